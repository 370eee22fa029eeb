//! The state of lowering one function, and the small steps that every part of it uses.

use super::facts::Facts;
use super::lengths::Lengths;
use super::targets::{Context, Target};
use crate::check::model::{LocalId, Model, Routine};
use crate::check::tree::{Expr, LabelId};
use crate::dialect::{Dialect, Rules};
use crate::fault::FaultKind;
use crate::ir::{
    Binary, Block, Builder, Condition, Function, Op, Origin, Place, Position, Receiver, Site, Slot, Storage,
    Terminator, Ty, Unary, Value,
};
use crate::jit::routines;
use crate::types::{Type, TypeId, Types};
use gantry_grammar::{Name, Span};
use rustc_hash::FxHashMap;
use std::sync::Arc;

pub struct Body<'a> {
    pub facts: &'a Facts<'a>,
    pub model: &'a Model,
    pub types: &'a Types,
    pub rules: &'static Rules,
    pub context: Context,
    /// Whether `--checked` applies here.
    pub checked: bool,
    pub code: Builder,
    pub callees: Vec<Target>,
    pub routine: Option<&'a Routine>,
    pub this: Option<Value>,
    /// Each is made when it is first used, unless it is a parameter.
    pub locals: Vec<Option<Home>>,
    pub exit: Option<Block>,
    /// Where CONTINUE and EXIT go in each open loop.
    pub loops: Vec<(Block, Block)>,
    pub enclosing_loop: Option<Span>,
    /// With the first position after it, once it is placed.
    pub labels: FxHashMap<LabelId, (Block, Option<usize>)>,
    /// Where a failed check goes instead of faulting.
    pub attempt: Option<Block>,
    pub lengths: Lengths<'a>,
    /// The places whose addresses the checker keeps in locals of its own, so that a fault can name them.
    pub pinned: FxHashMap<LocalId, &'a Expr>,
    temporaries: Vec<Slot>,
    free_temporaries: FxHashMap<u32, Vec<Slot>>,
}

#[derive(Clone, Copy)]
pub enum Home {
    Slot(Slot),
    /// The caller's memory.
    Address(Value),
}

/// Smaller temporaries get slots of their own, which are easier to turn into registers.
const REUSED_SIZE: u32 = 32;

impl<'a> Body<'a> {
    /// Gives the function, and those that it calls.
    pub fn lower(facts: &'a Facts<'a>, target: Target) -> ((Function, Origin), Vec<Target>) {
        let (model, title) = (facts.model, facts.title(target));
        let routine = target.routine().map(|routine| &model[routine]);
        let (name, span, result) = match target {
            Target::Routine(id, _) => (model[id].name.clone(), model[id].span, facts.result_type(&model[id])),
            Target::Scan(task) => {
                (model.tasks[task].name.clone(), model.tasks[task].span.unwrap_or_default(), Ty::Unit)
            }
            Target::Locator { .. } => (Name::new(&title), Span::default(), Ty::I64),
        };
        let is_internal = routine.is_none_or(|routine| routine.is_internal);
        let mut body = Self {
            facts,
            model,
            types: &model.types,
            rules: routine.map_or(Dialect::Iec, |routine| routine.dialect).rules(),
            context: target.context(),
            checked: facts.settings.checked && !is_internal,
            code: Builder::new(facts.function_id(target), title.into(), name, is_internal, span, result),
            callees: Vec::new(),
            routine,
            this: None,
            locals: vec![None; routine.map_or(0, |routine| routine.locals.len())],
            exit: None,
            loops: Vec::new(),
            enclosing_loop: None,
            labels: FxHashMap::default(),
            attempt: None,
            lengths: Lengths::default(),
            pinned: FxHashMap::default(),
            temporaries: Vec::new(),
            free_temporaries: FxHashMap::default(),
        };
        match target {
            Target::Routine(id, _) => body.routine_body(&model[id]),
            Target::Scan(task) => body.scan(task),
            Target::Locator { record, field, .. } => body.locator(record, field),
        }
        (body.code.finish(), body.callees)
    }

    /// Marks what follows as coming from here.
    pub fn at(&mut self, span: Span) {
        self.code.site = self.site(span, None, Receiver::Same);
    }

    pub fn site(&mut self, span: Span, fault: Option<(FaultKind, Arc<str>)>, receiver: Receiver) -> Site {
        self.code.new_site(Position { span, enclosing_loop: self.enclosing_loop, fault, receiver })
    }

    /// Goes on in a block that may be reached from anywhere.
    pub fn enter(&mut self, block: Block) {
        self.code.block = block;
        self.lengths.clear();
    }

    pub fn flow_into(&mut self, block: Block) {
        self.code.jump(block);
        self.enter(block);
    }

    /// Jumps away. What follows is reached only by a label.
    pub fn leave_for(&mut self, block: Block) {
        self.code.jump(block);
        self.code.block = self.code.new_block();
    }

    /// Goes on only where the condition holds.
    pub fn go_on_if(&mut self, condition: Value, otherwise: Block) {
        let next = self.code.new_block();
        self.code.branch(condition, next, otherwise);
        self.code.block = next;
    }

    pub fn check(&mut self, fails: Value, kind: FaultKind, span: Span, message: impl Into<Arc<str>>) {
        if let Some(past) = self.attempt {
            let next = self.code.new_block();
            self.code.branch(fails, past, next);
            self.code.block = next;
        } else {
            let site = self.site(span, Some((kind, message.into())), Receiver::Same);
            self.code.check(fails, site);
        }
    }

    pub fn fail(&mut self, kind: FaultKind, span: Span, message: impl Into<Arc<str>>) {
        if let Some(past) = self.attempt {
            return self.leave_for(past);
        }
        let outer = self.code.site;
        self.code.site = self.site(span, Some((kind, message.into())), Receiver::Same);
        self.code.terminate(Terminator::Fault);
        self.code.site = outer;
        self.code.block = self.code.new_block();
    }

    /// Memory that lasts until the statement ends.
    pub fn temporary(&mut self, size: u32) -> Place {
        let free = self.free_temporaries.get_mut(&size).and_then(Vec::pop);
        let slot = free.unwrap_or_else(|| self.code.function.add_slot(size, 8));
        if size > REUSED_SIZE {
            self.temporaries.push(slot);
        }
        self.code.slot(slot)
    }

    pub fn with_temporaries<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.temporaries.len();
        let result = work(self);
        for slot in self.temporaries.drain(outer..) {
            self.free_temporaries.entry(self.code.function[slot].size).or_default().push(slot);
        }
        result
    }

    pub fn native(&mut self, routine: routines::Routine, arguments: &[Value]) -> Value {
        debug_assert!(routine.takes(arguments.iter().map(|&argument| self.code.ty(argument))), "{routine:?}");
        self.code.emit(Op::CallNative { routine: routine.native(), arguments: arguments.to_vec() }, routine.result())
    }

    pub fn address(&mut self, place: Place) -> Value {
        self.code.emit(Op::Lea(place), Ty::I64)
    }

    pub fn copy(&mut self, to: Place, from: Place, size: u32) {
        if size > 0 {
            self.code.emit(Op::Copy { to, from, size }, Ty::Unit);
        }
    }

    pub fn long(&mut self, number: impl Into<i64>) -> Value {
        self.code.integer(Ty::I64, number.into())
    }

    /// An integer of the same type as the value.
    pub fn like(&mut self, value: Value, number: i64) -> Value {
        self.code.integer(self.code.ty(value), number)
    }

    pub fn binary_with(&mut self, operator: Binary, left: Value, right: impl Into<i64>) -> Value {
        let right = right.into();
        match (operator, right) {
            (Binary::Add | Binary::Subtract | Binary::ShiftLeft | Binary::ShiftRightUnsigned, 0) => left,
            (Binary::Multiply, 1) => left,
            _ => {
                let right = self.like(left, right);
                self.code.binary(operator, left, right)
            }
        }
    }

    pub fn compare_with(&mut self, condition: Condition, left: Value, right: impl Into<i64>) -> Value {
        let right = self.like(left, right.into());
        self.code.compare(condition, left, right)
    }

    pub fn not(&mut self, value: Value) -> Value {
        self.code.unary(Unary::Not, value, self.code.ty(value))
    }

    /// The same integer as another type: extended, or its low bits.
    pub fn resize(&mut self, value: Value, signed: bool, to: Ty) -> Value {
        match (self.code.ty(value), to) {
            (from, to) if from == to => value,
            (Ty::I32, Ty::I64) if signed => self.code.unary(Unary::SignExtend, value, to),
            (Ty::Bool, _) | (Ty::I32, Ty::I64) => self.code.unary(Unary::ZeroExtend, value, to),
            _ => self.code.unary(Unary::Truncate, value, to),
        }
    }

    pub fn is_signed(&self, ty: TypeId) -> bool {
        self.types.storage(ty).is_some_and(|(_, signed)| signed)
    }

    /// Whether its register needs the unsigned form of an operation. A narrow integer never does.
    pub fn needs_unsigned(&self, ty: TypeId) -> bool {
        self.types.storage(ty).is_some_and(|(bits, signed)| bits >= 32 && !signed)
    }

    /// The values that the type can store, whatever subrange it is.
    pub fn stored_range(&self, ty: TypeId) -> (i128, i128) {
        self.types.range(self.types.underlying(ty)).expect("the checker gives this operation an integer")
    }

    pub fn register(&self, ty: TypeId) -> Ty {
        self.facts.register(ty).unwrap_or(Ty::Unit)
    }

    pub fn storage(&self, ty: TypeId) -> Storage {
        match self.types.storage(ty).filter(|_| self.types[ty] != Type::Bool) {
            Some((8, true)) => Storage::I8,
            Some((8, false)) => Storage::U8,
            Some((16, true)) => Storage::I16,
            Some((16, false)) => Storage::U16,
            _ => Storage::Whole(self.register(ty)),
        }
    }
}
