//! How functions start and end, and those that have no statements: scans, dispatchers and locators.

use super::body::{Body, Home};
use super::targets::Context;
use crate::check::model::{Routine, RoutineId, RunsOn};
use crate::fault::FaultKind;
use crate::ir::{Block, Case, Edge, Receiver, Storage, Terminator, Ty, Unary, Value};
use crate::types::TypeId;

impl<'a> Body<'a> {
    /// The parameters are the instance, those of the routine, and the address for a result that is no scalar.
    pub fn routine_body(&mut self, routine: &'a Routine) {
        if let RunsOn::Instance(_) = routine.runs_on {
            self.this = Some(self.code.function.add_parameter(Block::ENTRY, Ty::I64));
        }
        let returns_value = self.code.function.result != Ty::Unit;
        let mut values = Vec::new();
        for &id in routine.parameters.iter().chain(routine.result.iter().filter(|_| !returns_value)) {
            let by_value = self.facts.passed_as(&routine.locals[id.0 as usize]);
            let parameter = self.code.function.add_parameter(Block::ENTRY, by_value.unwrap_or(Ty::I64));
            match by_value {
                Some(_) => values.push((id, parameter)),
                None => self.locals[id.0 as usize] = Some(Home::Address(parameter)),
            }
        }
        if let Some(table) = &routine.dispatch {
            return self.dispatcher(routine, table);
        }
        for (id, value) in values {
            let (place, storage) = (self.local(id), self.storage(routine.locals[id.0 as usize].ty));
            self.code.store(place, storage, value);
        }
        self.statements(&routine.body);
        if let Some(exit) = self.exit {
            self.flow_into(exit);
        }
        let result = routine.result.filter(|_| returns_value).map(|id| {
            let (place, storage) = (self.local(id), self.storage(routine.locals[id.0 as usize].ty));
            self.code.load(place, storage)
        });
        self.code.terminate(Terminator::Return(result));
    }

    pub fn scan(&mut self, task: usize) {
        for &(routine, instance) in &self.model.tasks[task].steps {
            let target = self.facts.target(routine, Context { task: Some(task), instance: Some(instance) });
            let receiver = Receiver::Absolute(self.model[instance].name.as_str().into());
            let site = self.site(self.model[routine].span, None, receiver);
            self.call_target(target, Vec::new(), Ty::Unit, site);
        }
        self.code.terminate(Terminator::Return(None));
    }

    /// From the offset of a member's own bytes to that of its value, with the mask of its bit in the high half.
    pub fn locator(&mut self, record: TypeId, field: u32) {
        let own = self.code.function.add_parameter(Block::ENTRY, Ty::I32);
        let relocations = self.model.relocations_of(record, field).unwrap_or_default();
        let task = self.context.task;
        let mut cases = Vec::new();
        for relocation in relocations {
            let member = self.facts.location(relocation.member.root, task).offset + relocation.member.offset;
            let located = self.facts.location(relocation.located, task);
            cases.push(self.case(member, |this| {
                Some(this.long(i64::from(located.offset) | 1 << (32 + located.bit.unwrap_or(0))))
            }));
        }
        self.switch(own, cases);
        let own = self.code.unary(Unary::ZeroExtend, own, Ty::I64);
        let unmoved = self.binary_with(crate::ir::Binary::Or, own, 1i64 << 32);
        self.code.terminate(Terminator::Return(Some(unmoved)));
    }

    fn dispatcher(&mut self, routine: &Routine, table: &[(u32, RoutineId)]) {
        self.code.function.is_dispatcher = true;
        let (arguments, result) = (self.code.function.parameters().to_vec(), self.code.function.result);
        let instance = self.instance_place().part(0, 4);
        let tag = self.code.load(instance, Storage::Whole(Ty::I32));
        let mut cases: Vec<Case> = Vec::new();
        let mut blocks = rustc_hash::FxHashMap::<RoutineId, Edge>::default();
        for &(tag, method) in table {
            let edge = blocks.entry(method).or_insert_with(|| {
                let target = self.facts.target(method, self.context);
                let call = |this: &mut Self| {
                    let value = this.call_target(target, arguments.clone(), result, this.code.site);
                    (result != Ty::Unit).then_some(value)
                };
                self.case(tag, call).edge
            });
            cases.push(Case { low: tag.into(), high: tag.into(), edge: edge.clone() });
        }
        self.switch(tag, cases);
        self.fail(
            FaultKind::InvalidAddress,
            routine.span,
            "the reference does not lead to an instance with this method",
        );
    }

    /// A block that returns what `work` gives.
    fn case(&mut self, key: u32, work: impl FnOnce(&mut Self) -> Option<Value>) -> Case {
        let (outer, block) = (self.code.block, self.code.new_block());
        self.code.block = block;
        let result = work(self);
        self.code.terminate(Terminator::Return(result));
        self.code.block = outer;
        Case { low: key.into(), high: key.into(), edge: block.into() }
    }

    /// Goes on where no case matches.
    fn switch(&mut self, selector: Value, cases: Vec<Case>) {
        let otherwise = self.code.new_block();
        self.code.terminate(Terminator::Switch { selector, signed: false, cases, otherwise: otherwise.into() });
        self.enter(otherwise);
    }
}
