//! The commands' end of the control socket.

use super::protocol::{Envelope, Reply, Request, VERSION};
use super::with_socket_path;
use std::io::{BufRead, BufReader, ErrorKind, Write};
use std::os::unix::net::UnixStream;
use std::path::Path;

pub struct Connection(BufReader<UnixStream>);

impl Connection {
    /// Sends a request to the controller that has this state folder.
    pub fn open(folder: &Path, request: &Request) -> Result<Self, String> {
        let mut stream = with_socket_path(folder, UnixStream::connect).map_err(|error| match error.kind() {
            ErrorKind::NotFound | ErrorKind::ConnectionRefused => format!(
                "no controller is running on the state folder {}; start one with `gantry run`, or give --state-dir",
                folder.display()
            ),
            _ => format!("cannot reach the controller in {}: {error}", folder.display()),
        })?;
        let line = serde_json::to_value(request)
            .and_then(|request| serde_json::to_string(&Envelope { version: VERSION, request }));
        let line = line.map_err(|error| format!("cannot send the request: {error}"))? + "\n";
        stream.write_all(line.as_bytes()).map_err(|error| format!("cannot send the request: {error}"))?;
        Ok(Self(BufReader::new(stream)))
    }

    pub fn reply(&mut self) -> Result<Reply, String> {
        let mut line = String::new();
        match self.0.read_line(&mut line) {
            Ok(0) | Err(_) => Err("the controller ended the connection".into()),
            Ok(_) => {
                serde_json::from_str(&line).map_err(|error| format!("cannot read the controller's reply: {error}"))
            }
        }
    }
}
