//! IR to machine code, and machine faults back to source positions.

mod arena;
mod cpu;
mod runner;

pub use arena::Arena;
pub use runner::{Interrupter, Runner, THREAD_STACK_SIZE, Trap};

/// The machine code of an image.
pub struct Code {
    entries: Vec<usize>,
}

impl Code {
    /// The native addresses of the code, for locking it in memory.
    pub fn mapped(&self) -> std::ops::Range<usize> {
        0..0
    }

    /// The lines of a perf map: address, size and name of each function.
    pub fn perf_map(&self) -> String {
        String::new()
    }

    fn entry(&self, task: usize) -> usize {
        self.entries[task]
    }

    fn offset_of(&self, _address: usize) -> Option<u32> {
        None
    }

    fn routine_call_before(&self, _address: usize) -> Option<u32> {
        None
    }
}
