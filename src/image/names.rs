//! From the names that people type to places in the arena, and back.

use super::{Image, Location, Patch, Scope, Variable};
use crate::diagnostic::did_you_mean;
use crate::types::areas::{self, Cell};
use crate::types::{Field, Section, Type, TypeId};
use gantry_grammar::{Address, AddressSize, Name, literal};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// An index of an image's names. Each error is a whole sentence for the user.
pub struct Names {
    image: Arc<Image>,
    /// What may stand before a name, such as `Cpu.Main` or nothing, with the scopes that it opens. Those that are
    /// marked count only when no other has the name.
    prefixes: FxHashMap<Name, Vec<(Scope, bool)>>,
    members: FxHashMap<(Scope, Name), Member>,
    /// The types that declarations give to addresses, by offset and size.
    declared: FxHashMap<(u32, u32), TypeId>,
}

/// What a name stands for.
#[derive(Clone, Copy, Debug)]
pub struct Target {
    pub location: Location,
    /// Why it cannot be written, if it cannot.
    pub read_only: Option<&'static str>,
}

#[derive(Clone, Copy)]
enum Member {
    Variable(usize),
    AccessPath(usize),
}

enum Selector<'a> {
    Member(&'a str),
    Subscripts(&'a str),
}

const CONSTANT: &str = "it is CONSTANT";

impl Names {
    pub fn new(image: Arc<Image>) -> Self {
        let mut members = FxHashMap::default();
        members.reserve(image.variables.len());
        for (index, path) in image.access_paths.iter().enumerate() {
            let scope = path.program.map_or(Scope::Global, Scope::Program);
            members.insert((scope, path.name.clone()), Member::AccessPath(index));
        }
        let mut qualifiers = rustc_hash::FxHashSet::default();
        for (index, variable) in image.variables.iter().enumerate().filter(|(_, variable)| !variable.hidden) {
            members.insert((variable.scope.clone(), variable.name.clone()), Member::Variable(index));
            if let Scope::Qualified(qualifier) = &variable.scope {
                qualifiers.insert(qualifier.clone());
            }
        }
        let located = image.variables.iter().filter(|it| it.address.is_some() && !it.name.as_str().starts_with('%'));
        let located = located.map(|variable| &variable.location).rev().chain(image.relocated.values());
        let located = located
            .filter(|it| image.types.storage(it.ty).is_some() || matches!(image.types[it.ty], Type::Real { .. }));
        let declared =
            located.filter(|it| it.bit.is_none()).map(|it| ((it.offset, image.types.size(it.ty)), it.ty)).collect();
        let mut names = Self { image: image.clone(), prefixes: FxHashMap::default(), members, declared };

        names.open(&[], Scope::Global, false);
        for (index, resource) in image.resources.iter().enumerate() {
            names.open(&[resource], Scope::Resource(index), false);
            names.open(&[resource], Scope::Global, true);
            names.open(&[], Scope::Resource(index), true);
        }
        for (index, program) in image.programs.iter().enumerate() {
            names.open(&[&program.name], Scope::Program(index), false);
            if let Some(resource) = program.resource {
                names.open(&[&image.resources[resource], &program.name], Scope::Program(index), false);
            }
        }
        for qualifier in qualifiers {
            names.open(&[&qualifier], Scope::Qualified(qualifier.clone()), false);
            names.open(&[], Scope::Qualified(qualifier), true);
        }
        names
    }

    /// Finds a global, an access path, a direct address or a path from a program instance, in any letter case.
    pub fn resolve(&self, name: &str) -> Result<Target, String> {
        self.look_up(name, |words| self.unknown(words))
    }

    /// The same, without the search for a similar name, which takes long in a large program.
    pub fn find(&self, name: &str) -> Result<Target, String> {
        self.look_up(name, |words| format!("there is no variable `{}`", words.join(".")))
    }

    fn look_up(&self, name: &str, unknown: impl Fn(&[&str]) -> String) -> Result<Target, String> {
        let name = name.trim();
        if name.starts_with('%') {
            return Ok(Target { location: self.address(name)?, read_only: None });
        }
        let selectors = split(name).ok_or_else(|| format!("`{name}` is not a variable's name"))?;
        let words = selectors.iter().map_while(|it| if let Selector::Member(word) = it { Some(*word) } else { None });
        let (mut target, used) = self.root(&words.collect::<Vec<_>>(), unknown)?;
        for selector in &selectors[used..] {
            target = self.select(target, selector).map_err(|problem| format!("`{name}`: {problem}"))?;
        }
        Ok(target)
    }

    /// What to write so that a variable has a value, given as an IEC literal.
    pub fn assignment(&self, name: &str, value: &str) -> Result<Vec<Patch>, String> {
        let Target { location, read_only } = self.resolve(name)?;
        if let Some(reason) = read_only {
            return Err(format!("`{name}` cannot be written: {reason}"));
        }
        let patches = self.image.parse_value(location, value).or_else(|problem| {
            // An address takes a bit pattern too, whatever type a declaration gives it.
            let address = Address::parse(name.trim()).ok_or(&problem)?;
            let natural = Location { ty: areas::natural_type(address.size), ..location };
            let fits = self.image.types.size(natural.ty) == self.image.types.size(location.ty) && value.contains('#');
            self.image.parse_value(natural, value).ok().filter(|_| fits).ok_or(problem)
        });
        patches.map_err(|problem| format!("`{name}` cannot be {}: {problem}", value.trim()))
    }

    fn open(&mut self, words: &[&Name], scope: Scope, last_resort: bool) {
        let words: Vec<&str> = words.iter().map(|word| word.as_str()).collect();
        self.prefixes.entry(Name::new(words.join("."))).or_default().push((scope.clone(), last_resort));
        if let Some(configuration) = &self.image.configuration {
            let prefix = Name::new([&[configuration.as_str()], &words[..]].concat().join("."));
            self.prefixes.entry(prefix).or_default().push((scope, true));
        }
    }

    fn scopes(&self, words: &[&str]) -> &[(Scope, bool)] {
        self.prefixes.get(&Name::new(words.join("."))).map_or(&[], Vec::as_slice)
    }

    /// The variable that the first words name, and how many they are.
    fn root(&self, words: &[&str], unknown: impl Fn(&[&str]) -> String) -> Result<(Target, usize), String> {
        for last_resort in [false, true] {
            for count in (0..words.len().min(16)).rev() {
                let scopes = self.scopes(&words[..count]).iter().filter(|(_, marked)| *marked == last_resort);
                let mut found = scopes.filter_map(|(scope, _)| self.member(scope, &Name::new(words[count])));
                match (found.next(), found.next()) {
                    (Some(member), None) => return Ok((self.target(member), count + 1)),
                    (Some(_), Some(_)) => {
                        let name = words[..=count].join(".");
                        return Err(format!("`{name}` is ambiguous: put the name of its resource or list before it"));
                    }
                    (None, _) => {}
                }
            }
        }
        Err(unknown(words))
    }

    fn member(&self, scope: &Scope, name: &Name) -> Option<Member> {
        let find = |scope: Scope| self.members.get(&(scope, name.clone())).copied();
        find(scope.clone()).or_else(|| {
            let Scope::Program(index) = *scope else { return None };
            let program = &self.image.programs[index];
            let section = self.image.types.record(program.ty)?.field(name)?.section;
            let global = || program.resource.and_then(|it| find(Scope::Resource(it))).or_else(|| find(Scope::Global));
            matches!(section, Section::External | Section::Global).then(global)?
        })
    }

    fn target(&self, member: Member) -> Target {
        match member {
            Member::Variable(index) => {
                let variable = &self.image.variables[index];
                let location = self.image.placed(variable.location);
                Target { location, read_only: variable.constant.then_some(CONSTANT) }
            }
            Member::AccessPath(index) => {
                let path = &self.image.access_paths[index];
                Target {
                    location: path.location,
                    read_only: (!path.writable).then_some("the access path is READ_ONLY"),
                }
            }
        }
    }

    fn unknown(&self, words: &[&str]) -> String {
        let whole = words.join(".");
        if !self.scopes(words).is_empty() {
            return format!("`{whole}` is not a variable: name one of its variables");
        }
        let count = (0..words.len().min(16)).rev().find(|&count| !self.scopes(&words[..count]).is_empty()).unwrap_or(0);
        let (scopes, wrong) = (self.scopes(&words[..count]), words[count]);
        let inside = self.members.keys().filter(|(scope, _)| scopes.iter().any(|(open, _)| open == scope));
        let outer = self.image.programs.iter().map(|program| &program.name).chain(&self.image.resources);
        let candidates = inside.map(|(_, name)| name).chain(outer).map(Name::as_str);
        let hint = did_you_mean(wrong, candidates.filter(|name| !name.eq_ignore_ascii_case(wrong))).or_else(|| {
            let elsewhere = self.image.variables.iter().find(|variable| !variable.hidden && variable.name.is(wrong))?;
            Some(format!("did you mean `{}`?", self.image.variable_name(elsewhere)))
        });
        with_hint(format!("there is no variable `{whole}`"), hint)
    }

    fn address(&self, name: &str) -> Result<Location, String> {
        let address = Address::parse(name).ok_or_else(|| format!("`{name}` is not a direct address"))?;
        match areas::cell(&address, self.image.dialect.rules().address_tables)? {
            Cell::InArea { offset, bit } => {
                let declared = self.declared.get(&(offset, address.size.bits() / 8)).copied();
                Ok(Location { offset, bit, ty: declared.unwrap_or(areas::natural_type(address.size)) })
            }
            Cell::Hierarchical => {
                let found = self.image.variables.iter().find(|variable| variable.address.as_ref() == Some(&address));
                found.map(|variable| variable.location).ok_or_else(|| format!("the program does not use `{name}`"))
            }
        }
    }

    fn select(&self, target: Target, selector: &Selector<'_>) -> Result<Target, String> {
        let (types, Location { offset, ty, .. }) = (&self.image.types, target.location);
        let location = match (selector, &types[ty]) {
            (&Selector::Member(word), _) if word.starts_with(|first: char| first == '%' || first.is_ascii_digit()) => {
                self.part(target.location, word).ok_or_else(|| format!("{} has no part `{word}`", types.name(ty)))?
            }
            (&Selector::Member(word), _) => {
                let Some(field) = types.record(ty).and_then(|it| it.field(&Name::new(word))).filter(|it| is_shown(it))
                else {
                    let fields = self.image.shown_fields(ty).map(|field| field.name.as_str());
                    return Err(with_hint(
                        format!("{} has no member `{word}`", types.name(ty)),
                        did_you_mean(word, fields),
                    ));
                };
                let read_only = target.read_only.or(field.constant.then_some(CONSTANT));
                return Ok(Target { location: self.image.field_location(offset, field), read_only });
            }
            (Selector::Subscripts(list), Type::Array { dimensions, element }) => {
                if list.split(',').count() != dimensions.len() {
                    return Err(format!("{} takes {} subscript(s)", types.name(ty), dimensions.len()));
                }
                let mut index = 0;
                for (text, dimension) in list.split(',').map(str::trim).zip(dimensions) {
                    let value = literal::integer(text).map_err(|_| format!("`{text}` is not a whole number"))?;
                    if !(dimension.low.into()..=dimension.high.into()).contains(&value) {
                        return Err(format!("{value} is outside {}..{}", dimension.low, dimension.high));
                    }
                    index = index * dimension.length() + (value as i64).abs_diff(dimension.low);
                }
                Location { offset: offset + index as u32 * types.size(*element), bit: None, ty: *element }
            }
            (Selector::Subscripts(_), _) => return Err(format!("{} is not an array", types.name(ty))),
        };
        Ok(Target { location, ..target })
    }

    /// `3`, `%X3` or `%B1` of an integer or a bit string.
    fn part(&self, whole: Location, word: &str) -> Option<Location> {
        let (Type::Integer { bits, .. } | Type::Bits { bits }) = self.image.types[whole.ty] else { return None };
        let address = Address::parse(&format!("%M{}", word.trim_start_matches('%')))?;
        let first = address.levels.first()?.checked_mul(address.size.bits()).filter(|&first| first < bits.into())?;
        let bit = (address.size == AddressSize::Bit).then_some(first as u8 % 8);
        let part = Location { offset: whole.offset + first / 8, bit, ty: areas::natural_type(address.size) };
        (address.size.bits() <= bits.into()).then_some(part)
    }
}

impl Image {
    /// The name that `Names::resolve` finds it by: `ticks`, `Cpu.level`, `Main.speed`.
    pub fn variable_name(&self, variable: &Variable) -> String {
        match &variable.scope {
            Scope::Global => variable.name.to_string(),
            Scope::Qualified(qualifier) => format!("{qualifier}.{}", variable.name),
            Scope::Resource(index) => format!("{}.{}", self.resources[*index], variable.name),
            Scope::Program(index) => format!("{}.{}", self.program_name(*index), variable.name),
        }
    }

    /// With its resource, if another resource has a program instance of the same name.
    pub fn program_name(&self, index: usize) -> String {
        let program = &self.programs[index];
        let repeated =
            self.resources.len() > 1 && self.programs.iter().filter(|it| it.name == program.name).count() > 1;
        self.within(program.resource.filter(|_| repeated), &program.name)
    }

    /// With its resource, if another resource has a task of the same name.
    pub fn task_name(&self, index: usize) -> String {
        let task = &self.tasks[index];
        let repeated = self.tasks.iter().filter(|other| other.name == task.name).count() > 1;
        self.within(task.resource.filter(|_| repeated), &task.name)
    }

    /// The members of a structure or an instance that people see. Other types have none.
    pub fn shown_fields(&self, ty: TypeId) -> impl Iterator<Item = &Field> {
        self.types.record(ty).into_iter().flat_map(|record| &record.fields).filter(|field| is_shown(field))
    }

    /// Where the value of a member of the record at `offset` is.
    pub fn field_location(&self, offset: u32, field: &Field) -> Location {
        self.placed(Location { offset: offset + field.offset, bit: field.bit, ty: field.ty })
    }

    /// The name of the outermost variable or part at an offset whose type is `wanted`, or else of the innermost.
    pub fn name_at(&self, offset: u32, wanted: impl Fn(TypeId) -> bool) -> Option<String> {
        let holds = |start: u32, ty: TypeId, at: u32| at.checked_sub(start).filter(|&rest| rest < self.types.size(ty));
        let found = |it: &Variable| holds(it.location.offset, it.location.ty, offset);
        let (variable, mut rest) = self.variables.iter().find_map(|variable| Some((variable, found(variable)?)))?;
        let (mut name, mut ty) = (self.variable_name(variable), variable.location.ty);
        while rest != 0 || !wanted(ty) {
            if let Type::Array { dimensions, element } = &self.types[ty] {
                let size = self.types.size(*element).max(1);
                let mut index = u64::from(rest / size);
                let mut subscripts = Vec::new();
                for dimension in dimensions.iter().rev() {
                    subscripts.insert(0, (dimension.low + (index % dimension.length()) as i64).to_string());
                    index /= dimension.length();
                }
                (name, ty, rest) = (format!("{name}[{}]", subscripts.join(", ")), *element, rest % size);
            } else if let Some(field) = self.shown_fields(ty).find(|it| holds(it.offset, it.ty, rest).is_some()) {
                (name, ty, rest) = (format!("{name}.{}", field.name), field.ty, rest - field.offset);
            } else {
                break;
            }
        }
        Some(if rest == 0 { name } else { format!("{name} + {rest}") })
    }

    fn placed(&self, own: Location) -> Location {
        self.relocated.get(&own.offset).copied().filter(|elsewhere| elsewhere.ty == own.ty).unwrap_or(own)
    }

    fn within(&self, resource: Option<usize>, name: &Name) -> String {
        resource.map_or_else(|| name.to_string(), |resource| format!("{}.{name}", self.resources[resource]))
    }
}

impl Field {
    /// Whether each instance has bytes of its own for it.
    pub fn is_state(&self) -> bool {
        !matches!(self.section, Section::Temp | Section::External | Section::Global | Section::Static)
    }
}

pub(super) fn with_hint(message: String, hint: Option<String>) -> String {
    hint.map_or_else(|| message.clone(), |hint| format!("{message}; {hint}"))
}

fn is_shown(field: &Field) -> bool {
    !field.hidden && field.is_state()
}

fn split(name: &str) -> Option<Vec<Selector<'_>>> {
    let (mut selectors, mut rest) = (Vec::new(), name);
    loop {
        let (word, tail) = rest.split_at(rest.find(['.', '[']).unwrap_or(rest.len()));
        let valid = !word.is_empty() && word.chars().all(|it| it.is_alphanumeric() || it == '_' || it == '%');
        selectors.push(valid.then_some(Selector::Member(word))?);
        rest = tail;
        while let Some(inside) = rest.strip_prefix('[') {
            let (list, tail) = inside.split_once(']')?;
            selectors.push(Selector::Subscripts(list));
            rest = tail;
        }
        if rest.is_empty() {
            return Some(selectors);
        }
        rest = rest.strip_prefix('.')?;
    }
}
