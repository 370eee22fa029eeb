//! The IEC 61131-3 lexer, grammar and syntax tree of Gantry.

pub mod ast;
pub mod literal;

mod address;
mod name;

pub use address::{Address, AddressSize, Area};
pub use name::{FileId, Ident, Name, Span};

#[derive(Clone, Debug)]
pub struct SyntaxError {
    pub message: String,
    pub span: Span,
}

/// Parses a value or a variable's name as a user types it: an initialiser, or any other expression.
pub fn parse_value(text: &str) -> Result<ast::Initialiser, SyntaxError> {
    Err(SyntaxError { message: text.into(), span: Span::default() })
}
