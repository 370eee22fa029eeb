//! Loops of one block that a counter ends. Unrolling and vectorising work on these.

use super::edit::{Copies, Writer, can_run_early, integer, mirrored, negated, split_constant};
use super::linear::Linear;
use super::loops::Loop;
use crate::ir::{Binary, Block, Condition, Edge, Function, Op, Place, Terminator, Ty, Value};
use rustc_hash::FxHashSet;

pub struct Counted {
    pub block: Block,
    pub preheader: Block,
    pub carried: Vec<Carried>,
    pub body: Vec<Value>,
    pub exit: Edge,
    pub test: Test,
    /// If that is a constant.
    pub passes: Option<u32>,
    own: FxHashSet<Value>,
}

/// A parameter of the block.
#[derive(Clone, Copy)]
pub struct Carried {
    pub parameter: Value,
    pub first: Value,
    pub next: Value,
    /// Of a counter: the constant that each pass adds.
    pub step: Option<i64>,
}

/// Another pass follows if `counter + offset` compares so with `limit`.
#[derive(Clone, Copy)]
pub struct Test {
    /// An index into `carried`.
    pub counter: usize,
    pub offset: i64,
    pub condition: Condition,
    pub limit: Value,
}

impl Counted {
    pub fn new(function: &Function, found: &Loop) -> Option<Self> {
        let (&[block], data) = (&found.blocks[..], &function[found.header]) else { return None };
        let (Terminator::Branch { condition, then, otherwise }, Terminator::Jump(entry)) =
            (&data.terminator, &function[found.preheader].terminator)
        else {
            return None;
        };
        let (back, exit) = if then.block == block { (then, otherwise) } else { (otherwise, then) };
        let Op::Compare(mut condition, mut left, mut limit) = function[*condition].op else { return None };
        let own: FxHashSet<Value> = data.parameters.iter().chain(&data.instructions).copied().collect();
        if then.block != block {
            condition = negated(condition);
        }
        if own.contains(&limit) {
            (condition, left, limit) = (mirrored(condition), limit, left);
        }
        let carry = |((&parameter, &first), &next): ((&Value, &Value), &Value)| {
            let (base, step) = split_constant(function, next);
            let is_counter = base == parameter && step != 0 && function[parameter].ty == Ty::I32;
            Carried { parameter, first, next, step: is_counter.then_some(step) }
        };
        let carried: Vec<_> = data.parameters.iter().zip(&entry.arguments).zip(&back.arguments).map(carry).collect();
        let (tested, offset) = split_constant(function, left);
        let counter = carried.iter().position(|it| it.parameter == tested && it.step.is_some())?;
        let test = Test { counter, offset, condition, limit };
        let (passes, body) = (count_passes(function, carried[counter], test), data.instructions.clone());
        (exit.block != block && !own.contains(&limit)).then(|| Self {
            block,
            preheader: found.preheader,
            carried,
            body,
            exit: exit.clone(),
            test,
            passes,
            own,
        })
    }

    pub fn is_invariant(&self, value: Value) -> bool {
        !self.own.contains(&value)
    }

    /// What each pass adds to an integer, modulo 2^32.
    pub fn growth(&self, function: &Function, value: Value) -> Option<i64> {
        let step = |value: Value| match self.is_invariant(value) {
            true => Some(0),
            false => self.carried.iter().find(|it| it.parameter == value)?.step,
        };
        let terms = Linear::modular(function, value).terms;
        let growth =
            terms.iter().try_fold(0i64, |sum, &(term, factor)| Some(sum.wrapping_add(step(term)? * factor)))?;
        Some((growth as i32).into())
    }

    /// How far each pass moves an access.
    pub fn stride(&self, function: &Function, place: &Place) -> Option<i64> {
        self.is_invariant(place.base).then(|| place.index.map_or(Some(0), |index| self.growth(function, index)))?
    }

    /// Writes what follows from the counters alone, as it is in a pass. They are numbered from 0.
    pub fn derive_at(&self, writer: &mut Writer<'_>, pass: u32) -> Copies {
        let mut copies = Copies::default();
        for carried in &self.carried {
            if let Some(step) = carried.step {
                copies
                    .0
                    .insert(carried.parameter, writer.immediate(Binary::Add, carried.first, step * i64::from(pass)));
            }
        }
        self.derive(writer, &mut copies);
        copies
    }

    /// Copies each computation that needs only what has a copy, or is invariant.
    pub fn derive(&self, writer: &mut Writer<'_>, copies: &mut Copies) {
        for &value in &self.body {
            let op = &writer.function[value].op;
            let mut is_derived = can_run_early(writer.function, op);
            op.each_operand(|operand| is_derived &= self.is_invariant(*operand) || copies.0.contains_key(operand));
            if is_derived {
                writer.copy(value, copies);
            }
        }
    }

    /// Writes one whole pass. `values` are those of the parameters, before it and then after it.
    pub fn write_pass(&self, writer: &mut Writer<'_>, values: &mut [Value], with_checks: bool) {
        let mut copies = Copies(self.carried.iter().map(|it| it.parameter).zip(values.iter().copied()).collect());
        for &value in &self.body {
            if with_checks || !matches!(writer.function[value].op, Op::Check { .. }) {
                writer.copy(value, &mut copies);
            }
        }
        values.iter_mut().zip(&self.carried).for_each(|(value, carried)| *value = copies.get(carried.next));
    }

    /// Makes the block run just once, from these values.
    pub fn run_once(&self, function: &mut Function, values: &[Value]) {
        self.start_from(function, values);
        function[self.block].terminator = Terminator::Jump(self.exit.clone());
    }

    pub fn start_from(&self, function: &mut Function, values: &[Value]) {
        function[self.preheader].terminator = Terminator::Jump(Edge { block: self.block, arguments: values.into() });
    }

    pub fn first_values(&self) -> Vec<Value> {
        self.carried.iter().map(|carried| carried.first).collect()
    }
}

/// Nothing if the counter would wrap.
fn count_passes(function: &Function, counter: Carried, Test { offset, condition, limit, .. }: Test) -> Option<u32> {
    use Condition::*;
    let (first, limit, step) = (integer(function, counter.first)? + offset, integer(function, limit)?, counter.step?);
    let distance = match condition {
        Less | Below if step > 0 => limit - first,
        LessOrEqual | BelowOrEqual if step > 0 => limit - first + 1,
        Greater | Above if step < 0 => first - limit,
        GreaterOrEqual | AboveOrEqual if step < 0 => first - limit + 1,
        _ => return None,
    };
    let further = distance.max(0).unsigned_abs().div_ceil(step.unsigned_abs()) as i64;
    let least = if matches!(condition, Below | BelowOrEqual | Above | AboveOrEqual) { 0 } else { i32::MIN.into() };
    let fits = [first, limit, first + further * step].iter().all(|number| (least..=i32::MAX.into()).contains(number));
    i32::try_from(further + 1).ok().filter(|_| fits).map(i32::unsigned_abs)
}
