//! Samples of a selection after every scan, for trends and `watch`.

use super::os;
use super::selection::{Part, Selection};
use crate::jit::Arena;
use rtrb::{Consumer, Producer, RingBuffer};
use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, SystemTime};

/// The selected values at one moment.
#[derive(Clone, Debug)]
pub struct Sample {
    pub time: SystemTime,
    /// Each value is at its `Selection::span`. Those of other tasks are as of their own latest samples.
    pub bytes: Vec<u8>,
}

/// The scan thread's end of one lane's ring.
pub struct Sampler {
    pub(super) id: u64,
    part: Arc<Part>,
    /// The time, then the selection's bytes.
    frame: Vec<u8>,
    ring: Producer<u8>,
    lost: Arc<AtomicU64>,
}

/// The reader's end of all of a selection's rings.
pub(super) struct Rings {
    rings: Vec<(Arc<Part>, Consumer<u8>)>,
    latest: Vec<u8>,
    pub lost: Arc<AtomicU64>,
}

const STAMP: usize = size_of::<i64>();
/// The most memory that one ring may take.
const LARGEST_RING: usize = 64 << 20;

pub(super) fn system_time(nanoseconds: i64) -> SystemTime {
    SystemTime::UNIX_EPOCH + Duration::from_nanos(nanoseconds.max(0) as u64)
}

impl Sampler {
    pub(super) fn sample(&mut self, arena: &Arena) {
        let (stamp, bytes) = self.frame.split_at_mut(STAMP);
        stamp.copy_from_slice(&os::wall_clock().to_le_bytes());
        self.part.gather(arena, bytes);
        if self.ring.push_entire_slice(&self.frame).is_err() {
            self.lost.fetch_add(1, Ordering::Relaxed);
        }
    }

    pub(super) fn lane(&self) -> usize {
        self.part.lane
    }
}

impl Rings {
    /// `latest` is a reading of the selection.
    pub fn new(id: u64, selection: &Selection, latest: Vec<u8>, capacity: usize) -> (Self, Vec<Sampler>) {
        let frame = vec![1; STAMP + selection.size];
        let frames = capacity.min(LARGEST_RING / frame.len()).max(2);
        let lost = Arc::new(AtomicU64::new(0));
        let ends = |part: &Arc<Part>| {
            let (mut ring, mut consumer) = RingBuffer::new(frames * frame.len());
            // Going round once makes the pages exist before a scan thread writes to them.
            while ring.push_entire_slice(&frame).is_ok() {}
            if let Ok(all) = consumer.read_chunk(consumer.slots()) {
                all.commit_all();
            }
            (
                (part.clone(), consumer),
                Sampler { id, part: part.clone(), frame: frame.clone(), ring, lost: lost.clone() },
            )
        };
        let (rings, samplers) = selection.parts.iter().map(ends).unzip();
        (Self { rings, latest, lost }, samplers)
    }

    pub fn drain(&mut self) -> Vec<Sample> {
        let mut queues: Vec<VecDeque<(i64, Vec<u8>)>> = Vec::new();
        for (_, ring) in &mut self.rings {
            let size = STAMP + self.latest.len();
            let frames = (0..ring.slots() / size).filter_map(|_| {
                let mut frame = vec![0; size];
                ring.pop_entire_slice(&mut frame).ok()?;
                Some((i64::from_le_bytes(*frame.first_chunk()?), frame))
            });
            queues.push(frames.collect());
        }
        let mut samples = Vec::new();
        let heads =
            |queues: &[VecDeque<(i64, _)>]| (0..queues.len()).filter_map(|at| Some((queues[at].front()?.0, at))).min();
        while let Some((time, ring)) = heads(&queues) {
            let Some((_, frame)) = queues[ring].pop_front() else { break };
            for run in &self.rings[ring].0.runs {
                run.put(&frame[STAMP..][run.into.clone()], &mut self.latest);
            }
            samples.push(Sample { time: system_time(time), bytes: self.latest.clone() });
        }
        samples
    }
}
