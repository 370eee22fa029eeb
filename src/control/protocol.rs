//! The messages of the control socket.

use crate::project;
use crate::report::Format;
use crate::runtime::{FaultReport, Status};
use serde::{Deserialize, Serialize};

/// A client that sends another is told to use the controller's own binary.
pub const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
pub struct Envelope {
    pub version: u32,
    pub request: serde_json::Value,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Request {
    Status { clear_histograms: bool },
    Get(Vec<String>),
    Set(Vec<(String, String)>),
    Watch(Vec<String>),
    Force(Vec<(String, String)>),
    Release(Vec<String>),
    ReleaseAll,
    Stop,
    Start,
    Reset { cold: bool },
    Reload(Reload),
}

#[derive(Serialize, Deserialize)]
pub struct Reload {
    /// Its paths are absolute. What it leaves open is as `run` was given it. `None` is a rollback.
    pub project: Option<project::Request>,
    pub dry_run: bool,
    pub allow_loss: bool,
    pub format: Format,
    pub colour: bool,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Reply {
    /// For standard output.
    Output(String),
    /// For standard error.
    Message(String),
    Status(Box<Status>),
    /// Each of these three is the last reply.
    Done,
    Refused(String),
    Faulted(Box<FaultReport>),
}
