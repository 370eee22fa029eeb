//! The drivers' mappings and the safe values, resolved against the program.

use super::application::{Mistakes, fixed_interval};
use super::ownership::Ownership;
use crate::image::{Image, Location, Names, Patch};
use crate::types::{Type, TypeId, areas};
use gantry_grammar::Area;
use gantry_plugin_api::{Channel, Configured, Direction, Spanned};
use std::collections::BTreeMap;
use std::ops::Range;

#[derive(Default)]
pub struct Wiring {
    /// For each of the project's `io` sections.
    pub buses: Vec<BusWiring>,
    /// By offset, the bits that read as a safe value, and that value. The `%Q` area is zero otherwise.
    safe: BTreeMap<u32, (u8, u8)>,
    /// By offset, the bits that a device feeds, with its bus and its index there.
    fed: BTreeMap<u32, Vec<(u8, usize, usize)>>,
}

pub struct BusWiring {
    pub task: usize,
    pub inputs: Vec<(Source, Port)>,
    pub outputs: Vec<(Channel, Port)>,
    /// The task that each event releases.
    pub events: Vec<usize>,
}

#[derive(Clone)]
pub enum Source {
    Channel(Channel),
    /// Whether this device is healthy.
    Health(usize),
}

/// A place of up to eight bytes that raw bits go to or come from.
#[derive(Clone, Copy)]
pub struct Port {
    pub offset: u32,
    pub bit: Option<u8>,
    pub length: u32,
    /// Which of the channel's bits comes first here.
    pub shift: u32,
}

impl Wiring {
    pub fn new(image: &Image, names: &Names, ownership: &mut Ownership, mistakes: &mut Mistakes<'_>) -> Self {
        let mut wirer = Wirer { wiring: Self::default(), image, names, taken: BTreeMap::new(), mistakes };
        let outputs = image.variables.iter().filter(|it| it.address.as_ref().is_some_and(|it| it.area == Area::Output));
        for location in outputs.map(|variable| variable.location).filter(|it| areas::area_at(it.offset).is_none()) {
            wirer.wiring.make_safe(&Patch::new(location, vec![0; image.types.size(location.ty) as usize]));
        }
        let project = wirer.mistakes.project;
        for section in &project.io {
            let bus = wirer.bus(section);
            for port in bus.inputs.iter().map(|input| input.1).chain(bus.outputs.iter().map(|output| output.1)) {
                ownership.claim(port.range(), bus.task);
            }
            wirer.wiring.buses.push(bus);
        }
        wirer.safe_outputs();
        wirer.wiring
    }

    /// Replaces what `bytes`, read at `offset`, hold of outputs by the safe values.
    pub fn overlay_safe(&self, offset: u32, bytes: &mut [u8]) {
        let (end, area) = (offset + bytes.len() as u32, areas::range(Area::Output));
        if offset < area.end && area.start < end {
            bytes[(area.start.max(offset) - offset) as usize..(area.end.min(end) - offset) as usize].fill(0);
        }
        for (at, (mask, value)) in self.safe.range(offset..end) {
            let byte = &mut bytes[(at - offset) as usize];
            *byte = *byte & !mask | value;
        }
    }

    /// The buses and devices that feed any of these bits.
    pub fn feeders(&self, range: Range<u32>, bit: Option<u8>) -> impl Iterator<Item = (usize, usize)> {
        let fed = self.fed.range(range).flat_map(|(_, feeders)| feeders);
        fed.filter(move |(bits, ..)| bits & mask(bit) != 0).map(|&(_, bus, device)| (bus, device))
    }

    fn make_safe(&mut self, patch: &Patch) {
        for (offset, byte) in patch.range().zip(&patch.bytes) {
            let (bits, value) = self.safe.entry(offset).or_default();
            *bits |= mask(patch.bit);
            *value = *value & !mask(patch.bit) | byte << patch.bit.unwrap_or(0);
        }
    }
}

impl Port {
    pub fn range(self) -> Range<u32> {
        self.offset..self.offset + self.length
    }

    /// Its part in some bytes that it overlaps, or in one bit of its bytes.
    pub fn part(self, bytes: &Range<u32>, bit: Option<u8>) -> Self {
        let (offset, end) = (bytes.start.max(self.offset), bytes.end.min(self.range().end));
        let within = bit.filter(|_| self.bit.is_none()).map_or(0, u32::from);
        Self { offset, bit: self.bit.or(bit), length: end - offset, shift: 8 * (offset - self.offset) + within }
    }

    /// The channel's bits that it holds.
    pub fn mask(self) -> u64 {
        self.bit.map_or(u64::MAX >> (64 - 8 * self.length), |_| 1) << self.shift
    }
}

struct Wirer<'a, 'b> {
    wiring: Wiring,
    image: &'a Image,
    names: &'a Names,
    /// By offset, the bits that channels use, with their direction and target.
    taken: BTreeMap<u32, Vec<(u8, Direction, Spanned<String>)>>,
    mistakes: &'a mut Mistakes<'b>,
}

impl Wirer<'_, '_> {
    fn bus(&mut self, section: &Configured) -> BusWiring {
        let (mapping, index) = (&section.mapping, self.wiring.buses.len());
        let mut bus =
            BusWiring { task: self.task_of(section), inputs: Vec::new(), outputs: Vec::new(), events: Vec::new() };
        for channel in &mapping.channels {
            let Some(port) = self.port(&channel.target, channel.bits, channel.direction) else { continue };
            if channel.direction == Direction::Input {
                for offset in port.range() {
                    self.wiring.fed.entry(offset).or_default().push((mask(port.bit), index, channel.device));
                }
                bus.inputs.push((Source::Channel(channel.clone()), port));
            } else {
                let bytes = channel.safe.to_le_bytes()[..port.length as usize].to_vec();
                self.wiring.make_safe(&Patch { offset: port.offset, bit: port.bit, bytes });
                bus.outputs.push((channel.clone(), port));
            }
        }
        for (device, target) in
            mapping.devices.iter().enumerate().filter_map(|(at, it)| Some((at, it.health.as_ref()?)))
        {
            bus.inputs.extend(self.port(target, 1, Direction::Input).map(|port| (Source::Health(device), port)));
        }
        for Spanned { value: name, span } in mapping.events.iter().map(|event| &event.task) {
            let Some(task) = self.mistakes.task(self.image, name, span.clone()) else { continue };
            if self.image.tasks[task].single.is_none() && fixed_interval(self.image, task).is_some() {
                self.mistakes
                    .add(span.clone(), format!("an event cannot release `{name}`, which is not a SINGLE task"));
            }
            bus.events.push(task);
        }
        bus
    }

    fn task_of(&mut self, section: &Configured) -> usize {
        let (image, mapping) = (self.image, &section.mapping);
        let (task, span) = match &mapping.task {
            Some(name) => match self.mistakes.task(image, &name.value, name.span.clone()) {
                Some(task) => (Some(task), name.span.clone()),
                None => return 0,
            },
            None => {
                let tasks = 0..image.tasks.len();
                let rank = |&task: &usize| {
                    (fixed_interval(image, task).unwrap_or(i64::MAX), image.tasks[task].single.is_some())
                };
                (tasks.min_by_key(rank), section.span.clone())
            }
        };
        let steady = |task| fixed_interval(image, task).is_some() && image.tasks[task].single.is_none();
        if task.is_none_or(|task| mapping.needs_period && !steady(task)) {
            self.mistakes.add(span, format!("`{}` needs a task with a fixed INTERVAL and no SINGLE", section.name));
        }
        task.unwrap_or(0)
    }

    fn port(&mut self, target: &Spanned<String>, bits: u32, direction: Direction) -> Option<Port> {
        let port = match self.resolve(&target.value, bits, direction) {
            Ok(port) => port,
            Err(message) => {
                self.mistakes.add(target.span.clone(), message);
                return None;
            }
        };
        // Several outputs may show one variable, but an input has it to itself.
        let clashes = |other: Direction| direction == Direction::Input || other == Direction::Input;
        let mut others = self.taken.range(port.range()).flat_map(|(_, users)| users);
        if let Some((.., other)) = others.find(|(used, other, _)| used & mask(port.bit) != 0 && clashes(*other)) {
            let earlier = self.mistakes.project.span(other.span.clone());
            let message = format!("`{}` overlaps `{}`, which is mapped already", target.value, other.value);
            self.mistakes.add(target.span.clone(), message).related(earlier, "mapped here");
            return None;
        }
        for offset in port.range() {
            self.taken.entry(offset).or_default().push((mask(port.bit), direction, target.clone()));
        }
        Some(port)
    }

    fn resolve(&self, name: &str, bits: u32, direction: Direction) -> Result<Port, String> {
        let target = self.names.resolve(name)?;
        let (Location { offset, bit, ty }, types) = (target.location, &self.image.types);
        let plain = matches!(types[ty], Type::Bool | Type::Integer { .. } | Type::Bits { .. } | Type::Real { .. });
        // A device may send any bits, which a subrange or an enumeration could not hold.
        let constrained = matches!(types[ty], Type::Subrange { .. } | Type::Enumeration(_));
        if !(plain || constrained && direction == Direction::Output) {
            return Err(format!(
                "`{name}` is {}, but a channel needs a BOOL, a plain number or a bit string",
                types.name(ty)
            ));
        }
        let width = if ty == TypeId::BOOL { 1 } else { 8 * types.size(ty) };
        if width != bits {
            return Err(format!("`{name}` is {} with {width} bit(s), but the channel has {bits}", types.name(ty)));
        }
        match (direction, areas::area_at(offset), target.read_only) {
            (Direction::Input, Some(Area::Output), _) => {
                Err(format!("`{name}` is an output, but the channel is an input"))
            }
            (Direction::Output, Some(Area::Input), _) => {
                Err(format!("`{name}` is an input, but the channel is an output"))
            }
            (Direction::Input, _, Some(reason)) => Err(format!("an input cannot write `{name}`: {reason}")),
            _ => Ok(Port { offset, bit, length: types.size(ty), shift: 0 }),
        }
    }

    fn safe_outputs(&mut self) {
        let project = self.mistakes.project;
        for (name, value) in &project.settings.safe_outputs {
            let text = value.get_ref().as_str().map_or_else(|| value.get_ref().to_string(), str::to_owned);
            let location = match self.names.resolve(name.get_ref()) {
                Ok(target) => target.location,
                Err(message) => {
                    self.mistakes.add(name.span(), message);
                    continue;
                }
            };
            let range = location.offset..location.offset + self.image.types.size(location.ty);
            let mut users = self.taken.range(range).flat_map(|(_, users)| users);
            if let Some((.., target)) = users.find(|(used, ..)| used & mask(location.bit) != 0) {
                let message = format!("`{}` is mapped to a channel, which has its own `safe` key", name.get_ref());
                self.mistakes.add(name.span(), message).related(project.span(target.span.clone()), "mapped here");
            } else if areas::area_at(location.offset) == Some(Area::Input) {
                self.mistakes.add(name.span(), format!("`{}` is an input", name.get_ref()));
            } else {
                match self.image.parse_value(location, &text) {
                    Ok(patches) => patches.iter().for_each(|patch| self.wiring.make_safe(patch)),
                    Err(problem) => {
                        _ = self.mistakes.add(value.span(), format!("`{}` cannot be {text}: {problem}", name.get_ref()))
                    }
                }
            }
        }
    }
}

fn mask(bit: Option<u8>) -> u8 {
    bit.map_or(u8::MAX, |bit| 1 << bit)
}
