//! The EtherCAT MainDevice driver.
//!
//! `ethercrab` takes the bus to SAFE-OP on an ordinary thread (`bring_up`). A real-time thread then exchanges prebuilt
//! frames in step with the task (`cycle`): `ethercrab`'s own cyclic calls arm a timer under a lock that ordinary threads
//! share, and do not tell which device has left the bus.

mod bring_up;
mod clock;
mod config;
mod cycle;
mod frame;
mod scan;
mod session;
mod socket;

use std::sync::Arc;
use std::time::{Duration, Instant};

use gantry_plugin_api::{
    Driver, Field, Health, Loss, Mapping, Plugin, Setup, Staleness, StartContext, StartError, Table, ThreadHint,
    ThreadedDriver, Wake,
};

use crate::bring_up::Failure;
use crate::clock::BusClock;
use crate::config::BusConfig;
pub use crate::scan::scan;
pub use crate::socket::RawSocket;

const RETRY_DELAY: Duration = Duration::from_millis(250);
/// One lost frame ends a set-up, and should not make the controller start faulted.
const ATTEMPTS_AT_START: u32 = 3;

/// The plugin for `[[io.ethercat]]` sections.
pub struct EtherCat;

impl Plugin for EtherCat {
    fn name(&self) -> &'static str {
        "ethercat"
    }

    fn configure(&self, section: &Table<'_>, mapping: &mut Mapping) -> Box<dyn Setup> {
        Box::new(BusConfig::read(section, mapping))
    }
}

impl Setup for BusConfig {
    fn start(&self, context: StartContext) -> Result<Box<dyn Driver>, StartError> {
        let period = context.period.ok_or_else(|| StartError("EtherCAT needs a cyclic task".into()))?;
        if self.uses_clocks() && u32::try_from(period.as_nanos()).is_err() {
            return Err(StartError(format!("SYNC0 cannot have a period of {period:?}; the most is 4.29s")));
        }
        RawSocket::open(&self.interface).map_err(|error| socket::explain(&self.interface, &error))?;
        let clock = Arc::new(BusClock::new(period));
        let staleness = Staleness { reads: self.lost_after, age: period * self.lost_after - period / 2 };
        let (config, bus_clock, hint) = (self.clone(), clock.clone(), context.thread.raised());
        let body = move |field: &mut Field| supervise(&config, &bus_clock, &hint, field);
        let bus = ThreadedDriver::spawn("ethercat", &self.mapping, Wake::EveryScan, Some(staleness), body)?;
        Ok(Box::new(Bus { bus, clock, released: Instant::now() }))
    }
}

struct Bus {
    bus: ThreadedDriver,
    clock: Arc<BusClock>,
    released: Instant,
}

impl Driver for Bus {
    fn read_inputs(&mut self, inputs: &mut [u8]) {
        self.released = Instant::now();
        self.bus.read_inputs(inputs);
    }

    fn write_outputs(&mut self, outputs: &[u8]) {
        self.bus.write_outputs(outputs);
    }

    fn go_safe(&mut self) {
        self.bus.go_safe();
    }

    fn health(&self, device: usize) -> Health {
        self.bus.health(device)
    }

    fn release_correction(&mut self) -> i64 {
        self.clock.correction(self.released)
    }

    fn stop(self: Box<Self>) {}
}

/// Brings the bus up, cycles it until it needs that again, and so on until the driver stops.
fn supervise(config: &BusConfig, clock: &BusClock, hint: &ThreadHint, field: &mut Field) {
    let mut last_message = String::new();
    let mut attempts = 0u32;
    while !field.is_stopping() {
        attempts = attempts.saturating_add(1);
        let failure = run_once(config, clock, hint, field);
        clock.forget();
        let Some(Failure { loss, message, is_lasting }) = failure else { return };
        field.lose_all(loss);
        let message = format!("EtherCAT on {}: {message}", config.interface);
        if is_lasting && field.is_starting() {
            return field.report_start(Err(StartError(message)));
        }
        if message != last_message && !field.is_stopping() {
            tracing::warn!("{message}");
        }
        last_message = message;
        if attempts >= ATTEMPTS_AT_START {
            field.report_start(Ok(()));
        }
        field.pause(RETRY_DELAY);
    }
}

/// Returns `None` once the driver is stopped.
fn run_once(config: &BusConfig, clock: &BusClock, hint: &ThreadHint, field: &mut Field) -> Option<Failure> {
    let socket = match RawSocket::open(&config.interface) {
        Ok(socket) => socket,
        Err(error) => return Some(Failure::from(error)),
    };
    let failure = match bring_up::to_safe_op(&socket, config, clock, &|| field.is_stopping()) {
        Ok(layout) => {
            let mut cycle = cycle::Cycle::new(&socket, config, &layout, clock);
            let builder = std::thread::Builder::new().name("ethercat-cycle".into()).stack_size(256 << 10);
            std::thread::scope(|scope| {
                let body = || {
                    // Without the privilege the task is not real-time either, and the runtime has said so.
                    let _ = hint.apply();
                    cycle.run(field)
                };
                match builder.spawn_scoped(scope, body) {
                    Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
                    Err(error) => Some(Failure::from(error)),
                }
            })
        }
        Err(failure) => Some(failure),
    };
    if failure.is_some() {
        field.lose_all(Loss::Connecting);
    }
    frame::return_to_init(&socket);
    failure
}
