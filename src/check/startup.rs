//! Code for the initial values that are not constants: references, expressions and calls of FB_init.

pub mod lifecycle;

use super::Checker;
use super::arguments::Actual;
use super::initial::Init;
use super::model::Scope;
use super::symbols::*;
use super::tree::{Expr, ExprKind, ForLoop, Operator, Receiver, Stmt, StmtKind};
use crate::diagnostic::Code;
use crate::limits;
use crate::types::{Section, Type, TypeId};
use gantry_grammar::Name;
use gantry_grammar::ast::{self, ExpressionKind, TypeSpecKind};
use lifecycle::Pass;
use std::sync::Arc;

impl Checker<'_> {
    pub(super) fn build_startup(&mut self) {
        let mut body = self.pass_over_all(Pass::Paths);
        for id in self.symbols.initialised.clone() {
            if let Variable { storage: Storage::Static(_), scope, .. } = self.symbols[id] {
                body.extend(self.within(scope, STARTUP, |this| this.finish_variable(id)));
            }
        }
        for id in self.model.instance_ids() {
            let Some(program) = self.pou_of(self.model[id].ty) else { continue };
            if let Some(routine) = self.record_initialiser(program).filter(|_| self.model[id].is_used) {
                let call = ExprKind::Call {
                    routine: routine.routine(),
                    receiver: Receiver::Program(Some(id)),
                    arguments: Vec::new(),
                };
                body.push(Stmt::evaluate(Expr::new(call, TypeId::NOTHING, self.symbols[program].name.span)));
            }
        }
        body.append(&mut self.model[STARTUP.routine()].body);
        body.extend(self.pass_over_all(Pass::AfterInit));
        // Those of types that have no variable are checked too.
        for pou in self.symbols.pou_ids() {
            if self.symbols[pou].kind.has_fields() {
                self.record_initialiser(pou);
            }
        }
        self.model.startup = (!body.is_empty()).then_some(STARTUP.routine());
        self.model[STARTUP.routine()].body = body;
        self.report_unset_properties();
        self.report_missing_libraries();
        self.check_data_size();
    }

    /// Statements that give a place all of its initial value.
    pub(super) fn reset(&mut self, target: Expr, init: Option<Arc<Init>>) -> Vec<Stmt> {
        let mut statements = vec![self.reset_constant_part(target.clone(), init.clone())];
        self.finish(&target, init.as_deref(), None, &mut statements);
        statements
    }

    /// The same for a variable of the routine.
    pub(super) fn reset_variable(&mut self, id: VariableId) -> Vec<Stmt> {
        let span = self.symbols[id].name.span;
        let (target, init) = (self.stored_place(id, None, span), self.initial_value(id, span));
        let mut statements = vec![self.reset_constant_part(target.clone(), init)];
        let name = |this: &Self| format!("{}.{}", this.model[this.here.routine.routine()].name, this.symbols[id].name);
        self.pass_over(Pass::Paths, &target, name, &mut statements);
        statements.extend(self.finish_variable(id));
        self.pass_over(Pass::AfterInit, &target, name, &mut statements);
        statements
    }

    /// The routine that holds the code for a record's fields. It may stay empty.
    pub(super) fn initialiser_routine(&mut self, owner: PouId) -> PouId {
        if let Some(&known) = self.symbols.initialisers.get(&owner) {
            return known;
        }
        let routine = &self.model[owner.routine()];
        let name = match routine.name.as_str() {
            "" => format!("<initialiser {}>", owner.0),
            name => format!("{name}.<initialiser>"),
        };
        let initialiser = self.add_generated(name, self.symbols[owner].scope, routine.runs_on, routine.span);
        self.symbols.initialisers.insert(owner, initialiser);
        initialiser
    }

    fn reset_constant_part(&mut self, target: Expr, init: Option<Arc<Init>>) -> Stmt {
        let span = target.span;
        match (init.as_deref(), self.default_value(target.ty, span)) {
            (Some(Init::Value(value)), _) if value.as_constant().is_some() => Stmt::assign(target, value.clone()),
            (_, Some(default)) => Stmt::assign(target, default),
            (_, None) => Stmt::new(StmtKind::Reset { target, init }, span),
        }
    }

    fn finish_variable(&mut self, id: VariableId) -> Vec<Stmt> {
        let span = self.symbols[id].name.span;
        let (target, init) = (self.stored_place(id, None, span), self.initial_value(id, span));
        let mut spec = self.symbols[id].spec.map(|spec| &spec.kind);
        while let Some(TypeSpecKind::Array { element, .. }) = spec {
            spec = Some(&element.kind);
        }
        let arguments =
            if let Some(TypeSpecKind::Applied { arguments, .. }) = spec { Some(&arguments[..]) } else { None };
        let mut statements = Vec::new();
        self.finish(&target, init.as_deref(), arguments, &mut statements);
        if let Some(initialiser) = self.symbols[id].syntax.and_then(|syntax| syntax.initialiser.as_ref()) {
            self.set_properties(&target, initialiser, &mut statements);
        }
        statements
    }

    /// What is left to do once the constants are in place.
    fn finish(&mut self, target: &Expr, init: Option<&Init>, arguments: Option<&[ast::Argument]>, out: &mut Vec<Stmt>) {
        let before = out.len();
        self.construct(target, arguments, out);
        // Constants are written again after code that may have changed them.
        if let Some(init) = init.filter(|init| out.len() > before || !init.is_constant()) {
            self.apply(target, init, out);
        }
    }

    fn construct(&mut self, target: &Expr, arguments: Option<&[ast::Argument]>, out: &mut Vec<Stmt>) {
        let Some(pou) =
            self.pou_of(self.model.types.innermost(target.ty)).filter(|&pou| self.symbols[pou].kind.has_fields())
        else {
            return;
        };
        let initialiser = self.record_initialiser(pou);
        let constructors = self.constructors(pou);
        let arguments = arguments.filter(|_| self.rules().extensions && self.is_class(pou)).unwrap_or_default();
        if constructors.is_empty() && !arguments.is_empty() && !self.is_orphan(pou) {
            self.report(
                Code::Arguments,
                target.span,
                format!("`{}` has no FB_init to take arguments", self.symbols[pou].name),
            );
        }
        if initialiser.is_none() && constructors.is_empty() {
            return;
        }
        if let Type::Array { dimensions, .. } = self.kind(target.ty) {
            let count = dimensions.iter().map(|dimension| dimension.length()).product();
            if let [ast::Argument::Positional(ast::Expression { kind: ExpressionKind::Array(calls), span, .. })] =
                arguments
            {
                if calls.len() as u64 != count {
                    let message = format!("there are {} lists of arguments for {count} elements", calls.len());
                    self.report(Code::Arguments, *span, message);
                }
                for (position, call) in (0..count).zip(calls) {
                    let ExpressionKind::Call { arguments, .. } = &call.kind else { continue };
                    self.for_elements(target, position, 1, out, |this, element, out| {
                        this.construct(element, Some(arguments), out)
                    });
                }
                return;
            }
            return self.for_elements(target, 0, count, out, |this, element, out| {
                this.construct(element, Some(arguments), out)
            });
        }
        out.extend(initialiser.map(|routine| Stmt::evaluate(call_on(routine, target))));
        for &constructor in constructors.iter().rev() {
            let parameters = self.symbols.parameters(constructor);
            let takes = |&(position, argument): &(usize, &ast::Argument)| match argument {
                _ if constructor == constructors[0] => true,
                ast::Argument::Input { name, .. } => self.symbols[constructor].by_name.contains_key(&name.name),
                _ => position + 2 < parameters.len(),
            };
            // Its first two inputs say whether retained data is initialised too, and whether this is an online change.
            let mut actuals: Vec<Actual<'_>> = parameters
                .iter()
                .zip([true, false])
                .map(|(&id, flag)| Actual::named(self.symbols[id].name.clone(), Expr::boolean(flag, target.span)))
                .collect();
            for (position, argument) in arguments.iter().enumerate().filter(takes) {
                let mut actual = Actual::from(argument);
                actual.name = actual.name.or(parameters.get(position + 2).map(|&id| self.symbols[id].name.clone()));
                actuals.push(actual);
            }
            let receiver = Receiver::Instance(target.clone().into());
            out.push(Stmt::evaluate(self.call_routine(constructor, constructor, receiver, actuals, target.span)));
        }
    }

    /// The FB_init of each level, the most derived first.
    fn constructors(&self, pou: PouId) -> Vec<PouId> {
        let key = (Name::new("FB_init"), PouKind::Method);
        let levels =
            self.symbols.lineage(pou).filter(|&it| self.symbols[self.symbols[it].scope].dialect.rules().extensions);
        levels.filter_map(|level| self.symbols[level].members.get(&key).copied()).collect()
    }

    fn record_initialiser(&mut self, pou: PouId) -> Option<PouId> {
        match self.symbols[pou].initialiser {
            Lazy::Done(known) => return known,
            Lazy::Working => return None,
            Lazy::Waiting => self.symbols[pou].initialiser = Lazy::Working,
        }
        let Pou { scope, ty, base, .. } = self.symbols[pou];
        let this = Expr::new(ExprKind::This, ty, self.symbols[pou].name.span);
        let inherited = base.and_then(|base| self.record_initialiser(base));
        let mut body: Vec<Stmt> =
            inherited.map(|routine| Stmt::evaluate(call_on(routine, &this))).into_iter().collect();
        let routine = self.initialiser_routine(pou);
        let mut fields = self.symbols[pou].fields.clone();
        fields.retain(|&id| self.symbols[id].section != Section::Temp);
        fields.sort_by_key(|&id| !self.symbols[id].qualifiers.constant);
        self.within(scope, routine, |this| fields.into_iter().for_each(|id| body.extend(this.finish_variable(id))));
        let result = (!body.is_empty()).then_some(routine);
        self.model[routine.routine()].body = body;
        self.symbols[pou].initialiser = Lazy::Done(result);
        result
    }

    pub(super) fn apply(&mut self, target: &Expr, init: &Init, out: &mut Vec<Stmt>) {
        match init {
            Init::Value(value) => out.push(Stmt::assign(target.clone(), value.clone())),
            Init::Layers(below, above) => [below, above].into_iter().for_each(|init| self.apply(target, init, out)),
            Init::Members(members) => {
                for (index, init) in members {
                    let field =
                        self.model.types.record(target.ty).and_then(|record| record.fields.get(*index as usize));
                    let ty = field.map_or(TypeId::ERROR, |field| field.ty);
                    self.apply(&target.clone().field(*index, ty), init, out);
                }
            }
            Init::Elements(runs) => {
                let mut first = 0;
                for (count, init) in runs {
                    if let Some(init) = init.as_ref().filter(|_| *count > 0) {
                        self.for_elements(target, first, *count, out, |this, element, out| {
                            this.apply(element, init, out)
                        });
                    }
                    first += count;
                }
            }
        }
    }

    /// Code for `count` elements of an array, counted in the order of storage from `first`.
    pub(super) fn for_elements(
        &mut self,
        array: &Expr,
        first: u64,
        count: u64,
        out: &mut Vec<Stmt>,
        visit: impl FnOnce(&mut Self, &Expr, &mut Vec<Stmt>),
    ) {
        let Type::Array { dimensions, element } = self.kind(array.ty).clone() else { return };
        let span = array.span;
        let number = |value: i128| Expr::integer(value, TypeId::LINT, span);
        let position = if count == 1 { number(first.into()) } else { self.temporary(TypeId::LINT, span) };
        let mut stride: u64 = dimensions.iter().map(|dimension| dimension.length()).product();
        let mut subscripts = Vec::new();
        for dimension in dimensions {
            stride /= dimension.length();
            let steps = [
                (Operator::Divide, stride.into()),
                (Operator::Modulo, dimension.length().into()),
                (Operator::Add, dimension.low.into()),
            ];
            subscripts.push(steps.into_iter().fold(position.clone(), |value, (operator, operand)| {
                self.operation(operator, [value, number(operand)], TypeId::LINT, span)
            }));
        }
        let element = Expr::new(ExprKind::Element { base: array.clone().into(), subscripts }, element, span);
        if count == 1 {
            return visit(self, &element, out);
        }
        let mut body = Vec::new();
        visit(self, &element, &mut body);
        let (start, end) = (number(first.into()), number((first + count - 1).into()));
        out.push(Stmt::new(
            StmtKind::For(ForLoop { variable: position, start, end, step: number(1), body }.into()),
            span,
        ));
    }

    fn check_data_size(&mut self) {
        let mut total = 0u64;
        let is_used = |scope: &Scope| !matches!(scope, Scope::Program(index) if !self.model.instances[*index].is_used);
        let too_much = self.model.statics.iter().filter(|place| is_used(&place.scope)).find(|place| {
            total += self.model.types.exact_size(place.ty);
            total > limits::DATA_SIZE
        });
        if let Some(span) = too_much.map(|place| place.span) {
            let message =
                format!("with this, the program's variables take more than the limit of {} bytes", limits::DATA_SIZE);
            self.report(Code::Limit, span, message);
        }
    }
}

fn call_on(routine: PouId, instance: &Expr) -> Expr {
    let receiver = Receiver::Instance(instance.clone().into());
    Expr::new(
        ExprKind::Call { routine: routine.routine(), receiver, arguments: Vec::new() },
        TypeId::NOTHING,
        instance.span,
    )
}
