//! Folds address arithmetic into places, so that what an inlined call reaches is known.

use super::Simplifier;
use crate::ir::{Binary, Flags, Op, Place, Value};
use crate::opt::alias::{Root, root};

impl Simplifier<'_> {
    pub(super) fn fold_places(&mut self, value: Value) {
        let folded = match self.function[value].op {
            Op::Lea(place) => Op::Lea(self.fold(place, 0)),
            Op::Load { place, storage } => Op::Load { place: self.fold(place, storage.size()), storage },
            Op::Store { place, storage, mut value } => {
                if let Op::Wrap { value: whole, bits, .. } = self.function[value].op
                    && u32::from(bits) >= 8 * storage.size()
                {
                    value = whole;
                }
                Op::Store { place: self.fold(place, storage.size()), storage, value }
            }
            Op::Copy { to, from, size } => Op::Copy { to: self.fold(to, size), from: self.fold(from, size), size },
            Op::Fill { to, byte, size } => Op::Fill { to: self.fold(to, size), byte, size },
            Op::Check { fails, ref spills } if !spills.is_empty() => {
                let mut spills = spills.clone();
                // Nobody sees a slot after a fault.
                spills.retain(|spill| !matches!(root(self.function, spill.place.base), Root::Slot(_)));
                spills.iter_mut().for_each(|spill| spill.place = self.fold(spill.place, spill.storage.size()));
                Op::Check { fails, spills }
            }
            _ => return,
        };
        self.function[value].op = folded;
    }

    /// `size` is that of the access, or zero for an address.
    fn fold(&mut self, mut place: Place, size: u32) -> Place {
        if let Op::Lea(outer) = self.function[place.base].op
            && let Some(offset) = outer.offset.checked_add(place.offset)
            && let Some(room) = outer.extent.checked_sub(place.offset).filter(|&room| room >= size.max(1))
        {
            let room = if outer.extent == u32::MAX { u32::MAX } else { room };
            let (index, extent) = match (outer.index, place.index) {
                (None, index) => (index, place.extent.min(room)),
                (index, None) => (index, room),
                (Some(one), Some(other)) => (Some(self.binary(Binary::Add, one, other)), room),
            };
            let (shared, punned) = (place.flags.shared || outer.flags.shared, place.flags.punned || outer.flags.punned);
            let nested = place.flags.nested || outer.flags.nested || outer.index.and(place.index).is_some();
            let flags = Flags { shared, punned, nested, ..place.flags };
            place = Place { base: outer.base, index, offset, extent, flags };
        }
        // An index that is out of bounds stays an index: it follows a check that fails.
        if let Some(bytes) = place.index.and_then(|index| u32::try_from(self.number(index)?).ok())
            && let Some(offset) = place.offset.checked_add(bytes)
            && let Some(room) = place.extent.checked_sub(bytes).filter(|&room| room >= size.max(1))
            && place.extent != u32::MAX
        {
            place = Place { index: None, offset, extent: if size > 0 { size } else { room }, ..place };
        }
        place
    }
}
