//! The `[[io.ethercat]]` section.

use std::collections::BTreeSet;
use std::time::Duration;

use gantry_plugin_api::{Direction, LossPolicy, Mapping, Table};

pub const MAX_DEVICES: usize = 256;
/// Inputs and outputs of the whole bus together.
pub const MAX_IMAGE_BYTES: usize = 16_384;

#[derive(Clone)]
pub struct BusConfig {
    pub interface: String,
    /// Cycles without good data after which a device is lost.
    pub lost_after: u32,
    pub devices: Vec<DeviceConfig>,
    pub mapping: Mapping,
    /// For each channel of the mapping, its bit offset in its device's inputs or outputs.
    pub device_offsets: Vec<usize>,
}

#[derive(Clone)]
pub struct DeviceConfig {
    pub name: String,
    pub vendor: u32,
    pub product: u32,
    pub revision: Option<u32>,
    pub serial: Option<u32>,
    pub input_bytes: Option<usize>,
    pub output_bytes: Option<usize>,
    /// If the device runs on SYNC0, how long after the bus's cycle start its pulse comes.
    pub sync0_shift: Option<Duration>,
    /// The user's writes, then those that assign PDOs.
    pub sdo_writes: Vec<SdoWrite>,
}

#[derive(Clone, Copy)]
pub struct SdoWrite {
    pub index: u16,
    pub subindex: u8,
    pub bits: u32,
    pub value: u32,
}

impl BusConfig {
    pub fn read(section: &Table<'_>, mapping: &mut Mapping) -> Self {
        mapping.needs_period = true;
        let interface = section.require("interface").string("interface").map(|name| name.value).unwrap_or_default();
        let lost_after = section.integer("lost_after", 1..=10_000).unwrap_or(2);
        let policy = section.loss_policy().unwrap_or_default();
        let tables = section.tables("device");
        if !(1..=MAX_DEVICES).contains(&tables.len()) {
            let message = format!("a bus needs 1 to {MAX_DEVICES} `[[io.ethercat.device]]` sections, in bus order");
            section.error(section.span(), message);
        }
        let mut device_offsets = Vec::new();
        let devices = tables.iter().map(|table| read_device(table, policy, mapping, &mut device_offsets)).collect();
        Self { interface, lost_after, devices, mapping: mapping.clone(), device_offsets }
    }

    pub fn uses_clocks(&self) -> bool {
        self.devices.iter().any(|device| device.sync0_shift.is_some())
    }
}

fn read_device(table: &Table<'_>, policy: LossPolicy, mapping: &mut Mapping, offsets: &mut Vec<usize>) -> DeviceConfig {
    let device = table.device(mapping, &format!("device{}", mapping.devices.len()), policy);
    let mut sdo_writes: Vec<_> = table.tables("sdo").iter().filter_map(read_sdo).collect();
    for (key, index) in [("rx_pdos", 0x1C12), ("tx_pdos", 0x1C13)] {
        let range = if index == 0x1C12 { 0x1600..=0x17FFu32 } else { 0x1A00..=0x1BFF };
        let Some(pdos) = table.integers(key, range) else { continue };
        if pdos.len() > 254 {
            table.error(table.span_of(key), "at most 254 PDOs can be assigned");
        }
        // The list can be changed only while its length is zero.
        sdo_writes.push(SdoWrite { index, subindex: 0, bits: 8, value: 0 });
        sdo_writes.extend((1..=254).zip(&pdos).map(|(subindex, &value)| SdoWrite { index, subindex, bits: 16, value }));
        sdo_writes.push(SdoWrite { index, subindex: 0, bits: 8, value: pdos.len() as u32 });
    }
    let sync0_shift = if table.boolean("sync0") == Some(true) {
        Some(table.duration("sync0_shift", Duration::ZERO..=Duration::from_secs(1)).unwrap_or_default())
    } else {
        table.forbid("sync0_shift", "needs `sync0 = true`");
        None
    };
    let mut read_side = |size_key, key, direction| {
        let size = table.integer(size_key, 0..=MAX_IMAGE_BYTES as u32).map(|bytes| bytes as usize);
        read_channels(&table.tables(key), device, direction, size, mapping, offsets);
        size
    };
    let input_bytes = read_side("input_bytes", "inputs", Direction::Input);
    let output_bytes = read_side("output_bytes", "outputs", Direction::Output);
    DeviceConfig {
        name: mapping.devices[device].name.clone(),
        vendor: table.require("vendor").integer("vendor", 0..=u32::MAX).unwrap_or(0),
        product: table.require("product").integer("product", 0..=u32::MAX).unwrap_or(0),
        revision: table.integer("revision", 0..=u32::MAX),
        serial: table.integer("serial", 0..=u32::MAX),
        input_bytes,
        output_bytes,
        sync0_shift,
        sdo_writes,
    }
}

fn read_sdo(table: &Table<'_>) -> Option<SdoWrite> {
    let index = table.require("index").integer("index", 0..=u16::MAX);
    let subindex = table.integer("subindex", 0..=u8::MAX).unwrap_or(0);
    let bits = table.require("bits").integer("bits", 1..=64u32);
    table.require("value");
    let bits = bits?;
    if ![8, 16, 32].contains(&bits) {
        table.error(table.span_of("bits"), "an SDO write has 8, 16 or 32 bits");
        return None;
    }
    Some(SdoWrite { index: index?, subindex, bits, value: table.raw_value("value", bits)? as u32 })
}

fn read_channels(
    entries: &[Table<'_>],
    device: usize,
    direction: Direction,
    size: Option<usize>,
    mapping: &mut Mapping,
    offsets: &mut Vec<usize>,
) {
    let mut next = 0;
    let mut driven_bits = BTreeSet::new();
    for entry in entries {
        let byte = entry.integer("byte", 0..=MAX_IMAGE_BYTES as u32);
        let bit = entry.integer("bit", 0..=7u32);
        if !entry.has("byte") {
            entry.forbid("bit", "needs `byte`");
        }
        let Some(run) = entry.targets(direction, &[1, 8, 16, 32, 64]) else { continue };
        let start = byte.map_or(next, |byte| (8 * byte + bit.unwrap_or(0)) as usize);
        next = start + run.targets.len() * run.bits as usize;
        let limit = size.unwrap_or(MAX_IMAGE_BYTES);
        if next > 8 * limit {
            entry.error(
                entry.span(),
                format!("this needs {} bytes of process data, but there are {limit}", next.div_ceil(8)),
            );
            continue;
        }
        if direction == Direction::Output {
            if let Some(bit) = driven_bits.range(start..next).next() {
                entry.error(
                    entry.span(),
                    format!("byte {}, bit {} already belongs to another output", bit / 8, bit % 8),
                );
            }
            driven_bits.extend(start..next);
        }
        for (position, target) in run.targets.into_iter().enumerate() {
            mapping.push(device, direction, run.bits, target, run.safe);
            offsets.push(start + position * run.bits as usize);
        }
    }
}
