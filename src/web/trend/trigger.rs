//! Catches the samples around the moment when a variable crosses a level.

use super::recording::{MOST_SAMPLES, Recording};
use serde::{Deserialize, Serialize};

#[derive(Clone, Serialize, Deserialize)]
pub struct Trigger {
    pub name: String,
    edge: Edge,
    level: f64,
    before_s: f64,
    after_s: f64,
    /// When it fired, and how many samples have come since.
    #[serde(skip)]
    fired: Option<(i64, usize)>,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Edge {
    Rising,
    Falling,
    Either,
}

impl Trigger {
    pub fn check(&self, recording: &Recording) -> Result<(), String> {
        if !recording.channels.iter().any(|channel| channel.name == self.name) {
            return Err(format!("`{}` is not in the trend", self.name));
        }
        if ![self.before_s, self.after_s].iter().all(|seconds| (0.0..=3600.0).contains(seconds)) {
            return Err("the times before and after a trigger must be from 0 to 3600 seconds".into());
        }
        Ok(())
    }

    pub fn has_fired(&self) -> bool {
        self.fired.is_some()
    }

    /// Looks at the latest sample.
    pub fn observe(&mut self, recording: &Recording) {
        if let Some((_, samples)) = &mut self.fired {
            *samples += 1;
            return;
        }
        let channel = recording.channels.iter().find(|channel| channel.name == self.name);
        let Some((earlier, latest)) = channel.and_then(|channel| channel.number(1).zip(channel.number(0))) else {
            return;
        };
        let rose = earlier < self.level && latest >= self.level && self.edge != Edge::Falling;
        let fell = earlier > self.level && latest <= self.level && self.edge != Edge::Rising;
        self.fired = (rose || fell).then(|| (recording.latest_time(), 0));
    }

    /// The capture, if it is complete at the time `now`, or if more samples would push the trigger itself out.
    pub fn capture(&self, recording: &Recording, now: i64) -> Option<Recording> {
        let (time, samples) = self.fired?;
        let is_complete = now - time >= (self.after_s * 1e9) as i64 || samples >= MOST_SAMPLES * 9 / 10;
        let event = || (time, format!("{} reached {}", self.name, self.level));
        is_complete.then(|| recording.capture(time - (self.before_s * 1e9) as i64, event()))
    }
}
