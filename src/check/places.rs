//! Elements, parts and targets of references, and which places code may write.

use super::Checker;
use super::symbols::*;
use super::tree::{Expr, ExprKind, Operator};
use crate::diagnostic::Code;
use crate::types::{Encoding, Record, RecordKind, ReferenceKind, Section, Type, TypeId, areas};
use gantry_grammar::{AddressSize, Span};

impl Checker<'_> {
    pub(super) fn dereference(&mut self, reference: Expr, span: Span) -> Expr {
        match *self.kind(reference.ty) {
            Type::Reference { target, .. } => {
                let target = self.complete(target, span);
                Expr::new(ExprKind::Dereference { reference: reference.into(), may_be_null: true }, target, span)
            }
            _ if reference.is_error() => reference,
            _ => self.fail(
                Code::InvalidOperand,
                span,
                format!("`^` needs a reference, not {}", self.type_name(reference.ty)),
            ),
        }
    }

    pub(super) fn part(&mut self, base: Expr, size: AddressSize, index: u32, span: Span) -> Expr {
        let base = self.settle(base);
        let bits = match *self.kind(self.model.types.underlying(base.ty)) {
            Type::Bits { bits } | Type::Integer { bits, .. } => u32::from(bits),
            _ if base.is_error() => return base,
            _ => {
                return self.fail(
                    Code::InvalidOperand,
                    span,
                    format!("{} has no bits to select", self.type_name(base.ty)),
                );
            }
        };
        if index >= bits / size.bits() {
            return self.fail(
                Code::OutOfRange,
                span,
                format!("this is outside the {bits} bits of {}", self.type_name(base.ty)),
            );
        }
        let ty = areas::natural_type(size);
        match base.as_integer() {
            Some(value) => Expr::integer((value >> (index * size.bits())) & ((1 << size.bits()) - 1), ty, span),
            None => Expr::new(ExprKind::Part { base: base.into(), index }, ty, span),
        }
    }

    pub(super) fn element(&mut self, base: Expr, subscripts: Vec<Expr>, span: Span) -> Expr {
        let mut subscripts: Vec<Expr> =
            subscripts.into_iter().map(|subscript| self.integer_operand(subscript)).collect();
        if base.is_error() || subscripts.iter().any(Expr::is_error) {
            return Expr::error(span);
        }
        let (rank, element) = match self.kind(base.ty).clone() {
            Type::Array { dimensions, element } => {
                for (subscript, dimension) in subscripts.iter().zip(&dimensions) {
                    let (low, high): (i128, i128) = (dimension.low.into(), dimension.high.into());
                    if let Some(index) = subscript.as_integer().filter(|index| !(low..=high).contains(index)) {
                        return self.fail(
                            Code::Subscript,
                            subscript.span,
                            format!("the subscript {index} is outside {low}..{high}"),
                        );
                    }
                }
                (dimensions.len(), element)
            }
            Type::OpenArray { rank, element } => (rank as usize, element),
            Type::Reference { kind: ReferenceKind::Pointer, target } if subscripts.len() == 1 => {
                return self.pointer_element(base, target, subscripts.remove(0), span);
            }
            Type::String { encoding, .. } if subscripts.len() == 1 => {
                // CODESYS counts from 0 and yields a number. Edition 3 counts from 1 and yields a character.
                let (first, ty) = match (self.rules().extensions, encoding) {
                    (true, Encoding::Utf16) => (0, TypeId::WORD),
                    (true, _) => (0, TypeId::BYTE),
                    (false, _) => (1, self.model.types.intern(Type::Char(encoding))),
                };
                let position = self.extend(subscripts.remove(0), TypeId::LINT);
                let index = self.operation(
                    Operator::Subtract,
                    [position, Expr::integer(first, TypeId::LINT, span)],
                    TypeId::LINT,
                    span,
                );
                return Expr::new(ExprKind::Character { base: base.into(), index: index.into() }, ty, span);
            }
            _ => return self.fail(Code::Subscript, span, format!("{} is not an array", self.type_name(base.ty))),
        };
        if subscripts.len() != rank {
            return self.fail(
                Code::Subscript,
                span,
                format!("this array takes {rank} subscripts, not {}", subscripts.len()),
            );
        }
        Expr::new(ExprKind::Element { base: base.into(), subscripts }, element, span)
    }

    /// Reports it unless code here may assign to the place.
    pub(super) fn require_writable(&mut self, place: &Expr) -> bool {
        let Some((problem, codesys_allows)) = self.write_problem(place).filter(|_| !place.is_error()) else {
            return !place.is_error();
        };
        let message = format!("{} {problem}", self.quote(place.span));
        if codesys_allows {
            return self.require_codesys(self.rules().loose_access, Code::NotWritable, place.span, || message);
        }
        self.report(Code::NotWritable, place.span, message);
        false
    }

    pub(super) fn is_constant_place(&self, place: &Expr) -> bool {
        let constant = |id: VariableId| self.symbols[id].qualifiers.constant;
        let is_marked = match &place.kind {
            ExprKind::Dereference { reference, .. } => {
                matches!(self.kind(reference.ty), Type::Reference { kind: ReferenceKind::InOut, .. })
                    && self.variable_at(reference).is_some_and(constant)
            }
            ExprKind::Static(id) => self.model[*id].constant || self.external_named(place).is_some_and(constant),
            ExprKind::External(_) => self.external_named(place).is_some_and(constant),
            _ => self.variable_at(place).is_some_and(|id| constant(id) && self.symbols[id].section != Section::Input),
        };
        is_marked || place.container().is_some_and(|base| self.is_constant_place(base))
    }

    /// Whether the place is less than a byte, or may be.
    pub(super) fn is_bit(&self, place: &Expr) -> bool {
        let is_located = |id: VariableId| self.symbols[id].location().is_some();
        match &place.kind {
            ExprKind::Part { .. } => true,
            _ if place.ty != TypeId::BOOL => false,
            ExprKind::Static(id) => self.model[*id].bit().is_some() || self.symbols.configurable.contains(id),
            ExprKind::External(index) => {
                let globals = self.symbols.scoped_globals.get(&self.model.externals[*index as usize].name);
                globals.is_some_and(|globals| globals.iter().copied().any(is_located))
            }
            ExprKind::ProgramVariable(_) => self.variable_at(place).is_some_and(is_located),
            ExprKind::Field { base, index } => {
                let field = self.model.types.record(base.ty).and_then(|record| record.fields.get(*index as usize));
                field.is_some_and(|field| field.bit.is_some())
                    || !self.symbols.settings.is_empty() && self.variable_at(place).is_some_and(is_located)
            }
            _ => false,
        }
    }

    /// Why a place cannot be written, and whether CODESYS would write it all the same.
    fn write_problem(&self, place: &Expr) -> Option<(&'static str, bool)> {
        if self.here.body.controls(place) {
            return Some(("controls a FOR loop, so its body must leave it alone", true));
        } else if self.is_constant_place(place) || place.as_constant().is_some() {
            return Some(("is a constant", false));
        } else if !place.is_place() {
            return Some(("is not a variable", false));
        }
        if let ExprKind::Part { base, .. } = &place.kind
            && std::iter::successors(Some(&**base), |part| part.container())
                .any(|it| matches!(self.kind(it.ty), Type::Subrange { .. }))
        {
            return Some(("is part of a subrange, which is only written as a whole", false));
        }
        for part in std::iter::successors(Some(place), |part| part.container()).filter(|_| !self.here.configures) {
            let is_own = part.container().is_none_or(|base| matches!(base.kind, ExprKind::This));
            let record =
                if let ExprKind::Field { base, .. } = &part.kind { self.model.types.record(base.ty) } else { None };
            match self.variable_at(part).map(|id| self.symbols[id].section) {
                _ if record.is_some_and(|record| record.kind == RecordKind::Step) => {
                    return Some(("is the state of a chart, which only the chart changes", false));
                }
                Some(Section::Input) if is_own && !self.rules().writes_own_inputs => {
                    return Some(("is an input, which its POU only reads", true));
                }
                Some(Section::Output) if !is_own && record.is_some_and(Record::is_instance) => {
                    return Some(("is an output, which only its own function block writes", true));
                }
                _ => {}
            }
        }
        None
    }

    /// The variable that a local or a field is.
    fn variable_at(&self, place: &Expr) -> Option<VariableId> {
        let (ty, index) = match &place.kind {
            ExprKind::Local(local) => return self.symbols[self.here.routine].locals.get(local.0 as usize).copied(),
            ExprKind::ProgramVariable(index) => (self.symbols[self.symbols.object(self.here.scope)?].ty, *index),
            ExprKind::Field { base, index } => (base.ty, *index),
            _ => return None,
        };
        let owner = self.symbols.lineage(self.pou_of(ty)?).find(|&pou| self.symbols[pou].inherited_fields <= index)?;
        self.symbols[owner].fields.get((index - self.symbols[owner].inherited_fields) as usize).copied()
    }

    /// The VAR_EXTERNAL through which code here sees a global.
    fn external_named(&self, place: &Expr) -> Option<VariableId> {
        let name = match place.kind {
            ExprKind::Static(id) => &self.model[id].name,
            ExprKind::External(index) => &self.model.externals[index as usize].name,
            _ => return None,
        };
        let pous = self.symbols[self.here.scope].pou.into_iter().chain(self.symbols.object(self.here.scope));
        pous.filter_map(|pou| self.symbols.find_variable(pou, name))
            .find(|&id| self.symbols[id].section == Section::External)
    }
}
