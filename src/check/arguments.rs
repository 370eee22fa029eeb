//! The arguments of a call, and the parameters that they are for.

use super::Checker;
use super::analysis::Symbol;
use super::symbols::{PouId, VariableId};
use super::tree::{Expr, ExprKind, Stmt};
use crate::diagnostic::Code;
use crate::types::{ReferenceKind, Section, Type, TypeId};
use gantry_grammar::ast::{self, Argument};
use gantry_grammar::{Ident, Name, Span};

pub struct Actual<'s> {
    pub name: Option<Ident>,
    pub given: Given<'s>,
}

pub enum Given<'s> {
    Syntax(&'s ast::Expression),
    /// The current result of an instruction list, for one.
    Checked(Expr),
    Output {
        negated: bool,
        target: &'s ast::Expression,
    },
    /// `name :=` with nothing after it.
    Omitted,
}

/// EN and ENO.
#[derive(Default)]
pub struct Control<'s> {
    pub enable: Option<Expr>,
    pub done: Option<(bool, &'s ast::Expression)>,
}

/// The statements around a call.
#[derive(Default)]
pub struct Around {
    pub before: Vec<Stmt>,
    pub after: Vec<Stmt>,
}

impl<'s> From<&'s Argument> for Actual<'s> {
    fn from(argument: &'s Argument) -> Self {
        match argument {
            Argument::Positional(value) => Self { name: None, given: Given::Syntax(value) },
            Argument::Input { name, value } => {
                Self { name: Some(name.clone()), given: value.as_ref().map_or(Given::Omitted, Given::Syntax) }
            }
            Argument::Output { name, negated, target } => {
                let given =
                    target.as_ref().map_or(Given::Omitted, |target| Given::Output { negated: *negated, target });
                Self { name: Some(name.clone()), given }
            }
        }
    }
}

impl Actual<'_> {
    pub fn named(name: Ident, value: Expr) -> Self {
        Self { name: Some(name), given: Given::Checked(value) }
    }
}

impl Checker<'_> {
    /// Takes EN and ENO out of the arguments, unless they are ordinary parameters of the callee.
    pub(super) fn take_control<'s>(&mut self, actuals: &mut Vec<Actual<'s>>, callee: Option<PouId>) -> Control<'s> {
        let declared = |this: &Self, name: &Name| {
            callee.and_then(|pou| this.symbols.find_variable(pou, name)).filter(|&id| !this.symbols[id].hidden)
        };
        let reserves =
            callee.is_none_or(|pou| self.symbols[self.symbols[pou].scope].dialect.rules().reserves_en_and_eno);
        let mut control = Control::default();
        for actual in std::mem::take(actuals) {
            let name = actual.name.clone().filter(|name| reserves || declared(self, &name.name).is_none());
            match (name, actual.given) {
                (Some(name), Given::Output { negated, target }) if name.name.is("ENO") && control.done.is_none() => {
                    control.done = Some((negated, target));
                }
                (Some(name), given @ (Given::Syntax(_) | Given::Checked(_)))
                    if name.name.is("EN") && control.enable.is_none() =>
                {
                    let value = self.given_value(given, TypeId::BOOL);
                    control.enable = Some(self.coerce(value, TypeId::BOOL));
                    actuals.extend(
                        declared(self, &name.name).map(|_| Actual::named(name.clone(), Expr::boolean(true, name.span))),
                    );
                }
                (Some(name), Given::Omitted) if name.name.is("EN") || name.name.is("ENO") => {}
                (_, given) => actuals.push(Actual { name: actual.name, given }),
            }
        }
        control
    }

    /// Pairs each argument with its parameter, in the order written. Gives `None` if they do not match.
    pub(super) fn match_arguments<'s>(
        &mut self,
        callee: PouId,
        actuals: Vec<Actual<'s>>,
        span: Span,
    ) -> Option<Vec<(VariableId, Given<'s>)>> {
        let mut parameters = self.symbols.parameters(callee);
        parameters.retain(|&id| !self.symbols[id].hidden);
        let Some(mut in_order) = self.positional_parameters(callee, &parameters, &actuals, span).map(Vec::into_iter)
        else {
            return self.abandon(actuals);
        };
        let mut matched: Vec<(VariableId, Given<'s>)> = Vec::new();
        let mut is_sound = true;
        for Actual { name, given } in actuals {
            let at_position = in_order.next();
            let found = match &name {
                Some(name) => {
                    let declared = self.symbols.find_variable(callee, &name.name).filter(|id| parameters.contains(id));
                    declared.or_else(|| self.alias_parameter(callee, name))
                }
                None => at_position,
            };
            name.iter().zip(found).for_each(|(name, id)| self.mention(name.span, Symbol::Variable(id)));
            let (at, spelt) = name.as_ref().map_or((span, Name::default()), |name| (name.span, name.name.clone()));
            let problem = match (found.map(|id| (id, self.symbols[id].section)), given) {
                (None, _) if self.is_orphan(callee) => continue,
                (None, _) => format!("`{}` has no parameter `{spelt}`", self.symbols[callee].name),
                (Some((id, _)), _) if matched.iter().any(|(other, _)| *other == id) => {
                    format!("`{spelt}` is given twice")
                }
                (Some(_), Given::Omitted) => continue,
                (Some((id, Section::Output)), Given::Syntax(target)) if name.is_none() => {
                    matched.push((id, Given::Output { negated: false, target }));
                    continue;
                }
                (Some((_, Section::Output)), Given::Syntax(_) | Given::Checked(_)) => {
                    format!("`{spelt}` is an output: connect it with `=>`")
                }
                (Some((_, Section::Input | Section::InOut)), Given::Output { .. }) => {
                    format!("`{spelt}` is not an output: give it a value with `:=`")
                }
                (Some((id, _)), given) => {
                    matched.push((id, given));
                    continue;
                }
            };
            let names = parameters.iter().map(|&id| &self.symbols[id].name.name);
            let hint = self.suggest(&spelt, names).filter(|_| found.is_none());
            self.report(Code::Arguments, at, problem).hint(hint);
            is_sound = false;
        }
        is_sound.then_some(matched)
    }

    /// Checks the arguments of a call that is wrong already, for errors of their own.
    pub(super) fn abandon<T>(&mut self, actuals: Vec<Actual<'_>>) -> Option<T> {
        for actual in actuals {
            if let Given::Syntax(syntax) | Given::Output { target: syntax, .. } = actual.given {
                self.meaning(syntax);
            }
        }
        None
    }

    pub(super) fn given_value(&mut self, given: Given<'_>, expected: TypeId) -> Expr {
        match given {
            Given::Syntax(syntax) => self.value_expecting(syntax, expected),
            Given::Checked(value) => value,
            Given::Output { target, .. } => {
                self.fail(Code::Arguments, target.span, "this is not an output: give it a value with `:=`")
            }
            Given::Omitted => Expr::error(Span::default()),
        }
    }

    pub(super) fn given_place(&mut self, given: Given<'_>) -> Expr {
        match given {
            Given::Syntax(syntax) => self.place(syntax),
            other => self.given_value(other, TypeId::ERROR),
        }
    }

    /// What an input or an in-out receives.
    pub(super) fn argument(&mut self, parameter: VariableId, given: Given<'_>, around: &mut Around) -> Expr {
        let (ty, any) = (self.stored_type(parameter), self.any_type());
        match *self.kind(ty) {
            Type::Reference { kind: ReferenceKind::InOut, target } => {
                let place = self.given_place(given);
                if self.symbols[parameter].qualifiers.constant && self.is_text_of_any_length(place.ty, target) {
                    let (span, text) =
                        (place.span, if place.is_place() { place } else { self.stored(place, &mut around.before) });
                    return Expr::new(ExprKind::Reference(text.into()), ty, span);
                }
                let place = self.lendable(place, target, self.symbols[parameter].qualifiers.constant, around);
                self.bind(place, ty)
            }
            Type::Reference { kind: ReferenceKind::Alias, .. } => {
                let place = self.given_place(given);
                self.bind(place, ty)
            }
            Type::OpenArray { rank, element } => {
                let array = self.given_place(given);
                self.open_array(array, parameter, (rank, element), around)
            }
            Type::Record(_) if ty == any => match self.given_place(given) {
                described if described.ty == ty => described,
                place => self.describe(place, ty),
            },
            _ => {
                let value = self.given_value(given, ty);
                let is_generic =
                    self.is_generic(parameter) && self.is_integer_like(ty) && self.is_integer_like(value.ty);
                if is_generic { self.convert(value, ty) } else { self.coerce(value, ty) }
            }
        }
    }

    /// Statements that pass an output on.
    pub(super) fn deliver(
        &mut self,
        parameter: Option<VariableId>,
        mut value: Expr,
        negated: bool,
        target: &ast::Expression,
    ) -> Vec<Stmt> {
        if negated {
            value = self.unary(ast::UnaryOperator::Not, value, target.span);
        }
        if parameter.is_some_and(|id| self.is_generic(id)) {
            let ty = self.place(target).ty;
            if ty == TypeId::ERROR {
                return Vec::new();
            } else if self.is_integer_like(ty) {
                value = self.convert(value, self.model.types.underlying(ty));
            }
        }
        self.assign_to(target, value)
    }

    /// The standard blocks answer to the standard's parameter names and to those of CODESYS.
    pub(super) fn alias_parameter(&self, callee: PouId, name: &Ident) -> Option<VariableId> {
        let library = self.symbols.lineage(callee).filter(|&pou| self.symbols[self.symbols[pou].scope].is_standard);
        library.flat_map(|pou| self.symbols[pou].variables.iter().copied()).find(|&id| {
            let alias = self.symbols[id].syntax.and_then(|it| it.notes.attribute("alias")?.value.as_deref());
            alias.is_some_and(|alias| name.name.is(alias))
        })
    }

    /// The parameters that the arguments with no names are for.
    fn positional_parameters(
        &mut self,
        callee: PouId,
        parameters: &[VariableId],
        actuals: &[Actual<'_>],
        span: Span,
    ) -> Option<Vec<VariableId>> {
        // CODESYS lets the two kinds mix. One with no name is then for the parameter at its position.
        let count = actuals.iter().rposition(|actual| actual.name.is_none()).map_or(0, |last| last + 1);
        let has_named = actuals.iter().any(|actual| actual.name.is_some());
        if count > 0 && has_named && !self.rules().extensions {
            self.report(Code::Arguments, span, "either name every argument, or none");
            return None;
        }
        let is_control = |id: VariableId| {
            self.rules().reserves_en_and_eno && ["EN", "ENO"].iter().any(|it| self.symbols[id].name.name.is(it))
        };
        let mut in_order: Vec<VariableId> =
            parameters.iter().copied().filter(|&id| count > 0 && !is_control(id)).collect();
        if count != in_order.len() {
            in_order.retain(|&id| self.symbols[id].section != Section::Output);
        }
        let has_default = |id: &VariableId| self.symbols[*id].syntax.is_some_and(|it| it.initialiser.is_some());
        let may_be_fewer = self.rules().extensions && (has_named || in_order.iter().skip(count).all(has_default));
        if count > in_order.len() || count < in_order.len() && !may_be_fewer {
            self.report(
                Code::Arguments,
                span,
                format!("`{}` takes {} arguments, not {count}", self.symbols[callee].name, in_order.len()),
            );
            return None;
        }
        Some(in_order)
    }

    /// A parameter of the standard library that takes any integer type.
    fn is_generic(&self, parameter: VariableId) -> bool {
        let variable = &self.symbols[parameter];
        self.symbols[variable.scope].is_standard
            && variable.syntax.is_some_and(|it| it.notes.attribute("any_integer").is_some())
    }

    /// In CODESYS, a constant in-out takes a string as it is, neither cut nor copied.
    fn is_text_of_any_length(&self, given: TypeId, declared: TypeId) -> bool {
        let is_text = |ty| matches!(self.kind(ty), Type::String { .. });
        self.rules().extensions
            && is_text(given)
            && is_text(declared)
            && self.encoding_of(given) == self.encoding_of(declared)
    }

    /// A place with an address, to lend to a call. A bit is lent through a copy.
    fn lendable(&mut self, place: Expr, ty: TypeId, is_constant: bool, around: &mut Around) -> Expr {
        let is_other_text = matches!(self.kind(ty), Type::String { .. }) && place.ty != ty;
        if is_constant && (!place.is_place() || self.is_bit(&place) || is_other_text) {
            let (copy, value) = (self.temporary(ty, place.span), self.coerce(place, ty));
            around.before.push(Stmt::assign(copy.clone(), value));
            return copy;
        } else if !place.is_place() && !place.is_error() {
            return self.fail(
                Code::InOut,
                place.span,
                format!("a VAR_IN_OUT needs a variable, and {} is not one", self.quote(place.span)),
            );
        }
        let is_instance = self.pou_of(place.ty).is_some_and(|pou| self.is_class(pou));
        if !is_constant && !is_instance && !self.require_writable(&place) {
            return Expr::error(place.span);
        }
        self.note_write(&place);
        let is_short_text =
            is_other_text && self.rules().loose_types && self.model.types.size(place.ty) < self.model.types.size(ty);
        if !self.is_bit(&place) && !is_short_text {
            return place;
        }
        let place = self.pinned(place, &mut around.before);
        let copy = self.temporary(if is_short_text { ty } else { place.ty }, place.span);
        let value = self.coerce(place.clone(), copy.ty);
        around.before.push(Stmt::assign(copy.clone(), value));
        around.after.push(Stmt::assign(place, copy.clone()));
        copy
    }

    fn open_array(&mut self, array: Expr, parameter: VariableId, wanted: (u32, TypeId), around: &mut Around) -> Expr {
        let (ty, span, section) = (self.stored_type(parameter), array.span, self.symbols[parameter].section);
        let (shape, is_open) = match *self.kind(array.ty) {
            Type::Array { ref dimensions, element } => ((dimensions.len() as u32, element), false),
            Type::OpenArray { rank, element } => ((rank, element), true),
            _ => ((0, TypeId::ERROR), false),
        };
        if shape != wanted {
            return if array.is_error() { array } else { self.mismatch(&array, ty) };
        }
        let writes = section != Section::Input && !self.symbols[parameter].qualifiers.constant;
        if writes && !self.require_writable(&array) {
            return Expr::error(span);
        } else if is_open {
            return array;
        }
        // An input is the callee's own copy.
        let array =
            if section == Section::Input || !array.is_place() { self.stored(array, &mut around.before) } else { array };
        Expr::new(ExprKind::Reference(array.into()), ty, span)
    }
}
