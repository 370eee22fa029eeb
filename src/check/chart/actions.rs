//! The actions of a chart: qualifiers decide in each scan which are active, and then they run.

use super::steady::{ActionFlags, MOST_STEPS, Marking};
use super::{Step, StepField, set};
use crate::check::Checker;
use crate::check::expressions::{Meaning, Object};
use crate::check::symbols::*;
use crate::check::tree::{Comparison, Expr, ExprKind, Operator, Receiver, Stmt};
use crate::diagnostic::Code;
use crate::types::{TimeKind, TypeId};
use gantry_grammar::ast::{self, Association, Chart};
use gantry_grammar::{Ident, Name, Span};
use rustc_hash::FxHashMap;

/// The qualifier of a CODESYS step's own action, which is N with no final scan. No source text can spell it.
const STEP_ACTION: &str = "step action";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Qualifier {
    NonStored,
    Reset,
    Set,
    Pulse,
    Entry,
    Exit,
    Limited,
    Delayed,
    StoredDelayed,
    DelayedStored,
    StoredLimited,
    StepAction,
}

const QUALIFIERS: [(&str, Qualifier); 12] = [
    ("N", Qualifier::NonStored),
    ("R", Qualifier::Reset),
    ("S", Qualifier::Set),
    ("P", Qualifier::Pulse),
    ("P1", Qualifier::Entry),
    ("P0", Qualifier::Exit),
    ("L", Qualifier::Limited),
    ("D", Qualifier::Delayed),
    ("SD", Qualifier::StoredDelayed),
    ("DS", Qualifier::DelayedStored),
    ("SL", Qualifier::StoredLimited),
    (STEP_ACTION, Qualifier::StepAction),
];

/// What the steps ask of an action in one scan.
#[derive(Clone, Copy)]
enum Request {
    Active,
    Store,
    Reset,
    Entry,
    Exit,
    StepAction,
}

struct Action {
    key: String,
    target: Target,
    /// Its record: Q, and whether it is stored.
    state: Expr,
    /// Q as this chart left it. The charts of one POU may share an action.
    was_active: Expr,
    /// A temporary for each `Request` that some step makes.
    requests: [Option<Expr>; 6],
    timers: Vec<Timer>,
    /// The steps that name it.
    users: Marking,
    span: Span,
}

enum Target {
    Variable(Expr),
    Body(PouId, Expr),
}

/// The time of an SD or SL association, which runs on after its step is left.
struct Timer {
    qualifier: Qualifier,
    running: Expr,
    since: Expr,
    duration: Expr,
}

/// Code that runs when a step has been left, when it has been entered, and while it is active.
#[derive(Default)]
struct StepCode {
    left: Vec<Stmt>,
    entered: Vec<Stmt>,
    active: Vec<Stmt>,
}

/// What one scan does about the actions, in the order in which it does it.
#[derive(Default)]
struct Passes {
    control: Vec<Stmt>,
    variables: Vec<Stmt>,
    final_scans: Vec<Stmt>,
    entries: Vec<Stmt>,
    step_actions: Vec<(usize, Stmt)>,
    bodies: Vec<Stmt>,
    memory: Vec<Stmt>,
    temporaries: Vec<Expr>,
}

impl Step<'_> {
    pub fn has_exit_actions(&self) -> bool {
        self.syntax.associations.iter().any(|association| qualifier(association) == Some(Qualifier::Exit))
    }
}

impl Checker<'_> {
    /// The record that holds an action's Q, if a chart controls the action.
    pub(in crate::check) fn action_state(&mut self, action: PouId, object: Object) -> Option<Expr> {
        let span = self.symbols[action].name.span;
        let id =
            self.symbols.find_variable(object.class, &Name::new(format!("{}:action", self.symbols[action].name)))?;
        Some(match (object.receiver, self.symbols[id].storage) {
            (Receiver::Instance(instance), _) => self.stored_place(id, Some(*instance), span),
            (Receiver::Program(Some(instance)), Storage::Field(_, index)) => {
                let place = self.model[instance].variables[index as usize];
                Expr::new(ExprKind::Static(place), self.model[place].ty, span)
            }
            _ => self.stored_place(id, None, span),
        })
    }

    pub(super) fn declare_action_states(&mut self, pou: PouId, holder: PouId, chart: &Chart, record: TypeId) {
        for step in &chart.steps {
            for association in &step.associations {
                let key = self.action_key(&association.action);
                let mut state = vec![(format!("{key}:action"), record)];
                state.extend((pou != holder).then(|| (self.memory_name(pou, &key), TypeId::BOOL)));
                if let Some(qualifier @ (Qualifier::StoredDelayed | Qualifier::StoredLimited)) = qualifier(association)
                {
                    state.extend(
                        self.timer_names(pou, step, &key, qualifier).into_iter().zip([TypeId::BOOL, TypeId::LINT]),
                    );
                }
                for (name, ty) in state {
                    let name = Ident::new(name, association.action.span);
                    if !self.symbols[holder].by_name.contains_key(&name.name) {
                        self.declare_implicit(holder, name, ty, true);
                    }
                }
            }
        }
    }

    /// The actions' part of a scan, the code that forgets what is stored, and the flags that they use.
    pub(super) fn chart_actions(&mut self, holder: PouId, steps: &[Step<'_>]) -> (Vec<Stmt>, Vec<Stmt>, ActionFlags) {
        let (mut actions, mut indices) = (Vec::new(), FxHashMap::default());
        let mut gathering = Vec::new();
        for (position, step) in steps.iter().enumerate() {
            let mut code = StepCode::default();
            let mut timed = FxHashMap::default();
            for association in &step.syntax.associations {
                let key = self.action_key(&association.action);
                let index = *indices.entry(Name::new(&key)).or_insert_with(|| {
                    actions.push(self.controlled_action(holder, key, &association.action)?);
                    Some(actions.len() - 1)
                });
                let (Some((qualifier, duration)), Some(index)) = (self.association(association), index) else {
                    continue;
                };
                let span = association.action.span;
                if let Some(earlier) = qualifier.is_timed().then(|| timed.insert(index, span)).flatten() {
                    let message = format!("this step gives {} two times at once", self.quote(span));
                    self.report(Code::ActionContention, span, message).related(earlier, "the other is here");
                }
                actions[index].users |= 1 << position.min(MOST_STEPS - 1);
                self.associate(holder, step, &mut actions[index], (qualifier, duration), &mut code);
            }
            gathering.extend(self.step_scan(step, code));
        }
        let requests: Vec<Expr> = actions.iter().flat_map(|action| action.requests.iter().flatten()).cloned().collect();
        let mut scan: Vec<Stmt> = requests.iter().map(|request| set(request, false)).chain(gathering).collect();
        let is_alone = self.here.routine == holder && !self.has_inner_charts(holder);
        let idle = actions.iter().filter(|action| is_alone && action.follows_its_steps());
        let idle_without = idle.map(|action| (action.flag(), action.users)).collect();
        let mut restart = Vec::new();
        for action in &actions {
            restart.extend([action.stored(), action.flag(), action.was_active.clone()].map(|flag| set(&flag, false)));
            restart.extend(action.timers.iter().map(|timer| set(&timer.running, false)));
        }
        // CODESYS runs step actions in the order of the chart, and the others in that of the alphabet.
        let mut ordered: Vec<(usize, Action)> = actions.into_iter().enumerate().collect();
        ordered.sort_by_cached_key(|(_, action)| match action.target {
            Target::Variable(_) => (String::new(), PouId(0)),
            Target::Body(pou, _) => {
                (if self.rules().extensions { action.key.to_uppercase() } else { String::new() }, pou)
            }
        });
        let mut passes = Passes { temporaries: requests, ..Passes::default() };
        ordered.into_iter().for_each(|(position, action)| self.run_action(position, action, &mut passes));
        let Passes { control, variables, final_scans, entries, mut step_actions, bodies, memory, temporaries } = passes;
        step_actions.sort_by_key(|&(position, _)| position);
        let step_actions = step_actions.into_iter().map(|(_, statement)| statement).collect();
        scan.extend([control, variables, final_scans, entries, step_actions, bodies, memory].into_iter().flatten());
        (scan, restart, ActionFlags { temporaries, idle_without })
    }

    /// The charts in a POU's actions share the state of its actions with it.
    fn has_inner_charts(&self, holder: PouId) -> bool {
        let is_chart = |member: &ast::Pou| matches!(member.body, ast::Body::Chart(_));
        self.symbols[holder].syntax.is_some_and(|syntax| syntax.members.iter().any(is_chart))
    }

    fn action_key(&self, action: &ast::Expression) -> String {
        match action.as_path() {
            Some(path) => crate::check::names::spell(&path).replace('.', ":"),
            None => self.sources.text(action.span).split_whitespace().collect::<String>().replace('.', ":"),
        }
    }

    fn memory_name(&self, pou: PouId, key: &str) -> String {
        format!("{key}:active in:{}", self.symbols[pou].name)
    }

    fn timer_names(&self, pou: PouId, step: &ast::Step, key: &str, qualifier: Qualifier) -> [String; 2] {
        let chart = if self.symbols[pou].kind == PouKind::Action { self.symbols[pou].name.name.as_str() } else { "" };
        let kind = if qualifier == Qualifier::StoredDelayed { "delay" } else { "limit" };
        ["running", "since"].map(|part| format!("{key}:{chart}:{}:{kind}:{part}", step.name))
    }

    pub(super) fn chart_state(&mut self, holder: PouId, name: &str, span: Span) -> Option<Expr> {
        let id = *self.symbols[holder].by_name.get(&Name::new(name))?;
        Some(self.stored_place(id, None, span))
    }

    fn controlled_action(&mut self, holder: PouId, key: String, syntax: &ast::Expression) -> Option<Action> {
        let span = syntax.span;
        let target = match self.meaning(syntax) {
            Meaning::Routine(pou, _) if self.symbols[pou].kind == PouKind::Action => {
                Target::Body(pou, self.call(syntax, &[], span))
            }
            Meaning::Variable(_, place) | Meaning::Value(place) if place.ty == TypeId::BOOL || place.is_error() => {
                Target::Variable(self.require_writable(&place).then_some(place)?)
            }
            _ => {
                self.report(
                    Code::Association,
                    span,
                    format!("{} is neither an action nor a BOOL variable", self.quote(span)),
                );
                return None;
            }
        };
        let state = self.chart_state(holder, &format!("{key}:action"), span)?;
        let was_active = match self.here.routine {
            pou if pou == holder => state.clone().field(0, TypeId::BOOL),
            pou => self.chart_state(holder, &self.memory_name(pou, &key), span)?,
        };
        Some(Action {
            key,
            target,
            state,
            was_active,
            requests: Default::default(),
            timers: Vec::new(),
            users: 0,
            span,
        })
    }

    /// The qualifier and its time. Indicators are only checked: it is the action that sets them.
    fn association(&mut self, syntax: &Association) -> Option<(Qualifier, Expr)> {
        let mut arguments = syntax.arguments.iter();
        let span = arguments.next().unwrap_or(&syntax.action).span;
        let Some(qualifier) = qualifier(syntax) else {
            self.report(Code::Association, span, "expected a qualifier: N, R, S, P, P1, P0, L, D, SD, DS or SL");
            return None;
        };
        let time = self.time_type(TimeKind::Duration, false);
        let duration = match qualifier.is_timed().then(|| arguments.next()) {
            None => Expr::nothing(span),
            Some(Some(duration)) => self.value_as(duration, time),
            Some(None) => self.fail(Code::Association, span, "this qualifier needs a time, as in `Fill(L, T#5s)`"),
        };
        for indicator in arguments {
            let value = self.place(indicator);
            if value.ty == time && !qualifier.is_timed() {
                self.report(Code::Association, value.span, "only L, D, SD, DS and SL take a time");
            } else if !value.is_error() && (value.ty != TypeId::BOOL || !value.is_place()) {
                self.report(Code::Association, value.span, "an indicator is a BOOL variable");
            }
        }
        (!duration.is_error()).then_some((qualifier, duration))
    }

    fn associate(
        &mut self,
        holder: PouId,
        step: &Step<'_>,
        action: &mut Action,
        how: (Qualifier, Expr),
        code: &mut StepCode,
    ) {
        let ((qualifier, duration), span) = (how, action.span);
        let (list, request, wanted) = match qualifier {
            Qualifier::NonStored => (&mut code.active, Request::Active, None),
            Qualifier::Reset => (&mut code.active, Request::Reset, None),
            Qualifier::Set => (&mut code.active, Request::Store, None),
            Qualifier::StepAction => (&mut code.active, Request::StepAction, None),
            Qualifier::Pulse => (&mut code.entered, Request::Active, None),
            Qualifier::Entry => (&mut code.entered, Request::Entry, None),
            Qualifier::Exit => (&mut code.left, Request::Exit, None),
            Qualifier::Limited => (&mut code.active, Request::Active, Some(Comparison::Less)),
            Qualifier::Delayed => (&mut code.active, Request::Active, Some(Comparison::GreaterOrEqual)),
            Qualifier::DelayedStored => (&mut code.active, Request::Store, Some(Comparison::GreaterOrEqual)),
            Qualifier::StoredDelayed | Qualifier::StoredLimited => {
                let names = self.timer_names(self.here.routine, step.syntax, &action.key, qualifier);
                let [Some(running), Some(since)] = names.map(|name| self.chart_state(holder, &name, span)) else {
                    return;
                };
                let start = vec![set(&running, true), Stmt::assign(since.clone(), self.chart_clock(span))];
                code.entered.push(Stmt::choose(running.clone(), Vec::new(), start));
                self.request(
                    action,
                    if qualifier == Qualifier::StoredDelayed { Request::Store } else { Request::Active },
                );
                return action.timers.push(Timer { qualifier, running, since, duration });
            }
        };
        let ask = set(&self.request(action, request), true);
        list.push(match wanted {
            Some(comparison) => Stmt::when(compare(comparison, step.get(StepField::Time), duration), vec![ask]),
            None => ask,
        });
    }

    fn request(&mut self, action: &mut Action, request: Request) -> Expr {
        action.requests[request as usize].get_or_insert_with(|| self.temporary(TypeId::BOOL, action.span)).clone()
    }

    fn step_scan(&mut self, step: &Step<'_>, code: StepCode) -> Vec<Stmt> {
        let StepCode { mut left, mut entered, active } = code;
        let since = step.get(StepField::Since);
        let now = self.chart_clock(since.span);
        entered.extend([step.set(StepField::Running, true), Stmt::assign(since, now)]);
        let clock = Stmt::choose(step.get(StepField::Running), vec![self.update_step_time(step)], entered);
        let mut scan = vec![Stmt::when(step.get(StepField::Active), [clock].into_iter().chain(active).collect())];
        if !left.is_empty() {
            left.push(step.set(StepField::Left, false));
            scan.push(Stmt::when(step.get(StepField::Left), left));
        }
        scan
    }

    /// Works out the action's Q, and gives the temporary that holds it.
    fn control_action(&mut self, action: &Action, out: &mut Vec<Stmt>) -> Expr {
        let span = action.span;
        let [active, store, reset] =
            [Request::Active, Request::Store, Request::Reset].map(|request| action.asked(request));
        for Timer { qualifier, running, since, duration } in &action.timers {
            let is_over = compare(Comparison::GreaterOrEqual, self.time_since(since.clone()), duration.clone());
            let stop = set(running, false);
            let count = match qualifier {
                Qualifier::StoredDelayed => Stmt::when(is_over, vec![stop.clone(), set(&store, true)]),
                _ => Stmt::choose(is_over, vec![stop.clone()], vec![set(&active, true)]),
            };
            out.push(Stmt::when(running.clone(), vec![Stmt::choose(reset.clone(), vec![stop], vec![count])]));
        }
        let kept = self.negation(reset.clone());
        let mut stored = Expr::boolean(false, span);
        if store.as_constant().is_none() || reset.as_constant().is_none() {
            stored = action.stored();
            let held = self.join_flags(Operator::Or, [stored.clone(), store], span);
            out.push(Stmt::assign(stored.clone(), self.join_flags(Operator::And, [held, kept.clone()], span)));
        }
        // A variable has no body to run once, so it shows the pulse.
        let pulses = [Request::Entry, Request::Exit, Request::StepAction].map(|request| action.asked(request));
        let pulses = pulses.into_iter().filter(|_| matches!(action.target, Target::Variable(_)));
        let wanted = self.join_flags(Operator::Or, [active, stored].into_iter().chain(pulses), span);
        let is_active = self.temporary(TypeId::BOOL, span);
        out.push(Stmt::assign(is_active.clone(), self.join_flags(Operator::And, [wanted, kept], span)));
        is_active
    }

    /// A body runs at most once in a scan, in the last pass that wants it.
    fn run_action(&mut self, position: usize, action: Action, passes: &mut Passes) {
        let span = action.span;
        let is_active = self.control_action(&action, &mut passes.control);
        let was_active = self.temporary(TypeId::BOOL, span);
        passes.temporaries.extend([is_active.clone(), was_active.clone()]);
        passes.control.push(Stmt::assign(was_active.clone(), action.was_active.clone()));
        passes.control.push(Stmt::assign(action.flag(), is_active.clone()));
        if !action.was_active.is_same_place(&action.flag()) {
            passes.memory.push(Stmt::assign(action.was_active.clone(), is_active.clone()));
        }
        let call = match &action.target {
            Target::Body(_, call) => call,
            Target::Variable(place) => {
                let mut write = Stmt::assign(place.clone(), is_active.clone());
                // Outside the standard, other code may use the variable while no step does.
                if self.rules().loose_access || self.rules().transitions_first {
                    let changes = Expr::operation(Operator::Xor, [is_active, was_active], TypeId::BOOL, span);
                    let reasons = action.requests.iter().flatten().cloned().chain([changes]);
                    write = Stmt::when(self.join_flags(Operator::Or, reasons, span), vec![write]);
                }
                return passes.variables.push(write);
            }
        };
        let kept = self.negation(action.asked(Request::Reset));
        let [entry, exit, own] = [Request::Entry, Request::Exit, Request::StepAction].map(|request| {
            action.requests[request as usize]
                .clone()
                .map(|asked| self.join_flags(Operator::And, [asked, kept.clone()], span))
        });
        let can_be_active =
            [Request::Active, Request::Store, Request::Reset].iter().any(|&it| action.requests[it as usize].is_some());
        let (mut active, mut entry) = (can_be_active.then_some(is_active), entry);
        if self.rules().transitions_first && entry.is_some() {
            active = Some(self.join_flags(Operator::Or, active.into_iter().chain(entry.take()), span));
        }
        let ending = exit.into_iter().chain(can_be_active.then_some(was_active)).collect::<Vec<_>>();
        let ending = (!ending.is_empty()).then(|| self.join_flags(Operator::Or, ending, span));
        let mut later = Vec::new();
        let [active, own, entry, ending] = [active, own, entry, ending].map(|wanted| {
            let wanted = wanted?;
            let condition = self.join_flags(Operator::And, later.iter().cloned().chain([wanted.clone()]), span);
            later.push(self.negation(wanted));
            Some(Stmt::when(condition, vec![Stmt::evaluate(call.clone())]))
        });
        passes.bodies.extend(active);
        passes.step_actions.extend(own.map(|statement| (position, statement)));
        passes.entries.extend(entry);
        passes.final_scans.extend(ending);
    }
}

impl Action {
    fn flag(&self) -> Expr {
        self.state.clone().field(0, TypeId::BOOL)
    }

    fn stored(&self) -> Expr {
        self.state.clone().field(1, TypeId::BOOL)
    }

    /// Whether it is active only while one of its steps is.
    fn follows_its_steps(&self) -> bool {
        let outlasting = [Request::Store, Request::Reset, Request::Exit];
        self.timers.is_empty() && outlasting.iter().all(|&request| self.requests[request as usize].is_none())
    }

    fn asked(&self, request: Request) -> Expr {
        self.requests[request as usize].clone().unwrap_or(Expr::boolean(false, self.span))
    }
}

impl Qualifier {
    fn is_timed(self) -> bool {
        matches!(self, Self::Limited | Self::Delayed | Self::StoredDelayed | Self::DelayedStored | Self::StoredLimited)
    }
}

fn qualifier(association: &Association) -> Option<Qualifier> {
    let Some(first) = association.arguments.first() else { return Some(Qualifier::NonStored) };
    let word = first.as_ident()?;
    QUALIFIERS.iter().find(|(name, _)| word.name.is(name)).map(|&(_, qualifier)| qualifier)
}

fn compare(comparison: Comparison, time: Expr, duration: Expr) -> Expr {
    let span = duration.span;
    Expr::operation(Operator::Compare(comparison), [time, duration], TypeId::BOOL, span)
}
