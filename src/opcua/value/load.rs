//! Stored bytes as variants.

use super::{Codec, TICKS_AT_1970, Wire, wire_unit};
use crate::image::stored_integer;
use crate::types::{Type, TypeId, text};
use gantry_grammar::ast::TextPiece;
use opcua::types::{Array, BinaryEncodable, ByteString, ByteStringBody, DateTime, ExtensionObject, Variant};
use std::time::SystemTime;

pub fn date_time(time: SystemTime) -> DateTime {
    DateTime::from(opcua::types::DateTimeUtc::from(time))
}

impl Codec {
    /// `bytes` are those of one value of the type.
    pub fn load(&self, ty: TypeId, bytes: &[u8]) -> Variant {
        let types = &self.image.types;
        let integer = || stored_integer(bytes, types.storage(ty).is_some_and(|(_, signed)| signed));
        match (&types[ty], self.wire(ty)) {
            (_, None) => Variant::Empty,
            (Type::Array { .. }, _) => {
                let (dimensions, element) = self.shape(ty);
                self.load_array(element, dimensions.iter().map(|it| it.length() as u32).collect(), bytes)
            }
            (Type::Bool, _) => Variant::Boolean(bytes[0] != 0),
            (_, Some(Wire::Float)) => Variant::Float(f32::from_bits(integer() as u32)),
            (_, Some(Wire::Double)) => Variant::Double(f64::from_bits(integer() as u64)),
            (&Type::Time { kind, format }, Some(wire)) => {
                let nanoseconds = integer() * i128::from(format.unit(kind));
                match wire {
                    Wire::DateTime => DateTime::from(TICKS_AT_1970 + nanoseconds.div_euclid(100) as i64).into(),
                    _ => number(wire, nanoseconds / wire_unit(format)),
                }
            }
            (&Type::String { encoding, .. }, _) => {
                let mut string = String::new();
                text::decode(bytes, encoding, |piece| match piece {
                    TextPiece::Character(character) => string.push(character),
                    TextPiece::Unit(_) => string.push(char::REPLACEMENT_CHARACTER),
                });
                string.into()
            }
            (_, Some(Wire::String)) => self.image.format_value(ty, bytes).into(),
            (_, Some(Wire::ByteString)) => ByteString::from(bytes).into(),
            (_, Some(Wire::ExtensionObject)) => {
                let mut body = Vec::new();
                self.append(ty, bytes, &mut body);
                ExtensionObject::new(ByteStringBody::new(body.into(), self.encoding_id(ty))).into()
            }
            (_, Some(wire)) => number(wire, integer()),
        }
    }

    pub fn load_array(&self, element: TypeId, lengths: Vec<u32>, bytes: &[u8]) -> Variant {
        let Some(value_type) = self.wire(element) else { return Variant::Empty };
        let (size, count) = (self.image.types.size(element) as usize, lengths.iter().product::<u32>() as usize);
        let values = (0..count).map(|index| self.load(element, &bytes[index * size..][..size])).collect();
        Variant::Array(Box::new(Array { value_type, values, dimensions: (lengths.len() > 1).then_some(lengths) }))
    }

    /// How many bytes a message takes for something.
    pub fn length_of(&self, part: &impl BinaryEncodable) -> usize {
        part.byte_len(&self.context.context())
    }

    /// Encodes a value as a structure's field. An array there has one dimension, since few clients read more.
    fn append(&self, ty: TypeId, bytes: &[u8], body: &mut Vec<u8>) {
        let types = &self.image.types;
        if let Type::Array { .. } = types[ty] {
            let (dimensions, element) = self.shape(ty);
            let (size, count) =
                (types.size(element) as usize, dimensions.iter().map(|it| it.length()).product::<u64>());
            body.extend((count as i32).to_le_bytes());
            (0..count as usize).for_each(|index| self.append(element, &bytes[index * size..][..size], body));
        } else if self.wire(ty) == Some(Wire::ExtensionObject) {
            for field in self.fields(ty) {
                let bytes = &bytes[field.offset as usize..][..types.size(field.ty) as usize];
                match field.bit {
                    Some(bit) => body.push(bytes[0] >> bit & 1),
                    None => self.append(field.ty, bytes, body),
                }
            }
        } else {
            // A field is a variant without its first byte, which names the type. A vector takes whatever is written.
            let start = body.len();
            let _ = self.load(ty, bytes).encode(body, &self.context.context());
            body.remove(start);
        }
    }
}

fn number(wire: Wire, value: i128) -> Variant {
    match wire {
        Wire::SByte => Variant::SByte(value as i8),
        Wire::Byte => Variant::Byte(value as u8),
        Wire::Int16 => Variant::Int16(value as i16),
        Wire::UInt16 => Variant::UInt16(value as u16),
        Wire::Int32 => Variant::Int32(value as i32),
        Wire::UInt32 => Variant::UInt32(value as u32),
        Wire::UInt64 => Variant::UInt64(value as u64),
        _ => Variant::Int64(value as i64),
    }
}
