//! The OPC UA server.
//!
//! async-opcua gives the encoding, the secure channel, the cryptography and the standard's own nodes. The
//! services are here, because that crate's own server does not report a change of quality alone, moves source
//! timestamps, and samples each item by itself, so that one notification could mix scans.
//!
//! Each connection has an ordinary thread, which answers its requests and samples its subscriptions. So a slow client
//! holds up only itself. One more thread accepts connections and looks after the sessions that have lost theirs.

mod certificates;
mod channel;
mod connection;
mod endpoints;
mod limits;
mod listener;
mod probe;
mod services;
mod session;
mod space;
mod subscription;
mod value;

pub use certificates::{Certificate, Certificates, Verdict};
pub use session::SessionStatus;

use crate::access::{Access, Role};
use crate::project::opcua::{Anonymous, OpcUaSettings};
use crate::runtime::Handle;
use certificates::Identity;
use opcua::types::{DateTime, StatusCode};
use session::Sessions;
use space::Space;
use std::net::{SocketAddr, TcpListener};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::thread::JoinHandle;
use tracing::warn;

/// A port, a certificate and security settings that fit each other: all that could keep a server from starting.
pub struct Reservation {
    listener: TcpListener,
    address: SocketAddr,
    settings: OpcUaSettings,
    security: Security,
    access: Arc<Access>,
}

/// Dropping it closes its connections.
pub struct Server {
    shared: Arc<Shared>,
    address: SocketAddr,
    thread: Option<JoinHandle<()>>,
}

/// Another front door's view of who is connected.
#[derive(Clone)]
pub struct SessionList(Arc<Shared>);

struct Security {
    /// Whether there is an endpoint with no security.
    insecure: bool,
    anonymous: Option<Role>,
    certificates: Certificates,
    identity: Identity,
}

struct Shared {
    handle: Handle,
    access: Arc<Access>,
    /// As they were at the start. What is exposed follows the running application's instead.
    settings: OpcUaSettings,
    security: Security,
    space: Space,
    sessions: Sessions,
    started: DateTime,
    /// Counts clients' writes, so that a sample from before one is not published after it.
    writes: AtomicU64,
    ending: AtomicBool,
}

/// A service's result, or the fault that the client gets.
type Answer<T> = Result<T, StatusCode>;

/// This front door's name in the audit log.
const DOOR: &str = "opcua";

impl Reservation {
    pub fn new(
        address: SocketAddr,
        settings: &OpcUaSettings,
        state_folder: &Path,
        access: Arc<Access>,
    ) -> Result<Self, String> {
        let local = address.ip().to_canonical().is_loopback();
        let insecure = settings.allow_insecure.unwrap_or(local);
        let anonymous = match settings.anonymous {
            None => insecure.then_some(Role::Operator),
            Some(Anonymous::None) => None,
            Some(Anonymous::Viewer) => Some(Role::Viewer),
            Some(Anonymous::Operator) => Some(Role::Operator),
            Some(Anonymous::Engineer) => Some(Role::Engineer),
        };
        if access.users.list()?.is_empty() && settings.anonymous.is_none() && !insecure && !local {
            return Err(format!(
                "OPC UA on {address} can be reached from other machines, so it needs security: add a user with \
                 `gantry user add NAME --role operator`, or waive it with `allow_insecure = true` under [opcua] in \
                 gantry.toml"
            ));
        }
        let failed = |error| format!("cannot serve OPC UA on {address}: {error}; choose another with --opcua");
        let listener = TcpListener::bind(address).map_err(failed)?;
        listener.set_nonblocking(true).map_err(failed)?;
        let address = listener.local_addr().map_err(failed)?;
        let certificates = Certificates::new(state_folder);
        let identity = certificates.identity(address.ip(), &settings.hostnames)?;
        if insecure && !local {
            let more = anonymous.map(|role| format!(", and gives anonymous ones the role {role}")).unwrap_or_default();
            warn!("OPC UA on {address} accepts clients with no encryption and no certificate{more}");
        }
        let security = Security { insecure, anonymous, certificates, identity };
        Ok(Self { listener, address, settings: settings.clone(), security, access })
    }
}

impl Server {
    pub fn start(reservation: Reservation, handle: Handle) -> Result<Self, String> {
        let Reservation { listener, address, settings, security, access } = reservation;
        let shared = Arc::new(Shared {
            space: Space::new(&handle),
            sessions: Sessions::default(),
            started: DateTime::now(),
            writes: AtomicU64::new(0),
            ending: AtomicBool::new(false),
            handle,
            access,
            settings,
            security,
        });
        let served = shared.clone();
        let thread = std::thread::Builder::new().name("opcua".into()).spawn(move || listener::run(&listener, &served));
        Ok(Self { shared, address, thread: Some(thread.map_err(|error| format!("cannot serve OPC UA: {error}"))?) })
    }

    pub fn url(&self) -> String {
        format!("opc.tcp://{}", self.address)
    }

    pub fn sessions(&self) -> SessionList {
        SessionList(self.shared.clone())
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.shared.ending.store(true, Ordering::SeqCst);
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

impl SessionList {
    /// The sessions that have logged in, oldest first.
    pub fn list(&self) -> Vec<SessionStatus> {
        self.0.sessions.list(&self.0)
    }

    pub fn count(&self) -> usize {
        self.list().len()
    }
}
