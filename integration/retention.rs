//! Retained data across resets, restarts, edits, kills and damage.

use crate::support::{Bench, eventually};

const KEEPER: &str = "
FUNCTION_BLOCK Meter VAR total : INT; END_VAR VAR NON_RETAIN scratch : INT; END_VAR END_FUNCTION_BLOCK
PROGRAM Main VAR plain : INT := 1; END_VAR VAR RETAIN warm : INT := 2; meter : Meter; END_VAR
  VAR PERSISTENT serial : INT := 3; END_VAR END_PROGRAM";
const NAMES: &str = "Main.plain Main.warm Main.meter.total Main.meter.scratch Main.serial";
const SET: &str = "set Main.plain=10 Main.warm=20 Main.meter.total=21 Main.meter.scratch=22 Main.serial=30";

#[test]
fn each_kind_outlives_what_it_should() {
    let bench = Bench::new(KEEPER);
    let mut running = bench.run("");
    for (flag, values) in [("", "1 20 21 0 30"), ("--cold", "1 2 0 0 30")] {
        bench.ok(SET);
        bench.ok(&format!("reset {flag}"));
        assert_eq!(bench.get(NAMES), values);
        bench.ok(SET);
        assert_eq!(running.terminate(), 0);
        running = bench.run(flag);
        assert_eq!(bench.get(NAMES), values);
    }
}

#[test]
fn the_first_format_loads_into_an_edited_program_even_after_damage() {
    let (bench, snapshot) = (
        Bench::new(&KEEPER.replace("warm : INT", "warm : DATE; new : INT")),
        include_bytes!("fixtures/retain-v1/retain.dat"),
    );
    bench.write(".gantry/retain.previous", snapshot);
    bench.write(".gantry/retain.dat", &snapshot[..100]);
    bench.write(".gantry/program.json", include_bytes!("fixtures/retain-v1/program.json"));
    bench.fails("run --opcua off --web off", 1, "Main.warm: INT -> DATE");
    assert_eq!(std::fs::read(bench.path(".gantry/retain.damaged-1")).unwrap(), snapshot[..100]);
    bench.write("main.st", KEEPER.replace("warm : INT", "warm : LREAL; new : INT"));
    let _running = bench.run("");
    assert_eq!(bench.get(NAMES), "1 20.0 21 0 30");
    assert!(bench.log().contains("loaded online"), "{}", bench.log());
}

#[test]
fn a_full_disk_is_reported_and_the_scans_go_on() {
    let bench = Bench::new("PROGRAM Main VAR RETAIN n : DINT; END_VAR n := n + 1; END_PROGRAM");
    std::fs::create_dir(bench.path(".gantry")).unwrap();
    std::os::unix::fs::symlink("/dev/full", bench.path(".gantry/retain.new")).unwrap();
    let _running = bench.run("");
    eventually("it is reported", || {
        bench.status()["retention"]["error"].as_str().is_some_and(|it| it.contains("No space"))
    });
    let count = bench.numbers("Main.n");
    eventually("it scans on", || bench.numbers("Main.n") > count);
    std::fs::remove_file(bench.path(".gantry/retain.new")).unwrap();
    eventually("it recovers", || bench.status()["retention"]["error"].is_null());
}

#[test]
fn a_hundred_kills_never_tear_a_snapshot() {
    let bench = Bench::new(
        "PROGRAM Main VAR RETAIN cells : ARRAY[0..9999] OF DINT; n, torn : DINT; END_VAR VAR i : DINT; END_VAR
         FOR i := 0 TO 9999 DO IF cells[i] <> n THEN torn := torn + 1; END_IF; cells[i] := n + 1; END_FOR; n := n + 1; END_PROGRAM",
    );
    bench.write("gantry.toml", "[runtime]\nretain_interval = '1ms'");
    let (mut random, mut last) = (fastrand::Rng::with_seed(9), 0);
    for _ in 0..100 {
        let _killed = bench.run("");
        eventually("a snapshot is saved", || bench.status()["retention"]["saves"].as_u64() > Some(0));
        let values = bench.numbers("Main.n Main.torn");
        assert!(values[1] == 0 && !bench.log().contains("damaged"), "{values:?} {}", bench.log());
        last = values[0];
        std::thread::sleep(std::time::Duration::from_micros(random.u64(..30_000)));
    }
    assert!(last >= 100, "the count did not carry on: {last}");
}

#[test]
fn a_retained_program_carries_on_with_its_steps_timers_and_references() {
    let source = "
        FUNCTION_BLOCK Meter VAR RETAIN total : INT; END_VAR VAR rate : INT; END_VAR END_FUNCTION_BLOCK
        PROGRAM Sequence VAR go : BOOL; timer : TON; target : REF_TO INT; x : INT; END_VAR
          INITIAL_STEP Idle: END_STEP STEP Work: Act(N); END_STEP TRANSITION FROM Idle TO Work := go; END_TRANSITION
          ACTION Act: timer(IN := TRUE, PT := T#1h); IF go THEN target := REF(x); END_IF; go := FALSE; END_ACTION
        END_PROGRAM
        PROGRAM Plain VAR meters : ARRAY[1..2] OF Meter; lost AT %MX0.0 : BOOL; END_VAR
          VAR RETAIN kept AT %MX0.1 : BOOL; END_VAR END_PROGRAM
        CONFIGURATION Plant RESOURCE Cpu ON PLC TASK Cycle(INTERVAL := T#5ms, PRIORITY := 0);
          PROGRAM RETAIN S WITH Cycle : Sequence; PROGRAM P WITH Cycle : Plain; END_RESOURCE END_CONFIGURATION";
    let bench = Bench::new(source);
    let running = bench.run("");
    bench.ok("set S.go=TRUE P.meters[2]=(total:=5,rate:=6) P.lost=TRUE P.kept=TRUE");
    bench.reaches("S.go S.Work.X", "FALSE TRUE");
    let elapsed = || gantry::project::settings::parse_duration(&bench.get("S.timer.ET")).unwrap();
    eventually("the timer runs", || elapsed().as_millis() > 500);
    let before = elapsed();
    assert_eq!(running.terminate(), 0);
    bench.write("main.st", source.replace("VAR go", "VAR pad : LINT; go").replace("1..2", "0..2"));
    let _running = bench.run("");
    assert!(elapsed() >= before);
    let names = "S.Idle.X S.Work.X S.target P.meters[2] P.lost P.kept";
    assert_eq!(bench.get(names), "FALSE TRUE REF(S.x) (total := 5, rate := 0) FALSE TRUE");
    bench.ok("reset --cold");
    assert_eq!(bench.get(names), "TRUE FALSE NULL (total := 0, rate := 0) FALSE FALSE");
}
