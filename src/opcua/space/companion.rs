//! The parts of OPC 10000-100 (Devices, 1.04) and OPC 30000 (IEC 61131-3, 1.02) that this server uses, with their
//! published NodeIds and names.

use super::graph::Graph;
use super::{DI, Details, NAMESPACES, Node, PLC, PLCOPEN, own_id};
use opcua::nodes::DefaultTypeTree;
use opcua::types::ReferenceTypeId::{HasComponent, HasModellingRule, HasProperty, HasSubtype, Organizes};
use opcua::types::{DataTypeId, DateTime, NodeClass, NodeId, ObjectId, ObjectTypeId, QualifiedName, Variant};

/// A namespace index and a number.
pub type Id = (u16, u32);

pub const DEVICE_SET: Id = (DI, 5001);
pub const CONFIGURABLE_OBJECT_TYPE: Id = (DI, 1004);
pub const FUNCTIONAL_GROUP_TYPE: Id = (DI, 1005);
pub const CONFIGURATION_TYPE: Id = (PLCOPEN, 1001);
pub const RESOURCE_TYPE: Id = (PLCOPEN, 1002);
pub const PROGRAM_TYPE: Id = (PLCOPEN, 1004);
pub const FUNCTION_BLOCK_TYPE: Id = (PLCOPEN, 1005);
pub const TASK_TYPE: Id = (PLCOPEN, 1006);
pub const HAS_INPUT_VAR: Id = (PLCOPEN, 4001);
pub const HAS_OUTPUT_VAR: Id = (PLCOPEN, 4002);
pub const HAS_IN_OUT_VAR: Id = (PLCOPEN, 4003);
pub const HAS_LOCAL_VAR: Id = (PLCOPEN, 4004);
pub const HAS_EXTERNAL_VAR: Id = (PLCOPEN, 4005);
pub const WITH: Id = (PLCOPEN, 4006);

const BASE_OBJECT_TYPE: Id = (0, ObjectTypeId::BaseObjectType as u32);

/// Each with its supertype, and whether it is abstract.
const OBJECT_TYPES: [(Id, &str, Id, bool); 12] = [
    ((DI, 1001), "TopologyElementType", BASE_OBJECT_TYPE, true),
    ((DI, 15063), "ComponentType", (DI, 1001), true),
    ((DI, 1002), "DeviceType", (DI, 15063), true),
    ((DI, 1003), "BlockType", (DI, 1001), true),
    (CONFIGURABLE_OBJECT_TYPE, "ConfigurableObjectType", BASE_OBJECT_TYPE, false),
    (FUNCTIONAL_GROUP_TYPE, "FunctionalGroupType", (0, ObjectTypeId::FolderType as u32), false),
    (CONFIGURATION_TYPE, "CtrlConfigurationType", (DI, 1001), false),
    (RESOURCE_TYPE, "CtrlResourceType", (DI, 1002), false),
    ((PLCOPEN, 1003), "CtrlProgramOrganizationUnitType", (DI, 1003), true),
    (PROGRAM_TYPE, "CtrlProgramType", (PLCOPEN, 1003), true),
    (FUNCTION_BLOCK_TYPE, "CtrlFunctionBlockType", (PLCOPEN, 1003), true),
    (TASK_TYPE, "CtrlTaskType", BASE_OBJECT_TYPE, false),
];

/// Each with its inverse name and its supertype.
const REFERENCE_TYPES: [(Id, &str, &str, u32); 6] = [
    (HAS_INPUT_VAR, "HasInputVar", "InputVarOf", HasComponent as u32),
    (HAS_OUTPUT_VAR, "HasOutputVar", "OutputVarOf", HasComponent as u32),
    (HAS_IN_OUT_VAR, "HasInOutVar", "InOutVarOf", HasComponent as u32),
    (HAS_LOCAL_VAR, "HasLocalVar", "LocalVarOf", HasComponent as u32),
    (HAS_EXTERNAL_VAR, "HasExternalVar", "ExternalVarOf", Organizes as u32),
    (WITH, "With", "Executes", opcua::types::ReferenceTypeId::NonHierarchicalReferences as u32),
];

/// STRING is not here: ours is not limited to single-byte characters, so it goes as String.
const DATA_TYPES: [(u32, &str, DataTypeId); 14] = [
    (3001, "BYTE", DataTypeId::Byte),
    (3002, "WORD", DataTypeId::UInt16),
    (3003, "DWORD", DataTypeId::UInt32),
    (3004, "LWORD", DataTypeId::UInt64),
    (3005, "TIME", DataTypeId::Int64),
    (3006, "LTIME", DataTypeId::Int64),
    (3007, "DATE", DataTypeId::DateTime),
    (3008, "TOD", DataTypeId::UInt32),
    (3009, "LTOD", DataTypeId::Int64),
    (3010, "DT", DataTypeId::DateTime),
    (3011, "CHAR", DataTypeId::Byte),
    (3012, "WCHAR", DataTypeId::UInt16),
    (3014, "LDATE", DataTypeId::Int64),
    (3015, "LDT", DataTypeId::Int64),
];

/// The objects that the types declare: owner, number, name, type, and whether every instance has it.
const PARTS: [(Id, u32, &str, Id, bool); 7] = [
    (CONFIGURATION_TYPE, 5004, "Resources", CONFIGURABLE_OBJECT_TYPE, true),
    (CONFIGURATION_TYPE, 5006, "GlobalVars", FUNCTIONAL_GROUP_TYPE, false),
    (CONFIGURATION_TYPE, 5007, "AccessVars", FUNCTIONAL_GROUP_TYPE, false),
    (CONFIGURATION_TYPE, 5010, "Status", FUNCTIONAL_GROUP_TYPE, false),
    (RESOURCE_TYPE, 5014, "Tasks", CONFIGURABLE_OBJECT_TYPE, true),
    (RESOURCE_TYPE, 5016, "Programs", CONFIGURABLE_OBJECT_TYPE, true),
    (RESOURCE_TYPE, 5018, "GlobalVars", FUNCTIONAL_GROUP_TYPE, false),
];

/// The DataType for an elementary IEC type, if it is not simply a built-in one.
pub fn data_type(name: &str) -> Option<NodeId> {
    DATA_TYPES.iter().find(|it| it.1 == name).map(|it| NodeId::new(PLCOPEN, it.0))
}

pub fn add_reference_types(types: &mut DefaultTypeTree) {
    for (id, _, _, supertype) in REFERENCE_TYPES {
        types.add_type_node(&id.into(), &NodeId::new(0, supertype), NodeClass::ReferenceType);
    }
}

pub fn add(graph: &mut Graph) {
    let node = |id: Id, name: &str, details| Node::new(id.into(), QualifiedName::new(id.0, name), details);
    let rule = |mandatory| if mandatory { ObjectId::ModellingRule_Mandatory } else { ObjectId::ModellingRule_Optional };
    graph.add_under(ObjectId::ObjectsFolder, Organizes, node(DEVICE_SET, "DeviceSet", Details::Object));
    for (id, name, supertype, is_abstract) in OBJECT_TYPES {
        graph.add_under(supertype, HasSubtype, node(id, name, Details::ObjectType { is_abstract }));
    }
    for (id, name, inverse_name, supertype) in REFERENCE_TYPES {
        graph.add_under((0, supertype), HasSubtype, node(id, name, Details::ReferenceType { inverse_name }));
    }
    for (number, name, supertype) in DATA_TYPES {
        graph.add_under(supertype, HasSubtype, node((PLCOPEN, number), name, Details::DataType { definition: None }));
    }
    for (owner, number, name, definition, mandatory) in PARTS {
        let part = Node::object((PLCOPEN, number).into(), QualifiedName::new(PLCOPEN, name), definition);
        let part = graph.add_under(owner, HasComponent, part);
        graph.link(part, HasModellingRule, rule(mandatory));
    }
    let properties = [(6004, "Priority", DataTypeId::UInt32), (6005, "Interval", DataTypeId::String)];
    for (number, name, data_type) in properties.into_iter().chain([(6006, "Single", DataTypeId::String)]) {
        let name = QualifiedName::new(PLCOPEN, name);
        let property = Node::property((PLCOPEN, number).into(), name, data_type, Variant::Empty);
        let property = graph.add_under(TASK_TYPE, HasProperty, property);
        graph.link(property, HasModellingRule, rule(number == 6004));
    }
    add_namespace(graph, DI, "1.04.0", DateTime::ymd(2022, 11, 3));
    add_namespace(graph, PLCOPEN, "1.02", DateTime::ymd(2020, 11, 25));
    add_namespace(graph, PLC, env!("CARGO_PKG_VERSION"), DateTime::null());
}

fn add_namespace(graph: &mut Graph, index: u16, version: &str, published: DateTime) {
    let uri = NAMESPACES[usize::from(index - PLC)];
    let id =
        |number: u32| if index == PLC { own_id(format!("#Namespace.{number}")) } else { NodeId::new(index, number) };
    let object = Node::object(id(15001), QualifiedName::new(index, uri), ObjectTypeId::NamespaceMetadataType);
    let object = graph.add_under(ObjectId::Server_Namespaces, HasComponent, object);
    let properties: [(&str, DataTypeId, Variant); 7] = [
        ("NamespaceUri", DataTypeId::String, uri.into()),
        ("NamespaceVersion", DataTypeId::String, version.into()),
        ("NamespacePublicationDate", DataTypeId::DateTime, published.into()),
        ("IsNamespaceSubset", DataTypeId::Boolean, (index != PLC).into()),
        ("StaticNodeIdTypes", DataTypeId::IdType, Vec::<i32>::new().into()),
        ("StaticNumericNodeIdRange", DataTypeId::NumericRange, Vec::<String>::new().into()),
        ("StaticStringNodeIdPattern", DataTypeId::String, "".into()),
    ];
    for ((name, data_type, value), number) in properties.into_iter().zip(15002..) {
        graph.add_under(&object, HasProperty, Node::property(id(number), name.into(), data_type, value));
    }
}
