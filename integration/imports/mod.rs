//! Sources in other formats than plain text: PLCopen XML, TwinCAT and CODESYS 2.3.

mod blocks;
mod charts;
mod codesys;
mod declarations;
mod files;
mod ladder;
mod twincat;
mod xml;

use crate::support::Bench;

/// A folder that holds only these files.
fn folder(files: &[(&str, &str)]) -> Bench {
    let bench = Bench::new("");
    std::fs::remove_file(bench.path("main.st")).unwrap();
    files.iter().for_each(|(name, text)| bench.write(name, text));
    bench
}

/// Runs `Main` with a scan every 10 ms. Each input and expectation is a variable, then its value in each scan: digits
/// in a row for a BOOL, else values with spaces between them.
#[track_caller]
fn runs(document: &str, inputs: &[(&str, &str)], expected: &[(&str, &str)]) {
    let values = |row: &str| -> Vec<String> {
        if row.contains(' ') {
            return row.split_whitespace().map(str::to_owned).collect();
        }
        row.chars().map(|digit| if digit == '1' { "TRUE" } else { "FALSE" }.to_owned()).collect()
    };
    let mut flags = format!("--scans {} --trace trace.csv", values(expected[0].1).len());
    for (name, row) in inputs {
        flags.extend(
            values(row).iter().enumerate().map(|(scan, value)| format!(" --set Main.{name}={value}@{}ms", scan * 10)),
        );
    }
    flags.extend(expected.iter().map(|(name, _)| format!(" --print Main.{name}")));
    let bench = folder(&[("plc.xml", document)]);
    for optimisation in ["none", "speed"] {
        bench.ok(&format!("sim plc.xml --opt {optimisation} {flags}"));
        let trace = std::fs::read_to_string(bench.path("trace.csv")).unwrap();
        for (column, (name, row)) in expected.iter().enumerate() {
            let found: Vec<&str> = trace.lines().skip(1).map(|line| line.split(',').nth(column + 1).unwrap()).collect();
            assert_eq!(found, values(row), "{name}, with --opt {optimisation}");
        }
    }
}

/// `check` reports one error, which has all of these words.
#[track_caller]
fn refused(document: &str, words: &[&str]) {
    let output = folder(&[("plc.xml", document)]).gantry("check plc.xml --message-format short");
    let errors: Vec<&str> = output.stderr.lines().filter(|line| line.contains("error[")).collect();
    assert!(output.status == 1 && errors.len() == 1 && words.iter().all(|word| errors[0].contains(word)), "{output:?}");
}
