//! The wires of LD and FBD: temporaries that take the type of their value.

use super::Checker;
use super::tree::{Expr, Stmt};
use crate::types::{Type, TypeId};
use gantry_grammar::Span;
use gantry_grammar::ast;
use rustc_hash::FxHashMap;

/// An untyped value is copied to each reader, which gives it a type. One with more parts than this gets its own.
const LARGEST_UNTYPED: usize = 64;

#[derive(Default)]
pub struct Wires {
    values: FxHashMap<u32, Expr>,
    /// Clears the wires that a call which is not enabled leaves unwritten.
    pub resets: Vec<Stmt>,
}

impl Checker<'_> {
    /// A wire has no value only where an error has been reported.
    pub(super) fn wire(&mut self, number: u32, span: Span) -> Expr {
        self.here.body.wires.values.get(&number).map_or(Expr::error(span), |value| value.clone().at(span))
    }

    /// `sink` is where the value goes. Only its type matters.
    pub(super) fn drive_wire(
        &mut self,
        number: u32,
        sink: Option<&ast::Expression>,
        value: &ast::Expression,
    ) -> Vec<Stmt> {
        let reported = self.diagnostics.len();
        let expected = sink.map(|sink| self.meaning(sink)).map(|sink| self.assigned_type(&sink));
        self.diagnostics.truncate(reported);
        self.here.body.assigned_type = expected.filter(|&ty| ty != TypeId::ERROR);
        let value = self.value(value);
        self.here.body.assigned_type = None;
        let mut parts = 0;
        let is_large = value.any(&mut |_| {
            parts += 1;
            parts > LARGEST_UNTYPED
        });
        let mut statements = Vec::new();
        let value = match self.kind(value.ty) {
            Type::Pending(_) if !is_large => self.reusable(value, &mut statements),
            _ => self.stored(value, &mut statements),
        };
        self.here.body.wires.values.insert(number, value);
        statements
    }

    /// Passes an output of a call on to a wire.
    pub(super) fn deliver_to_wire(&mut self, number: u32, value: Expr) -> Vec<Stmt> {
        let mut statements = Vec::new();
        let wire = self.stored(value, &mut statements);
        if !wire.is_error() {
            let reset = self.reset(wire.clone(), None);
            self.here.body.wires.resets.extend(reset);
        }
        self.here.body.wires.values.insert(number, wire);
        statements
    }
}
