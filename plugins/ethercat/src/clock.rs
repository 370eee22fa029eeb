//! Keeps the task in phase with the distributed clock. The bus's reference clock leads, and the task follows.

use std::sync::atomic::{AtomicI64, Ordering};
use std::time::{Duration, Instant};

const UNKNOWN: i64 = i64::MIN;

/// The relation between the monotonic clock and the bus's SYNC0 pulses.
pub struct BusClock {
    pub period: Duration,
    origin: Instant,
    /// Nanoseconds since the first pulse, less nanoseconds since `origin`.
    offset: AtomicI64,
}

impl BusClock {
    pub fn new(period: Duration) -> Self {
        Self { period, origin: Instant::now(), offset: AtomicI64::new(UNKNOWN) }
    }

    /// Records that the bus time at `moment` was `since_first_pulse`, modulo 2^32 ns: some devices count no further.
    pub fn observe(&self, moment: Instant, since_first_pulse: u32) {
        let local = self.nanoseconds(moment);
        let previous = self.offset.load(Ordering::Relaxed);
        let previous = if previous == UNKNOWN { -local } else { previous };
        let drift = since_first_pulse.wrapping_sub((local + previous) as u32) as i32;
        self.offset.store(previous + i64::from(drift), Ordering::Relaxed);
    }

    pub fn forget(&self) {
        self.offset.store(UNKNOWN, Ordering::Relaxed);
    }

    /// How far to move the releases after one at `released`. They settle a tenth of a period after SYNC0, which leaves
    /// the rest for the scan and its frame. The error does not wrap, so they never cross a pulse on the way.
    pub fn correction(&self, released: Instant) -> i64 {
        let period = self.period.as_nanos() as i64;
        self.phase(released).map_or(0, |phase| ((period / 10 - phase) / 16).clamp(-period / 100, period / 100))
    }

    /// When to send a frame that no scan asks for: in mid-cycle, at least half a period after `last`.
    pub fn next_idle_frame(&self, last: Instant) -> Instant {
        let period = self.period.as_nanos() as i64;
        last + self.phase(last).map_or(self.period, |phase| Duration::from_nanos((period - phase + period / 2) as u64))
    }

    fn phase(&self, moment: Instant) -> Option<i64> {
        let offset = self.offset.load(Ordering::Relaxed);
        (offset != UNKNOWN).then(|| (self.nanoseconds(moment) + offset).rem_euclid(self.period.as_nanos() as i64))
    }

    fn nanoseconds(&self, moment: Instant) -> i64 {
        moment.saturating_duration_since(self.origin).as_nanos() as i64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn releases_lock_to_a_drifting_32_bit_clock() {
        const PERIOD: i64 = 1_000_000;
        for first_phase in [0, 50_000, 500_000, 999_000] {
            let clock = BusClock::new(Duration::from_nanos(PERIOD as u64));
            let mut release = 0;
            // Twenty seconds, so the counter wraps four times. The bus runs 100 ppm fast.
            for cycle in 0..20_000 {
                let bus_time = release + release / 10_000 + first_phase - 100 * PERIOD;
                let moment = clock.origin + Duration::from_nanos(release as u64);
                clock.observe(moment, bus_time as u32);
                let correction = clock.correction(moment);
                assert!(correction.abs() <= PERIOD / 100);
                assert!(cycle < 300 || (bus_time.rem_euclid(PERIOD) - PERIOD / 10).abs() < 3_000, "cycle {cycle}");
                release += PERIOD + correction;
            }
        }
    }
}
