//! Conversions between scalars.

use super::body::Body;
use crate::check::tree::Operator;
use crate::fault::FaultKind;
use crate::ir::{Binary, Condition, Op, Ty, Unary, Value};
use crate::jit::routines::Routine;
use crate::types::{Type, TypeId};
use gantry_grammar::Span;

/// Sixteen digits fill 64 bits.
const LARGEST_BCD: i128 = 9_999_999_999_999_999;

impl Body<'_> {
    pub fn conversion(&mut self, operator: &Operator, value: Value, from: TypeId, to: TypeId, span: Span) -> Value {
        let (source, target) = (self.code.ty(value), self.register(to));
        match (operator, source.is_real(), target.is_real()) {
            (Operator::Reinterpret, true, true) => value,
            (Operator::Reinterpret, true, _) | (Operator::Reinterpret, _, true) => {
                self.code.unary(Unary::Bitcast, value, target)
            }
            (Operator::Reinterpret, ..) => self.change_integer(value, from, to),
            (Operator::Confine, ..) => self.confine(value, from, to, span),
            (Operator::ToBcd | Operator::FromBcd, ..) => self.bcd(*operator == Operator::ToBcd, value, span),
            (Operator::SwapBytes, ..) => {
                let swapped = self.code.unary(Unary::SwapBytes, value, source);
                self.binary_with(Binary::ShiftRightUnsigned, swapped, 8 * source.size() - self.width(to))
            }
            (_, true, true) => {
                let result = self.code.unary(Unary::RealToReal, value, target);
                self.check_stays_finite(result, &[value], span);
                result
            }
            (_, true, false) => self.real_to_integer(value, *operator == Operator::Truncate, to, span),
            (_, false, true) if source == Ty::I64 && !self.is_signed(from) => {
                self.code.unary(Unary::UnsignedToReal, value, target)
            }
            (_, false, true) => {
                let is_long = source == Ty::I64 || self.needs_unsigned(from);
                let signed = self.resize(value, false, if is_long { Ty::I64 } else { Ty::I32 });
                self.code.unary(Unary::SignedToReal, signed, target)
            }
            _ if matches!((&self.types[from], &self.types[to]), (Type::Char(_), Type::Char(_))) => {
                self.recode_character(value, from, to)
            }
            _ => {
                if self.checked && !self.always_fits(from, self.stored_range(to)) {
                    let fails = self.is_outside(value, from, self.stored_range(to));
                    self.check_overflow(fails, to, span);
                }
                self.change_integer(value, from, to)
            }
        }
    }

    /// The integer as a subrange, or a fault.
    pub fn confine(&mut self, value: Value, from: TypeId, to: TypeId, span: Span) -> Value {
        if let Type::Subrange { low, high, .. } = self.types[to] {
            let fails = self.is_outside(value, from, (low, high));
            self.check(fails, FaultKind::Subrange, span, format!("the value is outside the subrange {low}..{high}"));
        }
        self.resize(value, self.is_signed(from), self.register(to))
    }

    /// The bounds are inclusive, and may lie outside the type.
    pub fn is_outside(&mut self, value: Value, ty: TypeId, (low, high): (i128, i128)) -> Value {
        let (least, most) = self.stored_range(ty);
        let (low, high) = (low.max(least), high.min(most));
        if low > high || (low, high) == (least, most) {
            return self.code.integer(Ty::Bool, i64::from(low > high));
        }
        let value = if ty == TypeId::BOOL { self.resize(value, false, Ty::I32) } else { value };
        let distance = self.binary_with(Binary::Subtract, value, low as i64);
        self.compare_with(Condition::Above, distance, (high - low) as i64)
    }

    /// Keeps the bits that the type has.
    pub fn wrap(&mut self, value: Value, ty: TypeId) -> Value {
        match self.width(ty) {
            bits @ (8 | 16) => {
                self.code.emit(Op::Wrap { value, bits: bits as u8, signed: self.is_signed(ty) }, self.code.ty(value))
            }
            _ => value,
        }
    }

    /// In bits.
    pub fn width(&self, ty: TypeId) -> u32 {
        if ty == TypeId::BOOL { 1 } else { 8 * self.types.size(ty) }
    }

    fn always_fits(&self, ty: TypeId, (low, high): (i128, i128)) -> bool {
        let (least, most) = self.stored_range(ty);
        low <= least && most <= high
    }

    fn change_integer(&mut self, value: Value, from: TypeId, to: TypeId) -> Value {
        if to == TypeId::BOOL && from != TypeId::BOOL {
            return self.compare_with(Condition::NotEqual, value, 0);
        }
        let resized = self.resize(value, self.is_signed(from), self.register(to));
        if self.always_fits(from, self.stored_range(to)) { resized } else { self.wrap(resized, to) }
    }

    /// Out of range, it saturates at 64 bits and keeps the low ones. NaN gives 0.
    fn real_to_integer(&mut self, value: Value, truncates: bool, to: TypeId, span: Span) -> Value {
        let real = self.code.ty(value);
        let mut whole = match (truncates, self.rules.rounds_half_away) {
            (true, _) => value,
            (false, false) => self.code.unary(Unary::RoundToEven, value, real),
            (false, true) => {
                // A whole half would carry the largest number below one half up to 1.
                let half =
                    self.code.real(real, if real == Ty::F32 { 0.5f32.next_down().into() } else { 0.5f64.next_down() });
                let away = self.code.binary(Binary::CopySign, half, value);
                self.code.binary(Binary::Add, value, away)
            }
        };
        let (least, most) = self.stored_range(to);
        if self.checked {
            whole = self.code.unary(Unary::RoundToZero, whole, real);
            let (low, past) = (self.code.real(real, least as f64), self.code.real(real, (most + 1) as f64));
            let (above, below) = (
                self.code.compare(Condition::GreaterOrEqual, whole, low),
                self.code.compare(Condition::Less, whole, past),
            );
            let fits = self.code.binary(Binary::And, above, below);
            let fails = self.not(fits);
            self.check_overflow(fails, to, span);
        }
        let mut integer = self.code.unary(Unary::RealToSigned, whole, Ty::I64);
        if most > i64::MAX.into() {
            let (unsigned, zero) = (self.code.unary(Unary::RealToUnsigned, whole, Ty::I64), self.code.real(real, 0.0));
            let is_negative = self.code.compare(Condition::Less, whole, zero);
            integer = self.code.select(is_negative, integer, unsigned);
        }
        self.change_integer(integer, TypeId::LINT, to)
    }

    fn bcd(&mut self, encodes: bool, value: Value, span: Span) -> Value {
        if self.checked && encodes {
            let fails = self.is_outside(value, TypeId::ULINT, (0, LARGEST_BCD));
            self.check(fails, FaultKind::Overflow, span, "the value has too many digits for BCD");
        } else if self.checked {
            let is_valid = self.native(Routine::IsBcd, &[value]);
            let fails = self.compare_with(Condition::Equal, is_valid, 0);
            self.check(fails, FaultKind::Conversion, span, "a BCD digit is above 9");
        }
        self.native(if encodes { Routine::ToBcd } else { Routine::FromBcd }, &[value])
    }
}
