//! The latest samples of some variables, kept exactly as they were stored.

use crate::image::stored_integer;
use crate::types::{TimeKind, Type, TypeId, Types};
use serde::Serialize;
use std::collections::VecDeque;
use std::fmt::Write;
use std::sync::atomic::{AtomicU64, Ordering};

#[derive(Clone, Default)]
pub struct Recording {
    /// Recordings with the same have the same channels, and number their samples alike.
    pub id: u64,
    pub channels: Vec<Channel>,
    /// Nanoseconds since 1970, never falling.
    times: VecDeque<i64>,
    /// How many samples have made room for newer ones.
    dropped: u64,
    /// The time of the trigger or the fault, and what happened then.
    event: Option<(i64, String)>,
    /// Scans that were not collected in time.
    pub lost: u64,
}

#[derive(Clone)]
pub struct Channel {
    pub name: String,
    type_name: String,
    form: Form,
    /// For the latest samples. A channel that was added later has fewer than the others.
    cells: VecDeque<i64>,
}

/// Some of a recording, for the page.
#[derive(Serialize)]
pub struct Excerpt {
    id: u64,
    /// The `skip` that asks for what follows.
    next: u64,
    has_more: bool,
    /// Milliseconds since 1970.
    times: Vec<f64>,
    channels: Vec<ChannelExcerpt>,
    event: Option<(f64, String)>,
    lost: u64,
}

#[derive(Serialize)]
struct ChannelExcerpt {
    name: String,
    #[serde(rename = "type")]
    type_name: String,
    unit: &'static str,
    /// JSON has `null` for what is not a finite number.
    values: Vec<Option<f64>>,
}

#[derive(Clone, Copy, PartialEq)]
enum Form {
    Signed,
    Unsigned,
    Single,
    Double,
    /// With the nanoseconds of one stored unit.
    Duration {
        signed: bool,
        unit: i64,
    },
}

pub const MOST_SAMPLES: usize = 60_000;
const LONGEST_EXCERPT: usize = 10_000;

impl Channel {
    pub fn new(name: &str, types: &Types, ty: TypeId) -> Result<Self, String> {
        let form = match (&types[ty], types.storage(ty)) {
            (Type::Real { bits: 32 }, _) => Form::Single,
            (Type::Real { .. }, _) => Form::Double,
            (&Type::Time { kind: kind @ (TimeKind::Duration | TimeKind::TimeOfDay), format }, Some((_, signed))) => {
                Form::Duration { signed, unit: format.unit(kind) }
            }
            (Type::Time { .. } | Type::Reference { .. } | Type::Interface(_), _) | (_, None) => {
                return Err(format!("`{name}` is of the type {}, which cannot be plotted", types.name(ty)));
            }
            (_, Some((_, true))) => Form::Signed,
            (_, Some((_, false))) => Form::Unsigned,
        };
        Ok(Self { name: name.into(), type_name: types.name(ty), form, cells: VecDeque::new() })
    }

    /// The value `age` samples before the latest.
    pub fn number(&self, age: usize) -> Option<f64> {
        let cell = self.cell(age)?;
        Some(match self.form {
            Form::Signed => cell as f64,
            Form::Unsigned => cell as u64 as f64,
            Form::Single => f32::from_bits(cell as u32).into(),
            Form::Double => f64::from_bits(cell as u64),
            Form::Duration { unit, .. } => cell as f64 * unit as f64 / 1e9,
        })
    }

    fn cell(&self, age: usize) -> Option<i64> {
        self.cells.get(self.cells.len().checked_sub(age + 1)?).copied()
    }

    /// The same, with no rounding.
    fn text(&self, age: usize) -> Option<String> {
        let cell = self.cell(age)?;
        Some(match self.form {
            Form::Signed => cell.to_string(),
            Form::Unsigned => (cell as u64).to_string(),
            Form::Single => format!("{:?}", f32::from_bits(cell as u32)),
            Form::Double => format!("{:?}", f64::from_bits(cell as u64)),
            Form::Duration { unit, .. } => seconds(cell * unit),
        })
    }
}

impl Recording {
    /// Goes on with these channels. Each keeps its past if it is there already, with the same type.
    pub fn choose(&mut self, mut channels: Vec<Channel>) {
        for channel in &mut channels {
            let is_same = |old: &&mut Channel| {
                old.name == channel.name && old.type_name == channel.type_name && old.form == channel.form
            };
            let cells = self.channels.iter_mut().find(is_same).map(|old| std::mem::take(&mut old.cells));
            channel.cells = cells.unwrap_or_default();
        }
        let longest = channels.iter().map(|channel| channel.cells.len()).max().unwrap_or(0);
        self.times.drain(..self.times.len() - longest);
        (self.id, self.channels, self.dropped) = (next_id(), channels, 0);
    }

    /// `values` has the stored bytes for each channel.
    pub fn push<'a>(&mut self, time: i64, values: impl Iterator<Item = &'a [u8]>) {
        if self.times.len() == MOST_SAMPLES {
            self.times.pop_front();
            self.dropped += 1;
        }
        self.times.push_back(time.max(self.latest_time()));
        for (channel, bytes) in self.channels.iter_mut().zip(values) {
            if channel.cells.len() == MOST_SAMPLES {
                channel.cells.pop_front();
            }
            let signed = matches!(channel.form, Form::Signed | Form::Duration { signed: true, .. });
            channel.cells.push_back(stored_integer(bytes, signed) as i64);
        }
    }

    pub fn latest_time(&self) -> i64 {
        self.times.back().copied().unwrap_or(0)
    }

    /// A copy of the samples from the time `since` on, around an event.
    pub fn capture(&self, since: i64, event: (i64, String)) -> Self {
        let mut copy = Self { id: next_id(), dropped: 0, event: Some(event), ..self.clone() };
        copy.times.drain(..self.times.partition_point(|&time| time < since));
        for channel in &mut copy.channels {
            channel.cells.drain(..channel.cells.len().saturating_sub(copy.times.len()));
        }
        copy
    }

    /// The samples after the first `skip` that it has ever had.
    pub fn excerpt(&self, skip: u64) -> Excerpt {
        let length = self.times.len();
        let start = skip.saturating_sub(self.dropped).min(length as u64) as usize;
        let end = length.min(start + LONGEST_EXCERPT);
        let channels = self.channels.iter().map(|channel| ChannelExcerpt {
            name: channel.name.clone(),
            type_name: channel.type_name.clone(),
            unit: if matches!(channel.form, Form::Duration { .. }) { "s" } else { "" },
            values: (start..end).map(|index| channel.number(length - 1 - index)).collect(),
        });
        let milliseconds = |time: i64| (time / 1000) as f64 / 1000.0;
        Excerpt {
            id: self.id,
            next: self.dropped + end as u64,
            has_more: end < length,
            times: self.times.range(start..end).copied().map(milliseconds).collect(),
            channels: channels.collect(),
            event: self.event.clone().map(|(time, what)| (milliseconds(time), what)),
            lost: self.lost,
        }
    }

    /// The second column counts from the event, or else from the first sample.
    pub fn csv(&self) -> String {
        let mut text = String::from("unix_time,time");
        // The names have been resolved, so none holds a quote or starts a formula.
        self.channels.iter().for_each(|channel| _ = write!(text, ",\"{}\"", channel.name));
        let zero = self.event.as_ref().map(|event| event.0).or(self.times.front().copied()).unwrap_or(0);
        for (index, &time) in self.times.iter().enumerate() {
            let _ = write!(text, "\n{},{}", seconds(time), seconds(time - zero));
            for channel in &self.channels {
                let _ = write!(text, ",{}", channel.text(self.times.len() - 1 - index).unwrap_or_default());
            }
        }
        text + "\n"
    }
}

fn next_id() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(1);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

fn seconds(nanoseconds: i64) -> String {
    let (sign, size) = (if nanoseconds < 0 { "-" } else { "" }, nanoseconds.unsigned_abs());
    let text = format!("{sign}{}.{:09}", size / 1_000_000_000, size % 1_000_000_000);
    text.trim_end_matches('0').trim_end_matches('.').to_owned()
}
