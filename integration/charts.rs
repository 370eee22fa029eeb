//! A chart's short cuts for steady scans change nothing that it does.

use crate::support::{Bench, eventually};
use fastrand::Rng;

const QUALIFIERS: [&str; 14] =
    ["N", "N", "N", "N", "S", "R", "P", "P1", "P0", "L, T#30ms", "D, T#20ms", "SD, T#50ms", "DS, T#20ms", "SL, T#70ms"];
const ACTIONS: [&str; 6] = ["lamp", "horn", "A0", "A1", "A2", "A3"];
const CHARTS: usize = 12;
const SCANS: usize = 600;

#[test]
fn random_charts_run_alike_with_and_without_short_cuts() {
    for (seed, dialect) in [(1, "iec"), (2, "codesys"), (3, "openplc")] {
        let mut random = Rng::with_seed(seed);
        let (mut short, mut whole, mut flags) = (String::new(), String::new(), String::new());
        for number in 0..CHARTS {
            let steps = if number == 0 { 64 } else { random.usize(1..9) };
            let chart = chart(&mut random, steps);
            // A chart of more than 64 steps has no short cuts.
            let spare: String = (0..65 - steps).map(|at| format!("STEP Spare{at}: END_STEP\n")).collect();
            short += &format!("PROGRAM P{number} {chart} END_PROGRAM\n");
            whole += &format!("PROGRAM P{number} {chart} {spare} END_PROGRAM\n");
            let step_fields = (0..steps.min(8)).flat_map(|step| [format!("S{step}.X"), format!("S{step}.T")]);
            for name in step_fields.chain(["log", "lamp", "horn"].map(String::from)) {
                flags += &format!(" --print P{number}.{name}");
            }
            for _ in 0..3 {
                let (step, time) = (random.usize(..steps), random.usize(SCANS / 2..SCANS) * 10);
                flags += &format!(" --set P{number}.S{step}.X=TRUE@{time}ms --set P{number}.lamp=TRUE@{time}ms");
            }
        }
        let [short, whole] = [short, whole].map(|source| {
            let bench = Bench::new(&source);
            bench.ok(&format!("sim --dialect {dialect} --scans {SCANS} --trace trace.csv {flags}"));
            std::fs::read_to_string(bench.path("trace.csv")).unwrap()
        });
        assert_eq!(short.lines().count(), SCANS + 1);
        for (ours, expected) in short.lines().zip(whole.lines()) {
            assert_eq!(ours, expected, "{dialect}");
        }
    }
}

#[test]
fn an_action_that_an_online_change_takes_from_an_active_step_ends() {
    let source = |first: &str, second: &str| {
        format!(
            "PROGRAM Main VAR scans, endings : DINT; END_VAR
               INITIAL_STEP Waiting: {first} END_STEP
               TRANSITION FROM Waiting TO Done := scans < 0; END_TRANSITION
               STEP Done: {second} END_STEP
               ACTION Work: scans := scans + 1; IF NOT Work.Q THEN endings := endings + 1; END_IF; END_ACTION
             END_PROGRAM"
        )
    };
    let bench = Bench::new(&source("Work(N);", ""));
    let _running = bench.run("");
    let value = |name: &str| bench.ok(&format!("get Main.{name}")).split(' ').nth(2).unwrap().trim().parse::<i32>();
    eventually("the chart is steady", || value("scans").unwrap() > 3);
    bench.write("main.st", source("", "Work(N);"));
    bench.ok("reload");
    assert_eq!(value("endings"), Ok(1));
}

#[test]
fn a_transition_that_held_in_a_scan_that_faulted_is_not_taken_later() {
    let bench = Bench::new(
        "PROGRAM Main VAR go, other : BOOL; divisor : INT := 1; END_VAR
           INITIAL_STEP Start: END_STEP
           TRANSITION FROM Start TO (A1, B1) := TRUE; END_TRANSITION
           STEP A1: END_STEP STEP A2: END_STEP STEP B1: END_STEP STEP B2: END_STEP
           TRANSITION FROM A1 TO A2 := go; END_TRANSITION
           TRANSITION FROM B1 TO B2 := 10 / divisor > 0 AND other; END_TRANSITION
         END_PROGRAM",
    );
    let _running = bench.run("");
    let is_active = |step: &str| bench.ok(&format!("get Main.{step}.X")).contains("TRUE");
    eventually("the branches start", || is_active("A1"));
    bench.gantry("set Main.go=TRUE Main.divisor=0");
    eventually("it faults", || bench.gantry("status").stdout.contains("division-by-zero"));
    for line in ["set Main.go=FALSE Main.divisor=1 Main.other=TRUE", "reload", "start"] {
        bench.ok(line);
    }
    eventually("the other branch moves", || is_active("B2"));
    assert!(is_active("A1") && !is_active("A2"));
}

/// Declarations and a body. Each action body leaves its mark in `log`, so their order shows.
fn chart(random: &mut Rng, steps: usize) -> String {
    let mut text = format!("VAR log : UDINT; noise : UDINT := {}; lamp, horn : BOOL; END_VAR\n", random.u16(..));
    text += "INITIAL_STEP S0: Stir(S);";
    for step in 0..steps {
        if step > 0 {
            text += &format!("STEP S{step}:");
        }
        let mut actions = ACTIONS;
        random.shuffle(&mut actions);
        for action in &actions[..random.usize(..3)] {
            text += &format!(" {action}({});", random.choice(QUALIFIERS).unwrap());
        }
        text += " END_STEP\n";
    }
    for at in 0..steps + random.usize(..4) {
        let mut ends = if at < steps { [at, (at + 1) % steps] } else { [random.usize(..steps), random.usize(..steps)] }
            .map(|step| (step, format!("S{step}")));
        for (step, names) in ends.iter_mut().filter(|_| at >= steps) {
            let other = random.usize(..steps);
            if other != *step && random.bool() {
                *names = format!("({names}, S{other})");
            }
        }
        let [(from, sources), (_, targets)] = ends;
        let chance = format!("noise / 65536 MOD {} = 0", random.usize(2..12));
        let condition = match random.usize(..6) {
            0 => "TRUE".to_owned(),
            1 => format!("S{from}.T >= T#40ms"),
            2 => format!("{chance} AND NOT S{}.X OR S{from}.T > T#90ms", random.usize(..steps)),
            3 => format!("S{from}.X AND (lamp XOR {chance})"),
            _ => chance,
        };
        text += &format!("TRANSITION FROM {sources} TO {targets} := {condition}; END_TRANSITION\n");
    }
    text += "ACTION Stir: noise := noise * 1664525 + 1013904223; END_ACTION\n";
    for (mark, action) in ACTIONS.iter().enumerate().skip(2) {
        text += &format!("ACTION {action}: log := log * 31 + {mark}; END_ACTION\n");
    }
    text
}
