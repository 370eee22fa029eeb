//! Data types and their layout in the arena. Every stage from the checker on shares this table.

pub mod areas;
pub mod text;

mod describe;
mod record;

pub use gantry_grammar::ast::{Section, TimeKind};
pub use record::{Field, Record, RecordKind, Retention};

use gantry_grammar::literal::{MILLISECOND, SECOND};
use gantry_grammar::{Name, Span};
use rustc_hash::FxHashMap;
use std::ops::Index;

/// The integers and bit strings come right after BOOL, and the eight that Edition 3 added last.
#[rustfmt::skip]
pub const ELEMENTARY_NAMES: [&str; 31] = [
    "BOOL", "SINT", "INT", "DINT", "LINT", "USINT", "UINT", "UDINT", "ULINT", "BYTE", "WORD", "DWORD", "LWORD", "REAL",
    "LREAL", "STRING", "WSTRING", "TIME", "DATE", "TOD", "TIME_OF_DAY", "DT", "DATE_AND_TIME", "CHAR", "WCHAR", "LTIME",
    "LDATE", "LTOD", "LTIME_OF_DAY", "LDT", "LDATE_AND_TIME",
];

#[derive(Clone, Debug)]
pub struct Types {
    entries: Vec<Entry>,
    interned: FxHashMap<Type, TypeId>,
    records: Vec<Record>,
    enumerations: Vec<Enumeration>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TypeId(u32);

/// Values are little-endian. A derived type that only renames another, or gives it a default, is that type.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// One byte, 0 or 1.
    Bool,
    Integer {
        bits: u8,
        signed: bool,
    },
    /// BYTE, WORD, DWORD and LWORD.
    Bits {
        bits: u8,
    },
    Real {
        bits: u8,
    },
    Time {
        kind: TimeKind,
        format: TimeFormat,
    },
    Char(Encoding),
    /// `capacity` code units and one more, so that the text always ends in a zero unit.
    String {
        encoding: Encoding,
        capacity: u32,
    },
    /// An index for `Types::enumeration`.
    Enumeration(u32),
    Subrange {
        base: TypeId,
        low: i128,
        high: i128,
    },
    /// The last subscript varies fastest.
    Array {
        dimensions: Vec<Dimension>,
        element: TypeId,
    },
    /// An `ARRAY[*]` parameter: an arena offset, then the low and high bound of each dimension as DINT.
    OpenArray {
        rank: u32,
        element: TypeId,
    },
    /// An index for `Types::record`.
    Record(u32),
    /// A 32-bit arena offset. 0 is NULL.
    Reference {
        target: TypeId,
        kind: ReferenceKind,
    },
    /// The 32-bit arena offset of an instance, or 0. The name is the interface's, with its namespaces.
    Interface(Name),
    /// Only inside the checker: no variable of a valid program has such a type.
    Pending(Pending),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Pending {
    /// The type of what has been reported as wrong already.
    Error,
    /// The result of a call that has none.
    Nothing,
    Integer,
    Real,
    Null,
    /// A member name that several enumerations have.
    Member,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TimeFormat {
    /// Signed 64-bit nanoseconds. Dates count from 1970.
    Nanoseconds,
    /// The same, for LTIME, LDATE, LTOD and LDT.
    Long,
    /// Unsigned 32 bits: milliseconds for TIME and TOD, seconds since 1970 for DATE and DT.
    Compact,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Encoding {
    Utf8,
    Windows1252,
    /// WSTRING and WCHAR.
    Utf16,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ReferenceKind {
    RefTo,
    /// POINTER TO, which may point anywhere.
    Pointer,
    /// REFERENCE TO, which reads as its target.
    Alias,
    /// A VAR_IN_OUT, which each call binds anew.
    InOut,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Dimension {
    pub low: i64,
    pub high: i64,
}

#[derive(Clone, Debug)]
pub struct Enumeration {
    /// With its namespaces. Empty if it was declared in place, on a variable.
    pub name: Name,
    /// An integer or bit string type.
    pub base: TypeId,
    pub members: Vec<(Name, i128)>,
    /// The index of each member, by its name.
    pub indices: FxHashMap<Name, usize>,
    /// The members only name some values of the base type, and the others are valid too.
    pub open: bool,
    pub span: Span,
}

#[derive(Clone, Debug)]
struct Entry {
    ty: Type,
    size: u64,
    align: u32,
}

macro_rules! fixed_types {
    ($($name:ident = $ty:expr,)*) => {
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        enum Fixed { $($name,)* }
        impl TypeId { $(pub const $name: TypeId = TypeId(Fixed::$name as u32);)* }
        const FIXED: &[Type] = &[$($ty,)*];
    };
}

fixed_types! {
    ERROR = Type::Pending(Pending::Error),
    NOTHING = Type::Pending(Pending::Nothing),
    ANY_INTEGER = Type::Pending(Pending::Integer),
    ANY_REAL = Type::Pending(Pending::Real),
    NULL = Type::Pending(Pending::Null),
    ANY_MEMBER = Type::Pending(Pending::Member),
    BOOL = Type::Bool,
    SINT = Type::Integer { bits: 8, signed: true },
    INT = Type::Integer { bits: 16, signed: true },
    DINT = Type::Integer { bits: 32, signed: true },
    LINT = Type::Integer { bits: 64, signed: true },
    USINT = Type::Integer { bits: 8, signed: false },
    UINT = Type::Integer { bits: 16, signed: false },
    UDINT = Type::Integer { bits: 32, signed: false },
    ULINT = Type::Integer { bits: 64, signed: false },
    BYTE = Type::Bits { bits: 8 },
    WORD = Type::Bits { bits: 16 },
    DWORD = Type::Bits { bits: 32 },
    LWORD = Type::Bits { bits: 64 },
    REAL = Type::Real { bits: 32 },
    LREAL = Type::Real { bits: 64 },
    LTIME = Type::Time { kind: TimeKind::Duration, format: TimeFormat::Long },
}

impl Types {
    pub fn intern(&mut self, ty: Type) -> TypeId {
        if let Some(&id) = self.interned.get(&ty) {
            return id;
        }
        let (size, align) = self.measure(&ty);
        let id = TypeId(self.entries.len() as u32);
        self.entries.push(Entry { ty: ty.clone(), size, align });
        self.interned.insert(ty, id);
        id
    }

    pub fn add_enumeration(&mut self, enumeration: Enumeration) -> TypeId {
        self.enumerations.push(enumeration);
        self.intern(Type::Enumeration(self.enumerations.len() as u32 - 1))
    }

    /// Adds a record that references can point to before `complete_record` gives it its fields.
    pub fn add_record(&mut self, record: Record) -> TypeId {
        self.records.push(record);
        self.intern(Type::Record(self.records.len() as u32 - 1))
    }

    pub fn complete_record(&mut self, id: TypeId, record: Record) {
        if let Type::Record(index) = self[id] {
            self.records[index as usize] = record;
        }
    }

    pub fn record(&self, id: TypeId) -> Option<&Record> {
        match self[id] {
            Type::Record(index) => Some(&self.records[index as usize]),
            _ => None,
        }
    }

    pub fn enumeration(&self, id: TypeId) -> Option<&Enumeration> {
        match self[id] {
            Type::Enumeration(index) => Some(&self.enumerations[index as usize]),
            _ => None,
        }
    }

    pub fn ids(&self) -> impl Iterator<Item = TypeId> + use<> {
        (0..self.entries.len() as u32).map(TypeId)
    }

    /// Bytes, with the padding that makes it the stride of an array.
    pub fn size(&self, id: TypeId) -> u32 {
        self.exact_size(id).try_into().unwrap_or(u32::MAX)
    }

    /// The size of a type that may be past the limit.
    pub fn exact_size(&self, id: TypeId) -> u64 {
        self.size_and_align(id).0
    }

    pub fn align(&self, id: TypeId) -> u32 {
        self.size_and_align(id).1
    }

    /// The integer type behind a subrange or an enumeration. Any other type is itself.
    pub fn underlying(&self, id: TypeId) -> TypeId {
        match self[id] {
            Type::Subrange { base, .. } => base,
            Type::Enumeration(index) => self.enumerations[index as usize].base,
            _ => id,
        }
    }

    /// The width and signedness of a type that is stored as one integer.
    pub fn storage(&self, id: TypeId) -> Option<(u8, bool)> {
        match self[self.underlying(id)] {
            Type::Bool => Some((8, false)),
            Type::Integer { bits, signed } => Some((bits, signed)),
            Type::Bits { bits } => Some((bits, false)),
            Type::Time { format: TimeFormat::Compact, .. } | Type::Reference { .. } | Type::Interface(_) => {
                Some((32, false))
            }
            Type::Time { .. } => Some((64, true)),
            Type::Char(encoding) => Some((8 * encoding.unit_size() as u8, false)),
            _ => None,
        }
    }

    /// The least and greatest value of a type that is stored as one integer.
    pub fn range(&self, id: TypeId) -> Option<(i128, i128)> {
        Some(match (&self[id], self.storage(id)?) {
            (Type::Bool, _) => (0, 1),
            (&Type::Subrange { low, high, .. }, _) => (low, high),
            (_, (bits, true)) => (-(1 << (bits - 1)), (1 << (bits - 1)) - 1),
            (_, (bits, false)) => (0, (1 << bits) - 1),
        })
    }

    /// The type of what is left of an array, or of arrays within arrays, when every subscript is given.
    pub fn innermost(&self, id: TypeId) -> TypeId {
        match self[id] {
            Type::Array { element, .. } => self.innermost(element),
            _ => id,
        }
    }

    fn size_and_align(&self, id: TypeId) -> (u64, u32) {
        let entry = &self.entries[id.0 as usize];
        match entry.ty {
            // A record may have been completed since the type was added.
            Type::Record(_) | Type::Array { .. } => self.measure(&entry.ty),
            _ => (entry.size, entry.align),
        }
    }

    fn measure(&self, ty: &Type) -> (u64, u32) {
        let scalar = |bytes: u32| (u64::from(bytes), bytes);
        match *ty {
            Type::Bool | Type::Pending(_) => scalar(1),
            Type::Integer { bits, .. } | Type::Bits { bits } | Type::Real { bits } => scalar(u32::from(bits) / 8),
            Type::Time { format: TimeFormat::Compact, .. } | Type::Reference { .. } | Type::Interface(_) => scalar(4),
            Type::Time { .. } => scalar(8),
            Type::Char(encoding) => scalar(encoding.unit_size()),
            Type::String { encoding, capacity } => {
                ((u64::from(capacity) + 1) * u64::from(encoding.unit_size()), encoding.unit_size())
            }
            Type::Enumeration(index) => self.size_and_align(self.enumerations[index as usize].base),
            Type::Subrange { base, .. } => self.size_and_align(base),
            Type::Array { ref dimensions, element } => {
                let (size, align) = self.size_and_align(element);
                (dimensions.iter().fold(size, |size, dimension| size.saturating_mul(dimension.length())), align)
            }
            Type::OpenArray { rank, .. } => (4 + 8 * u64::from(rank), 4),
            Type::Record(index) => (self.records[index as usize].size, self.records[index as usize].align),
        }
    }
}

impl Default for Types {
    fn default() -> Self {
        let mut types =
            Self { entries: Vec::new(), interned: FxHashMap::default(), records: Vec::new(), enumerations: Vec::new() };
        for ty in FIXED {
            types.intern(ty.clone());
        }
        types
    }
}

impl Index<TypeId> for Types {
    type Output = Type;

    fn index(&self, id: TypeId) -> &Type {
        &self.entries[id.0 as usize].ty
    }
}

impl TimeFormat {
    /// Nanoseconds in one stored unit.
    pub fn unit(self, kind: TimeKind) -> i64 {
        match (self, kind) {
            (Self::Nanoseconds | Self::Long, _) => 1,
            (Self::Compact, TimeKind::Duration | TimeKind::TimeOfDay) => MILLISECOND,
            (Self::Compact, TimeKind::Date | TimeKind::DateAndTime) => SECOND,
        }
    }
}

impl Encoding {
    pub fn unit_size(self) -> u32 {
        if self == Self::Utf16 { 2 } else { 1 }
    }
}

impl Dimension {
    pub fn length(self) -> u64 {
        self.high.abs_diff(self.low).saturating_add(1)
    }
}
