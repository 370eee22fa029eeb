//! What CODESYS does to an instance around FB_init: its path before, and its properties and marked methods after.

use crate::check::Checker;
use crate::check::expressions::Meaning;
use crate::check::model::{Local, LocalId};
use crate::check::symbols::*;
use crate::check::tree::{Constant, Expr, ExprKind, Operator, Receiver, Stmt, TextFunction};
use crate::diagnostic::Code;
use crate::types::{Encoding, Section, Type, TypeId};
use gantry_grammar::Span;
use gantry_grammar::ast::{self, AssignOperator, ExpressionKind};
use rustc_hash::FxHashMap;

/// Libraries skip two parts of a path, which name the controller and the application.
const PATH_PREFIX: &str = "Device.Application.";
const LONGEST_PATH: u64 = 1023;

/// A visit of every instance, by one routine for each type that holds any that it concerns.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Pass {
    /// Fills the strings that have the attribute `instance-path`.
    Paths,
    /// Calls the methods that have the attribute `call_after_init`.
    AfterInit,
}

#[derive(Default)]
pub struct Lifecycle {
    routines: FxHashMap<(Pass, PouId), Option<PouId>>,
    /// The properties that initial values name, and whether code sets them.
    pub properties: FxHashMap<Span, bool>,
}

impl Checker<'_> {
    /// A pass over the globals and the programs.
    pub(in crate::check) fn pass_over_all(&mut self, pass: Pass) -> Vec<Stmt> {
        let mut statements = Vec::new();
        for id in self.model.static_ids() {
            let (ty, span) = (self.model[id].ty, self.model[id].span);
            if !matches!(self.model[id].scope, crate::check::model::Scope::Program(index) if !self.model.instances[index].is_used)
            {
                self.pass_over(
                    pass,
                    &Expr::new(ExprKind::Static(id), ty, span),
                    |this| this.model.static_name(id),
                    &mut statements,
                );
            }
        }
        statements
    }

    pub(in crate::check) fn pass_over(
        &mut self,
        pass: Pass,
        target: &Expr,
        name: impl FnOnce(&Self) -> String,
        out: &mut Vec<Stmt>,
    ) {
        if self.pass_routine(pass, target.ty).is_some() {
            let path = self.path_text(&format!("{PATH_PREFIX}{}", name(self)), target.span);
            self.visit_instances(pass, target, vec![path], out);
        }
    }

    /// Calls the SET of each property that the initial value names.
    pub(in crate::check) fn set_properties(&mut self, target: &Expr, syntax: &ast::Initialiser, out: &mut Vec<Stmt>) {
        match (&syntax.kind, self.kind(target.ty)) {
            _ if self.symbols.lifecycle.properties.is_empty() => {}
            (ExpressionKind::Structure(members), Type::Record(_)) => {
                for (name, value) in members {
                    let record = self.model.types.record(target.ty);
                    if let Some((index, field)) =
                        record.and_then(|it| it.field_index(&name.name).zip(it.field(&name.name)))
                    {
                        let member = target.clone().field(index, field.ty);
                        self.set_properties(&member, value, out);
                    } else if self.symbols.lifecycle.properties.contains_key(&name.span)
                        && let Some(object) = self.object(target.clone())
                    {
                        self.symbols.lifecycle.properties.insert(name.span, true);
                        let (property, value) = (Meaning::Property { name: name.clone(), object }, self.value(value));
                        out.extend(self.assign_checked(AssignOperator::Assign, property, name.span, value, name.span));
                    }
                }
            }
            (ExpressionKind::Array(values), Type::Array { .. }) => {
                let is_single = |value: &&ast::Initialiser| matches!(value.kind, ExpressionKind::Structure(_));
                for (position, value) in (0..).zip(values.iter().take_while(is_single)) {
                    self.for_elements(target, position, 1, out, |this, element, out| {
                        this.set_properties(element, value, out)
                    });
                }
            }
            _ => {}
        }
    }

    pub(in crate::check) fn report_unset_properties(&mut self) {
        for (span, _) in
            std::mem::take(&mut self.symbols.lifecycle.properties).into_iter().filter(|&(_, is_set)| !is_set)
        {
            self.report(
                Code::Unsupported,
                span,
                "a property can be set only in the declaration of a variable, with no repeat count",
            );
        }
    }

    fn visit_instances(&mut self, pass: Pass, target: &Expr, mut path: Vec<Expr>, out: &mut Vec<Stmt>) {
        let Some(routine) = self.pass_routine(pass, target.ty) else { return };
        let (span, text) = (target.span, self.path_type());
        if let Type::Array { dimensions, .. } = self.kind(target.ty) {
            let count = dimensions.iter().map(|dimension| dimension.length()).product();
            return self.for_elements(target, 0, count, out, |this, element, out| {
                let ExprKind::Element { subscripts, .. } = &element.kind else { return };
                for (index, subscript) in subscripts.iter().enumerate() {
                    path.push(this.path_text(if index == 0 { "[" } else { "," }, span));
                    path.push(Expr::operation(Operator::Convert, [subscript.clone()], text, span));
                }
                path.push(this.path_text("]", span));
                this.visit_instances(pass, element, path, out);
            });
        }
        let path =
            (pass == Pass::Paths).then(|| Expr::operation(Operator::Text(TextFunction::Concat), path, text, span));
        let receiver = Receiver::Instance(target.clone().into());
        let call = ExprKind::Call { routine: routine.routine(), receiver, arguments: path.into_iter().collect() };
        out.push(Stmt::evaluate(Expr::new(call, TypeId::NOTHING, span)));
    }

    /// `None` if the pass has nothing to do for the type, or for the elements of an array.
    fn pass_routine(&mut self, pass: Pass, ty: TypeId) -> Option<PouId> {
        let pou = self.pou_of(self.model.types.innermost(ty)).filter(|&pou| self.symbols[pou].kind.has_fields())?;
        if let Some(&known) = self.symbols.lifecycle.routines.get(&(pass, pou)) {
            return known;
        }
        self.symbols.lifecycle.routines.insert((pass, pou), None);
        let lineage: Vec<PouId> = self.symbols.lineage(pou).collect();
        let mut fields: Vec<VariableId> =
            lineage.iter().rev().flat_map(|&level| self.symbols[level].fields.clone()).collect();
        fields.retain(|&id| {
            let ty = self.stored_type(id);
            self.symbols[id].section != Section::Temp
                && (pass == Pass::Paths && self.holds_path(id) || self.pass_routine(pass, ty).is_some())
        });
        let methods = if pass == Pass::AfterInit { self.marked_methods(pou, &lineage) } else { Vec::new() };
        if fields.is_empty() && methods.is_empty() {
            return None;
        }
        let owner = &self.model[pou.routine()];
        let title =
            if owner.name.as_str().is_empty() { format!("<structure {}>", pou.0) } else { owner.name.to_string() };
        let (span, name) =
            (owner.span, format!("{title}.<{}>", if pass == Pass::Paths { "paths" } else { "after init" }));
        let (scope, text) = (self.symbols[pou].scope, self.path_type());
        let routine = self.add_generated(name, scope, self.model[pou.routine()].runs_on, span);
        if pass == Pass::Paths {
            let routine = &mut self.model[routine.routine()];
            routine.locals.push(Local { ty: text, section: Section::Input });
            (routine.parameters, routine.is_internal) = (vec![LocalId(0)], true);
        }
        let mut body = Vec::new();
        self.within(scope, routine, |this| {
            let path = Expr::new(ExprKind::Local(LocalId(0)), text, span);
            for id in fields {
                let place = this.stored_place(id, None, span);
                if this.holds_path(id) {
                    let path = this.coerce(path.clone(), place.ty);
                    body.push(Stmt::assign(place, path));
                } else {
                    let step = this.path_text(&format!(".{}", this.symbols[id].name), span);
                    this.visit_instances(pass, &place, vec![path.clone(), step], &mut body);
                }
            }
            for method in methods {
                let receiver = this.own_object(pou, span).receiver;
                let call = this.call_routine(method, method, receiver, Vec::new(), this.symbols[method].name.span);
                body.extend(this.discard(call));
            }
        });
        self.model[routine.routine()].body = body;
        self.symbols.lifecycle.routines.insert((pass, pou), Some(routine));
        Some(routine)
    }

    /// Those of the base first, each as the type overrides it.
    fn marked_methods(&self, pou: PouId, lineage: &[PouId]) -> Vec<PouId> {
        let mut methods = Vec::new();
        for member in lineage.iter().rev().filter_map(|&level| self.symbols[level].syntax).flat_map(|it| &it.members) {
            let method = member
                .notes
                .attribute("call_after_init")
                .and_then(|_| self.symbols.find_member(pou, &member.name.name, PouKind::Method));
            if let Some(method) = method.filter(|method| !methods.contains(method)) {
                methods.push(method);
            }
        }
        methods
    }

    fn holds_path(&mut self, id: VariableId) -> bool {
        let (ty, syntax) = (self.stored_type(id), self.symbols[id].syntax);
        matches!(self.kind(ty), Type::String { .. })
            && syntax.is_some_and(|it| it.notes.attribute("instance-path").is_some())
    }

    fn path_type(&mut self) -> TypeId {
        self.string_type(Encoding::Windows1252, LONGEST_PATH)
    }

    fn path_text(&mut self, text: &str, span: Span) -> Expr {
        let ty = self.string_type(Encoding::Windows1252, text.len() as u64);
        Expr::new(ExprKind::Constant(Constant::Text(text.as_bytes().into())), ty, span)
    }
}
