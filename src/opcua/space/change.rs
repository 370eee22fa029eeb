//! The event that tells clients of an online change.

use super::{Model, frame, own_id};
use opcua::crypto::random;
use opcua::nodes::BaseEventType;
use opcua::types::event_field::EventField;
use opcua::types::{
    AttributeId, DateTime, ExtensionObject, ModelChangeStructureDataType, ModelChangeStructureVerbMask as Verb, NodeId,
    ObjectId, ObjectTypeId, SimpleAttributeOperand, Variant,
};

pub struct ModelChange {
    /// The one that came.
    pub application: u64,
    base: BaseEventType,
    changes: Variant,
}

/// With more, the event names only the configuration, and clients browse again.
const MOST_NAMED: usize = 1000;

impl ModelChange {
    pub(super) fn between(old: &Model, new: &Model) -> Self {
        let change = |affected, verb| ModelChangeStructureDataType { affected, affected_type: NodeId::null(), verb };
        let missing = |from: &'_ Model, to: &'_ Model, verb: Verb| {
            let names = from.roots.iter().map(|root| root.name(&from.application.image));
            let names = names.filter(|name| to.roots.find(name).is_none()).take(MOST_NAMED + 1);
            names.map(|name| change(own_id(name), verb as u8)).collect::<Vec<_>>()
        };
        let retyped = new.roots.iter().filter_map(|root| {
            let name = root.name(&new.application.image);
            let (before, after) = (old.root_place(old.roots.find(&name)?), new.root_place(root));
            let differs = old.codec.fingerprint(before.location.ty) != new.codec.fingerprint(after.location.ty);
            differs.then(|| change(own_id(name), Verb::DataTypeChanged as u8))
        });
        let mut changes = [missing(new, old, Verb::NodeAdded), missing(old, new, Verb::NodeDeleted)].concat();
        changes.extend(retyped.take(MOST_NAMED + 1));
        if changes.len() > MOST_NAMED {
            changes.clear();
        }
        changes.push(change(own_id(frame::CONFIGURATION), Verb::ReferenceAdded as u8 | Verb::ReferenceDeleted as u8));
        let base = BaseEventType {
            event_id: random::byte_string(16),
            event_type: ObjectTypeId::GeneralModelChangeEventType.into(),
            source_node: ObjectId::Server.into(),
            source_name: "Server".into(),
            time: DateTime::now(),
            receive_time: DateTime::now(),
            message: format!("Online change to program {}", new.application.project.checksum()).into(),
            severity: 100,
            ..Default::default()
        };
        let changes = changes.into_iter().map(ExtensionObject::from_message).collect::<Vec<_>>().into();
        Self { application: new.application.id, base, changes }
    }

    pub fn is_of_type(id: &NodeId) -> bool {
        use ObjectTypeId::{BaseEventType, BaseModelChangeEventType, GeneralModelChangeEventType};
        [BaseEventType, BaseModelChangeEventType, GeneralModelChangeEventType].iter().any(|it| id == it)
    }

    /// Null if it has no such field.
    pub fn field(&self, wanted: &SimpleAttributeOperand) -> Variant {
        if !Self::is_of_type(&wanted.type_definition_id) || wanted.attribute_id != AttributeId::Value as u32 {
            return Variant::Empty;
        }
        match wanted.browse_path.as_deref().unwrap_or_default() {
            [name] if *name == "Changes".into() => self.changes.range_of(&wanted.index_range).unwrap_or_default(),
            path => self.base.get_value(AttributeId::Value, &wanted.index_range, path),
        }
    }
}
