//! Who calls whom, and what each routine does with all that it calls.

use super::model::{InstanceId, Model, Routine, RoutineId};
use super::tree::{Expr, ExprKind, MemoryFunction, Operator, Receiver};
use super::uses::{Use, each_use};
use crate::diagnostic::{Code, Diagnostic};
use crate::types::Section;
use gantry_grammar::Span;
use rustc_hash::FxHashSet;

/// Index it with a `RoutineId`.
pub struct Graph {
    nodes: Vec<Node>,
    /// Every routine, each after those that it calls, as far as cycles allow.
    pub bottom_up: Vec<RoutineId>,
}

/// What is known of a routine. The flags cover all that it calls, directly or not.
#[derive(Clone, Default)]
pub struct Node {
    /// Each once. For a dispatcher, its targets.
    pub calls: Vec<Call>,
    /// It is in a cycle of calls.
    pub is_recursive: bool,
    /// It names a static, a program variable, an external or a relocated member, so its code depends on the task.
    pub touches_statics: bool,
    /// Its code depends on the program instance that it runs for, through an external.
    pub reaches_externals: bool,
    /// It may write something other than its own locals and outputs.
    pub has_outside_effects: bool,
    /// It may write the instance that it runs on, or give its address away.
    pub writes_instance: bool,
    /// For each parameter by position: the routine may write it, or takes its address.
    pub writes_parameter: Vec<bool>,
    /// It has effects outside its locals and its instance.
    writes_elsewhere: bool,
}

#[derive(Clone, Copy)]
pub struct Call {
    pub routine: RoutineId,
    /// The program instance that the callee runs for, if that is not the caller's.
    pub instance: Option<InstanceId>,
    pub span: Span,
}

/// How code uses an expression, before it is known what callees do.
#[derive(Clone, Copy)]
pub enum Access {
    Direct(Use),
    /// It is the instance that this routine is called on.
    Receives(RoutineId),
}

impl Graph {
    pub fn new(model: &Model, diagnostics: &mut Vec<Diagnostic>) -> Self {
        let (nodes, receivers): (Vec<Node>, Vec<_>) =
            model.routines.iter().map(|routine| own_facts(model, routine)).unzip();
        let mut graph = Self { nodes, bottom_up: Vec::new() };
        for component in components(&graph.nodes, |_| true) {
            let is_recursive = graph.is_cycle(&component);
            component.iter().for_each(|id| graph.nodes[id.0 as usize].is_recursive = is_recursive);
            loop {
                let inherit = |changed, &id: &RoutineId| graph.inherit(model, id, &receivers[id.0 as usize]) | changed;
                if !component.iter().fold(false, inherit) || !is_recursive {
                    break;
                }
            }
            graph.bottom_up.extend(component);
        }
        graph.refuse_recursion(model, diagnostics);
        graph.refuse_effects_in_transitions(model, diagnostics);
        graph
    }

    /// Calling a routine that leaves its instance alone only reads the instance.
    pub fn usage(&self, access: Access) -> Use {
        match access {
            Access::Direct(usage) => usage,
            Access::Receives(routine) if self[routine].writes_instance => Use::Write,
            Access::Receives(_) => Use::Read,
        }
    }

    fn is_cycle(&self, component: &[RoutineId]) -> bool {
        component.len() > 1 || self[component[0]].calls.iter().any(|call| call.routine == component[0])
    }

    /// Adds what the callees do. Says whether that changed anything.
    fn inherit(&mut self, model: &Model, id: RoutineId, receivers: &[(&Expr, RoutineId)]) -> bool {
        let mut node = self[id].clone();
        for call in &self[id].calls {
            let callee = &self[call.routine];
            node.touches_statics |= callee.touches_statics;
            node.reaches_externals |= callee.reaches_externals && call.instance.is_none();
            node.writes_elsewhere |= callee.writes_elsewhere;
            if model[id].dispatch.is_some() {
                node.writes_instance |= callee.writes_instance;
                node.writes_parameter.iter_mut().zip(&callee.writes_parameter).for_each(|(own, its)| *own |= its);
            }
        }
        for (receiver, _) in receivers.iter().filter(|(_, callee)| self[*callee].writes_instance) {
            node.note_use(&model[id], receiver, Use::Write);
        }
        node.has_outside_effects = node.writes_instance || node.writes_elsewhere;
        let flags = |it: &Node| (it.touches_statics, it.reaches_externals, it.writes_instance, it.writes_elsewhere);
        let has_changed = flags(&node) != flags(&self[id]) || node.writes_parameter != self[id].writes_parameter;
        self.nodes[id.0 as usize] = node;
        has_changed
    }

    /// A cycle through a dispatcher is no error: which instances take part is only known as the program runs.
    fn refuse_recursion(&self, model: &Model, diagnostics: &mut Vec<Diagnostic>) {
        let is_direct = |id: RoutineId| model[id].dispatch.is_none();
        for component in
            components(&self.nodes, is_direct).into_iter().filter(|it| is_direct(it[0]) && self.is_cycle(it))
        {
            let members: FxHashSet<RoutineId> = component.iter().copied().collect();
            let callers = component.into_iter().filter(|&id| !model[id].dialect.rules().recursion);
            let calls = callers.flat_map(|caller| self[caller].calls.iter().map(move |call| (caller, call)));
            let first = calls.filter(|(_, call)| members.contains(&call.routine)).min_by_key(|(_, call)| call.span);
            let Some((caller, call)) = first else { continue };
            let Routine { name, dialect, .. } = &model[caller];
            let through =
                if call.routine == caller { String::new() } else { format!(" through `{}`", model[call.routine].name) };
            let message = format!("`{name}` calls itself{through}, and the `{dialect}` dialect has no recursion");
            diagnostics
                .push_mut(Diagnostic::new(Code::Recursion, call.span, message))
                .hint(super::CODESYS_HINT.to_owned());
        }
    }

    fn refuse_effects_in_transitions(&self, model: &Model, diagnostics: &mut Vec<Diagnostic>) {
        for condition in &model.transition_conditions {
            let mut offender = None;
            let mut visit = |expr: &Expr, access| {
                let writes = self.usage(access) == Use::Write
                    && expr.is_place()
                    && !matches!(expr.root().kind, ExprKind::Local(_));
                let calls = matches!(expr.kind, ExprKind::Call { routine, .. } if self[routine].writes_elsewhere);
                // Whether a variable that is lent gets written is the callee's to say.
                let is_lent = || {
                    condition
                        .any(&mut |it| matches!(&it.kind, ExprKind::Reference(place) if std::ptr::eq(&**place, expr)))
                };
                if calls || writes && !is_lent() {
                    offender.get_or_insert(expr.span);
                }
            };
            condition.each_use(Use::Read, &model.types, &mut with_calls(model, &mut visit));
            let message = "a transition's condition must not change anything, and this may";
            diagnostics.extend(offender.map(|span| Diagnostic::new(Code::TransitionEffect, span, message)));
        }
    }
}

impl std::ops::Index<RoutineId> for Graph {
    type Output = Node;

    fn index(&self, id: RoutineId) -> &Node {
        &self.nodes[id.0 as usize]
    }
}

/// Visits each whole place and each other expression of a routine.
pub fn each_access<'a>(model: &'a Model, routine: &'a Routine, visit: &mut dyn FnMut(&'a Expr, Access)) {
    each_use(&routine.body, &model.types, &mut with_calls(model, visit));
}

/// The place and all that contain it.
pub fn containers(place: &Expr) -> impl Iterator<Item = &Expr> {
    std::iter::successors(Some(place), |inner| inner.container())
}

/// Tells the receivers and the outputs of calls from other uses.
fn with_calls<'a>(model: &'a Model, visit: &mut dyn FnMut(&'a Expr, Access)) -> impl FnMut(&'a Expr, Use) {
    // A call is visited before its operands.
    let mut awaited: Vec<(&Expr, Access)> = Vec::new();
    move |expr, usage| {
        let known = awaited.pop_if(|(operand, _)| std::ptr::eq(*operand, expr));
        if let ExprKind::Call { routine, receiver, arguments } = &expr.kind {
            let callee = &model[*routine];
            let parameters = callee.parameters.iter().map(|local| callee.locals.get(local.0 as usize));
            let outputs = arguments
                .iter()
                .zip(parameters)
                .filter(|(_, local)| local.is_some_and(|it| it.section == Section::Output));
            awaited.extend(outputs.rev().map(|(argument, _)| (argument, Access::Direct(Use::Write))));
            if let Receiver::Instance(instance) = receiver {
                awaited.push((instance, Access::Receives(*routine)));
            }
        }
        visit(expr, known.map_or(Access::Direct(usage), |(_, access)| access));
    }
}

/// What the routine's own statements do, and the instances that they call routines on.
fn own_facts<'a>(model: &'a Model, routine: &'a Routine) -> (Node, Vec<(&'a Expr, RoutineId)>) {
    let mut node = Node { writes_parameter: vec![false; routine.parameters.len()], ..Node::default() };
    let mut receivers = Vec::new();
    let targets = routine.dispatch.iter().flatten();
    node.calls.extend(targets.map(|&(_, target)| Call { routine: target, instance: None, span: routine.span }));
    each_access(model, routine, &mut |expr, access| {
        match access {
            Access::Direct(usage) => node.note_use(routine, expr, usage),
            Access::Receives(callee) => receivers.push((expr, callee)),
        }
        for part in containers(expr) {
            node.reaches_externals |= matches!(part.kind, ExprKind::External(_));
            node.touches_statics |= match &part.kind {
                ExprKind::Static(_) | ExprKind::ProgramVariable(_) | ExprKind::External(_) => true,
                ExprKind::Field { base, index } => model.relocations_of(base.ty, *index).is_some(),
                _ => false,
            };
        }
        if let ExprKind::Call { routine, receiver, .. } = &expr.kind {
            let instance = if let Receiver::Program(instance) = receiver { *instance } else { None };
            node.calls.push(Call { routine: *routine, instance, span: expr.span });
        }
        node.writes_elsewhere |=
            matches!(expr.kind, ExprKind::Operation(Operator::Memory(MemoryFunction::Move | MemoryFunction::Fill), _));
    });
    let mut seen = FxHashSet::default();
    node.calls.retain(|call| seen.insert((call.routine, call.instance)));
    (node, receivers)
}

impl Node {
    fn note_use(&mut self, routine: &Routine, place: &Expr, usage: Use) {
        if usage == Use::Read {
            return;
        }
        match place.root().kind {
            ExprKind::Local(local) => {
                if let Some(position) = routine.parameters.iter().position(|&parameter| parameter == local) {
                    self.writes_parameter[position] = true;
                }
                self.writes_elsewhere |= usage == Use::Write
                    && routine.locals.get(local.0 as usize).is_some_and(|it| it.section == Section::InOut);
            }
            ExprKind::This => self.writes_instance = true,
            _ => self.writes_elsewhere |= usage == Use::Write && place.is_place(),
        }
    }
}

/// The strongly connected components, callees first, by Tarjan's method. It counts the calls of routines that pass
/// the test, and keeps a stack of its own, since chains of calls can be long.
fn components(nodes: &[Node], follows: impl Fn(RoutineId) -> bool) -> Vec<Vec<RoutineId>> {
    const UNSEEN: usize = 0;
    const DONE: usize = usize::MAX;
    let (mut lowest, mut open, mut result) = (vec![UNSEEN; nodes.len()], Vec::new(), Vec::new());
    for start in 0..nodes.len() {
        // Each routine on the way down, with its next call and its position in `open`, counted from 1.
        let mut path: Vec<(usize, usize, usize)> = Vec::new();
        let mut entering = Some(start).filter(|&start| lowest[start] == UNSEEN);
        loop {
            if let Some(node) = entering.take() {
                open.push(RoutineId(node as u32));
                lowest[node] = open.len();
                path.push((node, 0, open.len()));
            }
            let Some((node, next, position)) = path.last_mut() else { break };
            match nodes[*node]
                .calls
                .get(*next)
                .filter(|_| follows(RoutineId(*node as u32)))
                .map(|call| call.routine.0 as usize)
            {
                Some(callee) if lowest[callee] == UNSEEN => entering = Some(callee),
                Some(callee) => (lowest[*node], *next) = (lowest[*node].min(lowest[callee]), *next + 1),
                None => {
                    if lowest[*node] == *position {
                        let component = open.split_off(*position - 1);
                        component.iter().for_each(|member| lowest[member.0 as usize] = DONE);
                        result.push(component.into_iter().rev().collect());
                    }
                    path.pop();
                }
            }
        }
    }
    result
}
