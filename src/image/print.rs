//! Stored values as IEC literals.

use super::Image;
use crate::types::text::{self, write_real, write_time};
use crate::types::{Encoding, TimeFormat, Type, TypeId};
use gantry_grammar::ast::TextPiece;
use std::fmt::{self, Write};

/// A little-endian integer of up to eight bytes.
pub fn stored_integer(bytes: &[u8], signed: bool) -> i128 {
    let negative = signed && bytes.last().is_some_and(|last| last & 0x80 != 0);
    bytes.iter().rev().fold(-i128::from(negative), |value, &byte| value << 8 | i128::from(byte))
}

impl Image {
    /// `bytes` are those of one value of the type. A BOOL takes one byte, wherever it is stored.
    pub fn format_value(&self, ty: TypeId, bytes: &[u8]) -> String {
        let mut out = String::new();
        // Writing to a string cannot fail.
        let _ = self.write_value(&mut out, ty, bytes);
        out
    }

    fn write_value(&self, out: &mut String, ty: TypeId, bytes: &[u8]) -> fmt::Result {
        let types = &self.types;
        let bytes = &bytes[..types.size(ty) as usize];
        let integer = || stored_integer(&bytes[..bytes.len().min(8)], types.storage(ty).is_some_and(|it| it.1));
        match types[ty] {
            Type::Bool => out.write_str(if bytes[0] == 0 { "FALSE" } else { "TRUE" }),
            Type::Integer { .. } | Type::Pending(_) => write!(out, "{}", integer()),
            Type::Subrange { base, .. } => self.write_value(out, base, bytes),
            Type::Bits { bits } => write!(out, "16#{:01$X}", integer(), usize::from(bits) / 4),
            Type::Real { bits: 32 } => write_real(out, f32::from_bits(integer() as u32)),
            Type::Real { .. } => write_real(out, f64::from_bits(integer() as u64)),
            Type::Time { kind, format } => {
                write_time(out, kind, format == TimeFormat::Long, integer() as i64 * format.unit(kind))
            }
            Type::Char(Encoding::Utf16) if integer() == 0 => out.write_str("\"$0000\""),
            Type::Char(_) if integer() == 0 => out.write_str("'$00'"),
            Type::Char(encoding) | Type::String { encoding, .. } => write_text(out, bytes, encoding),
            Type::Enumeration(_) => {
                let value = integer();
                match types.enumeration(ty).and_then(|it| it.members.iter().find(|member| member.1 == value)) {
                    Some((name, _)) => out.write_str(name.as_str()),
                    None => self.write_value(out, types.underlying(ty), bytes),
                }
            }
            Type::Array { element, .. } => {
                out.push('[');
                for (index, bytes) in bytes.chunks(types.size(element).max(1) as usize).enumerate() {
                    out.push_str(if index == 0 { "" } else { ", " });
                    self.write_value(out, element, bytes)?;
                }
                out.write_char(']')
            }
            Type::Record(_) => {
                out.push('(');
                for (index, field) in self.shown_fields(ty).enumerate() {
                    write!(out, "{}{} := ", if index == 0 { "" } else { ", " }, field.name)?;
                    let bytes = &bytes[field.offset as usize..];
                    match field.bit {
                        Some(bit) => self.write_value(out, TypeId::BOOL, &[bytes[0] >> bit & 1])?,
                        None => self.write_value(out, field.ty, bytes)?,
                    }
                }
                out.write_char(')')
            }
            Type::Reference { target, .. } => self.write_reference(out, bytes, |ty| ty == target),
            Type::Interface(ref name) => {
                self.write_reference(out, bytes, |ty| types.record(ty).is_some_and(|it| it.interfaces.contains(name)))
            }
            Type::OpenArray { element, .. } => self.write_reference(
                out,
                bytes,
                |ty| matches!(types[ty], Type::Array { element: it, .. } if it == element),
            ),
        }
    }

    fn write_reference(&self, out: &mut String, bytes: &[u8], wanted: impl Fn(TypeId) -> bool) -> fmt::Result {
        match stored_integer(&bytes[..4], false) as u32 {
            0 => out.write_str("NULL"),
            offset => {
                write!(out, "REF({})", self.name_at(offset, wanted).unwrap_or_else(|| format!("16#{offset:08X}")))
            }
        }
    }
}

fn write_text(out: &mut String, bytes: &[u8], encoding: Encoding) -> fmt::Result {
    let quote = if encoding == Encoding::Utf16 { '"' } else { '\'' };
    let code = |unit: u16| format!("${unit:00$X}", 2 * encoding.unit_size() as usize);
    out.push(quote);
    text::decode(bytes, encoding, |piece| match piece {
        TextPiece::Unit(unit) => out.push_str(&code(unit)),
        TextPiece::Character('\n') => out.push_str("$N"),
        TextPiece::Character('\r') => out.push_str("$R"),
        TextPiece::Character('\t') => out.push_str("$T"),
        TextPiece::Character('\x0c') => out.push_str("$P"),
        TextPiece::Character(special) if special == quote || special == '$' => out.extend(['$', special]),
        TextPiece::Character(control) if control.is_control() && encoding == Encoding::Utf8 => {
            out.extend(control.encode_utf8(&mut [0; 4]).bytes().map(|byte| code(byte.into())));
        }
        TextPiece::Character(control) if control.is_control() => out.push_str(&code(control as u16)),
        TextPiece::Character(character) => out.push(character),
    });
    out.write_char(quote)
}
