//! Keeps the editor's errors and warnings in step with the checker's.

use super::client::Client;
use super::positions::range_of;
use super::program::Program;
use super::workspace::{Root, Workspace};
use crate::diagnostic::{self, Code, Diagnostic};
use gantry_grammar::FileId;
use lsp_types::{DiagnosticRelatedInformation, DiagnosticSeverity, Location, NumberOrString, PublishDiagnosticsParams};
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::{Path, PathBuf};

#[derive(Default)]
pub struct Published {
    /// The files for which the editor shows any.
    shown: FxHashMap<PathBuf, (Root, Vec<lsp_types::Diagnostic>)>,
    /// The files that have been opened or edited. They get an answer even if it is the same as before.
    expected: FxHashSet<PathBuf>,
}

/// An editor is slow with more in one file, and nobody reads them.
const MOST_IN_A_FILE: usize = 1000;

impl Published {
    pub fn expect(&mut self, path: PathBuf) {
        self.expected.insert(path);
    }

    pub fn update(&mut self, client: &Client, workspace: &Workspace, root: &Root, checked: &[Diagnostic]) {
        let program = &workspace.programs[root];
        // As for `check`: with a broken project file, the checker's errors would only mislead.
        let is_broken = program.diagnostics.iter().any(|it| it.code == Code::ProjectFile);
        let mut all: Vec<Diagnostic> =
            program.diagnostics.iter().chain(checked.iter().filter(|_| !is_broken)).cloned().collect();
        diagnostic::put_in_order(&mut all);
        let by_file: FxHashMap<FileId, &[Diagnostic]> =
            all.chunk_by(|a, b| a.span.file == b.span.file).map(|found| (found[0].span.file, found)).collect();
        for (path, file) in &program.files {
            if workspace.documents.get(path).is_some_and(|document| document.root != *root) {
                continue;
            }
            let found = by_file.get(file).copied().unwrap_or_default().iter().take(MOST_IN_A_FILE);
            let now: Vec<_> = found.map(|it| convert(workspace, program, it)).collect();
            let before = self.shown.remove(path).map(|(_, shown)| shown).unwrap_or_default();
            if self.expected.remove(path) || now != before {
                publish(client, workspace, path, now.clone());
            }
            self.shown.extend((!now.is_empty()).then(|| (path.clone(), (root.clone(), now))));
        }
    }

    /// Clears the files that are gone, or whose project has no open document any more.
    pub fn withdraw_orphans(&mut self, client: &Client, workspace: &Workspace) {
        self.shown.retain(|path, (root, _)| {
            let stays = workspace.stale.contains(root) && workspace.programs[root].file(path).is_some();
            if !stays {
                publish(client, workspace, path, Vec::new());
            }
            stays
        });
    }
}

fn publish(client: &Client, workspace: &Workspace, path: &Path, diagnostics: Vec<lsp_types::Diagnostic>) {
    let version = workspace.documents.get(path).map(|document| document.version);
    if let Some(uri) = workspace.uri(path) {
        client.notify("textDocument/publishDiagnostics", PublishDiagnosticsParams { uri, diagnostics, version });
    }
}

fn convert(workspace: &Workspace, program: &Program, found: &Diagnostic) -> lsp_types::Diagnostic {
    let sources = &program.input.sources;
    let related = found.related.as_ref().and_then(|(span, message)| {
        let location = Location::new(workspace.uri(&program.path(span.file)?)?, range_of(sources, *span));
        Some(vec![DiagnosticRelatedInformation { location, message: message.clone() }])
    });
    let hint = found.hint.as_ref().map(|hint| format!("\nhint: {hint}")).unwrap_or_default();
    lsp_types::Diagnostic {
        range: range_of(sources, found.span),
        severity: Some(if found.is_error() { DiagnosticSeverity::ERROR } else { DiagnosticSeverity::WARNING }),
        code: Some(NumberOrString::String(found.code.text().into())),
        source: Some("gantry".into()),
        message: format!("{}{hint}", found.message),
        related_information: related,
        ..lsp_types::Diagnostic::default()
    }
}
