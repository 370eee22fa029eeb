//! The command line. Each command has a file with its `Arguments` and its `execute`.

mod cert;
mod check;
mod completions;
mod doctor;
mod dump;
mod front_doors;
mod lsp;
mod new;
mod options;
mod progress;
mod reload;
mod remote;
mod run;
#[cfg(feature = "ethercat")]
mod scan;
mod service;
mod sim;
mod status;
mod test;
mod user;

use crate::control::Request;
use crate::project::LoadError;
use crate::runtime::FaultReport;
use clap::Parser;
use std::io::{ErrorKind, Write};
use std::process::ExitCode;

/// A soft PLC that compiles IEC 61131-3 programs to native code as it loads them.
#[derive(Parser)]
#[command(name = "gantry", version)]
enum Command {
    /// Create a small project, with a program and its tests
    New(new::Arguments),
    /// Report errors and warnings
    Check(check::Arguments),
    /// Run the tests that are written in ST
    Test(test::Arguments),
    /// Run in virtual time, as fast as possible
    Sim(sim::Arguments),
    /// Run in real time
    Run(run::Arguments),
    /// Show a running controller's state, tasks, forces and fault
    Status(status::Arguments),
    /// Show variables of a running controller
    Get(remote::Names),
    /// Write variables, all between the same two scans
    Set(remote::Assignments),
    /// Show variables, and then each change of them
    Watch(remote::Names),
    /// Impose values before and after each scan
    Force(remote::Assignments),
    /// End forces
    Release(remote::Release),
    /// Stop the tasks and set the outputs safe
    Stop(options::StateDir),
    /// Start the tasks again
    Start(options::StateDir),
    /// Give variables their initial values, and clear a fault
    Reset(remote::Reset),
    /// Change the program while it runs
    Reload(reload::Arguments),
    /// Return to the program before the last online change, with today's state
    Rollback(reload::Switch),
    /// Manage the users who may log in over the network
    #[command(subcommand)]
    User(user::Command),
    /// Manage the OPC UA clients that may connect with encryption
    #[command(subcommand)]
    Cert(cert::Command),
    /// Check whether this machine can run tasks on time
    Doctor(doctor::Arguments),
    /// Print a project section for the devices on an EtherCAT bus
    #[cfg(feature = "ethercat")]
    Scan(scan::Arguments),
    /// Show what the compiler makes of a program
    Dump(dump::Arguments),
    /// Serve an editor over the Language Server Protocol
    Lsp(lsp::Arguments),
    /// Print the script that completes commands and flags in a shell
    Completions(completions::Arguments),
}

/// Why a command did not succeed. Wrong usage, with exit status 2, is left to clap.
enum Failure {
    /// Errors in the input, or a refused request.
    Refused(String),
    /// The same, when the user has been told already.
    Reported,
    Faulted(Box<FaultReport>),
    /// The program faulted, and the user has been told already.
    FaultReported,
    /// Nobody reads standard output any more, as with `| head`. It is not an error.
    OutputClosed,
}

pub fn main() -> ExitCode {
    let outcome = match Command::parse() {
        Command::New(arguments) => new::execute(arguments),
        Command::Check(arguments) => check::execute(arguments),
        Command::Test(arguments) => test::execute(arguments),
        Command::Sim(arguments) => sim::execute(arguments),
        Command::Run(arguments) => run::execute(arguments),
        Command::Status(arguments) => status::execute(arguments),
        Command::Get(names) => names.send(Request::Get),
        Command::Set(assignments) => assignments.send(Request::Set),
        Command::Watch(names) => names.send(Request::Watch),
        Command::Force(assignments) => assignments.send(Request::Force),
        Command::Release(release) => release.send(),
        Command::Stop(state) => remote::tell(&state, &Request::Stop),
        Command::Start(state) => remote::tell(&state, &Request::Start),
        Command::Reset(reset) => reset.send(),
        Command::Reload(arguments) => reload::execute(arguments),
        Command::Rollback(switch) => reload::rollback(switch),
        Command::User(command) => user::execute(command),
        Command::Cert(command) => cert::execute(command),
        Command::Doctor(arguments) => doctor::execute(arguments),
        #[cfg(feature = "ethercat")]
        Command::Scan(arguments) => scan::execute(arguments),
        Command::Dump(arguments) => dump::execute(arguments),
        Command::Lsp(arguments) => lsp::execute(arguments),
        Command::Completions(arguments) => completions::execute(arguments),
    };
    let (status, message) = match outcome {
        Ok(()) | Err(Failure::OutputClosed) => (0, String::new()),
        Err(Failure::Refused(message)) => (1, format!("error: {message}\n")),
        Err(Failure::Reported) => (1, String::new()),
        Err(Failure::FaultReported) => (3, String::new()),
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
