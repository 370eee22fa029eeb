//! Values to text.

use super::memory::Address;
use crate::types::TimeKind;
use crate::types::text::{self, ShortText};
use std::fmt;

/// The room that a caller gives for the text of any value.
pub const FORMATTED_SIZE: u32 = 48;

const PAIRS: [[u8; 2]; 100] = {
    let (mut pairs, mut value) = ([[0; 2]; 100], 0);
    while value < 100 {
        pairs[value as usize] = [b'0' + value / 10, b'0' + value % 10];
        value += 1;
    }
    pairs
};

pub extern "C" fn signed(target: Address, value: i64) -> usize {
    target.write([b'-']);
    let sign = usize::from(value < 0);
    sign + digits(target.plus(sign), value.unsigned_abs())
}

pub extern "C" fn unsigned(target: Address, value: u64) -> usize {
    digits(target, value)
}

pub extern "C" fn real(target: Address, value: f32) -> usize {
    written(target, |out| text::write_real(out, value))
}

pub extern "C" fn long_real(target: Address, value: f64) -> usize {
    written(target, |out| text::write_real(out, value))
}

pub extern "C" fn time(target: Address, nanoseconds: i64, kind: u32, long: u32) -> usize {
    written(target, |out| text::write_time(out, time_kind(kind), long != 0, nanoseconds))
}

pub fn time_kind(code: u32) -> TimeKind {
    let kinds = [TimeKind::Duration, TimeKind::Date, TimeKind::TimeOfDay, TimeKind::DateAndTime];
    kinds.into_iter().find(|&kind| kind as u32 == code).unwrap_or(TimeKind::Duration)
}

#[inline(always)]
fn digits(target: Address, value: u64) -> usize {
    if value >= 100_000_000 {
        return many_digits(target, value);
    }
    // One store with no branch on the length, which the copy that follows can read back at once.
    let digits = eight_digits(value as u32);
    let zeroes = ((digits ^ 0x3030_3030_3030_3030) | 1 << 56).trailing_zeros() / 8;
    target.write((digits >> (8 * zeroes)).to_le_bytes());
    8 - zeroes as usize
}

#[inline(never)]
fn many_digits(target: Address, value: u64) -> usize {
    let length = digits(target, value / 100_000_000);
    target.plus(length).write(eight_digits((value % 100_000_000) as u32).to_le_bytes());
    length + 8
}

#[inline(always)]
fn eight_digits(value: u32) -> u64 {
    let pair = |value: u32| u64::from(u16::from_le_bytes(PAIRS[value as usize % 100]));
    let (high, low) = (value / 10_000, value % 10_000);
    pair(high / 100) | pair(high) << 16 | pair(low / 100) << 32 | pair(low) << 48
}

fn written(target: Address, write: impl FnOnce(&mut ShortText) -> fmt::Result) -> usize {
    let mut out = ShortText::default();
    let bytes = write(&mut out).map_or(&[][..], |()| out.as_str().as_bytes());
    let length = bytes.len().min(FORMATTED_SIZE as usize);
    target.write_all(&bytes[..length]);
    length
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn integers_of_every_length_read_as_rust_prints_them() {
        let powers = (0..19).map(|exponent| 10i64.pow(exponent));
        for value in powers.flat_map(|power| [power - 1, power, -power, power / 7]).chain([i64::MIN, i64::MAX]) {
            let mut bytes = [0; FORMATTED_SIZE as usize];
            let length = signed(Address::of(&mut bytes), value);
            assert_eq!(&bytes[..length], value.to_string().as_bytes());
        }
    }
}
