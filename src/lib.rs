//! Gantry, a soft PLC. docs/architecture.md is the map of these modules.

pub mod compile;
pub mod diagnostic;
pub mod dialect;
pub mod image;
pub mod ir;
pub mod jit;
pub mod source;
pub mod types;
