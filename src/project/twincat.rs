//! TwinCAT 3: the XML files that hold one object each, and the project file that lists them.

use super::importer::Importer;
use super::pieced_text::PiecedText;
use super::xml::{Element, Node};
use crate::diagnostic::Code;
use crate::dialect::Dialect;
use gantry_grammar::ast::{Body, Item, Pou, PouKind};
use std::path::{Path, PathBuf};

/// What a `.plcproj` says.
#[derive(Default)]
pub struct ProjectList {
    /// The names by which other projects refer to it.
    pub names: Vec<String>,
    /// Each with the offset of its entry.
    pub files: Vec<(PathBuf, usize)>,
    pub references: Vec<Reference>,
}

pub struct Reference {
    pub library: String,
    pub namespace: String,
    /// The values that the project gives to constants of the library.
    pub parameters: Vec<(String, String)>,
    pub offset: usize,
}

/// The name of the one configuration that the tasks of all `.TcTTO` files go into.
pub const CONFIGURATION: &str = "TwinCAT";

pub fn import(importer: &mut Importer, root: Node<'_>) {
    if root.tag() != "TcPlcObject" {
        importer.report(Code::Syntax, root, "expected `TcPlcObject`: this is not a TwinCAT source file");
        return;
    }
    importer.unit.dialect = Dialect::Codesys;
    for object in root.elements() {
        match object.tag() {
            "POU" | "Itf" => {
                let pou = pou(importer, object);
                importer.unit.items.extend(pou.map(|pou| Item::Pou(pou.into())));
            }
            "DUT" | "EnumerationTextList" => importer.add_items(&declaration(object)),
            "GVL" => {
                let name = importer.name(object, "Name");
                importer.add_global_list(Some(name), &declaration(object));
            }
            "Task" => task(importer, object),
            other => drop(importer.fail(
                Code::Unsupported,
                object,
                format!("TwinCAT objects of the kind `{other}` are not supported"),
            )),
        }
    }
}

pub fn project_list(root: Node<'_>, folder: &Path) -> ProjectList {
    let words = |node: Node<'_>, tag: &str| node.child(tag).and_then(Element::words).map(str::to_owned);
    let mut list = ProjectList::default();
    for group in root.all("PropertyGroup") {
        list.names.extend(["Title", "Name", "Placeholder"].into_iter().filter_map(|tag| words(group, tag)));
    }
    for entry in root.list("ItemGroup") {
        let Some(include) = entry.value("Include") else { continue };
        match entry.tag() {
            "Compile" if !words(entry, "ExcludeFromBuild").is_some_and(|word| word.eq_ignore_ascii_case("true")) => {
                list.files.push((windows_path(folder, include), entry.range().start));
            }
            "PlaceholderReference" | "LibraryReference" => {
                let library = include.split(',').next().unwrap_or_default().trim().to_owned();
                let namespace = words(entry, "Namespace").unwrap_or_else(|| library.clone());
                let parameters =
                    entry.list("Parameters").filter_map(|it| words(it, "Key").zip(words(it, "Value"))).collect();
                list.references.push(Reference { library, namespace, parameters, offset: entry.range().start });
            }
            _ => {}
        }
    }
    list
}

/// Windows ignores letter case, and MSBuild writes some characters as `%28`.
fn windows_path(folder: &Path, written: &str) -> PathBuf {
    let mut parts = written.split('%');
    let mut plain = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        match part.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok()).filter(u8::is_ascii) {
            Some(byte) => plain.extend([char::from(byte)].into_iter().chain(part.chars().skip(2))),
            None => plain.extend(["%", part]),
        }
    }
    plain.split(['\\', '/']).fold(folder.to_owned(), |folder, name| {
        let exact = folder.join(name);
        if exact.exists() {
            return exact;
        }
        let mut entries = std::fs::read_dir(&folder).into_iter().flatten().flatten();
        entries.find(|entry| entry.file_name().eq_ignore_ascii_case(name)).map_or(exact, |entry| entry.path())
    })
}

fn declaration(object: Node<'_>) -> PiecedText {
    let mut text = PiecedText::new(object);
    declare(&mut text, object);
    text
}

fn declare(text: &mut PiecedText, object: Node<'_>) {
    if let Some(declaration) = object.child("Declaration") {
        text.content(declaration);
    }
}

fn pou(importer: &mut Importer, object: Node<'_>) -> Option<Pou> {
    let mut pou = importer.declared_pou(declaration(object), object)?;
    let name = pou.name.to_string();
    pou.body = body(importer, object, &name, "");
    for node in object.elements() {
        let mut members = Vec::new();
        match node.tag() {
            "Method" => members.push((importer.declared_method(node, |_, text| declare(text, node)), node)),
            "Action" => {
                let action = Pou::new(PouKind::Action, importer.name(node, "Name"));
                members.push((Some(Pou { span: importer.whole_span(node), ..action }), node));
            }
            "Property" => {
                for (tag, kind) in [("Get", PouKind::Getter), ("Set", PouKind::Setter)] {
                    let Some(accessor) = node.child(tag) else { continue };
                    let member = importer.declared_accessor(accessor, kind, |_, text, word| {
                        declare(text, node);
                        declare(text.push(word), accessor);
                    });
                    members.push((member, accessor));
                }
            }
            // Transitions serve only a chart, which is refused. The rest is the editor's.
            _ => {}
        }
        for (member, node) in members {
            pou.members.extend(
                member.map(|member| Pou { body: body(importer, node, &name, member.name.name.as_str()), ..member }),
            );
        }
    }
    Some(pou)
}

fn body(importer: &mut Importer, object: Node<'_>, pou: &str, part: &str) -> Body {
    let Some(code) = object.list("Implementation").next() else { return Body::default() };
    let language = match code.tag() {
        "ST" => {
            importer.keep_text(code, pou, part);
            return importer.text_body(code, false);
        }
        "NWL" => "LD, FBD or IL",
        other => other,
    };
    importer.unsupported_body(
        code,
        format!("{language} in TwinCAT's own format is not supported: export this POU as PLCopen XML"),
    )
}

fn task(importer: &mut Importer, task: Node<'_>) {
    let (Some(cycle), Some(priority)) = (task.child("CycleTime").and_then(Element::words), task.child("Priority"))
    else {
        importer.report(Code::Configuration, task, "this task needs a `CycleTime` and a `Priority`");
        return;
    };
    importer.holds_task = true;
    let mut text = PiecedText::new(task);
    text.push(&format!("CONFIGURATION {CONFIGURATION} TASK")).attribute(task, "Name");
    text.push(&format!("(INTERVAL := LTIME#{cycle}us, PRIORITY :=")).content(priority).push(");");
    for program in task.all("PouCall").filter_map(|call| call.child("Name")) {
        text.push("PROGRAM").content(program).push("WITH").attribute(task, "Name").push(":").content(program).push(";");
    }
    importer.add_items(text.push("END_CONFIGURATION"));
}
