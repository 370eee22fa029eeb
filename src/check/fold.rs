//! Works out operations on constants. What is not worked out here is left to the compiled code.

use super::Checker;
use super::coercion::unwrap;
use super::tree::{Comparison, Constant, Expr, ExprKind, Math, Operator, Shift, TextFunction};
use crate::types::{Type, TypeId};
use gantry_grammar::Span;
use std::cmp::Ordering;

impl Checker<'_> {
    /// An operation whose operands have the right types already, or its value if that is known.
    pub(super) fn operation(
        &mut self,
        operator: Operator,
        operands: impl Into<Vec<Expr>>,
        ty: TypeId,
        span: Span,
    ) -> Expr {
        let mut operands: Vec<Expr> = operands.into();
        if ty == TypeId::ERROR || operands.iter().any(Expr::is_error) {
            return Expr::error(span);
        } else if operator == Operator::Wrap {
            operands = operands.into_iter().map(unwrap).collect();
        }
        if matches!(operator, Operator::Convert | Operator::Wrap) && operands[0].ty == ty {
            return operands.remove(0).at(span);
        }
        match self.fold(&operator, &operands, ty) {
            Some(constant) => Expr::new(ExprKind::Constant(constant), ty, span),
            None => Expr::operation(operator, operands, ty, span),
        }
    }

    fn fold(&self, operator: &Operator, operands: &[Expr], ty: TypeId) -> Option<Constant> {
        let constants: smallvec::SmallVec<[&Constant; 2]> =
            operands.iter().map(Expr::as_constant).collect::<Option<_>>()?;
        let is_real = matches!(self.kind(ty), Type::Real { .. });
        let rounded = |value: f64| {
            let value: f64 = if ty == TypeId::REAL { (value as f32).into() } else { value };
            value.is_finite().then_some(Constant::Real(value))
        };
        match (operator, constants.as_slice()) {
            _ if ty == TypeId::ANY_REAL => None,
            (Operator::Compare(comparison), [left, right]) => {
                Some(Constant::Integer(holds(*comparison, order(left, right)?).into()))
            }
            (Operator::Select | Operator::Multiplex, [Constant::Integer(selector), choices @ ..]) => {
                choices.get(usize::try_from(*selector).ok()?).map(|&choice| choice.clone())
            }
            (Operator::Minimum | Operator::Maximum, [left, right]) if !is_real => {
                let left_is_it = (order(left, right)? == Ordering::Less) == (*operator == Operator::Minimum);
                Some((if left_is_it { *left } else { *right }).clone())
            }
            (Operator::Convert, [Constant::Integer(value)]) if ty == TypeId::REAL => rounded((*value as f32).into()),
            (Operator::Convert, [Constant::Integer(value)]) if is_real => rounded(*value as f64),
            (Operator::Convert, [Constant::Real(value)]) if is_real => rounded(*value),
            (Operator::Convert | Operator::Truncate, [Constant::Real(value)]) if self.is_integer_like(ty) => {
                let whole = match (operator, self.rules().rounds_half_away) {
                    (Operator::Truncate, _) => value.trunc(),
                    (_, true) => value.round(),
                    (_, false) => value.round_ties_even(),
                };
                self.holds(ty, whole as i128).then_some(Constant::Integer(whole as i128))
            }
            (Operator::Convert, [Constant::Text(text)]) if matches!(self.kind(ty), Type::Char(_)) => {
                let bytes = text.iter().take(self.model.types.size(ty) as usize);
                Some(Constant::Integer(bytes.rev().fold(0, |unit, &byte| (unit << 8) | i128::from(byte))))
            }
            (Operator::Text(TextFunction::Length), [Constant::Text(text)]) if ty != TypeId::ANY_INTEGER => {
                Some(Constant::Integer(text.len() as i128 / i128::from(self.model.types.align(operands[0].ty))))
            }
            (_, [Constant::Real(left), rest @ ..]) if is_real => rounded(match (operator, rest) {
                (Operator::Negate, []) => -left,
                (Operator::Absolute, []) => left.abs(),
                (Operator::Add, [Constant::Real(right)]) => left + right,
                (Operator::Subtract, [Constant::Real(right)]) => left - right,
                (Operator::Multiply, [Constant::Real(right)]) => left * right,
                (Operator::Divide, [Constant::Real(right)]) => left / right,
                (Operator::Math(Math::Power), [Constant::Real(right)]) if ty == TypeId::LREAL => left.powf(*right),
                _ => return None,
            }),
            (_, [Constant::Integer(only)]) => self.fold_integers(operator, *only, None, ty).map(Constant::Integer),
            (_, [Constant::Integer(left), Constant::Integer(right)]) => {
                self.fold_integers(operator, *left, Some(*right), ty).map(Constant::Integer)
            }
            _ => None,
        }
    }

    fn fold_integers(&self, operator: &Operator, left: i128, right: Option<i128>, ty: TypeId) -> Option<i128> {
        let is_untyped = ty == TypeId::ANY_INTEGER;
        let (low, high): (i128, i128) =
            if is_untyped { (-(1 << 100), 1 << 100) } else { self.model.types.range(ty)? };
        let wrap = |value: i128| (value - low).rem_euclid(high - low + 1) + low;
        let width = i128::from((high - low + 1).ilog2());
        let exact = match (operator, right) {
            (Operator::Reinterpret, None) => wrap(left),
            (Operator::Convert | Operator::Wrap | Operator::Confine, None) if ty != TypeId::BOOL => left,
            (Operator::Negate, None) => -left,
            (Operator::Absolute, None) => left.abs(),
            (Operator::Not, None) if !is_untyped => wrap(!left),
            (Operator::Add, Some(right)) => left + right,
            (Operator::Subtract, Some(right)) => left - right,
            (Operator::Multiply, Some(right)) => left.checked_mul(right)?,
            // Whether an untyped quotient keeps its fraction depends on its target.
            (Operator::Divide, Some(right))
                if is_untyped && left.checked_rem(right)? != 0 && !self.rules().loose_types =>
            {
                return None;
            }
            (Operator::Divide, Some(right)) => left.checked_div(right)?,
            (Operator::Modulo, Some(right)) => left.checked_rem(right).unwrap_or(0),
            (Operator::And | Operator::AndThen, Some(right)) => left & right,
            (Operator::Or | Operator::OrElse, Some(right)) => left | right,
            (Operator::Xor, Some(right)) => left ^ right,
            (Operator::Shift(Shift::Left), Some(count)) if !is_untyped && (0..width).contains(&count) => {
                wrap(left << count)
            }
            (Operator::Shift(Shift::Right), Some(count)) if !is_untyped && left >= 0 && (0..width).contains(&count) => {
                left >> count
            }
            _ => return None,
        };
        // Overflow is left to the compiled code, which wraps or faults as the options say.
        (low..=high).contains(&exact).then_some(exact)
    }
}

fn order(left: &Constant, right: &Constant) -> Option<Ordering> {
    match (left, right) {
        (Constant::Integer(left), Constant::Integer(right)) => Some(left.cmp(right)),
        (Constant::Real(left), Constant::Real(right)) => left.partial_cmp(right),
        _ => None,
    }
}

fn holds(comparison: Comparison, order: Ordering) -> bool {
    match comparison {
        Comparison::Equal => order.is_eq(),
        Comparison::NotEqual => order.is_ne(),
        Comparison::Less => order.is_lt(),
        Comparison::LessOrEqual => order.is_le(),
        Comparison::Greater => order.is_gt(),
        Comparison::GreaterOrEqual => order.is_ge(),
    }
}
