//! Types and variables, written out as IEC text.

use crate::diagnostic::Code;
use crate::project::importer::Importer;
use crate::project::pieced_text::PiecedText;
use crate::project::xml::{Element, Node};

/// The declaration as its author typed it, which CODESYS can add. It has what the schema cannot say.
pub fn plain_text(node: Node<'_>) -> Option<Node<'_>> {
    let holders = [node].into_iter().chain(node.child("interface"));
    let mut found =
        holders.filter_map(|holder| holder.added("InterfaceAsPlainText").or(holder.child("InterfaceAsPlainText")));
    found.find(|text| text.words().is_some())
}

pub fn data_type(importer: &mut Importer, node: Node<'_>) {
    let mut text = PiecedText::new(node);
    if let Some(plain) = plain_text(node) {
        return importer.add_items(text.content(plain));
    }
    attributes(&mut text, node);
    text.push("TYPE").attribute(node, "name");
    inheritance(&mut text, node);
    text.push(":");
    if node.tag() == "union" {
        variables(importer, text.push("UNION"), node);
        text.push("END_UNION");
    } else {
        typed_value(importer, &mut text, node, "baseType");
    }
    importer.add_items(text.push("; END_TYPE"));
}

pub fn global_list(importer: &mut Importer, node: Node<'_>) {
    let mut text = PiecedText::new(node);
    match (plain_text(node), node.added("MixedAttrsVarList")) {
        (Some(plain), _) => _ = text.content(plain),
        (None, mixed) => {
            attributes(&mut text, node);
            blocks(importer, &mut text, mixed.map_or(vec![node], |mixed| mixed.elements().collect()));
        }
    }
    let name = node.value("name").is_some().then(|| importer.name(node, "name"));
    importer.add_global_list(name, &text);
}

/// Writes those of the elements that are lists of variables.
pub fn blocks<'a>(importer: &mut Importer, text: &mut PiecedText, nodes: impl IntoIterator<Item = Node<'a>>) {
    for block in nodes {
        let keyword = match block.tag() {
            "localVars" => "VAR",
            "tempVars" => "VAR_TEMP",
            "inputVars" => "VAR_INPUT",
            "outputVars" => "VAR_OUTPUT",
            "inOutVars" => "VAR_IN_OUT",
            "externalVars" => "VAR_EXTERNAL",
            "globalVars" => "VAR_GLOBAL",
            "accessVars" => "VAR_ACCESS",
            "configVars" => "VAR_CONFIG",
            _ => continue,
        };
        text.at(block).push("\n").push(keyword);
        let qualifiers =
            [("constant", "CONSTANT"), ("retain", "RETAIN"), ("nonretain", "NON_RETAIN"), ("persistent", "PERSISTENT")];
        for (_, word) in qualifiers.into_iter().filter(|(attribute, _)| block.is_set(attribute)) {
            text.push(word);
        }
        variables(importer, text, block);
        text.push("END_VAR\n");
    }
}

pub fn attributes(text: &mut PiecedText, node: Node<'_>) {
    for attribute in node.added("Attributes").into_iter().flat_map(Element::elements) {
        let part = |name| attribute.value(name).unwrap_or_default().replace(['\'', '{', '}', '\n'], " ");
        text.at(attribute).push(&format!("{{attribute '{}' := '{}'}}\n", part("Name"), part("Value")));
    }
}

pub fn inheritance(text: &mut PiecedText, node: Node<'_>) {
    let holders = [node].into_iter().chain(node.child("interface"));
    let Some(inheritance) =
        holders.filter_map(|holder| holder.added("Inheritance").or(holder.child("Inheritance"))).next()
    else {
        return;
    };
    for (tag, keyword) in [("Extends", "EXTENDS"), ("Implements", "IMPLEMENTS")] {
        for (index, name) in inheritance.all(tag).filter(|name| name.words().is_some()).enumerate() {
            text.push(if index == 0 { keyword } else { "," }).push(name.words().unwrap_or_default());
        }
    }
}

/// Writes the type that an element holds.
pub fn type_in(importer: &mut Importer, text: &mut PiecedText, holder: Node<'_>) {
    let Some(ty) = holder.elements().next() else {
        importer.report(Code::Syntax, holder, "expected a type here");
        text.push("BOOL");
        return;
    };
    let base = ty.child("baseType").unwrap_or(ty);
    text.at(ty);
    match ty.tag() {
        "derived" => _ = text.attribute(ty, "name"),
        "string" | "wstring" => {
            text.push(&ty.tag().to_uppercase());
            if ty.value("length").is_some() {
                text.push("[").attribute(ty, "length").push("]");
            }
        }
        "array" => {
            for (index, dimension) in ty.all("dimension").enumerate() {
                range(text.push(if index == 0 { "ARRAY [" } else { "," }), dimension);
            }
            type_in(importer, text.push("] OF"), base);
        }
        "pointer" => type_in(
            importer,
            text.push(if importer.unit.dialect.rules().extensions { "POINTER TO" } else { "REF_TO" }),
            base,
        ),
        "subrangeSigned" | "subrangeUnsigned" => {
            type_in(importer, text, base);
            range(text.push("("), ty.child("range").unwrap_or(ty));
            text.push(")");
        }
        "enum" => {
            for (index, member) in ty.list("values").enumerate() {
                text.push(if index == 0 { "(" } else { "," }).attribute(member, "name");
                if member.value("value").is_some() {
                    text.push(":=").attribute(member, "value");
                }
            }
            text.push(")");
            if base != ty {
                type_in(importer, text, base);
            }
        }
        "struct" => {
            variables(importer, text.push("STRUCT"), ty);
            text.push("END_STRUCT");
        }
        elementary => _ = text.push(elementary),
    }
}

fn range(text: &mut PiecedText, range: Node<'_>) {
    if range.value("lower") == Some("*") {
        text.push("*");
    } else {
        text.attribute(range, "lower").push("..").attribute(range, "upper");
    }
}

fn variables(importer: &mut Importer, text: &mut PiecedText, list: Node<'_>) {
    for variable in list.elements() {
        text.at(variable).push("\n");
        attributes(text, variable);
        match variable.tag() {
            "variable" => text.attribute(variable, "name"),
            "configVariable" => text.attribute(variable, "instancePathAndName"),
            "accessVariable" => text.attribute(variable, "alias").push(":").attribute(variable, "instancePathAndName"),
            _ => continue,
        };
        if variable.value("address").is_some() {
            text.push("AT").attribute(variable, "address");
        }
        typed_value(importer, text.push(":"), variable, "type");
        text.push(if variable.value("direction") == Some("readWrite") { "READ_WRITE;" } else { ";" });
        if let Some(comment) = variable.child("documentation").and_then(Element::words) {
            text.push(&format!("// {}\n", comment.replace(['\n', '\r'], " ")));
        }
    }
    text.push("\n");
}

fn typed_value(importer: &mut Importer, text: &mut PiecedText, node: Node<'_>, tag: &str) {
    let ty = node.child(tag).unwrap_or(node);
    type_in(importer, text, ty);
    if let Some(arguments) = node.added("InputAssignments").filter(|_| ty.child("derived").is_some()) {
        // CODESYS passes these to FB_init.
        text.push("(");
        for (index, argument) in arguments.elements().enumerate() {
            text.push(if index == 0 { "" } else { "," });
            if let Some(name) = argument.child("Name").filter(|name| name.words().is_some()) {
                text.content(name).push(":=");
            }
            text.content(argument.child("Value").unwrap_or(argument));
        }
        text.push(")");
    }
    let quote = ty.descendants().take_while(|inner| inner.tag() != "struct").find_map(|inner| match inner.tag() {
        "string" => Some('\''),
        "wstring" => Some('"'),
        _ => None,
    });
    if let Some(initial) = node.list("initialValue").next().filter(|&initial| !is_blank(initial)) {
        value(text.push(":="), initial, quote);
    }
}

fn is_blank(value: Node<'_>) -> bool {
    value.value("value").is_none() && value.elements().next().is_none()
}

/// Beremiz lets a string's value go without its quotes.
fn value(text: &mut PiecedText, node: Node<'_>, quote: Option<char>) {
    text.at(node);
    let (open, close) = match (node.tag(), quote.zip(node.attribute("value"))) {
        ("arrayValue", _) => ("[", "]"),
        ("structValue", _) => ("(", ")"),
        (_, Some((quote, bare)))
            if !bare.trim_start().starts_with(quote)
                && node.tag_name().namespace().is_some_and(|it| !it.ends_with("0200")) =>
        {
            text.push(&format!("{quote}{}{quote}", bare.replace(quote, &format!("${quote}"))));
            return;
        }
        _ => {
            text.attribute(node, "value");
            return;
        }
    };
    text.push(open);
    for (index, part) in node.all("value").enumerate() {
        let is_repeated = part.value("repetitionValue").is_some_and(|count| count != "1");
        text.push(if index == 0 { "" } else { "," });
        if part.value("member").is_some() {
            text.attribute(part, "member").push(":=");
        } else if is_repeated {
            text.attribute(part, "repetitionValue").push("(");
        }
        match part.elements().next().filter(|&inner| !is_blank(inner)) {
            Some(inner) => value(text, inner, quote),
            None => _ = text.push(if is_repeated { "" } else { "1()" }),
        }
        text.push(if is_repeated { ")" } else { "" });
    }
    text.push(close);
}
