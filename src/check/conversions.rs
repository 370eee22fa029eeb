//! The conversion functions.

use super::Checker;
use super::tree::{Arm, Comparison, Expr, ExprKind, Operator, Stmt, StmtKind};
use crate::diagnostic::Code;
use crate::stdlib::functions::{Conversion, ConversionKind};
use crate::types::{Encoding, ReferenceKind, TimeFormat, TimeKind, Type, TypeId};
use gantry_grammar::Span;

/// More than any number or time needs as text.
const LONGEST_TEXT: u64 = 64;

impl Checker<'_> {
    pub(super) fn conversion(&mut self, conversion: &Conversion, value: Expr, span: Span) -> Expr {
        let [from, to] = [&conversion.from, &conversion.to].map(|name| self.elementary(name.as_deref()?));
        if from.is_none()
            && self.symbols.named_as_text.contains(&value.ty)
            && let Some(&Type::String { encoding, .. }) = to.map(|to| self.kind(to))
        {
            let name = self.member_name(value);
            return self.recode(name, encoding);
        }
        let value = match from {
            Some(from) if matches!(self.kind(from), Type::String { .. }) => {
                let unlimited = self.string_type(self.encoding_of(from), u64::MAX);
                self.coerce(value, unlimited)
            }
            Some(from) => {
                // A member of an enumeration converts as the integer that it is.
                let base = self.model.types.underlying(value.ty);
                let value = self.reinterpret(value, base);
                self.coerce(value, from)
            }
            None => self.settle(value),
        };
        let value = self.as_passed(value).at(span);
        match (conversion.kind, to) {
            _ if value.is_error() => value,
            (ConversionKind::Plain, _) => self.convert(value, to.unwrap_or(TypeId::ERROR)),
            (ConversionKind::Truncate, _) => {
                let value = if self.is_integer_like(value.ty) { self.coerce(value, TypeId::LREAL) } else { value };
                match (self.kind(value.ty), to) {
                    (Type::Real { .. }, None) => {
                        Expr::operation(Operator::Truncate, [value], TypeId::ANY_INTEGER, span)
                    }
                    (Type::Real { .. }, Some(to)) if self.is_integer_like(to) => {
                        self.operation(Operator::Truncate, [value], to, span)
                    }
                    _ if value.is_error() => value,
                    _ => self.fail(Code::InvalidOperand, span, "TRUNC turns a real number into an integer"),
                }
            }
            (ConversionKind::FromBcd | ConversionKind::ToBcd, _) => self.bcd(conversion.kind, value, to, span),
        }
    }

    pub(super) fn convert(&mut self, value: Expr, to: TypeId) -> Expr {
        use Type::*;
        let span = value.span;
        let from = self.model.types.underlying(value.ty);
        let value = self.reinterpret(value, from);
        let same_size = self.model.types.size(from) == self.model.types.size(to);
        match (self.kind(from).clone(), self.kind(to).clone()) {
            (String { .. }, String { encoding, .. }) => self.recode(value, encoding),
            _ if from == to => value,
            (Time { .. }, Time { .. }) => self.convert_time(value, to),
            (Time { kind: TimeKind::Duration, format: TimeFormat::Compact }, String { encoding, .. }) => {
                let text = self.compact_duration_text(value);
                self.recode(text, encoding)
            }
            (Char(encoding), String { encoding: wanted, .. }) => {
                let ty = self.string_type(encoding, 1);
                let text = self.operation(Operator::Convert, [value], ty, span);
                self.recode(text, wanted)
            }
            (Bool | Integer { .. } | Bits { .. } | Real { .. } | Time { .. }, String { encoding, .. }) => {
                let ty = self.string_type(self.rules().encoding, LONGEST_TEXT);
                let text = self.operation(Operator::Convert, [value], ty, span);
                self.recode(text, encoding)
            }
            (String { .. }, other) => {
                let text =
                    self.recode(value, if let Char(encoding) = other { encoding } else { self.rules().encoding });
                self.operation(Operator::Convert, [text], to, span)
            }
            (Integer { .. } | Bits { .. } | Real { .. } | Time { .. } | Char(_), Bool) => {
                let zero = self.default_value(from, span).unwrap_or(Expr::error(span));
                self.operation(Operator::Compare(Comparison::NotEqual), [value, zero], to, span)
            }
            (Time { .. }, Integer { .. } | Bits { .. } | Real { .. }) => self.time_to_number(value, to),
            (Bool | Integer { .. } | Bits { .. } | Real { .. }, Time { .. }) => self.number_to_time(value, to),
            (Real { .. }, Bits { .. }) | (Bits { .. }, Real { .. })
                if same_size && self.rules().transfers_real_bits =>
            {
                self.reinterpret(value, to)
            }
            // Between bit strings and integers, bits move. There is no value to be out of range.
            (Bits { .. } | Char(_) | Bool, Bits { .. } | Integer { .. } | Char(_))
            | (Integer { .. }, Bits { .. } | Char(_)) => self.reinterpret(value, to),
            (Bool | Integer { .. } | Bits { .. } | Real { .. }, Integer { .. } | Bits { .. } | Real { .. }) => {
                self.operation(Operator::Convert, [value], to, span)
            }
            (Reference { .. }, Integer { .. } | Bits { .. })
                if self.rules().extensions && self.model.types.size(to) >= 4 =>
            {
                self.coerce(value, to)
            }
            (Reference { .. } | Interface(_), _) if self.rules().extensions => {
                let number = self.reinterpret(value, TypeId::UDINT);
                self.convert(number, to)
            }
            (Record(_), _) if matches!(value.kind, ExprKind::This) && self.rules().extensions => {
                let pointer = self.address_of(value, ReferenceKind::Pointer, span);
                self.convert(pointer, to)
            }
            _ => self.fail(
                Code::TypeMismatch,
                span,
                format!("{} does not convert to {}", self.type_name(from), self.type_name(to)),
            ),
        }
    }

    /// The same text in another encoding.
    pub(super) fn recode(&mut self, text: Expr, to: Encoding) -> Expr {
        let (span, &Type::String { encoding, capacity }) = (text.span, self.kind(text.ty)) else { return text };
        if encoding == to {
            return text;
        }
        let ty = self.string_type(to, u64::from(capacity) * if to == Encoding::Utf8 { 3 } else { 1 });
        self.operation(Operator::Convert, [text], ty, span)
    }

    pub(super) fn encoding_of(&self, ty: TypeId) -> Encoding {
        match *self.kind(ty) {
            Type::String { encoding, .. } | Type::Char(encoding) => encoding,
            _ => self.rules().encoding,
        }
    }

    /// The name of an enumeration's member. A value that has none gives its number.
    fn member_name(&mut self, value: Expr) -> Expr {
        let (span, mut statements) = (value.span, Vec::new());
        let mut members = self.model.types.enumeration(value.ty).map(|it| it.members.clone()).unwrap_or_default();
        members.sort_by_key(|&(_, number)| number);
        members.dedup_by_key(|(_, number)| *number);
        let longest = members.iter().map(|(name, _)| name.as_str().len() as u64).fold(LONGEST_TEXT, u64::max);
        let ty = self.string_type(self.rules().encoding, longest);
        let (selector, text) = (self.reusable(value, &mut statements), self.temporary(ty, span));
        let arms = members.iter().map(|(name, number)| Arm {
            ranges: vec![(*number, *number)],
            body: vec![Stmt::assign(text.clone(), self.plain_text(name.as_str(), span))],
        });
        let arms = arms.collect();
        let otherwise = vec![Stmt::assign(text.clone(), self.convert(selector.clone(), ty))];
        statements.push(Stmt::new(StmtKind::Case { selector, arms, otherwise }, span));
        text.after(statements)
    }

    /// CODESYS writes no time at all in its smallest unit.
    fn compact_duration_text(&mut self, duration: Expr) -> Expr {
        let (span, mut first) = (duration.span, Vec::new());
        let (duration, ty) =
            (self.reusable(duration, &mut first), self.string_type(self.rules().encoding, LONGEST_TEXT));
        let is_zero = self.compare(Comparison::Equal, duration.clone(), Expr::integer(0, duration.ty, span), span);
        let choices =
            [is_zero, self.operation(Operator::Convert, [duration], ty, span), self.plain_text("T#0ms", span)];
        self.operation(Operator::Select, choices, ty, span).after(first)
    }

    fn bcd(&mut self, kind: ConversionKind, value: Expr, to: Option<TypeId>, span: Span) -> Expr {
        if !to.into_iter().chain([value.ty]).all(|ty| self.is_integer_like(ty)) {
            return self.fail(Code::InvalidOperand, span, "BCD converts between integers and bit strings");
        }
        let digits = self.operation(Operator::Convert, [value], TypeId::ULINT, span);
        let operator = if kind == ConversionKind::ToBcd { Operator::ToBcd } else { Operator::FromBcd };
        // `INT_TO_BCD` yields the bit string that its context needs.
        let Some(to) = to else { return Expr::operation(operator, [digits], TypeId::ANY_INTEGER, span) };
        let converted = self.operation(operator, [digits], TypeId::ULINT, span);
        self.operation(Operator::Convert, [converted], to, span)
    }
}
