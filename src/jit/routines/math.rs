//! Numeric functions that have no machine instruction.

macro_rules! functions {
    ($module:ident: $real:ty, [$($unary:ident)*], [$($binary:ident)*]) => {
        pub mod $module {
            $(pub extern "C" fn $unary(value: $real) -> $real {
                value.$unary()
            })*
            $(pub extern "C" fn $binary(left: $real, right: $real) -> $real {
                left.$binary(right)
            })*
        }
    };
}

functions!(single: f32, [ln log10 exp sin cos tan asin acos atan], [atan2 powf]);
functions!(double: f64, [ln log10 exp sin cos tan asin acos atan], [atan2 powf]);

/// The lowest sixteen digits.
pub extern "C" fn to_bcd(mut value: u64) -> u64 {
    let (mut digits, mut shift) = (0, 0);
    while value != 0 && shift < 64 {
        digits |= (value % 10) << shift;
        (value, shift) = (value / 10, shift + 4);
    }
    digits
}

/// A digit above nine counts for what it is.
pub extern "C" fn from_bcd(mut digits: u64) -> u64 {
    let (mut value, mut weight) = (0, 1);
    while digits != 0 {
        value += (digits & 15) * weight;
        (digits, weight) = (digits >> 4, weight * 10);
    }
    value
}

pub extern "C" fn is_bcd(digits: u64) -> u32 {
    u32::from(digits & (digits << 1 | digits << 2) & 0x8888_8888_8888_8888 == 0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bcd_round_trips_and_knows_bad_digits() {
        assert_eq!(to_bcd(9_876_543_210_123_456), 0x9876_5432_1012_3456);
        assert_eq!(from_bcd(0x9876_5432_1012_3456), 9_876_543_210_123_456);
        for byte in 0..=255 {
            assert_eq!(is_bcd(byte << 28) == 1, byte >> 4 < 10 && byte & 15 < 10);
        }
    }
}
