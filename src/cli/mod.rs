//! The command line. Each command has a file with its `Arguments` and its `execute`.

mod check;
mod dump;
mod options;
mod sim;

use crate::project::LoadError;
use crate::runtime::FaultReport;
use clap::Parser;
use std::io::{ErrorKind, Write};
use std::process::ExitCode;

/// A soft PLC that compiles IEC 61131-3 programs to native code as it loads them.
#[derive(Parser)]
#[command(name = "gantry", version)]
enum Command {
    /// Report errors and warnings
    Check(check::Arguments),
    /// Run in virtual time, as fast as possible
    Sim(sim::Arguments),
    /// Show what the compiler makes of a program
    Dump(dump::Arguments),
}

/// Why a command did not succeed. Wrong usage, with exit status 2, is left to clap.
enum Failure {
    /// Errors in the input, or a refused request.
    Refused(String),
    /// The same, when the user has been told already.
    Reported,
    Faulted(Box<FaultReport>),
    /// Nobody reads standard output any more, as with `| head`. It is not an error.
    OutputClosed,
}

pub fn main() -> ExitCode {
    let outcome = match Command::parse() {
        Command::Check(arguments) => check::execute(arguments),
        Command::Sim(arguments) => sim::execute(arguments),
        Command::Dump(arguments) => dump::execute(arguments),
    };
    let (status, message) = match outcome {
        Ok(()) | Err(Failure::OutputClosed) => (0, String::new()),
        Err(Failure::Refused(message)) => (1, format!("error: {message}\n")),
        Err(Failure::Reported) => (1, String::new()),
        Err(Failure::Faulted(fault)) => (3, format!("{fault}\n")),
    };
    let _ = std::io::stderr().write_all(message.as_bytes());
    ExitCode::from(status)
}

/// Writes a result to standard output.
fn print(text: &str) -> Result<(), Failure> {
    let mut output = std::io::stdout().lock();
    output.write_all(text.as_bytes()).and_then(|()| output.flush()).map_err(|error| match error.kind() {
        ErrorKind::BrokenPipe => Failure::OutputClosed,
        _ => Failure::Refused(format!("cannot write the output: {error}")),
    })
}

impl From<String> for Failure {
    fn from(message: String) -> Self {
        Self::Refused(message)
    }
}

impl From<LoadError> for Failure {
    fn from(error: LoadError) -> Self {
        Self::Refused(error.to_string())
    }
}

impl From<Box<FaultReport>> for Failure {
    fn from(fault: Box<FaultReport>) -> Self {
        Self::Faulted(fault)
    }
}
