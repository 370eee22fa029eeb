//! `reload` and `rollback`.

use crate::support::{Bench, eventually};
use std::collections::BTreeMap;

fn two_tasks(padding: usize) -> String {
    format!(
        "TYPE Cell : STRUCT pad : ARRAY[0..{padding}] OF BYTE; n : DINT; END_STRUCT; END_TYPE
         PROGRAM Count VAR cell : Cell; bulk : ARRAY[0..{}] OF DINT; END_VAR cell.n := cell.n + 1; END_PROGRAM
         CONFIGURATION Plant RESOURCE Cpu ON PLC
           TASK A(INTERVAL := T#1ms, PRIORITY := 0); TASK B(INTERVAL := T#1ms, PRIORITY := 1);
           PROGRAM One WITH A : Count; PROGRAM Two WITH B : Count;
         END_RESOURCE END_CONFIGURATION",
        20_000 + padding
    )
}

#[test]
fn two_hundred_reloads_lose_no_scan_and_no_memory() {
    let bench = Bench::new(&two_tasks(0));
    let running = bench.run("");

    let mut early = 0;
    for round in 1..=200 {
        bench.write("main.st", two_tasks(round % 37));
        bench.ok("reload");
        early = if round == 50 { running.resident_bytes() } else { early };
    }
    assert!(running.resident_bytes() < early + (4 << 20), "{early} bytes grew to {}", running.resident_bytes());
    bench.ok("stop");
    let scans: Vec<_> = (0..2).map(|task| bench.status()["tasks"][task]["scans"].as_i64().unwrap()).collect();
    assert_eq!(bench.numbers("One.cell.n Two.cell.n"), scans);
}

#[test]
fn state_follows_its_names() {
    let program = |lights: &str, fields: &str, variables: &str, limit: i32| {
        format!(
            "TYPE Light : ({lights}); END_TYPE
             FUNCTION_BLOCK Unit VAR {fields} timer : TON; END_VAR VAR CONSTANT limit : INT := {limit}; END_VAR
               timer(IN := TRUE, PT := T#1h); END_FUNCTION_BLOCK
             PROGRAM Main VAR light : Light; kept, dangling : REF_TO INT; wired : BOOL; seen : INT; last : INT := 3; {variables} END_VAR
               IF NOT wired THEN kept := REF(list[2]); dangling := REF(list[last]); wired := TRUE; END_IF;
               unit(); seen := kept^; END_PROGRAM"
        )
    };
    let before =
        "unit : Unit; list : ARRAY[1..3] OF INT := [4, 5, 6]; text : STRING[9] := 'valve'; big : DINT := 70000;";
    let bench = Bench::new(&program("Red, Green", "x : INT := -3;", before, 1));
    let _running = bench.run("");
    bench.ok("set Main.light=Green");
    bench.ok("force Main.unit.x=-9");
    eventually("the timer runs", || bench.get("Main.unit.timer.ET") != "T#0s");
    let after = "text : STRING[5]; list : ARRAY[0..2] OF INT := [1]; unit : Unit; big : INT := 2;";
    bench.write("main.st", program("Green, Amber, Red", "fresh : LREAL := 1.5; x : LINT;", after, 2));
    let plan = bench.ok("reload --dry-run");
    for line in [
        "kept       Main.wired",
        "Main.unit.x: INT -> LINT",
        "new        Main.unit.fresh",
        "Main.dangling: becomes NULL",
    ] {
        assert!(plan.contains(line), "{plan}");
    }
    bench.fails("reload", 1, "Main.big");
    bench.ok("stop");
    let elapsed = bench.get("Main.unit.timer.ET");
    bench.ok("reload --allow-loss");
    assert_eq!(bench.get("Main.unit.timer.ET"), elapsed);
    bench.ok("start");
    bench.ok("set Main.list[2]=50 Main.unit.x=0");
    let names = "Main.light Main.list Main.seen Main.dangling Main.text Main.big Main.unit.x Main.unit.limit";
    bench.reaches(names, "Green [1, 4, 50] 50 NULL 'valve' 2 -9 2");
    bench.ok("reload");
    bench.write("main.st", "PROGRAM Main oops; END_PROGRAM");
    bench.fails("reload", 1, "nothing was changed");
    bench.ok("rollback");
    assert_eq!(bench.get(names), "Green [4, 50, 6] 50 NULL 'valve' 2 -9 1");
}

#[test]
fn tasks_come_and_go_and_a_reload_mends_a_fault() {
    let bench = Bench::new(&two_tasks(0));
    let _running = bench.run("");
    let retimed =
        two_tasks(0).replace("TASK B(INTERVAL := T#1ms", "TASK C(INTERVAL := T#5ms").replace("WITH B", "WITH C");
    bench.write("main.st", retimed.replace("cell.n + 1", "cell.n / bulk[0]"));
    bench.fails("reload", 3, "fault[division-by-zero]");
    bench.write("main.st", retimed);
    bench.ok("reload");
    assert_eq!(bench.status()["state"], "stopped");
    bench.ok("start");
    eventually("the new task scans", || bench.status()["tasks"][1]["scans"].as_i64() > Some(3));
    assert_eq!(bench.status()["tasks"][1]["interval_us"], 5000.0);
}

/// The model: a leaf keeps its value if its name still exists and the value fits, and is zero otherwise.
#[test]
fn random_edits_migrate_as_the_model_says() {
    const TYPES: [(&str, i64, i64); 5] = [
        ("SINT", -128, 127),
        ("USINT", 0, 255),
        ("INT", -32768, 32767),
        ("UDINT", 0, 4_294_967_295),
        ("LINT", -1 << 40, 1 << 40),
    ];
    let mut random = fastrand::Rng::with_seed(61131);
    let mut draw = || {
        let (mut source, mut leaves) = (String::new(), Vec::<(String, i64, i64)>::new());
        for (header, footer) in [
            ("TYPE T0 : STRUCT", "END_STRUCT; END_TYPE"),
            ("TYPE T1 : STRUCT", "END_STRUCT; END_TYPE"),
            ("PROGRAM Main VAR", "END_VAR END_PROGRAM"),
        ] {
            let (inner, mut members) = (std::mem::take(&mut leaves), [0, 1, 2, 3, 4]);
            let nested = format!("T{}", source.matches("END_TYPE").count().saturating_sub(1));
            random.shuffle(&mut members);
            source += header;
            for &member in &members[..random.usize(4..=5)] {
                let (name, low, high) = TYPES[if random.u8(..4) == 0 { random.usize(..5) } else { member }];
                let (ty, parts) = if member < 2 && !inner.is_empty() {
                    (&*nested, inner.clone())
                } else {
                    (name, vec![(String::new(), low, high)])
                };
                let (first, last) = (random.i32(0..=1), random.i32(1..=3));
                let (array, subscripts) = match member % 2 {
                    0 => (format!("ARRAY[{first}..{last}] OF "), (first..=last).map(|at| format!("[{at}]")).collect()),
                    _ => (String::new(), vec![String::new()]),
                };
                source += &format!(" m{member} : {array}{ty};");
                leaves.extend(
                    subscripts
                        .iter()
                        .flat_map(|at| parts.iter().map(move |it| (format!(".m{member}{at}{}", it.0), it.1, it.2))),
                );
            }
            source += &format!(" {footer}\n");
        }
        (source, leaves)
    };
    let bench = Bench::new(&draw().0);
    let _running = bench.run("");
    let (mut model, mut values) = (BTreeMap::<String, i64>::new(), fastrand::Rng::with_seed(3));
    for _ in 0..60 {
        let (source, leaves) = draw();
        bench.write("main.st", &source);
        let fitting = |(name, low, high): &(String, i64, i64)| {
            model.get(name).map(|it| (low..=high).contains(&it).then_some(*it))
        };
        if leaves.iter().any(|leaf| fitting(leaf) == Some(None)) {
            bench.fails("reload", 1, "--allow-loss");
            bench.ok("reload --allow-loss");
        } else {
            bench.ok("reload");
        }
        let expected: Vec<i64> = leaves.iter().map(|leaf| fitting(leaf).flatten().unwrap_or(0)).collect();
        assert_eq!(
            bench.numbers(&leaves.iter().map(|leaf| format!("Main{} ", leaf.0)).collect::<String>()),
            expected,
            "{source}"
        );
        let small = values.bool();
        model = leaves
            .into_iter()
            .map(|(name, low, high)| (name, values.i64(if small { 1..=127 } else { low..=high })))
            .collect();
        bench.ok(&model.iter().fold("set".into(), |line: String, (name, value)| format!("{line} Main{name}={value}")));
    }
}

#[test]
fn references_and_interfaces_follow_into_arrays_of_instances() {
    let before = "
        TYPE Mode : (Idle, Run); Data : STRUCT a : INT; mode : Mode; END_STRUCT; END_TYPE
        INTERFACE Numbered METHOD Number : INT END_METHOD END_INTERFACE
        FUNCTION_BLOCK Base VAR n : INT; END_VAR END_FUNCTION_BLOCK
        FUNCTION_BLOCK Valve EXTENDS Base IMPLEMENTS Numbered VAR PUBLIC data : Data; END_VAR
          METHOD PUBLIC Number : INT Number := data.a; END_METHOD END_FUNCTION_BLOCK
        PROGRAM Main VAR valves : ARRAY[1..3] OF Valve; all : ARRAY[1..3] OF Numbered; base : REF_TO Base;
          mode : REF_TO Mode; k, got : INT; gain : REAL := 2.0; END_VAR
          IF k = 0 THEN
            FOR k := 1 TO 3 DO all[k] := valves[k]; END_FOR; base := REF(valves[2]); mode := REF(valves[1].data.mode);
          END_IF;
          got := all[2].Number();
        END_PROGRAM";
    let bench = Bench::new(before);
    let _running = bench.run("");
    bench.ok("set Main.valves[1].data.mode=Run");
    let edits = [
        ("(Idle, Run)", "(Run, Halt, Idle)"),
        ("STRUCT a", "STRUCT text : STRING; a"),
        ("VAR n :", "VAR pad : LINT; n :"),
        ("1..3] OF Valve", "0..2] OF Damper"),
        ("Valve EXTENDS", "Damper EXTENDS"),
        (":= 2.0", ":= 3.0"),
    ];
    bench.write("main.st", edits.iter().fold(before.to_owned(), |text, (old, new)| text.replace(old, new)));
    let plan = bench.ok("reload");
    assert!(plan.contains("Main.all[3]: becomes NULL") && plan.contains("Main.gain: the initial value"), "{plan}");
    bench.ok("set Main.valves[2].data.a=7");
    bench.reaches("Main.got Main.valves[1].data.mode Main.gain", "7 Run 2.0");
    assert_eq!(
        bench.get("Main.all Main.base Main.mode"),
        "[REF(Main.valves[1]), REF(Main.valves[2]), NULL] REF(Main.valves[2]) REF(Main.valves[1].data.mode)"
    );
    bench.write("main.st", "");
    bench.fails("reload", 1, "no program to run");
}

#[test]
fn pointers_follow_and_plain_addresses_draw_a_warning() {
    let before = "PROGRAM Main VAR cells : ARRAY[0..9] OF INT; text : STRING := 'abc';
        cell : POINTER TO INT; letters : POINTER TO STRING; plain : DWORD; END_VAR
        IF plain = 0 THEN cell := ADR(cells[4]); letters := ADR(text); plain := ADR(cells); END_IF END_PROGRAM";
    let bench = Bench::new(before);
    let _running = bench.run("--dialect codesys");
    bench.write("main.st", before.replace("0..9", "-2..9").replace("STRING :=", "STRING(20) :="));
    let plan = bench.ok("reload");
    assert!(plan.contains("main.st:3:") && plan.contains("plain integer"), "{plan}");
    assert_eq!(bench.get("Main.cell Main.letters"), "REF(Main.cells[4]) REF(Main.text)");
}

#[test]
fn a_chart_keeps_its_token_and_its_stored_actions() {
    let before = "PROGRAM Main VAR go, held : BOOL; entries : INT; END_VAR
        INITIAL_STEP First: END_STEP STEP Work: held(S); Enter(P1); END_STEP STEP Done: held(R); END_STEP
        ACTION Enter: entries := entries + 1; END_ACTION
        TRANSITION FROM First TO Work := TRUE; END_TRANSITION TRANSITION FROM Work TO Done := go; END_TRANSITION
        END_PROGRAM";
    let bench = Bench::new(before);
    let _running = bench.run("");
    bench.reaches("Main.Work.X Main.held Main.entries", "TRUE TRUE 1");
    let earlier = "INITIAL_STEP Zero: END_STEP TRANSITION FROM Zero TO First := TRUE; END_TRANSITION STEP First";
    bench.write("main.st", before.replace("INITIAL_STEP First", earlier));
    bench.ok("reload");
    assert_eq!(bench.get("Main.Zero.X Main.First.X Main.Work.X Main.held Main.entries"), "FALSE FALSE TRUE TRUE 1");
    bench.write("main.st", before.replace("Work", "Labour"));
    bench.fails("reload", 1, "removed while it is active");
    bench.ok("reload --allow-loss");
    bench.ok("set Main.Labour.X=TRUE Main.go=TRUE");
    bench.reaches("Main.Labour.X Main.Done.X Main.held", "FALSE TRUE FALSE");
}

#[test]
fn located_variables_swap_their_addresses() {
    let program = |[a, b, c, d]: [&str; 4]| {
        format!("PROGRAM Main VAR a AT {a} : INT; b AT {b} : INT; c AT {c} : INT; d AT {d} : INT; END_VAR END_PROGRAM")
    };
    let bench = Bench::new(&program(["%MW0", "%MW1", "%QW1.2.3", "%QW1.2.4"]));
    let _running = bench.run("");
    bench.ok("set Main.a=1 Main.b=2 Main.c=3 Main.d=4");
    bench.write("main.st", program(["%MW1", "%MW0", "%QW1.2.4", "%QW1.2.3"]));
    bench.ok("reload");
    assert_eq!(bench.get("Main.a Main.b Main.c Main.d %MW0"), "1 2 3 4 2");
}

#[test]
fn the_memory_of_a_removed_variable_is_given_back() {
    let program = |more: &str| format!("PROGRAM Main VAR {more} n : DINT; END_VAR n := n + 1; END_PROGRAM");
    let bench = Bench::new(&program("bulk : ARRAY[1..100000000] OF BYTE;"));
    let running = bench.run("");
    let before = running.resident_bytes();
    bench.write("main.st", program(""));
    bench.ok("reload");
    bench.ok("reset");
    assert!(running.resident_bytes() + 80_000_000 < before, "{before} bytes became {}", running.resident_bytes());
}

#[test]
fn resources_keep_their_own_state_and_configured_addresses_move() {
    let before = "
        FUNCTION_BLOCK Valve VAR open AT %Q* : BOOL; strokes AT %M* : INT; END_VAR open := TRUE; END_FUNCTION_BLOCK
        PROGRAM Unit VAR valve : Valve; n : INT; END_VAR valve(); END_PROGRAM
        CONFIGURATION Plant
          RESOURCE A ON PLC TASK T(INTERVAL := T#5ms, PRIORITY := 0); PROGRAM M WITH T : Unit; END_RESOURCE
          RESOURCE B ON PLC TASK T(INTERVAL := T#5ms, PRIORITY := 0); PROGRAM M WITH T : Unit; END_RESOURCE
          VAR_CONFIG A.M.valve.open AT %QX0.0 : BOOL; B.M.valve.open AT %QX0.1 : BOOL;
            A.M.valve.strokes AT %MW2 : INT; B.M.valve.strokes AT %MW3 : INT; END_VAR
        END_CONFIGURATION";
    let bench = Bench::new(before);
    let _running = bench.run("");
    bench.ok("set A.M.n=1 B.M.n=2 A.M.valve.strokes=5");
    bench.write("main.st", before.replace("%QX0.1", "%QX0.5").replace("%MW2", "%MW4").replace(" n : INT", " n : LINT"));
    let plan = bench.ok("reload");
    assert!(plan.contains("A.M.n: INT -> LINT") && plan.contains("B.M.n: INT -> LINT"), "{plan}");
    assert_eq!(bench.get("A.M.n B.M.n %MW4 %QB0"), "1 2 5 16#21");
}
