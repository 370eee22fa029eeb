//! `gantry dump`

use super::options::Build;
use super::progress::Progress;
use super::{Failure, print};
use crate::check::testing::Tests;
use crate::compile::Stage;
use crate::runtime::Application;

#[derive(clap::Args)]
pub struct Arguments {
    #[arg(value_enum)]
    stage: Stage,
    #[command(flatten)]
    build: Build,
}

pub fn execute(Arguments { stage, build }: Arguments) -> Result<(), Failure> {
    let project = build.load(Tests::LeftOut)?;
    print(&build.product(Progress::during("Compiling", || Application::dump(&project, stage)))?)
}
