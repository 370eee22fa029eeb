//! POUs, their methods, properties and actions, and which language each body is in.

use super::declarations::{attributes, blocks, inheritance, plain_text, type_in};
use super::owner::Owner;
use super::sheet::Sheet;
use super::{chart, network};
use crate::diagnostic::Code;
use crate::project::importer::Importer;
use crate::project::pieced_text::PiecedText;
use crate::project::xml::{Element, Node};
use gantry_grammar::Ident;
use gantry_grammar::ast::*;

pub fn pou(importer: &mut Importer, node: Node<'_>) -> Option<Pou> {
    let keyword = match (node.tag(), node.value("pouType")) {
        ("Interface", _) => "INTERFACE",
        (_, Some("program")) => "PROGRAM",
        (_, Some("functionBlock")) => "FUNCTION_BLOCK",
        (_, Some("function")) => "FUNCTION",
        _ => {
            importer.report(Code::Syntax, node, "expected a `pouType` of `program`, `functionBlock` or `function`");
            return None;
        }
    };
    let mut text = PiecedText::new(node);
    declare(importer, &mut text, node, keyword);
    let mut pou = importer.declared_pou(text, node)?;
    let mut owner = Owner::new(node, &pou, None);
    pou.body = body_of(importer, &mut owner, node);
    for action in node.list("actions") {
        let name = importer.name(action, "name");
        owner.part = name.to_string();
        let body = body_of(importer, &mut owner, action);
        pou.members.push(Pou { body, span: importer.whole_span(action), ..Pou::new(PouKind::Action, name) });
    }
    owner.add_to(&mut pou);
    if let Body::Chart(chart) = &pou.body {
        chart::order_actions(chart, &mut pou.members);
    }
    let added = node.list("addData").flat_map(Element::elements);
    for member in added.chain(node.list("Methods")).chain(node.list("Properties")) {
        if member.tag() == "Method" {
            let method = importer.declared_method(member, |importer, text| declare(importer, text, member, "METHOD"));
            pou.members.extend(method.map(|method| with_body(importer, method, member, &pou.name)));
        } else if member.tag() == "Property" {
            pou.members.extend(accessors(importer, member, &pou.name));
        }
    }
    Some(pou)
}

/// The element that holds a body's code and names its language.
pub fn code_in(body: Node<'_>) -> Option<Node<'_>> {
    let standard = body.elements().find(|code| !matches!(code.tag(), "addData" | "documentation"));
    let is_placeholder = standard.is_none_or(|code| code.tag() == "ST" && code.words().is_none());
    let added = body
        .list("addData")
        .filter(|data| data.value("handleUnknown") != Some("discard"))
        .flat_map(Element::elements)
        .next();
    body.added("CFC").or(added.filter(|added| is_placeholder && added.elements().next().is_some())).or(standard)
}

pub fn body<'a>(importer: &mut Importer, owner: &mut Owner<'a>, holder: Node<'a>) -> Body {
    let Some(code) = code_in(holder) else { return Body::default() };
    match code.tag() {
        "ST" | "IL" => {
            importer.keep_text(code, &owner.pou, &owner.part);
            importer.text_body(code, code.tag() == "IL")
        }
        "LD" | "FBD" | "CFC" => {
            let sheet = Sheet::read(importer, code, &owner.body_name());
            Body::Statements(network::statements(importer, owner, &sheet))
        }
        "SFC" => Body::Chart(chart::import(importer, owner, code)),
        other => importer.unsupported_body(code, format!("bodies in `{other}` are not supported")),
    }
}

/// Several worksheets run one after another.
fn body_of<'a>(importer: &mut Importer, owner: &mut Owner<'a>, node: Node<'a>) -> Body {
    importer.describe(node, owner.body_name());
    let mut whole = Body::default();
    for (index, sheet) in node.all("body").enumerate() {
        match (&mut whole, body(importer, owner, sheet)) {
            (whole, first) if index == 0 => *whole = first,
            (Body::Statements(statements), Body::Statements(more)) => statements.extend(more),
            (Body::Instructions(instructions), Body::Instructions(more)) => instructions.extend(more),
            _ => drop(importer.fail(
                Code::Unsupported,
                sheet,
                "this worksheet cannot follow the one before it, whose language differs",
            )),
        }
    }
    whole
}

fn with_body(importer: &mut Importer, mut member: Pou, node: Node<'_>, pou: &Ident) -> Pou {
    let mut owner = Owner::new(node, &member, Some(pou));
    member.body = body_of(importer, &mut owner, node);
    owner.add_to(&mut member);
    member
}

fn accessors(importer: &mut Importer, property: Node<'_>, pou: &Ident) -> Vec<Pou> {
    let mut found = Vec::new();
    for (tag, kind) in [("GetAccessor", PouKind::Getter), ("SetAccessor", PouKind::Setter)] {
        let Some(node) = property.child(tag) else { continue };
        let accessor = importer.declared_accessor(node, kind, |importer, text, word| {
            declare(importer, text, property, "PROPERTY");
            text.push(word);
            match plain_text(node) {
                Some(plain) => _ = text.content(plain),
                None => blocks(importer, text, node.list("interface")),
            }
        });
        found.extend(accessor.map(|accessor| with_body(importer, accessor, node, pou)));
    }
    found
}

fn declare(importer: &mut Importer, text: &mut PiecedText, node: Node<'_>, keyword: &str) {
    if let Some(plain) = plain_text(node) {
        text.content(plain);
        return;
    }
    let interface = node.child("interface").unwrap_or(node);
    attributes(text, interface);
    text.at(node).push(keyword);
    if let Some(modifiers) = interface.added("AccessModifiers") {
        for word in ["Public", "Private", "Protected", "Internal", "Abstract", "Final"]
            .into_iter()
            .filter(|word| modifiers.is_set(word))
        {
            text.push(word);
        }
    }
    text.attribute(node, "name");
    if let Some(result) = interface.child("returnType").filter(|result| result.elements().next().is_some())
        && matches!(keyword, "FUNCTION" | "METHOD" | "PROPERTY")
    {
        type_in(importer, text.push(":"), result);
    }
    inheritance(text, node);
    if keyword != "PROPERTY" {
        blocks(importer, text, interface.elements());
    }
}
