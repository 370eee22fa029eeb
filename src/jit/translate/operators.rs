//! The instructions that only compute a value.

use super::{Translator, machine_type};
use crate::ir::{Binary, Condition, Op, Ty, Unary, Value};
use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{self as clif, Endianness, InstBuilder, MemFlagsData, types};

impl Translator<'_> {
    /// A loaded `Bool` in 64 bits.
    fn widened(&self, operand: Value, value: clif::Value) -> Option<clif::Value> {
        let is_loaded = matches!(self.function[operand].op, Op::Load { .. }) && self.function[operand].ty == Ty::Bool;
        let graph = &self.cursor.func.dfg;
        let narrowing = graph.value_def(value).inst().filter(|_| is_loaded)?;
        graph.inst_args(narrowing).first().copied()
    }

    pub(super) fn unary(&mut self, operator: Unary, operand: Value, ty: Ty) -> clif::Value {
        let (from, value, to) = (self.function[operand].ty, self.value(operand), machine_type(ty));
        match operator {
            Unary::Negate if ty.is_real() => self.cursor.ins().fneg(value),
            Unary::Negate => self.cursor.ins().ineg(value),
            Unary::Absolute if ty.is_real() => self.cursor.ins().fabs(value),
            Unary::Absolute => self.cursor.ins().iabs(value),
            Unary::Not if ty == Ty::Bool => {
                let one = self.integer(types::I8, 1);
                self.cursor.ins().bxor(value, one)
            }
            Unary::Not => self.cursor.ins().bnot(value),
            Unary::SquareRoot => self.cursor.ins().sqrt(value),
            Unary::RoundToEven => self.cursor.ins().nearest(value),
            Unary::RoundToZero => self.cursor.ins().trunc(value),
            Unary::SwapBytes => self.cursor.ins().bswap(value),
            Unary::TrailingZeros => self.cursor.ins().ctz(value),
            Unary::SignExtend if ty.is_vector() => self.cursor.ins().swiden_low(value),
            Unary::ZeroExtend if ty.is_vector() => self.cursor.ins().uwiden_low(value),
            Unary::SignExtendHigh => self.cursor.ins().swiden_high(value),
            Unary::ZeroExtendHigh => self.cursor.ins().uwiden_high(value),
            Unary::SignExtend | Unary::ZeroExtend | Unary::Truncate | Unary::RealToReal if from == ty => value,
            Unary::SignExtend => self.cursor.ins().sextend(to, value),
            Unary::ZeroExtend if let Some(wide) = self.widened(operand, value) => match ty {
                Ty::I64 => wide,
                _ => self.cursor.ins().ireduce(to, wide),
            },
            Unary::ZeroExtend => self.cursor.ins().uextend(to, value),
            Unary::Truncate => self.cursor.ins().ireduce(to, value),
            Unary::SignedToReal => self.cursor.ins().fcvt_from_sint(to, value),
            Unary::UnsignedToReal => self.cursor.ins().fcvt_from_uint(to, value),
            Unary::RealToSigned => self.cursor.ins().fcvt_to_sint_sat(to, value),
            Unary::RealToUnsigned => self.cursor.ins().fcvt_to_uint_sat(to, value),
            Unary::RealToReal => match ty {
                Ty::F64 => self.cursor.ins().fpromote(to, value),
                Ty::F64x2 => self.cursor.ins().fvpromote_low(value),
                Ty::F32x4 => self.cursor.ins().fvdemote(value),
                _ => self.cursor.ins().fdemote(to, value),
            },
            Unary::Bitcast => self.bitcast(value, to),
            Unary::Splat => {
                let is_wider = self.type_of(value).bits() > to.lane_bits();
                let lane = if is_wider { self.cursor.ins().ireduce(to.lane_type(), value) } else { value };
                self.cursor.ins().splat(to, lane)
            }
        }
    }

    pub(super) fn binary(&mut self, operator: Binary, left: Value, right: Value, ty: Ty) -> clif::Value {
        let may_be_minus_one = self.function.constant(right).is_none_or(|bits| bits == ty.bits_of(-1));
        let (left, right) = (self.value(left), self.value(right));
        if operator == Binary::DivideSigned && may_be_minus_one {
            return self.divide_wrapping(left, right);
        }
        let make = self.cursor.ins();
        match operator {
            Binary::Add if ty.is_real() => make.fadd(left, right),
            Binary::Subtract if ty.is_real() => make.fsub(left, right),
            Binary::Multiply if ty.is_real() => make.fmul(left, right),
            Binary::Add => make.iadd(left, right),
            Binary::Subtract => make.isub(left, right),
            Binary::Multiply => make.imul(left, right),
            Binary::And => make.band(left, right),
            Binary::Or => make.bor(left, right),
            Binary::Xor => make.bxor(left, right),
            Binary::DivideReal => make.fdiv(left, right),
            Binary::CopySign => make.fcopysign(left, right),
            Binary::DivideSigned | Binary::DivideSignedSmall => make.sdiv(left, right),
            Binary::DivideUnsigned => make.udiv(left, right),
            Binary::RemainderSigned => make.srem(left, right),
            Binary::RemainderUnsigned => make.urem(left, right),
            Binary::MultiplyHighSigned => make.smulhi(left, right),
            Binary::MultiplyHighUnsigned => make.umulhi(left, right),
            Binary::MinimumSigned => make.smin(left, right),
            Binary::MinimumUnsigned => make.umin(left, right),
            Binary::MaximumSigned => make.smax(left, right),
            Binary::MaximumUnsigned => make.umax(left, right),
            Binary::ShiftLeft => make.ishl(left, right),
            Binary::ShiftRightSigned => make.sshr(left, right),
            Binary::ShiftRightUnsigned => make.ushr(left, right),
            Binary::RotateLeft => make.rotl(left, right),
            Binary::RotateRight => make.rotr(left, right),
            Binary::NarrowSigned => make.snarrow(left, right),
            Binary::NarrowUnsigned => make.unarrow(left, right),
        }
    }

    pub(super) fn compare(&mut self, condition: Condition, left: Value, right: Value) -> clif::Value {
        // Cranelift knows a minimum or a maximum only by `<`.
        if condition == Condition::Greater && self.function[left].ty.is_real() {
            return self.compare(Condition::Less, right, left);
        }
        let (integer, real) = match condition {
            Condition::Equal => (IntCC::Equal, FloatCC::Equal),
            Condition::NotEqual => (IntCC::NotEqual, FloatCC::NotEqual),
            Condition::Less => (IntCC::SignedLessThan, FloatCC::LessThan),
            Condition::LessOrEqual => (IntCC::SignedLessThanOrEqual, FloatCC::LessThanOrEqual),
            Condition::Greater => (IntCC::SignedGreaterThan, FloatCC::GreaterThan),
            Condition::GreaterOrEqual => (IntCC::SignedGreaterThanOrEqual, FloatCC::GreaterThanOrEqual),
            Condition::Below => (IntCC::UnsignedLessThan, FloatCC::LessThan),
            Condition::BelowOrEqual => (IntCC::UnsignedLessThanOrEqual, FloatCC::LessThanOrEqual),
            Condition::Above => (IntCC::UnsignedGreaterThan, FloatCC::GreaterThan),
            Condition::AboveOrEqual => (IntCC::UnsignedGreaterThanOrEqual, FloatCC::GreaterThanOrEqual),
        };
        let (is_real, left, right) = (self.function[left].ty.is_real(), self.value(left), self.value(right));
        if is_real { self.cursor.ins().fcmp(real, left, right) } else { self.cursor.ins().icmp(integer, left, right) }
    }

    pub(super) fn select(&mut self, condition: Value, then: Value, otherwise: Value, ty: Ty) -> clif::Value {
        if let Op::Compare(test @ (Condition::Less | Condition::Greater), left, right) = self.function[condition].op
            && matches!(ty, Ty::F32 | Ty::F64)
            && ((left, right) == (then, otherwise) || (right, left) == (then, otherwise))
        {
            // It is one instruction if the comparison has the very same operands, constants included.
            let (lesser, greater) = if test == Condition::Less { (left, right) } else { (right, left) };
            let [one, other] = [lesser, greater].map(|value| self.value(value));
            let is_less = self.cursor.ins().fcmp(FloatCC::LessThan, one, other);
            let (then, otherwise) = if then == lesser { (one, other) } else { (other, one) };
            return self.cursor.ins().select(is_less, then, otherwise);
        }
        let [condition, then, otherwise] = [condition, then, otherwise].map(|value| self.value(value));
        if !self.type_of(condition).is_vector() {
            return self.cursor.ins().select(condition, then, otherwise);
        }
        let mask = self.bitcast(condition, machine_type(ty));
        self.cursor.ins().bitselect(mask, then, otherwise)
    }

    pub(super) fn wrap(&mut self, value: Value, bits: u8, signed: bool, ty: Ty) -> clif::Value {
        let (value, ty, bits) = (self.value(value), machine_type(ty), u32::from(bits));
        if bits >= ty.lane_bits() {
            return value;
        }
        if ty.is_vector() {
            let excess = self.integer(types::I32, (ty.lane_bits() - bits).into());
            let raised = self.cursor.ins().ishl(value, excess);
            return if signed {
                self.cursor.ins().sshr(raised, excess)
            } else {
                self.cursor.ins().ushr(raised, excess)
            };
        }
        let narrow = self.cursor.ins().ireduce(clif::Type::int(bits as u16).expect("a width of an integer"), value);
        if signed { self.cursor.ins().sextend(ty, narrow) } else { self.cursor.ins().uextend(ty, narrow) }
    }

    pub(super) fn lane(&mut self, vector: Value, lane: u8, ty: Ty) -> clif::Value {
        let vector = self.value(vector);
        let value = self.cursor.ins().extractlane(vector, lane);
        if self.type_of(value).bytes() < ty.size() { self.cursor.ins().uextend(machine_type(ty), value) } else { value }
    }

    pub(super) fn shuffle(&mut self, low: Value, high: Value, bytes: [u8; 16], ty: Ty) -> clif::Value {
        let [low, high] = [low, high].map(|value| {
            let value = self.value(value);
            self.bitcast(value, types::I8X16)
        });
        let mask = self.cursor.func.dfg.immediates.push(bytes[..].into());
        let picked = self.cursor.ins().shuffle(low, high, mask);
        self.bitcast(picked, machine_type(ty))
    }

    /// The processor traps on the least integer over -1, so that is done as a negation over 1.
    fn divide_wrapping(&mut self, dividend: clif::Value, divisor: clif::Value) -> clif::Value {
        let (is_minus_one, one) =
            (self.compare_with(IntCC::Equal, divisor, -1), self.integer(self.type_of(divisor), 1));
        let negated = self.cursor.ins().ineg(dividend);
        let dividend = self.cursor.ins().select(is_minus_one, negated, dividend);
        let divisor = self.cursor.ins().select(is_minus_one, one, divisor);
        self.cursor.ins().sdiv(dividend, divisor)
    }

    fn bitcast(&mut self, value: clif::Value, to: clif::Type) -> clif::Value {
        let flags = MemFlagsData::new().with_endianness(Endianness::Little);
        if self.type_of(value) == to { value } else { self.cursor.ins().bitcast(to, flags, value) }
    }
}
