//! Which task each variable belongs to, and how the others see it.
//!
//! The task that writes a variable owns it, and any other reads a copy of its own, its shadow. A variable that several
//! tasks write, or whose address is kept where several tasks use it, is shared in place.

mod footprint;
mod holding;

use super::graph::Graph;
use super::model::{Interval, Model, StaticId};
use crate::diagnostic::{Code, Diagnostic};
use crate::types::TypeId;
use crate::types::areas::Cell;
use footprint::Usage;
use gantry_grammar::{Address, Span};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;
use std::ops::Range;

#[derive(Default)]
pub struct Sharing {
    /// All that tasks use, but for constants. No static is in two.
    pub regions: Vec<Region>,
    /// The bytes of the `%I`, `%Q` and `%M` areas that tasks use, by rising offset, with no overlap.
    pub area_owners: Vec<AreaOwner>,
    region_of: FxHashMap<StaticId, usize>,
    /// The types of which some value lies in a variable that is shared in place.
    shared_types: FxHashSet<TypeId>,
}

/// A static, or several that overlap.
#[derive(Clone, Debug)]
pub struct Region {
    /// Outside the areas they all start at the same place, and the first is the largest.
    pub statics: Vec<StaticId>,
    /// Its bytes, if it lies in an area. Regions of single bits may have the same byte.
    pub area: Option<Range<u32>>,
    /// The task that writes it or, if none does, the most frequent one that reads it.
    pub owner: usize,
    pub is_written: bool,
    /// The tasks that use only a shadow of it.
    pub readers: Vec<usize>,
    /// Several tasks use the one copy, so no store to it may be invented or put off.
    pub is_in_place: bool,
    /// Other tasks may write the same byte, so a store of a bit must be atomic.
    pub is_atomic: bool,
}

#[derive(Clone, Debug)]
pub struct AreaOwner {
    pub range: Range<u32>,
    pub task: usize,
    /// Other tasks use these bytes in place too.
    pub shared: bool,
}

impl Sharing {
    pub fn new(model: &Model, graph: &Graph, diagnostics: &mut Vec<Diagnostic>) -> Self {
        let usages = footprint::usages(model, graph, diagnostics);
        let mut sharing = Self::default();
        for (statics, area) in overlapping(model, &usages) {
            let usage: Vec<Usage> = statics.iter().flat_map(|id| &usages[id]).copied().collect();
            let (users, writers) = (tasks(model, &usage, |_| true), tasks(model, &usage, |it| it.writes));
            let is_in_place = writers.len() > 1 || users.len() > 1 && usage.iter().any(|it| it.keeps);
            let owner = *writers.first().unwrap_or(&users[0]);
            if is_in_place {
                diagnostics.push(warning(model, &statics, &usage, &users, &writers));
                statics
                    .iter()
                    .for_each(|&id| holding::collect_parts(&model.types, model[id].ty, &mut sharing.shared_types));
            }
            let readers = users.into_iter().filter(|&task| task != owner && !is_in_place).collect();
            sharing.region_of.extend(statics.iter().map(|&id| (id, sharing.regions.len())));
            let (is_written, is_atomic) = (!writers.is_empty(), is_in_place);
            sharing.regions.push(Region { statics, area, owner, is_written, readers, is_in_place, is_atomic });
        }
        sharing.divide_areas();
        sharing
    }

    /// An index into `regions`. `None` for a constant, and for what no task uses.
    pub fn region_index(&self, id: StaticId) -> Option<usize> {
        self.region_of.get(&id).copied()
    }

    pub fn region(&self, id: StaticId) -> Option<&Region> {
        self.region_index(id).map(|index| &self.regions[index])
    }

    /// Whether the task's code finds the static in a shadow, whatever it does with it.
    pub fn is_shadowed(&self, id: StaticId, task: usize) -> bool {
        self.region(id).is_some_and(|region| region.readers.contains(&task))
    }

    pub fn is_in_place(&self, id: StaticId) -> bool {
        self.region(id).is_some_and(|region| region.is_in_place)
    }

    pub fn is_atomic(&self, id: StaticId) -> bool {
        self.region(id).is_some_and(|region| region.is_atomic)
    }

    /// Whether `this` or a reference with this target may lead into a variable that is shared in place.
    pub fn may_be_in_place(&self, ty: TypeId) -> bool {
        self.shared_types.contains(&ty)
    }

    /// Gives each byte one owner, though its bits may have several.
    fn divide_areas(&mut self) {
        let start = |region: &Region| region.area.as_ref().map(|area| area.start);
        for neighbours in self.regions.chunk_by_mut(|a, b| start(a) == start(b)) {
            let Some(range) = neighbours[0].area.clone() else { continue };
            let task = neighbours.iter().find(|region| region.is_written).unwrap_or(&neighbours[0]).owner;
            // Bits that no task writes change between the scans of the byte's owner, so others need shadows of them.
            for region in neighbours.iter_mut().filter(|region| !region.is_written && region.owner != task) {
                region.readers.retain(|&reader| reader != task);
                region.readers.push(std::mem::replace(&mut region.owner, task));
            }
            let shared = neighbours.iter().any(|region| region.is_in_place || region.owner != task);
            neighbours.iter_mut().for_each(|region| region.is_atomic = shared);
            self.area_owners.push(AreaOwner { range, task, shared });
        }
    }
}

/// The statics in groups that share memory. Those in the areas come last, by rising offset.
fn overlapping(model: &Model, usages: &BTreeMap<StaticId, Vec<Usage>>) -> Vec<(Vec<StaticId>, Option<Range<u32>>)> {
    let mut groups: Vec<(Vec<StaticId>, Option<Range<u32>>)> = Vec::new();
    let mut hierarchical: FxHashMap<&Address, usize> = FxHashMap::default();
    let mut located: Vec<(u64, u64, StaticId)> = Vec::new();
    for &id in usages.keys() {
        let size = model.types.size(model[id].ty);
        match &model[id].address {
            None => groups.push((vec![id], None)),
            Some((address, Cell::Hierarchical)) => {
                let index = *hierarchical.entry(address).or_insert(groups.len());
                groups.extend((index == groups.len()).then(|| (Vec::new(), None)));
                let group = &mut groups[index].0;
                group.insert(group.partition_point(|&other| model.types.size(model[other].ty) >= size), id);
            }
            Some((_, Cell::InArea { offset, bit })) => {
                let start = u64::from(*offset) * 8 + u64::from(bit.unwrap_or(0));
                located.push((start, start + bit.map_or(u64::from(size.max(1)) * 8, |_| 1), id));
            }
        }
    }
    located.sort();
    let mut reached = 0;
    for (start, end, id) in located {
        let bytes = (start / 8) as u32..end.max(reached).div_ceil(8) as u32;
        match groups.last_mut() {
            Some((statics, Some(area))) if start < reached => {
                statics.push(id);
                area.end = bytes.end;
            }
            _ => groups.push((vec![id], Some(bytes))),
        }
        reached = reached.max(end);
    }
    groups
}

/// The tasks whose usage passes the test, the most frequent first.
fn tasks(model: &Model, usage: &[Usage], test: impl Fn(&Usage) -> bool) -> Vec<usize> {
    let mut tasks: Vec<usize> = usage.iter().filter(|usage| test(usage)).map(|usage| usage.task).collect();
    tasks.sort_by_key(|&index| {
        let task = &model.tasks[index];
        // An owner that may wait long for a release would be slow to pass on what outsiders write.
        let period = match task.interval {
            Some(Interval::Nanoseconds(interval)) if interval > 0 && task.single.is_none() => (0, interval),
            _ if task.priority.is_none() => (1, 0),
            Some(_) => (2, 0),
            None => (3, 0),
        };
        (period, task.priority, index)
    });
    tasks.dedup();
    tasks
}

fn warning(model: &Model, statics: &[StaticId], usage: &[Usage], users: &[usize], writers: &[usize]) -> Diagnostic {
    let list = |tasks: &[usize]| {
        let names: Vec<String> = tasks.iter().map(|&task| format!("`{}`", model.tasks[task].name)).collect();
        format!("{} and {}", names[..names.len() - 1].join(", "), names[names.len() - 1])
    };
    let id = statics.iter().copied().find(|&id| !model[id].hidden).unwrap_or(statics[0]);
    let name = model.static_name(id);
    let kept = usage.iter().find(|usage| usage.keeps);
    let (cause, related): (String, Option<(Span, String)>) = match kept {
        Some(kept) => (
            format!("the address of `{name}` is kept, and the tasks {} use it", list(users)),
            Some((kept.span, "its address is taken here".to_owned())),
        ),
        None => {
            let other = usage.iter().find(|usage| usage.writes && usage.task == writers[1]);
            let related = other.map(|other| (other.span, format!("`{}` writes it here", model.tasks[other.task].name)));
            let overlap = if statics.len() > 1 { " or what overlaps it" } else { "" };
            (format!("the tasks {} write `{name}`{overlap}", list(writers)), related)
        }
    };
    let message = format!("{cause}, so it can change in the middle of a scan");
    let mut diagnostic = Diagnostic::new(Code::SharedBetweenTasks, model[id].span, message);
    diagnostic.related = related;
    diagnostic.hint("let one task write it, by name; the others then see it as of that task's last scan".to_owned());
    diagnostic
}
