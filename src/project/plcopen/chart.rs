//! Graphical SFC as the tree of a textual chart.

use super::owner::Owner;
use super::sheet::{CONDITION, Part, Sheet};
use super::syntax::named_type;
use super::{conditions, network, pous};
use crate::diagnostic::Code;
use crate::diagram::Kind;
use crate::project::importer::Importer;
use crate::project::xml::{Element, Node};
use gantry_grammar::ast::*;
use gantry_grammar::{Ident, Name};
use rustc_hash::{FxHashMap, FxHashSet};

/// The attributes in which CODESYS names a step's own actions, and the qualifiers that they come to.
const STEP_ACTIONS: [(&str, &str); 3] = [
    ("a6b08bd8-b696-47e3-9cbf-7408b61c9ff8", "P1"),
    ("700a583f-b4d4-43e4-8c14-629c7cd3bec8", "step action"),
    ("a2621e18-7de3-4ea6-ae6d-89e9e0b7befd", "P0"),
];
/// The variables that CODESYS can declare for a chart, of those that are supported.
const FLAGS: [(&str, &str); 4] = [("Init", "BOOL"), ("Reset", "BOOL"), ("Pause", "BOOL"), ("CurrentStep", "STRING")];

const OUT_OF_TURN: &str = "steps and transitions must take turns, and here they do not";

/// The steps by which a sheet is entered and left, if it is a macro step's.
#[derive(Default)]
struct Ends {
    first: Vec<Ident>,
    last: Vec<Ident>,
}

struct Reader<'r, 'a> {
    importer: &'r mut Importer,
    owner: &'r mut Owner<'a>,
    chart: Chart,
    /// The POU's transitions that no chart has used yet.
    named: FxHashMap<Name, Node<'a>>,
    /// What a jump to a macro step or to a named branch enters.
    entries: FxHashMap<Name, Vec<Ident>>,
}

pub fn import<'a>(importer: &mut Importer, owner: &mut Owner<'a>, code: Node<'a>) -> Chart {
    let flags = owner.node.added("SFCSettings").into_iter().flat_map(|settings| settings.list("Flags"));
    for flag in flags.filter(|flag| flag.is_set("Use") && flag.is_set("Declare")).collect::<Vec<_>>() {
        if let Some((name, ty)) = FLAGS.into_iter().find(|(name, _)| *name == flag.tag()) {
            owner.declare(
                &Ident::new(format!("SFC{name}"), importer.span(flag)),
                named_type(ty, importer.span(flag)),
                None,
            );
        }
    }
    let named =
        owner.node.list("transitions").filter_map(|node| Some((Name::new(node.value("name")?), node))).collect();
    let outer = std::mem::take(&mut owner.deferred);
    let mut reader = Reader { importer, owner, chart: Chart::default(), named, entries: FxHashMap::default() };
    reader.sheet(code, false);
    let Reader { mut chart, entries, .. } = reader;
    for transition in &mut chart.transitions {
        transition.to = transition
            .to
            .iter()
            .flat_map(|name| entries.get(&name.name).cloned().unwrap_or(vec![name.clone()]))
            .collect();
    }
    let deferred = std::mem::replace(&mut owner.deferred, outer);
    if let Some(step) = chart.steps.iter_mut().find(|step| step.initial).filter(|_| !deferred.is_empty()) {
        let name = Ident::new(format!("_{}_{}_blocks", owner.pou, step.name), importer.span(code));
        step.associations
            .push(Association { action: name.clone().into(), arguments: vec![Ident::new("S", name.span).into()] });
        owner.inline_actions.push(Pou { body: Body::Statements(deferred), ..Pou::new(PouKind::Action, name) });
    }
    chart
}

/// Actions run in the order in which they are declared. Here that is the order in which a walk from the initial step
/// meets them.
pub fn order_actions(chart: &Chart, members: &mut [Pou]) {
    let steps: FxHashMap<&Name, &Step> = chart.steps.iter().map(|step| (&step.name.name, step)).collect();
    let mut successors: FxHashMap<&Name, Vec<&Name>> = FxHashMap::default();
    for transition in &chart.transitions {
        for from in &transition.from {
            successors.entry(&from.name).or_default().extend(transition.to.iter().map(|to| &to.name));
        }
    }
    let mut waiting: Vec<&Name> =
        chart.steps.iter().rev().filter(|step| step.initial).map(|step| &step.name.name).collect();
    let (mut seen, mut ranks) = (FxHashSet::default(), FxHashMap::default());
    while let Some(name) = waiting.pop() {
        let Some(step) = steps.get(name).filter(|_| seen.insert(name)) else { continue };
        for action in step.associations.iter().filter_map(|association| association.action.as_ident()) {
            let rank = ranks.len();
            ranks.entry(action.name).or_insert(rank);
        }
        waiting.extend(successors.get(name).into_iter().flatten().rev());
    }
    members.sort_by_key(|member| ranks.get(&member.name.name).copied().unwrap_or(usize::MAX));
}

/// What a transition can take a token from. In CODESYS, the branches of a selection may end in steps.
fn alternatives(sheet: &Sheet<'_>, transition: usize, before: &[Vec<usize>]) -> Vec<usize> {
    let (mut waiting, mut seen, mut found) = (before[transition].clone(), FxHashSet::default(), Vec::new());
    while let Some(part) = waiting.pop() {
        match sheet.parts[part].kind {
            _ if !seen.insert(part) => {}
            Kind::Selection => waiting.extend(&before[part]),
            _ => found.push(part),
        }
    }
    found
}

impl<'a> Reader<'_, 'a> {
    fn sheet(&mut self, code: Node<'a>, is_macro: bool) -> Ends {
        let sheet = Sheet::read(self.importer, code, &self.owner.body_name());
        let (mut before, mut after) = (vec![Vec::new(); sheet.parts.len()], vec![Vec::new(); sheet.parts.len()]);
        for (index, part) in sheet.parts.iter().enumerate().filter(|(_, part)| part.kind.is_of_chart()) {
            let links = if part.kind == Kind::Transition { &part.inputs[..CONDITION] } else { &part.inputs[..] };
            // CODESYS draws a line from a jump to the end of its branch, but no token goes that way.
            for source in links
                .iter()
                .flat_map(|pin| &pin.sources)
                .filter(|source| sheet.parts[source.part].kind != Kind::JumpStep)
            {
                before[index].push(source.part);
                after[source.part].extend((part.kind != Kind::ActionBlock).then_some(index));
            }
        }
        let (mut steps, mut ends, mut indices) = (FxHashMap::default(), Ends::default(), FxHashMap::default());
        for (index, part) in sheet.parts.iter().enumerate() {
            let is_step =
                |part: usize| matches!(sheet.parts[part].kind, Kind::InitialStep | Kind::Step | Kind::MacroStep);
            if (is_step(index) || part.kind == Kind::JumpStep) && before[index].iter().any(|&above| is_step(above)) {
                self.importer.report(Code::Chart, part.node, OUT_OF_TURN);
            }
            let own = match part.kind {
                Kind::InitialStep | Kind::Step => {
                    indices.insert(index, self.chart.steps.len());
                    self.step(part, is_macro)
                }
                Kind::MacroStep => self.macro_step(part),
                Kind::JumpStep => Ends { first: vec![self.importer.name(part.node, "targetName")], last: Vec::new() },
                _ => continue,
            };
            ends.first.extend(
                own.first.iter().filter(|_| before[index].is_empty() || part.kind == Kind::InitialStep).cloned(),
            );
            ends.last.extend(own.last.iter().filter(|_| after[index].is_empty()).cloned());
            steps.insert(index, own);
        }
        for (index, part) in sheet.parts.iter().enumerate() {
            if part.kind == Kind::ActionBlock {
                let mut above =
                    std::iter::successors(Some(index), |&block| before[block].first().copied()).take(sheet.parts.len());
                let step = above.find(|&part| sheet.parts[part].kind != Kind::ActionBlock);
                match step.and_then(|step| indices.get(&step)) {
                    Some(&step) => self.action_block(part, step),
                    None => {
                        _ = self.importer.report(
                            Code::NoEffect,
                            part.node,
                            "this action block belongs to no step, so it never runs",
                        )
                    }
                }
            } else if let Some(name) = part.node.value("name").filter(|_| part.kind == Kind::Simultaneous) {
                let entered = self.linked_steps(&sheet, &after[index], &after, &steps, true);
                self.entries.insert(Name::new(name), entered);
            }
        }

        let mut translated = network::translate(self.importer, self.owner, &sheet, None);
        if !translated.statements.is_empty() {
            // The checker runs the statements of a named condition in every scan, before any is tested.
            let name = Ident::new(format!("network {}", code.range().start), self.importer.span(code));
            let always = super::syntax::boolean(true, name.span);
            self.chart.conditions.push((name, Condition::Network(translated.statements, always)));
        }
        let mut transitions: Vec<usize> =
            (0..sheet.parts.len()).filter(|&part| sheet.parts[part].kind == Kind::Transition).collect();
        // Of the branches of a divergence, the one on the left has priority.
        transitions.sort_by_key(|&part| sheet.parts[part].position[0]);
        for index in transitions {
            let node = sheet.parts[index].node;
            let to = self.linked_steps(&sheet, &after[index], &after, &steps, true);
            let sources = alternatives(&sheet, index, &before);
            if sources.is_empty() || to.is_empty() {
                self.importer.report(
                    Code::Chart,
                    node,
                    "a transition needs a step before it, and a step or a jump after it",
                );
                continue;
            }
            let mut condition = self.condition(node, translated.conditions.remove(&index));
            let priority = node
                .value("priority")
                .filter(|&priority| priority != "0")
                .map(|_| self.importer.attribute_expression(node, "priority"));
            for source in sources {
                let from = self.linked_steps(&sheet, &[source], &before, &steps, false);
                if from.is_empty() {
                    self.importer.report(Code::Chart, node, "no step leads to this transition");
                    continue;
                }
                let (priority, to, span) = (priority.clone(), to.clone(), self.importer.span(node));
                self.chart.transitions.push(Transition {
                    name: None,
                    priority,
                    from,
                    to,
                    condition: condition.clone(),
                    span,
                });
                if let Condition::Network(statements, _) = &mut condition {
                    statements.clear();
                }
            }
        }
        ends
    }

    fn step(&mut self, part: &Part<'a>, is_in_macro: bool) -> Ends {
        let name = self.importer.name(part.node, "name");
        self.refuse_negation(part);
        let mut associations = Vec::new();
        for attribute in part.node.added("attributes").into_iter().flat_map(Element::elements) {
            let Some(words) = attribute.words() else { continue };
            if let Some((_, qualifier)) =
                STEP_ACTIONS.into_iter().find(|(guid, _)| attribute.value("guid") == Some(guid))
            {
                let qualifier = Ident::new(qualifier, self.importer.span(attribute)).into();
                associations.push(Association {
                    action: self.importer.content_expression(attribute),
                    arguments: vec![qualifier],
                });
            } else if words
                .split_once('#')
                .is_some_and(|(prefix, _)| ["t", "time"].contains(&prefix.to_lowercase().as_str()))
            {
                self.importer.report(
                    Code::Unsupported,
                    attribute,
                    "a step's least and greatest time are not supported: test its `T`",
                );
            }
        }
        self.chart.steps.push(Step {
            name: name.clone(),
            initial: part.kind == Kind::InitialStep && !is_in_macro,
            associations,
        });
        Ends { first: vec![name.clone()], last: vec![name] }
    }

    /// The steps of a macro step join the chart.
    fn macro_step(&mut self, part: &Part<'a>) -> Ends {
        let code = part.node.child("body").and_then(|body| body.child("SFC"));
        let outer = std::mem::replace(
            &mut self.owner.part,
            part.node.value("name").map_or(format!("macro{}", part.id), str::to_owned),
        );
        let ends = code.map(|code| self.sheet(code, true)).unwrap_or_default();
        self.owner.part = outer;
        if ends.first.len() != 1 || ends.last.len() != 1 {
            self.importer.report(
                Code::Chart,
                part.node,
                "a macro step needs an SFC body that starts with one step and ends with one",
            );
        }
        self.entries.extend(part.node.value("name").map(|name| (Name::new(name), ends.first.clone())));
        ends
    }

    fn action_block(&mut self, part: &Part<'a>, step: usize) {
        self.refuse_negation(part);
        for node in part.node.all("action") {
            let span = self.importer.span(node);
            let action = match (node.child("inline"), node.child("reference")) {
                (Some(inline), _) => {
                    let Step { name, associations, .. } = &self.chart.steps[step];
                    let name = Ident::new(format!("_{name}_action{}", associations.len() + 1), span);
                    let outer = std::mem::replace(&mut self.owner.part, name.to_string());
                    let body = pous::body(self.importer, self.owner, inline);
                    self.owner.part = outer;
                    let action =
                        Pou { body, span: self.importer.whole_span(node), ..Pou::new(PouKind::Action, name.clone()) };
                    self.owner.inline_actions.push(action);
                    name.into()
                }
                (None, Some(reference)) => self.importer.attribute_expression(reference, "name"),
                (None, None) => {
                    self.importer.fail(Code::Association, node, "this action has neither a name nor a body")
                }
            };
            let qualifier = node.value("qualifier").unwrap_or("N").to_uppercase();
            let mut arguments = vec![Ident::new(&qualifier, span).into()];
            let is_timed = qualifier.contains(['L', 'D']);
            for attribute in ["duration", "indicator"].into_iter().skip(usize::from(!is_timed)) {
                arguments.extend(node.value(attribute).map(|_| self.importer.attribute_expression(node, attribute)));
            }
            self.chart.steps[step].associations.push(Association { action, arguments });
        }
    }

    fn refuse_negation(&mut self, part: &Part<'a>) {
        if part.node.is_set("negated") {
            self.importer.report(Code::Unsupported, part.node, "a negated step or action block is not supported");
        }
    }

    /// The steps that are reached through divergences and convergences, forwards or backwards.
    fn linked_steps(
        &mut self,
        sheet: &Sheet<'a>,
        first: &[usize],
        links: &[Vec<usize>],
        steps: &FxHashMap<usize, Ends>,
        forwards: bool,
    ) -> Vec<Ident> {
        let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
        let mut waiting: Vec<usize> = first.iter().rev().copied().collect();
        while let Some(index) = waiting.pop() {
            let part = &sheet.parts[index];
            match steps.get(&index) {
                _ if !seen.insert(index) => {}
                Some(ends) => found.extend((if forwards { &ends.first } else { &ends.last }).iter().cloned()),
                None if part.kind == Kind::Simultaneous || part.kind == Kind::Selection && links[index].len() <= 1 => {
                    waiting.extend(links[index].iter().rev());
                }
                None => _ = self.importer.report(Code::Chart, part.node, OUT_OF_TURN),
            }
        }
        found
    }

    /// `wired` is what a network gives the transition.
    fn condition(&mut self, transition: Node<'a>, wired: Option<Expression>) -> Condition {
        let holder = transition.child("condition").unwrap_or(transition);
        let is_negated = holder.is_set("negated");
        let value = match (wired, holder.child("inline"), holder.child("reference")) {
            (Some(value), ..) => value,
            (_, Some(inline), _) => return conditions::import(self.importer, self.owner, inline, inline, is_negated),
            (_, _, Some(reference)) if is_negated => {
                let name = self.importer.name(reference, "name");
                match self
                    .owner
                    .node
                    .list("transitions")
                    .find(|node| node.value("name").is_some_and(|it| name.name.is(it)))
                {
                    Some(node) => {
                        return conditions::import(
                            self.importer,
                            self.owner,
                            node,
                            node.child("body").unwrap_or(node),
                            true,
                        );
                    }
                    None => super::syntax::not(self.importer.attribute_expression(reference, "name")),
                }
            }
            (_, _, Some(reference)) => self.importer.attribute_expression(reference, "name"),
            _ => self.importer.fail(Code::Chart, transition, "this transition has no condition"),
        };
        if let Some(node) = value.as_ident().and_then(|name| self.named.remove(&name.name)) {
            let condition =
                conditions::import(self.importer, self.owner, node, node.child("body").unwrap_or(node), false);
            self.chart.conditions.push((self.importer.name(node, "name"), condition));
        }
        Condition::Expression(value)
    }
}
