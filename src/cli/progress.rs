//! Shows on a terminal that long work goes on. Quick work shows nothing, and neither does a pipe or a file.

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use std::io::IsTerminal;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

/// Its line is cleared when it is dropped.
pub struct Progress(Option<Shown>);

struct Shown {
    bar: ProgressBar,
    /// The painter ends when this is dropped.
    alive: Sender<()>,
    painter: JoinHandle<()>,
}

const QUIET: Duration = Duration::from_millis(400);
const REPAINT: Duration = Duration::from_millis(100);
const STEPS: u64 = 1000;

impl Progress {
    /// Shows a spinner during work of unknown length.
    pub fn during<T>(title: &'static str, work: impl FnOnce() -> T) -> T {
        let _progress = Self::start(title, "{spinner} {msg} {elapsed}");
        work()
    }

    pub fn bar(title: &'static str) -> Self {
        Self::start(title, "{spinner} {msg} [{bar:30}] {percent}% {elapsed}")
    }

    pub fn is_shown(&self) -> bool {
        self.0.is_some()
    }

    /// `done` is from 0 to 1.
    pub fn set(&self, done: f64) {
        if let Some(shown) = &self.0 {
            shown.bar.set_position((done * STEPS as f64) as u64);
        }
    }

    /// For writing to the same terminal.
    pub fn hidden_during<T>(&self, work: impl FnOnce() -> T) -> T {
        match &self.0 {
            Some(shown) => shown.bar.suspend(work),
            None => work(),
        }
    }

    fn start(title: &'static str, template: &str) -> Self {
        if !std::io::stderr().is_terminal() {
            return Self(None);
        }
        let style = ProgressStyle::with_template(template).expect("the templates are valid");
        let bar = ProgressBar::with_draw_target(Some(STEPS), ProgressDrawTarget::hidden());
        let bar = bar.with_style(style.progress_chars("=> ").tick_chars("-\\|/ ")).with_message(title);
        let ((alive, ended), painted) = (mpsc::channel(), bar.clone());
        let painter = thread::Builder::new().name("progress".into()).spawn(move || {
            let goes_on = |pause| ended.recv_timeout(pause) == Err(RecvTimeoutError::Timeout);
            if goes_on(QUIET) {
                painted.set_draw_target(ProgressDrawTarget::stderr());
                while goes_on(REPAINT) {
                    painted.tick();
                }
            }
        });
        Self(painter.ok().map(|painter| Shown { bar, alive, painter }))
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some(Shown { bar, alive, painter }) = self.0.take() {
            drop(alive);
            let _ = painter.join();
            bar.finish_and_clear();
        }
    }
}
