//! The watched variables, sampled every scan. The controller has one list, which all pages share.
//!
//! It is also the flight recorder: at a fault, what it holds is set aside and written to the state folder.

mod recording;
mod trigger;

pub use recording::Recording;
pub use trigger::Trigger;

use crate::access::write_private;
use crate::runtime::{Application, Handle, Recorder, Refusal, Selection, State};
use recording::{Channel, Excerpt};
use serde::{Deserialize, Serialize};
use std::time::SystemTime;
use tracing::{info, warn};

#[derive(Default)]
pub struct Trend {
    live: Recording,
    tap: Option<Tap>,
    trigger: Option<Trigger>,
    triggered: Option<Recording>,
    before_fault: Option<Recording>,
    was_faulted: bool,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Source {
    Live,
    Trigger,
    Fault,
}

#[derive(Serialize)]
pub struct Overview {
    recording: Option<Excerpt>,
    trigger: Option<Trigger>,
    has_fired: bool,
    /// It changes with each capture.
    trigger_capture: Option<u64>,
}

struct Tap {
    selection: Selection,
    recorder: Recorder,
    /// What the recording had lost before this tap.
    lost_before: u64,
}

const MOST_CHANNELS: usize = 16;
/// Samples of each task that may wait to be collected.
const BACKLOG: usize = 8192;
const LIST_FILE: &str = "web/watched.txt";
const FAULT_FILE: &str = "flight-recorder.csv";

impl Trend {
    /// Watches what was watched when the controller last ran.
    pub fn resume(handle: &Handle) -> Self {
        let mut trend = Self::default();
        let list = std::fs::read_to_string(handle.state_folder().file(LIST_FILE)).unwrap_or_default();
        trend.follow(handle, list.lines().take(MOST_CHANNELS).map(String::from).collect());
        trend
    }

    pub fn watched(&self) -> Vec<String> {
        self.live.channels.iter().map(|channel| channel.name.clone()).collect()
    }

    /// Replaces the list.
    pub fn watch(&mut self, handle: &Handle, names: &[String]) -> Result<(), Refusal> {
        if names.len() > MOST_CHANNELS {
            return Err(format!("a trend takes up to {MOST_CHANNELS} variables").into());
        }
        let mut distinct = Vec::<String>::new();
        for name in names.iter().map(|name| name.split_whitespace().collect::<Vec<_>>().join(" ")) {
            if !distinct.iter().any(|known| known.eq_ignore_ascii_case(&name)) {
                distinct.push(name);
            }
        }
        handle.by_name(|application| self.connect(handle, application, &distinct))?;
        let list: String = distinct.iter().map(|name| format!("{name}\n")).collect();
        if let Err(problem) = write_private(&handle.state_folder().file(LIST_FILE), list.as_bytes()) {
            warn!("{problem}");
        }
        Ok(())
    }

    pub fn arm(&mut self, trigger: Option<Trigger>) -> Result<(), String> {
        trigger.as_ref().map_or(Ok(()), |trigger| trigger.check(&self.live))?;
        self.trigger = trigger;
        Ok(())
    }

    pub fn recording(&self, source: Source) -> Option<&Recording> {
        match source {
            Source::Live => Some(&self.live),
            Source::Trigger => self.triggered.as_ref(),
            Source::Fault => self.before_fault.as_ref(),
        }
    }

    pub fn show(&self, source: Source, skip: u64) -> Overview {
        Overview {
            recording: self.recording(source).map(|recording| recording.excerpt(skip)),
            trigger: self.trigger.clone(),
            has_fired: self.trigger.as_ref().is_some_and(Trigger::has_fired),
            trigger_capture: self.triggered.as_ref().map(|capture| capture.id),
        }
    }

    /// Takes in the scans since the last call.
    pub fn collect(&mut self, handle: &Handle) {
        // Both come first, so that every scan before them is among the samples.
        let (is_faulted, now) = (handle.state() == State::Faulted, nanoseconds(SystemTime::now()));
        if self.drain() == Err(Refusal::ProgramChanged) {
            self.follow(handle, self.watched());
        }
        self.complete_trigger(now);
        if !std::mem::replace(&mut self.was_faulted, is_faulted) && is_faulted && self.sample_now(handle) {
            let what = handle.fault().map_or("fault".into(), |fault| format!("{} at {}", fault.kind, fault.place));
            let capture = self.before_fault.insert(self.live.capture(0, (self.live.latest_time(), what)));
            let path = handle.state_folder().file(FAULT_FILE);
            match write_private(&path, capture.csv().as_bytes()) {
                Ok(()) => info!("the watched variables' last scans before the fault are in {}", path.display()),
                Err(problem) => warn!("{problem}"),
            }
        }
    }

    /// A scan that faults is not sampled, though its values may be the ones that matter. Tells whether any are watched.
    fn sample_now(&mut self, handle: &Handle) -> bool {
        let Some(tap) = self.tap.take() else { return false };
        if let Ok(reading) = handle.read(&tap.selection) {
            let time = (0..tap.selection.len()).map(|item| reading.time(item)).max();
            self.push(&tap.selection, time.unwrap_or_else(SystemTime::now), reading.bytes());
        }
        self.tap = Some(tap);
        true
    }

    fn drain(&mut self) -> Result<(), Refusal> {
        let Some(mut tap) = self.tap.take() else { return Ok(()) };
        let outcome = tap.recorder.collect().map(|samples| {
            samples.iter().for_each(|sample| self.push(&tap.selection, sample.time, &sample.bytes));
        });
        self.live.lost = tap.lost_before + tap.recorder.lost();
        self.tap = Some(tap);
        outcome
    }

    fn push(&mut self, selection: &Selection, time: SystemTime, bytes: &[u8]) {
        self.live.push(nanoseconds(time), (0..selection.len()).map(|item| &bytes[selection.span(item)]));
        if let Some(trigger) = &mut self.trigger {
            trigger.observe(&self.live);
        }
        self.complete_trigger(self.live.latest_time());
    }

    fn complete_trigger(&mut self, now: i64) {
        if let Some(capture) = self.trigger.as_ref().and_then(|trigger| trigger.capture(&self.live, now)) {
            (self.trigger, self.triggered) = (None, Some(capture));
        }
    }

    /// Watches those of the names that the running program has.
    fn follow(&mut self, handle: &Handle, mut names: Vec<String>) {
        let outcome = handle.by_name(|application| {
            let is_there = |name: &String| {
                let ty = application.names.resolve(name).map(|target| target.location.ty);
                let channel = ty.and_then(|ty| Channel::new(name, &application.image.types, ty));
                channel.inspect_err(|problem| warn!("a variable has left the trend: {problem}")).is_ok()
            };
            names.retain(is_there);
            self.connect(handle, application, &names)
        });
        if let Err(refusal) = outcome {
            warn!("the trend has ended: {refusal}");
            self.tap = None;
            self.live.choose(Vec::new());
        }
    }

    fn connect(&mut self, handle: &Handle, application: &Application, names: &[String]) -> Result<(), Refusal> {
        let (mut channels, mut locations) = (Vec::new(), Vec::new());
        for name in names {
            let location = application.names.resolve(name)?.location;
            channels.push(Channel::new(name, &application.image.types, location.ty)?);
            locations.push(location);
        }
        let selection = Selection::new(application, locations);
        let (time, first) = (SystemTime::now(), handle.read(&selection)?.bytes().to_vec());
        let _ = self.drain();
        let recorder = handle.record(&selection, BACKLOG)?;
        self.live.choose(channels);
        self.trigger = self.trigger.take().filter(|trigger| trigger.check(&self.live).is_ok());
        // A variable that no task uses has no scans, so it would have no sample until it is written.
        if !names.is_empty() && self.live.latest_time() == 0 {
            self.push(&selection, time, &first);
        }
        self.tap = (!names.is_empty()).then(|| Tap { selection, recorder, lost_before: self.live.lost });
        Ok(())
    }
}

fn nanoseconds(time: SystemTime) -> i64 {
    time.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default().as_nanos() as i64
}
