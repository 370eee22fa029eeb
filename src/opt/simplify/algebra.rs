//! Identities of arithmetic and logic. None of them changes a bit of a real number.

use super::Simplifier;
use crate::ir::{Binary, Op, Ty, Unary, Value};
use crate::opt::edit::negated;

impl Simplifier<'_> {
    pub(super) fn simpler_unary(&mut self, operator: Unary, operand: Value, ty: Ty) -> Option<Value> {
        use Unary::*;
        Some(match (operator, self.op(operand)) {
            (SignExtend | ZeroExtend | Truncate | RealToReal | Bitcast, _) if self.ty(operand) == ty => operand,
            (Not, Op::Unary(Not, inner)) | (Negate, Op::Unary(Negate, inner)) => inner,
            (Not, Op::Compare(condition, left, right)) if !self.ty(left).is_real() => {
                self.make(Op::Compare(negated(condition), left, right), ty)
            }
            (Truncate, Op::Unary(SignExtend | ZeroExtend, inner)) | (Bitcast, Op::Unary(Bitcast, inner))
                if self.ty(inner) == ty =>
            {
                inner
            }
            (SignExtend | ZeroExtend | Truncate, Op::Unary(ZeroExtend, inner)) if self.ty(inner) == Ty::Bool => {
                self.unary(ZeroExtend, inner, ty)
            }
            (RealToSigned | RealToUnsigned, Op::Unary(RoundToZero, inner)) => self.unary(operator, inner, ty),
            _ => return None,
        })
    }

    pub(super) fn simpler_binary(&mut self, operator: Binary, left: Value, right: Value, ty: Ty) -> Option<Value> {
        use Binary::*;
        if ty.is_real() {
            // The order decides only which of two NaNs comes out. On the right, a constant needs no register.
            let is_number = |bits: u64| {
                if ty == Ty::F32 { !f32::from_bits(bits as u32).is_nan() } else { !f64::from_bits(bits).is_nan() }
            };
            if matches!(operator, Add | Multiply)
                && self.function.constant(left).is_some_and(is_number)
                && self.function.constant(right).is_none()
            {
                return Some(self.binary(operator, right, left));
            }
            let reciprocal = exact_reciprocal(self.function.constant(right).filter(|_| operator == DivideReal)?, ty)?;
            let reciprocal = self.make(Op::Constant(reciprocal), ty);
            return Some(self.binary(Multiply, left, reciprocal));
        }
        let rank = |value: Value| (self.number(value).is_some(), value);
        if is_commutative(operator) && rank(left) > rank(right) {
            return Some(self.binary(operator, right, left));
        }
        if let Some(number) = self.number(right) {
            return self.with_constant(operator, left, right, number);
        }
        let is_inverse = |one: Value, other: Value| self.function[one].op == Op::Unary(Unary::Not, other);
        Some(match (operator, self.op(left)) {
            (And | Or | MinimumSigned | MinimumUnsigned | MaximumSigned | MaximumUnsigned, _) if left == right => left,
            (Subtract | Xor, _) if left == right => self.integer(ty, 0),
            (And | Or, _) if ty == Ty::Bool && (is_inverse(left, right) || is_inverse(right, left)) => {
                self.integer(ty, (operator == Or).into())
            }
            (Subtract, Op::Binary(Add, one, other)) if one == right => other,
            (Subtract, Op::Binary(Add, one, other)) if other == right => one,
            _ => return None,
        })
    }

    pub(super) fn simpler_wrap(&mut self, value: Value, bits: u8, signed: bool, ty: Ty) -> Option<Value> {
        if u32::from(bits) >= 8 * ty.size() {
            return Some(value);
        }
        match self.op(value) {
            Op::Wrap { bits: inner, signed: was_signed, .. }
                if (inner, was_signed) == (bits, signed) || (inner < bits && (signed || !was_signed)) =>
            {
                Some(value)
            }
            Op::Wrap { value, bits: inner, .. } if inner >= bits => {
                Some(self.make(Op::Wrap { value, bits, signed }, ty))
            }
            _ => None,
        }
    }

    fn with_constant(&mut self, operator: Binary, left: Value, right: Value, number: i64) -> Option<Value> {
        use Binary::*;
        let ty = self.ty(left);
        let ones = if ty == Ty::Bool { 1 } else { -1 };
        Some(match (operator, number) {
            (Add | Subtract | Or | Xor, 0) => left,
            (ShiftLeft | ShiftRightSigned | ShiftRightUnsigned | RotateLeft | RotateRight, 0) => left,
            (Multiply | DivideSigned | DivideSignedSmall | DivideUnsigned, 1) => left,
            (Multiply | And, 0) | (RemainderSigned | RemainderUnsigned, 1) => self.integer(ty, 0),
            (And, _) if number == ones => left,
            (Or, _) if number == ones => right,
            (Xor, _) if number == ones => self.not(left),
            (Subtract, _) => self.immediate(Add, left, number.wrapping_neg()),
            (DivideUnsigned, 2..) if number.count_ones() == 1 => {
                self.immediate(ShiftRightUnsigned, left, number.ilog2().into())
            }
            (RemainderUnsigned, 2..) if number.count_ones() == 1 => self.immediate(And, left, number - 1),
            _ => match self.op(left) {
                Op::Binary(inner, value, constant)
                    if inner == operator && is_commutative(operator) && self.number(constant).is_some() =>
                {
                    let both = self.binary(operator, constant, right);
                    self.binary(operator, value, both)
                }
                Op::Wrap { value, bits, .. } if operator == And && number >> bits == 0 => {
                    self.binary(And, value, right)
                }
                _ => return None,
            },
        })
    }
}

/// Of integers. Each of these is associative too.
fn is_commutative(operator: Binary) -> bool {
    use Binary::*;
    matches!(
        operator,
        Add | Multiply | And | Or | Xor | MinimumSigned | MinimumUnsigned | MaximumSigned | MaximumUnsigned
    )
}

/// Only a power of two has one.
fn exact_reciprocal(bits: u64, ty: Ty) -> Option<u64> {
    if ty == Ty::F32 {
        let number = f32::from_bits(bits as u32);
        (bits.trailing_zeros() >= 23 && number.is_normal() && number.recip().is_normal())
            .then(|| number.recip().to_bits().into())
    } else {
        let number = f64::from_bits(bits);
        (bits.trailing_zeros() >= 52 && number.is_normal() && number.recip().is_normal())
            .then(|| number.recip().to_bits())
    }
}
