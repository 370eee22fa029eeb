//! PLCopen XML, versions 1.0 to 2.01, with what CODESYS and TwinCAT add to it.
//!
//! Declarations are rewritten as IEC text and parsed. Diagrams become statements, and charts the tree of textual SFC.

mod blocks;
mod chart;
mod conditions;
mod configuration;
mod declarations;
mod drawing;
mod layout;
mod network;
mod order;
mod owner;
mod pous;
mod sheet;
mod syntax;

use super::importer::Importer;
use super::xml::{Element, Node};
use crate::diagnostic::Code;
use crate::dialect::Dialect;
use gantry_grammar::Ident;
use gantry_grammar::ast::Item;

const NAMESPACE: &str = "http://www.plcopen.org/xml/tc6";

/// Whether an XML file that was found in a folder is meant to be a PLCopen project.
pub fn is_project(text: &str) -> bool {
    let mut rest = text;
    while let Some(start) = rest.find('<') {
        let (markup, after) = rest[start..].split_at(super::xml::markup_length(&rest[start..]));
        if !markup.starts_with("<?") && !markup.starts_with("<!") {
            let name = markup[1..].split(char::is_whitespace).next().unwrap_or_default();
            return name.rsplit(':').next() == Some("project") && markup.contains(NAMESPACE);
        }
        rest = after;
    }
    false
}

pub fn import(importer: &mut Importer, root: Node<'_>) {
    if root.tag() != "project" || !root.tag_name().namespace().is_some_and(|namespace| namespace.starts_with(NAMESPACE))
    {
        importer.report(Code::Unsupported, root, "this XML file is not a PLCopen project");
        return;
    }
    importer.unit.dialect = exporter_dialect(root, importer.unit.dialect);
    if importer.unit.dialect == Dialect::Openplc {
        // Its editor offers the blocks and types of its extensions without naming them in the file.
        importer.outline.missing_libraries.push(Ident::new("OpenPLC", importer.span(root)));
    }
    import_within(importer, root);
}

fn exporter_dialect(root: Node<'_>, chosen: Dialect) -> Dialect {
    let header =
        |name| root.child("fileHeader").and_then(|header| header.value(name)).unwrap_or_default().to_lowercase();
    let exporter = format!("{} {}", header("companyName"), header("productName"));
    let names = |words: &[&str]| words.iter().any(|word| exporter.contains(word));
    let is_from_3s = |data: Node<'_>| data.value("name").is_some_and(|name| name.contains("3s-software.com"));
    if names(&["codesys", "twincat", "beckhoff"]) || root.list("addData").any(is_from_3s) {
        Dialect::Codesys
    } else if names(&["beremiz", "openplc"]) {
        Dialect::Openplc
    } else if chosen == Dialect::Iec
        && (exporter == "unknown unnamed" || root.lookup_namespace_uri(Some("ns1")).is_some())
    {
        // Beremiz leaves the header to its user, but these are its defaults and its habit.
        Dialect::Openplc
    } else {
        chosen
    }
}

fn is_excluded(node: Node<'_>) -> bool {
    let setting = node.added("BuildProperties").and_then(|properties| properties.child("ExcludeFromBuild")?.words());
    setting.is_some_and(|word| word.eq_ignore_ascii_case("true"))
}

/// CODESYS puts an application's POUs and types among the added data of its resource.
fn import_within(importer: &mut Importer, parent: Node<'_>) {
    let is_codesys = importer.unit.dialect == Dialect::Codesys;
    for node in parent.elements().filter(|&node| !is_excluded(node)) {
        match node.tag() {
            "pou" | "Interface" => {
                let pou = pous::pou(importer, node);
                importer.unit.items.extend(pou.map(|pou| Item::Pou(pou.into())));
            }
            "dataType" | "union" => declarations::data_type(importer, node),
            "globalVars" if is_codesys || parent.tag() == "data" => declarations::global_list(importer, node),
            "configuration" | "resource" => {
                if node.tag() == "configuration" || parent.tag() == "data" {
                    configuration::import(importer, node);
                }
                import_within(importer, node);
            }
            "Library" if node.value("Namespace").is_some() => {
                let namespace = importer.name(node, "Namespace");
                importer.outline.missing_libraries.push(namespace);
            }
            "Libraries" | "types" | "dataTypes" | "pous" | "instances" | "configurations" | "addData" | "data" => {
                import_within(importer, node)
            }
            // Headers, documentation, devices and the parts of a configuration.
            _ => {}
        }
    }
}
