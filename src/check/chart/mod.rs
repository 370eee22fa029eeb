//! Sequential function charts: their steps, and the tokens that move between them.

mod actions;
mod safety;
mod specialise;
mod steady;

use crate::check::Checker;
use crate::check::initial::Init;
use crate::check::symbols::*;
use crate::check::tree::{Expr, ExprKind, Operator, Receiver, Stmt};
use crate::diagnostic::Code;
use crate::types::{Field, Record, RecordKind, Retention, Section, TimeKind, Type, TypeId};
use gantry_grammar::ast::{self, Chart, Condition};
use gantry_grammar::{Ident, Name, Span};
use rustc_hash::FxHashMap;
use safety::Link;

/// The fields of a step's record, in order.
#[derive(Clone, Copy)]
pub enum StepField {
    Active,
    /// Its actions have seen it active since it was entered.
    Running,
    /// Its P0 actions are due.
    Left,
    Leaving,
    Entering,
    Time,
    /// The task's time in the first scan that saw it active.
    Since,
}

/// A step as code sees it.
pub struct Step<'s> {
    pub syntax: &'s ast::Step,
    place: Expr,
    time: TypeId,
}

impl Step<'_> {
    pub fn get(&self, field: StepField) -> Expr {
        let ty = match field {
            StepField::Time => self.time,
            StepField::Since => TypeId::LINT,
            _ => TypeId::BOOL,
        };
        self.place.clone().field(field as u32, ty)
    }

    pub fn set(&self, field: StepField, value: bool) -> Stmt {
        set(&self.get(field), value)
    }

    fn clear_time(&self) -> Stmt {
        Stmt::assign(self.get(StepField::Time), Expr::integer(0, self.time, self.place.span))
    }
}

pub fn set(flag: &Expr, value: bool) -> Stmt {
    Stmt::assign(flag.clone(), Expr::boolean(value, flag.span))
}

impl Checker<'_> {
    /// Gives the POU, or the owner of an action, the state that its chart needs.
    pub(super) fn declare_chart(&mut self, pou: PouId, chart: &Chart) {
        let Some(holder) = self.chart_holder(pou) else { return };
        let (step_type, action_type) = self.within(self.symbols[pou].scope, STARTUP, Self::chart_types);
        for step in &chart.steps {
            let name = &step.name;
            if let Some(&earlier) = self.symbols[pou].by_name.get(&name.name) {
                self.report_duplicate(name, self.symbols[earlier].name.span);
                continue;
            }
            let is_taken = holder != pou && self.is_taken_in(holder, &name.name);
            let field = if is_taken {
                Ident::new(format!("{}:{name}", self.symbols[pou].name), name.span)
            } else {
                name.clone()
            };
            let id = self.declare_implicit(holder, field, step_type, is_taken);
            self.symbols[pou].by_name.insert(name.name.clone(), id);
            if step.initial {
                let active = Init::Value(Expr::boolean(true, name.span)).into();
                self.symbols[id].init =
                    Lazy::Done(Some(Init::Members(vec![(StepField::Active as u32, active)]).into()));
            }
        }
        self.declare_action_states(pou, holder, chart, action_type);
        let memory = Ident::new(self.steady_name(pou, chart), self.symbols[pou].name.span);
        if !self.symbols[holder].by_name.contains_key(&memory.name) {
            self.declare_implicit(holder, memory, TypeId::UDINT, true);
        }
    }

    pub(super) fn chart(&mut self, chart: &Chart) -> Vec<Stmt> {
        let pou = self.here.routine;
        let Some(holder) = self.chart_holder(pou) else { return Vec::new() };
        let time = self.time_type(TimeKind::Duration, false);
        let (mut steps, mut indices) = (Vec::new(), FxHashMap::default());
        for syntax in &chart.steps {
            let Some(&id) = self.symbols[pou].by_name.get(&syntax.name.name) else { continue };
            let place = self.stored_place(id, None, syntax.name.span);
            if !self.model.types.record(place.ty).is_some_and(|record| record.kind == RecordKind::Step) {
                return Vec::new();
            }
            indices.entry(syntax.name.name.clone()).or_insert_with(|| {
                steps.push(Step { syntax, place, time });
                steps.len() - 1
            });
        }
        let links: Vec<Link> =
            chart.transitions.iter().map(|transition| self.link_steps(transition, &indices)).collect();
        if links.iter().all(|link| !link.from.is_empty() && !link.to.is_empty()) {
            let syntax: Vec<_> = steps.iter().map(|step| step.syntax).collect();
            safety::check(&syntax, &links, self.symbols[pou].name.span, &mut self.diagnostics);
        }
        let span = self.symbols[pou].name.span;
        let Some(memory) = self.chart_state(holder, &self.steady_name(pou, chart), span) else { return Vec::new() };
        let unsettle = Stmt::assign(memory.clone(), Expr::integer(0, memory.ty, span));
        let (actions, mut restart, mut flags) = self.chart_actions(holder, &steps);
        let moves = self.temporary(TypeId::BOOL, span);
        let transitions = self.transitions(chart, &steps, &links, &moves, &unsettle);
        let mut scan = Vec::new();
        if self.rules().transitions_first {
            for step in &steps {
                scan.push(Stmt::when(step.get(StepField::Running), vec![self.update_step_time(step)]));
            }
            scan.extend(transitions.into_iter().chain(actions));
        } else {
            scan.extend(actions.into_iter().chain(transitions));
        }
        if (1..=steady::MOST_STEPS).contains(&steps.len()) && steady::can_copy(&scan) {
            flags.temporaries.push(moves.clone());
            let [marking, needs_all] = [TypeId::LWORD, TypeId::BOOL].map(|ty| self.temporary(ty, span));
            let switch = steady::Switch { memory, marking, needs_all, moves };
            scan = steady::with_short_cuts(scan, switch, &steps, &links, &flags, &mut self.symbols.short_cut_size);
        }
        restart.push(unsettle);
        for step in &steps {
            restart.extend([step.set(StepField::Active, step.syntax.initial), step.clear_time()]);
            restart.extend([StepField::Running, StepField::Left].map(|field| step.set(field, false)));
        }
        self.obey_chart_flags(scan, restart, &steps)
    }

    pub(super) fn update_step_time(&mut self, step: &Step<'_>) -> Stmt {
        Stmt::assign(step.get(StepField::Time), self.time_since(step.get(StepField::Since)))
    }

    /// The task's time, in nanoseconds.
    pub(super) fn chart_clock(&mut self, span: Span) -> Expr {
        self.now(TypeId::LINT, span)
    }

    /// The TIME that has passed. It stops at the greatest TIME, since a step may wait for months.
    pub(super) fn time_since(&mut self, since: Expr) -> Expr {
        let (time, span) = (self.time_type(TimeKind::Duration, false), since.span);
        let long = |operator, left, right| Expr::operation(operator, [left, right], TypeId::LINT, span);
        let constant = |value: i128| Expr::integer(value, TypeId::LINT, span);
        let mut passed = long(Operator::Maximum, long(Operator::Subtract, self.chart_clock(span), since), constant(0));
        if let Type::Time { kind, format } = *self.kind(time)
            && format.unit(kind) > 1
        {
            let units = long(Operator::Divide, passed, constant(format.unit(kind).into()));
            passed = long(Operator::Minimum, units, constant(u32::MAX.into()));
        }
        Expr::operation(Operator::Reinterpret, [passed], time, span)
    }

    pub(super) fn negation(&mut self, flag: Expr) -> Expr {
        let span = flag.span;
        self.operation(Operator::Not, [flag], TypeId::BOOL, span)
    }

    /// Joins flags by a logical operator, leaving out constants that change nothing.
    pub(super) fn join_flags(&mut self, operator: Operator, flags: impl IntoIterator<Item = Expr>, span: Span) -> Expr {
        let neutral = matches!(operator, Operator::And | Operator::AndThen);
        let flags = flags.into_iter().filter(|flag| flag.as_integer() != Some(neutral.into()));
        let joined = flags.reduce(|left, right| self.operation(operator.clone(), [left, right], TypeId::BOOL, span));
        joined.unwrap_or(Expr::boolean(neutral, span))
    }

    fn steady_name(&self, pou: PouId, chart: &Chart) -> String {
        steady::memory_name(&self.symbols[pou].name.name, chart, |span| self.sources.text(span).to_owned())
    }

    /// The function block or program that keeps the state of this POU's chart.
    fn chart_holder(&self, pou: PouId) -> Option<PouId> {
        let holder = self.symbols[pou].owner.filter(|_| self.symbols[pou].kind == PouKind::Action).unwrap_or(pou);
        matches!(self.symbols[holder].kind, PouKind::FunctionBlock | PouKind::Program).then_some(holder)
    }

    /// Whether a step of one of the POU's actions needs another name among the POU's own.
    fn is_taken_in(&self, holder: PouId, name: &Name) -> bool {
        let declares = |syntax: &ast::Pou| {
            syntax.members.iter().any(|member| member.name.name == *name)
                || matches!(&syntax.body, ast::Body::Chart(chart) if chart.steps.iter().any(|step| step.name.name == *name))
        };
        self.symbols[holder].by_name.contains_key(name) || self.symbols[holder].syntax.is_some_and(declares)
    }

    fn chart_types(&mut self) -> (TypeId, TypeId) {
        let time = self.time_type(TimeKind::Duration, false);
        let has_this_time = |&(step, _): &(TypeId, TypeId)| {
            self.model.types.record(step).is_some_and(|record| record.fields[StepField::Time as usize].ty == time)
        };
        if let Some(known) = self.symbols.chart_types.filter(has_this_time) {
            return known;
        }
        let flag = |name| (name, TypeId::BOOL);
        let step = [
            flag("X"),
            flag(":running"),
            flag(":left"),
            flag(":leaving"),
            flag(":entering"),
            ("T", time),
            (":since", TypeId::LINT),
        ];
        let types = (self.chart_record("STEP", &step), self.chart_record("ACTION", &[flag("Q"), flag(":stored")]));
        *self.symbols.chart_types.insert(types)
    }

    fn chart_record(&mut self, name: &str, fields: &[(&str, TypeId)]) -> TypeId {
        let mut record = Record::new(Name::new(name), RecordKind::Step, Span::default());
        for &(name, ty) in fields {
            let align = self.model.types.align(ty);
            let offset = record.size.next_multiple_of(align.into());
            (record.size, record.align) = (offset + self.model.types.exact_size(ty), record.align.max(align));
            record.add_field(Field {
                name: Name::new(name),
                ty,
                offset: offset as u32,
                bit: None,
                section: Section::Var,
                constant: false,
                retention: Retention::Inherited,
                hidden: name.starts_with(':'),
                comment: None,
                span: Span::default(),
            });
        }
        record.size = record.size.next_multiple_of(record.align.into());
        self.model.types.add_record(record)
    }

    /// An end that has an error is left empty.
    fn link_steps(&mut self, transition: &ast::Transition, indices: &FxHashMap<Name, usize>) -> Link {
        let mut resolve = |names: &[Ident]| {
            let mut found = Vec::new();
            for name in names {
                match indices.get(&name.name) {
                    Some(index) if found.contains(index) => {
                        drop(self.fail(Code::Chart, name.span, format!("`{name}` is listed twice")))
                    }
                    Some(&index) => found.push(index),
                    None => {
                        let hint = self.suggest(&name.name, indices.keys());
                        self.report(Code::Chart, name.span, format!("there is no step `{name}` in this chart"))
                            .hint(hint);
                    }
                }
            }
            if found.len() == names.len() { found } else { Vec::new() }
        };
        Link { from: resolve(&transition.from), to: resolve(&transition.to), span: transition.span }
    }

    /// Every condition sees the steps as they were, so the tokens move only after the last is tested.
    fn transitions(
        &mut self,
        chart: &Chart,
        steps: &[Step<'_>],
        links: &[Link],
        moves: &Expr,
        unsettle: &Stmt,
    ) -> Vec<Stmt> {
        let mut out = Vec::new();
        let conditions = self.transition_conditions(chart, &mut out);
        let mut ordered = Vec::new();
        for ((transition, link), condition) in chart.transitions.iter().zip(links).zip(conditions) {
            let priority = transition.priority.as_ref().and_then(|syntax| self.constant_integer(syntax));
            ordered.push((priority.unwrap_or(i128::MAX), link, condition));
        }
        ordered.sort_by_key(|&(priority, ..)| priority);
        out.push(set(moves, false));
        // A condition that faults leaves the marks of the transitions before it.
        out.extend(
            steps.iter().flat_map(|step| [StepField::Leaving, StepField::Entering].map(|it| step.set(it, false))),
        );
        let (mut is_source, mut is_target) = (vec![false; steps.len()], vec![false; steps.len()]);
        for (_, link, condition) in ordered {
            let (mut enabled, mut fire) = (Vec::new(), vec![set(moves, true), unsettle.clone()]);
            for &index in &link.from {
                enabled.push(steps[index].get(StepField::Active));
                if std::mem::replace(&mut is_source[index], true) {
                    enabled.push(self.negation(steps[index].get(StepField::Leaving)));
                }
                fire.push(steps[index].set(StepField::Leaving, true));
            }
            for &index in &link.to {
                is_target[index] = true;
                fire.push(steps[index].set(StepField::Entering, true));
            }
            out.push(Stmt::when(
                self.join_flags(Operator::AndThen, enabled, link.span),
                vec![Stmt::when(condition, fire)],
            ));
        }
        let mut moving = Vec::new();
        for (index, step) in steps.iter().enumerate() {
            if is_source[index] {
                let mut leave = Vec::from(
                    [StepField::Leaving, StepField::Active, StepField::Running].map(|it| step.set(it, false)),
                );
                leave.extend(step.has_exit_actions().then(|| step.set(StepField::Left, true)));
                moving.push(Stmt::when(step.get(StepField::Leaving), leave));
            }
            if is_target[index] {
                let mut enter =
                    Vec::from([StepField::Entering, StepField::Running].map(|field| step.set(field, false)));
                enter.extend([step.set(StepField::Active, true), step.clear_time()]);
                moving.push(Stmt::when(step.get(StepField::Entering), enter));
            }
        }
        out.push(Stmt::when(moves.clone(), moving));
        out
    }

    /// The networks of diagrams go to `always`, since their timers and edges must see every scan.
    fn transition_conditions(&mut self, chart: &Chart, always: &mut Vec<Stmt>) -> Vec<Expr> {
        let mut named: FxHashMap<Name, (&Ident, &Condition, Option<Expr>)> = FxHashMap::default();
        for (name, condition) in &chart.conditions {
            let value = self.transition_condition(condition, name.span, always);
            // Each use of a list of instructions needs labels of its own.
            let shared = (value.is_error() || !matches!(condition, Condition::Instructions(_))).then_some(value);
            if let Some((earlier, ..)) = named.insert(name.name.clone(), (name, condition, shared)) {
                self.report_duplicate(name, earlier.span);
            }
        }
        let mut conditions = Vec::new();
        for transition in &chart.transitions {
            let name = if let Condition::Expression(value) = &transition.condition { value.as_ident() } else { None };
            conditions.push(match name.and_then(|name| named.get(&name.name)) {
                Some((.., Some(value))) => value.clone(),
                Some((name, condition, None)) => self.transition_condition(condition, name.span, always),
                None => self.transition_condition(&transition.condition, transition.span, always),
            });
        }
        conditions
    }

    fn transition_condition(&mut self, condition: &Condition, span: Span, always: &mut Vec<Stmt>) -> Expr {
        let value = match condition {
            Condition::Expression(syntax) => self.condition(syntax),
            Condition::Instructions(instructions) => self.instruction_condition(instructions, span),
            Condition::Network(statements, value) => {
                always.extend(self.statements(statements));
                return self.condition(value);
            }
        };
        if let Some(effect) = self.first_effect(&value) {
            let message =
                || "the condition of a transition must not change a variable or call a function block".to_owned();
            self.require_codesys(self.rules().loose_access, Code::TransitionEffect, effect, message);
        } else if !self.rules().loose_access {
            // What the functions that it calls may change is known once every body is checked.
            self.model.transition_conditions.push(value.clone());
        }
        value
    }

    fn first_effect(&self, value: &Expr) -> Option<Span> {
        let mut found = None;
        value.any(&mut |inner| {
            found = match &inner.kind {
                ExprKind::Sequence(statements, _) => self.first_statement_effect(statements),
                ExprKind::Call { routine, receiver: Receiver::Instance(_) | Receiver::Program(_), .. } => {
                    let kind = self.symbols[PouId(routine.0)].kind;
                    matches!(kind, PouKind::FunctionBlock | PouKind::Program | PouKind::Action).then_some(inner.span)
                }
                _ => None,
            };
            found.is_some()
        });
        found
    }

    fn first_statement_effect(&self, statements: &[Stmt]) -> Option<Span> {
        statements.iter().find_map(|statement| {
            let (written, values, bodies) = statement.parts();
            let lasting =
                written.filter(|place| !matches!(place.root().kind, ExprKind::Local(_))).map(|place| place.span);
            let in_values = || values.iter().find_map(|value| self.first_effect(value));
            lasting.or_else(in_values).or_else(|| bodies.iter().find_map(|body| self.first_statement_effect(body)))
        })
    }

    /// In CODESYS, variables with certain names control a chart or report on it.
    fn obey_chart_flags(&mut self, mut scan: Vec<Stmt>, restart: Vec<Stmt>, steps: &[Step<'_>]) -> Vec<Stmt> {
        let span = self.symbols[self.here.routine].name.span;
        if let Some(current) = self.chart_flag("SFCCurrentStep") {
            for step in steps {
                let name = self.plain_text(step.syntax.name.name.as_str(), current.span);
                let name = self.coerce(name, current.ty);
                scan.push(Stmt::when(step.get(StepField::Active), vec![Stmt::assign(current.clone(), name)]));
            }
        }
        let [init, reset, pause] = ["SFCInit", "SFCReset", "SFCPause"].map(|name| {
            self.chart_flag(name).filter(|flag| flag.ty == TypeId::BOOL).unwrap_or(Expr::boolean(false, span))
        });
        let restarts = self.join_flags(Operator::Or, [init.clone(), reset], span);
        let halts = self.join_flags(Operator::Or, [init, pause], span);
        if halts.as_constant().is_none() {
            scan = vec![Stmt::choose(halts, Vec::new(), scan)];
        }
        if restarts.as_constant().is_none() {
            scan.insert(0, Stmt::when(restarts, restart));
        }
        scan
    }

    fn chart_flag(&mut self, name: &str) -> Option<Expr> {
        let holder = self.symbols.object(self.here.scope).filter(|_| self.rules().extensions)?;
        let id = self.symbols.find_variable(holder, &Name::new(name))?;
        let place = self.stored_place(id, None, self.symbols[id].name.span);
        Some(self.follow(place, false))
    }
}
