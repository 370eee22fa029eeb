//! Measures how late a thread wakes that waits as a task does.

use super::os::{self, Bell, ThreadId};
use super::release::Schedule;
use super::statistics::{Distribution, Histogram};
use gantry_grammar::literal::MILLISECOND;
use std::time::Duration;

/// Releases the calling thread every millisecond. Tells whether it could have real-time priority meanwhile.
pub fn measure_latency(duration: Duration) -> (bool, Distribution) {
    let realtime = ThreadId::current().set_priority(Some(80)).is_ok();
    let _request = os::hold_cpu_latency();
    os::wake_promptly();
    let (bell, histogram, mut schedule, end) =
        (Bell::default(), Histogram::default(), Schedule::default(), os::after(duration));
    while let Some(release) = schedule.next(MILLISECOND, os::monotonic()).filter(|&release| release < end) {
        bell.wait_until(Some(release), || false);
        let woke = os::monotonic();
        histogram.record(woke - release);
        schedule.take(woke);
    }
    let _ = ThreadId::current().set_priority(None);
    (realtime, histogram.distribution())
}
