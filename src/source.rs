//! Decoded source files, and positions in them as people count them.

use crate::diagram::Diagram;
use crate::dialect::Dialect;
use gantry_grammar::{FileId, Ident, Name, Span, SyntaxError, ast};
use std::fmt;
use std::sync::Arc;

/// Every file of a program. Cloning shares the files.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: Vec<Arc<SourceFile>>,
}

#[derive(Clone, Debug)]
pub struct SourceFile {
    /// As it is shown to the user.
    pub path: String,
    pub text: String,
    pub outline: Outline,
    line_starts: Vec<u32>,
}

/// What an importer knows of a file that people see through an editor, and not as text.
#[derive(Clone, Debug, Default)]
pub struct Outline {
    pub diagrams: Vec<Diagram>,
    /// POUs and the elements of diagrams, with the words for them. Two are apart, or one is within the other.
    pub parts: Vec<(Span, String)>,
    pub texts: Vec<BodyText>,
    /// The namespaces of the libraries that the file refers to, and whose sources the project lacks.
    pub missing_libraries: Vec<Ident>,
}

/// An ST or IL body within XML, decoded.
#[derive(Clone, Debug)]
pub struct BodyText {
    /// These two are as in a `Diagram`.
    pub pou: String,
    pub part: String,
    pub text: String,
    /// Where each piece that is in the file byte for byte starts: in `text`, and in the file.
    pub offsets: Vec<(u32, u32)>,
}

/// The syntax of one file, with what the project says about it.
#[derive(Clone, Debug)]
pub struct Unit {
    pub file: FileId,
    pub dialect: Dialect,
    /// The namespace of the library that the file belongs to.
    pub library: Option<Name>,
    pub items: Vec<ast::Item>,
    pub errors: Vec<SyntaxError>,
}

/// Prints as `path:line:column`. Both count from 1, the column in characters.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Position {
    pub path: String,
    pub line: u32,
    pub column: u32,
}

impl Sources {
    pub fn add(&mut self, path: impl Into<String>, text: impl Into<String>) -> FileId {
        let text = text.into();
        let bytes = text.as_bytes();
        let line_ends = memchr::memchr2_iter(b'\n', b'\r', bytes);
        let line_ends = line_ends.filter(|&at| bytes[at] == b'\n' || bytes.get(at + 1) != Some(&b'\n'));
        let line_starts = std::iter::once(0).chain(line_ends.map(|at| at as u32 + 1)).collect();
        self.files.push(Arc::new(SourceFile { path: path.into(), text, outline: Outline::default(), line_starts }));
        FileId(self.files.len() as u32 - 1)
    }

    /// Gives a file other text. Spans into the old text mean nothing then.
    pub fn replace(&mut self, id: FileId, text: &str) {
        self.add(self.file(id).path.clone(), text);
        self.files.swap_remove(id.0 as usize);
    }

    pub fn set_outline(&mut self, id: FileId, mut outline: Outline) {
        outline.parts.sort_by_key(|(span, _)| (span.start, std::cmp::Reverse(span.end)));
        Arc::make_mut(&mut self.files[id.0 as usize]).outline = outline;
    }

    pub fn diagrams(&self) -> impl Iterator<Item = &Diagram> {
        self.files.iter().flat_map(|file| &file.outline.diagrams)
    }

    /// A message with the POU and the element that it is about, where a line of XML would tell its reader little.
    pub fn with_element(&self, span: Span, message: &str) -> String {
        let parts = &self.file(span.file).outline.parts;
        let before = &parts[..parts.partition_point(|(part, _)| part.start <= span.start)];
        match before.iter().rfind(|(part, _)| span.start < part.end) {
            Some((_, words)) => format!("{message} (in {words})"),
            None => message.to_owned(),
        }
    }

    pub fn file(&self, id: FileId) -> &SourceFile {
        &self.files[id.0 as usize]
    }

    pub fn files(&self) -> impl Iterator<Item = (FileId, &SourceFile)> {
        self.files.iter().enumerate().map(|(index, file)| (FileId(index as u32), &**file))
    }

    pub fn text(&self, span: Span) -> &str {
        self.file(span.file).text.get(span.range()).unwrap_or_default()
    }

    pub fn position(&self, span: Span) -> Position {
        let file = self.file(span.file);
        let line = file.line_index(span.start);
        let before = file.text.get(file.line_starts[line] as usize..span.start as usize).unwrap_or_default();
        Position { path: file.path.clone(), line: line as u32 + 1, column: before.chars().count() as u32 + 1 }
    }
}

impl SourceFile {
    /// The line that holds a byte, counted from 0.
    pub fn line_index(&self, offset: u32) -> usize {
        self.line_starts.partition_point(|&start| start <= offset) - 1
    }

    pub fn line_starts(&self) -> &[u32] {
        &self.line_starts
    }
}

impl fmt::Display for Position {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}:{}", self.path, self.line, self.column)
    }
}
