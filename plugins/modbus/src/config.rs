//! The `[[io.modbus]]` section.

use std::collections::BTreeSet;
use std::time::Duration;

use gantry_plugin_api::{Direction, LossPolicy, Mapping, Table};
use tokio_serial::{Parity, StopBits};

use crate::batch::{self, Batch, Kind, Limits, Point};

#[derive(Clone)]
pub struct ClientConfig {
    pub link: Link,
    pub poll: Option<Duration>,
    pub timeout: Duration,
    pub retries: u8,
    pub units: Vec<Unit>,
    pub mapping: Mapping,
}

#[derive(Clone)]
pub enum Link {
    Tcp { host: String, port: u16 },
    Serial { path: String, baud: u32, parity: Parity, stop_bits: StopBits },
}

/// One device on the link, and the requests of one poll.
#[derive(Clone)]
pub struct Unit {
    pub id: u8,
    pub writes: Vec<Batch>,
    pub reads: Vec<Batch>,
}

impl ClientConfig {
    pub fn read(section: &Table<'_>, mapping: &mut Mapping) -> Self {
        let link = read_link(section);
        let poll = section.duration("poll", Duration::from_millis(1)..=Duration::from_secs(3600));
        let timeout = section.duration("timeout", Duration::from_millis(1)..=Duration::from_secs(60));
        let retries = section.integer("retries", 0..=10).unwrap_or(1);
        let policy = section.loss_policy().unwrap_or_default();
        let tables = section.tables("device");
        if tables.is_empty() {
            section.error(section.span(), "a Modbus link needs at least one `[[io.modbus.device]]` section");
        }
        let mut driven = BTreeSet::new();
        let units = tables.iter().map(|table| read_unit(table, &link, policy, &mut driven, mapping)).collect();
        let timeout = timeout.unwrap_or(Duration::from_millis(500));
        Self { link, poll, timeout, retries, units, mapping: mapping.clone() }
    }
}

impl std::fmt::Display for Link {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Tcp { host, port } => write!(formatter, "{host} port {port}"),
            Self::Serial { path, .. } => formatter.write_str(path),
        }
    }
}

fn read_link(section: &Table<'_>) -> Link {
    if section.has("serial") {
        section.forbid("host", "is for Modbus TCP, and cannot go with `serial`");
        section.forbid("port", "is for Modbus TCP, and cannot go with `serial`");
        let parities = [("even", Parity::Even), ("odd", Parity::Odd), ("none", Parity::None)];
        return Link::Serial {
            path: section.string("serial").map(|path| path.value).unwrap_or_default(),
            baud: section.integer("baud", 50..=12_000_000).unwrap_or(19_200),
            parity: section.choice("parity", &parities).unwrap_or(Parity::Even),
            stop_bits: if section.integer("stop_bits", 1..=2u8) == Some(2) { StopBits::Two } else { StopBits::One },
        };
    }
    for key in ["baud", "parity", "stop_bits"] {
        section.forbid(key, "needs `serial`");
    }
    if !section.has("host") {
        section.error(section.span(), "`host` (for Modbus TCP) or `serial` (for Modbus RTU) is missing");
    }
    let host = section.string("host").map(|host| host.value).unwrap_or_default();
    if host.matches(':').count() == 1 {
        section.error(section.span_of("host"), "`host` takes no port; set `port`");
    }
    Link::Tcp { host, port: section.integer("port", 1..=u16::MAX).unwrap_or(502) }
}

fn read_unit(
    table: &Table<'_>,
    link: &Link,
    policy: LossPolicy,
    driven: &mut BTreeSet<(u8, Kind, u32)>,
    mapping: &mut Mapping,
) -> Unit {
    // On a serial line 0 is the broadcast, which nobody answers.
    let id = table.integer("unit", if matches!(link, Link::Serial { .. }) { 1..=247 } else { 0..=255 }).unwrap_or(1);
    let device = table.device(mapping, &format!("unit{id}"), policy);
    let word_orders = [("high-first", false), ("low-first", true)];
    let unit_order = table.choice("word_order", &word_orders).unwrap_or(false);
    let limits = Limits {
        gap: table.integer("max_gap", 0..=2000).unwrap_or(0),
        registers: table.integer("max_registers", 4..=125).unwrap_or(125),
        single_writes: table.boolean("single_writes").unwrap_or(false),
    };
    let mut read_side = |key, direction| {
        let mut points = Vec::new();
        for entry in table.tables(key) {
            let low_word_first = entry.choice("word_order", &word_orders).unwrap_or(unit_order);
            let place = read_place(&entry, direction);
            let widths: &[u32] = match place {
                Some((kind, _)) if kind.is_bit() => &[1],
                Some(_) => &[16, 32, 64],
                None => &[1, 8, 16, 32, 64],
            };
            let (Some(run), Some((kind, start))) = (entry.targets(direction, widths), place) else { continue };
            let length = run.bits.div_ceil(16);
            let end = start + length * run.targets.len() as u32;
            if end > 0x1_0000 {
                entry.error(entry.span(), "this runs past address 65535");
                continue;
            }
            if direction == Direction::Output {
                if let Some((.., address)) = driven.range((id, kind, start)..(id, kind, end)).next() {
                    entry.error(entry.span(), format!("{} {address} already belongs to another output", kind.key()));
                }
                driven.extend((start..end).map(|address| (id, kind, address)));
            }
            for (address, target) in (start..).step_by(length as usize).zip(run.targets) {
                points.push(Point { kind, address, length, low_word_first, channel: mapping.channels.len() });
                mapping.push(device, direction, run.bits, target, run.safe);
            }
        }
        batch::plan(points, direction, limits)
    };
    let (reads, writes) = (read_side("inputs", Direction::Input), read_side("outputs", Direction::Output));
    if !table.has("inputs") && !table.has("outputs") {
        table.error(table.span(), "a device needs `inputs` or `outputs`");
    }
    Unit { id, writes, reads }
}

/// Reads the one key that names a data table and an address in it.
fn read_place(entry: &Table<'_>, direction: Direction) -> Option<(Kind, u32)> {
    let kinds = [Kind::Coil, Kind::DiscreteInput, Kind::InputRegister, Kind::HoldingRegister];
    let given: Vec<Kind> = kinds.into_iter().filter(|kind| entry.has(kind.key())).collect();
    let [kind] = given[..] else {
        entry.error(entry.span(), "give one of `coil`, `discrete_input`, `input_register` and `holding_register`");
        return None;
    };
    if direction == Direction::Output && matches!(kind, Kind::DiscreteInput | Kind::InputRegister) {
        entry.forbid(kind.key(), "cannot be written; an output is a `coil` or a `holding_register`");
    }
    Some((kind, entry.integer(kind.key(), 0..=0xFFFF)?))
}
