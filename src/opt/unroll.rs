//! Writes short loops out in full, and makes each pass of a small loop do the work of several.

use super::counted::Counted;
use super::edit::{Replacements, Writer, size};
use super::strips::{self, Strip};
use crate::ir::{Block, Function, Op, Value};

const MOST_PASSES: u32 = 16;
const LARGEST_WRITTEN_OUT: usize = 200;
const LARGEST_BODY: usize = 64;

/// Tells whether the loop is gone.
pub fn fully(function: &mut Function, counted: &Counted) -> bool {
    let fits = |passes: &u32| {
        *passes <= MOST_PASSES && (*passes as usize - 1) * cost(function, counted) <= LARGEST_WRITTEN_OUT
    };
    let Some(passes) = counted.passes.filter(fits) else { return false };
    let values = peel(function, counted, passes - 1);
    counted.run_once(function, &values);
    true
}

/// Tells whether it changed the loop. `replacements` gets the parameters that it removes.
pub fn partly(function: &mut Function, counted: &Counted, replacements: &mut Replacements) -> bool {
    let cost = cost(function, counted);
    let Some(factor) = [4, 2].into_iter().find(|&factor| factor as usize * cost <= LARGEST_BODY) else { return false };
    let has_checks = strips::checks(function, counted).next().is_some();
    if (has_checks || counted.passes.is_none()) && strips::is_possible(function, counted) {
        let strip = unchecked_strip(function, counted, factor);
        strips::run_first(function, counted, strip);
        return true;
    }
    let Some(passes) = counted.passes.filter(|&passes| passes >= 2 * factor) else { return false };
    let first = peel(function, counted, passes % factor);
    counted.start_from(function, &first);
    // The original instructions become the last of the copies, so what follows the loop can go on using them.
    function[counted.block].parameters.clear();
    let mut values = add_parameters(function, counted, counted.block);
    let site = function[counted.block].site;
    let mut writer = Writer::new(function, site);
    (1..factor).for_each(|_| counted.write_pass(&mut writer, &mut values, true));
    counted.carried.iter().zip(values).for_each(|(carried, value)| replacements.set(carried.parameter, value));
    writer.list.extend(&counted.body);
    writer.take(counted.block);
    writer.append_to(counted.block);
    true
}

fn cost(function: &Function, counted: &Counted) -> usize {
    let calls = counted.body.iter().any(|&value| matches!(function[value].op, Op::Call { .. } | Op::CallNative { .. }));
    size(function, &counted.body) + if calls { LARGEST_BODY } else { 0 }
}

/// Writes the first passes before the loop. Gives the values that the next one starts from.
fn peel(function: &mut Function, counted: &Counted, passes: u32) -> Vec<Value> {
    let (mut values, site) = (counted.first_values(), function[counted.block].site);
    let mut writer = Writer::new(function, site);
    (0..passes).for_each(|_| counted.write_pass(&mut writer, &mut values, true));
    writer.append_to(counted.preheader);
    values
}

fn unchecked_strip(function: &mut Function, counted: &Counted, passes: u32) -> Strip {
    let site = function[counted.block].site;
    let (block, after) = (function.add_block(site), function.add_block(site));
    let mut next = add_parameters(function, counted, block);
    let mut writer = Writer::new(function, site);
    (0..passes).for_each(|_| counted.write_pass(&mut writer, &mut next, false));
    writer.append_to(block);
    Strip { block, passes, first: counted.first_values(), results: next.clone(), next, after }
}

fn add_parameters(function: &mut Function, counted: &Counted, block: Block) -> Vec<Value> {
    counted.carried.iter().map(|carried| function.add_parameter(block, function[carried.parameter].ty)).collect()
}
