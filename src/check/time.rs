//! Durations, dates and times of day, in terms of the integers that store them.

use super::Checker;
use super::coercion::unwrap;
use super::operators::spelling;
use super::tree::{Comparison, Expr, Operator, Stmt};
use crate::diagnostic::Code;
use crate::fault::FaultKind;
use crate::types::{Pending, TimeFormat, TimeKind, Type, TypeId};
use gantry_grammar::Span;
use gantry_grammar::literal::{DAY, SECOND};

impl Checker<'_> {
    pub(super) fn is_duration(&self, ty: TypeId) -> bool {
        matches!(self.kind(ty), Type::Time { kind: TimeKind::Duration, .. })
    }

    pub(super) fn time_constant(&mut self, nanoseconds: i128, ty: TypeId, span: Span) -> Expr {
        let stored = nanoseconds.div_euclid(self.unit(ty).into());
        if !self.holds(ty, stored) {
            return self.fail(
                Code::OutOfRange,
                span,
                format!("this is outside the range of {} in this dialect", self.type_name(ty)),
            );
        } else if stored * i128::from(self.unit(ty)) != nanoseconds {
            self.report(
                Code::Narrowing,
                span,
                format!("this is finer than {} is in this dialect, so it is cut", self.type_name(ty)),
            );
        }
        Expr::integer(stored, ty, span)
    }

    pub(super) fn time_arithmetic(&mut self, operator: Operator, left: Expr, right: Expr, span: Span) -> Expr {
        use TimeKind::*;
        let parts = |ty| if let Type::Time { kind, format } = *self.kind(ty) { Some((kind, format)) } else { None };
        let is_factor =
            |ty| self.is_number(ty) || matches!(self.kind(ty), Type::Pending(Pending::Integer | Pending::Real));
        let (kind, formats) = match (&operator, parts(left.ty), parts(right.ty)) {
            (Operator::Multiply | Operator::Divide, Some((Duration, _)), None) if is_factor(right.ty) => {
                return self.scale_duration(operator, left, right, span);
            }
            (Operator::Multiply, None, Some((Duration, _))) if is_factor(left.ty) => {
                let mut first = Vec::new();
                let factor = self.reusable(left, &mut first);
                return self.scale_duration(operator, right, factor, span).after(first);
            }
            (
                Operator::Add | Operator::Subtract,
                Some((kind @ (Duration | TimeOfDay | DateAndTime), a)),
                Some((Duration, b)),
            )
            | (Operator::Add, Some((Duration, a)), Some((kind @ (TimeOfDay | DateAndTime), b))) => (kind, [a, b]),
            (Operator::Add | Operator::Subtract, Some((Date, a)), Some((Duration, b))) if self.rules().loose_types => {
                (Date, [a, b])
            }
            (Operator::Subtract, Some((kind, a)), Some((other, b))) if kind == other => (Duration, [a, b]),
            _ => {
                let (left, right) = (self.type_name(left.ty), self.type_name(right.ty));
                return self.fail(
                    Code::InvalidOperand,
                    span,
                    format!("{} does not apply to {left} and {right}", spelling(&operator)),
                );
            }
        };
        let format = [TimeFormat::Long, TimeFormat::Nanoseconds].into_iter().find(|format| formats.contains(format));
        let ty = self.model.types.intern(Type::Time { kind, format: format.unwrap_or(TimeFormat::Compact) });
        if kind == Duration && left.ty == ty && right.ty == ty {
            return self.on_stored_time(operator, vec![left, right], span);
        }
        let operands = [left, right].map(|operand| self.nanoseconds(operand));
        let mut result = self.operation(operator, operands, TypeId::LINT, span);
        if kind == TimeOfDay && format.is_some() {
            result = self.within_day(result);
        }
        self.time_from_nanoseconds(result, ty)
    }

    pub(super) fn is_date_and_clock(&self, parts: &[Expr]) -> bool {
        let is = |part: &Expr, wanted| matches!(*self.kind(part.ty), Type::Time { kind, .. } if kind == wanted);
        matches!(parts, [date, clock] if is(date, TimeKind::Date) && is(clock, TimeKind::TimeOfDay))
    }

    /// CONCAT of a date and a time of day.
    pub(super) fn join_date_and_clock(&mut self, parts: Vec<Expr>, span: Span) -> Expr {
        let is_long = matches!(self.kind(parts[1].ty), Type::Time { format: TimeFormat::Long, .. });
        let ty = self.time_type(TimeKind::DateAndTime, is_long);
        let parts: Vec<Expr> = parts.into_iter().map(|part| self.nanoseconds(part)).collect();
        let sum = self.operation(Operator::Add, parts, TypeId::LINT, span);
        self.time_from_nanoseconds(sum, ty)
    }

    /// An operation on times of one type, done on their stored integers.
    pub(super) fn on_stored_time(&mut self, operator: Operator, operands: Vec<Expr>, span: Span) -> Expr {
        let ty = operands[0].ty;
        let stored = if self.model.types.size(ty) == 4 { TypeId::UDINT } else { TypeId::LINT };
        let operands: Vec<Expr> = operands.into_iter().map(|operand| self.reinterpret(operand, stored)).collect();
        let result = self.operation(operator, operands, stored, span);
        self.reinterpret(result, ty)
    }

    /// From one kind or format of time to another.
    pub(super) fn convert_time(&mut self, value: Expr, target: TypeId) -> Expr {
        use TimeKind::*;
        let (&Type::Time { kind: from, .. }, &Type::Time { kind: to, .. }) = (self.kind(value.ty), self.kind(target))
        else {
            return self.mismatch(&value, target);
        };
        let span = value.span;
        let nanoseconds = self.nanoseconds(value);
        let nanoseconds = match (from, to) {
            (DateAndTime | Date | Duration, TimeOfDay) => self.within_day(nanoseconds),
            (DateAndTime, Date) => {
                let mut first = Vec::new();
                let whole = self.reusable(nanoseconds, &mut first);
                let clock = self.within_day(whole.clone());
                self.operation(Operator::Subtract, [whole, clock], TypeId::LINT, span).after(first)
            }
            _ => nanoseconds,
        };
        self.time_from_nanoseconds(nanoseconds, target)
    }

    pub(super) fn time_to_number(&mut self, value: Expr, target: TypeId) -> Expr {
        let (span, factor) = (value.span, self.number_unit(value.ty) / self.unit(value.ty));
        let stored = self.reinterpret(value, TypeId::LINT);
        let number = if matches!(self.kind(target), Type::Real { .. }) {
            let operands =
                [stored, long(factor, span)].map(|it| self.operation(Operator::Convert, [it], TypeId::LREAL, span));
            self.operation(Operator::Divide, operands, TypeId::LREAL, span)
        } else {
            self.rescale(Operator::Divide, stored, factor)
        };
        self.operation(Operator::Convert, [number], target, span)
    }

    pub(super) fn number_to_time(&mut self, value: Expr, target: TypeId) -> Expr {
        let (span, factor) = (value.span, self.number_unit(target) / self.unit(target));
        let wide = if matches!(self.kind(value.ty), Type::Real { .. }) { TypeId::LREAL } else { TypeId::LINT };
        let operands = [value, long(factor, span)].map(|it| self.operation(Operator::Convert, [it], wide, span));
        let stored = self.operation(Operator::Multiply, operands, wide, span);
        let stored = self.operation(Operator::Convert, [stored], TypeId::LINT, span);
        self.store_time(stored, target)
    }

    pub(super) fn nanoseconds(&mut self, time: Expr) -> Expr {
        let unit = self.unit(time.ty);
        let stored = self.reinterpret(time, TypeId::LINT);
        self.rescale(Operator::Multiply, stored, unit)
    }

    pub(super) fn time_from_nanoseconds(&mut self, nanoseconds: Expr, ty: TypeId) -> Expr {
        let stored = self.rescale(Operator::Divide, nanoseconds, self.unit(ty));
        self.store_time(stored, ty)
    }

    fn rescale(&mut self, operator: Operator, value: Expr, factor: i64) -> Expr {
        let span = value.span;
        if factor == 1 { value } else { self.operation(operator, [value, long(factor, span)], TypeId::LINT, span) }
    }

    fn store_time(&mut self, stored: Expr, ty: TypeId) -> Expr {
        let span = stored.span;
        let stored = if self.model.types.size(ty) == 4 {
            self.operation(Operator::Convert, [stored], TypeId::UDINT, span)
        } else {
            stored
        };
        self.reinterpret(stored, ty)
    }

    fn scale_duration(&mut self, operator: Operator, duration: Expr, factor: Expr, span: Span) -> Expr {
        let (ty, factor) = (duration.ty, self.settle(factor));
        if operator == Operator::Divide && factor.as_integer() == Some(0) && !self.here.body.catches_faults {
            return self.fail(Code::DivisionByZero, span, "this divides by zero");
        }
        let wide = if matches!(self.kind(factor.ty), Type::Real { .. }) { TypeId::LREAL } else { TypeId::LINT };
        let (stored, factor) = (self.reinterpret(duration, TypeId::LINT), self.decay(factor));
        let mut operands = [stored, unwrap(factor)].map(|it| self.operation(Operator::Convert, [it], wide, span));
        let mut first = Vec::new();
        if operator == Operator::Divide && wide == TypeId::LREAL {
            // A duration has no infinity to stand for the quotient.
            operands = operands.map(|operand| self.reusable(operand, &mut first));
            let is_zero =
                self.compare(Comparison::Equal, operands[1].clone(), Expr::integer(0, TypeId::ANY_INTEGER, span), span);
            let fault = Stmt::fail(FaultKind::DivisionByZero, "division by zero", span);
            first.extend((is_zero.as_integer() != Some(0)).then(|| Stmt::when(is_zero, vec![fault])));
        }
        let scaled = self.operation(operator, operands, wide, span);
        let scaled = self.operation(Operator::Convert, [scaled], TypeId::LINT, span);
        self.store_time(scaled, ty).after(first)
    }

    /// Nanoseconds since the last midnight, also before 1970.
    fn within_day(&mut self, nanoseconds: Expr) -> Expr {
        [Operator::Modulo, Operator::Add, Operator::Modulo]
            .into_iter()
            .fold(nanoseconds, |value, operator| self.rescale(operator, value, DAY))
    }

    fn unit(&self, ty: TypeId) -> i64 {
        if let Type::Time { kind, format } = *self.kind(ty) { format.unit(kind) } else { 1 }
    }

    /// Nanoseconds in 1, where a time converts to or from a number.
    fn number_unit(&self, ty: TypeId) -> i64 {
        match self.kind(ty) {
            Type::Time { format: TimeFormat::Long, .. } => 1,
            Type::Time { kind: TimeKind::Date | TimeKind::DateAndTime, .. } => SECOND,
            _ => self.rules().time_as_number,
        }
    }
}

fn long(value: i64, span: Span) -> Expr {
    Expr::integer(value.into(), TypeId::LINT, span)
}
