//! Gantry, a soft PLC. docs/architecture.md is the map of these modules.

pub mod cli;
pub mod compile;
pub mod control;
pub mod diagnostic;
pub mod dialect;
pub mod image;
pub mod ir;
pub mod jit;
pub mod project;
pub mod report;
pub mod runtime;
pub mod source;
pub mod types;
