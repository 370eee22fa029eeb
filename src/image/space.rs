//! Hands out the arena's bytes so that a new image can share it with the running one.

use super::{Block, BlockKind};
use crate::types::areas;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::ops::Range;

pub(super) struct Space {
    /// The running image's blocks that have not been asked for yet, by key.
    earlier: FxHashMap<u64, Range<u32>>,
    /// The length and start of each stretch below `end` that neither image uses.
    gaps: BTreeSet<(u64, u64)>,
    end: u64,
    blocks: Vec<Block>,
}

/// Vector code may read this far past a block.
const SLACK: u64 = 64;
/// Smaller gaps stay empty, so that what is declared together mostly lies together.
const SMALLEST_GAP: u64 = 64;
const CAPACITY: u64 = u32::MAX as u64 - (1 << 20);

impl Space {
    pub fn new(running: &[Block]) -> Self {
        let (mut gaps, mut end) = (BTreeSet::new(), u64::from(areas::END));
        for block in running {
            let start = u64::from(block.range.start);
            gaps.extend(Some((start.saturating_sub(end), end)).filter(|&(length, _)| length >= SMALLEST_GAP));
            end = u64::from(block.range.end).max(start + 1);
        }
        let earlier = running.iter().map(|block| (block.key, block.range.clone())).collect();
        Self { earlier, gaps, end, blocks: Vec::new() }
    }

    /// Even an empty block has an offset of its own. Once `size` is `None`, offsets mean nothing.
    pub fn place(&mut self, key: u64, size: u32, align: u32, kind: BlockKind) -> u32 {
        let kept =
            self.earlier.remove(&key).filter(|range| range.len() == size as usize && range.start.is_multiple_of(align));
        let start = kept.map_or_else(|| self.take(size.max(1).into(), align.into()), |range| range.start);
        self.blocks.push(Block { key, range: start..start.saturating_add(size), kind });
        start
    }

    /// The bytes to map, if the blocks fit the arena.
    pub fn size(&self) -> Option<usize> {
        (self.end <= CAPACITY).then_some((self.end + SLACK) as usize)
    }

    pub fn into_blocks(mut self) -> Vec<Block> {
        self.blocks.sort_unstable_by_key(|block| block.range.start);
        self.blocks
    }

    fn take(&mut self, size: u64, align: u64) -> u32 {
        let Some(&(length, from)) = self.gaps.range((size + align - 1, 0)..).next() else {
            let start = self.end.next_multiple_of(align);
            self.end = start + size;
            return if self.end <= CAPACITY { start as u32 } else { areas::END };
        };
        let start = from.next_multiple_of(align);
        self.gaps.remove(&(length, from));
        self.gaps.insert((from + length - start - size, start + size));
        start as u32
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lay_out(running: &[Block], wanted: &[(u64, u32)]) -> Vec<Block> {
        let mut space = Space::new(running);
        for &(key, size) in wanted {
            space.place(key, size, 8, BlockKind::Constant);
        }
        space.into_blocks()
    }

    #[test]
    fn a_dropped_block_is_reused_only_by_the_image_after_next() {
        let starts =
            |blocks: &[Block]| blocks.iter().map(|it| (it.key, it.range.start - areas::END)).collect::<Vec<_>>();
        let first = lay_out(&[], &[(1, 1000), (2, 8)]);
        let second = lay_out(&first, &[(3, 800), (2, 8)]);
        assert_eq!(starts(&second), [(2, 1000), (3, 1008)]);
        assert_eq!(starts(&lay_out(&second, &[(4, 900), (2, 8)])), [(4, 0), (2, 1000)]);
    }
}
