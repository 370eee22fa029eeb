//! The live web page, and `/metrics`.
//!
//! The page is plain ES modules in `page/`. It polls a JSON interface for what is on the screen, by name, so the server
//! keeps nothing for a browser but its login. Trends and timing plots are kept here, so that they run while no page is open.

mod assets;
mod change;
mod failure;
mod guard;
mod listener;
mod listing;
mod login;
mod metrics;
mod routes;
mod timing;
mod tree;
mod trend;
mod values;

use crate::access::Access;
use crate::opcua::SessionList;
use crate::project::settings::WebSettings;
use crate::runtime::Handle;
use guard::Guard;
use listener::Listener;
use parking_lot::Mutex;
use std::net::SocketAddr;
use std::path::Path;
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::JoinHandle;
use std::time::Duration;

/// A port and security settings that fit each other: all that could keep the server from starting.
pub struct Reservation {
    listener: Listener,
    guard: Guard,
    logins: login::Logins,
    access: Arc<Access>,
}

/// Dropping it closes its connections.
pub struct Server {
    url: String,
    runtime: Option<tokio::runtime::Runtime>,
    /// Dropping the sender ends the thread.
    recording: Option<(mpsc::Sender<()>, JoinHandle<()>)>,
}

struct Shared {
    handle: Handle,
    access: Arc<Access>,
    opcua: Option<SessionList>,
    guard: Guard,
    logins: login::Logins,
    catalogue: Mutex<Option<Arc<tree::Catalogue>>>,
    timing: Mutex<timing::Timing>,
    trend: Mutex<trend::Trend>,
    proposals: change::Proposals,
}

/// This front door's name in the audit log.
const DOOR: &str = "web";
const COLLECTING_PERIOD: Duration = Duration::from_millis(50);

impl Reservation {
    /// With no `address`, it takes the default port on loopback, or the next that is free.
    pub fn new(
        address: Option<SocketAddr>,
        settings: &WebSettings,
        state_folder: &Path,
        access: Arc<Access>,
    ) -> Result<Self, String> {
        let exposed = address.filter(|address| !address.ip().to_canonical().is_loopback());
        let tls = listener::load_tls(state_folder)?;
        let needs_login = exposed.is_some() || settings.login;
        let mut missing = Vec::new();
        if exposed.is_some() && tls.is_none() {
            let (certificate, key) = listener::tls_paths(state_folder);
            missing.push(format!(
                "TLS (put a certificate in {} and its key in {})",
                certificate.display(),
                key.display()
            ));
        }
        if needs_login && access.users.list()?.is_empty() {
            missing.push("a login (add a user with `gantry user add NAME --role engineer`)".to_owned());
        }
        if !missing.is_empty() {
            let reason = exposed.map(|address| format!(" on {address} can be reached from other machines, so it"));
            return Err(format!("the web page{} needs {}", reason.unwrap_or_default(), missing.join(" and ")));
        }
        let listener = Listener::bind(address, tls)?;
        let guard = Guard::new(listener.address.ip(), listener.scheme(), &settings.hostnames);
        let logins = login::Logins::new(needs_login, listener.address.port(), listener.scheme() == "https");
        Ok(Self { listener, guard, logins, access })
    }
}

impl Server {
    pub fn start(reservation: Reservation, handle: Handle, opcua: Option<SessionList>) -> Result<Self, String> {
        let Reservation { listener, guard, logins, access } = reservation;
        let failed = |error: std::io::Error| format!("cannot serve the web page: {error}");
        let url = format!("{}://{}", listener.scheme(), listener.address);
        let shared = Arc::new(Shared {
            trend: Mutex::new(trend::Trend::resume(&handle)),
            catalogue: Mutex::default(),
            timing: Mutex::default(),
            proposals: change::Proposals::default(),
            handle,
            access,
            opcua,
            guard,
            logins,
        });
        let mut builder = tokio::runtime::Builder::new_multi_thread();
        // Dropping a syntax tree recurses as deep as the tree is.
        builder.worker_threads(1).max_blocking_threads(32).thread_stack_size(8 << 20).thread_name("web");
        let runtime = builder.enable_all().build().map_err(failed)?;
        listener.serve(&runtime, routes::router(shared.clone())).map_err(failed)?;

        let (running, ended) = mpsc::channel::<()>();
        let record = move || {
            while ended.recv_timeout(COLLECTING_PERIOD) == Err(RecvTimeoutError::Timeout) {
                shared.trend.lock().collect(&shared.handle);
                shared.timing.lock().note(&shared.handle);
            }
            // A fault just before the end still gets its record.
            shared.trend.lock().collect(&shared.handle);
        };
        let thread = std::thread::Builder::new().name("trend".into()).spawn(record).map_err(failed)?;
        Ok(Self { url, runtime: Some(runtime), recording: Some((running, thread)) })
    }

    pub fn url(&self) -> &str {
        &self.url
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        if let Some((running, thread)) = self.recording.take() {
            drop(running);
            let _ = thread.join();
        }
        if let Some(runtime) = self.runtime.take() {
            runtime.shutdown_timeout(Duration::from_secs(1));
        }
    }
}
