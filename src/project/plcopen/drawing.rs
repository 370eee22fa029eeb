//! A sheet as a `Diagram`, for showing it with live values.

use super::layout;
use super::network::Network;
use super::order::finish_from;
use super::sheet::{self, Part, Pin, Source};
use crate::diagram::{Diagram, Element, Input, Kind, Language, Modifier, Output, Value, Wire};
use crate::project::xml::Element as _;

/// A chart that has no places is not drawn here, since it can be drawn as a textual one is.
pub fn draw(network: &Network<'_, '_>) -> Option<Diagram> {
    let sheet = network.sheet;
    let language = match sheet.node.tag() {
        "LD" => Language::Ld,
        "SFC" => Language::Sfc,
        _ => Language::Fbd,
    };
    let has_places = sheet.parts.iter().all(|part| part.kind == Kind::Comment || part.node.value("width").is_some());
    if !has_places && language == Language::Sfc {
        return None;
    }
    let mut order = network.order.clone();
    if has_places {
        let feeders =
            |part: &Part<'_>| part.inputs.iter().flat_map(|pin| &pin.wires).map(|(source, _)| source.part).collect();
        let feeders: Vec<Vec<usize>> = sheet.parts.iter().map(feeders).collect();
        let mut is_seen = vec![false; feeders.len()];
        order.clear();
        (0..feeders.len()).for_each(|part| finish_from(part, &feeders, |_, _| true, &mut is_seen, &mut order));
    }
    let mut elements: Vec<Element> = order.into_iter().map(|part| element(network, part, has_places)).collect();
    if !has_places {
        layout::arrange(&mut elements);
    }
    layout::route(&mut elements);
    Some(Diagram { pou: network.owner.pou.clone(), part: network.owner.part.clone(), language, elements })
}

fn element(network: &Network<'_, '_>, index: usize, has_places: bool) -> Element {
    let sheet = network.sheet;
    let part = &sheet.parts[index];
    let size = ["width", "height"].map(|name| sheet::length(part.node, name));
    let place = |pin: &Pin<'_>, side: i32| {
        let [x, y] = pin.offset().unwrap_or([side, size[1] / 2]);
        [part.position[0] + x, part.position[1] + y]
    };
    let input = |pin: &Pin<'_>| {
        let resolved = || pin.sources.iter().map(|&source| (source, None)).collect();
        let wires = if has_places { pin.wires.clone() } else { resolved() }.into_iter().map(|(source, node)| Wire {
            from: sheet.parts[source.part].id,
            output: source.output,
            points: node.into_iter().flat_map(|node| node.all("position")).map(sheet::point).collect(),
        });
        Input { name: pin.name.into(), position: place(pin, 0), modifier: modifier(pin), wires: wires.collect() }
    };
    let output = |(output, pin): (usize, &Pin<'_>)| Output {
        name: pin.name.into(),
        position: place(pin, size[0]),
        modifier: modifier(pin),
        value: value(network, Source { part: index, output }),
    };
    let condition = part.node.child("condition").and_then(|condition| {
        condition.child("reference").and_then(|it| it.value("name")).or(condition.child("inline")?.words())
    });
    let actions = part.node.all("action").map(|action| {
        let qualifier = [action.value("qualifier").or(Some("N")), action.value("duration")];
        let name =
            action.child("reference").and_then(|it| it.value("name")).or_else(|| action.child("inline")?.words());
        [qualifier.into_iter().flatten().collect::<Vec<_>>().join(" "), name.unwrap_or_default().to_owned()]
    });
    Element {
        id: part.id,
        kind: part.kind,
        text: condition.unwrap_or(part.text()).into(),
        instance: part.node.value("instanceName").unwrap_or_default().into(),
        position: part.position,
        size,
        modifier: if matches!(part.kind, Kind::Contact | Kind::Coil) {
            modifier(&Pin::new(part.node, None, ""))
        } else {
            Modifier::None
        },
        inputs: part.inputs.iter().map(input).collect(),
        outputs: part.outputs.iter().enumerate().map(output).collect(),
        variable: match part.kind {
            Kind::Contact | Kind::Coil | Kind::Variable => Some(part.text().into()),
            Kind::InitialStep | Kind::Step => Some(format!("{}.X", part.text())),
            _ => None,
        },
        actions: actions.collect(),
    }
}

fn modifier(pin: &Pin<'_>) -> Modifier {
    if pin.negated { Modifier::Negated } else { pin.modifier }
}

fn value(network: &Network<'_, '_>, source: Source) -> Value {
    let sheet = network.sheet;
    let (part, pin) = (&sheet.parts[source.part], &sheet.parts[source.part].outputs[source.output]);
    let pulse = |node| network.pulses.get(&network.importer.span(node)).map(ToString::to_string);
    if let Some(pulse) = pulse(pin.point.unwrap_or(pin.holder)).filter(|_| pin.has_edge()) {
        return Value::Variable(pulse);
    }
    match part.kind {
        Kind::LeftRail => Value::True,
        Kind::Contact => match pulse(part.node) {
            Some(pulse) => Value::InputAnd(pulse),
            None if part.node.is_set("negated") => Value::InputAndNot(part.text().into()),
            None => Value::InputAnd(part.text().into()),
        },
        Kind::Coil | Kind::Connector | Kind::Continuation => Value::Input,
        Kind::Variable => Value::Variable(part.text().into()),
        Kind::Block if pin.is("ENO") && part.inputs.first().is_some_and(|pin| pin.is("EN") && pin.is_connected()) => {
            Value::Input
        }
        Kind::Block if pin.is("ENO") => Value::True,
        Kind::Block if part.is_instance() => {
            Value::Variable(format!("{}.{}", part.node.value("instanceName").unwrap_or_default(), pin.name))
        }
        Kind::Block if !pin.negated => {
            let kept = network.kept.get(&source).and_then(|kept| kept.as_ident()).map(|name| name.to_string());
            let mut readers =
                network.readers.get(&source).into_iter().flatten().map(|&(reader, _)| &sheet.parts[reader]);
            let copy =
                readers.find(|reader| reader.kind == Kind::Variable && modifier(&reader.inputs[0]) == Modifier::None);
            kept.or(copy.map(|reader| reader.text().into())).map_or(Value::Unknown, Value::Variable)
        }
        _ => Value::Unknown,
    }
}
