//! Keeps other sites out. Any page in an engineer's browser can send requests to loopback, also under a name of its own.

use super::Shared;
use super::failure::Failure;
use axum::extract::{Request, State};
use axum::http::header::{self, HeaderName};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderValue, StatusCode};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use std::net::IpAddr;
use std::sync::Arc;

pub struct Guard {
    address: IpAddr,
    scheme: &'static str,
    names: Vec<String>,
}

const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; \
                      base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'";

impl Guard {
    pub fn new(address: IpAddr, scheme: &'static str, hostnames: &[String]) -> Self {
        let (address, mut names) = (address.to_canonical(), hostnames.to_vec());
        names.push("localhost".into());
        if !address.is_loopback() {
            names.extend(std::fs::read_to_string("/proc/sys/kernel/hostname").map(|name| name.trim().to_owned()));
        }
        Self { address, scheme, names }
    }

    fn check(&self, headers: &HeaderMap, path: &str) -> Result<(), &'static str> {
        let text = |name: &str| headers.get(name).map(|value| value.to_str().unwrap_or_default());
        let host = text("host").filter(|host| self.is_own(host));
        let host =
            host.ok_or("this is not a name of the controller; add it to `hostnames` under [web] in gantry.toml")?;
        let own_origin = format!("{}://{host}", self.scheme);
        let foreign_origin = text("origin").is_some_and(|origin| !origin.eq_ignore_ascii_case(&own_origin));
        // A link from elsewhere may open the page, and do nothing more.
        let foreign_site = path != "/" && matches!(text("sec-fetch-site"), Some("cross-site" | "same-site"));
        if foreign_origin || foreign_site { Err("requests from other sites are refused") } else { Ok(()) }
    }

    /// Any port will do, since a tunnel may have another.
    fn is_own(&self, host: &str) -> bool {
        let Some(authority) = host.parse::<Authority>().ok().filter(|_| !host.contains('@')) else { return false };
        let name = authority.host().trim_matches(['[', ']']);
        let is_served =
            |address: IpAddr| self.address.is_unspecified() || address == self.address || address.is_loopback();
        name.parse().is_ok_and(is_served) || self.names.iter().any(|own| own.eq_ignore_ascii_case(name))
    }
}

/// Stands before every route.
pub async fn stand(State(shared): State<Arc<Shared>>, request: Request, next: Next) -> Response {
    let verdict = shared.guard.check(request.headers(), request.uri().path());
    let mut response = match verdict {
        Ok(()) => next.run(request).await,
        Err(reason) => Failure::new(StatusCode::FORBIDDEN, reason).into_response(),
    };
    for (name, value) in [
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::CACHE_CONTROL, "no-store"),
        (HeaderName::from_static("cross-origin-resource-policy"), "same-origin"),
    ] {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}
