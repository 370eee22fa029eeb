//! A node and its attributes.

use crate::access::Role;
use crate::image::Location;
use crate::opcua::Shared;
use crate::runtime::Status;
use opcua::types::{
    AttributeId, ExtensionObject, LocalizedText, NodeClass, NodeId, ObjectTypeId, QualifiedName, VariableTypeId,
    Variant,
};
use std::cell::OnceCell;
use std::sync::Arc;

#[derive(Clone)]
pub struct Node {
    pub id: NodeId,
    pub name: QualifiedName,
    pub description: Option<String>,
    /// The type of an object or a variable.
    pub definition: Option<NodeId>,
    pub details: Details,
}

#[derive(Clone)]
pub enum Details {
    Object,
    /// `lengths` has one for each dimension, with 0 for one that is not known.
    Variable {
        data_type: NodeId,
        lengths: Vec<u32>,
        writable: bool,
        source: Source,
    },
    Method(Action),
    ObjectType {
        is_abstract: bool,
    },
    DataType {
        definition: Option<ExtensionObject>,
    },
    ReferenceType {
        inverse_name: &'static str,
    },
    /// The crate holds its other attributes.
    Standard(NodeClass),
}

type Computation = dyn Fn(&Facts<'_>) -> Option<Variant> + Send + Sync;

/// Where a value comes from.
#[derive(Clone)]
pub enum Source {
    Fixed(Variant),
    Computed(Arc<Computation>),
    Program(Location),
}

#[derive(Clone, Copy)]
pub enum Action {
    Start,
    Stop,
    Reset { cold: bool },
}

/// What computed values are made from. Those of one request share it.
pub struct Facts<'a> {
    pub shared: &'a Shared,
    status: OnceCell<Option<Status>>,
}

const READABLE: u8 = 1;
const WRITABLE: u8 = 2;

impl Node {
    pub fn new(id: NodeId, name: QualifiedName, details: Details) -> Self {
        let definition = match details {
            Details::Object => Some(ObjectTypeId::BaseObjectType.into()),
            Details::Variable { .. } => Some(VariableTypeId::BaseDataVariableType.into()),
            _ => None,
        };
        Self { id, name, description: None, definition, details }
    }

    pub fn object(id: NodeId, name: QualifiedName, definition: impl Into<NodeId>) -> Self {
        Self { definition: Some(definition.into()), ..Self::new(id, name, Details::Object) }
    }

    /// One that cannot be written.
    pub fn variable(id: NodeId, name: QualifiedName, data_type: impl Into<NodeId>, source: Source) -> Self {
        let lengths = match &source {
            Source::Fixed(Variant::Array(array)) => vec![array.values.len() as u32],
            _ => Vec::new(),
        };
        Self::new(id, name, Details::Variable { data_type: data_type.into(), lengths, writable: false, source })
    }

    pub fn property(id: NodeId, name: QualifiedName, data_type: impl Into<NodeId>, value: impl Into<Variant>) -> Self {
        let variable = Self::variable(id, name, data_type, Source::Fixed(value.into()));
        Self { definition: Some(VariableTypeId::PropertyType.into()), ..variable }
    }

    pub fn described(self, description: Option<&str>) -> Self {
        Self { description: description.map(String::from), ..self }
    }

    pub fn class(&self) -> NodeClass {
        match self.details {
            Details::Object => NodeClass::Object,
            Details::Variable { .. } => NodeClass::Variable,
            Details::Method(_) => NodeClass::Method,
            Details::ObjectType { .. } => NodeClass::ObjectType,
            Details::DataType { .. } => NodeClass::DataType,
            Details::ReferenceType { .. } => NodeClass::ReferenceType,
            Details::Standard(class) => class,
        }
    }

    pub fn display_name(&self) -> LocalizedText {
        self.name.name.as_ref().into()
    }

    /// `None` if the node has no such attribute.
    pub fn attribute(&self, attribute: AttributeId, role: Role) -> Option<Source> {
        let level = |writable: bool| Variant::Byte(if writable { READABLE | WRITABLE } else { READABLE });
        Some(Source::Fixed(match (attribute, &self.details) {
            (AttributeId::NodeId, _) => self.id.clone().into(),
            (AttributeId::NodeClass, _) => (self.class() as i32).into(),
            (AttributeId::BrowseName, _) => self.name.clone().into(),
            (AttributeId::DisplayName, _) => self.display_name().into(),
            (AttributeId::Description, _) => {
                self.description.as_deref().map_or_else(LocalizedText::null, Into::into).into()
            }
            (AttributeId::WriteMask | AttributeId::UserWriteMask, _) => 0_u32.into(),
            (AttributeId::EventNotifier, Details::Object) => 0_u8.into(),
            (_, Details::Variable { data_type, lengths, writable, source }) => match attribute {
                AttributeId::Value => return Some(source.clone()),
                AttributeId::DataType => data_type.clone().into(),
                AttributeId::ValueRank => (if lengths.is_empty() { -1 } else { lengths.len() as i32 }).into(),
                AttributeId::ArrayDimensions if lengths.is_empty() => Variant::Empty,
                AttributeId::ArrayDimensions => lengths.clone().into(),
                AttributeId::AccessLevel => level(*writable),
                AttributeId::UserAccessLevel => level(*writable && role >= Role::Operator),
                AttributeId::MinimumSamplingInterval => {
                    (crate::opcua::limits::SHORTEST_INTERVAL.as_millis() as f64).into()
                }
                AttributeId::Historizing => false.into(),
                _ => return None,
            },
            (AttributeId::Executable, Details::Method(_)) => true.into(),
            (AttributeId::UserExecutable, Details::Method(_)) => (role >= Role::Engineer).into(),
            (AttributeId::IsAbstract, &Details::ObjectType { is_abstract }) => is_abstract.into(),
            (AttributeId::IsAbstract, Details::DataType { .. } | Details::ReferenceType { .. }) => false.into(),
            (AttributeId::DataTypeDefinition, Details::DataType { definition }) => definition.clone()?.into(),
            (AttributeId::Symmetric, Details::ReferenceType { .. }) => false.into(),
            (AttributeId::InverseName, &Details::ReferenceType { inverse_name }) => {
                LocalizedText::from(inverse_name).into()
            }
            _ => return None,
        }))
    }
}

impl Source {
    pub fn computed(compute: impl Fn(&Facts<'_>) -> Option<Variant> + Send + Sync + 'static) -> Self {
        Self::Computed(Arc::new(compute))
    }
}

impl<'a> Facts<'a> {
    pub fn new(shared: &'a Shared) -> Self {
        Self { shared, status: OnceCell::new() }
    }

    pub fn status(&self) -> Option<&Status> {
        self.status.get_or_init(|| self.shared.handle.status().ok()).as_ref()
    }
}
