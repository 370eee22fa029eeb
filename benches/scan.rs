//! Times each workload beside its C twin: `cargo bench --bench scan [NAME...]`.
//!
//! Both run the same number of scans, in turns, and must print the same checksum. A time is the best of five whole
//! runs, less the best one-scan run, so that start-up and compilation do not count.

use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::time::Instant;

/// A folder of workloads, and the most that their geometric mean and the worst of them may take, in times C.
const SETS: [(&str, f64, f64); 2] = [("workloads", 1.15, 2.0), ("workloads/plant", 1.3, 2.5)];
const ROUNDS: usize = 5;
const SECONDS_A_RUN: f64 = 0.2;

fn main() -> ExitCode {
    let names: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let mut all_met = true;
    for (folder, mean_limit, worst_limit) in SETS {
        let mut ratios = Vec::new();
        for source in workloads(folder) {
            let name = source.file_stem().unwrap().to_string_lossy().into_owned();
            if names.is_empty() || names.contains(&name) {
                let [ours, theirs] = nanoseconds_a_scan(&source);
                println!("{name:12}{ours:9.0} ns   C {theirs:7.0} ns   {:5.2}x", ours / theirs);
                ratios.push(ours / theirs);
            }
        }
        if names.is_empty() {
            let mean = (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp();
            let worst = ratios.iter().copied().fold(0.0, f64::max);
            println!("{folder}: geometric mean {mean:.2}x (target {mean_limit}), worst {worst:.2}x ({worst_limit})\n");
            all_met &= mean <= mean_limit && worst <= worst_limit;
        }
    }
    if all_met { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

fn benches() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("benches")
}

fn workloads(folder: &str) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(benches().join(folder)).unwrap().map(|entry| entry.unwrap().path());
    let mut sources: Vec<_> = entries.filter(|path| path.extension().is_some_and(|it| it == "st")).collect();
    sources.sort();
    sources
}

/// Of Gantry, and of the twin.
fn nanoseconds_a_scan(source: &Path) -> [f64; 2] {
    let twin = Path::new(env!("CARGO_TARGET_TMPDIR")).join(source.file_stem().unwrap());
    let mut gcc = Command::new("gcc");
    gcc.args(["-O2", "-march=native", "-ffp-contract=off", "-I"]).arg(benches().join("workloads"));
    timed(gcc.arg(source.with_extension("c")).arg("-o").arg(&twin));
    let run = |scans: u64| {
        let mut gantry = Command::new(env!("CARGO_BIN_EXE_gantry"));
        gantry.arg("sim").arg(source).args(["--print", "Main.checksum", "--scans"]);
        let [ours, theirs] = [gantry, Command::new(&twin)].map(|mut command| timed(command.arg(scans.to_string())));
        assert_eq!(ours.1, theirs.1, "{}: the checksums differ after {scans} scans", source.display());
        [ours.0, theirs.0]
    };
    let scans = (SECONDS_A_RUN * 5000.0 / run(5000)[1]) as u64;
    let rounds: Vec<_> = (0..ROUNDS).map(|_| [run(scans), run(1)]).collect();
    let best = |length: usize, side: usize| rounds.iter().map(|round| round[length][side]).fold(f64::MAX, f64::min);
    [0, 1].map(|side| (best(0, side) - best(1, side)) * 1e9 / scans as f64)
}

/// Seconds, and standard output.
fn timed(command: &mut Command) -> (f64, String) {
    let start = Instant::now();
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    let seconds = start.elapsed().as_secs_f64();
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    (seconds, String::from_utf8_lossy(&output.stdout).into_owned())
}
