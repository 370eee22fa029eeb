//! IR to machine code, and machine faults back to source positions.

pub mod routines;

mod arena;
mod calls;
mod code;
mod cpu;
mod functions;
mod machine;
mod mapping;
mod runner;
mod translate;

pub use arena::Arena;
pub use code::Code;
pub use functions::{Functions, Prepared, Settings};
pub use machine::Machine;
pub use runner::{Cause, Interrupter, Runner, THREAD_STACK_SIZE, Trap};

use crate::ir::FunctionId;
use rustc_hash::FxHashMap;

/// The offsets in the arena that are known only after optimisation.
#[derive(Default)]
pub struct Placement {
    /// By `Data::key`.
    pub data: FxHashMap<u64, u32>,
    /// The stack of each function that is entered from outside.
    pub stacks: FxHashMap<FunctionId, u32>,
}
