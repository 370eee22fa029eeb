//! Finds what a name means outside any POU: in namespaces, through USING, and in the standard library.

pub mod missing;

use super::Checker;
use super::symbols::*;
use crate::diagnostic::Code;
use crate::dialect::Dialect;
use crate::stdlib;
use gantry_grammar::ast::Path;
use gantry_grammar::{Ident, Name};

impl Checker<'_> {
    pub(super) fn using(&mut self, path: &Path) -> Option<NamespaceId> {
        if let Some(Entity::Namespace(namespace)) = self.find_path(path) {
            return Some(namespace);
        }
        // Each scope below a USING looks it up.
        if self.symbols.missing.insert(Name::new(spell(path))) {
            self.report(
                Code::UnknownName,
                path[0].span.to(path[path.len() - 1].span),
                format!("there is no namespace `{}`", spell(path)),
            );
        }
        None
    }

    pub(super) fn find_entity(&mut self, name: &Ident) -> Option<Entity> {
        let (namespace, entry) = self.search(name, |namespace| namespace.entities.get(&name.name).copied())?;
        Some(self.open_entry(namespace, entry, name))
    }

    pub(super) fn find_in(&mut self, namespace: NamespaceId, name: &Ident) -> Option<Entity> {
        let entry = *self.symbols[namespace].entities.get(&name.name)?;
        Some(self.open_entry(namespace, entry, name))
    }

    /// Reports nothing if there is none.
    pub(super) fn find_path(&mut self, path: &Path) -> Option<Entity> {
        let mut entity = self.find_entity(&path[0]).or_else(|| self.library_alias(&path[0].name))?;
        for name in &path[1..] {
            let Entity::Namespace(namespace) = entity else { return None };
            entity = self.find_in(namespace, name)?;
        }
        Some(entity)
    }

    /// The names under which vendors ship what is in our standard library.
    pub(super) fn library_alias(&self, name: &Name) -> Option<Entity> {
        let is_alias = self.rules().extensions && stdlib::LIBRARY_NAMES.iter().any(|library| name.is(library));
        is_alias.then(|| self.standard_namespace()).flatten().map(Entity::Namespace)
    }

    pub(super) fn standard_namespace(&self) -> Option<NamespaceId> {
        self.symbols.standard.get(&self.symbols[self.here.scope].dialect).copied()
    }

    /// A global that is not a resource's or a program's.
    pub(super) fn find_global(&mut self, name: &Ident) -> Option<VariableId> {
        let (_, found) = self.search(name, |namespace| namespace.globals.get(&name.name).cloned())?;
        let unlisted = found.iter().find(|&&id| self.symbols[id].list.is_none());
        if let (None, [first, second, ..]) = (unlisted, found.as_slice()) {
            let lists = [first, second].map(|&id| self.symbols[id].list.clone().unwrap_or_default().0);
            let message = format!("`{name}` is in both `{}` and `{}`", lists[0], lists[1]);
            self.report(Code::Ambiguous, name.span, message).hint(format!("write `{}.{name}`", lists[0]));
        }
        unlisted.or(found.first()).copied()
    }

    /// Whether code here is inside a namespace.
    pub(super) fn is_within(&self, namespace: NamespaceId) -> bool {
        self.enclosing_namespaces().any(|enclosing| enclosing == namespace)
    }

    pub(super) fn report_unknown(&mut self, code: Code, noun: &str, path: &[Ident]) {
        let (name, span) = (&path[path.len() - 1].name, path[0].span.to(path[path.len() - 1].span));
        if self.symbols.missing.contains(&path[0].name) || self.blame_missing_library(code, path) {
            return;
        }
        // A vendor's type or function is used in many places.
        if self.rules().extensions && !self.symbols.reported_once.insert(Name::new(spell(path))) {
            return;
        }
        let hint = self.other_dialect_hint(name).or_else(|| self.similar_name(code, name));
        self.report(code, span, format!("there is no {noun} `{}`", spell(path))).hint(hint);
    }

    fn other_dialect_hint(&self, name: &Name) -> Option<String> {
        let here = self.symbols[self.here.scope].dialect;
        let has_it = |dialect: &Dialect| {
            self.diagnostics.len() < super::HINTED_DIAGNOSTICS && stdlib::is_particular_to(*dialect, name)
        };
        let dialect = Dialect::ALL.into_iter().filter(|&dialect| dialect != here).find(has_it)?;
        Some(format!("the `{dialect}` dialect has it: choose `--dialect {dialect}`"))
    }

    fn similar_name(&self, code: Code, name: &Name) -> Option<String> {
        if self.diagnostics.len() >= super::HINTED_DIAGNOSTICS {
            return None;
        }
        let elsewhere =
            self.symbols.namespaces.iter().find(|it| it.entities.contains_key(name) && !it.name.as_str().is_empty());
        if let Some(namespace) = elsewhere {
            return Some(format!("write `{0}.{name}`, or add `USING {0};`", namespace.name));
        }
        let scope = &self.symbols[self.here.scope];
        let namespaces =
            self.enclosing_namespaces().chain(scope.usings.iter().copied()).chain(self.standard_namespace());
        let mut candidates: Vec<Name> = Vec::new();
        for namespace in namespaces {
            candidates.extend(self.symbols[namespace].entities.keys().cloned());
            candidates.extend(self.symbols[namespace].globals.keys().filter(|_| code != Code::UnknownType).cloned());
        }
        if code == Code::UnknownType {
            candidates.extend(crate::types::ELEMENTARY_NAMES.map(Name::new));
        } else {
            let object =
                self.symbols.object(self.here.scope).into_iter().flat_map(|object| self.symbols.lineage(object));
            candidates.extend(scope.pou.into_iter().chain(object).flat_map(|pou| self.visible_names(pou)));
            candidates.extend(self.symbols.enumerations.keys().cloned());
            candidates.extend(stdlib::functions::names().map(Name::new));
        }
        self.suggest(name, &candidates)
    }

    /// The variables and members that a POU itself declares.
    pub(super) fn visible_names(&self, pou: PouId) -> impl Iterator<Item = Name> {
        let variables =
            self.symbols[pou].variables.iter().map(|&id| &self.symbols[id]).filter(|variable| !variable.hidden);
        variables
            .map(|variable| variable.name.name.clone())
            .chain(self.symbols[pou].members.keys().map(|(name, _)| name.clone()))
    }

    fn enclosing_namespaces(&self) -> impl Iterator<Item = NamespaceId> {
        std::iter::successors(Some(self.symbols[self.here.scope].namespace), |&inner| self.symbols[inner].parent)
    }

    /// Looks in the namespaces around, then those named by USING, the libraries, and the standard library.
    fn search<T>(&mut self, name: &Ident, get: impl Fn(&Namespace) -> Option<T>) -> Option<(NamespaceId, T)> {
        let symbols = &self.symbols;
        let look = |namespace: NamespaceId| Some((namespace, get(&symbols[namespace])?));
        if let Some(found) = self.enclosing_namespaces().find_map(look) {
            return Some(found);
        }
        let scope = &symbols[self.here.scope];
        let mut used = scope.usings.iter().copied().filter_map(look);
        let Some((first, found)) = used.next() else {
            let libraries = symbols[ROOT].open_children.iter().copied().filter(|_| !scope.is_standard);
            return libraries.chain(self.standard_namespace()).find_map(look);
        };
        if let Some((second, _)) = used.find(|(other, _)| *other != first) {
            let [first, second] = [first, second].map(|namespace| symbols[namespace].name.clone());
            let message = format!("`{name}` is in both `{first}` and `{second}`");
            self.report(Code::Ambiguous, name.span, message).hint(format!("write `{first}.{name}`"));
        }
        Some((first, found))
    }

    fn open_entry(&mut self, namespace: NamespaceId, entry: Entry, name: &Ident) -> Entity {
        self.mention(name.span, entry.entity.into());
        if entry.internal && !self.is_within(namespace) {
            let message = format!("`{name}` is INTERNAL to the namespace `{}`", self.symbols[namespace].name);
            self.report(Code::NotAccessible, name.span, message);
        }
        entry.entity
    }
}

pub fn spell(path: &[Ident]) -> String {
    path.iter().map(|name| name.name.as_str()).collect::<Vec<_>>().join(".")
}
