//! Reading, writing and recording variables from outside.

use super::{Crew, Handle, Refusal, State};
use crate::image::Patch;
use crate::runtime::application::Application;
use crate::runtime::lane::Write;
use crate::runtime::recorder::{Rings, Sample, system_time};
use crate::runtime::selection::{Part, Selection};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, SystemTime};

/// The values of a selection. Those of one task all come from one of its scans.
pub struct Reading<'a> {
    selection: &'a Selection,
    bytes: Vec<u8>,
    /// For each lane.
    stamps: Vec<i64>,
    /// For each item, unless all are alike.
    qualities: Vec<Quality>,
    pub state: State,
}

/// How far a value can be trusted. Of several that apply, the last counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Quality {
    Good,
    /// It is forced, or a part of it is.
    Forced,
    /// The program does not run, so this is its last value, or an output's safe one.
    Stopped,
    Faulted,
    /// It is an input of a device that does not answer.
    DeviceLost,
}

/// Keeps a sample of each scan until it is collected. Dropping it ends the recording.
pub struct Recorder {
    handle: Handle,
    application: u64,
    id: u64,
    lanes: Vec<usize>,
    rings: Rings,
}

impl Handle {
    /// Reads whole scans. While the controller does not run, outputs read as their safe values.
    ///
    /// The calling thread copies the values while their task sleeps, so the task pays nothing. Only if the task is
    /// busy time after time does it make the copy itself, after its scan.
    pub fn read<'a>(&self, selection: &'a Selection) -> Result<Reading<'a>, Refusal> {
        let crew = self.crew_of(selection.application)?;
        let (mut bytes, stamps) = self.gather(&crew, selection);
        let state = self.state();
        if state != State::Running {
            show_safe(&crew.application, selection, &mut bytes);
        }
        Ok(Reading { selection, bytes, stamps, qualities: self.qualities(&crew, selection, state), state })
    }

    /// Applies the patches between scans, and returns when a read would see them. A task sees all of them or none.
    /// The program may overwrite a value in its next scan, and a force does so at once.
    pub fn write(&self, application: &Application, patches: &[Patch]) -> Result<(), Refusal> {
        let crew = self.crew_of(application.id)?;
        let mut writes = BTreeMap::<usize, Write>::new();
        for patch in patches {
            for stretch in application.ownership.split(patch.range(), patch.bit) {
                writes.entry(stretch.lane).or_default().own.push(stretch.part_of(patch));
            }
        }
        if writes.len() > 1 {
            for (shadow, copy) in patches.iter().flat_map(|patch| application.ownership.copies(patch)) {
                writes.entry(shadow.reader).or_default().copies.push((shadow.owner, copy));
                // The reader now waits for this request's number from the owner, who may own only another bit.
                writes.entry(shadow.owner).or_default();
            }
        }
        self.dispatch(&crew, writes, |write, visit| {
            visit.lane.write(visit.number, write);
            visit.desk.stamp_now();
        });
        Ok(())
    }

    /// Samples a selection after every scan of the tasks that own it, and after every write from outside. Up to
    /// `capacity` samples a task wait to be collected. Each costs its task the time to copy the selection twice.
    pub fn record(&self, selection: &Selection, capacity: usize) -> Result<Recorder, Refusal> {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        let (crew, id) = (self.crew_of(selection.application)?, NEXT_ID.fetch_add(1, Ordering::Relaxed));
        let (rings, samplers) = Rings::new(id, selection, self.gather(&crew, selection).0, capacity);
        let lanes = samplers.iter().map(|sampler| sampler.lane()).collect();
        let loads = samplers.into_iter().map(|sampler| (sampler.lane(), Some(sampler)));
        let left = self.dispatch(&crew, loads, |sampler, visit| {
            // Growing the list would allocate.
            if visit.lane.samplers.len() < visit.lane.samplers.capacity() {
                visit.lane.samplers.extend(sampler.take());
            }
        });
        drop(crew);
        let recorder = Recorder { handle: self.clone(), application: selection.application, id, lanes, rings };
        if left.iter().any(Option::is_some) {
            return Err(Refusal::Other("too many recordings are running; end a trend or a watch".into()));
        }
        Ok(recorder)
    }

    /// Reads names as IEC literals.
    pub fn get(&self, names: &[String]) -> Result<Vec<(String, Quality)>, Refusal> {
        self.by_name(|application| {
            let locations = names.iter().map(|name| Ok(application.names.resolve(name)?.location));
            let locations = locations.collect::<Result<Vec<_>, String>>()?;
            let selection = Selection::new(application, locations.iter().copied());
            let reading = self.read(&selection)?;
            let text = |item: usize| application.image.format_value(locations[item].ty, reading.value(item));
            Ok((0..names.len()).map(|item| (text(item), reading.quality(item))).collect())
        })
    }

    /// Writes IEC literals to names: all of them, or none if one is wrong.
    pub fn set(&self, assignments: &[(String, String)]) -> Result<(), Refusal> {
        self.by_name(|application| {
            let patches = assignments.iter().map(|(name, value)| application.names.assignment(name, value));
            self.write(application, &patches.collect::<Result<Vec<_>, _>>()?.concat())
        })
    }

    /// Runs a request that looks its names up itself, again if an online change comes between.
    pub fn by_name<T>(&self, mut request: impl FnMut(&Arc<Application>) -> Result<T, Refusal>) -> Result<T, Refusal> {
        loop {
            match request(&self.application()) {
                Err(Refusal::ProgramChanged) => {}
                outcome => return outcome,
            }
        }
    }

    /// The selection's bytes as they are in the arena, and each lane's stamp.
    pub(super) fn gather(&self, crew: &Crew, selection: &Selection) -> (Vec<u8>, Vec<i64>) {
        // Not zeroes, so that the pages exist before a scan thread writes to them.
        let (mut bytes, mut stamps) = (vec![1; selection.size], vec![0; crew.workers.len()]);
        for part in &selection.parts {
            let always_busy = crew.application.image.tasks.get(part.lane).is_some_and(|task| task.priority.is_none());
            let peeked = [0, 20, 100, 400].into_iter().take(if always_busy { 1 } else { 4 }).find_map(|wait| {
                std::thread::sleep(Duration::from_micros(wait));
                crew.workers[part.lane].desk.peek(|| part.gather(&self.0.arena, &mut bytes))
            });
            stamps[part.lane] = peeked.unwrap_or_else(|| self.gather_between_scans(crew, part, &mut bytes));
        }
        (bytes, stamps)
    }

    fn gather_between_scans(&self, crew: &Crew, part: &Arc<Part>, bytes: &mut Vec<u8>) -> i64 {
        let load = (part.clone(), std::mem::take(bytes), 0);
        let mut done = self.dispatch(crew, [(part.lane, load)], |(part, bytes, stamp), visit| {
            part.gather(&visit.lane.arena, bytes);
            *stamp = visit.desk.stamp.load(Ordering::Relaxed);
        });
        let stamp;
        (_, *bytes, stamp) = done.swap_remove(0);
        stamp
    }

    fn qualities(&self, crew: &Crew, selection: &Selection, state: State) -> Vec<Quality> {
        let is_lost = |(bus, device): (usize, usize)| !self.0.health[bus][device].load().is_ok();
        let any_lost = self.0.health.iter().flat_map(|bus| bus.iter()).any(|cell| !cell.load().is_ok());
        let forced = crew.forces.lock().places();
        if !any_lost && forced.is_empty() {
            return Vec::new();
        }
        let qualities = selection.items.iter().map(|item| {
            let is_forced = forced.overlaps(&item.source, item.bit);
            let lost = any_lost && crew.application.wiring.feeders(item.source.clone(), item.bit).any(is_lost);
            match (is_forced, lost) {
                (true, _) => Quality::Forced.max(state.into()),
                (false, true) => Quality::DeviceLost,
                (false, false) => state.into(),
            }
        });
        qualities.collect()
    }
}

impl Reading<'_> {
    /// The stored form of an item's value. A BOOL is one byte, 0 or 1, even if it is stored as a bit.
    pub fn value(&self, item: usize) -> &[u8] {
        &self.bytes[self.selection.span(item)]
    }

    /// All values, each at its `Selection::span`.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub fn quality(&self, item: usize) -> Quality {
        self.qualities.get(item).copied().unwrap_or(self.state.into())
    }

    /// When the scan began that the item comes from, or when its task's data was last written from outside.
    pub fn time(&self, item: usize) -> SystemTime {
        system_time(self.stamps[self.selection.items[item].lane])
    }
}

impl Recorder {
    /// The samples since the last call, oldest first. An online change ends the recording: once the samples from
    /// before it have been collected, this fails with `ProgramChanged`.
    pub fn collect(&mut self) -> Result<Vec<Sample>, Refusal> {
        let ended = self.handle.crew_of(self.application).err();
        let samples = self.rings.drain();
        ended.filter(|_| samples.is_empty()).map_or(Ok(samples), Err)
    }

    /// How many samples were dropped because they were not collected in time.
    pub fn lost(&self) -> u64 {
        self.rings.lost.load(Ordering::Relaxed)
    }
}

impl Drop for Recorder {
    fn drop(&mut self) {
        let Ok(crew) = self.handle.crew_of(self.application) else { return };
        self.handle.dispatch(&crew, self.lanes.iter().map(|&lane| (lane, (self.id, None))), |(id, taken), visit| {
            let samplers = &mut visit.lane.samplers;
            *taken = samplers.iter().position(|sampler| sampler.id == *id).map(|index| samplers.swap_remove(index));
        });
    }
}

impl From<State> for Quality {
    fn from(state: State) -> Self {
        match state {
            State::Running => Self::Good,
            State::Stopped => Self::Stopped,
            State::Faulted => Self::Faulted,
        }
    }
}

fn show_safe(application: &Application, selection: &Selection, bytes: &mut [u8]) {
    for run in selection.parts.iter().flat_map(|part| &part.runs) {
        if run.is_whole() {
            application.wiring.overlay_safe(run.offset, &mut bytes[run.into.clone()]);
        } else {
            let mut byte = [bytes[run.into.start] << run.shift];
            application.wiring.overlay_safe(run.offset, &mut byte);
            run.put(&[byte[0] >> run.shift], bytes);
        }
    }
}
