//! `gantry check`

use super::Failure;
use super::options::Build;
use super::progress::Progress;
use crate::check::testing::Tests;
use crate::runtime::Application;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    build: Build,
}

pub fn execute(Arguments { build }: Arguments) -> Result<(), Failure> {
    let project = build.load(Tests::Checked)?;
    // Freeing a large syntax tree takes time, and the process is about to end.
    std::mem::forget(project.clone());
    build.product(Progress::during("Checking", || Application::check(project)))
}
