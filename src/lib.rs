//! Gantry, a soft PLC. docs/architecture.md is the map of these modules.

pub mod access;
pub mod check;
pub mod cli;
pub mod compile;
pub mod control;
pub mod diagnostic;
pub mod diagram;
pub mod dialect;
pub mod fault;
pub mod image;
pub mod ir;
pub mod jit;
pub mod limits;
pub mod lsp;
pub mod opcua;
pub mod opt;
pub mod project;
pub mod report;
pub mod runtime;
pub mod source;
pub mod stdlib;
pub mod testing;
pub mod types;
pub mod web;
