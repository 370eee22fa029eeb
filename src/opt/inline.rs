//! Replaces calls by the bodies of small functions, within a budget that keeps code size linear.

use super::Optimised;
use super::edit::size;
use super::graph::Graph;
use super::loops::Loops;
use crate::ir::{Block, Edge, Function, FunctionId, Op, Site, SiteData, Terminator, Ty, Value};
use rustc_hash::{FxHashMap, FxHashSet};

/// A body of this size costs about as much as its call.
const TINY: usize = 10;
const SMALL: usize = 150;
/// For a call in a loop, and for the only call of a function that has a loop.
const LARGEST: usize = 600;
/// For the only call of a function, in a loop. The code only moves.
const LARGEST_MOVED: usize = 2400;
/// A function may grow by this much, and by `GROWTH_FACTOR` times its own size.
const GROWTH: usize = 2500;
const GROWTH_FACTOR: usize = 2;
/// Each inlined call gets slots of its own.
const LARGEST_FRAME: u64 = 4096;

/// A function as its callers take it in: before the passes that hide what its accesses mean.
pub struct Template {
    function: Function,
    size: usize,
    has_loops: bool,
}

impl Template {
    /// The function must be compact.
    pub fn new(function: &Function) -> Option<Self> {
        let size = size_of(function);
        let frame = function.values.iter().map(|instruction| match instruction.op {
            Op::Slot(slot) => u64::from(function[slot].size),
            _ => 0,
        });
        let largest = if function.is_called_once { LARGEST_MOVED } else { LARGEST };
        (size <= largest && !function.is_recursive && frame.sum::<u64>() <= LARGEST_FRAME).then(|| Self {
            function: function.clone(),
            size,
            has_loops: Graph::new(function).has_cycles(),
        })
    }
}

pub fn run<'a>(function: &mut Function, callee: &dyn Fn(FunctionId) -> Option<&'a Optimised>) {
    let template = |op: &Op| match op {
        Op::Call { function, .. } => callee(*function)?.template.as_ref(),
        _ => None,
    };
    // A dispatcher's callees reach members that most of its instances lack, and no pass may touch those early.
    if function.is_dispatcher || !function.values.iter().any(|instruction| template(&instruction.op).is_some()) {
        return;
    }
    let loops = Loops::new(function);
    let mut calls = Vec::new();
    for &block in &loops.graph.order {
        let found = function[block].instructions.iter().filter_map(|&call| Some((call, template(&function[call].op)?)));
        calls.extend(found.map(|(call, template)| (loops.depth(block), call, template)));
    }
    calls.sort_by_key(|&(depth, _, template)| (std::cmp::Reverse(depth), template.size));
    let (mut budget, mut chosen) = (GROWTH + GROWTH_FACTOR * size_of(function), FxHashSet::default());
    for (depth, call, template) in calls {
        let is_worth_more =
            depth > 0 || (template.has_loops && template.function.is_called_once && template.size <= LARGEST);
        let cost = template.size.saturating_sub(TINY);
        if (template.size <= SMALL || is_worth_more) && cost <= budget {
            budget -= cost;
            chosen.insert(call);
        }
    }
    for &first in &loops.graph.order {
        let (terminator, site) = (function[first].terminator.clone(), function[first].site);
        let mut block = first;
        for value in std::mem::take(&mut function[first].instructions) {
            match template(&function[value].op).filter(|_| chosen.contains(&value)) {
                Some(template) => block = expand(function, block, value, &template.function),
                None => function[block].instructions.push(value),
            }
        }
        (function[block].terminator, function[block].site) = (terminator, site);
    }
}

fn size_of(function: &Function) -> usize {
    function.blocks.iter().map(|block| 1 + size(function, &block.instructions)).sum()
}

/// Ends the block with a copy of the callee. Gives the block that follows it, whose parameter is the call's value.
fn expand(function: &mut Function, block: Block, call: Value, callee: &Function) -> Block {
    let call_site = function[call].site;
    let Op::Call { arguments, .. } = std::mem::replace(&mut function[call].op, Op::Parameter) else {
        unreachable!("only calls are chosen");
    };
    let after = function.add_block(call_site);
    if callee.result != Ty::Unit {
        function[after].parameters.push(call);
    }
    let (first_value, first_block) = (function.values.len() as u32, function.blocks.len() as u32);
    let moved = |value: &mut Value| value.0 += first_value;
    let (mut sites, mut slots) =
        (Sites { callee, call: call_site, copies: FxHashMap::default() }, FxHashMap::default());
    for instruction in &callee.values {
        let mut op = instruction.op.clone();
        op.each_operand_mut(moved);
        if let Op::Slot(slot) = &mut op {
            let data = callee[*slot];
            *slot = *slots.entry(*slot).or_insert_with(|| function.add_slot(data.size, data.align));
        }
        let site = sites.copy(function, instruction.site);
        function.add_value(op, instruction.ty, site);
    }
    for data in &callee.blocks {
        let mut data = data.clone();
        data.parameters.iter_mut().chain(&mut data.instructions).for_each(moved);
        data.terminator.each_operand_mut(moved);
        data.terminator.edges_mut().for_each(|edge| edge.block.0 += first_block);
        if let Terminator::Return(result) = data.terminator {
            data.terminator = Terminator::Jump(Edge { block: after, arguments: result.into_iter().collect() });
        }
        data.site = sites.copy(function, data.site);
        function.blocks.push(data);
    }
    function[block].terminator = Terminator::Jump(Edge { block: Block(first_block), arguments: arguments.into() });
    function[block].site = call_site;
    after
}

struct Sites<'a> {
    callee: &'a Function,
    call: Site,
    copies: FxHashMap<Site, Site>,
}

impl Sites<'_> {
    fn copy(&mut self, function: &mut Function, site: Site) -> Site {
        let (mut missing, mut next, mut caller) = (Vec::new(), Some(site), self.call);
        while let Some(site) = next {
            if let Some(&copy) = self.copies.get(&site) {
                caller = copy;
                break;
            }
            missing.push(site);
            next = self.callee[site].caller;
        }
        for site in missing.into_iter().rev() {
            function.sites.push(SiteData { caller: Some(caller), ..self.callee[site] });
            caller = Site(function.sites.len() as u32 - 1);
            self.copies.insert(site, caller);
        }
        caller
    }
}
