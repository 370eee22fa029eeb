//! What the checker yields: routines, variables with places of their own, and the configuration.

use super::initial::{Defaults, Init};
use super::tree::Stmt;
use crate::dialect::Dialect;
use crate::types::areas::Cell;
use crate::types::{Retention, Section, TypeId, Types};
use gantry_grammar::{Address, Name, Span};
use rustc_hash::FxHashMap;
use std::sync::Arc;

#[derive(Default)]
pub struct Model {
    pub types: Types,
    pub defaults: Defaults,
    pub routines: Vec<Routine>,
    pub statics: Vec<Static>,
    pub externals: Vec<External>,
    pub configuration: Option<Name>,
    pub resources: Vec<Name>,
    pub tasks: Vec<Task>,
    pub instances: Vec<Instance>,
    pub access_paths: Vec<AccessPath>,
    /// The members of instances that VAR_CONFIG gives addresses, by the type that declares them and their index.
    pub relocations: FxHashMap<(TypeId, u32), Vec<Relocation>>,
    /// Computes the initial values that are not constants. It runs once, as part of compiling.
    pub startup: Option<RoutineId>,
    pub untyped_addresses: Vec<Span>,
    /// The conditions of chart transitions that must not change anything.
    pub transition_conditions: Vec<super::tree::Expr>,
    /// The program can see one piece of memory as two types: it has pointers or unions.
    pub puns_types: bool,
    /// Present if there are tests, and they are to run. Their task is the last.
    pub suite: Option<super::testing::Suite<StaticId>>,
}

macro_rules! indices {
    ($($name:ident => $table:ident: $entry:ty,)*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $name(pub u32);

        impl std::ops::Index<$name> for Model {
            type Output = $entry;

            fn index(&self, id: $name) -> &$entry {
                &self.$table[id.0 as usize]
            }
        }

        impl std::ops::IndexMut<$name> for Model {
            fn index_mut(&mut self, id: $name) -> &mut $entry {
                &mut self.$table[id.0 as usize]
            }
        }
    )*};
}

indices! {
    RoutineId => routines: Routine,
    StaticId => statics: Static,
    InstanceId => instances: Instance,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct LocalId(pub u32);

/// A piece of code: the body of a POU, a method, an action, or one that the checker made.
#[derive(Clone, Debug)]
pub struct Routine {
    /// No two routines share it.
    pub name: Name,
    pub runs_on: RunsOn,
    pub dialect: Dialect,
    pub locals: Vec<Local>,
    pub parameters: Vec<LocalId>,
    pub result: Option<LocalId>,
    pub body: Vec<Stmt>,
    /// If present, the routine only passes the call on to the one listed for the instance's class tag.
    pub dispatch: Option<Vec<(u32, RoutineId)>>,
    /// It has no place in the user's source: a fault in it is the caller's.
    pub is_internal: bool,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RunsOn {
    Nothing,
    Instance(TypeId),
    Program(TypeId),
}

#[derive(Clone, Debug)]
pub struct Local {
    pub ty: TypeId,
    /// `Input`, `Output` or `InOut` for a parameter.
    pub section: Section,
}

/// A global, or a variable of one program instance.
#[derive(Clone, Debug)]
pub struct Static {
    pub name: Name,
    pub scope: Scope,
    pub ty: TypeId,
    pub address: Option<(Address, Cell)>,
    pub init: Option<Arc<Init>>,
    /// What VAR_CONFIG sets within it, at offsets from its start.
    pub settings: Vec<(StaticPlace, Arc<Init>)>,
    pub section: Section,
    pub constant: bool,
    pub retention: Retention,
    pub hidden: bool,
    pub comment: Option<String>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Scope {
    /// A global of the configuration or outside one. Its name stands alone.
    Global,
    /// `Qualifier.name`: in a named global list or a namespace, or a VAR_STAT. The qualifier may hold dots.
    Qualified(Name),
    /// An index into the resources.
    Resource(usize),
    /// An index into the program instances.
    Program(usize),
}

/// A place that is known without running anything.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StaticPlace {
    pub root: StaticId,
    pub offset: u32,
    pub bit: Option<u8>,
    pub ty: TypeId,
}

#[derive(Clone, Debug)]
pub struct Relocation {
    pub member: StaticPlace,
    pub located: StaticId,
}

/// A VAR_EXTERNAL whose name several resources or programs declare, or that only some of them can see.
#[derive(Clone, Debug)]
pub struct External {
    pub name: Name,
    pub span: Span,
    /// What it means in a program instance. Where that has none, it is `fallback`.
    pub bindings: FxHashMap<InstanceId, StaticId>,
    /// Lets code that never runs be compiled all the same.
    pub fallback: StaticId,
}

#[derive(Clone, Debug)]
pub struct Instance {
    pub name: Name,
    pub ty: TypeId,
    pub resource: Option<usize>,
    pub task: Option<usize>,
    /// One for each field of its type.
    pub variables: Vec<StaticId>,
    /// A task runs it, or code refers to it.
    pub is_used: bool,
}

#[derive(Clone, Debug)]
pub struct Task {
    pub name: Name,
    pub resource: Option<usize>,
    pub priority: Option<u32>,
    pub interval: Option<Interval>,
    pub single: Option<StaticPlace>,
    /// What a scan does, in order: each routine for its program instance.
    pub steps: Vec<(RoutineId, InstanceId)>,
    pub span: Option<Span>,
}

#[derive(Clone, Copy, Debug)]
pub enum Interval {
    Nanoseconds(i64),
    Variable(StaticPlace),
}

#[derive(Clone, Debug)]
pub struct AccessPath {
    pub name: Name,
    pub instance: Option<InstanceId>,
    pub place: StaticPlace,
    pub writable: bool,
    pub comment: Option<String>,
    pub span: Span,
}

impl Model {
    pub fn routine_ids(&self) -> impl Iterator<Item = RoutineId> + use<> {
        (0..self.routines.len() as u32).map(RoutineId)
    }

    pub fn static_ids(&self) -> impl Iterator<Item = StaticId> + use<> {
        (0..self.statics.len() as u32).map(StaticId)
    }

    pub fn instance_ids(&self) -> impl Iterator<Item = InstanceId> + use<> {
        (0..self.instances.len() as u32).map(InstanceId)
    }

    pub fn external(&self, index: u32, instance: Option<InstanceId>) -> StaticId {
        let external = &self.externals[index as usize];
        instance.and_then(|instance| external.bindings.get(&instance).copied()).unwrap_or(external.fallback)
    }

    /// The name by which users know it.
    pub fn static_name(&self, id: StaticId) -> String {
        let Static { name, scope, .. } = &self[id];
        match scope {
            Scope::Global => name.to_string(),
            Scope::Qualified(qualifier) => format!("{qualifier}.{name}"),
            Scope::Resource(index) => format!("{}.{name}", self.resources[*index]),
            Scope::Program(index) => format!("{}.{name}", self.instances[*index].name),
        }
    }

    /// The members that VAR_CONFIG has moved, if it has moved this field in any instance.
    pub fn relocations_of(&self, mut record: TypeId, index: u32) -> Option<&[Relocation]> {
        while !self.relocations.is_empty() {
            if let Some(relocations) = self.relocations.get(&(record, index)) {
                return Some(relocations);
            }
            record = self.types.record(record)?.base?;
        }
        None
    }
}

impl Static {
    /// A global with nothing special about it.
    pub fn new(name: Name, ty: TypeId, span: Span) -> Self {
        Self {
            name,
            scope: Scope::Global,
            ty,
            address: None,
            init: None,
            settings: Vec::new(),
            section: Section::Global,
            constant: false,
            retention: Retention::Inherited,
            hidden: false,
            comment: None,
            span,
        }
    }

    pub fn bit(&self) -> Option<u8> {
        match self.address {
            Some((_, Cell::InArea { bit, .. })) => bit,
            _ => None,
        }
    }
}
