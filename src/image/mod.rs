//! The compiled program: layout, symbols, initial values and scan entry points. It never changes once built.

pub mod layout;

mod build;
mod explain;
mod names;
mod parse;
mod print;
mod space;
mod startup;

pub use names::{Names, Target};
pub use parse::Patch;
pub use print::stored_integer;

use crate::dialect::Dialect;
use crate::jit::Code;
use crate::source::Sources;
use crate::types::{Retention, Section, TypeId, Types};
use gantry_grammar::{Address, Name, Span};
use rustc_hash::FxHashMap;
use std::ops::Range;

pub use crate::check::model::Scope;
pub use crate::fault::FaultKind;

pub struct Image {
    pub sources: Sources,
    /// The project's dialect, which decides how direct addresses are laid out.
    pub dialect: Dialect,
    pub types: Types,
    /// The CONFIGURATION's name, if there is one.
    pub configuration: Option<Name>,
    /// The resources that have a name.
    pub resources: Vec<Name>,
    pub tasks: Vec<Task>,
    pub programs: Vec<Program>,
    pub variables: Vec<Variable>,
    pub access_paths: Vec<AccessPath>,
    /// The members of instances that VAR_CONFIG has given an address: from the offset of the member's own,
    /// unused bytes to where its value is.
    pub relocated: FxHashMap<u32, Location>,
    /// Where the program turns an address into a plain integer, which an online change cannot follow.
    pub untyped_addresses: Vec<Span>,
    /// Only in an image that was compiled to run tests. Their task is the last.
    pub suite: Option<crate::check::testing::Suite<Location>>,
    pub memory: Memory,
    pub code: Code,
}

/// Where a value is in the arena.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Location {
    pub offset: u32,
    /// For a BOOL that takes a single bit. Another task may own the other bits, so write it atomically.
    pub bit: Option<u8>,
    pub ty: TypeId,
}

#[derive(Clone, Debug)]
pub struct Task {
    pub name: Name,
    /// An index into `Image::resources`.
    pub resource: Option<usize>,
    /// 0 is the most urgent. `None` for the task that gathers a resource's programs that have no task.
    pub priority: Option<u32>,
    /// An interval of zero releases nothing. Neither does any interval while `single` is TRUE.
    pub interval: Option<Interval>,
    /// A BOOL whose rising edge releases the task once.
    pub single: Option<Location>,
    pub span: Option<Span>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interval {
    Nanoseconds(i64),
    /// A variable of a duration type.
    Variable(Location),
}

/// A program instance.
#[derive(Clone, Debug)]
pub struct Program {
    pub name: Name,
    /// A record, for its name, comment and place in the source. The offsets of its fields mean nothing.
    pub ty: TypeId,
    pub resource: Option<usize>,
    /// An index into `Image::tasks`. `None` for a program that only other programs call.
    pub task: Option<usize>,
}

/// A variable with a place of its own: a global, or a variable of a program instance. All state is in these.
#[derive(Clone, Debug)]
pub struct Variable {
    /// As declared. An address that is used with no name has its spelling here, such as `%IW4`.
    pub name: Name,
    pub scope: Scope,
    pub location: Location,
    pub address: Option<Address>,
    /// `Section::Global` for all globals, also those that a program declares.
    pub section: Section,
    pub constant: bool,
    /// With that of the program instance applied.
    pub retention: Retention,
    /// State that the compiler added. It moves and is retained by its name like any other, but is not shown.
    pub hidden: bool,
    pub comment: Option<String>,
    pub span: Span,
}

/// One line of VAR_ACCESS.
#[derive(Clone, Debug)]
pub struct AccessPath {
    pub name: Name,
    /// The program instance, for a path that a program declares.
    pub program: Option<usize>,
    pub location: Location,
    pub writable: bool,
    pub comment: Option<String>,
    pub span: Span,
}

/// The use of the arena. An image that was compiled to follow another leaves each block whose name and type are
/// unchanged where it was, and puts all others where the earlier image has nothing. So the two can share one
/// arena, and new blocks can be filled while the earlier image still runs.
pub struct Memory {
    /// The arena's contents at a cold start, from offset 0. Its length is the size to map.
    pub initial: Vec<u8>,
    /// Everything after the `%I`, `%Q` and `%M` areas that is in use, by rising offset.
    pub blocks: Vec<Block>,
    /// Which task's scans a variable's value belongs to, by rising offset, with no overlap. Outsiders read and
    /// write it between that task's scans. No task uses the bytes that are not listed.
    pub owners: Vec<Owned>,
    /// Where tasks share a byte of an area: the bits that they use, each with its own owner.
    pub bit_owners: Vec<(u8, Owned)>,
    pub shadows: Vec<Shadow>,
}

#[derive(Clone, Debug)]
pub struct Block {
    /// A hash of its name and layout. Two images that have it at the same offset hold the same thing there.
    pub key: u64,
    pub range: Range<u32>,
    pub kind: BlockKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BlockKind {
    /// An index into `Image::variables`.
    Variable(usize),
    /// Text and initial values that the code reads.
    Constant,
    Shadow,
    /// Holds nothing between scans.
    Stack,
}

#[derive(Clone, Debug)]
pub struct Owned {
    pub range: Range<u32>,
    /// The task that writes it or, if none does, the most frequent one that reads it.
    pub task: usize,
    /// Other tasks write it in place, or may through an address.
    pub shared: bool,
}

/// A task's private copy of a variable that another task owns. The reader's code uses only the copy, which must
/// be brought up to the owner's last completed scan before each of the reader's scans.
#[derive(Clone, Debug)]
pub struct Shadow {
    pub home: Range<u32>,
    pub copy: u32,
    pub owner: usize,
    pub reader: usize,
    /// The owner's scans write it. Otherwise only clients and drivers change it.
    pub is_written: bool,
}

/// A trap, explained.
#[derive(Clone, Debug)]
pub struct Fault {
    pub kind: FaultKind,
    pub message: String,
    pub span: Span,
    /// Such as `Main.unit.child`.
    pub instance: String,
    /// The POUs that were running, innermost first, each with the place that it had reached.
    pub chain: Vec<(Name, Span)>,
}
