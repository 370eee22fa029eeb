//! Lays out structures, unions and instances.

use super::Checker;
use super::symbols::*;
use crate::diagnostic::Code;
use crate::limits;
use crate::types::{Field, Retention, Section, Type, TypeId};
use gantry_grammar::ast::{Qualifiers, TypeSpecKind};
use gantry_grammar::{Name, Span};

impl Checker<'_> {
    /// Lays out a type so that its size is known. Gives the error type if it cannot be.
    pub(super) fn complete(&mut self, ty: TypeId, needed_at: Span) -> TypeId {
        let innermost = self.model.types.innermost(ty);
        if let Some(pou) = self.pou_of(innermost).filter(|&pou| self.symbols[pou].kind.has_fields()) {
            if matches!(self.symbols[pou].layout, Lazy::Working) {
                let message = format!("`{}` would contain itself", self.symbols[pou].name);
                self.report(Code::Recursion, needed_at, message).hint("hold a reference to it instead".to_owned());
                return TypeId::ERROR;
            }
            let name = self.symbols[pou].name.clone();
            if self.lazily(|symbols| &mut symbols[pou].layout, &name, needed_at, |this| this.lay_out(pou)).is_none() {
                return TypeId::ERROR;
            }
        }
        if self.model.types.exact_size(ty) > limits::DATA_SIZE {
            let message = format!("{} takes more than the limit of {} bytes", self.type_name(ty), limits::DATA_SIZE);
            return self.fail(Code::Limit, needed_at, message).ty;
        }
        ty
    }

    /// The index of a variable among all the fields of its record.
    pub(super) fn field_index(&self, owner: PouId, position: u32) -> u32 {
        self.symbols[owner].inherited_fields + position
    }

    /// The number by which instances of a class are told apart.
    pub(super) fn class_tag(&self, pou: PouId) -> u32 {
        xxhash_rust::xxh3::xxh3_64(self.model[pou.routine()].name.upper().as_bytes()) as u32 | 1
    }

    fn lay_out(&mut self, pou: PouId) {
        let Pou { ty, kind, base, pack_mode, scope, .. } = self.symbols[pou];
        let Some(mut record) = self.model.types.record(ty).cloned() else { return };
        let mut depth = 1;
        let base = base.map(|base| self.complete(self.symbols[base].ty, record.span));
        if let Some((base, inherited)) = base.and_then(|base| Some((base, self.model.types.record(base)?))) {
            (record.base, record.size, record.align) = (Some(base), inherited.size, inherited.align);
            inherited.fields.iter().for_each(|field| _ = record.add_field(field.clone()));
            depth = self.symbols.depths.get(&base).copied().unwrap_or(depth);
        }
        let symbol = &self.symbols[pou];
        let is_polymorphic = symbol.base.is_some() || !symbol.interfaces.is_empty() || !symbol.descendants.is_empty();
        if is_polymorphic && matches!(kind, PouKind::FunctionBlock | PouKind::Class) {
            record.class_tag = Some(self.class_tag(pou));
            record.interfaces = symbol.interfaces.iter().map(|it| self.model[it.routine()].name.clone()).collect();
            (record.size, record.align) = (record.size.max(4), record.align.max(4));
        }
        self.model.puns_types |= kind == PouKind::Union && !self.symbols[scope].is_standard;
        for id in self.symbols[pou].fields.clone() {
            let mut field = self.field(pou, id);
            let inner_depth =
                self.symbols.depths.get(&self.model.types.innermost(field.ty)).map_or(0, |inner| inner + 1);
            let (size, align) = (self.model.types.exact_size(field.ty), self.model.types.align(field.ty));
            let align = align.min(pack_mode.unwrap_or(align));
            let mut offset = if kind == PouKind::Union { 0 } else { record.size.next_multiple_of(align.into()) };
            if self.is_single_bit(id) && kind != PouKind::Program {
                let shared =
                    record.fields.last().filter(|last| kind != PouKind::Union && last.bit.is_some_and(|bit| bit < 7));
                (offset, field.bit) =
                    shared.map_or((offset, Some(0)), |last| (last.offset.into(), last.bit.map(|bit| bit + 1)));
            }
            if inner_depth > limits::INSTANCE_DEPTH {
                let message = format!("instances and structures nest more than {} deep here", limits::INSTANCE_DEPTH);
                field.ty = self.fail(Code::Limit, field.span, message).ty;
            } else if offset + size > limits::DATA_SIZE {
                let message =
                    format!("with this, `{}` takes more than the limit of {} bytes", record.name, limits::DATA_SIZE);
                field.ty = self.fail(Code::Limit, field.span, message).ty;
            } else {
                (depth, field.offset) = (depth.max(inner_depth), offset as u32);
                (record.size, record.align) = (record.size.max(offset + size), record.align.max(align));
            }
            if field.ty == TypeId::ERROR {
                self.symbols[id].declared = Lazy::Done(TypeId::ERROR.into());
            }
            record.add_field(field);
        }
        // Even an empty instance has an address of its own.
        record.size = record.size.max(1).next_multiple_of(record.align.into());
        self.model.types.complete_record(ty, record);
        self.symbols.depths.insert(ty, depth);
    }

    fn field(&mut self, owner: PouId, id: VariableId) -> Field {
        let stored = self.stored_type(id);
        let span = self.symbols[id].spec.map_or(self.symbols[id].name.span, |spec| spec.span);
        let ty = self.complete(stored, span);
        let variable = &self.symbols[id];
        let name = match self.symbols[variable.scope]
            .pou
            .filter(|&method| method != owner && variable.section == Section::Instance)
        {
            Some(method) => Name::new(format!("{}:{}", self.model[method.routine()].name, variable.name)),
            None => variable.name.name.clone(),
        };
        Field {
            name,
            ty,
            offset: 0,
            bit: None,
            section: variable.section,
            constant: variable.qualifiers.constant && !matches!(variable.section, Section::Input | Section::InOut),
            retention: retention(variable.qualifiers),
            hidden: variable.hidden || variable.section == Section::Instance,
            comment: variable.syntax.and_then(|syntax| syntax.notes.comment.clone()),
            span: variable.name.span,
        }
    }

    fn is_single_bit(&mut self, id: VariableId) -> bool {
        let is_named_bit = |kind: &TypeSpecKind| matches!(kind, TypeSpecKind::Named(path) if path[0].name.is("BIT"));
        let stored = self.stored_type(id);
        self.symbols[id].spec.is_some_and(|spec| is_named_bit(&spec.kind)) && *self.kind(stored) == Type::Bool
    }
}

pub fn retention(qualifiers: Qualifiers) -> Retention {
    match qualifiers {
        Qualifiers { persistent: true, .. } => Retention::Persistent,
        Qualifiers { retain: true, .. } => Retention::Retain,
        Qualifiers { non_retain: true, .. } => Retention::NonRetain,
        _ => Retention::Inherited,
    }
}
