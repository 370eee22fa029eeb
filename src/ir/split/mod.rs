//! Divides a huge function into parts, which compile in parallel, in linear time, and one by one on a reload.
//!
//! A part is a stretch of the blocks in reverse postorder. It is told which of its entries to start at, and returns
//! which of its exits it took. What is left of the function calls one part after the other. Values that outlive a
//! part's call are kept in slots, and a part gets the address of each slot that it shares.

mod cuts;
mod part;

use super::{
    Block, Builder, Case, Edge, Function, FunctionId, Op, Origin, Place, Slot, Storage, Terminator, Ty, Value,
};
use part::Part;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

/// The instructions that a function may have and stay whole.
const LARGEST_WHOLE: usize = 12_000;

/// What the parts need to know about each other.
struct Plan {
    function: Function,
    origin: Origin,
    parts: Vec<Vec<Block>>,
    part_of: Vec<usize>,
    /// For each part, its blocks that other parts jump to.
    entries: Vec<Vec<Block>>,
    /// The slots that stand in for values.
    kept: FxHashMap<Value, Slot>,
    is_shared: Vec<bool>,
    result: Slot,
}

/// The function itself comes first.
pub fn split(mut function: Function, origin: Origin) -> Vec<(Function, Origin)> {
    if function.values.len() <= LARGEST_WHOLE {
        return vec![(function, origin)];
    }
    let parts = cuts::choose(&mut function);
    if parts.len() == 1 {
        return vec![(function, origin)];
    }
    let plan = Plan::new(function, origin, parts);
    let mut parts: Vec<Part> = (0..plan.parts.len()).into_par_iter().map(|index| Part::new(&plan, index)).collect();
    let mut taken = FxHashSet::default();
    for Part { function, .. } in &mut parts {
        while !taken.insert(function.id) {
            function.id = FunctionId(function.id.0.wrapping_add(1));
        }
        function.sites.iter_mut().for_each(|site| site.function = function.id);
    }
    std::iter::once(plan.caller(&parts)).chain(parts.into_iter().map(|part| (part.function, part.origin))).collect()
}

/// Whether any function can make the value anew.
fn is_free(op: &Op) -> bool {
    matches!(op, Op::Constant(_) | Op::Arena | Op::Now | Op::Slot(_) | Op::Data(_))
}

fn each_use(function: &Function, block: Block, mut visit: impl FnMut(Value)) {
    function[block].instructions.iter().for_each(|&value| function[value].op.each_operand(|&operand| visit(operand)));
    function[block].terminator.each_operand(|&operand| visit(operand));
}

/// The block that defines each value. The parameters of the function are in none.
fn homes(function: &Function, blocks: impl IntoIterator<Item = Block>) -> Vec<Option<Block>> {
    let mut homes = vec![None; function.values.len()];
    for block in blocks {
        let parameters = function[block].parameters.iter().filter(|_| block != Block::ENTRY);
        parameters.chain(&function[block].instructions).for_each(|value| homes[value.index()] = Some(block));
    }
    homes
}

impl Plan {
    fn new(mut function: Function, origin: Origin, parts: Vec<Vec<Block>>) -> Self {
        let blocks = || parts.iter().flatten().copied();
        let mut part_of = vec![0; function.blocks.len()];
        parts.iter().enumerate().for_each(|(index, part)| part.iter().for_each(|block| part_of[block.index()] = index));
        // A part that a later one jumps back into has lost its values and its own slots by then.
        let (mut is_entry, mut is_resumed) = (vec![false; function.blocks.len()], vec![false; parts.len()]);
        is_entry[Block::ENTRY.index()] = true;
        for block in blocks() {
            for edge in function[block].terminator.edges() {
                let (from, to) = (part_of[block.index()], part_of[edge.block.index()]);
                is_entry[edge.block.index()] |= from != to;
                is_resumed[to] |= from > to;
            }
        }
        let homes = homes(&function, blocks());
        let (mut lasting, mut users) = (Vec::new(), vec![None; function.slots.len()]);
        let mut is_shared = vec![false; function.slots.len()];
        for block in blocks() {
            let part = part_of[block.index()];
            lasting
                .extend(function[block].parameters.iter().filter(|_| is_entry[block.index()] && block != Block::ENTRY));
            each_use(&function, block, |value| match (&function[value].op, homes[value.index()]) {
                (Op::Slot(slot), _) => {
                    is_shared[slot.index()] |= *users[slot.index()].get_or_insert(part) != part || is_resumed[part]
                }
                (op, Some(home))
                    if !is_free(op) && home != block && (part_of[home.index()] != part || is_resumed[part]) =>
                {
                    lasting.push(value);
                }
                _ => {}
            });
            // A reference to a slot may be followed anywhere.
            for &value in &function[block].instructions {
                if let Some(slot) = escaping_slot(&function, value) {
                    is_shared[slot.index()] = true;
                }
            }
        }
        let mut kept = FxHashMap::default();
        for value in lasting {
            kept.entry(value).or_insert_with(|| function.add_slot(function[value].ty.size(), 8));
        }
        let result = function.add_slot(function.result.size(), 8);
        is_shared.resize(function.slots.len(), true);
        let entries =
            parts.iter().map(|part| part.iter().copied().filter(|block| is_entry[block.index()]).collect()).collect();
        Self { function, origin, parts, part_of, entries, kept, is_shared, result }
    }

    /// What is left of the function.
    fn caller(&self, parts: &[Part]) -> (Function, Origin) {
        let whole = &self.function;
        let span = self.origin.positions[0].span;
        let mut code = Builder::new(whole.id, whole.name.clone(), self.origin.name.clone(), true, span, whole.result);
        code.function.slots.clone_from(&whole.slots);
        let given: Vec<_> =
            whole.parameters().iter().map(|&it| code.function.add_parameter(Block::ENTRY, whole[it].ty)).collect();
        let (calls, end) = (parts.iter().map(|_| code.new_block()).collect::<Vec<_>>(), code.new_block());
        let numbers: FxHashMap<Block, usize> =
            self.entries.iter().flat_map(|entries| entries.iter().copied().zip(0..)).collect();
        let edge = |code: &mut Builder, to: Option<Block>| {
            let Some(to) = to else { return end.into() };
            let part = self.part_of[to.index()];
            let number = (self.entries[part].len() > 1).then(|| code.integer(Ty::I32, numbers[&to] as i64));
            Edge { block: calls[part], arguments: number.into_iter().collect() }
        };
        let first = edge(&mut code, Some(Block::ENTRY));
        code.jump(first);
        for ((part, &block), entries) in parts.iter().zip(&calls).zip(&self.entries) {
            code.block = block;
            let mut arguments = given.clone();
            arguments.extend((entries.len() > 1).then(|| code.function.add_parameter(block, Ty::I32)));
            arguments.extend(part.shared_slots.iter().map(|&slot| code.slot(slot).base));
            let selector = code.emit(Op::Call { function: part.function.id, arguments }, part.function.result);
            let mut exits: Vec<Edge> = part.exits.iter().map(|&exit| edge(&mut code, exit)).collect();
            let last = exits.pop().unwrap_or(end.into());
            code.terminate(choice(selector, exits, last));
        }
        code.block = end;
        let result = (whole.result != Ty::Unit).then(|| {
            let place = code.slot(self.result);
            code.load(place, Storage::Whole(whole.result))
        });
        code.terminate(Terminator::Return(result));
        code.finish()
    }
}

/// The slot whose address the instruction takes.
fn escaping_slot(function: &Function, value: Value) -> Option<Slot> {
    let (Op::Lea(Place { base, .. }) | Op::ReferenceTo(base)) = function[value].op else { return None };
    if let Op::Slot(slot) = function[base].op { Some(slot) } else { None }
}

/// Takes the edge with the selector's number.
fn choice(selector: Value, edges: Vec<Edge>, last: Edge) -> Terminator {
    if edges.is_empty() {
        return Terminator::Jump(last);
    }
    let cases = edges.into_iter().zip(0..).map(|(edge, number)| Case { low: number, high: number, edge }).collect();
    Terminator::Switch { selector, signed: false, cases, otherwise: last }
}
