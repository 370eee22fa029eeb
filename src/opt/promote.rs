//! Keeps variables in registers through a loop. Each gets a slot, which `slots` then turns into SSA values.
//!
//! A variable is written back on each way out of the loop, and by the spills of each check, so that a fault leaves
//! memory just as unoptimised code would.

use super::alias::{Aliases, Effect, Region, each_effect};
use super::edit::{Writer, has_effect, split_edge};
use super::loops::{Loop, Loops};
use super::ranges::Ranges;
use super::speculation::is_valid_after;
use super::writes::Writes;
use crate::ir::{Block, Function, FunctionId, Op, Place, Spill, Storage, Ty};

const MOST_ACCESSES: usize = 2048;
const MOST_CANDIDATES: usize = 48;
/// For each of the two kinds of register.
const MOST_PROMOTED: usize = 10;
/// With more stores than this for its checks and exits, a loop goes on storing as it runs, and only loses its loads.
const MOST_WRITE_BACKS: usize = 160;

struct Variable {
    place: Place,
    storage: Storage,
    region: Region,
    /// The accesses, weighted by how deep in loops they are.
    weight: u32,
    is_loaded: bool,
    is_always_stored: bool,
}

/// Tells whether it promoted any.
pub fn run(function: &mut Function, writes_of: &dyn Fn(FunctionId) -> Writes, puns_types: bool) -> bool {
    let loops = Loops::new(function);
    let aliases = Aliases::new(function, &loops.graph.order, puns_types);
    let ranges = Ranges::at_definitions(function, &loops.graph);
    let mut changed = false;
    for found in &loops.list {
        let instructions = || found.blocks.iter().flat_map(|&block| &function[block].instructions);
        let checks = instructions().filter(|&&value| matches!(function[value].op, Op::Check { .. })).count();
        // What is called may read the variables, or fault.
        let has_calls = instructions().any(|&value| matches!(function[value].op, Op::Call { .. }));
        let exits = loops.exits(function, found);
        let mut variables = find_variables(function, &loops, found, &aliases, writes_of);
        // One that is only stored would take a register just to be written back early.
        variables.retain(|it| it.is_loaded || (it.is_always_stored && checks == 0 && !has_calls && exits.len() == 1));
        variables.retain(|it| {
            is_touched_first(function, found.header, &it.region)
                || is_valid_after(function, &loops.graph, &ranges, found.preheader, &it.place, it.storage.size())
        });
        variables.sort_by_key(|variable| std::cmp::Reverse(variable.weight));
        let mut counts = [0; 2];
        variables.retain(|variable| {
            let count = &mut counts[usize::from(matches!(variable.storage, Storage::Whole(ty) if ty.is_real()))];
            *count += usize::from(variable.is_loaded);
            *count <= MOST_PROMOTED
        });
        if !variables.is_empty() {
            let writes_back = !has_calls && (checks + exits.len()) * variables.len() <= MOST_WRITE_BACKS;
            move_to_slots(function, found, &variables, writes_back.then_some(&exits));
            changed = true;
        }
    }
    changed
}

/// Those that the loop stores at a fixed address, and reaches in no other way.
fn find_variables(
    function: &Function,
    loops: &Loops,
    found: &Loop,
    aliases: &Aliases,
    writes_of: &dyn Fn(FunctionId) -> Writes,
) -> Vec<Variable> {
    let (mut variables, mut accesses) = (Vec::<Variable>::new(), Vec::new());
    for &block in &found.blocks {
        for &value in &function[block].instructions {
            let op = &function[value].op;
            each_effect(function, op, |effect| accesses.push((effect, value, block)));
            if let Op::Store { place, storage, .. } = *op
                && variables.len() < MOST_CANDIDATES
                && storage.size() <= 8
                && loops.is_invariant(found, place.base)
                && place.index.is_none_or(|index| loops.is_invariant(found, index))
                && let region = Region::of_scalar(function, &place, storage)
                && !variables.iter().any(|variable| variable.region.is_same(&region))
            {
                variables.push(Variable {
                    place,
                    storage,
                    region,
                    weight: 0,
                    is_loaded: false,
                    is_always_stored: false,
                });
            }
        }
        if accesses.len() > MOST_ACCESSES {
            return Vec::new();
        }
    }
    variables.retain_mut(|variable| {
        accesses.iter().all(|(effect, value, block)| match (effect, &function[*value].op) {
            (Effect::Read(region) | Effect::Write(region), Op::Load { storage, .. } | Op::Store { storage, .. })
                if region.is_same(&variable.region) =>
            {
                let is_load = matches!(effect, Effect::Read(_));
                variable.weight += 1 << (2 * loops.depth(*block));
                variable.is_loaded |= is_load;
                variable.is_always_stored |= !is_load && loops.always_runs(found, *block);
                let is_raw_truth = region.flags.punned && *storage == Storage::Whole(Ty::Bool);
                *storage == variable.storage && !region.flags.shared && !is_raw_truth
            }
            (Effect::Call, Op::Call { function, .. }) if writes_of(*function).spares(&variable.region) => true,
            _ => !aliases.may_read(effect, &variable.region) && !aliases.may_write(effect, &variable.region),
        })
    });
    variables
}

/// Whether the block reaches the region before anything that could fault.
fn is_touched_first(function: &Function, block: Block, region: &Region) -> bool {
    let ops = function[block].instructions.iter().map(|&value| &function[value].op);
    ops.take_while(|op| !has_effect(op) || matches!(op, Op::Store { .. })).any(|op| match op {
        Op::Load { place, storage } | Op::Store { place, storage, .. } => {
            Region::of_scalar(function, place, *storage).is_same(region)
        }
        _ => false,
    })
}

/// Without `exits`, the stores to memory stay.
fn move_to_slots(function: &mut Function, found: &Loop, variables: &[Variable], exits: Option<&Vec<(Block, usize)>>) {
    let site = function[found.header].site;
    let (mut writer, mut slots) = (Writer::new(function, site), Vec::new());
    for variable in variables {
        let slot = writer.function.add_slot(8, 8);
        let slot = Place::new(writer.emit(Op::Slot(slot), Ty::I64), 0, 8);
        let value = writer.load(variable.place, variable.storage);
        writer.store(slot, variable.storage, value);
        slots.push(slot);
    }
    writer.append_to(found.preheader);
    let write_backs = |writer: &mut Writer<'_>| -> Vec<Spill> {
        let spill =
            |(&Variable { place, storage, .. }, &slot)| Spill { place, storage, value: writer.load(slot, storage) };
        variables.iter().zip(&slots).map(spill).collect()
    };
    for &block in &found.blocks {
        for value in writer.take(block) {
            let slot_for = |function: &Function, place: &Place, storage: Storage| {
                let region = Region::of_scalar(function, place, storage);
                variables.iter().position(|variable| variable.region.is_same(&region)).map(|index| slots[index])
            };
            match writer.function[value].op.clone() {
                Op::Load { place, storage } => {
                    let place = slot_for(writer.function, &place, storage).unwrap_or(place);
                    writer.function[value].op = Op::Load { place, storage };
                }
                Op::Store { place, storage, value: stored } => {
                    if let Some(slot) = slot_for(writer.function, &place, storage) {
                        writer.site = writer.function[value].site;
                        writer.store(slot, storage, stored);
                        if exits.is_some() {
                            continue;
                        }
                    }
                }
                // What it spills already comes from an inner loop, and is newer.
                Op::Check { fails, spills: newer } if exits.is_some() => {
                    let spills = [write_backs(&mut writer), newer].concat();
                    writer.function[value].op = Op::Check { fails, spills };
                }
                _ => {}
            }
            writer.list.push(value);
        }
        writer.append_to(block);
    }
    for &(from, position) in exits.into_iter().flatten() {
        let exit = split_edge(writer.function, from, position);
        for Spill { place, storage, value } in write_backs(&mut writer) {
            writer.store(place, storage, value);
        }
        writer.append_to(exit);
    }
}
