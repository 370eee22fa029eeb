//! Warnings from the flow of control: unreachable code, a missing result, and loops that cannot end.

use super::graph::containers;
use super::model::{LocalId, Routine};
use super::tree::{Arm, Expr, ExprKind, LabelId, Operator, Receiver, Stmt, StmtKind};
use super::uses::{Use, each_use};
use crate::diagnostic::{Code, Diagnostic};
use crate::types::{Section, TypeId, Types};
use gantry_grammar::Span;
use rustc_hash::{FxHashMap, FxHashSet};

/// The first `prologue` statements only initialise. A path that writes `eno` owes no result.
pub fn check(
    routine: &Routine,
    eno: Option<LocalId>,
    types: &Types,
    diagnostics: &mut Vec<Diagnostic>,
    prologue: usize,
) {
    let body = routine.body.get(prologue..).unwrap_or_default();
    let mut flow = Flow {
        routine,
        eno,
        types,
        points: vec![Point::default(); 2],
        labels: FxHashMap::default(),
        loops: Vec::new(),
        starts: Vec::new(),
        backward_jumps: Vec::new(),
        endless: Vec::new(),
        aliased: FxHashSet::default(),
        has_errors: false,
    };
    each_use(&routine.body, types, &mut |expr, usage| {
        flow.has_errors |= expr.is_error();
        if let (ExprKind::Local(local), Use::Keep) = (&expr.root().kind, usage) {
            flow.aliased.insert(*local);
        }
    });
    let last = flow.body(body, ENTRY, ENTRY);
    flow.link(last, EXIT);
    // What did not check has left no statement behind, so any finding could be false.
    if !flow.has_errors {
        flow.report(diagnostics);
    }
}

const ENTRY: usize = 0;
const EXIT: usize = 1;

#[derive(Clone, Default)]
struct Point {
    next: Vec<usize>,
    previous: Vec<usize>,
    sets_result: bool,
}

struct Start {
    point: usize,
    /// Where the statement before it starts, or the one around it.
    after: usize,
    span: Span,
}

struct Loop {
    again: usize,
    out: usize,
}

struct Flow<'a> {
    routine: &'a Routine,
    eno: Option<LocalId>,
    types: &'a Types,
    points: Vec<Point>,
    /// The point of each label, and whether its statement has been passed.
    labels: FxHashMap<LabelId, (usize, bool)>,
    loops: Vec<Loop>,
    starts: Vec<Start>,
    backward_jumps: Vec<(usize, Span)>,
    endless: Vec<(usize, Span, &'static str)>,
    /// The locals whose address is kept.
    aliased: FxHashSet<LocalId>,
    has_errors: bool,
}

impl Flow<'_> {
    fn report(&self, diagnostics: &mut Vec<Diagnostic>) {
        let reached = self.spread(ENTRY, |point| &point.next);
        let is_written = |span: Span| span != self.routine.span && span != Span::default();
        for start in
            self.starts.iter().filter(|start| !reached[start.point] && reached[start.after] && is_written(start.span))
        {
            diagnostics.push(Diagnostic::new(Code::Unreachable, start.span, "this code can never run"));
        }
        let ends = self.spread(EXIT, |point| &point.previous);
        let trapped = self.backward_jumps.iter().rfind(|&&(point, _)| reached[point] && !ends[point]);
        let trapped = trapped.map(|&(point, span)| (point, span, "no path leads out of it"));
        for (_, span, cause) in self.endless.iter().copied().chain(trapped).filter(|&(point, ..)| reached[point]) {
            let hint =
                "the watchdog would stop the task; inputs, timers and other tasks' variables only change between scans";
            let message = format!("this loop cannot end once it repeats: {cause}");
            diagnostics.push_mut(Diagnostic::new(Code::EndlessLoop, span, message)).hint(hint.to_owned());
        }
        let is_aliased = |result: LocalId| self.aliased.contains(&result);
        if self.routine.result.is_some_and(|result| !is_aliased(result))
            && self.spread(ENTRY, |point| if point.sets_result { &[] } else { &point.next })[EXIT]
        {
            let message = format!("`{}` may return without setting its result", self.routine.name);
            let hint = "the result is then the initial value of its type";
            diagnostics.push_mut(Diagnostic::new(Code::NoResult, self.routine.span, message)).hint(hint.to_owned());
        }
    }

    fn spread(&self, from: usize, onward: impl Fn(&Point) -> &[usize]) -> Vec<bool> {
        let (mut seen, mut waiting) = (vec![false; self.points.len()], vec![from]);
        while let Some(point) = waiting.pop() {
            if !std::mem::replace(&mut seen[point], true) {
                waiting.extend(onward(&self.points[point]));
            }
        }
        seen
    }

    fn point(&mut self) -> usize {
        self.points.push(Point::default());
        self.points.len() - 1
    }

    fn link(&mut self, from: usize, to: usize) {
        self.points[from].next.push(to);
        self.points[to].previous.push(from);
    }

    fn label(&mut self, label: LabelId) -> &mut (usize, bool) {
        let fresh = self.point();
        self.labels.entry(label).or_insert((fresh, false))
    }

    /// Adds statements that are entered from a point, and gives the point after them.
    fn body(&mut self, body: &[Stmt], mut from: usize, mut after: usize) -> usize {
        for statement in body {
            let point = self.point();
            self.link(from, point);
            // A label that nothing reaches is no code, and neither is what the checker adds to a statement.
            let is_addition = self.starts.last().is_some_and(|last| last.span == statement.span);
            if !matches!(statement.kind, StmtKind::Label(_)) && !is_addition {
                self.starts.push(Start { point, after, span: statement.span });
                after = point;
            }
            from = self.statement(statement, point);
        }
        from
    }

    fn statement(&mut self, statement: &Stmt, point: usize) -> usize {
        let (target, values, bodies) = statement.parts();
        let (result, mut sets_result) = (self.routine.result, false);
        for (expr, usage) in
            target.map(|it| (it, Use::Write)).into_iter().chain(values.iter().map(|&it| (it, Use::Read)))
        {
            expr.each_use(usage, self.types, &mut |place, usage| {
                sets_result |= usage != Use::Read
                    && matches!(place.root().kind, ExprKind::Local(local) if [result, self.eno].contains(&Some(local)));
            });
        }
        self.points[point].sets_result = sets_result;
        let out = self.point();
        match &statement.kind {
            StmtKind::Assign { .. } | StmtKind::Reset { .. } | StmtKind::Evaluate(_) => self.link(point, out),
            StmtKind::Fail { .. } => {}
            StmtKind::Return => self.link(point, EXIT),
            StmtKind::Exit | StmtKind::Continue => {
                let is_exit = matches!(statement.kind, StmtKind::Exit);
                let to = self.loops.last().map_or(out, |inner| if is_exit { inner.out } else { inner.again });
                self.link(point, to);
            }
            StmtKind::Label(label) => {
                self.label(*label).1 = true;
                let target = self.label(*label).0;
                self.link(point, target);
                self.link(target, out);
            }
            StmtKind::Jump(label) => {
                let (target, is_behind) = *self.label(*label);
                self.backward_jumps.extend(is_behind.then_some((point, statement.span)));
                self.link(point, target);
            }
            // A constant condition is a switch that someone has set, so both ways count.
            StmtKind::If { .. } => self.branches(&bodies, point, out),
            StmtKind::Case { selector, arms, otherwise } => {
                let has_rest = !otherwise.is_empty() || !self.covers(selector.ty, arms);
                self.branches(&bodies[..arms.len() + usize::from(has_rest)], point, out);
            }
            StmtKind::Attempt(body) => self.branches(&[body, &[]], point, out),
            StmtKind::For(head) => {
                let again = self.repeat(&head.body, point, out);
                self.link(point, out);
                self.link(again, out);
                // A loop that fills in the result is taken to run.
                let mut fills = false;
                each_use(&head.body, self.types, &mut |place, usage| {
                    let is_part = place.container().is_some() && usage == Use::Write;
                    fills |= is_part && matches!(place.root().kind, ExprKind::Local(local) if Some(local) == result);
                });
                self.points[point].sets_result |= fills;
            }
            StmtKind::While { condition, body } | StmtKind::Repeat { body, until: condition } => {
                let is_while = matches!(statement.kind, StmtKind::While { .. });
                let goes_on = condition.as_integer().map(|value| (value != 0) == is_while);
                let cause = match goes_on {
                    Some(true) => Some("its condition is constant"),
                    None if !self.can_change(condition, body) => Some("nothing in it changes its condition"),
                    _ => None,
                };
                let cause = cause.filter(|_| !can_leave(body));
                self.endless.extend(cause.map(|cause| (point, statement.span, cause)));
                // What follows an endless loop draws no second warning.
                let can_finish = goes_on != Some(true) || cause.is_some();
                let again = self.repeat(body, point, out);
                if is_while && can_finish {
                    self.link(point, out);
                }
                if can_finish {
                    self.link(again, out);
                }
            }
        }
        out
    }

    fn branches(&mut self, bodies: &[&[Stmt]], point: usize, out: usize) {
        for body in bodies {
            let end = self.body(body, point, point);
            self.link(end, out);
        }
    }

    /// Adds the body of a loop, and gives the point at which the loop decides whether to go round again.
    fn repeat(&mut self, body: &[Stmt], point: usize, out: usize) -> usize {
        let (start, again) = (self.point(), self.point());
        self.link(point, start);
        self.link(again, start);
        self.loops.push(Loop { again, out });
        let end = self.body(body, start, point);
        self.loops.pop();
        self.link(end, again);
        again
    }

    fn covers(&self, selector: TypeId, arms: &[Arm]) -> bool {
        let mut ranges: Vec<(i128, i128)> = arms.iter().flat_map(|arm| &arm.ranges).copied().collect();
        ranges.sort();
        let has = |value: i128| {
            ranges[..ranges.partition_point(|&(low, _)| low <= value)].last().is_some_and(|&(_, high)| value <= high)
        };
        match (self.types.enumeration(selector).filter(|it| !it.open), self.types.range(selector)) {
            (Some(enumeration), _) => enumeration.members.iter().all(|&(_, value)| has(value)),
            (None, Some((low, high))) => {
                has(low) && ranges.iter().all(|&(_, end)| end >= high || end < low || has(end + 1))
            }
            (None, None) => false,
        }
    }

    /// Whether running the body might give the condition another value.
    fn can_change(&self, condition: &Expr, body: &[Stmt]) -> bool {
        if condition.has_effects() {
            return true;
        }
        let mut read: Vec<&Expr> = Vec::new();
        condition
            .each_use(Use::Read, self.types, &mut |place, _| read.extend(place.is_place().then(|| variable(place))));
        let is_indirect = |place: &Expr| match place.kind {
            ExprKind::Local(local) => self.routine.locals[local.0 as usize].section == Section::InOut,
            _ => matches!(place.root().kind, ExprKind::Dereference { .. }) || matches!(place.kind, ExprKind::This),
        };
        let is_exposed = |place: &Expr| {
            is_indirect(place) || !matches!(place.kind, ExprKind::Local(local) if !self.aliased.contains(&local))
        };
        let is_global =
            |place: &Expr| is_indirect(place) || matches!(place.kind, ExprKind::Static(_) | ExprKind::External(_));
        let reads = |test: &dyn Fn(&Expr) -> bool| read.iter().any(|place| test(place));
        let (reads_exposed, reads_global, reads_indirect) =
            (reads(&is_exposed), reads(&is_global), reads(&is_indirect));
        let has_pointers = self.routine.dialect.rules().extensions;
        let mut can_change = false;
        each_use(body, self.types, &mut |expr, usage| {
            can_change |= match &expr.kind {
                ExprKind::Call { receiver: Receiver::None, .. } if !has_pointers && self.aliased.is_empty() => {
                    reads_global
                }
                ExprKind::Call { .. } | ExprKind::Operation(Operator::Memory(_), _) => reads_exposed,
                _ if usage == Use::Read || !expr.is_place() => false,
                _ => {
                    let written = variable(expr);
                    reads(&|place| place.is_same_place(written))
                        || is_indirect(written) && reads_exposed
                        || is_exposed(written) && reads_indirect
                }
            };
        });
        can_change
    }
}

/// The declared variable that a place is part of.
fn variable(place: &Expr) -> &Expr {
    containers(place)
        .find(|part| part.container().is_none_or(|base| matches!(base.kind, ExprKind::This)))
        .unwrap_or(place)
}

/// Whether a statement in a loop's body leads out of the loop.
fn can_leave(body: &[Stmt]) -> bool {
    let (mut labels, mut jumps) = (FxHashSet::default(), Vec::new());
    let mut waiting = vec![(body, false)];
    while let Some((body, is_inner)) = waiting.pop() {
        for statement in body {
            match statement.kind {
                StmtKind::Return => return true,
                StmtKind::Exit if !is_inner => return true,
                StmtKind::Label(label) => labels.extend([label]),
                StmtKind::Jump(label) => jumps.push(label),
                _ => {
                    let is_loop =
                        matches!(statement.kind, StmtKind::For(_) | StmtKind::While { .. } | StmtKind::Repeat { .. });
                    waiting.extend(statement.parts().2.into_iter().map(|inner| (inner, is_inner || is_loop)));
                }
            }
        }
    }
    jumps.iter().any(|label| !labels.contains(label))
}
