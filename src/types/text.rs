//! Elementary values as text. The `write_` functions do not allocate, so a scan can use them too.

use super::{Encoding, TimeKind};
use gantry_grammar::ast::TextPiece;
use gantry_grammar::literal::{self, DAY, HOUR, MINUTE, SECOND, UNITS};
use std::fmt::{self, Debug, Write};

/// A short text on the stack. What does not fit is an error.
pub struct ShortText {
    bytes: [u8; 96],
    length: usize,
}

/// The shortest form that reads back as the same REAL or LREAL, always with a point.
pub fn write_real(out: &mut impl Write, value: impl Debug) -> fmt::Result {
    let mut digits = ShortText::default();
    write!(digits, "{value:?}")?;
    match digits.as_str().split_once('e') {
        Some((mantissa, exponent)) if mantissa.contains('.') => write!(out, "{mantissa}E{exponent}"),
        Some((mantissa, exponent)) => write!(out, "{mantissa}.0E{exponent}"),
        None => out.write_str(digits.as_str()),
    }
}

/// A time as a literal, with its prefix.
pub fn write_time(out: &mut impl Write, kind: TimeKind, long: bool, nanoseconds: i64) -> fmt::Result {
    let prefixes = if long { ["LTIME#", "LDATE#", "LTOD#", "LDT#"] } else { ["T#", "D#", "TOD#", "DT#"] };
    out.write_str(prefixes[kind as usize])?;
    match kind {
        TimeKind::Duration => write_duration(out, nanoseconds),
        TimeKind::Date => write_date(out, nanoseconds),
        TimeKind::TimeOfDay => write_clock(out, nanoseconds),
        TimeKind::DateAndTime => {
            write_date(out, nanoseconds)?;
            out.write_char('-')?;
            write_clock(out, nanoseconds)
        }
    }
}

/// The stored form of a string literal, with no closing zero, or the character that the encoding lacks.
pub fn encode(pieces: impl IntoIterator<Item = TextPiece>, encoding: Encoding) -> Result<Vec<u8>, char> {
    let mut bytes = Vec::new();
    for piece in pieces {
        match (piece, encoding) {
            (TextPiece::Unit(unit), Encoding::Utf16) => bytes.extend(unit.to_le_bytes()),
            (TextPiece::Unit(unit), _) => bytes.push(unit as u8),
            (TextPiece::Character(character), Encoding::Utf8) => {
                bytes.extend(character.encode_utf8(&mut [0; 4]).bytes());
            }
            (TextPiece::Character(character), Encoding::Utf16) => {
                bytes.extend(character.encode_utf16(&mut [0; 2]).iter().flat_map(|unit| unit.to_le_bytes()));
            }
            (TextPiece::Character(character), Encoding::Windows1252) => {
                bytes.push(to_windows_1252(character).ok_or(character)?);
            }
        }
    }
    Ok(bytes)
}

/// The characters of stored text, up to its first zero. A unit that is no character comes as it is.
pub fn decode(bytes: &[u8], encoding: Encoding, mut visit: impl FnMut(TextPiece)) {
    let narrow = &bytes[..memchr::memchr(0, bytes).unwrap_or(bytes.len())];
    match encoding {
        Encoding::Utf8 => narrow.utf8_chunks().for_each(|chunk| {
            chunk.valid().chars().for_each(|character| visit(TextPiece::Character(character)));
            chunk.invalid().iter().for_each(|&byte| visit(TextPiece::Unit(byte.into())));
        }),
        Encoding::Windows1252 => narrow.iter().for_each(|&byte| visit(TextPiece::Character(from_windows_1252(byte)))),
        Encoding::Utf16 => {
            let units = bytes.chunks_exact(2).map(|pair| u16::from_le_bytes([pair[0], pair[1]]));
            for decoded in char::decode_utf16(units.take_while(|&unit| unit != 0)) {
                visit(decoded.map_or_else(|lone| TextPiece::Unit(lone.unpaired_surrogate()), TextPiece::Character));
            }
        }
    }
}

pub fn to_windows_1252(character: char) -> Option<u8> {
    match u8::try_from(character) {
        Ok(byte) if !(0x80..0xA0).contains(&byte) => Some(byte),
        _ => (0x80..0xA0).find(|&byte| from_windows_1252(byte) == character),
    }
}

fn from_windows_1252(byte: u8) -> char {
    let mut unit = [0; 2];
    let _ = encoding_rs::WINDOWS_1252.new_decoder_without_bom_handling().decode_to_utf16(&[byte], &mut unit, true);
    char::from_u32(unit[0].into()).unwrap_or(char::REPLACEMENT_CHARACTER)
}

fn write_duration(out: &mut impl Write, nanoseconds: i64) -> fmt::Result {
    match nanoseconds {
        0 => return out.write_str("0s"),
        ..0 => out.write_char('-')?,
        _ => {}
    }
    let mut rest = nanoseconds.unsigned_abs();
    for (name, unit) in UNITS.map(|(name, unit)| (name, unit as u64)) {
        if rest >= unit {
            write!(out, "{}{name}", rest / unit)?;
            rest %= unit;
        }
    }
    Ok(())
}

fn write_date(out: &mut impl Write, nanoseconds: i64) -> fmt::Result {
    let (year, month, day) = literal::civil_from_days(nanoseconds.div_euclid(DAY));
    write!(out, "{year:04}-{month:02}-{day:02}")
}

fn write_clock(out: &mut impl Write, nanoseconds: i64) -> fmt::Result {
    let clock = nanoseconds.rem_euclid(DAY);
    write!(out, "{:02}:{:02}:{:02}", clock / HOUR, clock % HOUR / MINUTE, clock % MINUTE / SECOND)?;
    let (mut fraction, mut digits) = (clock % SECOND, 9);
    if fraction == 0 {
        return Ok(());
    }
    while fraction % 10 == 0 {
        (fraction, digits) = (fraction / 10, digits - 1);
    }
    write!(out, ".{fraction:0digits$}")
}

impl ShortText {
    pub fn as_str(&self) -> &str {
        str::from_utf8(&self.bytes[..self.length]).unwrap_or_default()
    }
}

impl Default for ShortText {
    fn default() -> Self {
        Self { bytes: [0; 96], length: 0 }
    }
}

impl Write for ShortText {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let end = self.length + text.len();
        self.bytes.get_mut(self.length..end).ok_or(fmt::Error)?.copy_from_slice(text.as_bytes());
        self.length = end;
        Ok(())
    }
}
