//! Boolean logic, comparisons, and operations on bits.

use super::body::Body;
use crate::check::tree::{Comparison, Expr, ExprKind, Operator, Shift};
use crate::ir::{Binary, Condition, Edge, Op, Ty, Value};
use crate::types::{Type, TypeId};

/// The most nodes of an operand that is evaluated needlessly, to save a branch.
const SPECULATION_BUDGET: u32 = 32;

impl<'a> Body<'a> {
    pub fn bitwise(&mut self, operator: &Operator, operands: &'a [Expr], ty: TypeId) -> Value {
        let left = self.value(&operands[0]);
        let binary = match operator {
            Operator::And => Binary::And,
            Operator::Or => Binary::Or,
            Operator::Xor => Binary::Xor,
            _ => {
                let inverse = self.not(left);
                return if self.is_signed(ty) { inverse } else { self.wrap(inverse, ty) };
            }
        };
        let right = self.value(&operands[1]);
        self.code.binary(binary, left, right)
    }

    /// Sensor data does not predict, so a right side that nobody could miss is evaluated with no branch.
    pub fn short_circuit(&mut self, is_and: bool, left: &'a Expr, right: &'a Expr) -> Value {
        let left = self.value(left);
        if self.is_harmless(right) {
            let right = self.value(right);
            return self.code.binary(if is_and { Binary::And } else { Binary::Or }, left, right);
        }
        let (rest, join) = (self.code.new_block(), self.code.new_block());
        let result = self.code.function.add_parameter(join, Ty::Bool);
        let giving = |value| Edge { block: join, arguments: smallvec::smallvec![value] };
        let decided = giving(self.code.integer(Ty::Bool, i64::from(!is_and)));
        let (then, otherwise) = if is_and { (rest.into(), decided) } else { (decided, rest.into()) };
        self.code.branch(left, then, otherwise);
        self.code.block = rest;
        let mut surviving = self.lengths.clone();
        let right = self.value(right);
        self.code.jump(giving(right));
        surviving.intersect(&self.lengths);
        (self.code.block, self.lengths) = (join, surviving);
        result
    }

    pub fn compare_scalars(&mut self, comparison: Comparison, left: Value, right: Value, ty: TypeId) -> Value {
        let (signed, unsigned) = match comparison {
            Comparison::Equal => return self.code.compare(Condition::Equal, left, right),
            Comparison::NotEqual => return self.code.compare(Condition::NotEqual, left, right),
            Comparison::Less => (Condition::Less, Condition::Below),
            Comparison::LessOrEqual => (Condition::LessOrEqual, Condition::BelowOrEqual),
            Comparison::Greater => (Condition::Greater, Condition::Above),
            Comparison::GreaterOrEqual => (Condition::GreaterOrEqual, Condition::AboveOrEqual),
        };
        let [left, right] =
            [left, right].map(|it| if ty == TypeId::BOOL { self.resize(it, false, Ty::I32) } else { it });
        self.code.compare(if self.needs_unsigned(ty) { unsigned } else { signed }, left, right)
    }

    pub fn shift(&mut self, shift: Shift, operand: &'a Expr, count: &'a Expr) -> Value {
        let (ty, value, count) = (operand.ty, self.value(operand), self.value(count));
        let operator = match shift {
            Shift::RotateLeft | Shift::RotateRight => return self.rotate(shift == Shift::RotateLeft, value, count, ty),
            Shift::Left => Binary::ShiftLeft,
            // Only CODESYS shifts signed integers, and it keeps their sign.
            Shift::Right if self.is_signed(ty) => Binary::ShiftRightSigned,
            Shift::Right => Binary::ShiftRightUnsigned,
        };
        let shifted = self.code.binary(operator, value, count);
        let shifted = if shift == Shift::Left { self.wrap(shifted, ty) } else { shifted };
        let width = self.width(ty);
        if self.rules.masks_shift_count || self.code.function.constant(count).is_some_and(|bits| bits < width.into()) {
            return shifted;
        }
        let (is_within, zero) = (self.compare_with(Condition::Below, count, width), self.like(shifted, 0));
        self.code.select(is_within, shifted, zero)
    }

    /// Whether it is cheap, and can neither fault nor change anything.
    pub fn is_harmless(&self, expr: &Expr) -> bool {
        self.is_harmless_within(expr, &mut { SPECULATION_BUDGET })
    }

    fn rotate(&mut self, is_left: bool, value: Value, count: Value, ty: TypeId) -> Value {
        let width = self.width(ty);
        if width >= 32 {
            return self.code.binary(if is_left { Binary::RotateLeft } else { Binary::RotateRight }, value, count);
        }
        // With the bits side by side twice, a rotation is one shift.
        let bits = self.code.emit(Op::Wrap { value, bits: width as u8, signed: false }, Ty::I32);
        let raised = self.binary_with(Binary::ShiftLeft, bits, width);
        let twice = self.code.binary(Binary::Or, bits, raised);
        let count = self.binary_with(Binary::And, count, width - 1);
        let moved =
            self.code.binary(if is_left { Binary::ShiftLeft } else { Binary::ShiftRightUnsigned }, twice, count);
        let rotated = self.binary_with(Binary::ShiftRightUnsigned, moved, if is_left { width } else { 0 });
        self.wrap(rotated, ty)
    }

    fn is_harmless_within(&self, expr: &Expr, budget: &mut u32) -> bool {
        use Operator::*;
        let mut is_harmless = *budget > 0
            && match &expr.kind {
                ExprKind::Constant(_)
                | ExprKind::Local(_)
                | ExprKind::This
                | ExprKind::Static(_)
                | ExprKind::ProgramVariable(_)
                | ExprKind::External(_)
                | ExprKind::Field { .. }
                | ExprKind::Part { .. } => true,
                ExprKind::Element { base, subscripts } => match &self.types[base.ty] {
                    Type::Array { dimensions, .. } => {
                        dimensions.iter().zip(subscripts).all(|(dimension, subscript)| {
                            subscript
                                .as_integer()
                                .is_some_and(|it| (dimension.low.into()..=dimension.high.into()).contains(&it))
                        })
                    }
                    _ => false,
                },
                ExprKind::Dereference { may_be_null, .. } => !may_be_null && !self.model.puns_types,
                ExprKind::Operation(_, operands) if operands.iter().any(|it| self.facts.register(it.ty).is_none()) => {
                    false
                }
                ExprKind::Operation(Add | Subtract | Multiply | Negate | Absolute | Convert | Wrap, _) => !self.checked,
                ExprKind::Operation(operator, _) => matches!(
                    operator,
                    And | Or
                        | Xor
                        | Not
                        | AndThen
                        | OrElse
                        | Compare(_)
                        | Shift(_)
                        | Minimum
                        | Maximum
                        | Select
                        | Reinterpret
                ),
                ExprKind::Character { .. }
                | ExprKind::Reference(_)
                | ExprKind::Call { .. }
                | ExprKind::Sequence(..)
                | ExprKind::Unsettled(_) => false,
            };
        *budget = budget.saturating_sub(1);
        expr.each_operand(&mut |operand| is_harmless = is_harmless && self.is_harmless_within(operand, budget));
        is_harmless
    }
}
