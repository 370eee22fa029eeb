//! The tree of variables, a page at a time, and the search through it.

use crate::image::{Scope, Variable};
use crate::runtime::Application;
use crate::types::{Dimension, Field, Retention, Section, Type, TypeId};
use rustc_hash::FxHashMap;
use serde::Serialize;
use std::sync::Arc;

/// An application's variables, grouped as the top of the tree shows them.
pub struct Catalogue {
    application: Arc<Application>,
    groups: Vec<Group>,
}

#[derive(Default, Serialize)]
pub struct Page {
    /// How many there are, on all pages.
    count: u64,
    nodes: Vec<Node>,
    /// A search gave up before its end.
    is_cut: bool,
}

#[derive(Default, Serialize)]
struct Node {
    /// What to ask for to get its value or its children.
    name: String,
    label: String,
    #[serde(rename = "type")]
    type_name: String,
    children: u64,
    has_value: bool,
    /// It is an instance, with code to show.
    has_source: bool,
    /// Such as `input`, `retain` or `%QX0.1`.
    tags: Vec<String>,
    comment: Option<String>,
}

struct Group {
    /// Those that are no program instance start with `:`, which no variable does.
    name: String,
    program: Option<TypeId>,
    members: Vec<Member>,
}

#[derive(Clone, Copy)]
enum Member {
    Variable(usize),
    AccessPath(usize),
}

/// Something in the tree, before it is described.
#[derive(Clone, Copy)]
enum Entry<'a> {
    Group(&'a Group),
    Member(Member),
    Field(&'a Field),
    Element(TypeId),
}

struct Search<'a> {
    catalogue: &'a Catalogue,
    /// In lower case. A name must hold them all.
    words: Vec<String>,
    only_instances: bool,
    visits: u32,
    found: Page,
}

const PAGE: u64 = 200;
const MOST_FOUND: usize = 500;
const MOST_VISITS: u32 = 2_000_000;

impl Catalogue {
    pub fn new(application: Arc<Application>) -> Self {
        let image = &application.image;
        let group = |name: String, program: Option<TypeId>| Group { name, program, members: Vec::new() };
        let programs = image.programs.iter().enumerate();
        let mut groups: Vec<Group> =
            programs.map(|(index, it)| group(image.program_name(index), Some(it.ty))).collect();
        let mut others = FxHashMap::default();
        for (index, variable) in image.variables.iter().enumerate().filter(|(_, variable)| !variable.hidden) {
            let title = match &variable.scope {
                Scope::Program(program) => {
                    groups[*program].members.push(Member::Variable(index));
                    continue;
                }
                Scope::Global => "Globals",
                Scope::Qualified(qualifier) => qualifier.as_str(),
                Scope::Resource(resource) => image.resources[*resource].as_str(),
            };
            let at = *others.entry(title).or_insert_with(|| {
                groups.push(group(format!(":{title}"), None));
                groups.len() - 1
            });
            groups[at].members.push(Member::Variable(index));
        }
        groups.sort_by_key(|group| group.name != ":Globals");
        if !image.access_paths.is_empty() {
            let members = (0..image.access_paths.len()).map(Member::AccessPath).collect();
            groups.push(Group { members, ..group(":Access paths".into(), None) });
        }
        Self { application: application.clone(), groups }
    }

    pub fn describes(&self, application: &Application) -> bool {
        self.application.id == application.id
    }

    /// The empty name is the top.
    pub fn children(&self, name: &str, skip: u64) -> Result<Page, String> {
        let range = skip..skip.saturating_add(PAGE);
        let (count, entries) = if name.is_empty() {
            let groups = self.groups.iter().skip(skip as usize).take(PAGE as usize);
            (self.groups.len() as u64, groups.map(|group| (group.name.clone(), Entry::Group(group))).collect())
        } else {
            let parent = match self.groups.iter().find(|group| group.name.eq_ignore_ascii_case(name)) {
                Some(group) => Entry::Group(group),
                None => Entry::Element(self.application.names.resolve(name)?.location.ty),
            };
            (self.count(parent), self.within(name, parent, range))
        };
        let describe = |(child, entry): (String, Entry<'_>)| {
            let label = child.strip_prefix(name).filter(|rest| rest.starts_with(['.', '[']));
            let label = match entry {
                Entry::Member(Member::Variable(index)) => self.application.image.variables[index].name.as_str(),
                _ => label.unwrap_or(&child).trim_start_matches(['.', ':']),
            };
            Node { label: label.to_owned(), ..self.node(child.clone(), entry) }
        };
        Ok(Page { count, nodes: entries.into_iter().map(describe).collect(), is_cut: false })
    }

    /// The outermost variables whose names hold every word, after the one that has exactly that name.
    pub fn search(&self, text: &str) -> Page {
        let (text, mut found) = (text.trim(), self.find(text, false));
        if !found.nodes.iter().any(|node| node.name.eq_ignore_ascii_case(text))
            && let Ok(target) = self.application.names.find(text)
        {
            found.nodes.insert(0, self.node(text.into(), Entry::Element(target.location.ty)));
        }
        found.nodes.sort_by_key(|node| !node.name.eq_ignore_ascii_case(text));
        Page { count: found.nodes.len() as u64, ..found }
    }

    /// The instances of the project's own POUs whose names or types hold every word.
    pub fn instances(&self, text: &str) -> Page {
        self.find(text, true)
    }

    fn find(&self, text: &str, only_instances: bool) -> Page {
        let words = text.split_whitespace().take(16).map(str::to_ascii_lowercase).collect();
        let mut search = Search { catalogue: self, words, only_instances, visits: 0, found: Page::default() };
        self.groups.iter().for_each(|group| search.visit(&group.name, Entry::Group(group)));
        Page { count: search.found.nodes.len() as u64, ..search.found }
    }

    fn type_of(&self, entry: Entry<'_>) -> Option<TypeId> {
        let image = &self.application.image;
        match entry {
            Entry::Group(group) => group.program,
            Entry::Member(Member::Variable(index)) => Some(image.variables[index].location.ty),
            Entry::Member(Member::AccessPath(index)) => Some(image.access_paths[index].location.ty),
            Entry::Field(field) => Some(field.ty),
            Entry::Element(ty) => Some(ty),
        }
    }

    fn has_source(&self, ty: TypeId) -> bool {
        // The standard library's files come after the project's.
        let own_files = self.application.project.input.units.last().map_or(0, |unit| unit.file.0);
        self.application.image.types.record(ty).is_some_and(|it| it.is_instance() && it.span.file.0 <= own_files)
    }

    fn count(&self, entry: Entry<'_>) -> u64 {
        let image = &self.application.image;
        if let Entry::Group(group) = entry {
            return group.members.len() as u64;
        }
        self.type_of(entry).map_or(0, |ty| match &image.types[ty] {
            Type::Array { dimensions, .. } => dimensions.iter().map(|dimension| dimension.length()).product(),
            _ => image.shown_fields(ty).count() as u64,
        })
    }

    /// Some of an entry's children, with their names.
    fn within<'a>(&'a self, name: &str, entry: Entry<'a>, range: std::ops::Range<u64>) -> Vec<(String, Entry<'a>)> {
        let (image, range) = (&self.application.image, range.start..range.end.min(self.count(entry)));
        if let Entry::Group(group) = entry {
            let members = range.map(|index| group.members[index as usize]);
            return members.map(|member| (self.member_name(member), Entry::Member(member))).collect();
        }
        let Some(ty) = self.type_of(entry) else { return Vec::new() };
        if let Type::Array { dimensions, element } = &image.types[ty] {
            let element = |index| (format!("{name}[{}]", subscripts(dimensions, index)), Entry::Element(*element));
            return range.map(element).collect();
        }
        let fields = image.shown_fields(ty).take(range.end as usize).skip(range.start as usize);
        fields.map(|field| (format!("{name}.{}", field.name), Entry::Field(field))).collect()
    }

    fn member_name(&self, member: Member) -> String {
        let image = &self.application.image;
        match member {
            Member::Variable(index) => image.variable_name(&image.variables[index]),
            Member::AccessPath(index) => {
                let path = &image.access_paths[index];
                path.program.map_or(path.name.to_string(), |it| format!("{}.{}", image.program_name(it), path.name))
            }
        }
    }

    fn node(&self, name: String, entry: Entry<'_>) -> Node {
        let (image, ty) = (&self.application.image, self.type_of(entry));
        let (tags, comment) = match entry {
            Entry::Member(Member::Variable(index)) => {
                let Variable { section, constant, retention, address, comment, .. } = &image.variables[index];
                let address = address.iter().map(ToString::to_string);
                (address.chain(tags(*section, *constant, *retention)).collect(), comment.clone())
            }
            Entry::Member(Member::AccessPath(index)) => {
                let path = &image.access_paths[index];
                ((!path.writable).then(|| "read-only".to_owned()).into_iter().collect(), path.comment.clone())
            }
            Entry::Field(field) => (tags(field.section, field.constant, field.retention), field.comment.clone()),
            Entry::Group(_) | Entry::Element(_) => (Vec::new(), None),
        };
        Node {
            label: name.clone(),
            name,
            type_name: ty.map(|ty| image.types.name(ty)).unwrap_or_default(),
            children: self.count(entry),
            has_value: ty.is_some_and(|ty| !matches!(image.types[ty], Type::Array { .. } | Type::Record(_))),
            has_source: ty.is_some_and(|ty| self.has_source(ty)),
            tags,
            comment: comment.or_else(|| image.types.record(ty?)?.comment.clone()),
        }
    }
}

impl<'a> Search<'a> {
    fn visit(&mut self, name: &str, entry: Entry<'a>) {
        self.visits += 1;
        self.found.is_cut |= self.visits > MOST_VISITS;
        if self.found.is_cut {
            return;
        }
        let catalogue = self.catalogue;
        let (types, ty) = (&catalogue.application.image.types, catalogue.type_of(entry));
        let holds_words = |text: String| self.words.iter().all(|word| text.contains(word.as_str()));
        let matches = ty.is_some_and(|ty| match self.only_instances {
            true => catalogue.has_source(ty) && holds_words(format!("{name} {}", types.name(ty)).to_ascii_lowercase()),
            false => holds_words(name.to_ascii_lowercase()),
        });
        if matches && self.found.nodes.len() == MOST_FOUND {
            self.found.is_cut = true;
        } else if matches {
            self.found.nodes.push(catalogue.node(name.into(), entry));
        }
        // The elements of an array of plain values differ only by their subscripts.
        let is_plain = ty.is_some_and(|ty| types.record(types.innermost(ty)).is_none());
        if is_plain || matches && !self.only_instances {
            return;
        }
        for start in (0..catalogue.count(entry)).step_by(PAGE as usize) {
            catalogue
                .within(name, entry, start..start + PAGE)
                .iter()
                .for_each(|(name, child)| self.visit(name, *child));
            if self.found.is_cut {
                return;
            }
        }
    }
}

fn tags(section: Section, constant: bool, retention: Retention) -> Vec<String> {
    let all = [
        (section == Section::Input, "input"),
        (section == Section::Output, "output"),
        (section == Section::InOut, "in-out"),
        (constant, "constant"),
        (retention == Retention::Retain, "retain"),
        (retention == Retention::Persistent, "persistent"),
    ];
    all.into_iter().filter(|(applies, _)| *applies).map(|(_, tag)| tag.to_owned()).collect()
}

fn subscripts(dimensions: &[Dimension], mut index: u64) -> String {
    let mut list = Vec::new();
    for dimension in dimensions.iter().rev() {
        list.insert(0, (dimension.low + (index % dimension.length()) as i64).to_string());
        index /= dimension.length();
    }
    list.join(", ")
}
