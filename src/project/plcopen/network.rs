//! LD and FBD networks as statements.
//!
//! A value that one element reads becomes part of that one's expression. One that several read is put on a wire, so it
//! is computed once. One that is read before it is computed, as in a feedback loop, is kept in a variable of the POU.

use super::order::execution_order;
use super::owner::Owner;
use super::sheet::{CONDITION, Part, Pin, Sheet, Source};
use super::syntax::{and, assign, boolean, named_type, not, or, when};
use crate::diagnostic::Code;
use crate::diagram::{Kind, Modifier};
use crate::project::importer::Importer;
use crate::project::xml::Element;
use gantry_grammar::ast::{Expression, ExpressionKind, Statement, StatementKind};
use gantry_grammar::{Ident, Name, Span};
use rustc_hash::FxHashMap;

/// A taller expression is put on a wire, so that no rung is too long for the checker.
const TALLEST: u16 = 64;

pub struct Network<'n, 'a> {
    pub importer: &'n mut Importer,
    pub owner: &'n mut Owner<'a>,
    pub sheet: &'n Sheet<'a>,
    pub statements: Vec<Statement>,
    /// What the outputs that have been computed carry.
    pub values: FxHashMap<Source, Expression>,
    /// The inputs that each output leads to, as an element and the index of its input.
    pub readers: FxHashMap<Source, Vec<(usize, usize)>>,
    /// The variables that keep outputs from scan to scan.
    pub kept: FxHashMap<Source, Expression>,
    /// ENO of the blocks that have been run under its control.
    pub done: FxHashMap<usize, Expression>,
    /// The variable that shows an edge, by the span of its pin.
    pub pulses: FxHashMap<Span, Ident>,
    pub order: Vec<usize>,
    /// The elements that take the condition of a transition, with the index of that input.
    results: FxHashMap<usize, usize>,
    conditions: FxHashMap<usize, Expression>,
    /// Blocks and edges have been dealt with, and only their results are read.
    only_reads: bool,
}

/// What a sheet comes to.
pub struct Translated {
    pub statements: Vec<Statement>,
    pub conditions: FxHashMap<usize, Expression>,
}

pub fn statements<'a>(importer: &mut Importer, owner: &mut Owner<'a>, sheet: &Sheet<'a>) -> Vec<Statement> {
    for part in sheet.parts.iter().filter(|part| part.kind.is_of_chart()) {
        importer.report(Code::Chart, part.node, "this element belongs in an SFC body");
    }
    translate(importer, owner, sheet, None).statements
}

/// The conditions are those of the sheet's transitions, and of `result`, a coil or a variable that stands for one.
pub fn translate<'a>(
    importer: &mut Importer,
    owner: &mut Owner<'a>,
    sheet: &Sheet<'a>,
    result: Option<usize>,
) -> Translated {
    let like_beremiz = importer.unit.dialect.rules().diagrams_like_beremiz;
    if !like_beremiz && !importer.unit.dialect.rules().extensions {
        let is_taken =
            |part: &&Part<'_>| part.kind == Kind::Connector && owner.declared.contains_key(&Name::new(part.text()));
        for part in sheet.parts.iter().filter(is_taken) {
            importer.report(
                Code::Duplicate,
                part.node,
                format!("`{}` names both a connector and a variable", part.text()),
            );
        }
    }
    let transitions = (0..sheet.parts.len()).filter(|&part| sheet.parts[part].kind == Kind::Transition);
    let mut network = Network {
        importer,
        owner,
        sheet,
        statements: Vec::new(),
        values: FxHashMap::default(),
        readers: FxHashMap::default(),
        kept: FxHashMap::default(),
        done: FxHashMap::default(),
        pulses: FxHashMap::default(),
        order: execution_order(sheet, like_beremiz),
        results: transitions.map(|part| (part, CONDITION)).chain(result.map(|part| (part, 0))).collect(),
        conditions: FxHashMap::default(),
        only_reads: false,
    };
    let defers = like_beremiz && !network.results.is_empty();
    network.find_readers();
    network.keep_late_outputs(defers);
    network.run_all();
    if defers {
        // There, the blocks that conditions need run among the chart's actions, after the conditions are tested.
        let statements = std::mem::take(&mut network.statements);
        if sheet.parts.iter().any(|part| part.kind == Kind::Block)
            || !network.pulses.is_empty()
            || network.has_outputs()
        {
            network.owner.deferred.extend(statements);
        }
        network.only_reads = true;
        network.values.clear();
        network.run_all();
    }
    let diagram = super::drawing::draw(&network);
    network.importer.outline.diagrams.extend(diagram);
    Translated { statements: network.statements, conditions: network.conditions }
}

impl<'a> Network<'_, 'a> {
    /// What reaches an input, with its negation or edge.
    pub fn input(&mut self, part: usize, pin: &Pin<'a>) -> Option<Expression> {
        let mut joined = pin.operand().map(|operand| self.importer.content_expression(operand));
        for &source in &pin.sources {
            let value = self.value(source);
            joined = Some(match joined {
                Some(earlier) => self.shortened(or(earlier, value)),
                None => value,
            });
        }
        Some(self.modified(part, pin, joined?))
    }

    /// Notes what an output carries. `value` is evaluated where it is read, so it should be no more than a name.
    pub fn output(&mut self, source: Source, value: Expression) {
        let pin = &self.sheet.parts[source.part].outputs[source.output];
        let value = if pin.is_in_out { value } else { self.modified(source.part, pin, value) };
        if let Some(kept) = self.kept.get(&source).filter(|_| !self.only_reads) {
            self.statements.push(assign(kept.clone(), value.clone()));
        }
        if let Some(operand) =
            pin.operand().filter(|_| self.sheet.parts[source.part].kind == Kind::Block && !pin.is_in_out)
        {
            let target = self.importer.content_expression(operand);
            self.write(target, value.clone(), pin.modifier, self.guard(source));
        }
        self.values.insert(source, value);
    }

    /// A new wire. It has the type of the first value that it is given.
    pub fn wire(&mut self, span: Span) -> Expression {
        self.importer.wires += 1;
        Expression::new(ExpressionKind::Wire { number: self.importer.wires, sink: None }, span)
    }

    /// The value as it is at this point.
    pub fn on_wire(&mut self, value: Expression) -> Expression {
        if matches!(value.kind, ExpressionKind::Wire { .. } | ExpressionKind::Literal(_)) {
            return value;
        }
        let wire = self.wire(value.span);
        self.statements.push(assign(wire.clone(), value));
        wire
    }

    pub fn operand(&mut self, part: usize) -> Expression {
        let part = &self.sheet.parts[part];
        match part.operand().filter(|operand| operand.words().is_some_and(|words| words != "???")) {
            Some(operand) => self.importer.content_expression(operand),
            None => self.importer.fail(Code::Syntax, part.node, "this element names no variable"),
        }
    }

    fn find_readers(&mut self) {
        for &part in &self.order {
            let skipped = if self.sheet.parts[part].kind == Kind::Transition { CONDITION } else { 0 };
            for (input, pin) in self.sheet.parts[part].inputs.iter().enumerate().skip(skipped) {
                pin.sources.iter().for_each(|&source| self.readers.entry(source).or_default().push((part, input)));
            }
        }
    }

    /// A label between an output and its reader means that the one can run without the other.
    fn keep_late_outputs(&mut self, defers: bool) {
        let sheet = self.sheet;
        let (mut labels, mut places) = (0, vec![(0, 0); sheet.parts.len()]);
        for (turn, &part) in self.order.iter().enumerate() {
            labels += usize::from(sheet.parts[part].kind == Kind::Label);
            places[part] = (labels, turn);
        }
        for reader in self.order.clone() {
            let reads_later = defers
                && (self.results.contains_key(&reader)
                    || matches!(sheet.parts[reader].kind, Kind::Contact | Kind::Coil));
            for source in sheet.feeders(reader) {
                let (from, to) = (places[source.part], places[reader]);
                let feeder = &sheet.parts[source.part];
                let is_late = from.1 >= to.1 || from.0 != to.0 || reads_later && feeder.kind == Kind::Block;
                // Power flow is shown from variables, and a function's result has none of its own.
                let is_power =
                    feeder.kind == Kind::Block && matches!(sheet.parts[reader].kind, Kind::Contact | Kind::Coil);
                let is_shown = is_power && self.owner.keeps_state() && !feeder.outputs[source.output].is("ENO");
                if (is_late || is_shown) && !self.kept.contains_key(&source) && !self.lasts(source) {
                    let kept = self.variable_for(source, reads_later || is_power);
                    self.kept.insert(source, kept);
                }
            }
        }
    }

    /// Whether an output can be read at any time, since it is a variable.
    fn lasts(&self, source: Source) -> bool {
        let (part, pin) = (&self.sheet.parts[source.part], &self.sheet.parts[source.part].outputs[source.output]);
        !pin.has_edge()
            && (!matches!(part.kind, Kind::Contact | Kind::Coil | Kind::Block) || part.is_instance() && !pin.is_in_out)
    }

    fn variable_for(&mut self, source: Source, is_boolean: bool) -> Expression {
        let part = &self.sheet.parts[source.part];
        let span = self.importer.span(part.node);
        let Some(spec) = (if is_boolean { Some(named_type("BOOL", span)) } else { self.output_type(source) }) else {
            let message =
                "this output is read before it is computed, and its type is not plain: put a variable on its wire";
            return self.importer.fail(Code::Unsupported, part.node, message);
        };
        let name = format!("{}_{}", part.id, part.outputs[source.output].name);
        self.owner.declare_state(self.importer, name.trim_end_matches('_'), spec, None).into()
    }

    fn has_outputs(&self) -> bool {
        self.order.iter().any(|part| self.sheet.parts[*part].acts() && !self.results.contains_key(part))
    }

    fn run_all(&mut self) {
        for part in self.order.clone() {
            self.run(part);
        }
    }

    fn run(&mut self, index: usize) {
        let part = &self.sheet.parts[index];
        let (only, span) = (Source { part: index, output: 0 }, self.importer.span(part.node));
        if let Some(&input) = self.results.get(&index) {
            let value = self.input(index, &part.inputs[input]);
            let value = value.map(|value| {
                if part.kind == Kind::Coil {
                    self.modified(index, &Pin::new(part.node, None, ""), value)
                } else {
                    value
                }
            });
            return self.conditions.extend(value.map(|value| (index, value)));
        }
        match part.kind {
            Kind::Contact => {
                let (power, state) = (self.power(index), self.operand(index));
                let state = self.modified(index, &Pin::new(part.node, None, ""), state);
                let is_shared =
                    self.readers.get(&only).is_some_and(|readers| readers.len() > 1) || self.kept.contains_key(&only);
                let value = if is_shared { self.on_wire(and(power, state)) } else { self.shortened(and(power, state)) };
                self.output(only, value);
            }
            Kind::Coil => self.coil(index),
            _ if self.only_reads => {}
            Kind::Block => self.block(index),
            Kind::Variable => self.variable(index),
            Kind::Label => self
                .statements
                .push(Statement { kind: StatementKind::Label(self.importer.name(part.node, "label")), span }),
            Kind::Jump | Kind::Return => {
                let kind = if part.kind == Kind::Jump {
                    StatementKind::Jump(self.importer.name(part.node, "label"))
                } else {
                    StatementKind::Return(None)
                };
                let condition = self.input(index, &part.inputs[0]).unwrap_or(boolean(true, span));
                self.statements.extend(when(condition, vec![Statement { kind, span }]));
            }
            // A rail needs no code, and the rest is the chart's.
            _ => {}
        }
    }

    fn coil(&mut self, index: usize) {
        let part = &self.sheet.parts[index];
        let (only, pin) = (Source { part: index, output: 0 }, Pin::new(part.node, None, ""));
        let mut power = self.power(index);
        if self.readers.contains_key(&only) {
            power = self.on_wire(power);
        }
        if pin.negated && pin.modifier != Modifier::None {
            self.importer.report(
                Code::Unsupported,
                part.node,
                "a coil that is negated cannot also store or sense an edge",
            );
        }
        if !self.only_reads {
            let (target, value) = (self.operand(index), self.modified(index, &pin, power.clone()));
            self.write(target, value, pin.modifier, None);
        }
        self.output(only, power);
    }

    fn variable(&mut self, index: usize) {
        let part = &self.sheet.parts[index];
        if let Some(pin) = part.inputs.first()
            && let Some(value) = self.input(index, pin)
        {
            let guard = if let [source] = pin.sources[..] { self.guard(source) } else { None };
            let target = self.operand(index);
            self.write(target, value, pin.modifier, guard);
        }
        if part.outputs.first().is_some_and(Pin::has_edge) {
            let value = self.operand(index);
            self.output(Source { part: index, output: 0 }, value);
        }
    }

    /// What reaches a contact or a coil.
    fn power(&mut self, index: usize) -> Expression {
        let part = &self.sheet.parts[index];
        self.input(index, &part.inputs[0]).unwrap_or_else(|| {
            self.importer.report(Code::NoEffect, part.node, "nothing is wired to this element, so no power reaches it");
            boolean(false, self.importer.span(part.node))
        })
    }

    /// A block that has not run leaves the variables at its outputs as they are.
    fn guard(&self, source: Source) -> Option<Expression> {
        self.done.get(&source.part).filter(|_| !self.sheet.parts[source.part].outputs[source.output].is("ENO")).cloned()
    }

    fn write(&mut self, target: Expression, value: Expression, modifier: Modifier, guard: Option<Expression>) {
        let span = target.span;
        let statements = match modifier {
            Modifier::Set | Modifier::Reset => {
                when(value, vec![assign(target, boolean(modifier == Modifier::Set, span))])
            }
            _ => vec![assign(target, value)],
        };
        self.statements.extend(when(guard.unwrap_or(boolean(true, span)), statements));
    }

    fn value(&mut self, source: Source) -> Expression {
        let part = &self.sheet.parts[source.part];
        let pin = &part.outputs[source.output];
        // In a loop through a contact, its readers that come later can read the variable too.
        let is_kept =
            |this: &Self| this.kept.get(&source).filter(|_| !this.only_reads || part.kind != Kind::Contact).cloned();
        if let Some(value) = is_kept(self).or_else(|| self.values.get(&source).or(self.kept.get(&source)).cloned()) {
            return value;
        }
        let value = match part.kind {
            Kind::LeftRail => boolean(true, self.importer.span(part.node)),
            Kind::Variable => self.operand(source.part),
            Kind::Block => self.instance_output(source),
            Kind::InitialStep | Kind::Step => {
                let flag = Ident::new("X", self.importer.span(part.node));
                super::syntax::member(self.importer.name(part.node, "name").into(), flag)
            }
            _ => self.importer.fail(Code::Chart, part.node, "this element has no value to put on a wire"),
        };
        self.modified(source.part, pin, value)
    }

    fn modified(&mut self, part: usize, pin: &Pin<'a>, value: Expression) -> Expression {
        let value = if pin.negated { not(value) } else { value };
        if !pin.has_edge() {
            return value;
        }
        let span = self.importer.span(pin.point.unwrap_or(pin.holder));
        if let Some(pulse) = self.pulses.get(&span).filter(|_| self.only_reads) {
            return pulse.clone().into();
        }
        // Beremiz uses F_TRIG, for which an input that is FALSE in the first scan has just fallen.
        let falls = pin.modifier == Modifier::Falling;
        let initial = (falls && self.importer.unit.dialect.rules().diagrams_like_beremiz).then(|| boolean(true, span));
        let name = format!("{}_{}", self.sheet.parts[part].id, pin.name);
        let name = name.trim_end_matches('_');
        let pulse = self.owner.declare_state(self.importer, &format!("{name}_edge"), named_type("BOOL", span), None);
        let last: Expression =
            self.owner.declare_state(self.importer, &format!("{name}_last"), named_type("BOOL", span), initial).into();
        let now = self.on_wire(value);
        let edge = if falls { and(last.clone(), not(now.clone())) } else { and(now.clone(), not(last.clone())) };
        self.statements.extend([assign(pulse.clone().into(), edge), assign(last, now)]);
        self.pulses.insert(span, pulse.clone());
        pulse.into()
    }

    fn shortened(&mut self, value: Expression) -> Expression {
        if value.height > TALLEST { self.on_wire(value) } else { value }
    }
}
