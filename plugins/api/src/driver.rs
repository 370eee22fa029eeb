//! A driver, from its start to its stop.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use crate::{Health, ThreadHint};

/// A running driver.
///
/// Every method but [`stop`](Self::stop) is called on the scan thread, between scans, and must not allocate, lock, log
/// or wait. It may make a system call that cannot block, to send a frame or to wake a thread.
pub trait Driver: Send {
    /// Latches the newest inputs and device health, and fills `inputs` ([`Mapping::input_bytes`] long). The channels
    /// of a lost device keep their last good values, or zero if there never were any.
    ///
    /// [`Mapping::input_bytes`]: crate::Mapping::input_bytes
    fn read_inputs(&mut self, inputs: &mut [u8]);

    /// Hands over the outputs of a completed scan ([`Mapping::output_bytes`](crate::Mapping::output_bytes) long).
    fn write_outputs(&mut self, outputs: &[u8]);

    /// Sets every output to its [safe value](crate::Channel::safe), until the next `write_outputs`. Called in place
    /// of `write_outputs` at each release while the controller is stopped or faulted. A task without a period gets at
    /// least one call when the controller stops or faults.
    fn go_safe(&mut self);

    /// The health of `Mapping::devices[device]`, as of the last `read_inputs`.
    fn health(&self, device: usize) -> Health;

    /// Nanoseconds to add to the task's next release time, and so to all later ones. A bus with a clock of its own
    /// keeps the task in phase this way. Called once a release; never more than a hundredth of the period either way.
    fn release_correction(&mut self) -> i64 {
        0
    }

    /// Sets the outputs safe, releases the hardware and joins the driver's threads. May block for a few time-outs.
    /// Dropping a driver has the same effect.
    fn stop(self: Box<Self>);
}

/// A validated section that has not touched hardware yet.
pub trait Setup: Send + Sync {
    /// Opens the hardware, on an ordinary thread, with all outputs safe.
    ///
    /// Returns once every device has been tried, so the first scan sees real inputs. A device that does not answer is
    /// no error: it is [`Health::Lost`] and is retried. An error is for what only the user can mend, such as a missing
    /// privilege or the wrong device.
    fn start(&self, context: StartContext) -> Result<Box<dyn Driver>, StartError>;
}

/// What the runtime tells a driver at its start.
#[derive(Clone)]
pub struct StartContext {
    /// The interval of the driver's task, or `None` for a SINGLE task.
    pub period: Option<Duration>,
    /// How to schedule threads that work in step with the task: the task's own priority and CPUs.
    pub thread: ThreadHint,
    pub events: Arc<dyn EventSink>,
}

impl StartContext {
    /// A context for a cyclic task with ordinary scheduling, whose events go nowhere.
    pub fn cyclic(period: Duration) -> Self {
        Self { period: Some(period), thread: ThreadHint::default(), events: Arc::new(|_| {}) }
    }
}

/// How a driver releases a SINGLE task.
pub trait EventSink: Send + Sync {
    /// Releases the task of `Mapping::events[event]`. Called on a driver's own thread, perhaps a real-time one, after
    /// the inputs that go with the event are ready for `read_inputs`. Must not wait.
    fn release(&self, event: usize);
}

impl<F: Fn(usize) + Send + Sync> EventSink for F {
    fn release(&self, event: usize) {
        self(event);
    }
}

/// Why a driver cannot start, and what to do about it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StartError(pub String);

impl fmt::Display for StartError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl std::error::Error for StartError {}
