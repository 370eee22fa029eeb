//! An editor's side of the protocol, written without the server's crates. The benchmark uses it too.

use serde_json::{Value, json};
use std::io::{BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

/// The server is killed when this is dropped.
pub struct Editor {
    pub server: Child,
    folder: PathBuf,
    messages: Receiver<Value>,
    /// Counts requests and versions alike.
    count: i64,
}

impl Editor {
    pub fn start(mut gantry_lsp: Command, folder: &Path) -> Self {
        let mut server = gantry_lsp.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (mut output, (sender, messages)) = (BufReader::new(server.stdout.take().unwrap()), mpsc::channel());
        std::thread::spawn(move || {
            std::iter::from_fn(|| read(&mut output)).try_for_each(|message| sender.send(message))
        });
        let mut editor = Self { server, folder: folder.into(), messages, count: 0 };
        let answer = editor.request("initialize", json!({ "rootUri": editor.uri(""), "capabilities": {} }));
        assert_eq!(answer["result"]["serverInfo"]["name"], "gantry");
        editor.notify("initialized", json!({}));
        editor
    }

    pub fn uri(&self, file: &str) -> String {
        format!("file://{}", self.folder.join(file).display()).replace(' ', "%20")
    }

    pub fn send(&mut self, body: &str) {
        let framed = format!("Content-Length: {}\r\n\r\n{body}", body.len());
        self.server.stdin.as_mut().unwrap().write_all(framed.as_bytes()).unwrap();
    }

    pub fn notify(&mut self, method: &str, parameters: Value) {
        self.send(&json!({ "jsonrpc": "2.0", "method": method, "params": parameters }).to_string());
    }

    /// The whole response.
    pub fn request(&mut self, method: &str, parameters: Value) -> Value {
        self.count += 1;
        self.send(&json!({ "jsonrpc": "2.0", "id": self.count, "method": method, "params": parameters }).to_string());
        self.wait_for(|message| message["id"] == self.count)
    }

    pub fn open(&mut self, file: &str, text: &str) {
        let document = json!({ "uri": self.uri(file), "languageId": "st", "version": 0, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": document }));
    }

    pub fn change(&mut self, file: &str, change: Value) {
        self.count += 1;
        let document = json!({ "uri": self.uri(file), "version": self.count });
        self.notify("textDocument/didChange", json!({ "textDocument": document, "contentChanges": [change] }));
    }

    /// The next that are published for the file.
    pub fn diagnostics(&self, file: &str) -> Vec<Value> {
        let uri = self.uri(file);
        self.wait_for(|message| message["params"]["uri"] == uri)["params"]["diagnostics"].as_array().unwrap().clone()
    }

    fn wait_for(&self, is_it: impl Fn(&Value) -> bool) -> Value {
        let next = || self.messages.recv_timeout(Duration::from_secs(60)).expect("a message from the server");
        std::iter::repeat_with(next).find(is_it).unwrap()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        let _ = self.server.kill();
        let _ = self.server.wait();
    }
}

fn read(output: &mut BufReader<ChildStdout>) -> Option<Value> {
    let headers: Vec<String> = output.lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
    let mut body = vec![0; headers.first()?.strip_prefix("Content-Length: ").unwrap().parse().unwrap()];
    output.read_exact(&mut body).ok()?;
    Some(serde_json::from_slice(&body).unwrap())
}
