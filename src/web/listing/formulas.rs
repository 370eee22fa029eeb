//! What is written on a diagram, in a form that the page can work out from live values.

use super::operands::Context;
use crate::diagram::{Diagram, Kind, Value};
use gantry_grammar::ast::{BinaryOperator, Expression, ExpressionKind, Literal, TimeKind, UnaryOperator};
use serde::Serialize;
use std::collections::BTreeMap;

#[derive(Serialize)]
#[serde(tag = "is", rename_all = "lowercase")]
pub enum Formula {
    Variable {
        name: String,
    },
    Constant {
        literal: String,
    },
    /// Of a standard function.
    Call {
        function: &'static str,
        arguments: Vec<Formula>,
    },
    Unknown,
}

const TALLEST: u16 = 32;

/// By their text in the diagram.
pub fn formulas_in(context: Context<'_>, diagram: &Diagram) -> BTreeMap<String, Formula> {
    let mut written = Vec::new();
    for element in &diagram.elements {
        written.extend(element.variable.clone());
        written.extend(matches!(element.kind, Kind::Transition | Kind::Variable).then(|| element.text.clone()));
        written.push(element.instance.clone());
        written.extend(element.actions.iter().map(|[_, action]| action.clone()));
        for output in &element.outputs {
            if let Value::Variable(name) | Value::InputAnd(name) | Value::InputAndNot(name) = &output.value {
                written.push(name.clone());
            }
        }
        if let Some(step) = element.variable.as_ref().and_then(|flag| flag.strip_suffix(".X")) {
            written.push(format!("{step}.T"));
        }
    }
    let translate = |text: String| {
        let expression = gantry_grammar::parse_value(&text).ok().filter(|it| it.height <= TALLEST)?;
        Some((text, formula(context, &expression)))
    };
    written.into_iter().filter(|text| !text.is_empty()).filter_map(translate).collect()
}

fn formula(context: Context<'_>, expression: &Expression) -> Formula {
    let call = |function: &'static str, arguments: &[&Expression]| Formula::Call {
        function,
        arguments: arguments.iter().map(|argument| formula(context, argument)).collect(),
    };
    let constant = |literal: String| Formula::Constant { literal };
    match &expression.kind {
        ExpressionKind::Literal(Literal::Bool(value)) => constant(value.to_string().to_uppercase()),
        ExpressionKind::Literal(Literal::Integer(value)) => constant(value.to_string()),
        ExpressionKind::Literal(Literal::Real { double, .. }) => constant(format!("{double:?}")),
        ExpressionKind::Literal(Literal::Time { kind: TimeKind::Duration, nanoseconds, .. }) => {
            constant(format!("T#{nanoseconds}ns"))
        }
        ExpressionKind::Parenthesised(inner) => formula(context, inner),
        ExpressionKind::Unary { operator: UnaryOperator::Not, operand } => call("NOT", &[operand.as_ref()]),
        ExpressionKind::Binary { operator, left, right } => {
            function_of(*operator).map_or(Formula::Unknown, |function| call(function, &[left.as_ref(), right.as_ref()]))
        }
        _ => {
            let operand = context.operand(expression).filter(|operand| operand.ty.is_some());
            operand.map_or(Formula::Unknown, |operand| Formula::Variable { name: operand.name })
        }
    }
}

/// Arithmetic is left out: the page could not repeat its overflow and rounding.
fn function_of(operator: BinaryOperator) -> Option<&'static str> {
    Some(match operator {
        BinaryOperator::Or | BinaryOperator::OrElse => "OR",
        BinaryOperator::And | BinaryOperator::AndThen => "AND",
        BinaryOperator::Xor => "XOR",
        BinaryOperator::Equal => "EQ",
        BinaryOperator::NotEqual => "NE",
        BinaryOperator::Less => "LT",
        BinaryOperator::LessOrEqual => "LE",
        BinaryOperator::Greater => "GT",
        BinaryOperator::GreaterOrEqual => "GE",
        _ => return None,
    })
}
