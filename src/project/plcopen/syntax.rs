//! Short ways to build the syntax that a diagram stands for.

use gantry_grammar::ast::*;
use gantry_grammar::{Ident, Span};

pub fn boolean(value: bool, span: Span) -> Expression {
    Expression::new(ExpressionKind::Literal(Literal::Bool(value)), span)
}

pub fn is_true(value: &Expression) -> bool {
    matches!(value.kind, ExpressionKind::Literal(Literal::Bool(true)))
}

pub fn not(operand: Expression) -> Expression {
    let span = operand.span;
    Expression::new(ExpressionKind::Unary { operator: UnaryOperator::Not, operand: operand.into() }, span)
}

pub fn and(left: Expression, right: Expression) -> Expression {
    if is_true(&left) { right } else { binary(BinaryOperator::And, left, right) }
}

pub fn or(left: Expression, right: Expression) -> Expression {
    binary(BinaryOperator::Or, left, right)
}

pub fn member(base: Expression, member: Ident) -> Expression {
    let span = member.span;
    Expression::new(ExpressionKind::Member { base: base.into(), member }, span)
}

pub fn assign(target: Expression, value: Expression) -> Statement {
    let span = target.span;
    evaluate(Expression::new(
        ExpressionKind::Assign { operator: AssignOperator::Assign, target: target.into(), value: value.into() },
        span,
    ))
}

pub fn evaluate(value: Expression) -> Statement {
    Statement { span: value.span, kind: StatementKind::Expression(value) }
}

pub fn when(condition: Expression, body: Vec<Statement>) -> Vec<Statement> {
    if is_true(&condition) {
        return body;
    }
    vec![Statement {
        span: condition.span,
        kind: StatementKind::If { branches: vec![(condition, body)], otherwise: Vec::new() },
    }]
}

pub fn named_type(name: &str, span: Span) -> TypeSpec {
    TypeSpec { kind: TypeSpecKind::Named(vec![Ident::new(name, span)]), span }
}

/// The place is that of the later element, which joins the two.
fn binary(operator: BinaryOperator, left: Expression, right: Expression) -> Expression {
    let span = right.span;
    Expression::new(ExpressionKind::Binary { operator, left: left.into(), right: right.into() }, span)
}
