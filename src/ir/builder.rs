//! Appends instructions to a function.

use super::{
    Binary, Block, Condition, Edge, Function, FunctionId, Op, Origin, Place, Position, Site, SiteData, Slot, Storage,
    Terminator, Ty, Unary, Value,
};
use gantry_grammar::{Name, Span};
use std::sync::Arc;

pub struct Builder {
    pub function: Function,
    pub origin: Origin,
    /// Where instructions go.
    pub block: Block,
    /// What instructions and terminators are marked with.
    pub site: Site,
}

impl Builder {
    /// `title` is for dumps and profiles, and `name` for faults.
    pub fn new(id: FunctionId, title: Arc<str>, name: Name, is_internal: bool, span: Span, result: Ty) -> Self {
        let mut function = Function {
            id,
            name: title,
            result,
            blocks: Vec::new(),
            values: Vec::new(),
            slots: Vec::new(),
            sites: Vec::new(),
            is_recursive: false,
            is_called_once: false,
            is_dispatcher: false,
        };
        let block = function.add_block(Site::ENTRY);
        let origin = Origin { name, is_internal, positions: Vec::new() };
        let mut builder = Self { function, origin, block, site: Site::ENTRY };
        builder.new_site(Position { span, ..Position::default() });
        builder
    }

    pub fn finish(self) -> (Function, Origin) {
        (self.function, self.origin)
    }

    /// It does not become the current site.
    pub fn new_site(&mut self, position: Position) -> Site {
        let index = self.origin.positions.len() as u32;
        self.origin.positions.push(position);
        self.function.sites.push(SiteData { function: self.function.id, position: index, caller: None });
        Site(index)
    }

    pub fn new_block(&mut self) -> Block {
        self.function.add_block(self.site)
    }

    pub fn ty(&self, value: Value) -> Ty {
        self.function[value].ty
    }

    pub fn emit(&mut self, op: Op, ty: Ty) -> Value {
        self.emit_at(op, ty, self.site)
    }

    pub fn emit_at(&mut self, op: Op, ty: Ty, site: Site) -> Value {
        let value = self.function.add_value(op, ty, site);
        self.function[self.block].instructions.push(value);
        value
    }

    pub fn integer(&mut self, ty: Ty, number: i64) -> Value {
        self.emit(Op::Constant(ty.bits_of(number)), ty)
    }

    pub fn real(&mut self, ty: Ty, number: f64) -> Value {
        self.emit(Op::Constant(if ty == Ty::F32 { (number as f32).to_bits().into() } else { number.to_bits() }), ty)
    }

    pub fn unary(&mut self, operator: Unary, operand: Value, ty: Ty) -> Value {
        self.emit(Op::Unary(operator, operand), ty)
    }

    pub fn binary(&mut self, operator: Binary, left: Value, right: Value) -> Value {
        self.emit(Op::Binary(operator, left, right), self.ty(left))
    }

    pub fn compare(&mut self, condition: Condition, left: Value, right: Value) -> Value {
        self.emit(Op::Compare(condition, left, right), Ty::Bool)
    }

    pub fn select(&mut self, condition: Value, then: Value, otherwise: Value) -> Value {
        self.emit(Op::Select { condition, then, otherwise }, self.ty(then))
    }

    /// The whole of a slot.
    pub fn slot(&mut self, slot: Slot) -> Place {
        Place::new(self.emit(Op::Slot(slot), Ty::I64), 0, self.function[slot].size)
    }

    /// A narrow integer comes as `I32`.
    pub fn load(&mut self, place: Place, storage: Storage) -> Value {
        self.emit(Op::Load { place, storage }, if let Storage::Whole(ty) = storage { ty } else { Ty::I32 })
    }

    pub fn store(&mut self, place: Place, storage: Storage, value: Value) {
        self.emit(Op::Store { place, storage, value }, Ty::Unit);
    }

    pub fn check(&mut self, fails: Value, site: Site) {
        self.emit_at(Op::Check { fails, spills: Vec::new() }, Ty::Unit, site);
    }

    /// Ends the current block. Set `block` before going on.
    pub fn terminate(&mut self, terminator: Terminator) {
        let block = &mut self.function[self.block];
        (block.terminator, block.site) = (terminator, self.site);
    }

    pub fn jump(&mut self, to: impl Into<Edge>) {
        self.terminate(Terminator::Jump(to.into()));
    }

    pub fn branch(&mut self, condition: Value, then: impl Into<Edge>, otherwise: impl Into<Edge>) {
        self.terminate(Terminator::Branch { condition, then: then.into(), otherwise: otherwise.into() });
    }
}
