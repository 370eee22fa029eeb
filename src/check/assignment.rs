//! Assignments of every kind, properties, and the temporaries that fix an order of evaluation.

use super::Checker;
use super::arguments::Actual;
use super::expressions::{Meaning, Object};
use super::symbols::PouKind;
use super::tree::{Expr, ExprKind, Operator, Stmt};
use crate::diagnostic::Code;
use crate::types::{ReferenceKind, Type, TypeId};
use gantry_grammar::ast::{self, AssignOperator, ExpressionKind};
use gantry_grammar::{Ident, Span};

impl Checker<'_> {
    /// An assignment or a call.
    pub(super) fn expression_statement(&mut self, syntax: &ast::Expression) -> Vec<Stmt> {
        if let ExpressionKind::Assign { operator, target, value } = &syntax.kind {
            return match &target.kind {
                ExpressionKind::Wire { number, sink } => self.drive_wire(*number, sink.as_deref(), value),
                _ => self.assignment(*operator, target, value, syntax.span),
            };
        }
        let is_block =
            |this: &Self, ty| this.pou_of(ty).is_some_and(|pou| this.symbols[pou].kind == PouKind::FunctionBlock);
        let value = match self.meaning(syntax) {
            Meaning::Value(value) | Meaning::Variable(_, value)
                if matches!(syntax.kind, ExpressionKind::Call { .. }) || value.is_error() =>
            {
                value
            }
            // CODESYS 2 calls an instance, an action or a program by its bare name.
            Meaning::Routine(..) | Meaning::Program(_) if self.rules().extensions => {
                self.call(syntax, &[], syntax.span)
            }
            Meaning::Variable(_, place) if self.rules().extensions && is_block(self, place.ty) => {
                self.call(syntax, &[], syntax.span)
            }
            _ => {
                let code = if self.rules().extensions { Code::NoEffect } else { Code::NotAStatement };
                let hint = "a statement assigns with `:=`, or calls with parentheses";
                self.report(code, syntax.span, format!("{} does nothing", self.quote(syntax.span)))
                    .hint(hint.to_owned());
                return Vec::new();
            }
        };
        self.discard(value)
    }

    /// Statements that evaluate something for its effects.
    pub(super) fn discard(&mut self, value: Expr) -> Vec<Stmt> {
        match value.kind {
            ExprKind::Sequence(mut statements, last) => {
                statements.extend(self.discard(*last));
                statements
            }
            ExprKind::Constant(_) => Vec::new(),
            ExprKind::Dereference { reference, .. } => vec![Stmt::evaluate(*reference)],
            _ => vec![Stmt::evaluate(self.settle(value))],
        }
    }

    /// An assignment within an expression, which has the value that it assigns.
    pub(super) fn assignment_value(
        &mut self,
        operator: AssignOperator,
        target: &ast::Expression,
        value: &ast::Expression,
        span: Span,
    ) -> Expr {
        if !self.require_extension(span, "an assignment within an expression") {
            return Expr::error(span);
        }
        let meaning = self.meaning(target);
        let mut statements = Vec::new();
        let ty = self.assigned_type(&meaning);
        let value = self.value_as(value, ty);
        let value = self.stored(value, &mut statements);
        statements.extend(self.assign_checked(operator, meaning, target.span, value.clone(), span));
        value.after(statements)
    }

    /// Assigns to what the syntax names.
    pub(super) fn assign_to(&mut self, target: &ast::Expression, value: Expr) -> Vec<Stmt> {
        if let ExpressionKind::Wire { number, .. } = target.kind {
            return self.deliver_to_wire(number, value);
        }
        let meaning = self.meaning(target);
        self.assign_checked(AssignOperator::Assign, meaning, target.span, value.at(target.span), target.span)
    }

    /// `at` is the target's span.
    pub(super) fn assign_checked(
        &mut self,
        operator: AssignOperator,
        target: Meaning,
        at: Span,
        value: Expr,
        span: Span,
    ) -> Vec<Stmt> {
        if let AssignOperator::Set | AssignOperator::Reset = operator {
            self.require_extension(span, if operator == AssignOperator::Set { "`S=`" } else { "`R=`" });
            return self.latch(target, at, value, operator == AssignOperator::Set);
        }
        let place = match target {
            Meaning::Property { name, object } if operator != AssignOperator::Attempt => {
                return self.write_property(&name, object, value, span);
            }
            Meaning::Variable(_, place) => place,
            other => self.value_of(other, at),
        };
        let value = match (operator, &place.kind) {
            (AssignOperator::Bind, ExprKind::Dereference { reference, .. }) if self.is_alias(reference.ty) => {
                return vec![Stmt::assign((**reference).clone(), self.bind(value, reference.ty))];
            }
            (AssignOperator::Bind, _) => {
                if self.require_extension(span, "`REF=`") && !place.is_error() {
                    self.report(
                        Code::TypeMismatch,
                        at,
                        format!("`REF=` needs a REFERENCE TO, not {}", self.type_name(place.ty)),
                    );
                }
                return Vec::new();
            }
            (AssignOperator::Attempt, _) => self.attempt(value, place.ty, span),
            _ => value,
        };
        if matches!(self.kind(place.ty), Type::OpenArray { .. }) {
            self.report(Code::NotWritable, at, "an array of open length is assigned element by element");
        } else if self.require_writable(&place) {
            self.note_write(&place);
            let value = self.coerce(value, place.ty);
            return vec![Stmt::assign(place, value)];
        }
        Vec::new()
    }

    /// Sets or clears a BOOL if the condition holds. `at` is the target's span.
    pub(super) fn latch(&mut self, target: Meaning, at: Span, condition: Expr, state: bool) -> Vec<Stmt> {
        let condition = self.coerce(condition, TypeId::BOOL);
        let ty = self.assigned_type(&target);
        if ty != TypeId::BOOL && ty != TypeId::ERROR {
            self.report(Code::TypeMismatch, at, format!("only a BOOL is set or reset, not {}", self.type_name(ty)));
            return Vec::new();
        }
        vec![Stmt::when(
            condition,
            self.assign_checked(AssignOperator::Assign, target, at, Expr::boolean(state, at), at),
        )]
    }

    pub(super) fn read_property(&mut self, name: &Ident, object: Object, span: Span) -> Expr {
        let Some(getter) = self.symbols.find_member(object.class, &name.name, PouKind::Getter) else {
            return self.fail(Code::NotAccessible, span, format!("the property `{name}` has no GET"));
        };
        self.check_member_access(getter, name);
        self.call_member(getter, object, Vec::new(), span)
    }

    /// A copy of the value in a new temporary.
    pub(super) fn stored(&mut self, value: Expr, statements: &mut Vec<Stmt>) -> Expr {
        let value = self.settle(value);
        if value.is_error() {
            return value;
        }
        let temporary = self.temporary(value.ty, value.span);
        statements.push(Stmt::assign(temporary.clone(), value));
        temporary
    }

    /// An expression that gives the value as it is now, however often and late it is evaluated.
    pub(super) fn reusable(&mut self, value: Expr, statements: &mut Vec<Stmt>) -> Expr {
        let is_pending = matches!(self.kind(value.ty), Type::Pending(_));
        match value.kind {
            ExprKind::Constant(_) | ExprKind::Unsettled(_) | ExprKind::This => value,
            _ if matches!(self.kind(value.ty), Type::OpenArray { .. }) => value,
            // What keeps the type open stays. What it works on is kept.
            ExprKind::Operation(operator, operands) if is_pending || operator == Operator::Wrap => {
                let operands: Vec<Expr> =
                    operands.into_iter().map(|operand| self.reusable(operand, statements)).collect();
                Expr::operation(operator, operands, value.ty, value.span)
            }
            _ => self.stored(value, statements),
        }
    }

    /// An expression for the place that has nothing left to evaluate.
    pub(super) fn pinned(&mut self, place: Expr, statements: &mut Vec<Stmt>) -> Expr {
        let is_fixed = std::iter::successors(Some(&place), |part| part.container()).all(|part| match &part.kind {
            ExprKind::Element { subscripts, base } => {
                matches!(self.kind(base.ty), Type::Array { .. })
                    && subscripts.iter().all(|it| it.as_constant().is_some())
            }
            ExprKind::Dereference { reference, may_be_null } => {
                !may_be_null && reference.is_place() && !reference.has_effects()
            }
            ExprKind::Character { .. } => false,
            _ => true,
        });
        let (ty, span) = (place.ty, place.span);
        if !place.is_place() {
            return self.stored(place, statements);
        } else if is_fixed {
            return place;
        } else if self.is_bit(&place) {
            return match place.kind {
                ExprKind::Part { base, index } => {
                    Expr::new(ExprKind::Part { base: self.pinned(*base, statements).into(), index }, ty, span)
                }
                ExprKind::Field { base, index } => self.pinned(*base, statements).field(index, ty).at(span),
                _ => place,
            };
        }
        let reference_type = self.reference_type(ty, ReferenceKind::InOut);
        let reference = self.stored(Expr::new(ExprKind::Reference(place.into()), reference_type, span), statements);
        Expr::new(ExprKind::Dereference { reference: reference.into(), may_be_null: false }, ty, span)
    }

    fn assignment(
        &mut self,
        operator: AssignOperator,
        target: &ast::Expression,
        value: &ast::Expression,
        span: Span,
    ) -> Vec<Stmt> {
        let meaning = self.meaning(target);
        let ty = self.assigned_type(&meaning);
        let is_local =
            matches!(&meaning, Meaning::Variable(_, place) | Meaning::Value(place) if self.is_short_lived(place));
        self.here.body.stores_beyond_call = !is_local && matches!(self.kind(ty), Type::Reference { .. });
        self.here.body.assigned_type = matches!(value.kind, ExpressionKind::Call { .. }).then_some(ty);
        let value = if operator == AssignOperator::Bind { self.place(value) } else { self.value_expecting(value, ty) };
        (self.here.body.stores_beyond_call, self.here.body.assigned_type) = (false, None);
        let mut statements = self.assign_checked(operator, meaning, target.span, value, span);
        statements.iter_mut().for_each(|statement| statement.span = span);
        statements
    }

    pub(super) fn assigned_type(&mut self, target: &Meaning) -> TypeId {
        match target {
            Meaning::Value(place) | Meaning::Variable(_, place) => place.ty,
            Meaning::Property { name, object } => {
                let setter = self.symbols.find_member(object.class, &name.name, PouKind::Setter);
                let input = setter.and_then(|setter| self.symbols[setter].by_name.get(&name.name).copied());
                input.map_or(TypeId::ERROR, |input| self.declared(input).ty)
            }
            _ => TypeId::ERROR,
        }
    }

    /// Whether a place ends with the call, and so can hold the address of something else that does.
    fn is_short_lived(&self, place: &Expr) -> bool {
        let routine = &self.model[self.here.routine.routine()];
        matches!(place.root().kind, ExprKind::Local(local) if Some(local) != routine.result && !routine.parameters.contains(&local))
    }

    fn write_property(&mut self, name: &Ident, object: Object, value: Expr, span: Span) -> Vec<Stmt> {
        let Some(setter) = self.symbols.find_member(object.class, &name.name, PouKind::Setter) else {
            // A GET that gives a REFERENCE TO gives something to assign to.
            let current = self.read_property(name, object, span);
            if !current.is_place() {
                self.report(Code::NotWritable, name.span, format!("the property `{name}` has no SET"));
                return Vec::new();
            }
            return self.assign_checked(AssignOperator::Assign, Meaning::Value(current), name.span, value, span);
        };
        self.check_member_access(setter, name);
        vec![Stmt::evaluate(self.call_member(setter, object, vec![Actual::named(name.clone(), value)], span))]
    }
}
