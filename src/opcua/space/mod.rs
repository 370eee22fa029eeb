//! The address space. The standard's nodes and a small frame are stored. Variables' nodes are derived from the image
//! when they are asked for, so neither the size of a program nor an online change costs much.

mod change;
mod companion;
mod data_types;
mod frame;
mod graph;
mod members;
mod node;
mod roots;
mod standard;
mod status;

pub use change::ModelChange;
pub use graph::Reference;
pub use members::Place;
pub use node::{Action, Details, Facts, Node, Source};
pub use standard::Standard;

use super::Shared;
use super::value::Codec;
use crate::runtime::{Application, Handle};
use graph::Graph;
use opcua::types::{Identifier, NodeId, QualifiedName};
use parking_lot::Mutex;
use roots::Roots;
use std::borrow::Cow;
use std::collections::VecDeque;
use std::sync::{Arc, LazyLock};

pub struct Space {
    /// Thousands of nodes, which a controller with no client can do without.
    pub standard: LazyLock<Standard>,
    model: Mutex<Arc<Model>>,
    /// The latest, oldest first.
    changes: Mutex<VecDeque<Arc<ModelChange>>>,
}

/// The nodes that one application brings.
pub struct Model {
    pub application: Arc<Application>,
    pub codec: Codec,
    roots: Roots,
    graph: Graph,
}

/// The whole address space at one moment, for one request.
pub struct View<'a> {
    pub shared: &'a Shared,
    pub model: Arc<Model>,
}

/// Namespace indices. They never change, since clients store them. 1 is the server's own.
const PLC: u16 = 2;
const DI: u16 = 3;
const PLCOPEN: u16 = 4;
const NAMESPACES: [&str; 3] =
    ["urn:gantry:plc", "http://opcfoundation.org/UA/DI/", "http://PLCopen.org/OpcUa/IEC61131-3/"];

const REMEMBERED_CHANGES: usize = 16;

/// What is not a variable has a `#` in its name, which no variable has.
pub fn own_id(name: impl Into<String>) -> NodeId {
    NodeId::new(PLC, name.into())
}

impl Space {
    pub fn new(handle: &Handle) -> Self {
        let model = Mutex::new(Arc::new(Model::new(handle.application())));
        Self { standard: LazyLock::new(Standard::new), model, changes: Mutex::default() }
    }

    /// That of the application which runs now.
    pub fn model(&self, handle: &Handle) -> Arc<Model> {
        let mut model = self.model.lock();
        let application = handle.application();
        if model.application.id != application.id {
            let next = Arc::new(Model::new(application));
            let mut changes = self.changes.lock();
            if changes.len() == REMEMBERED_CHANGES {
                changes.pop_front();
            }
            changes.push_back(Arc::new(ModelChange::between(&model, &next)));
            *model = next;
        }
        model.clone()
    }

    /// The online changes after one application, up to another.
    pub fn changes(&self, after: u64, up_to: u64) -> Vec<Arc<ModelChange>> {
        self.changes.lock().iter().filter(|it| (after + 1..=up_to).contains(&it.application)).cloned().collect()
    }
}

impl Model {
    fn new(application: Arc<Application>) -> Self {
        let (codec, roots) = (Codec::new(application.image.clone()), Roots::new(&application));
        let mut model = Self { application, codec, roots, graph: Graph::default() };
        let mut graph = Graph::default();
        companion::add(&mut graph);
        data_types::add(&mut graph, &model);
        frame::add(&mut graph, &model);
        model.graph = graph;
        model
    }

    pub fn node(&self, id: &NodeId) -> Option<Cow<'_, Node>> {
        self.graph.node(id).map(Cow::Borrowed).or_else(|| self.derived_node(own_name(id)?).map(Cow::Owned))
    }

    /// The variable, member or element that a NodeId names.
    pub fn place(&self, id: &NodeId) -> Option<Place> {
        self.place_named(own_name(id)?)
    }
}

impl<'a> View<'a> {
    pub fn new(shared: &'a Shared) -> Self {
        Self { shared, model: shared.space.model(&shared.handle) }
    }

    pub fn node(&self, id: &NodeId) -> Option<Cow<'_, Node>> {
        if id.namespace == 0 { self.shared.space.standard.node(id).map(Cow::Owned) } else { self.model.node(id) }
    }

    /// A node's references in both directions, in a fixed order, without the first `skip`. Skipping costs little.
    pub fn references(&self, id: &NodeId, skip: usize) -> impl Iterator<Item = Reference> {
        let mut few = self.few_references(id);
        let many = self.model.listed(id, skip.saturating_sub(few.len()));
        few.drain(..skip.min(few.len()));
        few.into_iter().chain(many)
    }

    /// Those references that could lead to a node of that name.
    pub fn references_towards(&self, id: &NodeId, name: &QualifiedName) -> Vec<Reference> {
        let mut references = self.few_references(id);
        references.extend(self.model.listed_as(id, name.name.as_ref()));
        references
    }

    fn few_references(&self, id: &NodeId) -> Vec<Reference> {
        let mut references = self.shared.space.standard.references(id);
        references.extend_from_slice(self.model.graph.references(id));
        references.extend(own_name(id).into_iter().flat_map(|name| self.model.derived_references(name)));
        let definition = (id.namespace != 0).then(|| self.model.node(id)?.definition.clone()).flatten();
        references.extend(definition.map(|it| Reference::to(opcua::types::ReferenceTypeId::HasTypeDefinition, it)));
        references
    }
}

fn own_name(id: &NodeId) -> Option<&str> {
    match &id.identifier {
        Identifier::String(name) if id.namespace == PLC && name.as_ref().len() <= super::limits::NODE_ID_LENGTH => {
            Some(name.as_ref())
        }
        _ => None,
    }
}

fn own_browse_name(name: &str) -> QualifiedName {
    QualifiedName::new(PLC, name)
}
