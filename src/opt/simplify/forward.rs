//! Remembers what memory holds, so that a load takes the value that was last stored or loaded there.

use super::Simplifier;
use crate::ir::{Block, Function, Op, Storage, Ty, Unary, Value};
use crate::opt::alias::{Aliases, Effect, Region, each_effect, writes_in};
use crate::opt::graph::Graph;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

/// It bounds the work for each access. More values than this would not stay in registers anyway.
const MOST_FACTS: usize = 32;
const MOST_PREDECESSORS: usize = 16;
const MOST_BLOCKS_IN_LOOP: usize = 256;

pub struct Contents {
    aliases: Aliases,
    /// The most recently used comes last.
    facts: Vec<Fact>,
    /// What holds at the end of each block.
    outgoing: Vec<Vec<Fact>>,
}

#[derive(Clone, Copy)]
struct Fact {
    region: Region,
    /// Its low bytes are what the region holds.
    value: Value,
    /// The kind of load that gives just this value, if one is known to.
    loaded_as: Option<Storage>,
}

impl Contents {
    pub fn new(function: &Function, aliases: Aliases) -> Self {
        Self { aliases, facts: Vec::new(), outgoing: vec![Vec::new(); function.blocks.len()] }
    }

    pub fn enter(&mut self, function: &mut Function, graph: &Graph, block: Block) {
        if graph.predecessors(block).len() > MOST_PREDECESSORS {
            return;
        }
        let is_earlier = |from: &Block| graph.position(*from) < graph.position(block);
        let mut sources: SmallVec<[Block; 4]> = graph.predecessors(block).iter().copied().filter(is_earlier).collect();
        sources.dedup();
        let Some(first) = sources.first() else { return };
        self.facts.clone_from(&self.outgoing[first.index()]);
        if graph.closes_cycle(block) {
            let writes = (sources.len() == 1 && !self.facts.is_empty()).then(|| writes_around(function, graph, block));
            match writes.flatten() {
                Some(writes) => writes.iter().for_each(|effect| self.forget(effect)),
                None => self.facts.clear(),
            }
        } else if sources.len() > 1 {
            self.merge(function, block, &sources);
        }
    }

    pub fn leave(&mut self, block: Block) {
        self.outgoing[block.index()] = std::mem::take(&mut self.facts);
    }

    /// Lists an instruction that is not pure, unless it is needless. Gives its value.
    pub(super) fn access(&mut self, code: &mut Simplifier<'_>, instruction: Value) -> Option<Value> {
        match code.function[instruction].op {
            Op::Load { place, storage } if !place.flags.shared => {
                let region = Region::of_scalar(code.function, &place, storage);
                let known = self.take(&region).and_then(|fact| as_loaded(code, &fact, storage, code.ty(instruction)));
                self.remember(Fact { region, value: known.unwrap_or(instruction), loaded_as: Some(storage) });
                if known.is_some() {
                    return known;
                }
            }
            Op::Store { place, storage, value } if !place.flags.shared => {
                let region = Region::of_scalar(code.function, &place, storage);
                if let Some(fact) = self.take(&region).filter(|fact| fact.value == value) {
                    self.remember(fact);
                    return None;
                }
                self.forget(&Effect::Write(region));
                self.remember(Fact { region, value, loaded_as: None });
            }
            ref other => each_effect(code.function, other, |effect| self.forget(&effect)),
        }
        code.list.push(instruction);
        Some(instruction)
    }

    /// Keeps what is known on every way into the block, with a parameter where the values differ.
    fn merge(&mut self, function: &mut Function, block: Block, sources: &[Block]) {
        self.facts.retain_mut(|fact| {
            let (ty, mut values) = (function[fact.value].ty, SmallVec::<[Value; 4]>::new());
            for source in sources {
                let found = self.outgoing[source.index()].iter().find(|other| other.region.is_same(&fact.region));
                let Some(other) = found.filter(|other| function[other.value].ty == ty) else { return false };
                fact.loaded_as = fact.loaded_as.filter(|_| fact.loaded_as == other.loaded_as);
                values.push(other.value);
            }
            if values.iter().any(|&value| value != fact.value) {
                fact.value = function.add_parameter(block, ty);
                for (&source, value) in sources.iter().zip(values) {
                    let edges = function[source].terminator.edges_mut().filter(|edge| edge.block == block);
                    edges.for_each(|edge| edge.arguments.push(value));
                }
            }
            true
        });
    }

    fn take(&mut self, region: &Region) -> Option<Fact> {
        let position = self.facts.iter().rposition(|fact| fact.region.is_same(region))?;
        Some(self.facts.remove(position))
    }

    fn remember(&mut self, fact: Fact) {
        // A chart has more flags than there are registers, and a second load costs less than a spill.
        if fact.region.flags.is_seldom_set {
            return;
        }
        if self.facts.len() == MOST_FACTS {
            self.facts.remove(0);
        }
        self.facts.push(fact);
    }

    fn forget(&mut self, effect: &Effect) {
        self.facts.retain(|fact| !self.aliases.may_write(effect, &fact.region));
    }
}

/// What a pass of the loop at this header may write. Nothing if it is large, or has another way in.
fn writes_around(function: &Function, graph: &Graph, header: Block) -> Option<Vec<Effect>> {
    let is_later = |from: &Block| graph.position(*from) >= graph.position(header);
    let mut pending: Vec<Block> = graph.predecessors(header).iter().copied().filter(is_later).collect();
    let (mut seen, mut blocks) = (FxHashSet::from_iter([header]), vec![header]);
    while let Some(block) = pending.pop() {
        if !graph.dominates(header, block) || blocks.len() > MOST_BLOCKS_IN_LOOP {
            return None;
        }
        if seen.insert(block) {
            blocks.push(block);
            pending.extend(graph.predecessors(block));
        }
    }
    writes_in(function, &blocks)
}

fn as_loaded(code: &mut Simplifier<'_>, fact: &Fact, storage: Storage, ty: Ty) -> Option<Value> {
    let (value, from) = (fact.value, code.ty(fact.value));
    Some(match storage {
        _ if from == ty && fact.loaded_as == Some(storage) => value,
        Storage::Whole(_) if from == ty => value,
        _ if from.is_vector() || ty.is_vector() || ty == Ty::Bool => return None,
        Storage::Whole(_) => code.unary(Unary::Bitcast, Some(value).filter(|_| from.size() == ty.size())?, ty),
        _ if from == Ty::Bool => code.unary(Unary::ZeroExtend, value, ty),
        _ if from == ty => {
            let (bits, signed) = (8 * storage.size() as u8, matches!(storage, Storage::I8 | Storage::I16));
            code.make(Op::Wrap { value, bits, signed }, ty)
        }
        _ => return None,
    })
}
