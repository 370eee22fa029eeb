//! The server's answer to one request.
//!
//! Requests are decoded here because the server codec of `tokio-modbus` drops the connection, or panics, on several
//! requests that the protocol answers with an exception.

use gantry_plugin_api::{AccessError, Address, Area, LocatedMemory, Size};
use tokio_modbus::ExceptionCode::{self, IllegalDataAddress, IllegalDataValue, IllegalFunction, ServerDeviceFailure};

/// Holding registers: this many of `%QW`, then this many of `%MW`.
const REGISTERS_PER_AREA: u32 = 1024;

/// The response PDU for the request PDU that consists of `function` and `data`.
pub fn answer(memory: &dyn LocatedMemory, function: u8, data: &[u8]) -> Vec<u8> {
    match execute(memory, function, data) {
        Ok(data) => [&[function], &data[..]].concat(),
        Err(code) => vec![function | 0x80, code.into()],
    }
}

#[derive(Clone, Copy)]
enum Table {
    Coils,
    DiscreteInputs,
    InputRegisters,
    HoldingRegisters,
}

fn execute(memory: &dyn LocatedMemory, function: u8, data: &[u8]) -> Result<Vec<u8>, ExceptionCode> {
    let word = |at: usize| u16::from_be_bytes([data[at], data[at + 1]]);
    let write = |addresses: Vec<Address>, values: Vec<u64>| {
        memory.write(&addresses.into_iter().zip(values).collect::<Vec<_>>()).map_err(exception)?;
        Ok(data[..4].to_vec())
    };
    match (function, data.len()) {
        (1, 4) => read(memory, &Table::Coils.addresses(word(0), word(2), 2000)?),
        (2, 4) => read(memory, &Table::DiscreteInputs.addresses(word(0), word(2), 2000)?),
        (3, 4) => read(memory, &Table::HoldingRegisters.addresses(word(0), word(2), 125)?),
        (4, 4) => read(memory, &Table::InputRegisters.addresses(word(0), word(2), 125)?),
        (5, 4) if matches!(word(2), 0 | 0xFF00) => {
            write(Table::Coils.addresses(word(0), 1, 1)?, vec![(word(2) != 0).into()])
        }
        (6, 4) => write(Table::HoldingRegisters.addresses(word(0), 1, 1)?, vec![word(2).into()]),
        (15, 5..) => {
            let bytes = payload(&data[4..], usize::from(word(2)).div_ceil(8))?;
            let bits = bytes.iter().flat_map(|byte| (0..8).map(move |bit| u64::from(byte >> bit & 1)));
            write(Table::Coils.addresses(word(0), word(2), 1968)?, bits.collect())
        }
        (16, 5..) => {
            let values = registers(&data[4..], word(2))?;
            write(Table::HoldingRegisters.addresses(word(0), word(2), 123)?, values)
        }
        (23, 9..) => {
            let values = registers(&data[8..], word(6))?;
            let wanted = Table::HoldingRegisters.addresses(word(0), word(2), 125)?;
            write(Table::HoldingRegisters.addresses(word(4), word(6), 121)?, values)?;
            read(memory, &wanted)
        }
        (1..=6 | 15 | 16 | 23, _) => Err(IllegalDataValue),
        _ => Err(IllegalFunction),
    }
}

impl Table {
    fn addresses(self, start: u16, count: u16, most: u16) -> Result<Vec<Address>, ExceptionCode> {
        if !(1..=most).contains(&count) {
            return Err(IllegalDataValue);
        }
        (u32::from(start)..).take(count.into()).map(|number| self.address(number).ok_or(IllegalDataAddress)).collect()
    }

    fn address(self, number: u32) -> Option<Address> {
        let (area, size, index) = match self {
            _ if number > 0xFFFF => return None,
            Self::Coils => (Area::Output, Size::Bit, number),
            Self::DiscreteInputs => (Area::Input, Size::Bit, number),
            Self::InputRegisters => (Area::Input, Size::Word, number),
            Self::HoldingRegisters => {
                let area = *[Area::Output, Area::Memory].get((number / REGISTERS_PER_AREA) as usize)?;
                (area, Size::Word, number % REGISTERS_PER_AREA)
            }
        };
        Some(Address { area, size, index })
    }
}

fn read(memory: &dyn LocatedMemory, addresses: &[Address]) -> Result<Vec<u8>, ExceptionCode> {
    let values = memory.read(addresses).map_err(exception)?;
    let bytes: Vec<u8> = if addresses[0].size == Size::Bit {
        values.chunks(8).map(|bits| bits.iter().rev().fold(0, |byte, bit| byte << 1 | u8::from(*bit != 0))).collect()
    } else {
        values.iter().flat_map(|value| (*value as u16).to_be_bytes()).collect()
    };
    Ok([&[bytes.len() as u8], &bytes[..]].concat())
}

/// The bytes after a byte count, if the count and their number are both as expected.
fn payload(counted: &[u8], expected: usize) -> Result<&[u8], ExceptionCode> {
    let fits = usize::from(counted[0]) == expected && counted.len() == 1 + expected;
    if fits { Ok(&counted[1..]) } else { Err(IllegalDataValue) }
}

fn registers(counted: &[u8], count: u16) -> Result<Vec<u64>, ExceptionCode> {
    let bytes = payload(counted, 2 * usize::from(count))?;
    Ok(bytes.chunks_exact(2).map(|pair| u16::from_be_bytes([pair[0], pair[1]]).into()).collect())
}

fn exception(error: AccessError) -> ExceptionCode {
    match error {
        AccessError::BadAddress => IllegalDataAddress,
        AccessError::Unavailable => ServerDeviceFailure,
    }
}
