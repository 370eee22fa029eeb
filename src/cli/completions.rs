//! `gantry completions`

use super::{Command, Failure, print};
use clap::CommandFactory;
use clap_complete::Shell;

#[derive(clap::Args)]
pub struct Arguments {
    /// The shell to write the script for
    #[arg(value_enum)]
    shell: Shell,
}

pub fn execute(Arguments { shell }: Arguments) -> Result<(), Failure> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Command::command(), "gantry", &mut script);
    print(&String::from_utf8_lossy(&script))
}
