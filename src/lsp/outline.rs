//! A file's declarations as a tree.

use super::positions::range_of;
use super::requests::Query;
use crate::source::Sources;
use gantry_grammar::ast::{self, Item, PouKind, TypeSpecKind};
use gantry_grammar::{Ident, Span};
use lsp_types::SymbolKind;
use serde_json::{Value, json};

struct Entry {
    name: Ident,
    kind: SymbolKind,
    /// The text to show beside the name.
    detail: Option<Span>,
    /// It covers the name and the children.
    extent: Span,
    children: Vec<Entry>,
}

impl Query<'_, '_> {
    pub fn outline(&self) -> Vec<Value> {
        let input = &self.program.input;
        let units = input.units.iter().filter(|unit| unit.file == self.file);
        as_json(&input.sources, units.flat_map(|unit| items(&unit.items)).collect())
    }
}

impl Entry {
    fn new(name: &Ident, kind: SymbolKind, extent: Span, children: Vec<Entry>) -> Self {
        let parts = children.iter().map(|child| child.extent).chain([extent]);
        let extent = parts.fold(name.span, |all, part| Span { start: all.start.min(part.start), ..all.to(part) });
        Self { name: name.clone(), kind, detail: None, extent, children }
    }

    fn leaf(name: &Ident, kind: SymbolKind) -> Self {
        Self::new(name, kind, name.span, Vec::new())
    }
}

fn as_json(sources: &Sources, mut entries: Vec<Entry>) -> Vec<Value> {
    entries.sort_by_key(|entry| entry.name.span);
    // The two halves of a property have the same name.
    entries.dedup_by_key(|entry| entry.name.span);
    let convert = |entry: Entry| {
        let detail = entry.detail.map(|span| sources.text(span)).filter(|it| it.len() < 100 && !it.contains('\n'));
        json!({
            "name": entry.name.name.as_str(),
            "detail": detail.unwrap_or_default(),
            "kind": entry.kind,
            "range": range_of(sources, entry.extent),
            "selectionRange": range_of(sources, entry.name.span),
            "children": as_json(sources, entry.children),
        })
    };
    entries.into_iter().filter(|entry| !entry.name.name.as_str().is_empty()).map(convert).collect()
}

fn items(all: &[Item]) -> Vec<Entry> {
    let entries = |item: &Item| match item {
        Item::Type(declaration) => vec![derived_type(declaration)],
        Item::Pou(syntax) => vec![pou(syntax)],
        Item::Globals { block, .. } => variables(std::slice::from_ref(block)).collect(),
        Item::Configuration(syntax) => vec![configuration(syntax)],
        Item::Namespace { path, items: inner, .. } => {
            let name = path.iter().map(|part| part.name.as_str()).collect::<Vec<_>>().join(".");
            let name = Ident::new(name, path[0].span.to(path[path.len() - 1].span));
            vec![Entry::new(&name, SymbolKind::NAMESPACE, name.span, items(inner))]
        }
        Item::InstanceSettings(_) | Item::Using(_) => Vec::new(),
    };
    all.iter().flat_map(entries).collect()
}

fn derived_type(ast::TypeDeclaration { name, spec, .. }: &ast::TypeDeclaration) -> Entry {
    match &spec.kind {
        TypeSpecKind::Structure { members, .. } | TypeSpecKind::Union(members) => {
            Entry::new(name, SymbolKind::STRUCT, spec.span, declared(members, SymbolKind::FIELD).collect())
        }
        TypeSpecKind::Enumeration { members, .. } => {
            let members = members.iter().map(|member| Entry::leaf(&member.name, SymbolKind::ENUM_MEMBER));
            Entry::new(name, SymbolKind::ENUM, spec.span, members.collect())
        }
        _ => Entry { detail: Some(spec.span), ..Entry::new(name, SymbolKind::TYPE_PARAMETER, spec.span, Vec::new()) },
    }
}

fn pou(syntax: &ast::Pou) -> Entry {
    let kind = match syntax.kind {
        PouKind::Function => SymbolKind::FUNCTION,
        PouKind::FunctionBlock | PouKind::Class => SymbolKind::CLASS,
        PouKind::Program => SymbolKind::MODULE,
        PouKind::Interface => SymbolKind::INTERFACE,
        PouKind::Method | PouKind::Action => SymbolKind::METHOD,
        PouKind::Getter | PouKind::Setter => SymbolKind::PROPERTY,
    };
    let steps = if let ast::Body::Chart(chart) = &syntax.body { &chart.steps[..] } else { &[] };
    let steps = steps.iter().map(|step| Entry::leaf(&step.name, SymbolKind::EVENT));
    let children = variables(&syntax.blocks).chain(syntax.members.iter().map(pou)).chain(steps).collect();
    Entry { detail: syntax.result.as_ref().map(|it| it.span), ..Entry::new(&syntax.name, kind, syntax.span, children) }
}

fn configuration(syntax: &ast::Configuration) -> Entry {
    let mut children: Vec<Entry> = variables(&syntax.globals).collect();
    children.extend(syntax.access_paths.iter().map(|path| Entry::leaf(&path.name, SymbolKind::PROPERTY)));
    for resource in &syntax.resources {
        let tasks = resource.tasks.iter().map(|task| Entry::leaf(&task.name, SymbolKind::EVENT));
        let programs = resource.programs.iter().map(|program| Entry::leaf(&program.name, SymbolKind::OBJECT));
        let contents = variables(&resource.globals).chain(tasks).chain(programs);
        match &resource.name {
            Some(name) => children.push(Entry::new(name, SymbolKind::PACKAGE, name.span, contents.collect())),
            None => children.extend(contents),
        }
    }
    Entry::new(&syntax.name, SymbolKind::PACKAGE, syntax.name.span, children)
}

fn variables(blocks: &[ast::VariableBlock]) -> impl Iterator<Item = Entry> {
    let kind = |block: &ast::VariableBlock| {
        if block.qualifiers.constant { SymbolKind::CONSTANT } else { SymbolKind::VARIABLE }
    };
    blocks.iter().flat_map(move |block| declared(&block.declarations, kind(block)))
}

fn declared(declarations: &[ast::VariableDeclaration], kind: SymbolKind) -> impl Iterator<Item = Entry> {
    declarations.iter().flat_map(move |declaration| {
        declaration
            .names
            .iter()
            .map(move |name| Entry { detail: Some(declaration.spec.span), ..Entry::leaf(name, kind) })
    })
}
