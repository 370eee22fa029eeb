//! Variants as bytes to store. A value that does not fit is refused, never cut.

use super::{Codec, Slice, TICKS_AT_1970, Wire, wire_unit};
use crate::image::{Location, Patch};
use crate::opcua::Answer;
use crate::types::{TimeFormat, TimeKind, Type, TypeId, text};
use gantry_grammar::ast::TextPiece;
use gantry_grammar::literal::DAY;
use opcua::types::{BinaryDecodable, ByteStringBody, NumericRange, StatusCode, Variant, VariantTypeId};
use std::io::Read;

const MISMATCH: StatusCode = StatusCode::BadTypeMismatch;
const OUT_OF_RANGE: StatusCode = StatusCode::BadOutOfRange;

impl Codec {
    /// What to write so that a variable, or a range of its elements, has a value.
    pub fn store(&self, location: Location, range: &NumericRange, value: &Variant) -> Answer<Vec<Patch>> {
        let mut patches = Vec::new();
        let Some(slice) = self.slice(location, range)? else {
            if *range != NumericRange::None {
                let is_text = self.wire(location.ty) == Some(Wire::String);
                return Err(if is_text { StatusCode::BadWriteNotSupported } else { StatusCode::BadIndexRangeNoData });
            }
            return self.store_scalar(location, value, &mut patches).map(|()| patches);
        };
        if slice.clipped {
            return Err(StatusCode::BadIndexRangeNoData);
        }
        let wrong_size = if *range == NumericRange::None { MISMATCH } else { StatusCode::BadIndexRangeDataMismatch };
        let bytes: Vec<Variant>;
        let values = match value {
            Variant::Array(array) if fits(&slice, array.values.len(), array.dimensions.as_deref()) => &array.values,
            // A server must take a ByteString for an array of bytes.
            Variant::ByteString(string) if fits(&slice, string.len(), None) => {
                bytes = string.as_ref().iter().map(|&byte| Variant::Byte(byte)).collect();
                &bytes
            }
            Variant::Array(_) => return Err(wrong_size),
            _ => return Err(MISMATCH),
        };
        slice
            .elements()
            .zip(values)
            .try_for_each(|(element, value)| self.store_scalar(element, value, &mut patches))?;
        Ok(patches)
    }

    fn store_scalar(&self, location: Location, value: &Variant, patches: &mut Vec<Patch>) -> Answer<()> {
        if self.wire(location.ty).map(VariantTypeId::Scalar) != Some(value.type_id()) {
            return Err(MISMATCH);
        }
        if let Variant::ExtensionObject(object) = value {
            let body =
                object.inner_as::<ByteStringBody>().filter(|it| *it.encoding_id() == self.encoding_id(location.ty));
            let mut body = body.ok_or(MISMATCH)?.raw_body().as_ref();
            self.store_field(location, &mut body, patches)?;
            return body.is_empty().then_some(()).ok_or(MISMATCH);
        }
        let patch = Patch::new(location, self.bytes(location.ty, value)?);
        match patches.last_mut() {
            Some(last) if last.bit.or(patch.bit).is_none() && last.range().end == patch.offset => {
                last.bytes.extend(patch.bytes);
            }
            _ => patches.push(patch),
        }
        Ok(())
    }

    fn store_field(&self, location: Location, body: &mut &[u8], patches: &mut Vec<Patch>) -> Answer<()> {
        let (context, wire) = (self.context.context(), self.wire(location.ty).ok_or(MISMATCH)?);
        if let Some(slice) = self.slice(location, &NumericRange::None)? {
            if i32::decode(body, &context).ok() != Some(slice.count() as i32) {
                return Err(MISMATCH);
            }
            return slice.elements().try_for_each(|element| self.store_field(element, body, patches));
        }
        if wire != Wire::ExtensionObject {
            let kind = [wire.encoding_mask()];
            let value = Variant::decode(&mut kind.chain(body), &context).map_err(|_| MISMATCH)?;
            return self.store_scalar(location, &value, patches);
        }
        let mut stored = Vec::new();
        for field in self.fields(location.ty) {
            let patches = if field.constant { &mut stored } else { &mut *patches };
            self.store_field(self.image.field_location(location.offset, field), body, patches)?;
        }
        Ok(())
    }

    fn bytes(&self, ty: TypeId, value: &Variant) -> Answer<Vec<u8>> {
        let (types, size) = (&self.image.types, self.image.types.size(ty) as usize);
        let mut integer: i128 = match (value, &types[ty]) {
            (Variant::Float(real), _) => return Ok(real.to_le_bytes().into()),
            (Variant::Double(real), _) => return Ok(real.to_le_bytes().into()),
            (Variant::ByteString(bytes), _) if bytes.len() == size => return Ok(bytes.as_ref().into()),
            (Variant::String(string), &Type::String { encoding, .. }) => {
                let string = string.as_ref();
                let mut bytes =
                    text::encode(string.chars().map(TextPiece::Character), encoding).or(Err(OUT_OF_RANGE))?;
                if bytes.len() >= size || string.contains('\0') {
                    return Err(OUT_OF_RANGE);
                }
                bytes.resize(size, 0);
                return Ok(bytes);
            }
            (&Variant::Boolean(it), _) => it.into(),
            (&Variant::SByte(it), _) => it.into(),
            (&Variant::Byte(it), _) => it.into(),
            (&Variant::Int16(it), _) => it.into(),
            (&Variant::UInt16(it), _) => it.into(),
            (&Variant::Int32(it), _) => it.into(),
            (&Variant::UInt32(it), _) => it.into(),
            (&Variant::Int64(it), _) => it.into(),
            (&Variant::UInt64(it), _) => it.into(),
            (Variant::DateTime(time), _) => i128::from(time.checked_ticks()) - i128::from(TICKS_AT_1970),
            _ => return Err(MISMATCH),
        };
        if let Type::Time { kind, format } = types[ty] {
            let nanoseconds = integer * if matches!(value, Variant::DateTime(_)) { 100 } else { wire_unit(format) };
            integer = stored_time(kind, format, nanoseconds).ok_or(OUT_OF_RANGE)?;
        }
        let named = types.enumeration(ty).is_none_or(|it| it.open || it.members.iter().any(|it| it.1 == integer));
        let within = types.range(ty).is_some_and(|(low, high)| (low..=high).contains(&integer));
        (named && within).then(|| integer.to_le_bytes()[..size].into()).ok_or(OUT_OF_RANGE)
    }
}

/// A flat list stands for an array of any shape.
fn fits(slice: &Slice, count: usize, dimensions: Option<&[u32]>) -> bool {
    count == slice.count() && dimensions.is_none_or(|lengths| lengths.len() <= 1 || lengths == slice.lengths)
}

fn stored_time(kind: TimeKind, format: TimeFormat, nanoseconds: i128) -> Option<i128> {
    let valid = match kind {
        TimeKind::Date => nanoseconds % i128::from(DAY) == 0,
        TimeKind::TimeOfDay => (0..DAY.into()).contains(&nanoseconds),
        TimeKind::Duration | TimeKind::DateAndTime => true,
    };
    valid.then(|| nanoseconds.div_euclid(format.unit(kind).into()))
}
