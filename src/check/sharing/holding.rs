//! What values of a type hold, and what a reference can lead to.

use crate::types::{ReferenceKind, Type, TypeId, Types};
use rustc_hash::FxHashSet;

/// Adds the type, its bases, and the types of all that is stored within it.
pub fn collect_parts(types: &Types, ty: TypeId, parts: &mut FxHashSet<TypeId>) {
    let mut waiting = vec![ty];
    while let Some(ty) = waiting.pop() {
        if !parts.insert(ty) {
            continue;
        }
        if let Type::Array { element, .. } = types[ty] {
            waiting.push(element);
        }
        if let Some(record) = types.record(ty) {
            waiting.extend(record.fields.iter().map(|field| field.ty).chain(record.base));
        }
    }
}

/// Whether it is a reference that outlasts a call.
pub fn is_lasting_reference(types: &Types, ty: TypeId) -> bool {
    match types[ty] {
        Type::Reference { kind, .. } => kind != ReferenceKind::InOut,
        Type::Interface(_) => true,
        _ => false,
    }
}

/// Whether a reference of the first type can hold the address of a place of the second.
pub fn can_lead_to(types: &Types, reference: TypeId, place: TypeId) -> bool {
    match &types[reference] {
        Type::Reference { kind: ReferenceKind::Pointer, .. } => true,
        // An assignment attempt may turn a reference to an instance into one to a related class.
        &Type::Reference { target, .. } => {
            target == place || is_polymorphic(types, target) && is_polymorphic(types, place)
        }
        Type::Interface(_) => is_polymorphic(types, place),
        // The memory functions take plain integers.
        _ => true,
    }
}

fn is_polymorphic(types: &Types, ty: TypeId) -> bool {
    types.record(ty).is_some_and(|record| record.class_tag.is_some())
}
