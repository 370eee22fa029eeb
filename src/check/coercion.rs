//! Implicit conversions, and the types that untyped literals settle on.

use super::Checker;
use super::symbols::EnumerationSource;
use super::tree::{Constant, Expr, ExprKind, Operator, Unsettled};
use crate::diagnostic::Code;
use crate::stdlib::functions;
use crate::types::{Pending, ReferenceKind, TimeFormat, Type, TypeId};
use gantry_grammar::{Ident, Name, Span};

const INTEGERS: [TypeId; 8] =
    [TypeId::SINT, TypeId::USINT, TypeId::INT, TypeId::UINT, TypeId::DINT, TypeId::UDINT, TypeId::LINT, TypeId::ULINT];

impl Checker<'_> {
    /// The value as the target type, or an error.
    pub(super) fn coerce(&mut self, value: Expr, target: TypeId) -> Expr {
        let (source, span) = (value.ty, value.span);
        if source == TypeId::ERROR || target == TypeId::ERROR {
            return Expr::error(span);
        }
        match (self.kind(source).clone(), self.kind(target).clone()) {
            (Type::String { encoding: from, .. }, Type::String { encoding: to, capacity })
                if from.unit_size() == to.unit_size() =>
            {
                if matches!(value.as_constant(), Some(Constant::Text(text)) if text.len() as u32 > capacity * to.unit_size())
                {
                    self.report(Code::TextCut, span, format!("this text is cut to fit {}", self.type_name(target)));
                }
                self.recode(value, to)
            }
            _ if source == target => value,
            (_, Type::Subrange { base, .. }) => self.confine(value, base, target),
            (Type::Pending(pending), _) if pending != Pending::Nothing => self.settle_as(value, target),
            (Type::Char(from), Type::String { encoding, .. }) if from == encoding => {
                let ty = self.string_type(encoding, 1);
                self.operation(Operator::Convert, [value], ty, span)
            }
            (Type::String { encoding, capacity: 0..=1 }, Type::Char(to))
                if encoding == to && value.as_constant().is_some() =>
            {
                self.operation(Operator::Convert, [value], target, span)
            }
            (Type::Time { kind: from, format }, Type::Time { kind: to, format: wanted }) if from == to => {
                // Two dialects meet at a library, and there TIME is TIME.
                let narrows = format == TimeFormat::Long && wanted == TimeFormat::Compact;
                if narrows && !self.allow_narrowing(&value, target) {
                    return Expr::error(span);
                }
                self.convert_time(value, target)
            }
            _ if self.is_number(source) && self.is_number(target) => self.coerce_number(value, target),
            (Type::Bool, Type::Bits { .. }) => self.extend(value, target),
            _ => self.coerce_reference(value, target).unwrap_or_else(|value| self.mismatch(&value, target)),
        }
    }

    /// Gives an untyped value the type that it has when nothing else decides.
    pub(super) fn settle(&mut self, value: Expr) -> Expr {
        let ty = match self.kind(value.ty) {
            Type::Pending(Pending::Integer) => {
                let is_outside = |ty, inner: &Expr| {
                    inner.ty == TypeId::ANY_INTEGER && inner.as_integer().is_some_and(|it| !self.holds(ty, it))
                };
                let candidates = match is_bitwise(&value) {
                    true => [TypeId::DWORD, TypeId::LWORD, TypeId::LINT],
                    false => [TypeId::DINT, TypeId::LINT, TypeId::ULINT],
                };
                candidates
                    .into_iter()
                    .find(|&ty| !value.any(&mut |inner| is_outside(ty, inner)))
                    .unwrap_or(TypeId::LINT)
            }
            Type::Pending(Pending::Real) => TypeId::LREAL,
            Type::Pending(Pending::Member) => return self.ambiguous_member(&value),
            Type::Pending(Pending::Null) => {
                return self.fail(Code::TypeMismatch, value.span, "NULL is only for references and interfaces");
            }
            _ => return value,
        };
        self.settle_as(value, ty)
    }

    /// A subscript, a count or a position: an integer of any type, with all of its bits.
    pub(super) fn integer_operand(&mut self, value: Expr) -> Expr {
        let value = if value.ty == TypeId::ANY_INTEGER && is_bitwise(&value) {
            self.coerce(value, TypeId::LINT)
        } else {
            self.settle(value)
        };
        let value = self.decay(value);
        match self.kind(value.ty) {
            Type::Integer { .. } => unwrap(value),
            Type::Bits { .. } if self.rules().loose_types => unwrap(value),
            _ if value.is_error() => value,
            _ => {
                let message = format!("expected an integer, found {}", self.type_name(value.ty));
                let hint = self.is_integer_like(value.ty).then(|| super::CODESYS_HINT.to_owned());
                self.report(Code::TypeMismatch, value.span, message).hint(hint);
                Expr::error(value.span)
            }
        }
    }

    /// A subrange or a named value as the plain integer that operators see.
    pub(super) fn decay(&mut self, value: Expr) -> Expr {
        let base = self.model.types.underlying(value.ty);
        if self.is_closed(value.ty) { value } else { self.reinterpret(value, base) }
    }

    /// The same bits as another type, cut or extended. It never faults.
    pub(super) fn reinterpret(&mut self, value: Expr, ty: TypeId) -> Expr {
        let span = value.span;
        if value.ty == ty { value } else { self.operation(Operator::Reinterpret, [value], ty, span) }
    }

    /// An integer in a wider type, with the bits that arithmetic has given it beyond its own width.
    pub(super) fn extend(&mut self, value: Expr, ty: TypeId) -> Expr {
        self.reinterpret(unwrap(value), ty)
    }

    pub(super) fn fit_literal(&mut self, literal: i128, ty: TypeId, span: Span) -> Expr {
        let (low, high) = self.model.types.range(ty).unwrap_or_default();
        if (low..=high).contains(&literal) {
            return Expr::integer(literal, ty, span);
        }
        let message = format!("{literal} does not fit {}, whose range is {low}..{high}", self.type_name(ty));
        let length = high - low + 1;
        if !(self.rules().loose_types && (-length / 2..length).contains(&literal)) {
            return self.fail(Code::OutOfRange, span, message);
        }
        // 16#FFFF for an INT, or -1 for a WORD.
        self.report(Code::Narrowing, span, format!("{message}, so it wraps"));
        Expr::integer((literal - low).rem_euclid(length) + low, ty, span)
    }

    pub(super) fn holds(&self, ty: TypeId, literal: i128) -> bool {
        self.model.types.range(ty).is_some_and(|(low, high)| (low..=high).contains(&literal))
    }

    /// Whether every value of the first number type is one of the second.
    pub(super) fn widens(&self, from: TypeId, to: TypeId) -> bool {
        let types = &self.model.types;
        match (types.range(types.underlying(from)), self.kind(to)) {
            (None, _) => from == to || (from, to) == (TypeId::REAL, TypeId::LREAL),
            (Some((_, high)), &Type::Real { bits }) => high < if bits == 32 { 1 << 24 } else { 1 << 53 },
            (Some((low, high)), _) => self.holds(to, low) && self.holds(to, high),
        }
    }

    /// The narrowest type that holds the values of two number types.
    pub(super) fn common_number(&self, left: TypeId, right: TypeId) -> Option<TypeId> {
        let is_real = |ty| matches!(self.kind(ty), Type::Real { .. });
        let is_bits = |ty| matches!(self.kind(ty), Type::Bits { .. });
        let loose = self.rules().loose_types;
        if loose && is_real(left) != is_real(right) {
            return Some(if is_real(left) { left } else { right });
        }
        let wider = if is_real(left) || is_real(right) { &[TypeId::LREAL][..] } else { &INTEGERS };
        // An integer with a bit string is an integer, so that logic on the pair is refused as arithmetic is.
        let may_be = |&ty: &TypeId| loose || !is_bits(ty) || is_bits(left) && is_bits(right);
        let mut candidates = [left, right].into_iter().filter(may_be).chain(wider.iter().copied());
        candidates.find(|&ty| self.widens(left, ty) && self.widens(right, ty)).or(loose.then_some(TypeId::LINT))
    }

    /// The narrowest integer type that holds a literal, and every value of another type.
    pub(super) fn type_for_literal(&self, literal: i128, other: TypeId) -> TypeId {
        INTEGERS.into_iter().find(|&ty| self.holds(ty, literal) && self.widens(other, ty)).unwrap_or(other)
    }

    pub(super) fn is_integer_like(&self, ty: TypeId) -> bool {
        matches!(self.kind(self.model.types.underlying(ty)), Type::Integer { .. } | Type::Bits { .. })
    }

    pub(super) fn is_number(&self, ty: TypeId) -> bool {
        self.is_integer_like(ty) || matches!(self.kind(ty), Type::Real { .. })
    }

    pub(super) fn mismatch(&mut self, value: &Expr, target: TypeId) -> Expr {
        let (from, to) = (self.type_name(value.ty), self.type_name(target));
        let stem = |name: &str| name.split('[').next().unwrap_or_default().to_owned();
        let conversion = format!("{}_TO_{}", stem(&from), stem(&to));
        let exists = functions::find(&conversion, self.symbols[self.here.scope].dialect, false).is_some();
        let hint = match (exists, self.is_number(value.ty) && self.is_number(target)) {
            (true, true) => {
                Some(format!("convert it with {conversion}, or choose `--dialect codesys` for code from CODESYS"))
            }
            (true, false) => Some(format!("convert it with {conversion}")),
            (false, true) => Some(super::CODESYS_HINT.to_owned()),
            (false, false) => None,
        };
        self.report(Code::TypeMismatch, value.span, format!("expected {to}, found {from}")).hint(hint);
        Expr::error(value.span)
    }

    /// An enumeration that does not mix with numbers here.
    fn is_closed(&self, ty: TypeId) -> bool {
        self.model.types.enumeration(ty).is_some_and(|it| !it.open) && !self.rules().loose_types
    }

    fn allow_narrowing(&mut self, value: &Expr, target: TypeId) -> bool {
        if !self.rules().loose_types {
            self.mismatch(value, target);
        } else if !value.as_integer().is_some_and(|constant| self.holds(target, constant)) {
            let message = format!(
                "{} is converted to {}, which may lose its value",
                self.type_name(value.ty),
                self.type_name(target)
            );
            self.report(Code::Narrowing, value.span, message);
        }
        self.rules().loose_types
    }

    fn coerce_number(&mut self, value: Expr, target: TypeId) -> Expr {
        let (span, base) = (value.span, self.model.types.underlying(target));
        if self.is_closed(value.ty) || self.is_closed(target) {
            return self.mismatch(&value, target);
        } else if !self.widens(value.ty, base) && !self.allow_narrowing(&value, target) {
            return Expr::error(span);
        }
        let value = self.decay(value);
        let converted = match (is_wrapped(&value), self.is_integer_like(base)) {
            (true, true) => self.operation(Operator::Wrap, [unwrap(value)], base, span),
            _ => self.operation(Operator::Convert, [unwrap(value)], base, span),
        };
        self.reinterpret(converted, target)
    }

    fn confine(&mut self, value: Expr, base: TypeId, target: TypeId) -> Expr {
        let value = self.coerce(value, base);
        let span = value.span;
        match value.as_integer() {
            Some(constant) if !self.holds(target, constant) => {
                self.fail(Code::OutOfRange, span, format!("{constant} is outside {}", self.type_name(target)))
            }
            _ => self.operation(Operator::Confine, [unwrap(value)], target, span),
        }
    }

    fn settle_as(&mut self, value: Expr, target: TypeId) -> Expr {
        let (source, span, loose) = (value.ty, value.span, self.rules().loose_types);
        let is_real = matches!(self.kind(target), Type::Real { .. });
        let is_integer = source == TypeId::ANY_INTEGER;
        let takes_integers = is_integer && self.is_integer_like(target) && !self.is_closed(target);
        let is_reference = match self.kind(target) {
            Type::Reference { kind, .. } => *kind != ReferenceKind::InOut,
            other => matches!(other, Type::Interface(_)),
        };
        let real = |double: f64, single: f32| {
            Expr::new(
                ExprKind::Constant(Constant::Real(if target == TypeId::REAL { single.into() } else { double })),
                target,
                span,
            )
        };
        match value.kind {
            ExprKind::Unsettled(Unsettled::Member(ref name)) => self
                .member_of(target, &Ident { name: name.clone(), span })
                .unwrap_or_else(|| self.ambiguous_member(&value)),
            ExprKind::Unsettled(Unsettled::Real { single, .. }) if target == TypeId::REAL && single.is_infinite() => {
                self.fail(Code::OutOfRange, span, "this number is too large for REAL")
            }
            ExprKind::Unsettled(Unsettled::Real { double, single }) if is_real => real(double, single),
            ExprKind::Constant(Constant::Integer(0)) if is_reference && (source == TypeId::NULL || loose) => {
                Expr::integer(0, target, span)
            }
            ExprKind::Constant(Constant::Integer(literal)) if is_integer && is_real => {
                real(literal as f64, literal as f32)
            }
            ExprKind::Constant(Constant::Integer(literal @ (0 | 1))) if is_integer && target == TypeId::BOOL => {
                Expr::integer(literal, target, span)
            }
            ExprKind::Constant(Constant::Integer(literal)) if takes_integers => self.fit_literal(literal, target, span),
            ExprKind::Operation(..) if is_integer && is_real && (loose || !is_plain_arithmetic(&value)) => {
                let integer = self.settle(value);
                self.operation(Operator::Convert, [unwrap(integer)], target, span)
            }
            ExprKind::Operation(operator, operands)
                if is_real && (is_integer || source == TypeId::ANY_REAL)
                    || takes_integers
                    || is_integer && target == TypeId::BOOL
                    || source == TypeId::NULL && is_reference
                    || source == TypeId::ANY_MEMBER && self.model.types.enumeration(target).is_some() =>
            {
                if operator == Operator::Divide && is_integer && is_real {
                    let message =
                        "these integers take the real type of their target, so the division keeps its fraction";
                    self.report(Code::LiteralDivision, span, message)
                        .hint("write them with a point to say so".to_owned());
                }
                let base = if source == TypeId::ANY_MEMBER { target } else { self.model.types.underlying(target) };
                let settled = self.settle_operation(operator, operands, base, span);
                self.coerce(settled, target)
            }
            _ if loose && (self.is_number(target) || is_reference) && source != TypeId::NULL => {
                let settled = self.settle(value);
                self.coerce(settled, target)
            }
            _ => self.mismatch(&value, target),
        }
    }

    /// Reports a member name that several enumerations have.
    fn ambiguous_member(&mut self, value: &Expr) -> Expr {
        let mut name = Name::default();
        value.any(&mut |inner| {
            let ExprKind::Unsettled(Unsettled::Member(member)) = &inner.kind else { return false };
            name = member.clone();
            true
        });
        let sources = self.symbols.enumerations.get(&name).into_iter().flatten().take(4);
        let names = sources.map(|&source| match source {
            EnumerationSource::Named(id) => self.symbols[id].name.to_string(),
            EnumerationSource::InPlace(ty) => self.type_name(ty),
        });
        let names: Vec<String> = names.collect();
        let hint = names.first().map(|first| format!("say which, as in `{first}#{name}`"));
        self.report(Code::Ambiguous, value.span, format!("`{name}` is a member of {}", names.join(" and of ")))
            .hint(hint);
        Expr::error(value.span)
    }
}

pub fn is_wrapped(value: &Expr) -> bool {
    matches!(value.kind, ExprKind::Operation(Operator::Wrap, _))
}

/// The result of arithmetic before it wraps to its type.
pub fn unwrap(value: Expr) -> Expr {
    match value.kind {
        ExprKind::Operation(Operator::Wrap, mut operands) => operands.remove(0).at(value.span),
        _ => value,
    }
}

fn is_bitwise(value: &Expr) -> bool {
    use Operator::*;
    matches!(value.kind, ExprKind::Operation(And | Or | Xor | Not | Shift(_) | ToBcd, _))
}

/// Whether an untyped expression would mean the same in real numbers, fractions aside.
fn is_plain_arithmetic(value: &Expr) -> bool {
    use Operator::*;
    !value.any(&mut |inner| {
        let counts = matches!(inner.kind, ExprKind::Operation(Modulo | Truncate | Text(_) | Bound { .. }, _));
        inner.ty == TypeId::ANY_INTEGER && (counts || is_bitwise(inner))
    })
}
