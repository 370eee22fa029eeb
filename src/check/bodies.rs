//! The code of each POU: what runs before its body, and the body in whichever language.

use super::symbols::*;
use super::tree::{Expr, Operator, Stmt};
use super::{Checker, flow};
use crate::diagnostic::Diagnostic;
use crate::types::{Section, Type, TypeId};
use gantry_grammar::Name;
use gantry_grammar::ast::{self, Edge};

impl Checker<'_> {
    pub(super) fn check_bodies(&mut self) {
        let mut broken: Vec<_> = self.diagnostics.iter().filter(|it| it.is_error()).map(|it| it.span).collect();
        broken.sort();
        for pou in self.symbols.pou_ids() {
            let Pou { syntax: Some(syntax), scope, .. } = self.symbols[pou] else { continue };
            let reported = self.diagnostics.len();
            let (prologue, body) = self.within(scope, pou, |this| (this.prologue(pou), this.body(&syntax.body)));
            let length = prologue.len();
            self.model[pou.routine()].body = prologue.into_iter().chain(body).collect();
            // What is missing from a body with errors would mislead the search of its flow.
            let next_error = broken
                .get(broken.partition_point(|span| (span.file, span.start) < (syntax.span.file, syntax.span.start)));
            let is_whole = next_error.is_none_or(|span| span.file != syntax.span.file || span.start > syntax.span.end)
                && !self.diagnostics[reported..].iter().any(Diagnostic::is_error);
            let is_written = !matches!(syntax.body, ast::Body::Chart(_)) && !self.is_abstract_member(pou);
            if is_whole && is_written && !self.symbols[scope].is_standard {
                let eno =
                    self.symbols[pou].by_name.get(&Name::new("ENO")).and_then(|&id| match self.symbols[id].storage {
                        Storage::Local(local) => Some(local),
                        _ => None,
                    });
                flow::check(&self.model[pou.routine()], eno, &self.model.types, &mut self.diagnostics, length);
            }
        }
    }

    /// The hidden `edge` or `memory` of an input that is R_EDGE or F_EDGE.
    pub(super) fn edge_variable(&self, id: VariableId, part: &str) -> Option<VariableId> {
        let variable = &self.symbols[id];
        variable.syntax?.edge?;
        self.symbols[self.symbols[variable.scope].pou?]
            .by_name
            .get(&Name::new(format!("{}:{part}", variable.name)))
            .copied()
    }

    fn body(&mut self, syntax: &ast::Body) -> Vec<Stmt> {
        let body = match syntax {
            ast::Body::Statements(statements) => self.statements(statements),
            ast::Body::Instructions(instructions) => self.instruction_list(instructions),
            ast::Body::Chart(chart) => self.chart(chart),
        };
        self.check_jumps();
        std::mem::take(&mut self.here.body.wires.resets).into_iter().chain(body).collect()
    }

    fn prologue(&mut self, pou: PouId) -> Vec<Stmt> {
        let mut statements = Vec::new();
        let mut variables = self.symbols[pou].variables.clone();
        variables.sort_by_key(|&id| !self.symbols[id].qualifiers.constant);
        for id in variables {
            let Variable { storage, section, .. } = self.symbols[id];
            let ty = self.stored_type(id);
            let is_given =
                matches!(section, Section::Input | Section::InOut) || matches!(self.kind(ty), Type::OpenArray { .. });
            if matches!(storage, Storage::Local(_)) && !is_given || section == Section::Temp {
                statements.extend(self.reset_variable(id));
            }
        }
        for id in self.symbols.parameters(pou) {
            let Variable { section, hidden, .. } = self.symbols[id];
            let span = self.symbols[id].name.span;
            let is_eno = self.symbols[id].name.name.is("ENO")
                && section == Section::Output
                && self.stored_type(id) == TypeId::BOOL;
            if is_eno && (hidden || self.rules().reserves_en_and_eno) {
                statements.push(Stmt::assign(self.stored_place(id, None, span), Expr::boolean(true, span)));
            }
            statements.extend(self.detect_edge(id).into_iter().flatten());
        }
        statements
    }

    /// As R_TRIG and F_TRIG do.
    fn detect_edge(&mut self, id: VariableId) -> Option<[Stmt; 2]> {
        let span = self.symbols[id].name.span;
        let variables = [id, self.edge_variable(id, "edge")?, self.edge_variable(id, "memory")?];
        let [mut level, edge, memory] = variables.map(|id| self.stored_place(id, None, span));
        if self.symbols[id].syntax?.edge == Some(Edge::Falling) {
            level = self.operation(Operator::Not, [level], TypeId::BOOL, span);
        }
        let was_low = self.operation(Operator::Not, [memory.clone()], TypeId::BOOL, span);
        let rises = self.operation(Operator::And, [level.clone(), was_low], TypeId::BOOL, span);
        Some([Stmt::assign(edge, rises), Stmt::assign(memory, level)])
    }
}
