//! The manual and the cases keep up with the diagnostic codes, and the manual's example runs.

use crate::cases;
use crate::support::Bench;
use gantry::diagnostic::Code;
use std::collections::BTreeSet;

#[test]
fn the_manual_lists_exactly_the_codes_that_exist() {
    let cells = include_str!("../docs/diagnostics.md").lines().filter_map(|line| line.split('|').nth(1));
    let mut listed: Vec<&str> = cells.map(str::trim).filter(|cell| cell.starts_with(['E', 'W'])).collect();
    let mut codes: Vec<&str> = Code::ALL.iter().map(|code| code.text()).collect();
    listed.sort_unstable();
    codes.sort_unstable();
    assert_eq!(listed, codes);
}

#[test]
fn each_code_that_one_source_file_can_draw_has_a_case() {
    let cases = cases::all();
    let markers = cases.iter().flat_map(|case| case.marked("error").chain(case.marked("warning")));
    let covered: BTreeSet<&str> = markers.map(|marker| marker.rest.as_str()).collect();
    let needs_a_project = [Code::ProjectFile, Code::Skipped];
    let missing = Code::ALL.iter().filter(|code| !covered.contains(code.text()) && !needs_a_project.contains(code));
    assert_eq!(missing.collect::<Vec<_>>(), Vec::<&Code>::new());
}

#[test]
fn the_example_in_the_language_manual_runs() {
    let (_, rest) = include_str!("../docs/language.md").split_once("```iecst").unwrap();
    let bench = Bench::new(rest.split_once("```").unwrap().0);
    assert_eq!(bench.ok("sim --for 2s --print %QX0.0"), "%QX0.0 = FALSE\n");
    assert_eq!(bench.ok("sim --for 3s --print %QX0.0"), "%QX0.0 = TRUE\n");
    assert_eq!(bench.ok("sim --for 3s --set %IW0=30000@2500ms --print %QX0.0"), "%QX0.0 = FALSE\n");
}
