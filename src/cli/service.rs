//! Tells systemd that the controller is ready, alive or ending, if systemd started it.

use std::env;
use std::os::linux::net::SocketAddrExt;
use std::os::unix::net::{SocketAddr, UnixDatagram};
use std::time::Duration;

/// Sends a message of the `sd_notify` protocol, such as `READY=1`.
pub fn notify(message: &str) {
    let Ok(name) = env::var("NOTIFY_SOCKET") else { return };
    let address =
        name.strip_prefix('@').map_or_else(|| SocketAddr::from_pathname(&name), SocketAddr::from_abstract_name);
    let sent = address.and_then(|address| {
        let socket = UnixDatagram::unbound()?;
        socket.set_write_timeout(Some(Duration::from_secs(1)))?;
        socket.send_to_addr(message.as_bytes(), &address)
    });
    if let Err(error) = sent {
        tracing::warn!("cannot notify systemd at {name}: {error}");
    }
}

/// How often to send `WATCHDOG=1`, if systemd expects it of this process.
pub fn heartbeat() -> Option<Duration> {
    let ours = env::var("WATCHDOG_PID").ok().is_none_or(|pid| pid == std::process::id().to_string());
    let limit: u64 = env::var("WATCHDOG_USEC").ok()?.parse().ok()?;
    (ours && limit != 0).then(|| Duration::from_micros(limit / 3))
}
