//! Copies the test at the top of a loop to its end, so that a pass takes one branch and the body is sure to run.
//!
//! It comes before `slots`, while a test shares no values with other blocks.

use super::edit::{Copies, Writer, size};
use super::graph::{Graph, Homes};
use super::loops::Loops;
use crate::ir::{Block, Function, Terminator, Value};

const LARGEST_TEST: usize = 32;

pub fn run(function: &mut Function) {
    let graph = Graph::new(function);
    if !graph.has_cycles() {
        return;
    }
    let (homes, mut shares_values) = (Homes::new(function, &graph), vec![false; function.blocks.len()]);
    for &block in &graph.order {
        let mut note = |operand: &Value| {
            if let Some(home) = homes.get(*operand).filter(|&home| home != block) {
                shares_values[home.index()] = true;
            }
        };
        function[block].instructions.iter().for_each(|&value| function[value].op.each_operand(&mut note));
        function[block].terminator.each_operand(&mut note);
    }
    let loops = Loops::new(function);
    for found in &loops.list {
        let header = function[found.header].clone();
        let ends_in_jump = |latch: &Block| matches!(function[*latch].terminator, Terminator::Jump(_));
        let leaves = |block: &Block| function[*block].terminator.edges().any(|edge| !loops.contains(found, edge.block));
        let is_tested_at_end =
            |latch: &Block| matches!(loops.graph.predecessors(*latch), [from] if *from != found.header && leaves(from));
        if shares_values[found.header.index()]
            || !header.parameters.is_empty()
            || !matches!(header.terminator, Terminator::Branch { .. })
            || !leaves(&found.header)
            || size(function, &header.instructions) > LARGEST_TEST
            || found.latches.len() != 1
            || !found.latches.iter().all(ends_in_jump)
            || found.latches.iter().any(is_tested_at_end)
        {
            continue;
        }
        let (mut writer, mut copies) = (Writer::new(function, header.site), Copies::default());
        for &value in &header.instructions {
            writer.copy(value, &mut copies);
        }
        writer.append_to(found.latches[0]);
        let latch = &mut function[found.latches[0]];
        (latch.terminator, latch.site) = (header.terminator, header.site);
        latch.terminator.each_operand_mut(|operand| *operand = copies.get(*operand));
    }
}
