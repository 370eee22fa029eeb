//! A string's value is a list of pieces: runs of bytes that stay where they are until the value is stored.

use super::body::Body;
use super::places::Location;
use crate::check::tree::{Constant, Expr, ExprKind, Operator};
use crate::fault::FaultKind;
use crate::ir::{Binary, Condition, Place, Storage, Ty, Value};
use crate::jit::routines::Routine;
use crate::types::{Encoding, Type, TypeId};
use gantry_grammar::Span;

/// Text with no zero in it, and not always one after it.
#[derive(Clone, Copy)]
pub struct Piece {
    pub place: Place,
    /// In bytes, as `I64`.
    pub length: Value,
    /// The greatest that the length can be.
    pub most: u32,
    /// It is a constant or in a temporary, so no variable shares its bytes.
    pub is_private: bool,
}

impl<'a> Body<'a> {
    pub fn pieces(&mut self, expr: &'a Expr) -> Vec<Piece> {
        match &expr.kind {
            ExprKind::Constant(Constant::Text(text)) if text.is_empty() => Vec::new(),
            ExprKind::Constant(Constant::Text(text)) => vec![self.constant_piece(text)],
            ExprKind::Sequence(statements, value) => {
                self.inner_statements(statements);
                self.pieces(value)
            }
            ExprKind::Operation(Operator::Text(function), operands) => {
                self.text_function(*function, operands, expr.span)
            }
            ExprKind::Operation(Operator::Convert | Operator::Reinterpret, operands) => {
                self.as_text(&operands[0], expr.ty)
            }
            ExprKind::Operation(operator @ (Operator::Minimum | Operator::Maximum), operands) => {
                vec![self.extreme_string(*operator == Operator::Minimum, operands, expr.ty)]
            }
            ExprKind::Operation(Operator::Select | Operator::Multiplex, _) => vec![self.chosen_string(expr)],
            ExprKind::Operation(..) => unreachable!("the checker yields no such string: {expr:?}"),
            _ => {
                let location = self.location(expr);
                vec![self.view_at(location, expr)]
            }
        }
    }

    /// The text of a string expression that is at the location.
    pub fn view_at(&mut self, location: Location, expr: &'a Expr) -> Piece {
        if let Some(known) = self.known_text(expr) {
            return known;
        }
        let (place, most) = (location.place, self.capacity(expr.ty));
        let routine = if self.unit_size(expr.ty) == 1 { Routine::Length } else { Routine::WideLength };
        let arguments = [self.address(place), self.long(most)];
        let length = self.native(routine, &arguments);
        let text = Piece { place, length, most, is_private: matches!(expr.root().kind, ExprKind::Call { .. }) };
        self.remember_text(expr, location, text);
        text
    }

    /// The value as one piece.
    pub fn view(&mut self, expr: &'a Expr) -> Piece {
        let pieces = self.pieces(expr);
        self.joined(&pieces, expr.ty)
    }

    /// The pieces of an operand, out of the reach of the operands that are evaluated after it.
    pub fn pieces_before(&mut self, expr: &'a Expr, later: &[Expr]) -> Vec<Piece> {
        let pieces = self.pieces(expr);
        if pieces.iter().all(|piece| piece.is_private) || !later.iter().any(|it| self.facts.may_write(it)) {
            return pieces;
        }
        vec![self.gathered(&pieces, self.capacity(expr.ty))]
    }

    pub fn view_before(&mut self, expr: &'a Expr, later: &[Expr]) -> Piece {
        let pieces = self.pieces_before(expr, later);
        self.joined(&pieces, expr.ty)
    }

    pub fn assign_string(&mut self, target: &'a Expr, value: &'a Expr, span: Span) {
        let pieces = self.pieces_before(value, std::slice::from_ref(target));
        let location = self.location(target);
        self.forget_lengths(target, location);
        let text = self.store_pieces(location.place, target.ty, &pieces, span);
        self.remember_text(target, location, text);
    }

    /// Writes the text and its closing zero, and nothing beyond. Gives what is there now.
    pub fn store_pieces(&mut self, to: Place, ty: TypeId, pieces: &[Piece], span: Span) -> Piece {
        let capacity = self.capacity(ty);
        if self.checked && most_of(pieces) > capacity {
            let total = self.total_length(pieces);
            let is_cut = self.compare_with(Condition::Above, total, capacity);
            let message = format!("the text is too long for {}", self.types.name(ty));
            self.check(is_cut, FaultKind::Overflow, span, message);
        }
        // The first piece moves before anything else is written, so it alone may overlap the target.
        let mut pieces = pieces.to_vec();
        for piece in pieces.iter_mut().skip(1) {
            if !piece.is_private && self.may_overlap(piece.place, to) {
                *piece = self.gathered(&[*piece], capacity);
            }
        }
        let text = self.write_pieces(to, capacity, &pieces);
        let (storage, zero) = (self.unit_storage(ty), self.code.integer(Ty::I32, 0));
        let end = self.advanced(to, text.length).part(0, storage.size());
        self.code.store(end, storage, zero);
        Piece { is_private: false, ..text }
    }

    /// Writes as much of the text as fits, with no closing zero.
    pub fn write_pieces(&mut self, to: Place, capacity: u32, pieces: &[Piece]) -> Piece {
        let (mut length, most) = (self.total_length(pieces), most_of(pieces));
        if most <= capacity {
            self.write_whole(to, pieces);
            return Piece { place: to, length, most, is_private: true };
        }
        let fixed: u64 = pieces.iter().filter_map(|piece| self.code.function.constant(piece.length)).sum();
        if (1..=capacity.into()).contains(&fixed) {
            // Text is rarely cut, and where it is not, a piece of fixed length needs no call.
            let [whole, cut, join] = [(); 3].map(|()| self.code.new_block());
            let fits = self.compare_with(Condition::BelowOrEqual, length, capacity);
            self.code.branch(fits, whole, cut);
            self.code.block = whole;
            self.write_whole(to, pieces);
            self.code.jump(join);
            self.code.block = cut;
            self.write_cut(to, capacity, pieces);
            self.code.jump(join);
            self.code.block = join;
            length = self.binary_with(Binary::MinimumUnsigned, length, capacity);
        } else {
            length = self.write_cut(to, capacity, pieces);
        }
        Piece { place: to, length, most: capacity, is_private: true }
    }

    pub fn total_length(&mut self, pieces: &[Piece]) -> Value {
        let zero = self.long(0);
        pieces.iter().fold(zero, |total, piece| self.sum(total, piece.length))
    }

    pub fn constant_piece(&mut self, text: &[u8]) -> Piece {
        let most = text.len() as u32;
        Piece { place: self.data([text, &[0]].concat()), length: self.long(most), most, is_private: true }
    }

    /// The rest of a string's memory, from that many bytes on.
    pub fn advanced(&mut self, place: Place, bytes: Value) -> Place {
        match self.code.function.constant(bytes) {
            Some(bytes) => place.part(bytes as u32, place.extent.saturating_sub(bytes as u32)),
            None => self.indexed(place, bytes),
        }
    }

    /// The bytes of text that a string type holds.
    pub fn capacity(&self, ty: TypeId) -> u32 {
        self.types.size(ty) - self.unit_size(ty)
    }

    pub fn encoding(&self, ty: TypeId) -> Encoding {
        match self.types[ty] {
            Type::String { encoding, .. } | Type::Char(encoding) => encoding,
            _ => unreachable!("only strings and characters are encoded"),
        }
    }

    pub fn unit_size(&self, ty: TypeId) -> u32 {
        self.encoding(ty).unit_size()
    }

    pub fn unit_storage(&self, ty: TypeId) -> Storage {
        if self.unit_size(ty) == 1 { Storage::U8 } else { Storage::U16 }
    }

    fn chosen_string(&mut self, expr: &'a Expr) -> Piece {
        let (place, most) = (self.temporary(self.types.size(expr.ty)), self.capacity(expr.ty));
        let results = self.choose(expr, &[Ty::I64], Self::pieces_before, |this, pieces| {
            vec![this.write_pieces(place, most, pieces).length]
        });
        Piece { place, length: results[0], most, is_private: true }
    }

    fn joined(&mut self, pieces: &[Piece], ty: TypeId) -> Piece {
        match pieces {
            [] => self.constant_piece(&[]),
            [only] => *only,
            _ => self.gathered(pieces, self.capacity(ty)),
        }
    }

    /// A copy in a temporary.
    fn gathered(&mut self, pieces: &[Piece], capacity: u32) -> Piece {
        let capacity = capacity.min(most_of(pieces));
        let place = self.temporary((capacity + 1).next_multiple_of(8));
        self.write_pieces(place, capacity, pieces)
    }

    fn write_whole(&mut self, to: Place, pieces: &[Piece]) {
        let mut used = self.long(0);
        for (index, piece) in pieces.iter().enumerate() {
            let at = self.advanced(to, used);
            match self.code.function.constant(piece.length).map(|length| length as u32) {
                _ if index == 0 && self.start_together(piece.place, to) => {}
                Some(length) => self.copy(at.part(0, length), piece.place.part(0, length), length),
                None => {
                    let arguments = [self.address(at), self.address(piece.place), piece.length];
                    self.native(Routine::Move, &arguments);
                }
            }
            used = self.sum(used, piece.length);
        }
    }

    /// Gives the length.
    fn write_cut(&mut self, to: Place, capacity: u32, pieces: &[Piece]) -> Value {
        let (target, room, mut used) = (self.address(to), self.long(capacity), self.long(0));
        for (index, piece) in pieces.iter().enumerate() {
            used = if index == 0 && self.start_together(piece.place, to) {
                self.code.binary(Binary::MinimumUnsigned, piece.length, room)
            } else {
                let text = self.address(piece.place);
                self.native(Routine::Append, &[target, used, room, text, piece.length])
            };
        }
        used
    }

    fn sum(&mut self, left: Value, right: Value) -> Value {
        match (self.code.function.constant(left), self.code.function.constant(right)) {
            (Some(0), _) => right,
            (Some(left), Some(right)) => self.long((left + right) as i64),
            _ => self.code.binary(Binary::Add, left, right),
        }
    }
}

fn most_of(pieces: &[Piece]) -> u32 {
    pieces.iter().fold(0, |most, piece| most.saturating_add(piece.most))
}
