//! A stand-in for the runtime, for the tests of a driver. Everything here panics on failure.

use std::time::{Duration, Instant};

use crate::{Channel, Direction, Driver, Health, Mapping, Plugin, StartContext, StartError, configure};

/// The errors of a project file, each as `line: message` or `line: message (hint)`.
pub fn errors(plugin: &dyn Plugin, text: &str) -> Vec<String> {
    let describe = |error: crate::ConfigError| {
        let line = text[..error.span.start].matches('\n').count() + 1;
        format!("{line}: {}{}", error.message, error.hint.map(|hint| format!(" ({hint})")).unwrap_or_default())
    };
    configure(&[plugin], text).1.into_iter().map(describe).collect()
}

/// A started driver, scanned by the calling thread.
pub struct Rig {
    pub driver: Box<dyn Driver>,
    pub mapping: Mapping,
    /// Whether a scan ends in `write_outputs`, or in `go_safe`.
    pub running: bool,
    inputs: Vec<u8>,
    outputs: Vec<u8>,
    period: Duration,
    release: Instant,
}

impl Rig {
    /// Starts the one section in `text`.
    pub fn start(plugin: &dyn Plugin, text: &str, context: StartContext) -> Result<Self, StartError> {
        assert_eq!(errors(plugin, text), [""; 0]);
        let section = configure(&[plugin], text).0.pop().expect("the text has a section");
        let period = context.period.unwrap_or(Duration::from_millis(10));
        let driver = section.setup.start(context)?;
        let mapping = section.mapping;
        let (inputs, outputs) = (vec![0; mapping.input_bytes], vec![0; mapping.output_bytes]);
        Ok(Self { driver, mapping, running: true, inputs, outputs, period, release: Instant::now() })
    }

    /// Waits for the next release and runs one scan. Missed releases are skipped.
    pub fn scan(&mut self) {
        std::thread::sleep(self.release.saturating_duration_since(Instant::now()));
        self.driver.read_inputs(&mut self.inputs);
        if self.running {
            self.driver.write_outputs(&self.outputs);
        } else {
            self.driver.go_safe();
        }
        self.release += Duration::from_nanos((self.period.as_nanos() as i64 + self.driver.release_correction()) as u64);
        while self.release < Instant::now() {
            self.release += self.period;
        }
    }

    /// Scans until `condition` holds, for at most 30 seconds.
    #[track_caller]
    pub fn scan_until(&mut self, mut condition: impl FnMut(&Self) -> bool) {
        let deadline = Instant::now() + Duration::from_secs(30);
        loop {
            self.scan();
            if condition(self) {
                return;
            }
            assert!(Instant::now() < deadline, "timed out; health is {:?}", self.health());
        }
    }

    pub fn input(&self, target: &str) -> u64 {
        self.channel(Direction::Input, target).read(&self.inputs)
    }

    pub fn set_output(&mut self, target: &str, value: u64) {
        self.channel(Direction::Output, target).clone().write(&mut self.outputs, value);
    }

    pub fn health(&self) -> Vec<Health> {
        (0..self.mapping.devices.len()).map(|device| self.driver.health(device)).collect()
    }

    pub fn is_healthy(&self) -> bool {
        self.health().iter().all(|health| health.is_ok())
    }

    fn channel(&self, direction: Direction, target: &str) -> &Channel {
        let mut channels = self.mapping.channels.iter();
        let found = channels.find(|channel| channel.direction == direction && channel.target.value == target);
        found.unwrap_or_else(|| panic!("no channel is mapped to {target}"))
    }
}
