//! Types as text for people, and as fingerprints that compare across compilations.

use super::{Encoding, Pending, ReferenceKind, TimeFormat, Type, TypeId, Types};
use rustc_hash::FxHashMap;
use std::hash::{Hash, Hasher};
use xxhash_rust::xxh3::Xxh3Default;

impl Types {
    /// The type as it would be declared.
    pub fn name(&self, id: TypeId) -> String {
        let by_width = |names: [&str; 4], bits: u8| names[bits.ilog2() as usize - 3].to_owned();
        let wide = |encoding: Encoding| if encoding == Encoding::Utf16 { "W" } else { "" };
        match self[id] {
            Type::Bool => "BOOL".into(),
            Type::Integer { bits, signed: true } => by_width(["SINT", "INT", "DINT", "LINT"], bits),
            Type::Integer { bits, signed: false } => by_width(["USINT", "UINT", "UDINT", "ULINT"], bits),
            Type::Bits { bits } => by_width(["BYTE", "WORD", "DWORD", "LWORD"], bits),
            Type::Real { bits } => by_width(["", "", "REAL", "LREAL"], bits),
            Type::Time { kind, format } => {
                let long = if format == TimeFormat::Long { "L" } else { "" };
                format!("{long}{}", ["TIME", "DATE", "TOD", "DT"][kind as usize])
            }
            Type::Char(encoding) => format!("{}CHAR", wide(encoding)),
            Type::String { encoding, capacity } => format!("{}STRING[{capacity}]", wide(encoding)),
            Type::Enumeration(index) => match &self.enumerations[index as usize] {
                named if !named.name.as_str().is_empty() => named.name.to_string(),
                unnamed => {
                    let members: Vec<&str> = unnamed.members.iter().map(|(name, _)| name.as_str()).collect();
                    format!("({})", members.join(", "))
                }
            },
            Type::Subrange { base, low, high } => format!("{}({low}..{high})", self.name(base)),
            Type::Array { ref dimensions, element } => {
                let ranges: Vec<String> = dimensions.iter().map(|it| format!("{}..{}", it.low, it.high)).collect();
                format!("ARRAY[{}] OF {}", ranges.join(", "), self.name(element))
            }
            Type::OpenArray { rank, element } => {
                format!("ARRAY[{}] OF {}", vec!["*"; rank as usize].join(", "), self.name(element))
            }
            Type::Record(index) => match self.records[index as usize].name.as_str() {
                "" => "STRUCT".into(),
                name => name.into(),
            },
            Type::Reference { target, kind } => {
                let prefix = match kind {
                    ReferenceKind::RefTo => "REF_TO ",
                    ReferenceKind::Pointer => "POINTER TO ",
                    ReferenceKind::Alias => "REFERENCE TO ",
                    ReferenceKind::InOut => "",
                };
                format!("{prefix}{}", self.name(target))
            }
            Type::Interface(ref name) => name.to_string(),
            Type::Pending(pending) => match pending {
                Pending::Error => "an unknown type",
                Pending::Nothing => "no value",
                Pending::Integer => "an integer",
                Pending::Real => "a real number",
                Pending::Null => "NULL",
                Pending::Member => "an enumeration member",
            }
            .into(),
        }
    }

    /// For each type, a hash of its names and layout. Where two compilations agree on it, the same bytes mean the
    /// same value in both. A reference counts by the name of its target alone.
    pub fn fingerprints(&self) -> FxHashMap<TypeId, u64> {
        let mut known = FxHashMap::default();
        for id in self.ids() {
            self.fingerprint(id, &mut known);
        }
        known
    }

    fn fingerprint(&self, id: TypeId, known: &mut FxHashMap<TypeId, u64>) -> u64 {
        if let Some(&fingerprint) = known.get(&id) {
            return fingerprint;
        }
        let mut hasher = Xxh3Default::new();
        (self.name(id).to_ascii_uppercase(), self.size(id)).hash(&mut hasher);
        match self[id] {
            Type::Char(encoding) | Type::String { encoding, .. } => encoding.hash(&mut hasher),
            Type::Enumeration(index) => {
                let enumeration = &self.enumerations[index as usize];
                (&enumeration.members, self.storage(id)).hash(&mut hasher);
            }
            Type::Array { element, .. } => self.fingerprint(element, known).hash(&mut hasher),
            Type::Record(index) => {
                let record = &self.records[index as usize];
                (record.kind, record.class_tag).hash(&mut hasher);
                for field in &record.fields {
                    (&field.name, field.offset, field.bit, self.fingerprint(field.ty, known)).hash(&mut hasher);
                }
            }
            ref other => std::mem::discriminant(other).hash(&mut hasher),
        }
        known.insert(id, hasher.finish());
        hasher.finish()
    }
}
