//! Text to values. Text that is not wholly a value gives that of its numeric prefix, or zero.

use super::format::time_kind;
use super::memory::Address;
use crate::types::text::ShortText;
use gantry_grammar::literal;
use std::fmt::Write;
use std::str::FromStr;

/// The low 64 bits of the value, which saturates.
pub extern "C" fn integer(text: Address, length: usize) -> i64 {
    let bytes = text.bytes(length);
    let mut value = 0u64;
    for &byte in bytes {
        let digit = byte.wrapping_sub(b'0');
        if digit > 9 || length > 18 {
            return read_integer(bytes).0.clamp(i64::MIN.into(), u64::MAX.into()) as i64;
        }
        value = value * 10 + u64::from(digit);
    }
    value as i64
}

pub extern "C" fn is_integer(text: Address, length: usize) -> u32 {
    u32::from(read_integer(text.bytes(length)).1)
}

pub extern "C" fn integer_fits(text: Address, length: usize, low: i64, high: u64) -> u32 {
    u32::from((low.into()..=high.into()).contains(&read_integer(text.bytes(length)).0))
}

pub extern "C" fn real(text: Address, length: usize) -> f32 {
    read_real(text.bytes(length)).0
}

pub extern "C" fn long_real(text: Address, length: usize) -> f64 {
    read_real(text.bytes(length)).0
}

pub extern "C" fn is_real(text: Address, length: usize) -> u32 {
    u32::from(read_real::<f64>(text.bytes(length)).1)
}

pub extern "C" fn boolean(text: Address, length: usize) -> u32 {
    u32::from(read_boolean(text.bytes(length)) == Some(true))
}

pub extern "C" fn is_boolean(text: Address, length: usize) -> u32 {
    u32::from(read_boolean(text.bytes(length)).is_some())
}

pub extern "C" fn time(text: Address, length: usize, kind: u32) -> i64 {
    read_time(text.bytes(length), kind).unwrap_or(0)
}

pub extern "C" fn is_time(text: Address, length: usize, kind: u32) -> u32 {
    u32::from(read_time(text.bytes(length), kind).is_some())
}

/// The value, and whether it is all of the text.
#[inline(never)]
fn read_integer(text: &[u8]) -> (i128, bool) {
    let (negative, text) = sign(without_type(text));
    let bases = [(&b"2#"[..], 2), (b"8#", 8), (b"10#", 10), (b"16#", 16)];
    let based = bases.into_iter().find_map(|(prefix, radix)| Some((text.strip_prefix(prefix)?, radix)));
    let (digits, radix) = based.unwrap_or((text, 10));
    let length = run_of_digits(digits, radix);
    let values = digits[..length].iter().filter_map(|&byte| char::from(byte).to_digit(radix));
    let value = values.fold(0, |value: i128, digit| (value * i128::from(radix) + i128::from(digit)).min(1 << 65));
    (if negative { -value } else { value }, length > 0 && length == digits.len())
}

fn read_real<Real: FromStr + Default>(text: &[u8]) -> (Real, bool) {
    let text = without_type(text);
    let parse = |bytes: &[u8]| str::from_utf8(bytes).ok().and_then(|text| text.parse().ok());
    if let Some(value) = parse(text) {
        return (value, true);
    }
    let mut end = text.len() - sign(text).1.len();
    end += run_of_digits(&text[end..], 10);
    if text.get(end) == Some(&b'.') {
        end += 1 + run_of_digits(&text[end + 1..], 10);
    }
    if let [b'e' | b'E', rest @ ..] = &text[end..] {
        let exponent = sign(rest).1;
        if let length @ 1.. = run_of_digits(exponent, 10) {
            end = text.len() - exponent.len() + length;
        }
    }
    let value = parse(&text[..end]).or_else(|| {
        let mut plain = ShortText::default();
        text[..end].iter().filter(|&&byte| byte != b'_').try_for_each(|&byte| plain.write_char(byte.into())).ok()?;
        plain.as_str().parse().ok()
    });
    let is_whole = value.is_some() && end == text.len();
    (value.unwrap_or_default(), is_whole)
}

fn read_boolean(text: &[u8]) -> Option<bool> {
    let words = [("TRUE", true), ("1", true), ("FALSE", false), ("0", false)];
    let found = words.into_iter().find(|(word, _)| without_type(text).eq_ignore_ascii_case(word.as_bytes()));
    found.map(|(_, value)| value)
}

fn read_time(text: &[u8], kind: u32) -> Option<i64> {
    let (text, kind) = (str::from_utf8(text).ok()?.trim_ascii(), time_kind(kind));
    let value = match text.split_once('#') {
        Some((prefix, value)) => (literal::time_prefix(prefix)?.0 == kind).then_some(value)?,
        None => text,
    };
    literal::time(kind, value).ok()
}

/// Without blanks around it, or a prefix such as `INT#`.
fn without_type(text: &[u8]) -> &[u8] {
    let text = text.trim_ascii();
    match text.iter().take_while(|byte| byte.is_ascii_alphabetic()).count() {
        letters @ 3.. if text.get(letters) == Some(&b'#') => &text[letters + 1..],
        _ => text,
    }
}

fn sign(text: &[u8]) -> (bool, &[u8]) {
    match text {
        [sign @ (b'-' | b'+'), rest @ ..] => (*sign == b'-', rest),
        _ => (false, text),
    }
}

/// How many bytes are digits, or underscores after the first digit.
fn run_of_digits(text: &[u8], radix: u32) -> usize {
    let belongs = |&(index, &byte): &(usize, &u8)| char::from(byte).is_digit(radix) || (byte == b'_' && index > 0);
    text.iter().enumerate().take_while(belongs).count()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bad_text_gives_its_numeric_prefix() {
        assert_eq!(read_integer(b" INT#-16#f_F "), (-255, true));
        assert_eq!(read_integer(b"12.5"), (12, false));
        assert_eq!(read_integer(b"-"), (0, false));
        assert_eq!(read_real(b"1_000.5E+1"), (10_005.0, true));
        assert_eq!(read_real(b"-2.5e bar"), (-2.5, false));
        assert_eq!(read_real(b""), (0.0, false));
    }
}
