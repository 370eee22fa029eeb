//! The variables and access paths that the project shows, and the bytes that clients must leave alone.

use crate::image::{Image, Location, Scope, Variable};
use crate::project::opcua::{Exposure, OpcUaSettings};
use crate::runtime::Application;
use crate::types::{Section, areas};
use gantry_grammar::{Area, Name};
use rustc_hash::FxHashMap;
use std::ops::Range;

pub struct Roots {
    /// In the order of declaration.
    pub homes: FxHashMap<Home, Vec<Root>>,
    /// Inputs, constants and the targets of read-only access paths.
    pub guarded: Bits,
    pub constants: Bits,
    by_name: FxHashMap<Name, Root>,
}

/// An index into the image's list.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Root {
    Variable(u32),
    AccessPath(u32),
}

/// A node that lists roots.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Home {
    Variables(Scope),
    /// Those of the configuration, or of a program.
    AccessPaths(Option<usize>),
}

/// Stretches of the arena, counted in bits: in order, and apart.
pub struct Bits(Vec<Range<u64>>);

impl Roots {
    pub fn new(application: &Application) -> Self {
        let (image, settings) = (&application.image, &application.project.settings.opcua);
        // The standard library's files come after the project's. Its constants, such as PI, say nothing of the plant.
        let own_files = application.project.input.sources.files().count();
        let is_stock = |variable: &Variable| variable.constant && variable.span.file.0 as usize >= own_files;
        let shown = |it: &Variable| !it.hidden && !is_stock(it) && exposure(it, settings) != Exposure::Hidden;
        let variables = image.variables.iter().zip(0..).filter(|(variable, _)| shown(variable));
        // An access path goes first, so that it hides a variable of the same name.
        let paths = (0..image.access_paths.len() as u32).map(Root::AccessPath);
        let (mut homes, mut by_name) = (FxHashMap::<Home, Vec<Root>>::default(), FxHashMap::default());
        for root in paths.chain(variables.map(|(_, index)| Root::Variable(index))) {
            by_name.entry(Name::new(root.name(image))).or_insert(root);
            homes.entry(root.home(image)).or_default().push(root);
        }

        let bits = |location: Location| bits(location.offset, location.bit, image.types.size(location.ty));
        let place = |variable: &Variable| bits(placed(image, variable));
        let constants = Bits::new(image.variables.iter().filter(|variable| variable.constant).map(place));
        let is_input = |variable: &&Variable| variable.address.as_ref().is_some_and(|it| it.area == Area::Input);
        let inputs = image.variables.iter().filter(is_input).map(place);
        let area = self::bits(areas::range(Area::Input).start, None, areas::AREA_SIZE);
        let read_only = image.access_paths.iter().filter(|path| !path.writable).map(|path| bits(path.location));
        let guarded = Bits::new(inputs.chain([area]).chain(read_only).chain(constants.0.iter().cloned()));
        Self { homes, guarded, constants, by_name }
    }

    /// Letter case does not matter, so a NodeId outlives a change of it.
    pub fn find(&self, name: &str) -> Option<Root> {
        self.by_name.get(&Name::new(name)).copied()
    }

    pub fn iter(&self) -> impl Iterator<Item = Root> {
        self.by_name.values().copied()
    }
}

impl Root {
    /// As in its NodeId.
    pub fn name(self, image: &Image) -> String {
        match self {
            Self::Variable(index) => image.variable_name(&image.variables[index as usize]),
            Self::AccessPath(index) => {
                let path = &image.access_paths[index as usize];
                path.program
                    .map_or_else(|| path.name.to_string(), |it| format!("{}.{}", image.program_name(it), path.name))
            }
        }
    }

    pub fn home(self, image: &Image) -> Home {
        match self {
            Self::Variable(index) => Home::Variables(image.variables[index as usize].scope.clone()),
            Self::AccessPath(index) => Home::AccessPaths(image.access_paths[index as usize].program),
        }
    }
}

impl Bits {
    fn new(ranges: impl Iterator<Item = Range<u64>>) -> Self {
        let mut ranges: Vec<_> = ranges.filter(|range| !range.is_empty()).collect();
        ranges.sort_by_key(|range| range.start);
        ranges.dedup_by(|next, last| {
            let touches = next.start <= last.end;
            if touches {
                last.end = last.end.max(next.end);
            }
            touches
        });
        Self(ranges)
    }

    pub fn overlaps(&self, offset: u32, bit: Option<u8>, size: u32) -> bool {
        let range = bits(offset, bit, size);
        self.0.get(self.0.partition_point(|it| it.end <= range.start)).is_some_and(|it| it.start < range.end)
    }
}

/// A VAR_STAT, and an address that is used with no name, are a POU's own affair, like a program's variables.
pub fn exposure(variable: &Variable, settings: &OpcUaSettings) -> Exposure {
    let is_global = variable.section == Section::Global && !variable.name.as_str().starts_with('%');
    if is_global { settings.globals } else { settings.program_variables }
}

/// Where its value is, also if VAR_CONFIG has given it an address.
pub fn placed(image: &Image, variable: &Variable) -> Location {
    let own = variable.location;
    image.relocated.get(&own.offset).copied().filter(|elsewhere| elsewhere.ty == own.ty).unwrap_or(own)
}

fn bits(offset: u32, bit: Option<u8>, size: u32) -> Range<u64> {
    let start = u64::from(offset) * 8 + u64::from(bit.unwrap_or(0));
    start..start + bit.map_or(u64::from(size) * 8, |_| 1)
}
