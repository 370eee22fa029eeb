//! Whether memory may be touched where the program itself might not have touched it.

use super::alias::{Root, root};
use super::graph::Graph;
use super::ranges::Ranges;
use crate::ir::{Block, Function, Op, Place};

/// How many instructions are searched for an access to the same variable.
const LONGEST_SEARCH: usize = 128;

/// Whether the place is within its variable at the end of the block. `ranges` must hold there for its index.
pub fn is_valid_after(
    function: &Function,
    graph: &Graph,
    ranges: &Ranges,
    block: Block,
    place: &Place,
    size: u32,
) -> bool {
    if place.flags.shared || matches!(function[place.base].op, Op::Lea(_)) {
        return false;
    }
    let is_base_valid = !matches!(root(function, place.base), Root::Other(_));
    let is_index_valid = !place.flags.nested
        && place.index.is_none_or(|index| {
            let range = ranges.stored(function, index);
            place.extent != u32::MAX && range.low >= 0 && range.high <= i64::from(place.extent) - i64::from(size)
        });
    if is_base_valid && is_index_valid {
        return true;
    }
    let end =
        |place: &Place, size: u32| u64::from(place.offset) + u64::from(place.index.map_or(size, |_| place.extent));
    let is_proof = |other: &Place, other_size: u32| {
        let is_same = other.offset == place.offset && other_size >= size;
        let is_plain = |place: &Place| place.index.is_some() && !place.flags.nested && place.extent != u32::MAX;
        let is_same_array = is_plain(place) && is_plain(other) && end(other, 0) == end(place, 0);
        let is_same_element = other.index == place.index && (is_same || is_same_array);
        let reaches_as_far = other.extent != u32::MAX && end(other, other_size) >= end(place, size);
        other.base == place.base && (is_same_element || (is_index_valid && reaches_as_far))
    };
    let dominators =
        std::iter::successors(Some(block), |&below| (below != Block::ENTRY).then(|| graph.dominator(below)));
    let earlier = dominators.take(16).flat_map(|block| function[block].instructions.iter().rev());
    earlier.take(LONGEST_SEARCH).any(|&value| match &function[value].op {
        Op::Load { place, storage } | Op::Store { place, storage, .. } => is_proof(place, storage.size()),
        _ => false,
    })
}
