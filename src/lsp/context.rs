//! What the tokens around a place say about it. Half-typed code has no syntax tree, but it does have tokens.

use crate::source::Sources;
use gantry_grammar::{FileId, Source, Span, Token, TokenKind as Kind, ast};
use std::ops::Range;

pub struct Tokens<'a> {
    pub text: &'a str,
    file: FileId,
    tokens: Vec<Token>,
    /// Comments and pragmas.
    trivia: Vec<Range<u32>>,
}

/// A call whose parentheses are open.
pub struct Call<'a> {
    pub callee: ast::Expression,
    /// The name of each argument so far, if it has one. The last is the one that is being written.
    pub arguments: Vec<Option<&'a str>>,
}

impl<'a> Tokens<'a> {
    pub fn new(sources: &'a Sources, file: FileId) -> Self {
        let text = &sources.file(file).text;
        let (tokens, trivia) = gantry_grammar::tokens(Source::new(text, file));
        Self { text, file, tokens, trivia }
    }

    pub fn kind(&self, index: usize) -> Option<Kind> {
        self.tokens.get(index).map(|token| token.kind)
    }

    pub fn span(&self, index: usize) -> Span {
        Span { file: self.file, start: self.tokens[index].start, end: self.tokens[index].end }
    }

    pub fn word(&self, index: usize) -> &'a str {
        self.tokens[index].text(self.text)
    }

    pub fn names(&self) -> impl Iterator<Item = usize> {
        (0..self.tokens.len()).filter(|&index| self.tokens[index].kind == Kind::Word)
    }

    /// The name that the cursor is in or at the end of.
    pub fn name_at(&self, offset: u32) -> Option<usize> {
        let first = self.tokens.partition_point(|token| token.end < offset);
        (first..first + 2).find(|&index| self.kind(index) == Some(Kind::Word) && self.tokens[index].start <= offset)
    }

    /// The last token that ends at the offset or before it.
    pub fn before(&self, offset: u32) -> Option<usize> {
        self.tokens.partition_point(|token| token.end <= offset).checked_sub(1)
    }

    /// Whether the cursor is in a comment, a pragma or a string, closed or not.
    pub fn is_in_prose(&self, offset: u32) -> bool {
        let is_open = |range: &Range<u32>| self.text[range.start as usize..].starts_with("//");
        let in_trivia = |range: &Range<u32>| range.start < offset && offset < range.end + u32::from(is_open(range));
        let in_text = |token: &Token| match token.kind {
            Kind::Text => token.start < offset && offset < token.end,
            Kind::Invalid => token.start < offset && offset <= token.end,
            _ => false,
        };
        self.trivia.iter().any(in_trivia) || self.tokens.iter().any(in_text)
    }

    /// The variable or the like that ends with a token, such as `bank[i].pump^`.
    pub fn place_ending_with(&self, last: usize) -> Option<ast::Expression> {
        let mut first = last;
        loop {
            match self.kind(first)? {
                Kind::Caret => {}
                Kind::Close | Kind::CloseBracket => first = self.opener_around(first.checked_sub(1)?)?,
                Kind::Word if self.follows_dot(first) => first -= 1,
                Kind::Word => break,
                _ => return None,
            }
            first = first.checked_sub(1)?;
        }
        let span = self.span(first).to(self.span(last));
        let offsets = |offset| span.start + offset;
        gantry_grammar::parse_expression(Source {
            offsets: Some(&offsets),
            ..Source::new(&self.text[span.range()], self.file)
        })
        .ok()
    }

    /// The innermost call that is open after a token.
    pub fn call_around(&self, last: usize) -> Option<Call<'a>> {
        let mut opener = self.opener_around(last)?;
        loop {
            let before = opener.checked_sub(1)?;
            match self.place_ending_with(before).filter(|_| self.kind(opener) == Some(Kind::Open)) {
                Some(callee) => return Some(Call { callee, arguments: self.argument_names(opener, last) }),
                None => opener = self.opener_around(before)?,
            }
        }
    }

    /// Whether a token is the `name` of `name :=` or `name =>` among arguments.
    pub fn names_argument(&self, index: usize) -> bool {
        let before = index.checked_sub(1).and_then(|before| self.kind(before));
        matches!(before, Some(Kind::Open | Kind::Comma | Kind::Not))
            && matches!(self.kind(index + 1), Some(Kind::Assign | Kind::Arrow))
    }

    /// A dot at the end of a line is more likely unfinished than the start of the next line's name.
    fn follows_dot(&self, index: usize) -> bool {
        index > 0 && matches!(self.tokens[index - 1].kind, Kind::Dot | Kind::Hash) && !self.tokens[index].starts_line
    }

    /// The bracket or parenthesis that is open after a token, within its statement.
    fn opener_around(&self, last: usize) -> Option<usize> {
        let mut depth = 0;
        for index in (0..=last).rev() {
            match self.tokens[index].kind {
                Kind::Open | Kind::OpenBracket if depth == 0 => return Some(index),
                Kind::Open | Kind::OpenBracket => depth -= 1,
                Kind::Close | Kind::CloseBracket => depth += 1,
                Kind::Semicolon | Kind::Then | Kind::Do | Kind::Else | Kind::EndVar => break,
                _ => {}
            }
        }
        None
    }

    fn argument_names(&self, opener: usize, last: usize) -> Vec<Option<&'a str>> {
        let (mut names, mut depth) = (vec![None], 0);
        for index in opener + 1..=last {
            match self.tokens[index].kind {
                Kind::Open | Kind::OpenBracket => depth += 1,
                Kind::Close | Kind::CloseBracket => depth -= 1,
                Kind::Comma if depth == 0 => names.push(None),
                Kind::Word if depth == 0 && self.names_argument(index) => {
                    names.pop();
                    names.push(Some(self.word(index)));
                }
                _ => {}
            }
        }
        names
    }
}
