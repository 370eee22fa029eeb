//! Moves what is the same in every pass of a loop to the block before it.

use super::alias::{Aliases, Effect, Region, each_effect, writes_in};
use super::edit::{can_run_early, has_effect, is_leaf, is_pure, size};
use super::loops::{Loop, Loops};
use super::ranges::Ranges;
use super::speculation::is_valid_after;
use crate::ir::{Function, Op, Terminator, Value};

/// In a larger loop, only what every pass works out is worth a register.
const SMALL_LOOP: usize = 100;

pub fn run(function: &mut Function, puns_types: bool) {
    let mut loops = Loops::new(function);
    let aliases = Aliases::new(function, &loops.graph.order, puns_types);
    let mut memory = (aliases, Ranges::at_definitions(function, &loops.graph));
    for index in (0..loops.list.len()).rev() {
        hoist(function, &mut loops, index, Some(&mut memory));
    }
}

/// Leaves loads and checks where they are.
pub fn computations(function: &mut Function) {
    let mut loops = Loops::new(function);
    for index in (0..loops.list.len()).rev() {
        hoist(function, &mut loops, index, None);
    }
}

fn hoist(function: &mut Function, loops: &mut Loops, index: usize, mut memory: Option<&mut (Aliases, Ranges)>) {
    let blocks = loops.list[index].blocks.clone();
    let writes = memory.as_ref().and_then(|_| writes_in(function, &blocks));
    let is_small =
        blocks.iter().map(|&block| size(function, &function[block].instructions)).sum::<usize>() <= SMALL_LOOP;
    for block in blocks {
        let (header, preheader) = (loops.list[index].header, loops.list[index].preheader);
        let is_worth_it = is_small || loops.always_runs(&loops.list[index], block);
        // Until something stays that has an effect, the first pass is sure to get this far, and has changed nothing.
        let mut is_first = block == header;
        let mut kept = Vec::new();
        for value in std::mem::take(&mut function[block].instructions) {
            let (found, op) = (&loops.list[index], &function[value].op);
            let mut is_invariant = true;
            op.each_operand(|&operand| is_invariant &= loops.is_invariant(found, operand));
            let moves = match (op, &memory, &writes) {
                (Op::Check { .. }, Some(_), _) => is_first && settle_check(function, loops, found, value),
                _ if !is_invariant || !(is_worth_it || is_leaf(op)) => false,
                (Op::Load { place, storage }, Some((aliases, ranges)), Some(writes)) => {
                    let region = Region::of_scalar(function, place, *storage);
                    !place.flags.shared
                        && !writes.iter().any(|effect| aliases.may_write(effect, &region))
                        && (is_first
                            || is_valid_after(function, &loops.graph, ranges, preheader, place, storage.size()))
                }
                (Op::CallNative { routine, .. }, Some((aliases, _)), Some(writes)) if routine.writes == 0 => {
                    let mut is_unchanged = true;
                    each_effect(function, op, |effect| {
                        is_unchanged &= matches!(effect, Effect::Read(region)
                            if !region.flags.shared && !writes.iter().any(|write| aliases.may_write(write, &region)));
                    });
                    is_first && is_unchanged
                }
                _ => can_run_early(function, op) || (is_first && is_pure(op)),
            };
            if moves {
                function[preheader].instructions.push(value);
                loops.homes.set(value, preheader);
                if let Some((_, ranges)) = &mut memory {
                    ranges.loosen(function, value);
                }
            } else {
                is_first &= !has_effect(&function[value].op);
                kept.push(value);
            }
        }
        function[block].instructions = kept;
    }
}

/// Restates a check in the terms of the first pass, if it needs nothing else from within the loop.
fn settle_check(function: &mut Function, loops: &Loops, found: &Loop, check: Value) -> bool {
    let mut op = function[check].op.clone();
    let (Op::Check { fails, .. }, Terminator::Jump(entry)) = (&op, &function[found.preheader].terminator) else {
        return false;
    };
    let mut is_invariant = loops.is_invariant(found, *fails);
    op.each_operand_mut(|operand| {
        if let Some(position) = function[found.header].parameters.iter().position(|parameter| parameter == operand) {
            *operand = entry.arguments[position];
        }
        is_invariant &= loops.is_invariant(found, *operand);
    });
    if is_invariant {
        function[check].op = op;
    }
    is_invariant
}
