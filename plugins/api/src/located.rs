//! Direct addresses, and how a server reaches them in a running controller.

use std::fmt;

/// The controller's located memory, for an ordinary thread such as the Modbus server's. Calls may block for a scan.
pub trait LocatedMemory: Send + Sync {
    /// Reads the addresses, those of one task from one scan. An address that the program does not use reads as zero.
    /// Values are raw bits, zero-extended.
    fn read(&self, addresses: &[Address]) -> Result<Vec<u64>, AccessError>;

    /// Writes all the values or none; those of one task land together between scans. A `read` that follows sees them,
    /// unless the program has written the address since.
    fn write(&self, values: &[(Address, u64)]) -> Result<(), AccessError>;
}

/// Why [`LocatedMemory`] refused a request.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AccessError {
    /// An address does not exist or may not be written.
    BadAddress,
    /// The controller cannot serve the request now.
    Unavailable,
}

/// A direct address such as `%IX0.1` or `%QW4`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Address {
    pub area: Area,
    pub size: Size,
    /// The number as written, except for a bit: `%IXa.b` is `8 * a + b`.
    pub index: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Area {
    Input,
    Output,
    Memory,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Size {
    Bit,
    Byte,
    Word,
    DoubleWord,
    LongWord,
}

impl Size {
    pub fn bits(self) -> u32 {
        match self {
            Self::Bit => 1,
            Self::Byte => 8,
            Self::Word => 16,
            Self::DoubleWord => 32,
            Self::LongWord => 64,
        }
    }
}

impl Address {
    /// Parses the forms `%IXa.b`, `%Ia.b` and `%IWn`, in either case. Anything else is `None`.
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.strip_prefix('%')?.to_ascii_uppercase();
        let (letters, digits) = text.split_at(text.find(|character: char| character.is_ascii_digit())?);
        let (area, size) = letters.split_at_checked(1)?;
        let area = match area {
            "I" => Area::Input,
            "Q" => Area::Output,
            "M" => Area::Memory,
            _ => return None,
        };
        let size = match size {
            "" | "X" => Size::Bit,
            "B" => Size::Byte,
            "W" => Size::Word,
            "D" => Size::DoubleWord,
            "L" => Size::LongWord,
            _ => return None,
        };
        let index = if size == Size::Bit {
            let (byte, bit) = digits.split_once('.')?;
            byte.parse::<u32>().ok()?.checked_mul(8)? + bit.parse::<u32>().ok().filter(|bit| *bit < 8)?
        } else {
            digits.parse().ok()?
        };
        Some(Self { area, size, index })
    }
}

impl fmt::Display for Address {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let area = match self.area {
            Area::Input => 'I',
            Area::Output => 'Q',
            Area::Memory => 'M',
        };
        let size = match self.size {
            Size::Bit => return write!(formatter, "%{area}X{}.{}", self.index / 8, self.index % 8),
            Size::Byte => 'B',
            Size::Word => 'W',
            Size::DoubleWord => 'D',
            Size::LongWord => 'L',
        };
        write!(formatter, "%{area}{size}{}", self.index)
    }
}
