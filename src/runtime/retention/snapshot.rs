//! The file format of retained data.
//!
//! All numbers are little-endian:
//!
//! ```text
//! "GANTRYRT"   version: u32   index length: u64   data length: u64   clock: i64
//! index: JSON, the layout and the ranges of the arena that the data holds, in order
//! data
//! CRC-32 of all that comes before: u32
//! ```

use crate::runtime::layout::{Keep, Kind, Layout, Member};
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// What the data of a snapshot is. It changes only with the program.
#[derive(Serialize, Deserialize)]
pub struct Index {
    pub layout: Layout,
    pub ranges: Vec<Range<u32>>,
}

pub struct Snapshot {
    pub layout: Layout,
    /// The arena from offset 0, with zeroes for what was not retained.
    pub arena: Vec<u8>,
    /// The time that the program's timers saw.
    pub clock: i64,
}

const MAGIC: &[u8; 8] = b"GANTRYRT";
const VERSION: u32 = 1;

pub fn encode(index: &[u8], data: &[u8], clock: i64) -> Vec<u8> {
    let lengths = [index.len(), data.len()].map(|length| (length as u64).to_le_bytes());
    let mut file =
        [MAGIC, &VERSION.to_le_bytes()[..], &lengths[0], &lengths[1], &clock.to_le_bytes(), index, data].concat();
    file.extend(crc32fast::hash(&file).to_le_bytes());
    file
}

/// Reads a file, or says what is wrong with it.
pub fn decode(file: &[u8]) -> Result<Snapshot, String> {
    const CUT: &str = "it is cut short";
    fn take<const N: usize>(rest: &mut &[u8]) -> Result<[u8; N], &'static str> {
        rest.split_off(..N).and_then(|bytes| bytes.try_into().ok()).ok_or(CUT)
    }
    let mut rest = file;
    if take(&mut rest)? != *MAGIC {
        return Err("it is not a file of retained data".into());
    }
    let version = u32::from_le_bytes(take(&mut rest)?);
    if version != VERSION {
        return Err(format!("it has format {version}, and this version of Gantry reads format {VERSION}"));
    }
    let lengths = [take(&mut rest)?, take(&mut rest)?].map(|bytes| u64::from_le_bytes(bytes) as usize);
    let clock = i64::from_le_bytes(take(&mut rest)?);
    let (index, mut data) = (rest.split_off(..lengths[0]).ok_or(CUT)?, rest.split_off(..lengths[1]).ok_or(CUT)?);
    if u32::from_le_bytes(take(&mut rest)?) != crc32fast::hash(&file[..file.len() - 4]) || !rest.is_empty() {
        return Err("its checksum is wrong".into());
    }
    let index: Index = serde_json::from_slice(index).map_err(|error| format!("its index cannot be read: {error}"))?;
    if !index.is_sound(data.len()) {
        return Err("its index contradicts itself".into());
    }
    let Index { mut layout, ranges } = index;
    layout.derive_traits();
    let ends = layout.roots.iter().map(|root| layout.range(root).end).chain(ranges.iter().map(|range| range.end));
    let mut arena = vec![0; ends.max().unwrap_or(0) as usize];
    for range in ranges {
        arena[range.start as usize..range.end as usize].copy_from_slice(data.split_off(..range.len()).ok_or(CUT)?);
    }
    Ok(Snapshot { layout, arena, clock })
}

impl Index {
    pub fn of(layout: &Layout) -> Self {
        let (mut roots, mut ranges) = (Vec::new(), Vec::new());
        for root in &layout.roots {
            let kept = layout.kept_ranges(root, Keep::Retain);
            roots.extend((!kept.is_empty()).then(|| root.clone()));
            ranges.extend(kept);
        }
        // A retained reference may point to any variable.
        if roots.iter().any(|root| layout.shapes[root.shape].traits.has_references) {
            roots.clone_from(&layout.roots);
        }
        ranges.sort_by_key(|range| range.start);
        Self { layout: Layout { shapes: layout.shapes.clone(), roots, ..Layout::default() }, ranges }
    }

    fn is_sound(&self, data_length: usize) -> bool {
        let shapes = &self.layout.shapes;
        let fits = |member: &Member, known: usize, room: u32| {
            member.shape < known && member.offset.checked_add(shapes[member.shape].size).is_some_and(|end| end <= room)
        };
        let shapes_fit = shapes.iter().enumerate().all(|(index, shape)| match &shape.kind {
            Kind::Array { element, .. } => *element < index,
            Kind::Record { fields, .. } => fields.iter().all(|field| fits(field, index, shape.size)),
            _ => true,
        });
        shapes_fit
            && self.layout.roots.iter().all(|root| fits(root, shapes.len(), u32::MAX))
            && self.ranges.iter().all(|range| range.start <= range.end)
            && self.ranges.iter().map(|range| range.len()).sum::<usize>() == data_length
    }
}

#[cfg(test)]
mod tests {
    use super::decode;

    const FIXTURE: &[u8] = include_bytes!("../../../integration/fixtures/retain-v1/retain.dat");

    #[test]
    fn every_truncation_and_every_flipped_bit_is_detected() {
        assert!(decode(FIXTURE).is_ok());
        for length in 0..FIXTURE.len() {
            assert!(decode(&FIXTURE[..length]).is_err(), "cut to {length} bytes");
        }
        for bit in 0..8 * FIXTURE.len() {
            let mut damaged = FIXTURE.to_vec();
            damaged[bit / 8] ^= 1 << (bit % 8);
            assert!(decode(&damaged).is_err(), "bit {bit} flipped");
        }
        assert!(decode(&[FIXTURE, &[0]].concat()).is_err());
    }
}
