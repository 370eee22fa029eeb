//! Puts a fast loop before a counted one. Each of its passes does the work of several, and has no checks.
//!
//! It stops short of the last pass and of the first check that would fail. The original loop does the rest, so it
//! still makes every fault, and every value that is used afterwards.

use super::counted::{Counted, Test};
use super::edit::Writer;
use crate::ir::{Binary, Block, Condition, Edge, Function, Op, Terminator, Ty, Unary, Value};

/// A block that does several passes, and has no terminator yet.
pub struct Strip {
    pub block: Block,
    pub passes: u32,
    /// What its parameters start as, and what it passes on to them. They stand for those of the original.
    pub first: Vec<Value>,
    pub next: Vec<Value>,
    /// An open block to follow the last strip, and the values that it has for the original's parameters.
    pub after: Block,
    pub results: Vec<Value>,
}

/// Whether it can be told beforehand how many passes are safe.
pub fn is_possible(function: &Function, counted: &Counted) -> bool {
    let step = counted.carried[counted.test.counter].step;
    let counts_up = step == Some(1) && matches!(counted.test.condition, Condition::Less | Condition::LessOrEqual);
    let is_foreseeable = |fails| counted.is_invariant(fails) || rising_index(function, counted, fails).is_some();
    (counted.passes.is_some() || counts_up) && checks(function, counted).all(is_foreseeable)
}

pub fn checks(function: &Function, counted: &Counted) -> impl Iterator<Item = Value> {
    counted.body.iter().filter_map(|&value| match function[value].op {
        Op::Check { fails, .. } => Some(fails),
        _ => None,
    })
}

pub fn run_first(function: &mut Function, counted: &Counted, strip: Strip) {
    let site = function[counted.block].site;
    let mut writer = Writer::new(function, site);
    let safe = safe_passes(&mut writer, counted);
    let zero = writer.integer(Ty::I64, 0);
    let done = writer.immediate(Binary::And, safe, -i64::from(strip.passes));
    let is_entered = writer.compare(Condition::Greater, done, zero);
    let done = writer.unary(Unary::Truncate, done, Ty::I32);
    let mut results = strip.results.clone();
    for (result, carried) in results.iter_mut().zip(&counted.carried) {
        if let Some(step) = carried.step {
            let moved = writer.immediate(Binary::Multiply, done, step);
            *result = writer.binary(Binary::Add, carried.first, moved);
        }
    }
    writer.append_to(counted.preheader);
    close(function, counted, &strip, results[counted.test.counter]);
    let original = |arguments: Vec<Value>| Edge { block: counted.block, arguments: arguments.into() };
    function[strip.after].terminator = Terminator::Jump(original(results));
    let then = Edge { block: strip.block, arguments: strip.first.into() };
    function[counted.preheader].terminator =
        Terminator::Branch { condition: is_entered, then, otherwise: original(counted.first_values()) };
}

/// Makes the strip repeat until the counter has reached `end`.
pub fn close(function: &mut Function, counted: &Counted, strip: &Strip, end: Value) {
    let (counter, site) = (counted.test.counter, function[counted.block].site);
    let step = counted.carried[counter].step.unwrap_or(1) * i64::from(strip.passes);
    let mut writer = Writer::new(function, site);
    let (current, last) = (writer.function[strip.block].parameters[counter], writer.immediate(Binary::Add, end, -step));
    let condition = writer.compare(if step > 0 { Condition::Less } else { Condition::Greater }, current, last);
    writer.append_to(strip.block);
    let then = Edge { block: strip.block, arguments: strip.next[..].into() };
    function[strip.block].terminator = Terminator::Branch { condition, then, otherwise: strip.after.into() };
}

/// As `I64`. It may be negative.
fn safe_passes(writer: &mut Writer<'_>, counted: &Counted) -> Value {
    let Test { counter, offset, condition, limit } = counted.test;
    let mut safe = match counted.passes {
        Some(passes) => writer.integer(Ty::I64, i64::from(passes) - 1),
        None => {
            // Measured from the counter too, in case the tested sum wraps.
            let first = counted.carried[counter].first;
            let tested = writer.immediate(Binary::Add, first, offset);
            let [first, tested, limit] = [first, tested, limit].map(|it| writer.unary(Unary::SignExtend, it, Ty::I64));
            let most = writer.integer(Ty::I64, i32::MAX.into());
            let (distance, room) =
                (writer.binary(Binary::Subtract, limit, tested), writer.binary(Binary::Subtract, most, first));
            let passes = writer.immediate(Binary::Add, distance, (condition == Condition::LessOrEqual).into());
            writer.binary(Binary::MinimumSigned, passes, room)
        }
    };
    let (copies, all_fails) = (counted.derive_at(writer, 0), checks(writer.function, counted).collect::<Vec<_>>());
    for fails in all_fails {
        let room = match rising_index(writer.function, counted, fails) {
            Some((index, growth, bound, includes_bound)) => {
                let [index, bound] = [copies.get(index), bound].map(|it| writer.unary(Unary::ZeroExtend, it, Ty::I64));
                let distance = writer.binary(Binary::Subtract, bound, index);
                let rounded = writer.immediate(Binary::Add, distance, growth - 1 + i64::from(includes_bound));
                writer.immediate(Binary::DivideSignedSmall, rounded, growth)
            }
            None => {
                let none = writer.integer(Ty::I64, 0);
                writer.select(fails, none, safe)
            }
        };
        safe = writer.binary(Binary::MinimumSigned, safe, room);
    }
    safe
}

/// Of a bounds check: the index, what each pass adds to it, the bound, and whether the bound itself passes.
fn rising_index(function: &Function, counted: &Counted, fails: Value) -> Option<(Value, i64, Value, bool)> {
    let Op::Compare(condition @ (Condition::Above | Condition::AboveOrEqual), index, bound) = function[fails].op else {
        return None;
    };
    let growth = counted.growth(function, index).filter(|&growth| growth > 0 && function[index].ty == Ty::I32)?;
    counted.is_invariant(bound).then_some((index, growth, bound, condition == Condition::Above))
}
