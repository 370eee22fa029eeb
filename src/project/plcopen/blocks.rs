//! The blocks of a network as calls.

use super::network::Network;
use super::sheet::{Part, Pin, Source};
use super::syntax::{assign, boolean, evaluate, member, named_type, when};
use crate::diagnostic::Code;
use crate::diagram::Kind;
use crate::project::xml::Element;
use crate::stdlib::functions::{self, Function};
use gantry_grammar::ast::{Argument, BinaryOperator, Body, Expression, ExpressionKind, TypeSpec};
use gantry_grammar::{Ident, Name};
use rustc_hash::{FxHashMap, FxHashSet};

/// How many functions are looked through for the type of an output.
const FARTHEST_TYPE: usize = 64;

impl Part<'_> {
    /// It calls a function block, whose outputs last.
    pub fn is_instance(&self) -> bool {
        self.kind == Kind::Block
            && self.node.value("instanceName").is_some()
            && !matches!(self.call_type(), "method" | "function" | "operator" | "execute")
    }

    /// What CODESYS says that a block calls.
    fn call_type(&self) -> &str {
        self.node.added("CallType").and_then(Element::words).unwrap_or_default()
    }
}

impl Network<'_, '_> {
    pub fn block(&mut self, index: usize) {
        let part = &self.sheet.parts[index];
        let span = self.importer.span(part.node);
        if let Some(code) = part.node.added("STCode") {
            let enable = part.inputs.first().and_then(|pin| self.input(index, pin)).unwrap_or(boolean(true, span));
            let enable = self.on_wire(enable);
            if let Body::Statements(body) = self.importer.text_body(code, false) {
                self.statements.extend(when(enable.clone(), body));
            }
            return (0..part.outputs.len())
                .for_each(|output| self.output(Source { part: index, output }, enable.clone()));
        }
        let is_standard = self.standard_function(index).is_some();
        let is_read = |this: &Self, output: usize| {
            this.readers.contains_key(&Source { part: index, output }) || part.outputs[output].operand().is_some()
        };
        let result = self.result_pin(index);
        if is_standard
            && !part.inputs.iter().any(Pin::is_connected)
            && !(0..part.outputs.len()).any(|output| is_read(self, output))
        {
            return;
        }

        let (mut arguments, given) = self.arguments(index, is_standard);
        let reads_eno = (0..part.outputs.len()).any(|output| part.outputs[output].is("ENO") && is_read(self, output));
        let done = (reads_eno || given.contains_key(&Name::new("EN"))).then(|| self.wire(span));
        let pass_on = |name: &str, wire: &Expression| Argument::Output {
            name: Ident::new(name, span),
            negated: false,
            target: Some(wire.clone()),
        };
        arguments.extend(done.as_ref().map(|done| pass_on("ENO", done)));
        let mut values = Vec::new();
        for (output, pin) in part.outputs.iter().enumerate() {
            values.push(match () {
                () if !is_read(self, output) => None,
                () if pin.is("ENO") => done.clone(),
                () if pin.is_in_out => Some(
                    given.get(&Name::new(pin.name)).cloned().unwrap_or(Expression::new(ExpressionKind::Error, span)),
                ),
                () if part.is_instance() => Some(self.instance_output(Source { part: index, output })),
                () => {
                    let wire = self.wire(span);
                    arguments.extend((Some(output) != result).then(|| pass_on(pin.name, &wire)));
                    Some(wire)
                }
            });
        }
        let call = Expression::new(ExpressionKind::Call { callee: self.callee(index).into(), arguments }, span);
        let statement = match result.and_then(|output| Some((output, values[output].clone()?.kind))) {
            Some((output, ExpressionKind::Wire { number, .. })) => {
                let sink = done.as_ref().and_then(|_| self.sink(Source { part: index, output })).map(Box::new);
                assign(Expression::new(ExpressionKind::Wire { number, sink }, span), call)
            }
            _ => evaluate(call),
        };
        self.statements.push(statement);
        self.done.extend(done.map(|done| (index, done)));
        for (output, value) in values.into_iter().enumerate() {
            if let Some(value) = value {
                self.output(Source { part: index, output }, value);
            }
        }
    }

    pub fn instance_output(&mut self, source: Source) -> Expression {
        let part = &self.sheet.parts[source.part];
        let name = self.importer.name(part.outputs[source.output].holder, "formalParameter");
        member(self.importer.attribute_expression(part.node, "instanceName"), name)
    }

    /// The type of an output, as far as the diagram and the POU's own declarations show it.
    pub fn output_type(&self, source: Source) -> Option<TypeSpec> {
        let sheet = self.sheet;
        let span = self.importer.span(sheet.parts[source.part].node);
        let declared = |part: &Part<'_>| self.owner.declared.get(&Name::new(part.text())).cloned();
        let (mut waiting, mut seen, mut is_logic) = (vec![source], FxHashSet::default(), false);
        while let Some(source) = waiting.pop().filter(|_| seen.len() < FARTHEST_TYPE) {
            let (part, pin) = (&sheet.parts[source.part], &sheet.parts[source.part].outputs[source.output]);
            let function = self.standard_function(source.part);
            let alike = match function {
                _ if !seen.insert(source) => continue,
                _ if pin.has_edge() || pin.is("ENO") => return Some(named_type("BOOL", span)),
                _ if matches!(part.kind, Kind::Contact | Kind::Coil | Kind::LeftRail) => {
                    return Some(named_type("BOOL", span));
                }
                _ if part.kind == Kind::Variable && declared(part).is_some() => return declared(part),
                Some(Function::Compare(_)) => return Some(named_type("BOOL", span)),
                Some(Function::Conversion(functions::Conversion { to: Some(to), .. })) => {
                    return Some(named_type(&to, span));
                }
                Some(
                    Function::Not | Function::Binary(BinaryOperator::And | BinaryOperator::Or | BinaryOperator::Xor),
                ) => {
                    is_logic = true;
                    0..usize::MAX
                }
                Some(Function::Select | Function::Multiplex) => 1..usize::MAX,
                Some(Function::Shift(_) | Function::Math(_) | Function::Binary(BinaryOperator::Power)) => 0..1,
                Some(
                    Function::Binary(_)
                    | Function::Minimum
                    | Function::Maximum
                    | Function::Limit
                    | Function::Move
                    | Function::Absolute,
                ) => 0..usize::MAX,
                _ => 0..0,
            };
            let readers = self.readers.get(&source).into_iter().flatten().map(|&(reader, _)| &sheet.parts[reader]);
            if let Some(spec) = readers
                .filter(|reader| matches!(reader.kind, Kind::Variable | Kind::Coil | Kind::Contact))
                .find_map(declared)
            {
                return Some(spec);
            }
            let inputs = part.inputs.iter().filter(|pin| !pin.is("EN")).take(alike.end).skip(alike.start);
            waiting.extend(inputs.flat_map(|pin| &pin.sources));
        }
        is_logic.then(|| named_type("BOOL", span))
    }

    /// The arguments, and the value of each input by its name.
    fn arguments(&mut self, index: usize, is_standard: bool) -> (Vec<Argument>, FxHashMap<Name, Expression>) {
        let part = &self.sheet.parts[index];
        // CODESYS numbers the inputs of its operators in a way of its own.
        let is_positional = is_standard && self.importer.unit.dialect.rules().extensions
            || part.call_type() == "operator"
            || part.inputs.iter().any(|pin| pin.name.is_empty());
        let (mut arguments, mut given) = (Vec::new(), FxHashMap::default());
        let mut enable = None;
        for pin in &part.inputs {
            let is_blank = |source: &Source| {
                self.sheet.parts[source.part].kind == Kind::Variable && self.sheet.parts[source.part].text().is_empty()
            };
            let value =
                if matches!(&pin.sources[..], [only] if is_blank(only)) { None } else { self.input(index, pin) };
            let name = Ident::new(pin.name, self.importer.span(pin.holder));
            given.extend(value.clone().map(|value| (name.name.clone(), value)));
            match value {
                Some(value) if pin.is("EN") => enable = Some(Argument::Input { name, value: Some(value) }),
                Some(value) if is_positional => arguments.push(Argument::Positional(value)),
                Some(value) => arguments.push(Argument::Input { name, value: Some(value) }),
                None if is_positional && !pin.is("EN") => {
                    let missing = self.importer.fail(Code::Arguments, pin.holder, "nothing is wired to this input");
                    arguments.push(Argument::Positional(missing));
                }
                None => {}
            }
        }
        arguments.extend(enable);
        (arguments, given)
    }

    fn callee(&mut self, index: usize) -> Expression {
        let part = &self.sheet.parts[index];
        let type_name = self.importer.name(part.node, "typeName");
        let last = Ident::new(part.text().rsplit('.').next().unwrap_or_default(), type_name.span);
        match part.node.value("instanceName").filter(|_| !matches!(part.call_type(), "function" | "operator")) {
            Some(instance) => {
                let callee = self.importer.attribute_expression(part.node, "instanceName");
                let names_member = instance.rsplit('.').next().is_some_and(|end| last.name.is(end));
                if matches!(part.call_type(), "method" | "action") && !names_member {
                    member(callee, last)
                } else {
                    callee
                }
            }
            None if part.text().contains('.') => self.importer.attribute_expression(part.node, "typeName"),
            // AND and its kin would not parse as names.
            None => type_name.into(),
        }
    }

    fn standard_function(&self, index: usize) -> Option<Function> {
        let part = Some(&self.sheet.parts[index]).filter(|part| part.kind == Kind::Block && !part.is_instance())?;
        functions::find(&part.text().to_uppercase(), self.importer.unit.dialect, false)
    }

    /// The output that carries a function's result. Each editor has its own name for it.
    fn result_pin(&self, index: usize) -> Option<usize> {
        let part =
            Some(&self.sheet.parts[index]).filter(|part| !part.is_instance() && part.call_type() != "program")?;
        let first = part.outputs.iter().position(|pin| !pin.is("ENO") && !pin.is_in_out);
        if self.standard_function(index).is_some() || part.call_type() == "operator" {
            return first;
        }
        let names = ["", part.text().rsplit('.').next().unwrap_or_default(), "OUT", "Out1"];
        names.into_iter().find_map(|name| part.outputs.iter().position(|pin| pin.is(name) && !pin.is_in_out))
    }

    /// A variable that an output goes to, whose type an untyped result can take.
    fn sink(&mut self, source: Source) -> Option<Expression> {
        let sheet = self.sheet;
        if let Some(operand) = sheet.parts[source.part].outputs[source.output].operand() {
            return Some(self.importer.content_expression(operand));
        }
        let mut readers = self.readers.get(&source)?.iter().copied();
        let takes_it = |part: &Part<'_>| matches!(part.kind, Kind::Variable | Kind::Coil) || part.is_instance();
        let (reader, input) = readers.find(|&(reader, _)| takes_it(&sheet.parts[reader]))?;
        let part = &sheet.parts[reader];
        if !part.is_instance() {
            return Some(self.operand(reader));
        }
        let name = Ident::new(part.inputs[input].name, self.importer.span(part.node));
        Some(member(self.importer.attribute_expression(part.node, "instanceName"), name))
    }
}
