//! The steps that turn a value of an old shape into one of a new shape.

use super::convert::{self, Conversion, Verdict};
use super::{Fate, Note};
use crate::runtime::layout::{Keep, Kind, Layout, Member, elements};
use gantry_grammar::Name;
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// It starts from a destination that holds initial values, and leaves alone what it has nothing for.
#[derive(Default)]
pub struct Recipe {
    pub steps: Vec<Step>,
    /// Their names are relative, such as `.timer.PT`.
    pub notes: Vec<Note>,
    /// Some value may turn out not to fit.
    pub fallible: bool,
    pub follows: bool,
    /// Source and destination are the same bytes, and only references change.
    pub in_place: bool,
}

#[derive(Clone)]
pub struct Step {
    pub from: u32,
    pub to: u32,
    pub action: Action,
}

#[derive(Clone)]
pub enum Action {
    Copy(u32),
    /// Between shapes of the old and the new layout, each in its bit if it has one.
    Convert {
        shapes: (usize, usize),
        bits: (Option<u8>, Option<u8>),
        conversion: Arc<Conversion>,
    },
    Follow {
        shapes: (usize, usize),
    },
    Repeat {
        count: u32,
        strides: (u32, u32),
        body: Arc<Recipe>,
    },
    /// A step of a chart is removed, which loses the token if this flag is set.
    RequireInactive {
        shape: usize,
        bit: Option<u8>,
    },
    /// Clears the flag of a step that is added to a running chart.
    Deactivate {
        bit: Option<u8>,
    },
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Terms {
    pub from: usize,
    pub to: usize,
    /// The retention of the value as a whole, before and after.
    pub was: Keep,
    pub is: Keep,
    pub in_place: bool,
}

/// Makes recipes, each once.
pub struct Cook<'a> {
    old: &'a Layout,
    new: &'a Layout,
    /// Only what outlives this, before and after, is carried.
    least: Keep,
    /// The upper-case names of the types of which some value changes its place.
    disturbed: FxHashSet<String>,
    known: FxHashMap<Terms, Arc<Recipe>>,
}

impl<'a> Cook<'a> {
    pub fn new(old: &'a Layout, new: &'a Layout, least: Keep, disturbed: FxHashSet<String>) -> Self {
        Self { old, new, least, disturbed, known: FxHashMap::default() }
    }

    pub fn recipe(&mut self, terms: Terms) -> Arc<Recipe> {
        if let Some(recipe) = self.known.get(&terms) {
            return recipe.clone();
        }
        let mut recipe = Recipe { in_place: terms.in_place, ..Recipe::default() };
        self.fill(terms, &mut recipe);
        self.known.entry(terms).or_insert(Arc::new(recipe)).clone()
    }

    /// The check that a removed root is not an active step, if it is a step.
    pub fn removed_step(&self, shape: usize) -> Option<Arc<Recipe>> {
        let (flag, mut recipe) = (self.old.step_flag(shape)?, Recipe::default());
        recipe.push(flag.offset, 0, Action::RequireInactive { shape: flag.shape, bit: flag.bit });
        Some(Arc::new(recipe))
    }

    fn fill(&mut self, terms: Terms, recipe: &mut Recipe) {
        let (old, new) = (&self.old.shapes[terms.from], &self.new.shapes[terms.to]);
        let whole = self.least == Keep::Volatile || !(old.traits.has_retention || new.traits.has_retention);
        let dropped = |keep: Keep, has_retention: bool| keep < self.least && !has_retention;
        if dropped(terms.was, old.traits.has_retention) || dropped(terms.is, new.traits.has_retention) {
            return;
        }
        if terms.in_place && !old.traits.has_references {
            return;
        }
        let same = old.traits.fingerprint == new.traits.fingerprint;
        let overlapping = matches!(new.kind, Kind::Record { overlapping: true, .. });
        // Nobody can tell whether a union holds a reference just now.
        if same && (overlapping || whole && !new.traits.has_references && !new.traits.has_constants) {
            return recipe.push(0, 0, Action::Copy(new.size));
        }
        let change = format!("{} -> {}", old.name, new.name);
        let renamed = !old.name.eq_ignore_ascii_case(&new.name);
        match (&old.kind, &new.kind) {
            (Kind::Array { dimensions: before, element: from }, Kind::Array { dimensions: after, element: to })
                if before.len() == after.len()
                    && before.iter().zip(after).all(|(a, b)| a.0.max(b.0) <= a.1.min(b.1)) =>
            {
                let body = self.recipe(Terms { from: *from, to: *to, ..terms });
                if body.notes.iter().any(|note| note.fate == Fate::Incompatible && note.name.is_empty()) {
                    return recipe.note(Fate::Incompatible, "", format!("{change} has no conversion"));
                }
                if renamed {
                    recipe.note(Fate::Converted, "", change);
                }
                if before.iter().zip(after).any(|(before, after)| before.0 < after.0 || before.1 > after.1) {
                    recipe.note(Fate::Lost, "[*]", "the elements outside the new bounds".into());
                }
                let inner = body.notes.iter().filter(|note| !(renamed && note.name.is_empty()));
                recipe.notes.extend(inner.map(|note| Note { name: format!("[*]{}", note.name), ..note.clone() }));
                let sizes = (self.old.shapes[*from].size, self.new.shapes[*to].size);
                recipe.append(&repeat(before, after, sizes, body), 0, 0);
            }
            (Kind::Record { fields: before, overlapping: was, .. }, Kind::Record { fields: after, .. })
                if *was == overlapping =>
            {
                if renamed {
                    recipe.note(Fate::Converted, "", change);
                }
                self.fields(terms, before, after, overlapping, recipe);
            }
            (Kind::Reference { target: before, raw, .. }, Kind::Reference { target: after, .. }) => {
                // The capacity of a string and the bounds of an array need not be those of the target.
                let loose = *raw || before.contains('[');
                let affected =
                    self.disturbed.contains(&before.to_ascii_uppercase()) || loose && !self.disturbed.is_empty();
                if renamed {
                    recipe.note(Fate::Converted, "", change);
                }
                if affected || !before.eq_ignore_ascii_case(after) || self.least != Keep::Volatile {
                    recipe.push(0, 0, Action::Follow { shapes: (terms.from, terms.to) });
                } else {
                    recipe.push(0, 0, Action::Copy(4));
                }
                if old.size > 4 && old.size == new.size {
                    recipe.push(4, 4, Action::Copy(old.size - 4));
                }
            }
            _ => match convert::compare(old, new) {
                Verdict::Incompatible => recipe.note(Fate::Incompatible, "", format!("{change} has no conversion")),
                verdict => {
                    recipe.note(Fate::Converted, "", if renamed { change } else { format!("{} changed", new.name) });
                    recipe.push(0, 0, verdict.action((terms.from, terms.to), (None, None), old.size));
                }
            },
        }
    }

    fn fields(&mut self, terms: Terms, before: &[Member], after: &[Member], overlapping: bool, recipe: &mut Recipe) {
        let mut unpaired: FxHashMap<Name, &Member> =
            before.iter().map(|field| (Name::new(&field.name), field)).collect();
        let is_running_step =
            |to: &&Member| self.new.step_flag(to.shape).is_some() && unpaired.contains_key(&Name::new(&to.name));
        let running_chart = after.iter().any(|to| is_running_step(&to)) && terms.was.min(terms.is) >= self.least;
        // The previous field was copied whole, so only padding lies between it and this one.
        let mut unbroken = false;
        for to in after {
            let was_unbroken = std::mem::take(&mut unbroken);
            let from = unpaired.remove(&Name::new(&to.name));
            let name = format!(".{}", to.name);
            if to.constant || from.is_some_and(|from| from.constant && self.least != Keep::Volatile) {
                continue;
            }
            let Some(from) = from else {
                if !to.hidden {
                    recipe.note(Fate::New, &name, self.new.shapes[to.shape].name.clone());
                }
                if let Some(flag) = self.new.step_flag(to.shape).filter(|_| running_chart) {
                    recipe.push(0, to.offset + flag.offset, Action::Deactivate { bit: flag.bit });
                }
                continue;
            };
            let (was, is) = (from.keep_within(terms.was), to.keep_within(terms.is));
            let inner = self.recipe(Terms { from: from.shape, to: to.shape, was, is, ..terms });
            let (old, new) = (&self.old.shapes[from.shape], &self.new.shapes[to.shape]);
            if overlapping && old.traits.fingerprint != new.traits.fingerprint {
                recipe.note(Fate::Incompatible, &name, "a member of a union cannot change its type".into());
                continue;
            }
            let notes = inner.notes.iter().filter(|_| !to.hidden);
            recipe.notes.extend(notes.map(|note| Note { name: format!("{name}{}", note.name), ..note.clone() }));
            if inner.steps.is_empty() {
                continue;
            }
            if from.bit.or(to.bit).is_some() {
                let action = convert::compare(old, new).action((from.shape, to.shape), (from.bit, to.bit), old.size);
                recipe.push(from.offset, to.offset, action);
                continue;
            }
            unbroken = inner.copies_whole(new.size) && !overlapping;
            match recipe.steps.last_mut() {
                Some(Step { from: start, to: end, action: Action::Copy(length) })
                    if was_unbroken
                        && unbroken
                        && to.offset >= *end
                        && from.offset.checked_sub(*start) == Some(to.offset - *end) =>
                {
                    *length = to.offset + new.size - *end;
                }
                _ => recipe.append(&inner, from.offset, to.offset),
            }
        }
        for from in before.iter().filter(|from| unpaired.contains_key(&Name::new(&from.name))) {
            if !from.hidden && !from.constant && from.keep_within(terms.was) >= self.least {
                recipe.note(Fate::Lost, &format!(".{}", from.name), self.old.shapes[from.shape].name.clone());
            }
            if let Some(check) = self.removed_step(from.shape).filter(|_| running_chart) {
                recipe.append(&check, from.offset, 0);
            }
        }
    }
}

impl Recipe {
    fn note(&mut self, fate: Fate, name: &str, detail: String) {
        self.notes.push(Note { fate, name: name.into(), detail });
    }

    fn push(&mut self, from: u32, to: u32, action: Action) {
        match (&action, self.steps.last_mut()) {
            (Action::Copy(_), _) if self.in_place => return,
            (Action::Copy(0), _) => return,
            (Action::Copy(more), Some(Step { from: start, to: end, action: Action::Copy(length) }))
                if (*start + *length, *end + *length) == (from, to) =>
            {
                return *length += more;
            }
            (Action::Copy(_) | Action::Deactivate { .. }, _) => {}
            (Action::Convert { conversion, .. }, _) => self.fallible |= conversion.is_fallible(),
            (Action::RequireInactive { .. }, _) => self.fallible = true,
            (Action::Follow { .. }, _) => self.follows = true,
            (Action::Repeat { body, .. }, _) => {
                self.fallible |= body.fallible;
                self.follows |= body.follows;
            }
        }
        self.steps.push(Step { from, to, action });
    }

    fn append(&mut self, other: &Recipe, from: u32, to: u32) {
        other.steps.iter().for_each(|step| self.push(from + step.from, to + step.to, step.action.clone()));
    }

    fn copies_whole(&self, size: u32) -> bool {
        matches!(self.steps[..], [Step { from: 0, to: 0, action: Action::Copy(length) }] if length == size)
    }
}

/// Applies `element` at each subscript that both arrays have.
fn repeat(before: &[(i64, i64)], after: &[(i64, i64)], sizes: (u32, u32), element: Arc<Recipe>) -> Arc<Recipe> {
    let (Some((old, before)), Some((new, after))) = (before.split_first(), after.split_first()) else { return element };
    let body = repeat(before, after, sizes, element);
    let strides = (sizes.0 * elements(before), sizes.1 * elements(after));
    let low = old.0.max(new.0);
    let count = (old.1.min(new.1) - low + 1) as u32;
    let (from, to) = ((low - old.0) as u32 * strides.0, (low - new.0) as u32 * strides.1);
    let mut recipe = Recipe { in_place: body.in_place, ..Recipe::default() };
    if strides.0 == strides.1 && body.copies_whole(strides.0) {
        recipe.push(from, to, Action::Copy(count * strides.0));
    } else if !body.steps.is_empty() {
        recipe.push(from, to, Action::Repeat { count, strides, body });
    }
    Arc::new(recipe)
}
