//! Enters every declaration in the tables, without resolving anything yet.

use super::Checker;
use super::model::{self, Local, LocalId, Routine, RunsOn, Static, StaticId};
use super::symbols::*;
use super::testing::{Tests, is_test};
use crate::diagnostic::Code;
use crate::source::Unit;
use crate::types::{Record, RecordKind, Section, Type, TypeId};
use gantry_grammar::ast::{self, ExpressionKind, Item, TypeSpecKind, Visibility};
use gantry_grammar::{Cause, Ident, Name, Span};
use rustc_hash::FxHashMap;

/// What is put off until every name is known.
#[derive(Default)]
struct Later<'a> {
    usings: Vec<(ScopeId, Vec<&'a ast::Path>)>,
    /// Some code reads the ENO of an instance, so every function block needs one.
    reads_eno: bool,
}

impl<'a> Checker<'a> {
    pub(super) fn collect(&mut self, units: &'a [Unit], standard: &'a [Unit]) {
        self.find_missing_libraries();
        self.symbols.namespaces.push(Namespace::default());
        let dialect = self.dialect;
        let root =
            Scope { namespace: ROOT, usings: Vec::new(), dialect, pou: None, resource: None, is_standard: false };
        let scope = self.add_scope(root.clone());
        self.add_generated("<startup>".into(), scope, RunsOn::Nothing, Span::default());
        let mut later = Later::default();
        for unit in units {
            for error in &unit.errors {
                let code = match error.cause {
                    Cause::PastLimit => Code::Limit,
                    Cause::Unsupported => Code::Unsupported,
                    Cause::Malformed => Code::Syntax,
                };
                self.report(code, error.span, &error.message);
            }
            let mut namespace = ROOT;
            if let Some(library) = &unit.library {
                let span = Span { file: unit.file, ..Span::default() };
                namespace = library
                    .as_str()
                    .split('.')
                    .fold(ROOT, |outer, name| self.namespace(outer, &Ident::new(name, span), false));
                if !self.symbols[ROOT].open_children.contains(&namespace) {
                    self.symbols[ROOT].open_children.push(namespace);
                }
            }
            self.collect_items(
                &unit.items,
                Scope { namespace, dialect: unit.dialect, ..root.clone() },
                &[],
                &mut later,
            );
        }
        for unit in standard {
            let fresh = NamespaceId(self.symbols.namespaces.len() as u32);
            let namespace = *self.symbols.standard.entry(unit.dialect).or_insert(fresh);
            self.symbols.namespaces.extend((namespace == fresh).then(Namespace::default));
            let scope = Scope { namespace, dialect: unit.dialect, is_standard: true, ..root.clone() };
            self.collect_items(&unit.items, scope, &[], &mut later);
        }
        for (scope, paths) in later.usings {
            let usings = self.within(scope, STARTUP, |this| paths.iter().filter_map(|path| this.using(path)).collect());
            self.symbols[scope].usings = usings;
        }
        for pou in self.symbols.pou_ids() {
            if later.reads_eno
                && self.symbols[pou].kind == PouKind::FunctionBlock
                && self.symbols[pou].extends.is_empty()
            {
                self.declare_eno(pou);
            }
        }
    }

    /// A routine that the checker fills with code. It sees the names that `scope` does.
    pub(super) fn add_generated(&mut self, name: String, scope: ScopeId, runs_on: RunsOn, span: Span) -> PouId {
        let pou = self.add_pou(Ident::new(&name, span), Name::new(&name), PouKind::Generated, scope);
        self.symbols[pou].scope = scope;
        self.model[pou.routine()].runs_on = runs_on;
        pou
    }

    /// A structure or a union. Its name is empty if it is declared in place.
    pub(super) fn add_structure(&mut self, name: Ident, spec: &'a ast::TypeSpec, scope: ScopeId) -> Option<PouId> {
        let (kind, members, extends) = match &spec.kind {
            TypeSpecKind::Structure { extends, members } => (PouKind::Structure, members, extends.as_ref()),
            TypeSpecKind::Union(members) => (PouKind::Union, members, None),
            _ => return None,
        };
        let qualified = match name.name.as_str() {
            "" => Name::default(),
            _ => self.symbols.qualify(self.symbols[scope].namespace, &name.name),
        };
        let pou = self.add_pou(name, qualified, kind, scope);
        // Its members are not in scope in their own declarations.
        self.symbols[pou].scope = scope;
        self.symbols[pou].extends.extend(extends);
        for declaration in members {
            for variable in declared_variables(declaration, Section::Var, ast::Qualifiers::default(), scope) {
                self.declare(pou, variable);
            }
        }
        Some(pou)
    }

    /// State that the compiler adds to a function block or a program.
    pub(super) fn declare_implicit(&mut self, pou: PouId, name: Ident, ty: TypeId, hidden: bool) -> VariableId {
        let variable = Variable::implicit(name, Section::Var, self.symbols[pou].scope);
        self.declare(pou, Variable { hidden, declared: Lazy::Done(ty.into()), ..variable })
    }

    pub(super) fn report_duplicate(&mut self, name: &Ident, earlier: Span) {
        self.report(Code::Duplicate, name.span, format!("`{name}` is declared twice"))
            .related(earlier, "first declared here");
    }

    fn add_scope(&mut self, scope: Scope) -> ScopeId {
        self.symbols.scopes.push(scope);
        ScopeId(self.symbols.scopes.len() as u32 - 1)
    }

    fn collect_items(
        &mut self,
        items: &'a [Item],
        scope: Scope,
        outer_usings: &[&'a ast::Path],
        later: &mut Later<'a>,
    ) {
        let mut usings = outer_usings.to_vec();
        usings.extend(items.iter().flat_map(|item| if let Item::Using(paths) = item { &paths[..] } else { &[] }));
        let id = self.add_scope(scope.clone());
        later.usings.push((id, usings.clone()));
        for item in items {
            match item {
                Item::Type(declaration) => self.collect_type(declaration, id),
                Item::Pou(syntax) if self.testing.mode == Tests::LeftOut && is_test(syntax) => {}
                Item::Pou(syntax) => {
                    let pou = self.collect_pou(syntax, id, None, &usings, later);
                    let internal = syntax.qualifiers.visibility == Some(Visibility::Internal);
                    self.define(scope.namespace, &syntax.name, Entity::Pou(pou), internal);
                }
                Item::Globals { list, block } => self.collect_globals(block, list.as_ref(), id, false),
                Item::InstanceSettings(settings) => {
                    self.symbols.settings.extend(settings.iter().map(|each| (each, id)))
                }
                Item::Configuration(configuration) => self.collect_configuration(configuration, &scope, &usings, later),
                Item::Namespace { path, internal, items } => {
                    let mut namespace = scope.namespace;
                    for (index, name) in path.iter().enumerate() {
                        namespace = self.namespace(namespace, name, *internal && index + 1 == path.len());
                    }
                    self.collect_items(items, Scope { namespace, ..scope.clone() }, &usings, later);
                }
                Item::Using(_) => {}
            }
        }
    }

    fn namespace(&mut self, parent: NamespaceId, name: &Ident, internal: bool) -> NamespaceId {
        if let Some(&Entry { entity: Entity::Namespace(known), .. }) = self.symbols[parent].entities.get(&name.name) {
            return known;
        }
        let id = NamespaceId(self.symbols.namespaces.len() as u32);
        let qualified = self.symbols.qualify(parent, &name.name);
        self.symbols.namespaces.push(Namespace { name: qualified, parent: Some(parent), ..Namespace::default() });
        self.define(parent, name, Entity::Namespace(id), internal);
        id
    }

    fn define(&mut self, namespace: NamespaceId, name: &Ident, entity: Entity, internal: bool) {
        if !matches!(entity, Entity::Namespace(_)) && super::type_specs::is_reserved_type(&name.name) {
            self.report(Code::Duplicate, name.span, format!("`{name}` is the name of an elementary type"));
        } else if let Some(earlier) = self.symbols[namespace].entities.get(&name.name) {
            self.report_duplicate(name, earlier.span);
        } else {
            self.symbols[namespace].entities.insert(name.name.clone(), Entry { entity, internal, span: name.span });
        }
    }

    fn collect_type(&mut self, syntax: &'a ast::TypeDeclaration, scope: ScopeId) {
        let namespace = self.symbols[scope].namespace;
        let id = DerivedId(self.symbols.derived.len() as u32);
        let pou = self.add_structure(syntax.name.clone(), &syntax.spec, scope);
        if let Some(pou) = pou {
            self.apply_notes(pou, &syntax.notes);
        }
        let name = self.symbols.qualify(namespace, &syntax.name.name);
        self.symbols.derived.push(Derived { name, syntax, scope, pou, resolved: Lazy::Waiting, members: Vec::new() });
        self.define(namespace, &syntax.name, Entity::Derived(id), syntax.internal);
        if syntax.notes.attribute("qualified_only").is_none() {
            for (member, _) in super::type_specs::enumeration_members(&syntax.spec).unwrap_or_default() {
                self.symbols.enumerations.entry(member.name).or_default().push(EnumerationSource::Named(id));
            }
        }
    }

    fn add_pou(&mut self, name: Ident, qualified: Name, kind: PouKind, outer: ScopeId) -> PouId {
        let id = PouId(self.symbols.pous.len() as u32);
        let scope = self.add_scope(Scope { pou: Some(id), ..self.symbols[outer].clone() });
        let Scope { dialect, is_standard, .. } = self.symbols[scope];
        let mut record = |kind| self.model.types.add_record(Record::new(qualified.clone(), kind, name.span));
        let ty = match kind {
            PouKind::FunctionBlock => record(RecordKind::FunctionBlock),
            PouKind::Program => record(RecordKind::Program),
            PouKind::Class => record(RecordKind::Class),
            PouKind::Structure => record(RecordKind::Structure),
            PouKind::Union => record(RecordKind::Union),
            PouKind::Interface => self.model.types.intern(Type::Interface(qualified.clone())),
            _ => TypeId::NOTHING,
        };
        self.symbols.pou_of_type.extend((ty != TypeId::NOTHING).then_some((ty, id)));
        self.model.routines.push(Routine {
            name: qualified,
            runs_on: match kind {
                PouKind::Program => RunsOn::Program(ty),
                _ if ty == TypeId::NOTHING => RunsOn::Nothing,
                _ => RunsOn::Instance(ty),
            },
            dialect,
            locals: Vec::new(),
            parameters: Vec::new(),
            result: None,
            body: Vec::new(),
            dispatch: None,
            is_internal: is_standard,
            span: name.span,
        });
        self.symbols.pous.push(Pou {
            name,
            kind,
            syntax: None,
            qualifiers: ast::Qualifiers::default(),
            scope,
            owner: None,
            extends: Vec::new(),
            base: None,
            interfaces: Vec::new(),
            descendants: Vec::new(),
            variables: Vec::new(),
            by_name: FxHashMap::default(),
            fields: Vec::new(),
            inherited_fields: 0,
            locals: Vec::new(),
            members: FxHashMap::default(),
            result: None,
            ty,
            layout: Lazy::Waiting,
            pack_mode: None,
            initialiser: Lazy::Waiting,
            dispatchers: FxHashMap::default(),
            instance: None,
            is_called: false,
        });
        id
    }

    fn apply_notes(&mut self, pou: PouId, notes: &ast::Notes) {
        let pack_mode =
            notes.attribute("pack_mode").and_then(|attribute| attribute.value.as_ref()?.trim().parse().ok());
        self.symbols[pou].pack_mode = pack_mode.map(|bytes: u32| bytes.clamp(1, 8).next_power_of_two());
        let ty = self.symbols[pou].ty;
        if let Some(mut record) = self.model.types.record(ty).cloned() {
            record.comment.clone_from(&notes.comment);
            self.model.types.complete_record(ty, record);
        }
    }

    fn collect_pou(
        &mut self,
        syntax: &'a ast::Pou,
        outer: ScopeId,
        owner: Option<PouId>,
        usings: &[&'a ast::Path],
        later: &mut Later<'a>,
    ) -> PouId {
        let kind = PouKind::from(syntax.kind);
        let qualified = match (owner.map(|owner| &self.model[owner.routine()].name), kind) {
            (Some(owner), PouKind::Getter) => Name::new(format!("{owner}.{}.Get", syntax.name)),
            (Some(owner), PouKind::Setter) => Name::new(format!("{owner}.{}.Set", syntax.name)),
            (Some(owner), _) => Name::new(format!("{owner}.{}", syntax.name)),
            (None, _) => self.symbols.qualify(self.symbols[outer].namespace, &syntax.name.name),
        };
        let id = self.add_pou(syntax.name.clone(), qualified, kind, outer);
        self.apply_notes(id, &syntax.notes);
        let pou = &mut self.symbols[id];
        (pou.syntax, pou.qualifiers, pou.owner) = (Some(syntax), syntax.qualifiers, owner);
        pou.extends = syntax.extends.iter().collect();
        let scope = pou.scope;
        let usings: Vec<&ast::Path> = usings.iter().copied().chain(&syntax.usings).collect();
        later.usings.push((scope, usings.clone()));
        if let Some(owner) = owner {
            self.model[id.routine()].runs_on = self.model[owner.routine()].runs_on;
        }
        for block in &syntax.blocks {
            for declaration in &block.declarations {
                for variable in declared_variables(declaration, block.section, block.qualifiers, scope) {
                    self.declare(id, variable);
                }
            }
        }
        if let Some(spec) = syntax.result.as_ref().filter(|_| !kind.has_fields()) {
            let section = if kind == PouKind::Setter { Section::Input } else { Section::Var };
            let result = self
                .declare(id, Variable { spec: Some(spec), ..Variable::implicit(syntax.name.clone(), section, scope) });
            self.symbols[id].result = (kind != PouKind::Setter).then_some(result);
        }
        let mut mentions_eno = false;
        syntax.body.each_expression(&mut |expression| match &expression.kind {
            ExpressionKind::Name(name) => mentions_eno |= name.is("ENO"),
            ExpressionKind::Member { member, .. } => later.reads_eno |= member.name.is("ENO"),
            _ => {}
        });
        if mentions_eno {
            self.declare_eno(owner.filter(|_| kind == PouKind::Action).unwrap_or(id));
        }
        for member in &syntax.members {
            let child = self.collect_pou(member, scope, Some(id), &usings, later);
            self.add_member(id, child);
        }
        if let ast::Body::Chart(chart) = &syntax.body {
            self.declare_chart(id, chart);
        }
        id
    }

    fn add_member(&mut self, owner: PouId, member: PouId) {
        let (name, kind) = (self.symbols[member].name.clone(), self.symbols[member].kind);
        let rivals: &[PouKind] = match kind {
            PouKind::Getter | PouKind::Setter => &[kind, PouKind::Method, PouKind::Action],
            _ => &[PouKind::Getter, PouKind::Setter, PouKind::Method, PouKind::Action],
        };
        let owner = &mut self.symbols[owner];
        let rival = rivals.iter().find_map(|&rival| owner.members.get(&(name.name.clone(), rival)).copied());
        let variable = owner.by_name.get(&name.name).copied();
        owner.members.entry((name.name.clone(), kind)).or_insert(member);
        let earlier =
            rival.map(|rival| self.symbols[rival].name.span).or(variable.map(|id| self.symbols[id].name.span));
        if let Some(earlier) = earlier {
            self.report_duplicate(&name, earlier);
        }
    }

    fn declare_eno(&mut self, pou: PouId) {
        let name = Ident::new("ENO", self.symbols[pou].name.span);
        if !self.symbols[pou].by_name.contains_key(&name.name) {
            let variable = Variable::implicit(name, Section::Output, self.symbols[pou].scope);
            self.declare(pou, Variable { hidden: true, declared: Lazy::Done(TypeId::BOOL.into()), ..variable });
        }
    }

    fn declare(&mut self, pou: PouId, mut variable: Variable<'a>) -> VariableId {
        let id = VariableId(self.symbols.variables.len() as u32);
        let Pou { kind, owner, syntax, .. } = self.symbols[pou];
        let has_actions = syntax.is_some_and(|it| it.members.iter().any(|member| member.kind == ast::PouKind::Action));
        let is_located = variable.location().is_some_and(|(address, _)| !address.is_incomplete());
        let holder = match variable.section {
            Section::Instance => owner.filter(|&owner| self.symbols[owner].kind.has_fields()),
            // Actions see the temporaries of their POU.
            Section::Temp => Some(pou).filter(|_| has_actions && kind.has_fields()),
            _ => Some(pou).filter(|_| kind.has_fields()),
        };
        variable.storage = if variable.section == Section::External {
            Storage::Unbound
        } else if variable.section == Section::Static || is_located && kind != PouKind::Program {
            Storage::Static(self.add_static(&variable, model::Scope::Qualified(self.model[pou.routine()].name.clone())))
        } else if let Some(holder) = holder {
            variable.hidden |= variable.section == Section::Temp;
            self.symbols[holder].fields.push(id);
            Storage::Field(holder, self.symbols[holder].fields.len() as u32 - 1)
        } else {
            self.symbols[pou].locals.push(id);
            let locals = &mut self.model[pou.routine()].locals;
            locals.push(Local { ty: TypeId::ERROR, section: variable.section });
            Storage::Local(LocalId(locals.len() as u32 - 1))
        };
        let name = variable.name.clone();
        let has_edge = variable.syntax.is_some_and(|syntax| syntax.edge.is_some()) && kind.has_fields();
        if variable.section == Section::Global {
            self.symbols.scoped_globals.entry(name.name.clone()).or_default().push(id);
        }
        self.symbols.variables.push(variable);
        self.symbols[pou].variables.push(id);
        match self.symbols[pou].by_name.get(&name.name) {
            Some(&earlier) => self.report_duplicate(&name, self.symbols[earlier].name.span),
            None => {
                self.symbols[pou].by_name.insert(name.name.clone(), id);
                for suffix in ["edge", "memory"].iter().filter(|_| has_edge) {
                    self.declare_implicit(pou, Ident::new(format!("{name}:{suffix}"), name.span), TypeId::BOOL, true);
                }
            }
        }
        id
    }

    fn add_static(&mut self, variable: &Variable<'a>, scope: model::Scope) -> StaticId {
        let section = if variable.section == Section::Global { Section::Global } else { Section::Static };
        let entry = Static::new(variable.name.name.clone(), TypeId::ERROR, variable.name.span);
        self.model.statics.push(Static { scope, section, ..entry });
        StaticId(self.model.statics.len() as u32 - 1)
    }

    fn collect_globals(
        &mut self,
        block: &'a ast::VariableBlock,
        list: Option<&Ident>,
        scope: ScopeId,
        configured: bool,
    ) {
        let Scope { namespace, resource, .. } = self.symbols[scope];
        let resource = resource.and_then(|index| self.symbols.resources[index].1);
        let list_namespace = list.map(|list| self.namespace(namespace, list, false));
        let qualified_only = list.is_some() && block.notes.attribute("qualified_only").is_some();
        let model_scope = match (resource, &self.symbols[list_namespace.unwrap_or(namespace)].name) {
            (Some(resource), _) => model::Scope::Resource(resource),
            (None, name) if name.as_str().is_empty() => model::Scope::Global,
            (None, name) => model::Scope::Qualified(name.clone()),
        };
        let variables =
            block.declarations.iter().flat_map(|it| declared_variables(it, block.section, block.qualifiers, scope));
        for mut variable in variables {
            let (id, name) = (VariableId(self.symbols.variables.len() as u32), variable.name.clone());
            variable.storage = Storage::Static(self.add_static(&variable, model_scope.clone()));
            variable.list = list.map(|list| (list.name.clone(), qualified_only));
            variable.needs_external = configured;
            self.symbols.variables.push(variable);
            let rivals = match resource {
                Some(_) => self.symbols.scoped_globals.entry(name.name.clone()).or_default(),
                None => self.symbols[list_namespace.unwrap_or(namespace)].globals.entry(name.name.clone()).or_default(),
            };
            rivals.push(id);
            let rivals = rivals.clone();
            let same_scope = |other: &&VariableId| matches!(self.symbols[**other].storage, Storage::Static(other) if self.model[other].scope == model_scope);
            if let Some(&earlier) = rivals.iter().find(same_scope).filter(|&&earlier| earlier != id) {
                self.report_duplicate(&name, self.symbols[earlier].name.span);
            } else if list.is_some() && !qualified_only {
                self.symbols[namespace].globals.entry(name.name).or_default().push(id);
            }
        }
    }

    fn collect_configuration(
        &mut self,
        syntax: &'a ast::Configuration,
        outer: &Scope,
        usings: &[&'a ast::Path],
        later: &mut Later<'a>,
    ) {
        if let Some((first, _)) = self.symbols.configuration {
            let message = "a controller runs one configuration, and this is a second";
            self.report(Code::Configuration, syntax.name.span, message).related(first.name.span, "the first is here");
            return;
        }
        let usings: Vec<&ast::Path> = usings.iter().copied().chain(&syntax.usings).collect();
        let scope = self.add_scope(outer.clone());
        later.usings.push((scope, usings.clone()));
        self.symbols.configuration = Some((syntax, scope));
        self.symbols.settings.extend(syntax.settings.iter().map(|setting| (setting, scope)));
        self.model.configuration = Some(syntax.name.name.clone());
        syntax.globals.iter().for_each(|block| self.collect_globals(block, None, scope, true));
        for (position, resource) in syntax.resources.iter().enumerate() {
            let scope = self.add_scope(Scope { resource: Some(position), ..outer.clone() });
            later.usings.push((scope, usings.clone()));
            let index = resource.name.as_ref().map(|name| {
                let names = syntax.resources[..position].iter().filter_map(|earlier| earlier.name.as_ref());
                if let Some(earlier) = names.into_iter().find(|earlier| earlier.name == name.name) {
                    self.report_duplicate(name, earlier.span);
                }
                self.model.resources.push(name.name.clone());
                self.model.resources.len() - 1
            });
            self.symbols.resources.push((scope, index));
            resource.globals.iter().for_each(|block| self.collect_globals(block, None, scope, true));
        }
    }
}

fn declared_variables(
    syntax: &ast::VariableDeclaration,
    section: Section,
    qualifiers: ast::Qualifiers,
    scope: ScopeId,
) -> impl Iterator<Item = Variable<'_>> {
    let unnamed = syntax.location.as_ref().filter(|_| syntax.names.is_empty());
    let unnamed = unnamed.map(|(address, span)| Ident::new(address.to_string(), *span));
    syntax.names.iter().cloned().chain(unnamed).map(move |name| Variable {
        qualifiers,
        syntax: Some(syntax),
        spec: Some(&syntax.spec),
        ..Variable::implicit(name, section, scope)
    })
}
