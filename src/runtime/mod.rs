//! Runs compiled programs: in real time as a `Controller`, in virtual time as a `Simulation`.
#![allow(dead_code)]

mod application;
mod bus;
mod fault;
mod lane;
mod layout;
mod os;
mod ownership;
mod recorder;
mod release;
mod selection;
mod simulation;
mod watchdog;
mod wiring;

pub use application::{Application, TaskPolicy, append_perf_map};
pub use fault::{Call, FaultReport, Place};
pub use recorder::Sample;
pub use selection::Selection;
pub use simulation::{Limit, Simulation};
