//! SEL and MUX. CODESYS evaluates only the input that they choose. In the standard they are functions like any other.

use super::body::Body;
use crate::check::tree::{Expr, ExprKind, Operator};
use crate::fault::FaultKind;
use crate::ir::{Block, Case, Condition, Edge, Place, Terminator, Ty, Value};

/// With more inputs than this, a jump is cheaper than a chain of selections.
const MOST_SELECTED: usize = 4;

impl<'a> Body<'a> {
    pub fn choose_scalar(&mut self, expr: &'a Expr, operands: &'a [Expr]) -> Value {
        let (selector, choices, result) = (&operands[0], &operands[1..], [self.register(expr.ty)]);
        let can_all_run = !self.rules.extensions || choices.iter().all(|choice| self.is_harmless(choice));
        if !can_all_run {
            return self.choose(expr, &result, |this, choice, _| this.value(choice), |_, &value| vec![value])[0];
        }
        let index = self.value(selector);
        let values: Vec<Value> = choices.iter().map(|choice| self.value(choice)).collect();
        if self.code.ty(index) == Ty::Bool {
            return self.code.select(index, values[1], values[0]);
        }
        self.check_selector(index, selector, values.len());
        if values.len() > MOST_SELECTED {
            return self.branch_over(index, values.len(), &result, |_, at| vec![values[at]])[0];
        }
        let (&last, others) = values.split_last().expect("MUX has an input");
        others.iter().enumerate().fold(last, |otherwise, (at, &value)| {
            let is_it = self.compare_with(Condition::Equal, index, at as i64);
            self.code.select(is_it, value, otherwise)
        })
    }

    pub fn choose_aggregate(&mut self, expr: &'a Expr) -> Place {
        let size = self.types.size(expr.ty);
        let result = self.temporary(size);
        let locate = |this: &mut Self, choice: &'a Expr, later: &[Expr]| {
            let place = this.location(choice).place;
            if later.is_empty() { place } else { this.snapshot(place, expr.ty) }
        };
        self.choose(expr, &[], locate, |this, &from| {
            this.copy(result, from, size);
            Vec::new()
        });
        result
    }

    /// Branches to the input that is chosen, and joins the values that `arm` makes of it. `evaluate` is also given the
    /// last of the later inputs that may write, if one may.
    pub fn choose<T>(
        &mut self,
        expr: &'a Expr,
        results: &[Ty],
        evaluate: impl Fn(&mut Self, &'a Expr, &[Expr]) -> T,
        arm: impl Fn(&mut Self, &T) -> Vec<Value>,
    ) -> Vec<Value> {
        let ExprKind::Operation(Operator::Select | Operator::Multiplex, operands) = &expr.kind else {
            unreachable!("not a choice: {expr:?}")
        };
        let (index, choices) = (self.value(&operands[0]), &operands[1..]);
        let mut evaluated = Vec::new();
        if !self.rules.extensions && !choices.iter().all(|choice| self.is_harmless(choice)) {
            let last_writer = choices.iter().rposition(|choice| self.facts.may_write(choice));
            for (at, choice) in choices.iter().enumerate() {
                let later =
                    last_writer.filter(|&writer| writer > at).map_or(&[][..], |writer| &choices[writer..=writer]);
                evaluated.push(evaluate(self, choice, later));
            }
        }
        self.check_selector(index, &operands[0], choices.len());
        self.branch_over(index, choices.len(), results, |this, chosen| match evaluated.get(chosen) {
            Some(input) => arm(this, input),
            None => {
                let input = evaluate(this, &choices[chosen], &[]);
                arm(this, &input)
            }
        })
    }

    fn check_selector(&mut self, index: Value, selector: &Expr, count: usize) {
        if self.code.ty(index) != Ty::Bool && !self.rules.mux_takes_last {
            let fails = self.compare_with(Condition::AboveOrEqual, index, count as i64);
            let message = format!("the selector of MUX is outside 0..{}", count - 1);
            self.check(fails, FaultKind::SelectorOutOfRange, selector.span, message);
        }
    }

    /// Any index past the others takes the last arm.
    fn branch_over(
        &mut self,
        index: Value,
        count: usize,
        results: &[Ty],
        mut arm: impl FnMut(&mut Self, usize) -> Vec<Value>,
    ) -> Vec<Value> {
        let blocks: Vec<Block> = (0..count).map(|_| self.code.new_block()).collect();
        if self.code.ty(index) == Ty::Bool {
            self.code.branch(index, blocks[1], blocks[0]);
        } else {
            let cases =
                (0..).zip(&blocks[..count - 1]).map(|(at, &block)| Case { low: at, high: at, edge: block.into() });
            let (cases, otherwise) = (cases.collect(), blocks[count - 1].into());
            self.code.terminate(Terminator::Switch { selector: index, signed: false, cases, otherwise });
        }
        let join = self.code.new_block();
        for (at, block) in blocks.into_iter().enumerate() {
            self.enter(block);
            let arguments = arm(self, at).into();
            self.code.jump(Edge { block: join, arguments });
        }
        self.enter(join);
        results.iter().map(|&ty| self.code.function.add_parameter(join, ty)).collect()
    }
}
