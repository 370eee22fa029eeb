//! Words for what the parser did not expect.

use crate::builder::Builder;
use crate::lexer::Kind;
use lalrpop_util::ParseError;
use std::convert::Infallible;

pub type Unexpected = ParseError<u32, Kind, Infallible>;

/// A keyword as it is written, in backticks.
pub fn spelling(kind: Kind) -> String {
    if kind == Kind::EndAccessor {
        return "`END_GET` or `END_SET`".into();
    }
    let mut word = String::new();
    for letter in format!("{kind:?}").chars() {
        if letter.is_ascii_uppercase() && !word.is_empty() {
            word.push('_');
        }
        word.push(letter.to_ascii_uppercase());
    }
    format!("`{word}`")
}

impl Builder<'_> {
    pub fn unexpected(&self, error: Unexpected) {
        let (start, end, expected) = match error {
            ParseError::UnrecognizedToken { token: (_, Kind::Invalid, _), .. } => return,
            ParseError::UnrecognizedToken { token: (start, _, end), expected } => (start, end, expected),
            ParseError::UnrecognizedEof { location, expected } => (location, location, expected),
            ParseError::ExtraToken { token: (start, _, end) } => (start, end, Vec::new()),
            ParseError::InvalidToken { location } => (location, location, Vec::new()),
        };
        let found = self.text(start, end);
        let expected = summarise(&expected);
        let message = match found {
            "" => format!("expected {expected} after this"),
            "=" if expected.contains("`:=`") => "expected `:=`, found `=`, which only compares".into(),
            _ if crate::is_reserved(found) && expected == "a name" => format!("`{found}` is a keyword, not a name"),
            _ => format!("expected {expected}, found `{}`", found.chars().take(40).collect::<String>()),
        };
        self.error(start, end, message);
    }
}

fn summarise(expected: &[String]) -> String {
    // The marks that the earlier passes add, such as "end of IL", are nothing that a user writes.
    let is_written = |word: &&str| *word == "end of line" || !word.contains(" of ");
    let words: Vec<&str> = expected.iter().map(|word| word.trim_matches('"')).filter(is_written).collect();
    let has = |word: &str| words.contains(&word);
    if has("FUNCTION") {
        return "a declaration such as PROGRAM, FUNCTION_BLOCK, FUNCTION or TYPE".into();
    }
    for (sign, summary) in [("IF", "a statement"), ("TRUE", "an expression"), ("ARRAY", "a type")] {
        if has(sign) {
            return summary.into();
        }
    }
    // After an operand, many operators could follow. What ends it says more.
    const OPERATORS: [&str; 27] = [
        "+", "-", "*", "/", "**", "MOD", "AND", "OR", "XOR", "AND_THEN", "OR_ELSE", "=", "<>", "<", "<=", ">", ">=",
        ".", "[", "(", "^", "#", "?=", "S=", "R=", "REF=", "invalid",
    ];
    let telling = words.iter().filter(|word| words.len() <= 3 && **word != "invalid" || !OPERATORS.contains(word));
    let mut names: Vec<String> = telling
        .map(|&word| match word {
            "end of line" => "the end of the line".into(),
            "edge" => "`R_EDGE`".into(),
            "address" | "integer" => format!("an {word}"),
            _ if word.starts_with(|letter: char| letter.is_ascii_lowercase()) => format!("a {word}"),
            _ => format!("`{word}`"),
        })
        .collect();
    match names.pop() {
        None => "nothing more".into(),
        Some(only) if names.is_empty() => only,
        Some(last) => format!("{} or {last}", names.join(", ")),
    }
}
