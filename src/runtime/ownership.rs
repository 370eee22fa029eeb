//! Which lane each byte of the arena belongs to, or each bit where tasks share a byte.

use crate::image::{Image, Patch, Shadow};
use std::collections::BTreeMap;
use std::ops::Range;

/// Lane `n` is task `n`'s. The spare lane, after those, has the bytes that no task uses.
pub struct Ownership {
    /// By start: the end, the lane, and whether other tasks write there too.
    ranges: BTreeMap<u32, (u32, usize, bool)>,
    /// The bytes whose bits have owners of their own: each one's lane, and whether other tasks write it too.
    divided: BTreeMap<u32, [Option<(usize, bool)>; 8]>,
    /// By the start of their homes.
    shadows: Vec<Shadow>,
    longest_shadow: u32,
    pub spare: usize,
}

/// A stretch of bytes, or one bit of a byte, with one owner.
pub struct Stretch {
    pub range: Range<u32>,
    pub bit: Option<u8>,
    pub lane: usize,
    pub shared: bool,
}

impl Ownership {
    pub fn new(image: &Image) -> Self {
        let mut merged: Vec<(u32, (u32, usize, bool))> = Vec::new();
        for owned in image.memory.owners.iter().filter(|owned| !owned.range.is_empty()) {
            match merged.last_mut() {
                // A divided byte counts as shared, and must stay a range of its own.
                Some((_, last)) if !owned.shared && *last == (owned.range.start, owned.task, false) => {
                    last.0 = owned.range.end;
                }
                _ => merged.push((owned.range.start, (owned.range.end, owned.task, owned.shared))),
            }
        }
        let mut divided = BTreeMap::<u32, [Option<(usize, bool)>; 8]>::new();
        for (bit, owned) in &image.memory.bit_owners {
            divided.entry(owned.range.start).or_default()[usize::from(*bit)] = Some((owned.task, owned.shared));
        }
        let mut shadows = image.memory.shadows.clone();
        shadows.sort_by_key(|shadow| shadow.home.start);
        let longest_shadow = shadows.iter().map(|shadow| shadow.home.len() as u32).max().unwrap_or(0);
        Self { ranges: merged.into_iter().collect(), divided, shadows, longest_shadow, spare: image.tasks.len() }
    }

    /// Gives a lane those of the bytes that no task uses.
    pub fn claim(&mut self, range: Range<u32>, lane: usize) {
        let spare = self.spare;
        for stretch in self.split_bytes(range).filter(|stretch| stretch.lane == spare).collect::<Vec<_>>() {
            self.ranges.insert(stretch.range.start, (stretch.range.end, lane, false));
        }
    }

    pub fn lane_at(&self, offset: u32, bit: Option<u8>) -> usize {
        self.split(offset..offset + 1, bit).next().map_or(self.spare, |stretch| stretch.lane)
    }

    /// Divides some bytes, or one bit of a byte, among their owners.
    pub fn split(&self, range: Range<u32>, bit: Option<u8>) -> impl Iterator<Item = Stretch> {
        self.split_bytes(range).flat_map(move |bytes| {
            let owners = self.divided.get(&bytes.range.start);
            let bit_by_bit = owners.is_some() && bit.is_none();
            (0..if bit_by_bit { 8u8 } else { 1 }).map(move |each| {
                let bit = if bit_by_bit { Some(each) } else { bit };
                let own = owners.zip(bit).and_then(|(owners, bit)| owners[usize::from(bit)]);
                let (lane, shared) = own.unwrap_or((bytes.lane, bytes.shared));
                Stretch { range: bytes.range.clone(), bit, lane, shared }
            })
        })
    }

    fn split_bytes(&self, mut range: Range<u32>) -> impl Iterator<Item = Stretch> {
        std::iter::from_fn(move || {
            let start = Some(range.start).filter(|&start| start < range.end)?;
            let (end, lane, shared) = match self.ranges.range(..=start).next_back() {
                Some((_, &owned)) if owned.0 > start => owned,
                _ => (self.ranges.range(start..).next().map_or(u32::MAX, |(&next, _)| next), self.spare, false),
            };
            range.start = end.min(range.end);
            Some(Stretch { range: start..range.start, bit: None, lane, shared })
        })
    }

    pub fn shadows(&self) -> &[Shadow] {
        &self.shadows
    }

    /// The shadows of any of these bytes.
    pub fn shadows_of(&self, range: Range<u32>) -> impl Iterator<Item = &Shadow> {
        let end = self.shadows.partition_point(|shadow| shadow.home.start < range.end);
        let near =
            self.shadows[..end].iter().rev().take_while(move |it| it.home.start + self.longest_shadow > range.start);
        near.filter(move |shadow| shadow.home.end > range.start)
    }

    /// A patch as it applies to each task's private copy.
    pub fn copies<'a>(&'a self, patch: &'a Patch) -> impl Iterator<Item = (&'a Shadow, Patch)> {
        self.shadows_of(patch.range()).map(|shadow| {
            let part = part_of(patch, shadow.home.clone());
            (shadow, Patch { offset: shadow.copy + (part.offset - shadow.home.start), ..part })
        })
    }
}

impl Stretch {
    /// What a patch that covers this stretch does within it.
    pub fn part_of(&self, patch: &Patch) -> Patch {
        let part = part_of(patch, self.range.clone());
        match (part.bit, self.bit) {
            (None, Some(bit)) => Patch { offset: part.offset, bit: self.bit, bytes: vec![part.bytes[0] >> bit & 1] },
            _ => part,
        }
    }
}

/// What a patch does within a range that it overlaps.
fn part_of(patch: &Patch, range: Range<u32>) -> Patch {
    let (start, end) = (range.start.max(patch.offset), range.end.min(patch.range().end));
    let bytes = patch.bytes[(start - patch.offset) as usize..(end - patch.offset) as usize].to_vec();
    Patch { offset: start, bit: patch.bit, bytes }
}
