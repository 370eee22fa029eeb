//! Takes out the syntax of CODESYS that is refused, with one error that names it, so that the rest still parses.

use crate::MAX_NESTING;
use crate::builder::Builder;
use crate::lexer::Kind::*;
use crate::lexer::Token;

const EXCEPTIONS: &str = "`__TRY` and `__CATCH` are not supported: a fault stops the controller";
const GENERICS: &str = "VAR_GENERIC, and types such as `List<10>`, are not supported";

pub fn remove_unsupported(tokens: Vec<Token>, builder: &Builder<'_>) -> Vec<Token> {
    let is =
        |token: &Token, word: &str| token.kind == Word && token.text(builder.source.text).eq_ignore_ascii_case(word);
    let mut kept: Vec<Token> = Vec::with_capacity(tokens.len());
    let mut reported = Vec::new();
    let mut refuse = |token: Token, message: &'static str| {
        if !reported.contains(&message) {
            reported.push(message);
            builder.unsupported(token.start, token.end, message);
        }
    };
    // Where a VAR_GENERIC block starts in what is kept.
    let mut generics = None;
    let mut rest = &tokens[..];
    while let [token, after @ ..] = rest {
        rest = after;
        if ["__TRY", "__CATCH", "__FINALLY", "__ENDTRY"].iter().any(|word| is(token, word)) {
            refuse(*token, EXCEPTIONS);
            rest = &rest[parenthesised(rest)..];
        } else if is(token, "__NEW") && parenthesised(rest) > 0 {
            // The checker refuses it. Its argument is a type.
            let length = parenthesised(rest);
            kept.extend([*token, rest[0], rest[length - 1]]);
            rest = &rest[length..];
        } else if is(token, "VAR_GENERIC") {
            refuse(*token, GENERICS);
            generics = Some(kept.len());
            kept.push(Token { kind: Var, ..*token });
        } else if let (EndVar, Some(block)) = (token.kind, generics) {
            // The rest of the header follows this block.
            kept.push(*token);
            let mut header = Vec::new();
            while let [joint, name, after @ ..] = rest
                && name.kind == Word
                && (is(joint, "EXTENDS")
                    || is(joint, "IMPLEMENTS")
                    || !header.is_empty() && matches!(joint.kind, Dot | Comma))
            {
                header.extend([*joint, *name]);
                rest = &after[angled(after)..];
            }
            kept.splice(block..block, header);
            generics = None;
        } else {
            kept.push(*token);
            if token.kind == Word
                && angled(rest) > 0
                && before_path(&kept).is_some_and(|it| matches!(it.kind, Colon | Of) || is(it, "EXTENDS"))
            {
                refuse(rest[0], GENERICS);
                rest = &rest[angled(rest)..];
            }
        }
    }
    kept
}

/// How many tokens at the start are in parentheses, these included.
fn parenthesised(tokens: &[Token]) -> usize {
    let mut depth = 0;
    for (index, token) in tokens.iter().enumerate().take(MAX_NESTING) {
        match token.kind {
            Open => depth += 1,
            Close if depth == 1 => return index + 1,
            Close if depth > 1 => depth -= 1,
            _ if depth == 0 => break,
            _ => {}
        }
    }
    0
}

/// The same for angle brackets, which hold only constants.
fn angled(tokens: &[Token]) -> usize {
    let [Token { kind: Less, .. }, inside @ ..] = tokens else { return 0 };
    let is_argument =
        |token: &&Token| matches!(token.kind, Word | Integer | Dot | Comma | Open | Close | Plus | Minus | Star);
    let length = inside.iter().take(MAX_NESTING).take_while(is_argument).count();
    if inside.get(length).is_some_and(|token| token.kind == Greater) { length + 2 } else { 0 }
}

/// The token before the names and dots that the tokens end in.
fn before_path(mut tokens: &[Token]) -> Option<&Token> {
    while let [before @ .., Token { kind: Dot, .. }, Token { kind: Word, .. }] = tokens {
        tokens = before;
    }
    tokens.iter().rev().nth(1)
}
