//! The sizes past which a program is refused. docs/implementation.md states them for users.

/// Bytes in one variable, and in all of a program's variables together.
pub const DATA_SIZE: u64 = 1 << 30;
/// Instances, structures and arrays within each other, and the length of a line of inheritance.
pub const INSTANCE_DEPTH: u32 = 256;
/// Declarations that each need the next, such as constants defined by constants.
pub const DEPENDENCY_DEPTH: u32 = 4096;
/// The depths of the expressions in such a row of declarations, added up.
pub const EXPRESSION_DEPTH: u32 = 16_384;
pub const ARRAY_DIMENSIONS: usize = 16;
/// Code units in a string.
pub const STRING_CAPACITY: u32 = 1 << 20;
pub const TASKS: usize = 64;
/// Bytes of a task's stack, for the local variables of one chain of calls.
pub const STACK_SIZE: u64 = 256 << 20;
/// Calls that are open at once in recursive code, at the most.
pub const RECURSION_DEPTH: u32 = 4096;
