//! The GPIO driver, over the Linux GPIO character device.
//!
//! A thread of its own reads and sets the lines, because a line on an I2C or USB expander can block.

mod config;
mod lines;

use std::os::fd::AsFd;
use std::time::Duration;

use gantry_plugin_api::thread::wait_readable;
use gantry_plugin_api::{
    Driver, Field, Health, Loss, Mapping, Plugin, Setup, Staleness, StartContext, StartError, Table, ThreadHint,
    ThreadedDriver, Wake,
};

use crate::config::ChipConfig;
use crate::lines::Lines;

const RETRY_DELAY: Duration = Duration::from_millis(500);
/// How long a chip may block before it counts as lost, beyond the poll interval.
const STALL_LIMIT: Duration = Duration::from_millis(500);
const DEFAULT_POLL: std::ops::RangeInclusive<Duration> = Duration::from_micros(250)..=Duration::from_millis(10);

/// The plugin for `[[io.gpio]]` sections.
pub struct Gpio;

impl Plugin for Gpio {
    fn name(&self) -> &'static str {
        "gpio"
    }

    fn configure(&self, section: &Table<'_>, mapping: &mut Mapping) -> Box<dyn Setup> {
        Box::new(ChipConfig::read(section, mapping))
    }
}

impl Setup for ChipConfig {
    fn start(&self, context: StartContext) -> Result<Box<dyn Driver>, StartError> {
        let half_period = context.period.map_or(*DEFAULT_POLL.end(), |period| period / 2);
        let poll = self.poll.unwrap_or(half_period.clamp(*DEFAULT_POLL.start(), *DEFAULT_POLL.end()));
        let staleness = Staleness { reads: 2, age: poll + STALL_LIMIT };
        let config = self.clone();
        let body = move |field: &mut Field| supervise(&config, &context, poll, field);
        Ok(Box::new(ThreadedDriver::spawn("gpio", &self.mapping, Wake::EveryScan, Some(staleness), body)?))
    }
}

/// Holds the lines for as long as the chip is there, and asks for them again when it is not.
fn supervise(config: &ChipConfig, context: &StartContext, poll: Duration, field: &mut Field) {
    while !field.is_stopping() {
        match Lines::request(config) {
            Ok(mut lines) => {
                let result = on_real_time_thread(&context.thread.raised(), || serve(&mut lines, context, poll, field));
                let Err(error) = result else { return };
                field.lose_all(lines::loss(&error));
                tracing::warn!("GPIO: {error}");
                field.report_start(Ok(()));
            }
            Err(error) if field.is_starting() => return field.report_start(Err(error)),
            Err(_) => field.lose_all(Loss::NoResponse),
        }
        field.pause(RETRY_DELAY);
    }
}

/// Keeps searching and logging, which take locks, off the real-time thread.
fn on_real_time_thread(hint: &ThreadHint, body: impl FnOnce() -> gpiocdev::Result<()> + Send) -> gpiocdev::Result<()> {
    std::thread::scope(|scope| {
        let builder = std::thread::Builder::new().name("gpio-lines".into()).stack_size(256 << 10);
        let thread = builder.spawn_scoped(scope, || {
            // Without the privilege the task is not real-time either, and the runtime has said so.
            let _ = hint.apply();
            body()
        })?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

fn serve(lines: &mut Lines<'_>, context: &StartContext, poll: Duration, field: &mut Field) -> gpiocdev::Result<()> {
    let mut has_edges = false;
    loop {
        // Read before the outputs, so that the last ones written are the safe ones.
        let is_stopping = field.is_stopping();
        lines.write(field.images.outputs())?;
        if is_stopping {
            return Ok(());
        }
        let events = if has_edges { lines.take_events()? } else { 0 };
        lines.sample()?;
        field.images.publish(|image, health| {
            lines.copy_inputs(image);
            health[0] = Health::Ok;
        });
        field.report_start(Ok(()));
        (0..64).filter(|event| events >> event & 1 == 1).for_each(|event| context.events.release(event));
        let [is_rung, is_readable] = wait_readable([field.doorbell().as_fd(), lines.as_fd()], poll);
        has_edges = is_readable;
        if is_rung {
            field.doorbell().wait(Duration::ZERO);
        }
    }
}
