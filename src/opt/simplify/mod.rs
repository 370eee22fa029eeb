//! One walk of the dominator tree that folds constants, applies identities, and computes or loads nothing twice.

mod algebra;
mod choices;
mod constants;
mod forward;
mod places;

use super::alias::Aliases;
use super::edit::{Replacements, integer, is_leaf, is_pure};
use super::graph::Graph;
use crate::ir::{Binary, Block, Function, Op, Site, Ty, Unary, Value};
use forward::Contents;
use rustc_hash::FxHashMap;

/// How many rules may apply on top of each other for one instruction.
const DEEPEST: u32 = 16;

struct Simplifier<'a> {
    function: &'a mut Function,
    graph: &'a Graph,
    puns_types: bool,
    /// The latest computation of each pure instruction. An earlier one dominates nothing that is still to come.
    computed: FxHashMap<(Op, Ty), (Value, Block)>,
    /// They all go to the start of the function.
    leaves: Vec<Value>,
    list: Vec<Value>,
    block: Block,
    site: Site,
    /// How many more rules may apply.
    depth: u32,
}

pub fn run(function: &mut Function, puns_types: bool) {
    let graph = Graph::new(function);
    let aliases = Aliases::new(function, &graph.order, puns_types);
    let contents = Contents::new(function, aliases);
    walk(function, &graph, puns_types, Some(contents));
}

/// Only shares equal computations. It is for code whose form the last passes chose.
pub fn share(function: &mut Function) {
    let graph = Graph::new(function);
    walk(function, &graph, true, None);
}

fn walk(function: &mut Function, graph: &Graph, puns_types: bool, mut contents: Option<Contents>) {
    let mut this = Simplifier {
        computed: FxHashMap::with_capacity_and_hasher(function.values.len() / 4, Default::default()),
        function,
        graph,
        puns_types,
        leaves: Vec::new(),
        list: Vec::new(),
        block: Block::ENTRY,
        site: Site::ENTRY,
        depth: if contents.is_some() { DEEPEST } else { 0 },
    };
    let mut replacements = Replacements::default();
    for &block in &graph.order {
        this.block = block;
        if let Some(contents) = &mut contents {
            contents.enter(this.function, graph, block);
        }
        for value in std::mem::take(&mut this.function[block].instructions) {
            replacements.apply_to(&mut this.function[value].op);
            this.site = this.function[value].site;
            if let Some(other) = this.instruction(value, contents.as_mut()).filter(|&other| other != value) {
                replacements.set(value, other);
            }
        }
        this.function[block].instructions = std::mem::take(&mut this.list);
        this.function[block].terminator.each_operand_mut(|operand| *operand = replacements.get(*operand));
        if let Some(contents) = &mut contents {
            contents.leave(block);
        }
    }
    this.function[Block::ENTRY].instructions.splice(0..0, this.leaves);
}

impl Simplifier<'_> {
    /// Lists the instruction, or whatever does its work. Gives its value, if it is still there.
    fn instruction(&mut self, value: Value, contents: Option<&mut Contents>) -> Option<Value> {
        if contents.is_some() {
            self.fold_places(value);
        }
        let (op, ty) = (self.op(value), self.ty(value));
        if is_pure(&op) {
            return Some(self.find_or_list(op, ty, Some(value)));
        }
        if let Op::Check { fails, .. } = op
            && self.number(fails) == Some(0)
        {
            return None;
        }
        match contents {
            Some(contents) => contents.access(self, value),
            None => {
                self.list.push(value);
                Some(value)
            }
        }
    }

    fn make(&mut self, op: Op, ty: Ty) -> Value {
        self.find_or_list(op, ty, None)
    }

    fn find_or_list(&mut self, op: Op, ty: Ty, own: Option<Value>) -> Value {
        let is_leaf = is_leaf(&op);
        if !is_leaf && self.depth > 0 {
            self.depth -= 1;
            let simpler = self.simpler(&op, ty);
            self.depth += 1;
            if let Some(simpler) = simpler {
                return simpler;
            }
        }
        let key = (op, ty);
        if let Some(&(known, home)) = self.computed.get(&key)
            && self.graph.dominates(home, self.block)
        {
            return known;
        }
        let value = own.unwrap_or_else(|| self.function.add_value(key.0.clone(), ty, self.site));
        self.computed.insert(key, (value, if is_leaf { Block::ENTRY } else { self.block }));
        if is_leaf { &mut self.leaves } else { &mut self.list }.push(value);
        value
    }

    fn simpler(&mut self, op: &Op, ty: Ty) -> Option<Value> {
        if ty.is_vector() {
            return None;
        }
        if let Some(bits) = constants::evaluate(self.function, op, ty) {
            return Some(self.make(Op::Constant(bits), ty));
        }
        match *op {
            Op::Unary(operator, operand) => self.simpler_unary(operator, operand, ty),
            Op::Binary(operator, left, right) => self.simpler_binary(operator, left, right, ty),
            Op::Wrap { value, bits, signed } => self.simpler_wrap(value, bits, signed, ty),
            Op::Compare(condition, left, right) => self.simpler_compare(condition, left, right),
            Op::Select { condition, then, otherwise } => self.simpler_select(condition, then, otherwise, ty),
            Op::AddressOf(reference) => match self.function[reference].op {
                // A pointer may stray from the variable whose address it was given.
                Op::ReferenceTo(address) if !self.puns_types => Some(address),
                _ => None,
            },
            _ => None,
        }
    }

    fn op(&self, value: Value) -> Op {
        self.function[value].op.clone()
    }

    fn ty(&self, value: Value) -> Ty {
        self.function[value].ty
    }

    fn number(&self, value: Value) -> Option<i64> {
        integer(self.function, value)
    }

    fn integer(&mut self, ty: Ty, number: i64) -> Value {
        self.make(Op::Constant(ty.bits_of(number)), ty)
    }

    fn unary(&mut self, operator: Unary, operand: Value, ty: Ty) -> Value {
        self.make(Op::Unary(operator, operand), ty)
    }

    fn not(&mut self, value: Value) -> Value {
        self.unary(Unary::Not, value, self.ty(value))
    }

    fn binary(&mut self, operator: Binary, left: Value, right: Value) -> Value {
        self.make(Op::Binary(operator, left, right), self.ty(left))
    }

    fn immediate(&mut self, operator: Binary, left: Value, right: i64) -> Value {
        let right = self.integer(self.ty(left), right);
        self.binary(operator, left, right)
    }

    fn select(&mut self, condition: Value, then: Value, otherwise: Value) -> Value {
        self.make(Op::Select { condition, then, otherwise }, self.ty(then))
    }
}
