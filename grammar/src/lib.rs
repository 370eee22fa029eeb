//! The IEC 61131-3 lexer, grammar and syntax tree of Gantry.
//!
//! The language is not LR(1) as it stands: most keywords may be names, only IL cares about line ends, and nothing
//! marks a body's language. Small passes over the tokens settle that before the grammar sees them.

pub mod ast;
pub mod literal;

mod address;
mod assemble;
mod blocks;
mod builder;
mod conditional;
mod instruction_list;
mod keywords;
mod lexer;
mod name;
mod notes;
mod precedence;
mod refusals;
mod report;
mod visit;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, clippy::undocumented_unsafe_blocks, unused)]
    grammar
);

pub use address::{Address, AddressSize, Area};
pub use lexer::{Kind as TokenKind, Token};
pub use name::{FileId, Ident, Name, Span};

use builder::Builder;
use lexer::Kind;

/// How deep statements, parentheses, types and namespaces may nest.
pub const MAX_NESTING: usize = 256;
/// How many operators may stand between an operand and the value of its expression.
pub const MAX_EXPRESSION_HEIGHT: u16 = 10_000;

#[derive(Clone, Debug)]
pub struct SyntaxError {
    pub message: String,
    pub span: Span,
    pub cause: Cause,
}

/// Of several errors at one place, the least is the one that is reported.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cause {
    /// The text is well formed, but past a limit.
    PastLimit,
    /// The text is well formed for another system.
    Unsupported,
    Malformed,
}

/// Text to parse, and where it came from.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub text: &'a str,
    pub file: FileId,
    /// From an offset in `text` to one in the file, for text that was put together from parts of another format.
    pub offsets: Option<&'a dyn Fn(u32) -> u32>,
    /// The names that conditional pragmas find defined.
    pub defines: &'a [String],
}

impl<'a> Source<'a> {
    pub fn new(text: &'a str, file: FileId) -> Self {
        Self { text, file, offsets: None, defines: &[] }
    }
}

/// Parses a file. It never gives up: what does not parse is reported, and left out or stood in for.
pub fn parse(source: Source<'_>) -> (Vec<ast::Item>, Vec<SyntaxError>) {
    let (builder, tokens) = tokenise(source);
    let tokens = blocks::balance(instruction_list::mark(tokens, source.text), &builder);
    let parsed = grammar::FileParser::new().parse(&builder, tokens.iter().map(Token::triple));
    let items = parsed.map_err(|error| builder.unexpected(error)).unwrap_or_default();
    (items, builder.into_errors())
}

/// Parses one expression, or an initialiser.
pub fn parse_expression(source: Source<'_>) -> Result<ast::Expression, SyntaxError> {
    let (builder, tokens) = tokenise(source);
    let parsed = grammar::ExpressionParser::new().parse(&builder, tokens.iter().map(Token::triple));
    let parsed = parsed.map_err(|error| builder.unexpected(error));
    let first_error = builder.into_errors().into_iter().next();
    match (parsed, first_error) {
        (Ok(expression), None) => Ok(expression),
        (_, error) => Err(error.unwrap_or_else(|| SyntaxError::new("expected a value", Span::default()))),
    }
}

/// Parses a value or a variable's name as a user types it.
pub fn parse_value(text: &str) -> Result<ast::Initialiser, SyntaxError> {
    parse_expression(Source::new(text, FileId(0)))
}

/// The tokens, and where the comments and pragmas are: for tools that work on text which may not parse.
pub fn tokens(source: Source<'_>) -> (Vec<Token>, Vec<std::ops::Range<u32>>) {
    let (builder, tokens) = tokenise(source);
    (tokens, builder.trivia)
}

/// Whether a word can never be a name.
pub fn is_reserved(word: &str) -> bool {
    keywords::reserved(word) != Kind::Word
}

impl SyntaxError {
    pub fn new(message: impl Into<String>, span: Span) -> Self {
        Self { message: message.into(), span, cause: Cause::Malformed }
    }
}

fn tokenise(source: Source<'_>) -> (Builder<'_>, Vec<Token>) {
    let mut builder = Builder::new(source);
    let mut tokens = refusals::remove_unsupported(lexer::tokenise(&mut builder), &builder);
    keywords::mark_contextual(&mut tokens, source.text);
    (builder, tokens)
}
