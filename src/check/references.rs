//! References, pointers and interface values.

use super::Checker;
use super::symbols::{PouId, PouKind};
use super::tree::{Comparison, Expr, ExprKind, Operator, Stmt};
use crate::diagnostic::Code;
use crate::types::{ReferenceKind, TimeFormat, Type, TypeId};
use gantry_grammar::Span;

/// The length of the strings that the functions of CODESYS take.
const LONGEST_ARGUMENT: u32 = 255;

impl Checker<'_> {
    /// REF and ADR.
    pub(super) fn address_of(&mut self, place: Expr, kind: ReferenceKind, span: Span) -> Expr {
        let is_text = place.as_constant().is_some() && matches!(self.kind(place.ty), Type::String { .. });
        let target = match *self.kind(place.ty) {
            _ if place.is_error() => return place,
            Type::OpenArray { element, .. } => element,
            _ => place.ty,
        };
        let is_temporary = matches!(place.root().kind, ExprKind::Local(_)) && !self.rules().extensions;
        let problem = if !(place.is_place() || is_text && kind == ReferenceKind::Pointer) {
            "is not a variable, so it has no address"
        } else if kind == ReferenceKind::RefTo && self.is_bit(&place) || matches!(place.kind, ExprKind::Part { .. }) {
            "is part of a variable, with no address of its own"
        } else if kind == ReferenceKind::RefTo && self.is_constant_place(&place) {
            "is a constant, which a reference would let code change"
        } else if is_temporary && self.here.body.stores_beyond_call {
            "lasts for one call only, so this reference would outlive it"
        } else {
            let ty = self.reference_type(target, kind);
            return Expr::new(ExprKind::Reference(place.into()), ty, span);
        };
        self.fail(Code::InvalidOperand, place.span, format!("{} {problem}", self.quote(place.span)))
    }

    /// The value of a REFERENCE TO or an in-out that stands for the place.
    pub(super) fn bind(&mut self, place: Expr, ty: TypeId) -> Expr {
        let (span, &Type::Reference { target, kind }) = (place.span, self.kind(ty)) else {
            return Expr::error(place.span);
        };
        let is_orphan = self.pou_of(place.ty).is_some_and(|pou| self.is_orphan(pou));
        let is_null = place.as_integer() == Some(0) && matches!(place.ty, TypeId::ANY_INTEGER | TypeId::NULL);
        let fits = match (self.kind(place.ty), self.kind(target)) {
            (Type::String { encoding: own, capacity: room }, Type::String { encoding, capacity }) => {
                own == encoding && (room == capacity || self.rules().loose_types && room > capacity)
            }
            (
                Type::Reference { kind: ReferenceKind::Pointer, .. },
                Type::Reference { kind: ReferenceKind::Pointer, .. },
            ) => true,
            (_, Type::Interface(_)) => place.ty == target,
            _ if self.rules().loose_types && self.is_integer_like(place.ty) && self.is_integer_like(target) => {
                self.model.types.storage(place.ty) == self.model.types.storage(target)
            }
            _ => self.is_a(place.ty, target),
        };
        if is_null && kind == ReferenceKind::Alias {
            Expr::integer(0, ty, span)
        } else if place.is_error() || is_orphan && !fits {
            Expr::error(span)
        } else if !place.is_place() || self.is_bit(&place) {
            self.fail(Code::InOut, span, format!("{} is not a variable with an address of its own", self.quote(span)))
        } else if !fits {
            let message = format!(
                "this must be a variable of exactly the type {}, not {}",
                self.type_name(target),
                self.type_name(place.ty)
            );
            self.fail(Code::InOut, span, message)
        } else {
            match place.kind {
                // Passing a reference on does not use it, so NULL stays NULL.
                ExprKind::Dereference { reference, .. }
                    if kind == ReferenceKind::Alias && self.is_alias(reference.ty) =>
                {
                    self.reinterpret(*reference, ty)
                }
                _ => Expr::new(ExprKind::Reference(place.into()), ty, span),
            }
        }
    }

    /// CODESYS reads a string behind a pointer or a reference up to its zero, whatever length the type declares.
    pub(super) fn up_to_closing_zero(&mut self, value: Expr) -> Expr {
        match (&value.kind, self.kind(value.ty)) {
            (ExprKind::Dereference { .. }, &Type::String { encoding, capacity: ..LONGEST_ARGUMENT })
                if self.rules().extensions =>
            {
                Expr { ty: self.string_type(encoding, LONGEST_ARGUMENT.into()), ..value }
            }
            _ => value,
        }
    }

    pub(super) fn is_alias(&self, ty: TypeId) -> bool {
        matches!(self.kind(ty), Type::Reference { kind: ReferenceKind::Alias, .. })
    }

    pub(super) fn reference_widens(&self, from: TypeId, to: TypeId) -> bool {
        match (self.kind(from), self.kind(to)) {
            (&Type::Reference { target: from, .. }, &Type::Reference { target: to, kind }) => {
                kind == ReferenceKind::Pointer
                    || from == to
                    || self.is_a(from, to) && !matches!(self.kind(to), Type::Interface(_))
            }
            (Type::Interface(_), Type::Interface(_)) => self.is_a(from, to),
            _ => false,
        }
    }

    /// Gives the value back if it is no kind of reference that the target takes.
    pub(super) fn coerce_reference(&mut self, value: Expr, target: TypeId) -> Result<Expr, Expr> {
        let (span, loose) = (value.span, self.rules().loose_types);
        let [from_pointer, to_pointer] =
            [value.ty, target].map(|ty| matches!(self.kind(ty), Type::Reference { kind: ReferenceKind::Pointer, .. }));
        let is_instance = self.pou_of(value.ty).is_some_and(|pou| self.is_class(pou));
        let referent = if let Type::Reference { target, .. } = *self.kind(value.ty) { target } else { value.ty };
        let is_orphan = self
            .pou_of(referent)
            .is_some_and(|pou| self.symbols[pou].interfaces.iter().chain([&pou]).any(|&it| self.is_orphan(it)));
        let points_to_instance =
            matches!(*self.kind(value.ty), Type::Reference { target: inner, .. } if self.is_a(inner, target));
        Ok(match self.kind(target) {
            _ if self.reference_widens(value.ty, target) => self.reinterpret(value, target),
            Type::Interface(_) if is_instance && self.is_a(value.ty, target) && value.is_place() => {
                Expr::new(ExprKind::Reference(value.into()), target, span)
            }
            Type::Interface(_) if points_to_instance && loose => self.reinterpret(value, target),
            Type::Interface(_) if is_orphan => Expr::error(span),
            // THIS is a pointer in CODESYS.
            _ if to_pointer && matches!(value.kind, ExprKind::This) => {
                Expr::new(ExprKind::Reference(value.into()), target, span)
            }
            _ if to_pointer && self.is_integer_like(value.ty) && loose => self.extend(value, target),
            _ if from_pointer && self.is_integer_like(target) && self.model.types.size(target) >= 4 && loose => {
                self.model.untyped_addresses.extend((!self.symbols[self.here.scope].is_standard).then_some(span));
                self.reinterpret(value, target)
            }
            _ => return Err(value),
        })
    }

    pub(super) fn compare_references(&mut self, comparison: Comparison, left: Expr, right: Expr, span: Span) -> Expr {
        let loose = self.rules().loose_types;
        let related = self.reference_widens(left.ty, right.ty) || self.reference_widens(right.ty, left.ty);
        if !(loose || related || left.ty == TypeId::NULL || right.ty == TypeId::NULL) {
            return self.fail(
                Code::TypeMismatch,
                span,
                "a reference compares with NULL, or with a reference of its kind",
            );
        } else if !matches!(comparison, Comparison::Equal | Comparison::NotEqual) && !loose {
            return self.fail(Code::InvalidOperand, span, "references have no order: only `=` and `<>` compare them");
        }
        let [left, right] = [left, right].map(|operand| match self.kind(operand.ty) {
            Type::Reference { .. } | Type::Interface(_) => self.reinterpret(operand, TypeId::UDINT),
            _ if operand.ty == TypeId::NULL => Expr::integer(0, TypeId::UDINT, span),
            Type::Record(_) if operand.is_place() => {
                Expr::new(ExprKind::Reference(operand.into()), TypeId::UDINT, span)
            }
            _ => operand,
        });
        self.compare(comparison, left, right, span)
    }

    /// Pointers count bytes.
    pub(super) fn pointer_arithmetic(&mut self, operator: Operator, left: Expr, right: Expr, span: Span) -> Expr {
        let [first, second] =
            [&left, &right].map(|it| matches!(self.kind(it.ty), Type::Reference { .. }).then_some(it.ty));
        let ty = match (&operator, first, second) {
            (Operator::Add | Operator::Subtract, Some(pointer), None) | (Operator::Add, None, Some(pointer)) => pointer,
            _ => TypeId::UDINT,
        };
        let operands = [(left, first), (right, second)].map(|(operand, pointer)| {
            let operand = if pointer.is_some() { operand } else { self.integer_operand(operand) };
            self.reinterpret(operand, TypeId::LINT)
        });
        let result = self.operation(operator, operands, TypeId::LINT, span);
        self.reinterpret(result, ty)
    }

    /// `pointer[index]`, which counts elements.
    pub(super) fn pointer_element(&mut self, pointer: Expr, target: TypeId, index: Expr, span: Span) -> Expr {
        let target = self.complete(target, span);
        let stride = Expr::integer(self.model.types.size(target).into(), TypeId::LINT, span);
        let index = self.extend(index, TypeId::LINT);
        let distance = self.operation(Operator::Multiply, [index, stride], TypeId::LINT, span);
        // It is the pointer that must not be NULL, before it moves.
        let ty = pointer.ty;
        let checked = Expr::new(ExprKind::Reference(self.dereference(pointer, span).into()), ty, span);
        let moved = self.pointer_arithmetic(Operator::Add, checked, distance, span);
        Expr::new(ExprKind::Dereference { reference: moved.into(), may_be_null: false }, target, span)
    }

    /// The value for `?=`: the source if its instance is of the target's type, else NULL.
    pub(super) fn attempt(&mut self, source: Expr, target: TypeId, span: Span) -> Expr {
        let [from, to] = [source.ty, target].map(|ty| match *self.kind(ty) {
            Type::Reference { target, .. } => self.pou_of(target).filter(|&pou| self.is_class(pou)),
            Type::Interface(_) => self.pou_of(ty),
            _ => None,
        });
        let [from_reference, to_reference] =
            [source.ty, target].map(|ty| matches!(self.kind(ty), Type::Reference { .. } | Type::Interface(_)));
        if source.is_error() || target == TypeId::ERROR {
            return Expr::error(span);
        } else if !to_reference {
            return self.fail(
                Code::TypeMismatch,
                span,
                format!("`?=` assigns to a reference or an interface, not {}", self.type_name(target)),
            );
        }
        let (Some(from), Some(to)) = (from, to) else {
            // Other types have nothing to find out while the program runs.
            let is_instance = self.pou_of(source.ty).is_some_and(|pou| self.is_class(pou));
            return match (from_reference, is_instance) {
                (true, _) if !self.reference_widens(source.ty, target) => {
                    Expr::integer(0, target, span).after(vec![Stmt::evaluate(source)])
                }
                (_, true) => {
                    let reference = self.address_of(source, ReferenceKind::RefTo, span);
                    self.attempt(reference, target, span)
                }
                _ => self.coerce(source, target),
            };
        };
        if self.is_a(self.symbols[from].ty, self.symbols[to].ty) {
            return self.reinterpret(source, target);
        }
        let own = (self.symbols[to].kind != PouKind::Interface).then_some(to);
        let fits = |&class: &PouId| self.is_a(self.symbols[class].ty, self.symbols[from].ty);
        let tags: Vec<u32> = self.symbols[to]
            .descendants
            .iter()
            .copied()
            .chain(own)
            .filter(fits)
            .map(|class| self.class_tag(class))
            .collect();
        if tags.is_empty() {
            return Expr::integer(0, target, span).after(vec![Stmt::evaluate(source)]);
        }
        Expr::operation(Operator::Cast(tags.into()), [source], target, span)
    }

    /// The description of a variable that an input of a generic type receives.
    pub(super) fn describe(&mut self, value: Expr, any: TypeId) -> Expr {
        let (span, mut statements) = (value.span, Vec::new());
        let place = if value.is_place() && !self.is_bit(&value) { value } else { self.stored(value, &mut statements) };
        let (size, class) = (self.model.types.size(place.ty).into(), self.type_class(place.ty));
        let description = self.temporary(any, span);
        let fields: Vec<TypeId> =
            self.model.types.record(any).iter().flat_map(|it| &it.fields).map(|field| field.ty).collect();
        let &[class_type, pointer, size_type] = fields.as_slice() else { return Expr::error(span) };
        self.model.puns_types = true;
        let values = [
            Expr::integer(class, class_type, span),
            Expr::new(ExprKind::Reference(place.into()), pointer, span),
            Expr::integer(size, size_type, span),
        ];
        statements.extend(
            (0..).zip(values).map(|(index, value)| Stmt::assign(description.clone().field(index, value.ty), value)),
        );
        description.after(statements)
    }

    /// The value of `__SYSTEM.TYPE_CLASS` for a type.
    fn type_class(&self, ty: TypeId) -> i128 {
        let by_width = |first: i128, bits: u8| first + i128::from(bits.ilog2()) - 3;
        match *self.kind(ty) {
            Type::Bool | Type::Pending(_) => 0,
            Type::Bits { bits } => by_width(2, bits),
            Type::Char(encoding) => by_width(2, 8 * encoding.unit_size() as u8),
            Type::Integer { bits, signed } => by_width(if signed { 6 } else { 10 }, bits),
            Type::Real { bits } => by_width(12, bits),
            Type::String { encoding, .. } => 15 + i128::from(encoding.unit_size()),
            Type::Time { format: TimeFormat::Long, .. } => 37,
            Type::Time { kind, .. } => [18, 19, 21, 20][kind as usize],
            Type::Reference { .. } => 22,
            Type::Subrange { .. } => 24,
            Type::Enumeration(_) => 25,
            Type::Array { .. } | Type::OpenArray { .. } => 26,
            Type::Record(_) | Type::Interface(_) => 28,
        }
    }
}
