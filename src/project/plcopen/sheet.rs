//! The elements of one drawn body, and the wires between them.

use crate::diagnostic::Code;
use crate::diagram::{Kind, Modifier, Point};
use crate::project::importer::Importer;
use crate::project::xml::{Element, Node};
use gantry_grammar::Name;
use rustc_hash::{FxHashMap, FxHashSet};

/// How many connectors may join the wires that reach one input.
const MAX_CONNECTORS: usize = 1024;

pub struct Sheet<'a> {
    pub node: Node<'a>,
    /// In the order of the file.
    pub parts: Vec<Part<'a>>,
}

pub struct Part<'a> {
    pub node: Node<'a>,
    pub id: u64,
    pub kind: Kind,
    pub position: Point,
    pub inputs: Vec<Pin<'a>>,
    pub outputs: Vec<Pin<'a>>,
}

#[derive(Clone)]
pub struct Pin<'a> {
    /// A block's parameter, or nothing.
    pub name: &'a str,
    /// The parameter of a block, or else the element itself.
    pub holder: Node<'a>,
    pub point: Option<Node<'a>>,
    pub is_in_out: bool,
    pub negated: bool,
    /// An edge, or what is stored.
    pub modifier: Modifier,
    /// The wires as they are drawn.
    pub wires: Vec<(Source, Option<Node<'a>>)>,
    /// Where they come from, with connectors followed.
    pub sources: Vec<Source>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Source {
    pub part: usize,
    pub output: usize,
}

/// The input of a transition that has its condition. The one before it leads from the steps.
pub const CONDITION: usize = 1;

impl<'a> Sheet<'a> {
    /// `body` is the words for the POU, or for its action, in diagnostics.
    pub fn read(importer: &mut Importer, node: Node<'a>, body: &str) -> Self {
        let mut parts = Vec::new();
        let mut indices = FxHashMap::default();
        for element in node.elements() {
            let Some(kind) = kind(importer, element) else { continue };
            let id = element.value("localId").and_then(|id| id.parse().ok());
            if id.is_none_or(|id| indices.insert(id, parts.len()).is_some()) {
                importer.report(Code::Syntax, element, "each element needs a `localId`, a number that no other has");
            }
            let part = Part::new(element, id.unwrap_or(u64::MAX), kind);
            importer.describe(element, format!("{body}, {}", part.description()));
            parts.push(part);
        }
        let mut sheet = Self { node, parts };
        sheet.connect(importer, &indices);
        sheet.join_continuations(importer);
        sheet.follow_connectors(importer);
        sheet
    }

    /// The outputs whose values an element computes with. The links of a chart carry none.
    pub fn feeders(&self, part: usize) -> impl Iterator<Item = Source> + '_ {
        let part = &self.parts[part];
        let inputs = match part.kind {
            Kind::Transition => &part.inputs[CONDITION..],
            Kind::Contact | Kind::Coil | Kind::Block | Kind::Variable | Kind::Jump | Kind::Return => &part.inputs[..],
            _ => &[],
        };
        inputs.iter().flat_map(|pin| pin.sources.iter().copied())
    }

    fn connect(&mut self, importer: &mut Importer, indices: &FxHashMap<u64, usize>) {
        for index in 0..self.parts.len() {
            for input in 0..self.parts[index].inputs.len() {
                let Some(point) = self.parts[index].inputs[input].point else { continue };
                for wire in point.all("connection") {
                    let from = wire.value("refLocalId").and_then(|id| indices.get(&id.parse::<u64>().ok()?).copied());
                    match from.and_then(|part| Some(Source { part, output: self.parts[part].output_of(wire)? })) {
                        Some(source) => self.parts[index].inputs[input].wires.push((source, Some(wire))),
                        None if self.parts[index].kind == Kind::RightRail => {}
                        None => {
                            _ = importer.report(Code::Syntax, wire, "this wire comes from no output of the diagram")
                        }
                    }
                }
            }
        }
    }

    fn join_continuations(&mut self, importer: &mut Importer) {
        let mut connectors = FxHashMap::default();
        for (index, part) in self.parts.iter().enumerate().filter(|(_, part)| part.kind == Kind::Connector) {
            if part.node.value("name").is_some_and(|name| connectors.insert(Name::new(name), index).is_some()) {
                importer.report(Code::Duplicate, part.node, format!("there are two connectors `{}`", part.text()));
            }
        }
        for part in self.parts.iter_mut().filter(|part| part.kind == Kind::Continuation) {
            match connectors.get(&Name::new(part.text())) {
                Some(&connector) => part.inputs[0].wires.push((Source { part: connector, output: 0 }, None)),
                None => {
                    _ = importer.report(
                        Code::UnknownName,
                        part.node,
                        format!("there is no connector `{}`", part.text()),
                    )
                }
            }
        }
    }

    fn follow_connectors(&mut self, importer: &mut Importer) {
        let only_joins = |part: &Part<'_>| matches!(part.kind, Kind::Connector | Kind::Continuation);
        for index in 0..self.parts.len() {
            if only_joins(&self.parts[index]) {
                continue;
            }
            for input in 0..self.parts[index].inputs.len() {
                let backwards = |pin: &Pin<'_>| pin.wires.iter().rev().map(|&(source, _)| source).collect::<Vec<_>>();
                let mut waiting = backwards(&self.parts[index].inputs[input]);
                let (mut seen, mut sources) = (FxHashSet::default(), Vec::new());
                while let Some(source) = waiting.pop() {
                    if !seen.insert(source) {
                        continue;
                    } else if !only_joins(&self.parts[source.part]) {
                        sources.push(source);
                    } else if seen.len() - sources.len() > MAX_CONNECTORS {
                        let message = format!("more than {MAX_CONNECTORS} connectors lead to one input");
                        importer.report(Code::Limit, self.parts[index].node, message);
                        return;
                    } else {
                        waiting.extend(backwards(&self.parts[source.part].inputs[0]));
                    }
                }
                self.parts[index].inputs[input].sources = sources;
            }
        }
    }
}

impl<'a> Part<'a> {
    /// What is written on it.
    pub fn text(&self) -> &'a str {
        let written = match self.kind {
            Kind::Block => self.node.value("typeName"),
            Kind::Label | Kind::Jump => self.node.value("label"),
            Kind::JumpStep => self.node.value("targetName"),
            Kind::Comment => self.node.child("content").and_then(Element::words),
            _ => self.operand().and_then(Element::words).or(self.node.value("name")),
        };
        written.unwrap_or_default()
    }

    /// The variable of a contact or a coil, or the expression in a box.
    pub fn operand(&self) -> Option<Node<'a>> {
        self.node.child("variable").or(self.node.child("expression"))
    }

    /// It does something, whether or not its outputs lead anywhere.
    pub fn acts(&self) -> bool {
        matches!(self.kind, Kind::Coil | Kind::Block | Kind::Label | Kind::Jump | Kind::Return | Kind::Transition)
            || self.kind == Kind::Variable && !self.inputs.is_empty()
    }

    fn new(node: Node<'a>, id: u64, kind: Kind) -> Self {
        let pin = |point, suffix| Pin::new(node, point, suffix);
        let plain = |point| Pin { negated: false, modifier: Modifier::None, ..pin(point, "") };
        let (entry, exit) = (node.child("connectionPointIn"), node.child("connectionPointOut"));
        let each = |tag| -> Vec<Pin<'a>> {
            let pins: Vec<_> = node.all(tag).map(|point| plain(Some(point))).collect();
            if pins.is_empty() { vec![plain(None)] } else { pins }
        };
        let (inputs, outputs) = match node.tag() {
            "block" => block_pins(node),
            "inVariable" => (Vec::new(), vec![pin(exit, "")]),
            "outVariable" | "jump" | "return" => (vec![pin(entry, "")], Vec::new()),
            "inOutVariable" => (vec![pin(entry, "In")], vec![pin(exit, "Out")]),
            "label" | "comment" => (Vec::new(), Vec::new()),
            "leftPowerRail" => (Vec::new(), each("connectionPointOut")),
            "rightPowerRail" => (each("connectionPointIn"), Vec::new()),
            "transition" => {
                // In version 1.0, the condition holds its wires itself.
                let condition = node.child("condition");
                let point = condition.map(|condition| condition.child("connectionPointIn").unwrap_or(condition));
                (vec![plain(entry), Pin::new(condition.unwrap_or(node), point, "")], vec![plain(exit)])
            }
            _ => (each("connectionPointIn"), each("connectionPointOut")),
        };
        Self { node, id, kind, position: node.child("position").map(point).unwrap_or_default(), inputs, outputs }
    }

    /// The output that a wire starts at: by its name, else by its place, else the main one.
    fn output_of(&self, wire: Node<'_>) -> Option<usize> {
        let mut outputs = self.outputs.iter();
        if let Some(name) = wire.value("formalParameter").filter(|_| self.kind == Kind::Block) {
            let is_result =
                |pin: &Pin<'_>| pin.name.is_empty() || name.eq_ignore_ascii_case(self.text()) && !pin.is("ENO");
            let named = outputs.clone().position(|pin| pin.is(name)).or_else(|| outputs.position(is_result));
            // Where a wire branches, CODESYS names what it leads to. It can only come from the first output.
            return named.or((self.node.added("CallType").is_some() && !self.outputs.is_empty()).then_some(0));
        }
        let start = wire.all("position").last().map(point);
        let is_there = |pin: &Pin<'_>| {
            pin.offset().is_some_and(|[x, y]| Some([self.position[0] + x, self.position[1] + y]) == start)
        };
        let main = outputs.clone().position(is_there).or_else(|| outputs.position(|pin| !pin.is("ENO")));
        main.or((!self.outputs.is_empty()).then_some(0))
    }

    fn description(&self) -> String {
        let noun = match self.kind {
            Kind::LeftRail | Kind::RightRail => "power rail",
            Kind::Variable => "variable",
            Kind::MacroStep => "macro step",
            Kind::JumpStep => "jump",
            Kind::Selection | Kind::Simultaneous => "branch",
            Kind::ActionBlock => "action block",
            _ => self.node.tag(),
        };
        match self.node.value("instanceName").unwrap_or(self.text()) {
            text if text.is_empty() || text.len() > 60 || text.contains('\n') => format!("{noun} {}", self.id),
            text => format!("{noun} {} `{text}`", self.id),
        }
    }
}

impl<'a> Pin<'a> {
    /// The modifiers are those attributes of `holder` whose names end in `suffix`.
    pub fn new(holder: Node<'a>, point: Option<Node<'a>>, suffix: &str) -> Self {
        let written = ["edge", "storage"].map(|name| holder.value(&format!("{name}{suffix}")));
        let modifier = match written {
            [Some("rising"), _] => Modifier::Rising,
            [Some("falling"), _] => Modifier::Falling,
            [_, Some("set")] => Modifier::Set,
            [_, Some("reset")] => Modifier::Reset,
            _ => Modifier::None,
        };
        let (name, negated) =
            (holder.value("formalParameter").unwrap_or_default(), holder.is_set(&format!("negated{suffix}")));
        Self { name, holder, point, is_in_out: false, negated, modifier, wires: Vec::new(), sources: Vec::new() }
    }

    pub fn is(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name)
    }

    /// An operand that is written at the pin, in place of a wire.
    pub fn operand(&self) -> Option<Node<'a>> {
        self.point?.child("expression").filter(|operand| operand.words().is_some())
    }

    pub fn is_connected(&self) -> bool {
        !self.sources.is_empty() || self.operand().is_some()
    }

    pub fn has_edge(&self) -> bool {
        matches!(self.modifier, Modifier::Rising | Modifier::Falling)
    }

    /// Its place within its element.
    pub fn offset(&self) -> Option<Point> {
        self.point?.child("relPosition").map(point)
    }
}

pub fn point(node: Node<'_>) -> Point {
    ["x", "y"].map(|axis| length(node, axis))
}

/// Small enough to add up without overflow.
pub fn length(node: Node<'_>, attribute: &str) -> i32 {
    node.value(attribute)
        .and_then(|number| number.parse::<f64>().ok())
        .map_or(0, |number| number.clamp(-1e8, 1e8) as i32)
}

fn block_pins(block: Node<'_>) -> (Vec<Pin<'_>>, Vec<Pin<'_>>) {
    let pins = |list: &'static str, point: &'static str| {
        let shared = block.list("inOutVariables").map(|it| (it, true));
        let all = block.list(list).map(|it| (it, false)).chain(shared);
        all.map(|(it, is_in_out)| Pin { is_in_out, ..Pin::new(it, it.child(point), "") }).collect::<Vec<_>>()
    };
    let (inputs, mut outputs) =
        (pins("inputVariables", "connectionPointIn"), pins("outputVariables", "connectionPointOut"));
    // Some exporters list an in-out on both sides.
    let names: FxHashSet<&str> = inputs.iter().map(|pin| pin.name).filter(|name| !name.is_empty()).collect();
    outputs.iter_mut().for_each(|pin| pin.is_in_out |= names.contains(pin.name));
    (inputs, outputs)
}

fn kind(importer: &mut Importer, node: Node<'_>) -> Option<Kind> {
    Some(match node.tag() {
        "leftPowerRail" => Kind::LeftRail,
        "rightPowerRail" => Kind::RightRail,
        "contact" => Kind::Contact,
        "coil" => Kind::Coil,
        "block" => Kind::Block,
        "inVariable" | "outVariable" | "inOutVariable" => Kind::Variable,
        "connector" => Kind::Connector,
        "continuation" => Kind::Continuation,
        "label" => Kind::Label,
        "jump" => Kind::Jump,
        "return" => Kind::Return,
        "comment" => Kind::Comment,
        "step" if node.is_set("initialStep") => Kind::InitialStep,
        "step" => Kind::Step,
        "macroStep" => Kind::MacroStep,
        "jumpStep" => Kind::JumpStep,
        "transition" => Kind::Transition,
        "selectionDivergence" | "selectionConvergence" => Kind::Selection,
        "simultaneousDivergence" | "simultaneousConvergence" => Kind::Simultaneous,
        "actionBlock" => Kind::ActionBlock,
        "addData" | "documentation" => return None,
        other => {
            let has_wires = ["inputVariables", "inOutVariables", "outputVariables"]
                .iter()
                .any(|list| node.list(list).next().is_some());
            let problem = match other {
                "vendorElement" if node.added("ParallelBranch").is_some_and(|it| it.value("mode") == Some("sce")) => {
                    "a branch with short-circuit evaluation is not supported: make it an ordinary branch".to_owned()
                }
                // A network's title, or an editor's settings.
                "vendorElement" if !has_wires => return None,
                "vendorElement" => {
                    format!("the vendor's element `{}` is not supported", node.words().unwrap_or_default())
                }
                "error" => format!("the exporter could not write this element: {}", node.words().unwrap_or_default()),
                _ => format!("the element `{other}` is not supported in a diagram"),
            };
            importer.report(Code::Unsupported, node, problem);
            return None;
        }
    })
}
