//! Direct addresses and located variables.

use super::Checker;
use super::model::{Scope, Static, StaticId};
use super::symbols::*;
use super::tree::{Expr, ExprKind};
use crate::diagnostic::Code;
use crate::types::areas::{self, Cell};
use crate::types::{Section, Type, TypeId};
use gantry_grammar::{Address, AddressSize, Name, Span};

impl Checker<'_> {
    /// The address of a variable that has a complete one.
    pub(super) fn locate_variable(&mut self, id: VariableId) -> Option<(Address, Cell)> {
        let Variable { scope, section, syntax, .. } = self.symbols[id];
        let (address, span) = self.symbols[id].location().filter(|(address, _)| !address.is_incomplete())?;
        let kind = self.symbols[scope].pou.map(|pou| self.symbols[pou].kind);
        let is_loose = self.symbols[scope].dialect.rules().loose_access;
        let problem = if syntax.is_some_and(|syntax| syntax.names.len() > 1) {
            "an address belongs to one variable"
        } else if matches!(section, Section::InOut | Section::Temp | Section::External) {
            "a variable in this section cannot have an address"
        } else if kind != Some(PouKind::Program) && matches!(section, Section::Input | Section::Output) {
            "a parameter cannot have a fixed address; use `%I*` or `%Q*` with VAR_CONFIG"
        } else if kind == Some(PouKind::Function) && !is_loose {
            "a function cannot have located variables; pass the value in instead"
        } else {
            let ty = self.declared(id).ty;
            return self
                .within(scope, STARTUP, |this| this.locate(address, ty, *span))
                .map(|cell| (address.clone(), cell));
        };
        self.report(Code::Location, *span, problem);
        None
    }

    /// A direct address in code, which has the type that a declaration with no name gives it, or else a bit string's.
    pub(super) fn direct_address(&mut self, address: &Address, span: Span) -> Expr {
        let name = Name::new(address.to_string());
        let pou = self.symbols[self.here.scope].pou;
        if pou.is_some_and(|pou| self.symbols[pou].kind == PouKind::Function) {
            let message = || "a function cannot use direct addresses; pass the value in instead".to_owned();
            self.require_codesys(self.rules().loose_access, Code::Location, span, message);
        }
        let declared =
            self.symbols.object(self.here.scope).and_then(|object| self.symbols.find_variable(object, &name));
        let global = self.symbols[ROOT].globals.get(&name).or(self.symbols.scoped_globals.get(&name)).map(|all| all[0]);
        match declared.or(global) {
            Some(id) => {
                let ty = self.declared(id).ty;
                self.located_place(address, ty, span)
            }
            None => self.located_place(address, areas::natural_type(address.size), span),
        }
    }

    /// The place at an address, seen as a given type.
    pub(super) fn located_place(&mut self, address: &Address, ty: TypeId, span: Span) -> Expr {
        let key = (address.clone(), ty);
        let id = match self.symbols.direct_addresses.get(&key) {
            Some(&known) => known,
            None => {
                let Some(cell) = self.locate(address, ty, span) else { return Expr::error(span) };
                let place = Static::new(Name::new(address.to_string()), ty, span);
                let hidden = ty != areas::natural_type(address.size);
                self.model.statics.push(Static { address: Some((address.clone(), cell)), hidden, ..place });
                *self.symbols.direct_addresses.entry(key).or_insert(StaticId(self.model.statics.len() as u32 - 1))
            }
        };
        Expr::new(ExprKind::Static(id), ty, span)
    }

    pub(super) fn locate(&mut self, address: &Address, ty: TypeId, span: Span) -> Option<Cell> {
        let cell = areas::cell(address, self.dialect.rules().address_tables);
        let size = self.model.types.size(ty);
        let is_elementary = self.model.types.storage(ty).is_some() || matches!(self.kind(ty), Type::Real { .. });
        let fits = match (address.size, ty) {
            (AddressSize::Bit, _) => ty == TypeId::BOOL,
            _ if self.rules().loose_types || !is_elementary => true,
            (_, TypeId::BOOL) => false,
            (width, _) => width.bits() >= size * 8,
        };
        let problem = match cell {
            _ if ty == TypeId::ERROR => return None,
            Err(problem) => problem,
            Ok(_) if !fits => {
                format!("{} does not fit `{address}`, which has {} bits", self.type_name(ty), address.size.bits())
            }
            Ok(Cell::InArea { offset, .. }) if offset + size > areas::range(address.area).end => {
                format!("{} at `{address}` would run past the end of its area", self.type_name(ty))
            }
            Ok(cell) => return Some(cell),
        };
        self.report(Code::Location, span, problem.replace("has 1 bits", "is one bit"));
        None
    }

    pub(super) fn warn_of_overlaps(&mut self) {
        let mut spans: Vec<(u64, u64, StaticId)> = Vec::new();
        for id in self.model.static_ids().filter(|_| self.dialect.rules().warns_of_overlap) {
            let place = &self.model[id];
            let is_used = !matches!(place.scope, Scope::Program(index) if !self.model.instances[index].is_used);
            if let Some((_, Cell::InArea { offset, bit })) = place.address.as_ref().filter(|_| is_used) {
                let start = u64::from(*offset) * 8 + u64::from(bit.unwrap_or(0));
                spans.push((start, start + bit.map_or(self.model.types.exact_size(place.ty) * 8, |_| 1), id));
            }
        }
        spans.sort_by_key(|&(start, end, id)| (start, u64::MAX - end, id));
        let mut furthest: Option<(u64, u64, StaticId)> = None;
        for (start, end, id) in spans {
            // Two names for exactly the same address are no accident.
            if let Some((_, _, other)) =
                furthest.filter(|&(first, last, _)| start < last && (first, last) != (start, end))
            {
                let (earlier, later) =
                    if self.model[other].span < self.model[id].span { (other, id) } else { (id, other) };
                let address =
                    |id: StaticId| self.model[id].address.as_ref().map(|(it, _)| it.to_string()).unwrap_or_default();
                let message =
                    format!("`{}` overlaps `{}`, so writing one changes the other", address(later), address(earlier));
                let (span, related) = (self.model[later].span, self.model[earlier].span);
                let hint = "`%IWn` starts at byte 2n; with `--dialect openplc`, each size has a table of its own";
                self.report(Code::Overlap, span, message).related(related, "the other is here").hint(hint.to_owned());
            }
            furthest = furthest.filter(|&(_, last, _)| last >= end).or(Some((start, end, id)));
        }
    }
}
