//! What lowering needs to know of the whole program.

use super::Settings;
use crate::check::Checked;
use crate::check::graph::Graph;
use crate::check::model::{Local, LocalId, Model, Routine, RoutineId, StaticId};
use crate::check::sharing::Sharing;
use crate::check::tree::{Expr, ExprKind, Operator};
use crate::image::Location;
use crate::image::layout::Layout;
use crate::ir::{Flags, Role, Ty};
use crate::types::{Section, Type, TypeId, Types};
use rustc_hash::FxHashMap;

pub struct Facts<'a> {
    pub model: &'a Model,
    pub settings: Settings,
    graph: &'a Graph,
    sharing: &'a Sharing,
    layout: &'a Layout,
    holds_instance: FxHashMap<TypeId, bool>,
    has_shadows: bool,
    shares_in_place: bool,
    /// Located variables of different types overlap, so two references to them may too.
    has_overlays: bool,
}

impl<'a> Facts<'a> {
    pub fn new(Checked { model, graph, sharing }: &'a Checked, layout: &'a Layout, settings: Settings) -> Self {
        let mut known = FxHashMap::default();
        model.types.ids().for_each(|ty| _ = holds_instance(&model.types, ty, &mut known));
        let is_mixed = |statics: &[StaticId]| statics.iter().any(|&id| model[id].ty != model[statics[0]].ty);
        Self {
            model,
            settings,
            graph,
            sharing,
            layout,
            holds_instance: known,
            has_shadows: sharing.regions.iter().any(|region| !region.readers.is_empty()),
            shares_in_place: sharing.regions.iter().any(|region| region.is_in_place),
            has_overlays: sharing.regions.iter().any(|region| is_mixed(&region.statics)),
        }
    }

    /// What holds a value of the type, if it is a scalar.
    pub fn register(&self, ty: TypeId) -> Option<Ty> {
        Some(match self.model.types[ty] {
            Type::Bool => Ty::Bool,
            Type::Real { bits: 32 } => Ty::F32,
            Type::Real { .. } => Ty::F64,
            _ if self.model.types.storage(ty)?.0 == 64 => Ty::I64,
            _ => Ty::I32,
        })
    }

    /// `None` for a parameter that is passed by its address.
    pub fn passed_as(&self, parameter: &Local) -> Option<Ty> {
        self.register(parameter.ty).filter(|_| parameter.section != Section::Output)
    }

    pub fn result_type(&self, routine: &Routine) -> Ty {
        routine.result.and_then(|id| self.register(routine.locals[id.0 as usize].ty)).unwrap_or(Ty::Unit)
    }

    pub fn depends_on_instance(&self, routine: RoutineId) -> bool {
        self.graph[routine].reaches_externals
    }

    pub fn depends_on_task(&self, routine: RoutineId) -> bool {
        self.has_shadows && self.graph[routine].touches_statics
    }

    /// Whether evaluating the expression may change a variable.
    pub fn may_write(&self, expr: &Expr) -> bool {
        expr.any(&mut |inner| match &inner.kind {
            ExprKind::Call { routine, .. } => self.call_may_write(*routine),
            ExprKind::Sequence(statements, _) => !statements.is_empty(),
            other => matches!(other, ExprKind::Operation(Operator::Memory(_), _)),
        })
    }

    pub fn call_may_write(&self, id: RoutineId) -> bool {
        let routine = &self.model[id];
        let is_output = |local: &LocalId| routine.locals[local.0 as usize].section == Section::Output;
        self.graph[id].has_outside_effects || routine.parameters.iter().any(is_output)
    }

    /// Whether the routine can use the caller's own variable for this input, and needs no copy.
    pub fn only_reads(&self, id: RoutineId, parameter: LocalId) -> bool {
        let position = self.model[id].parameters.iter().position(|&other| other == parameter);
        !self.graph[id].has_outside_effects && position.is_some_and(|at| !self.graph[id].writes_parameter[at])
    }

    pub fn location(&self, id: StaticId, task: Option<usize>) -> Location {
        self.layout.location(id, task)
    }

    /// Whether another task may write the byte that holds this bit.
    pub fn shares_byte(&self, id: StaticId) -> bool {
        self.sharing.is_atomic(id)
    }

    pub fn role(&self, place: &Expr) -> Role {
        match &place.kind {
            _ if self.holds_instance[&place.ty] => Role::Unknown,
            _ if self.register(place.ty).is_none() => Role::Aggregate,
            ExprKind::Static(_) | ExprKind::ProgramVariable(_) | ExprKind::External(_) => Role::Variable,
            ExprKind::Element { .. } => Role::Element,
            ExprKind::Character { .. } => Role::Aggregate,
            ExprKind::Field { base, index } => self.model.types.record(base.ty).map_or(Role::Unknown, |record| {
                let name = xxhash_rust::xxh3::xxh3_64(record.fields[*index as usize].name.as_str().as_bytes());
                Role::Member { name: name as u16, of_instance: record.is_instance() }
            }),
            _ => Role::Unknown,
        }
    }

    pub fn static_flags(&self, id: StaticId) -> Flags {
        Flags {
            shared: self.sharing.is_in_place(id) || self.sharing.is_atomic(id),
            punned: self.model[id].address.is_some(),
            ..Flags::default()
        }
    }

    pub fn instance_flags(&self, ty: TypeId) -> Flags {
        Flags { shared: self.sharing.may_be_in_place(ty), ..Flags::default() }
    }

    pub fn referent_flags(&self, target: TypeId) -> Flags {
        let punned = self.model.puns_types || self.has_overlays;
        let shared = self.sharing.may_be_in_place(target) || punned && self.shares_in_place;
        Flags { shared, punned, ..Flags::default() }
    }
}

fn holds_instance(types: &Types, ty: TypeId, known: &mut FxHashMap<TypeId, bool>) -> bool {
    if let Some(&holds) = known.get(&ty) {
        return holds;
    }
    let holds = types.record(types.innermost(ty)).is_some_and(|record| {
        record.is_instance() || record.fields.iter().any(|field| holds_instance(types, field.ty, known))
    });
    known.insert(ty, holds);
    holds
}
