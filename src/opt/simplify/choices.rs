//! Identities of comparisons and selections.

use super::Simplifier;
use crate::ir::{Binary, Condition, Op, Ty, Unary, Value};
use crate::opt::alias::{Root, root};
use crate::opt::edit::mirrored;

impl Simplifier<'_> {
    pub(super) fn simpler_compare(&mut self, condition: Condition, left: Value, right: Value) -> Option<Value> {
        use Condition::*;
        if self.ty(left).is_real() {
            return None;
        }
        if left == right {
            let holds = matches!(condition, Equal | LessOrEqual | GreaterOrEqual | BelowOrEqual | AboveOrEqual);
            return Some(self.integer(Ty::Bool, holds.into()));
        }
        if self.number(left).is_some() {
            return Some(self.compare(mirrored(condition), right, left));
        }
        if self.ty(left) == Ty::Bool && matches!(condition, Equal | NotEqual) {
            let differ = self.binary(Binary::Xor, left, right);
            return Some(if condition == Equal { self.not(differ) } else { differ });
        }
        let number = self.number(right)?;
        Some(match (condition, self.op(left)) {
            (_, Op::Unary(Unary::ZeroExtend, truth)) if self.ty(truth) == Ty::Bool => {
                let [then, otherwise] = [1, 0].map(|number| self.integer(self.ty(left), number));
                self.compare_each(condition, truth, [then, otherwise], right)
            }
            (_, Op::Select { condition: chooser, then, otherwise })
                if self.number(then).is_some() && self.number(otherwise).is_some() =>
            {
                self.compare_each(condition, chooser, [then, otherwise], right)
            }
            (Equal | NotEqual, Op::ReferenceTo(address))
                if number == 0 && !matches!(root(self.function, address), Root::Other(_)) =>
            {
                self.integer(Ty::Bool, (condition == NotEqual).into())
            }
            _ => return None,
        })
    }

    pub(super) fn simpler_select(&mut self, condition: Value, then: Value, otherwise: Value, ty: Ty) -> Option<Value> {
        if let Some(truth) = self.number(condition) {
            return Some(if truth != 0 { then } else { otherwise });
        }
        if then == otherwise {
            return Some(then);
        }
        if let Op::Unary(Unary::Not, inner) = self.op(condition) {
            return Some(self.select(inner, otherwise, then));
        }
        match (self.op(then), self.op(otherwise)) {
            (Op::Select { condition: inner, then, .. }, _) if inner == condition => {
                return Some(self.select(condition, then, otherwise));
            }
            (_, Op::Select { condition: inner, otherwise, .. }) if inner == condition => {
                return Some(self.select(condition, then, otherwise));
            }
            (Op::Select { condition: inner, then, otherwise: same }, _) if same == otherwise && !ty.is_real() => {
                let both = self.binary(Binary::And, condition, inner);
                return Some(self.select(both, then, otherwise));
            }
            _ => {}
        }
        match ty {
            Ty::Bool => self.as_logic(condition, then, otherwise),
            Ty::I32 | Ty::I64 => self.as_arithmetic(condition, then, otherwise, ty),
            _ => None,
        }
    }

    fn compare(&mut self, condition: Condition, left: Value, right: Value) -> Value {
        self.make(Op::Compare(condition, left, right), Ty::Bool)
    }

    fn compare_each(&mut self, condition: Condition, chooser: Value, choices: [Value; 2], right: Value) -> Value {
        let [then, otherwise] = choices.map(|choice| self.compare(condition, choice, right));
        self.select(chooser, then, otherwise)
    }

    fn as_logic(&mut self, condition: Value, then: Value, otherwise: Value) -> Option<Value> {
        let known = |value: Value, assumed: i64| if value == condition { Some(assumed) } else { self.number(value) };
        let (operator, is_inverted, other) = match (known(then, 1), known(otherwise, 0)) {
            (Some(1), _) => (Binary::Or, false, otherwise),
            (_, Some(0)) => (Binary::And, false, then),
            (Some(_), _) => (Binary::And, true, otherwise),
            (_, Some(_)) => (Binary::Or, true, then),
            _ if self.op(then) == Op::Unary(Unary::Not, otherwise) => (Binary::Xor, false, otherwise),
            _ if self.op(otherwise) == Op::Unary(Unary::Not, then) => (Binary::Xor, true, then),
            _ => return None,
        };
        let condition = if is_inverted { self.not(condition) } else { condition };
        Some(self.binary(operator, condition, other))
    }

    fn as_arithmetic(&mut self, condition: Value, then: Value, otherwise: Value, ty: Ty) -> Option<Value> {
        if let Op::Compare(test, left, right) = self.op(condition) {
            let test = match (then, otherwise) {
                pair if pair == (left, right) => Some(test),
                pair if pair == (right, left) => Some(mirrored(test)),
                _ => None,
            };
            if let Some(test) = test {
                return Some(match test {
                    Condition::Equal => otherwise,
                    Condition::NotEqual => then,
                    Condition::Less | Condition::LessOrEqual => self.binary(Binary::MinimumSigned, left, right),
                    Condition::Greater | Condition::GreaterOrEqual => self.binary(Binary::MaximumSigned, left, right),
                    Condition::Below | Condition::BelowOrEqual => self.binary(Binary::MinimumUnsigned, left, right),
                    Condition::Above | Condition::AboveOrEqual => self.binary(Binary::MaximumUnsigned, left, right),
                });
            }
        }
        match (self.number(then), self.number(otherwise)) {
            (Some(1), Some(0)) => return Some(self.unary(Unary::ZeroExtend, condition, ty)),
            (Some(0), Some(1)) => {
                let inverse = self.not(condition);
                return Some(self.unary(Unary::ZeroExtend, inverse, ty));
            }
            _ => {}
        }
        // A sum that is made only sometimes becomes one that is always made, which a loop can split into lanes.
        for (changed, kept) in [(then, otherwise), (otherwise, then)] {
            if let Op::Binary(Binary::Add, left, right) = self.op(changed)
                && (left == kept || right == kept)
                && self.number(kept).is_none()
            {
                let (amount, zero) = (if left == kept { right } else { left }, self.integer(ty, 0));
                let [then, otherwise] = if changed == then { [amount, zero] } else { [zero, amount] };
                let amount = self.select(condition, then, otherwise);
                return Some(self.binary(Binary::Add, kept, amount));
            }
        }
        None
    }
}
