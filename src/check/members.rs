//! `a.b`, and who may see what.

use super::Checker;
use super::analysis::Symbol;
use super::expressions::{Meaning, Object};
use super::model::InstanceId;
use super::symbols::*;
use super::tree::{Expr, ExprKind, Receiver};
use crate::diagnostic::Code;
use crate::types::{Section, Type, TypeId};
use gantry_grammar::ast::{self, Visibility};
use gantry_grammar::{AddressSize, Ident, Name, Span};

impl Checker<'_> {
    pub(super) fn member(&mut self, base: &ast::Expression, name: &Ident, span: Span) -> Meaning {
        if let Some(library) = base.as_ident().filter(|library| self.is_missing_library(library)) {
            self.blame_missing_library(Code::UnknownName, &[library, name.clone()]);
            return Meaning::Value(Expr::error(span));
        }
        let found = match self.container(base, name) {
            Meaning::Namespace(namespace) => self.namespace_member(namespace, name, span),
            Meaning::Type(ty) => return self.type_member(ty, name, span),
            Meaning::Declaring(id) => self.earlier_member(id, name).map(Meaning::Value),
            Meaning::Program(instance) => return self.program_member(instance, name, span),
            Meaning::Resource(resource) => self.resource_member(resource, name, span),
            Meaning::Base(object) => self.routine_member(object.clone(), name).or_else(|| {
                let id = self.symbols.find_variable(object.class, &name.name)?;
                self.check_variable_access(id, false, name);
                Some(self.variable(id, None, span))
            }),
            Meaning::Routine(action, Some(object)) if self.symbols[action].kind == PouKind::Action => {
                self.action_state(action, object).map(|state| self.value_member(state, name, span))
            }
            Meaning::Variable(_, place) => return self.value_member(place, name, span),
            other => {
                let value = self.value_of(other, base.span);
                return self.value_member(value, name, span);
            }
        };
        found.unwrap_or_else(|| {
            if let Some(library) = base.as_ident().filter(|library| self.library_alias(&library.name).is_some())
                && self.blame_missing_library(Code::UnknownName, &[library, name.clone()])
            {
                return Meaning::Value(Expr::error(span));
            }
            let message = format!("{} has no member `{name}`", self.quote(base.span));
            Meaning::Value(self.fail(Code::UnknownMember, name.span, message))
        })
    }

    pub(super) fn routine_member(&mut self, object: Object, name: &Ident) -> Option<Meaning> {
        let find = |kind| self.symbols.find_member(object.class, &name.name, kind);
        if let Some(routine) = find(PouKind::Method).or_else(|| find(PouKind::Action)) {
            self.check_member_access(routine, name);
            return Some(Meaning::Routine(routine, Some(object)));
        }
        self.mention(name.span, Symbol::Pou(find(PouKind::Getter).or_else(|| find(PouKind::Setter))?));
        Some(Meaning::Property { name: name.clone(), object })
    }

    /// An instance, or an interface's value, as something to call.
    pub(super) fn object(&mut self, value: Expr) -> Option<Object> {
        let class =
            self.pou_of(value.ty).filter(|&pou| self.is_class(pou) || self.symbols[pou].kind == PouKind::Interface)?;
        let (ty, span) = (value.ty, value.span);
        let instance = match self.symbols[class].kind {
            PouKind::Interface => {
                Expr::new(ExprKind::Dereference { reference: value.into(), may_be_null: true }, ty, span)
            }
            _ => value,
        };
        let is_exact = !matches!(instance.kind, ExprKind::This | ExprKind::Dereference { .. });
        Some(Object { receiver: Receiver::Instance(instance.into()), class, is_exact })
    }

    pub(super) fn report_no_member(&mut self, ty: TypeId, name: &Ident) -> Expr {
        if self.pou_of(ty).is_some_and(|pou| self.is_orphan(pou)) {
            return Expr::error(name.span);
        }
        let lineage = self.pou_of(ty).into_iter().flat_map(|pou| self.symbols.lineage(pou));
        let mut candidates: Vec<Name> = lineage.flat_map(|pou| self.visible_names(pou)).collect();
        candidates
            .extend(self.model.types.enumeration(ty).iter().flat_map(|it| &it.members).map(|(name, _)| name.clone()));
        let hint = match self.kind(ty) {
            Type::Reference { .. } => Some(format!("it is a reference: write `^.{name}`")),
            _ => self.suggest(&name.name, &candidates),
        };
        self.report(Code::UnknownMember, name.span, format!("{} has no member `{name}`", self.type_name(ty)))
            .hint(hint);
        Expr::error(name.span)
    }

    /// A method with no access specifier is open to all.
    pub(super) fn check_member_access(&mut self, member: PouId, name: &Ident) {
        self.mention(name.span, Symbol::Pou(member));
        let Pou { qualifiers, owner: Some(owner), .. } = self.symbols[member] else { return };
        self.check_visibility(qualifiers.visibility.unwrap_or(Visibility::Public), owner, name);
    }

    pub(super) fn check_variable_access(&mut self, id: VariableId, through_instance: bool, name: &Ident) {
        let Variable { qualifiers, section, scope, syntax, .. } = self.symbols[id];
        let Some(owner) = self.symbols[scope].pou.filter(|&pou| self.is_class(pou)) else { return };
        let is_parameter = matches!(section, Section::Input | Section::Output | Section::InOut);
        if through_instance && matches!(section, Section::Temp | Section::External) {
            self.report(Code::NotAccessible, name.span, format!("`{name}` is not part of the instance"));
        } else {
            let is_open = is_parameter || syntax.is_none() || self.rules().loose_access;
            let implied = if is_open { Visibility::Public } else { Visibility::Protected };
            self.check_visibility(qualifiers.visibility.unwrap_or(implied), owner, name);
        }
    }

    /// What stands before a dot. A variable may have the name of its own enumeration, as in `mode := Mode.Auto`.
    fn container(&mut self, base: &ast::Expression, member: &Ident) -> Meaning {
        let Some(name) = base.as_ident() else { return self.meaning(base) };
        let variable = self.find_variable(&name).map(|id| self.declared(id).ty);
        let is_shadowed = match variable {
            Some(ty) => self.is_integer_like(ty),
            None => self.symbols.enumerations.contains_key(&name.name),
        };
        match is_shadowed.then(|| self.find_entity(&name)).flatten().map(|entity| self.entity(entity, name.span)) {
            Some(Meaning::Type(ty)) if variable.is_some() && self.member_of(ty, member).is_none() => self.name(&name),
            Some(Meaning::Routine(..)) | None => self.name(&name),
            Some(other) => other,
        }
    }

    fn namespace_member(&mut self, namespace: NamespaceId, name: &Ident, span: Span) -> Option<Meaning> {
        if let Some(globals) = self.symbols[namespace].globals.get(&name.name) {
            return Some(self.variable(globals[0], None, span));
        } else if let Some(entity) = self.find_in(namespace, name) {
            return Some(self.entity(entity, span));
        } else if Some(namespace) == self.standard_namespace() {
            return self.declared_name(name);
        }
        let id = self.symbols.enumerations.get(&name.name)?.iter().find_map(|&source| match source {
            EnumerationSource::Named(id) if self.symbols[self.symbols[id].scope].namespace == namespace => Some(id),
            _ => None,
        })?;
        let ty = self.derived(id, span).ty;
        self.member_of(ty, name).map(Meaning::Value)
    }

    /// A member of an enumeration, or a constant of a function block.
    fn type_member(&mut self, ty: TypeId, name: &Ident, span: Span) -> Meaning {
        let variable = self.pou_of(ty).and_then(|pou| self.symbols.find_variable(pou, &name.name));
        if let Some(id) = variable.filter(|&id| matches!(self.symbols[id].storage, Storage::Static(_))) {
            return self.variable(id, None, span);
        }
        Meaning::Value(match variable.map(|id| self.constant_value(id, span)) {
            _ if ty == TypeId::ERROR => Expr::error(span),
            Some(Some(constant)) => constant,
            Some(None) => {
                self.fail(Code::NotAValue, span, format!("{} is a type: name an instance of it", self.type_name(ty)))
            }
            None => self.member_of(ty, name).unwrap_or_else(|| self.report_no_member(ty, name)).at(span),
        })
    }

    fn program_member(&mut self, instance: InstanceId, name: &Ident, span: Span) -> Meaning {
        let ty = self.model[instance].ty;
        let Some(class) = self.pou_of(ty) else { return Meaning::Value(Expr::error(span)) };
        let Some(id) = self.symbols.find_variable(class, &name.name) else {
            let object = Object { receiver: Receiver::Program(Some(instance)), class, is_exact: true };
            return self
                .routine_member(object, name)
                .unwrap_or_else(|| Meaning::Value(self.report_no_member(ty, name)));
        };
        self.mention(name.span, Symbol::Variable(id));
        match self.symbols[id].storage {
            Storage::Field(_, index) => {
                let place = self.model[instance].variables[index as usize];
                let place = Expr::new(ExprKind::Static(place), self.model[place].ty, span);
                Meaning::Variable(id, if self.here.configures { place } else { self.follow(place, false) })
            }
            Storage::Static(_) => self.variable(id, None, span),
            _ => Meaning::Value(self.fail(
                Code::NotAccessible,
                name.span,
                format!("`{name}` is not part of the program's state"),
            )),
        }
    }

    fn value_member(&mut self, base: Expr, name: &Ident, span: Span) -> Meaning {
        // THIS may be used while its own type is being laid out.
        let ty = if matches!(base.kind, ExprKind::This) { base.ty } else { self.complete(base.ty, span) };
        if ty == TypeId::ERROR {
            return Meaning::Value(Expr::error(span));
        }
        let Some(pou) = self.pou_of(ty) else {
            return Meaning::Value(self.plain_member(base, name, span));
        };
        if let Some(id) = self.symbols.find_variable(pou, &name.name).or_else(|| self.alias_parameter(pou, name)) {
            let through = Some(base).filter(|base| !matches!(base.kind, ExprKind::This));
            self.check_variable_access(id, through.is_some(), name);
            if matches!(self.symbols[id].storage, Storage::Local(_)) && (through.is_some() || self.here.routine != pou)
            {
                return Meaning::Value(self.fail(
                    Code::NotAccessible,
                    name.span,
                    format!("`{name}` lasts only while the body runs"),
                ));
            }
            return self.variable(id, through, span);
        }
        let routine = self.object(base).and_then(|object| self.routine_member(object, name));
        routine.unwrap_or_else(|| Meaning::Value(self.report_no_member(ty, name)))
    }

    /// A flag of a step, or a bit that a constant numbers.
    fn plain_member(&mut self, base: Expr, name: &Ident, span: Span) -> Expr {
        let record = self.model.types.record(base.ty);
        if let Some((index, field)) = record.and_then(|it| Some((it.field_index(&name.name)?, it.field(&name.name)?))) {
            return base.field(index, field.ty).at(span);
        }
        let has_bits = self.is_integer_like(base.ty);
        let constant = self.find_variable(name).filter(|_| has_bits).and_then(|id| self.constant_value(id, span));
        match constant.and_then(|constant| u32::try_from(constant.as_integer()?).ok()) {
            Some(index) => self.part(base, AddressSize::Bit, index, span),
            None => self.report_no_member(base.ty, name),
        }
    }

    fn check_visibility(&mut self, visibility: Visibility, owner: PouId, name: &Ident) {
        let here = self.symbols.object(self.here.scope);
        let (allowed, whose) = match visibility {
            _ if self.here.configures => return,
            Visibility::Public => return,
            _ if self.in_test() => return,
            Visibility::Private => (here == Some(owner), "PRIVATE to"),
            Visibility::Protected => {
                (here.is_some_and(|here| self.symbols.lineage(here).any(|it| it == owner)), "only visible inside")
            }
            Visibility::Internal => {
                (self.is_within(self.symbols[self.symbols[owner].scope].namespace), "INTERNAL to the namespace of")
            }
        };
        if !allowed {
            let is_plain = self.symbols[owner]
                .by_name
                .get(&name.name)
                .is_some_and(|&id| self.symbols[id].qualifiers.visibility.is_none());
            let hint = is_plain.then(|| "make it an output or `VAR PUBLIC`, or choose `--dialect codesys`".to_owned());
            self.report(Code::NotAccessible, name.span, format!("`{name}` is {whose} `{}`", self.symbols[owner].name))
                .hint(hint);
        }
    }
}
