//! A list of attributes, prepared so that they can be read together, once or again and again.

use super::Answer;
use super::space::{Facts, Source, View};
use super::value::date_time;
use crate::access::Role;
use crate::runtime::{Quality, Reading, Refusal, Selection};
use crate::types::TypeId;
use opcua::types::{
    AttributeId, DataValue, DateTime, NumericRange, ReadValueId, StatusCode, TimestampsToReturn, Variant,
};
use std::ops::Range;

/// Valid for one application.
pub struct Probe {
    pub application: u64,
    targets: Vec<Target>,
    selection: Selection,
}

/// One reading of a probe. The values of one task are all from one scan.
pub struct Snapshot<'a> {
    probe: &'a Probe,
    view: &'a View<'a>,
    reading: Reading<'a>,
    facts: Facts<'a>,
    now: DateTime,
}

/// What an earlier snapshot of the same probe held.
pub struct Memory {
    bytes: Vec<u8>,
    qualities: Vec<Quality>,
}

enum Target {
    Refused(StatusCode),
    /// The whole of a variable, which is this item of the selection.
    Variable {
        item: usize,
        ty: TypeId,
    },
    /// Elements of an array, each an item.
    Elements(Box<(Range<usize>, TypeId, Vec<u32>)>),
    /// Anything else, of which a range may be wanted.
    Other(Box<(Source, NumericRange)>),
    Substring(Box<(usize, TypeId, NumericRange)>),
}

/// What an item of a selection counts against the size of a response, at least.
const ITEM_COST: usize = 8;

impl Probe {
    pub fn new<'a>(view: &View<'_>, role: Role, wanted: impl Iterator<Item = &'a ReadValueId>) -> Self {
        let (model, types) = (&view.model, &view.model.application.image.types);
        let (mut locations, mut room) = (Vec::new(), view.shared.settings.max_message_size.0);
        let mut target = |wanted: &ReadValueId| {
            let location = match source(view, role, wanted)? {
                Source::Program(location) => location,
                other => return Ok(Target::Other(Box::new((other, wanted.index_range.clone())))),
            };
            let (item, ty, whole) = (locations.len(), location.ty, wanted.index_range == NumericRange::None);
            let slice = if whole { None } else { model.codec.slice(location, &wanted.index_range)? };
            let size = |ty| types.size(ty) as usize;
            let cost = slice.as_ref().map_or(size(ty), |it| it.count() * size(it.first.ty).max(ITEM_COST));
            room = room.checked_sub(cost).ok_or(StatusCode::BadEncodingLimitsExceeded)?;
            let Some(slice) = slice else {
                locations.push(location);
                let part = || Target::Substring(Box::new((item, ty, wanted.index_range.clone())));
                return Ok(if whole { Target::Variable { item, ty } } else { part() });
            };
            locations.extend(slice.elements());
            Ok(Target::Elements(Box::new((item..locations.len(), slice.first.ty, slice.lengths))))
        };
        let targets = wanted.map(|wanted| target(wanted).unwrap_or_else(Target::Refused)).collect();
        Self { application: model.application.id, targets, selection: Selection::new(&model.application, locations) }
    }

    /// The view must be of the same application.
    pub fn read<'a>(&'a self, view: &'a View<'a>) -> Result<Snapshot<'a>, Refusal> {
        let reading = view.shared.handle.read(&self.selection)?;
        Ok(Snapshot { probe: self, view, reading, facts: Facts::new(view.shared), now: DateTime::now() })
    }

    /// Why there is nothing to read, if so.
    pub fn refusal(&self, index: usize) -> Option<StatusCode> {
        if let Target::Refused(status) = self.targets[index] { Some(status) } else { None }
    }

    /// The stored size of a variable's value.
    pub fn size(&self, index: usize) -> usize {
        self.items(index).map_or(0, |items| self.span(&items).len())
    }

    fn items(&self, index: usize) -> Option<Range<usize>> {
        match &self.targets[index] {
            &Target::Variable { item, .. } => Some(item..item + 1),
            Target::Substring(part) => Some(part.0..part.0 + 1),
            Target::Elements(elements) => Some(elements.0.clone()),
            Target::Refused(_) | Target::Other(_) => None,
        }
    }

    fn span(&self, items: &Range<usize>) -> Range<usize> {
        self.selection.span(items.start).start..self.selection.span(items.end - 1).end
    }
}

impl Snapshot<'_> {
    /// With both timestamps, where there is a source.
    pub fn value(&self, index: usize) -> DataValue {
        let (codec, items) = (&self.view.model.codec, self.probe.items(index));
        let bytes = items.as_ref().map_or(&[][..], |items| &self.reading.bytes()[self.probe.span(items)]);
        let value = match &self.probe.targets[index] {
            &Target::Refused(status) => Err(status),
            &Target::Variable { ty, .. } => Ok(codec.load(ty, bytes)),
            Target::Elements(elements) => Ok(codec.load_array(elements.1, elements.2.clone(), bytes)),
            Target::Substring(part) => part_of(codec.load(part.1, bytes), &part.2),
            Target::Other(other) => match &other.0 {
                Source::Fixed(value) => part_of(value.clone(), &other.1),
                Source::Computed(compute) => {
                    compute(&self.facts).ok_or(StatusCode::BadNoData).and_then(|it| part_of(it, &other.1))
                }
                Source::Program(_) => Err(StatusCode::BadInternalError),
            },
        };
        let quality = items.clone().and_then(|items| items.map(|item| self.reading.quality(item)).max());
        let status = value.as_ref().map_or_else(|status| *status, |_| status_of(quality.unwrap_or(Quality::Good)));
        let time = items.map_or(self.now, |items| date_time(self.reading.time(items.start)));
        DataValue {
            source_timestamp: value.is_ok().then_some(time),
            server_timestamp: Some(self.now),
            value: value.ok().filter(|_| !status.is_bad()),
            status: Some(status),
            ..DataValue::null()
        }
    }

    /// `true` only if the value and its quality are certainly as they were.
    pub fn is_unchanged(&self, index: usize, memory: &Memory) -> bool {
        self.probe.items(index).is_some_and(|mut items| {
            let span = self.probe.span(&items);
            self.reading.bytes()[span.clone()] == memory.bytes[span]
                && items.all(|item| self.reading.quality(item) == memory.qualities[item])
        })
    }

    pub fn remember(&self) -> Memory {
        let qualities = (0..self.probe.selection.len()).map(|item| self.reading.quality(item)).collect();
        Memory { bytes: self.reading.bytes().into(), qualities }
    }
}

/// Takes away the timestamps that were not asked for. An attribute other than the value has no source.
pub fn stamped(mut value: DataValue, attribute: u32, wanted: TimestampsToReturn) -> DataValue {
    use TimestampsToReturn::{Both, Server, Source};
    value.source_timestamp.take_if(|_| !matches!(wanted, Source | Both) || attribute != AttributeId::Value as u32);
    value.server_timestamp.take_if(|_| !matches!(wanted, Server | Both));
    value
}

/// Runs a request against the running application, again if an online change comes between.
pub fn with_view<T>(shared: &super::Shared, mut request: impl FnMut(&View<'_>) -> Result<T, Refusal>) -> Answer<T> {
    loop {
        match request(&View::new(shared)) {
            Ok(outcome) => return Ok(outcome),
            Err(Refusal::ProgramChanged) => {}
            Err(Refusal::ShutDown) => return Err(StatusCode::BadShutdown),
            Err(Refusal::Other(_)) => return Err(StatusCode::BadInvalidState),
        }
    }
}

fn source(view: &View<'_>, role: Role, wanted: &ReadValueId) -> Answer<Source> {
    let (id, attribute) = (&wanted.node_id, AttributeId::from_u32(wanted.attribute_id).ok());
    match wanted.data_encoding.name.as_ref() {
        "" => {}
        _ if attribute != Some(AttributeId::Value) => return Err(StatusCode::BadDataEncodingInvalid),
        "Default Binary" => {}
        _ => return Err(StatusCode::BadDataEncodingUnsupported),
    }
    // Nearly all reads are of variables' values, which need no node.
    let place = (attribute == Some(AttributeId::Value)).then(|| view.model.place(id)).flatten();
    if let Some(place) = place.filter(|place| view.model.codec.wire(place.location.ty).is_some()) {
        return Ok(Source::Program(place.location));
    }
    let node = view.node(id).ok_or(StatusCode::BadNodeIdUnknown)?;
    let standard = |attribute| view.shared.space.standard.attribute(id, attribute, view.shared);
    attribute.and_then(|it| node.attribute(it, role).or_else(|| standard(it))).ok_or(StatusCode::BadAttributeIdInvalid)
}

fn part_of(value: Variant, range: &NumericRange) -> Answer<Variant> {
    let (low, high) = match *range {
        NumericRange::None => return Ok(value),
        NumericRange::Index(index) => (index as usize, index as usize),
        NumericRange::Range(low, high) if low < high => (low as usize, high as usize),
        _ => return Err(StatusCode::BadIndexRangeNoData),
    };
    match value {
        Variant::String(text) => {
            let part: String = text.as_ref().chars().skip(low).take(high - low + 1).collect();
            (!part.is_empty()).then(|| part.into()).ok_or(StatusCode::BadIndexRangeNoData)
        }
        other => other.range_of(range).or(Err(StatusCode::BadIndexRangeNoData)),
    }
}

fn status_of(quality: Quality) -> StatusCode {
    match quality {
        Quality::Good => StatusCode::Good,
        Quality::Forced => StatusCode::GoodLocalOverride,
        Quality::Stopped => StatusCode::UncertainLastUsableValue,
        Quality::Faulted => StatusCode::UncertainNoCommunicationLastUsableValue,
        Quality::DeviceLost => StatusCode::BadNoCommunication,
    }
}
