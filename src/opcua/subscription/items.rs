//! A subscription's monitored items. Those with the same interval are sampled together, from one scan of each task.

use super::item::{Item, Notification};
use super::{milliseconds, status};
use crate::access::Role;
use crate::opcua::probe::{Memory, Probe, with_view};
use crate::opcua::space::View;
use crate::opcua::{Answer, Shared};
use opcua::types::{
    DataValue, ExtensionObject, MonitoredItemCreateRequest, MonitoredItemCreateResult, MonitoredItemModifyRequest,
    MonitoredItemModifyResult, MonitoringMode, ObjectId, StatusCode, TimestampsToReturn,
};
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

pub struct Items {
    items: FxHashMap<u32, Item>,
    groups: BTreeMap<Duration, Group>,
    /// The items that wait for events.
    listeners: BTreeSet<u32>,
    /// The items that have had news since the last report. An item may be here twice.
    news: Vec<u32>,
    last_id: u32,
    /// Sampling keeps step with publishing, so that what is published is fresh.
    origin: Instant,
    publishing: Duration,
    /// The latest application whose online change has been told.
    application: u64,
    role: Role,
}

struct Group {
    members: BTreeSet<u32>,
    next: Instant,
    /// `None` when the members have changed.
    probe: Option<(Probe, Option<Memory>)>,
    /// `Shared::writes` before the last sample.
    writes: u64,
    has_unreported: bool,
}

impl Items {
    pub fn new(shared: &Shared, origin: Instant, publishing: Duration) -> Self {
        let (items, groups, listeners, news) = Default::default();
        let application = View::new(shared).model.application.id;
        Self { items, groups, listeners, news, last_id: 0, origin, publishing, application, role: Role::Viewer }
    }

    pub fn len(&self) -> usize {
        self.items.len()
    }

    pub fn set_beat(&mut self, origin: Instant, publishing: Duration) {
        (self.origin, self.publishing) = (origin, publishing);
    }

    /// `room` is how many more the session may have.
    pub fn create(
        &mut self,
        shared: &Shared,
        role: Role,
        wanted: Vec<MonitoredItemCreateRequest>,
        timestamps: TimestampsToReturn,
        room: usize,
    ) -> Answer<Vec<MonitoredItemCreateResult>> {
        let first_values: Vec<Answer<(DataValue, usize)>> = with_view(shared, |view| {
            let probe = Probe::new(view, role, wanted.iter().map(|wanted| &wanted.item_to_monitor));
            let snapshot = probe.read(view)?;
            let first =
                |index| probe.refusal(index).map_or_else(|| Ok((snapshot.value(index), probe.size(index))), Err);
            Ok((0..wanted.len()).map(first).collect())
        })?;
        let most = self.items.len() + room;
        self.role = role;
        let results = wanted.into_iter().zip(first_values).map(|(wanted, first)| {
            let mut result = MonitoredItemCreateResult::default();
            let first = first
                .and_then(|it| (self.items.len() < most).then_some(it).ok_or(StatusCode::BadTooManyMonitoredItems));
            result.status_code = status(first.and_then(|first| self.add(wanted, timestamps, first, &mut result)));
            result
        });
        Ok(results.collect())
    }

    pub fn modify(
        &mut self,
        wanted: MonitoredItemModifyRequest,
        timestamps: TimestampsToReturn,
    ) -> MonitoredItemModifyResult {
        let (id, pace, mut filter_result) =
            (wanted.monitored_item_id, (timestamps, self.publishing), ExtensionObject::null());
        let outcome = self.change(id, |item| item.configure(wanted.requested_parameters, pace, &mut filter_result));
        let (interval, size) = self.items.get(&id).map(|item| (item.interval, item.queue_size)).unwrap_or_default();
        MonitoredItemModifyResult {
            status_code: status(outcome),
            revised_sampling_interval: milliseconds(interval),
            revised_queue_size: size as u32,
            filter_result,
        }
    }

    pub fn set_mode(&mut self, id: u32, mode: MonitoringMode) -> Answer<()> {
        self.change(id, |item| {
            item.mode = mode;
            if mode == MonitoringMode::Disabled {
                (item.queue, item.last) = Default::default();
            }
            Ok(())
        })
    }

    pub fn delete(&mut self, id: u32) -> Answer<()> {
        self.take(id).map(drop)
    }

    pub fn check(&self, id: u32) -> Answer<()> {
        self.items.get(&id).map(drop).ok_or(StatusCode::BadMonitoredItemIdInvalid)
    }

    pub fn link(&mut self, trigger: u32, id: u32, wanted: bool) -> Answer<()> {
        self.check(id)?;
        let links = self.items.get_mut(&trigger).map(|item| &mut item.triggered);
        let done = links.is_some_and(|links| if wanted { links.insert(id) | true } else { links.remove(&id) });
        done.then_some(()).ok_or(StatusCode::BadMonitoredItemIdInvalid)
    }

    /// Has every item report its next sample, at once.
    pub fn resend(&mut self) {
        self.items.values_mut().for_each(|item| item.last = None);
        self.groups.values_mut().for_each(|group| group.next = Instant::now());
    }

    pub fn next_sample(&self) -> Option<Instant> {
        self.groups.values().map(|group| group.next).min()
    }

    pub fn sample(&mut self, shared: &Shared, now: Instant) {
        for (&interval, group) in self.groups.iter_mut().filter(|(_, group)| group.next <= now) {
            group.sample(shared, self.role, &mut self.items, &mut self.news);
            group.next = next_beat(self.origin, interval, now);
        }
        // With no client to report to, the list must not grow.
        if self.news.len() > 2 * self.items.len() {
            self.news.sort_unstable();
            self.news.dedup();
        }
    }

    pub fn raise_events(&mut self, shared: &Shared) {
        let running = View::new(shared).model.application.id;
        for event in shared.space.changes(std::mem::replace(&mut self.application, running), running) {
            let mut offer = |id: &u32| self.items.get_mut(id).is_some_and(|item| item.offer_event(&event));
            self.news.extend(self.listeners.iter().filter(|id| offer(id)));
        }
    }

    pub fn has_news(&self) -> bool {
        let reports = |item: &Item| item.mode == MonitoringMode::Reporting || !item.triggered.is_empty();
        self.news.iter().filter_map(|id| self.items.get(id)).any(|item| reports(item) && !item.queue.is_empty())
    }

    /// Empties the queues that are to be reported.
    pub fn report(&mut self, shared: &Shared, notifications: &mut VecDeque<Notification>) {
        // A sample from before a write must not be the last word after it, nor may first values be from two scans.
        let writes = shared.writes.load(Ordering::SeqCst);
        for group in self.groups.values_mut() {
            if group.has_unreported && (group.writes != writes || group.probe.is_none()) {
                group.sample(shared, self.role, &mut self.items, &mut self.news);
            }
            group.has_unreported = false;
        }
        let mut triggered = Vec::new();
        for id in self.news.drain(..) {
            let Some(item) = self.items.get_mut(&id).filter(|item| !item.queue.is_empty()) else { continue };
            triggered.extend(&item.triggered);
            if item.mode == MonitoringMode::Reporting {
                notifications.extend(item.queue.drain(..));
            }
        }
        for id in triggered {
            notifications.extend(self.items.get_mut(&id).into_iter().flat_map(|item| item.queue.drain(..)));
        }
    }

    fn add(
        &mut self,
        wanted: MonitoredItemCreateRequest,
        timestamps: TimestampsToReturn,
        (value, size): (DataValue, usize),
        result: &mut MonitoredItemCreateResult,
    ) -> Answer<()> {
        let mut item = Item::new(wanted.item_to_monitor, wanted.monitoring_mode, size);
        if item.is_for_events() && item.target.node_id != ObjectId::Server {
            return Err(StatusCode::BadNotReadable);
        }
        // Whether a filter suits the item depends on its value.
        item.last = Some(value);
        item.configure(wanted.requested_parameters, (timestamps, self.publishing), &mut result.filter_result)?;
        if let Some(value) = item.last.take().filter(|_| item.mode != MonitoringMode::Disabled) {
            item.offer(value);
        }
        self.last_id = self.last_id.checked_add(1).ok_or(StatusCode::BadTooManyMonitoredItems)?;
        (result.monitored_item_id, result.revised_queue_size) = (self.last_id, item.queue_size as u32);
        result.revised_sampling_interval = milliseconds(item.interval);
        self.put(self.last_id, item);
        Ok(())
    }

    fn change(&mut self, id: u32, change: impl FnOnce(&mut Item) -> Answer<()>) -> Answer<()> {
        let mut item = self.take(id)?;
        let outcome = change(&mut item);
        self.put(id, item);
        outcome
    }

    fn put(&mut self, id: u32, item: Item) {
        if item.mode != MonitoringMode::Disabled && item.is_for_events() {
            self.listeners.insert(id);
        } else if item.mode != MonitoringMode::Disabled {
            let new = |next| Group { members: BTreeSet::new(), next, probe: None, writes: 0, has_unreported: true };
            let (origin, now) = (self.origin, Instant::now());
            let group = self.groups.entry(item.interval).or_insert_with(|| new(next_beat(origin, item.interval, now)));
            (group.probe, group.has_unreported) = (None, true);
            group.members.insert(id);
            if item.last.is_none() {
                group.next = group.next.min(next_beat(origin, self.publishing, now));
            }
        }
        self.news.push(id);
        self.items.insert(id, item);
    }

    fn take(&mut self, id: u32) -> Answer<Item> {
        let item = self.items.remove(&id).ok_or(StatusCode::BadMonitoredItemIdInvalid)?;
        self.listeners.remove(&id);
        if let Some(group) = self.groups.get_mut(&item.interval) {
            group.probe.take_if(|_| group.members.contains(&id));
            group.members.remove(&id);
            if group.members.is_empty() {
                self.groups.remove(&item.interval);
            }
        }
        Ok(item)
    }
}

impl Group {
    /// After an online change the members are looked up again by name, and one that is gone reads as Bad.
    fn sample(&mut self, shared: &Shared, role: Role, items: &mut FxHashMap<u32, Item>, news: &mut Vec<u32>) {
        self.writes = shared.writes.load(Ordering::SeqCst);
        // It fails only while the controller shuts down.
        let _ = with_view(shared, |view| {
            self.probe.take_if(|(probe, _)| probe.application != view.model.application.id);
            let targets = self.members.iter().map(|id| &items[id].target);
            let (probe, memory) = self.probe.get_or_insert_with(|| (Probe::new(view, role, targets), None));
            let snapshot = probe.read(view)?;
            for (index, id) in self.members.iter().enumerate() {
                let Some(item) = items.get_mut(id) else { continue };
                let is_same = memory.as_ref().is_some_and(|memory| snapshot.is_unchanged(index, memory));
                if (!is_same || item.wants_every_sample()) && item.offer(snapshot.value(index)) {
                    self.has_unreported = true;
                    news.push(*id);
                }
            }
            *memory = Some(snapshot.remember());
            Ok(())
        });
    }
}

fn next_beat(origin: Instant, interval: Duration, now: Instant) -> Instant {
    now + interval
        - Duration::from_nanos((now.saturating_duration_since(origin).as_nanos() % interval.as_nanos()) as u64)
}
