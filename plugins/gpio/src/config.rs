//! The `[[io.gpio]]` section.

use std::fmt;
use std::time::Duration;

use gantry_plugin_api::{Direction, Event, LossPolicy, Mapping, Table};
use gpiocdev::line::{self, Bias, Drive, EdgeDetection, Value};

/// The most that the kernel grants in one request.
const MAX_LINES: usize = 64;

#[derive(Clone)]
pub struct ChipConfig {
    /// A path, a name such as `gpiochip0`, or a label. Without it, the chip is the one that has the named lines.
    pub chip: Option<String>,
    pub poll: Option<Duration>,
    pub lines: Vec<LineConfig>,
    pub mapping: Mapping,
}

#[derive(Clone)]
pub struct LineConfig {
    pub id: LineId,
    pub settings: line::Config,
    /// Indices into the mapping.
    pub channel: Option<usize>,
    pub event: Option<usize>,
}

#[derive(Clone, PartialEq, Eq)]
pub enum LineId {
    Name(String),
    Offset(u32),
}

impl ChipConfig {
    pub fn read(section: &Table<'_>, mapping: &mut Mapping) -> Self {
        let chip = section.string("chip").map(|chip| chip.value);
        section.device(mapping, chip.as_deref().unwrap_or("chip"), LossPolicy::Fault);
        let poll = section.duration("poll", Duration::from_micros(50)..=Duration::from_secs(10));
        let mut lines: Vec<LineConfig> = Vec::new();
        let mut entries = 0;
        for (key, direction) in [("inputs", Direction::Input), ("outputs", Direction::Output)] {
            for entry in section.tables(key) {
                entries += 1;
                let Some(line) = read_line(&entry, direction, mapping) else { continue };
                if lines.iter().take(MAX_LINES).any(|other| other.id == line.id) {
                    entry.error(entry.span_of("line"), format!("{} is used twice", line.id));
                }
                if matches!(line.id, LineId::Offset(_)) && !section.has("chip") {
                    entry.error(entry.span_of("line"), "a line given by its offset needs the section's `chip`");
                }
                lines.push(line);
            }
        }
        if !(1..=MAX_LINES).contains(&entries) {
            section.error(
                section.span(),
                format!("a GPIO section needs 1 to {MAX_LINES} lines in `inputs` and `outputs`"),
            );
        }
        Self { chip, poll, lines, mapping: mapping.clone() }
    }
}

impl fmt::Display for LineId {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Name(name) => write!(formatter, "line `{name}`"),
            Self::Offset(offset) => write!(formatter, "line {offset}"),
        }
    }
}

fn read_line(entry: &Table<'_>, direction: Direction, mapping: &mut Mapping) -> Option<LineConfig> {
    let id = if entry.require("line").is_string("line") {
        entry.string("line").map(|name| LineId::Name(name.value))
    } else {
        entry.integer("line", 0..=u16::MAX.into()).map(LineId::Offset)
    };
    let mut settings = line::Config {
        active_low: entry.boolean("active_low").unwrap_or(false),
        bias: entry
            .choice("bias", &[("pull-up", Bias::PullUp), ("pull-down", Bias::PullDown), ("none", Bias::Disabled)]),
        ..line::Config::default()
    };
    let event = if direction == Direction::Input {
        settings.direction = Some(line::Direction::Input);
        settings.debounce_period = entry.duration("debounce", Duration::from_micros(1)..=Duration::from_secs(10));
        read_edge(entry, &mut settings, mapping)
    } else {
        settings.direction = Some(line::Direction::Output);
        let drives =
            [("push-pull", Drive::PushPull), ("open-drain", Drive::OpenDrain), ("open-source", Drive::OpenSource)];
        settings.drive = entry.choice("drive", &drives);
        None
    };
    if event.is_some() && !entry.has("to") {
        return Some(LineConfig { id: id?, settings, channel: None, event });
    }
    let mut run = entry.targets(direction, &[1])?;
    if run.targets.len() > 1 {
        entry.error(entry.span_of("to"), "a line has one target");
    }
    if direction == Direction::Output {
        // The line has its safe level from the moment that it is requested.
        settings.value = Some(if run.safe == 0 { Value::Inactive } else { Value::Active });
    }
    mapping.push(0, direction, 1, run.targets.swap_remove(0), run.safe);
    Some(LineConfig { id: id?, settings, channel: Some(mapping.channels.len() - 1), event })
}

fn read_edge(entry: &Table<'_>, settings: &mut line::Config, mapping: &mut Mapping) -> Option<usize> {
    let Some(task) = entry.string("release") else {
        entry.forbid("edge", "needs `release`, the SINGLE task that the edge releases");
        return None;
    };
    let edges = [
        ("rising", EdgeDetection::RisingEdge),
        ("falling", EdgeDetection::FallingEdge),
        ("both", EdgeDetection::BothEdges),
    ];
    settings.edge_detection = Some(entry.choice("edge", &edges).unwrap_or(EdgeDetection::RisingEdge));
    mapping.events.push(Event { task });
    Some(mapping.events.len() - 1)
}
