//! `gantry test`

use super::options::Build;
use super::progress::Progress;
use super::{Failure, print};
use crate::check::testing::Tests;
use crate::project::settings::parse_duration;
use crate::testing::{self, Test, Verdict, junit};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::{Duration, Instant};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    build: Build,
    /// Run only the tests whose names hold this text, in any letter case; may be repeated
    #[arg(long = "filter", value_name = "TEXT")]
    filters: Vec<String>,
    /// Name the tests instead of running them
    #[arg(long)]
    list: bool,
    /// Write the results as JUnit XML too
    #[arg(long, value_name = "FILE", conflicts_with = "list")]
    junit: Option<PathBuf>,
    /// How many tests run at once [default: the number of CPUs]
    #[arg(long, short, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// The real time that one test may take
    #[arg(long, value_name = "TIME", value_parser = parse_duration, default_value = "10s")]
    timeout: Duration,
}

pub fn execute(arguments: Arguments) -> Result<(), Failure> {
    let application = arguments.build.application_with(Tests::Runnable)?;
    let mut tests = testing::tests(&application);
    let count = tests.len();
    let is_wanted = |test: &Test| arguments.filters.iter().any(|it| test.name.upper().contains(&it.to_uppercase()));
    tests.retain(|test| arguments.filters.is_empty() || is_wanted(test));
    // A run that tests nothing must not look like a success.
    if count == 0 {
        return Err("there are no tests; write `{attribute 'test'}` above a PROGRAM to make it one".to_owned().into());
    } else if tests.is_empty() {
        return Err(format!("no test's name holds `{}`; `--list` names them", arguments.filters.join("` or `")).into());
    } else if arguments.list {
        return print(&tests.iter().map(|test| format!("{}\n", test.name)).collect::<String>());
    }

    let jobs = arguments.jobs.or(std::thread::available_parallelism().ok()).unwrap_or(NonZeroUsize::MIN);
    let (start, progress) = (Instant::now(), Progress::bar("Testing"));
    let (mut verdicts, mut printed) = (Vec::new(), Ok(()));
    testing::run(&application, &tests, jobs, arguments.timeout, |verdict| {
        if printed.is_ok() {
            printed = progress.hidden_during(|| print(&describe(&verdict)));
        }
        verdicts.push(verdict);
        progress.set(verdicts.len() as f64 / tests.len() as f64);
    });
    drop(progress);

    if let Some(path) = &arguments.junit {
        let name = application.project.settings.project.name.as_deref().unwrap_or("gantry");
        let report = junit::report(name, &verdicts, start.elapsed());
        let folder = path.parent().map_or(Ok(()), std::fs::create_dir_all);
        let written = folder.and_then(|()| std::fs::write(path, report));
        written.map_err(|error| format!("cannot write {}: {error}", path.display()))?;
    }
    let failed = verdicts.iter().filter(|verdict| verdict.failure.is_some()).count();
    let left_out = if tests.len() < count { format!(", {} filtered out", count - tests.len()) } else { String::new() };
    let printed =
        printed.and_then(|()| print(&format!("\n{} passed, {failed} failed{left_out}\n", tests.len() - failed)));
    if failed > 0 { Err(Failure::Reported) } else { printed }
}

fn describe(verdict: &Verdict<'_>) -> String {
    match &verdict.failure {
        None => format!("test {} ... ok\n", verdict.test.name),
        Some(failure) => format!("test {} ... FAILED\n{failure}\n", verdict.test.name),
    }
}
