//! Statements, but for loops.

use super::body::Body;
use crate::check::initial::Init;
use crate::check::tree::{Arm, Expr, ExprKind, LabelId, Stmt, StmtKind};
use crate::ir::{Binary, Block, Case, Op, Terminator, Ty, Value};
use crate::types::{Type, TypeId};
use gantry_grammar::Span;

impl<'a> Body<'a> {
    pub fn statements(&mut self, statements: &'a [Stmt]) {
        for statement in statements {
            self.at(statement.span);
            self.with_temporaries(|this| this.statement(statement));
        }
    }

    /// Statements within an expression, which goes on afterwards.
    pub fn inner_statements(&mut self, statements: &'a [Stmt]) {
        let outer = self.code.site;
        self.statements(statements);
        self.code.site = outer;
    }

    /// Evaluates a condition as a statement of its own.
    pub fn condition(&mut self, condition: &'a Expr) -> Value {
        self.at(condition.span);
        self.with_temporaries(|this| this.value(condition))
    }

    pub fn evaluate(&mut self, expr: &'a Expr) {
        match (&expr.kind, &self.types[expr.ty]) {
            (ExprKind::Call { .. }, _) => _ = self.call(expr),
            (ExprKind::Sequence(statements, value), _) => {
                self.inner_statements(statements);
                self.evaluate(value);
            }
            (ExprKind::Constant(_), _) => {}
            (_, Type::String { .. }) => _ = self.pieces(expr),
            _ if self.facts.register(expr.ty).is_some() => _ = self.value(expr),
            _ => _ = self.location(expr),
        }
    }

    fn statement(&mut self, statement: &'a Stmt) {
        let span = statement.span;
        match &statement.kind {
            StmtKind::Assign { target, value } => self.assign(target, value, span),
            StmtKind::Reset { target, init } => self.reset(target, init.as_deref()),
            StmtKind::Evaluate(value) => self.evaluate(value),
            StmtKind::If { branches, otherwise } => self.if_statement(branches, otherwise),
            StmtKind::Case { selector, arms, otherwise } => self.case_statement(selector, arms, otherwise),
            StmtKind::For(head) => self.for_loop(head, span),
            StmtKind::While { condition, body } => self.while_loop(condition, body, span),
            StmtKind::Repeat { body, until } => self.repeat_loop(body, until, span),
            StmtKind::Attempt(body) => {
                let past = self.code.new_block();
                let outer = self.attempt.replace(past);
                self.statements(body);
                self.attempt = outer;
                self.flow_into(past);
            }
            StmtKind::Fail { kind, message } => self.fail(*kind, span, message.clone()),
            StmtKind::Continue => self.leave_for(self.loops.last().expect("CONTINUE is in a loop").0),
            StmtKind::Exit => self.leave_for(self.loops.last().expect("EXIT is in a loop").1),
            StmtKind::Return => {
                let exit = *self.exit.get_or_insert_with(|| self.code.new_block());
                self.leave_for(exit);
            }
            StmtKind::Label(label) => {
                let block = self.label(*label).0;
                self.labels.insert(*label, (block, Some(self.code.origin.positions.len() - 1)));
                self.flow_into(block);
                self.code.function[block].site = self.code.site;
            }
            StmtKind::Jump(label) => {
                let (block, placed) = self.label(*label);
                let repeated = placed.map(|first| &mut self.code.origin.positions[first..]).unwrap_or_default();
                repeated.iter_mut().for_each(|position| _ = position.enclosing_loop.get_or_insert(span));
                self.leave_for(block);
            }
        }
    }

    fn label(&mut self, label: LabelId) -> (Block, Option<usize>) {
        *self.labels.entry(label).or_insert_with(|| (self.code.new_block(), None))
    }

    fn assign(&mut self, target: &'a Expr, value: &'a Expr, span: Span) {
        if let (ExprKind::Local(local), ExprKind::Reference(place)) = (&target.kind, &value.kind)
            && let Type::Reference { kind: crate::types::ReferenceKind::InOut, .. } = self.types[target.ty]
        {
            self.pinned.insert(*local, place);
        }
        if let Type::String { .. } = self.types[target.ty] {
            return self.assign_string(target, value, span);
        }
        if self.facts.register(target.ty).is_some() {
            let value = self.value(value);
            return self.assign_scalar(target, value);
        }
        let mut from = self.location(value).place;
        if self.facts.may_write(target) {
            from = self.snapshot(from, target.ty);
        }
        let to = self.location(target);
        self.forget_lengths(target, to);
        let tag = self.types.record(target.ty).and_then(|record| record.class_tag).map_or(0, |_| 4);
        let size = self.types.size(target.ty) - tag;
        self.copy(to.place.part(tag, size), from.part(tag, size), size);
    }

    fn assign_scalar(&mut self, target: &'a Expr, value: Value) {
        let ExprKind::Part { base, index } = &target.kind else {
            let location = self.location(target);
            self.forget_lengths(target, location);
            return self.store(location, target.ty, value);
        };
        let whole = self.location(base);
        self.forget_lengths(base, whole);
        if whole.place.flags.shared {
            let part = self.part_location(whole, *index, target.ty);
            return self.store(part, target.ty, value);
        }
        // The whole integer is written, so that it can stay in a register.
        let (old, width) = (self.load(whole, base.ty), self.width(target.ty));
        let mask = (u64::MAX >> (64 - width) << (index * width)) as i64;
        let kept = self.binary_with(Binary::And, old, !mask);
        let value = self.resize(value, false, self.code.ty(old));
        let moved = self.binary_with(Binary::ShiftLeft, value, index * width);
        let new = self.code.binary(Binary::Or, kept, moved);
        let new = if self.is_signed(base.ty) { self.wrap(new, base.ty) } else { new };
        self.store(whole, base.ty, new);
    }

    fn reset(&mut self, target: &'a Expr, init: Option<&Init>) {
        let (location, size) = (self.location(target), self.types.size(target.ty));
        self.forget_lengths(target, location);
        let mut bytes = vec![0; size as usize];
        self.model.defaults.write(self.types, target.ty, init, &mut bytes, None);
        if let Some(register) = self.facts.register(target.ty) {
            let bits = bytes.iter().rev().fold(0, |bits, &byte| bits << 8 | i64::from(byte));
            let unused = if self.is_signed(target.ty) { 64 - 8 * size } else { 0 };
            let value = self.code.integer(register, bits << unused >> unused);
            return self.store(location, target.ty, value);
        }
        // Most initial values end in a long run of zeroes, which needs no constant.
        let used = bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last as u32 + 1).next_multiple_of(16);
        let used = if used > 0 && used + 64 > size { size } else { used };
        if used > 0 {
            bytes.truncate(used as usize);
            let from = self.data(bytes);
            self.copy(location.place.part(0, used), from, used);
        }
        if used < size {
            self.code
                .emit(Op::Fill { to: location.place.part(used, size - used), byte: 0, size: size - used }, Ty::Unit);
        }
    }

    fn if_statement(&mut self, branches: &'a [(Expr, Vec<Stmt>)], otherwise: &'a [Stmt]) {
        let join = self.code.new_block();
        let mut surviving = self.lengths.clone();
        for (condition, body) in branches {
            let (condition, next) = (self.condition(condition), self.code.new_block());
            self.go_on_if(condition, next);
            let before = self.lengths.clone();
            self.statements(body);
            self.code.jump(join);
            surviving.intersect(&self.lengths);
            (self.code.block, self.lengths) = (next, before);
        }
        self.statements(otherwise);
        self.code.jump(join);
        surviving.intersect(&self.lengths);
        (self.code.block, self.lengths) = (join, surviving);
    }

    fn case_statement(&mut self, selector: &'a Expr, arms: &'a [Arm], otherwise: &'a [Stmt]) {
        let (mut value, signed) = (self.value(selector), !self.needs_unsigned(selector.ty));
        if selector.ty == TypeId::BOOL {
            value = self.resize(value, false, Ty::I32);
        }
        let (least, most) = self.stored_range(selector.ty);
        let blocks: Vec<Block> = (0..=arms.len()).map(|_| self.code.new_block()).collect();
        let mut cases = Vec::new();
        for (arm, &block) in arms.iter().zip(&blocks) {
            let possible = arm
                .ranges
                .iter()
                .map(|&(low, high)| (low.max(least), high.min(most)))
                .filter(|(low, high)| low <= high);
            cases.extend(possible.map(|(low, high)| Case { low: low as i64, high: high as i64, edge: block.into() }));
        }
        self.code.terminate(Terminator::Switch {
            selector: value,
            signed,
            cases,
            otherwise: blocks[arms.len()].into(),
        });
        let join = self.code.new_block();
        for (body, block) in arms.iter().map(|arm| &arm.body[..]).chain([otherwise]).zip(blocks) {
            self.enter(block);
            self.statements(body);
            self.code.jump(join);
        }
        self.enter(join);
    }
}
