//! Types with named fields: structures, unions, function blocks, classes and programs.

use super::{Section, TypeId};
use gantry_grammar::{Name, Span};
use rustc_hash::FxHashMap;

#[derive(Clone, Debug)]
pub struct Record {
    /// With its namespaces. Empty if it was declared in place, on a variable.
    pub name: Name,
    pub kind: RecordKind,
    pub base: Option<TypeId>,
    /// Those of the base come first, at the same offsets.
    pub fields: Vec<Field>,
    /// If present, the first four bytes of an instance hold this number, by which methods are dispatched.
    /// It is a hash of the name, so an online change keeps it. It is in no field.
    pub class_tag: Option<u32>,
    /// The interfaces that it implements, with those that it inherits and those that they extend.
    pub interfaces: Vec<Name>,
    pub size: u64,
    pub align: u32,
    pub comment: Option<String>,
    pub span: Span,
    by_name: FxHashMap<Name, u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum RecordKind {
    Structure,
    /// A UNION, or a structure whose members may overlap.
    Union,
    FunctionBlock,
    Class,
    /// Only describes a program. Each field of a program instance is a variable with a place of its own.
    Program,
    /// A step of a chart, with the fields X and T.
    Step,
}

#[derive(Clone, Debug)]
pub struct Field {
    pub name: Name,
    pub ty: TypeId,
    pub offset: u32,
    /// For a BOOL that takes a single bit of the byte at `offset`.
    pub bit: Option<u8>,
    pub section: Section,
    pub constant: bool,
    pub retention: Retention,
    /// State that the compiler added. It moves and is retained by its name like any other, but is not shown.
    pub hidden: bool,
    pub comment: Option<String>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Retention {
    /// As the instance around it, and not retained if nothing around it is.
    #[default]
    Inherited,
    NonRetain,
    Retain,
    Persistent,
}

impl Record {
    pub fn new(name: Name, kind: RecordKind, span: Span) -> Self {
        Self {
            name,
            kind,
            base: None,
            fields: Vec::new(),
            class_tag: None,
            interfaces: Vec::new(),
            size: 0,
            align: 1,
            comment: None,
            span,
            by_name: FxHashMap::default(),
        }
    }

    pub fn add_field(&mut self, field: Field) -> u32 {
        let index = self.fields.len() as u32;
        self.by_name.insert(field.name.clone(), index);
        self.fields.push(field);
        index
    }

    pub fn field_index(&self, name: &Name) -> Option<u32> {
        self.by_name.get(name).copied()
    }

    pub fn field(&self, name: &Name) -> Option<&Field> {
        self.field_index(name).map(|index| &self.fields[index as usize])
    }

    /// Whether values of the type are instances that code runs on.
    pub fn is_instance(&self) -> bool {
        matches!(self.kind, RecordKind::FunctionBlock | RecordKind::Class | RecordKind::Program)
    }
}
