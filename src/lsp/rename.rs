//! Renaming, which is refused unless the program means the same afterwards.

use super::positions::range_of;
use super::requests::Query;
use crate::check::analysis::{Analysis, Occurrence, Symbol};
use crate::diagnostic::Diagnostic;
use gantry_grammar::Span;
use lsp_types::{Range, RenameParams, TextDocumentPositionParams, TextEdit};
use serde_json::{Value, json};
use std::collections::BTreeMap;

impl Query<'_, '_> {
    pub fn prepare_rename(&mut self, at: &TextDocumentPositionParams) -> Result<Range, String> {
        self.renamed_at(at).map(|(name, _)| range_of(&self.program.input.sources, name))
    }

    pub fn rename(&mut self, asked: &RenameParams) -> Result<Value, String> {
        let (name, (_, occurrences)) = (&asked.new_name, self.renamed_at(&asked.text_document_position)?);
        let is_word = name.chars().all(|it| it.is_ascii_alphanumeric() || it == '_');
        if !is_word || name.chars().next().is_none_or(|first| first.is_ascii_digit()) {
            return Err(format!("`{name}` is not a name: use letters, digits and `_`, and start with a letter or `_`"));
        } else if gantry_grammar::is_reserved(name) {
            return Err(format!("`{name}` is a keyword"));
        }
        self.try_out(&occurrences, name)?;
        let mut changes: BTreeMap<String, Vec<TextEdit>> = BTreeMap::new();
        for location in occurrences.iter().filter_map(|it| self.location(it.span)) {
            changes.entry(location.uri.as_str().into()).or_default().push(TextEdit::new(location.range, name.clone()));
        }
        Ok(json!({ "changes": changes }))
    }

    /// The name at the cursor, and all that would change with it.
    fn renamed_at(&mut self, at: &TextDocumentPositionParams) -> Result<(Span, Vec<Occurrence>), String> {
        let (span, symbol) = self.symbol_at(at).ok_or("there is no declared name here")?;
        let (sources, occurrences) = (&self.program.input.sources, self.occurrences_of(symbol));
        match occurrences.iter().map(|it| it.span.file).find(|&file| !self.program.is_text(file)) {
            _ if matches!(symbol, Symbol::Namespace(_)) => Err("a namespace or a global list cannot be renamed".into()),
            Some(file) if self.program.path(file).is_none() => Err("this belongs to the standard library".into()),
            Some(file) => {
                Err(format!("{} uses this name, and only its own editor can change it", sources.file(file).path))
            }
            None => Ok((span, occurrences)),
        }
    }

    /// Checks a copy of the program with the new name.
    fn try_out(&mut self, occurrences: &[Occurrence], name: &str) -> Result<(), String> {
        let mut copy = self.program.clone();
        for in_file in occurrences.chunk_by(|a, b| a.span.file == b.span.file) {
            let (file, mut renamed, mut done) = (in_file[0].span.file, String::new(), 0);
            let text = &self.program.input.sources.file(file).text;
            for Occurrence { span, .. } in in_file {
                renamed.extend([&text[done..span.start as usize], name]);
                done = span.end as usize;
            }
            copy.edit(file, &(renamed + &text[done..]));
        }
        let mut after = copy.analyse();
        let (old, new) = (errors(self.analysis), errors(&after));
        if new.len() > old.len() {
            let added = new.iter().find(|it| old.iter().all(|other| other.message != it.message)).unwrap_or(&new[0]);
            let position = copy.input.sources.position(added.span);
            return Err(format!("that would give an error at {position}: {}", added.message));
        }
        let mut meanings = after.occurrences().iter().map(|it| it.symbol);
        if self.analysis.occurrences().iter().all(|before| meanings.any(|symbol| symbol == before.symbol)) {
            Ok(())
        } else {
            Err(format!("`{name}` is in use already, and one of the two would hide the other"))
        }
    }
}

fn errors<'d>(analysis: &'d Analysis<'_>) -> Vec<&'d Diagnostic> {
    analysis.diagnostics.iter().filter(|it| it.is_error()).collect()
}
