//! The language server. docs/editors.md says what it offers.
//!
//! It keeps each project parsed, and after an edit parses one file and checks the whole. That analysis then answers
//! requests until the next edit.

mod client;
mod completion;
mod context;
mod description;
mod diagnostics;
mod navigation;
mod outline;
mod positions;
mod program;
mod rename;
mod requests;
mod workspace;

use crate::compile::on_compiler_thread;
use crate::dialect::Dialect;
use client::Client;
use diagnostics::Published;
use lsp_server::{ErrorCode, Message, Notification, Request};
use lsp_types::*;
use positions::path_of;
use program::Program;
use serde_json::{Value, from_value, json};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use workspace::{Root, Workspace};

struct Server {
    client: Client,
    workspace: Workspace,
    published: Published,
    is_shut_down: bool,
}

/// Serves on standard input and output until the editor is done. `dialect` overrides that of every project.
pub fn serve(dialect: Option<Dialect>) -> Result<(), String> {
    on_compiler_thread(|| {
        let mut client = Client::connect().map_err(|error| format!("cannot start: {error}"))?;
        let Some(workspace) = initialise(&mut client, dialect) else { return Ok(()) };
        Server { client, workspace, published: Published::default(), is_shut_down: false }.run()
    })
}

fn initialise(client: &mut Client, dialect: Option<Dialect>) -> Option<Workspace> {
    let request = loop {
        match client.next(true)? {
            Message::Request(request) if request.method == "initialize" => break request,
            Message::Request(early) => {
                client.refuse(early.id, ErrorCode::ServerNotInitialized, "send `initialize` first")
            }
            Message::Notification(notification) if notification.method == "exit" => return None,
            Message::Notification(_) | Message::Response(_) => {}
        }
    };
    let parameters = &request.params;
    let folders = parameters["workspaceFolders"].as_array().into_iter().flatten().map(|folder| &folder["uri"]);
    let folders = folders.chain([&parameters["rootUri"]]).filter_map(|uri| Some(path_of(&uri.as_str()?.parse().ok()?)));
    client.watches_files =
        parameters["capabilities"]["workspace"]["didChangeWatchedFiles"]["dynamicRegistration"] == true;
    let about = json!({ "name": "gantry", "version": env!("CARGO_PKG_VERSION") });
    client.respond(request.id.clone(), json!({ "capabilities": requests::capabilities(), "serverInfo": about }));
    Some(Workspace::new(folders.collect(), dialect))
}

impl Server {
    /// Edits that have arrived are all taken before anything is checked, so fast typing builds no queue.
    fn run(mut self) -> Result<(), String> {
        loop {
            let stale = self.workspace.stale.first().cloned();
            match (self.client.next(stale.is_none()), stale) {
                (Some(Message::Notification(notification)), _) if notification.method == "exit" => {
                    return if self.is_shut_down { Ok(()) } else { Err("`exit` came before `shutdown`".into()) };
                }
                (Some(Message::Notification(notification)), _) => {
                    let method = notification.method.clone();
                    if let Err(error) = self.notice(notification) {
                        self.client.show(MessageType::WARNING, format!("`{method}` is ignored: {error}"));
                    }
                }
                (Some(Message::Request(request)), _) => self.request(request),
                (Some(Message::Response(_)), _) => {}
                (None, Some(root)) => self.attend(&root, None),
                (None, None) => return Ok(()),
            }
            for problem in std::mem::take(&mut self.workspace.problems) {
                self.client.show(MessageType::ERROR, problem);
            }
        }
    }

    fn notice(&mut self, Notification { method, params }: Notification) -> serde_json::Result<()> {
        match method.as_str() {
            "initialized" => self.client.ask_for_file_events(),
            "textDocument/didOpen" => {
                let opened = from_value::<DidOpenTextDocumentParams>(params)?.text_document;
                self.published.expect(path_of(&opened.uri));
                self.workspace.open(opened.uri, opened.version, opened.text);
            }
            "textDocument/didChange" => {
                let DidChangeTextDocumentParams { text_document, content_changes } = from_value(params)?;
                self.published.expect(path_of(&text_document.uri));
                self.workspace.change(&path_of(&text_document.uri), text_document.version, content_changes);
            }
            "textDocument/didClose" => {
                self.workspace.close(&path_of(&from_value::<DidCloseTextDocumentParams>(params)?.text_document.uri));
                self.published.withdraw_orphans(&self.client, &self.workspace);
            }
            "textDocument/didSave" | "workspace/didChangeWatchedFiles" => {
                self.workspace.reload();
                self.published.withdraw_orphans(&self.client, &self.workspace);
            }
            _ => {}
        }
        Ok(())
    }

    fn request(&mut self, request: Request) {
        if self.is_shut_down || request.method == "initialize" {
            self.client.refuse(request.id, ErrorCode::InvalidRequest, "this is not the time for that request");
        } else if request.method == "shutdown" {
            self.is_shut_down = true;
            self.client.respond(request.id, Value::Null);
        } else if requests::handler(&request.method).is_none() {
            self.client.refuse(request.id, ErrorCode::MethodNotFound, format!("`{}` is not supported", request.method));
        } else if let Some(path) = subject(&request) {
            match self.workspace.locate(&path) {
                Some(root) => self.attend(&root, Some(request)),
                None => self.client.respond(request.id, Value::Null),
            }
        } else {
            self.client.refuse(request.id, ErrorCode::InvalidParams, "the request names no document");
        }
    }

    /// Checks a project, and answers requests about it until something else comes.
    fn attend(&mut self, root: &Root, mut first: Option<Request>) {
        let is_stale = self.workspace.stale.remove(root);
        let replaced = self.workspace.take_edits(root);
        let (workspace, client) = (&self.workspace, &mut self.client);
        let program: &Program = &workspace.programs[root];
        let Ok(mut analysis) = catch_unwind(AssertUnwindSafe(|| program.analyse())) else {
            const APOLOGY: &str = "the checker failed on this text, which is a fault in Gantry";
            first.into_iter().for_each(|request| client.refuse(request.id, ErrorCode::InternalError, APOLOGY));
            return client.show(MessageType::ERROR, APOLOGY.into());
        };
        if is_stale {
            self.published.update(client, workspace, root, &analysis.diagnostics);
        }
        drop(replaced);
        analysis.shrink();
        loop {
            let is_idle = workspace.stale.is_empty() && workspace.problems.is_empty();
            let request = match first.take().map(Message::Request).or_else(|| client.next(is_idle)) {
                Some(Message::Request(request)) => request,
                Some(Message::Notification(notification)) if notification.method.starts_with("$/") => continue,
                other => return client.put_back(other),
            };
            let path = subject(&request).filter(|path| workspace.documents.get(path).is_none_or(|it| it.root == *root));
            let file = path.and_then(|path| program.file(&path)).filter(|_| !self.is_shut_down);
            let Some((handler, file)) = requests::handler(&request.method).zip(file) else {
                return client.put_back(Some(Message::Request(request)));
            };
            let mut query = requests::Query { workspace, program, analysis: &mut analysis, file };
            match catch_unwind(AssertUnwindSafe(|| handler(&mut query, request.params))) {
                Ok(Ok(result)) => client.respond(request.id, result),
                Ok(Err((code, message))) => client.refuse(request.id, code, message),
                Err(_) => return client.refuse(request.id, ErrorCode::InternalError, "this is a fault in Gantry"),
            }
        }
    }
}

/// The file that a request is about.
fn subject(request: &Request) -> Option<PathBuf> {
    Some(path_of(&request.params["textDocument"]["uri"].as_str()?.parse().ok()?))
}
