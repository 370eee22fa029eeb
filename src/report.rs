//! Diagnostics as text: for people, for editors and for programs.

use crate::diagnostic::Diagnostic;
use crate::source::Sources;
use codespan_reporting::diagnostic::{Label, Severity};
use codespan_reporting::files::{Error, Files};
use codespan_reporting::term::{self, termcolor};
use gantry_grammar::{FileId, Span};
use serde_json::json;
use std::ops::Range;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Format {
    /// With an excerpt of the source and a hint
    #[default]
    Human,
    /// One line each: path:line:column: error[code]: message
    Short,
    /// One JSON object a line
    Json,
}

/// An excerpt of more text than this helps nobody, and many of them would take long.
const LONGEST_EXCERPT: usize = 1000;

/// Each diagnostic ends in a line end. `colour` is for a terminal.
pub fn render(sources: &Sources, diagnostics: &[Diagnostic], format: Format, colour: bool) -> String {
    let one = |diagnostic| match format {
        Format::Human => human(sources, diagnostic, colour).unwrap_or_else(|| short(sources, diagnostic)),
        Format::Short => short(sources, diagnostic),
        Format::Json => json(sources, diagnostic),
    };
    diagnostics.iter().map(one).collect()
}

/// Text from a user's file, made harmless to a terminal or a log.
pub fn printable(text: &str) -> String {
    text.replace(|character: char| character.is_control() && character != '\t', "?")
}

fn severity(diagnostic: &Diagnostic) -> &'static str {
    if diagnostic.is_error() { "error" } else { "warning" }
}

fn short(sources: &Sources, diagnostic: &Diagnostic) -> String {
    let (position, code) = (sources.position(diagnostic.span), diagnostic.code.text());
    let message = sources.with_element(diagnostic.span, &diagnostic.message);
    let hint = diagnostic.hint.as_ref().map(|hint| format!("; {hint}")).unwrap_or_default();
    printable(&format!("{position}: {}[{code}]: {message}{hint}", severity(diagnostic))) + "\n"
}

fn json(sources: &Sources, diagnostic: &Diagnostic) -> String {
    let place = |span: Span, message: &str| {
        let (start, end) = (sources.position(span), sources.position(Span { start: span.end, ..span }));
        json!({
            "path": start.path, "line": start.line, "column": start.column,
            "end_line": end.line, "end_column": end.column, "message": message,
        })
    };
    let mut object = place(diagnostic.span, &sources.with_element(diagnostic.span, &diagnostic.message));
    object["severity"] = json!(severity(diagnostic));
    object["code"] = json!(diagnostic.code.text());
    object["hint"] = json!(diagnostic.hint);
    object["related"] = json!(diagnostic.related.as_ref().map(|(span, message)| place(*span, message)));
    format!("{object}\n")
}

fn human(sources: &Sources, diagnostic: &Diagnostic, colour: bool) -> Option<String> {
    let files = Excerpts(sources);
    // A span of many lines is marked on its first.
    let first_line = |span: Span| {
        let file = sources.file(span.file);
        let line = files.line_range(span.file, file.line_index(span.start)).ok()?;
        let text = file.text.get(line.clone()).filter(|text| text.len() <= LONGEST_EXCERPT)?.trim_end();
        let end = (span.end as usize).min(line.start + text.len()).max(span.start as usize);
        (printable(text) == text).then_some(span.start as usize..end)
    };
    let mut labels = vec![Label::primary(diagnostic.span.file, first_line(diagnostic.span)?)];
    if let Some((span, message)) = &diagnostic.related {
        labels
            .extend(first_line(*span).map(|range| Label::secondary(span.file, range).with_message(printable(message))));
    }
    let severity = if diagnostic.is_error() { Severity::Error } else { Severity::Warning };
    let rich = codespan_reporting::diagnostic::Diagnostic::new(severity)
        .with_code(diagnostic.code.text())
        .with_message(printable(&sources.with_element(diagnostic.span, &diagnostic.message)))
        .with_labels(labels)
        .with_notes(diagnostic.hint.iter().map(|hint| format!("hint: {}", printable(hint))).collect());
    let mut buffer = if colour { termcolor::Buffer::ansi() } else { termcolor::Buffer::no_color() };
    let config = term::Config { chars: term::Chars::ascii(), ..term::Config::default() };
    term::emit_to_write_style(&mut buffer, &config, &files, &rich).ok()?;
    String::from_utf8(buffer.into_inner()).ok()
}

struct Excerpts<'a>(&'a Sources);

impl<'a> Files<'a> for Excerpts<'a> {
    type FileId = FileId;
    type Name = String;
    type Source = &'a str;

    fn name(&'a self, id: FileId) -> Result<String, Error> {
        Ok(printable(&self.0.file(id).path))
    }

    fn source(&'a self, id: FileId) -> Result<&'a str, Error> {
        Ok(&self.0.file(id).text)
    }

    fn line_index(&'a self, id: FileId, byte_index: usize) -> Result<usize, Error> {
        Ok(self.0.file(id).line_index(byte_index as u32))
    }

    fn line_range(&'a self, id: FileId, line: usize) -> Result<Range<usize>, Error> {
        let file = self.0.file(id);
        let start = |line: usize| file.line_starts().get(line).map_or(file.text.len(), |&start| start as usize);
        Ok(start(line)..start(line + 1))
    }
}
