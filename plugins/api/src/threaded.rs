//! The scan thread's half of any driver that does its work on a thread of its own.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use crate::exchange::{FieldEnd, ScanEnd, exchange};
use crate::thread::Doorbell;
use crate::{Driver, Health, Loss, Mapping, StartError};

/// Enough for unoptimised protocol stacks. Only the pages in use are ever touched.
const STACK_BYTES: usize = 16 << 20;

/// A [`Driver`] that only exchanges images with a thread, so that no device can stall a scan.
pub struct ThreadedDriver {
    end: ScanEnd,
    signals: Arc<Signals>,
    thread: Option<JoinHandle<()>>,
    wake: Wake,
    is_safe: bool,
    staleness: Option<Staleness>,
    stale_reads: u32,
    last_fresh_read: Instant,
    is_stale: bool,
}

/// When the scan thread rings [`Field::doorbell`]. It always rings to stop the thread.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wake {
    EveryScan,
    /// Only when the outputs change to their safe values.
    OnGoingSafe,
}

/// Healthy devices count as lost once nothing was published for this many reads, and for this long.
#[derive(Clone, Copy, Debug)]
pub struct Staleness {
    pub reads: u32,
    pub age: Duration,
}

/// What the driver's thread works with.
pub struct Field {
    pub images: FieldEnd,
    signals: Arc<Signals>,
    started: Option<mpsc::Sender<Result<(), StartError>>>,
}

impl ThreadedDriver {
    /// Runs `body` on a new, ordinary thread, and waits until it calls [`Field::report_start`].
    pub fn spawn(
        name: &str,
        mapping: &Mapping,
        wake: Wake,
        staleness: Option<Staleness>,
        body: impl FnOnce(&mut Field) + Send + 'static,
    ) -> Result<Self, StartError> {
        let failed = |error| StartError(format!("cannot start the {name} thread: {error}"));
        let (end, images) = exchange(mapping);
        let signals =
            Arc::new(Signals { doorbell: Doorbell::new().map_err(failed)?, stopping: AtomicBool::new(false) });
        let (started, outcome) = mpsc::channel();
        let mut field = Field { images, signals: signals.clone(), started: Some(started) };
        let builder = std::thread::Builder::new().name(name.to_owned()).stack_size(STACK_BYTES);
        let thread = Some(builder.spawn(move || body(&mut field)).map_err(failed)?);
        let last_fresh_read = Instant::now();
        let driver = Self {
            end,
            signals,
            thread,
            wake,
            is_safe: true,
            staleness,
            stale_reads: 0,
            last_fresh_read,
            is_stale: false,
        };
        outcome.recv().unwrap_or_else(|_| Err(StartError(format!("the {name} thread ended early"))))?;
        Ok(driver)
    }
}

impl Driver for ThreadedDriver {
    fn read_inputs(&mut self, inputs: &mut [u8]) {
        let fresh = self.end.read_inputs(inputs);
        let Some(limit) = self.staleness else { return };
        if fresh {
            (self.stale_reads, self.last_fresh_read, self.is_stale) = (0, Instant::now(), false);
        } else {
            self.stale_reads = self.stale_reads.saturating_add(1);
            self.is_stale = self.stale_reads >= limit.reads && self.last_fresh_read.elapsed() >= limit.age;
        }
    }

    fn write_outputs(&mut self, outputs: &[u8]) {
        self.end.write_outputs(outputs);
        self.is_safe = false;
        if self.wake == Wake::EveryScan {
            self.signals.doorbell.ring();
        }
    }

    fn go_safe(&mut self) {
        self.end.go_safe();
        if self.wake == Wake::EveryScan || !self.is_safe {
            self.signals.doorbell.ring();
        }
        self.is_safe = true;
    }

    fn health(&self, device: usize) -> Health {
        match self.end.health(device) {
            Health::Ok if self.is_stale => Health::Lost(Loss::NoResponse),
            health => health,
        }
    }

    fn stop(self: Box<Self>) {}
}

impl Drop for ThreadedDriver {
    fn drop(&mut self) {
        self.end.go_safe();
        self.signals.stopping.store(true, Ordering::Release);
        self.signals.doorbell.ring();
        if let Some(thread) = self.thread.take() {
            // A panic has been printed already, and has shown as lost devices.
            let _ = thread.join();
        }
    }
}

impl Field {
    /// Lets [`ThreadedDriver::spawn`] return. Only the first call counts.
    pub fn report_start(&mut self, outcome: Result<(), StartError>) {
        if let Some(started) = self.started.take() {
            let _ = started.send(outcome);
        }
    }

    pub fn is_starting(&self) -> bool {
        self.started.is_some()
    }

    /// Once this is true the outputs hold their safe values: the thread should deliver them and return.
    pub fn is_stopping(&self) -> bool {
        self.signals.stopping.load(Ordering::Acquire)
    }

    pub fn doorbell(&self) -> &Doorbell {
        &self.signals.doorbell
    }

    /// Marks every device as lost.
    pub fn lose_all(&mut self, loss: Loss) {
        self.images.publish(|_, health| health.fill(Health::Lost(loss)));
    }

    /// Sleeps for `duration`, or until the driver is stopped.
    pub fn pause(&self, duration: Duration) {
        let end = Instant::now() + duration;
        while !self.is_stopping() && Instant::now() < end {
            self.doorbell().wait(end.saturating_duration_since(Instant::now()));
        }
    }
}

impl Drop for Field {
    /// A thread that has ended, even by a panic, must not leave its last inputs looking current.
    fn drop(&mut self) {
        self.lose_all(Loss::NoResponse);
    }
}

struct Signals {
    doorbell: Doorbell,
    stopping: AtomicBool,
}
