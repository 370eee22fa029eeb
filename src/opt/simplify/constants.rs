//! Works out scalar instructions whose operands are constants, just as the machine would.

use crate::ir::{Binary, Condition, Function, Op, Ty, Unary, Value};

#[derive(Clone, Copy)]
struct Constant {
    bits: u64,
    ty: Ty,
}

/// The bits of the result. A NaN is left to the machine, which chooses its payload.
pub fn evaluate(function: &Function, op: &Op, ty: Ty) -> Option<u64> {
    let constant = |value: Value| Some(Constant { bits: function.constant(value)?, ty: function[value].ty });
    match *op {
        Op::Unary(operator, operand) => unary(operator, constant(operand)?, ty),
        Op::Binary(operator, left, right) if ty.is_real() => {
            real_binary(operator, constant(left)?.real(), constant(right)?.real(), ty)
        }
        Op::Binary(operator, left, right) => {
            integer_binary(operator, constant(left)?, constant(right)?).map(|number| ty.bits_of(number))
        }
        Op::Compare(condition, left, right) => Some(compare(condition, constant(left)?, constant(right)?).into()),
        Op::Wrap { value, bits, signed } => {
            let raised = constant(value)?.bits << (64 - bits);
            Some(ty.bits_of(if signed { raised as i64 >> (64 - bits) } else { (raised >> (64 - bits)) as i64 }))
        }
        _ => None,
    }
}

impl Constant {
    fn signed(self) -> i64 {
        if self.ty == Ty::I32 { (self.bits as i32).into() } else { self.bits as i64 }
    }

    fn real(self) -> f64 {
        if self.ty == Ty::F32 { f32::from_bits(self.bits as u32).into() } else { f64::from_bits(self.bits) }
    }
}

/// For the basic operations on `F32`, rounding to `F64` first does not change the result.
fn real_bits(number: f64, ty: Ty) -> Option<u64> {
    (!number.is_nan()).then(|| if ty == Ty::F32 { (number as f32).to_bits().into() } else { number.to_bits() })
}

fn unary(operator: Unary, operand: Constant, ty: Ty) -> Option<u64> {
    let (bits, signed, real) = (operand.bits, operand.signed(), operand.real());
    let number = match operator {
        Unary::Negate if ty.is_real() => return real_bits(-real, ty),
        Unary::Absolute if ty.is_real() => return real_bits(real.abs(), ty),
        Unary::SquareRoot => return real_bits(real.sqrt(), ty),
        Unary::RoundToEven => return real_bits(real.round_ties_even(), ty),
        Unary::RoundToZero => return real_bits(real.trunc(), ty),
        Unary::RealToReal => return real_bits(real, ty),
        Unary::SignedToReal if ty == Ty::F32 => (signed as f32).to_bits().into(),
        Unary::SignedToReal => (signed as f64).to_bits() as i64,
        Unary::UnsignedToReal if ty == Ty::F32 => (bits as f32).to_bits().into(),
        Unary::UnsignedToReal => (bits as f64).to_bits() as i64,
        Unary::RealToSigned if ty == Ty::I32 => (real as i32).into(),
        Unary::RealToSigned => real as i64,
        Unary::RealToUnsigned if ty == Ty::I32 => (real as u32).into(),
        Unary::RealToUnsigned => real as u64 as i64,
        Unary::Negate => signed.wrapping_neg(),
        Unary::Absolute => signed.wrapping_abs(),
        Unary::Not if ty == Ty::Bool => signed ^ 1,
        Unary::Not => !signed,
        Unary::SignExtend => signed,
        Unary::Truncate if ty == Ty::Bool => signed & 1,
        Unary::ZeroExtend | Unary::Truncate | Unary::Bitcast => bits as i64,
        Unary::SwapBytes | Unary::TrailingZeros | Unary::SignExtendHigh | Unary::ZeroExtendHigh | Unary::Splat => {
            return None;
        }
    };
    Some(ty.bits_of(number))
}

fn real_binary(operator: Binary, left: f64, right: f64, ty: Ty) -> Option<u64> {
    let number = match operator {
        Binary::Add => left + right,
        Binary::Subtract => left - right,
        Binary::Multiply => left * right,
        Binary::DivideReal => left / right,
        _ => return None,
    };
    real_bits(number, ty)
}

fn integer_binary(operator: Binary, one: Constant, other: Constant) -> Option<i64> {
    let (left, right, width) = (one.signed(), other.signed(), 8 * one.ty.size());
    let count = other.bits as u32 % width;
    let rotated = |count: u32| (one.bits << count | one.bits >> ((width - count) % width)) as i64;
    Some(match operator {
        Binary::Add => left.wrapping_add(right),
        Binary::Subtract => left.wrapping_sub(right),
        Binary::Multiply => left.wrapping_mul(right),
        Binary::And => left & right,
        Binary::Or => left | right,
        Binary::Xor => left ^ right,
        Binary::DivideSigned | Binary::DivideSignedSmall if right != 0 => left.wrapping_div(right),
        Binary::RemainderSigned if right != 0 => left.wrapping_rem(right),
        Binary::DivideUnsigned => one.bits.checked_div(other.bits)? as i64,
        Binary::RemainderUnsigned => one.bits.checked_rem(other.bits)? as i64,
        Binary::MinimumSigned => left.min(right),
        Binary::MaximumSigned => left.max(right),
        Binary::MinimumUnsigned => one.bits.min(other.bits) as i64,
        Binary::MaximumUnsigned => one.bits.max(other.bits) as i64,
        Binary::ShiftLeft => left << count,
        Binary::ShiftRightSigned => left >> count,
        Binary::ShiftRightUnsigned => (one.bits >> count) as i64,
        Binary::RotateLeft => rotated(count),
        Binary::RotateRight => rotated((width - count) % width),
        _ => return None,
    })
}

fn compare(condition: Condition, left: Constant, right: Constant) -> bool {
    use Condition::*;
    let order = match condition {
        _ if left.ty.is_real() => left.real().partial_cmp(&right.real()),
        Below | BelowOrEqual | Above | AboveOrEqual => Some(left.bits.cmp(&right.bits)),
        _ => Some(left.signed().cmp(&right.signed())),
    };
    order.map_or(condition == NotEqual, |order| match condition {
        Equal => order.is_eq(),
        NotEqual => order.is_ne(),
        Less | Below => order.is_lt(),
        LessOrEqual | BelowOrEqual => order.is_le(),
        Greater | Above => order.is_gt(),
        GreaterOrEqual | AboveOrEqual => order.is_ge(),
    })
}
