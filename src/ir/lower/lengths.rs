//! The lengths of strings that straight-line code has just measured or written, and which places may share bytes.

use super::body::{Body, Home};
use super::places::Location;
use super::strings::Piece;
use crate::check::tree::{Expr, ExprKind};
use crate::ir::{Op, Place, Slot, Value};

/// Each store and each branch looks at all of them.
const MOST_REMEMBERED: usize = 12;

/// Each length is computed in a block that dominates the current one.
#[derive(Clone, Default)]
pub struct Lengths<'a> {
    known: Vec<(&'a Expr, Piece)>,
}

/// What a place's offset counts from.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Region {
    Constants,
    Statics,
    Slot(Slot),
    /// The temporary that the caller has made for the result.
    Result,
    /// The instance or a parameter, which is in no slot of this function.
    Caller(Value),
    Anywhere,
}

impl Lengths<'_> {
    pub fn clear(&mut self) {
        self.known.clear();
    }

    /// Keeps what is known on another path too.
    pub fn intersect(&mut self, other: &Self) {
        self.known.retain(|(variable, text)| {
            other.known.iter().any(|(theirs, it)| it.length == text.length && theirs.is_same_place(variable))
        });
    }
}

impl<'a> Body<'a> {
    pub fn known_text(&self, variable: &Expr) -> Option<Piece> {
        self.lengths.known.iter().find(|(known, _)| known.is_same_place(variable)).map(|&(_, text)| text)
    }

    pub fn remember_text(&mut self, variable: &'a Expr, location: Location, text: Piece) {
        let place = location.place;
        let is_fixed = variable.is_place() && place.index.is_none() && self.region(place) != Region::Anywhere;
        if is_fixed && !location.is_raw && !place.flags.shared {
            if self.lengths.known.len() == MOST_REMEMBERED {
                self.lengths.known.remove(0);
            }
            self.lengths.known.push((variable, text));
        }
    }

    /// To be called for each write.
    pub fn forget_lengths(&mut self, target: &Expr, location: Location) {
        let is_scalar = self.facts.register(target.ty).is_some() && !matches!(target.kind, ExprKind::Character { .. });
        let is_direct = self.region(location.place) != Region::Anywhere;
        if is_scalar && is_direct && !self.model.puns_types {
            return;
        }
        let mut known = std::mem::take(&mut self.lengths.known);
        known.retain(|(_, text)| !self.may_overlap(text.place, location.place));
        self.lengths.known = known;
    }

    pub fn may_overlap(&self, left: Place, right: Place) -> bool {
        let end = |place: Place| u64::from(place.offset) + u64::from(place.extent);
        match (self.region(left), self.region(right)) {
            (Region::Constants, _) | (_, Region::Constants) => false,
            (Region::Anywhere, _) | (_, Region::Anywhere) => true,
            (one, other) if one == other => u64::from(left.offset) < end(right) && u64::from(right.offset) < end(left),
            (Region::Slot(_) | Region::Result, _) | (_, Region::Slot(_) | Region::Result) => false,
            (Region::Statics | Region::Caller(_), Region::Statics | Region::Caller(_)) => true,
        }
    }

    pub fn start_together(&self, left: Place, right: Place) -> bool {
        let region = self.region(left);
        let is_fixed = !matches!(region, Region::Anywhere | Region::Constants);
        is_fixed && region == self.region(right) && (left.index, left.offset) == (right.index, right.offset)
    }

    fn region(&self, place: Place) -> Region {
        let function = &self.code.function;
        let result = self.routine.and_then(|routine| self.locals[routine.result?.0 as usize]);
        match function[place.base].op {
            Op::Data(_) => Region::Constants,
            Op::Arena => Region::Statics,
            Op::Slot(slot) => Region::Slot(slot),
            _ if matches!(result, Some(Home::Address(address)) if address == place.base) => Region::Result,
            Op::Parameter if function.parameters().contains(&place.base) => Region::Caller(place.base),
            _ => Region::Anywhere,
        }
    }
}
