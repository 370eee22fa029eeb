//! ASSERT, ASSERT_EQ and ASSERT_NEAR. One that fails stores its arguments for the runner to show, and faults.

use super::{Evidence, Tests};
use crate::check::Checker;
use crate::check::arguments::Given;
use crate::check::coercion::unwrap;
use crate::check::tree::{Comparison, Expr, ExprKind, Operator, Stmt, StmtKind};
use crate::diagnostic::Code;
use crate::fault::FaultKind;
use crate::types::{Pending, RecordKind, Type, TypeId};
use gantry_grammar::Span;
use gantry_grammar::ast::{BinaryOperator, ExpressionKind};
use std::vec::IntoIter;

/// Each gives the statements of the call, or `None` after reporting an error.
impl Checker<'_> {
    pub(super) fn assert(&mut self, mut arguments: IntoIter<Given<'_>>, span: Span) -> Option<Vec<Stmt>> {
        let condition = self.given_value(arguments.next()?, TypeId::BOOL);
        let holds = self.coerce(condition, TypeId::BOOL);
        Some(vec![self.assertion(holds, Vec::new(), arguments.next(), span)?])
    }

    pub(super) fn assert_equal(&mut self, mut arguments: IntoIter<Given<'_>>, span: Span) -> Option<Vec<Stmt>> {
        let mut statements = Vec::new();
        let (expected, actual) = self.compared_values(arguments.next()?, arguments.next()?, &mut statements)?;
        let holds = if self.has_parts(actual.ty) {
            let expected = Some(self.coerce(expected.clone(), actual.ty)).filter(|it| !it.is_error())?;
            let holds = self.stored(Expr::boolean(true, span), &mut statements);
            self.compare_parts(&expected, &actual, &holds, &mut statements);
            holds
        } else {
            Some(self.compare(Comparison::Equal, expected.clone(), actual.clone(), span)).filter(|it| !it.is_error())?
        };
        let (expected, actual) = (self.typed_like(expected.clone(), actual.ty), self.typed_like(actual, expected.ty));
        let evidence = vec![(Evidence::Expected, expected), (Evidence::Actual, actual)];
        statements.push(self.assertion(holds, evidence, arguments.next(), span)?);
        Some(statements)
    }

    pub(super) fn assert_near(&mut self, mut arguments: IntoIter<Given<'_>>, span: Span) -> Option<Vec<Stmt>> {
        let mut statements = Vec::new();
        let (expected, actual) = self.compared_values(arguments.next()?, arguments.next()?, &mut statements)?;
        let tolerance = self.given_value(arguments.next()?, TypeId::ERROR);
        let tolerance = self.reusable(tolerance, &mut statements);
        let (expected, actual) = (self.typed_like(expected.clone(), actual.ty), self.typed_like(actual, expected.ty));
        let (tolerance, is_time) = (self.settle(tolerance), self.is_duration(actual.ty));
        let got = self.magnitude(&actual, is_time)?;
        let (wanted, allowed) = (self.magnitude(&expected, is_time)?, self.magnitude(&tolerance, is_time)?);
        // Equal infinities have no distance, and NaN is near nothing.
        let is_equal = self.compare(Comparison::Equal, wanted.clone(), got.clone(), span);
        let difference = self.operation(Operator::Subtract, [wanted, got], TypeId::LREAL, span);
        let distance = self.operation(Operator::Absolute, [difference], TypeId::LREAL, span);
        let is_near = self.compare(Comparison::LessOrEqual, distance, allowed, span);
        let holds = self.binary(BinaryOperator::Or, is_equal, is_near, span);
        let evidence =
            vec![(Evidence::Expected, expected), (Evidence::Actual, actual), (Evidence::Tolerance, tolerance)];
        statements.push(self.assertion(holds, evidence, arguments.next(), span)?);
        Some(statements)
    }

    fn assertion(
        &mut self,
        holds: Expr,
        mut evidence: Vec<(Evidence, Expr)>,
        message: Option<Given<'_>>,
        span: Span,
    ) -> Option<Stmt> {
        if let Some(message) = message {
            let mut message = self.given_value(message, TypeId::ERROR);
            if !message.is_error() && !matches!(self.kind(message.ty), Type::String { .. }) {
                let problem = format!("an assertion's message is a string, not {}", self.type_name(message.ty));
                message = self.fail(Code::TypeMismatch, message.span, problem);
            }
            evidence.push((Evidence::Message, message));
        }
        if holds.is_error() || evidence.iter().any(|(_, value)| value.is_error()) {
            return None;
        }
        let mut failure = Vec::new();
        if self.testing.mode == Tests::Runnable {
            let mut places = Vec::new();
            for (role, value) in evidence {
                let id = self.test_variable(&format!("{role:?}"), value.ty, span);
                failure.push(Stmt::assign(Expr::new(ExprKind::Static(id), value.ty, span), value));
                places.push((role, id));
            }
            self.testing.evidence.insert(span, places);
        }
        failure.push(Stmt::fail(FaultKind::Assertion, "the assertion does not hold", span));
        Some(Stmt::new(StmtKind::If { branches: vec![(holds, Vec::new())], otherwise: failure }, span))
    }

    /// Each is evaluated once. The expected value may be written like an initial value.
    fn compared_values(&mut self, expected: Given<'_>, actual: Given<'_>, out: &mut Vec<Stmt>) -> Option<(Expr, Expr)> {
        let actual = self.given_value(actual, TypeId::ERROR);
        let expected = match expected {
            Given::Syntax(syntax) if matches!(syntax.kind, ExpressionKind::Array(_) | ExpressionKind::Structure(_)) => {
                let ty = self.settle(actual.clone()).ty;
                let (init, place) = (self.initialiser(ty, syntax)?, self.temporary(ty, syntax.span));
                out.extend(self.reset(place.clone(), Some(init)));
                place
            }
            other => {
                let value = self.given_value(other, actual.ty);
                self.reusable(value, out)
            }
        };
        (!expected.is_error() && !actual.is_error()).then(|| (expected, self.reusable(actual, out)))
    }

    /// A literal is shown as the value beside it is, if it can have that type.
    fn typed_like(&mut self, value: Expr, other: TypeId) -> Expr {
        let is_real = matches!(self.kind(other), Type::Real { .. });
        let is_whole = self.is_integer_like(other) || other == TypeId::BOOL;
        let fits = match self.kind(value.ty) {
            Type::Pending(Pending::Integer) => value.as_integer().is_some_and(|it| is_whole && self.holds(other, it)),
            Type::Pending(Pending::Real) => is_real,
            Type::Pending(_) => !matches!(self.kind(other), Type::Pending(_)),
            _ => return unwrap(value),
        };
        if fits { self.coerce(value, other) } else { self.settle(value) }
    }

    /// A number, or a duration's nanoseconds, as LREAL.
    fn magnitude(&mut self, value: &Expr, is_time: bool) -> Option<Expr> {
        let number = match self.is_duration(value.ty) {
            true if is_time => self.duration_in_nanoseconds(value.clone()),
            false if !is_time && self.is_number(value.ty) => value.clone(),
            _ if value.is_error() => return None,
            _ => {
                let found = self.type_name(value.ty);
                let message = format!("ASSERT_NEAR needs three numbers or three durations, and this is {found}");
                self.report(Code::TypeMismatch, value.span, message);
                return None;
            }
        };
        Some(self.convert(number, TypeId::LREAL))
    }

    fn has_parts(&self, ty: TypeId) -> bool {
        let is_structure = |kind| matches!(kind, RecordKind::Structure | RecordKind::Union);
        matches!(self.kind(ty), Type::Array { .. })
            || self.model.types.record(ty).is_some_and(|it| is_structure(it.kind))
    }

    /// Clears `holds` if any element or member differs. Comparing bytes would see padding and the tails of strings.
    fn compare_parts(&mut self, left: &Expr, right: &Expr, holds: &Expr, out: &mut Vec<Stmt>) {
        let span = holds.span;
        if !self.has_parts(left.ty) {
            let is_equal = self.compare(Comparison::Equal, left.clone(), right.clone(), span);
            let clear = Stmt::assign(holds.clone(), Expr::boolean(false, span));
            out.push(Stmt::choose(is_equal, Vec::new(), vec![clear]));
        } else if let Type::Array { dimensions, .. } = self.kind(left.ty) {
            let count = dimensions.iter().map(|dimension| dimension.length()).product();
            self.for_elements(left, 0, count, out, |this, element, out| {
                let mut other = element.clone();
                if let ExprKind::Element { base, .. } = &mut other.kind {
                    **base = right.clone();
                }
                this.compare_parts(element, &other, holds, out);
            });
        } else {
            let fields = self.model.types.record(left.ty).into_iter().flat_map(|record| &record.fields);
            for (index, ty) in (0..).zip(fields.map(|field| field.ty).collect::<Vec<_>>()) {
                self.compare_parts(&left.clone().field(index, ty), &right.clone().field(index, ty), holds, out);
            }
        }
    }
}
