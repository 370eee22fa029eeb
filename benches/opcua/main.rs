//! The OPC UA server at scale: what clients cost a task, bulk reads beside asyncua's server, and growth.
//!
//! Run `scripts/test --setup`, then `cargo bench --bench opcua`. It fails if a target is missed. `GANTRY` names
//! another binary to measure.

mod client;
mod servers;

use client::Clients;
use servers::Server;
use std::ops::RangeInclusive;
use std::process::ExitCode;
use std::time::{Duration, Instant};

const VARIABLES: usize = 100_000;
/// Every tenth variable changes in each scan.
const STRIDE: usize = 10;
const CLIENTS: usize = 10;
const INTERVAL: Duration = Duration::from_millis(100);
/// The two sides of each ratio take turns this often, and their medians count.
const ROUNDS: usize = 7;
const ROUND_TIME: Duration = Duration::from_secs(2);

fn main() -> ExitCode {
    let (clients, mut missed) = (Clients::new(), false);
    let mut target = |what: &str, figure: f64, wanted: RangeInclusive<f64>| {
        let verdict = if wanted.contains(&figure) { "met" } else { "MISSED" };
        println!("  {what:<52}{figure:8.2}  {verdict}, {wanted:?}");
        missed |= !wanted.contains(&figure);
    };

    let [small, large] = [VARIABLES / 10, VARIABLES].map(|count| start_up(&clients, count));
    target("growth of start-up time", large.0 / small.0, 0.0..=12.0);
    target("growth of memory", large.1 / small.1, 0.0..=12.0);

    let gantry = Server::gantry(VARIABLES, STRIDE, &clients.scratch.path().join("state"));
    let changing: Vec<usize> = (0..VARIABLES).step_by(STRIDE).collect();
    let rounds: Vec<_> = (0..ROUNDS).map(|_| monitoring(&clients, &gantry, &changing)).collect();
    let [alone, watched] = [0, 1].map(|side| median(rounds.iter().map(|round| round[side])));
    println!("Median scan: {alone:.1} us alone, {watched:.1} us with {CLIENTS} clients and {} items", changing.len());
    target("scan time with clients over that without", watched / alone, 0.0..=1.2);
    let fewest = rounds.iter().map(|round| round[2]).fold(f64::MAX, f64::min);
    target("share of updates that the worst item got", fewest, 0.8..=f64::INFINITY);

    let asyncua = Server::asyncua(VARIABLES, STRIDE);
    let sessions = [&gantry, &asyncua].map(|server| clients.connect(&server.url));
    let rounds: Vec<_> = (0..ROUNDS).map(|_| [0, 1].map(|side| read_rate(&sessions[side], &changing))).collect();
    let [ours, theirs] = [0, 1].map(|side| median(rounds.iter().map(|round| round[side])));
    println!("Reads of {} values: {ours:.0} values a second, and {theirs:.0} from asyncua", changing.len());
    target("read rate over that of asyncua", ours / theirs, 5.0..=f64::INFINITY);
    ExitCode::from(u8::from(missed))
}

/// The seconds from the command until a client has read the last variable, and the peak megabytes by then.
fn start_up(clients: &Clients, count: usize) -> (f64, f64) {
    let start = || {
        let server = Server::gantry(count, STRIDE, &clients.scratch.path().join("state"));
        clients.connect(&server.url).read(&[count - 1]);
        (server.began.elapsed().as_secs_f64(), server.peak_megabytes())
    };
    let rounds: Vec<_> = (0..ROUNDS).map(|_| start()).collect();
    let (seconds, megabytes) = (median(rounds.iter().map(|it| it.0)), median(rounds.iter().map(|it| it.1)));
    println!("Start-up with {count} variables: {seconds:.2} s, {megabytes:.0} MB");
    (seconds, megabytes)
}

/// The task's median time with no clients and with them, and the least share of its updates that an item got.
fn monitoring(clients: &Clients, gantry: &Server, changing: &[usize]) -> [f64; 3] {
    let alone = gantry.median_scan(ROUND_TIME);
    let sessions: Vec<_> = (0..CLIENTS).map(|_| clients.connect(&gantry.url)).collect();
    let shares = sessions.iter().zip(changing.chunks(changing.len() / CLIENTS));
    let tallies: Vec<_> = shares.map(|(session, share)| session.monitor(share, INTERVAL)).collect();
    std::thread::sleep(5 * INTERVAL);
    tallies.iter().for_each(|tally| _ = tally.take_fewest());
    let (began, watched) = (Instant::now(), gantry.median_scan(ROUND_TIME));
    let expected = began.elapsed().div_duration_f64(INTERVAL).floor();
    [alone, watched, tallies.iter().map(|tally| tally.take_fewest()).min().unwrap() as f64 / expected]
}

/// Values a second.
fn read_rate(session: &client::Connection<'_>, variables: &[usize]) -> f64 {
    let (began, mut count) = (Instant::now(), 0);
    while began.elapsed() < ROUND_TIME / 2 {
        session.read(variables);
        count += variables.len();
    }
    count as f64 / began.elapsed().as_secs_f64()
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}
