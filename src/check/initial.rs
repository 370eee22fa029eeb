//! Initial values, and the bytes that they come to. Variables of every scope get theirs here.

use super::tree::{Constant, Expr};
use crate::types::{Type, TypeId, Types};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// What an initialiser says, on top of the defaults of the type.
#[derive(Debug)]
pub enum Init {
    Value(Expr),
    /// Runs of equal elements from the start of an array. `None` leaves a run as it is.
    Elements(Vec<(u64, Option<Arc<Init>>)>),
    /// By the index of the field.
    Members(Vec<(u32, Arc<Init>)>),
    /// The first, then the second on top of it.
    Layers(Arc<Init>, Arc<Init>),
}

/// The initialisers of each record's fields.
#[derive(Default)]
pub struct Defaults {
    pub fields: FxHashMap<TypeId, Vec<Option<Arc<Init>>>>,
}

impl Init {
    pub fn layer(below: Option<Arc<Init>>, above: Option<Arc<Init>>) -> Option<Arc<Init>> {
        match (below, above) {
            (Some(below), Some(above)) if !matches!(*above, Init::Value(_)) => Some(Init::Layers(below, above).into()),
            (below, above) => above.or(below),
        }
    }

    /// Whether any value in it passes the test.
    pub fn any(&self, test: &mut impl FnMut(&Expr) -> bool) -> bool {
        match self {
            Self::Value(value) => test(value),
            Self::Elements(runs) => runs.iter().filter_map(|(_, init)| init.as_ref()).any(|init| init.any(test)),
            Self::Members(members) => members.iter().any(|(_, init)| init.any(test)),
            Self::Layers(below, above) => below.any(test) || above.any(test),
        }
    }

    pub fn is_constant(&self) -> bool {
        !self.any(&mut |value| value.as_constant().is_none())
    }
}

impl Defaults {
    /// Fills zeroed `bytes` with the constant part of an initial value.
    pub fn write(&self, types: &Types, ty: TypeId, init: Option<&Init>, bytes: &mut [u8], bit: Option<u8>) {
        self.write_default(types, ty, bytes);
        if let Some(init) = init {
            overlay(types, ty, init, bytes, bit);
        }
    }

    fn write_default(&self, types: &Types, ty: TypeId, bytes: &mut [u8]) {
        if types.size(ty) == 0 {
            return;
        }
        match types[ty] {
            Type::Array { element, .. } => {
                let stride = types.size(element) as usize;
                self.write_default(types, element, &mut bytes[..stride]);
                // Untouched zeroes take no memory.
                if bytes[..stride].iter().any(|&byte| byte != 0) {
                    repeat_start(&mut bytes[..types.size(ty) as usize], stride);
                }
            }
            Type::Record(_) => self.write_record(types, ty, bytes),
            _ => {
                let value = default_integer(types, ty);
                if value != 0 {
                    write_constant(types, ty, &Constant::Integer(value), bytes, None);
                }
            }
        }
    }

    fn write_record(&self, types: &Types, ty: TypeId, bytes: &mut [u8]) {
        let Some(record) = types.record(ty) else { return };
        if let Some(tag) = record.class_tag {
            bytes[..4].copy_from_slice(&tag.to_le_bytes());
        }
        let inits = self.fields.get(&ty).map_or(&[][..], Vec::as_slice);
        for (index, field) in record.fields.iter().enumerate() {
            let init = inits.get(index).and_then(Option::as_deref);
            self.write(types, field.ty, init, &mut bytes[field.offset as usize..], field.bit);
        }
    }
}

/// The value that a type stored as an integer starts with, unless a declaration says otherwise.
pub fn default_integer(types: &Types, ty: TypeId) -> i128 {
    match (&types[ty], types.enumeration(ty)) {
        (&Type::Subrange { low, .. }, _) => low,
        (_, Some(enumeration)) => enumeration.members.first().map_or(0, |&(_, value)| value),
        _ => 0,
    }
}

/// Writes the constants of an initialiser over what `bytes` hold.
pub fn overlay(types: &Types, ty: TypeId, init: &Init, bytes: &mut [u8], bit: Option<u8>) {
    match (init, &types[ty]) {
        (Init::Value(value), _) => {
            if let Some(constant) = value.as_constant() {
                write_constant(types, ty, constant, bytes, bit);
            }
        }
        (Init::Layers(below, above), _) => {
            [below, above].into_iter().for_each(|init| overlay(types, ty, init, bytes, bit))
        }
        (Init::Elements(runs), &Type::Array { element, .. }) => {
            let (stride, mut first) = (types.size(element) as usize, 0);
            for (count, init) in runs {
                let run = first..first + *count as usize;
                first = run.end;
                if let Some(init) = init.as_ref().filter(|_| stride > 0) {
                    let run = &mut bytes[run.start * stride..run.end * stride];
                    if matches!(**init, Init::Value(ref value) if value.as_constant().is_some()) && !run.is_empty() {
                        overlay(types, element, init, run, None);
                        repeat_start(run, stride);
                    } else {
                        run.chunks_exact_mut(stride).for_each(|bytes| overlay(types, element, init, bytes, None));
                    }
                }
            }
        }
        (Init::Members(members), _) => {
            for (index, init) in members {
                if let Some(field) = types.record(ty).and_then(|record| record.fields.get(*index as usize)) {
                    overlay(types, field.ty, init, &mut bytes[field.offset as usize..], field.bit);
                }
            }
        }
        (Init::Elements(_), _) => unreachable!("the checker gives elements only to arrays"),
    }
}

/// Fills the bytes with copies of their first `length`.
fn repeat_start(bytes: &mut [u8], mut length: usize) {
    while length < bytes.len() {
        let more = length.min(bytes.len() - length);
        bytes.copy_within(..more, length);
        length += more;
    }
}

fn write_constant(types: &Types, ty: TypeId, constant: &Constant, bytes: &mut [u8], bit: Option<u8>) {
    let bytes = &mut bytes[..types.size(ty) as usize];
    let size = bytes.len();
    match (constant, bit) {
        (Constant::Integer(value), Some(bit)) => bytes[0] = bytes[0] & !(1 << bit) | u8::from(*value != 0) << bit,
        (Constant::Integer(value), None) => bytes.copy_from_slice(&value.to_le_bytes()[..size]),
        (Constant::Real(value), _) if size == 4 => bytes.copy_from_slice(&(*value as f32).to_le_bytes()),
        (Constant::Real(value), _) => bytes.copy_from_slice(&value.to_le_bytes()),
        (Constant::Text(text), _) => {
            let length = text.len().min(size - types.align(ty) as usize);
            bytes[..length].copy_from_slice(&text[..length]);
            bytes[length..].fill(0);
        }
    }
}
