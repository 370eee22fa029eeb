//! What the runtime needs of Linux: the clock, waiting without a lock, scheduling and locked memory.
#![allow(unsafe_code)]

use crate::jit::Arena;
use crate::types::areas::FIRST_OFFSET;
use std::fs::File;
use std::io::Write;
use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;
use std::{io, mem, ptr};

/// A thread, as the kernel numbers it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ThreadId(pub i32);

/// Wakes the threads that wait for it. Ringing never waits, so a scan thread may do it between scans.
#[derive(Default)]
pub struct Bell {
    rings: AtomicU32,
    sleepers: AtomicU32,
}

/// SIGINT and SIGTERM, held back until a thread asks for them.
pub struct Termination(libc::sigset_t);

/// Nanoseconds on the monotonic clock.
pub fn monotonic() -> i64 {
    clock(libc::CLOCK_MONOTONIC)
}

/// Nanoseconds since 1970.
pub fn wall_clock() -> i64 {
    clock(libc::CLOCK_REALTIME)
}

pub fn nanoseconds(duration: Duration) -> i64 {
    duration.as_nanos().try_into().unwrap_or(i64::MAX)
}

/// The time on the monotonic clock when `duration` will have passed.
pub fn after(duration: Duration) -> i64 {
    monotonic().saturating_add(nanoseconds(duration))
}

impl Bell {
    /// Take this before looking at what the bell announces, and pass it to `wait`.
    pub fn rings(&self) -> u32 {
        self.rings.load(Ordering::SeqCst)
    }

    pub fn ring(&self) {
        self.rings.fetch_add(1, Ordering::SeqCst);
        if self.sleepers.load(Ordering::SeqCst) != 0 {
            let operation = libc::FUTEX_WAKE | libc::FUTEX_PRIVATE_FLAG;
            // SAFETY: the word lives as long as `self`.
            unsafe { libc::syscall(libc::SYS_futex, self.rings.as_ptr(), operation, i32::MAX) };
        }
    }

    /// Returns when the bell has rung since `seen`, at `deadline` on the monotonic clock, or on a signal.
    pub fn wait(&self, seen: u32, deadline: Option<i64>) {
        let time = deadline.map(|at| libc::timespec { tv_sec: at / 1_000_000_000, tv_nsec: at % 1_000_000_000 });
        let time = time.as_ref().map_or(ptr::null(), ptr::from_ref);
        let operation = libc::FUTEX_WAIT_BITSET | libc::FUTEX_PRIVATE_FLAG;
        self.sleepers.fetch_add(1, Ordering::SeqCst);
        // SAFETY: the word and the time outlive the call.
        unsafe {
            let (word, unused) = (self.rings.as_ptr(), ptr::null::<u32>());
            libc::syscall(libc::SYS_futex, word, operation, seen, time, unused, libc::FUTEX_BITSET_MATCH_ANY)
        };
        self.sleepers.fetch_sub(1, Ordering::SeqCst);
    }

    /// Waits until `done` holds, and tells whether it did before the deadline.
    pub fn wait_until(&self, deadline: Option<i64>, mut done: impl FnMut() -> bool) -> bool {
        loop {
            let seen = self.rings();
            if done() {
                return true;
            }
            if deadline.is_some_and(|deadline| monotonic() >= deadline) {
                return false;
            }
            self.wait(seen, deadline);
        }
    }
}

impl Termination {
    /// Call it before any thread is started, since threads inherit what is held back.
    pub fn hold() -> Self {
        // SAFETY: zeroes are an empty set, which outlives the calls. Ignoring a signal installs no code.
        unsafe {
            let mut set = mem::zeroed();
            for signal in [libc::SIGINT, libc::SIGTERM] {
                libc::sigaddset(&mut set, signal);
            }
            // A closed terminal ends the controller cleanly too, unless it was started with nohup.
            let earlier = libc::signal(libc::SIGHUP, libc::SIG_IGN);
            if earlier != libc::SIG_IGN {
                libc::sigaddset(&mut set, libc::SIGHUP);
            }
            libc::pthread_sigmask(libc::SIG_BLOCK, &set, ptr::null_mut());
            libc::signal(libc::SIGHUP, earlier);
            // A limit on file size is then an error like a full disk.
            libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
            Self(set)
        }
    }

    /// Waits for one of the signals, for at most `patience`, and tells whether one came.
    pub fn wait(&self, patience: Duration) -> bool {
        let deadline = after(patience);
        loop {
            let left = (deadline - monotonic()).max(0);
            let time = libc::timespec { tv_sec: left / 1_000_000_000, tv_nsec: left % 1_000_000_000 };
            // SAFETY: the set and the time outlive the call.
            let came = unsafe { libc::sigtimedwait(&self.0, ptr::null_mut(), &time) } > 0;
            if came || left == 0 {
                return came;
            }
        }
    }
}

impl ThreadId {
    pub fn current() -> Self {
        // SAFETY: it takes nothing and cannot fail.
        Self(unsafe { libc::gettid() })
    }

    /// Every thread of this process.
    pub fn all() -> Vec<Self> {
        let entries = std::fs::read_dir("/proc/self/task").into_iter().flatten().flatten();
        entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok().map(Self)).collect()
    }

    /// SCHED_FIFO at that priority, or ordinary scheduling for `None`.
    pub fn set_priority(self, priority: Option<u8>) -> io::Result<()> {
        let policy = if priority.is_some() { libc::SCHED_FIFO } else { libc::SCHED_OTHER };
        // SAFETY: zeroes are a valid `sched_param`, and it outlives the call.
        check(unsafe {
            let mut parameters: libc::sched_param = mem::zeroed();
            parameters.sched_priority = priority.unwrap_or(0).into();
            libc::syscall(libc::SYS_sched_setscheduler, self.0, policy, &parameters) as i32
        })
    }

    pub fn cpus(self) -> Vec<usize> {
        // SAFETY: zeroes are the empty set, the size is the set's own, and each index is within it.
        unsafe {
            let mut set: libc::cpu_set_t = mem::zeroed();
            libc::sched_getaffinity(self.0, size_of_val(&set), &mut set);
            (0..libc::CPU_SETSIZE as usize).filter(|&cpu| libc::CPU_ISSET(cpu, &set)).collect()
        }
    }

    pub fn set_cpus(self, cpus: &[usize]) -> io::Result<()> {
        // SAFETY: as for `cpus`.
        check(unsafe {
            let mut set: libc::cpu_set_t = mem::zeroed();
            cpus.iter().filter(|&&cpu| cpu < libc::CPU_SETSIZE as usize).for_each(|&cpu| libc::CPU_SET(cpu, &mut set));
            libc::sched_setaffinity(self.0, size_of_val(&set), &set)
        })
    }
}

/// Keeps the kernel from delaying this thread's wake-ups to save power. SCHED_FIFO implies it.
pub fn wake_promptly() {
    // SAFETY: it takes no pointer.
    unsafe { libc::prctl(libc::PR_SET_TIMERSLACK, 1 as libc::c_ulong) };
}

/// Keeps pages in memory. With `now` it brings them all in; without, each stays once it is used.
pub fn lock_memory(range: Range<usize>, now: bool) -> io::Result<()> {
    let flags = if now { 0 } else { libc::MLOCK_ONFAULT };
    // SAFETY: locking changes no content, and the kernel checks the range.
    check(unsafe { libc::syscall(libc::SYS_mlock2, range.start, range.len(), flags) as i32 })
}

/// Fails if using so many more bytes would make the kernel kill a process, which might be this one.
pub fn require_memory(bytes: usize) -> io::Result<()> {
    let report = std::fs::read_to_string("/proc/meminfo").unwrap_or_default();
    let kibibytes = |line: &str| line.strip_prefix("MemAvailable:")?.split_whitespace().next()?.parse::<usize>().ok();
    match report.lines().find_map(kibibytes).filter(|&available| available < bytes >> 10) {
        Some(available) => Err(io::Error::other(format!(
            "its variables need {} MiB more, and the machine has {} MiB to spare",
            bytes >> 20,
            available >> 10
        ))),
        None => Ok(()),
    }
}

/// Where the mapped part of these offsets is.
pub fn addresses(arena: &Arena, offsets: Range<u32>) -> Range<usize> {
    let mapped = arena.mapped();
    let address = |offset: u32| (mapped.start + offset.saturating_sub(FIRST_OFFSET) as usize).min(mapped.end);
    address(offsets.start)..address(offsets.end)
}

/// Hands the rest of the arena back to the kernel, after which it reads as zeroes. `used` are whole pages, in order.
pub fn discard_all_but(arena: &Arena, used: &[Range<u32>]) {
    let ends = used.iter().skip(1).map(|next| next.start).chain([u32::MAX]);
    for gap in used.iter().zip(ends).map(|(before, end)| addresses(arena, before.end..end)) {
        // SAFETY: the range is within the arena, into which no reference exists. It stays mapped.
        unsafe {
            libc::munlock(gap.start as *const _, gap.len());
            libc::madvise(gap.start as *mut _, gap.len(), libc::MADV_DONTNEED);
        }
    }
}

/// Asks that CPUs wake without delay, for as long as the file is open. `doctor` reports when that is not permitted.
pub fn hold_cpu_latency() -> Option<File> {
    let mut file = File::options().write(true).open("/dev/cpu_dma_latency").ok()?;
    file.write_all(&0i32.to_ne_bytes()).ok().map(|()| file)
}

/// Hands the heap's free pages back to the kernel.
pub fn trim_heap() {
    // SAFETY: it affects only memory that is free.
    #[cfg(target_env = "gnu")]
    let _ = unsafe { libc::malloc_trim(0) };
}

fn clock(id: libc::clockid_t) -> i64 {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the pointer is to a live `timespec`.
    unsafe { libc::clock_gettime(id, &mut time) };
    time.tv_sec * 1_000_000_000 + time.tv_nsec
}

fn check(status: i32) -> io::Result<()> {
    if status == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}
