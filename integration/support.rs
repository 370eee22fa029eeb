//! A scratch folder to run the binary in, and a controller that runs there.

use serde_json::Value;
use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

pub struct Bench(tempfile::TempDir);

#[derive(Debug)]
pub struct Output {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

/// Killed when dropped.
pub struct Running {
    pub child: Child,
    pub ready: String,
}

/// Polls until `holds` does.
#[track_caller]
pub fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(60);
    while !holds() {
        assert!(Instant::now() < deadline, "timed out waiting until {what}");
        std::thread::sleep(Duration::from_millis(5));
    }
}

fn signal(process: u32, name: &str) {
    assert!(Command::new("sh").args(["-c", &format!("kill -s {name} {process}")]).status().unwrap().success());
}

impl Bench {
    /// A folder whose `main.st` is `source`.
    pub fn new(source: &str) -> Self {
        let bench = Self(tempfile::tempdir().unwrap());
        bench.write("main.st", source);
        bench
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    /// `line` is split at spaces.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_gantry"));
        command.args(line.split_whitespace()).current_dir(self.0.path()).env_remove("GANTRY_STATE_DIR");
        command
    }

    pub fn gantry(&self, line: &str) -> Output {
        let mut command = self.command(line);
        let child = command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let (id, (sender, receiver)) = (child.id(), std::sync::mpsc::channel());
        std::thread::spawn(move || sender.send(child.wait_with_output().unwrap()));
        let output = receiver.recv_timeout(Duration::from_secs(300)).unwrap_or_else(|_| {
            signal(id, "KILL");
            panic!("`{line}` hangs");
        });
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Output {
            status: output.status.code().unwrap_or(-1),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        }
    }

    /// Standard output of a command that must succeed.
    #[track_caller]
    pub fn ok(&self, line: &str) -> String {
        let output = self.gantry(line);
        assert_eq!(output.status, 0, "{line}: {output:?}\n{}", self.log());
        output.stdout
    }

    #[track_caller]
    pub fn fails(&self, line: &str, status: i32, message: &str) {
        let output = self.gantry(line);
        assert!(output.status == status && output.stderr.contains(message), "{line}: {output:?}");
    }

    /// Starts `run`, with OPC UA and the web page off unless `flags` names them, and waits until it is ready.
    #[track_caller]
    pub fn run(&self, flags: &str) -> Running {
        let mut command = self.command(&format!("run {flags}"));
        command.args(["--opcua", "--web"].iter().filter(|flag| !flags.contains(**flag)).flat_map(|flag| [flag, "off"]));
        let log = std::fs::File::create(self.path("run.log")).unwrap();
        let mut running =
            Running { child: command.stdout(Stdio::piped()).stderr(log).spawn().unwrap(), ready: String::new() };
        BufReader::new(running.child.stdout.as_mut().unwrap()).read_line(&mut running.ready).unwrap();
        assert!(running.ready.starts_with("ready"), "{}", self.log());
        running
    }

    /// Standard error of the latest `run`.
    pub fn log(&self) -> String {
        std::fs::read_to_string(self.path("run.log")).unwrap_or_default()
    }

    /// The values of some names, with a space between them.
    #[track_caller]
    pub fn get(&self, names: &str) -> String {
        let output = self.ok(&format!("get {names}"));
        output.lines().map(|line| line.split_once(" = ").unwrap().1).collect::<Vec<_>>().join(" ")
    }

    #[track_caller]
    pub fn numbers(&self, names: &str) -> Vec<i64> {
        self.get(names).split(' ').map(|value| value.parse().unwrap()).collect()
    }

    #[track_caller]
    pub fn reaches(&self, names: &str, values: &str) {
        eventually(&format!("{names} is {values}"), || self.get(names) == values);
    }

    pub fn status(&self) -> Value {
        serde_json::from_str(&self.ok("status --json")).unwrap()
    }
}

impl Running {
    pub fn resident_bytes(&self) -> u64 {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.child.id())).unwrap();
        let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:")).unwrap();
        1024 * line.trim_end_matches("kB").trim().parse::<u64>().unwrap()
    }

    /// Sends SIGTERM, and returns the exit status.
    pub fn terminate(self) -> i32 {
        self.end_with("TERM")
    }

    pub fn end_with(mut self, name: &str) -> i32 {
        signal(self.child.id(), name);

        self.child.wait().unwrap().code().unwrap_or(-1)
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
