//! Rewrites an index as the processor wants it: a base that a loop does not change, a scaled counter, and a constant.
//!
//! Afterwards a place no longer says which variable it is in.

use super::counters::Counters;
use super::edit::{Writer, integer};
use super::linear::Linear;
use super::loops::Loops;
use super::ranges::Ranges;
use super::strength::multiply;
use crate::ir::{Binary, Op, Place, Ty, Unary, Value};

pub struct Addresses<'a> {
    pub loops: &'a Loops,
    pub counters: &'a Counters,
}

impl Addresses<'_> {
    pub fn rewrite(&self, ranges: &Ranges, writer: &mut Writer<'_>, access: Value) {
        let mut op = match &writer.function[access].op {
            op @ (Op::Lea(_) | Op::Load { .. } | Op::Store { .. } | Op::Copy { .. } | Op::Fill { .. }) => op.clone(),
            _ => return,
        };
        match &mut op {
            Op::Copy { to, from, .. } => {
                [to, from].into_iter().for_each(|place| self.place(ranges, writer, access, place))
            }
            Op::Lea(place) | Op::Load { place, .. } | Op::Store { place, .. } | Op::Fill { to: place, .. } => {
                self.place(ranges, writer, access, place);
            }
            _ => {}
        }
        writer.function[access].op = op;
    }

    fn place(&self, ranges: &Ranges, writer: &mut Writer<'_>, access: Value, place: &mut Place) {
        let Some(index) = place.index else { return };
        let around = self.loops.homes.get(access).and_then(|block| self.loops.around(block));
        let is_invariant = |value: Value| around.is_some_and(|around| self.loops.is_invariant(around, value));
        let function = &*writer.function;
        let is_exact = |value: Value| match function[value].op {
            Op::Unary(Unary::ZeroExtend, operand) => ranges.get(function, operand).low >= 0,
            _ if function[value].ty == Ty::I64 => true,
            // Taking apart a sum of two things that both vary gains nothing.
            Op::Binary(_, left, right)
                if integer(function, right).is_none() && !is_invariant(left) && !is_invariant(right) =>
            {
                false
            }
            _ => ranges.never_wraps(function, value),
        };
        let Linear { terms, constant } = Linear::new(function, index, &is_exact);
        let is_fixed = |term: Value| is_invariant(term) && is_invariant(place.base);
        let (fixed, varying): (Vec<_>, Vec<_>) = terms.into_iter().partition(|&(term, _)| is_fixed(term));
        let scale = 1 << varying.iter().map(|(_, factor)| factor.trailing_zeros()).min().unwrap_or(0).min(3);
        // A factor that takes one instruction whole is not split.
        let scale = if let [(_, factor)] = varying[..]
            && ![1, 3, 5, 9].contains(&(factor / scale))
        {
            1
        } else {
            scale
        };
        if let Some(sum) = self.sum(ranges, writer, &fixed, 1) {
            place.base = writer.binary(Binary::Add, place.base, sum);
        }
        place.index = self.sum(ranges, writer, &varying, scale).map(|sum| multiply(writer, sum, scale));
        match constant.checked_add(place.offset.into()).and_then(|offset| u32::try_from(offset).ok()) {
            Some(offset) => place.offset = offset,
            None => place.base = writer.immediate(Binary::Add, place.base, constant),
        }
        place.extent = u32::MAX;
    }

    fn sum(&self, ranges: &Ranges, writer: &mut Writer<'_>, terms: &[(Value, i64)], divisor: i64) -> Option<Value> {
        terms.iter().fold(None, |sum, &(term, factor)| {
            let wide = self.counters.wide(term).unwrap_or_else(|| match writer.ty(term) {
                Ty::I64 => term,
                _ if ranges.get(writer.function, term).low >= 0 => writer.unary(Unary::ZeroExtend, term, Ty::I64),
                _ => writer.unary(Unary::SignExtend, term, Ty::I64),
            });
            let product = multiply(writer, wide, factor / divisor);
            Some(sum.map_or(product, |sum| writer.binary(Binary::Add, sum, product)))
        })
    }
}
