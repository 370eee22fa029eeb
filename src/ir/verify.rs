//! Checks a function's form and types. Debug builds do so after lowering and after optimisation.

use super::{Binary, Block, Function, Op, Place, Storage, Terminator, Ty, Unary, Value};

impl Function {
    pub fn verify(&self) -> Result<(), String> {
        let order = self.reverse_postorder();
        let mut children = vec![Vec::new(); order.len()];
        for (block, dominator) in self.immediate_dominators(&order).into_iter().enumerate().skip(1) {
            children[dominator].push(block);
        }
        let (mut is_listed, mut is_visible) = (vec![false; self.values.len()], vec![false; self.values.len()]);
        let mut stack = vec![(0, false)];
        while let Some((index, is_finished)) = stack.pop() {
            let (block, data) = (order[index], &self[order[index]]);
            let defined = data.parameters.iter().chain(&data.instructions);
            if is_finished {
                defined.for_each(|value| is_visible[value.index()] = false);
                continue;
            }
            for (position, &value) in defined.enumerate() {
                let mut is_dominated = true;
                self[value].op.each_operand(|operand| is_dominated &= is_visible[operand.index()]);
                let rules = [
                    (!std::mem::replace(&mut is_listed[value.index()], true), "is listed twice"),
                    ((self[value].op == Op::Parameter) == (position < data.parameters.len()), "is in the wrong list"),
                    (is_dominated, "uses a value that does not dominate it"),
                    (self[value].site.index() < self.sites.len(), "has no site"),
                    (self.is_well_typed(value), "has the wrong types"),
                ];
                if let Some((_, problem)) = rules.iter().find(|(holds, _)| !holds) {
                    return Err(format!("{value} in block{} {problem}", block.0));
                }
                is_visible[value.index()] = self[value].ty != Ty::Unit;
            }
            let mut is_sound = self.ends_well(&data.terminator) && data.site.index() < self.sites.len();
            data.terminator.each_operand(|operand| is_sound &= is_visible[operand.index()]);
            if !is_sound {
                return Err(format!("block{} ends wrongly", block.0));
            }
            stack.push((index, true));
            stack.extend(children[index].iter().map(|&child| (child, false)));
        }
        Ok(())
    }

    /// As positions in the reverse postorder.
    fn immediate_dominators(&self, order: &[Block]) -> Vec<usize> {
        let mut positions = vec![0; self.blocks.len()];
        order.iter().enumerate().for_each(|(position, block)| positions[block.index()] = position);
        let mut dominators = vec![usize::MAX; order.len()];
        dominators[0] = 0;
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for (from, &block) in order.iter().enumerate() {
                for to in self[block].terminator.edges().map(|edge| positions[edge.block.index()]) {
                    let (mut left, mut right) =
                        (from, if dominators[to] == usize::MAX { from } else { dominators[to] });
                    while left != right {
                        if left > right { left = dominators[left] } else { right = dominators[right] }
                    }
                    has_changed |= std::mem::replace(&mut dominators[to], left) != left;
                }
            }
        }
        dominators
    }

    fn ends_well(&self, terminator: &Terminator) -> bool {
        let types = |values: &[Value]| values.iter().map(|&value| self[value].ty).collect::<Vec<_>>();
        let mut edges = terminator.edges();
        edges.all(|edge| edge.block != Block::ENTRY && types(&edge.arguments) == types(&self[edge.block].parameters))
            && match *terminator {
                Terminator::Unfinished => false,
                Terminator::Jump(_) | Terminator::Fault => true,
                Terminator::Branch { condition, .. } => self[condition].ty == Ty::Bool,
                Terminator::Switch { selector, .. } => matches!(self[selector].ty, Ty::Bool | Ty::I32 | Ty::I64),
                Terminator::Return(result) => result.map_or(Ty::Unit, |result| self[result].ty) == self.result,
            }
    }

    fn is_well_typed(&self, value: Value) -> bool {
        let (ty, of) = (self[value].ty, |operand: Value| self[operand].ty);
        let is_place = |place: Place| of(place.base) == Ty::I64 && place.index.is_none_or(|index| of(index) == Ty::I64);
        let is_integer = |ty: Ty| matches!(ty, Ty::I32 | Ty::I64);
        let holds = |storage: Storage, ty: Ty| match storage {
            Storage::Whole(whole) => whole == ty,
            Storage::Half { .. } => ty.is_vector(),
            _ => is_integer(ty) || (ty == Ty::Bool && storage.size() == 1),
        };
        match self[value].op {
            Op::Parameter => ty != Ty::Unit,
            Op::Constant(bits) => !ty.is_vector() && bits == ty.bits_of(bits as i64) && (ty != Ty::Bool || bits < 2),
            Op::Arena | Op::Now | Op::Data(_) => ty == Ty::I64,
            Op::Slot(slot) => ty == Ty::I64 && slot.index() < self.slots.len(),
            Op::Lea(place) => ty == Ty::I64 && is_place(place),
            Op::AddressOf(reference) => (ty, of(reference)) == (Ty::I64, Ty::I32),
            Op::ReferenceTo(address) => (ty, of(address)) == (Ty::I32, Ty::I64),
            Op::Unary(operator, operand) => converts(operator, of(operand), ty),
            Op::Binary(operator, left, right) => combines(operator, of(left), of(right), ty),
            Op::Compare(_, left, right) => of(left) == of(right) && (ty == Ty::Bool) != of(left).is_vector(),
            Op::Select { condition, then, otherwise } => {
                (of(condition) == Ty::Bool || of(condition).is_vector()) && of(then) == ty && of(otherwise) == ty
            }
            Op::Wrap { value, bits, .. } => of(value) == ty && !ty.is_real() && matches!(bits, 8 | 16 | 32),
            Op::Lane { vector, .. } => of(vector).is_vector() && !ty.is_vector(),
            Op::Shuffle { low, high, .. } => of(low).is_vector() && of(high).is_vector() && ty.is_vector(),
            Op::Load { place, storage } => is_place(place) && holds(storage, ty),
            Op::Store { place, storage, value } => is_place(place) && holds(storage, of(value)),
            Op::StoreBits { place, mask, value } => is_place(place) && (of(mask), of(value)) == (Ty::I32, Ty::Bool),
            Op::Copy { to, from, .. } => is_place(to) && is_place(from),
            Op::Fill { to, .. } => is_place(to),
            Op::Check { fails, ref spills } => {
                of(fails) == Ty::Bool && spills.iter().all(|it| is_place(it.place) && holds(it.storage, of(it.value)))
            }
            Op::Call { .. } => true,
            Op::CallNative { ref arguments, .. } => {
                arguments.iter().all(|&argument| matches!(of(argument).size(), 4 | 8))
            }
        }
    }
}

fn converts(operator: Unary, from: Ty, to: Ty) -> bool {
    match operator {
        Unary::Negate | Unary::Absolute => from == to,
        Unary::Not | Unary::SwapBytes | Unary::TrailingZeros => from == to && !to.is_real(),
        Unary::SquareRoot | Unary::RoundToEven | Unary::RoundToZero => from == to && to.is_real(),
        Unary::SignExtend | Unary::ZeroExtend | Unary::SignExtendHigh | Unary::ZeroExtendHigh => {
            from.size() <= to.size() && !from.is_real() && !to.is_real()
        }
        Unary::Truncate => from.size() >= to.size() && !from.is_real() && !to.is_real(),
        Unary::SignedToReal | Unary::UnsignedToReal => !from.is_real() && to.is_real(),
        Unary::RealToSigned | Unary::RealToUnsigned => from.is_real() && !to.is_real(),
        Unary::RealToReal => from.is_real() && to.is_real(),
        Unary::Bitcast => from.size() == to.size(),
        Unary::Splat => !from.is_vector() && to.is_vector(),
    }
}

fn combines(operator: Binary, left: Ty, right: Ty, result: Ty) -> bool {
    use Binary::*;
    match operator {
        ShiftLeft | ShiftRightSigned | ShiftRightUnsigned | RotateLeft | RotateRight => {
            left == result && !result.is_real() && matches!(right, Ty::I32 | Ty::I64)
        }
        NarrowSigned | NarrowUnsigned => left == right && left.is_vector() && result.is_vector(),
        _ if left != result || right != result => false,
        And | Or | Xor => true,
        Add | Subtract | Multiply => result != Ty::Bool,
        DivideReal | CopySign => result.is_real(),
        _ => !result.is_real(),
    }
}
