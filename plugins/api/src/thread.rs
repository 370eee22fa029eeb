//! Scheduling and waking of a driver's own threads.
#![allow(unsafe_code)]

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, FromRawFd};
use std::time::Duration;

/// How to schedule a thread that works in step with a task.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ThreadHint {
    /// The SCHED_FIFO priority, 1 to 99. `None` leaves the policy alone.
    pub priority: Option<u8>,
    /// The CPUs to run on. Empty leaves the affinity alone.
    pub cpus: Vec<usize>,
}

impl ThreadHint {
    /// One priority higher, for a thread that must get a scan's outputs out even if the next scan is due.
    pub fn raised(&self) -> Self {
        Self { priority: self.priority.map(|priority| priority.saturating_add(1).min(99)), cpus: self.cpus.clone() }
    }

    /// Applies the hint to the calling thread. Both parts are tried, even if the first fails.
    pub fn apply(&self) -> io::Result<()> {
        let mut result = Ok(());
        if !self.cpus.is_empty() {
            // SAFETY: an all-zero cpu_set_t is the empty set, the indices are within it, and the size is its own.
            let status = unsafe {
                let mut set: libc::cpu_set_t = std::mem::zeroed();
                for &cpu in self.cpus.iter().filter(|cpu| **cpu < libc::CPU_SETSIZE as usize) {
                    libc::CPU_SET(cpu, &mut set);
                }
                libc::sched_setaffinity(0, size_of_val(&set), &set)
            };
            if status != 0 {
                result = Err(io::Error::last_os_error());
            }
        }
        if let Some(priority) = self.priority {
            // SAFETY: an all-zero sched_param is valid, and it outlives the call.
            let status = unsafe {
                let mut parameters: libc::sched_param = std::mem::zeroed();
                parameters.sched_priority = priority.into();
                libc::pthread_setschedparam(libc::pthread_self(), libc::SCHED_FIFO, &parameters)
            };
            if status != 0 {
                result = Err(io::Error::from_raw_os_error(status));
            }
        }
        result
    }
}

/// Lets the scan thread wake a driver's thread without waiting. Rings are remembered and merge.
#[derive(Debug)]
pub struct Doorbell(File);

impl Doorbell {
    pub fn new() -> io::Result<Self> {
        // SAFETY: eventfd takes no pointer.
        let descriptor = unsafe { libc::eventfd(0, libc::EFD_CLOEXEC | libc::EFD_NONBLOCK) };
        if descriptor < 0 {
            return Err(io::Error::last_os_error());
        }
        // SAFETY: the descriptor is open and has no other owner.
        Ok(Self(unsafe { File::from_raw_fd(descriptor) }))
    }

    pub fn ring(&self) {
        // Only a full counter fails the write, and then the bell is ringing already.
        let _ = (&self.0).write(&1u64.to_ne_bytes());
    }

    /// Waits for a ring, for at most `timeout`, and tells whether there was one.
    pub fn wait(&self, timeout: Duration) -> bool {
        wait_readable([self.as_fd()], timeout);
        (&self.0).read(&mut [0; 8]).is_ok()
    }
}

impl AsFd for Doorbell {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

/// Waits until a descriptor has data or an error, a signal arrives or `timeout` passes. Tells which are ready.
pub fn wait_readable<const N: usize>(descriptors: [BorrowedFd<'_>; N], timeout: Duration) -> [bool; N] {
    let mut polled = descriptors.map(|fd| libc::pollfd { fd: fd.as_raw_fd(), events: libc::POLLIN, revents: 0 });
    let timeout = libc::timespec { tv_sec: timeout.as_secs() as _, tv_nsec: timeout.subsec_nanos() as _ };
    // SAFETY: the array holds N entries, and it and the time-out outlive the call.
    unsafe { libc::ppoll(polled.as_mut_ptr(), N as _, &timeout, std::ptr::null()) };
    polled.map(|entry| entry.revents != 0)
}
