//! Trends, their trigger, and the flight recorder.

use super::{LINE, Site};
use crate::support::{Bench, eventually};
use serde_json::{Value, json};

/// The cells of a CSV file, after its two columns of time.
fn rows(text: &str) -> Vec<Vec<&str>> {
    text.lines().skip(1).map(|line| line.split(',').skip(2).collect()).collect()
}

/// The first column counts scans. A write from outside adds a sample that repeats the count.
#[track_caller]
fn has_every_scan(rows: &[Vec<&str>]) {
    let counts: Vec<i64> = rows.iter().map(|row| row[0].parse().unwrap()).collect();
    assert!(counts.windows(2).all(|pair| (0..=1).contains(&(pair[1] - pair[0]))), "{counts:?}");
}

fn await_more_scans(site: &Site) {
    let enough = site.bench.numbers("scans")[0] + 20;
    let has_them = |csv: &str| rows(csv).last().is_some_and(|row| row[0].parse::<i64>().unwrap() >= enough);
    eventually("the trend has more scans", || has_them(&site.curl("/api/trend.csv?source=live", &[]).1));
}

#[test]
fn a_trend_has_every_scan_exactly_and_outlives_an_online_change() {
    let extremes = "big : ULINT := 18446744073709551615; low : SINT := -128; r : REAL := 0.1; t : TIME := T#-1.5ms;";
    let source = LINE.replace("share : DINT;", &format!("share : DINT; {extremes}"));
    let site = Site::start(Bench::new(&source));
    site.refuses("trend/watch", json!({ "names": ["Main.label"] }), "cannot be plotted");
    site.refuses("trend/watch", json!({ "names": vec!["go"; 17] }), "up to 16");
    site.ask("trend/watch", json!({ "names": ["scans", "Main.big", "Main.low", "Main.r", "Main.t", "SCANS"] }));
    await_more_scans(&site);
    let before = site.curl("/api/trend.csv?source=live", &[]).1;
    assert!(
        before.starts_with("unix_time,time,\"scans\",\"Main.big\",\"Main.low\",\"Main.r\",\"Main.t\"\n"),
        "{before}"
    );
    assert_eq!(rows(&before)[5][1..], ["18446744073709551615", "-128", "0.1", "-0.0015"]);
    has_every_scan(&rows(&before)[1..]);

    site.bench.write("main.st", LINE);
    site.bench.ok("reload --allow-loss");
    await_more_scans(&site);
    let after = site.curl("/api/trend.csv?source=live", &[]).1;
    assert_eq!(rows(&after)[5], rows(&before)[5][..1]);
}

#[test]
fn the_trigger_keeps_the_scans_around_an_edge() {
    let site = Site::start(Bench::new(LINE));
    let trigger =
        json!({ "trigger": { "name": "go", "edge": "rising", "level": 0.5, "before_s": 60, "after_s": 0.1 } });
    site.refuses("trend/trigger", trigger.clone(), "not in the trend");
    site.ask("trend/watch", json!({ "names": ["scans", "go"] }));
    site.ask("trend/trigger", trigger);
    await_more_scans(&site);
    assert_eq!(site.curl("/api/trend.csv?source=trigger", &[]).0, 400);
    site.bench.ok("set go=TRUE");
    eventually("the capture is complete", || site.ask("trend?source=trigger", Value::Null)["recording"].is_object());
    let capture = site.curl("/api/trend.csv?source=trigger", &[]).1;
    let edge = rows(&capture).iter().position(|row| row[1] == "1").unwrap();
    assert!(edge >= 20 && capture.lines().nth(edge + 1).unwrap().split(',').nth(1) == Some("0"), "{capture}");
    has_every_scan(&rows(&capture)[1..]);
}

#[test]
fn the_flight_recorder_works_after_a_restart_with_no_page_open() {
    let site = Site::start(Bench::new(LINE));
    site.ask("trend/watch", json!({ "names": ["scans", "divisor"] }));
    assert_eq!(site.running.terminate(), 0);
    let Site { bench, running: _running, .. } = Site::start(site.bench);
    let enough = bench.numbers("scans")[0] + 20;
    eventually("it has scanned", || bench.numbers("scans")[0] > enough);
    bench.ok("set divisor=0");
    let path = bench.path(".gantry/flight-recorder.csv");
    eventually("the record is written", || path.exists());
    let record = std::fs::read_to_string(path).unwrap();
    let rows = rows(&record);
    assert!(rows.len() > 20 && rows[0][1] == "4", "{record}");
    assert_eq!(rows.last().unwrap().join(" "), bench.get("scans divisor"));
    has_every_scan(&rows[1..]);
}
