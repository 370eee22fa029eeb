//! Which plain variables a call may change, so that a loop can keep the others in registers across it.

use super::alias::{Effect, Region, Root, each_effect};
use crate::ir::{Function, FunctionId, Op, Role};

/// A set of scalar variables and members. Many share each bit, so it errs on the side of a write.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Writes(u128);

impl Writes {
    pub const ANYTHING: Self = Self(u128::MAX);

    /// It must come before the passes that hide which variable an access is in.
    pub fn of(function: &Function, callee: &dyn Fn(FunctionId) -> Self, puns_types: bool) -> Self {
        if puns_types {
            return Self::ANYTHING;
        }
        let mut bits = 0;
        for &value in function.blocks.iter().flat_map(|block| &block.instructions) {
            match &function[value].op {
                Op::Call { function, .. } => bits |= callee(*function).0,
                Op::Load { .. } => {}
                op => each_effect(function, op, |effect| {
                    if let Effect::Write(region) = effect {
                        bits |= written_by(&region, matches!(op, Op::Store { .. }));
                    }
                }),
            }
        }
        Self(bits)
    }

    pub fn spares(self, region: &Region) -> bool {
        let stands_alone = matches!(region.flags.role, Role::Variable | Role::Member { of_instance: true, .. });
        stands_alone && bit(region).is_some_and(|bit| self.0 & bit == 0)
    }
}

fn written_by(region: &Region, is_scalar: bool) -> u128 {
    match region.flags.role {
        _ if matches!(region.root, Root::Slot(_)) => 0,
        _ if region.flags.punned => u128::MAX,
        Role::Aggregate => 0,
        _ if !is_scalar => u128::MAX,
        Role::Element | Role::Member { of_instance: false, .. } => 0,
        _ => bit(region).unwrap_or(u128::MAX),
    }
}

fn bit(region: &Region) -> Option<u128> {
    let number = match (region.flags.role, region.root) {
        _ if region.flags.punned => return None,
        (Role::Member { name, .. }, _) => u32::from(name),
        // No scalar crosses a multiple of eight.
        (Role::Variable, Root::Arena) => region.fixed_offset()? / 8,
        _ => return None,
    };
    Some(1 << (number % u128::BITS))
}
