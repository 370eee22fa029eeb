//! One monitored item: its filter and its queue.

use super::event_filter::Sieve;
use crate::opcua::probe::stamped;
use crate::opcua::space::ModelChange;
use crate::opcua::value::Codec;
use crate::opcua::{Answer, limits};
use opcua::types::{
    AttributeId, DataChangeFilter, DataChangeTrigger, DataValue, Deadband, EventFieldList, EventFilter,
    ExtensionObject, MonitoredItemNotification, MonitoringMode, MonitoringParameters, ParsedDataChangeFilter,
    ReadValueId, StatusCode, StatusCodeInfoType, TimestampsToReturn, Variant,
};
use std::collections::{BTreeSet, VecDeque};
use std::time::Duration;

pub struct Item {
    pub target: ReadValueId,
    pub mode: MonitoringMode,
    /// Zero for events.
    pub interval: Duration,
    pub queue_size: usize,
    /// The items that report when this one has news.
    pub triggered: BTreeSet<u32>,
    pub queue: VecDeque<Notification>,
    /// What the client knows, or will when it has the queue.
    pub last: Option<DataValue>,
    client_handle: u32,
    discard_oldest: bool,
    timestamps: TimestampsToReturn,
    filter: Filter,
    /// The stored size of its value.
    size: usize,
}

pub enum Notification {
    Value(MonitoredItemNotification),
    Event(EventFieldList),
}

enum Filter {
    Values(ParsedDataChangeFilter),
    Events(Box<Sieve>),
}

const ANY_CHANGE: ParsedDataChangeFilter =
    ParsedDataChangeFilter { trigger: DataChangeTrigger::StatusValue, deadband: Deadband::None };
const EVENT_QUEUE: usize = 100;

impl Item {
    pub fn new(target: ReadValueId, mode: MonitoringMode, size: usize) -> Self {
        Self {
            target,
            mode,
            interval: Duration::ZERO,
            queue_size: 1,
            triggered: BTreeSet::new(),
            queue: VecDeque::new(),
            last: None,
            client_handle: 0,
            discard_oldest: true,
            timestamps: TimestampsToReturn::Both,
            filter: Filter::Values(ANY_CHANGE),
            size,
        }
    }

    /// Takes all of the parameters or none. `verdict` gets what the client should know about an event filter.
    pub fn configure(
        &mut self,
        parameters: MonitoringParameters,
        (timestamps, publishing): (TimestampsToReturn, Duration),
        verdict: &mut ExtensionObject,
    ) -> Answer<()> {
        self.filter = self.parse_filter(&parameters.filter, verdict)?;
        (self.interval, self.queue_size) = match (self.is_for_events(), parameters.queue_size as usize) {
            (true, 0) => (Duration::ZERO, EVENT_QUEUE),
            (true, asked) => (Duration::ZERO, asked.min(EVENT_QUEUE)),
            (false, asked) => (
                if parameters.sampling_interval < 0.0 {
                    publishing
                } else {
                    super::revise(parameters.sampling_interval)
                },
                asked.min(limits::QUEUE_LENGTH).min(limits::QUEUE_BYTES / self.size.max(1)).max(1),
            ),
        };
        (self.client_handle, self.discard_oldest) = (parameters.client_handle, parameters.discard_oldest);
        self.timestamps = timestamps;
        self.queue.drain(..self.queue.len().saturating_sub(self.queue_size));
        for notification in &mut self.queue {
            match notification {
                Notification::Value(value) => value.client_handle = self.client_handle,
                Notification::Event(event) => event.client_handle = self.client_handle,
            }
        }
        Ok(())
    }

    pub fn is_for_events(&self) -> bool {
        self.target.attribute_id == AttributeId::EventNotifier as u32
    }

    /// Whether it could report a sample whose value and status are as before.
    pub fn wants_every_sample(&self) -> bool {
        self.last.is_none()
            || matches!(&self.filter, Filter::Values(it) if it.trigger == DataChangeTrigger::StatusValueTimestamp)
    }

    /// Tells whether the sample is news.
    pub fn offer(&mut self, value: DataValue) -> bool {
        let Filter::Values(filter) = &self.filter else { return false };
        // No deadband holds a value that is not a number, and no comparison with one is true.
        let is_odd = |it: &DataValue| it.value.as_ref().is_some_and(has_nan);
        let passes = |last: &DataValue| {
            filter.is_changed(&value, last)
                || (filter.trigger != DataChangeTrigger::Status && is_odd(&value) != is_odd(last))
        };
        if !self.last.as_ref().is_none_or(passes) {
            return false;
        }
        self.last = Some(value.clone());
        let value = stamped(value, self.target.attribute_id, self.timestamps);
        self.enqueue(Notification::Value(MonitoredItemNotification { client_handle: self.client_handle, value }));
        true
    }

    pub fn offer_event(&mut self, event: &ModelChange) -> bool {
        let Filter::Events(filter) = &self.filter else { return false };
        let fields =
            filter.select(event).map(|it| EventFieldList { client_handle: self.client_handle, event_fields: Some(it) });
        fields.map(|fields| self.enqueue(Notification::Event(fields))).is_some()
    }

    fn enqueue(&mut self, notification: Notification) {
        let overflows = self.queue.len() == self.queue_size;
        if overflows {
            _ = if self.discard_oldest { self.queue.pop_front() } else { self.queue.pop_back() };
        }
        self.queue.push_back(notification);
        // A queue of one is meant to hold only the latest value, so it never overflows.
        let beside_gap = if self.discard_oldest { self.queue.front_mut() } else { self.queue.back_mut() };
        if let Some(Notification::Value(it)) = beside_gap.filter(|_| overflows && self.queue_size > 1) {
            it.value.status = Some(it.value.status().set_info_type(StatusCodeInfoType::DataValue).set_overflow(true));
        }
    }

    fn parse_filter(&self, filter: &ExtensionObject, verdict: &mut ExtensionObject) -> Answer<Filter> {
        if self.is_for_events() {
            let filter = filter.inner_as::<EventFilter>().ok_or(StatusCode::BadMonitoredItemFilterInvalid)?;
            return Sieve::new(filter).map(|sieve| Filter::Events(Box::new(sieve))).map_err(|details| {
                *verdict = details.map_or_else(ExtensionObject::null, |it| ExtensionObject::from_message(*it));
                StatusCode::BadEventFilterInvalid
            });
        }
        if filter.is_null() {
            return Ok(Filter::Values(ANY_CHANGE));
        }
        let filter =
            filter.inner_as::<DataChangeFilter>().filter(|_| self.target.attribute_id == AttributeId::Value as u32);
        let parsed = ParsedDataChangeFilter::parse(filter.ok_or(StatusCode::BadFilterNotAllowed)?.clone(), None)?;
        let value = self.last.as_ref().and_then(|last| last.value.as_ref());
        let sample = value.map(|value| value.as_array().and_then(|values| values.first()).unwrap_or(value));
        if !matches!(parsed.deadband, Deadband::None) && sample.is_some_and(|sample| !sample.is_numeric()) {
            return Err(StatusCode::BadFilterNotAllowed);
        }
        Ok(Filter::Values(parsed))
    }
}

impl Notification {
    /// Its encoded length. A value that no message has room for turns into a Bad status.
    pub fn fit(&mut self, codec: &Codec, room: usize) -> usize {
        match self {
            Self::Event(event) => codec.length_of(event),
            Self::Value(value) => match codec.length_of(value) {
                length if length <= room => length,
                _ => {
                    (value.value.value, value.value.status) = (None, Some(StatusCode::BadEncodingLimitsExceeded));
                    codec.length_of(value)
                }
            },
        }
    }
}

fn has_nan(value: &Variant) -> bool {
    match value {
        Variant::Float(real) => real.is_nan(),
        Variant::Double(real) => real.is_nan(),
        Variant::Array(array) => array.values.iter().any(has_nan),
        _ => false,
    }
}
