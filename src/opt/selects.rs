//! Turns small IFs into selections, and chains of tests into one: what sensors say does not predict.

use super::alias::{Aliases, Region};
use super::edit::{Replacements, Writer, can_run_early, is_division, is_leaf, loaded_type};
use super::flow::absorb;
use super::graph::Graph;
use super::odds::Odds;
use super::ranges::Ranges;
use super::speculation::is_valid_after;
use crate::ir::{Binary, Block, Edge, Function, Op, Spill, Storage, Terminator, Ty, Unary, Value};

/// The instructions that it is worth running needlessly, to save a branch.
const BUDGET: usize = 10;
/// The same, to work out a second test along with the first.
const TEST_BUDGET: usize = 5;
/// The same, to save a branch that predicts well.
const PREDICTABLE_BUDGET: usize = 2;
const SLOW_INSTRUCTION: usize = 5;
/// Unless it is a minimum or a maximum, Cranelift branches for it after all. Vectors need no branch.
const REAL_SELECTION: usize = 3;

struct Converter<'a> {
    function: &'a mut Function,
    graph: Graph,
    ranges: Ranges,
    aliases: Aliases,
    odds: Odds,
    /// How many edges lead to each block now.
    entries: Vec<usize>,
    replacements: Replacements,
}

/// One way from a branch, as code that could run whichever way is taken.
struct Arm {
    block: Option<Block>,
    computations: Vec<Value>,
    stores: Vec<(Spill, Region)>,
    cost: usize,
}

/// Tells whether it removed a branch.
pub fn run(function: &mut Function, puns_types: bool) -> bool {
    let graph = Graph::new(function);
    if graph.order.len() == 1 {
        return false;
    }
    let (ranges, aliases) =
        (Ranges::at_definitions(function, &graph), Aliases::new(function, &graph.order, puns_types));
    let entries = (0..function.blocks.len() as u32).map(|block| graph.predecessors(Block(block)).len()).collect();
    let (order, odds) = (graph.order.clone(), Odds::new(function, &graph));
    let mut converter =
        Converter { function, graph, ranges, aliases, odds, entries, replacements: Replacements::default() };
    let mut changed = false;
    for &block in order.iter().rev() {
        while converter.join_tests(block).is_some() {
            changed = true;
        }
        changed |= converter.join_arms(block).is_some();
    }
    converter.replacements.apply(converter.function);
    changed
}

impl Converter<'_> {
    /// Two ways that meet again at once.
    fn join_arms(&mut self, head: Block) -> Option<()> {
        let Terminator::Branch { condition, then, otherwise } = self.function[head].terminator.clone() else {
            return None;
        };
        let [(one, one_exit), (other, other_exit)] =
            [then, otherwise].map(|edge| match &self.function[edge.block].terminator {
                Terminator::Jump(exit) if self.is_private(&edge) => (Some(edge.block), exit.clone()),
                _ => (None, edge),
            });
        let join = Some(one_exit.block).filter(|&join| join == other_exit.block)?;
        let (one, other) = (self.arm(head, one)?, self.arm(head, other)?);
        let pairs = one_exit.arguments.iter().zip(&other_exit.arguments);
        let choices: usize =
            pairs.filter(|(one, other)| one != other).map(|(&value, _)| self.selection_cost(value)).sum();
        let stores = self.store_cost(head, &one, &other)? + self.store_cost(head, &other, &one)?;
        let budget = if self.odds.usual(condition).is_some() { PREDICTABLE_BUDGET } else { BUDGET };
        if one.cost + other.cost + choices + stores > budget {
            return None;
        }
        let is_real = |value: Value| self.function[value].ty.is_real();
        let mut pairs = one_exit.arguments.iter().zip(&other_exit.arguments);
        let chooses_real = pairs.any(|(&one, &other)| one != other && is_real(one))
            || one.stores.iter().chain(&other.stores).any(|(store, _)| is_real(store.value));
        if chooses_real && one.cost + other.cost > 1 && !self.graph.closes_cycle(head) {
            return None;
        }
        let site = self.function[head].site;
        let mut writer = Writer::new(self.function, site);
        writer.list.extend(one.computations.iter().chain(&other.computations));
        for (store, region) in &one.stores {
            let otherwise = other.store_to(region, store).unwrap_or_else(|| writer.load(store.place, store.storage));
            let value = writer.select(condition, store.value, otherwise);
            writer.store(store.place, store.storage, value);
        }
        for (store, _) in other.stores.iter().filter(|(store, region)| one.store_to(region, store).is_none()) {
            let old = writer.load(store.place, store.storage);
            let value = writer.select(condition, old, store.value);
            writer.store(store.place, store.storage, value);
        }
        let choose =
            |(&one, &other): (&Value, &Value)| if one == other { one } else { writer.select(condition, one, other) };
        let edge =
            Edge { block: join, arguments: one_exit.arguments.iter().zip(&other_exit.arguments).map(choose).collect() };
        writer.append_to(head);
        [one.block, other.block].into_iter().flatten().for_each(|block| self.discard(block));
        self.entries[join.index()] -= 1;
        if self.entries[join.index()] == 1 && join != head {
            for (parameter, argument) in
                std::mem::take(&mut self.function[join].parameters).into_iter().zip(edge.arguments)
            {
                self.replacements.set(parameter, argument);
            }
            absorb(self.function, head, join);
        } else {
            self.function[head].terminator = Terminator::Jump(edge);
        }
        Some(())
    }

    /// A branch to a second test, which shares its other way.
    fn join_tests(&mut self, head: Block) -> Option<()> {
        let Terminator::Branch { condition, then, otherwise } = self.function[head].terminator.clone() else {
            return None;
        };
        [(&then, &otherwise, true), (&otherwise, &then, false)].into_iter().find_map(|(onward, shared, holds)| {
            let Terminator::Branch { condition: second, then, otherwise } =
                self.function[onward.block].terminator.clone()
            else {
                return None;
            };
            let (last, second_holds) = match (then == *shared, otherwise == *shared) {
                (false, true) => (then, true),
                (true, false) => (otherwise, false),
                _ => return None,
            };
            // The test that ends a loop predicts well, and the passes that count loops look for it.
            let is_forward = |edge: &Edge| {
                !self.graph.closes_cycle(edge.block) || self.graph.position(edge.block) > self.graph.position(head)
            };
            if self.odds.usual(condition) == Some(!holds)
                || !self.is_private(onward)
                || !is_forward(&last)
                || !is_forward(shared)
            {
                return None;
            }
            let arm =
                self.arm(head, Some(onward.block)).filter(|arm| arm.stores.is_empty() && arm.cost <= TEST_BUDGET)?;
            let site = self.function[head].site;
            let mut writer = Writer::new(self.function, site);
            writer.list.extend(arm.computations);
            let [first, second] = [(condition, holds), (second, second_holds)]
                .map(|(test, holds)| if holds { test } else { writer.unary(Unary::Not, test, Ty::Bool) });
            let condition = writer.binary(Binary::And, first, second);
            writer.append_to(head);
            self.function[head].terminator = Terminator::Branch { condition, then: last, otherwise: shared.clone() };
            self.entries[shared.block.index()] -= 1;
            self.discard(onward.block);
            Some(())
        })
    }

    fn is_private(&self, edge: &Edge) -> bool {
        self.entries[edge.block.index()] == 1 && edge.arguments.is_empty()
    }

    fn discard(&mut self, block: Block) {
        self.function[block].instructions.clear();
        self.function[block].terminator = Terminator::Unfinished;
    }

    /// Nothing if the block cannot run at the end of `head`.
    fn arm(&mut self, head: Block, block: Option<Block>) -> Option<Arm> {
        let mut arm = Arm { block, computations: Vec::new(), stores: Vec::new(), cost: 0 };
        let instructions = block.map_or(&[][..], |block| &self.function[block].instructions);
        for value in Some(instructions).filter(|all| all.len() <= 4 * BUDGET)?.to_vec() {
            self.replacements.apply_to(&mut self.function[value].op);
            let (function, op) = (&*self.function, &self.function[value].op);
            if let Op::Load { place, storage } | Op::Store { place, storage, .. } = *op {
                let region = Region::of_scalar(function, &place, storage);
                if place.flags.shared || arm.stores.iter().any(|(_, stored)| self.aliases.overlap(stored, &region)) {
                    return None;
                }
                if let Op::Store { value, .. } = *op {
                    arm.stores.push((Spill { place, storage, value }, region));
                    continue;
                }
                is_valid_after(function, &self.graph, &self.ranges, head, &place, storage.size()).then_some(())?;
            } else if !can_run_early(function, op) {
                return None;
            }
            self.ranges.loosen(function, value);
            arm.computations.push(value);
            arm.cost += match *op {
                Op::Binary(operator, ..) if is_division(operator) || operator == Binary::DivideReal => SLOW_INSTRUCTION,
                Op::Unary(
                    Unary::SquareRoot | Unary::RealToSigned | Unary::RealToUnsigned | Unary::UnsignedToReal,
                    _,
                ) => SLOW_INSTRUCTION,
                Op::Unary(Unary::ZeroExtend | Unary::Truncate, _) => 0,
                Op::Select { then, .. } => self.selection_cost(then),
                _ => usize::from(!is_leaf(op)),
            };
        }
        Some(arm)
    }

    /// A store that the other way lacks has to write the old value back. Nothing if that may not be done.
    fn store_cost(&self, head: Block, arm: &Arm, other: &Arm) -> Option<usize> {
        let cost = |(store, region): &(Spill, Region)| {
            let ty = Some(self.function[store.value].ty).filter(|&ty| ty == loaded_type(store.storage))?;
            if other.store_to(region, store).is_some() {
                return Some(self.selection_cost(store.value).div_ceil(2));
            }
            let is_raw_truth = ty == Ty::Bool && (region.flags.punned || self.aliases.puns_types);
            let is_valid =
                is_valid_after(self.function, &self.graph, &self.ranges, head, &store.place, store.storage.size());
            (is_valid && !is_raw_truth).then(|| 2 + self.selection_cost(store.value))
        };
        arm.stores.iter().map(cost).sum()
    }

    fn selection_cost(&self, value: Value) -> usize {
        if self.function[value].ty.is_real() { REAL_SELECTION } else { 1 }
    }
}

impl Arm {
    /// What it stores in just the same place and way.
    fn store_to(&self, region: &Region, like: &Spill) -> Option<Value> {
        let is_same = |storage: Storage, other: &Region| storage == like.storage && other.is_same(region);
        self.stores.iter().find(|(store, other)| is_same(store.storage, other)).map(|(store, _)| store.value)
    }
}
