//! The commands that are one request to a running controller.

use super::options::{StateDir, assignment};
use super::progress::Progress;
use super::{Failure, print};
use crate::control::{Connection, Reply, Request};
use crate::runtime::Status;
use std::io::Write;

#[derive(clap::Args)]
pub struct Names {
    #[arg(value_name = "NAME", required = true)]
    names: Vec<String>,
    #[command(flatten)]
    state: StateDir,
}

#[derive(clap::Args)]
pub struct Assignments {
    #[arg(value_name = "NAME=VALUE", required = true, value_parser = assignment)]
    assignments: Vec<(String, String)>,
    #[command(flatten)]
    state: StateDir,
}

#[derive(clap::Args)]
pub struct Release {
    #[arg(value_name = "NAME", required_unless_present = "all")]
    names: Vec<String>,
    /// End every force
    #[arg(long, conflicts_with = "names")]
    all: bool,
    #[command(flatten)]
    state: StateDir,
}

#[derive(clap::Args)]
pub struct Reset {
    /// Reset RETAIN variables too. PERSISTENT ones keep their values
    #[arg(long)]
    cold: bool,
    #[command(flatten)]
    state: StateDir,
}

/// Passes the controller's replies on to the user, and returns the status if it sends one.
pub fn ask(state: &StateDir, request: &Request) -> Result<Option<Box<Status>>, Failure> {
    let (mut connection, mut status) = (Connection::open(&state.path(), request)?, None);
    loop {
        let is_slow = matches!(request, Request::Reload(_));
        match if is_slow { Progress::during("Compiling", || connection.reply()) } else { connection.reply() }? {
            Reply::Output(text) => print(&text)?,
            Reply::Message(text) => _ = std::io::stderr().write_all(text.as_bytes()),
            Reply::Status(sent) => status = Some(sent),
            Reply::Done => return Ok(status),
            Reply::Refused(message) => return Err(Failure::Refused(message)),
            Reply::Faulted(fault) => return Err(Failure::Faulted(fault)),
        }
    }
}

pub fn tell(state: &StateDir, request: &Request) -> Result<(), Failure> {
    ask(state, request).map(drop)
}

impl Names {
    pub fn send(self, request: fn(Vec<String>) -> Request) -> Result<(), Failure> {
        tell(&self.state, &request(self.names))
    }
}

impl Assignments {
    pub fn send(self, request: fn(Vec<(String, String)>) -> Request) -> Result<(), Failure> {
        tell(&self.state, &request(self.assignments))
    }
}

impl Release {
    pub fn send(self) -> Result<(), Failure> {
        tell(&self.state, &if self.all { Request::ReleaseAll } else { Request::Release(self.names) })
    }
}

impl Reset {
    pub fn send(self) -> Result<(), Failure> {
        tell(&self.state, &Request::Reset { cold: self.cold })
    }
}
