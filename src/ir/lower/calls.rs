//! Calls of routines, and how their arguments travel.

use super::body::Body;
use super::targets::{Context, Target};
use crate::check::model::{RoutineId, RunsOn};
use crate::check::tree::{self, Expr, ExprKind};
use crate::ir::{Op, Place, Receiver, Site, Storage, Ty, Value};
use crate::types::{Section, Type, TypeId};

impl<'a> Body<'a> {
    /// Gives the call's value, and where its result is if that is no scalar.
    pub fn call(&mut self, call: &'a Expr) -> (Value, Option<Place>) {
        let ExprKind::Call { routine: id, receiver, arguments } = &call.kind else { unreachable!("not a call") };
        let routine = &self.model[*id];
        let mut context = self.context;
        let mut values = Vec::with_capacity(arguments.len() + 2);
        let path = match receiver {
            tree::Receiver::Instance(instance) => {
                let place = self.location(instance).place;
                if let RunsOn::Instance(_) = routine.runs_on {
                    values.push(self.address(place));
                }
                self.path(instance)
            }
            tree::Receiver::Program(Some(instance)) => {
                context = Context { instance: Some(*instance), ..context };
                Receiver::Absolute(self.model[*instance].name.as_str().into())
            }
            tree::Receiver::Program(None) | tree::Receiver::None => Receiver::Same,
        };
        let last_write = arguments.iter().rposition(|argument| self.facts.may_write(argument));
        for (index, argument) in arguments.iter().enumerate() {
            values.push(self.argument(*id, index, argument, last_write.is_some_and(|last| last > index)));
        }
        let result = self.facts.result_type(routine);
        let memory = routine.result.filter(|_| result == Ty::Unit).map(|local| {
            let place = self.temporary(self.types.size(routine.locals[local.0 as usize].ty));
            values.push(self.address(place));
            place
        });
        let site = self.site(call.span, None, path);
        let value = self.call_target(self.facts.target(*id, context), values, result, site);
        if self.facts.call_may_write(*id) {
            self.lengths.clear();
        }
        (value, memory)
    }

    pub fn call_target(&mut self, target: Target, arguments: Vec<Value>, result: Ty, site: Site) -> Value {
        self.callees.push(target);
        self.code.emit_at(Op::Call { function: self.facts.function_id(target), arguments }, result, site)
    }

    /// A copy that nothing else can change.
    pub fn snapshot(&mut self, from: Place, ty: TypeId) -> Place {
        let size = self.types.size(ty);
        let copy = self.temporary(size);
        self.copy(copy, from, size);
        // What was copied may be the start of a larger, derived instance.
        if let Some(tag) = self.types.record(ty).and_then(|record| record.class_tag) {
            let tag = self.code.integer(Ty::I32, tag.into());
            self.code.store(copy.part(0, 4), Storage::Whole(Ty::I32), tag);
        }
        copy
    }

    fn argument(&mut self, id: RoutineId, index: usize, argument: &'a Expr, may_change: bool) -> Value {
        let parameter = self.model[id].parameters[index];
        let local = &self.model[id].locals[parameter.0 as usize];
        if self.facts.passed_as(local).is_some() {
            return self.value(argument);
        }
        let only_reads = !may_change && self.facts.only_reads(id, parameter);
        let place = match self.types[local.ty] {
            _ if local.section == Section::Output => self.location(argument).place,
            Type::String { .. } => self.string_argument(argument, local.ty, only_reads),
            _ => {
                let place = self.location(argument).place;
                let is_fresh = matches!(argument.kind, ExprKind::Call { .. } | ExprKind::Reference(_));
                let is_tagged = self.types.record(local.ty).is_some_and(|record| record.class_tag.is_some());
                if is_fresh || (only_reads && !place.flags.shared && !is_tagged) {
                    place
                } else {
                    self.snapshot(place, local.ty)
                }
            }
        };
        self.address(place)
    }

    fn string_argument(&mut self, argument: &'a Expr, ty: TypeId, only_reads: bool) -> Place {
        let (size, own_size) = (self.types.size(ty), self.types.size(argument.ty));
        // A shorter string may lack its zero only if the program can write its bytes as another type.
        let fits = own_size == size || (own_size < size && !self.model.puns_types);
        let pieces = if only_reads && fits && (argument.is_place() || argument.as_constant().is_some()) {
            let location = self.location(argument);
            if !location.place.flags.shared && !location.is_raw {
                return location.place;
            }
            vec![self.view_at(location, argument)]
        } else {
            self.pieces(argument)
        };
        let copy = self.temporary(size);
        self.store_pieces(copy, ty, &pieces, argument.span);
        copy
    }

    /// A constant's value, or the name of a variable of the running instance, whose value a fault can look up.
    fn subscript_name(&self, subscript: &Expr) -> Option<String> {
        match &subscript.kind {
            ExprKind::ProgramVariable(_) => Some(self.model[self.static_of(subscript)?].name.to_string()),
            ExprKind::Field { base, index } if matches!(base.kind, ExprKind::This) => {
                Some(self.field_of(base.ty, *index).name.to_string())
            }
            _ => subscript.as_integer().map(|value| value.to_string()),
        }
    }

    /// The instance as a fault names it.
    fn path(&self, instance: &Expr) -> Receiver {
        let extend = |base: Receiver, separator: &str, step: &str| match base {
            Receiver::Same => Receiver::Member(step.into()),
            Receiver::Member(path) => Receiver::Member(format!("{path}{separator}{step}").into()),
            Receiver::Absolute(path) => Receiver::Absolute(format!("{path}{separator}{step}").into()),
        };
        match &instance.kind {
            ExprKind::Field { base, index } => {
                extend(self.path(base), ".", self.field_of(base.ty, *index).name.as_str())
            }
            ExprKind::Element { base, subscripts } => {
                let known = |subscript: &Expr| self.subscript_name(subscript).unwrap_or("..".into());
                extend(
                    self.path(base),
                    "",
                    &format!("[{}]", subscripts.iter().map(known).collect::<Vec<_>>().join(",")),
                )
            }
            ExprKind::Dereference { reference: inner, .. } | ExprKind::Sequence(_, inner) => self.path(inner),
            ExprKind::Local(local) if self.pinned.contains_key(local) => self.path(self.pinned[local]),
            ExprKind::Local(_) => extend(Receiver::Same, "", &format!("<{}>", self.types.name(instance.ty))),
            _ => self
                .static_of(instance)
                .map_or(Receiver::Same, |id| Receiver::Absolute(self.model.static_name(id).into())),
        }
    }
}
