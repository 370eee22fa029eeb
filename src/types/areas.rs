//! Where the `%I`, `%Q` and `%M` areas lie in the arena. They never move.

use super::TypeId;
use gantry_grammar::{Address, AddressSize, Area};
use std::ops::Range;

/// Nothing is mapped below this offset, so a small stray pointer faults.
pub const FIRST_OFFSET: u32 = 0x1_0000;
pub const AREA_SIZE: u32 = 0x2_0000;
/// The first offset after the three areas.
pub const END: u32 = FIRST_OFFSET + 3 * AREA_SIZE;
/// The entries in each table, where a dialect has a table for each size.
pub const TABLE_LENGTH: u32 = 8192;

/// What a direct address stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cell {
    InArea {
        offset: u32,
        bit: Option<u8>,
    },
    /// An address with more levels than an area has, such as `%IW2.5.7`. It is a variable of its own.
    Hierarchical,
}

pub fn range(area: Area) -> Range<u32> {
    let start = FIRST_OFFSET + area as u32 * AREA_SIZE;
    start..start + AREA_SIZE
}

pub fn area_at(offset: u32) -> Option<Area> {
    [Area::Input, Area::Output, Area::Memory].into_iter().find(|&area| range(area).contains(&offset))
}

/// The type of an address that no declaration gives another.
pub fn natural_type(size: AddressSize) -> TypeId {
    [TypeId::BOOL, TypeId::BYTE, TypeId::WORD, TypeId::DWORD, TypeId::LWORD][size as usize]
}

/// Finds an address, or says why there is none such. `tables` is the dialect's `address_tables`.
pub fn cell(address: &Address, tables: bool) -> Result<Cell, String> {
    let (index, bit) = match (address.size, address.levels.as_slice()) {
        (_, []) => return Err(format!("`{address}` is incomplete")),
        (AddressSize::Bit, &[bit]) => (bit / 8, Some((bit % 8) as u8)),
        (AddressSize::Bit, &[byte, bit @ 0..8]) => (byte, Some(bit as u8)),
        (AddressSize::Bit, [_, _]) => return Err(format!("`{address}` names a bit above 7")),
        (_, &[index]) => (index, None),
        _ => return Ok(Cell::Hierarchical),
    };
    let bytes = address.size.bits().div_ceil(8);
    let (start, count) = match (tables, bit) {
        (false, _) => (0, AREA_SIZE / bytes),
        (true, Some(_)) => (0, TABLE_LENGTH),
        (true, None) => (bytes * TABLE_LENGTH, TABLE_LENGTH),
    };
    if index >= count {
        return Err(format!("`{address}` is past the end of its area, whose last index is {}", count - 1));
    }
    Ok(Cell::InArea { offset: range(address.area).start + start + index * bytes, bit })
}
