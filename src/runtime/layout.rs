//! The state of a program by name and type, apart from its image. A retained snapshot stores it beside the data.

use crate::image::{Image, Scope};
use crate::types::{self, Encoding, RecordKind, Retention, Type, TypeId, Types};
use gantry_grammar::Area;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use std::hash::{Hash, Hasher};
use std::ops::Range;
use xxhash_rust::xxh3::Xxh3Default;

/// Its serialised form is part of the snapshot format.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Layout {
    /// Each shape comes after those that it holds. A reference only names its target.
    pub shapes: Vec<Shape>,
    pub roots: Vec<Member>,
    #[serde(skip)]
    pub has_several_resources: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Shape {
    /// As it would be declared.
    pub name: String,
    pub size: u32,
    pub kind: Kind,
    /// Worked out from the rest, so that the format does not depend on how.
    #[serde(skip)]
    pub traits: Traits,
}

#[derive(Clone, Copy, Default)]
pub struct Traits {
    /// Equal where the same bytes mean the same value, and the same parts are constant and retained.
    pub fingerprint: u64,
    pub has_references: bool,
    pub has_constants: bool,
    /// Some member, at any depth, says whether it is retained.
    pub has_retention: bool,
}

#[derive(Clone, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    Bool,
    /// Integers, bit strings and subranges.
    Integer {
        signed: bool,
        low: i128,
        high: i128,
    },
    Real,
    /// `kind` numbers TIME, DATE, TOD and DT. `unit` is in nanoseconds.
    Time {
        kind: u8,
        unit: i64,
    },
    Char(Charset),
    Text(Charset),
    Enumeration {
        signed: bool,
        open: bool,
        members: Vec<(String, i128)>,
    },
    Array {
        dimensions: Vec<(i64, i64)>,
        element: usize,
    },
    /// `names` are those by which a reference may know it: its own, its bases' and its interfaces'.
    Record {
        names: Vec<String>,
        overlapping: bool,
        /// It is a step of a chart.
        step: bool,
        fields: Vec<Member>,
    },
    /// Its first four bytes are an offset. A `raw` one may point into a value of any type. One that each call binds
    /// anew is not `lasting`.
    Reference {
        target: String,
        raw: bool,
        lasting: bool,
    },
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Charset {
    Utf8,
    Windows1252,
    Utf16,
}

/// A variable with a place of its own, or a field of a record.
#[derive(Clone, Hash, Serialize, Deserialize)]
pub struct Member {
    pub name: String,
    /// The resource of a root, which tells apart roots of one name.
    #[serde(default, skip_serializing_if = "is_default")]
    pub resource: String,
    pub shape: usize,
    pub offset: u32,
    #[serde(default, skip_serializing_if = "is_default")]
    pub bit: Option<u8>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub constant: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    pub hidden: bool,
    /// `None` is as the instance around it.
    #[serde(default, skip_serializing_if = "is_default")]
    pub keep: Option<Keep>,
}

/// What a value outlives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Keep {
    Volatile,
    Retain,
    Persistent,
}

/// The subscripts of the element with this index.
pub fn subscripts(dimensions: &[(i64, i64)], index: u32) -> impl Iterator<Item = i64> {
    (0..dimensions.len()).map(move |at| {
        let (low, high) = dimensions[at];
        low + i64::from(index / elements(&dimensions[at + 1..])) % (high - low + 1)
    })
}

pub fn elements(dimensions: &[(i64, i64)]) -> u32 {
    dimensions.iter().map(|(low, high)| (high - low + 1) as u32).product()
}

impl Layout {
    pub fn of(image: &Image) -> Self {
        let mut builder = Builder { types: &image.types, layout: Self::default(), known: FxHashMap::default() };
        for variable in &image.variables {
            let (resource, name) = match &variable.scope {
                Scope::Global => (None, variable.name.to_string()),
                Scope::Qualified(qualifier) => (None, format!("{qualifier}.{}", variable.name)),
                Scope::Resource(index) => (Some(*index), variable.name.to_string()),
                Scope::Program(index) => {
                    let program = &image.programs[*index];
                    (program.resource, format!("{}.{}", program.name, variable.name))
                }
            };
            let resource = resource.map(|index| image.resources[index].to_string()).unwrap_or_default();
            let (location, constant, hidden) = (variable.location, variable.constant, variable.hidden);
            let (shape, keep) = (builder.shape(location.ty), keep(variable.retention));
            let root =
                Member { name, resource, shape, offset: location.offset, bit: location.bit, constant, hidden, keep };
            builder.layout.roots.push(root);
        }
        // A member that VAR_CONFIG has placed elsewhere has a place of its own.
        let mut relocated: Vec<_> = image.relocated.iter().collect();
        relocated.sort_by_key(|(own, _)| **own);
        let placed: Vec<Member> = relocated
            .into_iter()
            .filter_map(|(&own, real)| {
                let shape = builder.shape(real.ty);
                Some(Member { offset: real.offset, bit: real.bit, ..builder.layout.member_at(own, shape)? })
            })
            .collect();
        builder.layout.roots.extend(placed);
        builder.layout.derive_traits();
        builder.layout
    }

    /// A root's name for people.
    pub fn name_of(&self, root: &Member) -> String {
        let is_qualified = self.has_several_resources && !root.resource.is_empty();
        if is_qualified { format!("{}.{}", root.resource, root.name) } else { root.name.clone() }
    }

    /// Fills in what the snapshot format leaves out.
    pub fn derive_traits(&mut self) {
        let mut resources = self.roots.iter().map(|root| &root.resource).filter(|name| !name.is_empty());
        let first = resources.next();
        self.has_several_resources = resources.any(|name| Some(name) != first);
        for index in 0..self.shapes.len() {
            let (shape, mut hasher, mut traits) = (&self.shapes[index], Xxh3Default::new(), Traits::default());
            let mut include = |part: usize, hasher: &mut Xxh3Default| {
                let part = self.shapes[part].traits;
                part.fingerprint.hash(hasher);
                traits.has_references |= part.has_references;
                traits.has_constants |= part.has_constants;
                traits.has_retention |= part.has_retention;
            };
            (shape.name.to_ascii_uppercase(), shape.size).hash(&mut hasher);
            match &shape.kind {
                Kind::Array { element, .. } => include(*element, &mut hasher),
                Kind::Record { names, fields, .. } => {
                    names.hash(&mut hasher);
                    for field in fields {
                        include(field.shape, &mut hasher);
                        (field.name.to_ascii_uppercase(), field.offset, field.bit, field.constant, field.keep)
                            .hash(&mut hasher);
                    }
                    traits.has_constants |= fields.iter().any(|field| field.constant);
                    traits.has_retention |= fields.iter().any(|field| field.keep.is_some());
                }
                elementary => {
                    elementary.hash(&mut hasher);
                    traits.has_references = matches!(elementary, Kind::Reference { .. });
                }
            }
            self.shapes[index].traits = Traits { fingerprint: hasher.finish(), ..traits };
        }
    }

    pub fn range(&self, member: &Member) -> Range<u32> {
        member.offset..member.offset + self.shapes[member.shape].size
    }

    /// The parts of a root that outlive at least what `least` does, with neighbours merged.
    pub fn kept_ranges(&self, root: &Member, least: Keep) -> Vec<Range<u32>> {
        let mut ranges = Vec::new();
        self.collect_kept(root, 0, Keep::Volatile, least, &mut ranges);
        ranges
    }

    /// The parts of the value at `offset` that are CONSTANT.
    pub fn visit_constants(&self, shape: usize, offset: u32, visit: &mut impl FnMut(Range<u32>)) {
        let shape = &self.shapes[shape];
        match &shape.kind {
            Kind::Array { element, .. } if shape.traits.has_constants => {
                let starts = (offset..offset + shape.size).step_by(self.shapes[*element].size.max(1) as usize);
                starts.for_each(|start| self.visit_constants(*element, start, visit));
            }
            Kind::Record { fields, .. } if shape.traits.has_constants => {
                for (field, start) in fields.iter().map(|field| (field, offset + field.offset)) {
                    match field.constant {
                        true => visit(start..start + self.shapes[field.shape].size),
                        false => self.visit_constants(field.shape, start, visit),
                    }
                }
            }
            _ => {}
        }
    }

    /// Where a step of a chart says whether it is active. Other shapes have no such place.
    pub fn step_flag(&self, shape: usize) -> Option<&Member> {
        let Kind::Record { step: true, fields, .. } = &self.shapes[shape].kind else { return None };
        fields.iter().find(|field| field.name.eq_ignore_ascii_case("X"))
    }

    fn collect_kept(&self, member: &Member, base: u32, around: Keep, least: Keep, ranges: &mut Vec<Range<u32>>) {
        if !member.constant {
            self.collect_shape(member.shape, base + member.offset, member.keep_within(around), least, ranges);
        }
    }

    fn collect_shape(&self, shape: usize, offset: u32, keep: Keep, least: Keep, ranges: &mut Vec<Range<u32>>) {
        let shape = &self.shapes[shape];
        match &shape.kind {
            Kind::Array { element, .. } if shape.traits.has_retention => {
                let starts = (offset..offset + shape.size).step_by(self.shapes[*element].size.max(1) as usize);
                starts.for_each(|start| self.collect_shape(*element, start, keep, least, ranges));
            }
            Kind::Record { fields, .. } if shape.traits.has_retention => {
                fields.iter().for_each(|field| self.collect_kept(field, offset, keep, least, ranges));
            }
            _ if keep < least || shape.size == 0 => {}
            _ => match ranges.last_mut() {
                Some(last) if last.end == offset => last.end += shape.size,
                _ => ranges.push(offset..offset + shape.size),
            },
        }
    }

    /// The member of that shape at an offset, as though it were a root.
    pub fn member_at(&self, offset: u32, shape: usize) -> Option<Member> {
        let mut found = self.roots.iter().find(|root| self.range(root).contains(&offset))?.clone();
        found.keep = Some(found.keep_within(Keep::Volatile));
        while (found.offset, found.shape) != (offset, shape) {
            let rest = offset - found.offset;
            match &self.shapes[found.shape].kind {
                Kind::Array { dimensions, element } => {
                    let size = self.shapes[*element].size.max(1);
                    let subscripts: Vec<String> =
                        subscripts(dimensions, rest / size).map(|it| it.to_string()).collect();
                    let name = format!("{}[{}]", found.name, subscripts.join(", "));
                    found = Member { name, shape: *element, offset: offset - rest % size, ..found };
                }
                Kind::Record { fields, .. } => {
                    let field = fields.iter().find(|field| self.range(field).contains(&rest))?;
                    let (name, keep) =
                        (format!("{}.{}", found.name, field.name), found.keep.map(|it| field.keep_within(it)));
                    found = Member { name, keep, shape: field.shape, offset: found.offset + field.offset, ..found };
                }
                _ => return None,
            }
        }
        // The plan names the instance already.
        Some(Member { hidden: true, ..found })
    }
}

impl Member {
    pub fn keep_within(&self, around: Keep) -> Keep {
        match self.keep {
            None => around,
            Some(Keep::Volatile) => Keep::Volatile,
            Some(own) => own.max(around),
        }
    }

    /// The `%I`, `%Q` or `%M` area that a root is in.
    pub fn area(&self) -> Option<Area> {
        types::areas::area_at(self.offset)
    }
}

impl From<Charset> for Encoding {
    fn from(charset: Charset) -> Self {
        match charset {
            Charset::Utf8 => Self::Utf8,
            Charset::Windows1252 => Self::Windows1252,
            Charset::Utf16 => Self::Utf16,
        }
    }
}

struct Builder<'a> {
    types: &'a Types,
    layout: Layout,
    known: FxHashMap<TypeId, usize>,
}

impl Builder<'_> {
    fn shape(&mut self, ty: TypeId) -> usize {
        if let Some(&index) = self.known.get(&ty) {
            return index;
        }
        let kind = self.kind(ty);
        let shape = Shape { name: self.types.name(ty), size: self.types.size(ty), kind, traits: Traits::default() };
        self.layout.shapes.push(shape);
        self.known.insert(ty, self.layout.shapes.len() - 1);
        self.layout.shapes.len() - 1
    }

    fn kind(&mut self, ty: TypeId) -> Kind {
        let types = self.types;
        let signed = types.storage(ty).is_some_and(|(_, signed)| signed);
        match types[ty] {
            Type::Bool | Type::Pending(_) => Kind::Bool,
            Type::Integer { .. } | Type::Bits { .. } | Type::Subrange { .. } => {
                let (low, high) = types.range(ty).unwrap_or_default();
                Kind::Integer { signed, low, high }
            }
            Type::Real { .. } => Kind::Real,
            Type::Time { kind, format } => Kind::Time { kind: kind as u8, unit: format.unit(kind) },
            Type::Char(encoding) => Kind::Char(charset(encoding)),
            Type::String { encoding, .. } => Kind::Text(charset(encoding)),
            Type::Enumeration(_) => {
                let enumeration = types.enumeration(ty);
                let members =
                    enumeration.iter().flat_map(|it| &it.members).map(|(name, value)| (name.to_string(), *value));
                Kind::Enumeration { signed, open: enumeration.is_some_and(|it| it.open), members: members.collect() }
            }
            Type::Array { ref dimensions, element } => Kind::Array {
                dimensions: dimensions.iter().map(|dimension| (dimension.low, dimension.high)).collect(),
                element: self.shape(element),
            },
            Type::Record(_) => self.record(ty),
            Type::Reference { target, kind } => Kind::Reference {
                target: types.name(target),
                raw: kind == types::ReferenceKind::Pointer,
                lasting: kind != types::ReferenceKind::InOut,
            },
            Type::Interface(ref name) => Kind::Reference { target: name.to_string(), raw: false, lasting: true },
            Type::OpenArray { .. } => Kind::Reference { target: types.name(ty), raw: true, lasting: false },
        }
    }

    fn record(&mut self, ty: TypeId) -> Kind {
        let types = self.types;
        let lineage = std::iter::successors(Some(ty), |&ty| types.record(ty)?.base).map(|ty| types.name(ty));
        let record = types.record(ty);
        let names = lineage.chain(record.iter().flat_map(|it| &it.interfaces).map(|name| name.to_string()));
        let fields =
            record.iter().flat_map(|record| &record.fields).filter(|field| field.is_state()).map(|field| Member {
                name: field.name.to_string(),
                resource: String::new(),
                shape: self.shape(field.ty),
                offset: field.offset,
                bit: field.bit,
                constant: field.constant,
                hidden: field.hidden,
                keep: keep(field.retention),
            });
        let overlapping = record.is_some_and(|record| record.kind == RecordKind::Union);
        Kind::Record {
            step: record.is_some_and(|record| record.kind == RecordKind::Step),
            names: names.map(|name| name.to_ascii_uppercase()).collect(),
            overlapping,
            fields: fields.collect(),
        }
    }
}

fn keep(retention: Retention) -> Option<Keep> {
    match retention {
        Retention::Inherited => None,
        Retention::NonRetain => Some(Keep::Volatile),
        Retention::Retain => Some(Keep::Retain),
        Retention::Persistent => Some(Keep::Persistent),
    }
}

fn charset(encoding: Encoding) -> Charset {
    match encoding {
        Encoding::Utf8 => Charset::Utf8,
        Encoding::Windows1252 => Charset::Windows1252,
        Encoding::Utf16 => Charset::Utf16,
    }
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}
