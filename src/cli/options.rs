//! The arguments that several commands share.

use super::Failure;
use super::progress::Progress;
use crate::check::testing::Tests;
use crate::compile::{Optimisation, Outcome};
use crate::dialect::Dialect;
use crate::project::{Project, Request};
use crate::report::{self, Format};
use crate::runtime::Application;
use std::io::{IsTerminal, Write};
use std::path::PathBuf;
use std::sync::Arc;

#[derive(clap::Args)]
pub struct Build {
    /// Source files, folders of them, or a gantry.toml or its folder [default: the current folder]
    #[arg(value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// Whose rules the code follows [default: iec]
    #[arg(long, value_enum)]
    pub dialect: Option<Dialect>,
    /// Fault on overflow, REAL division by zero, a conversion out of range, a cut string and a bad position
    #[arg(long)]
    pub checked: bool,
    /// How hard to optimise [default: speed]
    #[arg(long, value_enum, value_name = "LEVEL")]
    pub opt: Option<Optimisation>,
    /// How to show errors and warnings
    #[arg(long, value_enum, value_name = "FORMAT", default_value_t)]
    pub message_format: Format,
}

#[derive(clap::Args)]
pub struct StateDir {
    /// The folder for the control socket, retained data and certificates [default: $GANTRY_STATE_DIR, else .gantry]
    #[arg(long, value_name = "DIR")]
    state_dir: Option<PathBuf>,
}

impl Build {
    pub fn request(&self) -> Request {
        Request { paths: self.paths.clone(), dialect: self.dialect, checked: self.checked, optimisation: self.opt }
    }

    pub fn load(&self, tests: Tests) -> Result<Arc<Project>, Failure> {
        let mut project = Progress::during("Reading", || Project::load(self.request()))?;
        project.options.tests = tests;
        Ok(Arc::new(project))
    }

    /// Loads and compiles, and shows the diagnostics.
    pub fn application(&self) -> Result<Arc<Application>, Failure> {
        self.application_with(Tests::LeftOut)
    }

    pub fn application_with(&self, tests: Tests) -> Result<Arc<Application>, Failure> {
        let project = self.load(tests)?;
        self.product(Progress::during("Compiling", || Application::build(project, None))).map(Arc::new)
    }

    /// Shows the diagnostics, and fails if there are errors among them.
    pub fn product<T>(&self, outcome: Outcome<T>) -> Result<T, Failure> {
        let text = report::render(&outcome.sources, &outcome.diagnostics, self.message_format, wants_colour());
        let _ = std::io::stderr().write_all(text.as_bytes());
        let errors = outcome.diagnostics.iter().filter(|diagnostic| diagnostic.is_error()).count();
        outcome.product.ok_or_else(|| match self.message_format {
            Format::Human => Failure::Refused(format!("found {errors} error{}", if errors == 1 { "" } else { "s" })),
            Format::Short | Format::Json => Failure::Reported,
        })
    }
}

impl StateDir {
    pub fn path(&self) -> PathBuf {
        let inherited = || std::env::var_os("GANTRY_STATE_DIR").filter(|path| !path.is_empty()).map(PathBuf::from);
        self.state_dir.clone().or_else(inherited).unwrap_or_else(|| ".gantry".into())
    }
}

pub fn wants_colour() -> bool {
    std::io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

/// Reads `NAME=VALUE`.
pub fn assignment(text: &str) -> Result<(String, String), String> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE")?;
    Ok((name.trim_end_matches(':').trim().into(), value.trim().into()))
}
