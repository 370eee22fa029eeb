//! Where each symbol is declared and used, and which symbols must keep the same name.

use super::{Analysis, Symbol};
use crate::check::Checker;
use crate::check::symbols::*;
use crate::check::type_specs::enumeration_members;
use crate::types::{RecordKind, Section, TypeId};
use gantry_grammar::ast::{self, TypeSpecKind};
use gantry_grammar::{Name, Span};
use rustc_hash::FxHashSet;

#[derive(Clone, Copy, Debug)]
pub struct Occurrence {
    /// Just the name.
    pub span: Span,
    pub symbol: Symbol,
    pub is_declaration: bool,
}

impl Analysis<'_> {
    /// All of them, by position.
    pub fn occurrences(&mut self) -> &[Occurrence] {
        let checker = &mut self.checker;
        self.occurrences.get_or_insert_with(|| checker.occurrences())
    }

    pub fn occurrence(&mut self, name: Span) -> Option<Occurrence> {
        let all = self.occurrences();
        all.binary_search_by_key(&name, |it| it.span).ok().map(|index| all[index])
    }

    /// The symbol with all that goes by its name: a global and its VAR_EXTERNALs, or a method and its overrides.
    pub fn family(&self, symbol: Symbol) -> FxHashSet<Symbol> {
        let mut groups = self.checker.groups(symbol);
        let mut family = FxHashSet::from_iter([symbol]);
        loop {
            let joining: Vec<_> = groups.extract_if(.., |group| group.iter().any(|it| family.contains(it))).collect();
            if joining.is_empty() {
                return family;
            }
            family.extend(joining.into_iter().flatten());
        }
    }

    /// The globals that a VAR_EXTERNAL may mean. Any other symbol is itself.
    pub fn origins(&self, symbol: Symbol) -> Vec<Symbol> {
        let Symbol::Variable(id) = symbol else { return vec![symbol] };
        let globals = self.checker.globals_behind(id);
        if globals.is_empty() { vec![symbol] } else { globals.into_iter().map(Symbol::Variable).collect() }
    }
}

impl Checker<'_> {
    /// A function's result is the function, and the two halves of a property are one.
    pub(super) fn canonical(&self, symbol: Symbol) -> Symbol {
        match symbol {
            Symbol::Variable(id) => match self.symbols[self.symbols[id].scope].pou {
                Some(pou) if self.symbols[id].syntax.is_none() && self.symbols[id].spec.is_some() => {
                    self.canonical(Symbol::Pou(pou))
                }
                _ => symbol,
            },
            Symbol::Pou(pou) if self.symbols[pou].kind == PouKind::Setter => {
                let key = (self.symbols[pou].name.name.clone(), PouKind::Getter);
                let getter = self.symbols[pou].owner.and_then(|owner| self.symbols[owner].members.get(&key));
                getter.map_or(symbol, |&getter| Symbol::Pou(getter))
            }
            _ => symbol,
        }
    }

    /// Without its namespaces.
    pub(super) fn symbol_name(&self, symbol: Symbol) -> &str {
        match symbol {
            Symbol::Variable(id) => self.symbols[id].name.name.as_str(),
            Symbol::Pou(id) => self.symbols[id].name.name.as_str(),
            Symbol::Type(id) => self.symbols[id].syntax.name.name.as_str(),
            Symbol::Namespace(id) => self.symbols[id].name.as_str().rsplit('.').next().unwrap_or_default(),
            Symbol::Member(ty, index) => self.model.types.enumeration(ty).map_or("", |it| it.members[index].0.as_str()),
            Symbol::Task(index) => self.model.tasks[index].name.as_str(),
            Symbol::Instance(id) => self.model[id].name.as_str(),
        }
    }

    pub(super) fn globals_behind(&self, id: VariableId) -> Vec<VariableId> {
        let is_namesake = |&other: &VariableId| {
            self.symbols[other].section == Section::Global
                && self.symbols[other].name.name == self.symbols[id].name.name
        };
        match self.symbols[id].storage {
            Storage::Alias(global) => vec![global],
            Storage::External(_) => self.symbols.variable_ids().filter(is_namesake).collect(),
            _ => Vec::new(),
        }
    }

    fn occurrences(&mut self) -> Vec<Occurrence> {
        self.mention_chart_elements();
        self.mention_tasks();
        let uses = self.mentions.as_ref().map(|it| it.take()).unwrap_or_default();
        let uses = uses.into_iter().map(|(span, symbol)| (span, symbol, false));
        let declarations = self.declarations().into_iter().map(|(span, symbol)| (span, symbol, true));
        let named = |(span, symbol, is_declaration): (Span, Symbol, bool)| {
            let name = self.symbol_name(symbol);
            let span = Span { start: span.end.checked_sub(name.len() as u32)?, ..span };
            // Code that the checker or an importer has made up has the span of something else.
            let is_written = !name.is_empty() && self.sources.text(span).eq_ignore_ascii_case(name);
            is_written.then(|| Occurrence { span, symbol: self.canonical(symbol), is_declaration })
        };
        let mut all: Vec<Occurrence> = uses.chain(declarations).filter_map(named).rev().collect();
        all.sort_by_key(|it| it.span);
        all.dedup_by_key(|it| it.span);
        all
    }

    fn declarations(&self) -> Vec<(Span, Symbol)> {
        let (symbols, types, mut all) = (&self.symbols, &self.model.types, Vec::new());
        let done = |lazy: &Lazy<Declared>| if let Lazy::Done(it) = lazy { it.ty } else { TypeId::ERROR };
        for id in symbols.variable_ids() {
            let (variable, ty) = (&symbols[id], done(&symbols[id].declared));
            if variable.syntax.is_some() || types.record(ty).is_some_and(|it| it.kind == RecordKind::Step) {
                all.push((variable.name.span, Symbol::Variable(id)));
            }
            all.extend(variable.spec.into_iter().flat_map(|spec| self.declared_members(spec, ty)));
        }
        for (id, derived) in (0..).map(DerivedId).zip(&symbols.derived) {
            all.push((derived.syntax.name.span, Symbol::Type(id)));
            all.extend(self.declared_members(&derived.syntax.spec, done(&derived.resolved)));
        }
        all.extend(symbols.pou_ids().filter_map(|id| Some((symbols[id].syntax?.name.span, Symbol::Pou(id)))));
        let entries = symbols.namespaces.iter().flat_map(|namespace| namespace.entities.values());
        all.extend(
            entries.filter(|it| matches!(it.entity, Entity::Namespace(_))).map(|it| (it.span, it.entity.into())),
        );
        all.extend(self.model.tasks.iter().enumerate().filter_map(|(at, task)| Some((task.span?, Symbol::Task(at)))));
        all.extend(symbols.configured.iter().map(|it| (it.syntax.name.span, Symbol::Instance(it.id))));
        all
    }

    fn declared_members(&self, spec: &ast::TypeSpec, ty: TypeId) -> Vec<(Span, Symbol)> {
        if let TypeSpecKind::Array { element, .. } = &spec.kind {
            return self.declared_members(element, self.model.types.innermost(ty));
        }
        let count = self.model.types.enumeration(ty).map_or(0, |it| it.members.len());
        let members = enumeration_members(spec).unwrap_or_default().into_iter().take(count).enumerate();
        members.map(|(index, (name, _))| (name.span, Symbol::Member(ty, index))).collect()
    }

    /// A chart finds its steps and actions in tables of its own.
    fn mention_chart_elements(&mut self) {
        for pou in self.symbols.pou_ids() {
            let Some(ast::Pou { body: ast::Body::Chart(chart), .. }) = self.symbols[pou].syntax else { continue };
            let steps = chart.transitions.iter().flat_map(|it| it.from.iter().chain(&it.to));
            self.within(self.symbols[pou].scope, pou, |this| {
                steps.for_each(|step| drop(this.name(step)));
                chart.steps.iter().flat_map(|it| &it.associations).for_each(|it| drop(this.meaning(&it.action)));
            });
        }
        self.diagnostics.clear();
    }

    fn mention_tasks(&self) {
        for instance in &self.symbols.configured {
            let mut of_blocks = Vec::new();
            for connection in &instance.syntax.connections {
                let ast::Connection::Task { instance: block, task } = connection else { continue };
                if let Some(id) = block.as_ident().and_then(|it| self.symbols.find_variable(instance.program, &it.name))
                {
                    self.mention(block.span, Symbol::Variable(id));
                }
                of_blocks.push(task);
            }
            let resource = self.model[instance.id].resource;
            for name in instance.syntax.task.iter().chain(of_blocks) {
                let task = self.model.tasks.iter().position(|it| it.resource == resource && it.name == name.name);
                task.into_iter().for_each(|task| self.mention(name.span, Symbol::Task(task)));
            }
        }
    }

    /// Sets of symbols with this one's name that are tied to each other.
    fn groups(&self, symbol: Symbol) -> Vec<Vec<Symbol>> {
        let (symbols, name) = (&self.symbols, Name::new(self.symbol_name(symbol)));
        let holder = |id: VariableId| symbols[symbols[id].scope].pou;
        match symbol {
            Symbol::Pou(pou) if symbols[pou].owner.is_some() => {
                self.overrides(&name, |member| Some(self.canonical(Symbol::Pou(member))))
            }
            Symbol::Variable(id) => match (symbols[id].section, holder(id).filter(|&it| symbols[it].owner.is_some())) {
                (Section::Input | Section::Output | Section::InOut, Some(method)) => {
                    let parameter = |member: PouId| symbols[member].by_name.get(&name).map(|&it| Symbol::Variable(it));
                    self.overrides(&symbols[method].name.name, parameter)
                }
                _ => {
                    let namesakes = symbols.variable_ids().filter(|&it| symbols[it].name.name == name);
                    namesakes
                        .map(|it| self.globals_behind(it).into_iter().chain([it]).map(Symbol::Variable).collect())
                        .collect()
                }
            },
            _ => Vec::new(),
        }
    }

    /// For each class, what `pick` takes from the members of this name that it has, inherits or implements.
    fn overrides(&self, name: &Name, pick: impl Fn(PouId) -> Option<Symbol>) -> Vec<Vec<Symbol>> {
        let keys =
            [PouKind::Method, PouKind::Getter, PouKind::Setter, PouKind::Action].map(|kind| (name.clone(), kind));
        let group = |class: PouId| {
            let ancestors = self.symbols.lineage(class).chain(self.symbols[class].interfaces.iter().copied());
            let members = ancestors.flat_map(|it| keys.iter().filter_map(move |key| self.symbols[it].members.get(key)));
            members.copied().filter_map(&pick).collect()
        };
        self.symbols.pou_ids().map(group).collect()
    }
}
