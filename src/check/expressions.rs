//! Expressions: what their syntax stands for.

use super::Checker;
use super::analysis::Symbol;
use super::model::InstanceId;
use super::symbols::*;
use super::tree::{Expr, ExprKind, Receiver, Unsettled};
use crate::diagnostic::Code;
use crate::limits;
use crate::stdlib::functions::{self, Function};
use crate::types::{Enumeration, ReferenceKind, Type, TypeId};
use gantry_grammar::ast::{self, ExpressionKind};
use gantry_grammar::{Ident, Span};

/// Not all that an expression can name is a value.
pub enum Meaning {
    Value(Expr),
    /// Its place, which a constant's value can stand in for.
    Variable(VariableId, Expr),
    Property {
        name: Ident,
        object: Object,
    },
    /// A function, a method or an action.
    Routine(PouId, Option<Object>),
    Standard(Function),
    Type(TypeId),
    /// An enumeration that is still being declared.
    Declaring(DerivedId),
    Namespace(NamespaceId),
    Program(InstanceId),
    /// An index into `Symbols::resources`.
    Resource(usize),
    /// SUPER
    Base(Object),
}

/// What a method is called on.
#[derive(Clone)]
pub struct Object {
    pub receiver: Receiver,
    pub class: PouId,
    /// It is of that very class, not perhaps of one derived from it.
    pub is_exact: bool,
}

impl Checker<'_> {
    /// The value, which may have no settled type yet.
    pub(super) fn value(&mut self, syntax: &ast::Expression) -> Expr {
        let meaning = self.meaning(syntax);
        let value = self.value_of(meaning, syntax.span);
        if value.ty == TypeId::NOTHING {
            return self.fail(Code::NotAValue, syntax.span, "this call has no result");
        }
        self.up_to_closing_zero(value)
    }

    pub(super) fn value_as(&mut self, syntax: &ast::Expression, ty: TypeId) -> Expr {
        let value = self.value_expecting(syntax, ty);
        self.coerce(value, ty)
    }

    /// Like `value`, but knows the members of the expected enumeration even if others must qualify them.
    pub(super) fn value_expecting(&mut self, syntax: &ast::Expression, ty: TypeId) -> Expr {
        let name = syntax.as_ident().filter(|_| self.model.types.enumeration(ty).is_some());
        let member = name.filter(|name| self.find_variable(name).is_none()).and_then(|name| self.member_of(ty, &name));
        member.unwrap_or_else(|| self.value(syntax))
    }

    /// Like `value`, but a constant stays the variable that it is.
    pub(super) fn place(&mut self, syntax: &ast::Expression) -> Expr {
        match self.meaning(syntax) {
            Meaning::Variable(_, place) => place,
            other => self.value_of(other, syntax.span),
        }
    }

    pub(super) fn value_of(&mut self, meaning: Meaning, span: Span) -> Expr {
        let noun = match meaning {
            Meaning::Value(value) => return value,
            Meaning::Variable(id, place) => return self.constant_value(id, span).unwrap_or(place),
            Meaning::Property { name, object } => return self.read_property(&name, object, span),
            Meaning::Routine(pou, _) => self.symbols[pou].kind.noun(),
            Meaning::Standard(_) => "function",
            Meaning::Type(_) | Meaning::Declaring(_) => "type",
            Meaning::Namespace(_) => "namespace",
            Meaning::Program(_) => "program",
            Meaning::Resource(_) => "resource",
            Meaning::Base(_) => "way to call the base",
        };
        self.fail(Code::NotAValue, span, format!("{} is a {noun}, not a value", self.quote(span)))
    }

    pub(super) fn meaning(&mut self, syntax: &ast::Expression) -> Meaning {
        if self.expression_depth >= limits::EXPRESSION_DEPTH {
            let message = "this is too deep within the expressions of declarations that depend on each other";
            return Meaning::Value(self.fail(Code::Limit, syntax.span, message));
        }
        self.expression_depth += 1;
        let meaning = self.meaning_by_form(syntax);
        self.expression_depth -= 1;
        meaning
    }

    fn meaning_by_form(&mut self, syntax: &ast::Expression) -> Meaning {
        let span = syntax.span;
        Meaning::Value(match &syntax.kind {
            ExpressionKind::Name(name) => return self.name(&Ident { name: name.clone(), span }),
            ExpressionKind::GlobalName(name) => {
                let name = Ident { name: name.clone(), span };
                self.require_extension(span, "a name with a leading dot");
                return match self.find_global(&name) {
                    Some(id) => self.variable(id, None, span),
                    None => self.unknown(&name),
                };
            }
            ExpressionKind::Member { base, member } => return self.member(base, member, span),
            ExpressionKind::Dereference(reference) => match self.meaning(reference) {
                // In CODESYS, THIS and SUPER are pointers.
                Meaning::Base(object) => return Meaning::Base(object),
                Meaning::Value(this @ Expr { kind: ExprKind::This, .. }) => this,
                other => {
                    let reference = self.value_of(other, reference.span);
                    self.dereference(reference, span)
                }
            },
            ExpressionKind::Literal(literal) => self.literal(literal, span),
            ExpressionKind::Typed { type_name, value } => self.typed_literal(type_name, value, span),
            ExpressionKind::Address(address) => self.direct_address(address, span),
            ExpressionKind::Part { base, size, index } => {
                let base = self.value(base);
                self.part(base, *size, *index, span)
            }
            ExpressionKind::Index { base, subscripts } => {
                let base = self.place(base);
                let subscripts = subscripts.iter().map(|subscript| self.value(subscript)).collect();
                self.element(base, subscripts, span)
            }
            ExpressionKind::Call { callee, arguments } => self.call(callee, arguments, span),
            ExpressionKind::Unary { operator, operand } => {
                let operand = self.value(operand);
                self.unary(*operator, operand, span)
            }
            ExpressionKind::Binary { operator, left, right } => self.binary_syntax(*operator, left, right, span),
            ExpressionKind::Parenthesised(inner) => self.value(inner).at(span),
            ExpressionKind::Assign { operator, target, value } => self.assignment_value(*operator, target, value, span),
            ExpressionKind::Structure(members) if members.len() == 1 && self.rules().extensions => {
                let (target, value) = &members[0];
                self.assignment_value(ast::AssignOperator::Assign, &target.clone().into(), value, span)
            }
            ExpressionKind::Array(_) | ExpressionKind::Structure(_) | ExpressionKind::Repeat { .. } => {
                self.fail(Code::NotAValue, span, "this form is only for the initial value in a declaration")
            }
            ExpressionKind::Wire { number, .. } => self.wire(*number, span),
            ExpressionKind::Error => Expr::error(span),
        })
    }

    /// A variable by its plain name: local, of the instance, or global.
    pub(super) fn find_variable(&mut self, name: &Ident) -> Option<VariableId> {
        let Scope { pou, resource, .. } = self.symbols[self.here.scope];
        let local = pou.and_then(|pou| self.symbols[pou].by_name.get(&name.name).copied());
        // The temporaries of a body are not there when a method runs.
        let outlasts = |&id: &VariableId| !matches!(self.symbols[id].storage, Storage::Local(_));
        let member = || self.symbols.find_variable(self.symbols.object(self.here.scope)?, &name.name).filter(outlasts);
        let found = local.or_else(member).or_else(|| self.resource_global(resource?, &name.name));
        found.or_else(|| self.own_member(name).is_none().then(|| self.find_global(name)).flatten())
    }

    /// Whether the syntax is the name of a constant.
    pub(super) fn names_constant(&mut self, syntax: &ast::Expression) -> bool {
        let variable = syntax.as_ident().and_then(|name| self.find_variable(&name));
        variable.is_some_and(|id| self.symbols[id].qualifiers.constant)
    }

    /// A variable as code uses it: an in-out or a REFERENCE TO is its target.
    pub(super) fn variable(&mut self, id: VariableId, object: Option<Expr>, span: Span) -> Meaning {
        self.mention(span, Symbol::Variable(id));
        let is_own = object.is_none();
        let id = self.edge_variable(id, "edge").filter(|_| is_own).unwrap_or(id);
        let place = self.stored_place(id, object, span);
        // A call binds an in-out before the body runs, but a method may run before any call.
        let in_own_body = self.symbols[self.symbols[id].scope].pou == Some(self.here.routine);
        let is_bound = is_own && in_own_body && self.symbols[self.here.routine].kind != PouKind::Program;
        Meaning::Variable(id, self.follow(place, is_bound))
    }

    /// The target, if the place holds a reference that reads as its target.
    pub(super) fn follow(&mut self, place: Expr, is_bound: bool) -> Expr {
        match *self.kind(place.ty) {
            Type::Reference { target, kind: kind @ (ReferenceKind::InOut | ReferenceKind::Alias) } => {
                let (span, may_be_null) = (place.span, kind == ReferenceKind::Alias || !is_bound);
                Expr::new(ExprKind::Dereference { reference: place.into(), may_be_null }, target, span)
            }
            _ => place,
        }
    }

    pub(super) fn member_of(&self, enumeration: TypeId, name: &Ident) -> Option<Expr> {
        let Enumeration { members, indices, .. } = self.model.types.enumeration(enumeration)?;
        let index = *indices.get(&name.name)?;
        self.mention(name.span, Symbol::Member(enumeration, index));
        Some(Expr::integer(members[index].1, enumeration, name.span))
    }

    pub(super) fn entity(&mut self, entity: Entity, span: Span) -> Meaning {
        match entity {
            Entity::Namespace(namespace) => Meaning::Namespace(namespace),
            Entity::Derived(id)
                if matches!(self.symbols[id].resolved, Lazy::Working) && !self.symbols[id].members.is_empty() =>
            {
                Meaning::Declaring(id)
            }
            Entity::Derived(id) => Meaning::Type(self.derived(id, span).ty),
            Entity::Pou(pou) => match (self.symbols[pou].kind, self.symbols[pou].instance) {
                (PouKind::Function, _) => Meaning::Routine(pou, None),
                (PouKind::Program, Some(instance)) if self.here.configures => Meaning::Program(instance),
                (PouKind::Program, Some(instance)) => {
                    if !self.in_test() && !self.require_extension(span, "using one program from another") {
                        return Meaning::Value(Expr::error(span));
                    }
                    self.model[instance].is_used = true;
                    Meaning::Program(instance)
                }
                _ => Meaning::Type(self.symbols[pou].ty),
            },
        }
    }

    pub(super) fn name(&mut self, name: &Ident) -> Meaning {
        let span = name.span;
        if let Some(id) = self.find_variable(name) {
            let Variable { needs_external, qualifiers, .. } = self.symbols[id];
            let in_pou = self.symbols[self.here.scope].pou.is_some();
            if needs_external && in_pou && !qualifiers.constant && !self.rules().extensions && !self.in_test() {
                let ty = self.declared(id).ty;
                let hint = format!(
                    "add `VAR_EXTERNAL {name} : {}; END_VAR`, or choose `--dialect codesys`",
                    self.type_name(ty)
                );
                self.report(Code::External, span, format!("the global `{name}` is not declared in this POU"))
                    .hint(hint);
            }
            self.check_variable_access(id, false, name);
            return self.variable(id, None, span);
        }
        let found = self.own_member(name).and_then(|object| self.routine_member(object, name));
        let found = found.or_else(|| self.configured_name(name)).or_else(|| self.keyword(name));
        found
            .or_else(|| self.enumeration_member(name))
            .or_else(|| self.declared_name(name))
            .unwrap_or_else(|| self.unknown(name))
    }

    /// What a name means that is neither a variable's nor an enumeration member's.
    pub(super) fn declared_name(&mut self, name: &Ident) -> Option<Meaning> {
        if let Some(entity) = self.find_entity(name) {
            return Some(self.entity(entity, name.span));
        }
        let (upper, Scope { dialect, is_standard, .. }) = (name.name.upper(), &self.symbols[self.here.scope]);
        let function = functions::find(&upper, *dialect, *is_standard);
        let meaning = function.map(Meaning::Standard).or_else(|| self.elementary(&upper).map(Meaning::Type));
        meaning.or_else(|| self.library_alias(&name.name).map(|entity| self.entity(entity, name.span)))
    }

    /// The instance that code here runs on, if it has a method, a property or an action of this name.
    pub(super) fn own_member(&self, name: &Ident) -> Option<Object> {
        let class = self.symbols.object(self.here.scope)?;
        let kinds = [PouKind::Method, PouKind::Getter, PouKind::Setter, PouKind::Action];
        kinds.into_iter().find_map(|kind| self.symbols.find_member(class, &name.name, kind))?;
        Some(self.own_object(class, name.span))
    }

    pub(super) fn own_object(&self, class: PouId, span: Span) -> Object {
        match self.symbols[class].kind {
            PouKind::Program => Object { receiver: Receiver::Program(None), class, is_exact: true },
            _ => {
                let this = Expr::new(ExprKind::This, self.symbols[class].ty, span);
                Object { receiver: Receiver::Instance(this.into()), class, is_exact: false }
            }
        }
    }

    /// Whether a POU may have inherited anything from a base that is unknown.
    pub(super) fn is_orphan(&self, pou: PouId) -> bool {
        let interfaces =
            self.symbols[pou].interfaces.iter().copied().filter(|_| self.symbols[pou].kind == PouKind::Interface);
        self.symbols.lineage(pou).chain(interfaces).any(|pou| self.symbols.orphans.contains(&pou))
    }

    fn unknown(&mut self, name: &Ident) -> Meaning {
        if !self.symbols.object(self.here.scope).is_some_and(|object| self.is_orphan(object)) {
            self.report_unknown(Code::UnknownName, "variable or function", std::slice::from_ref(name));
        }
        Meaning::Value(Expr::error(name.span))
    }

    /// NULL, THIS, SUPER and EN, where nothing is declared with those names.
    fn keyword(&mut self, name: &Ident) -> Option<Meaning> {
        let span = name.span;
        let class = self.symbols.object(self.here.scope).filter(|&class| self.is_class(class));
        Some(Meaning::Value(match (name.name.upper().as_str(), class) {
            ("NULL", _) => Expr::integer(0, TypeId::NULL, span),
            ("EN", _) if self.symbols[self.here.scope].pou.is_some() => Expr::boolean(true, span),
            ("THIS", Some(class)) => Expr::new(ExprKind::This, self.symbols[class].ty, span),
            ("SUPER", Some(class)) => match self.symbols[class].base {
                Some(base) => return Some(Meaning::Base(Object { is_exact: true, ..self.own_object(base, span) })),
                None if self.is_orphan(class) => Expr::error(span),
                None => self.fail(Code::Inheritance, span, format!("`{}` extends nothing", self.symbols[class].name)),
            },
            ("THIS" | "SUPER", None) => {
                self.fail(Code::UnknownName, span, format!("`{name}` is only for function blocks and classes"))
            }
            _ => return None,
        }))
    }

    fn enumeration_member(&mut self, name: &Ident) -> Option<Meaning> {
        let sources = self.symbols.enumerations.get(&name.name)?.clone();
        for &source in &sources {
            if let EnumerationSource::Named(id) = source
                && matches!(self.symbols[id].resolved, Lazy::Working)
                && let Some(earlier) = self.earlier_member(id, name)
            {
                return Some(Meaning::Value(earlier));
            }
        }
        let ty = match sources[..] {
            [EnumerationSource::Named(id)] => self.derived(id, name.span).ty,
            [EnumerationSource::InPlace(ty)] => ty,
            _ => {
                let kind = ExprKind::Unsettled(Unsettled::Member(name.name.clone()));
                return Some(Meaning::Value(Expr::new(kind, TypeId::ANY_MEMBER, name.span)));
            }
        };
        Some(Meaning::Value(self.member_of(ty, name).unwrap_or(Expr::error(name.span))))
    }

    /// A member of an enumeration, in the value of a later member or as its default.
    pub(super) fn earlier_member(&self, id: DerivedId, name: &Ident) -> Option<Expr> {
        let Derived { members, syntax, .. } = &self.symbols[id];
        let &(_, value) = members.iter().find(|(member, _)| *member == name.name)?;
        let is_it = |&ty: &TypeId| self.model.types.enumeration(ty).is_some_and(|it| it.span == syntax.name.span);
        Some(Expr::integer(value, self.model.types.ids().find(is_it).unwrap_or(TypeId::ANY_INTEGER), name.span))
    }
}
