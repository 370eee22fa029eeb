//! Tests: the programs marked `{attribute 'test'}`, the task that runs one of them, and their clock.

mod assertions;
mod clock;

use super::Checker;
use super::arguments::{Actual, Given};
use super::graph::Graph;
use super::model::{RoutineId, RunsOn, Static, StaticId, Task};
use super::symbols::{PouId, ScopeId};
use super::tree::{Arm, Expr, ExprKind, Receiver, Stmt, StmtKind};
use crate::diagnostic::Code;
use crate::stdlib::functions::TestFunction;
use crate::types::TypeId;
use gantry_grammar::{Name, Span, ast};
use rustc_hash::{FxHashMap, FxHashSet};

/// What becomes of a project's tests.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Tests {
    /// As though they were not there.
    #[default]
    LeftOut,
    /// Their errors are reported, but nothing runs them.
    Checked,
    /// One more task, the last, runs the test that `Suite::selected` names.
    Runnable,
}

/// The tests of a program, with the variables through which they talk to their runner.
#[derive(Clone, Debug)]
pub struct Suite<Place> {
    pub tests: Vec<(Name, Span)>,
    /// A UDINT, the index of the test to run.
    pub selected: Place,
    /// For each assertion, where it leaves its arguments as it fails.
    pub evidence: FxHashMap<Span, Vec<(Evidence, Place)>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Evidence {
    Expected,
    Actual,
    Tolerance,
    Message,
}

#[derive(Default)]
pub struct TestState {
    pub mode: Tests,
    variables: FxHashMap<(String, TypeId), StaticId>,
    evidence: FxHashMap<Span, Vec<(Evidence, StaticId)>>,
    /// The first call of a function for tests in each routine that has one.
    first_calls: FxHashMap<RoutineId, (TestFunction, Span)>,
}

impl TestState {
    pub fn new(mode: Tests) -> Self {
        Self { mode, ..Self::default() }
    }
}

impl Suite<StaticId> {
    pub fn located<Place>(&self, locate: impl Fn(StaticId) -> Place) -> Suite<Place> {
        let places = |all: &[(Evidence, StaticId)]| all.iter().map(|&(role, id)| (role, locate(id))).collect();
        let evidence = self.evidence.iter().map(|(&span, all)| (span, places(all))).collect();
        Suite { tests: self.tests.clone(), selected: locate(self.selected), evidence }
    }
}

/// The attribute may stand before the heading or right after it.
fn is_marked(pou: &ast::Pou) -> bool {
    let after_heading = pou.blocks.first().map(|block| &block.notes);
    [&pou.notes].into_iter().chain(after_heading).any(|notes| notes.attribute("test").is_some())
}

pub fn is_test(pou: &ast::Pou) -> bool {
    pou.kind == ast::PouKind::Program && is_marked(pou)
}

impl Checker<'_> {
    /// Code in a test may name every global and program instance, and look inside instances.
    pub(super) fn in_test(&self) -> bool {
        self.testing.mode != Tests::LeftOut && self.symbols.object(self.here.scope).is_some_and(|it| self.is_test(it))
    }

    pub(super) fn is_test(&self, pou: PouId) -> bool {
        self.symbols[pou].syntax.is_some_and(is_test)
    }

    pub(super) fn call_test_function(&mut self, function: TestFunction, actuals: Vec<Actual<'_>>, span: Span) -> Expr {
        self.testing.first_calls.entry(self.here.routine.routine()).or_insert((function, span));
        let statements = self.test_arguments(function, actuals, span).and_then(|arguments| match function {
            TestFunction::Assert => self.assert(arguments, span),
            TestFunction::AssertEqual => self.assert_equal(arguments, span),
            TestFunction::AssertNear => self.assert_near(arguments, span),
            TestFunction::AdvanceTime | TestFunction::RunFor => self.pass_time(function, arguments, span),
        });
        statements.map_or(Expr::error(span), |statements| Expr::nothing(span).after(statements))
    }

    pub(super) fn create_test_task(&mut self) {
        let (mut tests, mut arms, mut first) = (Vec::new(), Vec::new(), None);
        for pou in self.symbols.pou_ids().filter(|_| self.testing.mode != Tests::LeftOut).collect::<Vec<_>>() {
            let (span, noun) = (self.symbols[pou].name.span, self.symbols[pou].kind.noun());
            match self.symbols[pou].instance {
                _ if !self.symbols[pou].syntax.is_some_and(is_marked) => {}
                _ if !self.is_test(pou) => {
                    self.report(Code::Test, span, format!("only a PROGRAM can be a test, and this is a {noun}"));
                }
                Some(instance) if self.testing.mode == Tests::Runnable => {
                    self.model[instance].is_used = true;
                    first.get_or_insert(instance);
                    let (routine, receiver) = (pou.routine(), Receiver::Program(Some(instance)));
                    let call = ExprKind::Call { routine, receiver, arguments: Vec::new() };
                    let body = vec![Stmt::evaluate(Expr::new(call, TypeId::NOTHING, span))];
                    arms.push(Arm { ranges: vec![(tests.len() as i128, tests.len() as i128)], body });
                    tests.push((self.model[routine].name.clone(), span));
                }
                _ => {}
            }
        }
        let Some(instance) = first else { return };
        let span = tests[0].1;
        let selected = self.test_variable("selected", TypeId::UDINT, span);
        let selector = Expr::new(ExprKind::Static(selected), TypeId::UDINT, span);
        let routine = self.add_generated("<tests>".into(), ScopeId(0), RunsOn::Nothing, span).routine();
        self.model[routine].body = vec![Stmt::new(StmtKind::Case { selector, arms, otherwise: Vec::new() }, span)];
        self.model[routine].is_internal = true;
        // With no interval, no schedule ever releases it.
        let (name, steps) = (Name::new("<tests>"), vec![(routine, instance)]);
        let task = Task { name, resource: None, priority: Some(0), interval: None, single: None, steps, span: None };
        self.model.tasks.push(task);
        self.model.suite = Some(Suite { tests, selected, evidence: std::mem::take(&mut self.testing.evidence) });
    }

    /// Calls through an interface are not followed, since a test's stand-in for a device may well assert.
    pub(super) fn refuse_test_code_in_tasks(&mut self, graph: &Graph) {
        if self.testing.first_calls.is_empty() && !self.symbols.pou_ids().any(|pou| self.is_test(pou)) {
            return;
        }
        let tasks = self.model.tasks.iter().rev().skip(usize::from(self.model.suite.is_some()));
        let steps = tasks.flat_map(|task| &task.steps).map(|&(routine, _)| routine);
        let mut waiting: Vec<(RoutineId, RoutineId)> = steps.chain(self.model.startup).map(|it| (it, it)).collect();
        let mut seen = FxHashSet::default();
        while let Some((routine, root)) = waiting.pop() {
            if !seen.insert(routine) || self.model[routine].dispatch.is_some() {
                continue;
            } else if self.is_test(PouId(routine.0)) {
                let (name, span) = (self.model[routine].name.clone(), self.model[routine].span);
                self.report(Code::Test, span, format!("`{name}` is a test, so no task may run it"));
                continue;
            }
            if let Some(&(function, span)) = self.testing.first_calls.get(&routine) {
                let message = format!("{} is only for tests, but the controller would run this", function.name());
                let program = matches!(self.model[root].runs_on, RunsOn::Program(_)).then(|| &self.model[root].name);
                let hint = program.map(|name| format!("if `{name}` is a test, write `{{attribute 'test'}}` above it"));
                self.report(Code::Test, span, message).hint(hint);
            }
            waiting.extend(graph[routine].calls.iter().map(|call| (call.routine, root)));
        }
    }

    /// A hidden global that all tests share.
    fn test_variable(&mut self, role: &str, ty: TypeId, span: Span) -> StaticId {
        let key = (role.to_owned(), ty);
        if let Some(&known) = self.testing.variables.get(&key) {
            return known;
        }
        let name = Name::new(format!("test:{role}:{}", self.testing.variables.len()));
        let id = self.push_static(Static { hidden: true, ..Static::new(name, ty, span) });
        self.testing.variables.insert(key, id);
        id
    }

    /// The arguments in the order of the inputs. Only a message may be missing.
    fn test_arguments<'s>(
        &mut self,
        function: TestFunction,
        actuals: Vec<Actual<'s>>,
        span: Span,
    ) -> Option<std::vec::IntoIter<Given<'s>>> {
        let inputs = function.inputs();
        let required = inputs.len() - usize::from(inputs.ends_with(&["MESSAGE"]));
        let index = |(position, actual): (usize, &Actual<'_>)| match &actual.name {
            _ if matches!(actual.given, Given::Omitted) => usize::MAX,
            Some(name) => inputs.iter().position(|input| name.name.is(input)).unwrap_or(usize::MAX),
            None => position,
        };
        let indices: Vec<usize> = actuals.iter().enumerate().map(index).collect();
        if !(required..=inputs.len()).contains(&indices.len()) || !(0..indices.len()).all(|it| indices.contains(&it)) {
            let further = if required < inputs.len() { ", and perhaps a message after that" } else { "" };
            let form = format!("{}({})", function.name(), inputs[..required].join(", ").to_lowercase());
            self.report(Code::Arguments, span, format!("these arguments do not fit; write `{form}`{further}"));
            return self.abandon(actuals);
        }
        let mut ordered: Vec<_> = indices.into_iter().zip(actuals).collect();
        ordered.sort_by_key(|(index, _)| *index);
        Some(ordered.into_iter().map(|(_, actual)| actual.given).collect::<Vec<_>>().into_iter())
    }
}
