//! What the grammar's actions call: positions, errors, literals and expressions.

use crate::ast::*;
use crate::{Address, AddressSize, Cause, Ident, MAX_EXPRESSION_HEIGHT, Source, Span, SyntaxError, literal};
use std::cell::{Cell, RefCell};
use std::ops::Range;

pub struct Builder<'a> {
    pub source: Source<'a>,
    /// The comments and pragmas, in order.
    pub trivia: Vec<Range<u32>>,
    errors: RefCell<Vec<(u32, SyntaxError)>>,
    too_tall: Cell<bool>,
}

impl<'a> Builder<'a> {
    pub fn new(source: Source<'a>) -> Self {
        Self { source, trivia: Vec::new(), errors: RefCell::default(), too_tall: Cell::new(false) }
    }

    /// In order, and one to a line, since a second is nearly always a consequence of the first.
    pub fn into_errors(self) -> Vec<SyntaxError> {
        let mut errors = self.errors.take();
        errors.sort_by_key(|(offset, error)| (*offset, error.cause));
        let mut previous = None;
        errors.retain(|&(offset, _)| {
            previous.replace(offset).is_none_or(|previous| self.text(previous, offset).contains(['\n', '\r']))
        });
        errors.into_iter().map(|(_, error)| error).collect()
    }

    pub fn text(&self, start: u32, end: u32) -> &'a str {
        self.source.text.get(start as usize..end as usize).unwrap_or_default()
    }

    pub fn span(&self, start: u32, end: u32) -> Span {
        let in_file = |offset| self.source.offsets.map_or(offset, |offsets| offsets(offset));
        let start = in_file(start);
        Span { file: self.source.file, start, end: in_file(end).max(start) }
    }

    pub fn error(&self, start: u32, end: u32, message: impl Into<String>) {
        self.errors.borrow_mut().push((start, SyntaxError::new(message, self.span(start, end))));
    }

    pub fn past_limit(&self, start: u32, end: u32, message: String) {
        self.errors
            .borrow_mut()
            .push((start, SyntaxError { message, span: self.span(start, end), cause: Cause::PastLimit }));
    }

    pub fn unsupported(&self, start: u32, end: u32, message: &str) {
        let error = SyntaxError { cause: Cause::Unsupported, ..SyntaxError::new(message, self.span(start, end)) };
        self.errors.borrow_mut().push((start, error));
    }

    /// `Block[(1), (2)]`, which gives each element of an array its own arguments for FB_init. They become a list of calls.
    pub fn applied_to_each(&self, start: u32, end: u32, name: Path, lists: Vec<Vec<Argument>>) -> TypeSpecKind {
        let call = |arguments| {
            self.expression(start, end, ExpressionKind::Call { callee: Box::new(name[0].clone().into()), arguments })
        };
        let calls = self.expression(start, end, ExpressionKind::Array(lists.into_iter().map(call).collect()));
        TypeSpecKind::Applied { name, arguments: vec![Argument::Positional(calls)] }
    }

    pub fn ident(&self, start: u32, end: u32) -> Ident {
        Ident::new(self.text(start, end), self.span(start, end))
    }

    pub fn expression(&self, start: u32, end: u32, kind: ExpressionKind) -> Expression {
        let mut expression = Expression::new(kind, self.span(start, end));
        // `ADD(a, b, c)` becomes `(a + b) + c`.
        if let ExpressionKind::Call { arguments, .. } = &expression.kind {
            expression.height = expression.height.saturating_add(arguments.len().try_into().unwrap_or(u16::MAX));
        }
        if expression.height <= MAX_EXPRESSION_HEIGHT {
            return expression;
        }
        if !self.too_tall.replace(true) {
            self.past_limit(
                start,
                start,
                format!("this expression has more than {MAX_EXPRESSION_HEIGHT} operators and arguments in a row"),
            );
        }
        Expression::new(ExpressionKind::Error, expression.span)
    }

    /// The path with one more name, which starts at `start`.
    pub fn longer_path(&self, mut path: Vec<Ident>, start: u32, name: Ident) -> Vec<Ident> {
        if path.len() == crate::MAX_NESTING {
            self.past_limit(start, start, format!("a name has at most {} parts", crate::MAX_NESTING));
        }
        if path.len() <= crate::MAX_NESTING {
            path.push(name);
        }
        path
    }

    pub fn integer(&self, start: u32, end: u32) -> Expression {
        self.literal(start, end, literal::integer(self.text(start, end)).map(Literal::Integer))
    }

    pub fn real(&self, start: u32, end: u32) -> Expression {
        let digits = self.text(start, end).replace('_', "");
        let value = digits.parse().ok().filter(|double: &f64| double.is_finite()).zip(digits.parse().ok());
        let value = value.map(|(double, single)| Literal::Real { double, single });
        self.literal(start, end, value.ok_or("the number is too large for LREAL"))
    }

    pub fn string(&self, start: u32, end: u32) -> Expression {
        let wide = self.text(start, end).starts_with('"');
        let pieces = literal::text(self.text(start + 1, end - 1), wide);
        self.literal(start, end, pieces.map(|pieces| Literal::Text { wide, pieces }))
    }

    pub fn time(&self, start: u32, end: u32) -> Expression {
        let (prefix, value) = self.text(start, end).split_once('#').unwrap_or_default();
        let time = literal::time_prefix(prefix).ok_or("this is no kind of time").and_then(|(kind, long)| {
            literal::time(kind, value).map(|nanoseconds| Literal::Time { kind, long, nanoseconds })
        });
        self.literal(start, end, time)
    }

    pub fn address(&self, start: u32, end: u32) -> Option<(Address, Span)> {
        let address = Address::parse(self.text(start, end));
        if address.is_none() {
            self.error(start, end, "a number in this address is too large");
        }
        address.map(|address| (address, self.span(start, end)))
    }

    /// `3`, `%X3` or `%B1`, after a dot.
    pub fn part(&self, start: u32, end: u32, base: Expression) -> ExpressionKind {
        let text = self.text(start, end).trim_start_matches('%');
        let size = text.chars().next().and_then(AddressSize::from_letter);
        let index = text[usize::from(size.is_some())..].parse().unwrap_or(u32::MAX);
        ExpressionKind::Part { base: base.into(), size: size.unwrap_or(AddressSize::Bit), index }
    }

    pub fn typed(&self, start: u32, end: u32, type_name: Expression, value: Expression) -> Expression {
        let Some(type_name) = type_name.as_path() else {
            self.error(start, end, "expected the name of a type before `#`");
            return self.expression(start, end, ExpressionKind::Error);
        };
        self.expression(start, end, ExpressionKind::Typed { type_name, value: value.into() })
    }

    /// One expression in parentheses, or the members of a structure.
    pub fn parenthesised(&self, start: u32, end: u32, mut inner: Vec<Expression>) -> ExpressionKind {
        let is_member = |expression: &Expression| {
            matches!(&expression.kind, ExpressionKind::Assign { operator: AssignOperator::Assign, target, .. }
                if target.as_ident().is_some())
        };
        if inner.iter().all(is_member) {
            let members = inner.into_iter().filter_map(|member| match member.kind {
                ExpressionKind::Assign { target, value, .. } => Some((target.as_ident()?, *value)),
                _ => None,
            });
            return ExpressionKind::Structure(members.collect());
        }
        if inner.len() > 1 {
            self.error(start, end, "a list in parentheses must name each member, as in `(x := 1, y := 2)`");
            return ExpressionKind::Error;
        }
        inner.pop().map_or(ExpressionKind::Error, |only| ExpressionKind::Parenthesised(only.into()))
    }

    fn literal(&self, start: u32, end: u32, value: Result<Literal, literal::Problem>) -> Expression {
        let kind = value.map(ExpressionKind::Literal).unwrap_or_else(|problem| {
            match problem {
                // The long types of CODESYS are unsigned, and so reach twice as far.
                literal::OUT_OF_RANGE => self.unsupported(start, end, problem),
                _ => self.error(start, end, problem),
            }
            ExpressionKind::Error
        });
        Expression::new(kind, self.span(start, end))
    }
}
