//! Finds a moment when every task is between scans, and keeps them there.

use crate::runtime::os::{self, Bell};
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};
use std::time::Duration;

#[derive(Default)]
pub struct Gate {
    /// The number of threads inside, and the two flags.
    word: AtomicU32,
    pauses: AtomicU32,
    emptied: Bell,
    opened: Bell,
}

/// No lane runs while this lives.
pub struct Pause<'a>(&'a Gate);

const WANTED: u32 = 1 << 30;
const CLOSED: u32 = 1 << 31;

impl Gate {
    /// Waits only during a pause, and tells how many there have been. A thread that would never leave a gap of its
    /// own accord `yields`: it waits as soon as a pause is wanted.
    pub fn enter(&self, yields: bool) -> u32 {
        let barred = if yields { WANTED } else { CLOSED };
        let enter = || self.word.fetch_update(SeqCst, SeqCst, |word| (word & barred == 0).then_some(word + 1)).is_ok();
        self.opened.wait_until(None, enter);
        self.pauses.load(SeqCst)
    }

    pub fn leave(&self) {
        if self.word.fetch_sub(1, SeqCst) == WANTED + 1 {
            self.emptied.ring();
        }
    }

    /// No task is delayed while this waits for its moment. Only one thread may call it at a time.
    pub fn pause(&self, patience: Duration) -> Option<Pause<'_>> {
        let (deadline, seen) = (os::after(patience), self.emptied.rings());
        self.word.fetch_or(WANTED, SeqCst);
        let pause = Pause(self);
        // The time to the next release is longest just after a scan.
        self.emptied.wait(seen, Some(os::after(Duration::from_millis(2))));
        let close = || self.word.compare_exchange(WANTED, WANTED | CLOSED, SeqCst, SeqCst).is_ok();
        let closed = self.emptied.wait_until(Some(deadline), close);
        self.pauses.fetch_add(closed.into(), SeqCst);
        closed.then_some(pause)
    }
}

impl Drop for Pause<'_> {
    fn drop(&mut self) {
        self.0.word.fetch_and(!(WANTED | CLOSED), SeqCst);
        self.0.opened.ring();
    }
}
