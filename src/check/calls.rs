//! Calls of functions, methods, function blocks and programs.

use super::Checker;
use super::arguments::{Actual, Around, Control, Given};
use super::expressions::{Meaning, Object};
use super::initial::Init;
use super::symbols::*;
use super::tree::{Expr, ExprKind, Receiver, Stmt};
use crate::diagnostic::Code;
use crate::fault::FaultKind;
use crate::stdlib::functions::Function;
use crate::types::{Section, Type, TypeId};
use gantry_grammar::ast;
use gantry_grammar::{Name, Span};

impl Checker<'_> {
    pub(super) fn call(&mut self, callee: &ast::Expression, arguments: &[ast::Argument], span: Span) -> Expr {
        self.call_with(callee, arguments.iter().map(Actual::from).collect(), span)
    }

    pub(super) fn call_with(&mut self, callee: &ast::Expression, actuals: Vec<Actual<'_>>, span: Span) -> Expr {
        let noun = match self.callee(callee) {
            Meaning::Standard(function) => return self.call_standard(&function, actuals, span),
            Meaning::Routine(pou, None) => return self.call_routine(pou, pou, Receiver::None, actuals, span),
            Meaning::Routine(action, Some(object))
                if self.symbols[action].kind == PouKind::Action && !actuals.is_empty() =>
            {
                return self.call_block(object, Some(action), actuals, span);
            }
            Meaning::Routine(member, Some(object)) => return self.call_member(member, object, actuals, span),
            Meaning::Base(object) if self.symbols[object.class].kind == PouKind::FunctionBlock => {
                return self.call_block(object, None, actuals, span);
            }
            Meaning::Program(instance) => {
                let Some(class) = self.pou_of(self.model[instance].ty) else { return Expr::error(span) };
                // What a test calls must still run in the controller.
                let is_called = !self.in_test();
                self.symbols[class].is_called |= is_called;
                return self.call_block(
                    Object { receiver: Receiver::Program(Some(instance)), class, is_exact: true },
                    None,
                    actuals,
                    span,
                );
            }
            Meaning::Value(value) | Meaning::Variable(_, value) if value.is_error() => {
                return self.abandon(actuals).unwrap_or(value);
            }
            Meaning::Value(value) | Meaning::Variable(_, value) => {
                let ty = value.ty;
                match self.object(value).filter(|object| self.symbols[object.class].kind == PouKind::FunctionBlock) {
                    Some(object) => return self.call_block(object, None, actuals, span),
                    None => format!("of the type {}", self.type_name(ty)),
                }
            }
            Meaning::Type(ty) if self.pou_of(ty).is_some_and(|pou| self.is_class(pou)) => {
                "a type: declare an instance, and call that".into()
            }
            _ => "not a function".into(),
        };
        self.report(
            Code::NotCallable,
            callee.span,
            format!("{} cannot be called, since it is {noun}", self.quote(callee.span)),
        );
        self.abandon(actuals).unwrap_or(Expr::error(span))
    }

    pub(super) fn call_member(&mut self, member: PouId, object: Object, actuals: Vec<Actual<'_>>, span: Span) -> Expr {
        if object.is_exact && self.is_abstract_member(member) {
            return self.fail(
                Code::Inheritance,
                span,
                format!("`{}` is ABSTRACT, so there is nothing to call", self.symbols[member].name),
            );
        }
        let target = if object.is_exact { member } else { self.dispatcher(object.class, member) };
        self.call_routine(member, target, object.receiver, actuals, span)
    }

    /// Calls `target`, which has the parameters that `callee` declares.
    pub(super) fn call_routine(
        &mut self,
        callee: PouId,
        target: PouId,
        receiver: Receiver,
        mut actuals: Vec<Actual<'_>>,
        span: Span,
    ) -> Expr {
        // What the statement does with the result says nothing about the arguments.
        (self.here.body.stores_beyond_call, self.here.body.assigned_type) = (false, None);
        let control = self.take_control(&mut actuals, Some(callee));
        let Some(matched) = self.match_arguments(callee, actuals, span) else { return Expr::error(span) };
        let parameters = self.symbols.parameters(callee);
        let mut around = Around::default();
        let mut given: Vec<(VariableId, Expr)> = Vec::new();
        for (id, argument) in matched {
            let ty = self.stored_type(id);
            let value = match argument {
                Given::Output { target, .. } if matches!(self.kind(ty), Type::OpenArray { .. }) => {
                    self.argument(id, Given::Syntax(target), &mut around)
                }
                Given::Output { negated, target } => {
                    let output = self.temporary(ty, span);
                    around.after.extend(self.deliver(Some(id), output.clone(), negated, target));
                    output
                }
                input => self.argument(id, input, &mut around),
            };
            given.push((id, value));
        }
        // Arguments are evaluated in the order written.
        let position = |id: VariableId| parameters.iter().position(|&parameter| parameter == id);
        if !given.is_sorted_by_key(|(id, _)| position(*id)) && given.iter().any(|(_, value)| value.has_effects()) {
            for (id, value) in &mut given {
                if self.symbols[*id].section != Section::Output {
                    *value = self.reusable(value.clone(), &mut around.before);
                }
            }
        }
        let mut done = Expr::boolean(true, span);
        let mut arguments = Vec::new();
        for id in parameters {
            let value = match given.iter().position(|(other, _)| *other == id) {
                Some(index) => given.swap_remove(index).1,
                None => self.omitted_argument(id, &mut around, span),
            };
            if self.symbols[id].name.name.is("ENO") && value.ty == TypeId::BOOL {
                done = value.clone();
            }
            arguments.push(value);
        }
        let ty = self.symbols[callee].result.map_or(TypeId::NOTHING, |result| self.stored_type(result));
        if ty == TypeId::ERROR || arguments.iter().any(Expr::is_error) {
            return Expr::error(span);
        }
        let call = Expr::new(ExprKind::Call { routine: target.routine(), receiver, arguments }, ty, span);
        let Pou { syntax, scope, .. } = self.symbols[callee];
        let notes = syntax.filter(|_| self.symbols[scope].is_standard && control.done.is_none()).map(|it| &it.notes);
        if let Some(message) = notes.and_then(|notes| notes.attribute("fault")?.value.as_deref()) {
            let fault = Stmt::fail(FaultKind::Conversion, message, span);
            around.after.push(Stmt::choose(done.clone(), Vec::new(), vec![fault]));
        }
        let result = self.controlled(control, call, around, done);
        self.follow(result, false)
    }

    /// Puts a call together with the statements around it, and with EN and ENO. `done` is ENO once it has run.
    pub(super) fn controlled(&mut self, control: Control<'_>, call: Expr, around: Around, done: Expr) -> Expr {
        let Around { before: mut run, after } = around;
        if control.enable.is_none() && control.done.is_none() && after.is_empty() {
            return call.after(run);
        }
        let span = call.span;
        let (result, mut skipped) = if call.ty == TypeId::NOTHING {
            run.extend(self.discard(call));
            (Expr::nothing(span), Vec::new())
        } else {
            let result = self.stored(call, &mut run);
            (result.clone(), self.reset(result, None))
        };
        run.extend(after);
        let mut delivery = Vec::new();
        if let Some((negated, target)) = control.done {
            let flag = self.temporary(TypeId::BOOL, span);
            run.push(Stmt::assign(flag.clone(), done));
            skipped.push(Stmt::assign(flag.clone(), Expr::boolean(false, span)));
            delivery = self.deliver(None, flag, negated, target);
        }
        let mut statements = match control.enable {
            Some(enable) if enable.as_integer() == Some(0) => skipped,
            Some(enable) if enable.as_integer().is_none() => vec![Stmt::choose(enable, run, skipped)],
            _ => run,
        };
        statements.extend(delivery);
        result.after(statements)
    }

    /// What the name before a parenthesis means. A variable that cannot be called does not hide a function.
    pub(super) fn callee(&mut self, syntax: &ast::Expression) -> Meaning {
        let Some(name) = syntax.as_ident() else { return self.meaning(syntax) };
        let result = self.symbols[self.here.routine].result;
        let variable = self.find_variable(&name).filter(|&id| Some(id) != result).map(|id| self.declared(id).ty);
        let is_callable = |ty: TypeId| match *self.kind(ty) {
            Type::Reference { target, .. } => self.model.types.record(target).is_some(),
            _ => {
                ty == TypeId::ERROR
                    || self.pou_of(ty).is_some_and(|pou| self.symbols[pou].kind == PouKind::FunctionBlock)
            }
        };
        if variable.is_some_and(is_callable) {
            return self.name(&name);
        }
        let member = self.own_member(&name).and_then(|object| self.routine_member(object, &name));
        match member.or_else(|| self.declared_name(&name)) {
            // TIME() is a function in CODESYS as well as a type.
            Some(Meaning::Type(ty)) if self.is_duration(ty) && self.rules().extensions => {
                Meaning::Standard(Function::Clock(ty))
            }
            Some(meaning) => meaning,
            None => self.name(&name),
        }
    }

    fn omitted_argument(&mut self, id: VariableId, around: &mut Around, span: Span) -> Expr {
        let ty = self.stored_type(id);
        let (name, section) = (self.symbols[id].name.clone(), self.symbols[id].section);
        let is_instance = self.pou_of(ty).is_some_and(|pou| self.is_class(pou));
        if section == Section::InOut
            || matches!(self.kind(ty), Type::OpenArray { .. })
            || is_instance && section == Section::Input
        {
            return self.fail(Code::InOut, span, format!("this call must give `{name}` a variable"));
        }
        let init = self.initial_value(id, span);
        match (section, init.as_deref(), self.default_value(ty, span)) {
            (Section::Input, ..) if name.name.is("EN") && ty == TypeId::BOOL && self.rules().reserves_en_and_eno => {
                Expr::boolean(true, span)
            }
            (Section::Input, Some(Init::Value(value)), _) => value.clone().at(span),
            (Section::Input, None, Some(default)) => default,
            (Section::Input, ..) => {
                let value = self.temporary(ty, span);
                around.before.extend(self.reset(value.clone(), init.clone()));
                value
            }
            _ => self.temporary(ty, span),
        }
    }

    /// Sets the inputs of a function block or a program, runs its body or an action, and passes its outputs on.
    fn call_block(&mut self, object: Object, action: Option<PouId>, mut actuals: Vec<Actual<'_>>, span: Span) -> Expr {
        let Object { class, is_exact, .. } = object;
        let control = self.take_control(&mut actuals, Some(class));
        let Some(matched) = self.match_arguments(class, actuals, span) else { return Expr::error(span) };
        let mut first = Vec::new();
        let receiver = match object.receiver {
            Receiver::Instance(instance) => Receiver::Instance(self.pinned(*instance, &mut first).into()),
            other => other,
        };
        let is_own = matches!(&receiver, Receiver::Instance(it) if matches!(it.kind, ExprKind::This));
        for id in self.symbols.parameters(class) {
            let (ty, section) = (self.declared(id).ty, self.symbols[id].section);
            let is_instance = self.pou_of(ty).is_some_and(|pou| self.is_class(pou)) && !self.rules().extensions;
            let is_needed = section == Section::InOut
                || section == Section::Input && is_instance && !self.here.body.assigns_inputs_apart;
            if is_needed && !is_own && matched.iter().all(|(other, _)| *other != id) {
                self.report(Code::InOut, span, format!("this call must give `{}` a variable", self.symbols[id].name));
            }
        }
        let mut around = Around::default();
        let mut outputs = Vec::new();
        for (id, given) in matched {
            let place = self.parameter_place(&receiver, id, span);
            if let Given::Output { negated, target } = given {
                let value = self.follow(place, false);
                outputs.extend(self.deliver(Some(id), value, negated, target));
            } else {
                let value = self.argument(id, given, &mut around);
                around.before.push(Stmt::assign(place.at(value.span), value));
            }
        }
        around.after.extend(outputs);
        let eno = self
            .symbols
            .find_variable(class, &Name::new("ENO"))
            .filter(|&id| self.symbols[id].section == Section::Output);
        let eno = eno.map(|id| self.parameter_place(&receiver, id, span)).filter(|eno| eno.ty == TypeId::BOOL);
        first.extend(
            eno.clone().filter(|_| control.enable.is_some()).map(|eno| Stmt::assign(eno, Expr::boolean(false, span))),
        );
        let body = action.unwrap_or(class);
        let routine = if is_exact { body } else { self.dispatcher(class, body) }.routine();
        // An instance with a task of its own is only passed its parameters here.
        let call = match &receiver {
            Receiver::Instance(instance) if self.has_own_task(instance) => Expr::nothing(span),
            _ => Expr::new(ExprKind::Call { routine, receiver, arguments: Vec::new() }, TypeId::NOTHING, span),
        };
        self.controlled(control, call, around, eno.unwrap_or(Expr::boolean(true, span))).after(first)
    }

    fn parameter_place(&mut self, receiver: &Receiver, id: VariableId, span: Span) -> Expr {
        match (receiver, self.symbols[id].storage) {
            (Receiver::Program(Some(instance)), Storage::Field(_, index)) => {
                let place = self.model[*instance].variables[index as usize];
                Expr::new(ExprKind::Static(place), self.model[place].ty, span)
            }
            (Receiver::Instance(instance), _) => self.stored_place(id, Some((**instance).clone()), span),
            _ => self.stored_place(id, None, span),
        }
    }
}
