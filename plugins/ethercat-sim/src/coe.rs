//! An object dictionary that serves expedited SDO transfers.

use std::collections::BTreeMap;

use crate::model::Model;
use crate::word;

const UNKNOWN_COMMAND: u32 = 0x0504_0001;
const READ_ONLY: u32 = 0x0601_0002;
const COUNT_NOT_ZERO: u32 = 0x0601_0003;
const NO_SUCH_OBJECT: u32 = 0x0602_0000;
const WRONG_LENGTH: u32 = 0x0607_0010;
const OUT_OF_RANGE: u32 = 0x0609_0030;

/// Sizes in bytes and values, by index and subindex.
pub struct Dictionary(BTreeMap<(u16, u8), (u8, u32)>);

impl Dictionary {
    pub fn new(model: &Model) -> Self {
        // The mode of operation stands for any setting.
        let mut objects = BTreeMap::from([((0x6060, 0), (1, 0))]);
        for pdo in &model.pdos {
            objects.insert((pdo.index, 0), (1, pdo.entries.len() as u32));
            for (slot, &(index, subindex, bits)) in (1..=255).zip(&pdo.entries) {
                objects.insert(
                    (pdo.index, slot),
                    (4, u32::from(index) << 16 | u32::from(subindex) << 8 | u32::from(bits)),
                );
            }
        }
        for (assignment, first_pdo) in [(0x1C12, 0x1600), (0x1C13, 0x1A00)] {
            objects.insert((assignment, 0), (1, 1));
            objects.extend((1..=4).map(|slot| ((assignment, slot), (2, first_pdo))));
        }
        Self(objects)
    }

    pub fn get(&self, index: u16, subindex: u8) -> Option<u32> {
        self.0.get(&(index, subindex)).map(|(_, value)| *value)
    }

    pub fn assigned_pdos(&self, is_output: bool) -> Vec<u16> {
        let index = if is_output { 0x1C12 } else { 0x1C13 };
        (1..=self.get(index, 0).unwrap_or(0) as u8)
            .filter_map(|slot| self.get(index, slot))
            .map(|pdo| pdo as u16)
            .collect()
    }

    /// The mailbox message that answers `request`.
    pub fn answer(&mut self, request: &[u8]) -> Vec<u8> {
        let (service, command, data) = match self.transfer(request) {
            Ok((command, data)) => (0x30, command, data),
            Err(code) => (0x20, 0x80, code),
        };
        [&[10, 0, 0, 0, 0, request[5], 0, service, command], &request[9..12], &data.to_le_bytes()].concat()
    }

    fn transfer(&mut self, request: &[u8]) -> Result<(u8, u32), u32> {
        let (command, index, subindex) = (request[8], word(request, 9), request[11]);
        let (size, current) = *self.0.get(&(index, subindex)).ok_or(NO_SUCH_OBJECT)?;
        if command >> 5 == 2 {
            return Ok((0x43 | (4 - size) << 2, current));
        }
        let value =
            request[12..12 + usize::from(size)].iter().rev().fold(0, |value, byte| value << 8 | u32::from(*byte));
        let is_slot = matches!(index, 0x1C12 | 0x1C13) && subindex > 0;
        match () {
            () if command & 0xF3 != 0x23 => return Err(UNKNOWN_COMMAND),
            () if 4 - (command >> 2 & 3) != size => return Err(WRONG_LENGTH),
            () if (0x1600..0x1C00).contains(&index) => return Err(READ_ONLY),
            () if is_slot && self.get(index, 0) != Some(0) => return Err(COUNT_NOT_ZERO),
            () if is_slot && self.get(value as u16, 0).is_none() => return Err(OUT_OF_RANGE),
            () => self.0.insert((index, subindex), (size, value)),
        };
        Ok((0x60, 0))
    }
}
