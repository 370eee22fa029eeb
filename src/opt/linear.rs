//! An integer as a sum of multiples of other values.

use super::edit::integer;
use crate::ir::{Binary, Function, Op, Ty, Unary, Value};
use smallvec::SmallVec;

const DEEPEST: u32 = 7;

/// An `I32` term stands for its signed value.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Linear {
    /// In the order of the values, with no factor that is zero.
    pub terms: SmallVec<[(Value, i64); 3]>,
    pub constant: i64,
}

impl Linear {
    /// Right in the low 32 bits, which are enough to tell any two addresses in the arena apart.
    pub fn modular(function: &Function, value: Value) -> Self {
        let mut sum = Self::new(function, value, &|_| true);
        sum.terms.iter_mut().for_each(|term| term.1 = (term.1 as i32).into());
        sum.terms.retain(|term| term.1 != 0);
        sum.constant = (sum.constant as i32).into();
        sum
    }

    /// `is_exact` tells whether an instruction may be read as plain arithmetic.
    pub fn new(function: &Function, value: Value, is_exact: &impl Fn(Value) -> bool) -> Self {
        let mut sum = Self::default();
        sum.add(function, value, 1, DEEPEST, is_exact);
        sum.terms.retain(|term| term.1 != 0);
        sum.terms.sort_unstable();
        sum
    }

    fn add(&mut self, function: &Function, value: Value, factor: i64, depth: u32, is_exact: &impl Fn(Value) -> bool) {
        if let Some(number) = integer(function, value) {
            self.constant = self.constant.wrapping_add(number.wrapping_mul(factor));
        } else if let Some(parts) = parts(function, value).filter(|_| depth > 0 && is_exact(value)) {
            for (part, scale) in parts.into_iter().flatten() {
                self.add(function, part, factor.wrapping_mul(scale), depth - 1, is_exact);
            }
        } else if let Some(term) = self.terms.iter_mut().find(|term| term.0 == value) {
            term.1 = term.1.wrapping_add(factor);
        } else {
            self.terms.push((value, factor));
        }
    }
}

fn parts(function: &Function, value: Value) -> Option<[Option<(Value, i64)>; 2]> {
    let is_integer = |value: Value| matches!(function[value].ty, Ty::I32 | Ty::I64);
    Some(match function[value].op {
        _ if !is_integer(value) => return None,
        Op::Binary(Binary::Add, left, right) => [Some((left, 1)), Some((right, 1))],
        Op::Binary(Binary::Subtract, left, right) => [Some((left, 1)), Some((right, -1))],
        Op::Binary(Binary::Multiply, left, right) => [Some((left, integer(function, right)?)), None],
        Op::Binary(Binary::ShiftLeft, left, right) => {
            [Some((left, 1 << integer(function, right).filter(|count| (0..31).contains(count))?)), None]
        }
        Op::Unary(Unary::SignExtend | Unary::ZeroExtend | Unary::Truncate, operand) if is_integer(operand) => {
            [Some((operand, 1)), None]
        }
        _ => return None,
    })
}
