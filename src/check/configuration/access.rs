//! VAR_ACCESS: the names under which outsiders reach variables.

use crate::check::Checker;
use crate::check::model::{self, AccessPath, InstanceId, StaticPlace};
use crate::check::symbols::*;
use crate::check::tree::{Expr, ExprKind};
use crate::diagnostic::Code;
use crate::types::{Section, Type, TypeId};
use gantry_grammar::ast::{self, ExpressionKind};
use gantry_grammar::{Name, Span};
use rustc_hash::FxHashMap;

impl<'a> Checker<'a> {
    pub(super) fn create_access_paths(&mut self) {
        if let Some((configuration, scope)) = self.symbols.configuration {
            self.configuring(scope, STARTUP, |this| this.access_paths(&configuration.access_paths, &[None]));
        }
        for program in self.symbols.pou_ids() {
            let Pou { kind: PouKind::Program, syntax: Some(syntax), scope, ty, .. } = self.symbols[program] else {
                continue;
            };
            if !syntax.access_paths.is_empty() {
                let instances: Vec<_> =
                    self.model.instance_ids().filter(|&id| self.model[id].ty == ty).map(Some).collect();
                self.configuring(scope, program, |this| this.access_paths(&syntax.access_paths, &instances));
            }
        }
    }

    /// Like `static_place`, but it reports what is not one, or holds nothing between scans.
    pub(super) fn lasting_place(
        &mut self,
        target: &Expr,
        instance: Option<InstanceId>,
        code: Code,
    ) -> Option<StaticPlace> {
        let place = self
            .static_place(target, instance)
            .filter(|place| !matches!(self.model[place.root].section, Section::Temp | Section::InOut));
        if place.is_none() && !target.is_error() {
            let hint = "temporaries, in-outs, targets of references and elements with a variable subscript have none"
                .to_owned();
            self.report(code, target.span, format!("{} is not a variable with a fixed place", self.quote(target.span)))
                .hint(hint);
        }
        place.filter(|_| !target.is_error())
    }

    /// Reports it unless the type that a line repeats is its target's. A length or a subrange may be left out.
    pub(super) fn require_type(&mut self, target: &Expr, declared: TypeId, span: Span, code: Code) -> bool {
        let agrees = match (self.kind(declared), self.kind(target.ty)) {
            (Type::String { encoding, .. }, Type::String { encoding: actual, .. }) => encoding == actual,
            (_, &Type::Subrange { base, .. }) if base == declared => true,
            _ => declared == target.ty,
        };
        if !agrees && declared != TypeId::ERROR && !target.is_error() {
            let message = format!(
                "{} is {}, not {}",
                self.quote(target.span),
                self.type_name(target.ty),
                self.type_name(declared)
            );
            self.report(code, span, message);
        }
        agrees
    }

    fn access_paths(&mut self, declarations: &'a [ast::AccessDeclaration], instances: &[Option<InstanceId>]) {
        let mut seen: FxHashMap<&Name, Span> = FxHashMap::default();
        for syntax in declarations {
            let (name, declared) = (&syntax.name, self.resolve_spec(&syntax.spec).ty);
            let declared = self.complete(declared, syntax.spec.span);
            let target = self.access_target(&syntax.target, declared);
            if let Some(earlier) = seen.insert(&name.name, name.span) {
                self.report_duplicate(name, earlier);
                continue;
            } else if !self.require_type(&target, declared, syntax.spec.span, Code::AccessPath) {
                continue;
            }
            for &instance in instances {
                let is_used = instance.is_none_or(|instance| self.model[instance].is_used);
                if !is_used && matches!(target.root().kind, ExprKind::External(_)) {
                    continue;
                }
                let Some(place) = self.lasting_place(&target, instance, Code::AccessPath) else { break };
                if syntax.writable && (self.is_constant_place(&target) || self.model[place.root].constant) {
                    self.report(
                        Code::AccessPath,
                        target.span,
                        format!("{} is a constant, so it cannot be READ_WRITE", self.quote(target.span)),
                    );
                    break;
                } else if let Some(rival) = self.rival_of_path(&name.name, place) {
                    self.report_duplicate(name, rival);
                    break;
                }
                if let model::Scope::Program(index) = self.model[place.root].scope {
                    self.model.instances[index].is_used |= is_used;
                }
                let (writable, comment) = (syntax.writable, syntax.notes.comment.clone());
                let path = AccessPath { name: name.name.clone(), instance, place, writable, comment, span: name.span };
                self.model.access_paths.extend(is_used.then_some(path));
            }
        }
    }

    fn access_target(&mut self, syntax: &ast::Expression, declared: TypeId) -> Expr {
        if let ExpressionKind::Address(address) = &syntax.kind {
            return self.located_place(address, declared, syntax.span);
        }
        // To its own POU, the name of an R_EDGE input means the edge.
        let input = syntax
            .as_ident()
            .and_then(|name| self.find_variable(&name))
            .filter(|&id| self.symbols[id].section == Section::Input);
        match input {
            Some(id) => self.stored_place(id, None, syntax.span),
            None => self.place(syntax),
        }
    }

    /// The declaration of another variable that outsiders know by the name of a path.
    fn rival_of_path(&mut self, name: &Name, place: StaticPlace) -> Option<Span> {
        let rival = match self.symbols[self.here.scope].pou {
            Some(program) => self
                .symbols
                .find_variable(program, name)
                .filter(|&id| matches!(self.symbols[id].storage, Storage::Field(..))),
            None => self.symbols[ROOT].globals.get(name)?.iter().copied().find(|&id| self.symbols[id].list.is_none()),
        }?;
        let root = &self.model[place.root];
        let span = self.symbols[rival].name.span;
        (root.span != span || root.ty != place.ty).then_some(span)
    }
}
