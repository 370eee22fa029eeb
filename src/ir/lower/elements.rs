//! Subscripts of arrays, open arrays and strings, with their checks.

use super::body::Body;
use super::places::Location;
use crate::check::tree::{Expr, ExprKind};
use crate::fault::FaultKind;
use crate::ir::{Binary, Condition, Flags, Op, Place, Storage, Ty, Value};
use crate::types::{Dimension, Type, TypeId};

const WORD: Storage = Storage::Whole(Ty::I32);

impl<'a> Body<'a> {
    pub fn element(&mut self, base: &'a Expr, subscripts: &'a [Expr]) -> Location {
        let array = self.location(base);
        match self.types[base.ty] {
            Type::Array { ref dimensions, element } => self.fixed_element(array, dimensions, subscripts, element),
            Type::OpenArray { element, .. } => self.open_element(base, array.place, subscripts, element),
            _ => unreachable!("only arrays have elements"),
        }
    }

    /// CODESYS lets a program name the closing zero too.
    pub fn character(&mut self, base: &'a Expr, index: &'a Expr) -> Location {
        let (string, unit) = (self.location(base), self.types.align(base.ty));
        let count = self.types.size(base.ty) / unit - u32::from(!self.rules.extensions);
        let message = || "the position is outside the string's capacity".to_owned();
        let position = self.subscript(index, Dimension { low: 0, high: i64::from(count) - 1 }, message);
        let bytes = self.binary_with(Binary::Multiply, position, unit);
        Location { place: self.indexed(string.place, bytes), ..string }
    }

    /// The place that many bytes further on, within the same variable.
    pub fn indexed(&mut self, place: Place, bytes: Value) -> Place {
        let index = place.index.map_or(bytes, |index| self.code.binary(Binary::Add, index, bytes));
        Place { index: Some(index), flags: Flags { nested: place.index.is_some(), ..place.flags }, ..place }
    }

    /// The offset and bounds by which an array is passed as `ARRAY[*]`.
    pub fn open_array(&mut self, array: &'a Expr, ty: TypeId) -> Place {
        let place = self.location(array).place;
        let Type::Array { dimensions, .. } = &self.types[array.ty] else { return self.snapshot(place, ty) };
        let (address, open) = (self.address(place), self.temporary(self.types.size(ty)));
        let offset = self.code.emit(Op::ReferenceTo(address), Ty::I32);
        self.code.store(open.part(0, 4), WORD, offset);
        for (bound, word) in dimensions.iter().flat_map(|dimension| [dimension.low, dimension.high]).zip(1..) {
            let bound = self.code.integer(Ty::I32, bound);
            self.code.store(open.part(4 * word, 4), WORD, bound);
        }
        open
    }

    pub fn bound(&mut self, open: Place, dimension: u32, upper: bool) -> Value {
        self.code.load(open.part(4 + 8 * dimension + 4 * u32::from(upper), 4), WORD)
    }

    fn fixed_element(
        &mut self,
        array: Location,
        dimensions: &[Dimension],
        subscripts: &'a [Expr],
        element: TypeId,
    ) -> Location {
        let size = self.types.size(element);
        let mut stride = dimensions.iter().map(|dimension| dimension.length()).product::<u64>() * u64::from(size);
        let mut place = array.place;
        for (&dimension, subscript) in dimensions.iter().zip(subscripts) {
            stride /= dimension.length();
            let Dimension { low, high } = dimension;
            match subscript.as_integer().filter(|value| (low.into()..=high.into()).contains(value)) {
                Some(value) => place = place.part((value - i128::from(low)) as u32 * stride as u32, stride as u32),
                None => {
                    let message = || format!("the index is outside the array's bounds {low}..{high}");
                    let position = self.subscript(subscript, dimension, message);
                    let bytes = self.binary_with(Binary::Multiply, position, stride as i64);
                    place = self.indexed(place, bytes);
                }
            }
        }
        Location { place, ..array }
    }

    /// The checked position from 0, as `I64`.
    fn subscript(&mut self, subscript: &'a Expr, dimension: Dimension, message: impl FnOnce() -> String) -> Value {
        let mut value = self.value(subscript);
        let (least, most) = self.stored_range(subscript.ty);
        let (low, high) = (i128::from(dimension.low), i128::from(dimension.high));
        let register = if self.needs_unsigned(subscript.ty) { 0..1 << 32 } else { -(1 << 31)..1 << 31 };
        if subscript.ty == TypeId::BOOL || !register.contains(&low) || !register.contains(&high) {
            value = self.resize(value, self.is_signed(subscript.ty), Ty::I64);
        }
        let position = self.binary_with(Binary::Subtract, value, dimension.low);
        if least < low || most > high {
            let mut fails = self.compare_with(Condition::AboveOrEqual, position, (high - low + 1) as i64);
            if low < 0 && most > i64::MAX.into() {
                let is_huge = self.compare_with(Condition::Less, value, 0);
                fails = self.code.binary(Binary::Or, fails, is_huge);
            }
            self.check(fails, FaultKind::IndexOutOfBounds, subscript.span, message());
        }
        self.resize(position, false, Ty::I64)
    }

    fn open_element(&mut self, base: &Expr, open: Place, subscripts: &'a [Expr], element: TypeId) -> Location {
        let start = self.code.load(open.part(0, 4), WORD);
        if !matches!(base.kind, ExprKind::Local(_)) {
            let is_unbound = self.compare_with(Condition::Equal, start, 0);
            self.check(is_unbound, FaultKind::NullReference, base.span, "no call has bound this VAR_IN_OUT yet");
        }
        let bounds: Vec<_> =
            (0..subscripts.len() as u32).map(|at| [false, true].map(|upper| self.bound(open, at, upper))).collect();
        let mut count = None;
        for (subscript, [low, high]) in subscripts.iter().zip(bounds) {
            let (mut value, (least, most)) = (self.value(subscript), self.stored_range(subscript.ty));
            let message = "the index is outside the bounds of the array that was passed";
            if least < i32::MIN.into() || most > i32::MAX.into() {
                let fails = self.is_outside(value, subscript.ty, (i32::MIN.into(), i32::MAX.into()));
                self.check(fails, FaultKind::IndexOutOfBounds, subscript.span, message);
            }
            value = self.resize(value, false, Ty::I32);
            let (position, last) =
                (self.code.binary(Binary::Subtract, value, low), self.code.binary(Binary::Subtract, high, low));
            let fails = self.code.compare(Condition::Above, position, last);
            self.check(fails, FaultKind::IndexOutOfBounds, subscript.span, message);
            count = Some(count.map_or(position, |rows| {
                let length = self.binary_with(Binary::Add, last, 1);
                let before = self.code.binary(Binary::Multiply, rows, length);
                self.code.binary(Binary::Add, before, position)
            }));
        }
        let (count, size) = (count.expect("an element has a subscript"), self.types.size(element));
        if self.model.puns_types {
            // A pointer may have spoilt the bounds. A sum in 32 bits stays in the arena all the same.
            let bytes = self.binary_with(Binary::Multiply, count, size);
            let offset = self.code.binary(Binary::Add, start, bytes);
            return self.referent(offset, base.ty, element);
        }
        let (first, count) = (self.referent(start, base.ty, element), self.resize(count, false, Ty::I64));
        let bytes = self.binary_with(Binary::Multiply, count, size);
        Location { place: Place { index: Some(bytes), extent: u32::MAX, ..first.place }, ..first }
    }
}
