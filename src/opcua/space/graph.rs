//! Stored nodes, and the references between them.

use super::Node;
use super::roots::Home;
use opcua::types::NodeId;
use rustc_hash::FxHashMap;

#[derive(Default)]
pub struct Graph {
    nodes: FxHashMap<NodeId, Node>,
    /// Under both ends, also an end that is stored elsewhere.
    references: FxHashMap<NodeId, Vec<Reference>>,
    /// The nodes that list variables, which are not stored.
    pub homes: FxHashMap<NodeId, Home>,
}

#[derive(Clone)]
pub struct Reference {
    pub kind: NodeId,
    pub forward: bool,
    pub target: NodeId,
}

impl Graph {
    pub fn add(&mut self, node: Node) -> NodeId {
        let id = node.id.clone();
        self.nodes.insert(id.clone(), node);
        id
    }

    pub fn add_under(&mut self, parent: impl Into<NodeId>, kind: impl Into<NodeId>, node: Node) -> NodeId {
        let id = self.add(node);
        self.link(parent, kind, &id);
        id
    }

    pub fn link(&mut self, from: impl Into<NodeId>, kind: impl Into<NodeId>, to: impl Into<NodeId>) {
        let (from, kind, to) = (from.into(), kind.into(), to.into());
        self.references.entry(from.clone()).or_default().push(Reference::to(kind.clone(), to.clone()));
        self.references.entry(to).or_default().push(Reference::from(kind, from));
    }

    pub fn node(&self, id: &NodeId) -> Option<&Node> {
        self.nodes.get(id)
    }

    pub fn references(&self, id: &NodeId) -> &[Reference] {
        self.references.get(id).map_or(&[], Vec::as_slice)
    }
}

impl Reference {
    pub fn to(kind: impl Into<NodeId>, target: NodeId) -> Self {
        Self { kind: kind.into(), forward: true, target }
    }

    pub fn from(kind: impl Into<NodeId>, target: NodeId) -> Self {
        Self { kind: kind.into(), forward: false, target }
    }
}
