//! `gantry reload` and `gantry rollback`

use super::Failure;
use super::options::{Build, StateDir, wants_colour};
use super::remote::tell;
use crate::control::{Reload, Request};
use crate::project;
use crate::report::Format;

#[derive(clap::Args)]
#[command(mut_arg("paths", |paths| paths.help("The new program [default: the paths that `run` was given]")))]
pub struct Arguments {
    #[command(flatten)]
    build: Build,
    #[command(flatten)]
    switch: Switch,
}

#[derive(clap::Args)]
pub struct Switch {
    /// Show what would be kept, converted, new and lost, and change nothing
    #[arg(long)]
    dry_run: bool,
    /// Go ahead even if a variable that still exists cannot keep its value
    #[arg(long)]
    allow_loss: bool,
    #[command(flatten)]
    state: StateDir,
}

pub fn execute(Arguments { build, switch }: Arguments) -> Result<(), Failure> {
    let mut request = build.request();
    // The controller has a working folder of its own.
    for path in &mut request.paths {
        *path = std::path::absolute(&path).map_err(|error| format!("{}: {error}", path.display()))?;
    }
    switch.send(Some(request), build.message_format)
}

pub fn rollback(switch: Switch) -> Result<(), Failure> {
    switch.send(None, Format::Human)
}

impl Switch {
    fn send(self, project: Option<project::Request>, format: Format) -> Result<(), Failure> {
        let Self { dry_run, allow_loss, state } = self;
        tell(&state, &Request::Reload(Reload { project, dry_run, allow_loss, format, colour: wants_colour() }))
    }
}
