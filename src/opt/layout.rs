//! Tells Cranelift which blocks are cold, and turns branches so that it lays each loop out in one piece.
//!
//! It puts a branch's first way straight after it, and before that the moves for the arguments of either way.

use super::edit::{Writer, negated, split_edge};
use super::graph::Graph;
use super::loops::Loops;
use super::odds::Odds;
use crate::ir::{Function, Op, Terminator};

pub fn mark_cold_blocks(function: &mut Function) {
    let graph = Graph::new(function);
    let odds = Odds::new(function, &graph);
    for &block in &graph.order {
        function[block].is_cold = odds.is_cold(block);
    }
    // The moves on an unlikely edge go out of line too.
    for &block in &graph.order {
        let is_cold = function[block].is_cold;
        if let Terminator::Branch { condition, then, otherwise } = &function[block].terminator
            && let Some(usual) = odds.usual(*condition).filter(|_| !is_cold)
            && let unlikely = if usual { otherwise } else { then }
            && !unlikely.arguments.is_empty()
            && graph.position(unlikely.block) > graph.position(block)
        {
            let moves = split_edge(function, block, usual.into());
            function[moves].is_cold = true;
        }
    }
}

pub fn turn_loop_exits(function: &mut Function) {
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
