//! Addresses, loads, stores and block moves.

use super::{Translator, machine_type};
use crate::ir::{Op, Place, Storage, Ty, Value};
use cranelift_codegen::ir::{self as clif, AtomicRmwOp, InstBuilder, MemFlagsData, types};

/// A copy may overlap, so all of it is loaded first. This much fits in registers.
const INLINE_COPY: u32 = 128;
const INLINE_FILL: u32 = 256;

struct Address {
    base: clif::Value,
    offset: i32,
    flags: MemFlagsData,
}

impl Translator<'_> {
    pub(super) fn whole_address(&mut self, place: Place) -> clif::Value {
        let Address { base, offset, .. } = self.address(place);
        self.offset_by(base, offset.into())
    }

    pub(super) fn load(&mut self, place: Place, storage: Storage, ty: Ty) -> clif::Value {
        let Address { base, offset, flags } = self.address(place);
        let (make, result) = (self.cursor.ins(), machine_type(ty));
        match (storage, ty) {
            // The processor widens it anyway. This way, `widened` knows.
            (_, Ty::Bool) => {
                let wide = make.uload8(clif::types::I64, flags, base, offset);
                self.cursor.ins().ireduce(result, wide)
            }
            (Storage::Whole(_), _) => make.load(result, flags, base, offset),
            (Storage::I8, _) => make.sload8(result, flags, base, offset),
            (Storage::U8, _) => make.uload8(result, flags, base, offset),
            (Storage::I16, _) => make.sload16(result, flags, base, offset),
            (Storage::U16, _) => make.uload16(result, flags, base, offset),
            (Storage::Half { signed: true }, Ty::I16x8) => make.sload8x8(flags, base, offset),
            (Storage::Half { signed: false }, Ty::I16x8) => make.uload8x8(flags, base, offset),
            (Storage::Half { signed: true }, Ty::I32x4) => make.sload16x4(flags, base, offset),
            (Storage::Half { signed: false }, Ty::I32x4) => make.uload16x4(flags, base, offset),
            (Storage::Half { signed: true }, _) => make.sload32x2(flags, base, offset),
            (Storage::Half { signed: false }, _) => make.uload32x2(flags, base, offset),
        }
    }

    pub(super) fn store(&mut self, place: Place, storage: Storage, value: Value) {
        let Address { base, offset, flags } = self.address(place);
        let (size, value) = (self.function[value].ty.size(), self.value(value));
        let make = self.cursor.ins();
        match storage.size() {
            stored if stored == size => make.store(flags, value, base, offset),
            1 => make.istore8(flags, value, base, offset),
            2 => make.istore16(flags, value, base, offset),
            _ => make.istore32(flags, value, base, offset),
        };
    }

    pub(super) fn store_bits(&mut self, place: Place, mask: Value, value: Value) {
        let (address, mask, value) = (self.whole_address(place), self.value(mask), self.value(value));
        let flags = MemFlagsData::new();
        let mask = self.cursor.ins().ireduce(types::I8, mask);
        let wanted = self.cursor.ins().ineg(value);
        let present = self.cursor.ins().load(types::I8, flags, address, 0);
        let different = self.cursor.ins().bxor(present, wanted);
        let different = self.cursor.ins().band(different, mask);
        // An atomic operation is slow, and most scans leave a bit as it is.
        let [change, set, clear, done] = [(); 4].map(|()| self.new_block());
        self.cursor.ins().brif(different, change, &[], done, &[]);
        self.enter(change);
        self.cursor.ins().brif(value, set, &[], clear, &[]);
        self.enter(set);
        self.cursor.ins().atomic_rmw(types::I8, flags, AtomicRmwOp::Or, address, mask);
        self.cursor.ins().jump(done, &[]);
        self.enter(clear);
        let others = self.cursor.ins().bnot(mask);
        self.cursor.ins().atomic_rmw(types::I8, flags, AtomicRmwOp::And, address, others);
        self.cursor.ins().jump(done, &[]);
        self.enter(done);
    }

    pub(super) fn copy(&mut self, to: Place, from: Place, size: u32) {
        if size > INLINE_COPY {
            let arguments = [self.whole_address(to), self.whole_address(from), self.integer(types::I64, size.into())];
            self.call_native(libc::memmove as *const () as usize, &arguments, Ty::Unit);
            return;
        }
        let (to, from) = (self.address(to), self.address(from));
        let load =
            |(at, ty): (i32, clif::Type)| (at, self.cursor.ins().load(ty, from.flags, from.base, from.offset + at));
        let loaded: Vec<_> = pieces(size).map(load).collect();
        for (at, piece) in loaded {
            self.cursor.ins().store(to.flags, piece, to.base, to.offset + at);
        }
    }

    pub(super) fn fill(&mut self, to: Place, byte: u8, size: u32) {
        if size > INLINE_FILL {
            let (byte, size) = (self.integer(types::I32, byte.into()), self.integer(types::I64, size.into()));
            let arguments = [self.whole_address(to), byte, size];
            self.call_native(libc::memset as *const () as usize, &arguments, Ty::Unit);
            return;
        }
        let Address { base, offset, flags } = self.address(to);
        for (at, ty) in pieces(size) {
            let pattern = if ty.is_vector() {
                let constant = self.cursor.func.dfg.constants.insert([byte; 16][..].into());
                self.cursor.ins().vconst(ty, constant)
            } else {
                self.integer(ty, i64::from_le_bytes([byte; 8]))
            };
            self.cursor.ins().store(flags, pattern, base, offset + at);
        }
    }

    /// Leaves room to add the size of an inline move to the offset.
    fn address(&mut self, place: Place) -> Address {
        let is_wild = matches!(self.function[place.base].op, Op::AddressOf(_));
        let flags = if is_wild { MemFlagsData::new() } else { MemFlagsData::new().with_notrap() };
        let (mut base, start) = self.fixed_address(place.base).unwrap_or_else(|| (self.value(place.base), 0));
        if let Some(index) = place.index {
            let index = self.value(index);
            base = self.cursor.ins().iadd(base, index);
        }
        match start + i64::from(place.offset) {
            offset if offset < i64::from(i32::MAX) - i64::from(INLINE_FILL) => {
                Address { base, offset: offset as i32, flags }
            }
            offset => Address { base: self.offset_by(base, offset), offset: 0, flags },
        }
    }
}

/// The offset and type of each of the widest accesses that make up `size` bytes.
fn pieces(size: u32) -> impl Iterator<Item = (i32, clif::Type)> {
    let mut done = 0;
    std::iter::from_fn(move || {
        let widths = [types::I8X16, types::I64, types::I32, types::I16, types::I8];
        let ty = widths.into_iter().find(|ty| ty.bytes() <= size - done)?;
        done += ty.bytes();
        Some(((done - ty.bytes()) as i32, ty))
    })
}
