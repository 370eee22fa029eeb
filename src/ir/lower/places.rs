//! Where variables are, and loads and stores of scalars.

use super::body::{Body, Home};
use super::targets::Target;
use crate::check::model::{LocalId, RunsOn, StaticId};
use crate::check::tree::{Constant, Expr, ExprKind, Operator};
use crate::fault::FaultKind;
use crate::ir::{Binary, Condition, Data, Flags, Op, Place, Storage, Ty, Value};
use crate::types::{Field, RecordKind, ReferenceKind, Type, TypeId};

#[derive(Clone, Copy)]
pub struct Location {
    pub place: Place,
    pub bit: Option<Bit>,
    /// Its bytes may have been written as another type, so a BOOL may be any byte and a string may lack its zero.
    pub is_raw: bool,
}

#[derive(Clone, Copy)]
pub struct Bit {
    pub mask: Value,
    /// Another task may write the other bits meanwhile.
    pub is_atomic: bool,
}

impl From<Place> for Location {
    fn from(place: Place) -> Self {
        Self { place, bit: None, is_raw: false }
    }
}

impl<'a> Body<'a> {
    /// The memory that holds the expression's value. That is a temporary if it names none.
    pub fn location(&mut self, expr: &'a Expr) -> Location {
        let mut location = self.locate(expr);
        location.place.flags.role = self.facts.role(expr);
        location
    }

    fn locate(&mut self, expr: &'a Expr) -> Location {
        let is_scalar = self.facts.register(expr.ty).is_some();
        match &expr.kind {
            ExprKind::Local(id) => self.local(*id).into(),
            ExprKind::This => self.instance_place().into(),
            ExprKind::Static(_) | ExprKind::ProgramVariable(_) | ExprKind::External(_) => {
                self.static_location(self.static_of(expr).expect("a program's routine runs for an instance"))
            }
            ExprKind::Field { base, index } => self.field(base, *index),
            ExprKind::Element { base, subscripts } => self.element(base, subscripts),
            ExprKind::Character { base, index } => self.character(base, index),
            ExprKind::Dereference { reference, may_be_null } => self.dereference(expr, reference, *may_be_null),
            ExprKind::Part { base, index } => {
                let whole = self.location(base);
                self.part_location(whole, *index, expr.ty)
            }
            ExprKind::Sequence(statements, value) => {
                self.inner_statements(statements);
                self.location(value)
            }
            ExprKind::Call { .. } if !is_scalar => self.call(expr).1.expect("the result is no scalar").into(),
            ExprKind::Reference(array) if !is_scalar => self.open_array(array, expr.ty).into(),
            ExprKind::Constant(Constant::Text(text)) => {
                let mut bytes = text.to_vec();
                bytes.resize((text.len() + 2).max(self.types.size(expr.ty) as usize), 0);
                self.data(bytes).into()
            }
            _ if is_scalar => {
                let (value, place) = (self.value(expr), self.temporary(self.types.size(expr.ty)));
                self.store(place.into(), expr.ty, value);
                place.into()
            }
            _ if matches!(self.types[expr.ty], Type::String { .. }) => {
                let (pieces, place) = (self.pieces(expr), self.temporary(self.types.size(expr.ty)));
                self.store_pieces(place, expr.ty, &pieces, expr.span);
                place.into()
            }
            ExprKind::Operation(Operator::Select | Operator::Multiplex, _) => self.choose_aggregate(expr).into(),
            ExprKind::Operation(Operator::Convert | Operator::Reinterpret, operands) => self.location(&operands[0]),
            ExprKind::Constant(_)
            | ExprKind::Operation(..)
            | ExprKind::Call { .. }
            | ExprKind::Reference(_)
            | ExprKind::Unsettled(_) => unreachable!("the checker yields no such aggregate: {expr:?}"),
        }
    }

    pub fn load(&mut self, location: Location, ty: TypeId) -> Value {
        if location.bit.is_none() && !(location.is_raw && ty == TypeId::BOOL) {
            return self.code.load(location.place, self.storage(ty));
        }
        let mut byte = self.code.load(location.place, Storage::U8);
        if let Some(bit) = location.bit {
            byte = self.code.binary(Binary::And, byte, bit.mask);
        }
        self.compare_with(Condition::NotEqual, byte, 0)
    }

    pub fn store(&mut self, location: Location, ty: TypeId, value: Value) {
        let place = location.place;
        match location.bit {
            None => self.code.store(place, self.storage(ty), value),
            Some(Bit { mask, is_atomic: true }) => {
                self.code.emit(Op::StoreBits { place, mask, value }, Ty::Unit);
            }
            Some(Bit { mask, is_atomic: false }) => {
                let (byte, value) = (self.code.load(place, Storage::U8), self.resize(value, false, Ty::I32));
                let (set, others) = (self.code.binary(Binary::Multiply, value, mask), self.not(mask));
                let kept = self.code.binary(Binary::And, byte, others);
                let byte = self.code.binary(Binary::Or, kept, set);
                self.code.store(place, Storage::U8, byte);
            }
        }
    }

    pub fn part_location(&mut self, whole: Location, index: u32, ty: TypeId) -> Location {
        let mut place = whole.place;
        place.flags.punned = true;
        if ty != TypeId::BOOL {
            let size = self.types.size(ty);
            return Location { place: place.part(index * size, size), bit: None, is_raw: true };
        }
        let bit = Bit { mask: self.code.integer(Ty::I32, 1 << (index % 8)), is_atomic: place.flags.shared };
        Location { place: place.part(index / 8, 1), bit: Some(bit), is_raw: true }
    }

    pub fn local(&mut self, id: LocalId) -> Place {
        let ty = self.routine.expect("only routines have locals").locals[id.0 as usize].ty;
        let (size, align) = (self.types.size(ty), self.types.align(ty));
        match *self.locals[id.0 as usize].get_or_insert_with(|| Home::Slot(self.code.function.add_slot(size, align))) {
            Home::Slot(slot) => self.code.slot(slot),
            Home::Address(address) => Place::new(address, 0, size),
        }
    }

    pub fn instance_place(&mut self) -> Place {
        let (Some(this), Some(RunsOn::Instance(ty))) = (self.this, self.routine.map(|routine| routine.runs_on)) else {
            unreachable!("THIS is only in routines that run on an instance");
        };
        Place { flags: self.facts.instance_flags(ty), ..Place::new(this, 0, self.extent_behind_address(ty)) }
    }

    pub fn data(&mut self, bytes: Vec<u8>) -> Place {
        let size = bytes.len() as u32;
        Place::new(self.code.emit(Op::Data(Data::new(bytes)), Ty::I64), 0, size)
    }

    /// What a reference of the type `reference` leads to, which has the type `target`.
    pub fn referent(&mut self, offset: Value, reference: TypeId, target: TypeId) -> Location {
        let base = self.code.emit(Op::AddressOf(offset), Ty::I64);
        let flags = self.facts.referent_flags(target);
        let is_pointer = matches!(self.types[reference], Type::Reference { kind: ReferenceKind::Pointer, .. });
        let place = Place { flags, ..Place::new(base, 0, self.extent_behind_address(target)) };
        Location { place, bit: None, is_raw: is_pointer || flags.punned }
    }

    pub fn static_of(&self, expr: &Expr) -> Option<StaticId> {
        match expr.kind {
            ExprKind::Static(id) => Some(id),
            ExprKind::ProgramVariable(index) => Some(self.model[self.context.instance?].variables[index as usize]),
            ExprKind::External(index) => Some(self.model.external(index, self.context.instance)),
            _ => None,
        }
    }

    pub fn field_of(&self, record: TypeId, index: u32) -> &'a Field {
        &self.types.record(record).expect("only records have fields").fields[index as usize]
    }

    /// An instance may be of a derived, larger type.
    fn extent_behind_address(&self, ty: TypeId) -> u32 {
        let is_open = self.types.record(ty).is_some_and(|record| record.is_instance());
        if is_open || matches!(self.types[ty], Type::Interface(_)) { u32::MAX } else { self.types.size(ty) }
    }

    fn static_location(&mut self, id: StaticId) -> Location {
        let location = self.facts.location(id, self.context.task);
        let flags = self.facts.static_flags(id);
        let arena = self.code.emit(Op::Arena, Ty::I64);
        let place = Place { flags, ..Place::new(arena, location.offset, self.types.size(self.model[id].ty)) };
        let is_atomic = self.facts.shares_byte(id);
        let bit = location.bit.map(|bit| Bit { mask: self.code.integer(Ty::I32, 1 << bit), is_atomic });
        Location { place, bit, is_raw: self.model[id].address.is_some() }
    }

    fn field(&mut self, base: &'a Expr, index: u32) -> Location {
        let (outer, field) = (self.location(base), self.field_of(base.ty, index));
        let mut place = outer.place.part(field.offset, self.types.size(field.ty));
        if self.model.relocations_of(base.ty, index).is_some() {
            return self.relocated(place, base.ty, index);
        }
        place.flags.is_seldom_set = self.types.record(base.ty).is_some_and(|record| record.kind == RecordKind::Step);
        let is_union = self.types.record(base.ty).is_some_and(|record| record.kind == RecordKind::Union);
        place.flags.punned |= is_union || field.bit.is_some();
        let is_atomic = place.flags.shared;
        let bit = field.bit.map(|bit| Bit { mask: self.code.integer(Ty::I32, 1 << bit), is_atomic });
        Location { place, bit, is_raw: outer.is_raw || is_union }
    }

    fn relocated(&mut self, own: Place, record: TypeId, field: u32) -> Location {
        let address = self.address(own);
        let own = self.code.emit(Op::ReferenceTo(address), Ty::I32);
        let locator = Target::Locator { record, field, task: self.context.task };
        let found = self.call_target(locator, vec![own], Ty::I64, self.code.site);
        let offset = self.resize(found, false, Ty::I32);
        let (ty, shared) = (self.field_of(record, field).ty, self.model.tasks.len() > 1);
        let base = self.code.emit(Op::AddressOf(offset), Ty::I64);
        let flags = Flags { shared, punned: true, ..Flags::default() };
        let bit = (ty == TypeId::BOOL).then(|| {
            let mask = self.binary_with(Binary::ShiftRightUnsigned, found, 32);
            Bit { mask: self.resize(mask, false, Ty::I32), is_atomic: shared }
        });
        Location { place: Place { flags, ..Place::new(base, 0, self.types.size(ty)) }, bit, is_raw: true }
    }

    fn dereference(&mut self, expr: &Expr, reference: &'a Expr, may_be_null: bool) -> Location {
        let offset = self.value(reference);
        if may_be_null {
            let message = match self.types[reference.ty] {
                Type::Interface(_) => "the interface variable refers to no instance",
                Type::Reference { kind: ReferenceKind::InOut, .. } => "no call has bound this VAR_IN_OUT yet",
                Type::Reference { kind: ReferenceKind::Pointer, .. } => "the pointer is 0",
                _ => "the reference is NULL",
            };
            let is_null = self.compare_with(Condition::Equal, offset, 0);
            self.check(is_null, FaultKind::NullReference, expr.span, message);
        }
        self.referent(offset, reference.ty, expr.ty)
    }
}
