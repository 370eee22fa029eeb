//! Integers that a loop folds its elements into. Each lane folds its own share, and the shares are joined afterwards.

use super::lanes::Lanes;
use crate::ir::{Binary, Condition, Function, Op, Ty, Value};
use crate::opt::counted::{Carried, Counted};
use rustc_hash::FxHashMap;

pub struct Reduction {
    operator: Binary,
    /// The values from the parameter to what is passed on. Only the next of them uses each.
    pub chain: Vec<Value>,
    /// How the last of them is wrapped. Those before it need not be.
    wrap: Option<(u8, bool)>,
}

impl Reduction {
    /// `uses` are those within the loop.
    pub fn find(
        function: &Function,
        counted: &Counted,
        carried: &Carried,
        uses: &FxHashMap<Value, u32>,
    ) -> Option<Self> {
        use Binary::*;
        let (mut chain, mut operator, mut narrowest) = (vec![carried.parameter], None, None::<u8>);
        let mut last = carried.parameter;
        for &value in &counted.body {
            match function[value].op {
                _ if last == carried.next => break,
                Op::Wrap { value, bits, .. } if value == last => {
                    narrowest = Some(narrowest.map_or(bits, |it| it.min(bits)))
                }
                Op::Binary(own, left, right) if left == last || (right == last && own != Subtract) => {
                    let own = if own == Subtract { Add } else { own };
                    (*operator.get_or_insert(own) == own).then_some(())?;
                }
                _ => continue,
            }
            chain.push(value);
            last = value;
        }
        let wrap = match function[last].op {
            Op::Wrap { bits, signed, .. } => Some((bits, signed)),
            _ => None,
        };
        let is_order_free = match operator? {
            Add | And | Or | Xor => wrap.map(|(bits, _)| bits) == narrowest,
            MinimumSigned | MinimumUnsigned | MaximumSigned | MaximumUnsigned => narrowest.is_none(),
            _ => false,
        };
        let is_private = last == carried.next && chain.iter().all(|value| uses.get(value) == Some(&1));
        (is_order_free && is_private && !function[last].ty.is_real()).then_some(Self {
            operator: operator?,
            chain,
            wrap,
        })
    }

    /// What the lanes start from. Nothing if they are too narrow.
    pub fn start(&self, lanes: &mut Lanes<'_>, first: Value) -> Option<Value> {
        let bits = self.wrap.map_or(8 * lanes.writer.ty(first).size(), |(bits, _)| bits.into());
        let each = lanes.splat(first).filter(|_| bits <= 8 * lanes.width)?;
        Some(if matches!(self.operator, Binary::Add | Binary::Xor) { lanes.zero() } else { each })
    }

    pub fn finish(&self, lanes: &mut Lanes<'_>, first: Value, mut vector: Value) -> Value {
        let (vector_type, lane_type, width) = (lanes.integers(), lanes.lane_type(), lanes.width);
        let writer = &mut lanes.writer;
        for distance in [8, 4, 2, 1].into_iter().filter(|&distance| distance >= width as u8) {
            let bytes = std::array::from_fn(|at| at as u8 ^ distance);
            let partners = writer.emit(Op::Shuffle { low: vector, high: vector, bytes }, vector_type);
            vector = writer.binary(self.operator, vector, partners);
        }
        let mut share = writer.emit(Op::Lane { vector, lane: 0 }, lane_type);
        if writer.ty(first) == Ty::Bool {
            let zero = writer.integer(lane_type, 0);
            share = writer.compare(Condition::NotEqual, share, zero);
        }
        let value = writer.binary(self.operator, first, share);
        self.wrap.map_or(value, |(bits, signed)| writer.emit(Op::Wrap { value, bits, signed }, writer.ty(value)))
    }
}
