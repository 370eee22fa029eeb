//! Turns the parts of slots that are only loaded and stored into SSA values.

use super::edit::{Replacements, Writer, loaded_type};
use super::graph::Graph;
use crate::ir::{Block, Function, Op, Place, Site, Slot, Storage, Ty, Value};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// Keeps the arguments on edges in step with the size of the function. Variables past it stay in memory.
const MOST_ARGUMENTS_FOR_EACH_VALUE: usize = 16;

struct Variable {
    slot: Slot,
    storage: Storage,
    /// The blocks that store it.
    writers: SmallVec<[Block; 2]>,
    /// A block that stores it before every load: no value is needed outside what that dominates.
    scope: Option<Block>,
    stays_in_memory: bool,
}

pub fn promote(function: &mut Function) -> bool {
    if function.slots.is_empty() {
        return false;
    }
    let graph = Graph::new(function);
    let (mut variables, offsets) = find_variables(function, &graph);
    if variables.iter().all(|variable| variable.stays_in_memory) {
        return false;
    }
    let merges = place_merges(function, &graph, &mut variables);
    rename(function, &graph, &variables, &offsets, &merges);
    true
}

/// The slot, if the place is at a fixed offset in one.
pub fn slot_of(function: &Function, place: &Place) -> Option<Slot> {
    match function[place.base].op {
        Op::Slot(slot) if place.index.is_none() => Some(slot),
        _ => None,
    }
}

fn find_variables(function: &Function, graph: &Graph) -> (Vec<Variable>, FxHashMap<(Slot, u32), usize>) {
    let (mut variables, mut offsets) = (Vec::<Variable>::new(), FxHashMap::default());
    let mut pinned = vec![false; function.slots.len()];
    for &block in &graph.order {
        for &value in &function[block].instructions {
            let op = &function[value].op;
            let (Op::Load { place, storage } | Op::Store { place, storage, .. }) = op else {
                op.each_operand(|&operand| pin(function, operand, &mut pinned));
                continue;
            };
            let is_store = matches!(op, Op::Store { .. });
            if let Op::Store { value, .. } = op {
                pin(function, *value, &mut pinned);
            }
            let Some(slot) = slot_of(function, place) else {
                pin(function, place.base, &mut pinned);
                continue;
            };
            let number = *offsets.entry((slot, place.offset)).or_insert(variables.len());
            if number == variables.len() {
                let scope = is_store.then_some(block);
                variables.push(Variable {
                    slot,
                    storage: *storage,
                    writers: SmallVec::new(),
                    scope,
                    stays_in_memory: false,
                });
            }
            let variable = &mut variables[number];
            pinned[slot.index()] |= variable.storage.size() != storage.size()
                || matches!(storage, Storage::Half { .. })
                || loaded_type(*storage).is_vector();
            if variable.storage == Storage::Whole(Ty::Bool) {
                variable.storage = *storage;
            }
            variable.scope = variable.scope.filter(|&scope| graph.dominates(scope, block));
            if is_store && variable.writers.last() != Some(&block) {
                variable.writers.push(block);
            }
        }
        function[block].terminator.each_operand(|&operand| pin(function, operand, &mut pinned));
    }
    let mut parts: Vec<(Slot, u64, u64)> = offsets
        .iter()
        .map(|(&(slot, offset), &number)| (slot, offset.into(), variables[number].storage.size().into()))
        .collect();
    parts.sort_unstable();
    for pair in parts.windows(2) {
        pinned[pair[0].0.index()] |= pair[0].0 == pair[1].0 && pair[0].1 + pair[0].2 > pair[1].1;
    }
    for variable in &mut variables {
        variable.stays_in_memory = pinned[variable.slot.index()];
    }
    (variables, offsets)
}

fn pin(function: &Function, address: Value, pinned: &mut [bool]) {
    if let Op::Slot(slot) = function[address].op {
        pinned[slot.index()] = true;
    }
}

/// For each block, the variables that need a parameter there: the iterated dominance frontiers of their stores.
fn place_merges(function: &Function, graph: &Graph, variables: &mut [Variable]) -> Vec<Vec<usize>> {
    let mut frontiers = vec![SmallVec::<[Block; 2]>::new(); function.blocks.len()];
    for &join in graph.order.iter().filter(|&&block| graph.predecessors(block).len() > 1) {
        for &from in graph.predecessors(join) {
            let mut runner = from;
            while runner != graph.dominator(join) && frontiers[runner.index()].last() != Some(&join) {
                frontiers[runner.index()].push(join);
                runner = graph.dominator(runner);
            }
        }
    }
    let (mut merges, mut marks) = (vec![Vec::new(); function.blocks.len()], vec![usize::MAX; function.blocks.len()]);
    let mut budget = 4096 + MOST_ARGUMENTS_FOR_EACH_VALUE * function.values.len();
    for (number, variable) in variables.iter_mut().enumerate().filter(|(_, variable)| !variable.stays_in_memory) {
        let (mut pending, mut joins) = (variable.writers.clone(), SmallVec::<[Block; 4]>::new());
        while let Some(block) = pending.pop() {
            for &join in &frontiers[block.index()] {
                let is_needed = variable.scope.is_none_or(|scope| scope != join && graph.dominates(scope, join));
                if is_needed && std::mem::replace(&mut marks[join.index()], number) != number {
                    joins.push(join);
                    pending.push(join);
                }
            }
        }
        match budget.checked_sub(joins.iter().map(|&join| graph.predecessors(join).len()).sum()) {
            Some(left) => {
                budget = left;
                joins.iter().for_each(|join| merges[join.index()].push(number));
            }
            None => variable.stays_in_memory = true,
        }
    }
    merges
}

fn rename(
    function: &mut Function,
    graph: &Graph,
    variables: &[Variable],
    offsets: &FxHashMap<(Slot, u32), usize>,
    merges: &[Vec<usize>],
) {
    let mut writer = Writer::new(function, Site::ENTRY);
    // A slot holds anything at first, so zero will do.
    let zeros = [Ty::Bool, Ty::I32, Ty::I64, Ty::F32, Ty::F64].map(|ty| writer.emit(Op::Constant(0), ty));
    let zero_of = |ty: Ty| zeros.into_iter().find(|&zero| writer.ty(zero) == ty).unwrap_or(zeros[0]);
    let mut current: Vec<Value> = variables.iter().map(|variable| zero_of(loaded_type(variable.storage))).collect();
    let (mut undo, mut replacements) = (Vec::<(Block, usize, Value)>::new(), Replacements::default());
    for &block in &graph.order {
        while let Some((_, number, old)) = undo.pop_if(|entry| !graph.dominates(entry.0, block)) {
            current[number] = old;
        }
        for &number in &merges[block.index()] {
            let parameter = writer.function.add_parameter(block, loaded_type(variables[number].storage));
            undo.push((block, number, std::mem::replace(&mut current[number], parameter)));
        }
        for value in writer.take(block) {
            let variable_at = |place: &Place| {
                let number = *offsets.get(&(slot_of(writer.function, place)?, place.offset))?;
                (!variables[number].stays_in_memory).then_some(number)
            };
            let access = match &writer.function[value].op {
                Op::Load { place, storage } => variable_at(place).map(|number| (number, *storage, None)),
                Op::Store { place, storage, value } => {
                    variable_at(place).map(|number| (number, *storage, Some(*value)))
                }
                _ => None,
            };
            let Some((number, storage, stored)) = access else {
                writer.list.push(value);
                continue;
            };
            let (own, ty) = (variables[number].storage, writer.ty(value));
            writer.site = writer.function[value].site;
            if let Some(stored) = stored {
                let new = writer.as_loaded(stored, own, loaded_type(own));
                undo.push((block, number, std::mem::replace(&mut current[number], new)));
            } else if storage == own && ty == loaded_type(own) {
                replacements.set(value, current[number]);
            } else {
                replacements.set(value, writer.as_loaded(current[number], storage, ty));
            }
        }
        writer.append_to(block);
        for edge in writer.function[block].terminator.edges_mut() {
            edge.arguments.extend(merges[edge.block.index()].iter().map(|&number| current[number]));
        }
    }
    replacements.apply(function);
}
