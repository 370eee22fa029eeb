//! Namespace 0: the standard's own nodes, and the values that describe this server.

use super::{Details, Facts, NAMESPACES, Node, Reference, Source};
use crate::opcua::endpoints::PRODUCT_URI;
use crate::opcua::{Shared, limits};
use opcua::core_namespace::CoreNamespace;
use opcua::nodes::{DefaultTypeTree, NamespaceMap, ReferenceDirection};
use opcua::server::address_space::AddressSpace;
use opcua::types::{
    AttributeId, BrowseDirection, BuildInfo, DataEncoding, DateTime, ExtensionObject, LocalizedText, NodeId,
    NumericRange, ObjectId, ReferenceTypeId, ServerState, ServerStatusDataType, TimestampsToReturn, VariableId,
    Variant,
};

pub struct Standard {
    pub types: DefaultTypeTree,
    nodes: AddressSpace,
}

/// The other parts of the Server object stand for features that this server does not have.
const SERVER_PARTS: [&str; 10] = [
    "ServerArray",
    "NamespaceArray",
    "ServerStatus",
    "ServiceLevel",
    "Auditing",
    "ServerCapabilities",
    "ServerDiagnostics",
    "VendorServerInfo",
    "ServerRedundancy",
    "Namespaces",
];

impl Standard {
    pub(super) fn new() -> Self {
        let (mut nodes, mut types) = (AddressSpace::new(), DefaultTypeTree::new());
        nodes.import_node_set(&CoreNamespace, &mut NamespaceMap::new());
        nodes.load_into_type_tree(&mut types);
        super::companion::add_reference_types(&mut types);
        Self { types, nodes }
    }

    pub(super) fn node(&self, id: &NodeId) -> Option<Node> {
        let stored = self.nodes.find_node(id)?.as_node();
        let mut node = Node::new(id.clone(), stored.browse_name().clone(), Details::Standard(stored.node_class()));
        let filter = Some((ReferenceTypeId::HasTypeDefinition, false));
        let mut definitions = self.nodes.find_references(id, filter, &self.types, BrowseDirection::Forward);
        node.definition = definitions.next().map(|reference| reference.target_node.clone());
        Some(node)
    }

    /// One that `Node::attribute` does not know.
    pub fn attribute(&self, id: &NodeId, attribute: AttributeId, shared: &Shared) -> Option<Source> {
        let stored = self.nodes.find_node(id)?.as_node();
        let known =
            stored.get_attribute(TimestampsToReturn::Neither, attribute, &NumericRange::None, &DataEncoding::Binary);
        Some(Source::Fixed(match (attribute, id.as_variable_id()) {
            (AttributeId::Value, Ok(variable)) if server_value(variable, &Facts::new(shared)).is_some() => {
                return Some(Source::computed(move |facts| server_value(variable, facts)));
            }
            (AttributeId::AccessLevel | AttributeId::UserAccessLevel, _) => known.map(|_| 1_u8)?.into(),
            (AttributeId::Executable | AttributeId::UserExecutable, _) => known.map(|_| false)?.into(),
            (AttributeId::ArrayDimensions, Ok(_)) => known.and_then(|it| it.value).unwrap_or_default(),
            _ => known?.value.unwrap_or_default(),
        }))
    }

    pub(super) fn references(&self, id: &NodeId) -> Vec<Reference> {
        let is_offered = |reference: &Reference| {
            let name = || self.nodes.find_node(&reference.target).map(|it| it.as_node().browse_name().name.as_ref());
            match id.as_object_id() {
                _ if !reference.forward || reference.kind == ReferenceTypeId::HasTypeDefinition => true,
                Ok(ObjectId::Server) => name().is_some_and(|name| SERVER_PARTS.contains(&name)),
                Ok(ObjectId::ObjectsFolder) => reference.target == ObjectId::Server,
                _ => true,
            }
        };
        let found = self.nodes.find_references(id, None::<(NodeId, bool)>, &self.types, BrowseDirection::Both);
        let found = found.map(|reference| Reference {
            kind: reference.reference_type.clone(),
            forward: reference.direction == ReferenceDirection::Forward,
            target: reference.target_node.clone(),
        });
        let mut references: Vec<_> = found.filter(is_offered).collect();
        references.sort_by_key(|reference| (reference.target.as_u32(), reference.kind.as_u32()));
        references
    }
}

fn server_value(variable: VariableId, facts: &Facts<'_>) -> Option<Variant> {
    use VariableId::*;
    let (shared, count) = (facts.shared, |count: usize| Variant::UInt32(count as u32));
    let (settings, uri) = (&shared.settings, shared.security.identity.uri.as_str());
    let texts = |texts: &[&str]| Variant::from(texts.iter().map(|&text| text.to_owned()).collect::<Vec<_>>());
    let build = || BuildInfo {
        product_uri: PRODUCT_URI.into(),
        manufacturer_name: "Gantry".into(),
        product_name: "Gantry".into(),
        software_version: env!("CARGO_PKG_VERSION").into(),
        build_number: env!("CARGO_PKG_VERSION").into(),
        build_date: DateTime::null(),
    };
    Some(match variable {
        Server_ServerArray => texts(&[uri]),
        Server_NamespaceArray => texts(&[&["http://opcfoundation.org/UA/", uri], &NAMESPACES[..]].concat()),
        Server_ServiceLevel => 255_u8.into(),
        Server_Auditing | Server_ServerDiagnostics_EnabledFlag => false.into(),
        Server_ServerRedundancy_RedundancySupport => 0_i32.into(),
        Server_ServerDiagnostics_ServerDiagnosticsSummary_CurrentSessionCount => count(shared.sessions.count()),
        Server_ServerStatus => ExtensionObject::from_message(ServerStatusDataType {
            start_time: shared.started,
            current_time: DateTime::now(),
            state: ServerState::Running,
            build_info: build(),
            ..Default::default()
        })
        .into(),
        Server_ServerStatus_StartTime => shared.started.into(),
        Server_ServerStatus_CurrentTime => DateTime::now().into(),
        Server_ServerStatus_State => (ServerState::Running as i32).into(),
        Server_ServerStatus_SecondsTillShutdown => 0_u32.into(),
        Server_ServerStatus_ShutdownReason => LocalizedText::null().into(),
        Server_ServerStatus_BuildInfo => ExtensionObject::from_message(build()).into(),
        Server_ServerStatus_BuildInfo_ProductUri => build().product_uri.into(),
        Server_ServerStatus_BuildInfo_ManufacturerName => build().manufacturer_name.into(),
        Server_ServerStatus_BuildInfo_ProductName => build().product_name.into(),
        Server_ServerStatus_BuildInfo_SoftwareVersion => build().software_version.into(),
        Server_ServerStatus_BuildInfo_BuildNumber => build().build_number.into(),
        Server_ServerStatus_BuildInfo_BuildDate => build().build_date.into(),
        Server_ServerCapabilities_LocaleIdArray => texts(&["en"]),
        Server_ServerCapabilities_ServerProfileArray => texts(&[]),
        Server_ServerCapabilities_MinSupportedSampleRate => (limits::SHORTEST_INTERVAL.as_millis() as f64).into(),
        Server_ServerCapabilities_MaxBrowseContinuationPoints => (limits::CONTINUATION_POINTS as u16).into(),
        Server_ServerCapabilities_MaxQueryContinuationPoints
        | Server_ServerCapabilities_MaxHistoryContinuationPoints => 0_u16.into(),
        Server_ServerCapabilities_MaxArrayLength => count(limits::ARRAY_LENGTH.min(settings.max_message_size.0)),
        Server_ServerCapabilities_MaxStringLength | Server_ServerCapabilities_MaxByteStringLength => {
            count(settings.max_message_size.0)
        }
        Server_ServerCapabilities_MaxSessions => settings.max_sessions.get().into(),
        Server_ServerCapabilities_MaxSubscriptionsPerSession => settings.max_subscriptions.get().into(),
        Server_ServerCapabilities_MaxMonitoredItemsPerSubscription => settings.max_monitored_items.get().into(),
        Server_ServerCapabilities_MaxMonitoredItemsQueueSize => count(limits::QUEUE_LENGTH),
        Server_ServerCapabilities_OperationLimits_MaxNodesPerRead
        | Server_ServerCapabilities_OperationLimits_MaxNodesPerWrite
        | Server_ServerCapabilities_OperationLimits_MaxNodesPerRegisterNodes
        | Server_ServerCapabilities_OperationLimits_MaxNodesPerTranslateBrowsePathsToNodeIds
        | Server_ServerCapabilities_OperationLimits_MaxMonitoredItemsPerCall => count(limits::OPERATIONS),
        Server_ServerCapabilities_OperationLimits_MaxNodesPerBrowse => count(limits::BROWSED_NODES),
        Server_ServerCapabilities_OperationLimits_MaxNodesPerMethodCall => count(limits::METHOD_CALLS),
        _ => return None,
    })
}
