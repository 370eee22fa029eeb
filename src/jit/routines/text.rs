//! Measuring, joining, comparing, searching and recoding strings.

use super::memory::{Address, move_bytes};
use crate::types::{Encoding, text};
use gantry_grammar::ast::TextPiece;

const ENCODINGS: [Encoding; 3] = [Encoding::Utf8, Encoding::Windows1252, Encoding::Utf16];

/// How `Routine::Recode` is told an encoding.
pub fn encoding_code(encoding: Encoding) -> i64 {
    ENCODINGS.iter().position(|&known| known == encoding).unwrap_or_default() as i64
}

pub extern "C" fn length(text: Address, capacity: usize) -> usize {
    text.position_of(0, capacity)
}

pub extern "C" fn wide_length(text: Address, capacity: usize) -> usize {
    (0..capacity).step_by(2).find(|&at| text.plus(at).read() == [0, 0]).unwrap_or(capacity)
}

pub extern "C" fn append(target: Address, used: usize, capacity: usize, text: Address, length: usize) -> usize {
    let length = length.min(capacity - used);
    move_bytes(target.plus(used), text, length);
    used + length
}

pub extern "C" fn compare(left: Address, left_length: usize, right: Address, right_length: usize) -> i32 {
    left.bytes(left_length).cmp(right.bytes(right_length)) as i32
}

pub extern "C" fn wide_compare(left: Address, left_length: usize, right: Address, right_length: usize) -> i32 {
    units(left.bytes(left_length)).cmp(units(right.bytes(right_length))) as i32
}

pub extern "C" fn find(text: Address, length: usize, wanted: Address, wanted_length: usize) -> usize {
    if wanted_length == 0 || wanted_length > length {
        return 0;
    }
    let (wanted, starts) = (wanted.bytes(wanted_length), length - wanted_length + 1);
    let mut start = 0;
    loop {
        start += text.plus(start).position_of(wanted[0], starts - start);
        if start == starts {
            return 0;
        }
        if text.plus(start).bytes(wanted_length).iter().zip(wanted).all(|(left, right)| left == right) {
            return start + 1;
        }
        start += 1;
    }
}

pub extern "C" fn find_byte(text: Address, length: usize, wanted: u32) -> usize {
    let position = text.position_of(wanted as u8, length);
    if position == length { 0 } else { position + 1 }
}

pub extern "C" fn wide_find(text: Address, length: usize, wanted: Address, wanted_length: usize) -> usize {
    if wanted_length == 0 {
        return 0;
    }
    let mut windows = text.bytes(length).windows(wanted_length).step_by(2);
    windows.position(|window| window == wanted.bytes(wanted_length)).map_or(0, |index| index + 1)
}

/// What the new encoding lacks becomes `?`. A stray byte in UTF-8 is taken for Latin-1.
pub extern "C" fn recode(
    target: Address,
    capacity: usize,
    source: Address,
    length: usize,
    old: u32,
    new: u32,
) -> usize {
    let (old, new) = (ENCODINGS[old as usize], ENCODINGS[new as usize]);
    let (mut used, mut is_full) = (0, false);
    let mut put = |bytes: &[u8]| {
        is_full |= used + bytes.len() > capacity;
        if !is_full {
            target.plus(used).write_all(bytes);
            used += bytes.len();
        }
    };
    text::decode(source.bytes(length), old, |piece| {
        let character = match piece {
            TextPiece::Character(character) => character,
            TextPiece::Unit(unit) => char::from_u32(unit.into()).unwrap_or('?'),
        };
        match new {
            Encoding::Utf8 => put(character.encode_utf8(&mut [0; 4]).as_bytes()),
            Encoding::Windows1252 => put(&[text::to_windows_1252(character).unwrap_or(b'?')]),
            Encoding::Utf16 => character.encode_utf16(&mut [0; 2]).iter().for_each(|unit| put(&unit.to_le_bytes())),
        }
    });
    used
}

fn units(bytes: &[u8]) -> impl Iterator<Item = u16> {
    bytes.chunks_exact(2).map(|pair| u16::from_le_bytes([pair[0], pair[1]]))
}
