//! IEC values as OPC UA values and back, after OPC 30000.

mod load;
mod range;
mod store;

pub use load::date_time;
pub use range::Slice;

use crate::image::Image;
use crate::types::{Dimension, Encoding, Field, RecordKind, TimeFormat, TimeKind, Type, TypeId};
use opcua::types::{ContextOwned, NamespaceMap, NodeId, VariantScalarTypeId as Wire};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// Converts the values of one image.
pub struct Codec {
    image: Arc<Image>,
    fingerprints: FxHashMap<TypeId, u64>,
    context: ContextOwned,
}

/// OPC UA counts 100 ns ticks from 1601.
const TICKS_AT_1970: i64 = 116_444_736_000_000_000;

impl Codec {
    pub fn new(image: Arc<Image>) -> Self {
        let context = ContextOwned::new_default(NamespaceMap::new(), super::channel::decoding_options(1 << 28));
        Self { fingerprints: image.types.fingerprints(), image, context }
    }

    /// The dimensions of an array, with those of arrays within it, and its elements' type. A scalar has none.
    pub fn shape(&self, mut ty: TypeId) -> (Vec<Dimension>, TypeId) {
        let mut all = Vec::new();
        while let Type::Array { dimensions, element } = &self.image.types[ty] {
            all.extend(dimensions);
            ty = *element;
        }
        (all, ty)
    }

    /// The built-in type that carries a value, or an array's elements. An instance has no value.
    pub fn wire(&self, ty: TypeId) -> Option<Wire> {
        let types = &self.image.types;
        let by_width = |wires: [Wire; 4], bits: u8| wires[bits.ilog2() as usize - 3];
        Some(match types[ty] {
            Type::Bool => Wire::Boolean,
            Type::Integer { bits, signed: true } => {
                by_width([Wire::SByte, Wire::Int16, Wire::Int32, Wire::Int64], bits)
            }
            Type::Integer { bits, signed: false } | Type::Bits { bits } => {
                by_width([Wire::Byte, Wire::UInt16, Wire::UInt32, Wire::UInt64], bits)
            }
            Type::Real { bits: 32 } => Wire::Float,
            Type::Real { .. } => Wire::Double,
            Type::Time { format: TimeFormat::Long, .. } | Type::Time { kind: TimeKind::Duration, .. } => Wire::Int64,
            Type::Time { kind: TimeKind::TimeOfDay, .. } => Wire::UInt32,
            Type::Time { .. } => Wire::DateTime,
            Type::Char(Encoding::Utf16) => Wire::UInt16,
            Type::Char(_) => Wire::Byte,
            Type::String { .. } | Type::Reference { .. } | Type::Interface(_) | Type::OpenArray { .. } => Wire::String,
            Type::Enumeration(_) if self.is_enumeration(ty) => Wire::Int32,
            Type::Enumeration(_) | Type::Subrange { .. } => return self.wire(types.underlying(ty)),
            Type::Array { element, .. } => return self.wire(element),
            Type::Record(_) => match types.record(ty)?.kind {
                RecordKind::Structure => Wire::ExtensionObject,
                // Its members overlap, so no list of them says what it holds.
                RecordKind::Union => Wire::ByteString,
                RecordKind::FunctionBlock | RecordKind::Class | RecordKind::Program | RecordKind::Step => return None,
            },
            Type::Pending(_) => return None,
        })
    }

    /// OPC UA's enumerations are Int32, and have no values but their members. Others go as their base type.
    pub fn is_enumeration(&self, ty: TypeId) -> bool {
        let enumeration = self.image.types.enumeration(ty);
        enumeration.is_some_and(|it| !it.open && it.members.iter().all(|member| i32::try_from(member.1).is_ok()))
    }

    /// It reads as the name of its target, and cannot be written.
    pub fn is_reference(&self, ty: TypeId) -> bool {
        let types = &self.image.types;
        matches!(types[types.innermost(ty)], Type::Reference { .. } | Type::Interface(_) | Type::OpenArray { .. })
    }

    /// The members that are part of a structure's value. The others are only nodes.
    pub fn fields(&self, ty: TypeId) -> impl Iterator<Item = &Field> {
        self.image.shown_fields(ty).filter(|field| self.wire(field.ty).is_some() && !self.is_reference(field.ty))
    }

    /// The name of a record or an enumeration. One that was declared in place gets a name from its layout.
    pub fn type_name(&self, ty: TypeId) -> String {
        let types = &self.image.types;
        match (types.record(ty), types.enumeration(ty)) {
            (Some(record), _) if record.name.is("") => format!("Structure_{:016X}", self.fingerprints[&ty]),
            (_, Some(enumeration)) if enumeration.name.is("") => format!("Enumeration_{:016X}", self.fingerprints[&ty]),
            _ => types.name(ty),
        }
    }

    /// Equal in two images where the type is the same.
    pub fn fingerprint(&self, ty: TypeId) -> u64 {
        self.fingerprints[&ty]
    }

    /// It changes with the layout, so that a client with an old definition is refused instead of misunderstood.
    pub fn encoding_id(&self, ty: TypeId) -> NodeId {
        super::space::own_id(format!("#Encoding.{:016X}", self.fingerprints[&ty]))
    }
}

/// Nanoseconds in the unit of a time that travels as a number.
fn wire_unit(format: TimeFormat) -> i128 {
    if format == TimeFormat::Long { 1 } else { 1_000_000 }
}
