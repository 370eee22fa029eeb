//! The POU whose bodies are being read, and what they add to it.

use crate::diagnostic::{Code, Diagnostic};
use crate::project::importer::Importer;
use crate::project::xml::Node;
use gantry_grammar::ast::*;
use gantry_grammar::{Ident, Name};
use rustc_hash::FxHashMap;

pub struct Owner<'a> {
    pub node: Node<'a>,
    /// The POU's name. For a method, that of the POU that it is in.
    pub pou: String,
    /// The action, transition or method that is being read. Empty for the POU's own body.
    pub part: String,
    /// The types of its variables.
    pub declared: FxHashMap<Name, TypeSpec>,
    pub inline_actions: Vec<Pou>,
    /// Statements that the chart being read must run in every scan, among its actions.
    pub deferred: Vec<Statement>,
    /// Where the state of diagrams is declared. A function has nowhere.
    state_section: Option<Section>,
    state: Vec<VariableBlock>,
}

impl<'a> Owner<'a> {
    /// `outer` names the POU that a method or a property is in.
    pub fn new(node: Node<'a>, pou: &Pou, outer: Option<&Ident>) -> Self {
        let declarations = pou.blocks.iter().flat_map(|block| &block.declarations);
        let declared = declarations.flat_map(|it| it.names.iter().map(|name| (name.name.clone(), it.spec.clone())));
        Self {
            node,
            pou: outer.unwrap_or(&pou.name).to_string(),
            part: outer.map(|_| pou.name.to_string()).unwrap_or_default(),
            declared: declared.collect(),
            inline_actions: Vec::new(),
            deferred: Vec::new(),
            state_section: match pou.kind {
                PouKind::Function => None,
                PouKind::Method | PouKind::Getter | PouKind::Setter => Some(Section::Instance),
                _ => Some(Section::Var),
            },
            state: Vec::new(),
        }
    }

    pub fn keeps_state(&self) -> bool {
        self.state_section.is_some()
    }

    /// The words for the body that is being read.
    pub fn body_name(&self) -> String {
        if self.part.is_empty() { format!("`{}`", self.pou) } else { format!("`{}.{}`", self.pou, self.part) }
    }

    /// Declares a variable that lasts from scan to scan. Its name starts with the body's, so that it clashes with
    /// none in a base, and finds its value again after an online change.
    pub fn declare_state(
        &mut self,
        importer: &mut Importer,
        ending: &str,
        spec: TypeSpec,
        initial: Option<Expression>,
    ) -> Ident {
        if !self.keeps_state() && self.state.is_empty() {
            let message = "a function keeps nothing between calls, so it can have no edge and no feedback loop";
            importer.diagnostics.push(Diagnostic::new(Code::Declaration, spec.span, message));
        }
        let body = if self.part.is_empty() { self.pou.clone() } else { format!("{}_{}", self.pou, self.part) };
        let mut name = Ident::new(format!("_{body}_{ending}"), spec.span);
        if self.declared.contains_key(&name.name) {
            name = Ident::new(format!("{name}_{}", self.declared.len()), spec.span);
        }
        self.declare(&name, spec, initial);
        name
    }

    /// Declares a variable, unless the POU has.
    pub fn declare(&mut self, name: &Ident, spec: TypeSpec, initialiser: Option<Expression>) {
        if self.declared.contains_key(&name.name) {
            return;
        }
        self.declared.insert(name.name.clone(), spec.clone());
        let declaration = VariableDeclaration {
            names: vec![name.clone()],
            location: None,
            spec,
            edge: None,
            initialiser,
            notes: Notes::default(),
        };
        let (section, (qualifiers, notes)) = (self.state_section.unwrap_or(Section::Var), Default::default());
        self.state.push(VariableBlock { section, qualifiers, declarations: vec![declaration], notes, span: name.span });
    }

    pub fn add_to(mut self, pou: &mut Pou) {
        pou.blocks.append(&mut self.state);
        pou.members.append(&mut self.inline_actions);
    }
}
