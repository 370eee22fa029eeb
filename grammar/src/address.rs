//! Direct addresses such as `%IX0.1` and `%QW4`.

use std::fmt;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Address {
    pub area: Area,
    pub size: AddressSize,
    /// The numbers between the dots. Empty for the incomplete form, `%I*`.
    pub levels: Vec<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Area {
    Input,
    Output,
    Memory,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum AddressSize {
    Bit,
    Byte,
    Word,
    DoubleWord,
    LongWord,
}

impl Address {
    pub fn parse(text: &str) -> Option<Self> {
        let mut letters = text.strip_prefix('%')?.chars();
        let area = match letters.next()?.to_ascii_uppercase() {
            'I' => Area::Input,
            'Q' => Area::Output,
            'M' => Area::Memory,
            _ => return None,
        };
        let rest = letters.as_str();
        let (size, rest) = match rest.chars().next().and_then(AddressSize::from_letter) {
            Some(size) => (size, &rest[1..]),
            None => (AddressSize::Bit, rest),
        };
        let levels = match rest {
            "*" => Vec::new(),
            _ => rest.split('.').map(|level| level.replace('_', "").parse().ok()).collect::<Option<_>>()?,
        };
        Some(Self { area, size, levels })
    }

    pub fn is_incomplete(&self) -> bool {
        self.levels.is_empty()
    }
}

impl AddressSize {
    pub fn from_letter(letter: char) -> Option<Self> {
        Some(match letter.to_ascii_uppercase() {
            'X' => Self::Bit,
            'B' => Self::Byte,
            'W' => Self::Word,
            'D' => Self::DoubleWord,
            'L' => Self::LongWord,
            _ => return None,
        })
    }

    pub fn bits(self) -> u32 {
        [1, 8, 16, 32, 64][self as usize]
    }
}

impl fmt::Display for Address {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "%{}", ['I', 'Q', 'M'][self.area as usize])?;
        if self.is_incomplete() {
            return formatter.write_str("*");
        }
        let levels: Vec<String> = self.levels.iter().map(u32::to_string).collect();
        write!(formatter, "{}{}", ['X', 'B', 'W', 'D', 'L'][self.size as usize], levels.join("."))
    }
}
