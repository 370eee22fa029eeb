//! Places that are known without running anything.

use crate::check::Checker;
use crate::check::model::{InstanceId, StaticPlace};
use crate::check::tree::{Expr, ExprKind};
use crate::types::{Type, TypeId};

impl Checker<'_> {
    /// Where an expression is, unless that takes a reference or a subscript that is not constant.
    pub(super) fn static_place(&self, place: &Expr, instance: Option<InstanceId>) -> Option<StaticPlace> {
        let (model, ty) = (&self.model, place.ty);
        let whole = |root| StaticPlace { root, offset: 0, bit: model[root].bit(), ty };
        let outer = place.container().map(|base| self.static_place(base, instance));
        let within =
            |offset: u32, bit| outer?.map(|outer| StaticPlace { offset: outer.offset + offset, bit, ty, ..outer });
        match &place.kind {
            ExprKind::Static(id) => Some(whole(*id)),
            ExprKind::ProgramVariable(index) => model[instance?].variables.get(*index as usize).copied().map(whole),
            ExprKind::External(index) => {
                let external = &model.externals[*index as usize];
                external
                    .bindings
                    .get(&instance?)
                    .copied()
                    .filter(|&id| model[id].ty == model[external.fallback].ty)
                    .map(whole)
            }
            ExprKind::Field { base, index } => {
                let field = model.types.record(base.ty)?.fields.get(*index as usize)?;
                let member = within(field.offset, field.bit)?;
                let moved =
                    model.relocations_of(base.ty, *index).unwrap_or_default().iter().find(|it| it.member == member);
                Some(moved.map_or(member, |relocation| whole(relocation.located)))
            }
            ExprKind::Element { .. } => {
                within(u32::try_from(self.element_position(place)? * model.types.exact_size(ty)).ok()?, None)
            }
            ExprKind::Part { index, .. } if ty == TypeId::BOOL => within(index / 8, Some((index % 8) as u8)),
            ExprKind::Part { index, .. } => within(index * model.types.size(ty), None),
            _ => None,
        }
    }

    /// How many elements are stored before this one, if its subscripts are constants.
    pub(super) fn element_position(&self, element: &Expr) -> Option<u64> {
        let ExprKind::Element { base, subscripts } = &element.kind else { return None };
        let Type::Array { dimensions, .. } = self.kind(base.ty) else { return None };
        dimensions.iter().zip(subscripts).try_fold(0, |position: u64, (dimension, subscript)| {
            Some(
                position * dimension.length()
                    + u64::try_from(subscript.as_integer()? - i128::from(dimension.low)).ok()?,
            )
        })
    }
}
