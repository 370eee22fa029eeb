//! Symbols and calls in words.

use super::{Analysis, Symbol};
use crate::check::Checker;
use crate::check::expressions::Meaning;
use crate::check::symbols::*;
use crate::stdlib::functions::Function;
use crate::types::{Section, TypeId};
use gantry_grammar::Span;
use gantry_grammar::ast::{self, TypeSpecKind};

#[derive(Clone, Debug)]
pub struct Description {
    /// `None` for what the compiler knows itself.
    pub symbol: Option<Symbol>,
    pub name: String,
    pub kind: Kind,
    /// The words that would declare it, such as `VAR_INPUT` or `FUNCTION`.
    pub keywords: String,
    /// What follows the name, such as ` : REAL := 1.5`.
    pub rest: String,
    pub comment: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Variable(Section),
    Constant,
    Field,
    Member,
    Function,
    Method,
    Property,
    Block,
    Interface,
    Program,
    Type,
    Namespace,
    Task,
}

pub struct Signature {
    pub callee: Description,
    pub parameters: Vec<Description>,
}

impl Analysis<'_> {
    pub fn describe(&self, symbol: Symbol) -> Description {
        self.checker.describe_symbol(symbol)
    }

    /// The parameters of what an expression would call.
    pub fn signature(&mut self, callee: &ast::Expression) -> Option<Signature> {
        self.occurrences();
        self.ask(callee.span, |checker| {
            let pou = match checker.callee(callee) {
                Meaning::Standard(function) => {
                    return Some(standard_signature(&checker.sources.text(callee.span).to_uppercase(), &function));
                }
                Meaning::Routine(pou, _) => pou,
                Meaning::Base(object) => object.class,
                Meaning::Program(instance) => checker.pou_of(checker.model[instance].ty)?,
                Meaning::Value(value) | Meaning::Variable(_, value) => {
                    checker.pou_of(value.ty).filter(|&pou| checker.symbols[pou].kind == PouKind::FunctionBlock)?
                }
                _ => return None,
            };
            Some(checker.signature_of(pou))
        })
    }

    /// The parameters of a symbol that is called, or whose type is.
    pub fn signature_of(&self, symbol: Symbol) -> Option<Signature> {
        let pou = match symbol {
            Symbol::Pou(pou) => pou,
            Symbol::Variable(id) => self.checker.pou_of(self.checker.known_type(id))?,
            _ => return None,
        };
        let kinds = [PouKind::Function, PouKind::FunctionBlock, PouKind::Method, PouKind::Program];
        kinds.contains(&self.checker.symbols[pou].kind).then(|| self.checker.signature_of(pou))
    }
}

impl Description {
    pub(super) fn plain(name: &str, kind: Kind, keywords: &str) -> Self {
        Self { symbol: None, name: name.into(), kind, keywords: keywords.into(), rest: String::new(), comment: None }
    }

    /// As it would be declared.
    pub fn heading(&self) -> String {
        format!("{} {}{}", self.keywords, self.name, self.rest).trim_start().into()
    }
}

impl Checker<'_> {
    pub(super) fn describe_symbol(&self, symbol: Symbol) -> Description {
        let (kind, keywords, rest, comment) = match symbol {
            Symbol::Variable(id) => return self.describe_variable(id),
            Symbol::Pou(id) => {
                let (kind, keyword) = pou_words(self.symbols[id].kind);
                let syntax = self.symbols[id].syntax;
                let result = syntax.and_then(|it| self.written(it.result.as_ref()?.span)).map(|it| format!(" : {it}"));
                let base = self.symbols[id].base.map(|base| format!(" EXTENDS {}", self.symbols[base].name));
                (kind, keyword, result.or(base), syntax.and_then(|it| it.notes.comment.clone()))
            }
            Symbol::Type(id) => {
                let ast::TypeDeclaration { spec, notes, .. } = self.symbols[id].syntax;
                let rest = match spec.kind {
                    TypeSpecKind::Structure { .. } => Some("STRUCT".into()),
                    TypeSpecKind::Union(_) => Some("UNION".into()),
                    _ => self.written(spec.span),
                };
                (Kind::Type, "TYPE", rest.map(|it| format!(" : {it}")), notes.comment.clone())
            }
            Symbol::Member(ty, index) => {
                let value = self.model.types.enumeration(ty).map(|it| it.members[index].1);
                (Kind::Member, "", value.map(|value| format!(" : {} := {value}", self.type_name(ty))), None)
            }
            Symbol::Namespace(_) => (Kind::Namespace, "NAMESPACE", None, None),
            Symbol::Task(_) => (Kind::Task, "TASK", None, None),
            Symbol::Instance(id) => {
                let ty = self.model[id].ty;
                let comment = self.model.types.record(ty).and_then(|it| it.comment.clone());
                (Kind::Program, "PROGRAM", Some(format!(" : {}", self.type_name(ty))), comment)
            }
        };
        let plain = Description::plain(self.symbol_name(symbol), kind, keywords);
        Description { symbol: Some(symbol), rest: rest.unwrap_or_default(), comment, ..plain }
    }

    fn describe_variable(&self, id: VariableId) -> Description {
        let Variable { section, qualifiers, syntax, spec, storage, .. } = self.symbols[id];
        let is_field = matches!(storage, Storage::Field(owner, _) if self.symbols[owner].syntax.is_none());
        let marks = [
            (qualifiers.constant, " CONSTANT"),
            (qualifiers.retain, " RETAIN"),
            (qualifiers.persistent, " PERSISTENT"),
        ];
        let marks: String = marks.into_iter().filter_map(|(has, word)| has.then_some(word)).collect();
        let (kind, keywords) = match (is_field, qualifiers.constant && section != Section::Input) {
            (true, _) => (Kind::Field, String::new()),
            (false, true) => (Kind::Constant, format!("{}{marks}", section_keyword(section))),
            (false, false) => (Kind::Variable(section), format!("{}{marks}", section_keyword(section))),
        };
        let address = self.symbols[id].location().map(|(address, _)| format!(" AT {address}"));
        let written = spec.filter(|it| !matches!(it.kind, TypeSpecKind::Error)).and_then(|it| self.written(it.span));
        let ty = format!(" : {}", written.unwrap_or_else(|| self.type_name(self.known_type(id))));
        let value = syntax.and_then(|it| self.written(it.initialiser.as_ref()?.span)).map(|it| format!(" := {it}"));
        let comment = |id: VariableId| self.symbols[id].syntax?.notes.comment.clone();
        Description {
            symbol: Some(Symbol::Variable(id)),
            rest: [address, Some(ty), value].into_iter().flatten().collect(),
            comment: comment(id).or_else(|| self.globals_behind(id).into_iter().find_map(comment)),
            ..Description::plain(self.symbols[id].name.name.as_str(), kind, &keywords)
        }
    }

    fn signature_of(&self, pou: PouId) -> Signature {
        let parameters = self.symbols.parameters(pou).into_iter().filter(|&id| !self.symbols[id].hidden);
        let parameters = parameters.map(|id| self.describe_variable(id)).collect();
        Signature { callee: self.describe_symbol(Symbol::Pou(pou)), parameters }
    }

    fn known_type(&self, id: VariableId) -> TypeId {
        if let Lazy::Done(declared) = &self.symbols[id].declared { declared.ty } else { TypeId::ERROR }
    }

    /// The user's own words on one line, unless they are long or are XML.
    fn written(&self, span: Span) -> Option<String> {
        let text =
            Some(self.sources.text(span)).filter(|it| (1..200).contains(&it.len()) && !it.contains(['<', '/']))?;
        Some(text.split_whitespace().collect::<Vec<_>>().join(" "))
    }
}

fn standard_signature(name: &str, function: &Function) -> Signature {
    let inputs = function.inputs();
    let names = inputs.fixed.iter().copied().chain(inputs.further.map(|_| "..."));
    let parameters =
        names.map(|input| Description::plain(input, Kind::Variable(Section::Input), "VAR_INPUT")).collect();
    Signature { callee: Description::plain(name, Kind::Function, "FUNCTION"), parameters }
}

fn pou_words(kind: PouKind) -> (Kind, &'static str) {
    match kind {
        PouKind::Function | PouKind::Generated => (Kind::Function, "FUNCTION"),
        PouKind::FunctionBlock => (Kind::Block, "FUNCTION_BLOCK"),
        PouKind::Program => (Kind::Program, "PROGRAM"),
        PouKind::Class => (Kind::Block, "CLASS"),
        PouKind::Interface => (Kind::Interface, "INTERFACE"),
        PouKind::Method => (Kind::Method, "METHOD"),
        PouKind::Getter | PouKind::Setter => (Kind::Property, "PROPERTY"),
        PouKind::Action => (Kind::Method, "ACTION"),
        PouKind::Structure | PouKind::Union => (Kind::Type, "TYPE"),
    }
}

fn section_keyword(section: Section) -> &'static str {
    match section {
        Section::Var => "VAR",
        Section::Input => "VAR_INPUT",
        Section::Output => "VAR_OUTPUT",
        Section::InOut => "VAR_IN_OUT",
        Section::Temp => "VAR_TEMP",
        Section::External => "VAR_EXTERNAL",
        Section::Global => "VAR_GLOBAL",
        Section::Static => "VAR_STAT",
        Section::Instance => "VAR_INST",
    }
}
