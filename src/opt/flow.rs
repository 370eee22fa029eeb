//! Tidies control flow: settled branches, empty blocks, chains of blocks, and parameters with one value.

use super::dead_code::keep_parameters;
use super::edit::{Replacements, count_uses, integer};
use crate::ir::{Block, Edge, Function, Op, Terminator, Ty, Unary, Value};

/// Tells whether a value was replaced, which may let more be simplified.
pub fn tidy(function: &mut Function) -> bool {
    if function[Block::ENTRY].terminator.edges().next().is_none() {
        return false;
    }
    for block in function.reverse_postorder() {
        settle_branch(function, block);
    }
    skip_empty_blocks(function);
    let replaced = remove_plain_parameters(function);
    join_chains(function);
    replaced
}

fn settle_branch(function: &mut Function, block: Block) {
    let mut terminator = std::mem::replace(&mut function[block].terminator, Terminator::Unfinished);
    if let Terminator::Branch { condition, then, otherwise } = &mut terminator
        && let Op::Unary(Unary::Not, inner) = function[*condition].op
    {
        *condition = inner;
        std::mem::swap(then, otherwise);
    }
    let only = taken_edge(function, &terminator, |value| value).cloned();
    function[block].terminator = only.map_or(terminator, Terminator::Jump);
}

/// The edge that is sure to be taken, when each value is what `actual` says.
fn taken_edge<'a>(
    function: &Function,
    terminator: &'a Terminator,
    actual: impl Fn(Value) -> Value,
) -> Option<&'a Edge> {
    match terminator {
        Terminator::Jump(edge) => Some(edge),
        Terminator::Branch { then, otherwise, .. } if then == otherwise => Some(then),
        Terminator::Branch { condition, then, otherwise } => {
            Some(if function.constant(actual(*condition))? != 0 { then } else { otherwise })
        }
        Terminator::Switch { selector, signed, cases, otherwise } => {
            let (number, bits) = (integer(function, actual(*selector))?, function.constant(actual(*selector))?);
            let ty = function[*selector].ty;
            let found = cases.iter().find(|case| {
                if *signed && ty != Ty::Bool {
                    (case.low..=case.high).contains(&number)
                } else {
                    (case.low as u64..=case.high as u64).contains(&bits)
                }
            });
            Some(found.map_or(otherwise, |case| &case.edge))
        }
        Terminator::Unfinished | Terminator::Return(_) | Terminator::Fault => None,
    }
}

/// Sends an edge past a block that does nothing, if it is known where it leads from there.
fn skip_empty_blocks(function: &mut Function) {
    let blocks = function.reverse_postorder();
    let mut uses = count_uses(function, &blocks);
    for &block in &blocks {
        // What is left is the count of uses outside the block's own terminator.
        let data = &function[block];
        if data.instructions.is_empty() && !data.parameters.is_empty() && data.parameters.len() <= 32 {
            data.terminator
                .each_operand(|operand| uses[operand.index()] -= u32::from(data.parameters.contains(operand)));
        }
    }
    for &block in blocks.iter().rev() {
        let mut terminator = function[block].terminator.clone();
        for edge in terminator.edges_mut() {
            for _ in 0..4 {
                let target = &function[edge.block];
                let is_local = |parameter: &Value| uses[parameter.index()] == 0;
                if edge.block == block || !target.instructions.is_empty() || !target.parameters.iter().all(is_local) {
                    break;
                }
                let actual = |value: Value| {
                    target.parameters.iter().position(|&own| own == value).map_or(value, |at| edge.arguments[at])
                };
                let Some(next) = taken_edge(function, &target.terminator, actual) else { break };
                let onward =
                    Edge { block: next.block, arguments: next.arguments.iter().map(|&value| actual(value)).collect() };
                *edge = onward;
            }
        }
        function[block].terminator = terminator;
    }
}

/// Replaces each parameter that is only ever passed one value, besides itself.
fn remove_plain_parameters(function: &mut Function) -> bool {
    #[derive(Clone, Copy, PartialEq)]
    enum Passed {
        Nothing,
        One(Value),
        Several,
    }
    let (blocks, mut replacements) = (function.reverse_postorder(), Replacements::default());
    if blocks[1..].iter().all(|&block| function[block].parameters.is_empty()) {
        return false;
    }
    let mut passed = vec![Passed::Nothing; function.values.len()];
    for _ in 0..6 {
        for edge in blocks.iter().flat_map(|&block| function[block].terminator.edges()) {
            for (&parameter, &argument) in function[edge.block].parameters.iter().zip(&edge.arguments) {
                let (argument, seen) = (replacements.get(argument), &mut passed[parameter.index()]);
                if argument != parameter && *seen != Passed::One(argument) {
                    *seen = if *seen == Passed::Nothing { Passed::One(argument) } else { Passed::Several };
                }
            }
        }
        let mut changed = false;
        for &parameter in blocks.iter().flat_map(|&block| &function[block].parameters) {
            if let Passed::One(value) = std::mem::replace(&mut passed[parameter.index()], Passed::Nothing)
                && replacements.get(parameter) == parameter
            {
                replacements.set(parameter, value);
                changed = true;
            }
        }
        if !changed {
            break;
        }
    }
    if replacements.is_empty() {
        return false;
    }
    keep_parameters(function, &blocks, |parameter| replacements.get(parameter) == parameter);
    replacements.apply(function);
    true
}

fn join_chains(function: &mut Function) {
    let (blocks, mut entries) = (function.reverse_postorder(), vec![0; function.blocks.len()]);
    for edge in blocks.iter().flat_map(|&block| function[block].terminator.edges()) {
        entries[edge.block.index()] += 1;
    }
    for block in blocks {
        while let Terminator::Jump(Edge { block: next, .. }) = function[block].terminator
            && entries[next.index()] == 1
            && function[next].parameters.is_empty()
        {
            absorb(function, block, next);
        }
    }
}

/// Moves the instructions and the terminator of `next` to the end of `block`.
pub fn absorb(function: &mut Function, block: Block, next: Block) {
    let instructions = std::mem::take(&mut function[next].instructions);
    let (terminator, site) =
        (std::mem::replace(&mut function[next].terminator, Terminator::Unfinished), function[next].site);
    let data = &mut function[block];
    data.instructions.extend(instructions);
    (data.terminator, data.site) = (terminator, site);
}
