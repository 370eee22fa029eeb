//! Ends scans that take too long. It samples them from a thread of its own, so it costs a scan nothing.

use super::os::{self, Bell, ThreadId};
use crate::jit::Interrupter;
use parking_lot::Mutex;
use std::io;
use std::sync::atomic::{AtomicBool, AtomicI64, Ordering};
use std::sync::{Arc, Weak, mpsc};
use std::time::Duration;

/// Its thread ends when it is dropped.
pub struct Watchdog {
    shared: Arc<Shared>,
}

/// Keeps one runner under watch for as long as it lives.
pub struct Leash {
    interrupter: Interrupter,
    limit: AtomicI64,
    shared: Arc<Shared>,
}

#[derive(Default)]
struct Shared {
    watched: Mutex<Vec<Watched>>,
    /// The shortest limit that was ever set, or zero before the first.
    shortest: AtomicI64,
    bell: Bell,
    ended: AtomicBool,
}

struct Watched {
    leash: Weak<Leash>,
    /// The scan that was running at the last look, and when it was first seen.
    scan: Option<(u64, i64)>,
}

impl Watchdog {
    /// The receiver gets the thread's id, for raising it above the tasks.
    pub fn start() -> io::Result<(Self, mpsc::Receiver<ThreadId>)> {
        let (shared, (sender, receiver)) = (Arc::new(Shared::default()), mpsc::channel());
        let theirs = shared.clone();
        std::thread::Builder::new().name("watchdog".into()).stack_size(128 << 10).spawn(move || {
            let _ = sender.send(ThreadId::current());
            theirs.patrol();
        })?;
        Ok((Self { shared }, receiver))
    }

    /// The runner has no limit until one is set.
    pub fn watch(&self, interrupter: Interrupter) -> Arc<Leash> {
        let leash = Arc::new(Leash { interrupter, limit: i64::MAX.into(), shared: self.shared.clone() });
        self.shared.watched.lock().push(Watched { leash: Arc::downgrade(&leash), scan: None });
        leash
    }
}

impl Drop for Watchdog {
    fn drop(&mut self) {
        self.shared.ended.store(true, Ordering::Release);
        self.shared.bell.ring();
    }
}

impl Leash {
    pub fn set_limit(&self, limit: Duration) {
        let (limit, shortest) = (os::nanoseconds(limit), &self.shared.shortest);
        self.limit.store(limit, Ordering::Relaxed);
        let shorter = |known| (known == 0 || limit < known).then_some(limit);
        if shortest.fetch_update(Ordering::Relaxed, Ordering::Relaxed, shorter).is_ok() {
            self.shared.bell.ring();
        }
    }
}

impl Shared {
    fn patrol(&self) {
        loop {
            let seen = self.bell.rings();
            if self.ended.load(Ordering::Acquire) {
                return;
            }
            let now = os::monotonic();
            let shortest = self.shortest.load(Ordering::Relaxed);
            let mut next = now + (shortest / 8).clamp(250_000, 50_000_000);
            self.watched.lock().retain_mut(|watched| {
                let Some(leash) = watched.leash.upgrade() else { return false };
                let earlier = watched.scan;
                let since = |scan| earlier.filter(|it: &(u64, i64)| it.0 == scan).unwrap_or((scan, now));
                watched.scan = leash.interrupter.running_scan().map(since);
                if let Some((scan, since)) = watched.scan {
                    match since.saturating_add(leash.limit.load(Ordering::Relaxed)) {
                        deadline if deadline <= now => leash.interrupter.interrupt(scan),
                        deadline => next = next.min(deadline),
                    }
                }
                true
            });
            self.bell.wait(seen, Some(next));
        }
    }
}
