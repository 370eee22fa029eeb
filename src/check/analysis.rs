//! What an editor asks about a program, answered by the checker itself, so the two never disagree.
//!
//! The checker notes what each name means as it goes. Text that did not parse is not in the tree, so the caller finds
//! a piece of it that does, and the checker is asked about that piece in the scope where it stands.

mod candidates;
mod descriptions;
mod occurrences;

pub use descriptions::{Description, Kind, Signature};
pub use occurrences::Occurrence;

use super::Checker;
use super::model::InstanceId;
use super::symbols::*;
use super::testing::Tests;
use crate::diagnostic::Diagnostic;
use crate::dialect::Dialect;
use crate::source::{Sources, Unit};
use crate::types::TypeId;
use gantry_grammar::{Span, ast};
use std::cell::RefCell;

pub struct Analysis<'a> {
    pub diagnostics: Vec<Diagnostic>,
    checker: Checker<'a>,
    /// By position. Worked out when first needed.
    occurrences: Option<Vec<Occurrence>>,
}

/// Something that a program declares. It is the same in two analyses whose programs differ only in names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Symbol {
    Variable(VariableId),
    Pou(PouId),
    Type(DerivedId),
    Namespace(NamespaceId),
    /// Of an enumeration, by its position.
    Member(TypeId, usize),
    Task(usize),
    Instance(InstanceId),
}

/// Each span ends with the name. A later entry for a name corrects an earlier one.
pub(super) type Mentions = Option<RefCell<Vec<(Span, Symbol)>>>;

impl<'a> Analysis<'a> {
    pub fn new(sources: &'a Sources, units: &'a [Unit], standard: &'a [Unit], dialect: Dialect) -> Self {
        let mut checker = Checker::new(sources, dialect, Tests::Checked);
        checker.mentions = Some(RefCell::default());
        checker.run(units, standard);
        Self { diagnostics: std::mem::take(&mut checker.diagnostics), checker, occurrences: None }
    }

    /// Frees the typed code, which no question needs, at a moment when nobody waits.
    pub fn shrink(&mut self) {
        self.checker.model.routines.iter_mut().for_each(|routine| routine.body = Vec::new());
    }

    /// What the last name of an expression means.
    pub fn resolve(&mut self, expression: &ast::Expression) -> Option<Symbol> {
        self.occurrences();
        self.ask(expression.span, |checker| drop(checker.meaning(expression)));
        let mentions = self.checker.mentions.as_ref()?.take();
        let (_, symbol) = mentions.into_iter().rfind(|(span, _)| span.end == expression.span.end)?;
        Some(self.checker.canonical(symbol))
    }

    /// Whether the place is in a POU with an error, or outside any POU in a file with one.
    pub fn is_broken(&self, place: Span) -> bool {
        let around = self.checker.pou_at(place).and_then(|pou| self.checker.symbols[pou].syntax);
        let mut errors = self.diagnostics.iter().filter(|it| it.is_error() && it.span.file == place.file);
        errors.any(|error| around.is_none_or(|pou| (pou.span.start..=pou.span.end).contains(&error.span.start)))
    }

    /// Runs a part of the checker as though for code at this place, and forgets what it reports.
    fn ask<T>(&mut self, place: Span, question: impl FnOnce(&mut Checker<'a>) -> T) -> T {
        let answer = match (self.checker.pou_at(place), self.checker.configuration_at(place)) {
            (Some(pou), _) => self.checker.within(self.checker.symbols[pou].scope, pou, question),
            (None, Some(scope)) => self.checker.configuring(scope, STARTUP, question),
            (None, None) => self.checker.within(self.checker.file_scope_at(place), STARTUP, question),
        };
        self.checker.diagnostics.clear();
        answer
    }
}

impl Checker<'_> {
    pub(super) fn mention(&self, span: Span, symbol: Symbol) {
        if let Some(mentions) = &self.mentions {
            mentions.borrow_mut().push((span, symbol));
        }
    }

    /// The innermost one.
    fn pou_at(&self, place: Span) -> Option<PouId> {
        let holds = |span: &Span| span.file == place.file && (span.start..span.end).contains(&place.start);
        let around =
            self.symbols.pou_ids().filter_map(|pou| Some((Some(self.symbols[pou].syntax?.span).filter(holds)?, pou)));
        around.min_by_key(|(span, _)| span.end - span.start).map(|(_, pou)| pou)
    }

    fn configuration_at(&self, place: Span) -> Option<ScopeId> {
        let is_before = |name: &gantry_grammar::Ident| name.span.file == place.file && name.span.start <= place.start;
        let (syntax, scope) = self.symbols.configuration.filter(|(syntax, _)| is_before(&syntax.name))?;
        let resource = syntax.resources.iter().rposition(|resource| resource.name.as_ref().is_none_or(is_before));
        Some(resource.map_or(scope, |index| self.symbols.resources[index].0))
    }

    /// That of the nearest type or global above.
    fn file_scope_at(&self, place: Span) -> ScopeId {
        let types = self.symbols.derived.iter().map(|it| (it.syntax.name.span, it.scope));
        let variables = self.symbols.variables.iter().map(|it| (it.name.span, it.scope));
        let above = types.chain(variables).filter(|&(span, scope)| {
            span.file == place.file && span.start <= place.start && self.symbols[scope].pou.is_none()
        });
        above.max().map_or(ScopeId(0), |(_, scope)| scope)
    }
}

impl From<Entity> for Symbol {
    fn from(entity: Entity) -> Self {
        match entity {
            Entity::Namespace(id) => Self::Namespace(id),
            Entity::Derived(id) => Self::Type(id),
            Entity::Pou(id) => Self::Pou(id),
        }
    }
}
