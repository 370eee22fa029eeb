//! The checker's tables of what is declared.

use super::initial::Init;
use super::model::{InstanceId, LocalId, RoutineId, StaticId};
use crate::dialect::Dialect;
use crate::types::{Section, TypeId};
use gantry_grammar::ast::{self, Qualifiers};
use gantry_grammar::{Address, Ident, Name};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

#[derive(Default)]
pub struct Symbols<'a> {
    pub namespaces: Vec<Namespace>,
    pub scopes: Vec<Scope>,
    pub pous: Vec<Pou<'a>>,
    pub variables: Vec<Variable<'a>>,
    pub derived: Vec<Derived<'a>>,
    /// The namespace of the standard library, for each dialect in use.
    pub standard: FxHashMap<Dialect, NamespaceId>,
    pub pou_of_type: FxHashMap<TypeId, PouId>,
    /// The enumerations that have a member of this name.
    pub enumerations: FxHashMap<Name, Vec<EnumerationSource>>,
    /// Enumerations declared in place are the same type if their members are.
    pub unnamed_enumerations: FxHashMap<Vec<(Name, i128)>, TypeId>,
    /// The enumerations with the attribute `to_string`, which convert to the names of their members.
    pub named_as_text: FxHashSet<TypeId>,
    /// The types of declarations with several names, by the address of their syntax.
    pub shared_specs: FxHashMap<usize, Declared>,
    /// How deep each complete record nests.
    pub depths: FxHashMap<TypeId, u32>,
    /// The globals of resources and programs.
    pub scoped_globals: FxHashMap<Name, Vec<VariableId>>,
    pub configuration: Option<(&'a ast::Configuration, ScopeId)>,
    /// For each resource of the configuration: its scope, and its index among those with names.
    pub resources: Vec<(ScopeId, Option<usize>)>,
    pub settings: Vec<(&'a ast::InstanceSetting, ScopeId)>,
    pub instances: FxHashMap<Name, Vec<InstanceId>>,
    /// The instances that the configuration declares. They come first in the model, in this order.
    pub configured: Vec<super::configuration::Configured<'a>>,
    pub direct_addresses: FxHashMap<(Address, TypeId), StaticId>,
    /// Variables in the order in which their initial values were worked out, so each is after those it needs.
    pub initialised: Vec<VariableId>,
    /// For each record, the routine in which its fields get the initial values that are not constants.
    pub initialisers: FxHashMap<PouId, PouId>,
    /// The variables of program instances that VAR_CONFIG may give an address.
    pub configurable: FxHashSet<StaticId>,
    /// The instances that a task of their own runs, as fields of a program.
    pub tasked_instances: FxHashSet<(PouId, u32)>,
    /// Libraries and namespaces that have been reported as missing.
    pub missing: FxHashSet<Name>,
    pub lacking: super::names::missing::Lacking,
    /// Unknown names and unsupported features that have had their one error.
    pub reported_once: FxHashSet<Name>,
    /// POUs whose base or interface is unknown, so that a member may be missing through no fault of its user.
    pub orphans: FxHashSet<PouId>,
    pub lifecycle: super::startup::lifecycle::Lifecycle,
    /// The record of a step, and that of an action's state.
    pub chart_types: Option<(TypeId, TypeId)>,
    /// The statements that the short cuts of all charts have so far.
    pub short_cut_size: usize,
}

macro_rules! indices {
    ($($name:ident => $table:ident: $entry:ty,)*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $name(pub u32);

        impl<'a> std::ops::Index<$name> for Symbols<'a> {
            type Output = $entry;

            fn index(&self, id: $name) -> &$entry {
                &self.$table[id.0 as usize]
            }
        }

        impl<'a> std::ops::IndexMut<$name> for Symbols<'a> {
            fn index_mut(&mut self, id: $name) -> &mut $entry {
                &mut self.$table[id.0 as usize]
            }
        }
    )*};
}

indices! {
    NamespaceId => namespaces: Namespace,
    ScopeId => scopes: Scope,
    PouId => pous: Pou<'a>,
    VariableId => variables: Variable<'a>,
    DerivedId => derived: Derived<'a>,
}

pub const ROOT: NamespaceId = NamespaceId(0);
/// The routine that initialises globals. Declarations outside any POU are checked as part of it.
pub const STARTUP: PouId = PouId(0);

#[derive(Default)]
pub struct Namespace {
    /// With those around it. Empty for the root and for the standard library.
    pub name: Name,
    pub parent: Option<NamespaceId>,
    /// Types, POUs and namespaces. A variable may have the name of one.
    pub entities: FxHashMap<Name, Entry>,
    /// Several global lists may declare one name.
    pub globals: FxHashMap<Name, Vec<VariableId>>,
    /// Its contents can be named without it, as those of a library can in CODESYS.
    pub open_children: Vec<NamespaceId>,
}

#[derive(Clone, Copy)]
pub struct Entry {
    pub entity: Entity,
    pub internal: bool,
    pub span: gantry_grammar::Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Entity {
    Namespace(NamespaceId),
    Derived(DerivedId),
    Pou(PouId),
}

/// What decides the meaning of a name.
#[derive(Clone)]
pub struct Scope {
    pub namespace: NamespaceId,
    pub usings: Vec<NamespaceId>,
    pub dialect: Dialect,
    pub pou: Option<PouId>,
    /// An index into `Symbols::resources`.
    pub resource: Option<usize>,
    pub is_standard: bool,
}

/// Anything that declares variables or has code. It has the routine of the same index.
pub struct Pou<'a> {
    pub name: Ident,
    pub kind: PouKind,
    pub syntax: Option<&'a ast::Pou>,
    pub qualifiers: Qualifiers,
    pub scope: ScopeId,
    /// The POU that it is a member of.
    pub owner: Option<PouId>,
    pub extends: Vec<&'a ast::Path>,
    pub base: Option<PouId>,
    /// Those that it implements or extends, directly or not.
    pub interfaces: Vec<PouId>,
    /// The classes and function blocks that extend or implement it, directly or not.
    pub descendants: Vec<PouId>,
    pub variables: Vec<VariableId>,
    pub by_name: FxHashMap<Name, VariableId>,
    /// The variables that an instance holds, without those of the base.
    pub fields: Vec<VariableId>,
    pub inherited_fields: u32,
    /// The variables that are locals of its routine, in their order.
    pub locals: Vec<VariableId>,
    pub members: FxHashMap<(Name, PouKind), PouId>,
    pub result: Option<VariableId>,
    /// The record or interface, for the kinds that are types.
    pub ty: TypeId,
    pub layout: Lazy<()>,
    pub pack_mode: Option<u32>,
    /// Computes the initial values of its fields that are not constants, if there are any.
    pub initialiser: Lazy<Option<PouId>>,
    pub dispatchers: FxHashMap<PouId, PouId>,
    /// For a program: the instance that its name stands for.
    pub instance: Option<InstanceId>,
    pub is_called: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum PouKind {
    Function,
    FunctionBlock,
    Program,
    Class,
    Interface,
    Method,
    Getter,
    Setter,
    Action,
    Structure,
    Union,
    /// Code that the checker makes.
    Generated,
}

pub struct Variable<'a> {
    pub name: Ident,
    pub section: Section,
    pub qualifiers: Qualifiers,
    pub syntax: Option<&'a ast::VariableDeclaration>,
    pub spec: Option<&'a ast::TypeSpec>,
    pub scope: ScopeId,
    pub storage: Storage,
    pub hidden: bool,
    /// The name of its global list, and whether it must be given.
    pub list: Option<(Name, bool)>,
    /// A global that a configuration declares.
    pub needs_external: bool,
    pub declared: Lazy<Declared>,
    pub init: Lazy<Option<Arc<Init>>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Storage {
    /// By its position among the owner's own fields.
    Field(PouId, u32),
    Local(LocalId),
    Static(StaticId),
    /// A VAR_EXTERNAL that has not been looked up yet.
    Unbound,
    /// A VAR_EXTERNAL that always means this global.
    Alias(VariableId),
    /// An index into `Model::externals`.
    External(u32),
}

/// A type, with the initial value that its name brings.
#[derive(Clone, Debug)]
pub struct Declared {
    pub ty: TypeId,
    pub default: Option<Arc<Init>>,
}

pub struct Derived<'a> {
    pub name: Name,
    pub syntax: &'a ast::TypeDeclaration,
    pub scope: ScopeId,
    /// For a structure or a union.
    pub pou: Option<PouId>,
    pub resolved: Lazy<Declared>,
    /// The members of an enumeration that have their values so far.
    pub members: Vec<(Name, i128)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum EnumerationSource {
    Named(DerivedId),
    InPlace(TypeId),
}

/// Something that is worked out when it is first needed.
#[derive(Clone, Debug)]
pub enum Lazy<T> {
    Waiting,
    /// Needing it now means that it depends on itself.
    Working,
    Done(T),
}

impl PouId {
    pub fn routine(self) -> RoutineId {
        RoutineId(self.0)
    }
}

impl From<TypeId> for Declared {
    fn from(ty: TypeId) -> Self {
        Self { ty, default: None }
    }
}

impl PouKind {
    pub fn has_fields(self) -> bool {
        matches!(self, Self::FunctionBlock | Self::Program | Self::Class | Self::Structure | Self::Union)
    }

    pub fn noun(self) -> &'static str {
        match self {
            Self::Function => "function",
            Self::FunctionBlock => "function block",
            Self::Program => "program",
            Self::Class => "class",
            Self::Interface => "interface",
            Self::Method => "method",
            Self::Getter | Self::Setter => "property",
            Self::Action => "action",
            Self::Structure => "structure",
            Self::Union => "union",
            Self::Generated => "routine",
        }
    }
}

impl From<ast::PouKind> for PouKind {
    fn from(kind: ast::PouKind) -> Self {
        match kind {
            ast::PouKind::Function => Self::Function,
            ast::PouKind::FunctionBlock => Self::FunctionBlock,
            ast::PouKind::Program => Self::Program,
            ast::PouKind::Class => Self::Class,
            ast::PouKind::Interface => Self::Interface,
            ast::PouKind::Method => Self::Method,
            ast::PouKind::Getter => Self::Getter,
            ast::PouKind::Setter => Self::Setter,
            ast::PouKind::Action => Self::Action,
        }
    }
}

impl<'a> Variable<'a> {
    /// One that has no declaration of its own.
    pub fn implicit(name: Ident, section: Section, scope: ScopeId) -> Self {
        Self {
            name,
            section,
            qualifiers: Qualifiers::default(),
            syntax: None,
            spec: None,
            scope,
            storage: Storage::Unbound,
            hidden: false,
            list: None,
            needs_external: false,
            declared: Lazy::Waiting,
            init: Lazy::Waiting,
        }
    }

    pub fn location(&self) -> Option<&'a (Address, gantry_grammar::Span)> {
        self.syntax?.location.as_ref()
    }
}

impl Symbols<'_> {
    /// The POU, then those that it inherits from.
    pub fn lineage(&self, pou: PouId) -> impl Iterator<Item = PouId> {
        std::iter::successors(Some(pou), |&pou| self[pou].base)
    }

    /// The variable that a POU declares or inherits.
    pub fn find_variable(&self, pou: PouId, name: &Name) -> Option<VariableId> {
        self.lineage(pou).find_map(|pou| self[pou].by_name.get(name).copied())
    }

    /// The member that a POU declares or inherits. An interface inherits from several.
    pub fn find_member(&self, pou: PouId, name: &Name, kind: PouKind) -> Option<PouId> {
        let interfaces = self[pou].interfaces.iter().copied().filter(|_| self[pou].kind == PouKind::Interface);
        let key = (name.clone(), kind);
        self.lineage(pou).chain(interfaces).find_map(|pou| self[pou].members.get(&key).copied())
    }

    /// Inputs, outputs and in-outs in order, the inherited ones first.
    pub fn parameters(&self, pou: PouId) -> Vec<VariableId> {
        let lineage: Vec<PouId> = self.lineage(pou).collect();
        let variables = lineage.into_iter().rev().flat_map(|pou| self[pou].variables.iter().copied());
        variables.filter(|&id| matches!(self[id].section, Section::Input | Section::Output | Section::InOut)).collect()
    }

    /// The class, function block or program whose variables code in this scope sees.
    pub fn object(&self, scope: ScopeId) -> Option<PouId> {
        let pou = self[scope].pou?;
        Some(self[pou].owner.unwrap_or(pou)).filter(|&pou| self[pou].kind.has_fields())
    }

    /// The names of a namespace's contents as others see them.
    pub fn qualify(&self, namespace: NamespaceId, name: &Name) -> Name {
        match self[namespace].name.as_str() {
            "" => name.clone(),
            outer => Name::new(format!("{outer}.{name}")),
        }
    }

    pub fn pou_ids(&self) -> impl Iterator<Item = PouId> + use<> {
        (0..self.pous.len() as u32).map(PouId)
    }

    pub fn variable_ids(&self) -> impl Iterator<Item = VariableId> + use<> {
        (0..self.variables.len() as u32).map(VariableId)
    }
}
