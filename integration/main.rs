//! Tests that drive the real binary. Each module is a topic.

mod support;

mod allocation;
mod cases;
mod commands;
mod field_io;
mod mutation;
mod online_change;
mod operation;
mod retention;
