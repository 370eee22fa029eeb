//! The requests that the server answers, and what each has to work with.

use super::positions::{offset_of, range_of};
use super::program::Program;
use super::workspace::Workspace;
use crate::check::analysis::Analysis;
use gantry_grammar::{FileId, Span};
use lsp_server::ErrorCode;
use lsp_types::{Location, TextDocumentPositionParams};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

/// A question about one file of a program.
pub struct Query<'q, 'a> {
    pub workspace: &'a Workspace,
    pub program: &'a Program,
    pub analysis: &'q mut Analysis<'a>,
    pub file: FileId,
}

pub type Answer = Result<Value, (ErrorCode, String)>;

pub fn capabilities() -> Value {
    json!({
        "positionEncoding": "utf-16",
        "textDocumentSync": { "openClose": true, "change": lsp_types::TextDocumentSyncKind::INCREMENTAL, "save": true },
        "hoverProvider": true,
        "definitionProvider": true,
        "referencesProvider": true,
        "renameProvider": { "prepareProvider": true },
        "completionProvider": { "triggerCharacters": [".", "#", "("] },
        "signatureHelpProvider": { "triggerCharacters": ["(", ","] },
        "documentSymbolProvider": true,
    })
}

pub fn handler(method: &str) -> Option<fn(&mut Query<'_, '_>, Value) -> Answer> {
    Some(match method {
        "textDocument/hover" => |query, parameters| answer(parameters, |at| Ok(query.hover(&at))),
        "textDocument/definition" => |query, parameters| answer(parameters, |at| Ok(query.definition(&at))),
        "textDocument/references" => |query, parameters| answer(parameters, |asked| Ok(query.references(&asked))),
        "textDocument/prepareRename" => |query, parameters| answer(parameters, |at| query.prepare_rename(&at)),
        "textDocument/rename" => |query, parameters| answer(parameters, |asked| query.rename(&asked)),
        "textDocument/completion" => |query, parameters| answer(parameters, |at| Ok(query.complete(&at))),
        "textDocument/signatureHelp" => |query, parameters| answer(parameters, |at| Ok(query.signature_help(&at))),
        "textDocument/documentSymbol" => |query, _| Ok(json!(query.outline())),
        _ => return None,
    })
}

impl Query<'_, '_> {
    pub fn offset(&self, at: &TextDocumentPositionParams) -> u32 {
        offset_of(&self.program.input.sources.file(self.file).text, at.position) as u32
    }

    /// `None` in the standard library, which has no files to open.
    pub fn location(&self, span: Span) -> Option<Location> {
        let uri = self.workspace.uri(&self.program.path(span.file)?)?;
        Some(Location::new(uri, range_of(&self.program.input.sources, span)))
    }
}

fn answer<P: DeserializeOwned, R: Serialize>(parameters: Value, work: impl FnOnce(P) -> Result<R, String>) -> Answer {
    let parameters =
        serde_json::from_value(parameters).map_err(|error| (ErrorCode::InvalidParams, error.to_string()))?;
    work(parameters).map(|result| json!(result)).map_err(|reason| (ErrorCode::RequestFailed, reason))
}
