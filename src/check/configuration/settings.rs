//! VAR_CONFIG: addresses and initial values for the variables of single instances.

use crate::check::Checker;
use crate::check::expressions::Meaning;
use crate::check::initial::Init;
use crate::check::model::{self, Relocation, StaticId, StaticPlace};
use crate::check::symbols::*;
use crate::check::tree::{Expr, ExprKind};
use crate::diagnostic::Code;
use crate::types::{Section, Type, TypeId};
use gantry_grammar::{Address, Span, ast};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

impl<'a> Checker<'a> {
    pub(super) fn apply_settings(&mut self) {
        let mut targets = Vec::new();
        let mut seen = FxHashMap::default();
        for (setting, scope) in self.symbols.settings.clone() {
            let Some((variable, target, place)) = self.configuring(scope, STARTUP, |this| this.setting_target(setting))
            else {
                continue;
            };
            targets.push((setting, scope, variable, target, place));
        }
        for (setting, scope, variable, target, place) in &targets {
            let given = [setting.location.is_some(), setting.initialiser.is_some()]
                .into_iter()
                .zip(["an address", "an initial value"]);
            let mut is_new = true;
            for (_, what) in given.filter(|&(is_given, _)| is_given) {
                if let Some(earlier) = seen.insert((place.root, place.offset, place.bit, place.ty, what), target.span) {
                    let message = format!("{} is given {what} twice", self.quote(target.span));
                    self.report(Code::Configuration, target.span, message).related(earlier, "first here");
                    is_new = false;
                }
            }
            if let Some((address, span)) = setting.location.as_ref().filter(|_| is_new) {
                self.configuring(*scope, STARTUP, |this| this.set_address(*variable, target, *place, address, *span));
            }
        }
        for (setting, scope, _, target, _) in &targets {
            if let Some(initialiser) = &setting.initialiser {
                self.configuring(*scope, STARTUP, |this| this.set_initial_value(target, initialiser));
            }
        }
    }

    /// The standard wants an address for each `%I*`. In CODESYS and TwinCAT, one that has none is a plain variable.
    pub(super) fn require_addresses(&mut self) {
        let is_strict = |this: &Self, id: VariableId| !this.symbols[this.symbols[id].scope].dialect.rules().extensions;
        let is_awaited = |id: VariableId| self.awaits_address(id) && is_strict(self, id);
        if self.symbols.configuration.is_none() || self.diagnostics.iter().any(|it| it.is_error()) {
            return;
        }
        let awaited: FxHashSet<Span> =
            self.symbols.variable_ids().filter(|&id| is_awaited(id)).map(|id| self.symbols[id].name.span).collect();
        let relocations = self.model.relocations.values().flatten();
        let moved = relocations.map(|it| (it.member.root, it.member.offset, it.member.ty)).collect();
        let mut search = Search { model: &self.model, awaited: &awaited, moved, plain: FxHashSet::default(), met: 0 };
        let mut missing = FxHashMap::default();
        for id in self.model.static_ids().filter(|_| !awaited.is_empty()) {
            let place = &self.model[id];
            let found = match place.scope {
                model::Scope::Program(index) if !self.model.instances[index].is_used => None,
                _ if place.section == Section::External || place.address.is_some() => None,
                _ if awaited.contains(&place.span) => Some((place.span, String::new())),
                _ => search.unplaced(id, 0, place.ty),
            };
            if let Some((span, path)) = found {
                missing.entry(span).or_insert(self.model.static_name(id) + &path);
            }
        }
        for (span, path) in missing {
            let hint = format!("add `{path} AT ... : ...;` to the configuration's VAR_CONFIG");
            self.report(Code::Location, span, format!("`{path}` is given no address")).hint(hint);
        }
    }

    fn setting_target(&mut self, setting: &'a ast::InstanceSetting) -> Option<(Option<VariableId>, Expr, StaticPlace)> {
        let (variable, target) = match self.meaning(&setting.target) {
            Meaning::Variable(id, place) => (Some(id), place),
            other => (None, self.value_of(other, setting.target.span)),
        };
        let declared = self.resolve_spec(&setting.spec).ty;
        let place = self.lasting_place(&target, None, Code::Configuration)?;
        self.require_type(&target, declared, setting.spec.span, Code::Configuration)
            .then_some((variable, target, place))
    }

    fn set_address(
        &mut self,
        variable: Option<VariableId>,
        target: &Expr,
        member: StaticPlace,
        address: &Address,
        span: Span,
    ) {
        let awaited =
            variable.and_then(|id| Some((id, &self.symbols[id].location()?.0))).filter(|(_, it)| it.is_incomplete());
        let Some((variable, awaited)) = awaited else {
            let message = format!(
                "{} is not declared `AT %I*`, `%Q*` or `%M*`, so it takes no address here",
                self.quote(target.span)
            );
            self.report(Code::Location, span, message);
            return;
        };
        if awaited.area != address.area {
            self.report(
                Code::Location,
                span,
                format!("`{address}` is not in the area `{awaited}` that the declaration asks for"),
            );
        } else if let (ExprKind::Field { .. }, Storage::Field(owner, position)) =
            (&target.kind, self.symbols[variable].storage)
        {
            let ExprKind::Static(located) = self.located_place(address, target.ty, span).kind else { return };
            self.model[located].init = self.initial_value_at(target).or(self.model[located].init.take());
            let key = (self.symbols[owner].ty, self.field_index(owner, position));
            self.model.relocations.entry(key).or_default().push(Relocation { member, located });
        } else {
            self.model[member.root].address = self.locate(address, target.ty, span).map(|cell| (address.clone(), cell));
        }
    }

    fn set_initial_value(&mut self, target: &Expr, syntax: &ast::Initialiser) {
        if self.is_constant_place(target) {
            self.report(
                Code::NotWritable,
                target.span,
                format!("{} is a constant, the same in every instance", self.quote(target.span)),
            );
            return;
        }
        let init = self.lasting_initialiser(target.ty, syntax, Storage::Unbound);
        let Some((init, place)) = init.zip(self.static_place(target, None)) else { return };
        // The code that initialises the instance may write over the constants, so they are written again after it.
        let mut statements = Vec::new();
        self.apply(target, &init, &mut statements);
        self.model[STARTUP.routine()].body.extend(statements);
        self.model[place.root].settings.push((place, init));
    }

    /// What the declarations around a place say that it starts with.
    fn initial_value_at(&self, place: &Expr) -> Option<Arc<Init>> {
        let outer = || self.initial_value_at(place.container()?);
        match &place.kind {
            ExprKind::Static(id) => self.model[*id].init.clone(),
            ExprKind::Field { base, index } => {
                let own =
                    self.model.defaults.fields.get(&base.ty).and_then(|inits| inits.get(*index as usize)?.clone());
                Init::layer(own, outer().and_then(|outer| part_of(&outer, (*index).into())))
            }
            ExprKind::Element { .. } => part_of(&*outer()?, self.element_position(place)?),
            _ => None,
        }
    }
}

/// What an initialiser says about the member or element at a position.
fn part_of(init: &Init, position: u64) -> Option<Arc<Init>> {
    match init {
        Init::Value(_) => None,
        Init::Layers(below, above) => Init::layer(part_of(below, position), part_of(above, position)),
        Init::Members(members) => {
            members.iter().find(|&&(index, _)| u64::from(index) == position).map(|(_, init)| init.clone())
        }
        Init::Elements(runs) => {
            let mut end = 0;
            let run = runs.iter().find(|(count, _)| {
                end += count;
                position < end
            });
            run?.1.clone()
        }
    }
}

/// Looks for members that wait for an address and have none.
struct Search<'s> {
    model: &'s model::Model,
    /// By the span of their names.
    awaited: &'s FxHashSet<Span>,
    moved: FxHashSet<(StaticId, u32, TypeId)>,
    /// Types that hold no such member.
    plain: FxHashSet<TypeId>,
    /// How many members with an address have been passed.
    met: usize,
}

impl Search<'_> {
    /// The declaration of the first one within a value, and the path to it.
    fn unplaced(&mut self, root: StaticId, offset: u32, ty: TypeId) -> Option<(Span, String)> {
        let (types, met) = (&self.model.types, self.met);
        if self.plain.contains(&ty) {
            return None;
        }
        if let Type::Array { ref dimensions, element } = types[ty] {
            let stride = types.size(element).max(1);
            for position in 0..types.size(ty) / stride {
                if let Some((span, path)) = self.unplaced(root, offset + position * stride, element) {
                    let mut rest = u64::from(position);
                    let mut subscripts = Vec::new();
                    for dimension in dimensions.iter().rev() {
                        subscripts.insert(0, (dimension.low + (rest % dimension.length()) as i64).to_string());
                        rest /= dimension.length();
                    }
                    return Some((span, format!("[{}]{path}", subscripts.join(", "))));
                } else if self.met == met {
                    break;
                }
            }
        }
        for field in types.record(ty).iter().flat_map(|record| &record.fields) {
            let found = match self.awaited.contains(&field.span) && !field.hidden {
                true => {
                    self.met += 1;
                    (!self.moved.contains(&(root, offset + field.offset, field.ty)))
                        .then(|| (field.span, String::new()))
                }
                false => self.unplaced(root, offset + field.offset, field.ty),
            };
            if let Some((span, path)) = found {
                return Some((span, format!(".{}{path}", field.name)));
            }
        }
        self.plain.extend((self.met == met).then_some(ty));
        None
    }
}
