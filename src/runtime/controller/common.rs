//! What all of a controller's scan threads share.

use super::gate::Gate;
use crate::runtime::application::Application;
use crate::runtime::fault::Cause;
use crate::runtime::os::{self, Bell};
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU8, AtomicU64, Ordering::SeqCst};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum State {
    Running,
    Stopped,
    Faulted,
}

#[derive(Default)]
pub struct Common {
    pub gate: Gate,
    /// The number of the latest errand that has reached all of its lanes' queues.
    pub posted: AtomicU64,
    /// The first release, on the monotonic clock.
    pub epoch: AtomicI64,
    /// The program's clock at the epoch.
    pub clock_base: i64,
    /// A scan was cut short, so the state is not that of whole scans.
    pub torn: AtomicBool,
    /// Rung when a fault has been noted.
    pub alarm: Bell,
    state: AtomicU8,
    /// The thread that makes the state `FAULTING` writes this. Others look only once it is `FAULTED`.
    incident: Mutex<Option<Incident>>,
}

pub struct Incident {
    pub application: Arc<Application>,
    pub task: usize,
    pub cause: Cause,
}

const RUNNING: u8 = 0;
const STOPPED: u8 = 1;
const FAULTING: u8 = 2;
const FAULTED: u8 = 3;

impl Common {
    pub fn new(clock_base: i64) -> Self {
        Self { clock_base, ..Self::default() }
    }

    pub fn state(&self) -> State {
        match self.state.load(SeqCst) {
            RUNNING => State::Running,
            STOPPED => State::Stopped,
            _ => State::Faulted,
        }
    }

    /// Changes the state if it is `from`, and tells whether it was.
    pub fn change(&self, from: State, to: State) -> bool {
        let code = |state| [RUNNING, STOPPED, FAULTED][state as usize];
        self.state.compare_exchange(code(from), code(to), SeqCst, SeqCst).is_ok()
    }

    /// The program's clock at a time on the monotonic clock.
    pub fn clock(&self, time: i64) -> i64 {
        self.clock_base + (time - self.epoch.load(SeqCst)).max(0)
    }

    pub fn clock_now(&self) -> i64 {
        self.clock(os::monotonic())
    }

    /// For a scan thread. Only the first fault is noted.
    pub fn fault(&self, application: &Arc<Application>, task: usize, cause: Cause) {
        self.torn.fetch_or(matches!(cause, Cause::Trap(_)), SeqCst);
        if self.state.fetch_update(SeqCst, SeqCst, |state| (state < FAULTING).then_some(FAULTING)).is_ok() {
            *self.incident.lock() = Some(Incident { application: application.clone(), task, cause });
            self.state.store(FAULTED, SeqCst);
            self.alarm.ring();
        }
    }

    /// For ordinary threads, one at a time, and not while one of them ends the faulted state.
    pub fn take_incident(&self) -> Option<Incident> {
        self.alarm.wait_until(None, || self.state.load(SeqCst) != FAULTING);
        (self.state.load(SeqCst) == FAULTED).then(|| self.incident.lock().take())?
    }
}

impl fmt::Display for State {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(["running", "stopped", "faulted"][*self as usize])
    }
}
