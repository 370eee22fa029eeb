//! A private network with a virtual cable, so that no frame can reach a real interface.
#![allow(unsafe_code)]

use std::io;
use std::process::Command;

/// The MainDevice's end of the cable.
pub const MAIN_INTERFACE: &str = "ecat0";
/// The simulator's end of the cable.
pub const DEVICE_INTERFACE: &str = "ecat1";

/// Moves the calling thread into a new network namespace, with loopback and a veth pair. Needs CAP_SYS_ADMIN, and
/// fails with `PermissionDenied` without it.
pub fn enter_private_network() -> io::Result<()> {
    // SAFETY: unshare takes no pointer, and CLONE_NEWNET affects only the calling thread.
    if unsafe { libc::unshare(libc::CLONE_NEWNET) } != 0 {
        return Err(io::Error::last_os_error());
    }
    for arguments in [
        &["add", MAIN_INTERFACE, "type", "veth", "peer", "name", DEVICE_INTERFACE][..],
        &["set", "lo", "up"],
        &["set", MAIN_INTERFACE, "up"],
        &["set", DEVICE_INTERFACE, "up"],
    ] {
        let output = Command::new("ip").arg("link").args(arguments).output()?;
        if !output.status.success() {
            return Err(io::Error::other(format!(
                "ip link {arguments:?}: {}",
                String::from_utf8_lossy(&output.stderr)
            )));
        }
    }
    Ok(())
}
