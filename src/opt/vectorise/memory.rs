//! Loads and stores of whole vectors, and whether they may be done in that order.

use super::lanes::Lanes;
use crate::ir::{Condition, Flags, Function, Op, Place, Role, Storage, Ty, Unary, Value};
use crate::opt::alias::{Aliases, Region};
use crate::opt::counted::Counted;
use crate::opt::edit::loaded_type;

/// The size of the widest element, and how many passes may run side by side. Nothing if an access skips about.
pub fn survey(function: &Function, counted: &Counted, aliases: &Aliases) -> Option<(u32, u32)> {
    let (mut accesses, mut widest, mut most_lanes) = (Vec::<(Region, bool, i64)>::new(), 1, 16);
    for &value in &counted.body {
        let op = &function[value].op;
        let (Op::Load { place, storage } | Op::Store { place, storage, .. }) = op else {
            (!matches!(op, Op::CallNative { .. })).then_some(())?;
            continue;
        };
        let (is_store, size, stride) =
            (matches!(op, Op::Store { .. }), storage.size(), counted.stride(function, place)?);
        let is_in_step = stride == i64::from(size) || (stride == 0 && !is_store);
        if !is_in_step
            || place.flags.shared
            || loaded_type(*storage).is_vector()
            || matches!(storage, Storage::Half { .. })
        {
            return None;
        }
        let region = Region::of_scalar(function, place, *storage);
        for (earlier, _, earlier_stride) in accesses.iter().filter(|(_, was_store, _)| is_store || *was_store) {
            match earlier.distance_to(&region).filter(|_| stride == *earlier_stride) {
                // This access reaches, so many passes sooner, what the one before it does.
                Some(distance) if distance % size == 0 && distance as i32 > 0 => {
                    most_lanes = most_lanes.min(distance / size)
                }
                Some(distance) if distance % size == 0 => {}
                _ if aliases.ever_overlap(earlier, &region) => return None,
                _ => {}
            }
        }
        widest = widest.max(size);
        accesses.push((region, is_store, stride));
    }
    Some((widest, most_lanes))
}

impl Lanes<'_> {
    pub fn load(&mut self, place: Place, storage: Storage, ty: Ty) -> Option<Value> {
        let (is_fixed, vector_type) = (self.counted.stride(self.writer.function, &place)? == 0, self.vector_type(ty)?);
        let (place, signed) = (self.first_lane(place)?, matches!(storage, Storage::I8 | Storage::I16));
        if is_fixed {
            let scalar = self.writer.emit(Op::Load { place, storage }, ty);
            return self.splat(scalar);
        }
        let vector = match self.width / storage.size() {
            1 => self.writer.load(place, Storage::Whole(vector_type)),
            2 => self.writer.emit(Op::Load { place, storage: Storage::Half { signed } }, vector_type),
            4 if self.width == 4 => {
                let word = self.writer.load(place, Storage::Whole(Ty::I32));
                let words = self.writer.unary(Unary::Splat, word, Ty::I32x4);
                let bytes = self.writer.unary(Unary::Bitcast, words, Ty::I8x16);
                let extend = if signed { Unary::SignExtend } else { Unary::ZeroExtend };
                let halves = self.writer.unary(extend, bytes, Ty::I16x8);
                self.writer.unary(extend, halves, Ty::I32x4)
            }
            _ => return None,
        };
        if ty != Ty::Bool {
            return Some(vector);
        }
        let zero = self.zero();
        Some(self.writer.emit(Op::Compare(Condition::NotEqual, vector, zero), vector_type))
    }

    pub fn store(&mut self, place: Place, storage: Storage, value: Value) -> Option<()> {
        let (place, mut vector, size) = (self.first_lane(place)?, self.vector(value)?, storage.size());
        if self.writer.ty(value) == Ty::Bool {
            vector = self.writer.unary(Unary::Negate, vector, self.integers());
        }
        if size < self.width {
            let bytes = std::array::from_fn(|at| ((at as u32 / size * self.width + at as u32 % size) % 16) as u8);
            let (packed, ty) = match size * self.count() {
                8 => (Ty::I64x2, Ty::I64),
                4 => (Ty::I32x4, Ty::I32),
                _ => return None,
            };
            let packed = self.writer.emit(Op::Shuffle { low: vector, high: vector, bytes }, packed);
            vector = self.writer.emit(Op::Lane { vector: packed, lane: 0 }, ty);
        }
        self.writer.store(place, Storage::Whole(self.writer.ty(vector)), vector);
        Some(())
    }

    fn first_lane(&self, place: Place) -> Option<Place> {
        let index = place.index.map(|index| self.scalars.get(index));
        let flags = match place.flags.role {
            Role::Element | Role::Aggregate => Flags { role: Role::Aggregate, ..place.flags },
            _ => Flags { punned: true, ..place.flags },
        };
        index.is_none_or(|index| self.counted.is_invariant(index)).then_some(Place { index, flags, ..place })
    }
}
