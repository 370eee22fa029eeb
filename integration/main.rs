//! Tests that drive the real binary. Each module is a topic.

mod support;

mod allocation;
mod cases;
mod charts;
mod commands;
mod diagnostics;
mod field_io;
mod imports;
mod instruction_list;
mod limits;
mod lsp;
mod mutation;
mod online_change;
mod opcua;
mod operation;
mod retention;
mod scaffold;
mod testing;
mod twins;
mod web;
