//! Runs compiled programs: in real time as a [`Controller`], in virtual time as a [`Simulation`].
//!
//! Both drive the same lanes, one for each task. Front doors hold a [`Handle`] and nothing else.

mod application;
mod bus;
mod controller;
mod fault;
mod lane;
mod latency;
mod layout;
mod migration;
mod os;
mod ownership;
mod recorder;
mod release;
mod retention;
mod selection;
mod simulation;
mod state_folder;
mod statistics;
mod watchdog;
mod wiring;

pub use application::{Application, TaskPolicy, append_perf_map};
pub use controller::{
    Applied, Change, Controller, DeviceStatus, ForceStatus, Handle, Plan, PlanEntry, ProgramStatus, Quality, Reading,
    Recorder, Refusal, RetentionStatus, Situation, StartOptions, State, Status, TaskStatus,
};
pub use fault::{Call, FaultReport, Place};
pub use latency::measure_latency;
pub use os::Termination;
pub use recorder::Sample;
pub use selection::Selection;
pub use simulation::{Limit, Simulation};
pub use state_folder::StateFolder;
pub use statistics::Distribution;
