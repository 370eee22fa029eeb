//! Finding a section's lines, and holding them.

use std::os::fd::{AsFd, BorrowedFd};
use std::path::PathBuf;

use gantry_plugin_api::{Channel, Direction, Loss, StartError};
use gpiocdev::line::{Offset, Value, Values};
use gpiocdev::{Chip, Error, Request};

use crate::config::{ChipConfig, LineId};

/// A chattering line must not keep the outputs waiting.
const MAX_EDGES_AT_ONCE: usize = 64;

/// The requested lines of one chip.
pub struct Lines<'a> {
    request: Request,
    inputs: Vec<(Offset, &'a Channel)>,
    outputs: Vec<(Offset, &'a Channel)>,
    events: Vec<(Offset, usize)>,
    input_values: Values,
    output_values: Values,
}

impl<'a> Lines<'a> {
    pub fn request(config: &'a ChipConfig) -> Result<Self, StartError> {
        let chip = find_chip(config)?;
        let path = chip.path().display();
        let mut builder = Request::builder();
        builder.on_chip(chip.path()).with_consumer("gantry");
        let mut settings = builder.config();
        let (mut inputs, mut outputs, mut events) = (Vec::new(), Vec::new(), Vec::new());
        let mut output_values = Values::default();
        for line in &config.lines {
            let info = match &line.id {
                LineId::Name(name) => chip.find_line_info(name),
                LineId::Offset(offset) => chip.line_info(*offset).ok(),
            };
            let info =
                info.ok_or_else(|| StartError(format!("{path} has no {}; `gpioinfo` lists its lines", line.id)))?;
            if info.used {
                return Err(StartError(format!("{} of {path} is in use by {:?}", line.id, info.consumer)));
            }
            if settings.lines().contains(&info.offset) {
                return Err(StartError(format!("{} of {path} is used twice, by its name and by its offset", line.id)));
            }
            settings.with_line(info.offset).from_line_config(&line.settings);
            events.extend(line.event.map(|event| (info.offset, event)));
            match line.channel.map(|channel| &config.mapping.channels[channel]) {
                Some(channel) if channel.direction == Direction::Input => inputs.push((info.offset, channel)),
                Some(channel) => {
                    outputs.push((info.offset, channel));
                    output_values.set(info.offset, level(channel.safe));
                }
                None => {}
            }
        }
        let request = builder.with_config(settings).request();
        let request = request.map_err(|error| StartError(format!("cannot request the lines of {path}: {error}")))?;
        let input_values = Values::from_offsets(&inputs.iter().map(|(offset, _)| *offset).collect::<Vec<_>>());
        Ok(Self { request, inputs, outputs, events, input_values, output_values })
    }

    /// Sets all the outputs together, if any has changed.
    pub fn write(&mut self, image: &[u8]) -> gpiocdev::Result<()> {
        let mut has_changed = false;
        for (offset, channel) in &self.outputs {
            let value = level(channel.read(image));
            has_changed |= self.output_values.get(*offset) != Some(value);
            self.output_values.set(*offset, value);
        }
        if has_changed { self.request.set_values(&self.output_values) } else { Ok(()) }
    }

    /// Reads all the inputs together. With no inputs it reads one line all the same, to notice a chip that is gone.
    pub fn sample(&mut self) -> gpiocdev::Result<()> {
        match (self.inputs.is_empty(), self.outputs.first()) {
            (true, Some((offset, _))) => self.request.value(*offset).map(drop),
            (true, None) => self.request.value(self.events[0].0).map(drop),
            (false, _) => self.request.values(&mut self.input_values),
        }
    }

    pub fn copy_inputs(&self, image: &mut [u8]) {
        for (offset, channel) in &self.inputs {
            channel.write(image, (self.input_values.get(*offset) == Some(Value::Active)).into());
        }
    }

    /// The events whose edges have come, one bit each.
    pub fn take_events(&self) -> gpiocdev::Result<u64> {
        let mut events = 0;
        for _ in 0..MAX_EDGES_AT_ONCE {
            if !self.request.has_edge_event()? {
                break;
            }
            let edge = self.request.read_edge_event()?;
            events |= self.events.iter().find(|(offset, _)| *offset == edge.offset).map_or(0, |(_, event)| 1 << event);
        }
        Ok(events)
    }
}

impl AsFd for Lines<'_> {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.request.as_fd()
    }
}

pub fn loss(error: &Error) -> Loss {
    match error {
        Error::Os(errno) => Loss::Os(errno.0),
        _ => Loss::NoResponse,
    }
}

fn level(bit: u64) -> Value {
    if bit == 0 { Value::Inactive } else { Value::Active }
}

fn find_chip(config: &ChipConfig) -> Result<Chip, StartError> {
    let wanted = config.chip.as_deref();
    let path = wanted.filter(|chip| {
        chip.contains('/') || chip.strip_prefix("gpiochip").is_some_and(|number| number.parse::<u32>().is_ok())
    });
    if let Some(path) = path {
        return open(if path.contains('/') { path.into() } else { PathBuf::from("/dev").join(path) });
    }
    let is_wanted = |chip: &Chip| match wanted {
        Some(label) => chip.info().is_ok_and(|info| info.label == label),
        None => config
            .lines
            .iter()
            .all(|line| matches!(&line.id, LineId::Name(name) if chip.find_line_info(name).is_some())),
    };
    let (mut found, mut refusal) = (Vec::new(), None);
    for path in gpiocdev::chip::chips().unwrap_or_default() {
        match open(path) {
            Ok(chip) => found.extend(is_wanted(&chip).then_some(chip)),
            Err(error) => refusal = Some(error),
        }
    }
    let what = wanted.map_or_else(|| "all the named lines".to_owned(), |label| format!("the label `{label}`"));
    match found.len() {
        0 => {
            Err(refusal
                .unwrap_or_else(|| StartError(format!("no GPIO chip has {what}; `gpioinfo` lists chips and lines"))))
        }
        1 => Ok(found.remove(0)),
        _ => Err(StartError(format!("several GPIO chips have {what}; set `chip` to the path of one"))),
    }
}

fn open(path: PathBuf) -> Result<Chip, StartError> {
    Chip::from_path(&path).map_err(|error| StartError(format!("cannot open the GPIO chip {}: {error}", path.display())))
}
