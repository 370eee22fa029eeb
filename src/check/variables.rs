//! The types and initial values of variables, and the rules for declaring them.

use super::Checker;
use super::analysis::Symbol;
use super::initial::Init;
use super::model::{External, Static, StaticId};
use super::records::retention;
use super::symbols::*;
use super::tree::{Expr, ExprKind};
use crate::diagnostic::Code;
use crate::types::{ReferenceKind, Section, Type, TypeId};
use gantry_grammar::ast::{self, TypeSpecKind};
use gantry_grammar::{Name, Span};
use std::sync::Arc;

impl<'a> Checker<'a> {
    pub(super) fn resolve_declarations(&mut self) {
        for id in (0..self.symbols.derived.len() as u32).map(DerivedId) {
            let span = self.symbols[id].syntax.spec.span;
            let ty = self.derived(id, span).ty;
            self.complete(ty, span);
        }
        // A structure that is declared in place adds to both tables.
        let (mut pous, mut variables) = (0, 0);
        while pous < self.symbols.pous.len() || variables < self.symbols.variables.len() {
            let (new_pous, new_variables) =
                (self.symbols.pou_ids().skip(pous), self.symbols.variable_ids().skip(variables));
            (pous, variables) = (self.symbols.pous.len(), self.symbols.variables.len());
            new_pous.for_each(|pou| self.resolve_pou(pou));
            new_variables.for_each(|id| self.resolve_variable(id));
        }
        self.symbols.pou_ids().for_each(|pou| self.check_inheritance(pou));
    }

    /// Initial values can name the variables of programs, so they come after the instances.
    pub(super) fn resolve_initial_values(&mut self) {
        for id in self.symbols.variable_ids() {
            let init = self.initial_value(id, self.symbols[id].name.span);
            if let Storage::Static(place) = self.symbols[id].storage {
                self.model[place].init = init;
            }
        }
        for pou in self.symbols.pou_ids() {
            let lineage: Vec<PouId> = self.symbols.lineage(pou).collect();
            let fields: Vec<VariableId> =
                lineage.into_iter().rev().flat_map(|pou| self.symbols[pou].fields.clone()).collect();
            let inits: Vec<_> =
                fields.into_iter().map(|id| self.initial_value(id, self.symbols[id].name.span)).collect();
            if inits.iter().any(Option::is_some) {
                self.model.defaults.fields.insert(self.symbols[pou].ty, inits);
            }
        }
    }

    /// The type as declared, with its default.
    pub(super) fn declared(&mut self, id: VariableId) -> Declared {
        if let Lazy::Done(known) = &self.symbols[id].declared {
            return known.clone();
        }
        let Variable { spec, scope, section, .. } = self.symbols[id];
        let (name, Some(spec)) = (self.symbols[id].name.clone(), spec) else { return TypeId::ERROR.into() };
        let resolve = |this: &mut Self| match &spec.kind {
            TypeSpecKind::OpenArray { rank, element }
                if matches!(section, Section::InOut | Section::Input | Section::Output) =>
            {
                let element = this.resolve_spec(element).ty;
                match this.complete(element, spec.span) {
                    TypeId::ERROR => TypeId::ERROR.into(),
                    element => this.model.types.intern(Type::OpenArray { rank: *rank, element }).into(),
                }
            }
            _ => this.resolve_shared_spec(spec),
        };
        let declared = self.lazily(
            |symbols| &mut symbols[id].declared,
            &name,
            spec.span,
            |this| this.within(scope, STARTUP, resolve),
        );
        declared.unwrap_or(TypeId::ERROR.into())
    }

    /// The type of what the variable holds: a reference, for an in-out.
    pub(super) fn stored_type(&mut self, id: VariableId) -> TypeId {
        let ty = self.declared(id).ty;
        match *self.kind(ty) {
            _ if self.symbols[id].section != Section::InOut => ty,
            Type::OpenArray { .. } => ty,
            Type::Reference { target, kind: ReferenceKind::Alias } => self.reference_type(target, ReferenceKind::InOut),
            _ => self.reference_type(ty, ReferenceKind::InOut),
        }
    }

    pub(super) fn initial_value(&mut self, id: VariableId, needed_at: Span) -> Option<Arc<Init>> {
        if let Lazy::Done(known) = &self.symbols[id].init {
            return known.clone();
        }
        let name = self.symbols[id].name.clone();
        self.lazily(
            |symbols| &mut symbols[id].init,
            &name,
            needed_at,
            |this| {
                let init = this.check_initial_value(id);
                this.symbols.initialised.push(id);
                init
            },
        )?
    }

    /// The variable's value, if it is a constant whose value is known here.
    pub(super) fn constant_value(&mut self, id: VariableId, span: Span) -> Option<Expr> {
        self.mention(span, Symbol::Variable(id));
        let id = match self.storage(id) {
            Storage::Alias(global) => global,
            Storage::External(_) => {
                *self.global_candidates(id).first().filter(|_| self.global_candidates(id).len() == 1)?
            }
            _ => id,
        };
        let variable = &self.symbols[id];
        if !variable.qualifiers.constant
            || matches!(variable.section, Section::Input | Section::InOut)
            || variable.location().is_some()
        {
            return None;
        }
        let ty = self.declared(id).ty;
        let is_cyclic = matches!(self.symbols[id].init, Lazy::Working);
        match self.initial_value(id, span).as_deref() {
            None if is_cyclic => Some(Expr::error(span)),
            Some(Init::Value(value)) if value.as_constant().is_some() || value.is_error() => {
                Some(value.clone().at(span))
            }
            Some(_) => None,
            None => self.default_value(ty, span),
        }
    }

    /// Where the variable is. It looks a VAR_EXTERNAL up the first time.
    pub(super) fn storage(&mut self, id: VariableId) -> Storage {
        if self.symbols[id].storage == Storage::Unbound {
            self.symbols[id].storage = self.bind_external(id);
        }
        self.symbols[id].storage
    }

    /// The globals that a VAR_EXTERNAL could mean, the widest last.
    pub(super) fn global_candidates(&mut self, id: VariableId) -> Vec<VariableId> {
        let name = self.symbols[id].name.clone();
        let widest = self.within(self.symbols[id].scope, STARTUP, |this| this.find_global(&name));
        self.symbols.scoped_globals.get(&name.name).into_iter().flatten().copied().chain(widest).collect()
    }

    /// The routine in which the variable gets its initial value.
    pub(super) fn initialising_routine(&mut self, id: VariableId) -> PouId {
        let Variable { storage, scope, section, .. } = self.symbols[id];
        match storage {
            Storage::Field(owner, _) if section != Section::Temp => self.initialiser_routine(owner),
            Storage::Field(..) | Storage::Local(_) => self.symbols[scope].pou.unwrap_or(STARTUP),
            _ => STARTUP,
        }
    }

    fn resolve_shared_spec(&mut self, spec: &'a ast::TypeSpec) -> Declared {
        let key = std::ptr::from_ref(spec).addr();
        if let Some(known) = self.symbols.shared_specs.get(&key) {
            return known.clone();
        }
        let declared = self.resolve_spec(spec);
        self.symbols.shared_specs.insert(key, declared.clone());
        declared
    }

    fn check_initial_value(&mut self, id: VariableId) -> Option<Arc<Init>> {
        let Variable { syntax, scope, section, storage, .. } = self.symbols[id];
        let Declared { ty, default } = self.declared(id);
        let initialiser = syntax.and_then(|syntax| syntax.initialiser.as_ref());
        if matches!(section, Section::InOut | Section::External) || matches!(self.kind(ty), Type::OpenArray { .. }) {
            if let Some(initialiser) = initialiser.filter(|_| !self.symbols[scope].dialect.rules().extensions) {
                self.report(
                    Code::Initialiser,
                    initialiser.span,
                    "this variable stands for another, so it has no initial value",
                );
            }
            return None;
        }
        let Some(initialiser) = initialiser else { return default };
        let routine = self.initialising_routine(id);
        let own = self.within(scope, routine, |this| match storage {
            // A caller fills in the inputs that it leaves out.
            Storage::Local(_) if section == Section::Input => this.portable_initialiser(ty, initialiser),
            Storage::Local(_) => this.initialiser(ty, initialiser),
            _ if section == Section::Temp => this.initialiser(ty, initialiser),
            _ => this.lasting_initialiser(ty, initialiser, storage),
        });
        Init::layer(default, own)
    }

    fn bind_external(&mut self, id: VariableId) -> Storage {
        let candidates = self.global_candidates(id);
        if let &[only] = candidates.as_slice()
            && !self.symbols.scoped_globals.contains_key(&self.symbols[id].name.name)
        {
            return Storage::Alias(only);
        }
        let ty = self.declared(id).ty;
        let name = self.symbols[id].name.clone();
        let unbound = Name::new(format!("{name}:unbound:{}", self.model.externals.len()));
        self.model.statics.push(Static {
            hidden: true,
            section: Section::External,
            ..Static::new(unbound, ty, name.span)
        });
        let fallback = StaticId(self.model.statics.len() as u32 - 1);
        self.model.externals.push(External {
            name: name.name,
            span: name.span,
            bindings: Default::default(),
            fallback,
        });
        Storage::External(self.model.externals.len() as u32 - 1)
    }

    fn resolve_pou(&mut self, pou: PouId) {
        let Pou { kind, ty, result, syntax, scope, owner, .. } = self.symbols[pou];
        let span = self.symbols[pou].name.span;
        self.complete(ty, span);
        let local =
            |id: VariableId| if let Storage::Local(local) = self.symbols[id].storage { Some(local) } else { None };
        let parameters = self.symbols.parameters(pou).into_iter().filter_map(local).collect();
        (self.model[pou.routine()].parameters, self.model[pou.routine()].result) = (parameters, result.and_then(local));
        self.within(scope, STARTUP, |this| match kind {
            PouKind::Union => drop(this.require_extension(span, "UNION")),
            PouKind::Getter | PouKind::Setter => drop(this.require_extension(span, "PROPERTY")),
            _ => {}
        });
        let Some(syntax) = syntax else { return };
        let has_body = !matches!(&syntax.body, ast::Body::Statements(statements) if statements.is_empty());
        let can_own = |owner: PouId| match self.symbols[owner].kind {
            PouKind::Class | PouKind::Interface => kind != PouKind::Action,
            PouKind::FunctionBlock | PouKind::Program => true,
            _ => false,
        };
        let problem = if syntax.result.is_some() && (kind.has_fields() || kind == PouKind::Interface) {
            "has no result type"
        } else if syntax.result.is_none() && matches!(kind, PouKind::Getter | PouKind::Setter) {
            "needs a type"
        } else if has_body
            && (matches!(kind, PouKind::Class | PouKind::Interface) || owner.is_some() && self.is_abstract_member(pou))
        {
            "of this kind has no statements of its own"
        } else if matches!(syntax.body, ast::Body::Chart(_))
            && !matches!(kind, PouKind::FunctionBlock | PouKind::Program | PouKind::Action)
        {
            "keeps no state, so it cannot be a chart"
        } else if owner.is_some_and(|owner| !can_own(owner)) {
            "cannot be declared here"
        } else if !syntax.access_paths.is_empty() && kind != PouKind::Program {
            "cannot have VAR_ACCESS; programs and configurations can"
        } else {
            return;
        };
        self.report(Code::Declaration, span, format!("a {} {problem}", kind.noun()));
    }

    fn resolve_variable(&mut self, id: VariableId) {
        let stored = self.stored_type(id);
        let Variable { spec, scope, qualifiers, syntax, .. } = self.symbols[id];
        let span = spec.map_or(self.symbols[id].name.span, |spec| spec.span);
        let mut ty = self.complete(stored, span);
        while let Type::Reference { target, .. } = *self.kind(self.model.types.innermost(ty)) {
            ty = self.complete(target, span);
        }
        let ty = if ty == TypeId::ERROR { ty } else { stored };
        if ty == TypeId::ERROR {
            self.symbols[id].declared = Lazy::Done(ty.into());
        }
        self.within(scope, STARTUP, |this| this.check_declaration(id, ty, span));
        match (self.storage(id), self.symbols[scope].pou) {
            (Storage::Local(local), Some(pou)) => self.model[pou.routine()].locals[local.0 as usize].ty = ty,
            (Storage::Static(place), _) => {
                let address = self.locate_variable(id);
                let place = &mut self.model[place];
                (place.ty, place.address, place.constant, place.retention) =
                    (ty, address, qualifiers.constant, retention(qualifiers));
                place.comment = syntax.and_then(|syntax| syntax.notes.comment.clone());
            }
            (Storage::Alias(_) | Storage::External(_), _) => self.check_external(id, ty),
            _ => {}
        }
    }

    fn check_external(&mut self, id: VariableId, ty: TypeId) {
        let name = self.symbols[id].name.clone();
        let candidates = self.global_candidates(id);
        let mut programs = self.symbols.pous.iter().filter(|pou| pou.kind == PouKind::Program);
        // A library may leave its globals to the project that uses it.
        if candidates.is_empty() && programs.next().is_some() {
            let globals = self.symbols[ROOT].globals.keys().chain(self.symbols.scoped_globals.keys());
            let hint = self.suggest(&name.name, globals);
            self.report(Code::External, name.span, format!("there is no global `{name}`")).hint(hint);
            self.symbols.missing.insert(name.name.clone());
        }
        let types: Vec<TypeId> = candidates.iter().map(|&global| self.declared(global).ty).collect();
        let mut different = candidates.iter().zip(&types).filter(|&(_, &other)| other != ty && other != TypeId::ERROR);
        // Where it can mean several, the one that it does mean is checked for each program instance.
        if let Some((&global, &other)) = different.next().filter(|_| ty != TypeId::ERROR && !types.contains(&ty)) {
            let message =
                format!("`{name}` is {} here, but the global is {}", self.type_name(ty), self.type_name(other));
            let global = self.symbols[global].name.span;
            self.report(Code::External, name.span, message).related(global, "declared here");
            self.symbols.missing.insert(name.name);
        }
    }

    fn check_declaration(&mut self, id: VariableId, ty: TypeId, type_span: Span) {
        let Variable { section, qualifiers, syntax, scope, storage, .. } = self.symbols[id];
        let name = self.symbols[id].name.clone();
        let holder = match storage {
            Storage::Field(owner, _) if section != Section::Instance => Some(owner),
            _ => self.symbols[scope].pou,
        };
        let kind = holder.map(|pou| self.symbols[pou].kind);
        let is_parameter = matches!(section, Section::Input | Section::Output | Section::InOut);
        let is_local = matches!(storage, Storage::Local(_));
        let instance = self.pou_of(self.model.types.innermost(ty)).filter(|&pou| self.is_class(pou));
        if matches!(section, Section::Static | Section::Instance) {
            self.require_extension(name.span, if section == Section::Static { "VAR_STAT" } else { "VAR_INST" });
        }
        if instance.is_some() && is_local && !is_parameter {
            let message = || format!("the instance `{name}` would lose its state after each call");
            self.require_codesys(self.rules().extensions, Code::Declaration, name.span, message);
        }
        if let Some(pou) =
            instance.filter(|&pou| self.symbols[pou].qualifiers.is_abstract && section != Section::External)
        {
            self.report(
                Code::Inheritance,
                type_span,
                format!("`{}` is ABSTRACT, so it has no instances", self.symbols[pou].name),
            );
        }
        let problem = match kind {
            Some(PouKind::Interface | PouKind::Action) => "cannot be declared here",
            Some(PouKind::Class) if is_parameter && !self.symbols[id].hidden => {
                "cannot be a parameter, since a class is not called"
            }
            Some(kind) if section == Section::Global && kind != PouKind::Program => {
                "is global, which it can only be in a program"
            }
            _ if section == Section::Instance && is_local => "is VAR_INST, which only a method can have",
            _ if matches!(self.kind(ty), Type::OpenArray { .. }) && section != Section::InOut && !is_local => {
                "has an open length, which in a function block only a VAR_IN_OUT can"
            }
            _ if syntax.is_some_and(|it| it.edge.is_some()) && (section != Section::Input || is_local) => {
                "detects an edge, which only an input of a function block or a program can"
            }
            _ if qualifiers.retain && qualifiers.non_retain => "cannot be both RETAIN and NON_RETAIN",
            _ if (qualifiers.retain || qualifiers.persistent)
                && (is_local || section == Section::Temp)
                && !self.rules().extensions =>
            {
                "lasts for one call, so it cannot be retained"
            }
            _ if instance.is_some() && qualifiers.constant && !is_parameter && !self.rules().extensions => {
                "is an instance, so it cannot be CONSTANT"
            }
            _ => return,
        };
        self.report(Code::Declaration, name.span, format!("`{name}` {problem}"));
    }

    /// The place where a variable is stored, as code here sees it. `object` holds it if it is a field.
    pub(super) fn stored_place(&mut self, id: VariableId, object: Option<Expr>, span: Span) -> Expr {
        let ty = self.stored_type(id);
        let kind = match self.storage(id) {
            Storage::Local(local) => ExprKind::Local(local),
            Storage::Static(place) => ExprKind::Static(place),
            Storage::Alias(global) if self.declared(global).ty == ty => return self.stored_place(global, None, span),
            Storage::Alias(_) | Storage::Unbound => return Expr::error(span),
            Storage::External(index) => ExprKind::External(index),
            Storage::Field(owner, position) => {
                let index = self.field_index(owner, position);
                match object {
                    None if self.symbols[owner].kind == PouKind::Program => ExprKind::ProgramVariable(index),
                    None => {
                        ExprKind::Field { base: Expr::new(ExprKind::This, self.symbols[owner].ty, span).into(), index }
                    }
                    Some(object) => ExprKind::Field { base: object.into(), index },
                }
            }
        };
        if ty == TypeId::ERROR { Expr::error(span) } else { Expr::new(kind, ty, span) }
    }
}
