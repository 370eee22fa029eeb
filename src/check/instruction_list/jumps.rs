//! Labels and jumps, and the current result on its way across them.

use super::{List, Opcode, Purpose, guarded};
use crate::check::Checker;
use crate::check::tree::{Expr, LabelId, Stmt, StmtKind};
use crate::diagnostic::Code;
use crate::types::TypeId;
use gantry_grammar::ast::{Instruction, InstructionKind};
use gantry_grammar::{Ident, Name, Span};
use rustc_hash::FxHashMap;

/// How far past a label to look for the type that an untyped result should take.
const LOOKAHEAD: usize = 32;

pub struct Targets {
    labels: FxHashMap<Name, Target>,
    /// For each line and for the end: whether the result that arrives there is read before it is replaced.
    reads: Vec<bool>,
    /// Assignments to the variables of labels, each with the index of the statement that it goes before.
    transfers: Vec<(usize, Stmt)>,
    /// Whether the line at hand can be reached from the one above.
    pub falls_through: bool,
}

struct Target {
    id: LabelId,
    line: usize,
    /// The jumps to it from above.
    arrivals: Vec<Arrival>,
    /// Where the current result is kept. It is known once the label has been passed.
    variable: Option<Expr>,
}

struct Arrival {
    value: Option<Expr>,
    statement: usize,
    span: Span,
}

impl Targets {
    pub fn reads_result(&self, line: usize) -> bool {
        self.reads[line]
    }

    pub fn with_transfers(&mut self, statements: Vec<Stmt>) -> Vec<Stmt> {
        let mut all = std::mem::take(&mut self.transfers);
        all.extend(statements.into_iter().enumerate());
        all.sort_by_key(|(index, _)| *index);
        all.into_iter().map(|(_, statement)| statement).collect()
    }
}

impl Checker<'_> {
    pub(super) fn find_targets(&mut self, lines: &[Instruction], purpose: Purpose) -> Targets {
        let mut labels: FxHashMap<Name, Target> = FxHashMap::default();
        for (line, instruction) in lines.iter().enumerate() {
            let InstructionKind::Label(name) = &instruction.kind else { continue };
            if let Some(earlier) = labels.get(&name.name) {
                self.report(Code::Label, name.span, format!("the label `{name}` stands twice"))
                    .related(lines[earlier.line].span, "first here");
            } else {
                labels.insert(
                    name.name.clone(),
                    Target { id: self.new_label(), line, arrivals: Vec::new(), variable: None },
                );
            }
        }
        let reads = find_readers(lines, &labels, purpose != Purpose::Body);
        Targets { labels, reads, transfers: Vec::new(), falls_through: true }
    }

    pub(super) fn jump_instruction(&mut self, list: &mut List<'_>, when: Option<bool>, label: &Ident, span: Span) {
        let Some(&Target { id, line, .. }) = list.targets.labels.get(&label.name) else {
            let hint = self.suggest(&label.name, list.targets.labels.keys());
            self.report(Code::Label, label.span, format!("there is no label `{label}` in this body")).hint(hint);
            return;
        };
        if list.targets.reads_result(line) {
            let arrival = self.depart(list, span);
            if let Some(target) = list.targets.labels.get_mut(&label.name) {
                match target.variable.clone() {
                    Some(variable) => self.transfer(list, arrival, &variable, label),
                    None => target.arrivals.push(arrival),
                }
            }
        }
        let condition = self.instruction_guard(list, when, span);
        list.statements.extend(guarded(condition, vec![Stmt::new(StmtKind::Jump(id), span)]));
        list.targets.falls_through &= when.is_some();
    }

    pub(super) fn arrive_at_label(&mut self, list: &mut List<'_>, name: &Ident) {
        let at = list.at;
        let Some(target) = list.targets.labels.get_mut(&name.name).filter(|target| target.line == at) else { return };
        let (id, mut arrivals) = (target.id, std::mem::take(&mut target.arrivals));
        let falls_through = std::mem::replace(&mut list.targets.falls_through, true);
        if list.targets.reads_result(at) {
            if falls_through {
                arrivals.push(self.depart(list, name.span));
            }
            let ty = self.type_at_label(list, &arrivals, name);
            let variable = if ty == TypeId::ERROR { Expr::error(name.span) } else { self.temporary(ty, name.span) };
            for arrival in arrivals {
                self.transfer(list, arrival, &variable, name);
            }
            list.current = Some(variable.clone());
            list.targets.labels.entry(name.name.clone()).and_modify(|target| target.variable = Some(variable));
        } else {
            self.replace_result(list, None);
        }
        list.statements.push(Stmt::new(StmtKind::Label(id), name.span));
    }

    fn depart(&mut self, list: &mut List<'_>, span: Span) -> Arrival {
        list.current = list.current.take().map(|value| self.reusable(value, &mut list.statements));
        Arrival { value: list.current.clone(), statement: list.statements.len(), span }
    }

    fn transfer(&mut self, list: &mut List<'_>, arrival: Arrival, variable: &Expr, label: &Ident) {
        let Arrival { value, statement, span } = arrival;
        let Some(value) = value else {
            self.report(
                Code::CurrentResult,
                span,
                format!("the code at `{label}` reads a current result, and there is none here"),
            );
            return;
        };
        let reported = self.diagnostics.len();
        let (found, value) = (value.ty, self.coerce(value.at(span), variable.ty));
        if value.is_error() && self.diagnostics.len() > reported {
            self.diagnostics.truncate(reported);
            let (found, wanted) = (self.type_name(found), self.type_name(variable.ty));
            self.report(
                Code::CurrentResult,
                span,
                format!("the current result is {found} here, but {wanted} at `{label}`"),
            );
        }
        list.targets.transfers.push((statement, Stmt { span, ..Stmt::assign(variable.clone(), value) }));
    }

    /// The type that holds every result that comes from above, else the one that the lines below work in.
    fn type_at_label(&mut self, list: &List<'_>, arrivals: &[Arrival], name: &Ident) -> TypeId {
        let values: Vec<Expr> = arrivals.iter().filter_map(|arrival| arrival.value.clone()).collect();
        if values.iter().any(Expr::is_error) || values.is_empty() && !arrivals.is_empty() {
            return TypeId::ERROR;
        }
        let reported = self.diagnostics.len();
        let (_, common) = self.unify(values.clone(), name.span);
        let settled: Vec<Expr> = values.into_iter().map(|value| self.settle(value)).collect();
        let first = settled.first().map(|value| value.ty);
        let (_, by_default) = self.unify(settled, name.span);
        self.diagnostics.truncate(reported);
        let expected = self.type_expected_below(list).filter(|_| common != TypeId::ERROR);
        let candidates = [Some(common), expected, Some(by_default), first];
        candidates.into_iter().flatten().find(|&ty| !self.is_untyped(ty)).unwrap_or_else(|| {
            self.fail(
                Code::CurrentResult,
                name.span,
                format!("the type of the current result at `{name}` is not known"),
            )
            .ty
        })
    }

    fn type_expected_below(&mut self, list: &List<'_>) -> Option<TypeId> {
        let mut at = list.at;
        for _ in 0..LOOKAHEAD {
            at += 1;
            let (operator, operand) = match list.lines.get(at).map(|line| &line.kind) {
                None => return (list.purpose == Purpose::Condition).then_some(TypeId::BOOL),
                Some(InstructionKind::Simple { operator, operands }) => (operator, operands.first()),
                Some(InstructionKind::Deferred { operator, operand, .. }) => (operator, operand.as_ref()),
                Some(InstructionKind::Call { operator, .. }) => (operator, None),
                Some(InstructionKind::Label(_) | InstructionKind::Error) => continue,
            };
            match Opcode::of(operator) {
                Opcode::Jump(None) => at = list.targets.labels.get(&operand?.as_ident()?.name)?.line,
                Opcode::Latch(_) | Opcode::Jump(Some(_)) | Opcode::Call(Some(_)) | Opcode::Return(Some(_)) => {
                    return Some(TypeId::BOOL);
                }
                Opcode::Not | Opcode::Call(None) => {}
                opcode @ (Opcode::Store { .. } | Opcode::Binary { .. }) => {
                    let ty = operand.map_or(TypeId::ERROR, |operand| self.operand_type(operand));
                    if !self.is_untyped(ty) {
                        return Some(ty);
                    } else if matches!(opcode, Opcode::Binary { function: "GT" | "GE" | "EQ" | "NE" | "LE" | "LT", .. })
                    {
                        return None;
                    }
                }
                _ => return None,
            }
        }
        None
    }
}

/// Spreads "the result is read" backwards, from the lines that read it through those that only hand it on.
fn find_readers(lines: &[Instruction], labels: &FxHashMap<Name, Target>, end_reads: bool) -> Vec<bool> {
    let mut handed_from: Vec<Vec<usize>> = vec![Vec::new(); lines.len() + 1];
    let mut waiting: Vec<usize> = end_reads.then_some(lines.len()).into_iter().collect();
    for (at, line) in lines.iter().enumerate() {
        let (opcode, operand) = match &line.kind {
            InstructionKind::Label(_) => (Opcode::Call(None), None),
            InstructionKind::Simple { operator, operands } => (Opcode::of(operator), operands.first()),
            InstructionKind::Deferred { operator, .. } | InstructionKind::Call { operator, instance: Some(_), .. } => {
                (Opcode::of(operator), None)
            }
            InstructionKind::Call { .. } | InstructionKind::Error => continue,
        };
        match opcode {
            Opcode::Load { .. } | Opcode::Return(None) => {}
            Opcode::Call(None) => handed_from[at + 1].push(at),
            Opcode::Jump(None) => {
                if let Some(target) = operand.and_then(|operand| labels.get(&operand.as_ident()?.name)) {
                    handed_from[target.line].push(at);
                }
            }
            _ => waiting.push(at),
        }
    }
    let mut reads = vec![false; lines.len() + 1];
    while let Some(at) = waiting.pop() {
        if !std::mem::replace(&mut reads[at], true) {
            waiting.extend(&handed_from[at]);
        }
    }
    reads
}
