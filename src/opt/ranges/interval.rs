//! Intervals of integers, and what each instruction makes of them.

use crate::ir::{Binary, Condition, Function, Op, Storage, Ty, Unary, Value};
use crate::opt::edit::{integer, mirrored, negated};

/// Inclusive, and never empty. The bits of a value are read as signed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    pub low: i64,
    pub high: i64,
}

impl Interval {
    pub fn of_type(ty: Ty) -> Self {
        match ty {
            Ty::Bool => Self { low: 0, high: 1 },
            Ty::I32 => Self::of_bits(32, true),
            _ => Self { low: i64::MIN, high: i64::MAX },
        }
    }

    pub fn of_bits(bits: u8, signed: bool) -> Self {
        let low = if signed { -1 << (bits - 1) } else { 0 };
        Self { low, high: low + (1 << bits) - 1 }
    }

    pub fn only(number: i64) -> Self {
        Self { low: number, high: number }
    }

    /// Nothing if the type cannot hold both ends.
    pub fn fitting(low: i128, high: i128, ty: Ty) -> Option<Self> {
        Some(Self { low: low.try_into().ok()?, high: high.try_into().ok()? })
            .filter(|it| it.is_within(Self::of_type(ty)))
    }

    pub fn single(self) -> Option<i64> {
        (self.low == self.high).then_some(self.low)
    }

    pub fn is_within(self, other: Self) -> bool {
        other.low <= self.low && self.high <= other.high
    }

    pub fn contains(self, number: i64) -> bool {
        (self.low..=self.high).contains(&number)
    }

    pub fn union(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// Where the two disagree the code cannot run, and any answer will do.
    pub fn narrowed(self, low: i64, high: i64) -> Self {
        Some(Self { low: self.low.max(low), high: self.high.min(high) }).filter(|it| it.low <= it.high).unwrap_or(self)
    }

    /// What is left of it if `self condition other` holds.
    pub fn given(self, condition: Condition, other: Self) -> Self {
        use Condition::*;
        match condition {
            Equal => self.narrowed(other.low, other.high),
            NotEqual if other.single() == Some(self.low) => self.narrowed(self.low.saturating_add(1), i64::MAX),
            NotEqual if other.single() == Some(self.high) => self.narrowed(i64::MIN, self.high.saturating_sub(1)),
            Less => self.narrowed(i64::MIN, other.high.saturating_sub(1)),
            LessOrEqual => self.narrowed(i64::MIN, other.high),
            Greater => self.narrowed(other.low.saturating_add(1), i64::MAX),
            GreaterOrEqual => self.narrowed(other.low, i64::MAX),
            Below if other.low >= 0 => self.narrowed(0, other.high - 1),
            BelowOrEqual if other.low >= 0 => self.narrowed(0, other.high),
            Above if self.low >= 0 && other.low >= 0 => self.given(Greater, other),
            AboveOrEqual if self.low >= 0 && other.low >= 0 => self.given(GreaterOrEqual, other),
            NotEqual | Below | BelowOrEqual | Above | AboveOrEqual => self,
        }
    }

    pub fn decide(self, condition: Condition, other: Self) -> Option<bool> {
        use Condition::*;
        let decided = |is_true: bool, is_false: bool| (is_true || is_false).then_some(is_true);
        match condition {
            Equal => decided(self.single().is_some() && self == other, self.high < other.low || other.high < self.low),
            NotEqual => self.decide(Equal, other).map(|is_equal| !is_equal),
            Less => decided(self.high < other.low, self.low >= other.high),
            LessOrEqual => decided(self.high <= other.low, self.low > other.high),
            Below if self.low >= 0 && other.low >= 0 => self.decide(Less, other),
            BelowOrEqual if self.low >= 0 && other.low >= 0 => self.decide(LessOrEqual, other),
            Below | BelowOrEqual => None,
            Greater | GreaterOrEqual | Above | AboveOrEqual => other.decide(mirrored(condition), self),
        }
    }

    /// The least interval of the form 0..2^n or -2^n..2^n around it. Bitwise operations stay within that.
    fn as_bits(self) -> Self {
        let high = (u64::MAX >> 1 >> (self.high.max(!self.low) | 1).leading_zeros().saturating_sub(1)) as i64;
        Self { low: if self.low < 0 { !high } else { 0 }, high }
    }
}

pub fn is_tracked(ty: Ty) -> bool {
    matches!(ty, Ty::Bool | Ty::I32 | Ty::I64)
}

/// The results of the instruction. Nothing if they may wrap, or nothing is known.
pub fn evaluate(function: &Function, value: Value, of: impl Fn(Value) -> Interval) -> Option<Interval> {
    let ty = Some(function[value].ty).filter(|&ty| is_tracked(ty))?;
    let range = match function[value].op {
        Op::Constant(_) => Interval::only(integer(function, value)?),
        Op::Load { storage: storage @ (Storage::I8 | Storage::U8 | Storage::I16 | Storage::U16), .. } => {
            Interval::of_bits(8 * storage.size() as u8, matches!(storage, Storage::I8 | Storage::I16))
        }
        Op::Wrap { value, bits, signed } => {
            let all = Interval::of_bits(bits, signed);
            Some(of(value)).filter(|range| range.is_within(all)).unwrap_or(all)
        }
        Op::Unary(operator, operand) if is_tracked(function[operand].ty) => {
            unary(operator, of(operand), function[operand].ty, ty)?
        }
        Op::Binary(operator, left, right) => binary(operator, of(left), of(right), ty)?,
        Op::Compare(condition, left, right) if is_tracked(function[left].ty) => {
            Interval::only(of(left).decide(condition, of(right))?.into())
        }
        Op::Select { condition, then, otherwise } => match of(condition).single() {
            Some(truth) => of(if truth == 0 { otherwise } else { then }),
            None => {
                let given = |choice: Value, holds: bool| match function[condition].op {
                    Op::Compare(test, left, right) if left == choice => {
                        of(choice).given(if holds { test } else { negated(test) }, of(right))
                    }
                    _ => of(choice),
                };
                given(then, true).union(given(otherwise, false))
            }
        },
        _ => return None,
    };
    Some(range).filter(|range| range.is_within(Interval::of_type(ty)))
}

fn unary(operator: Unary, operand: Interval, from: Ty, ty: Ty) -> Option<Interval> {
    let (low, high) = (i128::from(operand.low), i128::from(operand.high));
    match operator {
        Unary::Not if ty == Ty::Bool => Interval::fitting(1 - high, 1 - low, ty),
        Unary::Not => Interval::fitting(!high, !low, ty),
        Unary::Negate => Interval::fitting(-high, -low, ty),
        Unary::Absolute => Interval::fitting(0.max(low).max(-high), high.max(-low), ty),
        Unary::ZeroExtend if low < 0 && from != ty => Some(Interval::of_bits(32, false)),
        Unary::SignExtend | Unary::ZeroExtend | Unary::Truncate => Some(operand),
        Unary::TrailingZeros => Some(Interval { low: 0, high: 64 }),
        _ => None,
    }
}

fn binary(operator: Binary, left: Interval, right: Interval, ty: Ty) -> Option<Interval> {
    use Binary::*;
    let [a, b, c, d] = [left.low, left.high, right.low, right.high].map(i128::from);
    let width = 8 * i64::from(ty.size());
    let corners = |all: [i128; 4]| Interval::fitting(all.into_iter().min()?, all.into_iter().max()?, ty);
    let (low, high) = match operator {
        Add => (a + c, b + d),
        Subtract => (a - d, b - c),
        Multiply => return corners([a * c, a * d, b * c, b * d]),
        And if ty == Ty::Bool => (a & c, b & d),
        Or if ty == Ty::Bool => (a | c, b | d),
        Xor if a == b && c == d => (a ^ c, a ^ c),
        And if a >= 0 && c >= 0 => (0, b.min(d)),
        And if a >= 0 || c >= 0 => (0, if a >= 0 { b } else { d }),
        And | Or | Xor => return Some(left.union(right).as_bits()),
        ShiftLeft if c >= 0 && right.high < width => return corners([a << c, a << d, b << c, b << d]),
        ShiftRightUnsigned if a < 0 && c > 0 && right.high < width => (0, (1 << (i128::from(width) - c)) - 1),
        ShiftRightUnsigned if a < 0 => return None,
        ShiftRightSigned | ShiftRightUnsigned if c >= 0 && right.high < width => {
            return corners([a >> c, a >> d, b >> c, b >> d]);
        }
        ShiftRightSigned | ShiftRightUnsigned => (a.min(0), b.max(0)),
        DivideSigned | DivideSignedSmall if c > 0 => return corners([a / c, a / d, b / c, b / d]),
        DivideUnsigned if a >= 0 && c > 0 => (a / d, b / c),
        DivideUnsigned if a >= 0 => (0, b),
        RemainderSigned => {
            let most = (d.max(-c) - 1).max(0);
            (a.clamp(-most, 0), b.clamp(0, most))
        }
        RemainderUnsigned if c >= 0 && d > 0 => (0, if a >= 0 { b.min(d - 1) } else { d - 1 }),
        MinimumSigned => (a.min(c), b.min(d)),
        MaximumSigned => (a.max(c), b.max(d)),
        MinimumUnsigned if a >= 0 && c >= 0 => (a.min(c), b.min(d)),
        MinimumUnsigned if a >= 0 || c >= 0 => (0, if a >= 0 { b } else { d }),
        MaximumUnsigned if a >= 0 && c >= 0 => (a.max(c), b.max(d)),
        _ => return None,
    };
    Interval::fitting(low, high, ty)
}
