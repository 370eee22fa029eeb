//! Each task's latency and execution time, second by second, from the growth of the controller's histograms.

use crate::runtime::{Distribution, Handle, TaskStatus};
use serde::Serialize;
use std::collections::{BTreeMap, VecDeque};
use std::time::{Duration, Instant};

#[derive(Default)]
pub struct Timing {
    seconds: VecDeque<Second>,
    last: Option<(Instant, Vec<TaskStatus>)>,
}

#[derive(Clone, Serialize)]
pub struct Second {
    /// From 1.
    number: u64,
    /// Those that completed a scan.
    tasks: BTreeMap<String, Scans>,
}

/// The median and the longest, in microseconds.
#[derive(Clone, Serialize)]
struct Scans {
    latency: [f64; 2],
    execution: [f64; 2],
}

const KEPT_SECONDS: usize = 300;

impl Timing {
    /// Does nothing until a second has passed.
    pub fn note(&mut self, handle: &Handle) {
        if self.last.as_ref().is_some_and(|(time, _)| time.elapsed() < Duration::from_secs(1)) {
            return;
        }
        let Ok(status) = handle.status() else { return };
        if let Some((_, earlier)) = &self.last {
            let tasks = status.tasks.iter().filter_map(|task| {
                let before = earlier.iter().find(|before| before.name == task.name)?;
                let latency = growth(&before.latency_us, &task.latency_us)?;
                Some((task.name.clone(), Scans { latency, execution: growth(&before.exec_us, &task.exec_us)? }))
            });
            let number = self.seconds.back().map_or(1, |second| second.number + 1);
            self.seconds.push_back(Second { number, tasks: tasks.collect() });
            self.seconds.drain(..self.seconds.len().saturating_sub(KEPT_SECONDS));
        }
        self.last = Some((Instant::now(), status.tasks));
    }

    pub fn since(&self, number: u64) -> Vec<Second> {
        self.seconds.iter().filter(|second| second.number > number).cloned().collect()
    }
}

/// The median and the longest of the scans that were added. `None` if there are none.
fn growth(before: &Distribution, after: &Distribution) -> Option<[f64; 2]> {
    // The middle of the last bucket is capped by the maximum, so it can move up within that bucket's width.
    let mut earlier = before.histogram.iter().peekable();
    let mut added = Vec::new();
    for &(middle, mut count) in &after.histogram {
        while let Some((_, known)) = earlier.next_if(|known| known.0 <= middle) {
            count = count.saturating_sub(*known);
        }
        added.extend((count > 0).then_some((middle, count)));
    }
    let (total, mut seen) = (added.iter().map(|bucket| bucket.1).sum::<u64>(), 0);
    let median = added.iter().find(|bucket| {
        seen += bucket.1;
        2 * seen >= total
    })?;
    Some([median.0, added.last()?.0])
}
