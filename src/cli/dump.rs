//! `gantry dump`

use super::options::Build;
use super::{Failure, print};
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
    print(&build.product(Application::dump(&*build.load()?, stage))?)
}
