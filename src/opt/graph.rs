//! The control-flow graph and its dominators.

use crate::ir::{Block, Function, Value};
use smallvec::SmallVec;

/// A picture of the blocks that can be reached. It does not follow later changes to the edges.
pub struct Graph {
    /// A walk of the dominator tree, in which only an edge that closes a cycle points backwards.
    pub order: Vec<Block>,
    /// One entry for each edge.
    predecessors: Vec<SmallVec<[Block; 2]>>,
    dominators: Vec<Block>,
    /// Where in `order` each block is, and how many blocks it dominates, itself included.
    spans: Vec<(u32, u32)>,
}

/// The block that defines each value.
pub struct Homes(Vec<Block>);

impl Graph {
    pub fn new(function: &Function) -> Self {
        let (blocks, count) = (function.reverse_postorder(), function.blocks.len());
        let mut predecessors = vec![SmallVec::<[Block; 2]>::new(); count];
        for &block in &blocks {
            for edge in function[block].terminator.edges() {
                predecessors[edge.block.index()].push(block);
            }
        }
        let dominators = find_dominators(&blocks, &predecessors);
        let mut spans = vec![(0, 1); count];
        for &block in blocks[1..].iter().rev() {
            let size = spans[block.index()].1;
            spans[dominators[block.index()].index()].1 += size;
        }
        let (mut next_child, mut order) = (vec![1; count], blocks.clone());
        for &block in &blocks[1..] {
            let parent = dominators[block.index()].index();
            let position = next_child[parent];
            next_child[parent] += spans[block.index()].1;
            next_child[block.index()] = position + 1;
            spans[block.index()].0 = position;
            order[position as usize] = block;
        }
        Self { order, predecessors, dominators, spans }
    }

    pub fn predecessors(&self, block: Block) -> &[Block] {
        &self.predecessors[block.index()]
    }

    /// The nearest other block that dominates it. That of the entry is the entry.
    pub fn dominator(&self, block: Block) -> Block {
        self.dominators[block.index()]
    }

    pub fn position(&self, block: Block) -> u32 {
        self.spans[block.index()].0
    }

    /// A block dominates itself.
    pub fn dominates(&self, above: Block, below: Block) -> bool {
        let (start, size) = self.spans[above.index()];
        self.position(below).wrapping_sub(start) < size
    }

    /// Whether an edge comes to it from itself or from a later block.
    pub fn closes_cycle(&self, block: Block) -> bool {
        self.predecessors(block).iter().any(|&from| self.position(from) >= self.position(block))
    }

    pub fn has_cycles(&self) -> bool {
        self.order.iter().any(|&block| self.closes_cycle(block))
    }
}

impl Homes {
    pub fn new(function: &Function, graph: &Graph) -> Self {
        let mut homes = vec![Block::ENTRY; function.values.len()];
        for &block in &graph.order {
            for value in function[block].parameters.iter().chain(&function[block].instructions) {
                homes[value.index()] = block;
            }
        }
        Self(homes)
    }

    /// Nothing for a value that was made later.
    pub fn get(&self, value: Value) -> Option<Block> {
        self.0.get(value.index()).copied()
    }

    pub fn set(&mut self, value: Value, block: Block) {
        self.0[value.index()] = block;
    }
}

/// The iteration of Cooper, Harvey and Kennedy, over blocks in reverse postorder.
fn find_dominators(blocks: &[Block], predecessors: &[SmallVec<[Block; 2]>]) -> Vec<Block> {
    let mut ranks = vec![0; predecessors.len()];
    for (rank, block) in blocks.iter().enumerate() {
        ranks[block.index()] = rank;
    }
    let mut parents = vec![usize::MAX; blocks.len()];
    parents[0] = 0;
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for (rank, block) in blocks.iter().enumerate().skip(1) {
            let mut common = usize::MAX;
            // The deepest first, so that a long ELSIF chain is climbed only once.
            for from in predecessors[block.index()].iter().rev() {
                let mut other = ranks[from.index()];
                if parents[other] == usize::MAX {
                    continue;
                }
                if common == usize::MAX {
                    common = other;
                }
                while common != other {
                    if common > other { common = parents[common] } else { other = parents[other] }
                }
            }
            changed |= std::mem::replace(&mut parents[rank], common) != common;
        }
    }
    let mut dominators = vec![Block::ENTRY; predecessors.len()];
    for (block, parent) in blocks.iter().zip(parents) {
        dominators[block.index()] = blocks[parent];
    }
    dominators
}
