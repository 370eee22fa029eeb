//! Natural loops, each with a block that runs once before it.

use super::edit::split_edge;
use super::graph::{Graph, Homes};
use crate::ir::{Block, Edge, Function, Terminator, Value};

/// Deeper loops are seen as plain parts of the one around them, which bounds the work for each block.
const DEEPEST: u32 = 8;

pub struct Loops {
    pub graph: Graph,
    pub homes: Homes,
    /// Each comes before those inside it.
    pub list: Vec<Loop>,
    innermost: Vec<Option<usize>>,
}

pub struct Loop {
    pub header: Block,
    /// It ends in a jump, which is the only way in.
    pub preheader: Block,
    /// The blocks that go back to the header, once for each edge.
    pub latches: Vec<Block>,
    /// With those of inner loops, in the graph's order.
    pub blocks: Vec<Block>,
    /// 1 for an outermost loop.
    pub depth: u32,
    parent: Option<usize>,
}

impl Loops {
    /// Adds the preheaders that are missing.
    pub fn new(function: &mut Function) -> Self {
        let mut graph = Graph::new(function);
        if add_preheaders(function, &graph) {
            graph = Graph::new(function);
        }
        let (mut list, mut innermost) = (Vec::<Loop>::new(), vec![None; function.blocks.len()]);
        for &header in &graph.order {
            let latches: Vec<Block> =
                graph.predecessors(header).iter().copied().filter(|&from| graph.dominates(header, from)).collect();
            let parent: Option<usize> = innermost[header.index()];
            let depth = parent.map_or(1, |parent| list[parent].depth + 1);
            if latches.is_empty() || depth > DEEPEST {
                continue;
            }
            let this = Some(list.len());
            innermost[header.index()] = this;
            let (mut blocks, mut pending) = (vec![header], latches.clone());
            while let Some(block) = pending.pop() {
                if std::mem::replace(&mut innermost[block.index()], this) != this {
                    blocks.push(block);
                    pending.extend(graph.predecessors(block));
                }
            }
            blocks.sort_unstable_by_key(|&block| graph.position(block));
            list.push(Loop { header, preheader: graph.dominator(header), latches, blocks, depth, parent });
        }
        Self { homes: Homes::new(function, &graph), graph, list, innermost }
    }

    /// A block that was made later is in no loop.
    pub fn contains(&self, outer: &Loop, block: Block) -> bool {
        std::iter::successors(self.around(block), |inner| inner.parent.map(|parent| &self.list[parent]))
            .any(|inner| inner.header == outer.header)
    }

    pub fn around(&self, block: Block) -> Option<&Loop> {
        self.innermost.get(block.index()).copied().flatten().map(|index| &self.list[index])
    }

    pub fn depth(&self, block: Block) -> u32 {
        self.around(block).map_or(0, |inner| inner.depth)
    }

    pub fn is_invariant(&self, within: &Loop, value: Value) -> bool {
        self.homes.get(value).is_some_and(|home| !self.contains(within, home))
    }

    /// Whether each pass that is followed by another runs the block.
    pub fn always_runs(&self, within: &Loop, block: Block) -> bool {
        within.latches.len() <= 8 && within.latches.iter().all(|&latch| self.graph.dominates(block, latch))
    }

    /// Each edge that leaves the loop, as a block and the position among its edges.
    pub fn exits(&self, function: &Function, from: &Loop) -> Vec<(Block, usize)> {
        let mut exits = Vec::new();
        for &block in &from.blocks {
            let edges = function[block].terminator.edges().enumerate();
            exits.extend(
                edges.filter(|(_, edge)| !self.contains(from, edge.block)).map(|(position, _)| (block, position)),
            );
        }
        exits
    }
}

fn add_preheaders(function: &mut Function, graph: &Graph) -> bool {
    let count = function.blocks.len();
    for &header in &graph.order {
        let mut entries: Vec<Block> =
            graph.predecessors(header).iter().copied().filter(|&from| !graph.dominates(header, from)).collect();
        if entries.len() == graph.predecessors(header).len() {
            continue;
        }
        if let [from] = entries[..] {
            let position = function[from].terminator.edges().position(|edge| edge.block == header);
            if let Some(position) = position
                && !matches!(function[from].terminator, Terminator::Jump(_))
            {
                split_edge(function, from, position);
            }
            continue;
        }
        let preheader = function.add_block(function[header].site);
        let mut edge = Edge::from(header);
        for parameter in function[header].parameters.clone() {
            let ty = function[parameter].ty;
            edge.arguments.push(function.add_parameter(preheader, ty));
        }
        function[preheader].terminator = Terminator::Jump(edge);
        entries.dedup();
        for from in entries {
            function[from]
                .terminator
                .edges_mut()
                .filter(|edge| edge.block == header)
                .for_each(|edge| edge.block = preheader);
        }
    }
    function.blocks.len() > count
}
