//! Configurations, resources and tasks, written out as IEC text.

use super::declarations::blocks;
use crate::diagnostic::Code;
use crate::dialect::Dialect;
use crate::project::importer::Importer;
use crate::project::pieced_text::PiecedText;
use crate::project::xml::{Element, Node};

/// Imports a configuration, or a resource that stands alone.
pub fn import(importer: &mut Importer, node: Node<'_>) {
    let resources: Vec<Node<'_>> = if node.tag() == "resource" { vec![node] } else { node.all("resource").collect() };
    // In CODESYS, global lists belong to the whole application, and a resource is no part of a name.
    let is_codesys = importer.unit.dialect == Dialect::Codesys;
    let runs_nothing =
        !resources.iter().any(|resource| resource.descendants().any(|inner| inner.tag() == "pouInstance"));
    let declares_nothing = is_codesys || !node.descendants().any(|inner| inner.tag() == "variable");
    if runs_nothing && declares_nothing {
        return;
    }
    let is_wanted = |block: &Node<'_>| !is_codesys || block.tag() != "globalVars";
    let mut text = PiecedText::new(node);
    text.push("CONFIGURATION").attribute(node, "name");
    if node.tag() == "configuration" {
        blocks(importer, &mut text, node.elements().filter(is_wanted));
    }
    for resource in resources {
        if !is_codesys {
            text.at(resource).push("\nRESOURCE").attribute(resource, "name").push("ON PLC");
        }
        blocks(importer, &mut text, resource.elements().filter(is_wanted));
        for task in resource.all("task") {
            let is_declared = declare_task(importer, &mut text, task);
            task.all("pouInstance").for_each(|instance| program(&mut text, instance, is_declared.then_some(task)));
        }
        resource.all("pouInstance").for_each(|instance| program(&mut text, instance, None));
        text.push(if is_codesys { "" } else { "END_RESOURCE\n" });
    }
    importer.add_items(text.push("END_CONFIGURATION"));
}

/// A freewheeling task is not declared, since programs with no task run in that way.
fn declare_task(importer: &mut Importer, text: &mut PiecedText, task: Node<'_>) -> bool {
    let settings = task.added("TaskSettings");
    let kind = settings.and_then(|settings| settings.value("KindOfTask"));
    match kind {
        None | Some("Cyclic" | "Event") => {}
        Some("Freewheeling") => return false,
        Some(other) => {
            importer.report(Code::Unsupported, task, format!("tasks of the kind `{other}` are not supported"));
            return false;
        }
    }
    text.at(task).push("\nTASK").attribute(task, "name").push("(");
    let event = settings
        .filter(|settings| kind == Some("Event") && settings.value("Event").is_some())
        .map(|settings| (settings, "Event"));
    if let Some((node, attribute)) = event.or(task.value("single").map(|_| (task, "single"))) {
        text.push("SINGLE :=").attribute(node, attribute).push(",");
    }
    let exact = settings.and_then(|settings| {
        let (interval, unit) = (settings.value("Interval")?, settings.value("IntervalUnit").unwrap_or("ms"));
        let unit = if unit == "ms" { "ms" } else { "us" };
        Some(if interval.parse::<f64>().is_ok() { format!("LTIME#{interval}{unit}") } else { interval.to_owned() })
    });
    if let Some(interval) = exact.or_else(|| task.value("interval").map(duration)).filter(|_| kind != Some("Event")) {
        text.at(task).push("INTERVAL :=").push(&interval).push(",");
    }
    text.push("PRIORITY :=").push(task.value("priority").unwrap_or("0")).push(");");
    true
}

/// Besides IEC text, an interval may be one of XML Schema's `PT0.02S` and `00:00:00.02`.
fn duration(written: &str) -> String {
    let is_iso =
        |rest: &&str| rest.starts_with(|first: char| first.is_ascii_digit()) && rest.ends_with(['H', 'M', 'S']);
    match (written.strip_prefix("PT").filter(is_iso), &written.split(':').collect::<Vec<_>>()[..]) {
        (Some(rest), _) => format!("LTIME#{rest}"),
        (_, [hours, minutes, seconds]) => format!("LTIME#{hours}h{minutes}m{seconds}s"),
        _ => written.to_owned(),
    }
}

fn program(text: &mut PiecedText, instance: Node<'_>, task: Option<Node<'_>>) {
    text.at(instance).push("\nPROGRAM").attribute(instance, "name");
    if let Some(task) = task {
        text.push("WITH").attribute(task, "name");
    }
    let type_name = ["typeName", "type"].into_iter().find(|name| instance.value(name).is_some());
    text.push(":").attribute(instance, type_name.unwrap_or("name")).push(";");
}
