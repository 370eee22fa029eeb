//! Which files are sources, and what turns each kind into syntax trees. An importer is registered here alone.

pub mod embedded_c;

use super::importer::Importer;
use super::xml::{self, Node};
use super::{codesys_export, plcopen, twincat};
use crate::dialect::Dialect;
use gantry_grammar::{FileId, Source};
use std::path::Path;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Format {
    /// ST, IL and textual SFC, or an export of CODESYS 2.3.
    Text,
    /// The same, under an extension that notes have too.
    TextOrNotes,
    /// PLCopen XML, under an extension that much else has too.
    Xml,
    TwinCatObject,
    TwinCatProject,
}

const EXTENSIONS: &[(&str, Format)] = &[
    ("st", Format::Text),
    ("il", Format::Text),
    ("iecst", Format::Text),
    ("exp", Format::Text),
    ("txt", Format::TextOrNotes),
    ("xml", Format::Xml),
    ("TcPOU", Format::TwinCatObject),
    ("TcDUT", Format::TwinCatObject),
    ("TcGVL", Format::TwinCatObject),
    ("TcIO", Format::TwinCatObject),
    ("TcTTO", Format::TwinCatObject),
    ("TcTLEO", Format::TwinCatObject),
    ("plcproj", Format::TwinCatProject),
];

/// Whether a file that was found in a folder is worth reading.
pub fn is_source(path: &Path) -> bool {
    format(path).is_some()
}

pub fn is_twincat_project(path: &Path) -> bool {
    format(path) == Some(Format::TwinCatProject)
}

pub fn is_twincat_object(path: &Path) -> bool {
    format(path) == Some(Format::TwinCatObject)
}

/// Whether files with this extension often hold something other than code.
pub fn may_be_other(path: &Path) -> bool {
    matches!(format(path), Some(Format::TextOrNotes | Format::Xml))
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
    let ends_a_line = |ends: &[&str]| {
        let mut last_words = text.lines().filter_map(|line| line.split_whitespace().next_back());
        last_words.any(|word| ends.iter().any(|end| word.trim_end_matches(';').eq_ignore_ascii_case(end)))
    };
    match format(path) {
        Some(Format::TextOrNotes) => ends_a_line(&ENDS),
        Some(Format::Xml) => plcopen::is_project(text),
        // Beremiz and OpenPLC save the whole program that they generate beside its source.
        Some(Format::Text) => !(ends_a_line(&["END_CONFIGURATION"]) && is_generated_beside_diagrams(path)),
        _ => true,
    }
}

/// Parses one file. A file that the user names is text unless its extension says otherwise.
pub fn parse(path: &Path, text: &str, file: FileId, dialect: Dialect) -> Importer {
    let mut importer = Importer::new(file, dialect);
    let mut read_xml = |import: fn(&mut Importer, Node<'_>)| match xml::parse(text, file) {
        Ok(document) => import(&mut importer, document.root_element()),
        Err(problem) => importer.diagnostics.push(problem),
    };
    match format(path) {
        Some(Format::Xml) => read_xml(plcopen::import),
        Some(Format::TwinCatObject) => read_xml(twincat::import),
        Some(Format::TwinCatProject) => read_xml(|importer, _| importer.unit.dialect = Dialect::Codesys),
        None if plcopen::is_project(text) => read_xml(plcopen::import),
        _ if codesys_export::is_export(text) => {
            let code = codesys_export::code_only(text, file, &mut importer.diagnostics);
            (importer.unit.items, importer.unit.errors) = gantry_grammar::parse(Source::new(&code, file));
            importer.unit.dialect = Dialect::Codesys;
        }
        _ if dialect == Dialect::Openplc && text.contains('{') => {
            let mut code = text.to_owned();
            embedded_c::refuse(&mut code, file, |offset| offset, &mut importer.diagnostics);
            (importer.unit.items, importer.unit.errors) = gantry_grammar::parse(Source::new(&code, file));
        }
        _ => (importer.unit.items, importer.unit.errors) = gantry_grammar::parse(Source::new(text, file)),
    }
    importer
}

fn is_generated_beside_diagrams(path: &Path) -> bool {
    let is_there = |name: &str| path.with_file_name(name).is_file();
    is_there("plc.xml") && (is_there("beremiz.xml") || path.ends_with("generated_plc.st"))
}

fn format(path: &Path) -> Option<Format> {
    let extension = path.extension()?;
    EXTENSIONS.iter().find(|(known, _)| extension.eq_ignore_ascii_case(known)).map(|&(_, format)| format)
}
