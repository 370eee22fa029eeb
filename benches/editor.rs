//! The time from an edit to its diagnostics in `gantry lsp`, beside the time of `gantry check` on the same project.
//!
//! Run it with `cargo bench --bench editor`. It fails if the target is missed. `GANTRY` names another binary to measure.

#[path = "../integration/lsp/editor.rs"]
mod editor;
#[allow(dead_code)] // The load benchmark uses the rest.
#[path = "load/programs.rs"]
mod programs;

use editor::Editor;
use serde_json::json;
use std::process::{Command, ExitCode};
use std::time::Instant;

const LINES: usize = 20_000;
/// Each time is the median of this many. The two kinds take turns, so that both meet the same load.
const ROUNDS: usize = 21;

fn main() -> ExitCode {
    let ratios = [1, 40].map(compare);
    if ratios.iter().all(|&ratio| ratio <= 1.0) { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

fn compare(files: usize) -> f64 {
    let (folder, (program, _)) = (tempfile::tempdir().expect("a scratch folder"), programs::many_blocks(LINES));
    let pous: Vec<&str> = program.split_inclusive("END_FUNCTION_BLOCK\n").collect();
    let texts: Vec<String> = pous.chunks(pous.len().div_ceil(files)).map(<[&str]>::concat).collect();
    for (index, text) in texts.iter().enumerate() {
        std::fs::write(folder.path().join(format!("{index}.st")), text).expect("a scratch file");
    }
    let mut editor = Editor::start(gantry("lsp"), folder.path());
    editor.open("0.st", &texts[0]);
    assert!(editor.diagnostics("0.st").is_empty());

    // Each edit makes or mends the same mistake, in the last line of a body.
    let line = texts[0].lines().position(|line| line == "END_FUNCTION_BLOCK").expect("a block") - 1;
    let (mut edits, mut checks) = (Vec::new(), Vec::new());
    for round in 0..ROUNDS {
        let (text, end, errors) = if round % 2 == 0 { ("un", 0, 1) } else { ("", 2, 0) };
        let range = json!({ "start": { "line": line, "character": 0 }, "end": { "line": line, "character": end } });
        checks.push(milliseconds(|| assert!(gantry("check").arg(folder.path()).status().expect("gantry").success())));
        edits.push(milliseconds(|| {
            editor.change("0.st", json!({ "range": range, "text": text }));
            assert_eq!(editor.diagnostics("0.st").len(), errors);
        }));
        // The answer shows that the server is idle, so it takes nothing from `check`.
        let start = json!({ "textDocument": { "uri": editor.uri("0.st") }, "position": { "line": 0, "character": 0 } });
        editor.request("textDocument/signatureHelp", start);
    }
    let [edit, check] = [edits, checks].map(|mut times| *times.select_nth_unstable_by(ROUNDS / 2, f64::total_cmp).1);
    let verdict = if edit <= check { "met" } else { "MISSED" };
    println!(
        "{LINES} lines in {:2} file(s): edit {edit:6.1} ms, check {check:6.1} ms, ratio {:.2}, at most 1: {verdict}",
        texts.len(),
        edit / check
    );
    edit / check
}

fn gantry(action: &str) -> Command {
    let mut command = Command::new(std::env::var_os("GANTRY").unwrap_or_else(|| env!("CARGO_BIN_EXE_gantry").into()));
    command.arg(action);
    command
}

fn milliseconds(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64() * 1e3
}
