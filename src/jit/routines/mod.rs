//! The Rust functions that compiled code calls. None of them allocates, takes a lock or unwinds.
//!
//! Addresses are native, and all lengths are in bytes. A text is an address and a length, with no zero in it.

mod format;
mod math;
mod memory;
mod parse;
mod pause;
mod text;

pub use format::FORMATTED_SIZE;
pub use pause::on_pause;
pub use text::encoding_code;

use crate::ir::{Native, Ty};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Parameter {
    Value(Ty),
    /// The address of memory that it reads.
    Reads,
    /// The address of memory that it writes some of.
    Writes,
}

const I32: Parameter = Parameter::Value(Ty::I32);
const I64: Parameter = Parameter::Value(Ty::I64);
const F32: Parameter = Parameter::Value(Ty::F32);
const F64: Parameter = Parameter::Value(Ty::F64);
const READS: Parameter = Parameter::Reads;
const WRITES: Parameter = Parameter::Writes;

macro_rules! routines {
    ($($(#[$doc:meta])* $name:ident($($parameter:ident),*) -> $result:ident = $function:path;)*) => {
        /// Each has the platform's C calling convention, and keeps no address. A truth is an `I32`, 0 or 1.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Routine { $($(#[$doc])* $name,)* }

        impl Routine {
            pub fn result(self) -> Ty {
                match self { $(Self::$name => Ty::$result,)* }
            }

            fn definition(self) -> (&'static str, usize, &'static [Parameter]) {
                match self { $(Self::$name => (stringify!($name), $function as *const () as usize, &[$($parameter),*]),)* }
            }
        }
    };
}

routines! {
    /// Target, source, length. The two may overlap.
    Move(WRITES, READS, I64) -> Unit = memory::copy;
    /// Target, byte, length.
    Fill(WRITES, I32, I64) -> Unit = memory::fill;
    /// -1, 0 or 1.
    CompareBytes(READS, READS, I64) -> I32 = memory::compare;

    /// The bytes before the first zero unit, at most the capacity.
    Length(READS, I64) -> I64 = text::length;
    WideLength(READS, I64) -> I64 = text::wide_length;
    /// Target, bytes used, capacity, text. Gives the bytes used afterwards, and writes no zero.
    Append(WRITES, I64, I64, READS, I64) -> I64 = text::append;
    /// -1, 0 or 1.
    Compare(READS, I64, READS, I64) -> I32 = text::compare;
    WideCompare(READS, I64, READS, I64) -> I32 = text::wide_compare;
    /// Where the second text is in the first, in units from 1, or 0.
    Find(READS, I64, READS, I64) -> I64 = text::find;
    WideFind(READS, I64, READS, I64) -> I64 = text::wide_find;
    FindByte(READS, I64, I32) -> I64 = text::find_byte;
    /// Target, capacity, text, and the codes of the old and the new encoding. Gives the length.
    Recode(WRITES, I64, READS, I64, I32, I32) -> I64 = text::recode;

    /// Each `Format` fills some of `FORMATTED_SIZE` bytes, and gives the length.
    FormatSigned(WRITES, I64) -> I64 = format::signed;
    FormatUnsigned(WRITES, I64) -> I64 = format::unsigned;
    FormatReal(WRITES, F32) -> I64 = format::real;
    FormatLongReal(WRITES, F64) -> I64 = format::long_real;
    /// Nanoseconds, the `TimeKind`, and whether it is the long form.
    FormatTime(WRITES, I64, I32, I32) -> I64 = format::time;

    ParseInteger(READS, I64) -> I64 = parse::integer;
    ParseReal(READS, I64) -> F32 = parse::real;
    ParseLongReal(READS, I64) -> F64 = parse::long_real;
    ParseBool(READS, I64) -> I32 = parse::boolean;
    /// With the `TimeKind`. Gives nanoseconds.
    ParseTime(READS, I64, I32) -> I64 = parse::time;
    IsInteger(READS, I64) -> I32 = parse::is_integer;
    /// With the least value, signed, and the greatest, unsigned.
    IntegerFits(READS, I64, I64, I64) -> I32 = parse::integer_fits;
    IsReal(READS, I64) -> I32 = parse::is_real;
    IsBool(READS, I64) -> I32 = parse::is_boolean;
    IsTime(READS, I64, I32) -> I32 = parse::is_time;

    ToBcd(I64) -> I64 = math::to_bcd;
    FromBcd(I64) -> I64 = math::from_bcd;
    IsBcd(I64) -> I32 = math::is_bcd;

    /// Only in tests. Any of the arena may change meanwhile, so code that leads here is never optimised.
    Pause(I64) -> I32 = pause::pause;

    Ln32(F32) -> F32 = math::single::ln;
    Log32(F32) -> F32 = math::single::log10;
    Exp32(F32) -> F32 = math::single::exp;
    Sin32(F32) -> F32 = math::single::sin;
    Cos32(F32) -> F32 = math::single::cos;
    Tan32(F32) -> F32 = math::single::tan;
    Asin32(F32) -> F32 = math::single::asin;
    Acos32(F32) -> F32 = math::single::acos;
    Atan32(F32) -> F32 = math::single::atan;
    Angle32(F32, F32) -> F32 = math::single::atan2;
    Power32(F32, F32) -> F32 = math::single::powf;
    Ln64(F64) -> F64 = math::double::ln;
    Log64(F64) -> F64 = math::double::log10;
    Exp64(F64) -> F64 = math::double::exp;
    Sin64(F64) -> F64 = math::double::sin;
    Cos64(F64) -> F64 = math::double::cos;
    Tan64(F64) -> F64 = math::double::tan;
    Asin64(F64) -> F64 = math::double::asin;
    Acos64(F64) -> F64 = math::double::acos;
    Atan64(F64) -> F64 = math::double::atan;
    Angle64(F64, F64) -> F64 = math::double::atan2;
    Power64(F64, F64) -> F64 = math::double::powf;
}

impl Routine {
    pub fn native(self) -> Native {
        let (name, address, parameters) = self.definition();
        let mask =
            |wanted| parameters.iter().rev().fold(0, |mask, &parameter| mask << 1 | u16::from(parameter == wanted));
        Native { name, address, reads: mask(READS), writes: mask(WRITES) }
    }

    pub fn takes(self, arguments: impl Iterator<Item = Ty>) -> bool {
        arguments.eq(self.definition().2.iter().map(|&parameter| match parameter {
            Parameter::Value(ty) => ty,
            Parameter::Reads | Parameter::Writes => Ty::I64,
        }))
    }
}
