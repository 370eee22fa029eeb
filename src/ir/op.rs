//! Instructions and terminators.

use super::{Block, FunctionId, Slot, Value};
use smallvec::SmallVec;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

/// Narrow integers live in `I32`, extended as their type says. Addresses are native, and `I64`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Ty {
    /// No value.
    Unit,
    /// 0 or 1, in one byte.
    Bool,
    I32,
    I64,
    F32,
    F64,
    I8x16,
    I16x8,
    I32x4,
    I64x2,
    F32x4,
    F64x2,
}

/// How a value lies in memory. A load extends it to the instruction's type, and a store keeps the low bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Storage {
    I8,
    U8,
    I16,
    U16,
    /// Just as the value is. A `Bool` is trusted to be 0 or 1: load `U8` and compare where it may not be.
    Whole(Ty),
    /// Eight bytes whose lanes are each extended to twice their width, to fill the vector. Only for loads.
    Half {
        signed: bool,
    },
}

/// The memory at `base + index + offset`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    pub base: Value,
    /// In bytes, as `I64`. It is never negative.
    pub index: Option<Value>,
    pub offset: u32,
    /// Whatever `index` is, the access stays within this many bytes from `base + offset`. Without an index it is the
    /// size of the variable, and `u32::MAX` means unknown.
    pub extent: u32,
    pub flags: Flags,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Flags {
    /// Other tasks write it in place, so no pass may invent or delay a store there.
    pub shared: bool,
    /// It may be seen as another type too.
    pub punned: bool,
    /// It has several subscripts, so an index within `extent` may still be out of bounds.
    pub nested: bool,
    /// It is a flag of a chart's step or action, few of which are active at once. This is only a hint.
    pub is_seldom_set: bool,
    pub role: Role,
}

/// The last step on the way to a place. Whatever references lead to them, places of different roles are apart.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Role {
    /// It may be any of the others.
    #[default]
    Unknown,
    /// A scalar that is part of nothing.
    Variable,
    /// A scalar member, by a hash of its name.
    Member { name: u16, of_instance: bool },
    /// A scalar element of an array.
    Element,
    /// Any part of a string, array or structure that holds no instance.
    Aggregate,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// A parameter of a block.
    Parameter,
    /// The bits, zero-extended from the type's width. Never a vector: use `Unary::Splat`.
    Constant(u64),
    /// The address of offset 0.
    Arena,
    /// The time of the task's release, in nanoseconds.
    Now,
    /// The address of a slot.
    Slot(Slot),
    /// The address of bytes in the arena that nothing writes. It is 16-byte aligned, and 16 more can be read.
    Data(Arc<Data>),
    Lea(Place),
    /// The address that an `I32` reference stands for.
    AddressOf(Value),
    /// The `I32` reference to an address.
    ReferenceTo(Value),
    Unary(Unary, Value),
    Binary(Binary, Value, Value),
    /// Gives `Bool` or, of vectors, an integer vector with all of a lane's bits set where it holds.
    Compare(Condition, Value, Value),
    /// With a vector as the condition, it chooses each bit.
    Select {
        condition: Value,
        then: Value,
        otherwise: Value,
    },
    /// Keeps the low 8, 16 or 32 bits, and extends them to the same type again.
    Wrap {
        value: Value,
        bits: u8,
        signed: bool,
    },
    /// One lane of a vector. A narrow one is zero-extended to `I32`.
    Lane {
        vector: Value,
        lane: u8,
    },
    /// Picks bytes from the 32 of two vectors.
    Shuffle {
        low: Value,
        high: Value,
        bytes: [u8; 16],
    },
    Load {
        place: Place,
        storage: Storage,
    },
    Store {
        place: Place,
        storage: Storage,
        value: Value,
    },
    /// Atomically sets the bits of a byte that are in the `I32` mask to the `Bool` value.
    StoreBits {
        place: Place,
        mask: Value,
        value: Value,
    },
    /// The two may overlap.
    Copy {
        to: Place,
        from: Place,
        size: u32,
    },
    Fill {
        to: Place,
        byte: u8,
        size: u32,
    },
    /// If `fails` is true, does the spills and then faults as the instruction's site says.
    Check {
        fails: Value,
        spills: Vec<Spill>,
    },
    Call {
        function: FunctionId,
        arguments: Vec<Value>,
    },
    CallNative {
        routine: Native,
        arguments: Vec<Value>,
    },
}

/// A store that is due before a fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Spill {
    pub place: Place,
    pub storage: Storage,
    pub value: Value,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Data {
    /// A hash of the bytes.
    pub key: u64,
    pub bytes: Box<[u8]>,
}

/// An `extern "C"` routine. It holds no lock and never allocates. Its parameters and result are `I32`, `I64`, `F32`
/// or `F64`. It touches only what its arguments point to: with no reads and no writes, it is pure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Native {
    pub name: &'static str,
    pub address: usize,
    /// A bit for each argument that is an address which it reads through.
    pub reads: u16,
    pub writes: u16,
}

/// The instruction's type is the target of a conversion. Most of these take vectors too.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    /// Of an integer or a real number, like `Absolute`.
    Negate,
    Absolute,
    /// Every bit of an integer, or the truth of a `Bool`.
    Not,
    SquareRoot,
    /// To a whole real number, and to the even one from halfway.
    RoundToEven,
    RoundToZero,
    SwapBytes,
    TrailingZeros,
    /// `I32` to `I64`. Of a vector, the low lanes to twice their width.
    SignExtend,
    /// The same, and `Bool` to `I32` or `I64`.
    ZeroExtend,
    /// The high lanes of a vector to twice their width.
    SignExtendHigh,
    ZeroExtendHigh,
    /// `I64` to `I32`, or an integer that is 0 or 1 to `Bool`.
    Truncate,
    SignedToReal,
    UnsignedToReal,
    /// Towards zero. It saturates, and NaN gives 0.
    RealToSigned,
    RealToUnsigned,
    /// `F32` to `F64`, or back.
    RealToReal,
    /// The same bits, as another type of the same size.
    Bitcast,
    /// A scalar in every lane.
    Splat,
}

/// Operands and result have one type, and integers wrap. The first six take real numbers too.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    /// These three also take `Bool`.
    And,
    Or,
    Xor,
    DivideReal,
    CopySign,
    /// The divisor of an integer is never zero: a check comes first. The least integer over -1 is itself.
    DivideSigned,
    /// Faster, where it is known not to be the least integer over -1.
    DivideSignedSmall,
    DivideUnsigned,
    RemainderSigned,
    RemainderUnsigned,
    /// The high half of the whole product.
    MultiplyHighSigned,
    MultiplyHighUnsigned,
    MinimumSigned,
    MinimumUnsigned,
    MaximumSigned,
    MaximumUnsigned,
    /// The count is any scalar integer, and is taken modulo the width.
    ShiftLeft,
    ShiftRightSigned,
    ShiftRightUnsigned,
    RotateLeft,
    RotateRight,
    /// Packs the lanes of both vectors, as signed numbers, into lanes of half the width. It saturates.
    NarrowSigned,
    NarrowUnsigned,
}

/// The first six are signed, or of real numbers, where only `NotEqual` holds with a NaN.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Condition {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Below,
    BelowOrEqual,
    Above,
    AboveOrEqual,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Terminator {
    /// Only while a block is being built, or in one that cannot be reached.
    Unfinished,
    Jump(Edge),
    Branch {
        condition: Value,
        then: Edge,
        otherwise: Edge,
    },
    /// The cases are in any order, and do not overlap.
    Switch {
        selector: Value,
        signed: bool,
        cases: Vec<Case>,
        otherwise: Edge,
    },
    Return(Option<Value>),
    /// Faults as the block's site says.
    Fault,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Edge {
    pub block: Block,
    pub arguments: SmallVec<[Value; 4]>,
}

/// An inclusive range. An unsigned 64-bit bound is given by its bits.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Case {
    pub low: i64,
    pub high: i64,
    pub edge: Edge,
}

impl Ty {
    pub fn size(self) -> u32 {
        match self {
            Self::Unit => 0,
            Self::Bool => 1,
            Self::I32 | Self::F32 => 4,
            Self::I64 | Self::F64 => 8,
            Self::I8x16 | Self::I16x8 | Self::I32x4 | Self::I64x2 | Self::F32x4 | Self::F64x2 => 16,
        }
    }

    pub fn is_vector(self) -> bool {
        self.size() == 16
    }

    /// Vectors of real numbers too.
    pub fn is_real(self) -> bool {
        matches!(self, Self::F32 | Self::F64 | Self::F32x4 | Self::F64x2)
    }

    /// The bits of `Op::Constant` for an integer of this type.
    pub fn bits_of(self, number: i64) -> u64 {
        if self.size() < 8 { number as u64 & ((1 << (8 * self.size())) - 1) } else { number as u64 }
    }
}

impl Storage {
    pub fn size(self) -> u32 {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::Whole(ty) => ty.size(),
            Self::Half { .. } => 8,
        }
    }
}

impl Place {
    pub fn new(base: Value, offset: u32, extent: u32) -> Self {
        Self { base, index: None, offset, extent, flags: Flags::default() }
    }

    /// The `size` bytes that start `offset` bytes into what is here.
    pub fn part(self, offset: u32, size: u32) -> Self {
        let extent = match self.index {
            Some(_) if self.extent == u32::MAX => u32::MAX,
            Some(_) => self.extent.saturating_sub(offset),
            None => size,
        };
        Self { offset: self.offset + offset, extent, ..self }
    }
}

impl Data {
    pub fn new(bytes: impl Into<Box<[u8]>>) -> Arc<Self> {
        let bytes = bytes.into();
        Arc::new(Self { key: xxhash_rust::xxh3::xxh3_64(&bytes), bytes })
    }
}

impl Hash for Data {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.key.hash(state);
    }
}

impl From<Block> for Edge {
    fn from(block: Block) -> Self {
        Self { block, arguments: SmallVec::new() }
    }
}

/// Writes a visit of the operands once, for shared and for unique references.
macro_rules! operands {
    ($name:ident, $edges:ident $(, $unique:tt)?) => {
        impl Place {
            pub fn $name(& $($unique)? self, visit: &mut impl FnMut(& $($unique)? Value)) {
                visit(& $($unique)? self.base);
                if let Some(index) = & $($unique)? self.index {
                    visit(index);
                }
            }
        }

        impl Op {
            pub fn $name(& $($unique)? self, mut visit: impl FnMut(& $($unique)? Value)) {
                match self {
                    Self::Parameter | Self::Constant(_) | Self::Arena | Self::Now | Self::Slot(_) | Self::Data(_) => {}
                    Self::Lea(place) | Self::Load { place, .. } | Self::Fill { to: place, .. } => place.$name(&mut visit),
                    Self::AddressOf(value)
                    | Self::ReferenceTo(value)
                    | Self::Unary(_, value)
                    | Self::Wrap { value, .. }
                    | Self::Lane { vector: value, .. } => visit(value),
                    Self::Binary(_, left, right)
                    | Self::Compare(_, left, right)
                    | Self::Shuffle { low: left, high: right, .. } => [left, right].into_iter().for_each(visit),
                    Self::Select { condition, then, otherwise } => [condition, then, otherwise].into_iter().for_each(visit),
                    Self::Store { place, value, .. } => {
                        place.$name(&mut visit);
                        visit(value);
                    }
                    Self::StoreBits { place, mask, value } => {
                        place.$name(&mut visit);
                        [mask, value].into_iter().for_each(visit);
                    }
                    Self::Copy { to, from, .. } => {
                        to.$name(&mut visit);
                        from.$name(&mut visit);
                    }
                    Self::Check { fails, spills } => {
                        visit(fails);
                        for Spill { place, value, .. } in spills {
                            place.$name(&mut visit);
                            visit(value);
                        }
                    }
                    Self::Call { arguments, .. } | Self::CallNative { arguments, .. } => {
                        for argument in arguments {
                            visit(argument);
                        }
                    }
                }
            }
        }

        impl Terminator {
            /// With the arguments of its edges.
            pub fn $name(& $($unique)? self, mut visit: impl FnMut(& $($unique)? Value)) {
                if let Self::Branch { condition: value, .. } | Self::Switch { selector: value, .. } | Self::Return(Some(value)) = self {
                    visit(value);
                }
                self.$edges().flat_map(|edge| & $($unique)? edge.arguments).for_each(visit);
            }

            pub fn $edges(& $($unique)? self) -> impl Iterator<Item = & $($unique)? Edge> {
                let (cases, last): (& $($unique)? [Case], _) = match self {
                    Self::Unfinished | Self::Return(_) | Self::Fault => (Default::default(), [None, None]),
                    Self::Jump(edge) => (Default::default(), [Some(edge), None]),
                    Self::Branch { then, otherwise, .. } => (Default::default(), [Some(then), Some(otherwise)]),
                    Self::Switch { cases, otherwise, .. } => (& $($unique)? cases[..], [Some(otherwise), None]),
                };
                IntoIterator::into_iter(cases).map(|case| & $($unique)? case.edge).chain(last.into_iter().flatten())
            }
        }
    };
}

operands!(each_operand, edges);
operands!(each_operand_mut, edges_mut, mut);
