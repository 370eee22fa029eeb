//! The thread that polls the devices of one link.

use std::io;
use std::time::{Duration, Instant};

use gantry_plugin_api::{Field, Health, Loss, StartError};
use tokio_modbus::client::{Client, Context, rtu, tcp};
use tokio_modbus::slave::SlaveContext;
use tokio_modbus::{Request, Response, Slave};
use tokio_serial::{ClearBuffer, SerialPort, SerialStream};

use crate::config::{ClientConfig, Link, Unit};

/// How long a silent device is left alone, so that its time-outs do not take the whole link.
const RETRY_DELAY: Duration = Duration::from_secs(1);

pub fn run(config: &ClientConfig, poll: Duration, field: &mut Field) {
    let runtime = match tokio::runtime::Builder::new_current_thread().enable_all().build() {
        Ok(runtime) => runtime,
        Err(error) => return field.report_start(Err(StartError(format!("cannot start the Modbus client: {error}")))),
    };
    let mut connection = Connection { config, context: None };
    if let Link::Serial { path, .. } = &config.link
        && let Err(error) = runtime.block_on(connection.connect())
        && error.kind() == io::ErrorKind::PermissionDenied
    {
        return field
            .report_start(Err(StartError(format!("cannot open {path}: {error}; the group `dialout` usually may"))));
    }
    let mut states = vec![UnitState { next_try: Instant::now(), complaint: None }; config.units.len()];
    while !field.is_stopping() {
        let next_poll = Instant::now() + poll;
        runtime.block_on(poll_units(&mut connection, &mut states, field));
        field.report_start(Ok(()));
        field.doorbell().wait(next_poll.saturating_duration_since(Instant::now()));
    }
    let safe_outputs = field.images.outputs();
    for unit in &config.units {
        if let Err(failure) = runtime.block_on(connection.write(unit, safe_outputs)) {
            tracing::warn!(
                "Modbus on {}, unit {}: the safe outputs were not delivered: {}",
                config.link,
                unit.id,
                failure.message
            );
        }
    }
    drop(connection);
    // A name look-up that hangs must not hold up the exit.
    runtime.shutdown_background();
}

#[derive(Clone)]
struct UnitState {
    next_try: Instant,
    /// What was last logged about it.
    complaint: Option<String>,
}

struct Failure {
    loss: Loss,
    message: String,
}

struct Connection<'a> {
    config: &'a ClientConfig,
    context: Option<Context>,
}

async fn poll_units(connection: &mut Connection<'_>, states: &mut [UnitState], field: &mut Field) {
    let config = connection.config;
    for (device, (unit, state)) in config.units.iter().zip(states).enumerate() {
        if Instant::now() < state.next_try || field.is_stopping() {
            continue;
        }
        // Outputs go first, so that they arrive even if the device refuses a read.
        let result = match connection.write(unit, field.images.outputs()).await {
            Ok(()) => connection.read(unit).await,
            Err(failure) => Err(failure),
        };
        field.images.publish(|image, health| match &result {
            Ok(values) => {
                values.iter().for_each(|(channel, value)| config.mapping.channels[*channel].write(image, *value));
                health[device] = Health::Ok;
            }
            Err(failure) => health[device] = Health::Lost(failure.loss),
        });
        if let Err(failure) = &result {
            if state.complaint.as_ref() != Some(&failure.message) {
                tracing::warn!("Modbus on {}, unit {}: {}", config.link, unit.id, failure.message);
            }
            if !failure.is_refusal() {
                state.next_try = Instant::now() + RETRY_DELAY;
            }
        }
        state.complaint = result.err().map(|failure| failure.message);
    }
}

impl Connection<'_> {
    async fn write(&mut self, unit: &Unit, outputs: &[u8]) -> Result<(), Failure> {
        let mut result = Ok(());
        for batch in &unit.writes {
            let (request, confirmation) = batch.write_request(&self.config.mapping.channels, outputs);
            match self.call(unit.id, request).await {
                Ok(response) if response == confirmation => {}
                Ok(_) => result = result.and(Err(Failure::from(Loss::BadResponse).at(batch))),
                // One refused output must not keep the others from their safe values.
                Err(failure) if failure.is_refusal() => result = result.and(Err(failure.at(batch))),
                Err(failure) => return Err(failure),
            }
        }
        result
    }

    async fn read(&mut self, unit: &Unit) -> Result<Vec<(usize, u64)>, Failure> {
        let mut values = Vec::new();
        for batch in &unit.reads {
            let response = self.call(unit.id, batch.read_request()).await.map_err(|failure| failure.at(batch))?;
            values.extend(batch.values(response).ok_or_else(|| Failure::from(Loss::BadResponse).at(batch))?);
        }
        Ok(values)
    }

    async fn call(&mut self, unit: u8, request: Request<'static>) -> Result<Response, Failure> {
        let timeout = self.config.timeout + self.character_times(256.0);
        let mut retries = self.config.retries;
        loop {
            let result = tokio::time::timeout(timeout, self.attempt(unit, request.clone())).await;
            let result = result.unwrap_or(Err(Loss::NoResponse.into()));
            if result.as_ref().map_or_else(Failure::is_refusal, |_| true) {
                return result;
            }
            // A late answer must not pass for that of the next request. TCP gets a new connection. An RTU answer does
            // not say what it answers, so the line is given time to fall silent, and is cleared when it is opened.
            if self.context.is_some() && matches!(self.config.link, Link::Serial { .. }) {
                tokio::time::sleep(self.config.timeout).await;
            }
            self.context = None;
            if retries == 0 {
                return result;
            }
            retries -= 1;
        }
    }

    async fn attempt(&mut self, unit: u8, request: Request<'static>) -> Result<Response, Failure> {
        if matches!(self.config.link, Link::Serial { .. }) {
            // The silence that separates RTU frames.
            tokio::time::sleep(self.character_times(3.5).max(Duration::from_micros(1750))).await;
        }
        let context =
            self.connect().await.map_err(|error| Failure { loss: Loss::from(&error), message: error.to_string() })?;
        context.set_slave(Slave(unit));
        match context.call(request).await {
            Ok(Ok(response)) => Ok(response),
            Ok(Err(code)) => Err(Failure { loss: Loss::Refused(u8::from(code).into()), message: code.to_string() }),
            Err(tokio_modbus::Error::Protocol(_)) => Err(Loss::BadResponse.into()),
            Err(tokio_modbus::Error::Transport(error)) if error.kind() == io::ErrorKind::InvalidData => {
                Err(Loss::BadResponse.into())
            }
            // For a closed connection `tokio-modbus` reports whatever `errno` happens to hold.
            Err(tokio_modbus::Error::Transport(_)) => Err(Loss::NoResponse.into()),
        }
    }

    async fn connect(&mut self) -> io::Result<&mut Context> {
        let context = match (self.context.take(), &self.config.link) {
            (Some(context), _) => context,
            (None, Link::Tcp { host, port }) => {
                let stream = tokio::net::TcpStream::connect((host.as_str(), *port)).await?;
                stream.set_nodelay(true)?;
                tcp::attach(stream)
            }
            (None, Link::Serial { path, baud, parity, stop_bits }) => {
                let port = SerialStream::open(&tokio_serial::new(path, *baud).parity(*parity).stop_bits(*stop_bits))?;
                port.clear(ClearBuffer::All)?;
                rtu::attach(port)
            }
        };
        Ok(self.context.insert(context))
    }

    /// How long so many characters take on the link.
    fn character_times(&self, characters: f64) -> Duration {
        match self.config.link {
            Link::Tcp { .. } => Duration::ZERO,
            Link::Serial { baud, .. } => Duration::from_secs_f64(11.0 * characters / f64::from(baud)),
        }
    }
}

impl Failure {
    fn is_refusal(&self) -> bool {
        matches!(self.loss, Loss::Refused(_))
    }

    fn at(self, place: &dyn std::fmt::Display) -> Self {
        Self { message: format!("{place}: {}", self.message), ..self }
    }
}

impl From<Loss> for Failure {
    fn from(loss: Loss) -> Self {
        Self { loss, message: loss.to_string() }
    }
}
