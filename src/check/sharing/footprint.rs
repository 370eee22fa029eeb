//! What each task reads and writes, by name or through the addresses that it can get hold of.

use super::holding::{can_lead_to, collect_parts, is_lasting_reference};
use crate::check::graph::{Graph, containers, each_access};
use crate::check::model::{InstanceId, Model, RoutineId, Scope, StaticId};
use crate::check::tree::{Expr, ExprKind, Operator};
use crate::check::uses::Use;
use crate::diagnostic::{Code, Diagnostic};
use crate::types::TypeId;
use gantry_grammar::Span;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::{BTreeMap, BTreeSet};

/// What one task does with one static.
#[derive(Clone, Copy)]
pub struct Usage {
    pub task: usize,
    pub writes: bool,
    /// It uses the static through an address that is kept.
    pub keeps: bool,
    pub span: Span,
}

/// The tasks that use each static, for those that are used and can change.
pub fn usages(model: &Model, graph: &Graph, diagnostics: &mut Vec<Diagnostic>) -> BTreeMap<StaticId, Vec<Usage>> {
    let mut walk = Walk { model, graph, diagnostics, reported: FxHashSet::default() };
    let steps =
        |task: usize| model.tasks[task].steps.iter().map(|&(routine, instance)| (routine, Some(instance))).collect();
    let mut tasks: Vec<Footprint> = (0..model.tasks.len()).map(|task| walk.footprint(steps(task))).collect();
    let startup = walk.footprint(model.startup.map(|routine| (routine, None)).into_iter().collect());
    follow_addresses(model, &mut tasks, &startup);
    let mut usages: BTreeMap<StaticId, Vec<Usage>> = BTreeMap::new();
    for (task, mut footprint) in tasks.into_iter().enumerate() {
        footprint.follow_relocations(model);
        for (id, (usage, span)) in footprint.statics {
            if !model[id].constant || model[id].address.is_some() {
                usages.entry(id).or_default().push(Usage {
                    task,
                    writes: usage != Use::Read,
                    keeps: usage == Use::Keep,
                    span,
                });
            }
        }
    }
    usages
}

#[derive(Default)]
struct Footprint {
    /// The strongest use of each, and the first place with that use.
    statics: FxHashMap<StaticId, (Use, Span)>,
    kept: Vec<Kept>,
    /// Addresses taken through `this` or an in-out: the type of that, and the type of the place within it.
    kept_within: BTreeSet<(TypeId, TypeId)>,
    /// The types of the lasting references that it follows.
    followed: FxHashSet<TypeId>,
    /// The members that VAR_CONFIG has moved in some instance, by record and index.
    relocated: BTreeMap<(TypeId, u32), (Use, Span)>,
}

#[derive(Clone, Copy)]
struct Kept {
    root: StaticId,
    ty: TypeId,
    /// The program instance whose code takes the address.
    instance: Option<InstanceId>,
    span: Span,
}

struct Walk<'a> {
    model: &'a Model,
    graph: &'a Graph,
    diagnostics: &'a mut Vec<Diagnostic>,
    reported: FxHashSet<u32>,
}

impl Walk<'_> {
    fn footprint(&mut self, mut waiting: Vec<(RoutineId, Option<InstanceId>)>) -> Footprint {
        let (model, graph) = (self.model, self.graph);
        let (mut footprint, mut seen) = (Footprint::default(), FxHashSet::default());
        waiting.reverse();
        while let Some((routine, instance)) = waiting.pop() {
            if seen.insert((routine, instance.filter(|_| graph[routine].touches_statics))) {
                each_access(model, &model[routine], &mut |expr, access| {
                    self.note(&mut footprint, expr, graph.usage(access), instance)
                });
                waiting.extend(graph[routine].calls.iter().map(|call| (call.routine, call.instance.or(instance))));
            }
        }
        footprint
    }

    fn note(&mut self, footprint: &mut Footprint, expr: &Expr, usage: Use, instance: Option<InstanceId>) {
        let (model, span) = (self.model, expr.span);
        for part in containers(expr) {
            if let ExprKind::Field { base, index } = &part.kind
                && model.relocations_of(base.ty, *index).is_some()
            {
                strengthen(footprint.relocated.entry((base.ty, *index)).or_insert((usage, span)), usage, span);
            }
        }
        let root = expr.root();
        let id = match &root.kind {
            ExprKind::Static(id) => Some(*id),
            ExprKind::ProgramVariable(index) => {
                instance.and_then(|instance| model[instance].variables.get(*index as usize).copied())
            }
            ExprKind::External(index) => self.external(*index, instance, usage, span),
            ExprKind::Dereference { reference, .. } if is_lasting_reference(&model.types, reference.ty) => {
                footprint.followed.insert(reference.ty);
                None
            }
            ExprKind::Operation(Operator::Memory(_), _) => {
                footprint.followed.insert(TypeId::UDINT);
                None
            }
            _ => None,
        };
        match id {
            Some(id) => {
                footprint.add(id, usage, span);
                footprint.kept.extend((usage == Use::Keep).then_some(Kept { root: id, ty: expr.ty, instance, span }));
            }
            None if usage == Use::Keep && matches!(root.kind, ExprKind::This | ExprKind::Dereference { .. }) => {
                footprint.kept_within.insert((root.ty, expr.ty));
            }
            None => {}
        }
    }

    /// The global that a VAR_EXTERNAL means for a program instance, if it has a fitting one.
    fn external(&mut self, index: u32, instance: Option<InstanceId>, usage: Use, span: Span) -> Option<StaticId> {
        let model = self.model;
        let external = &model.externals[index as usize];
        let (name, ty) = (&external.name, model[external.fallback].ty);
        let user = || {
            instance.map_or("the initial value of a global".to_owned(), |it| {
                format!("the program instance `{}`", model[it].name)
            })
        };
        let binding = instance.and_then(|instance| external.bindings.get(&instance).copied());
        let (code, span, message) = match binding.map(|id| &model[id]) {
            None => (Code::External, external.span, format!("{} sees no global `{name}`", user())),
            Some(global) if global.ty != ty && global.ty != TypeId::ERROR && ty != TypeId::ERROR => {
                let (own, its) = (model.types.name(ty), model.types.name(global.ty));
                (
                    Code::External,
                    external.span,
                    format!("`{name}` is {own} here, but the global that {} sees is {its}", user()),
                )
            }
            Some(global) if global.constant && usage == Use::Write => {
                (Code::NotWritable, span, format!("the global `{name}` that {} sees is CONSTANT", user()))
            }
            Some(_) => return binding,
        };
        if self.reported.insert(index)
            && !self.diagnostics.iter().any(|earlier| earlier.span == span && earlier.is_error())
        {
            self.diagnostics.push(Diagnostic::new(code, span, message));
        }
        None
    }
}

impl Footprint {
    fn add(&mut self, id: StaticId, usage: Use, span: Span) {
        strengthen(self.statics.entry(id).or_insert((usage, span)), usage, span);
    }

    fn follows_to(&self, model: &Model, ty: TypeId) -> bool {
        self.followed.iter().any(|&reference| can_lead_to(&model.types, reference, ty))
    }

    /// A member that has been moved is used where it has been moved to, in the instances that the task uses.
    fn follow_relocations(&mut self, model: &Model) {
        for ((record, index), (usage, span)) in std::mem::take(&mut self.relocated) {
            for relocation in model.relocations_of(record, index).unwrap_or_default() {
                if let Some(&(of_instance, _)) = self.statics.get(&relocation.member.root) {
                    self.add(relocation.located, if of_instance == Use::Read { Use::Read } else { usage }, span);
                }
            }
        }
    }
}

/// Adds the uses that tasks may make of addresses that they did not take themselves.
fn follow_addresses(model: &Model, tasks: &mut [Footprint], startup: &Footprint) {
    for task in tasks.iter_mut() {
        let scopes: FxHashSet<&Scope> = task.statics.keys().map(|&id| &model[id].scope).collect();
        // What a program's initial values refer to is for those who use that program's variables.
        let is_held =
            |kept: &&Kept| kept.instance.is_none_or(|instance| scopes.contains(&Scope::Program(instance.0 as usize)));
        let held: Vec<Kept> =
            startup.kept.iter().filter(is_held).filter(|kept| task.follows_to(model, kept.ty)).copied().collect();
        held.into_iter().for_each(|kept| task.add(kept.root, Use::Keep, kept.span));
    }
    if !addresses_can_travel(model, tasks) {
        return;
    }
    let mut kept: Vec<Kept> = Vec::new();
    let mut parts: FxHashMap<TypeId, FxHashSet<TypeId>> = FxHashMap::default();
    for footprint in tasks.iter().chain([startup]) {
        kept.extend(&footprint.kept);
        for (&root, &(_, span)) in footprint.statics.iter().filter(|(_, (usage, _))| *usage != Use::Read) {
            let parts = parts.entry(model[root].ty).or_default();
            collect_parts(&model.types, model[root].ty, parts);
            let within = footprint.kept_within.iter().filter(|(holder, _)| parts.contains(holder));
            kept.extend(within.map(|&(_, ty)| Kept { root, ty, instance: None, span }));
        }
    }
    for task in tasks {
        for kept in &kept {
            if task.follows_to(model, kept.ty) {
                task.add(kept.root, Use::Keep, kept.span);
            }
        }
    }
}

/// An address gets from one task to another only in a variable that both use.
fn addresses_can_travel(model: &Model, tasks: &[Footprint]) -> bool {
    let (mut seen, mut common) = (FxHashSet::default(), FxHashSet::default());
    for &id in tasks.iter().flat_map(|task| task.statics.keys()) {
        if !seen.insert(id) || model[id].address.is_some() && tasks.len() > 1 {
            collect_parts(&model.types, model[id].ty, &mut common);
        }
    }
    let is_wide_integer = |ty| matches!(ty, TypeId::DWORD | TypeId::LWORD | TypeId::UDINT | TypeId::ULINT);
    common
        .into_iter()
        .any(|ty| is_lasting_reference(&model.types, ty) || is_wide_integer(ty) && !model.untyped_addresses.is_empty())
}

fn strengthen(known: &mut (Use, Span), usage: Use, span: Span) {
    if usage > known.0 {
        *known = (usage, span);
    }
}
