//! Puts the flat lists that the grammar reads into their places in the tree.
//!
//! The grammar takes the contents of a unit in any order, which keeps it small and its recovery local.

use crate::ast::*;
use crate::builder::Builder;
use crate::{Address, AddressSize, Ident, Span};

/// Something in a POU, or in a configuration or resource.
pub enum Content {
    Nothing,
    Variables(VariableBlock),
    AccessPaths(Vec<AccessDeclaration>),
    Settings(Vec<InstanceSetting>),
    Using(Vec<Path>),
    Members(Vec<Pou>),
    Statement(Statement),
    Instructions(Vec<Instruction>),
    Step(Step),
    Transition(Box<Transition>),
    Condition(Ident, Condition),
    Resource(Resource),
    Task(Task),
    Program(ProgramInstance),
}

/// Something with the offsets of its text.
pub type Placed<T> = (u32, T, u32);

pub enum TopLevel {
    Items(Vec<Item>),
    /// Exports put these after the end of the POU that they belong to.
    Members(Vec<Pou>),
}

pub enum CasePart {
    Labels(Vec<CaseLabel>),
    Statement(Option<Statement>),
}

impl Builder<'_> {
    pub fn items(&self, parts: Vec<Placed<TopLevel>>) -> Vec<Item> {
        let mut items = Vec::new();
        for (start, part, _) in parts {
            match (part, items.last_mut()) {
                (TopLevel::Items(more), _) => items.extend(more),
                (TopLevel::Members(members), Some(Item::Pou(owner))) => owner.members.extend(members),
                (TopLevel::Members(_), _) => self.error(start, start, "this belongs in a function block or a program"),
            }
        }
        items
    }

    pub fn fill_pou(&self, mut pou: Pou, contents: Vec<Placed<Content>>) -> Pou {
        for (start, content, end) in contents {
            let is_empty = matches!(&pou.body, Body::Statements(statements) if statements.is_empty());
            match &content {
                Content::Instructions(_) if is_empty => pou.body = Body::Instructions(Vec::new()),
                Content::Step(_) | Content::Transition(_) | Content::Condition(..) if is_empty => {
                    pou.body = Body::Chart(Chart::default());
                }
                _ => {}
            }
            match (content, &mut pou.body) {
                (Content::Nothing, _) => {}
                (Content::Variables(block), _) => pou.blocks.push(block),
                (Content::AccessPaths(paths), _) => pou.access_paths.extend(paths),
                (Content::Using(paths), _) => pou.usings.extend(paths),
                (Content::Members(members), _) => pou.members.extend(members),
                (Content::Statement(statement), Body::Statements(statements)) => statements.push(statement),
                (Content::Statement(Statement { kind: StatementKind::Error, .. }), _) => {}
                (Content::Instructions(more), Body::Instructions(instructions)) => instructions.extend(more),
                (Content::Step(step), Body::Chart(chart)) => chart.steps.push(step),
                (Content::Transition(transition), Body::Chart(chart)) => chart.transitions.push(*transition),
                (Content::Condition(name, condition), Body::Chart(chart)) => chart.conditions.push((name, condition)),
                (Content::Settings(_) | Content::Resource(_) | Content::Task(_) | Content::Program(_), _) => {
                    self.error(start, end, "this belongs in a configuration");
                }
                _ => self.error(start, end, "a body is written in one language: ST, IL or SFC"),
            }
        }
        pou
    }

    /// A property's accessors. One in an interface that lists none has both.
    pub fn accessors(&self, property: Pou, mut accessors: Vec<Pou>) -> Vec<Pou> {
        if accessors.is_empty() {
            accessors = [PouKind::Getter, PouKind::Setter].map(|kind| Pou::new(kind, property.name.clone())).into();
        }
        for accessor in &mut accessors {
            let visibility = accessor.qualifiers.visibility.or(property.qualifiers.visibility);
            accessor.qualifiers = Qualifiers { visibility, ..property.qualifiers };
            accessor.name = property.name.clone();
            accessor.result = property.result.clone();
            accessor.notes = property.notes.clone();
        }
        accessors
    }

    pub fn configuration(&self, name: Ident, contents: Vec<Placed<Content>>) -> Configuration {
        let mut configuration = Configuration {
            name,
            globals: Vec::new(),
            resources: Vec::new(),
            access_paths: Vec::new(),
            settings: Vec::new(),
            usings: Vec::new(),
        };
        let mut unnamed = Vec::new();
        for (start, content, end) in contents {
            match content {
                Content::Variables(block) => configuration.globals.push(block),
                Content::Resource(resource) => configuration.resources.push(resource),
                Content::AccessPaths(paths) => configuration.access_paths.extend(paths),
                Content::Settings(settings) => configuration.settings.extend(settings),
                Content::Using(paths) => configuration.usings.extend(paths),
                other => unnamed.push((start, other, end)),
            }
        }
        let unnamed = self.resource(None, unnamed);
        if !unnamed.tasks.is_empty() || !unnamed.programs.is_empty() {
            configuration.resources.push(unnamed);
        }
        configuration
    }

    pub fn resource(&self, name: Option<Ident>, contents: Vec<Placed<Content>>) -> Resource {
        let mut resource = Resource { name, ..Resource::default() };
        for (start, content, end) in contents {
            match content {
                Content::Nothing => {}
                Content::Variables(block) => resource.globals.push(block),
                Content::Task(task) => resource.tasks.push(task),
                Content::Program(program) => resource.programs.push(program),
                _ => self.error(start, end, "a resource holds only VAR_GLOBAL, TASK and PROGRAM"),
            }
        }
        resource
    }

    pub fn case_arms(&self, parts: Vec<Placed<CasePart>>) -> Vec<CaseArm> {
        let mut arms: Vec<CaseArm> = Vec::new();
        for (start, part, end) in parts {
            match (part, arms.last_mut()) {
                (CasePart::Labels(labels), _) => arms.push(CaseArm { labels, body: Vec::new() }),
                (CasePart::Statement(statement), Some(arm)) => arm.body.extend(statement),
                (CasePart::Statement(None | Some(Statement { kind: StatementKind::Error, .. })), None) => {}
                (CasePart::Statement(Some(_)), None) => self.error(start, end, "expected a label, such as `1:`, first"),
            }
        }
        arms
    }

    pub fn association(&self, start: u32, end: u32, call: Expression) -> Option<Association> {
        let ExpressionKind::Call { callee, arguments } = call.kind else {
            return Some(Association { action: call, arguments: Vec::new() });
        };
        let arguments = arguments.into_iter().map(|argument| match argument {
            Argument::Positional(value) => Some(value),
            Argument::Input { .. } | Argument::Output { .. } => None,
        });
        let arguments: Option<Vec<_>> = arguments.collect();
        if arguments.is_none() {
            self.error(start, end, "expected a qualifier, a time and indicators, as in `Fill(L, T#5s)`");
        }
        Some(Association { action: *callee, arguments: arguments? })
    }

    pub fn qualifiers(&self, words: Vec<(u32, u32)>) -> Qualifiers {
        let mut qualifiers = Qualifiers::default();
        for (start, end) in words {
            let visibility = match self.text(start, end).to_ascii_uppercase().as_str() {
                "PUBLIC" => Visibility::Public,
                "PROTECTED" => Visibility::Protected,
                "PRIVATE" => Visibility::Private,
                "INTERNAL" => Visibility::Internal,
                flag => {
                    *match flag {
                        "CONSTANT" => &mut qualifiers.constant,
                        "RETAIN" => &mut qualifiers.retain,
                        "NON_RETAIN" => &mut qualifiers.non_retain,
                        "PERSISTENT" => &mut qualifiers.persistent,
                        "ABSTRACT" => &mut qualifiers.is_abstract,
                        "FINAL" => &mut qualifiers.is_final,
                        _ => &mut qualifiers.is_override,
                    } = true;
                    continue;
                }
            };
            if qualifiers.visibility.replace(visibility).is_some() {
                self.error(start, end, "there is an access specifier already");
            }
        }
        qualifiers
    }

    pub fn section(&self, start: u32, end: u32) -> Section {
        match self.text(start, end).to_ascii_uppercase().as_str() {
            "VAR_INPUT" => Section::Input,
            "VAR_OUTPUT" => Section::Output,
            "VAR_IN_OUT" => Section::InOut,
            "VAR_TEMP" => Section::Temp,
            "VAR_EXTERNAL" => Section::External,
            "VAR_GLOBAL" => Section::Global,
            "VAR_STAT" => Section::Static,
            "VAR_INST" => Section::Instance,
            _ => Section::Var,
        }
    }

    /// The type of a declaration that leaves it out, which only one with an address may.
    pub fn implied_type(&self, at: u32, location: Option<&(Address, Span)>) -> TypeSpec {
        let span = self.span(at, at);
        let Some((address, _)) = location else {
            self.error(at, at, "expected a type");
            return TypeSpec { kind: TypeSpecKind::Error, span };
        };
        let name = match address.size {
            AddressSize::Bit => "BOOL",
            AddressSize::Byte => "BYTE",
            AddressSize::Word => "WORD",
            AddressSize::DoubleWord => "DWORD",
            AddressSize::LongWord => "LWORD",
        };
        TypeSpec { kind: TypeSpecKind::Named(vec![Ident::new(name, span)]), span }
    }
}
