//! The interface between Gantry and its I/O drivers.
//!
//! A driver goes through three stages, each a trait:
//!
//! 1. A [`Plugin`] reads one `[[io.NAME]]` section of `gantry.toml`. [`configure`] runs the plugins over a whole file.
//!    No hardware is touched, so `check`, `sim` and `test` stop here.
//! 2. That yields a [`Mapping`], which the runtime resolves against the program, and a [`Setup`], which `run` starts.
//! 3. The started [`Driver`] moves to the scan thread of its task.
//!
//! The runtime's side of the contract, for each release of the driver's task:
//!
//! ```text
//! driver.read_inputs(&mut inputs)
//! for each device: driver.health(device)    write its health target; publish it; if lost, apply its LossPolicy
//! copy each input channel to its target     Channel::read
//! if running:  scan, copy each output target to its channel (Channel::write), driver.write_outputs(&outputs)
//! if stopped or faulted, or if this scan faulted:  driver.go_safe()
//! next release += period + driver.release_correction()
//! ```
//!
//! The releases go on while the controller is stopped or faulted, so a bus keeps cycling with safe outputs. A driver
//! outlives an online change: the runtime only resolves its [`Mapping`] again. On exit it calls [`Driver::stop`].

pub mod config;
mod driver;
pub mod exchange;
mod health;
mod located;
mod mapping;
mod plugin;
pub mod testing;
pub mod thread;
mod threaded;

pub use config::{ConfigError, Span, Spanned, Table};
pub use driver::{Driver, EventSink, Setup, StartContext, StartError};
pub use health::{Health, HealthCell, Loss};
pub use located::{AccessError, Address, Area, LocatedMemory, Size};
pub use mapping::{Channel, Device, Direction, Event, LossPolicy, Mapping};
pub use plugin::{Configured, Plugin, configure};
pub use thread::ThreadHint;
pub use threaded::{Field, Staleness, ThreadedDriver, Wake};

/// Keeps the manual's example compiling.
#[cfg(doctest)]
#[doc = include_str!("../../../docs/writing-a-driver.md")]
struct Manual;
