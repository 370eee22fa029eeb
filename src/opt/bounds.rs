//! Removes the checks, wraps, masks and tests that ranges show to be needless.

use super::edit::{Writer, has_effect, integer};
use super::graph::Graph;
use super::ranges::{Interval, Ranges};
use crate::ir::{Binary, Condition, Function, Op, Ty, Value};

pub fn run(function: &mut Function) {
    let graph = Graph::new(function);
    Ranges::new(function, &graph).rewrite(function, &graph, simpler);
}

fn simpler(ranges: &Ranges, writer: &mut Writer<'_>, value: Value) -> Option<Value> {
    let (function, ty) = (&*writer.function, writer.ty(value));
    let range = |value: Value| ranges.get(function, value);
    if let Some(number) = ranges.stored(function, value).single()
        && !matches!(function[value].op, Op::Constant(_))
        && !has_effect(&function[value].op)
    {
        return Some(writer.integer(ty, number));
    }
    match function[value].op {
        // Nothing uses a check, so any value can stand in for it.
        Op::Check { fails, .. } => (range(fails).high == 0).then_some(fails),
        _ if ty.is_vector() => None,
        Op::Wrap { value, bits, signed } => range(value).is_within(Interval::of_bits(bits, signed)).then_some(value),
        Op::Select { condition, then, otherwise } => match range(condition).single() {
            Some(truth) => Some(if truth == 0 { otherwise } else { then }),
            None => wrap_after_choice(ranges, writer, condition, [then, otherwise]),
        },
        Op::Binary(operator, left, right) if !ty.is_real() => {
            let (one, other) = (ranges.stored(function, left), ranges.stored(function, right));
            if let Some(is_left) = keeps_operand(operator, one, other, ty) {
                return Some(if is_left { left } else { right });
            }
            let are_natural = one.low >= 0 && other.low >= 0;
            let cheaper = match operator {
                Binary::DivideSigned | Binary::DivideSignedSmall if are_natural => Binary::DivideUnsigned,
                Binary::RemainderSigned if are_natural => Binary::RemainderUnsigned,
                Binary::DivideSigned if !other.contains(-1) || one.low > Interval::of_type(ty).low => {
                    Binary::DivideSignedSmall
                }
                _ => return None,
            };
            writer.function[value].op = Op::Binary(cheaper, left, right);
            None
        }
        _ => None,
    }
}

/// Whether the result is always the left operand, or always the right one.
fn keeps_operand(operator: Binary, left: Interval, right: Interval, ty: Ty) -> Option<bool> {
    let is_all_of = |mask: Interval, value: Interval| {
        mask.single()
            .is_some_and(|mask| mask & mask.wrapping_add(1) == 0 && value.is_within(Interval { low: 0, high: mask }))
    };
    match operator {
        Binary::And if is_all_of(right, left) => Some(true),
        Binary::And if is_all_of(left, right) => Some(false),
        Binary::Or | Binary::Xor if ty == Ty::Bool && (right.high == 0 || left.high == 0) => Some(right.high == 0),
        Binary::MinimumSigned => left.decide(Condition::LessOrEqual, right),
        Binary::MaximumSigned => left.decide(Condition::GreaterOrEqual, right),
        Binary::MinimumUnsigned => left.decide(Condition::BelowOrEqual, right),
        Binary::MaximumUnsigned => left.decide(Condition::AboveOrEqual, right),
        Binary::RemainderSigned | Binary::RemainderUnsigned if left.low >= 0 && left.high < right.low => Some(true),
        _ => None,
    }
}

/// A narrow variable that is changed only sometimes is wrapped after the choice, which lets a sum be seen as one.
fn wrap_after_choice(
    ranges: &Ranges,
    writer: &mut Writer<'_>,
    condition: Value,
    mut choices: [Value; 2],
) -> Option<Value> {
    let function = &*writer.function;
    let (side, value, bits, signed) = (0..2).find_map(|side| match function[choices[side]].op {
        Op::Wrap { value, bits, signed } => Some((side, value, bits, signed)),
        _ => None,
    })?;
    let kept = choices[1 - side];
    let adds_to_it =
        matches!(function[value].op, Op::Binary(Binary::Add, left, right) if left == kept || right == kept);
    let all = Interval::of_bits(bits, signed);
    if !adds_to_it
        || integer(function, kept).is_some()
        || !ranges.get(function, kept).is_within(all)
        || ranges.stored(function, choices[side]) != all
    {
        return None;
    }
    choices[side] = value;
    let value = writer.select(condition, choices[0], choices[1]);
    Some(writer.emit(Op::Wrap { value, bits, signed }, writer.ty(value)))
}
