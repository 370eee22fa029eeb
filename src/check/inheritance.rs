//! EXTENDS and IMPLEMENTS: who inherits from whom, the rules for overriding, and dispatch.

use super::Checker;
use super::names::spell;
use super::symbols::*;
use crate::diagnostic::Code;
use crate::limits;
use crate::types::{Section, Type, TypeId};
use gantry_grammar::ast::{Path, Visibility};
use gantry_grammar::{Name, Span};
use rustc_hash::FxHashMap;

impl Checker<'_> {
    pub(super) fn link_inheritance(&mut self) {
        let mut links = vec![Lazy::Waiting; self.symbols.pous.len()];
        self.symbols.pou_ids().for_each(|pou| self.link(pou, &mut links, 0));
        let mut tags = FxHashMap::default();
        for pou in self.symbols.pou_ids().filter(|&pou| self.is_class(pou)).collect::<Vec<_>>() {
            let ancestors: Vec<PouId> =
                self.symbols.lineage(pou).skip(1).chain(self.symbols[pou].interfaces.clone()).collect();
            ancestors.iter().for_each(|&ancestor| self.symbols[ancestor].descendants.push(pou));
            let twin = (!ancestors.is_empty()).then(|| tags.insert(self.class_tag(pou), pou)).flatten();
            if let Some(twin) = twin.filter(|twin| self.model[twin.routine()].name != self.model[pou.routine()].name) {
                let message =
                    format!("this name has the same hash as `{}`; rename one of them", self.symbols[twin].name);
                self.report(Code::Inheritance, self.symbols[pou].name.span, message);
            }
        }
    }

    pub(super) fn is_class(&self, pou: PouId) -> bool {
        matches!(self.symbols[pou].kind, PouKind::FunctionBlock | PouKind::Class)
    }

    /// Whether a value of the first type is also one of the second.
    pub(super) fn is_a(&self, derived: TypeId, base: TypeId) -> bool {
        let Some((derived, base)) = self.pou_of(derived).zip(self.pou_of(base)) else { return derived == base };
        self.symbols.lineage(derived).any(|ancestor| ancestor == base)
            || self.symbols[derived].interfaces.contains(&base)
    }

    /// The routine to call for `member` of an instance that may be of any class derived from `class`.
    /// `member` is the class itself for a function block's body.
    pub(super) fn dispatcher(&mut self, class: PouId, member: PouId) -> PouId {
        if let Some(&known) = self.symbols[class].dispatchers.get(&member) {
            return known;
        }
        let Pou { kind, scope, qualifiers, .. } = self.symbols[member];
        let name = self.symbols[member].name.clone();
        let is_interface = self.symbols[class].kind == PouKind::Interface;
        let classes = self.symbols[class].descendants.iter().copied().chain((!is_interface).then_some(class));
        let implementation =
            |class| if kind.has_fields() { Some(class) } else { self.symbols.find_member(class, &name.name, kind) };
        let table: Vec<_> = classes
            .filter(|&class| !self.symbols[class].qualifiers.is_abstract)
            .filter_map(|class| Some((self.class_tag(class), implementation(class)?.routine())))
            .collect();
        let is_fixed =
            qualifiers.visibility == Some(Visibility::Private) || table.iter().all(|&(_, it)| it == member.routine());
        let dispatcher = if is_fixed && !is_interface {
            member
        } else {
            let mut routine = self.model[member.routine()].clone();
            let title = format!("{} as {}", routine.name, self.model[class.routine()].name);
            let dispatcher = self.add_generated(title.clone(), scope, routine.runs_on, name.span);
            (routine.name, routine.body, routine.dispatch, routine.is_internal) =
                (Name::new(title), Vec::new(), Some(table), true);
            self.model[dispatcher.routine()] = routine;
            dispatcher
        };
        self.symbols[class].dispatchers.insert(member, dispatcher);
        dispatcher
    }

    /// The rules that need the types of parameters.
    pub(super) fn check_inheritance(&mut self, pou: PouId) {
        let mut members: Vec<PouId> = self.symbols[pou].members.values().copied().collect();
        members.sort();
        members.into_iter().for_each(|member| self.check_override(pou, member));
        if let Some(base) = self.symbols[pou].base {
            for id in self.symbols[pou].variables.clone() {
                let Variable { section, hidden, .. } = self.symbols[id];
                let inherited = self.symbols.find_variable(base, &self.symbols[id].name.name);
                let clashes = |&inherited: &VariableId| matches!(self.symbols[inherited].storage, Storage::Field(..));
                if let Some(inherited) = inherited.filter(clashes).filter(|_| !hidden && section != Section::Temp) {
                    self.report_duplicate(&self.symbols[id].name.clone(), self.symbols[inherited].name.span);
                }
            }
        }
        if !self.is_class(pou) {
            return;
        }
        let ancestors = self.symbols.lineage(pou).skip(1).chain(self.symbols[pou].interfaces.iter().copied());
        let mut required: Vec<PouId> = ancestors.flat_map(|it| self.symbols[it].members.values().copied()).collect();
        required.retain(|&member| self.is_abstract_member(member));
        required.sort();
        required.into_iter().for_each(|member| self.check_implemented(pou, member));
    }

    pub(super) fn is_abstract_member(&self, member: PouId) -> bool {
        let Pou { qualifiers, owner, .. } = self.symbols[member];
        qualifiers.is_abstract || owner.is_some_and(|owner| self.symbols[owner].kind == PouKind::Interface)
    }

    fn link(&mut self, pou: PouId, links: &mut [Lazy<u32>], depth: u32) {
        if !matches!(links[pou.0 as usize], Lazy::Waiting) {
            return;
        }
        links[pou.0 as usize] = Lazy::Working;
        let Pou { kind, scope, syntax, .. } = self.symbols[pou];
        let extends = self.symbols[pou].extends.clone().into_iter().map(|path| (path, true));
        let mut height = 0;
        for (path, extends) in extends.chain(syntax.iter().flat_map(|it| &it.implements).map(|path| (path, false))) {
            let Some(parent) = self.within(scope, STARTUP, |this| this.parent(pou, path, extends)) else { continue };
            if depth < limits::INSTANCE_DEPTH {
                self.link(parent, links, depth + 1);
            }
            match links[parent.0 as usize] {
                Lazy::Working => {
                    self.report(
                        Code::Recursion,
                        path[0].span,
                        format!("`{}` would extend itself", self.symbols[pou].name),
                    );
                    continue;
                }
                Lazy::Done(above) if above < limits::INSTANCE_DEPTH => height = height.max(above + 1),
                _ => {
                    self.report(
                        Code::Limit,
                        path[0].span,
                        format!("inheritance goes more than {} deep", limits::INSTANCE_DEPTH),
                    );
                    continue;
                }
            }
            let mut interfaces = self.symbols[parent].interfaces.clone();
            if extends && kind != PouKind::Interface {
                let inherited = self.symbols[parent].inherited_fields + self.symbols[parent].fields.len() as u32;
                (self.symbols[pou].base, self.symbols[pou].inherited_fields) = (Some(parent), inherited);
            } else {
                interfaces.push(parent);
            }
            let own = &mut self.symbols[pou].interfaces;
            own.extend(interfaces);
            own.sort();
            own.dedup();
        }
        links[pou.0 as usize] = Lazy::Done(height);
    }

    fn parent(&mut self, pou: PouId, path: &Path, extends: bool) -> Option<PouId> {
        let parent = match self.find_path(path) {
            Some(Entity::Pou(parent)) => Some(parent),
            Some(Entity::Derived(derived)) => self.symbols[derived].pou,
            Some(Entity::Namespace(_)) | None => {
                self.report_unknown(Code::UnknownType, "type", path);
                self.symbols.orphans.insert(pou);
                return None;
            }
        };
        let (kind, has_base) = (self.symbols[pou].kind, self.symbols[pou].base.is_some());
        let fits = match (kind, parent.map(|parent| self.symbols[parent].kind)) {
            (PouKind::FunctionBlock | PouKind::Class, Some(PouKind::Interface)) => !extends,
            (PouKind::Interface, Some(PouKind::Interface)) => extends,
            (PouKind::FunctionBlock, Some(PouKind::FunctionBlock | PouKind::Class))
            | (PouKind::Class, Some(PouKind::Class))
            | (PouKind::Structure, Some(PouKind::Structure)) => extends && !has_base,
            _ => false,
        };
        let span = path[0].span.to(path[path.len() - 1].span);
        if !fits {
            let verb = if extends { "extend" } else { "implement" };
            self.report(Code::Inheritance, span, format!("this {} cannot {verb} `{}`", kind.noun(), spell(path)));
        } else if parent.is_some_and(|parent| self.symbols[parent].qualifiers.is_final) {
            self.report(Code::Inheritance, span, format!("`{}` is FINAL, so nothing can extend it", spell(path)));
        }
        parent.filter(|_| fits)
    }

    fn check_override(&mut self, class: PouId, member: PouId) {
        let Pou { kind, qualifiers, scope, .. } = self.symbols[member];
        let name = self.symbols[member].name.clone();
        let rules = self.symbols[scope].dialect.rules();
        if qualifiers.is_abstract && self.is_class(class) && !self.symbols[class].qualifiers.is_abstract {
            self.report(
                Code::Inheritance,
                name.span,
                format!("`{name}` is ABSTRACT, so its {} must be too", self.symbols[class].kind.noun()),
            );
        }
        let inherited = self.symbols[class].base.and_then(|base| self.symbols.find_member(base, &name.name, kind));
        let inherited = inherited.filter(|&it| self.symbols[it].qualifiers.visibility != Some(Visibility::Private));
        let Some(inherited) = inherited else {
            let mut interfaces = self.symbols[class].interfaces.iter();
            let implements =
                interfaces.any(|&interface| self.symbols[interface].members.contains_key(&(name.name.clone(), kind)));
            if qualifiers.is_override && !implements && !self.is_orphan(class) {
                self.report(
                    Code::Inheritance,
                    name.span,
                    format!("`{name}` is marked OVERRIDE, but overrides nothing"),
                );
            }
            return;
        };
        // Each level has an FB_init of its own.
        if name.name.is("FB_init") && rules.extensions {
            return;
        }
        let earlier = self.symbols[inherited].name.span;
        if self.symbols[inherited].qualifiers.is_final {
            self.report(Code::Inheritance, name.span, format!("`{name}` is FINAL in the base"))
                .related(earlier, "declared here");
        } else if !qualifiers.is_override && kind == PouKind::Method && !self.is_abstract_member(inherited) {
            let message = || format!("`{name}` replaces a method of the base, so it must be marked OVERRIDE");
            self.require_codesys(rules.extensions, Code::Inheritance, name.span, message);
        }
        self.check_signature(member, inherited, name.span);
    }

    fn check_implemented(&mut self, class: PouId, required: PouId) {
        let Pou { kind, owner, .. } = self.symbols[required];
        let name = self.symbols[required].name.clone();
        let in_interface = owner.is_some_and(|owner| self.symbols[owner].kind == PouKind::Interface);
        let found = self.symbols.find_member(class, &name.name, kind);
        if let Some(found) = found.filter(|_| in_interface) {
            let is_own = self.symbols[found].owner == Some(class);
            let span = self.symbols[if is_own { found } else { class }].name.span;
            if matches!(self.symbols[found].qualifiers.visibility, Some(Visibility::Private | Visibility::Protected)) {
                self.report(Code::Inheritance, span, format!("`{name}` belongs to an interface, so it must be PUBLIC"));
            }
            self.check_signature(found, required, span);
        }
        let is_excused = self.symbols[class].qualifiers.is_abstract || self.is_orphan(class);
        if !is_excused && found.is_none_or(|found| self.is_abstract_member(found)) {
            let class = self.symbols[class].name.clone();
            let message = format!("`{class}` does not implement `{}`", self.model[required.routine()].name);
            self.report(Code::Inheritance, class.span, message).related(name.span, "declared here");
        }
    }

    fn check_signature(&mut self, member: PouId, inherited: PouId, span: Span) {
        let [own, required] = [member, inherited].map(|pou| self.signature(pou));
        let has_error = own.iter().chain(&required).any(|(_, _, ty)| matches!(self.kind(*ty), Type::Pending(_)));
        if own != required && !has_error {
            let message =
                format!("the parameters or the result differ from those of `{}`", self.model[inherited.routine()].name);
            let earlier = self.symbols[inherited].name.span;
            self.report(Code::Inheritance, span, message).related(earlier, "declared here");
        }
    }

    fn signature(&mut self, pou: PouId) -> Vec<(Name, Section, TypeId)> {
        let variables = self.symbols.parameters(pou).into_iter().chain(self.symbols[pou].result);
        variables
            .map(|id| (self.symbols[id].name.name.clone(), self.symbols[id].section, self.stored_type(id)))
            .collect()
    }
}
