//! The intermediate representation.

mod fault;

pub use fault::FaultKind;
