//! Elementary values from one type to another. A value is kept exactly, or it does not fit.

use super::recipe::Action;
use crate::image::stored_integer;
use crate::runtime::layout::{Kind, Shape};
use crate::types::{Encoding, text};
use gantry_grammar::ast::TextPiece;
use rustc_hash::FxHashMap;
use std::sync::Arc;

pub enum Verdict {
    /// The old bytes, at the start of the new ones, mean the same.
    SameBytes,
    Convert(Conversion),
    Incompatible,
}

pub enum Conversion {
    /// To an integer type that has every value of the old one, or from BOOL to BOOL.
    Widen {
        signed: bool,
    },
    /// REAL to LREAL.
    Lengthen,
    /// From the old numbers of an enumeration's members to the new ones, where the member still exists.
    Renumber(FxHashMap<i128, Option<i128>>),
    ByValue,
}

pub fn compare(old: &Shape, new: &Shape) -> Verdict {
    let same_size = old.size == new.size;
    match (&old.kind, &new.kind) {
        (Kind::Bool, Kind::Bool) => Verdict::SameBytes,
        (&Kind::Integer { signed, low, high }, &Kind::Integer { low: least, high: most, .. })
            if least <= low && high <= most && old.size <= new.size =>
        {
            if same_size {
                Verdict::SameBytes
            } else {
                Verdict::Convert(Conversion::Widen { signed })
            }
        }
        (Kind::Real, Kind::Real) if old.size < new.size => Verdict::Convert(Conversion::Lengthen),
        (Kind::Text(before), Kind::Text(after)) if before == after && old.size <= new.size => Verdict::SameBytes,
        (Kind::Enumeration { members: before, .. }, Kind::Enumeration { members: after, .. }) => {
            let after: FxHashMap<String, i128> =
                after.iter().map(|(name, value)| (name.to_ascii_uppercase(), *value)).collect();
            let mut numbers = FxHashMap::default();
            for (name, value) in before {
                // Of several names for one number, the first that still exists counts.
                let number: &mut Option<i128> = numbers.entry(*value).or_default();
                *number = number.or(after.get(&name.to_ascii_uppercase()).copied());
            }
            let unchanged = same_size && numbers.iter().all(|(before, after)| Some(*before) == *after);
            if unchanged { Verdict::SameBytes } else { Verdict::Convert(Conversion::Renumber(numbers)) }
        }
        (Kind::Time { kind: before, .. }, Kind::Time { kind: after, .. }) if before == after => {
            Verdict::Convert(Conversion::ByValue)
        }
        (Kind::Bool | Kind::Integer { .. } | Kind::Real | Kind::Enumeration { .. }, Kind::Integer { .. })
        | (Kind::Integer { .. }, Kind::Bool | Kind::Real | Kind::Enumeration { .. })
        | (Kind::Real, Kind::Real)
        | (Kind::Char(_) | Kind::Text(_), Kind::Char(_) | Kind::Text(_)) => Verdict::Convert(Conversion::ByValue),
        _ => Verdict::Incompatible,
    }
}

impl Verdict {
    /// For a verdict that is not `Incompatible`.
    pub fn action(self, shapes: (usize, usize), bits: (Option<u8>, Option<u8>), old_size: u32) -> Action {
        let conversion = match self {
            Self::Convert(conversion) => conversion,
            _ if bits == (None, None) => return Action::Copy(old_size),
            _ => Conversion::Widen { signed: false },
        };
        Action::Convert { shapes, bits, conversion: Arc::new(conversion) }
    }
}

impl Conversion {
    pub fn is_fallible(&self) -> bool {
        matches!(self, Self::Renumber(_) | Self::ByValue)
    }

    /// Tells whether the value fits. If not, `to` stays as it is, but for a string, which is cut.
    pub fn apply(&self, old: &Shape, new: &Shape, from: &[u8], to: &mut [u8]) -> bool {
        if let (Kind::Char(before) | Kind::Text(before), Kind::Char(after) | Kind::Text(after)) = (&old.kind, &new.kind)
        {
            let closing =
                if matches!(new.kind, Kind::Text(_)) { Encoding::from(*after).unit_size() as usize } else { 0 };
            return recode(from, (*before).into(), to, (*after).into(), closing);
        }
        let bits = self.bits(old, new, from);
        bits.map(|bits| to.copy_from_slice(&bits.to_le_bytes()[..to.len()])).is_some()
    }

    fn bits(&self, old: &Shape, new: &Shape, from: &[u8]) -> Option<i128> {
        let whole = match old.kind {
            Kind::Real => {
                let bits = stored_integer(from, false);
                let real = if old.size == 4 { f32::from_bits(bits as u32).into() } else { f64::from_bits(bits as u64) };
                if matches!(new.kind, Kind::Real) {
                    return real_bits(real, new.size);
                }
                (real.fract() == 0.0).then_some(real as i128)?
            }
            Kind::Integer { signed, .. } | Kind::Enumeration { signed, .. } => stored_integer(from, signed),
            Kind::Time { unit, .. } => stored_integer(from, old.size == 8) * i128::from(unit),
            _ => stored_integer(from, false),
        };
        let storable = |value: i128, signed| stored_integer(&value.to_le_bytes()[..new.size as usize], signed) == value;
        match new.kind {
            Kind::Integer { low, high, .. } => (low..=high).contains(&whole).then_some(whole),
            Kind::Real => real_bits(whole as f64, new.size).filter(|_| whole as f64 as i128 == whole),
            Kind::Time { unit, .. } => {
                let units = whole / i128::from(unit);
                (whole % i128::from(unit) == 0 && storable(units, new.size == 8)).then_some(units)
            }
            Kind::Enumeration { signed, open, ref members } => {
                let named = || members.iter().any(|member| member.1 == whole);
                match self {
                    // A number that had no name must not take on a member's meaning.
                    Self::Renumber(numbers) => {
                        *numbers.get(&whole).unwrap_or(&(storable(whole, signed) && !named()).then_some(whole))
                    }
                    _ => (named() || open && storable(whole, signed)).then_some(whole),
                }
            }
            _ => (0..=1).contains(&whole).then_some(whole),
        }
    }
}

fn real_bits(real: f64, size: u32) -> Option<i128> {
    let single = real as f32;
    if size == 8 {
        Some(real.to_bits().into())
    } else {
        (f64::from(single) == real || real.is_nan()).then_some(single.to_bits().into())
    }
}

/// `closing` bytes at the end of `to` stay zero.
fn recode(from: &[u8], before: Encoding, to: &mut [u8], after: Encoding, closing: usize) -> bool {
    let (mut length, mut fits) = (0, true);
    to.fill(0);
    text::decode(from, before, |piece| {
        let has_meaning = before == after || matches!(piece, TextPiece::Character(_));
        match text::encode([piece], after) {
            Ok(bytes) if fits && has_meaning && length + bytes.len() + closing <= to.len() => {
                to[length..length + bytes.len()].copy_from_slice(&bytes);
                length += bytes.len();
            }
            _ => fits = false,
        }
    });
    fits
}
