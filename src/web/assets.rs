//! The page's files, which are part of the binary. They hold nothing of the program, so they need no login.

use axum::Router;
use axum::http::header;
use axum::routing::get;

macro_rules! embedded {
    ($($name:literal)*) => {
        &[$(($name, include_str!(concat!("page/", $name))),)*]
    };
}

const FILES: &[(&str, &str)] = embedded! {
    "index.html" "icon.svg" "base.css" "views.css" "code.css"
    "main.js" "api.js" "dom.js" "format.js" "live.js" "editor.js" "header.js" "login.js" "plot.js"
    "overview.js" "variables.js" "tree.js" "source.js" "text.js" "diagram.js" "power.js"
    "trends.js" "strips.js" "trigger.js" "change.js" "difference.js"
};

pub fn router<S: Clone + Send + Sync + 'static>() -> Router<S> {
    FILES.iter().fold(Router::new(), |router, &(name, text)| {
        let (path, content_type) = match name.rsplit('.').next() {
            Some("html") => ("", "text/html; charset=utf-8"),
            Some("css") => (name, "text/css; charset=utf-8"),
            Some("svg") => (name, "image/svg+xml"),
            _ => (name, "text/javascript; charset=utf-8"),
        };
        router.route(&format!("/{path}"), get(move || async move { ([(header::CONTENT_TYPE, content_type)], text) }))
    })
}
