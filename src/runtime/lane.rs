//! What one task does around each scan, in real and in virtual time alike.
//!
//! A lane owns a part of the arena. Only its thread writes there, and other lanes get what they need of it through
//! triple buffers. Nothing here allocates, locks or waits once the lanes are built.

use super::application::Application;
use super::bus::LaneIo;
use super::recorder::Sampler;
use super::release::Trigger;
use crate::image::{Image, Interval, Location, Patch, Shadow, stored_integer};
use crate::jit::{Arena, Runner, Trap};
use crate::types::Type;
use std::collections::BTreeMap;
use std::sync::Arc;
use triple_buffer::{Input, Output, triple_buffer};

pub struct Lane {
    /// The task's index. For the spare lane it is past the last task.
    pub index: usize,
    pub image: Arc<Image>,
    pub arena: Arc<Arena>,
    pub forces: Vec<Patch>,
    pub samplers: Vec<Sampler>,
    pub io: LaneIo,
    /// The latest write request that this lane has applied.
    written: u64,
    /// Counts the changes that came from outside the scans.
    edition: u64,
    outgoing: Vec<Outgoing>,
    incoming: Vec<Incoming>,
    signals: Vec<Signal>,
}

/// One request's writes, as they concern one lane.
#[derive(Default)]
pub struct Write {
    pub own: Vec<Patch>,
    /// For the lane's private copies, each with the lane that owns the original.
    pub copies: Vec<(usize, Patch)>,
}

/// The variables of one lane that another has copies of.
#[derive(Clone)]
struct Parcel {
    written: u64,
    edition: u64,
    bytes: Vec<u8>,
}

/// Where a parcel's bytes are in the arena.
#[derive(Default)]
struct Runs {
    /// What scans write. It comes first.
    scanned: Vec<(u32, usize)>,
    /// What they only read, such as a table of recipes. It is copied only when the edition changes.
    settled: Vec<(u32, usize)>,
}

struct Outgoing {
    runs: Runs,
    buffer: Input<Parcel>,
}

struct Incoming {
    owner: usize,
    runs: Runs,
    buffer: Output<Parcel>,
    edition: u64,

    /// The latest write request that the copies show. An older parcel would undo it.
    written: u64,
}

/// A variable of this lane that decides when a task is released.
struct Signal {
    location: Location,
    /// Nanoseconds in one unit of an interval. `None` for a SINGLE input.
    unit: Option<i64>,
    trigger: Arc<Trigger>,
}

const MOST_RECORDINGS: usize = 64;

impl Lane {
    /// A lane for each task, then the spare one. `triggers` has one for each task.
    pub fn build_all(application: &Application, arena: &Arc<Arena>, triggers: &[Arc<Trigger>]) -> Vec<Self> {
        let (image, ownership) = (&application.image, &application.ownership);
        let empty = |index| Self {
            index,
            image: image.clone(),
            arena: arena.clone(),
            forces: Vec::new(),
            samplers: Vec::with_capacity(MOST_RECORDINGS),
            io: LaneIo::default(),
            written: 0,
            edition: 0,
            outgoing: Vec::new(),
            incoming: Vec::new(),
            signals: Vec::new(),
        };
        let mut lanes: Vec<Self> = (0..=ownership.spare).map(empty).collect();

        let mut links = BTreeMap::<_, (Runs, Runs)>::new();
        for shadow in ownership.shadows() {
            let (homes, copies) = links.entry((shadow.owner, shadow.reader)).or_default();
            homes.add(shadow.home.start, shadow);
            copies.add(shadow.copy, shadow);
        }
        for ((owner, reader), (homes, copies)) in links {
            // Not zeroes, so that the pages exist before the first scan.
            let bytes = vec![1; homes.due(true).map(|run| run.1).sum()];
            let (input, output) = triple_buffer(&Parcel { written: 0, edition: 0, bytes });
            lanes[owner].outgoing.push(Outgoing { runs: homes, buffer: input });
            lanes[reader].incoming.push(Incoming { owner, runs: copies, buffer: output, edition: 0, written: 0 });
        }

        for (task, trigger) in image.tasks.iter().zip(triggers) {
            let interval = match task.interval {
                Some(Interval::Variable(location)) => match image.types[location.ty] {
                    Type::Time { kind, format } => Some((location, Some(format.unit(kind)))),
                    _ => None,
                },
                Some(Interval::Nanoseconds(_)) | None => None,
            };
            for (location, unit) in task.single.map(|single| (single, None)).into_iter().chain(interval) {
                for stretch in ownership.split(location.offset..location.offset + 1, location.bit) {
                    for lane in lanes.iter_mut().filter(|lane| stretch.shared || lane.index == stretch.lane) {
                        lane.signals.push(Signal { location, unit, trigger: trigger.clone() });
                    }
                }
            }
        }
        lanes
    }

    /// Tells the lane's own trigger what does not come from a variable.
    pub fn arm(&self, trigger: &Trigger) {
        let Some(task) = self.image.tasks.get(self.index) else { return };
        match task.interval {
            Some(Interval::Nanoseconds(interval)) => trigger.set_interval(interval),
            Some(Interval::Variable(_)) => {}
            None => trigger.set_interval(0),
        }
        if task.single.is_none() {
            trigger.set_level(false);
        }
    }

    /// Brings the private copies up to their owners' last completed scans.
    pub fn refresh(&mut self) {
        for incoming in &mut self.incoming {
            if incoming.buffer.update() && incoming.buffer.output_buffer().written >= incoming.written {
                let parcel = incoming.buffer.output_buffer();
                let mut rest = &parcel.bytes[..];
                for (offset, length) in incoming.runs.due(parcel.edition != incoming.edition) {
                    self.arena.write(offset, rest.split_off(..length).unwrap_or_default());
                }
                (incoming.written, incoming.edition) = (parcel.written, parcel.edition);
            }
        }
    }

    /// Takes the inputs that the drivers last delivered, and imposes the forces.
    pub fn latch(&mut self) {
        self.io.take_inputs(&self.arena);
        self.impose_forces();
    }

    #[inline]
    #[allow(clippy::result_large_err)] // A scan thread cannot box it.
    pub fn scan(&mut self, runner: &mut Runner, now: i64) -> Result<(), Trap> {
        runner.scan(&self.image.code, self.index, &self.arena, now)
    }

    /// Shows the lane's present state to other lanes, drivers, recorders and the tasks that it releases.
    pub fn publish(&mut self) {
        self.edition += 1;
        self.publish_scan();
    }

    /// Like `publish`, when nothing but a scan and drivers' inputs have changed the state.
    pub fn publish_scan(&mut self) {
        self.impose_forces();
        for outgoing in &mut self.outgoing {
            let parcel = outgoing.buffer.input_buffer_mut();
            let runs = outgoing.runs.due(parcel.edition != self.edition);
            let mut rest = &mut parcel.bytes[..];
            for (offset, length) in runs {
                self.arena.read(offset, rest.split_off_mut(..length).unwrap_or_default());
            }
            (parcel.written, parcel.edition) = (self.written, self.edition);
            outgoing.buffer.publish();
        }
        self.io.offer_outputs(&self.arena);
        self.samplers.iter_mut().for_each(|sampler| sampler.sample(&self.arena));
        // Last, so that a task that is released finds this scan's data.
        self.signals.iter().for_each(|signal| signal.send(&self.image, &self.arena));
    }

    /// Applies write request number `request`, between scans.
    ///
    /// Where a request has several owners, each lane that has a copy of a target writes that too. So it sees the
    /// whole request in one scan, whichever owner gets to its part first.
    pub fn write(&mut self, request: u64, write: &Write) {
        write.own.iter().for_each(|patch| patch.apply(&self.arena));
        for incoming in self.incoming.iter_mut().filter(|incoming| incoming.written < request) {
            for (_, patch) in write.copies.iter().filter(|(owner, _)| *owner == incoming.owner) {
                patch.apply(&self.arena);
                incoming.written = request;
            }
        }
        self.written = request;
        self.publish();
    }

    /// Whether a variable of this lane decides when some task is released.
    pub fn has_signals(&self) -> bool {
        !self.signals.is_empty()
    }

    /// Whether nothing but the scan itself has to be done at a release.
    pub fn is_solitary(&self) -> bool {
        self.outgoing.is_empty() && self.incoming.is_empty() && self.signals.is_empty() && self.forces.is_empty()
    }

    fn impose_forces(&self) {
        self.forces.iter().for_each(|force| force.apply(&self.arena));
    }
}

impl Signal {
    fn send(&self, image: &Image, arena: &Arena) {
        let mut bytes = [0; 8];
        let bytes = &mut bytes[..image.types.size(self.location.ty) as usize];
        arena.read(self.location.offset, bytes);
        match self.unit {
            Some(unit) => self.trigger.set_interval(stored_integer(bytes, bytes.len() == 8) as i64 * unit),
            None => self.trigger.set_level(self.location.bit.map_or(bytes[0], |bit| bytes[0] >> bit & 1) != 0),
        }
    }
}

impl Runs {
    fn add(&mut self, offset: u32, shadow: &Shadow) {
        let runs = if shadow.is_written { &mut self.scanned } else { &mut self.settled };
        match runs.last_mut() {
            Some(last) if last.0 + last.1 as u32 == offset => last.1 += shadow.home.len(),
            _ => runs.push((offset, shadow.home.len())),
        }
    }

    fn due(&self, is_new_edition: bool) -> impl Iterator<Item = (u32, usize)> {
        let settled: &[(u32, usize)] = if is_new_edition { &self.settled } else { &[] };
        self.scanned.iter().chain(settled).copied()
    }
}
