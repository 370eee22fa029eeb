//! Conversions to text, from text, and between encodings.

use super::body::Body;
use super::strings::Piece;
use crate::check::tree::Expr;
use crate::fault::FaultKind;
use crate::ir::{Binary, Condition, Edge, Ty, Value};
use crate::jit::routines::{FORMATTED_SIZE, Routine, encoding_code};
use crate::types::{Encoding, TimeFormat, Type, TypeId};
use gantry_grammar::Span;

impl<'a> Body<'a> {
    pub fn as_text(&mut self, operand: &'a Expr, to: TypeId) -> Vec<Piece> {
        let (from, wanted) = (self.types.underlying(operand.ty), self.encoding(to));
        if let Type::String { encoding, .. } = self.types[from] {
            if encoding == wanted {
                return self.pieces(operand);
            }
            let text = self.view(operand);
            return vec![self.recoded(text, encoding, wanted, self.capacity(to))];
        }
        let value = self.value(operand);
        vec![match self.types[from] {
            Type::Char(_) => self.character_text(value, from),
            Type::Bool => self.truth_text(value),
            Type::Real { bits: 32 } => self.formatted(Routine::FormatReal, &[value]),
            Type::Real { .. } => self.formatted(Routine::FormatLongReal, &[value]),
            Type::Time { kind, format } => {
                let ticks = self.resize(value, false, Ty::I64);
                let nanoseconds = self.binary_with(Binary::Multiply, ticks, format.unit(kind));
                let [kind, long] = [kind as i64, (format == TimeFormat::Long).into()];
                let arguments = [nanoseconds, self.code.integer(Ty::I32, kind), self.code.integer(Ty::I32, long)];
                self.formatted(Routine::FormatTime, &arguments)
            }
            _ => {
                let (signed, (least, greatest)) = (self.is_signed(from), self.stored_range(from));
                let number = self.resize(value, signed, Ty::I64);
                let routine = if signed { Routine::FormatSigned } else { Routine::FormatUnsigned };
                let most = if signed { least } else { greatest }.to_string().len() as u32;
                Piece { most, ..self.formatted(routine, &[number]) }
            }
        }]
    }

    #[expect(clippy::wrong_self_convention, reason = "it lowers the conversion from text")]
    pub fn from_text(&mut self, text: &'a Expr, to: TypeId, span: Span) -> Value {
        let (text, to) = (self.view(text), self.types.underlying(to));
        if let Type::Char(_) = self.types[to] {
            if self.checked {
                let is_empty = self.compare_with(Condition::Equal, text.length, 0);
                self.check(is_empty, FaultKind::Conversion, span, "the text has no character");
            }
            let zero = self.code.integer(Ty::I32, 0);
            return self.first_unit(text, to, zero);
        }
        let mut arguments = vec![self.address(text.place), text.length];
        let (test, parse) = match self.types[to] {
            Type::Bool => (Routine::IsBool, Routine::ParseBool),
            Type::Real { bits: 32 } => (Routine::IsReal, Routine::ParseReal),
            Type::Real { .. } => (Routine::IsReal, Routine::ParseLongReal),
            Type::Time { kind, .. } => {
                arguments.push(self.code.integer(Ty::I32, kind as i64));
                (Routine::IsTime, Routine::ParseTime)
            }
            _ => (Routine::IsInteger, Routine::ParseInteger),
        };
        self.require_of_text(test, &arguments, to, span);
        let parsed = self.native(parse, &arguments);
        match self.types[to] {
            Type::Bool => self.resize(parsed, false, Ty::Bool),
            Type::Real { .. } => parsed,
            Type::Time { kind, format: format @ TimeFormat::Compact } => {
                let ticks = self.binary_with(Binary::DivideSignedSmall, parsed, format.unit(kind));
                if self.checked {
                    let is_outside = self.compare_with(Condition::Above, ticks, u32::MAX);
                    self.check(is_outside, FaultKind::Conversion, span, self.bad_text_message(to));
                }
                self.resize(ticks, false, Ty::I32)
            }
            Type::Time { .. } => parsed,
            _ => {
                let (least, most) = self.stored_range(to);
                arguments.extend([self.long(least as i64), self.long(most as i64)]);
                self.require_of_text(Routine::IntegerFits, &arguments, to, span);
                let number = self.resize(parsed, false, self.register(to));
                self.wrap(number, to)
            }
        }
    }

    /// What is not one unit in the new encoding becomes `?`.
    pub fn recode_character(&mut self, value: Value, from: TypeId, to: TypeId) -> Value {
        let text = self.character_text(value, from);
        let recoded = self.recoded(text, self.encoding(from), self.encoding(to), self.unit_size(to));
        let (is_zero, lacking) = (self.compare_with(Condition::Equal, value, 0), self.like(value, b'?'.into()));
        let otherwise = self.code.select(is_zero, value, lacking);
        self.first_unit(recoded, to, otherwise)
    }

    fn require_of_text(&mut self, test: Routine, arguments: &[Value], to: TypeId, span: Span) {
        if self.checked {
            let holds = self.native(test, arguments);
            let fails = self.compare_with(Condition::Equal, holds, 0);
            self.check(fails, FaultKind::Conversion, span, self.bad_text_message(to));
        }
    }

    fn bad_text_message(&self, to: TypeId) -> String {
        format!("the text is not a value of {}", self.types.name(to))
    }

    fn first_unit(&mut self, text: Piece, ty: TypeId, if_empty: Value) -> Value {
        let (has_one, join, storage) = (self.code.new_block(), self.code.new_block(), self.unit_storage(ty));
        let is_empty = self.compare_with(Condition::Equal, text.length, 0);
        self.code.branch(is_empty, Edge { block: join, arguments: smallvec::smallvec![if_empty] }, has_one);
        self.code.block = has_one;
        let unit = self.code.load(text.place.part(0, storage.size()), storage);
        self.code.jump(Edge { block: join, arguments: smallvec::smallvec![unit] });
        self.code.block = join;
        self.code.function.add_parameter(join, Ty::I32)
    }

    fn recoded(&mut self, text: Piece, from: Encoding, to: Encoding, most: u32) -> Piece {
        let place = self.temporary((most + 1).next_multiple_of(8));
        let [old, new] = [from, to].map(|encoding| self.code.integer(Ty::I32, encoding_code(encoding)));
        let arguments = [self.address(place), self.long(most), self.address(text.place), text.length, old, new];
        Piece { place, length: self.native(Routine::Recode, &arguments), most, is_private: true }
    }

    fn character_text(&mut self, value: Value, ty: TypeId) -> Piece {
        let (most, storage) = (self.unit_size(ty), self.unit_storage(ty));
        let place = self.temporary(most);
        self.code.store(place, storage, value);
        let is_some = self.compare_with(Condition::NotEqual, value, 0);
        let count = self.resize(is_some, false, Ty::I64);
        Piece { place, length: self.binary_with(Binary::Multiply, count, most), most, is_private: true }
    }

    fn truth_text(&mut self, value: Value) -> Piece {
        let (words, truth) = (self.data(b"FALSETRUE".to_vec()), self.resize(value, false, Ty::I64));
        let (start, longer) = (self.binary_with(Binary::Multiply, truth, 5), self.long(5));
        let length = self.code.binary(Binary::Subtract, longer, truth);
        Piece { place: self.indexed(words, start), length, most: 5, is_private: true }
    }

    fn formatted(&mut self, routine: Routine, operands: &[Value]) -> Piece {
        let place = self.temporary(FORMATTED_SIZE);
        let arguments = [&[self.address(place)], operands].concat();
        Piece { place, length: self.native(routine, &arguments), most: FORMATTED_SIZE, is_private: true }
    }
}
