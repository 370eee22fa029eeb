//! Index ranges. They count from 0, whatever bounds an array was declared with.

use super::Codec;
use crate::image::Location;
use crate::opcua::Answer;
use opcua::types::{NumericRange, StatusCode};

/// A block of an array's elements.
pub struct Slice {
    /// Of each dimension.
    pub lengths: Vec<u32>,
    /// The range went past the end.
    pub clipped: bool,
    pub first: Location,
    /// The bytes from one index to the next, in each dimension.
    strides: Vec<u32>,
}

impl Codec {
    /// `None` if the location is no array.
    pub fn slice(&self, location: Location, range: &NumericRange) -> Answer<Option<Slice>> {
        let (dimensions, element) = self.shape(location.ty);
        if dimensions.is_empty() {
            return Ok(None);
        }
        let ranges = match range {
            NumericRange::None => &vec![NumericRange::None; dimensions.len()],
            NumericRange::MultipleRanges(ranges) => &ranges[..],
            single => std::slice::from_ref(single),
        };
        if ranges.len() != dimensions.len() {
            return Err(StatusCode::BadIndexRangeNoData);
        }
        let first = Location { ty: element, ..location };
        let mut slice = Slice { lengths: Vec::new(), clipped: false, first, strides: Vec::new() };
        let mut stride = self.image.types.size(location.ty);
        for (range, dimension) in ranges.iter().zip(dimensions) {
            let last = dimension.length() as u32 - 1;
            let (low, high) = match *range {
                NumericRange::None => (0, last),
                NumericRange::Index(index) => (index, index),
                NumericRange::Range(low, high) if low < high => (low, high),
                NumericRange::Range(..) | NumericRange::MultipleRanges(_) => {
                    return Err(StatusCode::BadIndexRangeInvalid);
                }
            };
            if low > last {
                return Err(StatusCode::BadIndexRangeNoData);
            }
            stride /= last + 1;
            slice.first.offset += low * stride;
            slice.clipped |= high > last;
            slice.lengths.push(high.min(last) - low + 1);
            slice.strides.push(stride);
        }
        Ok(Some(slice))
    }
}

impl Slice {
    pub fn count(&self) -> usize {
        self.lengths.iter().map(|&length| length as usize).product()
    }

    /// The last index varies fastest.
    pub fn elements(&self) -> impl Iterator<Item = Location> {
        (0..self.count() as u32).map(|mut index| {
            let mut offset = self.first.offset;
            for (length, stride) in self.lengths.iter().zip(&self.strides).rev() {
                offset += index % length * stride;
                index /= length;
            }
            Location { offset, ..self.first }
        })
    }
}
