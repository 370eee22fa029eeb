//! The CASE statement.

use super::Checker;
use super::coercion::unwrap;
use super::tree::{Arm, Comparison, Expr, Operator, Stmt, StmtKind};
use crate::diagnostic::Code;
use crate::types::{Type, TypeId};
use gantry_grammar::Span;
use gantry_grammar::ast;

/// The first and last value of each label, and the body.
type CheckedArm = (Vec<(Expr, Expr)>, Vec<Stmt>);

impl Checker<'_> {
    pub(super) fn case(
        &mut self,
        selector: &ast::Expression,
        arms: &[ast::CaseArm],
        otherwise: Option<&[ast::Statement]>,
        span: Span,
    ) -> StmtKind {
        let selector = self.value(selector);
        let mut selector = self.settle(selector);
        let ty = selector.ty;
        let is_text = matches!(self.kind(ty), Type::String { .. });
        let is_ordinal = self.model.types.storage(ty).is_some()
            && !matches!(self.kind(ty), Type::Reference { .. } | Type::Interface(_));
        if !(is_ordinal || is_text || selector.is_error()) {
            selector =
                self.fail(Code::TypeMismatch, selector.span, format!("CASE cannot select on {}", self.type_name(ty)));
        }
        let mut checked: Vec<CheckedArm> = Vec::new();
        for arm in arms {
            match (self.jump_label(arm, ty), checked.last_mut()) {
                (Some(label), Some((_, body))) => {
                    body.push(Stmt::new(self.define_label(&label), label.span));
                    body.extend(self.statements(&arm.body));
                }
                _ => {
                    let labels = arm.labels.iter().filter_map(|label| self.case_label(label, selector.ty)).collect();
                    checked.push((labels, self.statements(&arm.body)));
                }
            }
        }
        let has_else = otherwise.is_some();
        let otherwise = self.statements(otherwise.unwrap_or_default());
        let kind = if is_text {
            self.text_case(selector, checked, otherwise)
        } else {
            self.ordinal_case(selector, checked, otherwise)
        };
        if !has_else && (is_ordinal || is_text) && ty != TypeId::ERROR {
            self.warn_of_gaps(&kind, ty, span);
        }
        kind
    }

    /// A lone name that means nothing is a label for JMP, if the body jumps to it.
    fn jump_label(&mut self, arm: &ast::CaseArm, ty: TypeId) -> Option<gantry_grammar::Ident> {
        let [ast::CaseLabel { low, high: None }] = arm.labels.as_slice() else { return None };
        let name = low.as_ident().filter(|name| self.member_of(ty, name).is_none() && !self.names_constant(low))?;
        let ast::Body::Statements(body) = &self.symbols[self.here.routine].syntax?.body else { return None };
        jumps_to(body, &name.name).then_some(name)
    }

    fn case_label(&mut self, label: &ast::CaseLabel, ty: TypeId) -> Option<(Expr, Expr)> {
        let mut constant = |syntax: &ast::Expression| {
            let member = syntax.as_ident().and_then(|name| self.member_of(ty, &name));
            let value = member.unwrap_or_else(|| self.value(syntax));
            let is_subrange = matches!(self.kind(ty), Type::Subrange { .. });
            let value = match value.as_integer() {
                // A constant of a wider type will do if its value fits.
                Some(number) if self.is_integer_like(ty) && matches!(self.kind(value.ty), Type::Integer { .. }) => {
                    Expr::integer(number, TypeId::ANY_INTEGER, value.span)
                }
                _ => value,
            };
            let value = self.coerce(value, if is_subrange { self.model.types.underlying(ty) } else { ty });
            if value.as_constant().is_none() && !value.is_error() {
                self.report(
                    Code::CaseLabel,
                    syntax.span,
                    format!("a label must be a constant, and {} is not", self.quote(syntax.span)),
                );
            }
            Some(value).filter(|value| value.as_constant().is_some())
        };
        let (low, high) = (constant(&label.low), label.high.as_ref().map(constant));
        let (low, high) = (low.clone()?, high.unwrap_or(low)?);
        if label.high.is_some() && low.as_integer().is_none_or(|low| Some(low) > high.as_integer()) {
            self.report(Code::CaseLabel, low.span.to(high.span), "this range is empty");
            return None;
        }
        Some((low, high))
    }

    fn ordinal_case(&mut self, selector: Expr, arms: Vec<CheckedArm>, otherwise: Vec<Stmt>) -> StmtKind {
        let range = |(low, high): &(Expr, Expr)| (low.as_integer().unwrap_or(0), high.as_integer().unwrap_or(0));
        let mut all: Vec<_> =
            arms.iter().flat_map(|(labels, _)| labels).map(|label| (range(label), label.0.span)).collect();
        all.sort();
        let mut furthest: Option<(i128, Span)> = None;
        for ((low, high), span) in all {
            if let Some((_, other)) = furthest.filter(|&(reached, _)| low <= reached) {
                self.report_repeated_label(span, other);
            }
            furthest = furthest.max(Some((high, span)));
        }
        let arms = arms.into_iter().map(|(labels, body)| Arm { ranges: labels.iter().map(range).collect(), body });
        StmtKind::Case { selector: unwrap(selector), arms: arms.collect(), otherwise }
    }

    /// Strings are compared one after the other.
    fn text_case(&mut self, selector: Expr, arms: Vec<CheckedArm>, otherwise: Vec<Stmt>) -> StmtKind {
        let mut first = Vec::new();
        let selector = self.reusable(selector, &mut first);
        let mut seen = rustc_hash::FxHashMap::default();
        let mut branches = Vec::new();
        for (labels, body) in arms {
            let mut matches = Expr::boolean(false, selector.span);
            let most = usize::from(gantry_grammar::MAX_EXPRESSION_HEIGHT);
            if let Some((label, _)) = labels.get(most) {
                self.report(Code::Limit, label.span, format!("one arm of a CASE has at most {most} strings"));
            }
            for (label, _) in labels.into_iter().take(most) {
                let span = label.span;
                if let Some(other) = seen.insert(format!("{:?}", label.as_constant()), span) {
                    self.report_repeated_label(span, other);
                }
                let equal = self.compare(Comparison::Equal, selector.clone(), label, span);
                matches = Expr::operation(Operator::OrElse, [matches, equal], TypeId::BOOL, span);
            }
            branches.push((matches.after(std::mem::take(&mut first)), body));
        }
        StmtKind::If { branches, otherwise }
    }

    fn report_repeated_label(&mut self, one: Span, other: Span) {
        self.report(Code::CaseLabel, one.max(other), "an earlier label has this value too")
            .related(one.min(other), "here");
    }

    fn warn_of_gaps(&mut self, case: &StmtKind, ty: TypeId, span: Span) {
        let arms = if let StmtKind::Case { arms, .. } = case { arms.as_slice() } else { &[] };
        let mut ranges: Vec<(i128, i128)> = arms.iter().flat_map(|arm| &arm.ranges).copied().collect();
        ranges.sort_unstable();
        let covers = |value: i128| {
            ranges[..ranges.partition_point(|&(low, _)| low <= value)].last().is_some_and(|&(_, high)| value <= high)
        };
        let message = match self.model.types.enumeration(ty) {
            Some(enumeration) => match enumeration.members.iter().find(|(_, value)| !covers(*value)) {
                Some((name, _)) => format!("this CASE has no ELSE, and no label for `{name}`"),
                None => return,
            },
            None => "this CASE has no ELSE, so other values do nothing".to_owned(),
        };
        let keyword = Span { end: span.end.min(span.start + 4), ..span };
        self.report(Code::CaseWithoutElse, keyword, message).hint("add an ELSE, even an empty one".to_owned());
    }
}

fn jumps_to(body: &[ast::Statement], label: &gantry_grammar::Name) -> bool {
    use ast::StatementKind::*;
    body.iter().any(|statement| match &statement.kind {
        Jump(target) => target.name == *label,
        If { branches, otherwise } => {
            branches.iter().map(|(_, body)| body).chain([otherwise]).any(|body| jumps_to(body, label))
        }
        Case { arms, otherwise, .. } => {
            arms.iter().map(|arm| &arm.body).chain(otherwise).any(|body| jumps_to(body, label))
        }
        For(head) => jumps_to(&head.body, label),
        While { body, .. } | Repeat { body, .. } => jumps_to(body, label),
        Expression(_) | Exit | Continue | Return(_) | Label(_) | Error => false,
    })
}
