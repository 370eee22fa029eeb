//! Branches, switches and checks.

use super::{FAILED_CHECK, Translator};
use crate::ir::{Case, Edge, Spill, Terminator, Value};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, BlockArg, InstBuilder, JumpTableData, types};
use smallvec::SmallVec;

/// Up to this many cases are tested one after the other.
const FEW_CASES: usize = 3;
/// Up to this many are found by halving. Processors predict those branches better than a jump through a table.
const SEARCHED_CASES: usize = 12;
/// The most entries that a jump table may have for each case in it.
const TABLE_ENTRIES_PER_CASE: i128 = 8;

struct Target {
    block: clif::Block,
    arguments: SmallVec<[BlockArg; 4]>,
}

struct Arm {
    low: i128,
    high: i128,
    target: Target,
}

impl Translator<'_> {
    pub(super) fn terminator(&mut self, terminator: &Terminator) {
        match terminator {
            Terminator::Jump(edge) => {
                let target = self.target(edge);
                self.jump(&target);
            }
            Terminator::Branch { condition, then, otherwise } => {
                let (condition, then, otherwise) = (self.value(*condition), self.target(then), self.target(otherwise));
                self.branch(condition, &then, &otherwise);
            }
            Terminator::Switch { selector, signed, cases, otherwise } => {
                self.switch(*selector, *signed, cases, otherwise)
            }
            Terminator::Return(result) => {
                let result = result.map(|result| self.value(result));
                self.cursor.ins().return_(result.as_slice());
            }
            Terminator::Fault => self.fault(),
            Terminator::Unfinished => unreachable!("a block of `{}` has no end", self.function.name),
        }
    }

    pub(super) fn check(&mut self, fails: Value, spills: &[Spill]) {
        let fails = self.value(fails);
        if spills.is_empty() {
            self.cursor.ins().trapnz(fails, FAILED_CHECK);
            return;
        }
        let (failed, passed) = (self.new_target(), self.new_target());
        self.branch(fails, &failed, &passed);
        self.enter(failed.block);
        self.cursor.func.layout.set_cold(failed.block);
        for spill in spills {
            self.store(spill.place, spill.storage, spill.value);
        }
        self.cursor.ins().trap(FAILED_CHECK);
        self.enter(passed.block);
    }

    /// Cranelift folds a block that only traps into the branches to it, which have other sites. A fence stops that.
    fn fault(&mut self) {
        self.cursor.ins().fence();
        self.cursor.ins().trap(FAILED_CHECK);
    }

    fn switch(&mut self, selector: Value, signed: bool, cases: &[Case], otherwise: &Edge) {
        let number = |bound: i64| if signed { i128::from(bound) } else { i128::from(bound as u64) };
        let arm = |case: &Case| Arm { low: number(case.low), high: number(case.high), target: self.target(&case.edge) };
        let mut arms: Vec<Arm> = cases.iter().map(arm).collect();
        arms.sort_unstable_by_key(|arm| arm.low);
        let (mut selector, otherwise) = (self.value(selector), self.target(otherwise));
        if self.type_of(selector) == types::I8 {
            selector = self.cursor.ins().uextend(types::I32, selector);
        }
        self.search(selector, signed, &arms, &otherwise);
    }

    fn search(&mut self, selector: clif::Value, signed: bool, arms: &[Arm], otherwise: &Target) {
        if arms.len() <= FEW_CASES {
            for arm in arms {
                let (matches, next) = (self.is_within(selector, arm.low, arm.high), self.new_target());
                self.branch(matches, &arm.target, &next);
                self.enter(next.block);
            }
            return self.jump(otherwise);
        }
        if arms.len() > SEARCHED_CASES
            && arms[arms.len() - 1].high - arms[0].low < arms.len() as i128 * TABLE_ENTRIES_PER_CASE
        {
            return self.table(selector, arms, otherwise);
        }
        let (lower, upper) = arms.split_at(arms.len() / 2);
        let less = if signed { IntCC::SignedLessThan } else { IntCC::UnsignedLessThan };
        let is_lower = self.compare_with(less, selector, upper[0].low as i64);
        let halves = [(lower, self.new_target()), (upper, self.new_target())];
        self.branch(is_lower, &halves[0].1, &halves[1].1);
        for (arms, target) in halves {
            self.enter(target.block);
            self.search(selector, signed, arms, otherwise);
        }
    }

    fn table(&mut self, selector: clif::Value, arms: &[Arm], otherwise: &Target) {
        let (low, high) = (arms[0].low, arms[arms.len() - 1].high);
        let mut index = self.offset_by(selector, (low as i64).wrapping_neg());
        if self.type_of(index) == types::I64 {
            let (is_inside, inside) = (self.is_within(selector, low, high), self.new_target());
            self.branch(is_inside, &inside, otherwise);
            self.enter(inside.block);
            index = self.cursor.ins().ireduce(types::I32, index);
        }
        let mut targets = vec![otherwise; (high - low + 1) as usize];
        for arm in arms {
            targets[(arm.low - low) as usize..=(arm.high - low) as usize].fill(&arm.target);
        }
        let graph = &mut self.cursor.func.dfg;
        let entries: Vec<_> = targets.iter().map(|target| graph.block_call(target.block, &target.arguments)).collect();
        let default = graph.block_call(otherwise.block, &otherwise.arguments);
        let table = self.cursor.func.create_jump_table(JumpTableData::new(default, &entries));
        self.cursor.ins().br_table(index, table);
    }

    fn is_within(&mut self, selector: clif::Value, low: i128, high: i128) -> clif::Value {
        if low == high {
            return self.compare_with(IntCC::Equal, selector, low as i64);
        }
        let distance = self.offset_by(selector, (low as i64).wrapping_neg());
        self.compare_with(IntCC::UnsignedLessThanOrEqual, distance, (high - low) as i64)
    }

    fn target(&mut self, edge: &Edge) -> Target {
        let arguments = edge.arguments.iter().map(|&argument| BlockArg::Value(self.value(argument))).collect();
        Target { block: self.block(edge.block), arguments }
    }

    fn new_target(&mut self) -> Target {
        Target { block: self.new_block(), arguments: SmallVec::new() }
    }

    fn jump(&mut self, target: &Target) {
        self.cursor.ins().jump(target.block, &target.arguments);
    }

    fn branch(&mut self, condition: clif::Value, then: &Target, otherwise: &Target) {
        self.cursor.ins().brif(condition, then.block, &then.arguments, otherwise.block, &otherwise.arguments);
    }
}
