//! Runs the tests that a project has in ST. `check::testing` compiles them.

pub mod junit;

mod failure;
mod trial;

pub use failure::Failure;

use crate::runtime::Application;
use gantry_grammar::Name;
use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::{Duration, Instant};

pub struct Test {
    pub name: Name,
    pub position: crate::source::Position,
    /// Its place in the image's suite.
    index: usize,
}

pub struct Verdict<'a> {
    pub test: &'a Test,
    pub took: Duration,
    pub failure: Option<Failure>,
}

/// In the order of their files and lines. The application must be built with `Tests::Runnable`.
pub fn tests(application: &Application) -> Vec<Test> {
    let image = &application.image;
    let all = image.suite.iter().flat_map(|suite| &suite.tests).enumerate();
    all.map(|(index, (name, span))| Test { name: name.clone(), position: image.sources.position(*span), index })
        .collect()
}

/// Runs `jobs` tests at a time, each for at most `limit` of real time. `report` gets the verdicts in the tests' order.
pub fn run<'a>(
    application: &Arc<Application>,
    tests: &'a [Test],
    jobs: NonZeroUsize,
    limit: Duration,
    mut report: impl FnMut(Verdict<'a>),
) {
    let (next, (sender, receiver)) = (&AtomicUsize::new(0), mpsc::channel());
    thread::scope(|scope| {
        for sender in std::iter::repeat_n(sender, jobs.get().min(tests.len())) {
            scope.spawn(move || {
                let turns = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
                for (turn, test) in turns.map_while(|turn| Some((turn, tests.get(turn)?))) {
                    let start = Instant::now();
                    let failure = trial::run(application, test, limit).err();
                    let _ = sender.send((turn, Verdict { test, took: start.elapsed(), failure }));
                }
            });
        }
        let (mut early, mut reported) = (BTreeMap::new(), 0);
        for (turn, verdict) in receiver {
            early.insert(turn, verdict);
            while let Some(verdict) = early.remove(&reported) {
                report(verdict);
                reported += 1;
            }
        }
    });
}
