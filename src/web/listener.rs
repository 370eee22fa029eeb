//! The port, TLS, and the limits on connections.

use axum::Router;
use axum_server::accept::Accept;
use axum_server::tls_rustls::{RustlsAcceptor, RustlsConfig};
use rustls::ServerConfig;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use std::future::{Ready, ready};
use std::io;
use std::net::{Ipv4Addr, SocketAddr, TcpListener};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;
use tokio::net::TcpStream;
use tracing::warn;

pub struct Listener {
    pub address: SocketAddr,
    socket: TcpListener,
    tls: Option<RustlsConfig>,
}

/// Refuses connections past the limit, so that they cannot take the descriptors that retention needs.
#[derive(Clone)]
struct Doorkeeper(axum_server::Handle<SocketAddr>);

const DEFAULT_PORT: u16 = 8080;
const MOST_CONNECTIONS: usize = 128;
const PATIENCE: Duration = Duration::from_secs(10);

/// The certificate chain and its key.
pub fn tls_paths(state_folder: &Path) -> (PathBuf, PathBuf) {
    (state_folder.join("web/certificate.pem"), state_folder.join("web/key.pem"))
}

/// `None` if neither file exists.
pub fn load_tls(state_folder: &Path) -> Result<Option<RustlsConfig>, String> {
    let (certificate_path, key_path) = tls_paths(state_folder);
    if !certificate_path.exists() && !key_path.exists() {
        return Ok(None);
    }
    let unusable = |path: &Path, problem: &dyn std::fmt::Display| format!("cannot use {}: {problem}", path.display());
    let chain = CertificateDer::pem_file_iter(&certificate_path).and_then(|chain| chain.collect::<Result<Vec<_>, _>>());
    let chain = chain.map_err(|error| unusable(&certificate_path, &error))?;
    if chain.is_empty() {
        return Err(unusable(&certificate_path, &"it holds no certificate in PEM"));
    }
    let key = PrivateKeyDer::from_pem_file(&key_path).map_err(|error| unusable(&key_path, &error))?;
    if key_path.metadata().is_ok_and(|file| file.permissions().mode() & 0o077 != 0) {
        return Err(unusable(&key_path, &"others can read it; `chmod 600` it"));
    }
    #[expect(deprecated, reason = "ring has no post-quantum key exchange, but the other provider is a large C library")]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let mut config = ServerConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()
        .and_then(|builder| builder.with_no_client_auth().with_single_cert(chain, key))
        .map_err(|error| unusable(&key_path, &format!("it does not fit the certificate: {error}")))?;
    config.alpn_protocols = vec![b"http/1.1".to_vec()];
    Ok(Some(RustlsConfig::from_config(Arc::new(config))))
}

impl Listener {
    pub fn bind(address: Option<SocketAddr>, tls: Option<RustlsConfig>) -> Result<Self, String> {
        let default = SocketAddr::from((Ipv4Addr::LOCALHOST, DEFAULT_PORT));
        let wanted = address.unwrap_or(default);
        let failed = |error| format!("cannot serve the web page on {wanted}: {error}; choose another with --web");
        let socket = match TcpListener::bind(wanted) {
            // Many programs use that port, and one that nobody asked for should not keep a controller from starting.
            Err(error) if address.is_none() && error.kind() == io::ErrorKind::AddrInUse => {
                let ports = (DEFAULT_PORT + 1..DEFAULT_PORT + 20).chain([0]);
                TcpListener::bind(&ports.map(|port| SocketAddr::new(default.ip(), port)).collect::<Vec<_>>()[..])
            }
            outcome => outcome,
        };
        let socket = socket.map_err(failed)?;
        let bound = socket.local_addr().map_err(failed)?;
        if address.is_none() && bound != default {
            warn!("{default} is in use, so the web page is on {bound}; choose a port with --web");
        }
        Ok(Self { address: bound, socket, tls })
    }

    pub fn scheme(&self) -> &'static str {
        if self.tls.is_some() { "https" } else { "http" }
    }

    /// Serves until the runtime ends.
    pub fn serve(self, runtime: &tokio::runtime::Runtime, router: Router) -> io::Result<()> {
        let _context = runtime.enter();
        let connections = axum_server::Handle::<SocketAddr>::new();
        let server = axum_server::from_tcp(self.socket)?.handle(connections.clone());
        let server = server.http1_only().first_request_timeout(PATIENCE);
        let service = router.into_make_service_with_connect_info::<SocketAddr>();
        let doorkeeper = Doorkeeper(connections);
        match self.tls {
            Some(tls) => runtime.spawn(server.acceptor(RustlsAcceptor::new(tls).acceptor(doorkeeper)).serve(service)),
            None => runtime.spawn(server.acceptor(doorkeeper).serve(service)),
        };
        Ok(())
    }
}

impl<S> Accept<TcpStream, S> for Doorkeeper {
    type Stream = TcpStream;
    type Service = S;
    type Future = Ready<io::Result<(TcpStream, S)>>;

    fn accept(&self, stream: TcpStream, service: S) -> Self::Future {
        if self.0.connection_count() > MOST_CONNECTIONS {
            return ready(Err(io::Error::other("too many connections")));
        }
        ready(stream.set_nodelay(true).map(|()| (stream, service)))
    }
}
