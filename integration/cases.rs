//! Runs the programs under `integration/cases`, each with and without optimisation.
//!
//! A case carries its expectations in comments:
//!
//! | Marker | Meaning |
//! |---|---|
//! | `(*# expect NAME = VALUE *)` | The value after the last scan |
//! | `(*# error [CODE] *)` | `check` reports an error on this line, and on no unmarked line |
//! | `(*# warning [CODE] *)` | `check` reports a warning on this line. If all have codes, it reports no others |
//! | `(*# fault KIND [when NAME=VALUE] *)` | `sim` faults on this line. With `when`, only if that value is set |
//! | `(*# scans N *)`, `(*# set NAME=VALUE[@TIME] *)`, `(*# dialect NAME *)`, `(*# checked *)` | Flags to pass |
//! | `(*# library VARIABLE *)` | Also compile the file that this environment variable names; skipped without it |
//!
//! `GANTRY_CASE=text` runs only the cases whose path holds that text. `GANTRY_BINARY` names another binary to run.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::Command;

pub struct Case {
    pub path: PathBuf,
    pub text: String,
    markers: Vec<Marker>,
}

pub struct Marker {
    pub line: usize,
    pub kind: String,
    pub rest: String,
}

struct Run {
    status: Option<i32>,
    stdout: String,
    stderr: String,
}

const KINDS: [&str; 9] = ["expect", "error", "warning", "fault", "scans", "set", "dialect", "checked", "library"];

/// Every case, in the order of their paths.
pub fn all() -> Vec<Case> {
    let list = |folder: PathBuf| std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut paths: Vec<PathBuf> = list(root()).flat_map(list).collect();
    paths.sort();
    paths.into_iter().map(Case::read).collect()
}

macro_rules! folders {
    ($($folder:ident)*) => {
        $(#[test]
        fn $folder() {
            run_folder(stringify!($folder));
        })*

        #[test]
        fn every_folder_is_run() {
            let found: BTreeSet<String> = all().iter().map(Case::folder).collect();
            assert_eq!(found, BTreeSet::from([$(stringify!($folder).to_owned()),*]));
        }
    };
}

folders!(annex_e codesys configuration core diagnostics flow grammar language library oscat tasks);

#[test]
fn a_wrong_expectation_is_found() {
    let folder = tempfile::tempdir().unwrap();
    for (body, complaint) in [
        ("n := 1; (*# expect Main.n = 2 *)", "Main.n is 1, not 2"),
        ("n := 1; (*# error *)", "no error"),
        ("n := m; (*# error E201 *)", "no error[E201"),
        ("n := m; (*# error *)\nn := k;", "unexpected error"),
        ("n := 1; (*# warning *)", "no warning"),
        ("n := 1 / n;\n(*# fault division-by-zero *)", "no division-by-zero fault"),
        ("n := 1; (*# expects Main.n = 1 *)", "unknown marker"),
        ("n := 1;", "expects nothing"),
    ] {
        let path = folder.path().join("wrong.st");
        std::fs::write(&path, format!("PROGRAM Main VAR n : INT; END_VAR\n{body}\nEND_PROGRAM")).unwrap();
        let problems = Case::read(path).problems();
        assert!(problems.iter().any(|problem| problem.contains(complaint)), "{body}: {problems:?}");
    }
}

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("integration/cases")
}

fn run_folder(folder: &str) {
    let filter = std::env::var("GANTRY_CASE").unwrap_or_default();
    let mut failures = Vec::new();
    for case in all().iter().filter(|case| case.folder() == folder && case.path.to_string_lossy().contains(&filter)) {
        let name = case.path.strip_prefix(root()).unwrap().display();
        match case.marked("library").find(|marker| std::env::var_os(&marker.rest).is_none()) {
            Some(marker) => eprintln!("skipped {name}: set {} to the library's file", marker.rest),
            None => failures.extend(case.problems().iter().map(|problem| format!("{name}: {problem}"))),
        }
    }
    assert!(failures.is_empty(), "\n{}", failures.join("\n"));
}

impl Case {
    pub fn marked(&self, kind: &str) -> impl Iterator<Item = &Marker> {
        self.markers.iter().filter(move |marker| marker.kind == kind)
    }

    fn read(path: PathBuf) -> Self {
        let text = std::fs::read_to_string(&path).unwrap();
        let mut markers = Vec::new();
        for (index, line) in text.lines().enumerate() {
            for (inside, _) in line.split("(*# ").skip(1).filter_map(|tail| tail.split_once("*)")) {
                let (kind, rest) = inside.split_once(' ').unwrap_or((inside, ""));
                markers.push(Marker { line: index + 1, kind: kind.into(), rest: rest.trim().into() });
            }
        }
        Self { path, text, markers }
    }

    fn folder(&self) -> String {
        self.path.parent().unwrap().file_name().unwrap().to_string_lossy().into_owned()
    }

    fn has(&self, kind: &str) -> bool {
        self.marked(kind).next().is_some()
    }

    fn problems(&self) -> Vec<String> {
        let unknown = self.markers.iter().filter(|marker| !KINDS.contains(&marker.kind.as_str()));
        let mut problems: Vec<String> = unknown.map(|marker| format!("unknown marker `{}`", marker.kind)).collect();
        if !KINDS[..4].iter().any(|kind| self.has(kind)) {
            problems.push("the case expects nothing".into());
        }
        if self.has("error") || self.has("warning") {
            problems.extend(self.diagnostic_problems());
        }
        for level in ["none", "speed"] {
            problems.extend(self.simulation_problems(level).iter().map(|problem| format!("--opt {level}: {problem}")));
        }
        problems
    }

    fn diagnostic_problems(&self) -> Vec<String> {
        let run = self.gantry("check", &["--message-format", "short"]);
        let mut problems = Vec::new();
        if run.status != Some(self.has("error").into()) {
            problems.push(format!("`check` ended with {:?}: {}", run.status, run.stderr));
        }
        for severity in ["error", "warning"] {
            let reports: Vec<_> = self.reports(&run).filter(|(_, text)| text.starts_with(severity)).collect();
            for Marker { line, rest, .. } in self.marked(severity) {
                let label = format!("{severity}[{rest}");
                if !reports.iter().any(|(at, text)| at == line && text.starts_with(&label)) {
                    problems.push(format!("no {label}] on line {line}"));
                }
            }
            if severity == "error" || self.has(severity) && self.marked(severity).all(|it| !it.rest.is_empty()) {
                let unmarked = reports.iter().filter(|(at, _)| self.marked(severity).all(|it| it.line != *at));
                problems.extend(unmarked.map(|(at, text)| format!("line {at}: unexpected {text}")));
            }
        }
        problems
    }

    fn simulation_problems(&self, level: &str) -> Vec<String> {
        let expected: Vec<_> = self.marked("expect").map(|marker| marker.rest.split_once(" = ").unwrap()).collect();
        let simulate = |more: Vec<&str>| {
            let flags = self.flags("scans").chain(self.flags("set")).collect::<Vec<_>>();
            let flags = flags.iter().map(String::as_str).chain(["--opt", level]).chain(more);
            self.gantry("sim", &flags.collect::<Vec<_>>())
        };
        let mut problems = Vec::new();
        let mut status = 0;
        for marker in self.marked("fault") {
            let (kind, setting) = marker.rest.split_once(" when ").unwrap_or((&marker.rest, ""));
            status = if setting.is_empty() { 3 } else { status };
            let run = simulate(if setting.is_empty() { vec![] } else { vec!["--set", setting] });
            let label = format!("fault[{kind}]");
            let found = self.reports(&run).any(|(line, text)| line == marker.line && text.starts_with(&label));
            if run.status != Some(3) || !found {
                problems.push(format!("no {kind} fault on line {}: {:?}, {}", marker.line, run.status, run.stderr));
            }
        }
        if expected.is_empty() {
            return problems;
        }
        let run = simulate(expected.iter().flat_map(|&(name, _)| ["--print", name]).collect());
        if run.status != Some(status) {
            problems.push(format!("`sim` ended with {:?}: {}", run.status, run.stderr));
            return problems;
        }
        let mut printed = run.stdout.lines();
        for (name, wanted) in expected {
            let got = printed.next().and_then(|line| line.strip_prefix(name)?.strip_prefix(" = ")).unwrap_or("missing");
            if !same(wanted, got) {
                problems.push(format!("{name} is {got}, not {wanted}"));
            }
        }
        problems
    }

    fn flags(&self, kind: &str) -> impl Iterator<Item = String> {
        let words = self.marked(kind).flat_map(|marker| [format!("--{}", marker.kind), marker.rest.clone()]);
        words.filter(|word| !word.is_empty())
    }

    fn gantry(&self, command: &str, arguments: &[&str]) -> Run {
        let binary = std::env::var_os("GANTRY_BINARY").unwrap_or(env!("CARGO_BIN_EXE_gantry").into());
        let output = Command::new(binary)
            .arg(command)
            .arg(&self.path)
            .args(self.marked("library").filter_map(|marker| std::env::var_os(&marker.rest)))
            .args(self.flags("dialect").chain(self.flags("checked")))
            .args(arguments)
            .output()
            .unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Run { status: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
    }

    /// The line number and the rest of each `path:line:column: ...` that names this case.
    fn reports<'a>(&self, run: &'a Run) -> impl Iterator<Item = (usize, &'a str)> {
        let prefix = format!("{}:", self.path.display());
        run.stderr.lines().filter_map(move |line| {
            let (number, rest) = line.strip_prefix(&prefix)?.split_once(':')?;
            Some((number.parse().ok()?, rest.split_once(": ")?.1))
        })
    }
}

/// Integers match in any base, and reals to six digits.
fn same(wanted: &str, got: &str) -> bool {
    let integer = |text: &str| text.strip_prefix("16#").map_or(text.parse(), |digits| i128::from_str_radix(digits, 16));
    match (integer(wanted), integer(got), wanted.parse::<f64>(), got.parse::<f64>()) {
        _ if wanted == got => true,
        (Ok(wanted), Ok(got), ..) => wanted == got,
        (Ok(_), _, Ok(wanted), Ok(got)) => wanted == got,
        (_, _, Ok(wanted), Ok(got)) => (wanted - got).abs() <= 1e-6 * wanted.abs(),
        _ => false,
    }
}
