//! Walks over the expressions of a body.

use crate::ast::*;

type Visit<'v> = &'v mut dyn FnMut(&Expression);

impl Body {
    /// Visits every expression, and every expression within one.
    pub fn each_expression(&self, visit: Visit<'_>) {
        match self {
            Self::Statements(body) => statements(body, visit),
            Self::Instructions(body) => instructions(body, visit),
            Self::Chart(chart) => {
                for association in chart.steps.iter().flat_map(|step| &step.associations) {
                    expressions(association.arguments.iter().chain([&association.action]), visit);
                }
                let named = chart.conditions.iter().map(|(_, condition)| condition);
                for condition in chart.transitions.iter().map(|transition| &transition.condition).chain(named) {
                    match condition {
                        Condition::Expression(value) => expressions([value], visit),
                        Condition::Instructions(body) => instructions(body, visit),
                        Condition::Network(body, value) => {
                            statements(body, visit);
                            expressions([value], visit);
                        }
                    }
                }
            }
        }
    }
}

fn expressions<'a>(all: impl IntoIterator<Item = &'a Expression>, visit: Visit<'_>) {
    all.into_iter().for_each(|each| expression(each, visit));
}

fn expression(outer: &Expression, visit: Visit<'_>) {
    visit(outer);
    outer.kind.each_child(&mut |child| expression(child, visit));
}

fn statements(body: &[Statement], visit: Visit<'_>) {
    for statement in body {
        match &statement.kind {
            StatementKind::Expression(value) | StatementKind::Return(Some(value)) => expression(value, visit),
            StatementKind::If { branches, otherwise } => {
                for (condition, body) in branches {
                    expression(condition, visit);
                    statements(body, visit);
                }
                statements(otherwise, visit);
            }
            StatementKind::Case { selector, arms, otherwise } => {
                expression(selector, visit);
                arms.iter().map(|arm| &arm.body).chain(otherwise).for_each(|body| statements(body, visit));
            }
            StatementKind::For(head) => {
                expressions([&head.variable, &head.start, &head.end].into_iter().chain(&head.step), visit);
                statements(&head.body, visit);
            }
            StatementKind::While { condition, body } | StatementKind::Repeat { body, until: condition } => {
                expression(condition, visit);
                statements(body, visit);
            }
            StatementKind::Exit
            | StatementKind::Continue
            | StatementKind::Return(None)
            | StatementKind::Label(_)
            | StatementKind::Jump(_)
            | StatementKind::Error => {}
        }
    }
}

fn instructions(body: &[Instruction], visit: Visit<'_>) {
    for instruction in body {
        match &instruction.kind {
            InstructionKind::Simple { operands, .. } => expressions(operands, visit),
            InstructionKind::Deferred { operand, body, .. } => {
                expressions(operand, visit);
                instructions(body, visit);
            }
            InstructionKind::Call { instance, arguments, .. } => {
                expressions(instance, visit);
                for argument in arguments {
                    match argument {
                        InstructionArgument::Plain(argument) => expressions(argument.expression(), visit),
                        InstructionArgument::Computed { body, .. } => instructions(body, visit),
                    }
                }
            }
            InstructionKind::Label(_) | InstructionKind::Error => {}
        }
    }
}
