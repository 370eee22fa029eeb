//! Groups a row of operands and binary operators. Every level groups to the left.

use crate::assemble::Placed;
use crate::ast::{BinaryOperator, Expression, ExpressionKind};
use crate::builder::Builder;
use std::iter::Peekable;

type Link = (BinaryOperator, Placed<Expression>);

impl Builder<'_> {
    pub fn by_precedence(&self, first: Placed<Expression>, rest: Vec<Link>) -> Expression {
        self.group(first, &mut rest.into_iter().peekable(), 0).1
    }

    /// Takes the operators that bind more tightly than `outer`.
    fn group(
        &self,
        mut left: Placed<Expression>,
        rest: &mut Peekable<impl Iterator<Item = Link>>,
        outer: u8,
    ) -> Placed<Expression> {
        while let Some((operator, next)) = rest.next_if(|&(operator, _)| level(operator) > outer) {
            let (_, right, end) = self.group(next, rest, level(operator));
            let kind = ExpressionKind::Binary { operator, left: left.1.into(), right: right.into() };
            left = (left.0, self.expression(left.0, end, kind), end);
        }
        left
    }
}

fn level(operator: BinaryOperator) -> u8 {
    use BinaryOperator::*;
    match operator {
        Or | OrElse => 1,
        Xor => 2,
        And | AndThen => 3,
        Equal | NotEqual => 4,
        Less | LessOrEqual | Greater | GreaterOrEqual => 5,
        Add | Subtract => 6,
        Multiply | Divide | Modulo => 7,
        Power => 8,
    }
}
