//! `gantry run`

use super::front_doors::{self, FrontDoors};
use super::options::{Build, StateDir, wants_colour};
use super::{Failure, print, service};
use crate::project::settings::parse_duration;
use crate::runtime::{Controller, StartOptions, State, StateFolder, Termination};
use std::time::{Duration, Instant};
use tracing_subscriber::filter::{LevelFilter, Targets};
use tracing_subscriber::prelude::*;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    build: Build,
    #[command(flatten)]
    doors: front_doors::Arguments,
    /// End after this time, such as 10s
    #[arg(long = "for", value_name = "TIME", value_parser = parse_duration)]
    duration: Option<Duration>,
    /// Start RETAIN variables from their initial values. PERSISTENT ones keep theirs
    #[arg(long)]
    cold: bool,
    /// Start even if the program cannot keep some retained values
    #[arg(long)]
    allow_loss: bool,
    /// Write /tmp/perf-PID.map, so that perf shows the names of POUs
    #[arg(long)]
    perf_map: bool,
    #[command(flatten)]
    state: StateDir,
}

pub fn execute(arguments: Arguments) -> Result<(), Failure> {
    let Arguments { build, doors, duration, cold, allow_loss, perf_map, state } = arguments;
    let termination = Termination::hold();
    start_logging();
    let application = build.application()?;
    let folder = StateFolder::open(&state.path())?;
    // What can be refused is refused before any output moves.
    let reserved = doors.reserve(&application, &folder)?;
    if termination.wait(Duration::ZERO) {
        return Ok(());
    }
    let controller = Controller::start(application, folder, StartOptions { cold, allow_loss, perf_map })?;
    let handle = controller.handle();
    let doors = FrontDoors::open(reserved, &handle)?;
    handle.await_scans(Duration::from_secs(5));

    let (checksum, folder) = (handle.application().project.checksum(), handle.state_folder().path().display());
    let faulted = if handle.state() == State::Faulted { " (faulted)" } else { "" };
    let addresses: String = doors.addresses.iter().map(|address| format!(", {address}")).collect();
    // A controller does not stop because nobody reads its output.
    let _ = print(&format!("ready: program {checksum}{faulted}, state in {folder}{addresses}\n"));
    service::notify("READY=1");
    let (began, heartbeat) = (Instant::now(), service::heartbeat().unwrap_or(Duration::MAX));
    let left = || duration.unwrap_or(Duration::MAX).saturating_sub(began.elapsed());
    while !termination.wait(left().min(heartbeat)) && !left().is_zero() {
        // A fault is not a reason to restart: it waits for the operator, with safe outputs.
        if handle.ping().is_ok() {
            service::notify(&format!("WATCHDOG=1\nSTATUS={}", handle.state()));
        }
    }
    service::notify("STOPPING=1");

    controller.halt();
    drop(doors);
    drop(controller);
    if handle.state() == State::Faulted { Err(Failure::FaultReported) } else { Ok(()) }
}

/// `GANTRY_LOG` takes a level, or targets with levels: `debug`, `gantry=debug,opcua=warn`.
fn start_logging() {
    let chosen = std::env::var("GANTRY_LOG").ok().and_then(|filter| filter.parse().ok());
    // async-opcua logs each malformed message with the client's own text, so anyone could fill the log.
    let usual = Targets::new().with_target("gantry", LevelFilter::INFO).with_target("opcua", LevelFilter::OFF);
    let filter = chosen.unwrap_or(usual.with_default(LevelFilter::ERROR));
    let lines =
        tracing_subscriber::fmt::layer().with_writer(std::io::stderr).with_ansi(wants_colour()).with_target(false);
    let _ = tracing_subscriber::registry().with(lines.log_internal_errors(false)).with(filter).try_init();
}
