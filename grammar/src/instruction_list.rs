//! Finds the bodies that are instruction lists, and gives their lines the tokens that the grammar needs.

use crate::lexer::Kind::{self, *};
use crate::lexer::Token;

pub fn mark(tokens: Vec<Token>, text: &str) -> Vec<Token> {
    let mut marked = Vec::with_capacity(tokens.len() + 64);
    let mut in_header = false;
    let mut at = 0;
    while let Some(&token) = tokens.get(at) {
        let before = at.checked_sub(1).map_or(Semicolon, |before| tokens[before].kind);
        let header_ends = in_header && token.starts_line && matches!(before, Word | Close | CloseBracket | Semicolon);
        let after_colon = before == Colon && at >= 3 && is_chart_colon(&tokens[..at - 1]);
        let may_start =
            header_ends || after_colon || matches!(before, EndVar | EndMethod | EndProperty | EndAction | Accessor);
        match token.kind {
            Function | FunctionBlock | Program | Method | Action | Using => in_header = true,
            Extends | Implements => {}
            Var | VarGlobal | VarAccess | With => in_header = false,
            _ if may_start => {
                in_header = false;
                let length = tokens[at..].iter().position(|token| ends_body(token.kind)).unwrap_or(tokens.len() - at);
                let body = &tokens[at..at + length];
                if is_instruction_list(body, text) {
                    rewrite(body, text, &mut marked);
                    at += length;
                    continue;
                }
            }
            _ => {}
        }
        marked.push(token);
        at += 1;
    }
    marked
}

/// Whether a colon after these tokens ends the head of an action or a transition.
fn is_chart_colon(before: &[Token]) -> bool {
    let head = before.iter().rev().take(4096).find(|token| !matches!(token.kind, Word | Comma | Open | Close | To));
    head.is_some_and(|token| matches!(token.kind, Action | Transition | From))
}

#[rustfmt::skip]
fn ends_body(kind: Kind) -> bool {
    matches!(
        kind,
        EndFunction | EndFunctionBlock | EndProgram | EndClass | EndInterface | EndMethod | EndProperty | EndAccessor
            | EndAction | EndTransition | EndConfiguration | EndResource | EndNamespace | Var | VarGlobal | VarAccess
            | VarConfig | Function | FunctionBlock | Program | Method | Property | Accessor | Action | Step | Transition
            | Resource | Task | Type | Class | Interface | Configuration | Namespace | Using
    )
}

fn is_instruction_list(mut body: &[Token], text: &str) -> bool {
    let whole = body;
    while let [label, colon, rest @ ..] = body
        && (label.kind, colon.kind) == (Word, Colon)
    {
        body = rest;
    }
    let starts_operand =
        |token: &Token| matches!(token.kind, Word | Integer | Real | Text | Time | True | False | Address);
    match body {
        [] => false,
        [operator, operand, ..] if is_one_of(operator, text, &["LD", "LDN", "CAL"]) && starts_operand(operand) => true,
        _ => {
            let mut depth = 0;
            whole.iter().all(|token| {
                depth += i32::from(token.kind == Open) - i32::from(token.kind == Close);
                !matches!(token.kind, Semicolon | If | Case | For | While | Repeat)
                    && (token.kind != Assign || depth > 0)
            })
        }
    }
}

fn rewrite(body: &[Token], text: &str, marked: &mut Vec<Token>) {
    marked.push(Token { kind: InstructionsStart, end: body[0].start, ..body[0] });
    // For each open parenthesis or bracket, whether it holds instructions, so that line ends count in it.
    let mut open: Vec<bool> = Vec::new();
    let mut tokens = body.iter().copied().enumerate().peekable();
    while let Some((at, mut token)) = tokens.next() {
        let lines_count = open.last().copied().unwrap_or(true);
        if lines_count && (token.starts_line || token.kind == Close && !open.is_empty()) {
            end_line(marked);
        }
        let last = marked[marked.len() - 1];
        let kind_at = |distance: usize| body.get(at + distance).map_or(Invalid, |token| token.kind);
        match token.kind {
            And | Or | Xor | Not | Mod | Jump if matches!(last.kind, InstructionsStart | InstructionEnd | Colon) => {
                token.kind = Word;
                let negation = |(_, next): &(usize, Token)| next.start == token.end && is_one_of(next, text, &["N"]);
                token.end = tokens.next_if(negation).map_or(token.end, |(_, next)| next.end);
            }
            Open => {
                let formal = kind_at(1) == Word && matches!(kind_at(2), Assign | Arrow);
                let is_operator =
                    matches!(marked[marked.len().max(2) - 2].kind, InstructionsStart | InstructionEnd | Colon);
                if last.kind == Assign || is_operator && defers(&last, text) && !formal {
                    token.kind = OpenInstructions;
                }
                open.push(token.kind == OpenInstructions);
            }
            OpenBracket => open.push(false),
            Close | CloseBracket => drop(open.pop()),
            With | Continue | Direction | Qualifier | Extends | Implements | At | RefTo => token.kind = Word,
            _ => {}
        }
        marked.push(token);
    }
    end_line(marked);
    marked.push(marked[marked.len() - 1].followed_by(InstructionsEnd));
}

fn end_line(marked: &mut Vec<Token>) {
    let last = marked[marked.len() - 1];
    if !matches!(last.kind, InstructionsStart | InstructionEnd | Colon) {
        marked.push(last.followed_by(InstructionEnd));
    }
}

fn defers(operator: &Token, text: &str) -> bool {
    const OPERATORS: [&str; 19] = [
        "AND", "&", "OR", "XOR", "ANDN", "&N", "ORN", "XORN", "ADD", "SUB", "MUL", "DIV", "MOD", "GT", "GE", "EQ",
        "NE", "LE", "LT",
    ];
    // A typed operator, such as ADD_INT, defers too.
    let stem = operator.text(text).split('_').next().unwrap_or_default();
    OPERATORS.iter().any(|name| stem.eq_ignore_ascii_case(name))
}

fn is_one_of(token: &Token, text: &str, words: &[&str]) -> bool {
    words.iter().any(|word| token.text(text).eq_ignore_ascii_case(word))
}
