//! Load time beside gcc's, how time and memory grow with the program, and the time of a reload.
//!
//! Run it with `cargo bench --bench load`. It fails if a target is missed. `GANTRY` names another binary to measure.

mod programs;

use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitCode, Stdio};
use std::time::Instant;
use std::{env, fs};

/// Each time is the best of this many.
const ROUNDS: usize = 3;

struct Bench {
    folder: PathBuf,
    missed: usize,
}

#[derive(Clone, Copy)]
struct Cost {
    seconds: f64,
    megabytes: f64,
}

/// A running `gantry run`.
struct Controller(Child);

fn main() -> ExitCode {
    let mut bench = Bench { folder: env::temp_dir().join(format!("gantry-load-{}", std::process::id())), missed: 0 };
    fs::create_dir_all(&bench.folder).expect("a scratch folder");
    let ((small, twin), (large, _)) = (programs::many_blocks(20_000), programs::many_blocks(200_000));

    let gcc = bench.gcc(&small, &twin);
    let (small_cost, large_cost) = (bench.load("20,000 lines", &small), bench.load("200,000 lines", &large));
    bench.target("load time as a share of gcc's", small_cost.seconds / gcc, 1.0 / 15.0);
    bench.growth("the lines", small_cost, large_cost);
    bench.target("megabytes for 200,000 lines", large_cost.megabytes, 1000.0);
    let reload = bench.reload(&large);
    bench.target("reload time as a share of the load", reload / large_cost.seconds, 1.0 / 3.0);

    for (shape, make) in [("one body", programs::one_body as fn(usize) -> String), ("one CASE", programs::one_case)] {
        let [small, large] =
            [20_000, 200_000].map(|lines| bench.load(&format!("{shape} of {lines} lines"), &make(lines)));
        bench.growth(shape, small, large);
    }
    for (depth, width) in [(250, 1), (18, 2)] {
        let cost =
            bench.load(&format!("instances {depth} deep, {width} in each"), &programs::instance_tree(depth, width));
        bench.target("its time as a share of that for 20,000 lines", cost.seconds / small_cost.seconds, 1.0);
    }
    let _ = fs::remove_dir_all(&bench.folder);
    if bench.missed == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

impl Bench {
    /// The seconds that gcc takes for the twin, which must compute what the program does.
    fn gcc(&self, program: &str, twin: &str) -> f64 {
        let (source, binary) = (self.write("twin.c", twin), self.folder.join("twin"));
        let seconds =
            best(|| _ = output(Command::new("gcc").args(["-O2", "-march=native", "-o"]).args([&binary, &source])));
        assert_eq!(first_scan(&self.write("program.st", program)), output(&mut Command::new(&binary)));
        println!("{:<48}{seconds:8.3} s", "gcc -O2, 20,000 lines");
        seconds
    }

    /// The time of a whole `sim` of one scan, and the peak memory of a controller that has started.
    fn load(&self, title: &str, program: &str) -> Cost {
        let path = self.write("program.st", program);
        let cost = Cost { seconds: best(|| _ = first_scan(&path)), megabytes: self.start(&path).peak_megabytes() };
        println!("{title:<48}{:8.3} s {:6.0} MB", cost.seconds, cost.megabytes);
        cost
    }

    /// The time of a whole `gantry reload`. Each one makes or undoes the same edit.
    fn reload(&self, program: &str) -> f64 {
        let edited = programs::edited(program);
        assert_ne!(edited, program);
        let versions = [self.write("edited.st", &edited), self.write("program.st", program)];
        let (_controller, mut next) = (self.start(&versions[1]), versions.iter().cycle());
        let seconds =
            best(|| _ = output(gantry("reload").args(next.next()).arg("--state-dir").arg(self.folder.join("state"))));
        println!("{:<48}{seconds:8.3} s", "reload of 200,000 lines after a one-line edit");
        seconds
    }

    fn growth(&mut self, what: &str, small: Cost, large: Cost) {
        self.target(&format!("time for ten times {what}"), large.seconds / small.seconds, 12.0);
        self.target(&format!("memory for ten times {what}"), large.megabytes / small.megabytes, 12.0);
    }

    fn target(&mut self, title: &str, figure: f64, limit: f64) {
        println!("  {title:<46}{figure:8.3}   at most {limit:.3}: {}", if figure <= limit { "met" } else { "MISSED" });
        self.missed += usize::from(figure > limit);
    }

    fn start(&self, program: &Path) -> Controller {
        let state = self.folder.join("state");
        let _ = fs::remove_dir_all(&state);
        let mut command = gantry("run");
        command.arg(program).args(["--opcua", "off", "--web", "off", "--state-dir"]).arg(state);
        let mut controller =
            Controller(command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().expect("gantry starts"));
        let mut line = String::new();
        BufReader::new(controller.0.stdout.as_mut().expect("a pipe")).read_line(&mut line).expect("a line");
        assert!(line.starts_with("ready"), "the controller did not start");
        controller
    }

    fn write(&self, name: &str, text: &str) -> PathBuf {
        let path = self.folder.join(name);
        fs::write(&path, text).expect("a scratch file");
        path
    }
}

impl Controller {
    fn peak_megabytes(&self) -> f64 {
        let status = fs::read_to_string(format!("/proc/{}/status", self.0.id())).expect("the status of the process");
        let peak =
            status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.split_whitespace().next()?.parse::<f64>().ok());
        peak.expect("a peak") * 1024.0 / 1e6
    }
}

impl Drop for Controller {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

fn gantry(action: &str) -> Command {
    let mut command = Command::new(env::var_os("GANTRY").unwrap_or_else(|| env!("CARGO_BIN_EXE_gantry").into()));
    command.arg(action);
    command
}

fn first_scan(program: &Path) -> String {
    output(gantry("sim").arg(program).args(["--scans", "1", "--print", "Main.checksum"]))
}

fn output(command: &mut Command) -> String {
    let result = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    assert!(result.status.success(), "{command:?}: {}", String::from_utf8_lossy(&result.stderr));
    String::from_utf8_lossy(&result.stdout).into_owned()
}

fn best(mut work: impl FnMut()) -> f64 {
    let timed = |_| {
        let start = Instant::now();
        work();
        start.elapsed().as_secs_f64()
    };
    (0..ROUNDS).map(timed).fold(f64::INFINITY, f64::min)
}
