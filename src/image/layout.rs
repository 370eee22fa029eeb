//! Where each variable, shadow, constant and stack lies in the arena.

use super::space::Space;
use super::{BlockKind, Location, Memory, Owned, Scope, Shadow};
use crate::check::Checked;
use crate::check::model::{Model, StaticId, StaticPlace};
use crate::diagnostic::{Code, Diagnostic};
use crate::ir::{Data, FunctionId};
use crate::jit::{Functions, Placement};
use crate::limits;
use crate::types::areas::Cell;
use gantry_grammar::{Address, Span};
use rustc_hash::{FxHashMap, FxHashSet};
use std::hash::{Hash, Hasher};
use std::sync::Arc;
use xxhash_rust::xxh3::Xxh3Default;

pub struct Layout {
    /// The statics that the image has, in the order of `Image::variables`.
    pub(super) variables: Vec<StaticId>,
    homes: Vec<Location>,
    /// The offset of a task's copy.
    copies: FxHashMap<(StaticId, usize), u32>,
    shadows: Vec<Shadow>,
    owners: Vec<Owned>,
    bit_owners: Vec<(u8, Owned)>,
    constants: Vec<(u32, Arc<Data>)>,
    space: Space,
}

/// Vectors load fastest from here.
const VECTOR_ALIGNMENT: u32 = 16;
const CACHE_LINE: u32 = 64;

impl Layout {
    /// The variables of program instances that never run get no place, unless `everything` is set.
    pub fn new(checked: &Checked, running: Option<&Memory>, everything: bool) -> Self {
        let model = &checked.model;
        let is_unused =
            |id: StaticId| matches!(model[id].scope, Scope::Program(index) if !model.instances[index].is_used);
        let home = |id: StaticId| match model[id].address {
            Some((_, Cell::InArea { offset, bit })) => Location { offset, bit, ty: model[id].ty },
            _ => Location { offset: 0, bit: None, ty: model[id].ty },
        };
        let mut layout = Self {
            variables: model.static_ids().filter(|&id| everything || !is_unused(id)).collect(),
            homes: model.static_ids().map(home).collect(),
            copies: FxHashMap::default(),
            shadows: Vec::new(),
            owners: Vec::new(),
            bit_owners: Vec::new(),
            constants: Vec::new(),
            space: Space::new(running.map_or(&[], |memory| &memory.blocks)),
        };
        layout.place_variables(model);
        layout.place_shadows(checked);
        layout
    }

    /// Where a task's code finds a static. With no task, its home.
    pub fn location(&self, id: StaticId, task: Option<usize>) -> Location {
        let home = self.homes[id.0 as usize];
        task.and_then(|task| self.copies.get(&(id, task))).map_or(home, |&offset| Location { offset, ..home })
    }

    /// The home of a part of a static.
    pub fn location_of_part(&self, part: StaticPlace) -> Location {
        let root = self.location(part.root, None);
        Location { offset: root.offset + part.offset, bit: part.bit.or(root.bit), ty: part.ty }
    }

    /// Places the constants of all that `roots` call, and a stack for each of the `entries`.
    pub fn place_code_data(
        &mut self,
        functions: &Functions,
        roots: &[FunctionId],
        entries: &[FunctionId],
    ) -> Result<Placement, Box<Diagnostic>> {
        let mut placement = Placement::default();
        for data in functions.reachable(roots).into_iter().flat_map(|function| &function.data) {
            placement.data.entry(data.key).or_insert_with(|| {
                let offset = self.space.place(data.key, data.bytes.len() as u32, VECTOR_ALIGNMENT, BlockKind::Constant);
                self.constants.push((offset, data.clone()));
                offset
            });
        }
        for &entry in entries {
            let size = functions[entry].stack_size();
            if size > limits::STACK_SIZE {
                let message = format!(
                    "the local variables of nested calls take more than the limit of {} bytes",
                    limits::STACK_SIZE
                );
                return Err(Diagnostic::new(Code::Limit, functions.origin(entry).positions[0].span, message).into());
            }
            // With room to spare, it seldom has to move.
            let size = size.next_multiple_of(1024) as u32;
            placement
                .stacks
                .insert(entry, self.space.place(key(("stack", entry, size)), size, CACHE_LINE, BlockKind::Stack));
        }
        if self.space.size().is_none() {
            let message =
                "the variables, with their copies for other tasks, do not fit the controller's 4 GiB of memory";
            return Err(Diagnostic::new(Code::Limit, Span::default(), message).into());
        }
        Ok(placement)
    }

    /// The initial values of the variables are still to be written.
    pub(super) fn into_memory(self) -> Memory {
        let mut initial = vec![0; self.space.size().expect("`place_code_data` has checked it")];
        for (offset, data) in self.constants {
            initial[offset as usize..][..data.bytes.len()].copy_from_slice(&data.bytes);
        }
        let Self { owners, bit_owners, shadows, .. } = self;
        Memory { initial, blocks: self.space.into_blocks(), owners, bit_owners, shadows }
    }

    fn place_variables(&mut self, model: &Model) {
        let (types, fingerprints) = (&model.types, model.types.fingerprints());
        let mut aliases: FxHashMap<&Address, Vec<StaticId>> = FxHashMap::default();
        for &id in &self.variables {
            if let Some((address, Cell::Hierarchical)) = &model[id].address {
                aliases.entry(address).or_default().push(id);
            }
        }
        let mut taken = FxHashSet::default();
        for (index, id) in self.variables.iter().enumerate() {
            let (sharers, name) = match &model[*id].address {
                None => (std::slice::from_ref(id), identity(model, *id)),
                Some((address, Cell::Hierarchical)) if aliases[address][0] == *id => {
                    (&aliases[address][..], key(address))
                }
                Some(_) => continue,
            };
            let each_type = || sharers.iter().map(|&id| model[id].ty);
            let size = each_type().map(|ty| types.size(ty)).max().unwrap_or(0);
            let least = if size >= CACHE_LINE { VECTOR_ALIGNMENT } else { 1 };
            let align = each_type().map(|ty| types.align(ty)).fold(least, u32::max);
            let mut block = each_type().fold(name, |so_far, ty| key((so_far, fingerprints[&ty])));
            // Hidden variables may have the same name.
            while !taken.insert(block) {
                block = key(block);
            }
            let offset = self.space.place(block, size, align, BlockKind::Variable(index));
            sharers.iter().for_each(|id| self.homes[id.0 as usize].offset = offset);
        }
    }

    fn place_shadows(&mut self, Checked { model, sharing, .. }: &Checked) {
        let owned = sharing.area_owners.iter();
        self.owners.extend(owned.map(|it| Owned { range: it.range.clone(), task: it.task, shared: it.shared }));
        let mut wanted = Vec::new();
        for region in &sharing.regions {
            let Location { offset, ty, .. } = self.location(region.statics[0], None);
            let home = region.area.clone().unwrap_or(offset..offset + model.types.size(ty));
            let owned = Owned { range: home.clone(), task: region.owner, shared: region.is_in_place };
            if region.area.is_none() {
                self.owners.push(owned);
            } else if region.is_atomic && region.statics.iter().all(|&id| model[id].bit().is_some()) {
                self.bit_owners.extend(model[region.statics[0]].bit().map(|bit| (bit, owned)));
            }
            wanted.extend(region.readers.iter().map(|&reader| (reader, home.clone(), region)));
        }
        self.owners.sort_unstable_by_key(|owned| owned.range.start);
        // A reader's copies lie together, so that tasks share few cache lines.
        wanted.sort_by_key(|(reader, home, _)| (*reader, home.start));
        for (reader, home, region) in wanted {
            let (task, first) = (&model.tasks[reader], &model[region.statics[0]]);
            let block =
                key(("shadow", task.resource.map(|index| &model.resources[index]), &task.name, &home, first.bit()));
            let align = region.statics.iter().map(|&id| model.types.align(model[id].ty)).fold(1, u32::max);
            let copy = self.space.place(block, home.len() as u32, align, BlockKind::Shadow);
            for &id in &region.statics {
                self.copies.insert((id, reader), copy + (self.homes[id.0 as usize].offset - home.start));
            }
            self.shadows.push(Shadow { home, copy, owner: region.owner, reader, is_written: region.is_written });
        }
    }
}

/// A hash of the static's whole name.
fn identity(model: &Model, id: StaticId) -> u64 {
    let (resource, qualifier) = match &model[id].scope {
        Scope::Global => (None, None),
        Scope::Qualified(qualifier) => (None, Some(qualifier)),
        Scope::Resource(index) => (Some(*index), None),
        Scope::Program(index) => (model.instances[*index].resource, Some(&model.instances[*index].name)),
    };
    key((resource.map(|index| &model.resources[index]), qualifier, &model[id].name))
}

fn key(parts: impl Hash) -> u64 {
    let mut hasher = Xxh3Default::new();
    parts.hash(&mut hasher);
    hasher.finish()
}
