//! A set of locations, prepared so that reading them costs little more than copying their bytes.

use super::application::Application;
use crate::image::Location;
use crate::jit::Arena;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

/// Make it once and read it as often as needed. It costs the scans nothing while it is not read, and is valid until
/// the next online change.
pub struct Selection {
    pub(super) application: u64,
    pub(super) items: Vec<Item>,
    pub(super) parts: Vec<Arc<Part>>,
    pub(super) size: usize,
}

pub(super) struct Item {
    /// In the arena.
    pub source: Range<u32>,
    pub bit: Option<u8>,
    /// In the bytes that are read.
    pub at: usize,
    /// The lane that owns its first byte.
    pub lane: usize,
}

/// What one lane owns of a selection.
pub(super) struct Part {
    pub lane: usize,
    pub runs: Vec<Run>,
}

pub(super) struct Run {
    pub offset: u32,
    pub into: Range<usize>,
    /// A run of a single bit is shifted down by so much, and gives only the bit of `mask`.
    pub shift: u8,
    mask: u8,
}

impl Selection {
    /// The items of a reading are in the order of `locations`, which must come from this application's image.
    pub fn new(application: &Application, locations: impl IntoIterator<Item = Location>) -> Self {
        let types = &application.image.types;
        let mut builder = Builder::new(application);
        let relocated: BTreeMap<_, _> = application.image.relocated.iter().map(|(&own, &real)| (own, real)).collect();
        for location in locations {
            let range = location.offset..location.offset + types.size(location.ty);
            builder.begin_item(range.clone(), location.bit);
            // A member that VAR_CONFIG has placed elsewhere is read from there.
            let mut done = range.start;
            for (&own, real) in relocated.range(range.clone()) {
                let size = types.size(real.ty);
                if own >= done && own + size <= range.end {
                    builder.add(done..own, None);
                    builder.add(real.offset..real.offset + size, real.bit);
                    done = own + size;
                }
            }
            builder.add(done..range.end, location.bit);
        }
        builder.finish()
    }

    pub(super) fn of_ranges(application: &Application, ranges: impl IntoIterator<Item = Range<u32>>) -> Self {
        let mut builder = Builder::new(application);
        for range in ranges {
            builder.begin_item(range.clone(), None);
            builder.add(range, None);
        }
        builder.finish()
    }

    pub fn len(&self) -> usize {
        self.items.len()
    }

    pub fn is_empty(&self) -> bool {
        self.items.is_empty()
    }

    /// Where an item is in the bytes of a reading or a sample.
    pub fn span(&self, item: usize) -> Range<usize> {
        let item = &self.items[item];
        item.at..item.at + item.source.len()
    }
}

impl Part {
    /// `bytes` must start as zeroes or ones, since a BOOL that is stored as a bit sets only the lowest.
    pub fn gather(&self, arena: &Arena, bytes: &mut [u8]) {
        for run in &self.runs {
            if run.is_whole() {
                arena.read(run.offset, &mut bytes[run.into.clone()]);
            } else {
                let mut byte = [0];
                arena.read(run.offset, &mut byte);
                run.put(&[byte[0] >> run.shift], bytes);
            }
        }
    }
}

impl Run {
    pub fn is_whole(&self) -> bool {
        self.mask == u8::MAX
    }

    /// Stores the run's value among the bytes of a reading.
    pub fn put(&self, value: &[u8], bytes: &mut [u8]) {
        let bytes = &mut bytes[self.into.clone()];
        if self.is_whole() {
            bytes.copy_from_slice(value);
        } else {
            bytes[0] = bytes[0] & !self.mask | value[0] & self.mask;
        }
    }
}

struct Builder<'a> {
    application: &'a Application,
    items: Vec<Item>,
    runs: Vec<Vec<Run>>,
    size: usize,
}

impl<'a> Builder<'a> {
    fn new(application: &'a Application) -> Self {
        let runs = (0..=application.ownership.spare).map(|_| Vec::new()).collect();
        Self { application, items: Vec::new(), runs, size: 0 }
    }

    fn begin_item(&mut self, source: Range<u32>, bit: Option<u8>) {
        let lane = self.application.ownership.lane_at(source.start, bit);
        self.items.push(Item { source, bit, at: self.size, lane });
    }

    fn add(&mut self, range: Range<u32>, bit: Option<u8>) {
        let (origin, base) = (range.start, self.size);
        self.size += range.len();
        for stretch in self.application.ownership.split(range, bit) {
            let start = base + (stretch.range.start - origin) as usize;
            let (into, shift) = (start..start + stretch.range.len(), bit.unwrap_or(0));
            let mask = stretch.bit.map_or(u8::MAX, |own| 1 << (own - shift));
            let follows =
                |last: &Run| (last.offset + last.into.len() as u32, last.into.end) == (stretch.range.start, into.start);
            match self.runs[stretch.lane].last_mut() {
                Some(last) if last.is_whole() && stretch.bit.is_none() && follows(last) => last.into.end = into.end,
                _ => self.runs[stretch.lane].push(Run { offset: stretch.range.start, into, shift, mask }),
            }
        }
    }

    fn finish(self) -> Selection {
        let parts = self.runs.into_iter().enumerate().filter(|(_, runs)| !runs.is_empty());
        let parts = parts.map(|(lane, runs)| Arc::new(Part { lane, runs })).collect();
        Selection { application: self.application.id, items: self.items, parts, size: self.size }
    }
}
