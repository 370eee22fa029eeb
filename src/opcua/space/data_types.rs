//! The program's own types: DataTypes for structures and enumerations, ObjectTypes for POUs.

use super::companion::{self, FUNCTION_BLOCK_TYPE, PROGRAM_TYPE};
use super::graph::Graph;
use super::{Details, Model, Node, own_browse_name, own_id};
use crate::types::{Field, RecordKind, Type, TypeId};
use opcua::types::ReferenceTypeId::{HasEncoding, HasProperty, HasSubtype};
use opcua::types::{
    DataTypeId, EnumDefinition, EnumField, EnumValueType, ExtensionObject, LocalizedText, NodeId, ObjectTypeId,
    StructureDefinition, StructureField, StructureType, VariantScalarTypeId as Wire,
};
use rustc_hash::FxHashSet;

/// Adds the types that clients can meet. Those of hidden variables stay hidden.
pub fn add(graph: &mut Graph, model: &Model) {
    let image = &model.application.image;
    let used = model.roots.iter().map(|root| model.root_place(root).location.ty);
    let (mut waiting, mut seen): (Vec<TypeId>, FxHashSet<TypeId>) = Default::default();
    waiting.extend(used.collect::<FxHashSet<_>>());
    waiting.sort();
    while let Some(ty) = waiting.pop().map(|ty| image.types.innermost(ty)) {
        if seen.insert(ty) {
            waiting.extend(image.shown_fields(ty).map(|field| field.ty));
            add_type(graph, model, ty);
        }
    }
    image.programs.iter().for_each(|program| add_type(graph, model, program.ty));
}

impl Model {
    /// The DataType of a value or of an array's elements, or the ObjectType of an instance.
    pub(super) fn type_node(&self, ty: TypeId) -> NodeId {
        let types = &self.application.image.types;
        let (ty, own) = (types.innermost(ty), |ty| own_id(format!("#Type.{}", self.codec.type_name(ty))));
        match (&types[ty], self.codec.wire(ty)) {
            (_, None) if types.record(ty).is_none_or(|it| it.kind == RecordKind::Step) => {
                ObjectTypeId::BaseObjectType.into()
            }
            (_, None | Some(Wire::ExtensionObject)) => own(ty),
            (Type::Enumeration(_), _) if self.codec.is_enumeration(ty) => own(ty),
            (Type::Enumeration(_) | Type::Subrange { .. }, _) => self.type_node(types.underlying(ty)),
            (Type::Bits { .. } | Type::Time { .. } | Type::Char(_), Some(wire)) => {
                companion::data_type(&types.name(ty)).unwrap_or_else(|| built_in(wire))
            }
            (_, Some(wire)) => built_in(wire),
        }
    }

    /// The values that an enumeration names, as the value of an `EnumValues` property.
    pub(super) fn enum_values(&self, ty: TypeId) -> Vec<ExtensionObject> {
        let members = self.application.image.types.enumeration(ty).into_iter().flat_map(|it| &it.members);
        let values = members.map(|(name, value)| EnumValueType {
            value: *value as i64,
            display_name: name.as_str().into(),
            description: LocalizedText::null(),
        });
        values.map(ExtensionObject::from_message).collect()
    }
}

fn add_type(graph: &mut Graph, model: &Model, ty: TypeId) {
    let (types, id) = (&model.application.image.types, model.type_node(ty));
    if id.namespace != super::PLC || graph.node(&id).is_some() {
        return;
    }
    let name = model.codec.type_name(ty);
    let comment = types.record(ty).and_then(|record| record.comment.as_deref());
    let node = |details| Node::new(id.clone(), own_browse_name(&name), details).described(comment);
    let defined = |definition| node(Details::DataType { definition: Some(definition) });
    if let Some(enumeration) = types.enumeration(ty) {
        let fields = enumeration.members.iter().map(|(name, value)| EnumField {
            value: *value as i64,
            display_name: name.as_str().into(),
            description: LocalizedText::null(),
            name: name.as_str().into(),
        });
        let definition = ExtensionObject::from_message(EnumDefinition { fields: Some(fields.collect()) });
        graph.add_under(DataTypeId::Enumeration, HasSubtype, defined(definition));
        let property = |property: &str, data_type: DataTypeId, value: opcua::types::Variant| {
            Node::property(own_id(format!("#Type.{name}#{property}")), property.into(), data_type, value)
        };
        let property = if enumeration.members.iter().zip(0..).all(|(member, index)| member.1 == index) {
            let names: Vec<LocalizedText> = enumeration.members.iter().map(|member| member.0.as_str().into()).collect();
            property("EnumStrings", DataTypeId::LocalizedText, names.into())
        } else {
            property("EnumValues", DataTypeId::EnumValueType, model.enum_values(ty).into())
        };
        graph.add_under(&id, HasProperty, property);
    } else if model.codec.wire(ty).is_some() {
        let encoding =
            Node::object(model.codec.encoding_id(ty), "Default Binary".into(), ObjectTypeId::DataTypeEncodingType);
        let definition = ExtensionObject::from_message(StructureDefinition {
            default_encoding_id: graph.add_under(&id, HasEncoding, encoding),
            base_data_type: DataTypeId::Structure.into(),
            structure_type: StructureType::Structure,
            fields: Some(model.codec.fields(ty).map(|field| structure_field(model, field)).collect()),
        });
        graph.add_under(DataTypeId::Structure, HasSubtype, defined(definition));
    } else {
        let is_program = types.record(ty).is_some_and(|record| record.kind == RecordKind::Program);
        let supertype = if is_program { PROGRAM_TYPE } else { FUNCTION_BLOCK_TYPE };
        graph.add_under(supertype, HasSubtype, node(Details::ObjectType { is_abstract: false }));
    }
}

/// The number of a built-in type on the wire is that of its DataType.
fn built_in(wire: Wire) -> NodeId {
    NodeId::new(0, wire as u32)
}

fn structure_field(model: &Model, field: &Field) -> StructureField {
    let (dimensions, _) = model.codec.shape(field.ty);
    let count = dimensions.iter().map(|dimension| dimension.length() as u32).reduce(|count, length| count * length);
    // Some clients load a structure only if each field is of a built-in type or of one with a definition.
    let declared = model.type_node(field.ty);
    let plain = model.codec.wire(field.ty).filter(|_| declared.namespace == super::PLCOPEN);
    StructureField {
        name: field.name.as_str().into(),
        description: field.comment.as_deref().map_or_else(LocalizedText::null, Into::into),
        data_type: plain.map_or(declared, built_in),
        value_rank: if count.is_some() { 1 } else { -1 },
        array_dimensions: count.map(|count| vec![count]),
        max_string_length: 0,
        is_optional: false,
    }
}
