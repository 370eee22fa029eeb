//! The nodes of variables, of their members and elements, and of their properties, derived from their NodeIds.

use super::companion::{HAS_IN_OUT_VAR, HAS_INPUT_VAR, HAS_LOCAL_VAR, HAS_OUTPUT_VAR};
use super::roots::{Home, Root, exposure, placed};
use super::{Details, Model, Node, PLCOPEN, Reference, Source, frame, own_browse_name, own_id, own_name};
use crate::image::{Location, Patch, Scope, Variable};
use crate::project::opcua::Exposure;
use crate::types::{Dimension, Field, RecordKind, Retention, Section, Type, TypeId};
use gantry_grammar::Name;
use opcua::types::ReferenceTypeId::{HasComponent, HasProperty, Organizes};
use opcua::types::{DataTypeId, NodeId, ObjectTypeId, QualifiedName, Variant};

/// Where a node's value is, and who may write it.
#[derive(Clone, Copy)]
pub struct Place {
    pub location: Location,
    right: Right,
    step: Step,
}

#[derive(Clone, Copy, PartialEq)]
enum Right {
    ReadOnly,
    /// Except for the guarded bytes in it.
    Variable,
    /// Except for constants. A READ_WRITE access path is the program's explicit leave.
    AccessPath,
}

/// The last part of a name.
#[derive(Clone, Copy)]
enum Step {
    Root(Root),
    /// A record, and the index of its field.
    Member(TypeId, u32),
    Element,
}

impl Model {
    pub fn is_writable(&self, place: Place) -> bool {
        let Location { offset, bit, ty } = place.location;
        self.may_write(place, offset, bit, self.application.image.types.size(ty))
    }

    /// Whether a write to some of a place's elements may make this patch.
    pub fn allows(&self, place: Place, patch: &Patch) -> bool {
        self.may_write(place, patch.offset, patch.bit, patch.bytes.len() as u32)
    }

    /// Whether nothing in it can be written.
    pub fn is_read_only(&self, place: Place) -> bool {
        let ty = place.location.ty;
        place.right == Right::ReadOnly || self.codec.is_reference(ty) || self.codec.wire(ty).is_none()
    }

    pub(super) fn root_place(&self, root: Root) -> Place {
        let (image, settings) = (&self.application.image, &self.application.project.settings.opcua);
        let (location, writable, right) = match root {
            Root::Variable(index) => {
                let variable = &image.variables[index as usize];
                (placed(image, variable), exposure(variable, settings) == Exposure::ReadWrite, Right::Variable)
            }
            Root::AccessPath(index) => {
                let path = &image.access_paths[index as usize];
                (path.location, path.writable, Right::AccessPath)
            }
        };
        Place { location, right: if writable { right } else { Right::ReadOnly }, step: Step::Root(root) }
    }

    pub(super) fn place_named(&self, name: &str) -> Option<Place> {
        if let Some(root) = self.roots.find(name) {
            return Some(self.root_place(root));
        }
        let (outer, last) = split(name)?;
        let (outer, image) = (self.place_named(outer)?, &self.application.image);
        let Location { offset, ty, .. } = outer.location;
        if let Some(member) = last.strip_prefix('.') {
            let record = image.types.record(ty)?;
            let index = record.field_index(&Name::new(member))?;
            let field = Some(&record.fields[index as usize]).filter(|field| !field.hidden && field.is_state())?;
            let right = if field.constant || record.kind == RecordKind::Step { Right::ReadOnly } else { outer.right };
            return Some(Place { location: image.field_location(offset, field), right, step: Step::Member(ty, index) });
        }
        let Type::Array { dimensions, element } = &image.types[ty] else { return None };
        let (mut subscripts, mut index) = (last.strip_prefix('[')?.strip_suffix(']')?.split(','), 0);
        for dimension in dimensions {
            let subscript =
                subscripts.next()?.trim().parse().ok().filter(|it| (dimension.low..=dimension.high).contains(it));
            index = index * dimension.length() + dimension.low.abs_diff(subscript?);
        }
        let location = Location { offset: offset + index as u32 * image.types.size(*element), bit: None, ty: *element };
        subscripts.next().is_none().then_some(Place { location, right: outer.right, step: Step::Element })
    }

    pub(super) fn derived_node(&self, name: &str) -> Option<Node> {
        if let Some((owner, _)) = name.split_once('#') {
            let id = own_id(name);
            return self.properties(owner, self.place_named(owner)?).into_iter().find(|property| property.id == id);
        }
        let (place, image) = (self.place_named(name)?, &self.application.image);
        let (label, comment) = match place.step {
            Step::Root(Root::Variable(index)) => {
                let variable = &image.variables[index as usize];
                (variable.name.as_str(), &variable.comment)
            }
            Step::Root(Root::AccessPath(index)) => {
                let path = &image.access_paths[index as usize];
                (path.name.as_str(), &path.comment)
            }
            Step::Member(..) => self.field(place).map(|field| (field.name.as_str(), &field.comment))?,
            Step::Element => (name.rsplit('.').next()?, &None),
        };
        let (id, label, ty) = (own_id(name), own_browse_name(label), place.location.ty);
        let lengths: Vec<u32> = self.codec.shape(ty).0.iter().map(|dimension| dimension.length() as u32).collect();
        let node = if self.codec.wire(ty).is_some() {
            let (writable, source) = (self.is_writable(place), Source::Program(place.location));
            Node::new(id, label, Details::Variable { data_type: self.type_node(ty), lengths, writable, source })
        } else if lengths.is_empty() {
            Node::object(id, label, self.type_node(ty))
        } else {
            Node::object(id, label, ObjectTypeId::BaseObjectType)
        };
        Some(node.described(comment.as_deref()))
    }

    /// To its parent, its members and its properties. Elements can be many, so `listed` has them.
    pub(super) fn derived_references(&self, name: &str) -> Vec<Reference> {
        if let Some((owner, _)) = name.split_once('#') {
            return self.derived_node(name).map(|_| Reference::from(HasProperty, own_id(owner))).into_iter().collect();
        }
        let (Some(place), image) = (self.place_named(name), &self.application.image) else { return Vec::new() };
        let outer = || own_id(split(name).map_or(name, |(outer, _)| outer));
        let mut references = vec![match (place.step, self.field(place)) {
            (Step::Root(root), _) => {
                Reference::from(self.root_reference(root), frame::home_id(self, &root.home(image)))
            }
            (Step::Member(record, _), Some(field)) => Reference::from(self.member_reference(record, field), outer()),
            _ => Reference::from(HasComponent, outer()),
        }];
        references.extend(self.properties(name, place).into_iter().map(|it| Reference::to(HasProperty, it.id)));
        references.extend(image.shown_fields(place.location.ty).map(|field| {
            Reference::to(self.member_reference(place.location.ty, field), own_id(format!("{name}.{}", field.name)))
        }));
        references
    }

    /// To the variables of a folder, or to the elements of an array of structures or instances.
    pub(super) fn listed(&self, id: &NodeId, skip: usize) -> impl Iterator<Item = Reference> + use<'_> {
        let image = &self.application.image;
        let roots =
            self.graph.homes.get(id).and_then(|home| self.roots.homes.get(home)?.get(skip..)).unwrap_or_default();
        let roots = roots.iter().map(|&root| Reference::to(self.root_reference(root), own_id(root.name(image))));
        let (name, dimensions) = (own_name(id).unwrap_or_default().to_owned(), self.listed_dimensions(id));
        let count = dimensions.iter().map(|dimension| dimension.length()).reduce(|count, length| count * length);
        roots.chain((skip as u64..count.unwrap_or(0)).map(move |mut index| {
            let mut subscripts = Vec::new();
            for dimension in dimensions.iter().rev() {
                subscripts.insert(0, (dimension.low + (index % dimension.length()) as i64).to_string());
                index /= dimension.length();
            }
            Reference::to(HasComponent, own_id(format!("{name}[{}]", subscripts.join(","))))
        }))
    }

    /// The one among `listed` that could have this browse name.
    pub(super) fn listed_as(&self, id: &NodeId, label: &str) -> Option<Reference> {
        let Some(home) = self.graph.homes.get(id) else {
            let element = format!("{}{}", own_name(id)?, split(label)?.1);
            return (!self.listed_dimensions(id).is_empty()).then(|| Reference::to(HasComponent, own_id(element)));
        };
        let (image, &first) = (&self.application.image, self.roots.homes.get(home)?.first()?);
        let sibling = first.name(image);
        let name = format!("{}{label}", &sibling[..sibling.len() - self.label(first).len()]);
        let root = self.roots.find(&name)?;
        let listed = || self.roots.homes[home].iter().copied().find(|&it| self.label(it) == label);
        let root = if root.home(image) == *home { root } else { listed()? };
        Some(Reference::to(self.root_reference(root), own_id(root.name(image))))
    }

    fn listed_dimensions(&self, id: &NodeId) -> &[Dimension] {
        let types = &self.application.image.types;
        match self.place(id).map(|place| &types[place.location.ty]) {
            Some(Type::Array { dimensions, element }) if types.record(types.innermost(*element)).is_some() => {
                dimensions
            }
            _ => &[],
        }
    }

    fn may_write(&self, place: Place, offset: u32, bit: Option<u8>, size: u32) -> bool {
        let barred = if place.right == Right::AccessPath { &self.roots.constants } else { &self.roots.guarded };
        !self.is_read_only(place) && !barred.overlaps(offset, bit, size)
    }

    fn label(&self, root: Root) -> &str {
        match root {
            Root::Variable(index) => self.application.image.variables[index as usize].name.as_str(),
            Root::AccessPath(index) => self.application.image.access_paths[index as usize].name.as_str(),
        }
    }

    fn variable(&self, step: Step) -> Option<&Variable> {
        let Step::Root(Root::Variable(index)) = step else { return None };
        self.application.image.variables.get(index as usize)
    }

    fn field(&self, place: Place) -> Option<&Field> {
        let Step::Member(record, index) = place.step else { return None };
        self.application.image.types.record(record)?.fields.get(index as usize)
    }

    fn root_reference(&self, root: Root) -> NodeId {
        match (root.home(&self.application.image), self.variable(Step::Root(root))) {
            (Home::Variables(Scope::Program(_)), Some(variable)) => section_reference(variable.section),
            _ => Organizes.into(),
        }
    }

    fn member_reference(&self, record: TypeId, field: &Field) -> NodeId {
        let is_instance = self.application.image.types.record(record).is_some_and(|record| record.is_instance());
        if is_instance { section_reference(field.section) } else { HasComponent.into() }
    }

    /// What a declaration says that the attributes cannot.
    fn properties(&self, name: &str, place: Place) -> Vec<Node> {
        let mut properties = Vec::new();
        let mut add = |label: &str, data_type: DataTypeId, value: Variant| {
            let browse_name = QualifiedName::new(if label == "EnumValues" { 0 } else { PLCOPEN }, label);
            properties.push(Node::property(own_id(format!("{name}#{label}")), browse_name, data_type, value));
        };
        let (types, (dimensions, element)) = (&self.application.image.types, self.codec.shape(place.location.ty));
        if !dimensions.is_empty() {
            let bounds =
                |bound: fn(&Dimension) -> i64| dimensions.iter().map(|it| bound(it) as i32).collect::<Vec<_>>();
            add("Dimensions", DataTypeId::UInt32, (dimensions.len() as u32).into());
            add("IndexMin", DataTypeId::Int32, bounds(|dimension| dimension.low).into());
            add("IndexMax", DataTypeId::Int32, bounds(|dimension| dimension.high).into());
        }
        if let Type::Subrange { base, low, high } = types[element] {
            let bound = |bound: i128| self.codec.load(base, &bound.to_le_bytes()[..types.size(base) as usize]);
            add("SubrangeMin", DataTypeId::Number, bound(low));
            add("SubrangeMax", DataTypeId::Number, bound(high));
        }
        if types.enumeration(element).is_some() && !self.codec.is_enumeration(element) {
            add("EnumValues", DataTypeId::EnumValueType, self.enum_values(element).into());
        }
        let (variable, field) = (self.variable(place.step), self.field(place));
        let declared = variable.map(|it| (it.constant, it.retention)).or(field.map(|it| (it.constant, it.retention)));
        let (constant, retention) = declared.unwrap_or_default();
        let retained = matches!(retention, Retention::Retain | Retention::Persistent);
        let flags = [("CONSTANT", constant), ("RETAIN", retained), ("NON_RETAIN", retention == Retention::NonRetain)];
        flags.iter().filter(|flag| flag.1).for_each(|flag| add(flag.0, DataTypeId::Boolean, true.into()));
        if let Some(address) = variable.and_then(|variable| variable.address.as_ref()) {
            add("AT", DataTypeId::String, address.to_string().into());
        }
        properties
    }
}

/// Before the last member or subscripts, and from there on.
fn split(name: &str) -> Option<(&str, &str)> {
    name.rfind(['.', '[']).map(|position| name.split_at(position))
}

fn section_reference(section: Section) -> NodeId {
    match section {
        Section::Input => HAS_INPUT_VAR.into(),
        Section::Output => HAS_OUTPUT_VAR.into(),
        Section::InOut => HAS_IN_OUT_VAR.into(),
        _ => HAS_LOCAL_VAR.into(),
    }
}
