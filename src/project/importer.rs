//! What the importers of XML formats share: parsing the IEC text within a file, and reporting.

use super::formats::embedded_c;
use super::pieced_text::PiecedText;
use super::xml::{Element, Node};
use crate::diagnostic::{Code, Diagnostic};
use crate::dialect::Dialect;
use crate::source::{BodyText, Outline, Unit};
use gantry_grammar::ast::{Body, Expression, ExpressionKind, Item, Pou, PouKind, Statement, StatementKind};
use gantry_grammar::{FileId, Ident, Source, Span, SyntaxError};

pub struct Importer {
    pub unit: Unit,
    pub diagnostics: Vec<Diagnostic>,
    pub outline: Outline,
    /// The file is a TwinCAT task.
    pub holds_task: bool,
    /// How many wires the file's diagrams have so far.
    pub wires: u32,
}

const MEMBER_HOST: &str = "FUNCTION_BLOCK Host VAR END_VAR\n";

impl Importer {
    pub fn new(file: FileId, dialect: Dialect) -> Self {
        let unit = Unit { file, dialect, library: None, items: Vec::new(), errors: Vec::new() };
        Self { unit, diagnostics: Vec::new(), outline: Outline::default(), holds_task: false, wires: 0 }
    }

    /// Gives the words that diagnostics and faults within an element name it by.
    pub fn describe(&mut self, node: Node<'_>, words: String) {
        self.outline.parts.push((self.whole_span(node), words));
    }

    /// Keeps the text of a body, for showing it with live values.
    pub fn keep_text(&mut self, node: Node<'_>, pou: &str, part: &str) {
        let mut text = PiecedText::new(node);
        let offsets = text.content(node).copied_pieces();
        self.outline.texts.push(BodyText {
            pou: pou.into(),
            part: part.into(),
            text: text.text.trim_end().into(),
            offsets,
        });
    }

    /// The start of an element's tag.
    pub fn span(&self, node: Node<'_>) -> Span {
        let start = node.range().start as u32;
        Span { file: self.unit.file, start, end: start + 1 + node.tag().len() as u32 }
    }

    pub fn whole_span(&self, node: Node<'_>) -> Span {
        Span { end: node.range().end as u32, ..self.span(node) }
    }

    pub fn report(&mut self, code: Code, node: Node<'_>, message: impl Into<String>) -> &mut Diagnostic {
        let diagnostic = Diagnostic::new(code, self.span(node), message);
        self.diagnostics.push_mut(diagnostic)
    }

    /// Reports an error, and gives the expression that stands for it.
    pub fn fail(&mut self, code: Code, node: Node<'_>, message: impl Into<String>) -> Expression {
        self.report(code, node, message);
        Expression::new(ExpressionKind::Error, self.span(node))
    }

    /// Reports a body that cannot be read, and gives one that stands for it.
    pub fn unsupported_body(&mut self, node: Node<'_>, message: String) -> Body {
        let value = self.fail(Code::Unsupported, node, message);
        Body::Statements(vec![Statement { span: value.span, kind: StatementKind::Error }])
    }

    /// The name in an attribute.
    pub fn name(&mut self, node: Node<'_>, attribute: &str) -> Ident {
        let range = node.attribute_node(attribute).map(|attribute| attribute.range_value());
        let span = range.map_or(self.span(node), |range| Span {
            file: self.unit.file,
            start: range.start as u32,
            end: range.end as u32,
        });
        if node.value(attribute).is_none() {
            self.report(Code::Syntax, node, format!("this `{}` has no `{attribute}`", node.tag()));
        }
        Ident::new(node.value(attribute).unwrap_or_default(), span)
    }

    pub fn items(&mut self, text: &PiecedText) -> Vec<Item> {
        let offsets = |offset| text.offset_in_file(offset);
        let (items, errors) =
            gantry_grammar::parse(Source { offsets: Some(&offsets), ..Source::new(&text.text, self.unit.file) });
        self.unit.errors.extend(errors);
        items
    }

    pub fn add_items(&mut self, text: &PiecedText) {
        let items = self.items(text);
        self.unit.items.extend(items);
    }

    /// Adds the blocks of a global variable list.
    pub fn add_global_list(&mut self, name: Option<Ident>, text: &PiecedText) {
        let mut attributes = Vec::new();
        for mut item in self.items(text) {
            if let Item::Globals { list, block } = &mut item {
                list.clone_from(&name);
                // An attribute at the top is for the whole list.
                attributes.append(&mut block.notes.attributes);
                block.notes.attributes.clone_from(&attributes);
            }
            self.unit.items.push(item);
        }
    }

    pub fn try_expression(&self, text: &PiecedText) -> Result<Expression, SyntaxError> {
        let offsets = |offset| text.offset_in_file(offset);
        gantry_grammar::parse_expression(Source { offsets: Some(&offsets), ..Source::new(&text.text, self.unit.file) })
    }

    pub fn expression(&mut self, text: &PiecedText) -> Expression {
        self.try_expression(text).unwrap_or_else(|error| {
            let start = text.offset_in_file(0);
            let span = if error.span == Span::default() {
                Span { file: self.unit.file, start, end: start }
            } else {
                error.span
            };
            self.unit.errors.push(SyntaxError { span, ..error });
            Expression::new(ExpressionKind::Error, span)
        })
    }

    pub fn content_expression(&mut self, node: Node<'_>) -> Expression {
        self.expression(PiecedText::new(node).content(node).without_last_semicolon())
    }

    pub fn attribute_expression(&mut self, node: Node<'_>, attribute: &str) -> Expression {
        self.expression(PiecedText::new(node).attribute(node, attribute))
    }

    /// The ST, or else the IL, within an element.
    pub fn text_body(&mut self, node: Node<'_>, is_instruction_list: bool) -> Body {
        let mut text = PiecedText::new(node);
        // A semicolon settles the language.
        text.push(MEMBER_HOST)
            .push(if is_instruction_list { "" } else { ";\n" })
            .content(node)
            .push("END_FUNCTION_BLOCK");
        if self.unit.dialect == Dialect::Openplc {
            let pieces = text.clone();
            embedded_c::refuse(
                &mut text.text,
                self.unit.file,
                |offset| pieces.offset_in_file(offset),
                &mut self.diagnostics,
            );
        }
        let Some(host) = self.only_pou(&text, node) else { return Body::default() };
        if let Some(span) =
            host.blocks.get(1).map(|block| block.span).or(host.members.first().map(|member| member.span))
        {
            self.unit.errors.push(SyntaxError::new("a declaration cannot stand in a body", span));
        }
        host.body
    }

    /// A POU from the text of its declaration, which has no end.
    pub fn declared_pou(&mut self, mut text: PiecedText, node: Node<'_>) -> Option<Pou> {
        let end = format!("\nEND_{}", first_word(&text.text));
        let pou = self.only_pou(text.push(&end), node)?;
        Some(Pou { span: self.whole_span(node), ..pou })
    }

    pub fn declared_method(&mut self, node: Node<'_>, declare: impl FnOnce(&mut Self, &mut PiecedText)) -> Option<Pou> {
        let mut text = PiecedText::new(node);
        declare(self, text.push(MEMBER_HOST));
        let mut host = self.only_pou(text.push("\nEND_METHOD END_FUNCTION_BLOCK"), node)?;
        Some(Pou { span: self.whole_span(node), ..host.members.pop()? })
    }

    /// One half of a property. `declare` writes the property's head, then `GET` or `SET` and the variables.
    pub fn declared_accessor(
        &mut self,
        node: Node<'_>,
        kind: PouKind,
        declare: impl FnOnce(&mut Self, &mut PiecedText, &str),
    ) -> Option<Pou> {
        let word = if kind == PouKind::Getter { "GET" } else { "SET" };
        let mut text = PiecedText::new(node);
        declare(self, text.push(MEMBER_HOST), &format!("\n{word}\n"));
        let mut host = self.only_pou(text.push(&format!("\nEND_{word}\nEND_PROPERTY END_FUNCTION_BLOCK")), node)?;
        Some(Pou { span: self.whole_span(node), ..host.members.pop()? })
    }

    fn only_pou(&mut self, text: &PiecedText, node: Node<'_>) -> Option<Pou> {
        let reported = self.unit.errors.len();
        let mut items = self.items(text).into_iter();
        let found = if let Some(Item::Pou(pou)) = items.next() { Some(*pou) } else { None };
        if (found.is_none() || items.next().is_some()) && self.unit.errors.len() == reported {
            self.report(Code::Syntax, node, "expected one POU here");
        }
        found
    }
}

/// The first word that is in no comment or pragma.
fn first_word(mut text: &str) -> &str {
    let mut depth = 0;
    loop {
        let skip = |end: char| text.find(end).map_or(text.len(), |at| at + 1);
        let length = match text.chars().next() {
            None => return "",
            _ if text.starts_with("(*") || depth == 0 && text.starts_with("/*") => {
                depth += 1;
                2
            }
            _ if depth > 0 && (text.starts_with("*)") || text.starts_with("*/")) => {
                depth -= 1;
                2
            }
            Some('/') if depth == 0 => skip('\n'),
            Some('{') if depth == 0 => skip('}'),
            Some(letter) if depth == 0 && letter.is_ascii_alphabetic() => {
                return text.split(|next: char| !next.is_ascii_alphabetic() && next != '_').next().unwrap_or_default();
            }
            Some(other) => other.len_utf8(),
        };
        text = &text[length..];
    }
}
