//! The editor, at the other end of standard input and output.

use lsp_server::{ErrorCode, Message, Notification, Request, RequestId, Response};
use lsp_types::{MessageType, ShowMessageParams};
use serde_json::{Value, json};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::sync::mpsc::{self, Receiver};

pub struct Client {
    /// It can tell of changes to files that it does not have open.
    pub watches_files: bool,
    incoming: Receiver<Message>,
    held: Option<Message>,
}

impl Client {
    pub fn connect() -> io::Result<Self> {
        let (sender, incoming) = mpsc::channel();
        std::thread::Builder::new().name("lsp-input".into()).spawn(move || {
            let mut input = io::stdin().lock();
            loop {
                match Message::read(&mut input) {
                    Ok(Some(message)) => _ = sender.send(message),
                    Err(error) if error.kind() == ErrorKind::InvalidData => {
                        let problem: String = error.to_string().chars().take(200).collect();
                        let _ = writeln!(io::stderr(), "warning: a message is ignored: {problem}");
                    }
                    Ok(None) | Err(_) => return,
                }
            }
        })?;
        Ok(Self { watches_files: false, incoming, held: None })
    }

    /// `None` at the end of the input or, unless it `waits`, if no message has arrived.
    pub fn next(&mut self, waits: bool) -> Option<Message> {
        self.held.take().or_else(|| if waits { self.incoming.recv().ok() } else { self.incoming.try_recv().ok() })
    }

    pub fn put_back(&mut self, message: Option<Message>) {
        self.held = message;
    }

    pub fn respond(&self, id: RequestId, result: Value) {
        send(Response::new_ok(id, result).into());
    }

    pub fn refuse(&self, id: RequestId, code: ErrorCode, message: impl Into<String>) {
        send(Response::new_err(id, code as i32, message.into()).into());
    }

    pub fn notify(&self, method: &str, parameters: impl serde::Serialize) {
        send(Notification::new(method.into(), parameters).into());
    }

    pub fn show(&self, level: MessageType, message: String) {
        self.notify("window/showMessage", ShowMessageParams { typ: level, message });
    }

    pub fn ask_for_file_events(&self) {
        let watchers = [json!({ "globPattern": "**/*.{st,ST,il,IL,iecst,toml,xml,TcPOU,TcDUT,TcGVL,plcproj}" })];
        let method = "workspace/didChangeWatchedFiles";
        let registration = json!({ "id": "sources", "method": method, "registerOptions": { "watchers": watchers } });
        if self.watches_files {
            send(
                Request::new(0.into(), "client/registerCapability".into(), json!({ "registrations": [registration] }))
                    .into(),
            );
        }
    }
}

/// An editor that has gone closes the input too, which ends the server.
fn send(message: Message) {
    let _ = message.write(&mut BufWriter::new(io::stdout().lock()));
}
