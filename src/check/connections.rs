//! What a configuration puts in parentheses after a program: inputs, outputs, and function blocks with own tasks.

use super::Checker;
use super::configuration::Configured;
use super::expressions::Meaning;
use super::model::{self, InstanceId, RoutineId, RunsOn, Static};
use super::symbols::*;
use super::tree::{Expr, ExprKind, Receiver, Stmt};
use crate::diagnostic::Code;
use crate::types::{Section, Type, TypeId};
use gantry_grammar::ast::{self, Connection, ExpressionKind};
use gantry_grammar::{Ident, Name, Span};
use rustc_hash::{FxHashMap, FxHashSet};

impl<'a> Checker<'a> {
    /// Whether a task of its own runs the instance, so that a call only passes its inputs and outputs.
    pub(super) fn has_own_task(&self, instance: &Expr) -> bool {
        let field = || match instance.kind {
            ExprKind::ProgramVariable(index) => Some((self.symbols.object(self.here.scope)?, index)),
            ExprKind::Static(id) => {
                let model::Scope::Program(owner) = self.model[id].scope else { return None };
                let owner = &self.model.instances[owner];
                Some((self.pou_of(owner.ty)?, owner.variables.iter().position(|&it| it == id)? as u32))
            }
            _ => None,
        };
        !self.symbols.tasked_instances.is_empty()
            && field().is_some_and(|field| self.symbols.tasked_instances.contains(&field))
    }

    /// Bodies need to know of these, so they are found before the rest is checked.
    pub(super) fn find_tasked_instances(&mut self) {
        for Configured { program, syntax, .. } in self.symbols.configured.clone() {
            for connection in &syntax.connections {
                let Connection::Task { instance, .. } = connection else { continue };
                self.symbols
                    .tasked_instances
                    .extend(self.field_named(program, instance).map(|(_, index)| (program, index)));
            }
        }
    }

    /// Adds a program instance to the scans of its task, between its inputs and its outputs.
    pub(super) fn connect(&mut self, instance: Configured<'a>, tasks: &FxHashMap<Name, usize>) {
        let Configured { id, program, syntax, resource } = instance;
        let scope = self.symbols.resources[resource].0;
        let [inputs, outputs] =
            ["inputs", "outputs"].map(|purpose| self.add_step(id, purpose, scope, syntax.name.span));
        let mut connected: Vec<Expr> = Vec::new();
        let mut tasked = FxHashSet::default();
        let reported = self.diagnostics.len();
        for connection in &syntax.connections {
            let (routine, statement) = match connection {
                Connection::Input { variable, source } => (
                    inputs,
                    self.configuring(scope, inputs, |this| {
                        this.connect_input(instance, variable, source, &mut connected)
                    }),
                ),
                Connection::Output { variable, sink } => {
                    (outputs, self.configuring(scope, outputs, |this| this.connect_output(instance, variable, sink)))
                }
                Connection::Task { instance: block, task } => {
                    let task = self.find_task(task, tasks);
                    self.connect_task(instance, block, task, &mut tasked);
                    continue;
                }
            };
            self.model[routine.routine()].body.extend(statement);
        }
        if self.diagnostics.len() == reported {
            self.require_connections(instance, &connected, &tasked);
        }
        let is_needed = |pou: &PouId| *pou == program || !self.model[pou.routine()].body.is_empty();
        let steps: Vec<_> =
            [inputs, program, outputs].into_iter().filter(is_needed).map(|pou| (pou.routine(), id)).collect();
        if let Some(task) = self.model[id].task {
            self.model.tasks[task].steps.extend(steps);
        }
    }

    /// With no configuration to connect them, each in-out of a program stands for a variable of its own.
    pub(super) fn bind_loose_in_outs(&mut self, program: PouId, instance: InstanceId) -> Option<RoutineId> {
        let mut body = Vec::new();
        for id in self.model[instance].variables.clone() {
            let Static { section, ty, span, .. } = self.model[id];
            let (Section::InOut, &Type::Reference { target, .. }) = (section, self.kind(ty)) else { continue };
            let name = Name::new(format!("{}:target", self.model[id].name));
            let scope = self.model[id].scope.clone();
            let own = self.push_static(Static {
                scope,
                section: Section::Var,
                hidden: true,
                ..Static::new(name, target, span)
            });
            let reference = ExprKind::Reference(Expr::new(ExprKind::Static(own), target, span).into());
            body.push(Stmt::assign(Expr::new(ExprKind::Static(id), ty, span), Expr::new(reference, ty, span)));
        }
        let Pou { scope, name: Ident { span, .. }, .. } = self.symbols[program];
        let routine = (!body.is_empty()).then(|| self.add_step(instance, "inputs", scope, span).routine())?;
        self.model[routine].body = body;
        Some(routine)
    }

    /// A direct address has no type of its own, so it takes that of what it is connected to if the widths agree.
    pub(super) fn address_as(&mut self, syntax: &ast::Expression, ty: TypeId) -> Option<Expr> {
        let ExpressionKind::Address(address) = &syntax.kind else { return None };
        let is_number = self.model.types.storage(ty).is_some() || matches!(self.kind(ty), Type::Real { .. });
        let fits = is_number && ty != TypeId::BOOL && self.model.types.size(ty) * 8 == address.size.bits();
        fits.then(|| self.located_place(address, ty, syntax.span))
    }

    fn add_step(&mut self, instance: InstanceId, purpose: &str, scope: ScopeId, span: Span) -> PouId {
        let model::Instance { name, resource, ty, .. } = &self.model[instance];
        let resource = resource.map(|index| format!("{}.", self.model.resources[index])).unwrap_or_default();
        self.add_generated(format!("{resource}{name}.<{purpose}>"), scope, RunsOn::Program(*ty), span)
    }

    fn field_named(&self, program: PouId, syntax: &ast::Expression) -> Option<(VariableId, u32)> {
        let id = self.symbols.find_variable(program, &syntax.as_ident()?.name)?;
        if let Storage::Field(_, index) = self.symbols[id].storage { Some((id, index)) } else { None }
    }

    /// A variable of the instance, or a part of one, with its section.
    fn connected_place(&mut self, instance: Configured<'a>, syntax: &ast::Expression) -> Option<(Expr, Section)> {
        let name = &instance.syntax.name;
        if let Some(global) = self.find_variable(name) {
            self.report_duplicate(name, self.symbols[global].name.span);
            return None;
        }
        let place = match self.meaning(&within_instance(syntax, name)) {
            Meaning::Variable(_, place) => place,
            other => self.value_of(other, syntax.span),
        };
        let section = if let ExprKind::Static(id) = place.root().kind { self.model[id].section } else { Section::Var };
        (!place.is_error()).then_some((place, section))
    }

    fn connect_input(
        &mut self,
        instance: Configured<'a>,
        variable: &ast::Expression,
        source: &ast::Expression,
        connected: &mut Vec<Expr>,
    ) -> Option<Stmt> {
        let (target, section) = self.connected_place(instance, variable)?;
        if let Some(earlier) =
            connected.iter().find(|earlier| earlier.is_same_place(&target)).map(|earlier| earlier.span)
        {
            let message = format!("{} is connected twice", self.quote(target.span));
            self.report(Code::Configuration, target.span, message).related(earlier, "first here");
        }
        connected.push(target.clone());
        let value = match (section, self.kind(target.ty).clone()) {
            (Section::Input, _) => {
                self.address_as(source, target.ty).unwrap_or_else(|| self.value_as(source, target.ty))
            }
            (Section::InOut, Type::Reference { target: ty, .. } | Type::OpenArray { element: ty, .. }) => {
                let place = self.address_as(source, ty).unwrap_or_else(|| self.place(source));
                self.require_writable(&place).then(|| self.bind(place, target.ty))?
            }
            _ => self.fail(
                Code::Configuration,
                target.span,
                format!("{} is not an input of the program", self.quote(target.span)),
            ),
        };
        Some(Stmt::assign(target, value))
    }

    fn connect_output(
        &mut self,
        instance: Configured<'a>,
        variable: &ast::Expression,
        sink: &ast::Expression,
    ) -> Option<Stmt> {
        let (value, section) = self.connected_place(instance, variable)?;
        if section != Section::Output {
            self.report(
                Code::Configuration,
                value.span,
                format!("{} is not an output of the program", self.quote(value.span)),
            );
            return None;
        }
        let target = self.address_as(sink, value.ty).unwrap_or_else(|| self.place(sink));
        let value = self.require_writable(&target).then(|| self.coerce(value, target.ty))?;
        Some(Stmt::assign(target, value))
    }

    fn connect_task(
        &mut self,
        instance: Configured<'a>,
        syntax: &ast::Expression,
        task: Option<usize>,
        tasked: &mut FxHashSet<u32>,
    ) {
        let (span, field) = (syntax.span, self.field_named(instance.program, syntax));
        let place = field.map(|(_, index)| self.model[instance.id].variables[index as usize]);
        let ty = place.map_or(TypeId::NOTHING, |place| self.model[place].ty);
        let block = self.pou_of(ty).filter(|&pou| self.symbols[pou].kind == PouKind::FunctionBlock);
        let problem = match (field, place.zip(block)) {
            _ if ty == TypeId::ERROR => return,
            (Some((_, index)), _) if !tasked.insert(index) => "is given a task twice",
            (_, Some((_, block)))
                if self.symbols.parameters(block).iter().any(|&id| self.symbols[id].section == Section::InOut) =>
            {
                "has a VAR_IN_OUT, which only a call can bind, so it cannot have a task of its own"
            }
            (_, Some((place, block))) => {
                let purpose = self.model[place].name.to_string() + " task";
                let step =
                    self.add_step(instance.id, &purpose, self.symbols.resources[instance.resource].0, span).routine();
                let receiver = Receiver::Instance(Expr::new(ExprKind::Static(place), ty, span).into());
                let call = ExprKind::Call { routine: block.routine(), receiver, arguments: Vec::new() };
                self.model[step].body.push(Stmt::evaluate(Expr::new(call, TypeId::NOTHING, span)));
                task.into_iter().for_each(|task| self.model.tasks[task].steps.push((step, instance.id)));
                return;
            }
            (_, None) => "is not a function block instance that the program declares",
        };
        self.report(Code::Configuration, span, format!("{} {problem}", self.quote(span)));
    }

    fn require_connections(&mut self, instance: Configured<'a>, connected: &[Expr], tasked: &FxHashSet<u32>) {
        let Configured { id, program, syntax, .. } = instance;
        for (index, place) in (0..).zip(self.model[id].variables.clone()) {
            let Static { name, section, .. } = &self.model[place];
            let is_connected = |target: &Expr| matches!(target.kind, ExprKind::Static(it) if it == place);
            let message = if *section == Section::InOut && !connected.iter().any(is_connected) {
                format!("the VAR_IN_OUT `{name}` is not connected: add `({name} := some_global)`")
            } else if self.symbols.tasked_instances.contains(&(program, index)) && !tasked.contains(&index) {
                format!("`{name}` has a task of its own in another instance of this program, so it needs one here too")
            } else {
                continue;
            };
            self.report(Code::Configuration, syntax.name.span, message);
        }
    }
}

/// `x.y[1]` as `instance.x.y[1]`.
fn within_instance(syntax: &ast::Expression, instance: &Ident) -> ast::Expression {
    let mut kind = syntax.kind.clone();
    match &mut kind {
        ExpressionKind::Name(name) => {
            let member = Ident { name: name.clone(), span: syntax.span };
            kind = ExpressionKind::Member { base: Box::new(instance.clone().into()), member };
        }
        ExpressionKind::Member { base, .. }
        | ExpressionKind::Index { base, .. }
        | ExpressionKind::Part { base, .. } => {
            **base = within_instance(base, instance);
        }
        // Nothing else is part of a variable, which the caller finds out.
        _ => return syntax.clone(),
    }
    ast::Expression::new(kind, syntax.span)
}
