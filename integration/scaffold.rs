//! What a new user meets first: `gantry new`, shell completions, progress on a terminal, and hints.

use crate::support::Bench;
use std::process::Command;

#[test]
fn a_new_project_checks_cleanly_passes_its_tests_and_runs() {
    let bench = Bench::new("");
    assert!(bench.ok("new plants/line\"1").contains("gantry test"));
    assert_eq!(bench.gantry("check plants/line\"1").stderr, "");
    assert!(bench.ok("test plants/line\"1").ends_with("2 passed, 0 failed\n"));
    let _running = bench.run("plants/line\"1");
    bench.ok("set start=TRUE");
    bench.reaches("motor", "TRUE");
}

#[test]
fn new_overwrites_nothing() {
    let bench = Bench::new("mine");
    bench.fails("new .", 1, "is not empty");
    bench.fails("new main.st", 1, "is not a folder");
    assert_eq!(std::fs::read_to_string(bench.path("main.st")).unwrap(), "mine");
}

#[test]
fn bash_completes_commands_and_flags() {
    let bench = Bench::new("");
    bench.write("completions", bench.ok("completions bash"));
    let script =
        "source completions; COMP_WORDS=(gantry test --ju); COMP_CWORD=2; _gantry gantry --ju test; echo $COMPREPLY";
    let output = Command::new("bash").args(["-c", script]).current_dir(bench.path("")).output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stdout), "--junit\n");
}

#[test]
fn long_work_shows_progress_only_on_a_terminal() {
    let bench = Bench::new("{attribute 'test'} PROGRAM Long WHILE TRUE DO ADVANCE_TIME(T#0s); END_WHILE; END_PROGRAM");
    let arguments = ["test", "--timeout", "2s"];
    let on_terminal = "import pty, sys; pty.spawn(sys.argv[1:])";
    let mut command = Command::new("python3");
    command.args(["-c", on_terminal, env!("CARGO_BIN_EXE_gantry")]).args(arguments).env("TERM", "xterm");
    let shown = command.current_dir(bench.path("")).output().unwrap().stdout;
    assert!(String::from_utf8_lossy(&shown).contains("Testing ["), "{}", String::from_utf8_lossy(&shown));
    assert!(!bench.gantry(&arguments.join(" ")).stderr.contains("Testing"));
}

#[test]
fn habits_from_other_languages_draw_a_hint() {
    for (code, hint) in [
        ("IF i == 1 THEN i := 2; END_IF;", "`=`"),
        ("IF i != 1 THEN i := 2; END_IF;", "`<>`"),
        ("i += 1;", "`x := x + y`"),
        ("i := 0xFF;", "hexadecimal"),
        ("i := 1\ni := 2;", "`;` at the end"),
        ("IF i = 1 THEN i := 2; ELSE IF i = 2 THEN i := 3; END_IF;", "`ELSIF`"),
        ("IF i = 1 THEN i := 2; ELSEIF i = 2 THEN i := 3; END_IF;", "`ELSIF`"),
        ("IF i = 1 THEN i := 2; END IF;", "a block's end"),
        ("t(PT := 5s);", "durations"),
        ("t(PT := 5);", "durations"),
        ("s := \"a\";", "a STRING in single"),
        ("s := s + 'a';", "`CONCAT"),
        ("i := INT(1.5);", "conversions"),
        ("VAR x : FLOAT; END_VAR", "`REAL`"),
        ("VAR x : INT AT %IW0; END_VAR", "the address before"),
        ("VAR x : ARRAY[10] OF INT; END_VAR", "both bounds"),
    ] {
        let bench = Bench::new(&format!("PROGRAM Main VAR i : INT; s : STRING; t : TON; END_VAR\n{code}\nEND_PROGRAM"));
        bench.fails("check", 1, &format!("hint: write {hint}"));
    }
}
