//! The values of literals. Numbers and times are read without allocating, so a scan can use this too.

use crate::ast::{TextPiece, TimeKind};

pub const MICROSECOND: i64 = 1_000;
pub const MILLISECOND: i64 = 1_000_000;
pub const SECOND: i64 = 1_000_000_000;
pub const MINUTE: i64 = 60 * SECOND;
pub const HOUR: i64 = 60 * MINUTE;
pub const DAY: i64 = 24 * HOUR;

/// The units of a duration, largest first.
pub const UNITS: [(&str, i64); 7] =
    [("d", DAY), ("h", HOUR), ("m", MINUTE), ("s", SECOND), ("ms", MILLISECOND), ("us", MICROSECOND), ("ns", 1)];

/// Why a literal has no value.
pub type Problem = &'static str;

const TOO_LARGE: Problem = "the number is too large for any type";
pub(crate) const OUT_OF_RANGE: Problem = "times more than 292 years from zero, or from 1970, are not supported";

/// `1_000`, `16#FF`, `-5`
pub fn integer(text: &str) -> Result<i128, Problem> {
    let (negative, text) = sign(text);
    let (radix, digits) = match text.split_once('#') {
        Some(("2", digits)) => (2, digits),
        Some(("8", digits)) => (8, digits),
        Some(("10", digits)) => (10, digits),
        Some(("16", digits)) => (16, digits),
        Some(_) => return Err("the base must be 2, 8, 10 or 16"),
        None => (10, text),
    };
    let mut value = None;
    for digit in digits.chars().filter(|&digit| digit != '_') {
        let digit = digit.to_digit(radix).ok_or("a digit does not belong to the number's base")?;
        let shifted = value.unwrap_or(0u64).checked_mul(radix.into());
        value = Some(shifted.and_then(|value| value.checked_add(digit.into())).ok_or(TOO_LARGE)?);
    }
    let value = i128::from(value.ok_or("the number has no digits")?);
    Ok(if negative { -value } else { value })
}

/// What a prefix such as `TOD` or `LT` means: the kind of time, and whether it is the long form.
pub fn time_prefix(prefix: &str) -> Option<(TimeKind, bool)> {
    const KINDS: [(&str, &str, TimeKind); 4] = [
        ("T", "TIME", TimeKind::Duration),
        ("D", "DATE", TimeKind::Date),
        ("TOD", "TIME_OF_DAY", TimeKind::TimeOfDay),
        ("DT", "DATE_AND_TIME", TimeKind::DateAndTime),
    ];
    let plain = prefix.strip_prefix(['L', 'l']);
    let word = plain.unwrap_or(prefix);
    let found =
        KINDS.iter().find(|(short, full, _)| word.eq_ignore_ascii_case(short) || word.eq_ignore_ascii_case(full));
    found.map(|&(_, _, kind)| (kind, plain.is_some()))
}

/// Nanoseconds for the part of a time literal after its `#`.
pub fn time(kind: TimeKind, text: &str) -> Result<i64, Problem> {
    let nanoseconds = match kind {
        TimeKind::Duration => duration(text)?,
        TimeKind::Date => date(text)?,
        TimeKind::TimeOfDay => time_of_day(text)?,
        TimeKind::DateAndTime => {
            let (day, clock) = text.rsplit_once('-').ok_or("expected year-month-day-hour:minute:second")?;
            date(day)? + time_of_day(clock)?
        }
    };
    nanoseconds.try_into().map_err(|_| OUT_OF_RANGE)
}

/// Days since 1970-01-01, if the date exists.
pub fn days_from_civil(year: i64, month: i64, day: i64) -> Option<i64> {
    if !(1..=9999).contains(&year) || !(1..=12).contains(&month) || !(1..=31).contains(&day) {
        return None;
    }
    // Years that start in March end with their leap day.
    let (march_year, march_month) = if month > 2 { (year, month - 3) } else { (year - 1, month + 9) };
    let days = days_before_march_year(march_year) + (153 * march_month + 2) / 5 + day - 1 - DAYS_BEFORE_1970;
    (civil_from_days(days) == (year, month, day)).then_some(days)
}

/// The year, month and day of a count of days since 1970-01-01.
pub fn civil_from_days(days: i64) -> (i64, i64, i64) {
    let days = days + DAYS_BEFORE_1970;
    let mut year = days * 400 / 146_097 + 1;
    while days_before_march_year(year) > days {
        year -= 1;
    }
    let day_of_year = days - days_before_march_year(year);
    let month = (5 * day_of_year + 2) / 153;
    let day = day_of_year - (153 * month + 2) / 5 + 1;
    if month < 10 { (year, month + 3, day) } else { (year + 1, month - 9, day) }
}

/// The characters between the quotes of a string literal.
pub fn text(inner: &str, wide: bool) -> Result<Vec<TextPiece>, Problem> {
    let mut pieces = Vec::new();
    let mut characters = inner.chars();
    while let Some(character) = characters.next() {
        if character != '$' {
            pieces.push(TextPiece::Character(character));
            continue;
        }
        let rest = characters.as_str();
        let digits = if wide { 4 } else { 2 };
        let hex = rest.get(..digits).filter(|hex| hex.bytes().all(|byte| byte.is_ascii_hexdigit()));
        if let Some(unit) = hex.and_then(|hex| u16::from_str_radix(hex, 16).ok()) {
            pieces.push(TextPiece::Unit(unit));
            characters = rest[digits..].chars();
            continue;
        }
        pieces.push(TextPiece::Character(match characters.next().map(|letter| letter.to_ascii_uppercase()) {
            Some(same @ ('$' | '\'' | '"')) => same,
            Some('L' | 'N') => '\n',
            Some('P') => '\x0c',
            Some('R') => '\r',
            Some('T') => '\t',
            _ => return Err("`$` must be followed by `$`, a quote, L, N, P, R, T or a character code in hexadecimal"),
        }));
    }
    Ok(pieces)
}

const DAYS_BEFORE_1970: i64 = 719_468;

fn days_before_march_year(year: i64) -> i64 {
    365 * year + year / 4 - year / 100 + year / 400
}

fn sign(text: &str) -> (bool, &str) {
    (text.starts_with('-'), text.strip_prefix(['-', '+']).unwrap_or(text))
}

fn duration(text: &str) -> Result<i128, Problem> {
    let (negative, mut rest) = sign(text);
    let (mut total, mut previous_unit) = (0, i64::MAX);
    loop {
        let (number, tail) = rest.split_at(rest.find(|c: char| c.is_ascii_alphabetic()).unwrap_or(rest.len()));
        let (unit, tail) = tail.split_at(tail.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(tail.len()));
        let found = UNITS.iter().find(|(name, _)| unit.eq_ignore_ascii_case(name));
        let &(_, unit) = found.ok_or("each number of a duration needs a unit: d, h, m, s, ms, us or ns")?;
        if unit >= previous_unit {
            return Err("the units of a duration must go from the largest to the smallest");
        }
        total += fixed_point(number, unit)?;
        (previous_unit, rest) = (unit, tail.trim_start_matches('_'));
        if rest.is_empty() {
            return Ok(if negative { -total } else { total });
        }
        if number.contains('.') {
            return Err("only the last unit of a duration may have a fraction");
        }
    }
}

/// `number` times `unit`, rounded to the nearest nanosecond.
fn fixed_point(number: &str, unit: i64) -> Result<i128, Problem> {
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    let (mut numerator, mut denominator) = (0i128, 1i128);
    for digit in fraction.chars().filter(|&digit| digit != '_').take(20) {
        numerator = numerator * 10 + i128::from(digit.to_digit(10).ok_or("expected digits after the point")?);
        denominator *= 10;
    }
    Ok(natural(whole)? * i128::from(unit) + (numerator * i128::from(unit) + denominator / 2) / denominator)
}

fn natural(text: &str) -> Result<i128, Problem> {
    if text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'_') { integer(text) } else { Err("expected digits") }
}

fn date(text: &str) -> Result<i128, Problem> {
    let mut parts = text.split('-').map(|part| natural(part).map(|value| value.min(10_000) as i64));
    let (Some(year), Some(month), Some(day), None) = (parts.next(), parts.next(), parts.next(), parts.next()) else {
        return Err("expected year-month-day");
    };
    let days = days_from_civil(year?, month?, day?).ok_or("there is no such date")?;
    Ok(i128::from(days) * i128::from(DAY))
}

fn time_of_day(text: &str) -> Result<i128, Problem> {
    let mut parts = text.split(':');
    let (Some(hour), Some(minute), second, None) = (parts.next(), parts.next(), parts.next(), parts.next()) else {
        return Err("expected hour:minute:second");
    };
    let (hour, minute, second) = (natural(hour)?, natural(minute)?, fixed_point(second.unwrap_or("0"), SECOND)?);
    if hour > 23 || minute > 59 || second >= MINUTE.into() {
        return Err("there is no such time of day");
    }
    Ok(hour * i128::from(HOUR) + minute * i128::from(MINUTE) + second)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dates_round_trip_and_match_known_days() {
        assert_eq!(days_from_civil(1970, 1, 1), Some(0));
        assert_eq!(days_from_civil(2000, 3, 1), Some(11_017));
        assert_eq!(days_from_civil(1900, 2, 29), None);
        for days in -110_000..110_000 {
            let (year, month, day) = civil_from_days(days);
            assert_eq!(days_from_civil(year, month, day), Some(days));
        }
    }

    #[test]
    fn durations_are_exact() {
        assert_eq!(time(TimeKind::Duration, "0.1s"), Ok(100 * MILLISECOND));
        assert_eq!(time(TimeKind::Duration, "-25h_15m3ns"), Ok(-(25 * HOUR + 15 * MINUTE + 3)));
        assert!(time(TimeKind::Duration, "1s1h").is_err());
        assert!(time(TimeKind::Duration, "200000d").is_err());
    }
}
