//! The integers that each value can be, given the branches and checks on the way to where it is used.
//!
//! Each walk of the function is sound by itself. It takes what comes round a loop from the walk before, so there is
//! no fixed point to wait for.

mod interval;

pub use interval::Interval;

use super::edit::{Replacements, Writer, mirrored, negated, split_constant};
use super::graph::Graph;
use crate::ir::{Binary, Block, Edge, Function, Op, Site, Terminator, Ty, Unary, Value};
use interval::{evaluate, is_tracked};
use rustc_hash::FxHashMap;

/// How far a fact is followed back through operands.
const DEEPEST: u32 = 4;

pub struct Ranges {
    /// During a walk, what holds here. Afterwards, what holds where each value is made.
    known: Vec<Interval>,
    /// What to put back on leaving the blocks that one dominates.
    undo: Vec<(Block, Value, Interval)>,
    /// What this walk has seen passed to each parameter from earlier blocks.
    incoming: Vec<Option<Interval>>,
    /// What the last walk saw come round to the parameters of loops.
    returning: FxHashMap<Value, Return>,
}

#[derive(Clone, Copy)]
struct Return {
    range: Interval,
    /// What is added to the parameter each time, if that never wraps.
    step: Option<i64>,
}

impl Ranges {
    /// It is ready for one call of `rewrite`.
    pub fn new(function: &Function, graph: &Graph) -> Self {
        let known = function.values.iter().map(|instruction| Interval::of_type(instruction.ty)).collect();
        let mut ranges = Self { known, undo: Vec::new(), incoming: Vec::new(), returning: FxHashMap::default() };
        let headers = graph.order.iter().filter(|&&block| graph.closes_cycle(block)).count();
        if headers > 0 {
            ranges.note_narrow_returns(function, graph);
        }
        for _ in 0..headers.min(2) {
            ranges.analyse(function, graph);
        }
        ranges
    }

    /// For a pass that asks only about where values are made.
    pub fn at_definitions(function: &Function, graph: &Graph) -> Self {
        let mut ranges = Self::new(function, graph);
        if !graph.has_cycles() {
            ranges.analyse(function, graph);
        }
        ranges
    }

    /// Shows each instruction to `rule` with what holds there. The rule may write instructions before it, change it,
    /// or give a value to use instead. Branches that go only one way get a constant condition.
    pub fn rewrite(
        &mut self,
        function: &mut Function,
        graph: &Graph,
        mut rule: impl FnMut(&Self, &mut Writer<'_>, Value) -> Option<Value>,
    ) {
        self.incoming = vec![None; function.values.len()];
        let (mut writer, mut replacements) = (Writer::new(function, Site::ENTRY), Replacements::default());
        for &block in &graph.order {
            self.enter(writer.function, graph, block);
            for value in writer.take(block) {
                self.define(writer.function, value);
                writer.site = writer.function[value].site;
                match rule(self, &mut writer, value) {
                    Some(other) => replacements.set(value, other),
                    None => writer.list.push(value),
                }
                self.pass_check(writer.function, block, value);
            }
            self.leave(writer.function, graph, block, &mut FxHashMap::default());
            if let Terminator::Branch { condition, .. } = writer.function[block].terminator
                && let Some(truth) = self.get(writer.function, condition).single()
            {
                let constant = writer.integer(Ty::Bool, truth);
                if let Terminator::Branch { condition, .. } = &mut writer.function[block].terminator {
                    *condition = constant;
                }
            }
            writer.append_to(block);
        }
        self.restore(0);
        replacements.apply(function);
    }

    pub fn get(&self, function: &Function, value: Value) -> Interval {
        self.look(function, value, 2)
    }

    /// As `get`, but without a second look at the operands.
    pub fn stored(&self, function: &Function, value: Value) -> Interval {
        self.look(function, value, 0)
    }

    /// Whether the instruction gives what arithmetic without limits would.
    pub fn never_wraps(&self, function: &Function, value: Value) -> bool {
        evaluate(function, value, |operand| self.get(function, operand)).is_some()
    }

    /// What each pass of its loop adds to a parameter, if that never wraps.
    pub fn step(&self, parameter: Value) -> Option<i64> {
        self.returning.get(&parameter)?.step
    }

    /// Forgets what held only where the instruction was, so that it can move to an earlier block.
    pub fn loosen(&mut self, function: &Function, value: Value) {
        let range = evaluate(function, value, |operand| self.stored(function, operand));
        if let Some(known) = self.known.get_mut(value.index()) {
            *known = range.unwrap_or(Interval::of_type(function[value].ty));
        }
    }

    fn look(&self, function: &Function, value: Value, depth: u32) -> Interval {
        let known = self.known.get(value.index()).copied().unwrap_or(Interval::of_type(function[value].ty));
        if depth == 0 || known.low == known.high {
            return known;
        }
        let fresh = evaluate(function, value, |operand| self.look(function, operand, depth - 1));
        fresh.map_or(known, |fresh| known.narrowed(fresh.low, fresh.high))
    }

    /// Before anything is known, a narrow integer still comes round wrapped to its width.
    fn note_narrow_returns(&mut self, function: &Function, graph: &Graph) {
        for &block in &graph.order {
            for edge in
                function[block].terminator.edges().filter(|edge| graph.position(edge.block) <= graph.position(block))
            {
                for (&parameter, &argument) in function[edge.block].parameters.iter().zip(&edge.arguments) {
                    let seen = Return { range: self.get(function, argument), step: None };
                    self.returning.entry(parameter).and_modify(|other| other.include(seen)).or_insert(seen);
                }
            }
        }
    }

    fn analyse(&mut self, function: &Function, graph: &Graph) {
        self.incoming = vec![None; function.values.len()];
        let mut returning = FxHashMap::default();
        for &block in &graph.order {
            self.enter(function, graph, block);
            for &value in &function[block].instructions {
                self.define(function, value);
                self.pass_check(function, block, value);
            }
            self.leave(function, graph, block, &mut returning);
        }
        self.restore(0);
        self.returning = returning;
    }

    fn enter(&mut self, function: &Function, graph: &Graph, block: Block) {
        while let Some((_, value, old)) = self.undo.pop_if(|entry| !graph.dominates(entry.0, block)) {
            self.known[value.index()] = old;
        }
        if let &[from] = graph.predecessors(block)
            && let Some(position) = function[from].terminator.edges().take(64).position(|edge| edge.block == block)
        {
            self.take_edge(function, from, position, block);
        }
        for &parameter in &function[block].parameters {
            let (Some(first), Some(known)) = (self.incoming[parameter.index()], self.known.get_mut(parameter.index()))
            else {
                continue;
            };
            *known = match self.returning.get(&parameter) {
                None if graph.closes_cycle(block) => continue,
                None => first,
                Some(Return { range, step: Some(0..) }) => {
                    Interval { low: first.low, high: first.high.max(range.high) }
                }
                Some(Return { range, step: Some(_) }) => Interval { low: first.low.min(range.low), high: first.high },
                Some(Return { range, step: None }) => first.union(*range),
            };
        }
    }

    fn define(&mut self, function: &Function, value: Value) {
        if is_tracked(function[value].ty) && value.index() < self.known.len() {
            let range = evaluate(function, value, |operand| self.look(function, operand, 1));
            self.known[value.index()] = range.unwrap_or(Interval::of_type(function[value].ty));
        }
    }

    fn pass_check(&mut self, function: &Function, block: Block, value: Value) {
        if let Op::Check { fails, .. } = function[value].op {
            self.assume(function, block, fails, Interval::only(0), DEEPEST);
        }
    }

    fn leave(&mut self, function: &Function, graph: &Graph, block: Block, returning: &mut FxHashMap<Value, Return>) {
        for (position, Edge { block: to, arguments }) in function[block].terminator.edges().enumerate() {
            if arguments.is_empty() {
                continue;
            }
            let before = self.undo.len();
            self.take_edge(function, block, position, block);
            for (&parameter, &argument) in function[*to].parameters.iter().zip(arguments) {
                let range = self.get(function, argument);
                if graph.position(*to) > graph.position(block) {
                    let incoming = &mut self.incoming[parameter.index()];
                    *incoming = Some(incoming.map_or(range, |other| other.union(range)));
                } else {
                    let seen = Return { range, step: self.distance(function, parameter, argument) };
                    returning.entry(parameter).and_modify(|other| other.include(seen)).or_insert(seen);
                }
            }
            self.restore(before);
        }
    }

    fn distance(&self, function: &Function, from: Value, mut to: Value) -> Option<i64> {
        if let Op::Wrap { value, bits, signed } = function[to].op
            && self.get(function, value).is_within(Interval::of_bits(bits, signed))
        {
            to = value;
        }
        let (base, step) = split_constant(function, to);
        (base == from && (step == 0 || self.never_wraps(function, to))).then_some(step)
    }

    fn take_edge(&mut self, function: &Function, from: Block, position: usize, scope: Block) {
        match &function[from].terminator {
            &Terminator::Branch { condition, .. } => {
                self.assume(function, scope, condition, Interval::only((position == 0).into()), DEEPEST);
            }
            Terminator::Switch { selector, cases, .. } => {
                let range = cases.get(position).map(|case| Interval { low: case.low, high: case.high });
                if let Some(range) = range.filter(|range| {
                    range.low <= range.high && range.is_within(Interval::of_type(function[*selector].ty))
                }) {
                    self.assume(function, scope, *selector, range, DEEPEST);
                }
            }
            _ => {}
        }
    }

    /// Notes that the value is within the range in the blocks that `scope` dominates, and what follows from that.
    fn assume(&mut self, function: &Function, scope: Block, value: Value, range: Interval, depth: u32) {
        let Some(&old) = self.known.get(value.index()) else { return };
        let range = old.narrowed(range.low, range.high);
        if range == old {
            return;
        }
        self.undo.push((scope, value, old));
        self.known[value.index()] = range;
        let Some(depth) = depth.checked_sub(1) else { return };
        let ty = function[value].ty;
        let follows =
            |this: &mut Self, operand: Value, range: Interval| this.assume(function, scope, operand, range, depth);
        match function[value].op {
            Op::Compare(condition, left, right) if is_tracked(function[left].ty) => {
                let condition = if range.low == 1 { condition } else { negated(condition) };
                let (one, other) = (self.look(function, left, 1), self.look(function, right, 1));
                follows(self, left, one.given(condition, other));
                follows(self, right, other.given(mirrored(condition), one));
            }
            Op::Unary(Unary::Not, operand) if ty == Ty::Bool => follows(self, operand, Interval::only(1 - range.low)),
            Op::Unary(Unary::SignExtend, operand) => follows(self, operand, range),
            Op::Binary(operator @ (Binary::And | Binary::Or), left, right)
                if ty == Ty::Bool && (range.low == 1) == (operator == Binary::And) =>
            {
                follows(self, left, range);
                follows(self, right, range);
            }
            Op::Binary(Binary::Add, ..) => {
                let (base, added) = split_constant(function, value);
                let [low, high] = [range.low, range.high].map(|end| i128::from(end) - i128::from(added));
                if let Some(range) = Interval::fitting(low, high, ty) {
                    follows(self, base, range);
                }
            }
            _ => {}
        }
    }

    fn restore(&mut self, length: usize) {
        for (_, value, old) in self.undo.drain(length..).rev() {
            self.known[value.index()] = old;
        }
    }
}

impl Return {
    fn include(&mut self, other: Self) {
        (self.range, self.step) = (self.range.union(other.range), self.step.filter(|_| self.step == other.step));
    }
}
