//! `gantry test`

use crate::support::Bench;

const PLANT: &str = "
TYPE Colour : (Red, Green); Lamp : (Dark, Red); Point : STRUCT x : INT; tags : ARRAY[1..2] OF STRING; END_STRUCT; END_TYPE
FUNCTION_BLOCK Delay VAR_INPUT go : BOOL; END_VAR VAR_OUTPUT done : BOOL; END_VAR VAR timer : TON; END_VAR
  timer(IN := go, PT := T#1s); done := timer.Q;
END_FUNCTION_BLOCK
PROGRAM Control VAR_EXTERNAL button, motor : BOOL; divisor, scans : DINT; END_VAR VAR wait : Delay; share : DINT; END_VAR
  wait(go := button, done => motor); scans := scans + 1;
  share := 100 / divisor;
END_PROGRAM
PROGRAM Count VAR n : INT; END_VAR n := n + 1; END_PROGRAM
CONFIGURATION Plant
  VAR_GLOBAL button AT %IX0.0 : BOOL; motor AT %QX0.0 : BOOL; divisor : DINT := 1; scans : DINT; kick : BOOL; END_VAR
  RESOURCE Cpu ON PLC
    TASK Fast(INTERVAL := T#10ms, PRIORITY := 0);
    TASK Kicked(SINGLE := kick, PRIORITY := 1);
    PROGRAM Main WITH Fast : Control;
    PROGRAM Kicks WITH Kicked : Count;
  END_RESOURCE
END_CONFIGURATION";

/// The plant, and in `tests.st` a test on each line.
fn with_tests(tests: &[(&str, &str)]) -> Bench {
    let (bench, line) = (Bench::new(PLANT), |(name, body): &(&str, &str)| {
        format!("{{attribute 'test'}} PROGRAM {name} {} END_PROGRAM\n", body.replace('\n', " "))
    });
    bench.write("tests.st", tests.iter().map(line).collect::<String>());
    bench
}

#[test]
fn the_tank_passes_its_tests() {
    let output = Bench::new("").ok(concat!("test ", env!("CARGO_MANIFEST_DIR"), "/configs/tank"));
    assert!(output.ends_with("4 passed, 0 failed\n"), "{output}");
}

#[test]
fn time_and_tasks_move_only_when_a_test_says_so() {
    let bench = with_tests(&[
        (
            "Timer",
            "VAR d : Delay; END_VAR ADVANCE_TIME(T#1h); d(go := TRUE); ADVANCE_TIME(T#999ms); d(); ASSERT(NOT d.done);
             ASSERT_EQ(T#999ms, d.timer.ET); ADVANCE_TIME(T#1ms); d(); ASSERT(d.done); ASSERT_EQ(0, scans);",
        ),
        (
            "Loop",
            "VAR i : DINT; END_VAR FOR i := 1 TO 50 DO RUN_FOR(T#10ms); ASSERT_EQ(i, scans); END_FOR;
             scans := 0; RUN_FOR(T#5ms); RUN_FOR(T#5ms); ASSERT_EQ(1, scans);",
        ),
        (
            "Input",
            "%IX0.0 := TRUE; RUN_FOR(T#1s); ASSERT(NOT motor); RUN_FOR(T#10ms); ASSERT(%QX0.0); ASSERT(Cpu.Main.wait.done);",
        ),
        (
            "Both",
            "VAR t : TON; END_VAR t(IN := TRUE, PT := T#1h); button := TRUE; RUN_FOR(T#10ms); ADVANCE_TIME(T#500ms);
             RUN_FOR(T#10ms); ASSERT_EQ(T#510ms, Main.wait.timer.ET); t(); ASSERT_EQ(T#520ms, t.ET);",
        ),
        ("Helper", "Pulse(kick); Pulse(kick); ASSERT_EQ(2, Kicks.n);"),
        ("Fresh", "ASSERT_EQ(0, scans); ASSERT(NOT button); Main(); ASSERT_EQ(1, scans);"),
    ]);
    let helper = "FUNCTION Pulse VAR_IN_OUT x : BOOL; END_VAR x := TRUE; RUN_FOR(T#10ms); x := FALSE; RUN_FOR(T#10ms);";
    bench.write("helper.st", format!("{helper} END_FUNCTION"));
    for flags in ["--jobs 1", "--jobs 4 --opt none", "--dialect codesys", "--dialect openplc --checked"] {
        let output = bench.ok(&format!("test {flags}"));
        assert!(
            output.starts_with("test Timer ... ok\ntest Loop") && output.ends_with("6 passed, 0 failed\n"),
            "{output}"
        );
    }
}

#[test]
fn a_failure_shows_its_place_and_both_values() {
    let cases = [
        ("ASSERT(motor);", "expected TRUE, actual FALSE"),
        ("ASSERT_EQ(3, divisor + 1, CONCAT('it$'s ', 'wrong'));", "it's wrong: expected 3, actual 2"),
        ("VAR w : WORD := 16#F0; END_VAR ASSERT_EQ(15, w);", "expected 16#000F, actual 16#00F0"),
        ("VAR c : Colour := Green; END_VAR ASSERT_EQ(Red, c);", "expected Red, actual Green"),
        ("VAR s : STRING := 'ab'; END_VAR ASSERT_EQ('abc', s);", "expected 'abc', actual 'ab'"),
        ("VAR t : TIME; END_VAR ASSERT_EQ(actual := t, expected := T#1s);", "expected T#1s, actual T#0s"),
        (
            "VAR r : REAL := 1.25; END_VAR ASSERT_NEAR(1.0, r, 0.25); ASSERT_NEAR(1.0, r, 0.1);",
            "1.0 within 0.1, actual 1.25",
        ),
        ("VAR r : LREAL; END_VAR ASSERT_NEAR(0.0, r / r, 1.0E300);", "expected 0.0 within"),
        ("ASSERT_NEAR(T#1s, T#1010ms, T#10ms); ASSERT_NEAR(T#1s, T#2s, T#1ms);", "T#1s within T#1ms, actual T#2s"),
        ("VAR a : ARRAY[1..3] OF INT := [1, 2, 4]; END_VAR ASSERT_EQ([1, 2, 3], a);", "[1, 2, 3], actual [1, 2, 4]"),
        (
            "VAR p, q : Point; END_VAR p.tags[2] := 'long'; p.tags[2] := ''; ASSERT_EQ(p, q); q.tags[2] := 'b'; ASSERT_EQ(p, q);",
            "actual (x := 0, tags := ['', 'b'])",
        ),
    ];
    let names: Vec<String> = (1..=cases.len()).map(|line| format!("Case{line}")).collect();
    let tests: Vec<_> = names.iter().zip(cases).map(|(name, (body, _))| (name.as_str(), body)).collect();
    let output = with_tests(&tests).gantry("test");
    let failures: Vec<&str> = output.stdout.lines().filter(|line| line.contains("fault[assertion]")).collect();
    assert_eq!((output.status, failures.len()), (1, cases.len()), "{output:?}");
    for (index, (failure, (_, message))) in failures.into_iter().zip(cases).enumerate() {
        assert!(failure.starts_with(&format!("tests.st:{}:", index + 1)) && failure.contains(message), "{failure}");
    }
}

#[test]
fn faults_and_endless_tests_fail_alone_and_reach_the_junit_file() {
    let bench = with_tests(&[
        ("Marked", "ASSERT(FALSE, '<b> & \"$01\"');"),
        ("InTask", "divisor := 0; RUN_FOR(T#1s);"),
        ("Spins", "WHILE NOT motor DO scans := 1; END_WHILE;"),
        ("Waits", "WHILE NOT motor DO RUN_FOR(T#1s); END_WHILE;"),
        ("Passes", "ASSERT(TRUE);"),
    ]);
    let output = bench.gantry("test --timeout 2s --jobs 5 --junit out/results.xml");
    for expected in ["main.st:8:", "during RUN_FOR at tests.st:2:", "1 passed, 4 failed"] {
        assert!(output.status == 1 && output.stdout.contains(expected), "{expected}: {output:?}");
    }
    let text = std::fs::read_to_string(bench.path("out/results.xml")).unwrap();
    let document = roxmltree::Document::parse(&text).unwrap();
    let suite = document.root_element().first_element_child().unwrap();
    assert_eq!(["tests", "failures", "errors"].map(|name| suite.attribute(name).unwrap()), ["5", "1", "3"]);
    let problems: Vec<_> = suite.children().filter_map(|case| case.first_element_child()).collect();
    let kinds: Vec<_> = problems.iter().map(|problem| problem.attribute("type").unwrap()).collect();
    assert_eq!(kinds, ["assertion", "division-by-zero", "timeout", "timeout"]);
    assert!(problems[0].attribute("message").unwrap().starts_with("<b> & \"?\""));
}

#[test]
fn tests_can_be_listed_and_filtered_and_none_at_all_is_an_error() {
    let bench = with_tests(&[("PumpRuns", "ASSERT(TRUE);"), ("ValveSticks", "ASSERT(FALSE);")]);
    assert_eq!(bench.ok("test --list"), "PumpRuns\nValveSticks\n");
    assert!(bench.ok("test --filter pump").ends_with("1 passed, 0 failed, 1 filtered out\n"));
    bench.fails("test --filter mixer", 1, "no test's name holds `mixer`");
    bench.fails("test main.st", 1, "there are no tests");
}

#[test]
fn check_sees_tests_but_sim_and_run_leave_them_out() {
    let test =
        "{attribute 'test'} PROGRAM Trial VAR seen : INT; END_VAR Main(); Main.n := 50; seen := unknown; END_PROGRAM";
    let bench = Bench::new(&format!("PROGRAM Main VAR n : INT; END_VAR n := n + 1; END_PROGRAM {test}"));
    bench.fails("check", 1, "`unknown`");
    assert_eq!(bench.ok("sim --scans 3 --print Main.n"), "Main.n = 3\n");
    let _running = bench.run("");
    bench.fails("get Trial.seen", 1, "Trial");
}

#[test]
fn misuse_is_explained() {
    for (body, message) in [
        ("ASSERT_NEAR(1.0, 2.0);", "write `ASSERT_NEAR(expected, actual, tolerance)`"),
        ("ASSERT(scans);", "expected BOOL, found DINT"),
        ("ASSERT(motor, 5);", "message is a string"),
        ("ASSERT_EQ('a', scans);", "do not mix"),
        ("ASSERT_NEAR(T#1s, T#1s, 0.1);", "three numbers or three durations"),
        ("ADVANCE_TIME(100);", "needs a duration"),
        ("ADVANCE_TIME(T#-1s);", "cannot go backwards"),
        ("motor := ASSERT(TRUE);", "has no result"),
    ] {
        with_tests(&[("Wrong", body)]).fails("test", 1, message);
    }
    let unmarked = Bench::new("FUNCTION Verify ASSERT(FALSE); END_FUNCTION PROGRAM Main Verify(); END_PROGRAM");
    unmarked.fails("sim", 1, "if `Main` is a test, write `{attribute 'test'}` above it");
    Bench::new("{attribute 'test'} FUNCTION_BLOCK B END_FUNCTION_BLOCK").fails(
        "test",
        1,
        "only a PROGRAM can be a test",
    );
}
