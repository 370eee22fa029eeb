//! IEC literals as bytes to store.

use super::names::with_hint;
use super::{Image, Location};
use crate::diagnostic::did_you_mean;
use crate::jit::Arena;
use crate::types::{Enumeration, Type, TypeId, text};
use gantry_grammar::Name;
use gantry_grammar::ast::{AssignOperator, Expression, ExpressionKind, Literal, UnaryOperator};
use std::ops::Range;

/// Bytes to put at a place in the arena.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Patch {
    pub offset: u32,
    /// If present, `bytes` is one byte, 0 or 1, for that bit alone.
    pub bit: Option<u8>,
    pub bytes: Vec<u8>,
}

impl Patch {
    /// `bytes` must be a valid value of the location's type.
    pub fn new(location: Location, bytes: impl Into<Vec<u8>>) -> Self {
        Self { offset: location.offset, bit: location.bit, bytes: bytes.into() }
    }

    pub fn range(&self) -> Range<u32> {
        self.offset..self.offset + self.bytes.len() as u32
    }

    pub fn apply(&self, arena: &Arena) {
        match self.bit {
            Some(bit) => arena.write_bit(self.offset, bit, self.bytes[0] != 0),
            None => arena.write(self.offset, &self.bytes),
        }
    }
}

impl Image {
    /// Reads a literal as a value for `location`. A value that does not fit is refused, never cut. The elements and
    /// members that an array or structure literal leaves out are not touched.
    pub fn parse_value(&self, location: Location, text: &str) -> Result<Vec<Patch>, String> {
        let value = gantry_grammar::parse_value(text.trim()).map_err(|error| error.message)?;
        let mut patches = Vec::new();
        self.encode(location, &value, &mut patches)?;
        Ok(patches)
    }

    fn encode(&self, location: Location, value: &Expression, patches: &mut Vec<Patch>) -> Result<(), String> {
        match (&self.types[location.ty], &value.kind) {
            (_, ExpressionKind::Parenthesised(inner)) => self.encode(location, inner, patches),
            (&Type::Array { element, .. }, ExpressionKind::Array(values)) => {
                let end = location.offset + self.types.size(location.ty);
                self.encode_elements(&mut Location { ty: element, ..location }, end, values, patches)
            }
            (Type::Record(_), ExpressionKind::Structure(members)) => members
                .iter()
                .try_for_each(|(member, value)| self.encode_member(location, &member.name, value, patches)),
            (Type::Record(_), ExpressionKind::Assign { operator: AssignOperator::Assign, target, value }) => {
                let ExpressionKind::Name(member) = &target.kind else { return Err(self.expected(location.ty)) };
                self.encode_member(location, member, value, patches)
            }
            _ => {
                let patch = Patch::new(location, self.elementary(location.ty, value)?);
                match patches.last_mut() {
                    Some(last) if last.bit.or(patch.bit).is_none() && last.range().end == patch.offset => {
                        last.bytes.extend(patch.bytes);
                    }
                    _ => patches.push(patch),
                }
                Ok(())
            }
        }
    }

    fn encode_elements(
        &self,
        next: &mut Location,
        end: u32,
        values: &[Expression],
        patches: &mut Vec<Patch>,
    ) -> Result<(), String> {
        let advance = |next: &mut Location| {
            let current = Some(*next).filter(|it| it.offset < end).ok_or("the array has fewer elements")?;
            next.offset += self.types.size(next.ty).max(1);
            Ok::<_, String>(current)
        };
        for value in values {
            match &value.kind {
                ExpressionKind::Repeat { count, values } => {
                    let count = integer(count).filter(|&count| count > 0).ok_or("a repeat count must be positive")?;
                    for _ in 0..count {
                        match values[..] {
                            [] => _ = advance(next)?,
                            _ => self.encode_elements(next, end, values, patches)?,
                        }
                    }
                }
                // The rows of an array with several dimensions.
                ExpressionKind::Array(row) if !row.is_empty() && !matches!(self.types[next.ty], Type::Array { .. }) => {
                    self.encode_elements(next, end, row, patches)?;
                }
                _ => self.encode(advance(next)?, value, patches)?,
            }
        }
        Ok(())
    }

    fn encode_member(
        &self,
        record: Location,
        name: &Name,
        value: &Expression,
        patches: &mut Vec<Patch>,
    ) -> Result<(), String> {
        match self.shown_fields(record.ty).find(|field| field.name == *name) {
            Some(field) if field.constant => Err(format!("`{name}` is CONSTANT")),
            Some(field) => self.encode(self.field_location(record.offset, field), value, patches),
            None => {
                let hint = did_you_mean(name.as_str(), self.shown_fields(record.ty).map(|field| field.name.as_str()));
                Err(with_hint(format!("{} has no member `{name}`", self.types.name(record.ty)), hint))
            }
        }
    }

    fn elementary(&self, ty: TypeId, value: &Expression) -> Result<Vec<u8>, String> {
        let size = self.types.size(ty) as usize;
        let whole = |number: i128| match self.types.range(ty) {
            Some((low, high)) if (low..=high).contains(&number) => Ok(number.to_le_bytes()[..size].to_vec()),
            Some((low, high)) if !matches!(self.types[ty], Type::Time { .. }) => {
                Err(format!("{} goes from {low} to {high}", self.types.name(ty)))
            }
            _ => Err(format!("it is outside the range of {}", self.types.name(ty))),
        };
        if let Some(enumeration) = self.types.enumeration(ty) {
            return whole(member_value(enumeration, value)?);
        }
        match (&self.types[ty], &value.kind) {
            (Type::Bool, &ExpressionKind::Literal(Literal::Bool(truth))) => whole(truth.into()),
            (_, ExpressionKind::Typed { value, .. }) => self.elementary(ty, value),
            (Type::Bool | Type::Integer { .. } | Type::Bits { .. } | Type::Subrange { .. }, _) => {
                whole(integer(value).ok_or_else(|| self.expected(ty))?)
            }
            (&Type::Real { bits }, _) => match real(value).ok_or_else(|| self.expected(ty))? {
                (double, _) if bits == 64 => Ok(double.to_le_bytes().into()),
                (double, single) if double.is_finite() == single.is_finite() => Ok(single.to_le_bytes().into()),
                _ => Err("it is outside the range of REAL".into()),
            },
            (
                &Type::Time { kind, format },
                &ExpressionKind::Literal(Literal::Time { kind: given, nanoseconds, .. }),
            ) if given == kind => match (nanoseconds / format.unit(kind), nanoseconds % format.unit(kind)) {
                (units, 0) => whole(units.into()),
                _ => Err(format!("it is finer than {} can hold", self.types.name(ty))),
            },
            (
                &(Type::Char(encoding) | Type::String { encoding, .. }),
                ExpressionKind::Literal(Literal::Text { pieces, .. }),
            ) => {
                let encoded = text::encode(pieces.iter().copied(), encoding);
                let mut bytes = encoded.map_err(|lacking| format!("the encoding has no `{lacking}`"))?;
                let fits =
                    if matches!(self.types[ty], Type::Char(_)) { bytes.len() == size } else { bytes.len() < size };
                bytes.resize(size, 0);
                if fits { Ok(bytes) } else { Err(format!("it does not fit {}", self.types.name(ty))) }
            }
            (Type::Reference { .. } | Type::Interface(_), ExpressionKind::Name(name)) if name.is("NULL") => whole(0),
            _ => Err(self.expected(ty)),
        }
    }

    fn expected(&self, ty: TypeId) -> String {
        let example = match self.types[ty] {
            Type::Reference { .. } | Type::Interface(_) => return "a reference can only be set to NULL".into(),
            Type::Array { .. } => "[1, 2]".into(),
            Type::Record(_) => "(x := 1, y := 2)".into(),
            Type::Subrange { low, .. } => low.to_string(),
            _ => self.format_value(ty, &vec![0; self.types.size(ty) as usize]),
        };
        format!("expected a value of type {}, written like {example}", self.types.name(ty))
    }
}

fn integer(value: &Expression) -> Option<i128> {
    match &value.kind {
        &ExpressionKind::Literal(Literal::Integer(number)) => Some(number),
        ExpressionKind::Typed { value, .. }
        | ExpressionKind::Unary { operator: UnaryOperator::Plus, operand: value } => integer(value),
        ExpressionKind::Unary { operator: UnaryOperator::Minus, operand } => integer(operand).map(|number| -number),
        _ => None,
    }
}

fn real(value: &Expression) -> Option<(f64, f32)> {
    match &value.kind {
        &ExpressionKind::Literal(Literal::Integer(number)) => Some((number as f64, number as f32)),
        &ExpressionKind::Literal(Literal::Real { double, single }) => Some((double, single)),
        ExpressionKind::Name(name) if name.is("NaN") => Some((f64::NAN, f32::NAN)),
        ExpressionKind::Name(name) if name.is("inf") => Some((f64::INFINITY, f32::INFINITY)),
        ExpressionKind::Typed { value, .. }
        | ExpressionKind::Unary { operator: UnaryOperator::Plus, operand: value } => real(value),
        ExpressionKind::Unary { operator: UnaryOperator::Minus, operand } => real(operand).map(|it| (-it.0, -it.1)),
        _ => None,
    }
}

/// `Amber`, `Light#Amber`, `Light.Amber` or a member's number.
fn member_value(enumeration: &Enumeration, value: &Expression) -> Result<i128, String> {
    let names = || enumeration.members.iter().map(|(name, _)| name.as_str());
    let listing = || format!("expected one of {}", names().take(20).collect::<Vec<_>>().join(", "));
    if let Some(number) = integer(value) {
        let known = enumeration.open || enumeration.members.iter().any(|member| member.1 == number);
        return if known { Ok(number) } else { Err(listing()) };
    }
    let (qualifier, name) = match &value.kind {
        ExpressionKind::Typed { type_name, value } => (type_name.last().map(|it| &it.name), last_name(value)),
        ExpressionKind::Member { base, member } => (last_name(base), Some(&member.name)),
        _ => (None, last_name(value)),
    };
    let own = enumeration.name.as_str().rsplit('.').next().unwrap_or_default();
    let name = name.filter(|_| qualifier.is_none_or(|qualifier| qualifier.is(own))).ok_or_else(listing)?;
    let found = enumeration.members.iter().find(|member| member.0 == *name);
    found.map(|member| member.1).ok_or_else(|| did_you_mean(name.as_str(), names()).unwrap_or_else(listing))
}

fn last_name(value: &Expression) -> Option<&Name> {
    match &value.kind {
        ExpressionKind::Name(name) => Some(name),
        ExpressionKind::Member { member, .. } => Some(&member.name),
        _ => None,
    }
}
