//! Carries state from one program to another by name: in an online change, and from a retained snapshot.
//!
//! Planning compares two layouts and touches no data. It leaves a list of moves, in which what stays in its place
//! does not appear. Whether a narrowed value fits, and where a reference points, is known only when they run.

mod convert;
mod execute;
mod follow;
mod recipe;

pub use execute::{Problems, Source};

use super::layout::{Keep, Layout, Member};
use crate::image::{Image, Patch};
use crate::jit::Arena;
use crate::types::areas;
use execute::{Executor, Mode};
use follow::Follower;
use gantry_grammar::{Area, Name};
use recipe::{Cook, Recipe, Terms};
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;
use std::sync::Arc;

pub struct Migration {
    old: Arc<Layout>,
    new: Arc<Layout>,
    image: Arc<Image>,
    moves: Vec<Move>,
    /// What does not depend on the old state: new constants, new located variables, abandoned outputs.
    patches: Vec<Patch>,
    follower: Follower,
    /// The variables that keep their type.
    pub kept: Vec<String>,
    pub notes: Vec<Note>,
    /// The variables that keep their value though the new program gives them another initial one.
    pub outdated_initials: Vec<String>,
}

/// What happens to a variable, or to a part of one.
#[derive(Clone, Debug)]
pub struct Note {
    pub fate: Fate,
    pub name: String,
    pub detail: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    Converted,
    New,
    /// It no longer exists.
    Lost,
    /// It still exists, but no value of its old type can be kept.
    Incompatible,
}

struct Move {
    /// Indices into the layouts' roots. A step that is only checked has no destination.
    from: usize,
    to: Option<usize>,
    recipe: Arc<Recipe>,
    /// Its destination may be another move's source, as when located variables swap addresses.
    crossing: bool,
}

impl Migration {
    /// Plans an online change from `running` to `image`, whose new blocks are in `arena` or will be.
    pub fn online(running: &Image, old: Arc<Layout>, image: Arc<Image>, new: Arc<Layout>, arena: &Arena) -> Self {
        let staying: FxHashSet<_> = image.memory.blocks.iter().map(|block| (block.key, block.range.start)).collect();
        let dropped = running.memory.blocks.iter().filter(|block| !staying.contains(&(block.key, block.range.start)));
        let mut migration = Self::new(old, image, new, dropped.map(|block| block.range.clone()).collect());
        let pairs = migration.plan(Keep::Volatile);
        migration.patch_areas(&pairs);
        migration.patch_constants(&pairs, arena);
        migration.compare_initials(&pairs, running);
        migration
    }

    /// Plans to load what outlives `least` from a snapshot into an arena that holds the image's initial values.
    pub fn restore(old: Arc<Layout>, image: Arc<Image>, new: Arc<Layout>, least: Keep) -> Self {
        let mut migration = Self::new(old, image, new, std::iter::once(areas::END..u32::MAX).collect());
        migration.plan(least);
        migration
    }

    /// Finds the values that would not be kept, and the references that would become NULL. It changes nothing.
    pub fn rehearse(&mut self, source: Source<'_>, arena: &Arena) -> Problems {
        self.execute(Mode::Rehearse, source, arena)
    }

    /// Like `rehearse`, but quicker, since it leaves out the references.
    pub fn check(&mut self, source: Source<'_>, arena: &Arena) -> Problems {
        self.execute(Mode::Check, source, arena)
    }

    /// Moves the state. A value that does not fit is replaced by the initial one, or cut if it is a string.
    pub fn run(&mut self, source: Source<'_>, arena: &Arena) -> Problems {
        self.execute(Mode::Run, source, arena)
    }

    /// One line for each variable that still exists and cannot keep its value.
    pub fn losses(&self, problems: &Problems) -> Vec<String> {
        let incompatible = self.notes.iter().filter(|note| note.fate == Fate::Incompatible);
        let incompatible = incompatible.map(|note| format!("{}: {}", note.name, note.detail));
        let unfit = problems.unfit.describe(&self.old, |to| match to {
            Some(to) => format!("its present value does not fit the new {}", self.new.shapes[to].name),
            None => "the step is removed while it is active".into(),
        });
        incompatible.chain(unfit).collect()
    }

    /// One line for each reference that loses its target.
    pub fn nulled(&self, problems: &Problems) -> Vec<String> {
        problems.nulled.describe(&self.old, |_| "becomes NULL, since its target is gone".into())
    }

    /// Whether any state changes its place.
    pub fn disturbs_addresses(&self) -> bool {
        self.follower.has_work()
    }

    fn new(old: Arc<Layout>, image: Arc<Image>, new: Arc<Layout>, dropped: Vec<Range<u32>>) -> Self {
        let follower = Follower::new(old.clone(), new.clone(), dropped);
        let (moves, patches, kept, notes, outdated_initials) = Default::default();
        Self { old, new, image, moves, patches, follower, kept, notes, outdated_initials }
    }

    /// Returns the old root that each new one continues.
    fn plan(&mut self, least: Keep) -> Vec<Option<usize>> {
        let (old, new) = (self.old.clone(), self.new.clone());
        let (pairs, online) = (pair_roots(&old.roots, &new.roots), least == Keep::Volatile);
        let mut successors = vec![None; old.roots.len()];
        pairs
            .iter()
            .enumerate()
            .filter_map(|(to, from)| Some((to, (*from)?)))
            .for_each(|(to, from)| successors[from] = Some(to));
        let same_shape = |from: &Member, to: &Member| {
            old.shapes[from.shape].traits.fingerprint == new.shapes[to.shape].traits.fingerprint
        };
        // Outside the areas, the compiler gives a root its old place only if its bytes mean the same.
        let in_place = |from: &Member, to: &Member| {
            online && (from.offset, from.bit) == (to.offset, to.bit) && (to.area().is_none() || same_shape(from, to))
        };
        for (index, from) in old.roots.iter().enumerate() {
            let to = successors[index].map(|to| &new.roots[to]);
            self.follower.add(
                index,
                successors[index],
                to.is_some_and(|to| in_place(from, to) && same_shape(from, to)),
            );
        }
        let mut cook = Cook::new(&old, &new, least, self.follower.finish());

        let occupied: FxHashSet<u32> = old.roots.iter().filter(|_| online).map(|root| root.offset).collect();
        let owner = |root: &Member| root.name.rsplit_once('.').map(|(owner, _)| Name::new(owner));
        let surviving =
            new.roots.iter().zip(&pairs).filter(|(to, from)| from.is_some() && new.step_flag(to.shape).is_some());
        let running_charts: FxHashSet<_> = surviving.map(|(to, _)| owner(to)).collect();
        let is_kept = |layout: &Layout, root: &Member| online || !layout.kept_ranges(root, least).is_empty();
        for (index, to) in new.roots.iter().enumerate().filter(|(_, to)| !to.constant) {
            let Some((from_index, from)) = pairs[index].map(|from| (from, &old.roots[from])) else {
                self.note(&new, to, Fate::New, "", &new.shapes[to.shape].name);
                // A new initial step must not put a second token into a chart that is running.
                let flag = new.step_flag(to.shape).filter(|_| running_charts.contains(&owner(to)) && is_kept(&new, to));
                self.patches.extend(flag.map(|it| Patch {
                    offset: to.offset + it.offset,
                    bit: it.bit,
                    bytes: vec![0],
                }));
                continue;
            };
            // An input's value comes from its address, not from its past.
            if online && to.area() == Some(Area::Input) || !online && from.constant {
                self.kept.extend(is_shown(to).then(|| new.name_of(to)));
                continue;
            }
            let (was, is) = (from.keep_within(Keep::Volatile), to.keep_within(Keep::Volatile));
            let recipe = cook.recipe(Terms { from: from.shape, to: to.shape, was, is, in_place: in_place(from, to) });
            recipe.notes.iter().for_each(|note| self.note(&new, to, note.fate, &note.name, &note.detail));
            if is_shown(to) && recipe.notes.iter().all(|note| !note.name.is_empty()) {
                self.kept.push(new.name_of(to));
            }
            if !recipe.steps.is_empty() {
                let crossing = to.area().is_some() || !recipe.in_place && occupied.contains(&to.offset);
                self.moves.push(Move { from: from_index, to: Some(index), recipe, crossing });
            }
        }
        for (index, from) in old.roots.iter().enumerate() {
            if successors[index].is_none() && !from.constant && is_kept(&old, from) {
                self.note(&old, from, Fate::Lost, "", &old.shapes[from.shape].name);
                if let Some(recipe) = cook.removed_step(from.shape).filter(|_| running_charts.contains(&owner(from))) {
                    self.moves.push(Move { from: index, to: None, recipe, crossing: false });
                }
            }
        }
        pairs
    }

    fn note(&mut self, layout: &Layout, root: &Member, fate: Fate, part: &str, detail: &str) {
        if is_shown(root) {
            self.notes.push(Note { fate, name: layout.name_of(root) + part, detail: detail.into() });
        }
    }

    /// The areas do not move, so an address keeps its value unless the program starts or stops using it.
    fn patch_areas(&mut self, pairs: &[Option<usize>]) {
        let bits = |layout: &Layout, root: &Member| {
            let mask = root.bit.map_or(u8::MAX, |bit| 1 << bit);
            layout.range(root).map(move |offset| (offset, mask))
        };
        let used = |layout: &Layout| {
            let mut used = FxHashMap::<u32, u8>::default();
            let located = layout.roots.iter().filter(|root| root.area().is_some());
            located
                .flat_map(|root| bits(layout, root))
                .for_each(|(offset, mask)| *used.entry(offset).or_default() |= mask);
            used
        };
        let (before, after) = (used(&self.old), used(&self.new));
        for (&offset, &mask) in before.iter().filter(|(offset, _)| areas::area_at(**offset) == Some(Area::Output)) {
            let abandoned = mask & !after.get(&offset).unwrap_or(&0);
            let abandoned = (0..8).filter(|bit| abandoned >> bit & 1 != 0);
            self.patches.extend(abandoned.map(|bit| Patch { offset, bit: Some(bit), bytes: vec![0] }));
        }
        for (root, _) in self.new.roots.iter().zip(pairs).filter(|(root, from)| from.is_none() && root.area().is_some())
        {
            let was_used =
                bits(&self.new, root).any(|(offset, mask)| before.get(&offset).is_some_and(|it| it & mask != 0));
            let initial = initial(&self.image, self.new.range(root), root.bit);
            if !was_used && initial.bytes.iter().any(|&byte| byte != 0) {
                self.patches.push(initial);
            }
        }
    }

    /// A constant that stays in its place takes its value from the new program.
    fn patch_constants(&mut self, pairs: &[Option<usize>], arena: &Arena) {
        for (to, from) in self.new.roots.iter().zip(pairs) {
            let from = from.map(|from| &self.old.roots[from]).filter(|from| from.offset == to.offset);
            if from.is_none() && to.area().is_none() {
                continue;
            }
            let fingerprint = self.new.shapes[to.shape].traits.fingerprint;
            let was_constant = from.is_some_and(|it| {
                it.constant == to.constant && self.old.shapes[it.shape].traits.fingerprint == fingerprint
            });
            let mut visit = |range: Range<u32>| {
                let mut present = vec![0; range.len()];
                arena.read(range.start, &mut present);
                let patch = initial(&self.image, range, to.bit);
                if !was_constant || to.bit.is_some() || patch.bytes != present {
                    self.patches.push(patch);
                }
            };
            if to.constant {
                visit(self.new.range(to))
            } else {
                self.new.visit_constants(to.shape, to.offset, &mut visit)
            }
        }
    }

    fn compare_initials(&mut self, pairs: &[Option<usize>], running: &Image) {
        for (to, from) in self.new.roots.iter().zip(pairs) {
            let Some(from) = from.map(|from| &self.old.roots[from]) else { continue };
            let (before, after) = (self.old.shapes[from.shape].traits, self.new.shapes[to.shape].traits);
            let comparable = before.fingerprint == after.fingerprint && !after.has_references && !after.has_constants;
            let differs = || {
                initial(running, self.old.range(from), from.bit).bytes
                    != initial(&self.image, self.new.range(to), to.bit).bytes
            };
            let is_setting = !to.constant && to.area() != Some(Area::Input) && self.new.step_flag(to.shape).is_none();
            if is_shown(to) && is_setting && comparable && differs() {
                self.outdated_initials.push(self.new.name_of(to));
            }
        }
    }

    fn execute(&mut self, mode: Mode, source: Source<'_>, arena: &Arena) -> Problems {
        let mut executor = Executor::new(mode, source, arena, &self.old, &self.new, &mut self.follower);
        // Crossing moves write nothing until all have read.
        let mut staged = Vec::new();
        for Move { from, to, recipe, crossing } in self.moves.iter().filter(|it| mode.needs(&it.recipe)) {
            let (from, to) = (&self.old.roots[*from], to.map(|to| &self.new.roots[to]));
            match to.filter(|_| *crossing || from.bit.is_some()) {
                Some(to) => {
                    let mut patch = initial(&self.image, self.new.range(to), to.bit);
                    if recipe.in_place {
                        arena.read(to.offset, &mut patch.bytes);
                    }
                    executor.stage(recipe, self.old.range(from), from.bit, &mut patch.bytes);
                    staged.push(patch);
                }
                None => executor.stream(recipe, from.offset, to.map_or(0, |to| to.offset)),
            }
        }
        if mode == Mode::Run {
            self.patches.iter().chain(&staged).for_each(|patch| patch.apply(arena));
        }
        executor.problems
    }
}

fn is_shown(root: &Member) -> bool {
    !root.hidden && !root.name.starts_with('%')
}

fn initial(image: &Image, range: Range<u32>, bit: Option<u8>) -> Patch {
    let bytes = &image.memory.initial[range.start as usize..range.end as usize];
    Patch { offset: range.start, bit, bytes: bit.map_or_else(|| bytes.to_vec(), |bit| vec![bytes[0] >> bit & 1]) }
}

/// Roots pair by resource and name. Those that are left pair by name alone, so a resource can be renamed.
fn pair_roots(old: &[Member], new: &[Member]) -> Vec<Option<usize>> {
    // Hidden variables may have the same name, and then pair in their order.
    let keys = |roots: &[Member]| {
        let mut counts = FxHashMap::<_, u32>::default();
        let key = |root: &Member| {
            let (resource, name) = (Name::new(&root.resource), Name::new(&root.name));
            let count = counts.entry((resource.clone(), name.clone())).or_default();
            *count += 1;
            (resource, name, *count)
        };
        roots.iter().map(key).collect::<Vec<_>>()
    };
    let mut unpaired: FxHashMap<_, usize> = keys(old).into_iter().zip(0..).collect();
    let mut pairs: Vec<Option<usize>> = keys(new).iter().map(|key| unpaired.remove(key)).collect();
    let mut by_name = FxHashMap::<Name, Option<usize>>::default();
    for ((_, name, _), index) in unpaired {
        by_name.entry(name).and_modify(|ambiguous| *ambiguous = None).or_insert(Some(index));
    }
    for (pair, root) in pairs.iter_mut().zip(new).filter(|(pair, _)| pair.is_none()) {
        *pair = by_name.remove(&Name::new(&root.name)).flatten();
    }
    pairs
}
