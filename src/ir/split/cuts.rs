//! Chooses where a function is divided.

use super::{each_use, homes, is_free};
use crate::ir::{Block, Function, Op, Terminator};
use rustc_hash::FxHasher;
use std::hash::{Hash, Hasher};
use std::ops::Range;

/// In instructions.
const PART_SIZE: Range<usize> = 1_500..5_000;
/// What it costs to cut through a loop, where a value or a forward jump costs 1.
const LOOP_COST: i64 = 16;

/// The blocks of each part. Of the cheapest places for a cut, it picks by what stands there rather than by distance,
/// so the cuts after an edit soon fall where they did before.
pub fn choose(function: &mut Function) -> Vec<Vec<Block>> {
    function.reverse_postorder().into_iter().for_each(|block| separate_statements(function, block));
    let order = function.reverse_postorder();
    let costs = costs(function, &order);
    let mut sizes_before = vec![0];
    for &block in &order {
        sizes_before.push(sizes_before[sizes_before.len() - 1] + function[block].instructions.len() + 1);
    }
    let (mut parts, mut start) = (Vec::new(), 0);
    while start < order.len() {
        let reaching = |size: usize| sizes_before.partition_point(|&before| before < sizes_before[start] + size);
        let (least, most) = (reaching(PART_SIZE.start), reaching(PART_SIZE.end));
        let best = || (least..=most).min_by_key(|&cut| (costs[cut], signature(function, order[cut])));
        let end = if most < order.len() { best().unwrap_or(most) } else { order.len() };
        parts.push(order[start..end].to_vec());
        start = end;
    }
    parts
}

/// Ends the block wherever none of its values is needed any more.
fn separate_statements(function: &mut Function, block: Block) {
    let mut instructions = std::mem::take(&mut function[block].instructions);
    let Some(&first) = instructions.first() else { return };
    // Lowering numbers values as it makes them, so the earliest that is still needed shows whether any is.
    let mut earliest = u32::MAX;
    let need = |earliest: &mut u32, operand: u32| {
        *earliest = if operand >= first.0 { operand.min(*earliest) } else { *earliest }
    };
    function[block].terminator.each_operand(|operand| need(&mut earliest, operand.0));
    for position in (1..instructions.len()).rev() {
        let value = instructions[position];
        function[value].op.each_operand(|operand| need(&mut earliest, operand.0));
        if earliest >= value.0 && function[value].site != function[instructions[position - 1]].site {
            let rest = function.add_block(function[block].site);
            function[rest].instructions = instructions.split_off(position);
            function[rest].terminator =
                std::mem::replace(&mut function[block].terminator, Terminator::Jump(rest.into()));
            function[block].site = function[value].site;
        }
    }
    function[block].instructions = instructions;
}

/// For a cut before each block, the values and the targets of jumps that cross it.
fn costs(function: &Function, order: &[Block]) -> Vec<i64> {
    let mut positions = vec![0; function.blocks.len()];
    order.iter().enumerate().for_each(|(position, block)| positions[block.index()] = position);
    let homes = homes(function, order.iter().copied());
    let (mut changes, mut is_jumped_to) = (vec![0; order.len() + 1], vec![false; order.len()]);
    let mut cross = |from: usize, to: usize, cost: i64| {
        changes[from + 1] += cost;
        changes[to + 1] -= cost;
    };
    for (here, &block) in order.iter().enumerate() {
        for target in function[block].terminator.edges().map(|edge| positions[edge.block.index()]) {
            if target <= here {
                cross(target, here, LOOP_COST);
            } else if !std::mem::replace(&mut is_jumped_to[target], true) {
                cross(here, target, 1);
            }
        }
        each_use(function, block, |value| {
            if let Some(home) = homes[value.index()].filter(|_| !is_free(&function[value].op)) {
                cross(positions[home.index()], here, 1);
            }
        });
    }
    let add = |sum: &mut i64, change: i64| {
        *sum += change;
        Some(*sum)
    };
    changes.into_iter().scan(0, add).collect()
}

/// A hash of what a block does, whatever the numbers of its values.
fn signature(function: &Function, block: Block) -> u64 {
    let mut hasher = FxHasher::default();
    for &value in &function[block].instructions {
        match &function[value].op {
            Op::Constant(bits) => bits.hash(&mut hasher),
            Op::Load { place, .. } | Op::Store { place, .. } => place.offset.hash(&mut hasher),
            other => std::mem::discriminant(other).hash(&mut hasher),
        }
    }
    if function[block].instructions.is_empty() { u64::MAX } else { hasher.finish() }
}
