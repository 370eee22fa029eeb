//! Runs the passes of an element-wise loop side by side, in the lanes of 128-bit vectors.
//!
//! Each lane does just what its pass did, so real numbers come out the same. Only integers are summed out of order.

mod lanes;
mod memory;
mod reductions;

use super::alias::Aliases;
use super::counted::{Carried, Counted};
use super::edit::{Copies, Replacements, Writer, has_effect};
use super::ranges::Ranges;
use super::strips::{self, Strip};
use crate::ir::{Binary, Edge, Function, Op, Terminator, Value};
use lanes::Lanes;
use reductions::Reduction;
use rustc_hash::FxHashMap;

const LARGEST_BODY: usize = 256;

/// What is known of the function as it was before any loop was changed.
pub struct Analyses {
    pub aliases: Aliases,
    pub ranges: Ranges,
    pub uses: Vec<u32>,
}

/// Tells whether it did. `replacements` gets the values that are made elsewhere now.
pub fn run(function: &mut Function, counted: &Counted, analyses: &Analyses, replacements: &mut Replacements) -> bool {
    if counted.body.len() > LARGEST_BODY || !strips::is_possible(function, counted) {
        return false;
    }
    let inner_uses = count_inner_uses(function, counted);
    let reduction = |carried: &Carried| match carried.step {
        Some(_) => Some(None),
        None => Reduction::find(function, counted, carried, &inner_uses).map(Some),
    };
    let Some(reductions) = counted.carried.iter().map(reduction).collect::<Option<Vec<_>>>() else { return false };
    let Some((widest, most_lanes)) = memory::survey(function, counted, &analyses.aliases) else { return false };
    let is_used_after = |value: &Value| analyses.uses[value.index()] > inner_uses.get(value).copied().unwrap_or(0);
    let own = counted.carried.iter().map(|carried| carried.parameter).chain(counted.body.iter().copied());
    let used_after: Vec<Value> = own.filter(is_used_after).collect();
    [1, 2, 4, 8].into_iter().filter(|&width| width >= widest && 16 / width <= most_lanes).any(|width| {
        let site = function[counted.block].site;
        let mut lanes = Lanes::new(Writer::new(function, site), counted, &analyses.ranges, width);
        let is_long_enough = counted.passes.is_none_or(|passes| passes >= 2 * lanes.count());
        let Some(strip) = is_long_enough.then(|| write_strip(&mut lanes, &reductions)).flatten() else { return false };
        match last_values(&mut lanes, &strip, &reductions, &used_after) {
            Some(last) => take_over(function, counted, strip, &last, replacements),
            None => strips::run_first(function, counted, strip),
        }
        true
    })
}

/// The uses in the loop's instructions, its test and its way back.
fn count_inner_uses(function: &Function, counted: &Counted) -> FxHashMap<Value, u32> {
    let mut uses = FxHashMap::<Value, u32>::default();
    let mut count = |operand: &Value| *uses.entry(*operand).or_default() += 1;
    counted.body.iter().for_each(|&value| function[value].op.each_operand(&mut count));
    counted.carried.iter().for_each(|carried| count(&carried.next));
    if let Terminator::Branch { condition, .. } = &function[counted.block].terminator {
        count(condition);
    }
    uses
}

/// Its blocks are not reached yet, so giving up leaves the loop as it was.
fn write_strip(lanes: &mut Lanes<'_>, reductions: &[Option<Reduction>]) -> Option<Strip> {
    let (counted, site, passes) = (lanes.counted, lanes.writer.site, lanes.count());
    let [block, after] = [(); 2].map(|()| lanes.writer.function.add_block(site));
    let mut first = Vec::new();
    for (carried, reduction) in counted.carried.iter().zip(reductions) {
        first.push(reduction.as_ref().map_or(Some(carried.first), |it| it.start(lanes, carried.first))?);
    }
    let preparation = std::mem::take(&mut lanes.writer.list);
    for (carried, &first) in counted.carried.iter().zip(&first) {
        let ty = lanes.writer.ty(first);
        let parameter = lanes.writer.function.add_parameter(block, ty);
        match carried.step {
            Some(step) => lanes.count_from(carried.parameter, parameter, step),
            None => _ = lanes.vectors.insert(carried.parameter, parameter),
        }
    }
    counted.derive(&mut lanes.writer, &mut lanes.scalars);
    for &value in &counted.body {
        let op = lanes.writer.function[value].op.clone();
        lanes.writer.site = lanes.writer.function[value].site;
        let vector = match op {
            Op::Check { .. } => None,
            Op::Load { place, storage } => lanes.load(place, storage, lanes.writer.ty(value)),
            Op::Store { place, storage, value } => lanes.store(place, storage, value).map(|()| None)?,
            _ if has_effect(&op) => return None,
            Op::Wrap { value: inner, .. } if reductions.iter().flatten().any(|it| it.chain.contains(&value)) => {
                lanes.vector(inner)
            }
            _ => lanes.compute(value),
        };
        lanes.vectors.extend(vector.map(|vector| (value, vector)));
    }
    let mut next = Vec::new();
    for carried in &counted.carried {
        let current = lanes.scalars.get(carried.parameter);
        next.push(match carried.step {
            Some(step) => lanes.writer.immediate(Binary::Add, current, step * i64::from(passes)),
            None => lanes.vector(carried.next)?,
        });
    }
    lanes.writer.append_to(block);
    let result = |((carried, reduction), &next): ((&Carried, &Option<Reduction>), &Value)| {
        reduction.as_ref().map_or(next, |reduction| reduction.finish(lanes, carried.first, next))
    };
    let results = counted.carried.iter().zip(reductions).zip(&next).map(result).collect();
    lanes.writer.append_to(after);
    lanes.writer.function[counted.preheader].instructions.extend(preparation);
    Some(Strip { block, passes, first, next, after, results })
}

/// What the values that are used after the loop would be, if the strips do all of its passes.
fn last_values(
    lanes: &mut Lanes<'_>,
    strip: &Strip,
    reductions: &[Option<Reduction>],
    wanted: &[Value],
) -> Option<Copies> {
    let counted = lanes.counted;
    let passes = counted.passes.filter(|passes| passes % strip.passes == 0)?;
    strips::checks(lanes.writer.function, counted).next().is_none().then_some(())?;
    let mut last = counted.derive_at(&mut lanes.writer, passes - 1);
    let sums = counted.carried.iter().zip(&strip.results).filter(|(carried, _)| carried.step.is_none());
    last.0.extend(sums.map(|(carried, &result)| (carried.next, result)));
    for &value in wanted {
        if let std::collections::hash_map::Entry::Vacant(entry) = last.0.entry(value) {
            let is_partial = reductions.iter().flatten().any(|reduction| reduction.chain.contains(&value));
            entry.insert(lanes.last_lane(value).filter(|_| !is_partial)?);
        }
    }
    lanes.writer.append_to(strip.after);
    Some(last)
}

/// Puts the strips in place of the loop.
fn take_over(function: &mut Function, counted: &Counted, strip: Strip, last: &Copies, replacements: &mut Replacements) {
    let (counter, site) = (counted.carried[counted.test.counter], function[counted.block].site);
    let mut writer = Writer::new(function, site);
    let distance = counter.step.zip(counted.passes).map_or(0, |(step, passes)| step * i64::from(passes));
    let end = writer.immediate(Binary::Add, counter.first, distance);
    writer.append_to(counted.preheader);
    strips::close(function, counted, &strip, end);
    last.0.iter().for_each(|(&value, &copy)| replacements.set(value, copy));
    function[strip.after].terminator = Terminator::Jump(counted.exit.clone());
    function[counted.preheader].terminator =
        Terminator::Jump(Edge { block: strip.block, arguments: strip.first.into() });
}
