//! One function of our IR as one of Cranelift's.

mod control;
mod memory;
mod operators;

use super::Placement;
use super::functions::{Functions, Needs, Prepared};
use crate::ir::{Block, Function, FunctionId, Op, Site, Terminator, Ty, Value};
use crate::limits;
use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::immediates::{Ieee32, Ieee64};
use cranelift_codegen::ir::{self as clif, AbiParam, InstBuilder, Signature, TrapCode, types};
use cranelift_codegen::isa::CallConv;
use rustc_hash::FxHashMap;

/// Fills `into`. The index in the name of each function that it calls is an index into the result.
pub fn translate(
    prepared: &Prepared,
    functions: &Functions,
    placement: &Placement,
    convention: CallConv,
    into: &mut clif::Function,
) -> Vec<FunctionId> {
    let function = prepared.function();
    let stack = placement.stacks.get(&function.id).copied();
    let needs = if stack.is_some() { Needs::ENTRY } else { prepared.needs };
    into.signature = signature(function, needs, convention);
    let mut translator = Translator {
        function,
        prepared,
        functions,
        placement,
        convention,
        cursor: FuncCursor::new(into),
        values: vec![None; function.values.len()],
        blocks: vec![None; function.blocks.len()],
        implicit: [None; 4],
        callees: Vec::new(),
        references: FxHashMap::default(),
        signatures: FxHashMap::default(),
    };
    translator.body(needs, stack);
    translator.callees
}

/// The site says which check it was.
const FAILED_CHECK: TrapCode = TrapCode::unwrap_user(1);

/// Indices into `Translator::implicit`, in the order of `Needs::each`.
const ARENA: usize = 0;
const NOW: usize = 1;
const STACK: usize = 2;
const DEPTH_LEFT: usize = 3;

struct Translator<'a> {
    function: &'a Function,
    prepared: &'a Prepared,
    functions: &'a Functions,
    placement: &'a Placement,
    convention: CallConv,
    cursor: FuncCursor<'a>,
    values: Vec<Option<clif::Value>>,
    blocks: Vec<Option<clif::Block>>,
    implicit: [Option<clif::Value>; 4],
    callees: Vec<FunctionId>,
    references: FxHashMap<FunctionId, clif::FuncRef>,
    signatures: FxHashMap<usize, clif::SigRef>,
}

impl Translator<'_> {
    fn body(&mut self, needs: Needs, stack: Option<u32>) {
        let function = self.function;
        let order = function.reverse_postorder();
        for &block in &order {
            let made = self.new_block();
            self.blocks[block.index()] = Some(made);
            if block == Block::ENTRY {
                for (implicit, is_needed) in self.implicit.iter_mut().zip(needs.each()) {
                    *implicit = is_needed.then(|| self.cursor.func.dfg.append_block_param(made, types::I64));
                }
            }
            for &parameter in &function[block].parameters {
                let value = self.cursor.func.dfg.append_block_param(made, machine_type(function[parameter].ty));
                self.values[parameter.index()] = Some(value);
            }
        }
        for block in order {
            let (data, made) = (&function[block], self.block(block));
            self.enter(made);
            if block == Block::ENTRY {
                self.prologue(stack);
            } else if data.is_cold || data.terminator == Terminator::Fault {
                self.cursor.func.layout.set_cold(made);
            }
            for &value in &data.instructions {
                self.mark(function[value].site);
                self.values[value.index()] = self.instruction(value);
            }
            self.mark(data.site);
            self.terminator(&data.terminator);
        }
    }

    fn prologue(&mut self, stack: Option<u32>) {
        self.mark(Site::ENTRY);
        // Cranelift counts positions from the first that it is given.
        self.cursor.func.params.ensure_base_srcloc(clif::SourceLoc::new(0));
        if let Some(offset) = stack {
            self.implicit[STACK] = Some(self.offset_by(self.implicit(ARENA), offset.into()));
            self.implicit[DEPTH_LEFT] = Some(self.integer(types::I64, limits::RECURSION_DEPTH.into()));
        }
        if self.function.is_recursive {
            let left = self.offset_by(self.implicit(DEPTH_LEFT), -i64::from(self.prepared.frame.depth_cost()));
            let is_too_deep = self.compare_with(IntCC::SignedLessThan, left, 0);
            self.cursor.ins().trapnz(is_too_deep, FAILED_CHECK);
            self.implicit[DEPTH_LEFT] = Some(left);
        }
    }

    fn instruction(&mut self, value: Value) -> Option<clif::Value> {
        let function = self.function;
        let ty = function[value].ty;
        Some(match function[value].op {
            Op::Parameter => self.value(value),
            // These are made where they are used, so that they take no register in between.
            Op::Constant(_) | Op::Arena | Op::Now | Op::Slot(_) | Op::Data(_) => return None,
            Op::Lea(place) => self.whole_address(place),
            Op::AddressOf(reference) => {
                let (arena, reference) = (self.implicit(ARENA), self.value(reference));
                let offset = self.cursor.ins().uextend(types::I64, reference);
                self.cursor.ins().iadd(arena, offset)
            }
            Op::ReferenceTo(address) => {
                let address = self.value(address);
                self.cursor.ins().ireduce(types::I32, address)
            }
            Op::Unary(operator, operand) => self.unary(operator, operand, ty),
            Op::Binary(operator, left, right) => self.binary(operator, left, right, ty),
            Op::Compare(condition, left, right) => self.compare(condition, left, right),
            Op::Select { condition, then, otherwise } => self.select(condition, then, otherwise, ty),
            Op::Wrap { value, bits, signed } => self.wrap(value, bits, signed, ty),
            Op::Lane { vector, lane } => self.lane(vector, lane, ty),
            Op::Shuffle { low, high, bytes } => self.shuffle(low, high, bytes, ty),
            Op::Load { place, storage } => self.load(place, storage, ty),
            Op::Store { place, storage, value } => {
                self.store(place, storage, value);
                return None;
            }
            Op::StoreBits { place, mask, value } => {
                self.store_bits(place, mask, value);
                return None;
            }
            Op::Copy { to, from, size } => {
                self.copy(to, from, size);
                return None;
            }
            Op::Fill { to, byte, size } => {
                self.fill(to, byte, size);
                return None;
            }
            Op::Check { fails, ref spills } => {
                self.check(fails, spills);
                return None;
            }
            Op::Call { function, ref arguments } => return self.call(function, arguments),
            Op::CallNative { routine, ref arguments } => {
                let arguments: Vec<_> = arguments.iter().map(|&argument| self.value(argument)).collect();
                return self.call_native(routine.address, &arguments, ty);
            }
        })
    }

    fn call(&mut self, id: FunctionId, given: &[Value]) -> Option<clif::Value> {
        let callee = &self.functions[id];
        let (function, callees) = (&mut *self.cursor.func, &mut self.callees);
        let reference = *self.references.entry(id).or_insert_with(|| {
            let signature = function.import_signature(signature(callee.function(), callee.needs, self.convention));
            let name = function.declare_imported_user_function(clif::UserExternalName::new(0, callees.len() as u32));
            callees.push(id);
            let name = clif::ExternalName::user(name);
            function.import_function(clif::ExtFuncData { name, signature, colocated: true, patchable: false })
        });
        let mut arguments = Vec::with_capacity(given.len() + 4);
        for (index, _) in callee.needs.each().into_iter().enumerate().filter(|(_, is_needed)| *is_needed) {
            let beyond = if index == STACK { self.prepared.frame.size as i64 } else { 0 };
            arguments.push(self.offset_by(self.implicit(index), beyond));
        }
        arguments.extend(given.iter().map(|&argument| self.value(argument)));
        let call = self.cursor.ins().call(reference, &arguments);
        self.cursor.func.dfg.inst_results(call).first().copied()
    }

    fn call_native(&mut self, address: usize, arguments: &[clif::Value], result: Ty) -> Option<clif::Value> {
        let function = &mut *self.cursor.func;
        let mut signature = Signature::new(self.convention);
        signature.params.extend(arguments.iter().map(|&argument| AbiParam::new(function.dfg.value_type(argument))));
        signature.returns.extend((result != Ty::Unit).then(|| AbiParam::new(machine_type(result))));
        // Routines that differ only in their types may have been merged, and so have one address.
        let known = self.signatures.get(&address).copied().filter(|&known| function.dfg.signatures[known] == signature);
        let signature = known.unwrap_or_else(|| function.import_signature(signature));
        self.signatures.insert(address, signature);
        let callee = self.integer(types::I64, address as i64);
        let call = self.cursor.ins().call_indirect(signature, callee, arguments);
        self.cursor.func.dfg.inst_results(call).first().copied()
    }

    fn value(&mut self, value: Value) -> clif::Value {
        if let Some(known) = self.values[value.index()] {
            return known;
        }
        let function = self.function;
        match (&function[value].op, function[value].ty) {
            (&Op::Constant(bits), Ty::F32) => self.cursor.ins().f32const(Ieee32::with_bits(bits as u32)),
            (&Op::Constant(bits), Ty::F64) => self.cursor.ins().f64const(Ieee64::with_bits(bits)),
            (&Op::Constant(bits), ty) => self.integer(machine_type(ty), bits as i64),
            (Op::Now, _) => self.implicit(NOW),
            _ => {
                let (base, offset) = self.fixed_address(value).expect("a value is defined before it is used");
                self.offset_by(base, offset)
            }
        }
    }

    /// An address that is a constant away from an implicit parameter.
    fn fixed_address(&self, value: Value) -> Option<(clif::Value, i64)> {
        match &self.function[value].op {
            Op::Arena => Some((self.implicit(ARENA), 0)),
            Op::Slot(slot) => Some((self.implicit(STACK), self.prepared.frame.offsets[slot.index()] as i64)),
            Op::Data(data) => Some((self.implicit(ARENA), self.placement.data[&data.key].into())),
            _ => None,
        }
    }

    fn implicit(&self, index: usize) -> clif::Value {
        self.implicit[index].expect("a function is given what it needs")
    }

    fn integer(&mut self, ty: clif::Type, number: i64) -> clif::Value {
        let bits = number as u64 & u64::MAX >> (64 - ty.bits());
        self.cursor.ins().iconst(ty, bits as i64)
    }

    fn offset_by(&mut self, value: clif::Value, offset: i64) -> clif::Value {
        if offset == 0 {
            return value;
        }
        let offset = self.integer(self.type_of(value), offset);
        self.cursor.ins().iadd(value, offset)
    }

    fn compare_with(&mut self, condition: IntCC, value: clif::Value, number: i64) -> clif::Value {
        let number = self.integer(self.type_of(value), number);
        self.cursor.ins().icmp(condition, value, number)
    }

    fn type_of(&self, value: clif::Value) -> clif::Type {
        self.cursor.func.dfg.value_type(value)
    }

    fn block(&self, block: Block) -> clif::Block {
        self.blocks[block.index()].expect("the block can be reached")
    }

    fn new_block(&mut self) -> clif::Block {
        self.cursor.func.dfg.make_block()
    }

    fn enter(&mut self, block: clif::Block) {
        self.cursor.func.layout.append_block(block);
        self.cursor.goto_bottom(block);
    }

    fn mark(&mut self, site: Site) {
        self.cursor.set_srcloc(clif::SourceLoc::new(site.0));
    }
}

fn signature(function: &Function, needs: Needs, convention: CallConv) -> Signature {
    let mut signature = Signature::new(convention);
    let implicit = needs.each().into_iter().filter(|&is_needed| is_needed).map(|_| Ty::I64);
    let parameters = implicit.chain(function.parameters().iter().map(|&parameter| function[parameter].ty));
    signature.params.extend(parameters.map(|ty| AbiParam::new(machine_type(ty))));
    signature.returns.extend((function.result != Ty::Unit).then(|| AbiParam::new(machine_type(function.result))));
    signature
}

fn machine_type(ty: Ty) -> clif::Type {
    match ty {
        Ty::Unit => types::INVALID,
        Ty::Bool => types::I8,
        Ty::I32 => types::I32,
        Ty::I64 => types::I64,
        Ty::F32 => types::F32,
        Ty::F64 => types::F64,
        Ty::I8x16 => types::I8X16,
        Ty::I16x8 => types::I16X8,
        Ty::I32x4 => types::I32X4,
        Ty::I64x2 => types::I64X2,
        Ty::F32x4 => types::F32X4,
        Ty::F64x2 => types::F64X2,
    }
}
