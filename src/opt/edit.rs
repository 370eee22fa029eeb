//! What passes use to read and change a function.

use crate::ir::{Binary, Block, Condition, Function, Op, Place, Site, Storage, Terminator, Ty, Unary, Value};
use rustc_hash::FxHashMap;

/// Collects a new list of instructions.
pub struct Writer<'a> {
    pub function: &'a mut Function,
    pub list: Vec<Value>,
    pub site: Site,
}

/// Values that others stand in for. A stand-in may be replaced in its turn.
#[derive(Default)]
pub struct Replacements(Vec<Value>);

/// The copies that were made of values. A value without a copy stands for itself.
#[derive(Default)]
pub struct Copies(pub FxHashMap<Value, Value>);

impl<'a> Writer<'a> {
    pub fn new(function: &'a mut Function, site: Site) -> Self {
        Self { function, list: Vec::new(), site }
    }

    /// Moves what was collected to the end of a block.
    pub fn append_to(&mut self, block: Block) {
        self.function[block].instructions.append(&mut self.list);
    }

    /// Empties a block, so that it can be written again.
    pub fn take(&mut self, block: Block) -> Vec<Value> {
        std::mem::take(&mut self.function[block].instructions)
    }

    pub fn ty(&self, value: Value) -> Ty {
        self.function[value].ty
    }

    pub fn emit(&mut self, op: Op, ty: Ty) -> Value {
        let value = self.function.add_value(op, ty, self.site);
        self.list.push(value);
        value
    }

    /// Writes an instruction again, on the copies of its operands.
    pub fn copy(&mut self, value: Value, copies: &mut Copies) -> Value {
        let mut instruction = self.function[value].clone();
        instruction.op.each_operand_mut(|operand| *operand = copies.get(*operand));
        let copy = self.function.add_value(instruction.op, instruction.ty, instruction.site);
        self.list.push(copy);
        copies.0.insert(value, copy);
        copy
    }

    pub fn integer(&mut self, ty: Ty, number: i64) -> Value {
        self.emit(Op::Constant(ty.bits_of(number)), ty)
    }

    pub fn unary(&mut self, operator: Unary, operand: Value, ty: Ty) -> Value {
        self.emit(Op::Unary(operator, operand), ty)
    }

    pub fn binary(&mut self, operator: Binary, left: Value, right: Value) -> Value {
        self.emit(Op::Binary(operator, left, right), self.ty(left))
    }

    pub fn immediate(&mut self, operator: Binary, left: Value, right: i64) -> Value {
        let right = self.integer(self.ty(left), right);
        self.binary(operator, left, right)
    }

    pub fn compare(&mut self, condition: Condition, left: Value, right: Value) -> Value {
        self.emit(Op::Compare(condition, left, right), Ty::Bool)
    }

    pub fn select(&mut self, condition: Value, then: Value, otherwise: Value) -> Value {
        self.emit(Op::Select { condition, then, otherwise }, self.ty(then))
    }

    pub fn load(&mut self, place: Place, storage: Storage) -> Value {
        self.emit(Op::Load { place, storage }, loaded_type(storage))
    }

    pub fn store(&mut self, place: Place, storage: Storage, value: Value) {
        self.emit(Op::Store { place, storage, value }, Ty::Unit);
    }

    /// What a load would give after `value` was stored in as many bytes.
    pub fn as_loaded(&mut self, value: Value, storage: Storage, ty: Ty) -> Value {
        let from = self.ty(value);
        match storage {
            Storage::Whole(_) if from == ty => value,
            Storage::Whole(Ty::Bool) => self.unary(Unary::Truncate, value, ty),
            Storage::Whole(_) | Storage::Half { .. } => self.unary(Unary::Bitcast, value, ty),
            Storage::I8 | Storage::U8 | Storage::I16 | Storage::U16 => {
                let value = match from {
                    Ty::Bool => self.unary(Unary::ZeroExtend, value, Ty::I32),
                    Ty::I64 => self.unary(Unary::Truncate, value, Ty::I32),
                    _ => value,
                };
                let signed = matches!(storage, Storage::I8 | Storage::I16);
                let value = self.emit(Op::Wrap { value, bits: 8 * storage.size() as u8, signed }, Ty::I32);
                if ty == Ty::I64 { self.unary(Unary::SignExtend, value, ty) } else { value }
            }
        }
    }
}

impl Replacements {
    pub fn set(&mut self, old: Value, new: Value) {
        let known = self.0.len() as u32;
        self.0.extend((known..=old.0).map(Value));
        self.0[old.index()] = self.get(new);
    }

    pub fn get(&self, mut value: Value) -> Value {
        while let Some(&next) = self.0.get(value.index())
            && next != value
        {
            value = next;
        }
        value
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn apply_to(&self, op: &mut Op) {
        op.each_operand_mut(|operand| *operand = self.get(*operand));
    }

    pub fn apply(&self, function: &mut Function) {
        if self.is_empty() {
            return;
        }
        for block in &mut function.blocks {
            for value in &block.instructions {
                self.apply_to(&mut function.values[value.index()].op);
            }
            block.terminator.each_operand_mut(|operand| *operand = self.get(*operand));
        }
    }
}

impl Copies {
    pub fn get(&self, value: Value) -> Value {
        self.0.get(&value).copied().unwrap_or(value)
    }
}

/// Puts an empty block on one of a block's edges.
pub fn split_edge(function: &mut Function, from: Block, position: usize) -> Block {
    let middle = function.add_block(function[from].site);
    let old = function[from].terminator.edges_mut().nth(position).map(|edge| std::mem::replace(edge, middle.into()));
    function[middle].terminator = old.map_or(Terminator::Unfinished, Terminator::Jump);
    middle
}

pub fn count_uses(function: &Function, blocks: &[Block]) -> Vec<u32> {
    let mut uses = vec![0; function.values.len()];
    for &block in blocks {
        for &value in &function[block].instructions {
            function[value].op.each_operand(|operand| uses[operand.index()] += 1);
        }
        function[block].terminator.each_operand(|operand| uses[operand.index()] += 1);
    }
    uses
}

/// An integer constant, read as signed. A `Bool` is 0 or 1.
pub fn integer(function: &Function, value: Value) -> Option<i64> {
    match (&function[value].op, function[value].ty) {
        (&Op::Constant(bits), Ty::I32) => Some(i64::from(bits as i32)),
        (&Op::Constant(bits), Ty::I64 | Ty::Bool) => Some(bits as i64),
        _ => None,
    }
}

/// The value as another plus a constant, which may be zero.
pub fn split_constant(function: &Function, value: Value) -> (Value, i64) {
    match function[value].op {
        Op::Binary(Binary::Add, left, right) => integer(function, right).map_or((value, 0), |number| (left, number)),
        _ => (value, 0),
    }
}

pub fn loaded_type(storage: Storage) -> Ty {
    if let Storage::Whole(ty) = storage { ty } else { Ty::I32 }
}

/// It has no operands and is the same all through the function.
pub fn is_leaf(op: &Op) -> bool {
    matches!(op, Op::Constant(_) | Op::Arena | Op::Now | Op::Slot(_) | Op::Data(_))
}

/// Its result depends on its operands alone, and it does nothing else.
pub fn is_pure(op: &Op) -> bool {
    match op {
        Op::Parameter | Op::Load { .. } => false,
        Op::CallNative { routine, .. } => routine.reads | routine.writes == 0,
        _ => !has_effect(op),
    }
}

/// It must run even if nothing uses its result.
pub fn has_effect(op: &Op) -> bool {
    match op {
        Op::Store { .. }
        | Op::StoreBits { .. }
        | Op::Copy { .. }
        | Op::Fill { .. }
        | Op::Check { .. }
        | Op::Call { .. } => true,
        Op::CallNative { routine, .. } => routine.writes != 0,
        _ => false,
    }
}

pub fn is_division(operator: Binary) -> bool {
    use Binary::{DivideSigned, DivideSignedSmall, DivideUnsigned, RemainderSigned, RemainderUnsigned};
    matches!(operator, DivideSigned | DivideSignedSmall | DivideUnsigned | RemainderSigned | RemainderUnsigned)
}

/// It is pure, and harmless where the checks and branches before it would not have let it run.
pub fn can_run_early(function: &Function, op: &Op) -> bool {
    match *op {
        Op::Binary(operator, _, divisor) if is_division(operator) => {
            integer(function, divisor).is_some_and(|number| number > 0)
        }
        Op::CallNative { .. } => false,
        _ => is_pure(op),
    }
}

/// Roughly, in machine instructions.
pub fn size(function: &Function, values: &[Value]) -> usize {
    let size_of = |op: &Op| match op {
        Op::Lea(_) => 0,
        Op::Call { arguments, .. } | Op::CallNative { arguments, .. } => 2 + arguments.len(),
        Op::Check { spills, .. } => 1 + spills.len(),
        Op::Copy { size, .. } | Op::Fill { size, .. } => 2 + (*size).min(256) as usize / 16,
        _ => usize::from(!is_leaf(op)),
    };
    values.iter().map(|&value| size_of(&function[value].op)).sum()
}

/// Of integers: what holds just when the condition does not.
pub fn negated(condition: Condition) -> Condition {
    match condition {
        Condition::Equal => Condition::NotEqual,
        Condition::NotEqual => Condition::Equal,
        Condition::Less => Condition::GreaterOrEqual,
        Condition::LessOrEqual => Condition::Greater,
        Condition::Greater => Condition::LessOrEqual,
        Condition::GreaterOrEqual => Condition::Less,
        Condition::Below => Condition::AboveOrEqual,
        Condition::BelowOrEqual => Condition::Above,
        Condition::Above => Condition::BelowOrEqual,
        Condition::AboveOrEqual => Condition::Below,
    }
}

/// The same test, for operands that have changed sides.
pub fn mirrored(condition: Condition) -> Condition {
    match condition {
        Condition::Equal | Condition::NotEqual => condition,
        Condition::Less => Condition::Greater,
        Condition::LessOrEqual => Condition::GreaterOrEqual,
        Condition::Greater => Condition::Less,
        Condition::GreaterOrEqual => Condition::LessOrEqual,
        Condition::Below => Condition::Above,
        Condition::BelowOrEqual => Condition::AboveOrEqual,
        Condition::Above => Condition::Below,
        Condition::AboveOrEqual => Condition::BelowOrEqual,
    }
}
