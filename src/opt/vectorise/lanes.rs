//! The vector form of each computation.
//!
//! All lanes of a loop have one width. A `Bool` is a mask, and a narrow lane holds the low bits of its `I32`.

use crate::ir::{Binary, Condition, Data, Op, Place, Storage, Ty, Unary, Value};
use crate::opt::counted::Counted;
use crate::opt::edit::{Copies, Writer, integer};
use crate::opt::ranges::{Interval, Ranges};
use rustc_hash::FxHashMap;

pub struct Lanes<'a> {
    pub writer: Writer<'a>,
    pub counted: &'a Counted,
    ranges: &'a Ranges,
    /// In bytes.
    pub width: u32,
    /// What follows from the counters, as it is in the first lane.
    pub scalars: Copies,
    pub vectors: FxHashMap<Value, Value>,
}

impl<'a> Lanes<'a> {
    pub fn new(writer: Writer<'a>, counted: &'a Counted, ranges: &'a Ranges, width: u32) -> Self {
        Self { writer, counted, ranges, width, scalars: Copies::default(), vectors: FxHashMap::default() }
    }

    pub fn count(&self) -> u32 {
        16 / self.width
    }

    pub fn integers(&self) -> Ty {
        [Ty::I8x16, Ty::I16x8, Ty::I32x4, Ty::I64x2][self.width.ilog2() as usize]
    }

    pub fn vector_type(&self, ty: Ty) -> Option<Ty> {
        match (ty, self.width) {
            (Ty::Bool, _) | (Ty::I32, ..=4) | (Ty::I64, 8) => Some(self.integers()),
            (Ty::F32, 4) => Some(Ty::F32x4),
            (Ty::F64, 8) => Some(Ty::F64x2),
            _ => None,
        }
    }

    /// The type of the scalars that go into and come out of integer lanes.
    pub fn lane_type(&self) -> Ty {
        if self.width == 8 { Ty::I64 } else { Ty::I32 }
    }

    pub fn vector(&mut self, value: Value) -> Option<Value> {
        if !self.counted.is_invariant(value) {
            return self.vectors.get(&value).copied();
        }
        self.splat(value)
    }

    pub fn splat(&mut self, mut scalar: Value) -> Option<Value> {
        let ty = self.vector_type(self.writer.ty(scalar))?;
        if self.writer.ty(scalar) == Ty::Bool {
            let one = self.writer.unary(Unary::ZeroExtend, scalar, self.lane_type());
            scalar = self.writer.unary(Unary::Negate, one, self.lane_type());
        }
        Some(self.writer.unary(Unary::Splat, scalar, ty))
    }

    pub fn zero(&mut self) -> Value {
        let zero = self.writer.integer(self.lane_type(), 0);
        self.writer.unary(Unary::Splat, zero, self.integers())
    }

    /// `current` is what the counter is in the first lane.
    pub fn count_from(&mut self, counter: Value, current: Value, step: i64) {
        self.scalars.0.insert(counter, current);
        if let Some(first) = self.splat(current) {
            let lane = |lane: u32| (step * i64::from(lane)).to_le_bytes().into_iter().take(self.width as usize);
            let bytes: Vec<u8> = (0..self.count()).flat_map(lane).collect();
            let data = self.writer.emit(Op::Data(Data::new(bytes)), Ty::I64);
            let steps = self.writer.load(Place::new(data, 0, 16), Storage::Whole(self.integers()));
            let vector = self.writer.binary(Binary::Add, first, steps);
            self.vectors.insert(counter, vector);
        }
    }

    pub fn last_lane(&mut self, value: Value) -> Option<Value> {
        let ty = Some(self.writer.ty(value)).filter(|&ty| ty != Ty::Bool && ty.size() == self.width)?;
        let vector = self.vector(value)?;
        Some(self.writer.emit(Op::Lane { vector, lane: self.count() as u8 - 1 }, ty))
    }

    /// Nothing if lanes cannot do it.
    pub fn compute(&mut self, value: Value) -> Option<Value> {
        let scalar = self.writer.ty(value);
        let ty = self.vector_type(scalar)?;
        let op = match self.writer.function[value].op {
            Op::Unary(operator, operand) => Op::Unary(self.unary(operator, operand, scalar)?, self.vector(operand)?),
            Op::Binary(operator, left, right) => self.binary(operator, left, right)?,
            Op::Compare(condition, left, right) if self.writer.ty(left) != Ty::Bool => {
                let condition = self.ordering(condition, [left, right])?;
                Op::Compare(condition, self.vector(left)?, self.vector(right)?)
            }
            Op::Select { condition, then, otherwise } => Op::Select {
                condition: self.vector(condition)?,
                then: self.vector(then)?,
                otherwise: self.vector(otherwise)?,
            },
            Op::Wrap { value, bits, signed } => Op::Wrap { value: self.vector(value)?, bits, signed },
            _ => return None,
        };
        Some(self.writer.emit(op, ty))
    }

    fn unary(&self, operator: Unary, operand: Value, ty: Ty) -> Option<Unary> {
        match (operator, self.writer.ty(operand), ty) {
            (Unary::ZeroExtend, Ty::Bool, _) => Some(Unary::Negate),
            (Unary::Absolute, ..) => self.fit(&[operand], true).then_some(operator),
            (Unary::Negate | Unary::Not | Unary::SquareRoot | Unary::RoundToEven | Unary::RoundToZero, ..)
            | (Unary::SignedToReal, Ty::I32, Ty::F32)
            | (Unary::RealToSigned, Ty::F32, Ty::I32) => Some(operator),
            _ => None,
        }
    }

    fn binary(&mut self, operator: Binary, left: Value, right: Value) -> Option<Op> {
        use Binary::*;
        let is_possible = match operator {
            Add | Subtract | And | Or | Xor | DivideReal => true,
            Multiply => self.writer.ty(left).is_real() || matches!(self.width, 2 | 4),
            MinimumSigned | MaximumSigned => self.width < 8 && self.fit(&[left, right], true),
            MinimumUnsigned | MaximumUnsigned => self.width < 8 && self.fit(&[left, right], false),
            ShiftLeft | ShiftRightSigned | ShiftRightUnsigned => {
                let is_short = integer(self.writer.function, right)
                    .is_some_and(|count| (0..8 * i64::from(self.width)).contains(&count));
                let is_whole = operator == ShiftLeft || self.fit(&[left], operator == ShiftRightSigned);
                return (is_short && is_whole).then_some(Op::Binary(operator, self.vector(left)?, right));
            }
            _ => false,
        };
        is_possible.then_some(Op::Binary(operator, self.vector(left)?, self.vector(right)?))
    }

    /// The condition that orders the lanes as `condition` orders the whole values.
    fn ordering(&self, condition: Condition, operands: [Value; 2]) -> Option<Condition> {
        use Condition::*;
        let unsigned = match condition {
            Less => Below,
            LessOrEqual => BelowOrEqual,
            Greater => Above,
            GreaterOrEqual => AboveOrEqual,
            other => other,
        };
        if self.fit(&operands, true) { Some(condition) } else { self.fit(&operands, false).then_some(unsigned) }
    }

    /// Whether the lanes, read as signed or unsigned, are the whole values.
    fn fit(&self, values: &[Value], signed: bool) -> bool {
        let fits = |&value: &Value| {
            self.ranges.stored(self.writer.function, value).is_within(Interval::of_bits(8 * self.width as u8, signed))
        };
        self.width >= 4 || values.iter().all(fits)
    }
}
