//! Widens the counters of loops to 64 bits, so that they index memory as they are, and tests them after the step.

use super::dead_code::keep_parameters;
use super::edit::{Replacements, Writer, integer, split_constant};
use super::loops::Loops;
use super::ranges::Ranges;
use crate::ir::{Binary, Block, Condition, Function, Op, Terminator, Ty, Unary, Value};
use rustc_hash::FxHashMap;

/// By the parameter that each stands in for.
pub struct Counters(FxHashMap<Value, Counter>);

struct Counter {
    wide: Value,
    next: Value,
    step: i64,
    /// What was passed round to the narrow one.
    narrow_next: Value,
    latch: Block,
}

impl Counters {
    /// Adds a wide counter beside each one that never wraps.
    pub fn add(function: &mut Function, loops: &Loops, ranges: &Ranges) -> Self {
        let mut counters = FxHashMap::default();
        for found in &loops.list {
            let (header, &[latch]) = (found.header, &found.latches[..]) else { continue };
            for (position, narrow) in function[header].parameters.clone().into_iter().enumerate() {
                let Some(step) = ranges.step(narrow).filter(|_| function[narrow].ty == Ty::I32) else { continue };
                let (wide, site) = (function.add_parameter(header, Ty::I64), function[latch].site);
                let mut writer = Writer::new(function, site);
                let mut pass_from = |block: Block, make: &dyn Fn(&mut Writer<'_>, Value) -> Value| {
                    let edge = writer.function[block].terminator.edges().find(|edge| edge.block == header);
                    let old = edge.expect("the block leads to the header").arguments[position];
                    let new = make(&mut writer, old);
                    writer.append_to(block);
                    let edges = writer.function[block].terminator.edges_mut();
                    edges.filter(|edge| edge.block == header).for_each(|edge| edge.arguments.push(new));
                    (old, new)
                };
                pass_from(found.preheader, &|writer, first| widened(writer, first, 0));
                let (narrow_next, next) = pass_from(latch, &|writer, _| writer.immediate(Binary::Add, wide, step));
                counters.insert(narrow, Counter { wide, next, step, narrow_next, latch });
            }
        }
        Self(counters)
    }

    pub fn wide(&self, narrow: Value) -> Option<Value> {
        self.0.get(&narrow).map(|counter| counter.wide)
    }

    /// Once a counter has stepped, all uses go by its new value. So the old and the new can share a register.
    pub fn remove_narrow(self, function: &mut Function, loops: &Loops) {
        if self.0.is_empty() {
            return;
        }
        let (mut replacements, mut after_step) = (Replacements::default(), FxHashMap::default());
        for found in &loops.list {
            for narrow in function[found.header].parameters.clone() {
                let Some(counter) = self.0.get(&narrow) else { continue };
                let site = function[counter.latch].site;
                let mut writer = Writer::new(function, site);
                test_after_step(&mut writer, narrow, counter, |value| loops.is_invariant(found, value));
                let stepped = writer.unary(Unary::Truncate, counter.next, Ty::I32);
                after_step.insert(narrow, (counter.latch, writer.immediate(Binary::Add, stepped, -counter.step)));
                if split_constant(writer.function, counter.narrow_next) == (narrow, counter.step) {
                    after_step.insert(counter.narrow_next, (counter.latch, stepped));
                }
                writer.append_to(counter.latch);
                replacements.set(narrow, writer.unary(Unary::Truncate, counter.wide, Ty::I32));
                let rest = writer.take(found.header);
                writer.list.extend(rest);
                writer.append_to(found.header);
            }
        }
        for &block in &loops.graph.order {
            let update = |operand: &mut Value, is_at_end: bool| {
                if let Some(&(latch, new)) = after_step.get(operand)
                    && loops.graph.dominates(latch, block)
                    && (is_at_end || latch != block)
                {
                    *operand = new;
                }
            };
            for index in 0..function[block].instructions.len() {
                let value = function[block].instructions[index];
                function[value].op.each_operand_mut(|operand| update(operand, false));
            }
            function[block].terminator.each_operand_mut(|operand| update(operand, true));
        }
        keep_parameters(function, &loops.graph.order, |parameter| !self.0.contains_key(&parameter));
        replacements.apply(function);
    }
}

fn test_after_step(writer: &mut Writer<'_>, narrow: Value, counter: &Counter, is_invariant: impl Fn(Value) -> bool) {
    use Condition::*;
    let Terminator::Branch { condition: old, .. } = writer.function[counter.latch].terminator else { return };
    let Op::Compare(test, left, limit) = writer.function[old].op else { return };
    let new = match split_constant(writer.function, left) {
        _ if !is_invariant(limit) => return,
        (base, 0) if base == narrow && !matches!(test, Below | BelowOrEqual | Above | AboveOrEqual) => {
            let limit = widened(writer, limit, counter.step);
            writer.compare(test, counter.next, limit)
        }
        (base, offset) if base == narrow => {
            let mut left = writer.unary(Unary::Truncate, counter.next, Ty::I32);
            if offset != counter.step {
                left = writer.immediate(Binary::Add, left, offset - counter.step);
            }
            writer.compare(test, left, limit)
        }
        _ => return,
    };
    if let Terminator::Branch { condition, .. } = &mut writer.function[counter.latch].terminator {
        *condition = new;
    }
}

fn widened(writer: &mut Writer<'_>, value: Value, added: i64) -> Value {
    if let Some(number) = integer(writer.function, value) {
        return writer.integer(Ty::I64, number + added);
    }
    let wide = writer.unary(Unary::SignExtend, value, Ty::I64);
    if added == 0 { wide } else { writer.immediate(Binary::Add, wide, added) }
}
