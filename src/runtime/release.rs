//! When a task is released, on any clock.

use super::os::{self, Bell};
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU64, Ordering};

/// What other threads tell a task about its releases.
#[derive(Default)]
pub struct Trigger {
    /// Wakes the task's thread.
    pub bell: Bell,
    interval: AtomicI64,
    /// The value of the SINGLE input.
    level: AtomicBool,
    /// When an event came that has not been served, on the monotonic clock. Zero if none has.
    event: AtomicI64,
    /// Events that came while another was waiting.
    merged: AtomicU64,
}

/// The periodic releases of one task.
#[derive(Default)]
pub struct Schedule {
    interval: i64,
    last: Option<i64>,
    next: Option<i64>,
}

impl Trigger {
    pub fn interval(&self) -> i64 {
        self.interval.load(Ordering::Acquire)
    }

    pub fn set_interval(&self, interval: i64) {
        if self.interval() != interval {
            self.interval.store(interval, Ordering::Release);
            self.bell.ring();
        }
    }

    /// While it is TRUE the interval releases nothing.
    pub fn level(&self) -> bool {
        self.level.load(Ordering::Acquire)
    }

    pub fn set_level(&self, level: bool) {
        if self.level() != level && !self.level.swap(level, Ordering::AcqRel) && level {
            self.fire();
        }
    }

    pub fn fire(&self) {
        if self.event.compare_exchange(0, os::monotonic(), Ordering::AcqRel, Ordering::Relaxed).is_err() {
            self.merged.fetch_add(1, Ordering::Relaxed);
        }
        self.bell.ring();
    }

    pub fn has_event(&self) -> bool {
        self.event.load(Ordering::Acquire) != 0
    }

    /// The time of the waiting event, and how many more it stands for.
    pub fn take_event(&self) -> Option<(i64, u64)> {
        self.has_event().then(|| (self.event.swap(0, Ordering::AcqRel), self.merged.swap(0, Ordering::Relaxed)))
    }
}

impl Schedule {
    /// The next release. A new interval counts from the last release, but gives none before `now`.
    pub fn next(&mut self, interval: i64, now: i64) -> Option<i64> {
        if interval != self.interval {
            self.interval = interval;
            self.next = (interval > 0).then(|| self.last.map_or(now, |last| last.saturating_add(interval).max(now)));
        }
        self.next
    }

    /// Takes the latest release that is due, and tells how many earlier ones were missed.
    pub fn take(&mut self, now: i64) -> Option<(i64, u64)> {
        let next = self.next.filter(|&next| next <= now)?;
        let missed = if now - next < self.interval { 0 } else { (now - next) / self.interval };
        let release = next + missed * self.interval;
        (self.last, self.next) = (Some(release), release.checked_add(self.interval));
        Some((release, missed as u64))
    }

    /// Moves all later releases, to keep in phase with a bus.
    pub fn shift(&mut self, nanoseconds: i64) {
        self.next = self.next.map(|next| next.saturating_add(nanoseconds));
    }
}

#[cfg(test)]
mod tests {
    use super::Schedule;

    #[test]
    fn missed_releases_are_counted_and_the_phase_is_kept() {
        let mut schedule = Schedule::default();
        assert_eq!(schedule.next(10, 100), Some(100));
        assert_eq!(schedule.take(99), None);
        assert_eq!(schedule.take(103), Some((100, 0)));
        assert_eq!(schedule.take(147), Some((140, 3)));
        assert_eq!(schedule.next(10, 147), Some(150));
        assert_eq!(schedule.next(50, 147), Some(190));
        assert_eq!(schedule.next(2, 148), Some(148));
        assert_eq!(schedule.next(0, 148), None);
    }
}
