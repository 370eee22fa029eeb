//! A raw socket for EtherCAT frames on one interface.
#![allow(unsafe_code)]

use std::ffi::CString;
use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::{AsFd, BorrowedFd, FromRawFd};
use std::time::Duration;

use gantry_plugin_api::StartError;
use gantry_plugin_api::thread::wait_readable;

use crate::frame::ETHER_TYPE;

/// Sends and receives whole Ethernet frames of the EtherCAT type. It never blocks.
pub struct RawSocket(File);

impl RawSocket {
    pub fn open(interface: &str) -> io::Result<Self> {
        let name = CString::new(interface).map_err(|_| io::Error::from_raw_os_error(libc::ENODEV))?;
        // SAFETY: the name is a terminated string that outlives the call.
        let index = unsafe { libc::if_nametoindex(name.as_ptr()) };
        if index == 0 {
            return Err(io::Error::from_raw_os_error(libc::ENODEV));
        }
        // Protocol 0 receives nothing, so no frame of another interface arrives before the bind.
        // SAFETY: socket takes no pointer.
        let descriptor =
            unsafe { libc::socket(libc::AF_PACKET, libc::SOCK_RAW | libc::SOCK_NONBLOCK | libc::SOCK_CLOEXEC, 0) };
        if descriptor < 0 {
            return Err(io::Error::last_os_error());
        }
        // SAFETY: the descriptor is open and has no other owner.
        let socket = Self(unsafe { File::from_raw_fd(descriptor) });
        let address = libc::sockaddr_ll {
            sll_family: libc::AF_PACKET as u16,
            sll_protocol: ETHER_TYPE.to_be(),
            sll_ifindex: index as i32,
            sll_hatype: 0,
            sll_pkttype: 0,
            sll_halen: 0,
            sll_addr: [0; 8],
        };
        // SAFETY: the address outlives the call, and the length is its own.
        if unsafe { libc::bind(descriptor, (&raw const address).cast(), size_of_val(&address) as u32) } != 0 {
            return Err(io::Error::last_os_error());
        }
        Ok(socket)
    }

    pub fn send(&self, frame: &[u8]) -> io::Result<usize> {
        (&self.0).write(frame)
    }

    /// The next frame that has arrived, if any.
    pub fn receive<'a>(&self, buffer: &'a mut [u8]) -> Option<&'a mut [u8]> {
        let length = (&self.0).read(buffer).ok()?;
        Some(&mut buffer[..length])
    }

    /// Waits for a frame, for at most `timeout`.
    pub fn wait(&self, timeout: Duration) {
        wait_readable([self.as_fd()], timeout);
    }
}

impl AsFd for RawSocket {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

/// Turns a failure of [`RawSocket::open`] into advice.
pub(crate) fn explain(interface: &str, error: &io::Error) -> StartError {
    StartError(match error.raw_os_error() {
        Some(libc::ENODEV) => format!("there is no network interface `{interface}`; `ip link` lists them"),
        Some(libc::EPERM | libc::EACCES) => format!(
            "EtherCAT on {interface} needs CAP_NET_RAW; grant it with `setcap cap_net_raw+ep` or systemd's AmbientCapabilities"
        ),
        _ => format!("cannot open {interface}: {error}"),
    })
}
