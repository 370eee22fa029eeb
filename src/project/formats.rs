//! Which files are sources, and what turns each kind into syntax trees. An importer is registered here alone.

use crate::diagnostic::Diagnostic;
use crate::dialect::Dialect;
use crate::source::{Sources, Unit};
use gantry_grammar::FileId;
use std::path::Path;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Format {
    /// ST, IL and textual SFC.
    Text,
    /// The same, under an extension that notes have too.
    TextOrNotes,
}

const EXTENSIONS: &[(&str, Format)] = &[
    ("st", Format::Text),
    ("il", Format::Text),
    ("iecst", Format::Text),
    ("exp", Format::Text),
    ("txt", Format::TextOrNotes),
];

/// Whether a file that was found in a folder is worth reading.
pub fn is_source(path: &Path) -> bool {
    format(path).is_some()
}

/// Whether a file that was found in a folder belongs to the program, now that its text is known.
pub fn holds_code(path: &Path, text: &str) -> bool {
    const ENDS: [&str; 9] = [
        "END_PROGRAM",
        "END_FUNCTION",
        "END_FUNCTION_BLOCK",
        "END_TYPE",
        "END_VAR",
        "END_CLASS",
        "END_INTERFACE",
        "END_NAMESPACE",
        "END_CONFIGURATION",
    ];
    let mut last_words = text.lines().filter_map(|line| line.split_whitespace().next_back());
    format(path) != Some(Format::TextOrNotes)
        || last_words.any(|word| ENDS.iter().any(|end| word.trim_end_matches(';').eq_ignore_ascii_case(end)))
}

/// Parses one file. A file that the user names is text unless its extension says otherwise.
pub fn parse(path: &Path, sources: &Sources, file: FileId, dialect: Dialect) -> (Vec<Unit>, Vec<Diagnostic>) {
    match format(path).unwrap_or(Format::Text) {
        Format::Text | Format::TextOrNotes => (vec![Unit::parse(sources, file, dialect)], Vec::new()),
    }
}

fn format(path: &Path) -> Option<Format> {
    let extension = path.extension()?;
    EXTENSIONS.iter().find(|(known, _)| extension.eq_ignore_ascii_case(known)).map(|&(_, format)| format)
}
