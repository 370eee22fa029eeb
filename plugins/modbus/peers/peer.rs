//! Runs one of the pymodbus scripts beside this file. Tests include it with `#[path]`.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};

/// A script that answers each line with a line. It is killed when dropped.
pub struct Peer {
    /// The port or path from its `ready` line.
    pub place: String,
    child: Child,
    output: BufReader<ChildStdout>,
}

impl Peer {
    pub fn start(script: &str, arguments: &[&str]) -> Self {
        let mut folders = Path::new(env!("CARGO_MANIFEST_DIR")).ancestors();
        let root = folders.find(|folder| folder.join("Cargo.lock").exists()).unwrap();
        let mut child = Command::new(root.join("target/peers/venv/bin/python"))
            .arg(root.join("plugins/modbus/peers").join(script))
            .args(arguments)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .expect("scripts/test creates target/peers/venv");
        let output = BufReader::new(child.stdout.take().unwrap());
        let mut peer = Self { place: String::new(), child, output };
        peer.place = peer.read_line().strip_prefix("ready ").expect("the peer starts").to_owned();
        peer
    }

    pub fn ask(&mut self, command: &str) -> String {
        writeln!(self.child.stdin.as_ref().unwrap(), "{command}").unwrap();
        self.read_line()
    }

    fn read_line(&mut self) -> String {
        let mut line = String::new();
        assert_ne!(self.output.read_line(&mut line).unwrap(), 0, "the peer has ended");
        line.trim_end().to_owned()
    }
}

impl Drop for Peer {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
