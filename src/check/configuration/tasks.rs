//! Tasks: what releases them, and what their scans run.

use crate::check::Checker;
use crate::check::initial::Init;
use crate::check::model::{Interval, Static, StaticPlace, Task};
use crate::check::symbols::*;
use crate::check::tree::{Expr, ExprKind};
use crate::diagnostic::Code;
use crate::limits;
use crate::types::{TimeKind, Type, TypeId};
use gantry_grammar::ast::{self, Argument};
use gantry_grammar::literal::MILLISECOND;
use gantry_grammar::{Ident, Name};
use rustc_hash::FxHashMap;

impl Checker<'_> {
    pub(super) fn create_tasks(&mut self) {
        let Some((configuration, _)) = self.symbols.configuration else { return self.create_default_task() };
        let all = self.symbols.configured.clone();
        for (position, resource) in configuration.resources.iter().enumerate() {
            let (scope, named_resource) = self.symbols.resources[position];
            let mut tasks: FxHashMap<Name, usize> = FxHashMap::default();
            for syntax in &resource.tasks {
                let task = self.configuring(scope, STARTUP, |this| this.task(syntax, named_resource));
                if let Some(earlier) = tasks.insert(syntax.name.name.clone(), self.model.tasks.len()) {
                    self.report_duplicate(&syntax.name, self.model.tasks[earlier].span.unwrap_or_default());
                }
                self.add_task(task, &syntax.name);
            }
            let mut background = None;
            for &instance in all.iter().filter(|instance| instance.resource == position) {
                let task = match &instance.syntax.task {
                    Some(name) => self.find_task(name, &tasks),
                    None => Some(*background.get_or_insert_with(|| {
                        let names = std::iter::successors(Some(Name::new("Background")), |name| {
                            Some(Name::new(format!("{name}_")))
                        });
                        let name = names.into_iter().find(|name| !tasks.contains_key(name)).unwrap_or_default();
                        self.add_task(Task::new(name, named_resource), &instance.syntax.name)
                    })),
                };
                self.model[instance.id].task = task;
                self.connect(instance, &tasks);
            }
        }
    }

    pub(in crate::check) fn find_task(&mut self, name: &Ident, tasks: &FxHashMap<Name, usize>) -> Option<usize> {
        if !tasks.contains_key(&name.name) {
            let hint = self.suggest(&name.name, tasks.keys());
            self.report(Code::Configuration, name.span, format!("this resource has no task `{name}`")).hint(hint);
        }
        tasks.get(&name.name).copied()
    }

    /// Each program that nothing calls runs under its own name, but for those of libraries.
    fn create_default_task(&mut self) {
        let mut steps = Vec::new();
        for program in self.symbols.pou_ids() {
            let Pou { instance: Some(instance), is_called: false, scope, .. } = self.symbols[program] else { continue };
            let mut namespaces =
                std::iter::successors(Some(self.symbols[scope].namespace), |&inner| self.symbols[inner].parent);
            if !self.symbols[scope].is_standard
                && !self.is_test(program)
                && !namespaces.any(|it| self.symbols[ROOT].open_children.contains(&it))
            {
                (self.model[instance].task, self.model[instance].is_used) = (Some(0), true);
                steps.extend(self.bind_loose_in_outs(program, instance).map(|routine| (routine, instance)));
                steps.push((program.routine(), instance));
            }
        }
        if !steps.is_empty() {
            let interval = Some(Interval::Nanoseconds(10 * MILLISECOND));
            self.model.tasks.push(Task { priority: Some(0), interval, steps, ..Task::new(Name::new("Default"), None) });
        }
    }

    fn add_task(&mut self, task: Task, cause: &Ident) -> usize {
        if self.model.tasks.len() == limits::TASKS {
            self.report(
                Code::Limit,
                cause.span,
                format!("with this, there are more than the limit of {} tasks", limits::TASKS),
            );
        }
        self.model.tasks.push(task);
        self.model.tasks.len() - 1
    }

    fn task(&mut self, syntax: &ast::Task, resource: Option<usize>) -> Task {
        let mut task = Task { span: Some(syntax.name.span), ..Task::new(syntax.name.name.clone(), resource) };
        let (mut seen, reported) = (FxHashMap::default(), self.diagnostics.len());
        for argument in &syntax.parameters {
            let Argument::Input { name, value: Some(value) } = argument else {
                let span = argument.expression().map_or(syntax.name.span, |value| value.span);
                self.report(
                    Code::Configuration,
                    span,
                    "a task's parameters are written as in `INTERVAL := T#10ms, PRIORITY := 1`",
                );
                continue;
            };
            if let Some(earlier) = seen.insert(name.name.upper(), name.span) {
                self.report(Code::Configuration, name.span, format!("`{name}` is given twice"))
                    .related(earlier, "first here");
            }
            match name.name.upper().as_str() {
                "SINGLE" => task.single = self.single(value, &task),
                "INTERVAL" => task.interval = self.interval(value),
                "PRIORITY" => task.priority = Some(self.priority(value)),
                _ => {
                    let message = format!("a task has no `{name}`, only SINGLE, INTERVAL and PRIORITY");
                    self.report(Code::Configuration, name.span, message);
                }
            }
        }
        let is_sound = self.diagnostics.len() == reported;
        if is_sound && task.priority.is_none() {
            let hint = "add `PRIORITY := 1`; 0 is the most urgent".to_owned();
            self.report(Code::Configuration, syntax.name.span, format!("the task `{}` has no PRIORITY", task.name))
                .hint(hint);
        } else if is_sound && task.single.is_none() && matches!(task.interval, None | Some(Interval::Nanoseconds(0))) {
            let message = format!(
                "`{}` has no SINGLE and no INTERVAL above zero, so only an I/O event can release it",
                task.name
            );
            let hint = "a program with no `WITH` runs again and again".to_owned();
            self.report(Code::NoEffect, syntax.name.span, message).hint(hint);
        }
        task
    }

    fn priority(&mut self, syntax: &ast::Expression) -> u32 {
        let priority = u16::try_from(self.constant_integer(syntax).unwrap_or(0));
        if priority.is_err() {
            self.report(Code::OutOfRange, syntax.span, "a priority is from 0 to 65535");
        }
        priority.unwrap_or(0).into()
    }

    fn single(&mut self, syntax: &ast::Expression, task: &Task) -> Option<StaticPlace> {
        let value = self.value_as(syntax, TypeId::BOOL);
        if value.as_constant().is_none() || value.is_error() {
            return self.release_source(&value);
        }
        // TRUE rises once, as the controller starts.
        let name = Name::new(format!("{}:single:{}", task.name, task.resource.unwrap_or(0)));
        let init = Some(Init::Value(value).into());
        let root = self.push_static(Static {
            init,
            hidden: true,
            constant: true,
            ..Static::new(name, TypeId::BOOL, syntax.span)
        });
        self.release_source(&Expr::new(ExprKind::Static(root), TypeId::BOOL, syntax.span))
    }

    fn interval(&mut self, syntax: &ast::Expression) -> Option<Interval> {
        let time = self.time_type(TimeKind::Duration, false);
        let value = self.address_as(syntax, time).unwrap_or_else(|| self.value(syntax));
        let Type::Time { kind: kind @ TimeKind::Duration, format } = *self.kind(value.ty) else {
            if !value.is_error() {
                let message = format!("an INTERVAL is a duration such as `T#10ms`, not {}", self.type_name(value.ty));
                self.report(Code::TypeMismatch, syntax.span, message);
            }
            return None;
        };
        // A 32-bit TIME would round a literal such as `T#500us` down to nothing.
        if let ast::ExpressionKind::Literal(ast::Literal::Time { nanoseconds: exact @ 0.., .. }) = syntax.kind {
            return Some(Interval::Nanoseconds(exact));
        }
        match value.as_integer().map(|units| i64::try_from(units * i128::from(format.unit(kind)))) {
            None => self.release_source(&value).map(Interval::Variable),
            Some(Ok(nanoseconds @ 0..)) => Some(Interval::Nanoseconds(nanoseconds)),
            Some(_) => {
                self.report(Code::OutOfRange, syntax.span, "an INTERVAL cannot be negative");
                None
            }
        }
    }

    fn release_source(&mut self, value: &Expr) -> Option<StaticPlace> {
        let place = self.static_place(value, None);
        if place.is_none() && !value.is_error() {
            let message = "this must be a constant, a global, a program's variable or a direct address";
            self.report(Code::Configuration, value.span, message);
        }
        place
    }
}

impl Task {
    fn new(name: Name, resource: Option<usize>) -> Self {
        Self { name, resource, priority: None, interval: None, single: None, steps: Vec::new(), span: None }
    }
}
