//! Text to tokens.

use crate::ast::TimeKind;
use crate::builder::Builder;
use crate::conditional::Conditions;
use crate::{keywords, literal};
use logos::{Lexer, Logos};

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: Kind,
    /// Only comments and spaces stand before it on its line.
    pub starts_line: bool,
    pub start: u32,
    pub end: u32,
}

#[rustfmt::skip]
#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[ \t\x0b\x0c\x1a\u{a0}\u{feff}\u{2000}-\u{200b}\u{202f}\u{3000}]+")]
pub enum Kind {
    #[regex(r"[\r\n\u{85}\u{2028}\u{2029}]+")] LineEnd,
    #[token("(*", |lexer| block_comment(lexer, "(*", "*)"))]
    #[token("/*", |lexer| block_comment(lexer, "/*", "*/"))]
    #[token("//", line_comment)]
    Comment,
    #[token("{", pragma)] Pragma,
    #[regex("[A-Za-z_][A-Za-z0-9_]*", word)] Word,
    #[regex("[0-9][0-9_]*(#[0-9A-Za-z_]+)?")] Integer,
    #[regex(r"[0-9][0-9_]*(\.[0-9][0-9_]*([eE][+-]?[0-9][0-9_]*)?|\.?[eE][+-]?[0-9][0-9_]*)")] Real,
    #[token("'", |lexer| quoted(lexer, b'\''))]
    #[token("\"", |lexer| quoted(lexer, b'"'))]
    Text,
    #[regex(r"%[IQMiqm][XBWDLxbwdl]?(\*|[0-9][0-9_]*(\.[0-9][0-9_]*)*)")] Address,
    #[regex("%[XBWDLxbwdl]?[0-9]+")] Part,
    #[token(";")] Semicolon, #[token(":")] Colon, #[token(",")] Comma, #[token(".")] Dot, #[token("..")] DotDot,
    #[token("#")] Hash, #[token("^")] Caret,
    #[token("(")] Open, #[token(")")] Close, #[token("[")] OpenBracket, #[token("]")] CloseBracket,
    #[token(":=")] Assign, #[token("?=")] Attempt, #[token("=>")] Arrow,
    #[token("+")] Plus, #[token("-")] Minus, #[token("*")] Star, #[token("/")] Slash, #[token("**")] Power,
    #[token("=")] Equal, #[token("<>")] NotEqual, #[token("<")] Less, #[token("<=")] LessOrEqual,
    #[token(">")] Greater, #[token(">=")] GreaterOrEqual,
    #[token("&")] And,

    // A time literal is a word and what follows its `#`. `Invalid` stands for text that is reported already.
    Time, Invalid,

    // Reserved words.
    True, False, Or, Xor, Not, Mod, AndThen, OrElse,
    If, Then, Elsif, Else, EndIf, Case, Of, EndCase, For, To, By, Do, EndFor, While, EndWhile, Repeat, Until, EndRepeat,
    Exit, Return, Array, Struct, EndStruct, EndUnion, EndType, Var, VarGlobal, VarAccess, VarConfig, EndVar,
    Function, EndFunction, FunctionBlock, EndFunctionBlock, Program, EndProgram, EndClass, EndInterface, EndMethod,
    EndProperty, EndAccessor, EndAction, EndStep, EndTransition, EndConfiguration, EndResource, EndNamespace,

    // Words that are keywords only in their place.
    Continue, Jump, At, Type, Union, RefTo, Pointer, Reference, Qualifier, Edge, Direction, Class, Interface, Method,
    Property, Accessor, Action, Extends, Implements, Step, Transition, From, Configuration, Resource, On, Task, With,
    Namespace, Using, SetAssign, ResetAssign, BindAssign, LeadingDot, OpenArgumentLists,

    // Instruction lists: their start, their line ends, and a parenthesis that holds instructions.
    InstructionsStart, InstructionsEnd, InstructionEnd, OpenInstructions,
}

impl Token {
    pub fn text<'a>(&self, source: &'a str) -> &'a str {
        &source[self.start as usize..self.end as usize]
    }

    /// An empty token at the end of this one.
    pub fn followed_by(&self, kind: Kind) -> Token {
        Token { kind, starts_line: false, start: self.end, end: self.end }
    }

    pub fn triple(&self) -> (u32, Kind, u32) {
        (self.start, self.kind, self.end)
    }
}

/// The tokens that conditional pragmas leave in. Comments and pragmas go to the builder.
pub fn tokenise(builder: &mut Builder<'_>) -> Vec<Token> {
    let text = builder.source.text;
    let mut conditions = Conditions::new(builder.source.defines);
    let mut tokens: Vec<Token> = Vec::with_capacity(text.len() / 4);
    let mut starts_line = true;
    for (kind, range) in Kind::lexer(text).spanned() {
        let (start, end, spelling) = (range.start as u32, range.end as u32, &text[range]);
        let kind = match kind {
            Ok(Kind::LineEnd) => {
                starts_line = true;
                continue;
            }
            Ok(Kind::Comment) => {
                builder.trivia.push(start..end);
                starts_line |= spelling.contains(['\n', '\r']);
                continue;
            }
            Ok(Kind::Pragma) => {
                builder.trivia.push(start..end);
                if let Err(problem) = conditions.apply(&spelling[1..spelling.len() - 1], start..end) {
                    builder.error(start, end, problem);
                }
                continue;
            }
            _ if !conditions.active() => continue,
            Ok(Kind::Word) if spelling.contains('#') => Kind::Time,
            Ok(Kind::Word) if tokens.last().is_some_and(|last| last.kind == Kind::Dot && last.end == start) => {
                Kind::Word
            }
            Ok(Kind::Word) => keywords::reserved(spelling),
            Ok(kind) => kind,
            Err(()) => {
                builder.error(start, end, complaint(spelling));
                Kind::Invalid
            }
        };
        tokens.push(Token { kind, starts_line, start, end });
        starts_line = false;
    }
    if let Some(open) = conditions.unclosed() {
        builder.error(open.start, open.end, "this `{IF}` has no `{END_IF}`");
    }
    tokens
}

fn complaint(spelling: &str) -> String {
    match spelling.chars().next().unwrap_or_default() {
        '(' | '/' => "this comment is never closed".into(),
        '{' => "this pragma is never closed".into(),
        '\'' | '"' => "this string is not closed on its line".into(),
        '%' => "this is no direct address; those look like `%IX0.1` or `%QW4`".into(),
        other => format!("the character `{}` has no meaning here", other.escape_debug()),
    }
}

fn block_comment(lexer: &mut Lexer<'_, Kind>, open: &str, close: &str) -> bool {
    let rest = lexer.remainder().as_bytes();
    let (mut depth, mut at) = (1, 0);
    while depth > 0 && at < rest.len() {
        let (opens, closes) = (rest[at..].starts_with(open.as_bytes()), rest[at..].starts_with(close.as_bytes()));
        // In `(*)`, the star belongs to the closing mark.
        let opens = opens && !rest[at + 1..].starts_with(close.as_bytes());
        depth += i32::from(opens) - i32::from(closes);
        at += if opens || closes { 2 } else { 1 };
    }
    lexer.bump(at);
    depth == 0
}

fn line_comment(lexer: &mut Lexer<'_, Kind>) {
    lexer.bump(lexer.remainder().find(['\n', '\r']).unwrap_or(lexer.remainder().len()));
}

fn pragma(lexer: &mut Lexer<'_, Kind>) -> bool {
    let rest = lexer.remainder();
    let mut in_quotes = false;
    let mut first_brace = None;
    // A brace in quotes does not close it, unless the quote is a stray apostrophe.
    for (at, byte) in rest.bytes().enumerate() {
        match byte {
            b'\'' => in_quotes = !in_quotes,
            b'}' if in_quotes => first_brace = first_brace.or(Some(at)),
            b'}' => {
                first_brace = Some(at);
                break;
            }
            b'\n' | b'\r' if first_brace.is_some() => break,
            _ => {}
        }
    }
    lexer.bump(first_brace.map_or(rest.len(), |at| at + 1));
    first_brace.is_some()
}

fn quoted(lexer: &mut Lexer<'_, Kind>, quote: u8) -> bool {
    let rest = lexer.remainder().as_bytes();
    let mut escaped = false;
    let end = rest.iter().position(|&byte| {
        let ends = matches!(byte, b'\n' | b'\r') || byte == quote && !escaped;
        escaped = byte == b'$' && !escaped;
        ends
    });
    let closed = end.is_some_and(|end| rest[end] == quote);
    lexer.bump(end.unwrap_or(rest.len()) + usize::from(closed));
    closed
}

/// Extends a word such as `T` or `DATE` over the time literal that it starts.
fn word(lexer: &mut Lexer<'_, Kind>) {
    // The assignment attempt of IL, not a variable `st` before `?=`.
    if lexer.slice().eq_ignore_ascii_case("ST") && matches!(lexer.remainder().as_bytes(), [b'?', b' ' | b'\t', ..]) {
        return lexer.bump(1);
    }
    let [b'#', rest @ ..] = lexer.remainder().as_bytes() else { return };
    let Some((kind, _)) = literal::time_prefix(lexer.slice()) else { return };
    let digit_at = |at: usize| rest.get(at).is_some_and(u8::is_ascii_digit);
    let mut at = usize::from(matches!(rest.first(), Some(b'-' | b'+')));
    if !digit_at(at) {
        return;
    }
    let mut dashes = [0, 2, 0, 3][kind as usize];
    while let Some(&byte) = rest.get(at) {
        match byte {
            b'-' if dashes > 0 && digit_at(at + 1) => dashes -= 1,
            b':' if matches!(kind, TimeKind::TimeOfDay | TimeKind::DateAndTime) && digit_at(at + 1) => {}
            b'.' if digit_at(at + 1) => {}
            b'_' | b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' => {}
            _ => break,
        }
        at += 1;
    }
    lexer.bump(at + 1);
}
