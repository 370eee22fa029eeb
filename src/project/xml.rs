//! Reads XML within limits, and finds things in it whatever their namespace.

use crate::diagnostic::{Code, Diagnostic};
use gantry_grammar::{FileId, Span};
use roxmltree::Document;

pub type Node<'a> = roxmltree::Node<'a, 'a>;

/// How deep elements may nest.
pub const MAX_DEPTH: usize = 256;

pub fn parse(text: &str, file: FileId) -> Result<Document<'_>, Diagnostic> {
    let at = |offset: usize| Span { file, start: offset as u32, end: offset as u32 };
    if let Some(offset) = too_deep(text) {
        return Err(Diagnostic::new(
            Code::Limit,
            at(offset),
            format!("XML elements nest more than {MAX_DEPTH} deep here"),
        ));
    }
    Document::parse(text).map_err(|error| match error {
        roxmltree::Error::DtdDetected => {
            let message = "XML with a DOCTYPE is refused, since its entities can grow without bound";
            Diagnostic::new(Code::Unsupported, at(text.find("<!DOCTYPE").unwrap_or(0)), message)
        }
        roxmltree::Error::UnexpectedEndOfStream | roxmltree::Error::UnclosedRootNode => {
            Diagnostic::new(Code::Syntax, at(text.trim_end().len()), "this XML file ends too early")
        }
        _ => {
            let place = error.pos();
            let line: usize =
                text.split_inclusive('\n').take((place.row as usize).saturating_sub(1)).map(str::len).sum();
            let column: usize =
                text[line..].chars().take((place.col as usize).saturating_sub(1)).map(char::len_utf8).sum();
            Diagnostic::new(Code::Syntax, at(line + column), format!("this is not well-formed XML: {error}"))
        }
    })
}

/// The length of the tag, comment or CDATA section that `text` starts with.
pub fn markup_length(text: &str) -> usize {
    for (opener, closer) in [("<![CDATA[", "]]>"), ("<!--", "-->"), ("<?", "?>")] {
        if let Some(inner) = text.strip_prefix(opener) {
            return inner.find(closer).map_or(text.len(), |length| opener.len() + length + closer.len());
        }
    }
    let mut quote = None;
    let end = text.bytes().position(|byte| {
        match quote {
            Some(open) if open == byte => quote = None,
            None if matches!(byte, b'"' | b'\'') => quote = Some(byte),
            _ => {}
        }
        quote.is_none() && byte == b'>'
    });
    end.map_or(text.len(), |end| end + 1)
}

pub trait Element<'a>: Copy {
    fn tag(self) -> &'a str;
    fn elements(self) -> impl Iterator<Item = Node<'a>>;

    fn all(self, tag: &str) -> impl Iterator<Item = Node<'a>> {
        self.elements().filter(move |child| child.tag() == tag)
    }

    fn child(self, tag: &str) -> Option<Node<'a>> {
        self.all(tag).next()
    }

    /// The elements in the child of this name.
    fn list(self, tag: &str) -> impl Iterator<Item = Node<'a>> {
        self.all(tag).flat_map(Element::elements)
    }

    /// What a vendor has added to a PLCopen element.
    fn added(self, tag: &str) -> Option<Node<'a>> {
        self.list("addData").find_map(|data| data.child(tag))
    }

    /// An attribute that is not blank.
    fn value(self, name: &str) -> Option<&'a str>;

    fn is_set(self, name: &str) -> bool {
        self.value(name).is_some_and(|value| value == "1" || value.eq_ignore_ascii_case("true"))
    }

    /// The first text within it that is not blank.
    fn words(self) -> Option<&'a str>;
}

impl<'a> Element<'a> for Node<'a> {
    fn tag(self) -> &'a str {
        self.tag_name().name()
    }

    fn elements(self) -> impl Iterator<Item = Node<'a>> {
        self.children().filter(Node::is_element)
    }

    fn value(self, name: &str) -> Option<&'a str> {
        self.attribute(name).map(str::trim).filter(|value| !value.is_empty())
    }

    fn words(self) -> Option<&'a str> {
        self.descendants()
            .filter(Node::is_text)
            .filter_map(|node| node.text())
            .map(str::trim)
            .find(|text| !text.is_empty())
    }
}

fn too_deep(text: &str) -> Option<usize> {
    let (mut at, mut depth) = (0, 0_usize);
    loop {
        at += text[at..].find('<')?;
        let markup = &text[at..at + markup_length(&text[at..])];
        if markup.starts_with("</") {
            depth = depth.saturating_sub(1);
        } else if !markup.starts_with("<!") && !markup.starts_with("<?") && !markup.ends_with("/>") {
            depth += 1;
        }
        if depth > MAX_DEPTH {
            return Some(at);
        }
        at += markup.len();
    }
}
