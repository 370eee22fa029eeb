//! Expressions whose values fit a register.

use super::body::Body;
use crate::check::tree::{Constant, Expr, ExprKind, MemoryFunction, Operator, TextFunction};
use crate::fault::FaultKind;
use crate::ir::{Binary, Condition, Edge, Op, Storage, Ty, Value};
use crate::jit::routines::Routine;
use crate::types::{Type, TypeId};
use gantry_grammar::Span;

impl<'a> Body<'a> {
    /// A narrow integer comes extended as its type says.
    pub fn value(&mut self, expr: &'a Expr) -> Value {
        match &expr.kind {
            _ if expr.ty == TypeId::NOTHING => {
                self.evaluate(expr);
                self.code.integer(Ty::Bool, 0)
            }
            ExprKind::Constant(Constant::Integer(number)) => self.code.integer(self.register(expr.ty), *number as i64),
            ExprKind::Constant(Constant::Real(number)) => self.code.real(self.register(expr.ty), *number),
            ExprKind::Part { base, index } => {
                let whole = self.value(base);
                let moved = self.binary_with(Binary::ShiftRightUnsigned, whole, index * self.width(expr.ty));
                let moved = if expr.ty == TypeId::BOOL { self.binary_with(Binary::And, moved, 1) } else { moved };
                let part = self.resize(moved, false, self.register(expr.ty));
                self.wrap(part, expr.ty)
            }
            ExprKind::Local(_)
            | ExprKind::Static(_)
            | ExprKind::ProgramVariable(_)
            | ExprKind::External(_)
            | ExprKind::Field { .. }
            | ExprKind::Element { .. }
            | ExprKind::Character { .. }
            | ExprKind::Dereference { .. } => {
                let location = self.location(expr);
                self.load(location, expr.ty)
            }
            ExprKind::Reference(target) => {
                let place = self.location(target).place;
                if let Type::OpenArray { .. } = self.types[target.ty] {
                    return self.code.load(place.part(0, 4), Storage::Whole(Ty::I32));
                }
                let address = self.address(place);
                self.code.emit(Op::ReferenceTo(address), Ty::I32)
            }
            ExprKind::Operation(operator, operands) => self.operation(expr, operator, operands),
            ExprKind::Call { .. } => self.call(expr).0,
            ExprKind::Sequence(statements, value) => {
                self.inner_statements(statements);
                self.value(value)
            }
            ExprKind::Constant(Constant::Text(_)) | ExprKind::This | ExprKind::Unsettled(_) => {
                unreachable!("the checker yields no such scalar: {expr:?}")
            }
        }
    }

    fn operation(&mut self, expr: &'a Expr, operator: &'a Operator, operands: &'a [Expr]) -> Value {
        use Operator::*;
        let (ty, span) = (expr.ty, expr.span);
        let takes_text = operands.first().is_some_and(|it| matches!(self.types[it.ty], Type::String { .. }));
        match operator {
            Compare(comparison) if takes_text => self.compare_strings(*comparison, &operands[0], &operands[1]),
            Convert if takes_text => self.from_text(&operands[0], ty, span),
            Text(function @ (TextFunction::Length | TextFunction::Find)) => self.text_number(*function, operands, ty),
            Text(_) => unreachable!("the other functions give strings"),
            Add | Subtract | Multiply | Divide | Modulo => {
                let (left, right) = (self.value(&operands[0]), self.value(&operands[1]));
                self.arithmetic(operator, left, right, ty, span)
            }
            Negate | Absolute => {
                let value = self.value(&operands[0]);
                self.change_sign(operator, value, ty, span)
            }
            And | Or | Xor | Not => self.bitwise(operator, operands, ty),
            AndThen | OrElse => self.short_circuit(*operator == AndThen, &operands[0], &operands[1]),
            Compare(comparison) => {
                let (left, right) = (self.value(&operands[0]), self.value(&operands[1]));
                self.compare_scalars(*comparison, left, right, operands[0].ty)
            }
            Shift(shift) => self.shift(*shift, &operands[0], &operands[1]),
            Minimum | Maximum => {
                let (left, right) = (self.value(&operands[0]), self.value(&operands[1]));
                self.extreme(*operator == Minimum, left, right, ty)
            }
            Select | Multiplex => self.choose_scalar(expr, operands),
            Math(function) => self.math(*function, operands, span),
            Convert | Wrap | Reinterpret | Truncate | Confine | ToBcd | FromBcd | SwapBytes => {
                let value = self.value(&operands[0]);
                self.conversion(operator, value, operands[0].ty, ty, span)
            }
            Now => self.code.emit(Op::Now, Ty::I64),
            Pause => {
                let until = self.value(&operands[0]);
                self.lengths.clear();
                let goes_on = self.native(Routine::Pause, &[until]);
                self.compare_with(Condition::NotEqual, goes_on, 0)
            }
            Bound { upper, dimension } => {
                let open = self.location(&operands[0]).place;
                let bound = self.bound(open, *dimension, *upper);
                self.resize(bound, true, self.register(ty))
            }
            Cast(tags) => self.cast(&operands[0], tags),
            Memory(function) => self.memory_function(*function, operands, span),
        }
    }

    fn cast(&mut self, reference: &'a Expr, tags: &[u32]) -> Value {
        let (offset, join) = (self.value(reference), self.code.new_block());
        let result = self.code.function.add_parameter(join, Ty::I32);
        let giving = |value| Edge { block: join, arguments: smallvec::smallvec![value] };
        let (null, test) = (self.like(offset, 0), self.code.new_block());
        let is_null = self.code.compare(Condition::Equal, offset, null);
        self.code.branch(is_null, giving(null), test);
        self.code.block = test;
        let header = self.referent(offset, reference.ty, TypeId::UDINT).place;
        let tag = self.code.load(header, Storage::Whole(Ty::I32));
        let mut fits = self.code.integer(Ty::Bool, 0);
        for &wanted in tags {
            let is_it = self.compare_with(Condition::Equal, tag, wanted);
            fits = self.code.binary(Binary::Or, fits, is_it);
        }
        let chosen = self.code.select(fits, offset, null);
        self.code.jump(giving(chosen));
        self.code.block = join;
        result
    }

    fn memory_function(&mut self, function: MemoryFunction, operands: &'a [Expr], span: Span) -> Value {
        let [first, second, count] = [0, 1, 2].map(|index| self.value(&operands[index]));
        let has_work = self.compare_with(Condition::NotEqual, count, 0);
        let address = |this: &mut Self, offset| {
            let is_null = this.compare_with(Condition::Equal, offset, 0);
            let fails = this.code.binary(Binary::And, is_null, has_work);
            this.check(fails, FaultKind::NullReference, span, "the pointer is 0");
            this.code.emit(Op::AddressOf(offset), Ty::I64)
        };
        let first = address(self, first);
        let second = if function == MemoryFunction::Fill { second } else { address(self, second) };
        let arguments = [first, second, self.resize(count, false, Ty::I64)];
        match function {
            MemoryFunction::Compare => return self.native(Routine::CompareBytes, &arguments),
            MemoryFunction::Move => self.native(Routine::Move, &arguments),
            MemoryFunction::Fill => self.native(Routine::Fill, &arguments),
        };
        self.lengths.clear();
        self.code.integer(Ty::I32, 0)
    }
}
