//! Removes stores that are overwritten before anything can see them, and stores to slots that nothing reads.

use super::alias::{Aliases, Effect, Region, Root, each_effect};
use crate::ir::{Function, Op, Terminator};

/// How many later stores each access is compared with.
const MOST_REMEMBERED: usize = 24;

pub fn remove(function: &mut Function, puns_types: bool) {
    let blocks = function.reverse_postorder();
    let aliases = Aliases::new(function, &blocks, puns_types);
    let mut is_read = vec![false; function.slots.len()];
    for instruction in function.instructions().filter(|_| !function.slots.is_empty()) {
        each_effect(function, &instruction.op, |effect| {
            if let Effect::Read(Region { root: Root::Slot(slot), .. }) = effect {
                is_read[slot.index()] = true;
            }
        });
    }
    // For each block, what is sure to be written from its start on, before it is read.
    let mut doomed: Vec<Vec<Region>> = vec![Vec::new(); function.blocks.len()];
    for &block in blocks.iter().rev() {
        let mut later = match &function[block].terminator {
            Terminator::Jump(edge) => doomed[edge.block.index()].clone(),
            Terminator::Branch { then, otherwise, .. } => {
                let is_common = |one: &&Region| doomed[otherwise.block.index()].iter().any(|other| other.is_same(one));
                doomed[then.block.index()].iter().filter(is_common).copied().collect()
            }
            _ => Vec::new(),
        };
        let mut kept = Vec::new();
        for &value in function[block].instructions.iter().rev() {
            let op = &function[value].op;
            let written = match op {
                Op::Store { place, storage, .. } => Some(Region::of_scalar(function, place, *storage)),
                Op::Copy { to, size, .. } | Op::Fill { to, size, .. } => Some(Region::new(function, to, *size)),
                _ => None,
            };
            if let Some(written) = written.filter(|written| !written.flags.shared) {
                let is_unread =
                    matches!(written.root, Root::Slot(slot) if !is_read[slot.index()] && !aliases.escapes(slot));
                if is_unread || later.iter().any(|other| other.covers(&written)) {
                    continue;
                }
                if later.len() == MOST_REMEMBERED {
                    later.remove(0);
                }
                later.push(written);
            }
            if let Op::Check { .. } = op {
                later.retain(|region| matches!(region.root, Root::Slot(_)));
            } else if !later.is_empty() && !matches!(op, Op::Store { .. }) {
                each_effect(function, op, |effect| later.retain(|region| !aliases.may_read(&effect, region)));
            }
            kept.push(value);
        }
        kept.reverse();
        (function[block].instructions, doomed[block.index()]) = (kept, later);
    }
}
