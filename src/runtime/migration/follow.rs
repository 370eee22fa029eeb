//! Where a reference points after its target has moved.

use crate::runtime::layout::{Kind, Layout, Shape, elements, subscripts};
use crate::types::Encoding;
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;
use std::sync::Arc;

pub struct Follower {
    old: Arc<Layout>,
    new: Arc<Layout>,
    /// The old roots that a reference may have to follow, by offset, each with the new root that continues it.
    roots: Vec<(Range<u32>, usize, Option<usize>)>,
    /// What the new program no longer has at that place, by offset.
    dropped: Vec<Range<u32>>,
    /// The old shapes of which some value changes its place.
    disturbed: Vec<bool>,
    /// For two records and a field of the old one, that field in the new one.
    fields: FxHashMap<(usize, usize, usize), Option<usize>>,
}

impl Follower {
    pub fn new(old: Arc<Layout>, new: Arc<Layout>, dropped: Vec<Range<u32>>) -> Self {
        let disturbed = vec![false; old.shapes.len()];
        Self { old, new, roots: Vec::new(), dropped, disturbed, fields: FxHashMap::default() }
    }

    pub fn add(&mut self, from: usize, to: Option<usize>, undisturbed: bool) {
        let root = &self.old.roots[from];
        // An address in an area outlives the variables at it.
        let stays = |to: usize| self.new.roots[to].offset == root.offset;
        if root.area().is_some() && (root.bit.is_some() || undisturbed || to.is_none_or(stays)) {
            return;
        }
        self.disturbed[root.shape] |= !undisturbed;
        self.roots.push((self.old.range(root), from, to));
    }

    /// Returns the upper-case names by which a reference may know something that changes its place.
    pub fn finish(&mut self) -> FxHashSet<String> {
        self.roots.sort_by_key(|(range, ..)| (range.start, range.end));
        let mut names = FxHashSet::default();
        for (index, shape) in self.old.shapes.iter().enumerate().rev() {
            if !self.disturbed[index] {
                continue;
            }
            names.insert(shape.name.to_ascii_uppercase());
            match &shape.kind {
                Kind::Array { element, .. } => self.disturbed[*element] = true,
                Kind::Record { names: others, fields, .. } => {
                    names.extend(others.iter().cloned());
                    fields.iter().for_each(|field| self.disturbed[field.shape] = true);
                }
                _ => {}
            }
        }
        // A raw pointer may hold the address of a literal, which moves too.
        names.extend((!self.dropped.is_empty()).then(String::new));
        names
    }

    pub fn has_work(&self) -> bool {
        self.disturbed.contains(&true)
    }

    /// The new value of a reference that is not NULL, or `None` if its target is gone.
    pub fn follow(&mut self, offset: u32, shapes: (usize, usize)) -> Option<u32> {
        let (old, new) = (&*self.old, &*self.new);
        let (Kind::Reference { target: before, .. }, Kind::Reference { target: after, raw, .. }) =
            (&old.shapes[shapes.0].kind, &new.shapes[shapes.1].kind)
        else {
            return None;
        };
        let holder = self.roots[..self.roots.partition_point(|(range, ..)| range.start <= offset)].last();
        let Some((range, from, to)) = holder.filter(|(range, ..)| range.contains(&offset)) else {
            let near = self.dropped[..self.dropped.partition_point(|range| range.start <= offset)].last();
            return near.is_none_or(|range| !range.contains(&offset)).then_some(offset);
        };
        let to = Some(&new.roots[(*to)?]).filter(|to| to.bit.is_none())?;
        let (mut shapes, mut rest, mut base) = ((old.roots[*from].shape, to.shape), offset - range.start, to.offset);
        loop {
            let (was, is) = (&old.shapes[shapes.0], &new.shapes[shapes.1]);
            if rest == 0 && is_known_as(was, before) {
                let unchanged = was.traits.fingerprint == is.traits.fingerprint;
                // A pointer to an array that was resized still points to its first element.
                let alike = matches!((&was.kind, &is.kind), (Kind::Text(a), Kind::Text(b)) if a == b && (*raw || was.size <= is.size));
                if is_known_as(is, after) || *raw && unchanged || alike && before == after {
                    return Some(base);
                }
                if !(*raw && matches!(was.kind, Kind::Array { .. })) {
                    return None;
                }
            }
            if was.traits.fingerprint == is.traits.fingerprint && (*raw || before.eq_ignore_ascii_case(after)) {
                return Some(base + rest);
            }
            match (&was.kind, &is.kind) {
                (Kind::Array { dimensions: bounds, element: from }, Kind::Array { dimensions, element: to })
                    if bounds.len() == dimensions.len() =>
                {
                    let size = old.shapes[*from].size.max(1);
                    let mut index = 0;
                    for (subscript, &(low, high)) in subscripts(bounds, rest / size).zip(dimensions) {
                        index = index * elements(&[(low, high)])
                            + (low..=high).contains(&subscript).then(|| subscript - low)? as u32;
                    }
                    (shapes, rest, base) = ((*from, *to), rest % size, base + index * new.shapes[*to].size);
                }
                (Kind::Record { fields: earlier, .. }, Kind::Record { fields, .. }) => {
                    let index = earlier.iter().position(|field| old.range(field).contains(&rest))?;
                    let find = || fields.iter().position(|field| field.name.eq_ignore_ascii_case(&earlier[index].name));
                    let field = &fields[(*self.fields.entry((shapes.0, shapes.1, index)).or_insert_with(find))?];
                    (shapes, rest, base) =
                        ((earlier[index].shape, field.shape), rest - earlier[index].offset, base + field.offset);
                }
                (Kind::Text(earlier), Kind::Text(charset)) if earlier == charset => {
                    return (rest + Encoding::from(*charset).unit_size() <= is.size).then_some(base + rest);
                }
                _ => return None,
            }
        }
    }
}

fn is_known_as(shape: &Shape, name: &str) -> bool {
    shape.name.eq_ignore_ascii_case(name)
        || matches!(&shape.kind, Kind::Record { names, .. } if names.iter().any(|known| known.eq_ignore_ascii_case(name)))
}
