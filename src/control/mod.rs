//! The control socket, through which the commands talk to a running controller.
//!
//! A client sends one request as a line of JSON, and gets lines of JSON back until one says that it is done.

mod client;
mod protocol;
mod server;

pub use client::Connection;
pub use protocol::{Reload, Reply, Request};
pub use server::Server;

use std::fs::File;
use std::io;
use std::os::fd::AsRawFd;
use std::path::{Path, PathBuf};

const SOCKET: &str = "control.sock";

/// A socket's path may have only about 100 bytes, so a long one is reached through the open folder.
fn with_socket_path<T>(folder: &Path, act: impl FnOnce(PathBuf) -> io::Result<T>) -> io::Result<T> {
    let path = folder.join(SOCKET);
    if path.as_os_str().len() < 100 {
        return act(path);
    }
    let open = File::open(folder)?;
    act(format!("/proc/self/fd/{}/{SOCKET}", open.as_raw_fd()).into())
}
