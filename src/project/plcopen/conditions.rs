//! The condition of a transition that has a body of its own, in any of four languages.

use super::owner::Owner;
use super::sheet::Sheet;
use super::syntax::{named_type, not};
use super::{network, pous};
use crate::diagnostic::Code;
use crate::diagram::Kind;
use crate::project::importer::Importer;
use crate::project::pieced_text::PiecedText;
use crate::project::xml::{Element, Node};
use gantry_grammar::Ident;
use gantry_grammar::ast::*;

/// `transition` has the name, if there is one, that `body` may assign the condition to.
pub fn import<'a>(
    importer: &mut Importer,
    owner: &mut Owner<'a>,
    transition: Node<'a>,
    body: Node<'a>,
    is_negated: bool,
) -> Condition {
    let name = Ident::new(transition.value("name").unwrap_or_default(), importer.span(transition));
    let part = if name.name.as_str().is_empty() {
        format!("transition{}", transition.ancestors().find_map(|it| it.value("localId")).unwrap_or_default())
    } else {
        name.to_string()
    };
    let outer = std::mem::replace(&mut owner.part, part);
    if transition != body {
        importer.describe(transition, owner.body_name());
    }
    let condition = match pous::code_in(body) {
        Some(code) if code.tag() == "ST" => text(importer, owner, code, &name),
        Some(code) if code.tag() == "IL" => instructions(importer, code, &name),
        Some(code) if matches!(code.tag(), "LD" | "FBD" | "CFC") => diagram(importer, owner, code, &name),
        _ => Condition::Expression(importer.fail(Code::Chart, body, "expected a condition in ST, IL, LD or FBD")),
    };
    owner.part = outer;
    match condition {
        condition if !is_negated => condition,
        Condition::Expression(value) => Condition::Expression(not(value)),
        Condition::Network(statements, value) => Condition::Network(statements, not(value)),
        Condition::Instructions(mut instructions) => {
            let kind = InstructionKind::Simple { operator: vec![Ident::new("NOT", name.span)], operands: Vec::new() };
            instructions.push(Instruction { kind, span: name.span });
            Condition::Instructions(instructions)
        }
    }
}

/// Editors write `a AND b`, `:= a AND b;`, or statements that assign to the transition's name.
fn text<'a>(importer: &mut Importer, owner: &mut Owner<'a>, code: Node<'a>, name: &Ident) -> Condition {
    let mut text = PiecedText::new(code);
    text.content(code);
    if let Some(start) = text.text.find(":=").filter(|&start| text.text[..start].trim().is_empty()) {
        text.text.replace_range(start..start + 2, "  ");
    }
    text.without_last_semicolon();
    let is_name = |target: &Expression| target.as_ident().is_some_and(|target| target.name == name.name);
    match importer.try_expression(&text) {
        Ok(Expression { kind: ExpressionKind::Assign { operator: AssignOperator::Assign, target, value }, .. })
            if is_name(&target) =>
        {
            Condition::Expression(*value)
        }
        Ok(value) => Condition::Expression(value),
        Err(_) if !text.text.contains(":=") || name.name.as_str().is_empty() => {
            // A comment may follow the semicolon.
            if let Some(end) = text.text.find(';') {
                text.text.replace_range(end..end + 1, " ");
            }
            Condition::Expression(importer.expression(&text))
        }
        Err(_) => {
            owner.declare(name, named_type("BOOL", name.span), None);
            match importer.text_body(code, false) {
                Body::Statements(statements) => Condition::Network(statements, name.clone().into()),
                _ => Condition::Expression(importer.fail(Code::Chart, code, "expected a condition in ST")),
            }
        }
    }
}

fn instructions(importer: &mut Importer, code: Node<'_>, name: &Ident) -> Condition {
    let Body::Instructions(mut instructions) = importer.text_body(code, true) else {
        return Condition::Expression(importer.fail(Code::Chart, code, "expected a condition in IL"));
    };
    instructions.pop_if(|last| match &last.kind {
        InstructionKind::Simple { operator, operands } => {
            operator[0].name.is("ST")
                && operands.iter().any(|operand| operand.as_ident().is_some_and(|it| it.name == name.name))
        }
        _ => false,
    });
    Condition::Instructions(instructions)
}

fn diagram<'a>(importer: &mut Importer, owner: &mut Owner<'a>, code: Node<'a>, name: &Ident) -> Condition {
    let sheet = Sheet::read(importer, code, &owner.body_name());
    let is_output =
        |&part: &usize| matches!(sheet.parts[part].kind, Kind::Coil | Kind::Variable) && sheet.parts[part].acts();
    let outputs: Vec<usize> = (0..sheet.parts.len()).filter(is_output).collect();
    let named = outputs.iter().copied().rfind(|&part| name.name.is(sheet.parts[part].text()));
    let result = named.or(if let ([only], "") = (&outputs[..], name.name.as_str()) { Some(*only) } else { None });
    let mut translated = network::translate(importer, owner, &sheet, result);
    match result.and_then(|result| translated.conditions.remove(&result)) {
        Some(value) => Condition::Network(translated.statements, value),
        None => Condition::Expression(importer.fail(
            Code::Chart,
            code,
            "this diagram needs a coil or an output with the transition's name",
        )),
    }
}
