//! ADVANCE_TIME and RUN_FOR.
//!
//! A test is a single scan at time 0, and the project's tasks run on a clock that only RUN_FOR moves. Timers add an
//! offset to either: all the time that has passed while the test runs, and what ADVANCE_TIME has skipped while the
//! tasks do.

use super::Tests;
use crate::check::Checker;
use crate::check::arguments::Given;
use crate::check::tree::{Comparison, Expr, ExprKind, Operator, Stmt};
use crate::diagnostic::Code;
use crate::fault::FaultKind;
use crate::stdlib::functions::TestFunction;
use crate::types::TypeId;
use gantry_grammar::Span;
use gantry_grammar::literal::DAY;
use std::vec::IntoIter;

/// Where a test's time ends, far below an overflow.
const END_OF_TIME: i64 = 100 * 365 * DAY;

impl Checker<'_> {
    /// The time that timers see, in nanoseconds. `ty` is LINT or LTIME.
    pub(in crate::check) fn now(&mut self, ty: TypeId, span: Span) -> Expr {
        if self.testing.mode != Tests::Runnable {
            return Expr::operation(Operator::Now, Vec::new(), ty, span);
        }
        let (release, offset) = (Expr::operation(Operator::Now, Vec::new(), TypeId::LINT, span), self.offset(span));
        let now = self.operation(Operator::Add, [release, offset], TypeId::LINT, span);
        self.reinterpret(now, ty)
    }

    pub(super) fn pass_time(
        &mut self,
        function: TestFunction,
        mut arguments: IntoIter<Given<'_>>,
        span: Span,
    ) -> Option<Vec<Stmt>> {
        let duration = Some(self.given_value(arguments.next()?, TypeId::ERROR)).filter(|it| !it.is_error())?;
        if !self.is_duration(duration.ty) {
            let (name, found) = (function.name(), self.type_name(duration.ty));
            self.report(
                Code::TypeMismatch,
                duration.span,
                format!("{name} needs a duration such as `T#1s`, not {found}"),
            );
            return None;
        } else if duration.as_integer().is_some_and(|it| it < 0) {
            self.report(Code::OutOfRange, duration.span, "time cannot go backwards");
            return None;
        }
        let (number, duration) =
            (|it: i64| Expr::integer(it.into(), TypeId::LINT, span), self.duration_in_nanoseconds(duration));
        let fail = |message: &str| vec![Stmt::fail(FaultKind::Assertion, message, span)];
        let mut statements = Vec::new();
        let duration = self.stored(duration, &mut statements);
        let is_negative = self.compare(Comparison::Less, duration.clone(), number(0), span);
        if self.testing.mode != Tests::Runnable {
            // Only a call through an interface can get here.
            statements.push(Stmt::choose(is_negative, Vec::new(), fail("only a test can move the clock")));
            return Some(statements);
        }
        let offset = self.offset(span);
        let left = self.operation(Operator::Subtract, [number(END_OF_TIME), offset.clone()], TypeId::LINT, span);
        let is_too_long = self.compare(Comparison::Greater, duration.clone(), left, span);
        statements.push(Stmt::when(is_negative, fail("time cannot go backwards")));
        statements.push(Stmt::when(is_too_long, fail("a test can last at most 100 years")));
        if function == TestFunction::AdvanceTime {
            statements.push(self.update(&offset, Operator::Add, &duration));
            return Some(statements);
        }
        let ran = Expr::new(ExprKind::Static(self.test_variable("ran", TypeId::LINT, span)), TypeId::LINT, span);
        statements
            .extend([self.update(&offset, Operator::Subtract, &ran), self.update(&ran, Operator::Add, &duration)]);
        let goes_on = self.stored(Expr::operation(Operator::Pause, [ran.clone()], TypeId::BOOL, span), &mut statements);
        statements.push(Stmt::choose(goes_on, Vec::new(), fail("only a test can run the tasks")));
        statements.push(self.update(&offset, Operator::Add, &ran));
        Some(statements)
    }

    /// As LINT.
    pub(super) fn duration_in_nanoseconds(&mut self, duration: Expr) -> Expr {
        let long = self.coerce(duration, TypeId::LTIME);
        self.reinterpret(long, TypeId::LINT)
    }

    fn offset(&mut self, span: Span) -> Expr {
        Expr::new(ExprKind::Static(self.test_variable("offset", TypeId::LINT, span)), TypeId::LINT, span)
    }

    fn update(&mut self, place: &Expr, operator: Operator, by: &Expr) -> Stmt {
        Stmt::assign(place.clone(), self.operation(operator, [place.clone(), by.clone()], TypeId::LINT, place.span))
    }
}
