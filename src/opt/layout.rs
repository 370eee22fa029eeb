//! Arranges the branches that leave a loop so that Cranelift lays the loop out in one piece.
//!
//! It puts a branch's first way straight after it, and before that the moves for the arguments of either way.

use super::edit::{Writer, negated, split_edge};
use super::loops::Loops;
use crate::ir::{Function, Op, Terminator};

pub fn run(function: &mut Function) {
    let loops = Loops::new(function);
    for &block in &loops.graph.order {
        let (Some(around), Terminator::Branch { condition, then, otherwise }) =
            (loops.around(block), &function[block].terminator)
        else {
            continue;
        };
        let (condition, exit) = match [then, otherwise].map(|edge| loops.contains(around, edge.block)) {
            [true, false] => (*condition, 1),
            [false, true] => (*condition, 0),
            _ => continue,
        };
        if function[block].terminator.edges().nth(exit).is_some_and(|edge| !edge.arguments.is_empty()) {
            split_edge(function, block, exit);
        }
        if let Op::Compare(test, left, right) = function[condition].op
            && exit == 0
            && !function[left].ty.is_real()
        {
            let site = function[condition].site;
            let mut writer = Writer::new(function, site);
            let stays = writer.compare(negated(test), left, right);
            writer.append_to(block);
            if let Terminator::Branch { condition, then, otherwise } = &mut function[block].terminator {
                *condition = stays;
                std::mem::swap(then, otherwise);
            }
        }
    }
}
