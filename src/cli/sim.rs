//! `gantry sim`

use super::options::{Build, assignment};
use super::progress::Progress;
use super::{Failure, print};
use crate::image::{Location, Patch};
use crate::project::settings::parse_duration;
use crate::runtime::{Application, Limit, Selection, Simulation};
use crate::types::Type;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    build: Build,
    /// How many releases of the fastest cyclic task to run
    #[arg(long, value_name = "N", default_value_t = 1)]
    scans: u64,
    /// Run the releases before this time instead, such as 2s
    #[arg(long = "for", value_name = "TIME", value_parser = parse_duration, conflicts_with = "scans")]
    duration: Option<Duration>,
    /// Write a value before the scans at a time, by default 0
    #[arg(long = "set", value_name = "NAME=VALUE[@TIME]", value_parser = timed_assignment)]
    sets: Vec<(String, String, Duration)>,
    /// Show a value after the last scan
    #[arg(long = "print", value_name = "NAME")]
    prints: Vec<String>,
    /// Write the values of --print, or else of all elementary variables, after each instant's scans
    #[arg(long, value_name = "FILE.csv")]
    trace: Option<PathBuf>,
    /// Write /tmp/perf-PID.map, so that perf shows the names of POUs
    #[arg(long)]
    perf_map: bool,
}

const SCANS_BETWEEN_REPORTS: u64 = 10_000;

pub fn execute(arguments: Arguments) -> Result<(), Failure> {
    let application = arguments.build.application()?;
    // Freeing a large program takes time, and the process is about to end.
    std::mem::forget(application.clone());
    let resolve = |name: &String| Ok((name.clone(), application.names.resolve(name)?.location));
    let prints = arguments.prints.iter().map(resolve).collect::<Result<Vec<_>, String>>()?;
    let mut sets: Vec<(i64, &str, Vec<Patch>)> = Vec::new();
    for (name, value, time) in &arguments.sets {
        sets.push((time.as_nanos() as i64, name, application.names.assignment(name, value)?));
    }
    sets.sort_by_key(|set| set.0);
    if arguments.perf_map {
        crate::runtime::append_perf_map(&application)?;
    }
    let mut trace = arguments.trace.as_deref().map(|path| Trace::create(path, &application, &prints)).transpose()?;
    let limit = match arguments.duration {
        Some(duration) => Limit { before: duration.as_nanos() as i64, scans: u64::MAX },
        None => Limit { before: i64::MAX, scans: arguments.scans },
    };

    let mut simulation = Simulation::new(application.clone()).map_err(|error| format!("cannot start: {error}"))?;
    let progress = Progress::bar("Simulating");
    let stride = if progress.is_shown() { SCANS_BETWEEN_REPORTS } else { u64::MAX };
    let mut run = |simulation: &mut Simulation, part: Limit| -> Result<(), Failure> {
        loop {
            let slice = Limit { scans: part.scans.min(simulation.scans().saturating_add(stride)), ..part };
            match &mut trace {
                None => simulation.run(slice)?,
                Some(trace) => {
                    while simulation.step(slice)? {
                        trace.row(simulation)?;
                    }
                }
            }
            if simulation.scans() < slice.scans || slice.scans == part.scans {
                return Ok(());
            }
            let (scans, time) = (simulation.scans() as f64, simulation.now() as f64);
            progress.set((scans / limit.scans as f64).max(time / limit.before as f64));
        }
    };
    let outcome = sets.iter().try_for_each(|&(time, name, ref patches)| {
        run(&mut simulation, Limit { before: time.min(limit.before), ..limit })?;
        if time == 0 || time < limit.before && simulation.scans() < limit.scans {
            simulation.write(time, patches);
        } else {
            progress
                .hidden_during(|| eprintln!("warning: `{name}` was not set, since its time is after the last scan"));
        }
        Ok(())
    });
    let outcome = outcome.and_then(|()| run(&mut simulation, limit));
    drop(progress);

    print(
        &prints
            .iter()
            .map(|(name, location)| format!("{name} = {}\n", simulation.value(*location)))
            .collect::<String>(),
    )?;
    trace.map(Trace::finish).transpose()?;
    outcome
}

fn timed_assignment(text: &str) -> Result<(String, String, Duration), String> {
    let (name, value) = assignment(text)?;
    // An `@` before a closing quote is part of a string.
    match value.rsplit_once('@').filter(|(_, time)| !time.contains(['\'', '"'])) {
        Some((value, time)) => Ok((name, value.into(), parse_duration(time.trim())?)),
        None => Ok((name, value, Duration::ZERO)),
    }
}

struct Trace<'a> {
    path: &'a Path,
    file: BufWriter<File>,
    application: &'a Application,
    columns: Vec<Location>,
    selection: Selection,
}

impl<'a> Trace<'a> {
    fn create(path: &'a Path, application: &'a Application, prints: &[(String, Location)]) -> Result<Self, String> {
        let image = &application.image;
        let elementary = |ty| !matches!(image.types[ty], Type::Array { .. } | Type::Record(_));
        let shown = image.variables.iter().filter(|it| !it.hidden && !it.constant && elementary(it.location.ty));
        let (names, columns): (Vec<String>, Vec<Location>) = match prints {
            [] => shown.map(|variable| (image.variable_name(variable), variable.location)).unzip(),
            _ => prints.iter().cloned().unzip(),
        };
        let file = BufWriter::new(File::create(path).map_err(|error| cannot_write(path, &error))?);
        let selection = Selection::new(application, columns.iter().copied());
        let mut trace = Self { path, file, application, columns, selection };
        trace.line("time_ms", names)?;
        Ok(trace)
    }

    fn row(&mut self, simulation: &Simulation) -> Result<(), String> {
        let (bytes, image) = (simulation.read(&self.selection), &self.application.image);
        let values =
            self.columns.iter().enumerate().map(|(at, it)| image.format_value(it.ty, &bytes[self.selection.span(at)]));
        let time = format!("{}.{:06}", simulation.now() / 1_000_000, simulation.now() % 1_000_000);
        self.line(time.trim_end_matches('0').trim_end_matches('.'), values.collect())
    }

    fn line(&mut self, first: &str, fields: Vec<String>) -> Result<(), String> {
        let field = |text: String| {
            if text.contains([',', '"']) { format!(",\"{}\"", text.replace('"', "\"\"")) } else { format!(",{text}") }
        };
        let rest: String = fields.into_iter().map(field).collect();
        writeln!(self.file, "{first}{rest}").map_err(|error| cannot_write(self.path, &error))
    }

    fn finish(mut self) -> Result<(), String> {
        self.file.flush().map_err(|error| cannot_write(self.path, &error))
    }
}

fn cannot_write(path: &Path, error: &io::Error) -> String {
    format!("cannot write {}: {error}", path.display())
}
