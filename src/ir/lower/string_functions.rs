//! The standard functions of strings, and comparisons.

use super::body::Body;
use super::strings::Piece;
use crate::check::tree::{Comparison, Constant, Expr, TextFunction};
use crate::fault::FaultKind;
use crate::ir::{Binary, Condition, Edge, Place, Storage, Ty, Value};
use crate::jit::routines::Routine;
use crate::types::TypeId;
use gantry_grammar::Span;

/// Equality with a constant of up to this many bytes needs no call.
const INLINE_COMPARISON: usize = 32;

/// A text that positions are counted in.
#[derive(Clone, Copy)]
struct Subject {
    text: Piece,
    unit: u32,
    /// Its length in units.
    count: Value,
    span: Span,
}

impl<'a> Body<'a> {
    /// A function whose result is a string.
    pub fn text_function(&mut self, function: TextFunction, operands: &'a [Expr], span: Span) -> Vec<Piece> {
        if function == TextFunction::Concat {
            let indices = 0..operands.len();
            return indices.flat_map(|index| self.pieces_before(&operands[index], &operands[index + 1..])).collect();
        }
        let (text, unit) = (self.view_before(&operands[0], &operands[1..]), self.unit_size(operands[0].ty));
        let subject = Subject { text, unit, count: self.in_units(text.length, unit), span };
        let (inserted, numbers) = match function {
            TextFunction::Insert | TextFunction::Replace => {
                (self.pieces_before(&operands[1], &operands[2..]), &operands[2..])
            }
            _ => (Vec::new(), &operands[1..]),
        };
        let values: Vec<Value> = numbers.iter().map(|number| self.value(number)).collect();
        let zero = self.long(0);
        let (start, count) = match function {
            TextFunction::Left => (zero, self.clamped(values[0], subject.count, subject)),
            TextFunction::Right => {
                let count = self.clamped(values[0], subject.count, subject);
                (self.code.binary(Binary::Subtract, subject.count, count), count)
            }
            TextFunction::Insert => (self.clamped(values[0], subject.count, subject), zero),
            TextFunction::Mid | TextFunction::Delete | TextFunction::Replace => {
                // The least integer must not wrap to the greatest.
                let position = self.binary_with(Binary::MaximumSigned, values[1], 0);
                let before = self.binary_with(Binary::Subtract, position, 1);
                let start = self.clamped(before, subject.count, subject);
                let rest = self.code.binary(Binary::Subtract, subject.count, start);
                let mut count = values[0];
                if self.rules.extensions && function != TextFunction::Mid {
                    // CODESYS counts position 0 among those that it removes.
                    let missed = self.binary_with(Binary::MinimumSigned, before, 0);
                    count = self.code.binary(Binary::Add, count, missed);
                }
                (start, self.clamped(count, rest, subject))
            }
            TextFunction::Length | TextFunction::Find | TextFunction::Concat => unreachable!("it takes no position"),
        };
        if matches!(function, TextFunction::Left | TextFunction::Right | TextFunction::Mid) {
            let slice = self.slice(subject, start, count);
            let asked = numbers[0].as_integer().map_or(i128::MAX, |count| count * i128::from(unit));
            return vec![Piece { most: asked.clamp(0, slice.most.into()) as u32, ..slice }];
        }
        let end = self.code.binary(Binary::Add, start, count);
        let rest = self.code.binary(Binary::Subtract, subject.count, end);
        [vec![self.slice(subject, zero, start)], inserted, vec![self.slice(subject, end, rest)]].concat()
    }

    /// LEN or FIND.
    pub fn text_number(&mut self, function: TextFunction, operands: &'a [Expr], ty: TypeId) -> Value {
        let unit = self.unit_size(operands[0].ty);
        let number = if function == TextFunction::Length {
            let pieces = self.pieces(&operands[0]);
            let length = self.total_length(&pieces);
            self.in_units(length, unit)
        } else {
            let text = self.view_before(&operands[0], &operands[1..]);
            if let Some(&[byte]) = constant_text(&operands[1]) {
                let arguments = [self.address(text.place), text.length, self.code.integer(Ty::I32, byte.into())];
                self.native(Routine::FindByte, &arguments)
            } else {
                let wanted = self.view(&operands[1]);
                self.native_of_texts(if unit == 1 { Routine::Find } else { Routine::WideFind }, text, wanted)
            }
        };
        self.resize(number, false, self.register(ty))
    }

    pub fn compare_strings(&mut self, comparison: Comparison, left: &'a Expr, right: &'a Expr) -> Value {
        let short = |expr: &'a Expr| constant_text(expr).filter(|text| text.len() <= INLINE_COMPARISON);
        let with_constant = short(right).map(|text| (left, text)).or_else(|| short(left).map(|text| (right, text)));
        if let (Comparison::Equal | Comparison::NotEqual, Some((other, constant))) = (comparison, with_constant) {
            let is_equal = self.equals_constant(other, constant);
            return if comparison == Comparison::Equal { is_equal } else { self.not(is_equal) };
        }
        let (first, second) = (self.view_before(left, std::slice::from_ref(right)), self.view(right));
        let order = self.order(first, second, left.ty);
        let condition = match comparison {
            Comparison::Equal => Condition::Equal,
            Comparison::NotEqual => Condition::NotEqual,
            Comparison::Less => Condition::Less,
            Comparison::LessOrEqual => Condition::LessOrEqual,
            Comparison::Greater => Condition::Greater,
            Comparison::GreaterOrEqual => Condition::GreaterOrEqual,
        };
        self.compare_with(condition, order, 0)
    }

    /// MIN or MAX of two.
    pub fn extreme_string(&mut self, least: bool, operands: &'a [Expr], ty: TypeId) -> Piece {
        let (left, right) = (self.view_before(&operands[0], &operands[1..]), self.view(&operands[1]));
        let order = self.order(left, right, ty);
        let is_left = self.compare_with(if least { Condition::Less } else { Condition::Greater }, order, 0);
        let most = left.most.max(right.most);
        let place = self.temporary((most + 1).next_multiple_of(8));
        let [then, otherwise, join] = [(); 3].map(|()| self.code.new_block());
        self.code.branch(is_left, then, otherwise);
        for (block, text) in [(then, left), (otherwise, right)] {
            self.code.block = block;
            self.write_pieces(place, most, &[text]);
            self.code.jump(join);
        }
        self.code.block = join;
        Piece { place, length: self.code.select(is_left, left.length, right.length), most, is_private: true }
    }

    fn order(&mut self, left: Piece, right: Piece, ty: TypeId) -> Value {
        self.native_of_texts(if self.unit_size(ty) == 1 { Routine::Compare } else { Routine::WideCompare }, left, right)
    }

    fn native_of_texts(&mut self, routine: Routine, left: Piece, right: Piece) -> Value {
        let arguments = [self.address(left.place), left.length, self.address(right.place), right.length];
        self.native(routine, &arguments)
    }

    fn equals_constant(&mut self, expr: &'a Expr, constant: &[u8]) -> Value {
        if expr.is_place() && constant.len() < self.capacity(expr.ty) as usize {
            // A variable need not be measured: its closing zero is compared too.
            let (place, zero) = (self.location(expr).place, &[0, 0][..self.unit_size(expr.ty) as usize]);
            return self.starts_with(place, &[constant, zero].concat());
        }
        let (text, unequal) = (self.view(expr), self.code.integer(Ty::Bool, 0));
        if constant.len() > text.most as usize {
            return unequal;
        }
        let (same_length, join) = (self.code.new_block(), self.code.new_block());
        let is_as_long = self.compare_with(Condition::Equal, text.length, constant.len() as i64);
        self.code.branch(is_as_long, same_length, Edge { block: join, arguments: smallvec::smallvec![unequal] });
        self.code.block = same_length;
        let is_equal = self.starts_with(text.place, constant);
        self.code.jump(Edge { block: join, arguments: smallvec::smallvec![is_equal] });
        self.code.block = join;
        self.code.function.add_parameter(join, Ty::Bool)
    }

    fn starts_with(&mut self, mut place: Place, bytes: &[u8]) -> Value {
        place.flags.punned = true;
        let (mut holds, mut done) = (self.code.integer(Ty::Bool, 1), 0);
        for storage in [Storage::Whole(Ty::I64), Storage::Whole(Ty::I32), Storage::U16, Storage::U8] {
            for chunk in bytes[done as usize..].chunks_exact(storage.size() as usize) {
                let found = self.code.load(place.part(done, storage.size()), storage);
                let wanted = chunk.iter().rev().fold(0, |bits, &byte| bits << 8 | i64::from(byte));
                let is_equal = self.compare_with(Condition::Equal, found, wanted);
                holds = if done == 0 { is_equal } else { self.code.binary(Binary::And, holds, is_equal) };
                done += storage.size();
            }
        }
        holds
    }

    /// The number, brought within `0..=most`.
    fn clamped(&mut self, number: Value, most: Value, subject: Subject) -> Value {
        if self.checked {
            let is_outside = self.code.compare(Condition::Above, number, most);
            let message = "the position or length is outside the text";
            self.check(is_outside, FaultKind::IndexOutOfBounds, subject.span, message);
        }
        let positive = self.binary_with(Binary::MaximumSigned, number, 0);
        self.code.binary(Binary::MinimumSigned, positive, most)
    }

    fn slice(&mut self, Subject { text, unit, .. }: Subject, start: Value, count: Value) -> Piece {
        let skipped = self.binary_with(Binary::Multiply, start, unit);
        let length = self.binary_with(Binary::Multiply, count, unit);
        Piece { place: self.advanced(text.place, skipped), length, ..text }
    }

    fn in_units(&mut self, bytes: Value, unit: u32) -> Value {
        self.binary_with(Binary::ShiftRightUnsigned, bytes, unit.ilog2())
    }
}

fn constant_text(expr: &Expr) -> Option<&[u8]> {
    match expr.as_constant()? {
        Constant::Text(text) => Some(text),
        Constant::Integer(_) | Constant::Real(_) => None,
    }
}
