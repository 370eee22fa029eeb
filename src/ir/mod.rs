//! One small SSA form with block parameters. Every language lowers to it, and `jit` turns it into machine code.
//!
//! An instruction is its own result, so a `Value` names both. A function holds no source positions: they are in its
//! `Origin`, so an edit that only moves lines leaves the function, and its hash, as they were.

pub mod lower;

mod builder;
mod op;
mod print;
mod split;
mod verify;

pub use builder::Builder;
pub use op::{
    Binary, Case, Condition, Data, Edge, Flags, Native, Op, Place, Role, Spill, Storage, Terminator, Ty, Unary,
};
pub use split::split;

use crate::fault::FaultKind;
use gantry_grammar::{Name, Span};
use std::sync::Arc;

/// What lowering yields.
#[derive(Default)]
pub struct Program {
    pub functions: Vec<(Function, Origin)>,
    /// For each task, the function that runs one scan. It has no parameters, and nothing calls it.
    pub scans: Vec<FunctionId>,
    /// `Model::startup`, on the same terms.
    pub startup: Option<FunctionId>,
}

/// A hash of the routine's name and of the context that it was lowered for. It is the same after a reload.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FunctionId(pub u64);

#[derive(Clone, Debug, Hash)]
pub struct Function {
    pub id: FunctionId,
    /// For dumps and profiles.
    pub name: Arc<str>,
    /// `Ty::Unit` if there is none. The parameters are those of `Block::ENTRY`, to which nothing jumps.
    pub result: Ty,
    /// In any order. Blocks that cannot be reached are ignored.
    pub blocks: Vec<BlockData>,
    /// Values that no block lists are ignored.
    pub values: Vec<Instruction>,
    pub slots: Vec<SlotData>,
    pub sites: Vec<SiteData>,
    /// It is part of a cycle of calls. Set after lowering.
    pub is_recursive: bool,
    /// The whole program has one call of it. Set after lowering.
    pub is_called_once: bool,
    /// It chooses a method by the type of an instance.
    pub is_dispatcher: bool,
}

#[derive(Clone, Debug, Hash)]
pub struct BlockData {
    /// Each is an `Op::Parameter`.
    pub parameters: Vec<Value>,
    pub instructions: Vec<Value>,
    pub terminator: Terminator,
    /// The terminator's.
    pub site: Site,
    /// It seldom runs, so its code goes out of line.
    pub is_cold: bool,
}

#[derive(Clone, Debug, Hash)]
pub struct Instruction {
    pub op: Op,
    pub ty: Ty,
    pub site: Site,
}

/// Room in the task's stack in the arena. It holds anything when the function starts.
#[derive(Clone, Copy, Debug, Hash)]
pub struct SlotData {
    pub size: u32,
    /// At most 16.
    pub align: u32,
}

/// A place in the source, as seen from a function that other functions may have been inlined into.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SiteData {
    pub function: FunctionId,
    /// An index into the `Origin::positions` of that function.
    pub position: u32,
    /// The call that it was inlined at.
    pub caller: Option<Site>,
}

/// What a function was lowered from.
#[derive(Clone, Debug)]
pub struct Origin {
    /// The POU's name, for the chain of calls in a fault.
    pub name: Name,
    /// A fault in it is reported at its caller.
    pub is_internal: bool,
    /// The first is the routine itself.
    pub positions: Vec<Position>,
}

#[derive(Clone, Debug, Default)]
pub struct Position {
    pub span: Span,
    /// The loop that the watchdog blames: the innermost WHILE, REPEAT or backward jump, else the outermost FOR.
    pub enclosing_loop: Option<Span>,
    /// What a check here reports when it fails.
    pub fault: Option<(FaultKind, Arc<str>)>,
    /// For a call, the instance that it runs on.
    pub receiver: Receiver,
}

#[derive(Clone, Debug, Default)]
pub enum Receiver {
    /// The caller's own, or none.
    #[default]
    Same,
    /// A path from the caller's instance, such as `unit.child`.
    Member(Arc<str>),
    /// A whole path, such as a program instance's name or a global's.
    Absolute(Arc<str>),
}

macro_rules! indices {
    ($($name:ident => $table:ident: $entry:ty,)*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $name(pub u32);

        impl $name {
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl std::ops::Index<$name> for Function {
            type Output = $entry;

            fn index(&self, id: $name) -> &$entry {
                &self.$table[id.index()]
            }
        }

        impl std::ops::IndexMut<$name> for Function {
            fn index_mut(&mut self, id: $name) -> &mut $entry {
                &mut self.$table[id.index()]
            }
        }
    )*};
}

indices! {
    Value => values: Instruction,
    Block => blocks: BlockData,
    Slot => slots: SlotData,
    Site => sites: SiteData,
}

impl Block {
    pub const ENTRY: Self = Self(0);
}

impl Site {
    /// The function itself.
    pub const ENTRY: Self = Self(0);
}

impl Function {
    /// A value that is in no block yet.
    pub fn add_value(&mut self, op: Op, ty: Ty, site: Site) -> Value {
        self.values.push(Instruction { op, ty, site });
        Value(self.values.len() as u32 - 1)
    }

    pub fn add_block(&mut self, site: Site) -> Block {
        let terminator = Terminator::Unfinished;
        self.blocks.push(BlockData {
            parameters: Vec::new(),
            instructions: Vec::new(),
            terminator,
            site,
            is_cold: false,
        });
        Block(self.blocks.len() as u32 - 1)
    }

    pub fn add_parameter(&mut self, block: Block, ty: Ty) -> Value {
        let value = self.add_value(Op::Parameter, ty, self[block].site);
        self[block].parameters.push(value);
        value
    }

    pub fn add_slot(&mut self, size: u32, align: u32) -> Slot {
        self.slots.push(SlotData { size, align });
        Slot(self.slots.len() as u32 - 1)
    }

    pub fn parameters(&self) -> &[Value] {
        &self[Block::ENTRY].parameters
    }

    /// The bits of a constant.
    pub fn constant(&self, value: Value) -> Option<u64> {
        match self[value].op {
            Op::Constant(bits) => Some(bits),
            _ => None,
        }
    }

    /// The blocks that can be reached, each after those that dominate it. A branch's `then` comes first.
    pub fn reverse_postorder(&self) -> Vec<Block> {
        let mut seen = vec![false; self.blocks.len()];
        let (mut order, mut stack) = (Vec::new(), vec![(Block::ENTRY, false)]);
        while let Some((block, is_finished)) = stack.pop() {
            if is_finished {
                order.push(block);
            } else if !std::mem::replace(&mut seen[block.index()], true) {
                stack.push((block, true));
                let unseen = self[block].terminator.edges().filter(|edge| !seen[edge.block.index()]);
                stack.extend(unseen.map(|edge| (edge.block, false)));
            }
        }
        order.reverse();
        order
    }

    /// The instructions of the blocks that can be reached.
    pub fn instructions(&self) -> impl Iterator<Item = &Instruction> {
        self.reverse_postorder().into_iter().flat_map(|block| &self[block].instructions).map(|&value| &self[value])
    }
}
