//! Program instances, and what a configuration says about them.

mod access;
mod settings;
mod static_places;
mod tasks;

use super::Checker;
use super::analysis::Symbol;
use super::expressions::Meaning;
use super::model::{self, Instance, InstanceId, Static, StaticId};
use super::names::spell;
use super::records::retention;
use super::symbols::*;
use crate::diagnostic::Code;
use crate::types::areas::Cell;
use crate::types::{Retention, Section, TypeId};
use gantry_grammar::{Address, Ident, Name, Span, ast};
use rustc_hash::FxHashMap;

/// A program instance that the configuration declares.
#[derive(Clone, Copy)]
pub struct Configured<'a> {
    pub id: InstanceId,
    pub program: PouId,
    pub syntax: &'a ast::ProgramInstance,
    /// An index into `Symbols::resources`.
    pub resource: usize,
}

/// The address of each field of a program, worked out once for all its instances.
type Addresses = FxHashMap<VariableId, Option<(Address, Cell)>>;

impl<'a> Checker<'a> {
    /// Those of the configuration, and for each other program one that has its name.
    pub(super) fn create_instances(&mut self) {
        let mut addresses = Addresses::default();
        let resources = self.symbols.configuration.map_or(&[][..], |(syntax, _)| &syntax.resources);
        for (resource, syntax) in resources.iter().enumerate() {
            let mut seen = FxHashMap::default();
            for syntax in &syntax.programs {
                match seen.insert(&syntax.name.name, syntax.name.span) {
                    Some(earlier) => self.report_duplicate(&syntax.name, earlier),
                    None => self.declare_instance(resource, syntax, &mut addresses),
                }
            }
        }
        let mut declared: FxHashMap<PouId, Vec<InstanceId>> = FxHashMap::default();
        self.symbols.configured.iter().for_each(|it| declared.entry(it.program).or_default().push(it.id));
        for program in self.symbols.pou_ids() {
            self.symbols[program].instance = match declared.get(&program).map(Vec::as_slice) {
                _ if self.symbols[program].kind != PouKind::Program => None,
                None => {
                    Some(self.add_instance(program, self.model[program.routine()].name.clone(), None, &mut addresses))
                }
                Some(&[only]) => Some(only),
                Some(several) => {
                    several.iter().copied().find(|&id| self.model[id].name == self.symbols[program].name.name)
                }
            };
        }
        for id in self.symbols.variable_ids() {
            if let Storage::Static(place) = self.symbols[id].storage {
                self.symbols.configurable.extend(self.awaits_address(id).then_some(place));
            }
        }
        self.find_tasked_instances();
        self.resolve_initial_values();
        for id in self.model.instance_ids() {
            let inits = self.model.defaults.fields.get(&self.model[id].ty).cloned().unwrap_or_default();
            self.model[id]
                .variables
                .clone()
                .into_iter()
                .zip(inits)
                .for_each(|(place, init)| self.model[place].init = init);
        }
        self.bind_externals();
    }

    /// Tasks, connections, VAR_CONFIG and access paths. It is known by now which programs are called.
    pub(super) fn configure(&mut self) {
        // Addresses come first, since all other paths lead to where a variable has been moved.
        self.apply_settings();
        self.create_tasks();
        self.create_access_paths();
        self.require_addresses();
        self.refuse_hidden_programs();
        self.warn_of_overlaps();
    }

    /// A resource or a program instance, in a path of the configuration.
    pub(super) fn configured_name(&mut self, name: &Ident) -> Option<Meaning> {
        let Scope { resource, pou, .. } = self.symbols[self.here.scope];
        let (configuration, _) =
            self.symbols.configuration.filter(|_| self.here.configures && pou.is_none() || self.in_test())?;
        let is_named = |resource: &ast::Resource| resource.name.as_ref().is_some_and(|it| it.name == name.name);
        if let Some(own) = resource.and_then(|resource| self.instance_in(resource, &name.name)) {
            self.mention(name.span, Symbol::Instance(own));
            return Some(Meaning::Program(own));
        } else if let Some(resource) = configuration.resources.iter().position(is_named) {
            return Some(Meaning::Resource(resource));
        }
        // The resource may be left out where that leaves no doubt.
        let instances = self.symbols.instances.get(&name.name).into_iter().flatten().map(|&id| Meaning::Program(id));
        let mut found: Vec<Meaning> = instances.collect();
        let globals = (0..self.symbols.resources.len()).filter(|_| resource.is_none() && found.is_empty());
        for id in globals.filter_map(|resource| self.resource_global(resource, &name.name)).collect::<Vec<_>>() {
            found.push(self.variable(id, None, name.span));
        }
        if found.len() > 1 {
            let message = format!("several resources have a `{name}`: put the name of one before it");
            return Some(Meaning::Value(self.fail(Code::Ambiguous, name.span, message)));
        }
        if let [Meaning::Program(instance)] = found[..] {
            self.mention(name.span, Symbol::Instance(instance));
        }
        found.pop()
    }

    /// `resource` is an index into `Symbols::resources`.
    pub(super) fn resource_global(&self, resource: usize, name: &Name) -> Option<VariableId> {
        let scope = self.symbols.resources[resource].0;
        self.symbols.scoped_globals.get(name)?.iter().copied().find(|&id| self.symbols[id].scope == scope)
    }

    pub(super) fn resource_member(&mut self, resource: usize, name: &Ident, span: Span) -> Option<Meaning> {
        if let Some(instance) = self.instance_in(resource, &name.name) {
            self.mention(name.span, Symbol::Instance(instance));
            return Some(Meaning::Program(instance));
        }
        let global = self.resource_global(resource, &name.name).or_else(|| self.find_global(name))?;
        Some(self.variable(global, None, span))
    }

    /// Checks a path of the configuration, which sees the inside of every instance.
    pub(super) fn configuring<T>(&mut self, scope: ScopeId, routine: PouId, work: impl FnOnce(&mut Self) -> T) -> T {
        self.within(scope, routine, |this| {
            this.here.configures = true;
            work(this)
        })
    }

    /// Whether it is declared `AT %I*` or the like.
    fn awaits_address(&self, id: VariableId) -> bool {
        self.symbols[id].location().is_some_and(|(address, _)| address.is_incomplete())
    }

    fn instance_in(&self, resource: usize, name: &Name) -> Option<InstanceId> {
        let resource = self.symbols.resources[resource].1;
        self.symbols.instances.get(name)?.iter().copied().find(|&id| self.model[id].resource == resource)
    }

    fn declare_instance(&mut self, resource: usize, syntax: &'a ast::ProgramInstance, addresses: &mut Addresses) {
        let (scope, named_resource) = self.symbols.resources[resource];
        let Some(program) = self.within(scope, STARTUP, |this| this.find_program(&syntax.program)) else {
            self.symbols.missing.insert(syntax.name.name.clone());
            return;
        };
        let id = self.add_instance(program, syntax.name.name.clone(), named_resource, addresses);
        self.model[id].is_used = true;
        for place in self.model[id].variables.clone() {
            let place = &mut self.model[place];
            if place.retention == Retention::Inherited && !matches!(place.section, Section::Temp | Section::InOut) {
                place.retention = retention(syntax.qualifiers);
            }
        }
        self.symbols.instances.entry(syntax.name.name.clone()).or_default().push(id);
        self.symbols.configured.push(Configured { id, program, syntax, resource });
    }

    fn find_program(&mut self, path: &ast::Path) -> Option<PouId> {
        match self.find_path(path) {
            Some(Entity::Pou(pou)) if self.symbols[pou].kind == PouKind::Program => return Some(pou),
            Some(_) => {
                let span = path[0].span.to(path[path.len() - 1].span);
                self.report(Code::Configuration, span, format!("`{}` is not a PROGRAM", spell(path)));
            }
            None => self.report_unknown(Code::UnknownType, "program", path),
        }
        None
    }

    fn add_instance(
        &mut self,
        program: PouId,
        name: Name,
        resource: Option<usize>,
        addresses: &mut Addresses,
    ) -> InstanceId {
        let (index, ty) = (self.model.instances.len(), self.symbols[program].ty);
        let mut variables = Vec::new();
        for (position, id) in self.symbols[program].fields.clone().into_iter().enumerate() {
            let address = addresses.entry(id).or_insert_with(|| self.locate_variable(id)).clone();
            let Ident { name, span } = self.symbols[id].name.clone();
            let plain =
                Static { scope: model::Scope::Program(index), address, ..Static::new(name, TypeId::ERROR, span) };
            let place = match self.model.types.record(ty).and_then(|record| record.fields.get(position)) {
                Some(field) => Static {
                    name: field.name.clone(),
                    ty: field.ty,
                    section: field.section,
                    constant: field.constant,
                    retention: field.retention,
                    hidden: field.hidden,
                    comment: field.comment.clone(),
                    ..plain
                },
                None => plain,
            };
            let place = self.push_static(place);
            self.symbols.configurable.extend(self.awaits_address(id).then_some(place));
            variables.push(place);
        }
        self.model.instances.push(Instance { name, ty, resource, task: None, variables, is_used: false });
        InstanceId(index as u32)
    }

    pub(super) fn push_static(&mut self, place: Static) -> StaticId {
        self.model.statics.push(place);
        StaticId(self.model.statics.len() as u32 - 1)
    }

    /// A VAR_EXTERNAL means the global of the program, else that of its resource, else the configuration's.
    fn bind_externals(&mut self) {
        let mut resources: Vec<Option<usize>> = self.symbols.configured.iter().map(|it| Some(it.resource)).collect();
        // A program that only others call is on the only resource, if there is but one.
        resources.resize(self.model.instances.len(), (self.symbols.resources.len() == 1).then_some(0));
        for id in self.symbols.variable_ids() {
            let Storage::External(index) = self.symbols[id].storage else { continue };
            let name = self.symbols[id].name.clone();
            let place = |this: &Self, global: VariableId| match this.symbols[global].storage {
                Storage::Static(place) => Some(place),
                _ => None,
            };
            let reported = self.diagnostics.len();
            let widest = self.within(self.symbols[id].scope, STARTUP, |this| this.find_global(&name));
            self.diagnostics.truncate(reported);
            let excused =
                self.symbols.missing.contains(&name.name).then(|| self.model.externals[index as usize].fallback);
            for (instance, resource) in self.model.instance_ids().zip(&resources) {
                let own = self
                    .pou_of(self.model[instance].ty)
                    .and_then(|program| self.symbols.find_variable(program, &name.name));
                let own = own.filter(|&own| self.symbols[own].section == Section::Global).and_then(|own| {
                    match self.symbols[own].storage {
                        Storage::Field(_, position) => self.model[instance].variables.get(position as usize).copied(),
                        _ => place(self, own),
                    }
                });
                let outer = resource.and_then(|resource| self.resource_global(resource, &name.name)).or(widest);
                let binding = excused.or(own).or_else(|| place(self, outer?));
                self.model.externals[index as usize].bindings.extend(binding.map(|binding| (instance, binding)));
            }
        }
    }

    /// A program that others call goes by its own name, so no instance may have that too.
    fn refuse_hidden_programs(&mut self) {
        for id in self.model.instance_ids().skip(self.symbols.configured.len()) {
            let rival =
                self.symbols.instances.get(&self.model[id].name).filter(|_| self.model[id].is_used).map(|all| all[0]);
            if let Some(rival) = rival {
                let name = &self.symbols.configured[rival.0 as usize].syntax.name;
                self.report(
                    Code::Duplicate,
                    name.span,
                    format!("`{name}` is also the name of a program that other code uses"),
                );
            }
        }
    }
}
