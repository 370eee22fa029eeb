//! Short cuts for the scans in which a chart's steps are as they were in the last, which is nearly all of them.
//!
//! The whole scan tests every step, action and transition. For each set of steps that can be active together, this
//! keeps only the part of it that can run. The steps' flags stay the truth, so clients may still set and force them.

use super::safety::Link;
use super::specialise::Known;
use super::{Step, StepField, set};
use crate::check::tree::{Arm, Comparison, Expr, Operator, Shift, Stmt, StmtKind};
use crate::types::TypeId;
use gantry_grammar::Name;
use gantry_grammar::ast::Chart;
use xxhash_rust::xxh3::Xxh3;

/// A bit for each step that is active.
pub type Marking = u64;

pub const MOST_STEPS: usize = Marking::BITS as usize;
const MOST_MARKINGS: usize = 128;
/// All short cuts together have at most this many times the statements of the whole scan.
const GROWTH: usize = 3;
/// Those of a whole program have at most this many, which bounds what they add to its load time and memory.
const MOST_IN_PROGRAM: usize = 60_000;

/// The flags of actions that the whole scan uses.
pub struct ActionFlags {
    pub temporaries: Vec<Expr>,
    /// Each Q that is FALSE after a scan in which none of these steps was active.
    pub idle_without: Vec<(Expr, Marking)>,
}

/// The variable that holds the number of the last whole scan's marking, or 0 if a token has moved since.
///
/// Its name changes with the shape of the chart, so that an online change to that is followed by a whole scan.
pub fn memory_name(routine: &Name, chart: &Chart, text: impl Fn(gantry_grammar::Span) -> String) -> String {
    let mut hash = Xxh3::new();
    for transition in &chart.transitions {
        for end in [&transition.from, &transition.to] {
            hash.update(format!("{:?}", end.iter().map(ToString::to_string).collect::<Vec<_>>()).as_bytes());
        }
    }
    for step in &chart.steps {
        hash.update(format!(";{} {}", step.name, step.initial).as_bytes());
        for association in &step.associations {
            let qualifier = association.arguments.first().and_then(|it| it.as_ident()).map(|it| it.to_string());
            hash.update(format!(",{}({qualifier:?})", text(association.action.span)).as_bytes());
        }
    }
    format!("{routine}:steady:{:016x}", hash.digest())
}

/// What picks a short cut.
pub struct Switch {
    /// The variable that `memory_name` names.
    pub memory: Expr,
    /// Temporaries: the present marking, whether the whole scan must run, and whether it has moved a token.
    pub marking: Expr,
    pub needs_all: Expr,
    pub moves: Expr,
}

pub fn with_short_cuts(
    scan: Vec<Stmt>,
    switch: Switch,
    steps: &[Step<'_>],
    links: &[Link],
    flags: &ActionFlags,
    size_in_program: &mut usize,
) -> Vec<Stmt> {
    let Switch { memory, marking: current, needs_all, moves } = switch;
    let span = memory.span;
    let most = MOST_IN_PROGRAM.min(*size_in_program + GROWTH * size(&scan));
    let (mut short_cuts, mut numbering) = (Vec::new(), Vec::new());
    let remember = |number| vec![Stmt::assign(memory.clone(), Expr::integer(number, memory.ty, span))];
    for (number, marking) in (1..).zip(markings(steps, links)) {
        let mut body = known_in(marking, steps, flags).specialise(&scan);
        let total = *size_in_program + size(&body);
        if total > most {
            break;
        }
        *size_in_program = total;
        body.push(set(&needs_all, false));
        let operands = [current.clone(), Expr::integer(marking.into(), current.ty, span)];
        let is_as_it_was = Expr::operation(Operator::Compare(Comparison::Equal), operands, TypeId::BOOL, span);
        short_cuts.push(Arm { ranges: vec![(number, number)], body: vec![Stmt::when(is_as_it_was, body)] });
        numbering.push(Arm { ranges: vec![(marking.into(), marking.into())], body: remember(number) });
    }
    let case = |selector: &Expr, arms| {
        Stmt::new(StmtKind::Case { selector: selector.clone(), arms, otherwise: Vec::new() }, span)
    };
    // Only a scan that comes to its end counts: one that faults has not done what the short cuts take for done.
    let settle = Stmt::choose(moves, Vec::new(), vec![case(&current, numbering)]);
    let whole = remember(0).into_iter().chain(scan).chain([settle]).collect();
    vec![
        Stmt::assign(current, marking_of(steps)),
        set(&needs_all, true),
        case(&memory, short_cuts),
        Stmt::when(needs_all, whole),
    ]
}

/// Labels cannot be copied.
pub fn can_copy(statements: &[Stmt]) -> bool {
    let has_label = |value: &Expr| {
        value.any(&mut |inner| match &inner.kind {
            crate::check::tree::ExprKind::Sequence(statements, _) => !can_copy(statements),
            _ => false,
        })
    };
    statements.iter().all(|statement| {
        let (written, values, bodies) = statement.parts();
        !matches!(statement.kind, StmtKind::Label(_))
            && !written.into_iter().chain(values).any(has_label)
            && bodies.into_iter().all(can_copy)
    })
}

fn known_in(marking: Marking, steps: &[Step<'_>], flags: &ActionFlags) -> Known {
    let mut known = Known::new(&flags.temporaries);
    for (index, step) in steps.iter().enumerate() {
        for field in [StepField::Active, StepField::Running] {
            known.assume(&step.get(field), marking >> index & 1 != 0);
        }
        for field in [StepField::Left, StepField::Leaving, StepField::Entering] {
            known.assume(&step.get(field), false);
        }
    }
    for (flag, _) in flags.idle_without.iter().filter(|(_, users)| users & marking == 0) {
        known.assume(flag, false);
    }
    known
}

/// Those that the tokens can reach, the nearest to the start first.
fn markings(steps: &[Step<'_>], links: &[Link]) -> Vec<Marking> {
    let of = |indices: &[usize]| indices.iter().fold(0, |marking: Marking, index| marking | 1 << index);
    let initial: Vec<usize> = (0..steps.len()).filter(|&index| steps[index].syntax.initial).collect();
    let moves: Vec<_> = links.iter().map(|link| (of(&link.from), of(&link.to))).collect();
    let (mut found, mut next) = (vec![of(&initial)], 0);
    while let Some(&marking) = found.get(next) {
        next += 1;
        for (from, to) in moves.iter().filter(|&&(from, _)| marking & from == from) {
            let reached = marking & !from | to;
            if found.len() < MOST_MARKINGS && !found.contains(&reached) {
                found.push(reached);
            }
        }
    }
    found.retain(|&marking| marking != 0);
    found
}

/// Halves are joined, so that the processor can work on them side by side.
fn marking_of(steps: &[Step<'_>]) -> Expr {
    let span = steps[0].place.span;
    if let [step] = steps {
        return Expr::operation(Operator::Convert, [step.get(StepField::Active)], TypeId::LWORD, span);
    }
    let (low, high) = steps.split_at(steps.len().next_power_of_two() / 2);
    let count = Expr::integer(low.len() as i128, TypeId::DINT, span);
    let high = Expr::operation(Operator::Shift(Shift::Left), [marking_of(high), count], TypeId::LWORD, span);
    Expr::operation(Operator::Add, [marking_of(low), high], TypeId::LWORD, span)
}

fn size(statements: &[Stmt]) -> usize {
    statements.iter().map(|statement| 1 + statement.parts().2.into_iter().map(size).sum::<usize>()).sum()
}
