//! Finds the comments and attribute pragmas that belong to a declaration.

use crate::ast::{Attribute, Notes};
use crate::builder::Builder;
use std::ops::Range;

impl Builder<'_> {
    /// A comment after the declaration on its last line, or else those on the lines right above it.
    pub fn notes(&self, start: u32, end: u32) -> Notes {
        let mut notes = Notes::default();
        let mut above = Vec::new();
        let (mut next, mut adjacent) = (start, true);
        for range in self.trivia[..self.trivia.partition_point(|range| range.end <= start)].iter().rev() {
            let gap = self.text(range.end, next);
            if !gap.chars().all(char::is_whitespace) {
                break;
            }
            adjacent &= gap.matches('\n').count() <= 1;
            let text = self.text(range.start, range.end);
            if text.starts_with('{') {
                notes.attributes.extend(attribute(text));
            } else if adjacent && self.starts_its_line(range) {
                above.extend(comment(text));
            }
            next = range.start;
        }
        let after = self.trivia.get(self.trivia.partition_point(|range| range.start < end));
        let after =
            after.filter(|range| self.text(end, range.start).chars().all(|gap| matches!(gap, ' ' | '\t' | ';')));
        above.reverse();
        notes.comment = after
            .and_then(|range| comment(self.text(range.start, range.end)))
            .or_else(|| (!above.is_empty()).then(|| above.join(" ")));
        notes
    }

    fn starts_its_line(&self, range: &Range<u32>) -> bool {
        let before = self.text(0, range.start).trim_end_matches([' ', '\t']);
        before.is_empty() || before.ends_with(['\n', '\r'])
    }
}

/// The words of a comment. Those that start with `@` are an exporter's settings.
fn comment(text: &str) -> Option<String> {
    let inner = match text.get(..2)? {
        "//" => text.trim_start_matches('/'),
        "(*" | "/*" => text.get(2..text.len() - 2)?.trim_matches('*'),
        _ => return None,
    };
    let words: Vec<&str> = inner.split_whitespace().collect();
    (!words.first()?.starts_with('@')).then(|| words.join(" "))
}

fn attribute(pragma: &str) -> Option<Attribute> {
    let mut parts = pragma.split('\'');
    parts.next().filter(|head| head[1..].trim().eq_ignore_ascii_case("attribute"))?;
    Some(Attribute { name: parts.next()?.into(), value: parts.nth(1).map(Into::into) })
}
