//! Which accesses may touch the same bytes.

use super::linear::Linear;
use crate::ir::{Block, Flags, Function, Op, Place, Role, Slot, Storage, Value};

pub struct Aliases {
    pub puns_types: bool,
    /// For each slot, whether its address is used for more than to reach it.
    escapes: Vec<bool>,
}

/// What an address is counted from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Root {
    Arena,
    Data(u64),
    Slot(Slot),
    /// A parameter of the function. It is valid, and leads to none of the function's own slots.
    Parameter(Value),
    Other(Value),
}

/// The bytes that one access touches.
#[derive(Clone, Copy)]
pub struct Region {
    pub root: Root,
    /// With `offset`, the distance from the root, modulo 2^32. Unused terms have the factor zero.
    terms: [(Value, i32); 3],
    offset: u32,
    /// Zero if only `span` is known.
    size: u32,
    /// The distances from the root that it stays between, whatever the terms are.
    span: (u32, u32),
    pub flags: Flags,
    /// Of a load or a store.
    is_real: Option<bool>,
}

pub enum Effect {
    Read(Region),
    Write(Region),
    /// Reads and writes whatever another function can reach.
    Call,
}

const NO_TERMS: [(Value, i32); 3] = [(Value(0), 0); 3];

impl Aliases {
    pub fn new(function: &Function, blocks: &[Block], puns_types: bool) -> Self {
        let mut escapes = vec![false; function.slots.len()];
        let mut escape = |&address: &Value| {
            if let Root::Slot(slot) = root(function, address) {
                escapes[slot.index()] = true;
            }
        };
        for &block in blocks.iter().filter(|_| !function.slots.is_empty()) {
            for &value in &function[block].instructions {
                match &function[value].op {
                    Op::Lea(_) | Op::Load { .. } | Op::Copy { .. } | Op::Fill { .. } | Op::CallNative { .. } => {}
                    Op::Store { value, .. } => escape(value),
                    other => other.each_operand(&mut escape),
                }
            }
            function[block].terminator.each_operand(&mut escape);
        }
        Self { puns_types, escapes }
    }

    /// For two accesses that see the same SSA values.
    #[inline]
    pub fn overlap(&self, one: &Region, other: &Region) -> bool {
        match one.distance_to(other) {
            Some(distance) => distance < one.size || distance.wrapping_neg() < other.size,
            None => self.ever_overlap(one, other),
        }
    }

    /// Whatever their indices are.
    pub fn ever_overlap(&self, one: &Region, other: &Region) -> bool {
        let may_meet = match (one.root, other.root) {
            _ if one.root == other.root => one.span.0 < other.span.1 && other.span.0 < one.span.1,
            (Root::Data(_), _) | (_, Root::Data(_)) => false,
            (Root::Slot(slot), Root::Other(_)) | (Root::Other(_), Root::Slot(slot)) => self.escapes(slot),
            (Root::Slot(_), _) | (_, Root::Slot(_)) => false,
            _ => true,
        };
        may_meet && !(self.are_typed(one, other) && one.has_other_type(other))
    }

    pub fn is_reached_by_calls(&self, region: &Region) -> bool {
        match region.root {
            Root::Data(_) => false,
            Root::Slot(slot) => self.escapes(slot),
            Root::Arena | Root::Parameter(_) | Root::Other(_) => true,
        }
    }

    pub fn may_write(&self, effect: &Effect, region: &Region) -> bool {
        match effect {
            Effect::Read(_) => false,
            Effect::Write(written) => self.overlap(written, region),
            Effect::Call => self.is_reached_by_calls(region),
        }
    }

    pub fn may_read(&self, effect: &Effect, region: &Region) -> bool {
        match effect {
            Effect::Read(read) => self.overlap(read, region),
            Effect::Write(_) => false,
            Effect::Call => self.is_reached_by_calls(region),
        }
    }

    pub fn escapes(&self, slot: Slot) -> bool {
        self.escapes.get(slot.index()).copied().unwrap_or(false)
    }

    /// Where there are pointers, only a named variable and an instance's member are sure to be what they seem.
    fn are_typed(&self, one: &Region, other: &Region) -> bool {
        let is_certain = |region: &Region| match region.root {
            Root::Parameter(_) => matches!(region.flags.role, Role::Member { of_instance: true, .. }),
            Root::Other(_) => false,
            Root::Arena | Root::Data(_) | Root::Slot(_) => true,
        };
        let is_one_parameter = one.root == other.root && matches!(one.root, Root::Parameter(_));
        !one.flags.punned
            && !other.flags.punned
            && (!self.puns_types || is_one_parameter || (is_certain(one) && is_certain(other)))
    }
}

impl Region {
    pub fn of_scalar(function: &Function, place: &Place, storage: Storage) -> Self {
        let is_real = matches!(storage, Storage::Whole(ty) if ty.is_real());
        Self { is_real: Some(is_real), ..Self::new(function, place, storage.size()) }
    }

    pub fn new(function: &Function, place: &Place, size: u32) -> Self {
        let length = if place.index.is_none() && size > 0 { size } else { place.extent.max(size) };
        let mut region = Self {
            root: root(function, place.base),
            terms: NO_TERMS,
            offset: place.offset,
            size,
            span: (place.offset, place.offset.saturating_add(length)),
            flags: place.flags,
            is_real: None,
        };
        if let Op::Lea(_) = function[place.base].op {
            (region.size, region.span) = (0, (0, u32::MAX));
        } else if let Some(index) = place.index {
            let sum = Linear::modular(function, index);
            if sum.terms.len() > region.terms.len() {
                region.terms[0] = (index, 1);
            } else {
                region
                    .terms
                    .iter_mut()
                    .zip(sum.terms)
                    .for_each(|(term, (value, factor))| *term = (value, factor as i32));
                region.offset = region.offset.wrapping_add(sum.constant as u32);
            }
        }
        region
    }

    /// How much further on the other starts, modulo 2^32, if that is a constant.
    #[inline]
    pub fn distance_to(&self, other: &Self) -> Option<u32> {
        let is_known = self.root == other.root && self.terms == other.terms && self.size > 0 && other.size > 0;
        is_known.then(|| other.offset.wrapping_sub(self.offset))
    }

    #[inline]
    pub fn is_same(&self, other: &Self) -> bool {
        self.offset == other.offset && self.size == other.size && self.distance_to(other).is_some()
    }

    /// Its distance from the root, if that is a constant.
    pub fn fixed_offset(&self) -> Option<u32> {
        (self.terms == NO_TERMS && self.size > 0).then_some(self.offset)
    }

    pub fn covers(&self, other: &Self) -> bool {
        self.distance_to(other).is_some_and(|distance| u64::from(distance) + u64::from(other.size) <= self.size.into())
    }

    /// What a native routine may touch through an argument.
    fn behind(function: &Function, address: Value) -> Self {
        let place = match function[address].op {
            Op::Lea(place) => place,
            _ => Place::new(address, 0, u32::MAX),
        };
        Self::new(function, &place, 0)
    }

    fn has_other_type(&self, other: &Self) -> bool {
        let stands_alone = |role: Role| matches!(role, Role::Variable | Role::Member { of_instance: true, .. });
        match (self.flags.role, other.flags.role) {
            (Role::Aggregate, role) | (role, Role::Aggregate) => stands_alone(role),
            _ if self.is_real.is_none() || other.is_real.is_none() => false,
            _ if self.is_real != other.is_real || (self.size != other.size && self.size.min(other.size) > 0) => true,
            (Role::Unknown, _) | (_, Role::Unknown) => false,
            (one, other) => one != other,
        }
    }
}

/// A check's spills are left out: nothing runs after them.
pub fn each_effect(function: &Function, op: &Op, mut visit: impl FnMut(Effect)) {
    match op {
        Op::Load { place, storage } => visit(Effect::Read(Region::of_scalar(function, place, *storage))),
        Op::Store { place, storage, .. } => visit(Effect::Write(Region::of_scalar(function, place, *storage))),
        Op::StoreBits { place, .. } => {
            visit(Effect::Read(Region::new(function, place, 1)));
            visit(Effect::Write(Region::new(function, place, 1)));
        }
        Op::Copy { to, from, size } => {
            visit(Effect::Read(Region::new(function, from, *size)));
            visit(Effect::Write(Region::new(function, to, *size)));
        }
        Op::Fill { to, size, .. } => visit(Effect::Write(Region::new(function, to, *size))),
        Op::Call { .. } => visit(Effect::Call),
        Op::CallNative { routine, arguments } => {
            for (position, &argument) in arguments.iter().enumerate() {
                if (routine.reads | routine.writes) >> position & 1 != 0 {
                    visit(Effect::Read(Region::behind(function, argument)));
                }
                if routine.writes >> position & 1 != 0 {
                    visit(Effect::Write(Region::behind(function, argument)));
                }
            }
        }
        _ => {}
    }
}

/// All that the blocks write. Nothing if there is too much to compare each access with.
pub fn writes_in(function: &Function, blocks: &[Block]) -> Option<Vec<Effect>> {
    const MOST: usize = 256;
    let mut writes = Vec::new();
    for &value in blocks.iter().flat_map(|&block| &function[block].instructions) {
        if !matches!(function[value].op, Op::Load { .. }) {
            each_effect(function, &function[value].op, |effect| {
                if !matches!(effect, Effect::Read(_)) {
                    writes.push(effect);
                }
            });
        }
        if writes.len() > MOST {
            return None;
        }
    }
    Some(writes)
}

pub fn root(function: &Function, mut address: Value) -> Root {
    loop {
        return match &function[address].op {
            Op::Lea(place) => {
                address = place.base;
                continue;
            }
            Op::Arena => Root::Arena,
            Op::Data(data) => Root::Data(data.key),
            Op::Slot(slot) => Root::Slot(*slot),
            Op::Parameter if function.parameters().contains(&address) => Root::Parameter(address),
            _ => Root::Other(address),
        };
    }
}
