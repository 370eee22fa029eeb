//! Projects, `check` and `sim`.

use crate::support::Bench;

const COUNTER: &str = "PROGRAM Main VAR n : DINT; stride : DINT := 1; q : DINT; END_VAR\nn := n + stride;\nq := 10 / stride;\nEND_PROGRAM";

#[test]
fn values_read_back_as_they_are_printed() {
    let bench = Bench::new(
        "TYPE Light : (Red, Green); Point : STRUCT x, y : INT; END_STRUCT; END_TYPE PROGRAM Main VAR
         w : WORD; r : REAL; t : TIME; d : DT; s : STRING[8]; u : WSTRING; l : Light; a : ARRAY[-1..0] OF Point; END_VAR END_PROGRAM",
    );
    let values = [
        "w=16#00F0",
        "r=-0.1",
        "t=T#1d1h15m",
        "d=DT#1984-06-25-15:36:55",
        "s='a@b$'$N'",
        "u=\"ü\"",
        "l=Green",
        "a[-1].y=-4",
    ];
    for (name, value) in values.map(|pair| pair.split_once('=').unwrap()) {
        assert_eq!(
            bench.ok(&format!("sim --set Main.{name}={value} --print main.{name}")),
            format!("main.{name} = {value}\n")
        );
    }
    assert_eq!(bench.ok("sim --set Main.a=[(y:=2)] --print Main.a"), "Main.a = [(x := 0, y := 2), (x := 0, y := 0)]\n");
    bench.fails("sim --set Main.w=65536", 1, "from 0 to 65535");
    bench.fails("sim --set Main.s='123456789'", 1, "does not fit");
    bench.fails("sim --set Main.l=Gren", 1, "did you mean `Green`");
    bench.fails("sim --print Mian.w", 1, "did you mean `Main`");
    bench.fails("sim --print Main.a[1]", 1, "outside -1..0");
}

#[test]
fn virtual_time_sets_traces_and_faults() {
    let bench = Bench::new(COUNTER);
    assert_eq!(bench.ok("sim --for 2s --set Main.stride=2@1s --print Main.n"), "Main.n = 300\n");
    bench.ok("sim --scans 3 --set Main.stride=5@15ms --print Main.n --trace out.csv");
    assert_eq!(std::fs::read_to_string(bench.path("out.csv")).unwrap(), "time_ms,Main.n\n0,1\n10,2\n20,7\n");
    let faulted = bench.gantry("sim --scans 9 --set Main.stride=0@40ms --print Main.n");
    assert_eq!((faulted.status, faulted.stdout.as_str()), (3, "Main.n = 4\n"));
    assert!(
        faulted.stderr.starts_with("main.st:3:") && faulted.stderr.contains("fault[division-by-zero]"),
        "{faulted:?}"
    );
}

#[test]
fn a_folder_is_read_without_its_copies_and_notes() {
    let bench = Bench::new("");
    bench.write(
        "SRC/MAIN.ST",
        COUNTER.replace('\n', "\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
    );
    ["build/main.st", ".gantry/main.st", "SRC/MAIN - Copy.ST"].iter().for_each(|copy| bench.write(copy, COUNTER));
    bench.write("README.txt", "This program counts.");
    assert_eq!(bench.ok("sim --print Main.n"), "Main.n = 1\n");
    std::fs::File::create(bench.path("huge.st")).unwrap().set_len(65 << 20).unwrap();
    bench.fails("check", 1, "huge.st: the file is larger than the limit");
}

#[test]
fn mistakes_in_the_project_file_have_a_line_and_a_hint() {
    let bench = Bench::new(COUNTER);
    for (text, message) in [
        (
            "[runtime]\nwatchdgo = '1s'",
            "gantry.toml:2:1: error[E005]: unknown key `watchdgo`; did you mean `watchdog`?",
        ),
        ("\n[task.Nope]", "gantry.toml:2:7: error[E005]: there is no task `Nope`"),
        ("[[library]]\npath = 'absent'", "gantry.toml:2:8: error[E005]: absent"),
    ] {
        bench.write("gantry.toml", text);
        bench.fails("check --message-format short", 1, message);
    }
    let json: serde_json::Value = serde_json::from_str(&bench.gantry("check --message-format json").stderr).unwrap();
    assert_eq!(json["line"], 2);
}

#[test]
fn the_demonstration_holds_its_level() {
    let bench = Bench::new("");
    let mut command = bench.command("sim --for 2m --print level --print trucks_loaded --print alarm");
    let output =
        String::from_utf8(command.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/configs/tank")).output().unwrap().stdout)
            .unwrap();
    let level: f64 = output.split_whitespace().nth(2).unwrap().parse().unwrap();
    assert!((level - 60.0).abs() < 8.0 && output.ends_with("trucks_loaded = 4\nalarm = FALSE\n"), "{output}");
}

#[test]
fn a_fault_names_the_element_that_was_running() {
    let bench = Bench::new(
        "FUNCTION_BLOCK Motor VAR_INPUT ratio : INT := 1; END_VAR VAR speed : INT; END_VAR speed := 9 / ratio; END_FUNCTION_BLOCK
         FUNCTION_BLOCK Line VAR motors : ARRAY[1..2, 1..50] OF Motor; at_motor : INT; END_VAR
           FOR at_motor := 1 TO 50 DO motors[2, at_motor](); END_FOR; END_FUNCTION_BLOCK
         PROGRAM Main VAR lines : ARRAY[1..4] OF Line; k : INT; END_VAR FOR k := 1 TO 4 DO lines[k](); END_FOR; END_PROGRAM",
    );
    for level in ["none", "speed"] {
        let line = format!("sim --opt {level} --set Main.lines[3].motors[2,37].ratio=0");
        bench.fails(&line, 3, "instance: Main.lines[3].motors[2,37]\n");
    }
}
