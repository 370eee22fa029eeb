//! Arithmetic and the numeric functions, with their checks.

use super::body::Body;
use crate::check::tree::{Constant, Expr, Math, Operator};
use crate::fault::FaultKind;
use crate::ir::{Binary, Condition, Ty, Unary, Value};
use crate::jit::routines::Routine;
use crate::types::TypeId;
use gantry_grammar::Span;

const DIVISION_BY_ZERO: &str = "division by zero";

impl<'a> Body<'a> {
    /// The checker has widened integers to 32 bits at least.
    pub fn arithmetic(&mut self, operator: &Operator, left: Value, right: Value, ty: TypeId, span: Span) -> Value {
        let is_real = self.code.ty(left).is_real();
        let binary = match operator {
            Operator::Add => Binary::Add,
            Operator::Subtract => Binary::Subtract,
            Operator::Multiply => Binary::Multiply,
            Operator::Modulo => return self.modulo(left, right, ty),
            _ if is_real => Binary::DivideReal,
            _ => return self.divide(left, right, ty, span),
        };
        if self.checked && binary == Binary::DivideReal {
            let zero = self.code.real(self.code.ty(right), 0.0);
            let is_zero = self.code.compare(Condition::Equal, right, zero);
            self.check(is_zero, FaultKind::DivisionByZero, span, DIVISION_BY_ZERO);
        }
        let result = self.code.binary(binary, left, right);
        if is_real {
            self.check_stays_finite(result, &[left, right], span);
        } else if self.checked {
            let fails = self.overflows(binary, [left, right, result], self.is_signed(ty));
            self.check_overflow(fails, ty, span);
        }
        result
    }

    /// Negation, or the absolute value.
    pub fn change_sign(&mut self, operator: &Operator, value: Value, ty: TypeId, span: Span) -> Value {
        let register = self.code.ty(value);
        let is_unsigned = !register.is_real() && !self.is_signed(ty);
        if is_unsigned && *operator == Operator::Absolute {
            return value;
        }
        if self.checked && !register.is_real() {
            let condition = if is_unsigned { Condition::NotEqual } else { Condition::Equal };
            let fails = self.compare_with(condition, value, self.stored_range(ty).0 as i64);
            self.check_overflow(fails, ty, span);
        }
        self.code.unary(if *operator == Operator::Negate { Unary::Negate } else { Unary::Absolute }, value, register)
    }

    /// With a NaN, it is the left operand.
    pub fn extreme(&mut self, is_minimum: bool, left: Value, right: Value, ty: TypeId) -> Value {
        let [minimum, maximum] = match self.code.ty(left) {
            Ty::Bool => [Binary::And, Binary::Or],
            Ty::F32 | Ty::F64 => {
                let (low, high) = if is_minimum { (right, left) } else { (left, right) };
                let is_right = self.code.compare(Condition::Less, low, high);
                return self.code.select(is_right, right, left);
            }
            _ if self.needs_unsigned(ty) => [Binary::MinimumUnsigned, Binary::MaximumUnsigned],
            _ => [Binary::MinimumSigned, Binary::MaximumSigned],
        };
        self.code.binary(if is_minimum { minimum } else { maximum }, left, right)
    }

    pub fn math(&mut self, function: Math, operands: &'a [Expr], span: Span) -> Value {
        use Routine::*;
        let values: Vec<Value> = operands.iter().map(|operand| self.value(operand)).collect();
        let (first, register) = (values[0], self.code.ty(values[0]));
        let [single, double] = match function {
            Math::Sqrt => return self.code.unary(Unary::SquareRoot, first, register),
            Math::Power if operands[1].as_constant() == Some(&Constant::Real(2.0)) => {
                return self.arithmetic(&Operator::Multiply, first, first, operands[0].ty, span);
            }
            Math::Ln => [Ln32, Ln64],
            Math::Log => [Log32, Log64],
            Math::Exp => [Exp32, Exp64],
            Math::Sin => [Sin32, Sin64],
            Math::Cos => [Cos32, Cos64],
            Math::Tan => [Tan32, Tan64],
            Math::Asin => [Asin32, Asin64],
            Math::Acos => [Acos32, Acos64],
            Math::Atan => [Atan32, Atan64],
            Math::Atan2 => [Angle32, Angle64],
            Math::Power => [Power32, Power64],
        };
        let result = self.native(if register == Ty::F32 { single } else { double }, &values);
        self.check_stays_finite(result, &values, span);
        result
    }

    /// With `--checked`, an infinity that none of the operands had is an overflow.
    pub fn check_stays_finite(&mut self, result: Value, operands: &[Value], span: Span) {
        if !self.checked {
            return;
        }
        let mut fails = self.compare_size_with_infinity(Condition::Equal, result);
        for &operand in operands {
            let is_finite = self.compare_size_with_infinity(Condition::Less, operand);
            fails = self.code.binary(Binary::And, fails, is_finite);
        }
        self.check_overflow(fails, if self.code.ty(result) == Ty::F32 { TypeId::REAL } else { TypeId::LREAL }, span);
    }

    pub fn check_overflow(&mut self, fails: Value, ty: TypeId, span: Span) {
        self.check(fails, FaultKind::Overflow, span, format!("the value does not fit {}", self.types.name(ty)));
    }

    fn compare_size_with_infinity(&mut self, condition: Condition, value: Value) -> Value {
        let register = self.code.ty(value);
        let (size, infinity) =
            (self.code.unary(Unary::Absolute, value, register), self.code.real(register, f64::INFINITY));
        self.code.compare(condition, size, infinity)
    }

    fn divide(&mut self, left: Value, right: Value, ty: TypeId, span: Span) -> Value {
        if self.code.function.constant(right).is_none_or(|bits| bits == 0) {
            let is_zero = self.compare_with(Condition::Equal, right, 0);
            self.check(is_zero, FaultKind::DivisionByZero, span, DIVISION_BY_ZERO);
        }
        if !self.is_signed(ty) {
            return self.code.binary(Binary::DivideUnsigned, left, right);
        }
        if self.checked {
            let is_least = self.compare_with(Condition::Equal, left, self.stored_range(ty).0 as i64);
            let is_minus_one = self.compare_with(Condition::Equal, right, -1);
            let fails = self.code.binary(Binary::And, is_least, is_minus_one);
            self.check_overflow(fails, ty, span);
        }
        self.code.binary(Binary::DivideSigned, left, right)
    }

    /// `x MOD 0` is 0, as `x MOD 1` is.
    fn modulo(&mut self, left: Value, mut right: Value, ty: TypeId) -> Value {
        if self.code.function.constant(right).is_none_or(|bits| bits == 0) {
            let one = self.like(right, 1);
            right = self.code.binary(Binary::MaximumUnsigned, right, one);
        }
        self.code.binary(
            if self.is_signed(ty) { Binary::RemainderSigned } else { Binary::RemainderUnsigned },
            left,
            right,
        )
    }

    fn overflows(&mut self, operator: Binary, [left, right, result]: [Value; 3], signed: bool) -> Value {
        match (operator, signed) {
            (Binary::Add, false) => self.code.compare(Condition::Below, result, left),
            (Binary::Subtract, false) => self.code.compare(Condition::Below, left, right),
            (Binary::Add | Binary::Subtract, true) => {
                let changed = self.code.binary(Binary::Xor, left, result);
                let opposed = self.code.binary(Binary::Xor, right, if operator == Binary::Add { result } else { left });
                let both = self.code.binary(Binary::And, changed, opposed);
                self.compare_with(Condition::Less, both, 0)
            }
            (_, false) => {
                let high = self.code.binary(Binary::MultiplyHighUnsigned, left, right);
                self.compare_with(Condition::NotEqual, high, 0)
            }
            (_, true) => {
                let high = self.code.binary(Binary::MultiplyHighSigned, left, right);
                let sign = self.binary_with(Binary::ShiftRightSigned, result, 8 * self.code.ty(result).size() - 1);
                self.code.compare(Condition::NotEqual, high, sign)
            }
        }
    }
}
