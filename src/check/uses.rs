//! Walks a typed tree for what it reads and writes.

use super::tree::{Expr, ExprKind, Receiver, Stmt};
use crate::types::{ReferenceKind, Type, Types};

/// How code uses a place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Use {
    Read,
    /// Assigned, or lent to a call.
    Write,
    /// Its address is taken as a value that may outlive the scan.
    Keep,
}

/// Visits each whole place in the statements with its use, and each other expression as read.
pub fn each_use<'a>(body: &'a [Stmt], types: &Types, visit: &mut dyn FnMut(&'a Expr, Use)) {
    for statement in body {
        let (target, values, bodies) = statement.parts();
        target.into_iter().for_each(|target| target.each_use(Use::Write, types, visit));
        values.into_iter().for_each(|value| value.each_use(Use::Read, types, visit));
        bodies.into_iter().for_each(|body| each_use(body, types, visit));
    }
}

impl Expr {
    pub fn each_use<'a>(&'a self, usage: Use, types: &Types, visit: &mut dyn FnMut(&'a Expr, Use)) {
        visit(self, usage);
        let mut outer = self;
        while let Some(base) = outer.container() {
            outer.each_operand(&mut |operand| {
                if !std::ptr::eq(operand, base) {
                    operand.each_use(Use::Read, types, visit);
                }
            });
            outer = base;
        }
        if !std::ptr::eq(outer, self) && !outer.is_place() {
            visit(outer, Use::Read);
        }
        match &outer.kind {
            ExprKind::Reference(place) => {
                let usage = match types[outer.ty] {
                    Type::Reference { kind: ReferenceKind::InOut, .. } | Type::OpenArray { .. } => Use::Write,
                    _ => Use::Keep,
                };
                place.each_use(usage, types, visit);
            }
            ExprKind::Call { receiver: Receiver::Instance(instance), arguments, .. } => {
                instance.each_use(Use::Write, types, visit);
                arguments.iter().for_each(|argument| argument.each_use(Use::Read, types, visit));
            }
            ExprKind::Sequence(statements, value) => {
                each_use(statements, types, visit);
                value.each_use(usage, types, visit);
            }
            _ => outer.each_operand(&mut |operand| operand.each_use(Use::Read, types, visit)),
        }
    }
}
