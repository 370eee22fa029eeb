//! TO_BIG_ENDIAN and its kin. Arrays and structures are turned one elementary value at a time.

use super::Checker;
use super::tree::{Expr, ExprKind, ForLoop, Operator, Stmt, StmtKind};
use crate::diagnostic::Code;
use crate::types::{Encoding, RecordKind, Type, TypeId};
use gantry_grammar::Span;

/// The members that one call may turn, each array's element counted once. Nested structures multiply them.
const MOST_MEMBERS: usize = 1 << 16;

impl Checker<'_> {
    /// The value with the bytes of each of its numbers in the other order.
    pub(super) fn swap_byte_order(&mut self, value: Expr, span: Span) -> Expr {
        let (value, mut statements) = (self.settle(value), Vec::new());
        if self.is_swappable(value.ty) {
            return self.swap_bytes(value, span);
        }
        let (copy, mut room) = (self.stored(value, &mut statements), MOST_MEMBERS);
        match self.swap_in_place(copy.clone(), &mut statements, &mut room) {
            Ok(()) => copy.after(statements),
            Err(TypeId::ERROR) => Expr::error(span),
            Err(_) if room == 0 => {
                self.fail(Code::Limit, span, format!("this has more than {MOST_MEMBERS} members to turn"))
            }
            Err(ty) => self.fail(
                Code::InvalidOperand,
                span,
                format!("the byte order of {} cannot be changed", self.type_name(ty)),
            ),
        }
    }

    fn is_swappable(&self, ty: TypeId) -> bool {
        use Type::*;
        matches!(
            self.kind(self.model.types.underlying(ty)),
            Bool | Integer { .. } | Bits { .. } | Real { .. } | Char(_) | Time { .. }
        )
    }

    fn swap_bytes(&mut self, value: Expr, span: Span) -> Expr {
        let (ty, size) = (self.model.types.underlying(value.ty), self.model.types.size(value.ty));
        let bits = [TypeId::BYTE, TypeId::WORD, TypeId::DWORD, TypeId::LWORD][size.ilog2() as usize];
        let mut value = self.operation(Operator::Reinterpret, [value], bits, span);
        if size > 1 {
            value = self.operation(Operator::SwapBytes, [value], bits, span);
        }
        self.reinterpret(value, ty)
    }

    /// Fails with the type that has no byte order, or that might not hold its own value turned.
    fn swap_in_place(&mut self, place: Expr, statements: &mut Vec<Stmt>, room: &mut usize) -> Result<(), TypeId> {
        let (ty, span) = (place.ty, place.span);
        *room = room.checked_sub(1).ok_or(ty)?;
        match self.kind(ty).clone() {
            _ if self.is_swappable(ty) && self.model.types.size(ty) == 1 => {}
            _ if self.is_swappable(ty) && self.model.types.underlying(ty) == ty => {
                statements.push(Stmt::assign(place.clone(), self.swap_bytes(place, span)));
            }
            Type::String { encoding, .. } if encoding != Encoding::Utf16 => {}
            Type::Array { dimensions, element } => {
                let subscripts: Vec<Expr> = dimensions.iter().map(|_| self.temporary(TypeId::DINT, span)).collect();
                let kind = ExprKind::Element { base: place.into(), subscripts: subscripts.clone() };
                let mut body = Vec::new();
                self.swap_in_place(Expr::new(kind, element, span), &mut body, room)?;
                for (variable, dimension) in subscripts.into_iter().zip(dimensions.iter()).rev() {
                    let [start, end, step] =
                        [dimension.low, dimension.high, 1].map(|it| Expr::integer(it.into(), TypeId::DINT, span));
                    body = vec![Stmt::new(StmtKind::For(ForLoop { variable, start, end, step, body }.into()), span)];
                }
                statements.extend(body);
            }
            _ => {
                let record =
                    self.model.types.record(ty).filter(|record| record.kind == RecordKind::Structure).ok_or(ty)?;
                let members: Vec<TypeId> = record.fields.iter().map(|field| field.ty).collect();
                for (index, member) in (0..).zip(members) {
                    self.swap_in_place(place.clone().field(index, member), statements, room)?;
                }
            }
        }
        Ok(())
    }
}
