//! Guesses which conditions seldom hold. Their branches predict well, and what they guard belongs out of line.

use super::edit::integer;
use super::graph::Graph;
use crate::ir::{Binary, Block, Condition, Function, Op, Terminator, Ty, Unary, Value};

/// So many bits seldom all match a pattern.
const MANY_BITS: u32 = 6;

pub struct Odds {
    /// For each `Bool`, what it nearly always is.
    usual: Vec<Option<bool>>,
    is_cold: Vec<bool>,
}

impl Odds {
    pub fn new(function: &Function, graph: &Graph) -> Self {
        let mut odds = Self { usual: vec![None; function.values.len()], is_cold: vec![false; function.blocks.len()] };
        // Whether a parameter has been passed anything on a likely edge.
        let mut is_passed = vec![false; function.values.len()];
        let mut is_reached = vec![false; function.blocks.len()];
        is_reached[Block::ENTRY.index()] = true;
        for &block in &graph.order {
            let (data, is_cold) = (&function[block], !is_reached[block.index()]);
            odds.is_cold[block.index()] = is_cold;
            if graph.closes_cycle(block) {
                data.parameters.iter().for_each(|parameter| odds.usual[parameter.index()] = None);
            }
            for &value in data.instructions.iter().filter(|&&value| function[value].ty == Ty::Bool) {
                odds.usual[value.index()] = odds.guess(function, &function[value].op);
            }
            let skipped = match data.terminator {
                Terminator::Branch { condition, .. } => odds.usual(condition).map(usize::from),
                _ => None,
            };
            for (position, edge) in data.terminator.edges().enumerate() {
                let is_forward = graph.position(edge.block) > graph.position(block);
                if is_cold || !is_forward || (Some(position) == skipped && !may_end_loop(function, graph, block)) {
                    continue;
                }
                is_reached[edge.block.index()] = true;
                for (parameter, &argument) in function[edge.block].parameters.iter().zip(&edge.arguments) {
                    let is_first = !std::mem::replace(&mut is_passed[parameter.index()], true);
                    odds.usual[parameter.index()] =
                        odds.usual(argument).filter(|&it| is_first || odds.usual(*parameter) == Some(it));
                }
            }
        }
        odds
    }

    pub fn usual(&self, condition: Value) -> Option<bool> {
        self.usual.get(condition.index()).copied().flatten()
    }

    pub fn is_cold(&self, block: Block) -> bool {
        self.is_cold[block.index()]
    }

    fn guess(&self, function: &Function, op: &Op) -> Option<bool> {
        match *op {
            Op::Constant(bits) => Some(bits != 0),
            Op::Load { place, .. } => place.flags.is_seldom_set.then_some(false),
            Op::Unary(Unary::Not, operand) => self.usual(operand).map(|usual| !usual),
            Op::Binary(operator @ (Binary::And | Binary::Or), left, right) => {
                let (both, deciding) = ([self.usual(left), self.usual(right)], operator == Binary::Or);
                if both.contains(&Some(deciding)) { Some(deciding) } else { both[0].and(both[1]) }
            }
            Op::Compare(condition @ (Condition::Equal | Condition::NotEqual), left, right) => {
                let Op::Binary(Binary::And, _, mask) = function[left].op else { return None };
                let (mask, _pattern) = (function.constant(mask)?, integer(function, right)?);
                (mask.count_ones() >= MANY_BITS).then_some(condition == Condition::NotEqual)
            }
            _ => None,
        }
    }
}

/// However seldom a pass is the last, what follows the loop runs.
fn may_end_loop(function: &Function, graph: &Graph, block: Block) -> bool {
    function[block].terminator.edges().any(|edge| graph.position(edge.block) <= graph.position(block))
}
