//! A task's wake-up latency beside that of `cyclictest` (Debian's rt-tests), at the same priority and interval.
//!
//! `cargo bench --bench latency` needs the right to use SCHED_FIFO. The two take turns, idle and then under load.

use serde_json::Value;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, ExitCode, Stdio};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

const ROUNDS: usize = 10;
const SECONDS: u64 = 1;
const PROGRAM: &str =
    "PROGRAM Count VAR n : DINT; END_VAR n := n + 1; END_PROGRAM CONFIGURATION Plant RESOURCE Cpu ON PLC
  TASK Fast(INTERVAL := T#1ms, PRIORITY := 0); PROGRAM Main WITH Fast : Count; END_RESOURCE END_CONFIGURATION";

/// Microseconds, and how often each was seen.
type Histogram = Vec<(f64, u64)>;

fn main() -> ExitCode {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("main.st"), PROGRAM).unwrap();
    let mut within_limits = true;
    for (name, burners) in [("idle", 0), ("loaded", 2 * std::thread::available_parallelism().unwrap().get())] {
        let done = AtomicBool::new(false);
        let rounds = std::thread::scope(|scope| {
            (0..burners).for_each(|_| _ = scope.spawn(|| burn(&done)));
            let rounds = scope.spawn(|| (0..ROUNDS).map(|_| (gantry(folder.path()), cyclictest())).unzip()).join();
            done.store(true, Relaxed);
            rounds
        });
        let (ours, theirs): (Vec<Histogram>, Vec<Histogram>) = rounds.unwrap();
        for (share, limit) in [(0.5, 1.2), (0.99, 1.5)] {
            let (ours, theirs) = (quantile(ours.concat(), share), quantile(theirs.concat(), share));
            let ratio = ours / theirs;
            println!(
                "{name:7} p{:.0}  gantry {ours:7.1} us  cyclictest {theirs:7.1} us  {ratio:.2}x (limit {limit})",
                100.0 * share
            );
            within_limits &= ratio <= limit;
        }
    }
    ExitCode::from(u8::from(!within_limits))
}

fn burn(done: &AtomicBool) {
    while !done.load(Relaxed) {
        std::hint::black_box(vec![1u8; 8 << 20]);
    }
}

fn gantry(folder: &Path) -> Histogram {
    let command = |line: &str| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_gantry"));
        command.args(line.split(' ')).current_dir(folder).stdout(Stdio::piped());
        command
    };
    let mut child = command("run --opcua off --web off").spawn().unwrap();
    BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
    std::thread::sleep(Duration::from_secs(SECONDS));
    let status = command("status --json").output();
    child.kill().and_then(|()| child.wait()).unwrap();
    let task = &serde_json::from_slice::<Value>(&status.unwrap().stdout).unwrap()["tasks"][0];
    assert_eq!(task["realtime"], true, "SCHED_FIFO is not permitted");
    serde_json::from_value(task["latency_us"]["histogram"].clone()).unwrap()
}

fn cyclictest() -> Histogram {
    let flags = format!("--mlockall --priority=80 --interval=1000 --duration={SECONDS} --verbose --nsecs");
    let output = Command::new("cyclictest").args(flags.split(' ')).output().expect("install cyclictest, from rt-tests");
    let sample = |line: &str| match line.split(':').map(str::trim).collect::<Vec<_>>()[..] {
        ["0", _, nanoseconds] => Some((nanoseconds.parse::<f64>().ok()? / 1000.0, 1)),
        _ => None,
    };
    String::from_utf8_lossy(&output.stdout).lines().filter_map(sample).collect()
}

fn quantile(mut histogram: Histogram, share: f64) -> f64 {
    histogram.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut left = share * histogram.iter().map(|bucket| bucket.1).sum::<u64>() as f64;
    let reaches = |(_, count): &(f64, u64)| {
        left -= *count as f64;
        left <= 0.0
    };
    histogram.into_iter().find(reaches).expect("there are no samples").0
}
