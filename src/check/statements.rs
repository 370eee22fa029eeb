//! The statements of Structured Text.

use super::Checker;
use super::tree::{Expr, ExprKind, ForLoop, LabelId, Stmt, StmtKind};
use crate::diagnostic::Code;
use crate::types::{Type, TypeId};
use gantry_grammar::ast::{self, StatementKind};
use gantry_grammar::{Ident, Name, Span};
use rustc_hash::FxHashMap;

/// What the checker keeps in mind within one body.
#[derive(Default)]
pub struct BodyState {
    /// A standard function has its ENO connected, so what would be a fault is no error.
    pub catches_faults: bool,
    /// A reference is being assigned to something that outlasts the call.
    pub stores_beyond_call: bool,
    /// The type that the call being checked is assigned to.
    pub assigned_type: Option<TypeId>,
    /// In IL, a call's inputs may have been stored beforehand.
    pub assigns_inputs_apart: bool,
    pub wires: super::wires::Wires,
    loops: u32,
    /// The FOR loops around, outermost first.
    counters: Vec<Counter>,
    labels: u32,
    named_labels: FxHashMap<Name, Label>,
    jumps: Vec<(Ident, Vec<Span>)>,
}

struct Counter {
    variable: Expr,
    /// The variables that its end and step are made of.
    bounds: Vec<Expr>,
    span: Span,
}

struct Label {
    id: LabelId,
    /// Where it stands, and the innermost FOR around that.
    defined: Option<(Span, Option<Span>)>,
}

impl BodyState {
    pub fn controls(&self, place: &Expr) -> bool {
        let parts = || std::iter::successors(Some(place), |part| part.container());
        self.counters.iter().any(|counter| parts().any(|part| counter.variable.is_same_place(part)))
    }
}

impl Checker<'_> {
    pub(super) fn statements(&mut self, syntax: &[ast::Statement]) -> Vec<Stmt> {
        let mut body = Vec::with_capacity(syntax.len());
        syntax.iter().for_each(|statement| self.statement(statement, &mut body));
        body
    }

    pub(super) fn new_label(&mut self) -> LabelId {
        self.here.body.labels += 1;
        LabelId(self.here.body.labels)
    }

    pub(super) fn condition(&mut self, syntax: &ast::Expression) -> Expr {
        self.value_as(syntax, TypeId::BOOL)
    }

    /// Warns if the place is one that a FOR around has read once and for all.
    pub(super) fn note_write(&mut self, place: &Expr) {
        let mut bounds = self.here.body.counters.iter().flat_map(|counter| &counter.bounds);
        if let Some(read) = bounds.find(|bound| bound.is_same_place(place)).map(|bound| bound.span) {
            let message = format!(
                "changing {} here does not change the loop, which read it before it began",
                self.quote(place.span)
            );
            self.report(Code::LoopBoundChanged, place.span, message).related(read, "read here");
        }
    }

    /// Reports the jumps of the body that have no label to go to.
    pub(super) fn check_jumps(&mut self) {
        for (name, loops) in std::mem::take(&mut self.here.body.jumps) {
            let labels = &self.here.body.named_labels;
            match labels.get(&name.name).and_then(|label| label.defined) {
                None => {
                    let hint = self.suggest(
                        &name.name,
                        labels.iter().filter(|(_, it)| it.defined.is_some()).map(|(name, _)| name),
                    );
                    self.report(Code::Label, name.span, format!("there is no label `{name}` in this body")).hint(hint);
                }
                Some((_, Some(inside))) if !loops.contains(&inside) => {
                    self.report(Code::Label, name.span, "a jump cannot enter a FOR loop from outside");
                }
                Some(_) => {}
            }
        }
    }

    pub(super) fn define_label(&mut self, name: &Ident) -> StmtKind {
        let inside = self.here.body.counters.last().map(|counter| counter.span);
        let label = self.named_label(name);
        let Some((earlier, _)) = label.defined.replace((name.span, inside)) else { return StmtKind::Label(label.id) };
        self.report(Code::Label, name.span, format!("the label `{name}` stands twice")).related(earlier, "first here");
        StmtKind::Label(self.new_label())
    }

    fn named_label(&mut self, name: &Ident) -> &mut Label {
        let id = self.new_label();
        self.here.body.named_labels.entry(name.name.clone()).or_insert(Label { id, defined: None })
    }

    fn statement(&mut self, syntax: &ast::Statement, out: &mut Vec<Stmt>) {
        let span = syntax.span;
        let kind = match &syntax.kind {
            StatementKind::Expression(expression) => return out.extend(self.expression_statement(expression)),
            StatementKind::If { branches, otherwise } => StmtKind::If {
                branches: branches
                    .iter()
                    .map(|(condition, body)| (self.condition(condition), self.statements(body)))
                    .collect(),
                otherwise: self.statements(otherwise),
            },
            StatementKind::Case { selector, arms, otherwise } => self.case(selector, arms, otherwise.as_deref(), span),
            StatementKind::For(head) => StmtKind::For(self.for_loop(head, span).into()),
            StatementKind::While { condition, body } => {
                StmtKind::While { condition: self.condition(condition), body: self.loop_body(body) }
            }
            StatementKind::Repeat { body, until } => {
                StmtKind::Repeat { body: self.loop_body(body), until: self.condition(until) }
            }
            StatementKind::Exit | StatementKind::Continue if self.here.body.loops == 0 => {
                let word = if matches!(syntax.kind, StatementKind::Exit) { "EXIT" } else { "CONTINUE" };
                StmtKind::Evaluate(self.fail(Code::OutsideLoop, span, format!("{word} must be inside a loop")))
            }
            StatementKind::Exit => StmtKind::Exit,
            StatementKind::Continue => StmtKind::Continue,
            StatementKind::Return(None) => StmtKind::Return,
            StatementKind::Return(Some(value)) => {
                match self.symbols[self.here.routine].result {
                    Some(result) => {
                        let target = self.stored_place(result, None, span);
                        let value = self.value_as(value, target.ty);
                        out.push(Stmt::assign(target, value));
                    }
                    None => drop(self.fail(
                        Code::Return,
                        value.span,
                        "only a function or a method with a result returns a value",
                    )),
                }
                StmtKind::Return
            }
            StatementKind::Label(name) => self.define_label(name),
            StatementKind::Jump(name) => {
                let loops = self.here.body.counters.iter().map(|counter| counter.span).collect();
                self.here.body.jumps.push((name.clone(), loops));
                StmtKind::Jump(self.named_label(name).id)
            }
            StatementKind::Error => StmtKind::Evaluate(Expr::error(span)),
        };
        out.push(Stmt::new(kind, span));
    }

    fn loop_body(&mut self, syntax: &[ast::Statement]) -> Vec<Stmt> {
        self.here.body.loops += 1;
        let body = self.statements(syntax);
        self.here.body.loops -= 1;
        body
    }

    fn for_loop(&mut self, syntax: &ast::ForLoop, span: Span) -> ForLoop {
        let mut variable = self.place(&syntax.variable);
        let counts = match self.kind(variable.ty) {
            Type::Integer { .. } | Type::Subrange { .. } => true,
            _ => self.is_integer_like(variable.ty) && self.rules().loose_types,
        };
        if !variable.is_error() && (!counts || self.is_bit(&variable) || variable.has_effects()) {
            let message = format!("a FOR loop counts in an integer variable, not in {}", self.type_name(variable.ty));
            variable = self.fail(Code::ForLoop, variable.span, message);
        }
        self.require_writable(&variable);
        let ty = self.model.types.underlying(variable.ty);
        let (start, end) = (self.value_as(&syntax.start, ty), self.value_as(&syntax.end, ty));
        let step = syntax.step.as_ref().map_or(Expr::integer(1, TypeId::ANY_INTEGER, span), |step| self.value(step));
        let step = match step.as_integer().filter(|_| step.ty == TypeId::ANY_INTEGER || self.is_integer_like(step.ty)) {
            Some(0) => self.fail(Code::ForLoop, step.span, "a loop with a step of 0 would never end"),
            Some(downwards @ ..0) if self.holds(ty, -downwards) => Expr::integer(downwards, ty, step.span),
            _ => self.coerce(step, ty),
        };
        let mut bounds = Vec::new();
        for bound in [&end, &step].into_iter().filter(|_| !self.rules().for_rereads) {
            bound.any(&mut |inner| {
                bounds.extend((inner.is_place() && !matches!(inner.kind, ExprKind::This)).then(|| inner.clone()));
                false
            });
        }
        self.here.body.counters.push(Counter { variable: variable.clone(), bounds, span });
        let body = self.loop_body(&syntax.body);
        self.here.body.counters.pop();
        ForLoop { variable, start, end, step, body }
    }
}
