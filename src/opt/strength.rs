//! Replaces multiplications and divisions by constants with cheaper instructions.
//!
//! Division follows Granlund and Montgomery, "Division by Invariant Integers using Multiplication".

use super::edit::{Writer, integer, is_division};
use super::ranges::{Interval, Ranges};
use crate::ir::{Binary, Op, Ty, Unary, Value};

pub fn cheaper(ranges: &Ranges, writer: &mut Writer<'_>, value: Value) -> Option<Value> {
    let Op::Binary(operator, left, right) = writer.function[value].op else { return None };
    let number = integer(writer.function, right).filter(|&number| number > 1 && writer.ty(left) == writer.ty(right))?;
    if operator == Binary::Multiply {
        return (number.count_ones() == 1 || [3, 5, 9].contains(&number)).then(|| multiply(writer, left, number));
    }
    let range = is_division(operator).then(|| ranges.get(writer.function, left))?;
    let is_unsigned = matches!(operator, Binary::DivideUnsigned | Binary::RemainderUnsigned);
    let quotient = match writer.ty(left) {
        Ty::I32 if is_unsigned && range.low < 0 => divide_unsigned(writer, left, number),
        _ if is_unsigned && range.low < 0 => return None,
        _ if number.count_ones() == 1 => divide_by_power(writer, left, number.ilog2().into(), range),
        Ty::I32 => divide_short(writer, left, number, range),
        _ => divide_long(writer, left, number, range),
    };
    if !matches!(operator, Binary::RemainderSigned | Binary::RemainderUnsigned) {
        return Some(quotient);
    }
    let whole = multiply(writer, quotient, number);
    Some(writer.binary(Binary::Subtract, left, whole))
}

pub fn multiply(writer: &mut Writer<'_>, value: Value, factor: i64) -> Value {
    match factor {
        1 => value,
        -1 => writer.unary(Unary::Negate, value, writer.ty(value)),
        3 | 5 | 9 => {
            let most = multiply(writer, value, factor - 1);
            writer.binary(Binary::Add, value, most)
        }
        2.. if factor.count_ones() == 1 => writer.immediate(Binary::ShiftLeft, value, factor.ilog2().into()),
        _ => writer.immediate(Binary::Multiply, value, factor),
    }
}

fn divide_by_power(writer: &mut Writer<'_>, mut dividend: Value, exponent: i64, range: Interval) -> Value {
    if range.low < 0 {
        let (sign, width) = (sign_of(writer, dividend), 8 * i64::from(writer.ty(dividend).size()));
        let bias = writer.immediate(Binary::ShiftRightUnsigned, sign, width - exponent);
        dividend = writer.binary(Binary::Add, dividend, bias);
    }
    writer.immediate(Binary::ShiftRightSigned, dividend, exponent)
}

fn divide_unsigned(writer: &mut Writer<'_>, dividend: Value, divisor: i64) -> Value {
    let wide = writer.unary(Unary::ZeroExtend, dividend, Ty::I64);
    let quotient = writer.immediate(Binary::MultiplyHighUnsigned, wide, (u64::MAX / divisor as u64 + 1) as i64);
    writer.unary(Unary::Truncate, quotient, Ty::I32)
}

fn divide_short(writer: &mut Writer<'_>, dividend: Value, divisor: i64, range: Interval) -> Value {
    let (factor, shift) = short_reciprocal(divisor, range.high.max(-range.low));
    let wide = writer.unary(if range.low < 0 { Unary::SignExtend } else { Unary::ZeroExtend }, dividend, Ty::I64);
    let product = writer.immediate(Binary::Multiply, wide, factor);
    let floor = writer.immediate(Binary::ShiftRightSigned, product, shift);
    let floor = writer.unary(Unary::Truncate, floor, Ty::I32);
    towards_zero(writer, floor, dividend, range)
}

/// The least factor and shift that are exact for magnitudes up to `largest`, which is at most 2^31. The divisor is no
/// power of two, so the factor stays below 2^32.
fn short_reciprocal(divisor: i64, largest: i64) -> (i64, i64) {
    let with_shift = |shift: i64| ((1 << shift) / divisor + 1, shift);
    let is_exact = |&(factor, shift): &(i64, i64)| (factor * divisor - (1 << shift)) * largest < 1 << shift;
    (0..62).map(with_shift).find(is_exact).unwrap_or(with_shift(62))
}

fn divide_long(writer: &mut Writer<'_>, dividend: Value, divisor: i64, range: Interval) -> Value {
    let shift = divisor.ilog2();
    let factor = (1 << (64 + shift)) / divisor as u128 + 1;
    // The factor has its top bit set, so as a signed number it is 2^64 too small.
    let high = writer.immediate(Binary::MultiplyHighSigned, dividend, factor as i64);
    let high = writer.binary(Binary::Add, high, dividend);
    let floor = writer.immediate(Binary::ShiftRightSigned, high, shift.into());
    towards_zero(writer, floor, dividend, range)
}

fn towards_zero(writer: &mut Writer<'_>, floor: Value, dividend: Value, range: Interval) -> Value {
    if range.low >= 0 {
        return floor;
    }
    let sign = sign_of(writer, dividend);
    writer.binary(Binary::Subtract, floor, sign)
}

/// -1 or 0.
fn sign_of(writer: &mut Writer<'_>, value: Value) -> Value {
    writer.immediate(Binary::ShiftRightSigned, value, 8 * i64::from(writer.ty(value).size()) - 1)
}

#[cfg(test)]
mod tests {
    #[test]
    fn reciprocals_are_exact_at_the_ends_and_around_multiples() {
        let divisors = (3..2000).chain([9973, 1_000_003, (1 << 30) + 1, i32::MAX.into()]);
        for divisor in divisors.filter(|divisor: &i64| divisor.count_ones() > 1) {
            for largest in [1, 255, 32_768, 1 << 31] {
                let ((factor, shift), multiple) =
                    (super::short_reciprocal(divisor, largest), largest / divisor * divisor);
                for dividend in [0, 1, multiple - 1, multiple, largest].into_iter().flat_map(|it| [it, -it]) {
                    assert_eq!(((dividend * factor) >> shift) + i64::from(dividend < 0), dividend / divisor);
                }
            }
        }
    }
}
