//! Modbus: a TCP and RTU client for remote I/O ([`Modbus`]), and a TCP server for operator panels ([`Server`]).

mod batch;
mod client;
mod config;
mod requests;
mod server;

use std::time::Duration;

use gantry_plugin_api::{Driver, Field, Mapping, Plugin, Setup, StartContext, StartError, Table, ThreadedDriver, Wake};

use crate::config::ClientConfig;
pub use crate::server::Server;

/// Unless `poll` says otherwise, polls follow the task's period within these bounds.
const DEFAULT_POLL: std::ops::RangeInclusive<Duration> = Duration::from_millis(10)..=Duration::from_millis(100);

/// The plugin for `[[io.modbus]]` sections, each one TCP connection or one serial line.
pub struct Modbus;

impl Plugin for Modbus {
    fn name(&self) -> &'static str {
        "modbus"
    }

    fn configure(&self, section: &Table<'_>, mapping: &mut Mapping) -> Box<dyn Setup> {
        Box::new(ClientConfig::read(section, mapping))
    }
}

impl Setup for ClientConfig {
    fn start(&self, context: StartContext) -> Result<Box<dyn Driver>, StartError> {
        let period = context.period.unwrap_or(*DEFAULT_POLL.end());
        let poll = self.poll.unwrap_or(period.clamp(*DEFAULT_POLL.start(), *DEFAULT_POLL.end()));
        let config = self.clone();
        let body = move |field: &mut Field| client::run(&config, poll, field);
        // Every request has a time-out, so the thread itself reports a silent device.
        Ok(Box::new(ThreadedDriver::spawn("modbus", &self.mapping, Wake::OnGoingSafe, None, body)?))
    }
}
