//! Moves a computation that only one block after a loop needs out of the loop, to that block.

use super::edit::{can_run_early, is_leaf};
use super::loops::Loops;
use crate::ir::{Block, Function, Value};

#[derive(Clone, Copy, PartialEq)]
enum Users {
    None,
    One(Block),
    Several,
}

pub fn run(function: &mut Function) {
    let loops = Loops::new(function);
    let mut users = vec![Users::None; function.values.len()];
    let note = |users: &mut [Users], operand: Value, block: Block| {
        let known = &mut users[operand.index()];
        *known = if *known == Users::None || *known == Users::One(block) { Users::One(block) } else { Users::Several };
    };
    // In reverse, like the walk.
    let mut arrivals = vec![Vec::new(); function.blocks.len()];
    for &block in loops.graph.order.iter().rev() {
        function[block].terminator.each_operand(|&operand| note(&mut users, operand, block));
        for value in std::mem::take(&mut function[block].instructions).into_iter().rev() {
            let op = &function[value].op;
            let is_outside = |user: Block| {
                loops.depth(user) < loops.depth(block)
                    && loops.around(user).is_none_or(|outer| loops.contains(outer, block))
            };
            let home = match users[value.index()] {
                Users::One(user) if is_outside(user) && !is_leaf(op) && can_run_early(function, op) => user,
                _ => block,
            };
            op.each_operand(|&operand| note(&mut users, operand, home));
            arrivals[home.index()].push(value);
        }
    }
    for &block in &loops.graph.order {
        function[block].instructions.extend(arrivals[block.index()].iter().rev());
    }
}
