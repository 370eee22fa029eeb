//! FOR, WHILE and REPEAT.

use super::body::Body;
use super::places::Location;
use crate::check::tree::{Comparison, Expr, ForLoop, Stmt};
use crate::ir::{Binary, Block, Condition, Ty, Unary, Value};
use crate::types::Type;
use gantry_grammar::Span;

/// The end and step of a FOR loop, as last read.
#[derive(Clone, Copy)]
struct Limits {
    end: Value,
    step: Value,
}

impl<'a> Body<'a> {
    pub fn while_loop(&mut self, condition: &'a Expr, body: &'a [Stmt], span: Span) {
        self.in_loop(span, span, |this, exit| {
            let test = this.code.new_block();
            this.flow_into(test);
            let holds = this.condition(condition);
            this.go_on_if(holds, exit);
            this.loop_body(body, test, exit);
        });
    }

    pub fn repeat_loop(&mut self, body: &'a [Stmt], until: &'a Expr, span: Span) {
        self.in_loop(span, span, |this, exit| {
            let (top, test) = (this.code.new_block(), this.code.new_block());
            this.flow_into(top);
            this.loop_body(body, test, exit);
            this.enter(test);
            let holds = this.condition(until);
            this.code.branch(holds, exit, top);
        });
    }

    /// The test is at the bottom, and comes before the step, so that the variable never wraps within the loop.
    pub fn for_loop(&mut self, head: &'a ForLoop, span: Span) {
        let (start, first) = (self.value(&head.start), self.limits(head));
        let (variable, ty) = (self.location(&head.variable), head.variable.ty);
        // A subrange never holds the value that ends the loop.
        let is_subrange = matches!(self.types[ty], Type::Subrange { .. });
        if !is_subrange {
            self.store(variable, ty, start);
        }
        self.lengths.clear();
        self.in_loop(span, self.enclosing_loop.unwrap_or(span), |this, exit| {
            let runs = this.by_direction(head, first, |this, upwards| {
                let comparison = if upwards { Comparison::LessOrEqual } else { Comparison::GreaterOrEqual };
                this.compare_scalars(comparison, start, first.end, ty)
            });
            this.go_on_if(runs, exit);
            if is_subrange {
                this.set_counter(head, variable, start);
            }
            let [top, test, last] = [(); 3].map(|()| this.code.new_block());
            let site = this.code.site;
            this.flow_into(top);
            this.loop_body(&head.body, test, exit);
            this.enter(test);
            this.code.site = site;
            let limits = if this.rules.for_rereads { this.limits(head) } else { first };
            let current = this.load(variable, ty);
            let goes_on =
                this.by_direction(head, limits, |this, upwards| this.has_room(head, current, limits, upwards));
            let next = this.code.binary(Binary::Add, current, limits.step);
            this.go_on_if(goes_on, last);
            this.set_counter(head, variable, next);
            this.code.jump(top);
            this.enter(last);
            if !is_subrange {
                let wrapped = this.wrap(next, ty);
                this.store(variable, ty, wrapped);
            }
            this.code.jump(exit);
        });
    }

    /// `blamed` is the loop that the watchdog names. `work` ends its last block.
    fn in_loop(&mut self, span: Span, blamed: Span, work: impl FnOnce(&mut Self, Block)) {
        let exit = self.code.new_block();
        let outer = self.enclosing_loop.replace(blamed);
        self.at(span);
        work(self, exit);
        self.enclosing_loop = outer;
        self.enter(exit);
    }

    fn loop_body(&mut self, body: &'a [Stmt], next: Block, exit: Block) {
        self.loops.push((next, exit));
        self.statements(body);
        self.loops.pop();
        self.code.jump(next);
    }

    fn limits(&mut self, head: &'a ForLoop) -> Limits {
        Limits { end: self.value(&head.end), step: self.value(&head.step) }
    }

    fn set_counter(&mut self, head: &ForLoop, variable: Location, value: Value) {
        let ty = head.variable.ty;
        self.confine(value, self.types.underlying(ty), ty, head.variable.span);
        self.store(variable, ty, value);
    }

    /// Makes the test for each direction that the step may have.
    fn by_direction(
        &mut self,
        head: &ForLoop,
        limits: Limits,
        mut test: impl FnMut(&mut Self, bool) -> Value,
    ) -> Value {
        match head.step.as_integer() {
            Some(step) => test(self, step >= 0),
            None if !self.is_signed(head.variable.ty) => test(self, true),
            None => {
                let (up, down) = (test(self, true), test(self, false));
                let is_negative = self.compare_with(Condition::Less, limits.step, 0);
                self.code.select(is_negative, down, up)
            }
        }
    }

    /// Whether one more step stays within the end, found with no sum that could overflow.
    fn has_room(&mut self, head: &ForLoop, current: Value, Limits { end, step }: Limits, upwards: bool) -> Value {
        let (ty, sign) = (head.variable.ty, if upwards { 1 } else { -1 });
        let (before, within) = match upwards {
            true => (Comparison::Less, Comparison::LessOrEqual),
            false => (Comparison::Greater, Comparison::GreaterOrEqual),
        };
        let (least, most) = self.stored_range(ty);
        match (head.step.as_integer(), head.end.as_integer()) {
            (Some(1 | -1), _) => return self.compare_scalars(before, current, end, ty),
            (Some(step), Some(end)) if step != 0 => {
                if !(least..=most).contains(&(end - step + sign)) {
                    return self.code.integer(Ty::Bool, 0);
                }
                let limit = self.like(current, (end - step + sign) as i64);
                return self.compare_scalars(before, current, limit, ty);
            }
            _ if self.width(ty) < 32 => {
                let next = self.code.binary(Binary::Add, current, step);
                return self.compare_scalars(within, next, end, ty);
            }
            _ => {}
        }
        let (low, high) = if upwards { (current, end) } else { (end, current) };
        let stride = if upwards { step } else { self.code.unary(Unary::Negate, step, self.code.ty(step)) };
        let (is_within, distance) =
            (self.compare_scalars(within, current, end, ty), self.code.binary(Binary::Subtract, high, low));
        let is_far = self.code.compare(Condition::AboveOrEqual, distance, stride);
        self.code.binary(Binary::And, is_within, is_far)
    }
}
