//! `gantry status`

use super::options::StateDir;
use super::remote::ask;
use super::{Failure, print};
use crate::control::Request;
use crate::report::printable;
use crate::runtime::{Distribution, Status};
use std::time::Duration;

#[derive(clap::Args)]
pub struct Arguments {
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Afterwards, start the latency and execution time figures afresh
    #[arg(long)]
    clear_histograms: bool,
    #[command(flatten)]
    state: StateDir,
}

pub fn execute(Arguments { json, clear_histograms, state }: Arguments) -> Result<(), Failure> {
    let status = ask(&state, &Request::Status { clear_histograms })?;
    let status = status.ok_or_else(|| "the controller sent no status".to_owned())?;
    let text =
        if json { serde_json::to_string(&status).map_err(|error| error.to_string())? } else { describe(&status) };
    print(&(text + "\n"))
}

fn describe(status: &Status) -> String {
    let Status { program, retention, .. } = status;
    let mut lines = vec![format!("state      {} (process {}, up {:.0} s)", status.state, status.pid, status.uptime_s)];
    let name = program.name.as_ref().map(|name| format!(" ({name})")).unwrap_or_default();
    lines.push(format!("program    {}{name} from {}", program.checksum, program.paths.join(" ")));
    if let (Some(previous), Some(pause)) = (&program.previous, program.last_pause_us) {
        let count = program.online_changes;
        lines.push(format!(
            "changes    {count} online; the last paused for {pause:.0} us; `rollback` returns to {previous}"
        ));
    }
    match &retention.error {
        Some(error) => lines.push(format!("retained   {error}")),
        None if retention.bytes != 0 => {
            lines.push(format!("retained   {} bytes, saved {} times", retention.bytes, retention.saves))
        }
        None => {}
    }
    lines.extend(status.devices.iter().map(|it| format!("device     {} on {}: {}", it.name, it.bus, it.health)));
    lines.extend(status.forces.iter().map(|force| format!("forced     {} = {}", force.name, force.value)));
    lines.extend(status.notices.iter().map(|notice| format!("notice     {notice}")));
    lines.iter_mut().for_each(|line| *line = printable(line));

    let spread = |it: &Distribution| format!("{:.1} / {:.1} / {:.1}", it.p50, it.p99, it.max);
    let titles =
        ["task", "interval", "real-time", "scans", "overruns", "latency us p50/p99/max", "execution us p50/p99/max"];
    let mut rows = vec![titles.map(String::from)];
    rows.extend(status.tasks.iter().map(|task| {
        let interval =
            task.interval_us.map_or("-".into(), |it| format!("{:?}", Duration::from_nanos((it * 1e3).round() as u64)));
        let realtime = if task.realtime { "yes" } else { "no" }.into();
        let (scans, overruns) = (task.scans.to_string(), task.overruns.to_string());
        [task.name.clone(), interval, realtime, scans, overruns, spread(&task.latency_us), spread(&task.exec_us)]
    }));
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0) + 2;
    let row = |cells: &[String; 7]| {
        cells.iter().enumerate().map(|(at, cell)| format!("{cell:0$}", width(at))).collect::<String>()
    };
    lines.push(String::new());
    lines.extend(rows.iter().map(|cells| row(cells).trim_end().to_owned()));
    lines.extend(status.fault.iter().map(|fault| format!("\n{fault}")));
    lines.join("\n")
}
