//! Literals.

use super::Checker;
use super::expressions::Meaning;
use super::tree::{Constant, Expr, ExprKind, Unsettled};
use crate::diagnostic::Code;
use crate::types::{Encoding, Type, TypeId, text};
use gantry_grammar::Span;
use gantry_grammar::ast::{self, ExpressionKind, Literal, TextPiece};

impl Checker<'_> {
    pub(super) fn literal(&mut self, literal: &Literal, span: Span) -> Expr {
        match *literal {
            Literal::Bool(value) => Expr::boolean(value, span),
            Literal::Integer(value) => Expr::integer(value, TypeId::ANY_INTEGER, span),
            Literal::Real { double, single } => {
                Expr::new(ExprKind::Unsettled(Unsettled::Real { double, single }), TypeId::ANY_REAL, span)
            }
            Literal::Text { wide, ref pieces } => {
                self.text_literal(pieces, if wide { Encoding::Utf16 } else { self.rules().encoding }, span)
            }
            Literal::Time { kind, long, nanoseconds } => {
                let ty = self.time_type(kind, long);
                self.time_constant(nanoseconds.into(), ty, span)
            }
        }
    }

    pub(super) fn typed_literal(&mut self, type_name: &ast::Path, value: &ast::Expression, span: Span) -> Expr {
        if let Some(Meaning::Declaring(id)) = self.find_path(type_name).map(|entity| self.entity(entity, span)) {
            let member = value.as_ident().and_then(|name| self.earlier_member(id, &name));
            return member.unwrap_or_else(|| self.fail(Code::UnknownMember, span, "no earlier member has this name"));
        }
        if self.rules().extensions
            && let Some(literal) = self.unicode_literal(type_name, value, span)
        {
            return literal;
        }
        let ty = self.named_type(type_name).ty;
        if let Some(name) = value.as_ident().filter(|_| self.model.types.enumeration(ty).is_some()) {
            return self.member_of(ty, &name).unwrap_or_else(|| self.report_no_member(ty, &name)).at(span);
        }
        let value = match (&value.kind, self.kind(ty)) {
            _ if ty == TypeId::ERROR => return Expr::error(span),
            (
                ExpressionKind::Literal(Literal::Text { pieces, .. }),
                &Type::Char(encoding) | &Type::String { encoding, .. },
            ) => self.text_literal(pieces, encoding, span),
            (&ExpressionKind::Literal(Literal::Integer(code)), Type::Char(_)) => {
                return self.fit_literal(code, ty, span);
            }
            _ => self.value(value),
        };
        self.coerce(value.at(span), ty)
    }

    /// A STRING that the compiler makes.
    pub(super) fn plain_text(&mut self, text: &str, span: Span) -> Expr {
        let pieces: Vec<TextPiece> = text.chars().map(TextPiece::Character).collect();
        self.text_literal(&pieces, self.rules().encoding, span)
    }

    /// `UTF8#'text'` is a STRING of the text's bytes in UTF-8, and `UCHAR#'x'` the number of a character.
    fn unicode_literal(&mut self, prefix: &ast::Path, value: &ast::Expression, span: Span) -> Option<Expr> {
        let ([prefix], ExpressionKind::Literal(Literal::Text { pieces, .. })) = (&prefix[..], &value.kind) else {
            return None;
        };
        match (prefix.name.upper().as_str(), &pieces[..]) {
            ("UTF8", _) => {
                let bytes = text::encode(pieces.iter().copied(), Encoding::Utf8).ok()?;
                let units: Vec<TextPiece> = bytes.into_iter().map(|byte| TextPiece::Unit(byte.into())).collect();
                Some(self.text_literal(&units, self.rules().encoding, span))
            }
            ("UCHAR", &[TextPiece::Character(character)]) => {
                Some(Expr::integer(u32::from(character).into(), TypeId::UDINT, span))
            }
            _ => None,
        }
    }

    fn text_literal(&mut self, pieces: &[TextPiece], encoding: Encoding, span: Span) -> Expr {
        let before_zero =
            pieces.iter().copied().take_while(|&it| it != TextPiece::Unit(0) && it != TextPiece::Character('\0'));
        match text::encode(before_zero, encoding) {
            Ok(bytes) => {
                let ty = self.string_type(encoding, bytes.len() as u64 / u64::from(encoding.unit_size()));
                Expr::new(ExprKind::Constant(Constant::Text(bytes.into())), ty, span)
            }
            Err(character) => {
                let message = format!("a STRING is Windows-1252 in this dialect, so `{character}` becomes `?`");
                self.report(Code::Narrowing, span, message).hint("use a WSTRING, or `UTF8#'...'`".to_owned());
                let is_lacking =
                    |piece| matches!(piece, TextPiece::Character(it) if text::to_windows_1252(it).is_none());
                let known: Vec<TextPiece> =
                    pieces.iter().map(|&it| if is_lacking(it) { TextPiece::Character('?') } else { it }).collect();
                self.text_literal(&known, encoding, span)
            }
        }
    }
}
