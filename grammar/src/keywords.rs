//! Which words are keywords. Few are reserved: the others are keywords only where a name could not stand.

use crate::lexer::Kind::{self, *};
use crate::lexer::Token;

/// The keyword that a word always is, or `Word`.
pub fn reserved(word: &str) -> Kind {
    match upper_case(word, &mut [0; LONGEST]) {
        "TRUE" => True,
        "FALSE" => False,
        "AND" => And,
        "OR" => Or,
        "XOR" => Xor,
        "NOT" => Not,
        "MOD" => Mod,
        "AND_THEN" => AndThen,
        "OR_ELSE" => OrElse,
        "IF" => If,
        "THEN" => Then,
        "ELSIF" => Elsif,
        "ELSE" => Else,
        "END_IF" => EndIf,
        "CASE" => Case,
        "OF" => Of,
        "END_CASE" => EndCase,
        "FOR" => For,
        "TO" => To,
        "BY" => By,
        "DO" => Do,
        "END_FOR" => EndFor,
        "WHILE" => While,
        "END_WHILE" => EndWhile,
        "REPEAT" => Repeat,
        "UNTIL" => Until,
        "END_REPEAT" => EndRepeat,
        "EXIT" => Exit,
        "RETURN" => Return,
        "ARRAY" => Array,
        "STRUCT" => Struct,
        "END_STRUCT" => EndStruct,
        "END_UNION" => EndUnion,
        "END_TYPE" => EndType,
        "VAR" | "VAR_INPUT" | "VAR_OUTPUT" | "VAR_IN_OUT" | "VAR_TEMP" | "VAR_EXTERNAL" | "VAR_STAT" | "VAR_INST" => {
            Var
        }
        "VAR_GLOBAL" => VarGlobal,
        "VAR_ACCESS" => VarAccess,
        "VAR_CONFIG" => VarConfig,
        "END_VAR" => EndVar,
        "FUNCTION" => Function,
        "END_FUNCTION" => EndFunction,
        "FUNCTION_BLOCK" => FunctionBlock,
        "END_FUNCTION_BLOCK" | "END_FUNCTIONBLOCK" => EndFunctionBlock,
        "PROGRAM" => Program,
        "END_PROGRAM" => EndProgram,
        "END_CLASS" => EndClass,
        "END_INTERFACE" => EndInterface,
        "END_METHOD" => EndMethod,
        "END_PROPERTY" => EndProperty,
        "END_GET" | "END_SET" => EndAccessor,
        "END_ACTION" => EndAction,
        "END_STEP" => EndStep,
        "END_TRANSITION" => EndTransition,
        "END_CONFIGURATION" => EndConfiguration,
        "END_RESOURCE" => EndResource,
        "END_NAMESPACE" => EndNamespace,
        _ => Word,
    }
}

/// Turns words into the keywords that their neighbours show them to be, and keywords into function names.
pub fn mark_contextual(tokens: &mut Vec<Token>, text: &str) {
    join_assignment_operators(tokens, text);
    let mut state = State::default();
    for at in 0..tokens.len() {
        let around = Around { tokens, at, text };
        let kind = match tokens[at].kind {
            Word if !matches!(around.kind(-1), Dot | LeadingDot | Hash) => around.keyword(&state),
            And | Or | Xor | Mod if around.kind(1) == Open && !ends_operand(around.kind(-1)) => Word,
            Not if around.kind(1) == Open && around.kind(3) == Assign && around.is(2, &["IN", "EN"]) => Word,
            Dot if !ends_operand(around.kind(-1)) => LeadingDot,
            OpenBracket if around.kind(1) == Open && around.follows_element_type() => OpenArgumentLists,
            other => other,
        };
        tokens[at].kind = kind;
        state.follow(kind);
    }
}

pub fn ends_operand(kind: Kind) -> bool {
    matches!(kind, Word | Integer | Real | Text | Time | True | False | Address | Part | Close | CloseBracket | Caret)
}

const LONGEST: usize = 20;

#[derive(Default)]
struct State {
    awaits_accessor: bool,
    awaits_from: bool,
}

struct Around<'a> {
    tokens: &'a [Token],
    at: usize,
    text: &'a str,
}

impl State {
    fn follow(&mut self, kind: Kind) {
        match kind {
            Property | EndAccessor => self.awaits_accessor = true,
            Accessor | EndProperty => self.awaits_accessor = false,
            Transition => self.awaits_from = true,
            From | Semicolon | Colon => self.awaits_from = false,
            _ => {}
        }
    }
}

impl Around<'_> {
    fn keyword(&self, state: &State) -> Kind {
        let token = self.tokens[self.at];
        let (before, after) = (self.kind(-1), self.kind(1));
        // Two names never follow each other, except across the lines of an instruction list.
        let name_follows = after == Word && (token.starts_line || !self.tokens[self.at + 1].starts_line);
        let names_a_declaration = matches!(
            before,
            Function
                | FunctionBlock
                | Program
                | Class
                | Interface
                | Method
                | Property
                | Action
                | Step
                | Task
                | Resource
                | Configuration
                | Namespace
                | Type
                | Extends
                | Implements
                | On
                | With
                | Qualifier
                | Colon
                | Comma
        );
        let opens = name_follows && !names_a_declaration;
        let when = |condition: bool, kind: Kind| if condition { kind } else { Word };
        match upper_case(token.text(self.text), &mut [0; LONGEST]) {
            "CONSTANT" | "RETAIN" | "NON_RETAIN" | "PERSISTENT" => when(
                matches!(before, Var | VarGlobal | Program | Qualifier) && !matches!(after, Colon | Comma),
                Qualifier,
            ),
            "PUBLIC" | "PRIVATE" | "PROTECTED" | "INTERNAL" | "ABSTRACT" | "FINAL" | "OVERRIDE" => {
                let after_opener = matches!(
                    before,
                    Var | VarGlobal
                        | Function
                        | FunctionBlock
                        | Program
                        | Class
                        | Interface
                        | Method
                        | Property
                        | Accessor
                        | Type
                        | Namespace
                        | Qualifier
                );
                let name = after == Word && !self.is(1, &["AT", "EXTENDS", "IMPLEMENTS", "WITH"]);
                when(after_opener && (name || after == EndVar || before == Accessor && after == Var), Qualifier)
            }
            "CONTINUE" => when(after == Semicolon && starts_statement(before), Continue),
            "JMP" => when(name_follows, Jump),
            "AT" => when(matches!(after, Address | Part), At),
            "TYPE" => when(opens || after == EndType, Type),
            "UNION" => when(before == Colon && matches!(after, Word | EndUnion), Union),
            "REF_TO" => when(matches!(after, Word | Array), RefTo),
            "POINTER" => when(after == To && matches!(before, Colon | Of | To), Pointer),
            "REFERENCE" => when(after == To && matches!(before, Colon | Of | To), Reference),
            "R_EDGE" | "F_EDGE" => when(before == Word && self.kind(-2) == Colon && self.is(-1, &["BOOL"]), Edge),
            "READ_ONLY" | "READ_WRITE" => when(ends_operand(before) && after == Semicolon, Direction),
            "FUNCTIONBLOCK" => when(opens, FunctionBlock),
            "CLASS" => when(opens, Class),
            "INTERFACE" => when(opens, Interface),
            "METHOD" => when(opens, Method),
            "PROPERTY" => when(opens, Property),
            "GET" | "SET" => when(state.awaits_accessor && !names_a_declaration, Accessor),
            "ACTION" => when(opens, Action),
            "EXTENDS" => when(before == Word && after == Word, Extends),
            "IMPLEMENTS" => when(before == Word && after == Word, Implements),
            "STEP" | "INITIAL_STEP" => when(name_follows && self.kind(2) == Colon && (opens || before == Colon), Step),
            "TRANSITION" => {
                when(opens || after == Open && self.is(2, &["PRIORITY"]) && self.kind(4) != Word, Transition)
            }
            "FROM" => when(state.awaits_from && matches!(after, Word | Open), From),
            "CONFIGURATION" => when(opens, Configuration),
            "RESOURCE" => when(opens, Resource),
            "ON" => when(self.kind(-2) == Resource, On),
            "TASK" => when(opens, Task),
            "WITH" => when(ends_operand(before) && name_follows, With),
            "NAMESPACE" => when(opens, Namespace),
            "USING" => when(opens, Using),
            _ => Word,
        }
    }

    /// Whether `OF` and the name of a type that takes no length stand before.
    fn follows_element_type(&self) -> bool {
        let dots = (1..).take_while(|&step| self.kind(-2 * step) == Dot).count() as isize;
        self.kind(-1) == Word && self.kind(-2 * dots - 2) == Of && !self.is(-1, &["STRING", "WSTRING"])
    }

    fn token(&self, distance: isize) -> Option<&Token> {
        self.tokens.get(self.at.checked_add_signed(distance)?)
    }

    fn kind(&self, distance: isize) -> Kind {
        self.token(distance).map_or(Semicolon, |token| token.kind)
    }

    fn is(&self, distance: isize, words: &[&str]) -> bool {
        self.token(distance)
            .is_some_and(|token| words.iter().any(|word| token.text(self.text).eq_ignore_ascii_case(word)))
    }
}

fn starts_statement(before: Kind) -> bool {
    matches!(
        before,
        Semicolon | Colon | Then | Else | Do | Repeat | EndIf | EndCase | EndFor | EndWhile | EndRepeat | EndVar
    )
}

/// `S=`, `R=` and `REF=` are operators after an operand, and comparisons of a variable elsewhere.
fn join_assignment_operators(tokens: &mut Vec<Token>, text: &str) {
    let mut after_operand = false;
    tokens.dedup_by(|next, word| {
        let mut joins = false;
        if after_operand && word.kind == Word && next.kind == Equal && word.end == next.start {
            word.kind = match upper_case(word.text(text), &mut [0; LONGEST]) {
                "S" => SetAssign,
                "R" => ResetAssign,
                "REF" => BindAssign,
                _ => Word,
            };
            joins = word.kind != Word;
        }
        after_operand = ends_operand(word.kind);
        joins
    });
}

fn upper_case<'a>(word: &str, buffer: &'a mut [u8; LONGEST]) -> &'a str {
    let Some(buffer) = buffer.get_mut(..word.len()) else { return "" };
    buffer.copy_from_slice(word.as_bytes());
    buffer.make_ascii_uppercase();
    str::from_utf8(buffer).unwrap_or_default()
}
