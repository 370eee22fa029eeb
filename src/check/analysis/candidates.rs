//! The names that could be written at a place.

use super::{Analysis, Description, Kind, Symbol};
use crate::check::Checker;
use crate::check::expressions::Meaning;
use crate::check::symbols::*;
use crate::stdlib::functions;
use crate::types::{ELEMENTARY_NAMES, TypeId};
use gantry_grammar::{Span, ast};

impl Analysis<'_> {
    /// What a plain name could mean, the nearest first. A name that is hidden comes after the one that hides it.
    pub fn visible(&mut self, place: Span) -> Vec<Description> {
        let symbols = self.ask(place, |checker| checker.visible_symbols());
        let functions = functions::names().map(|name| Description::plain(name, Kind::Function, "FUNCTION"));
        let types = ELEMENTARY_NAMES.map(|name| Description::plain(name, Kind::Type, "TYPE"));
        symbols.into_iter().map(|symbol| self.describe(symbol)).chain(functions).chain(types).collect()
    }

    /// What could follow a dot after the expression.
    pub fn members(&mut self, base: &ast::Expression) -> Vec<Description> {
        self.occurrences();
        self.ask(base.span, |checker| {
            let meaning = checker.meaning(base);
            let members = checker.members_of(meaning, base.span);
            // A variable may have the name of its own enumeration.
            match base.as_ident().filter(|_| members.is_empty()).and_then(|name| checker.find_entity(&name)) {
                Some(entity @ Entity::Derived(_)) => {
                    let meaning = checker.entity(entity, base.span);
                    checker.members_of(meaning, base.span)
                }
                _ => members,
            }
        })
    }
}

impl Checker<'_> {
    fn visible_symbols(&mut self) -> Vec<Symbol> {
        let scope = self.symbols[self.here.scope].clone();
        let pous = scope.pou.into_iter().chain(self.symbols.object(self.here.scope)).collect::<Vec<_>>();
        let mut all: Vec<Symbol> = pous.into_iter().flat_map(|pou| self.accessible(pou, false)).collect();
        let symbols = &self.symbols;
        if self.here.configures || self.in_test() {
            all.extend(symbols.configured.iter().map(|it| Symbol::Instance(it.id)));
            all.extend(symbols.scoped_globals.values().flatten().map(|&id| Symbol::Variable(id)));
        }
        let around = std::iter::successors(Some(scope.namespace), |&inner| symbols[inner].parent);
        let libraries = symbols[ROOT].open_children.iter().copied().chain(self.standard_namespace());
        all.extend(around.chain(scope.usings).chain(libraries).flat_map(|namespace| self.contents(namespace)));
        for (name, sources) in &symbols.enumerations {
            let ty = match sources[0] {
                EnumerationSource::InPlace(ty) => ty,
                EnumerationSource::Named(id) => match &symbols[id].resolved {
                    Lazy::Done(declared) => declared.ty,
                    Lazy::Waiting | Lazy::Working => continue,
                },
            };
            let index = self.model.types.enumeration(ty).and_then(|it| it.members.iter().position(|it| it.0 == *name));
            all.extend(index.map(|index| Symbol::Member(ty, index)));
        }
        all
    }

    fn members_of(&mut self, meaning: Meaning, span: Span) -> Vec<Description> {
        let symbols: Vec<Symbol> = match meaning {
            Meaning::Namespace(namespace) => self.contents(namespace).collect(),
            Meaning::Type(ty) => {
                let count = self.model.types.enumeration(ty).map_or(0, |it| it.members.len());
                (0..count).map(|index| Symbol::Member(ty, index)).collect()
            }
            Meaning::Resource(resource) => {
                let instances = self.symbols.configured.iter().filter(|it| it.resource == resource);
                let globals =
                    self.symbols.scoped_globals.keys().filter_map(|name| self.resource_global(resource, name));
                instances.map(|it| Symbol::Instance(it.id)).chain(globals.map(Symbol::Variable)).collect()
            }
            Meaning::Base(object) => self.accessible(object.class, false),
            Meaning::Program(instance) => return self.members_of_type(self.model[instance].ty),
            other => {
                let ty = self.value_of(other, span).ty;
                return self.members_of_type(ty);
            }
        };
        symbols.into_iter().map(|symbol| self.describe_symbol(symbol)).collect()
    }

    fn members_of_type(&mut self, ty: TypeId) -> Vec<Description> {
        if let Some(pou) = self.pou_of(ty) {
            return self.accessible(pou, true).into_iter().map(|symbol| self.describe_symbol(symbol)).collect();
        }
        // The flags of a step have no declarations.
        let fields = self.model.types.record(ty).into_iter().flat_map(|record| &record.fields).filter(|it| !it.hidden);
        let describe = |field: &crate::types::Field| Description {
            rest: format!(" : {}", self.type_name(field.ty)),
            ..Description::plain(field.name.as_str(), Kind::Field, "")
        };
        fields.map(describe).collect()
    }

    /// The variables and members of a POU and of its ancestors that code here could name without an error.
    fn accessible(&mut self, pou: PouId, through_instance: bool) -> Vec<Symbol> {
        let extended = self.symbols[pou].interfaces.iter().filter(|_| self.symbols[pou].kind == PouKind::Interface);
        let mut all = Vec::new();
        for pou in self.symbols.lineage(pou).chain(extended.copied()).collect::<Vec<_>>() {
            for id in self.symbols[pou].variables.clone() {
                let name = self.symbols[id].name.clone();
                self.diagnostics.clear();
                self.check_variable_access(id, through_instance, &name);
                let has_name = !name.name.as_str().contains([':', '%']);
                all.extend((has_name && self.diagnostics.is_empty()).then_some(Symbol::Variable(id)));
            }
            for member in self.symbols[pou].members.values().copied().collect::<Vec<_>>() {
                self.diagnostics.clear();
                self.check_member_access(member, &self.symbols[member].name.clone());
                all.extend(self.diagnostics.is_empty().then_some(Symbol::Pou(member)));
            }
        }
        all
    }

    fn contents(&self, namespace: NamespaceId) -> impl Iterator<Item = Symbol> {
        let Namespace { entities, globals, .. } = &self.symbols[namespace];
        let globals = globals.iter().filter(|(name, _)| !name.as_str().starts_with('%')).flat_map(|(_, all)| all);
        globals.map(|&id| Symbol::Variable(id)).chain(entities.values().map(|entry| entry.entity.into()))
    }
}
