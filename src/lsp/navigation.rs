//! From a name to its declaration and its uses.

use super::context::Tokens;
use super::requests::Query;
use crate::check::analysis::{Occurrence, Symbol};
use gantry_grammar::{FileId, Span};
use lsp_types::{Location, ReferenceParams, TextDocumentPositionParams};
use std::collections::BTreeSet;

impl Query<'_, '_> {
    pub fn definition(&mut self, at: &TextDocumentPositionParams) -> Option<Vec<Location>> {
        let (_, symbol) = self.symbol_at(at)?;
        let origins = self.analysis.origins(symbol);
        let found = self.analysis.occurrences().iter().filter(|it| it.is_declaration && origins.contains(&it.symbol));
        let spans: Vec<Span> = found.map(|it| it.span).collect();
        Some(spans.into_iter().filter_map(|span| self.location(span)).collect())
    }

    pub fn references(&mut self, asked: &ReferenceParams) -> Option<Vec<Location>> {
        let (_, symbol) = self.symbol_at(&asked.text_document_position)?;
        let found = self.occurrences_of(symbol).into_iter();
        let wanted = found.filter(|it| asked.context.include_declaration || !it.is_declaration);
        Some(wanted.filter_map(|it| self.location(it.span)).collect())
    }

    /// The name at the cursor, and what it means.
    pub fn symbol_at(&mut self, at: &TextDocumentPositionParams) -> Option<(Span, Symbol)> {
        let tokens = Tokens::new(&self.program.input.sources, self.file);
        let name = tokens.name_at(self.offset(at))?;
        Some((tokens.span(name), self.meaning(&tokens, name)?))
    }

    /// Those of its whole family, by position, also in statements that do not parse.
    pub fn occurrences_of(&mut self, symbol: Symbol) -> Vec<Occurrence> {
        let (family, name) = (self.analysis.family(symbol), self.analysis.describe(symbol).name);
        let mut all: Vec<Occurrence> =
            self.analysis.occurrences().iter().filter(|it| family.contains(&it.symbol)).copied().collect();
        let errors = self.analysis.diagnostics.iter().filter(|it| it.is_error());
        let files: BTreeSet<FileId> = errors.map(|it| it.span.file).collect();
        for file in files.into_iter().filter(|&file| self.program.is_text(file)) {
            let tokens = Tokens::new(&self.program.input.sources, file);
            for index in tokens.names().filter(|&index| tokens.word(index).eq_ignore_ascii_case(&name)) {
                let span = tokens.span(index);
                if self.analysis.occurrence(span).is_none() {
                    let symbol = self.meaning(&tokens, index).filter(|symbol| family.contains(symbol));
                    all.extend(symbol.map(|symbol| Occurrence { span, symbol, is_declaration: false }));
                }
            }
        }
        all.sort_by_key(|it| it.span);
        all
    }

    fn meaning(&mut self, tokens: &Tokens<'_>, name: usize) -> Option<Symbol> {
        if let Some(known) = self.analysis.occurrence(tokens.span(name)) {
            Some(known.symbol)
        } else if tokens.names_argument(name) {
            let signature = self.analysis.signature(&tokens.call_around(name)?.callee)?;
            signature.parameters.iter().find(|it| it.name.eq_ignore_ascii_case(tokens.word(name)))?.symbol
        } else if self.analysis.is_broken(tokens.span(name)) {
            self.analysis.resolve(&tokens.place_ending_with(name)?)
        } else {
            // The checker has seen all that has a meaning here, so this is a label, an IL operator or the like.
            None
        }
    }
}
