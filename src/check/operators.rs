//! The typing of operators. Standard functions and IL come here too.

use super::Checker;
use super::coercion::{is_wrapped, unwrap};
use super::tree::{Comparison, Expr, ExprKind, Math, Operator, Shift, Unsettled};
use crate::diagnostic::Code;
use crate::types::{Pending, TimeFormat, Type, TypeId};
use gantry_grammar::Span;
use gantry_grammar::ast::{self, BinaryOperator, ExpressionKind, UnaryOperator};

impl Checker<'_> {
    pub(super) fn binary_syntax(
        &mut self,
        operator: BinaryOperator,
        left: &ast::Expression,
        right: &ast::Expression,
        span: Span,
    ) -> Expr {
        match (operator, &left.kind) {
            (BinaryOperator::Power, ExpressionKind::Unary { operator: UnaryOperator::Minus, .. }) => {
                let message = "the minus applies before `**` here, but after it in some other systems";
                self.report(Code::PowerOfNegation, span, message).hint("write `(-a) ** b` or `-(a ** b)`".to_owned());
            }
            (BinaryOperator::AndThen, _) => drop(self.require_extension(span, "AND_THEN")),
            (BinaryOperator::OrElse, _) => drop(self.require_extension(span, "OR_ELSE")),
            _ => {}
        }
        let left = self.value(left);
        let right = self.value_expecting(right, left.ty);
        self.binary(operator, left, right, span)
    }

    pub(super) fn binary(&mut self, operator: BinaryOperator, left: Expr, right: Expr, span: Span) -> Expr {
        use BinaryOperator::*;
        if left.is_error() || right.is_error() {
            return Expr::error(span);
        }
        match operator {
            Add => self.arithmetic(Operator::Add, left, right, span),
            Subtract => self.arithmetic(Operator::Subtract, left, right, span),
            Multiply => self.arithmetic(Operator::Multiply, left, right, span),
            Divide => self.arithmetic(Operator::Divide, left, right, span),
            Modulo => self.arithmetic(Operator::Modulo, left, right, span),
            Power => self.math(Math::Power, vec![left, right], span),
            And => self.logic(Operator::And, vec![left, right], true, span),
            Or => self.logic(Operator::Or, vec![left, right], true, span),
            Xor => self.logic(Operator::Xor, vec![left, right], true, span),
            AndThen | OrElse => {
                let operands = [left, right].map(|operand| self.coerce(operand, TypeId::BOOL));
                self.operation(
                    if operator == AndThen { Operator::AndThen } else { Operator::OrElse },
                    operands,
                    TypeId::BOOL,
                    span,
                )
            }
            Equal => self.compare(Comparison::Equal, left, right, span),
            NotEqual => self.compare(Comparison::NotEqual, left, right, span),
            Less => self.compare(Comparison::Less, left, right, span),
            LessOrEqual => self.compare(Comparison::LessOrEqual, left, right, span),
            Greater => self.compare(Comparison::Greater, left, right, span),
            GreaterOrEqual => self.compare(Comparison::GreaterOrEqual, left, right, span),
        }
    }

    pub(super) fn unary(&mut self, operator: UnaryOperator, operand: Expr, span: Span) -> Expr {
        match (operator, &operand.kind) {
            (UnaryOperator::Not, _) => self.logic(Operator::Not, vec![operand], false, span),
            (UnaryOperator::Minus, &ExprKind::Unsettled(Unsettled::Real { double, single })) => {
                Expr::new(ExprKind::Unsettled(Unsettled::Real { double: -double, single: -single }), operand.ty, span)
            }
            (UnaryOperator::Minus, _) => self.signed_operation(Operator::Negate, operand, span),
            (UnaryOperator::Plus, _) => {
                let operand = self.decay(operand);
                if self.require_numbers("`+`", operand.ty, span) { operand.at(span) } else { Expr::error(span) }
            }
        }
    }

    /// Negation, or the absolute value.
    pub(super) fn signed_operation(&mut self, operator: Operator, operand: Expr, span: Span) -> Expr {
        if self.is_duration(operand.ty) {
            return self.on_stored_time(operator, vec![operand], span);
        }
        let operand = self.decay(operand);
        let ty = operand.ty;
        if self.require_numbers(spelling(&operator), ty, span) {
            self.widened(operator, vec![operand], ty, span)
        } else {
            Expr::error(span)
        }
    }

    pub(super) fn arithmetic(&mut self, operator: Operator, left: Expr, right: Expr, span: Span) -> Expr {
        match (self.kind(left.ty), self.kind(right.ty)) {
            (Type::Time { .. }, _) | (_, Type::Time { .. }) => {
                return self.time_arithmetic(operator, left, right, span);
            }
            (Type::Reference { .. }, _) | (_, Type::Reference { .. }) if self.rules().extensions => {
                return self.pointer_arithmetic(operator, left, right, span);
            }
            _ => {}
        }
        let operands = [left, right].map(|operand| self.decay(operand));
        if !operands.iter().all(|operand| self.require_numbers(spelling(&operator), operand.ty, span)) {
            return Expr::error(span);
        }
        let (operands, ty) = self.unify(operands.into(), span);
        let is_real = matches!(self.kind(ty), Type::Real { .. } | Type::Pending(Pending::Real));
        if ty == TypeId::ERROR {
            Expr::error(span)
        } else if operator == Operator::Modulo && is_real {
            self.fail(Code::InvalidOperand, span, "MOD needs integers, not real numbers")
        } else if operator == Operator::Divide
            && !is_real
            && operands[1].as_integer() == Some(0)
            && !self.here.body.catches_faults
        {
            self.fail(Code::DivisionByZero, span, "this divides by zero")
        } else {
            self.widened(operator, operands, ty, span)
        }
    }

    /// `stops_early` is for the operators. A function evaluates all of its arguments.
    pub(super) fn logic(&mut self, operator: Operator, operands: Vec<Expr>, stops_early: bool, span: Span) -> Expr {
        let operands = operands.into_iter().map(|operand| self.decay(operand)).collect();
        let (operands, ty) = self.unify(operands, span);
        let stops_early = stops_early && self.rules().stops_early && ty == TypeId::BOOL;
        let operator = match operator {
            Operator::And if stops_early => Operator::AndThen,
            Operator::Or if stops_early => Operator::OrElse,
            other => other,
        };
        let all_bits = ty == TypeId::BOOL || self.require_bits(spelling(&operator), ty, span);
        if all_bits { self.operation(operator, operands, ty, span) } else { Expr::error(span) }
    }

    pub(super) fn shift(&mut self, shift: Shift, value: Expr, count: Expr, span: Span) -> Expr {
        let (value, count) = (self.decay(value), self.integer_operand(count));
        let ty = value.ty;
        if self.require_bits("a shift", ty, span) {
            self.operation(Operator::Shift(shift), [value, count], ty, span)
        } else {
            Expr::error(span)
        }
    }

    pub(super) fn compare(&mut self, comparison: Comparison, left: Expr, right: Expr, span: Span) -> Expr {
        if [&left, &right].iter().any(|it| matches!(self.kind(it.ty), Type::Reference { .. } | Type::Interface(_))) {
            return self.compare_references(comparison, left, right, span);
        }
        // A literal is compared with all the bits that arithmetic has produced.
        let exceeds = |literal: &Expr, other: &Expr| {
            literal.ty == TypeId::ANY_INTEGER
                && is_wrapped(other)
                && literal.as_integer().is_some_and(|it| !self.holds(other.ty, it))
        };
        let operands = if exceeds(&left, &right) || exceeds(&right, &left) {
            vec![unwrap(left), unwrap(right)]
        } else {
            vec![left, right]
        };
        let (mut operands, mut ty) = self.unify(operands, span);
        if matches!(self.kind(ty), Type::Pending(_)) && ty != TypeId::ERROR {
            let settled = operands.into_iter().map(|operand| self.settle(operand)).collect();
            (operands, ty) = self.unify(settled, span);
        }
        if !self.require_ordered("a comparison", ty, span) {
            return Expr::error(span);
        }
        if self.is_integer_like(ty) && operands.iter().any(is_wrapped) {
            let wide = self.wide_type(&operands, ty, false);
            operands = operands.into_iter().map(|operand| self.extend(operand, wide)).collect();
        }
        self.operation(Operator::Compare(comparison), operands, TypeId::BOOL, span)
    }

    /// The functions of real numbers. An integer argument takes the real type that the context needs.
    pub(super) fn math(&mut self, function: Math, operands: Vec<Expr>, span: Span) -> Expr {
        let operands: Vec<Expr> = operands.into_iter().map(|operand| self.decay(operand)).collect();
        if !operands.iter().all(|operand| self.require_numbers("this function", operand.ty, span)) {
            return Expr::error(span);
        }
        let deciding = operands.iter().take(if function == Math::Power { 1 } else { 2 }).map(|operand| operand.ty);
        let Some(ty) = deciding.filter(|&ty| matches!(self.kind(ty), Type::Real { .. })).max() else {
            return Expr::operation(Operator::Math(function), operands, TypeId::ANY_REAL, span);
        };
        self.settle_operation(Operator::Math(function), operands, ty, span)
    }

    /// MIN, MAX, SEL and MUX. `selector` is the first operand of the last two.
    pub(super) fn selection(
        &mut self,
        operator: Operator,
        selector: Option<Expr>,
        choices: Vec<Expr>,
        span: Span,
    ) -> Expr {
        let (choices, ty) = self.unify(choices, span);
        if ty == TypeId::ERROR || selector.is_none() && !self.require_ordered("MIN, MAX or LIMIT", ty, span) {
            return Expr::error(span);
        }
        self.operation(operator, selector.into_iter().chain(choices).collect::<Vec<_>>(), ty, span)
    }

    /// Gives a type to an operation on untyped values.
    pub(super) fn settle_operation(
        &mut self,
        operator: Operator,
        mut operands: Vec<Expr>,
        ty: TypeId,
        span: Span,
    ) -> Expr {
        use Operator::*;
        let other = match operator {
            Text(_) | Truncate | Bound { .. } if self.is_integer_like(ty) && self.model.types.size(ty) < 4 => {
                let count = self.operation(operator, operands, TypeId::DINT, span);
                return self.operation(Wrap, [count], ty, span);
            }
            Text(_) | Truncate | Bound { .. } => {
                return self.operation(
                    operator,
                    operands,
                    if self.is_integer_like(ty) { ty } else { TypeId::DINT },
                    span,
                );
            }
            ToBcd => {
                let digits = self.operation(ToBcd, operands, TypeId::ULINT, span);
                return if self.is_integer_like(ty) {
                    self.operation(Convert, [digits], ty, span)
                } else {
                    self.mismatch(&digits, ty)
                };
            }
            Select | Multiplex => Some(operands.remove(0)),
            Shift(_) => operands.pop(),
            // An exponent can be any number.
            Math(super::tree::Math::Power) if self.is_number(operands[1].ty) => {
                operands.pop().map(|it| self.operation(Convert, [unwrap(it)], ty, span))
            }
            _ => None,
        };
        // A literal that is too large for the target may still be an operand, as in `100000 / 7`.
        let fits = |operand: &Expr| operand.as_integer().is_none_or(|it| self.holds(ty, it));
        let is_arithmetic = matches!(operator, Add | Subtract | Multiply | Divide | Modulo) && self.is_integer_like(ty);
        let operand_type = if is_arithmetic && !operands.iter().all(fits) { TypeId::LINT } else { ty };
        let mut operands: Vec<Expr> =
            operands.into_iter().map(|operand| self.coerce_operand(operand, operand_type)).collect();
        let result = match operator {
            _ if operands.iter().any(Expr::is_error) => Expr::error(span),
            Select | Multiplex | Minimum | Maximum => self.selection(operator, other, operands, span),
            And | Or | Xor | Not => self.operation(operator, operands, ty, span),
            _ if ty == TypeId::BOOL => self.fail(Code::TypeMismatch, span, "expected BOOL, found an integer"),
            Shift(_) | Math(_) => {
                operands.extend(other);
                self.operation(operator, operands, ty, span)
            }
            _ => self.widened(operator, operands, operand_type, span),
        };
        match result.as_integer() {
            _ if operand_type == ty => result,
            Some(literal) => self.fit_literal(literal, ty, span),
            None => self.operation(Wrap, [result], ty, span),
        }
    }

    /// Brings operands to one type, which is pending if none of them decides it.
    pub(super) fn unify(&mut self, operands: Vec<Expr>, span: Span) -> (Vec<Expr>, TypeId) {
        let is_pending = |this: &Self, ty| matches!(this.kind(ty), Type::Pending(_));
        let first = operands.iter().map(|operand| operand.ty).find(|&ty| !is_pending(self, ty));
        let all_alike = operands.iter().all(|it| Some(it.ty) == first || it.ty == TypeId::ANY_MEMBER);
        let keeps_name = all_alike && first.is_some_and(|ty| self.model.types.enumeration(ty).is_some());
        let operands: Vec<Expr> = operands.into_iter().map(|it| if keeps_name { it } else { self.decay(it) }).collect();
        let has = |ty| operands.iter().any(|operand| operand.ty == ty);
        let has_character = operands.iter().any(|it| matches!(self.kind(it.ty), Type::Char(_)));
        let mut common: Option<TypeId> = None;
        for operand in &operands {
            let is_character = has_character
                && operand.as_constant().is_some()
                && matches!(self.kind(operand.ty), Type::String { capacity: 1, .. });
            if is_pending(self, operand.ty) || is_character {
                continue;
            }
            let so_far = common.unwrap_or(operand.ty);
            common = self.common_type(so_far, operand.ty);
            if common.is_none() {
                let message = format!("{} and {} do not mix", self.type_name(so_far), self.type_name(operand.ty));
                let hint =
                    (self.is_number(so_far) && self.is_number(operand.ty)).then(|| "convert one of them".to_owned());
                self.report(Code::TypeMismatch, span, message).hint(hint);
                return (operands, TypeId::ERROR);
            }
        }
        let ty = match common {
            Some(ty) if !(has(TypeId::ERROR) || has(TypeId::ANY_REAL) && self.is_integer_like(ty)) => ty,
            _ => {
                let pending =
                    [TypeId::ERROR, TypeId::ANY_REAL, TypeId::ANY_MEMBER, TypeId::NULL].into_iter().find(|&ty| has(ty));
                return (operands, pending.unwrap_or(TypeId::ANY_INTEGER));
            }
        };
        let literals = operands.iter().filter(|it| it.ty == TypeId::ANY_INTEGER).filter_map(Expr::as_integer);
        let grows = self.rules().loose_types && self.is_integer_like(ty);
        let ty =
            literals.fold(
                ty,
                |ty, literal| if grows && !self.holds(ty, literal) { self.type_for_literal(literal, ty) } else { ty },
            );
        let operands: Vec<Expr> = operands.into_iter().map(|operand| self.coerce_operand(operand, ty)).collect();
        let ty = if operands.iter().any(Expr::is_error) { TypeId::ERROR } else { ty };
        (operands, ty)
    }

    /// Like `coerce`, but with no warning where CODESYS mixes integers into real arithmetic.
    fn coerce_operand(&mut self, operand: Expr, ty: TypeId) -> Expr {
        let span = operand.span;
        if self.rules().loose_types && matches!(self.kind(ty), Type::Real { .. }) && self.is_integer_like(operand.ty) {
            return self.operation(Operator::Convert, [unwrap(operand)], ty, span);
        }
        self.coerce(operand, ty)
    }

    fn common_type(&mut self, left: TypeId, right: TypeId) -> Option<TypeId> {
        let is_plain_number = |ty| self.is_number(ty) && self.model.types.enumeration(ty).is_none();
        match (self.kind(left).clone(), self.kind(right).clone()) {
            _ if left == right => Some(left),
            _ if is_plain_number(left) && is_plain_number(right) => self.common_number(left, right),
            (Type::String { encoding, capacity }, Type::String { encoding: other, capacity: more }) => {
                (encoding.unit_size() == other.unit_size())
                    .then(|| self.string_type(encoding, capacity.max(more).into()))
            }
            (Type::String { encoding, capacity }, Type::Char(other))
            | (Type::Char(other), Type::String { encoding, capacity }) => {
                (encoding == other).then(|| self.string_type(encoding, capacity.max(1).into()))
            }
            (Type::Time { kind, format }, Type::Time { kind: other, format: wider }) if kind == other => {
                Some(if format == TimeFormat::Compact || wider == TimeFormat::Long { right } else { left })
            }
            (Type::Bool, Type::Bits { .. }) => Some(right),
            (Type::Bits { .. }, Type::Bool) => Some(left),
            _ => [(left, right), (right, left)]
                .into_iter()
                .find(|&(from, to)| self.reference_widens(from, to))
                .map(|(_, to)| to),
        }
    }

    /// Arithmetic on integers below 32 bits is done in 32, and wraps only when its result is stored or passed.
    fn widened(&mut self, operator: Operator, operands: Vec<Expr>, ty: TypeId, span: Span) -> Expr {
        if !self.is_integer_like(ty) {
            return self.operation(operator, operands, ty, span);
        }
        let wide = self.wide_type(&operands, ty, matches!(operator, Operator::Subtract | Operator::Negate));
        let operands: Vec<Expr> =
            operands.into_iter().map(|it| if wide == ty { it } else { self.extend(it, wide) }).collect();
        let result = self.operation(operator, operands, wide, span);
        if wide == ty { result } else { self.operation(Operator::Wrap, [result], ty, span) }
    }

    /// Unsigned operands widen to a signed type once something may have made them negative.
    fn wide_type(&self, operands: &[Expr], ty: TypeId, may_turn_negative: bool) -> TypeId {
        let is_signed = |ty| self.model.types.storage(ty).is_some_and(|(_, signed)| signed);
        let inner = |operand: &Expr| match &operand.kind {
            ExprKind::Operation(Operator::Wrap, inner) => inner[0].ty,
            _ => operand.ty,
        };
        if self.model.types.size(ty) >= 4 {
            ty
        } else if operands.iter().any(|operand| self.model.types.size(inner(operand)) == 8) {
            TypeId::LINT
        } else if may_turn_negative || operands.iter().any(|operand| is_signed(inner(operand))) {
            TypeId::DINT
        } else {
            TypeId::UDINT
        }
    }

    fn require_numbers(&mut self, what: &str, ty: TypeId, span: Span) -> bool {
        match self.kind(ty) {
            Type::Integer { .. } | Type::Real { .. } | Type::Pending(Pending::Integer | Pending::Real) => true,
            _ => self.require_operand(self.is_integer_like(ty), what, "numbers", ty, span),
        }
    }

    fn require_bits(&mut self, what: &str, ty: TypeId, span: Span) -> bool {
        match self.kind(ty) {
            Type::Bits { .. } | Type::Pending(Pending::Integer) => true,
            _ => self.require_operand(self.is_integer_like(ty), what, "a bit string", ty, span),
        }
    }

    fn require_ordered(&mut self, what: &str, ty: TypeId, span: Span) -> bool {
        match self.kind(ty) {
            Type::Array { .. }
            | Type::OpenArray { .. }
            | Type::Record(_)
            | Type::Pending(Pending::Error | Pending::Nothing) => {
                self.require_operand(false, what, "elementary values", ty, span)
            }
            _ => true,
        }
    }

    fn require_operand(&mut self, codesys_allows: bool, what: &str, wanted: &str, ty: TypeId, span: Span) -> bool {
        if codesys_allows && self.rules().loose_types {
            return true;
        } else if ty != TypeId::ERROR {
            let message = format!("{what} needs {wanted}, not {}", self.type_name(ty));
            self.report(Code::InvalidOperand, span, message)
                .hint(codesys_allows.then(|| super::CODESYS_HINT.to_owned()));
        }
        false
    }
}

pub fn spelling(operator: &Operator) -> &'static str {
    match operator {
        Operator::Add => "`+`",
        Operator::Subtract | Operator::Negate => "`-`",
        Operator::Multiply => "`*`",
        Operator::Divide => "`/`",
        Operator::Modulo => "MOD",
        Operator::Absolute => "ABS",
        Operator::And | Operator::AndThen => "AND",
        Operator::Or | Operator::OrElse => "OR",
        Operator::Xor => "XOR",
        Operator::Not => "NOT",
        _ => "this function",
    }
}
