//! Operating a live controller.

use crate::support::{Bench, eventually};
use std::io::{BufRead, BufReader};
use std::os::unix::fs::PermissionsExt;
use std::process::Stdio;

const PLANT: &str = "
PROGRAM Writer VAR_EXTERNAL a, b, stride : DINT; END_VAR VAR i, work : DINT; spin : BOOL; END_VAR
  VAR motor AT %QX0.1 : BOOL; speed AT %QW2 : INT; END_VAR
  a := a + 1; FOR i := 1 TO 20000 DO work := work * 31 + a; END_FOR; b := b + 1;
  motor := TRUE; speed := DINT_TO_INT(100 / stride);
  WHILE spin DO work := work + 1; END_WHILE;
END_PROGRAM
PROGRAM Reader VAR_EXTERNAL a, b, stride : DINT; END_VAR VAR own : DINT := 1; torn, seen : DINT; END_VAR
  IF a <> b OR own <> stride THEN torn := torn + 1; END_IF; seen := a;
END_PROGRAM
PROGRAM Count VAR n : DINT; END_VAR n := n + 1; END_PROGRAM
CONFIGURATION Plant VAR_GLOBAL a, b : DINT; stride : DINT := 1; go : BOOL; pace : TIME; END_VAR
  RESOURCE Cpu ON PLC
    TASK Fast(INTERVAL := T#2ms, PRIORITY := 1); TASK Rare(INTERVAL := T#1h, PRIORITY := 2);
    TASK Event(SINGLE := go, PRIORITY := 0); TASK Paced(INTERVAL := pace, PRIORITY := 3);
    PROGRAM W WITH Fast : Writer; PROGRAM R : Reader;
    PROGRAM Slow WITH Rare : Count; PROGRAM E WITH Event : Count; PROGRAM P WITH Paced : Count;
  END_RESOURCE
END_CONFIGURATION";

#[test]
fn no_task_or_client_sees_half_a_scan_or_half_a_request() {
    let bench = Bench::new(PLANT);
    let _running = bench.run("");
    for round in 1..=150 {
        bench.ok(&format!("set stride={round} R.own={round}"));
        let values = bench.numbers("a b stride");
        assert_eq!((values[0], values[2]), (values[1], round));
    }
    assert!(matches!(bench.numbers("R.torn R.seen")[..], [0, seen] if seen > 1), "{}", bench.get("R.torn R.seen"));
}

#[test]
fn events_variable_intervals_and_slow_tasks() {
    let bench = Bench::new(PLANT);
    let _running = bench.run("");
    bench.reaches("Slow.n E.n P.n", "1 0 0");
    bench.ok("set Slow.n=7 go=TRUE");
    bench.reaches("Slow.n E.n", "7 1");
    let mut watch = bench.command("watch E.n").stdout(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(watch.stdout.take().unwrap()).lines();
    assert_eq!(lines.next().unwrap().unwrap(), "E.n = 1");
    ["set go=TRUE", "set go=FALSE", "set go=TRUE pace=T#1ms"].iter().for_each(|line| _ = bench.ok(line));
    assert_eq!(lines.next().unwrap().unwrap(), "E.n = 2");
    watch.kill().and_then(|()| watch.wait()).unwrap();
    eventually("the paced task runs", || bench.numbers("P.n")[0] > 5);
}

#[test]
fn forces_stops_and_faults() {
    let bench = Bench::new(PLANT);
    bench.write("gantry.toml", "[task.Fast]\nwatchdog = '400ms'\n[safe_outputs]\n'W.speed' = -5");
    let running = bench.run("");
    bench.ok("force %QX0.1=FALSE stride=4");
    bench.fails("set stride=1", 0, "the force wins");
    bench.reaches("W.motor W.speed", "FALSE 25");
    assert_eq!(bench.status()["forces"][1]["name"], "stride");
    bench.ok("release W.motor stride");
    bench.fails("release stride", 1, "not forced");
    bench.reaches("W.motor", "TRUE");
    bench.ok("stop");
    assert_eq!(bench.get("W.motor %QW2"), "FALSE -5");
    assert_eq!(bench.status()["tasks"][0]["scans"], bench.numbers("a")[0]);
    bench.ok("start");
    for (write, kind, line) in [("stride=0", "division-by-zero", 5), ("W.spin=TRUE", "watchdog", 6)] {
        bench.reaches("W.motor", "TRUE");
        bench.ok(&format!("set {write}"));
        eventually("it faults", || bench.status()["state"] == "faulted");
        let fault = &bench.status()["fault"];
        assert!(fault["kind"] == kind && fault["line"] == line && fault["instance"] == "W", "{fault}");
        assert_eq!(bench.get("W.motor W.speed"), "FALSE -5");
        bench.fails("start", 1, "faulted");
        bench.ok("reset");
    }
    assert_eq!(running.terminate(), 0);
}

#[test]
fn a_state_folder_has_one_controller() {
    let bench = Bench::new("PROGRAM Main VAR n : INT; END_VAR END_PROGRAM");
    let folder = format!("--state-dir {}", "long".repeat(40));
    let first = bench.run(&folder);
    let socket = bench.path(&format!("{}/control.sock", "long".repeat(40)));
    assert_eq!(socket.metadata().unwrap().permissions().mode() & 0o777, 0o600);
    bench.fails(&format!("run --opcua off --web off {folder}"), 1, "another controller");
    drop(first);
    bench.fails(&format!("status {folder}"), 1, "no controller is running");
    let _second = bench.run(&folder);
    assert_eq!(bench.get(&format!("Main.n {folder}")), "0");
}

#[test]
fn a_reload_that_finds_no_moment_changes_nothing() {
    let bench = Bench::new(PLANT);
    bench.write("gantry.toml", "[runtime]\nwatchdog = '1h'\nswitch_timeout = '100ms'");
    bench.write("main.st", PLANT.replace("seen := a;", "WHILE own = 9 DO seen := a; END_WHILE;"));
    let running = bench.run("");
    bench.ok("set R.own=9");

    let scans = || {
        bench.status()["tasks"].as_array().unwrap().iter().find(|it| it["priority"].is_null()).unwrap()["scans"].clone()
    };
    eventually("the program with no task hangs", || scans() == scans());
    bench.fails("reload", 1, "there was no moment");
    // This client waits for the scan to end, which must not make a reload wait too.
    let mut client = bench.command("get R.own").stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    bench.fails("reload", 1, "there was no moment");
    assert_eq!(bench.status()["program"]["online_changes"], 0);
    assert_eq!(running.terminate(), 3);
    client.wait().unwrap();
}

#[test]
fn a_pinned_task_has_its_cpu_to_itself_and_no_page_faults() {
    let bench = Bench::new(PLANT);
    let field = |folder: &std::path::Path, name: &str| {
        let status = std::fs::read_to_string(folder.join("status")).unwrap_or_default();
        status.lines().find_map(|line| Some(line.strip_prefix(name)?.trim().to_owned()))
    };
    let allowed = field("/proc/self".as_ref(), "Cpus_allowed_list:").unwrap();
    let Some((cpu, _)) = allowed.split_once(['-', ',']) else { return eprintln!("skipped: there is only one CPU") };
    bench.write("gantry.toml", format!("[task.Fast]\ncpu = {cpu}"));
    let running = bench.run("");
    let mut fast = None;
    for thread in std::fs::read_dir(format!("/proc/{}/task", running.child.id())).unwrap().map(|it| it.unwrap().path())
    {
        let (name, cpus) = (field(&thread, "Name:").unwrap(), field(&thread, "Cpus_allowed_list:").unwrap());
        assert_eq!(cpus.split(['-', ',']).next() == Some(cpu), name == "Fast", "{name} runs on {cpus}");
        fast = fast.or((name == "Fast").then_some(thread));
    }
    if bench.status()["tasks"][0]["realtime"] == false {
        return eprintln!("skipped: page faults are ruled out only with real-time privileges");
    }
    let stat = fast.unwrap().join("stat");
    let faults = || std::fs::read_to_string(&stat).unwrap().split(' ').nth(9).unwrap().to_owned();
    let (before, first) = (faults(), bench.numbers("a")[0]);
    eventually("500 scans are done", || bench.ok("set stride=2").is_empty() && bench.numbers("a")[0] > first + 500);
    assert_eq!(faults(), before);
}

#[test]
fn systemd_hears_of_readiness_life_and_the_end() {
    let bench = Bench::new("PROGRAM Main END_PROGRAM");
    let systemd = std::os::unix::net::UnixDatagram::bind(bench.path("notify")).unwrap();
    systemd.set_read_timeout(Some(std::time::Duration::from_secs(60))).unwrap();
    let mut command = bench.command("run --opcua off --web off --for 1s");
    let mut child = command
        .env("NOTIFY_SOCKET", bench.path("notify"))
        .env("WATCHDOG_USEC", "300000")
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    let mut messages = Vec::<String>::new();
    while messages.last().is_none_or(|last| last != "STOPPING=1") {
        let mut buffer = [0; 100];
        let length = systemd.recv(&mut buffer).unwrap();
        messages.push(String::from_utf8_lossy(&buffer[..length]).into());
    }
    assert!(child.wait().unwrap().success());
    assert_eq!(messages[..2], ["READY=1", "WATCHDOG=1\nSTATUS=running"]);
}

#[test]
fn each_bit_of_a_byte_shows_whole_scans_of_its_own_task() {
    let bench = Bench::new(
        "PROGRAM Quick VAR lamp AT %QX0.0 : BOOL; END_VAR lamp := TRUE; END_PROGRAM
         PROGRAM Long VAR valve AT %QX0.1 : BOOL; i, work : DINT; END_VAR
           valve := TRUE; FOR i := 1 TO 2000000 DO work := work * 31 + i; END_FOR; valve := FALSE; END_PROGRAM
         PROGRAM Onlooker VAR_EXTERNAL request : INT; END_VAR VAR flag AT %MX0.1 : BOOL; seen : BOOL; own : INT; END_VAR
           seen := flag; END_PROGRAM
         PROGRAM Echo VAR_EXTERNAL request : INT; END_VAR VAR flag AT %MX0.1 : BOOL; END_VAR flag := request > 0; END_PROGRAM
         PROGRAM Other VAR flag AT %MX0.0 : BOOL; END_VAR flag := NOT flag; END_PROGRAM
         CONFIGURATION Plant VAR_GLOBAL request : INT; END_VAR RESOURCE Cpu ON PLC
           TASK A(INTERVAL := T#2ms, PRIORITY := 0); TASK B(INTERVAL := T#10ms, PRIORITY := 1);
           TASK C(INTERVAL := T#10ms, PRIORITY := 2);
           PROGRAM Q WITH A : Quick; PROGRAM O WITH A : Other; PROGRAM L WITH B : Long; PROGRAM E WITH B : Echo;
           PROGRAM R WITH C : Onlooker; END_RESOURCE END_CONFIGURATION",
    );
    let _running = bench.run("--opt none");
    for _ in 0..40 {
        assert_eq!(bench.get("L.valve %QB0"), "FALSE 16#01");
    }
    // A write to the neighbouring bit must not cut the onlooker off from later scans.
    bench.ok("force request=0");
    bench.ok("set %MX0.0=TRUE R.own=1");
    bench.ok("force request=1");
    bench.reaches("R.seen", "TRUE");
}

#[test]
fn an_overrun_faults_a_task_that_asks_for_it() {
    let bench = Bench::new(
        "PROGRAM Main VAR rounds, i, work : DINT; END_VAR FOR i := 1 TO rounds DO work := work * 31 + i; END_FOR; END_PROGRAM",
    );
    let _running = bench.run("--opt none");
    bench.ok("set Main.rounds=30000000");
    eventually("releases are missed", || bench.status()["tasks"][0]["overruns"].as_u64() > Some(0));
    assert_eq!(bench.status()["state"], "running");
    bench.write("gantry.toml", "[task.Default]\noverrun = 'fault'");
    bench.gantry("reload");
    eventually("it faults", || bench.status()["fault"]["kind"] == "overrun");
}

#[test]
fn a_signal_ends_the_controller_cleanly() {
    let bench = Bench::new("PROGRAM Main VAR RETAIN n : INT; END_VAR END_PROGRAM");
    bench.write("gantry.toml", "[runtime]\nretain_interval = '1h'");
    for (round, signal) in ["INT", "TERM"].into_iter().enumerate() {
        let running = bench.run("");
        assert_eq!(bench.get("Main.n"), round.to_string());
        bench.ok(&format!("set Main.n={}", round + 1));
        assert_eq!(running.end_with(signal), 0);
        assert!(!bench.path(".gantry/control.sock").exists());
    }
}

#[test]
fn a_table_that_tasks_only_read_reaches_them_all_after_each_change() {
    let bench = Bench::new(
        "PROGRAM Look VAR_EXTERNAL table : ARRAY[1..1000] OF INT; END_VAR VAR seen : INT; END_VAR seen := table[9]; END_PROGRAM
         CONFIGURATION Plant VAR_GLOBAL table : ARRAY[1..1000] OF INT := [1000(4)]; END_VAR RESOURCE Cpu ON PLC
           TASK Fast(INTERVAL := T#1ms, PRIORITY := 0); TASK Slow(INTERVAL := T#20ms, PRIORITY := 1);
           PROGRAM A WITH Fast : Look; PROGRAM B WITH Slow : Look; END_RESOURCE END_CONFIGURATION",
    );
    let _running = bench.run("");
    for (line, seen) in [
        ("set table[9]=5", "5 5"),
        ("force table[9]=6", "6 6"),
        ("release --all", "6 6"),
        ("reload", "6 6"),
        ("reset", "4 4"),
    ] {
        bench.ok(line);
        bench.ok("set A.seen=0 B.seen=0");
        bench.reaches("A.seen B.seen", seen);
    }
    assert_eq!(bench.ok("sim --for 99ms --set table[9]=7@50ms --print B.seen"), "B.seen = 7\n");
}
