//! The web page in headless Chromium, and its server through curl.

mod recording;
mod security;

use crate::support::{Bench, Running};
use serde_json::{Value, json};
use std::process::Command;

/// A controller that serves the page.
struct Site {
    running: Running,
    bench: Bench,
    url: String,
}

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const LINE: &str = include_str!("line.st");

impl Site {
    fn start(bench: Bench) -> Self {
        let running = bench.run("--web 127.0.0.1:0");
        let url = running.ready.split([' ', ',', '\n']).find(|word| word.starts_with("http")).unwrap().to_owned();
        Self { running, bench, url }
    }

    /// The status code and the body.
    fn curl(&self, path: &str, options: &[&str]) -> (u16, String) {
        let mut curl = Command::new("curl");
        curl.args(["--silent", "--globoff", "--noproxy", "*", "--max-time", "60", "--write-out", "%{http_code}"]);
        let output = curl.args(options).arg(format!("{}{path}", self.url)).current_dir(self.bench.path("")).output();
        let mut body = String::from_utf8(output.expect("scripts/test installs curl").stdout).unwrap();
        (body.split_off(body.len() - 3).parse().unwrap(), body)
    }

    fn post(&self, request: &str, body: Value, options: &[&str]) -> (u16, String) {
        let body = body.to_string();
        let options = [&["--header", "content-type: application/json", "--data-raw", &body], options].concat();
        self.curl(&format!("/api/{request}"), &options)
    }

    /// A request that must succeed: a GET if `body` is null.
    #[track_caller]
    fn ask(&self, request: &str, body: Value) -> Value {
        let (status, text) =
            if body.is_null() { self.curl(&format!("/api/{request}"), &[]) } else { self.post(request, body, &[]) };
        assert_eq!(status, 200, "{request}: {text}");
        serde_json::from_str(&text).unwrap()
    }

    #[track_caller]
    fn refuses(&self, request: &str, body: Value, reason: &str) {
        let (status, text) = self.post(request, body, &[]);
        assert!((400..500).contains(&status) && text.contains(reason), "{request}: {status} {text}");
    }

    /// Runs one of the scenes in browser.js.
    #[track_caller]
    fn browse(&self, scene: &str) {
        let mut node = Command::new("node");
        node.args([&format!("{ROOT}/integration/web/browser.js"), scene, &self.url]).current_dir(self.bench.path(""));
        let output = node.output().expect("scripts/test installs Node.js");
        assert!(output.status.success(), "{}\n{}", String::from_utf8_lossy(&output.stderr), self.bench.log());
    }
}

#[test]
fn an_engineer_watches_forces_and_changes_the_demonstration() {
    let bench = Bench::new("");
    let files = std::fs::read_dir(format!("{ROOT}/configs/tank")).unwrap().map(Result::unwrap);
    for file in files.filter(|file| file.path().is_file()) {
        bench.write(file.file_name().to_str().unwrap(), std::fs::read(file.path()).unwrap());
    }
    let site = Site::start(bench);
    site.browse("demonstration");
    assert_eq!(site.bench.status()["program"]["online_changes"], 2);
}

#[test]
fn source_diagrams_and_faults_are_shown_live() {
    let bench = Bench::new(&LINE.replace("END_RESOURCE", "PROGRAM Motor WITH Cyclic : Starter; END_RESOURCE"));
    bench.write("ladder.xml", include_str!("ladder.xml"));
    Site::start(bench).browse("source");
}

#[test]
fn the_tree_asks_only_for_what_is_in_view() {
    let globals: String = (0..5000).map(|index| format!("g{index} : DINT := {index}; ")).collect();
    let program =
        "PROGRAM Main VAR cells : ARRAY[1..1000, 1..1000] OF BYTE; END_VAR cells[1000, 1000] := 7; END_PROGRAM";
    Site::start(Bench::new(&format!("VAR_GLOBAL {globals} END_VAR {program}"))).browse("large");
}

#[test]
fn wrong_names_and_values_are_refused_with_their_cause() {
    let site = Site::start(Bench::new(LINE));
    let names =
        ["Main.tally.counts^[{Main.lane}]", "scanz", "Main.counts[{divisor}]", "scans^", "}", "{Main.label}", "é"];
    let values = site.ask("values", json!({ "names": names }));
    assert_eq!(values[0], json!({ "text": "20", "quality": "good", "target": "Main.counts[2]" }));
    assert!(values[1]["problem"].as_str().unwrap().contains("no variable `scanz`"), "{values}");
    assert!(values[2]["problem"].as_str().unwrap().contains("4 is outside 1..3"), "{values}");
    assert!(values.as_array().unwrap()[3..].iter().all(|value| value["problem"].is_string()), "{values}");
    site.refuses("values", json!({ "names": vec!["go"; 5001] }), "up to 5000 names");
    site.refuses("set", json!({ "name": "Main.lane", "value": "70000" }), "cannot be 70000");
    site.refuses("set", json!({ "name": "Main.lane" }), "missing field `value`");
    site.refuses("operate", json!({ "command": "dance" }), "must be `start`");
    assert_eq!(site.ask(&format!("children?name=Main.counts&skip={}", u64::MAX), Value::Null)["nodes"], json!([]));
    assert_eq!(site.curl("/api/source?name=Maine", &[]).0, 400);
    assert_eq!(site.running.terminate(), 0);
}

#[test]
fn only_the_plan_that_was_shown_is_applied() {
    let site = Site::start(Bench::new(LINE));
    let plan = |source: &str| {
        site.bench.write("main.st", source);
        site.ask("change/plan", json!({ "rollback": false }))
    };
    site.refuses("change/plan", json!({ "rollback": true }), "no online change");
    let broken = plan(&LINE.replace("100 / divisor", "100 / devisor"));
    assert!(broken["proposal"].is_null() && broken["diagnostics"].as_str().unwrap().contains("devisor"), "{broken}");

    let (overtaken, shown) = (plan(&LINE.replace("100 /", "200 /")), plan(&LINE.replace("100 /", "400 /")));
    site.bench.write("main.st", LINE.replace("100 /", "800 /"));
    site.refuses("change/apply", json!({ "proposal": overtaken["proposal"] }), "another plan");
    site.ask("change/apply", json!({ "proposal": shown["proposal"] }));
    site.bench.reaches("Main.share", "100");

    let stale = plan(LINE);
    site.bench.ok("rollback");
    site.refuses("change/apply", json!({ "proposal": stale["proposal"] }), "changed meanwhile");

    let lossy = plan(&LINE.replace("label : STRING :=", "label : INT; other : STRING :="));
    assert_eq!(lossy["plan"]["unkept"]["count"], 1, "{lossy}");
    site.refuses("change/apply", json!({ "proposal": lossy["proposal"] }), "cannot keep their values");
    site.ask("change/apply", json!({ "proposal": lossy["proposal"], "allow_loss": true }));
}

#[test]
fn the_prometheus_client_reads_the_metrics() {
    let bench = Bench::new(LINE);
    bench.write("gantry.toml", r#"project.name = "A \"line\"\n\\""#);
    let site = Site::start(bench);
    site.bench.ok("stop");
    assert_eq!(site.curl("/metrics", &["--output", "metrics.out"]).0, 200);
    let script = "import json, sys; from prometheus_client.parser import text_string_to_metric_families as parse; \
                  print(json.dumps([s[:3] for family in parse(open(sys.argv[1]).read()) for s in family.samples]))";
    let mut python = Command::new(format!("{ROOT}/target/peers/venv/bin/python"));
    let output = python.args(["-c", script]).arg(site.bench.path("metrics.out")).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let samples: Vec<(String, Value, f64)> = serde_json::from_slice(&output.stdout).unwrap();
    let value = |name: &str, label: &str, text: &str| {
        samples.iter().find(|sample| sample.0 == name && sample.1[label] == text).map(|sample| sample.2)
    };
    let scans = Some(site.bench.numbers("scans")[0] as f64);
    assert_eq!(value("gantry_info", "program", "A \"line\"\n\\"), Some(1.0));
    assert_eq!(value("gantry_state", "state", "stopped"), Some(1.0));
    assert_eq!(value("gantry_task_scans_total", "task", "Cyclic"), scans);
    assert_eq!(value("gantry_task_execution_seconds_bucket", "le", "+Inf"), scans);
}
