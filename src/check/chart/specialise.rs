//! Cuts a chart's scan down to what can run, given the values of some of its flags.
//!
//! Only the chart's own assignments and IFs write those flags, so other statements are copied as they are.

use crate::check::tree::{Expr, ExprKind, Operator, Stmt, StmtKind};
use crate::types::TypeId;
use rustc_hash::FxHashMap;

pub struct Known {
    flags: FxHashMap<Key, Flag>,
    /// Each change with the value before it, to go back to where a branch began.
    changes: Vec<(Key, Option<bool>)>,
}

struct Flag {
    place: Expr,
    value: Option<bool>,
}

/// A temporary, or a field of one of the POU's records.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Key {
    /// While its value is known, it is not written.
    Temporary(u32),
    OfInstance(u32, u32),
    OfProgram(u32, u32),
}

impl Known {
    pub fn new(temporaries: &[Expr]) -> Self {
        let flags =
            temporaries.iter().filter_map(|place| Some((key(place)?, Flag { place: place.clone(), value: None })));
        Self { flags: flags.collect(), changes: Vec::new() }
    }

    pub fn assume(&mut self, place: &Expr, value: bool) {
        self.flags.extend(key(place).map(|key| (key, Flag { place: place.clone(), value: Some(value) })));
    }

    pub fn specialise(&mut self, statements: &[Stmt]) -> Vec<Stmt> {
        let mut out = Vec::new();
        for statement in statements {
            match &statement.kind {
                StmtKind::Assign { target, value } => out.extend(self.assign(target, value, statement)),
                StmtKind::If { branches, otherwise } if let [(condition, body)] = &branches[..] => {
                    out.extend(self.choose(condition, body, otherwise));
                }
                _ => out.push(statement.clone()),
            }
        }
        out
    }

    fn assign(&mut self, target: &Expr, value: &Expr, statement: &Stmt) -> Option<Stmt> {
        let value = self.fold(value);
        if let Some(key) = key(target).filter(|key| self.flags.contains_key(key)) {
            let new = truth(&value);
            let old = self.change(key, new);
            if new.is_some() && (old == new || matches!(key, Key::Temporary(_))) {
                return None;
            }
        }
        Some(Stmt::new(StmtKind::Assign { target: target.clone(), value }, statement.span))
    }

    fn choose(&mut self, condition: &Expr, body: &[Stmt], otherwise: &[Stmt]) -> Vec<Stmt> {
        let condition = self.fold(condition);
        if let Some(holds) = truth(&condition) {
            return self.specialise(if holds { body } else { otherwise });
        }
        let mut ways = [body, otherwise].map(|statements| self.try_out(statements));
        let mut changed: Vec<Key> = ways.iter().flat_map(|(_, values)| values.keys().copied()).collect();
        changed.sort_unstable();
        changed.dedup();
        for key in changed {
            let values = ways.each_ref().map(|(_, values)| values.get(&key).copied().unwrap_or(self.flags[&key].value));
            let is_same = values[0] == values[1];
            self.change(key, values[0].filter(|_| is_same));
            if !is_same && matches!(key, Key::Temporary(_)) {
                for ((statements, _), value) in ways.iter_mut().zip(values) {
                    statements.extend(value.map(|value| super::set(&self.flags[&key].place, value)));
                }
            }
        }
        let [(body, _), (otherwise, _)] = ways;
        vec![Stmt::choose(condition, body, otherwise)]
    }

    /// What is left of a branch, and the values that it changes.
    fn try_out(&mut self, statements: &[Stmt]) -> (Vec<Stmt>, FxHashMap<Key, Option<bool>>) {
        let start = self.changes.len();
        let (statements, mut values) = (self.specialise(statements), FxHashMap::default());
        for (key, old) in self.changes.drain(start..).rev() {
            if let Some(flag) = self.flags.get_mut(&key) {
                values.entry(key).or_insert(std::mem::replace(&mut flag.value, old));
            }
        }
        (statements, values)
    }

    fn change(&mut self, key: Key, value: Option<bool>) -> Option<bool> {
        let old = std::mem::replace(&mut self.flags.get_mut(&key)?.value, value);
        self.changes.push((key, old));
        old
    }

    fn fold(&self, expr: &Expr) -> Expr {
        use Operator::{And, AndThen, Not, Or, Xor};
        if let Some(value) = key(expr).and_then(|key| self.flags.get(&key)?.value) {
            return Expr::boolean(value, expr.span);
        }
        let (ExprKind::Operation(operator @ (Not | And | AndThen | Or | Xor), operands), TypeId::BOOL) =
            (&expr.kind, expr.ty)
        else {
            return expr.clone();
        };
        let operands: Vec<Expr> = operands.iter().map(|operand| self.fold(operand)).collect();
        match (operator, &operands[..]) {
            (Not, [only]) if let Some(value) = truth(only) => return Expr::boolean(!value, expr.span),
            (_, [left, right]) => {
                for (value, other) in [(truth(left), right), (truth(right), left)] {
                    match value {
                        Some(value) if value == matches!(operator, And | AndThen) => return other.clone(),
                        Some(value) if *operator != Xor && is_only_flags(other) => {
                            return Expr::boolean(value, expr.span);
                        }
                        _ => {}
                    }
                }
            }
            _ => {}
        }
        Expr::operation(operator.clone(), operands, expr.ty, expr.span)
    }
}

fn truth(expr: &Expr) -> Option<bool> {
    expr.as_integer().map(|value| value != 0)
}

/// Then leaving it out loses no effect and no fault.
fn is_only_flags(expr: &Expr) -> bool {
    use Operator::{And, AndThen, Not, Or, Xor};
    match &expr.kind {
        ExprKind::Operation(Not | And | AndThen | Or | Xor, operands) => operands.iter().all(is_only_flags),
        _ => expr.as_constant().is_some() || key(expr).is_some(),
    }
}

fn key(place: &Expr) -> Option<Key> {
    let (record, field) = match &place.kind {
        ExprKind::Local(local) => return Some(Key::Temporary(local.0)),
        ExprKind::Field { base, index } => (&base.kind, *index),
        _ => return None,
    };
    match record {
        ExprKind::ProgramVariable(variable) => Some(Key::OfProgram(*variable, field)),
        ExprKind::Field { base, index } if matches!(base.kind, ExprKind::This) => Some(Key::OfInstance(*index, field)),
        _ => None,
    }
}
