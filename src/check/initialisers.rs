//! Checks the syntax of an initial value against its type.

use super::Checker;
use super::analysis::Symbol;
use super::initial::{Init, default_integer};
use super::symbols::{PouKind, Storage};
use super::tree::{Constant, Expr, ExprKind};
use crate::diagnostic::Code;
use crate::types::{ReferenceKind, Section, Type, TypeId};
use gantry_grammar::ast::{self, Argument, ExpressionKind};
use gantry_grammar::{Ident, Span};
use rustc_hash::FxHashMap;
use std::sync::Arc;

type Runs = Vec<(u64, Option<Arc<Init>>)>;

impl Checker<'_> {
    /// The value that a type starts with, if a constant can say it.
    pub(super) fn default_value(&self, ty: TypeId, span: Span) -> Option<Expr> {
        let constant = match self.kind(ty) {
            Type::Real { .. } => Constant::Real(0.0),
            Type::String { .. } => Constant::Text(Arc::default()),
            _ => self.model.types.storage(ty).map(|_| Constant::Integer(default_integer(&self.model.types, ty)))?,
        };
        Some(Expr::new(ExprKind::Constant(constant), ty, span))
    }

    /// One that other routines will use, so it cannot mention anything of this one.
    pub(super) fn portable_initialiser(&mut self, ty: TypeId, syntax: &ast::Initialiser) -> Option<Arc<Init>> {
        let init = self.initialiser(ty, syntax)?;
        self.refuse_in(init, |_, inner| {
            matches!(
                inner.kind,
                ExprKind::Local(_) | ExprKind::This | ExprKind::ProgramVariable(_) | ExprKind::Sequence(..)
            )
        })
    }

    /// One for a variable that outlasts a call. The standard wants constants and references there.
    pub(super) fn lasting_initialiser(
        &mut self,
        ty: TypeId,
        syntax: &ast::Initialiser,
        storage: Storage,
    ) -> Option<Arc<Init>> {
        let init = match storage {
            Storage::Static(_) if self.symbols[self.here.scope].pou.is_some() => {
                self.portable_initialiser(ty, syntax)?
            }
            _ => self.initialiser(ty, syntax)?,
        };
        if self.rules().extensions {
            return Some(init);
        }
        let mut offender = None;
        init.any(&mut |value| {
            offender = self.first_variable(value);
            offender.is_some()
        });
        let Some(span) = offender else { return Some(init) };
        let message = format!("an initial value must be constant, and {} is not", self.quote(span));
        self.require_codesys(false, Code::NotConstant, span, || message);
        None
    }

    pub(super) fn initialiser(&mut self, ty: TypeId, syntax: &ast::Initialiser) -> Option<Arc<Init>> {
        let ty = self.complete(ty, syntax.span);
        let init = match (&syntax.kind, self.kind(ty).clone()) {
            (_, Type::Pending(_)) => return None,
            (ExpressionKind::Array(values), Type::Array { dimensions, element }) => {
                let lengths: Vec<u64> = dimensions.iter().map(|dimension| dimension.length()).collect();
                Init::Elements(self.elements(element, &lengths, values, syntax.span)?)
            }
            (ExpressionKind::Structure(members), Type::Record(_)) => Init::Members(self.members(ty, members)),
            (ExpressionKind::Array(_) | ExpressionKind::Repeat { .. } | ExpressionKind::Structure(_), _) => {
                let form = if matches!(syntax.kind, ExpressionKind::Structure(_)) { "a structure" } else { "an array" };
                self.report(
                    Code::Initialiser,
                    syntax.span,
                    format!("this initialises {form}, not {}", self.type_name(ty)),
                );
                return None;
            }
            // In Edition 1, a list of one value has no brackets.
            (ExpressionKind::Literal(_) | ExpressionKind::Unary { .. }, Type::Array { dimensions, element }) => {
                let length = dimensions.iter().map(|dimension| dimension.length()).product();
                Init::Elements(self.elements(element, &[length], std::slice::from_ref(syntax), syntax.span)?)
            }
            (_, Type::Reference { kind: ReferenceKind::Alias, .. }) => {
                let place = self.place(syntax);
                Init::Value(self.bind(place, ty))
            }
            _ => Init::Value(self.value_as(syntax, ty)),
        };
        Some(init.into())
    }

    fn refuse_in(&mut self, init: Arc<Init>, is_refused: impl Fn(&Self, &Expr) -> bool) -> Option<Arc<Init>> {
        let mut offender = None;
        init.any(&mut |value| {
            offender = value.any(&mut |inner| is_refused(self, inner)).then_some(value.span);
            offender.is_some()
        });
        let Some(span) = offender else { return Some(init) };
        self.report(
            Code::NotConstant,
            span,
            format!("this initial value must be constant, and {} is not", self.quote(span)),
        );
        None
    }

    /// Where an expression first depends on something that is not constant.
    fn first_variable(&self, value: &Expr) -> Option<Span> {
        match &value.kind {
            ExprKind::Reference(_) => None,
            ExprKind::Call { routine, .. } if !self.model[*routine].is_internal => Some(value.span),
            _ if value.is_place() => (!self.is_constant_place(value)).then_some(value.span),
            _ => {
                let mut first = None;
                value.each_operand(&mut |operand| first = first.or_else(|| self.first_variable(operand)));
                first
            }
        }
    }

    fn elements(&mut self, element: TypeId, lengths: &[u64], values: &[ast::Initialiser], span: Span) -> Option<Runs> {
        let capacity: u64 = lengths.iter().product();
        let mut runs = Runs::new();
        let mut total = 0u64;
        for value in values {
            let (count, inner) = self.repetition(value)?;
            let mut pattern = Runs::new();
            for value in inner {
                match &value.kind {
                    // A row of an array with several dimensions.
                    ExpressionKind::Array(row)
                        if lengths.len() > 1 && !matches!(self.kind(element), Type::Array { .. }) =>
                    {
                        let row = self.elements(element, &lengths[1..], row, value.span)?;
                        let rest = capacity / lengths[0] - row.iter().map(|(count, _)| count).sum::<u64>();
                        pattern.extend(row.into_iter().chain([(rest, None)]));
                    }
                    ExpressionKind::Repeat { .. } => {
                        pattern.extend(self.elements(element, &[capacity], std::slice::from_ref(value), value.span)?);
                    }
                    _ => pattern.push((1, self.initialiser(element, value))),
                }
            }
            pattern.extend(pattern.is_empty().then_some((1, None)));
            total = total.saturating_add(count.saturating_mul(pattern.iter().map(|(count, _)| count).sum()));
            if total > capacity {
                self.report(
                    Code::Initialiser,
                    span,
                    format!("there are more initial values than the {capacity} elements"),
                );
                return None;
            }
            match pattern.as_slice() {
                [(length, only)] => runs.push((count * length, only.clone())),
                _ => (0..count).for_each(|_| runs.extend(pattern.iter().cloned())),
            }
        }
        Some(runs)
    }

    /// `3(7)` and `COUNT(7)` as their count and values. Anything else is itself, once.
    fn repetition<'s>(&mut self, value: &'s ast::Initialiser) -> Option<(u64, Vec<&'s ast::Initialiser>)> {
        let (count, values) = match &value.kind {
            ExpressionKind::Repeat { count, values } => (count, values.iter().collect()),
            ExpressionKind::Call { callee, arguments } if self.names_constant(callee) => {
                (callee, arguments.iter().filter_map(Argument::expression).collect())
            }
            _ => return Some((1, vec![value])),
        };
        let number = u64::try_from(self.constant_integer(count)?);
        if number.is_err() {
            self.report(Code::OutOfRange, count.span, "a repeat count cannot be negative");
        }
        Some((number.ok()?, values))
    }

    fn members(&mut self, ty: TypeId, members: &[(Ident, ast::Initialiser)]) -> Vec<(u32, Arc<Init>)> {
        let mut inits = Vec::new();
        let mut seen = FxHashMap::default();
        for (name, value) in members {
            if let Some(earlier) = seen.insert(name.name.clone(), name.span) {
                self.report(Code::Initialiser, name.span, format!("`{name}` is initialised twice"))
                    .related(earlier, "first here");
            }
            if let Some(id) = self.pou_of(ty).and_then(|pou| self.symbols.find_variable(pou, &name.name)) {
                self.mention(name.span, Symbol::Variable(id));
            }
            if self.pou_of(ty).is_some_and(|pou| self.symbols.find_member(pou, &name.name, PouKind::Setter).is_some()) {
                self.symbols.lifecycle.properties.entry(name.span).or_insert(false);
                continue;
            }
            let record = self.model.types.record(ty);
            let Some((index, field)) = record.and_then(|it| Some((it.field_index(&name.name)?, it.field(&name.name)?)))
            else {
                self.report_no_member(ty, name);
                continue;
            };
            if field.constant || field.hidden || field.section == Section::InOut {
                self.report(
                    Code::Initialiser,
                    name.span,
                    format!("`{name}` cannot be given an initial value from outside"),
                );
                continue;
            }
            inits.extend(self.initialiser(field.ty, value).map(|init| (index, init)));
        }
        inits
    }
}
