//! `gantry lsp`

use super::Failure;
use crate::dialect::Dialect;

#[derive(clap::Args)]
pub struct Arguments {
    /// Whose rules the code follows [default: what gantry.toml says, else iec]
    #[arg(long, value_enum)]
    dialect: Option<Dialect>,
    /// Talk over standard input and output, as is done anyway; some editors add this flag
    #[arg(long)]
    stdio: bool,
}

pub fn execute(arguments: Arguments) -> Result<(), Failure> {
    Ok(crate::lsp::serve(arguments.dialect)?)
}
