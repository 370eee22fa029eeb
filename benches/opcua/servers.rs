//! The two servers, each a process that ends when it is dropped.

use std::ffi::OsString;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

pub struct Server {
    pub url: String,
    pub began: Instant,
    process: Child,
    state_folder: PathBuf,
}

impl Server {
    /// `count` globals, and a 1 ms task that adds to every `stride`th.
    pub fn gantry(count: usize, stride: usize, state_folder: &Path) -> Self {
        let each = |step, line: fn(usize) -> String| (0..count).step_by(step).map(line).collect::<String>();
        let declaration = |number| format!("g{number} : DINT;\n");
        let (globals, externals) = (each(1, declaration), each(stride, declaration));
        let body = each(stride, |number| format!("g{number} := g{number} + 1;\n"));
        let program = format!(
            "PROGRAM Work VAR_EXTERNAL {externals} END_VAR {body} END_PROGRAM
             CONFIGURATION Plant VAR_GLOBAL {globals} END_VAR RESOURCE Cpu ON PLC
               TASK Fast(INTERVAL := T#1ms, PRIORITY := 0); PROGRAM Main WITH Fast : Work;
             END_RESOURCE END_CONFIGURATION"
        );
        let source = state_folder.with_extension("st");
        std::fs::write(&source, program).unwrap();
        let mut command = gantry("run --opcua 127.0.0.1:0 --web off", state_folder);
        Self::start(command.arg(source), state_folder)
    }

    /// Only the variables that are read, and none of them changes: both are in its favour.
    pub fn asyncua(count: usize, stride: usize) -> Self {
        let root = Path::new(env!("CARGO_MANIFEST_DIR"));
        let mut command = Command::new(root.join("target/peers/venv/bin/python"));
        command.arg(root.join("benches/opcua/asyncua_server.py")).args([count.to_string(), stride.to_string()]);
        Self::start(&mut command, Path::new(""))
    }

    /// The task's median execution time over a while, in microseconds.
    pub fn median_scan(&self, time: Duration) -> f64 {
        let status = || gantry("status --json --clear-histograms", &self.state_folder).output().unwrap().stdout;
        status();
        std::thread::sleep(time);
        serde_json::from_slice::<serde_json::Value>(&status()).unwrap()["tasks"][0]["exec_us"]["p50"].as_f64().unwrap()
    }

    pub fn peak_megabytes(&self) -> f64 {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.process.id())).unwrap();
        let kilobytes = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.split_whitespace().next());
        kilobytes.unwrap().parse::<f64>().unwrap() / 1024.0
    }

    fn start(command: &mut Command, state_folder: &Path) -> Self {
        let (began, process) = (Instant::now(), command.stdout(Stdio::piped()).spawn().expect("the server starts"));
        let (mut server, mut ready) =
            (Self { url: String::new(), began, process, state_folder: state_folder.into() }, String::new());
        BufReader::new(server.process.stdout.as_mut().unwrap()).read_line(&mut ready).unwrap();
        let url = ready.split([' ', ',', '\n']).find(|word| word.starts_with("opc.tcp://"));
        server.url = url.expect("the server says that it is ready").into();
        server
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

fn gantry(line: &str, state_folder: &Path) -> Command {
    let binary = std::env::var_os("GANTRY").unwrap_or_else(|| OsString::from(env!("CARGO_BIN_EXE_gantry")));
    let mut command = Command::new(binary);
    command.args(line.split(' ')).arg("--state-dir").arg(state_folder);
    command
}
