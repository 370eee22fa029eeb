//! IEC text that is put together from parts of an XML file, and knows where each part came from.

use super::xml::{self, Node};
use std::ops::Range;

#[derive(Clone)]
pub struct PiecedText {
    pub text: String,
    pieces: Vec<Piece>,
    /// The place in the file that words of our own stand for.
    place: usize,
}

#[derive(Clone, Copy)]
struct Piece {
    start: u32,
    in_file: u32,
    /// It is in the file byte for byte.
    is_copied: bool,
}

impl PiecedText {
    pub fn new(node: Node<'_>) -> Self {
        Self { text: String::new(), pieces: Vec::new(), place: node.range().start }
    }

    /// The words that follow stand for this element.
    pub fn at(&mut self, node: Node<'_>) -> &mut Self {
        self.place = node.range().start;
        self
    }

    pub fn push(&mut self, words: &str) -> &mut Self {
        self.piece(words, self.place, false);
        self.text.push(' ');
        self
    }

    pub fn attribute(&mut self, node: Node<'_>, name: &str) -> &mut Self {
        match node.attribute_node(name) {
            Some(attribute) => self.decode(node.document().input_text(), attribute.range_value()),
            None => self.at(node),
        }
    }

    /// All the text within an element. A line ends after it, since it may end in a comment.
    pub fn content(&mut self, node: Node<'_>) -> &mut Self {
        self.decode(node.document().input_text(), node.range()).push("\n")
    }

    /// Editors let an expression end as a statement does.
    pub fn without_last_semicolon(&mut self) -> &mut Self {
        if let Some(end) = self.text.trim_end().strip_suffix(';').map(str::len) {
            self.text.replace_range(end..end + 1, " ");
        }
        self
    }

    pub fn offset_in_file(&self, offset: u32) -> u32 {
        match self.pieces[..self.pieces.partition_point(|piece| piece.start <= offset)].last() {
            Some(piece) if piece.is_copied => piece.in_file + (offset - piece.start),
            Some(piece) => piece.in_file,
            None => self.place as u32,
        }
    }

    /// Where each piece that is in the file byte for byte starts: in the text, and in the file.
    pub fn copied_pieces(&self) -> Vec<(u32, u32)> {
        self.pieces.iter().filter(|piece| piece.is_copied).map(|piece| (piece.start, piece.in_file)).collect()
    }

    fn piece(&mut self, text: &str, in_file: usize, is_copied: bool) {
        self.pieces.push(Piece { start: self.text.len() as u32, in_file: in_file as u32, is_copied });
        self.text.push_str(text);
    }

    fn decode(&mut self, file: &str, range: Range<usize>) -> &mut Self {
        let mut at = range.start;
        self.place = at;
        while let Some(rest) = file.get(at..range.end).filter(|rest| !rest.is_empty()) {
            let length = match rest.as_bytes()[0] {
                b'<' => xml::markup_length(rest),
                b'&' => rest.find(';').map_or(1, |end| end + 1),
                _ => rest.find(['<', '&']).unwrap_or(rest.len()),
            };
            let part = &rest[..length];
            if let Some(data) = part.strip_prefix("<![CDATA[").and_then(|part| part.strip_suffix("]]>")) {
                self.piece(data, at + "<![CDATA[".len(), true);
                self.place = at + length - "]]>".len();
            } else if part.starts_with('<') {
                if breaks_line(part) {
                    self.piece("\n", self.place, false);
                }
            } else {
                match character(part) {
                    Some(character) => self.piece(character.encode_utf8(&mut [0; 4]), at, false),
                    None => self.piece(part, at, true),
                }
                self.place = at + length;
            }
            at += length;
        }
        self.push("")
    }
}

fn character(reference: &str) -> Option<char> {
    match reference.strip_prefix('&')?.strip_suffix(';')? {
        "lt" => Some('<'),
        "gt" => Some('>'),
        "amp" => Some('&'),
        "quot" => Some('"'),
        "apos" => Some('\''),
        number => char::from_u32(match number.strip_prefix("#x") {
            Some(digits) => u32::from_str_radix(digits, 16).ok()?,
            None => number.strip_prefix('#')?.parse().ok()?,
        }),
    }
}

/// Some exporters write code as XHTML paragraphs and breaks.
fn breaks_line(tag: &str) -> bool {
    let name = tag[1..].trim_start_matches('/').split([' ', '\n', '\t', '/', '>']).next().unwrap_or_default();
    match name.rsplit(':').next() {
        Some("br") => !tag.starts_with("</"),
        Some("p" | "div") => tag.starts_with("</"),
        _ => false,
    }
}
