//! Channels gathered into as few requests as the protocol and the device allow.

use gantry_plugin_api::{Channel, Direction};
use tokio_modbus::{Request, Response};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Coil,
    DiscreteInput,
    InputRegister,
    HoldingRegister,
}

/// Where one channel is on its device.
#[derive(Clone, Copy, Debug)]
pub struct Point {
    pub kind: Kind,
    pub address: u32,
    /// In bits or registers.
    pub length: u32,
    pub low_word_first: bool,
    /// An index into the mapping.
    pub channel: usize,
}

#[derive(Clone, Copy)]
pub struct Limits {
    /// The most unmapped addresses in a row that a read may cover.
    pub gap: u32,
    pub registers: u32,
    /// Write with functions 5 and 6, for a device that lacks 15 and 16.
    pub single_writes: bool,
}

/// One request.
#[derive(Clone, Debug)]
pub struct Batch {
    kind: Kind,
    start: u32,
    end: u32,
    single_writes: bool,
    points: Vec<Point>,
}

/// A value of several registers is never split, and a write never covers an unmapped address.
pub fn plan(mut points: Vec<Point>, direction: Direction, limits: Limits) -> Vec<Batch> {
    points.sort_by_key(|point| (point.kind, point.address));
    let mut batches: Vec<Batch> = Vec::new();
    for point in points {
        let (gap, most) = match (direction, point.kind.is_bit()) {
            (Direction::Input, true) => (limits.gap, 2000),
            (Direction::Input, false) => (limits.gap, limits.registers),
            (Direction::Output, _) if limits.single_writes => (0, 1),
            (Direction::Output, true) => (0, 1968),
            (Direction::Output, false) => (0, limits.registers.min(123)),
        };
        let end = point.address + point.length;
        match batches.last_mut() {
            Some(batch)
                if batch.kind == point.kind && point.address <= batch.end + gap && end - batch.start <= most =>
            {
                batch.end = batch.end.max(end);
                batch.points.push(point);
            }
            _ => batches.push(Batch {
                kind: point.kind,
                start: point.address,
                end,
                single_writes: limits.single_writes,
                points: vec![point],
            }),
        }
    }
    batches
}

impl Kind {
    pub fn key(self) -> &'static str {
        match self {
            Self::Coil => "coil",
            Self::DiscreteInput => "discrete_input",
            Self::InputRegister => "input_register",
            Self::HoldingRegister => "holding_register",
        }
    }

    pub fn is_bit(self) -> bool {
        matches!(self, Self::Coil | Self::DiscreteInput)
    }
}

impl Batch {
    pub fn read_request(&self) -> Request<'static> {
        let (start, count) = (self.start as u16, (self.end - self.start) as u16);
        match self.kind {
            Kind::Coil => Request::ReadCoils(start, count),
            Kind::DiscreteInput => Request::ReadDiscreteInputs(start, count),
            Kind::InputRegister => Request::ReadInputRegisters(start, count),
            Kind::HoldingRegister => Request::ReadHoldingRegisters(start, count),
        }
    }

    /// Each channel's value in the response to `read_request`, or `None` if it does not fit the request.
    pub fn values(&self, response: Response) -> Option<Vec<(usize, u64)>> {
        let count = (self.end - self.start) as usize;
        let items = match response {
            Response::ReadCoils(bits) | Response::ReadDiscreteInputs(bits)
                if bits.len().div_ceil(8) == count.div_ceil(8) =>
            {
                bits.into_iter().map(u16::from).collect()
            }
            Response::ReadInputRegisters(words) | Response::ReadHoldingRegisters(words) if words.len() == count => {
                words
            }
            _ => return None,
        };
        let value = |point: &Point| point.shifts(self.start).map(|(at, shift)| u64::from(items[at]) << shift).sum();
        Some(self.points.iter().map(|point| (point.channel, value(point))).collect())
    }

    /// The request that writes these outputs, and the response that confirms it.
    pub fn write_request(&self, channels: &[Channel], image: &[u8]) -> (Request<'static>, Response) {
        let (start, count) = (self.start as u16, (self.end - self.start) as u16);
        let mut items = vec![0; count.into()];
        for point in &self.points {
            let value = channels[point.channel].read(image);
            point.shifts(self.start).for_each(|(at, shift)| items[at] = (value >> shift) as u16);
        }
        match (self.kind.is_bit(), self.single_writes && count == 1) {
            (true, true) => {
                (Request::WriteSingleCoil(start, items[0] != 0), Response::WriteSingleCoil(start, items[0] != 0))
            }
            (false, true) => {
                (Request::WriteSingleRegister(start, items[0]), Response::WriteSingleRegister(start, items[0]))
            }
            (true, false) => {
                let coils = items.iter().map(|item| *item != 0).collect();
                (Request::WriteMultipleCoils(start, coils), Response::WriteMultipleCoils(start, count))
            }
            (false, false) => {
                (Request::WriteMultipleRegisters(start, items.into()), Response::WriteMultipleRegisters(start, count))
            }
        }
    }
}

impl std::fmt::Display for Batch {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{} {} to {}", self.kind.key(), self.start, self.end - 1)
    }
}

impl Point {
    /// For each of its registers, the position in a batch that begins at `start`, and the shift within the value.
    fn shifts(&self, start: u32) -> impl Iterator<Item = (usize, u32)> {
        (0..self.length).map(move |word| {
            let rank = if self.low_word_first { word } else { self.length - 1 - word };
            ((self.address - start + word) as usize, 16 * rank)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spans(places: impl IntoIterator<Item = (u32, u32)>, direction: Direction, gap: u32) -> Vec<(u32, u32)> {
        let point = |(address, length)| Point {
            kind: Kind::HoldingRegister,
            address,
            length,
            low_word_first: false,
            channel: 0,
        };
        let limits = Limits { gap, registers: 125, single_writes: false };
        plan(places.into_iter().map(point).collect(), direction, limits)
            .iter()
            .map(|batch| (batch.start, batch.end))
            .collect()
    }

    #[test]
    fn only_reads_bridge_gaps() {
        let places = [(9, 1), (0, 2), (2, 1), (5, 1)];
        assert_eq!(spans(places, Direction::Input, 0), [(0, 3), (5, 6), (9, 10)]);
        assert_eq!(spans(places, Direction::Input, 2), [(0, 6), (9, 10)]);
        assert_eq!(spans(places, Direction::Output, 9), [(0, 3), (5, 6), (9, 10)]);
    }

    #[test]
    fn a_full_request_ends_between_values() {
        let places = || (0..100).map(|value| (2 * value, 2));
        assert_eq!(spans(places(), Direction::Input, 0), [(0, 124), (124, 200)]);
        assert_eq!(spans(places(), Direction::Output, 0), [(0, 122), (122, 200)]);
    }
}
