//! Matches the keywords that open and close blocks, and mends what does not match.
//!
//! After this pass every block is closed and has a `;` before each of its keywords, so the grammar's recovery, which
//! skips to the next `;`, never leaves the block that an error is in. Nesting is bounded here too.

use crate::MAX_NESTING;
use crate::builder::Builder;
use crate::lexer::Kind::{self, *};
use crate::lexer::Token;
use crate::report::spelling;

pub fn balance(tokens: Vec<Token>, builder: &Builder<'_>) -> Vec<Token> {
    let mut blocks = Blocks { builder, output: Vec::with_capacity(tokens.len() + 64), open: Vec::new(), nesting: 0 };
    for token in tokens {
        blocks.take(token);
        if blocks.open.len().max(blocks.nesting) > MAX_NESTING {
            builder.past_limit(token.start, token.end, format!("this is nested more than {MAX_NESTING} levels deep"));
            return Vec::new();
        }
    }
    blocks.close_down_to(0);
    blocks.output
}

struct Blocks<'a> {
    builder: &'a Builder<'a>,
    output: Vec<Token>,
    open: Vec<Block>,
    /// Open parentheses, and types within types, since the last `;`.
    nesting: usize,
}

struct Block {
    opener: Token,
    closer: Kind,
    /// The keyword that must end the block's head, and where in the output the head starts.
    head: Option<(Kind, usize)>,
    /// ELSE, UNTIL or FROM has been seen.
    divided: bool,
}

impl Blocks<'_> {
    fn take(&mut self, token: Token) {
        match token.kind {
            Open | OpenBracket | OpenArgumentLists | OpenInstructions | Array | RefTo | Pointer | Reference => {
                self.nesting += 1
            }
            Close | CloseBracket => self.nesting = self.nesting.saturating_sub(1),
            Semicolon | InstructionsEnd => self.nesting = 0,
            _ => {}
        }
        let in_configuration = self.open.iter().any(|block| block.closer == EndConfiguration);
        match (token.kind, closer_of(token.kind)) {
            (Program, _) if in_configuration => self.output.push(token),
            (_, Some(closer)) => self.open_block(token, closer),
            (kind, _) if is_closer(kind) => self.close_block(token),
            (Elsif | Else | Until, _) => self.divide_block(token),
            (Semicolon, _) if self.last_kind() == Semicolon || self.is_outside_units() && !self.ends_using() => {}
            (Semicolon, _) => {
                self.finish_head();
                self.output.push(token);
            }
            (kind, _) => {
                if let Some(block) = self.open.last_mut() {
                    block.head = block.head.filter(|&(awaited, _)| awaited != kind);
                    block.divided |= kind == From;
                }
                if matches!(self.last_kind(), EndStruct | EndUnion) && kind != Assign {
                    self.push_after_last(Semicolon);
                }
                self.output.push(token);
            }
        }
    }

    fn open_block(&mut self, opener: Token, closer: Kind) {
        let parent = self.open.iter().rposition(|block| can_hold(block.closer, opener.kind));
        let is_statement = matches!(opener.kind, If | Case | For | While | Repeat);
        // A statement, or a type, with nothing to hold it is left for the grammar to report.
        if parent.is_some() || !(is_statement || matches!(opener.kind, Struct | Union | Step | Transition | Var)) {
            self.close_down_to(parent.map_or(0, |parent| parent + 1));
        }
        self.finish_head();
        if !matches!(opener.kind, Struct | Union) {
            self.separate();
        }
        self.output.push(opener);
        let awaited = match opener.kind {
            If => Some(Then),
            Case => Some(Of),
            For | While => Some(Do),
            _ => None,
        };
        self.open.push(Block { opener, closer, head: awaited.map(|kind| (kind, self.output.len())), divided: false });
    }

    fn close_block(&mut self, closer: Token) {
        let Some(depth) = self.open.iter().rposition(|block| block.closer == closer.kind) else {
            return self.builder.error(
                closer.start,
                closer.end,
                format!("this {} closes nothing", spelling(closer.kind)),
            );
        };
        self.close_down_to(depth + 1);
        self.finish(closer);
    }

    fn divide_block(&mut self, token: Token) {
        let divides = |block: &Block| match token.kind {
            Elsif => block.closer == EndIf,
            Else => matches!(block.closer, EndIf | EndCase),
            _ => block.closer == EndRepeat,
        };
        let Some(depth) = self.open.iter().rposition(|block| divides(block) && !block.divided) else {
            self.builder.error(
                token.start,
                token.end,
                format!("this {} belongs to no statement", spelling(token.kind)),
            );
            return self.output.push(Token { kind: Semicolon, ..token });
        };
        self.close_down_to(depth + 1);
        self.finish_head();
        self.separate();
        self.output.push(token);
        self.open[depth].head = (token.kind == Elsif).then_some((Then, self.output.len()));
        self.open[depth].divided = token.kind != Elsif;
    }

    fn close_down_to(&mut self, depth: usize) {
        while let Some(block) = self.open.get(depth..).and_then(<[Block]>::last) {
            let Block { opener, closer, divided, .. } = *block;
            // In Edition 1, a transition that only names a condition has no END_TRANSITION.
            if closer != EndTransition || divided {
                let word = opener.text(self.builder.source.text).to_ascii_uppercase();
                self.builder.error(opener.start, opener.end, format!("this `{word}` has no {}", spelling(closer)));
            }
            self.finish(self.output[self.output.len() - 1].followed_by(closer));
        }
    }

    fn finish(&mut self, closer: Token) {
        self.finish_head();
        let lacks_until = closer.kind == EndRepeat && self.open.last().is_some_and(|block| !block.divided);
        if lacks_until {
            self.builder.error(closer.start, closer.end, "expected `UNTIL` before the end of the loop");
            self.separate();
            self.push_after_last(Until);
            self.push_after_last(Invalid);
        }
        self.separate();
        self.output.push(closer);
        self.open.pop();
        self.nesting = 0;
    }

    /// Replaces the head of a statement that lacks its THEN, DO or OF.
    fn finish_head(&mut self) {
        let Some((awaited, start)) = self.open.last_mut().and_then(|block| block.head.take()) else { return };
        let opener = self.output[start - 1];
        self.builder.error(
            opener.start,
            opener.end,
            format!("this {} has no {}", spelling(opener.kind), spelling(awaited)),
        );
        self.output.truncate(start);
        self.push_after_last(Invalid);
        self.push_after_last(awaited);
    }

    /// Makes sure that a `;` ends what came before, and reports it where the language needs one.
    fn separate(&mut self) {
        let (Some(block), Some(&last)) = (self.open.last(), self.output.last()) else { return };
        if last.kind == Semicolon || self.is_outside_units() {
            return;
        }
        let holds_lines =
            matches!(block.closer, EndIf | EndCase | EndFor | EndWhile | EndVar | EndStruct | EndUnion | EndStep)
                || block.closer == EndRepeat && !block.divided;
        let is_complete = matches!(last.kind, Then | Else | Do | Of | Repeat | Colon | Qualifier | Invalid)
            || closer_of(last.kind).is_some()
            || is_closer(last.kind);
        if holds_lines && !is_complete {
            self.builder.error(last.start, last.end, "expected `;` after this");
        }
        self.push_after_last(Semicolon);
    }

    fn is_outside_units(&self) -> bool {
        self.open.last().is_none_or(|block| block.closer == EndNamespace)
    }

    fn ends_using(&self) -> bool {
        let before_names = self.output.iter().rev().find(|token| !matches!(token.kind, Word | Dot | Comma));
        before_names.is_some_and(|token| token.kind == Using)
    }

    fn last_kind(&self) -> Kind {
        self.output.last().map_or(Semicolon, |token| token.kind)
    }

    fn push_after_last(&mut self, kind: Kind) {
        self.output.extend(self.output.last().map(|last| last.followed_by(kind)));
    }
}

const PAIRS: [(Kind, Kind); 26] = [
    (If, EndIf),
    (Case, EndCase),
    (For, EndFor),
    (While, EndWhile),
    (Repeat, EndRepeat),
    (Struct, EndStruct),
    (Union, EndUnion),
    (Type, EndType),
    (Var, EndVar),
    (VarGlobal, EndVar),
    (VarAccess, EndVar),
    (VarConfig, EndVar),
    (Function, EndFunction),
    (FunctionBlock, EndFunctionBlock),
    (Program, EndProgram),
    (Class, EndClass),
    (Interface, EndInterface),
    (Method, EndMethod),
    (Property, EndProperty),
    (Accessor, EndAccessor),
    (Action, EndAction),
    (Step, EndStep),
    (Transition, EndTransition),
    (Configuration, EndConfiguration),
    (Resource, EndResource),
    (Namespace, EndNamespace),
];

fn closer_of(opener: Kind) -> Option<Kind> {
    // Most tokens are names, literals and punctuation, which come first.
    if (opener as u8) < If as u8 {
        return None;
    }
    PAIRS.iter().find(|pair| pair.0 == opener).map(|pair| pair.1)
}

fn is_closer(kind: Kind) -> bool {
    kind as u8 >= If as u8 && PAIRS.iter().any(|pair| pair.1 == kind)
}

/// Whether the block that `closer` ends can hold what `opener` starts.
fn can_hold(closer: Kind, opener: Kind) -> bool {
    let has_members = matches!(closer, EndFunctionBlock | EndProgram | EndClass | EndInterface);
    let is_unit = has_members || matches!(closer, EndFunction | EndMethod | EndAccessor | EndAction);
    let configures = matches!(closer, EndConfiguration | EndResource);
    match opener {
        If | Case | For | While | Repeat => {
            is_unit || matches!(closer, EndIf | EndCase | EndFor | EndWhile | EndRepeat)
        }
        Struct | Union => matches!(closer, EndType | EndVar | EndStruct | EndUnion),
        Var => is_unit || closer == EndProperty,
        VarGlobal | VarAccess | VarConfig => is_unit || configures || closer == EndNamespace,
        Method | Property | Action => has_members || closer == EndNamespace,
        Step | Transition => is_unit,
        Accessor => closer == EndProperty,
        Resource => closer == EndConfiguration,
        _ => closer == EndNamespace,
    }
}
