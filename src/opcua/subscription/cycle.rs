//! One subscription's publishing cycle: when it owes its client a message, and what goes into it.

use super::item::Notification;
use super::items::Items;
use crate::opcua::space::View;
use crate::opcua::{Answer, Shared, limits};
use opcua::types::{DateTime, NotificationMessage, PublishResponse, StatusCode};
use std::collections::VecDeque;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::{Duration, Instant};

pub struct Subscription {
    pub id: u32,
    pub terms: Terms,
    pub enabled: bool,
    /// It has a message for the next Publish request.
    pub is_due: bool,
    /// Of its next message.
    pub sequence_number: u32,
    pub items: Items,
    next_cycle: Instant,
    /// Cycles since its last message.
    quiet: u32,
    /// Cycles since its client last asked for anything.
    neglected: u32,
    /// What did not fit into the last message.
    backlog: VecDeque<Notification>,
    /// With their sizes.
    sent: VecDeque<(NotificationMessage, usize)>,
}

/// What the server granted.
#[derive(Clone, Copy)]
pub struct Terms {
    pub interval: Duration,
    /// In cycles, like `lifetime`.
    pub keep_alive: u32,
    pub lifetime: u32,
    pub priority: u8,
    most_notifications: usize,
}

/// What a response takes besides its notifications, at most.
const ENVELOPE: usize = 4096;

impl Terms {
    pub fn new(interval: f64, keep_alive: u32, lifetime: u32, most_notifications: u32, priority: u8) -> Self {
        let interval = super::revise(interval);
        let longest = (limits::LONGEST_INTERVAL.as_millis() / interval.as_millis()) as u32;
        let keep_alive = if keep_alive == 0 { 10 } else { keep_alive }.min(longest / 3).max(1);
        let most_notifications = if most_notifications == 0 { usize::MAX } else { most_notifications as usize };
        Self { interval, keep_alive, lifetime: lifetime.min(longest).max(3 * keep_alive), priority, most_notifications }
    }
}

impl Subscription {
    pub fn new(shared: &Shared, terms: Terms, enabled: bool) -> Self {
        static NEXT_ID: AtomicU32 = AtomicU32::new(1);
        let now = Instant::now();
        Self {
            // Other than before a restart, so that a client which comes back does not meet another's under its number.
            id: ((shared.started.ticks() as u32 >> 2) + NEXT_ID.fetch_add(1, Ordering::Relaxed) % (1 << 30)).max(1),
            terms,
            enabled,
            is_due: false,
            sequence_number: 1,
            items: Items::new(shared, now, terms.interval),
            next_cycle: now + terms.interval,
            // The first cycle always sends, so that the client knows that it works.
            quiet: u32::MAX,
            neglected: 0,
            backlog: VecDeque::new(),
            sent: VecDeque::new(),
        }
    }

    pub fn set_terms(&mut self, terms: Terms) {
        let now = Instant::now();
        (self.terms, self.next_cycle) = (terms, now + terms.interval);
        self.items.set_beat(now, terms.interval);
    }

    pub fn keep(&mut self) {
        self.neglected = 0;
    }

    /// `false` if it has expired.
    pub fn tick(&mut self, shared: &Shared, now: Instant, has_requests: bool) -> bool {
        if now < self.next_tick() {
            return true;
        }
        self.items.sample(shared, now);
        if now >= self.next_cycle {
            let cycles = ((now - self.next_cycle).as_nanos() / self.terms.interval.as_nanos()) as u32 + 1;
            self.next_cycle += self.terms.interval * cycles;
            self.quiet = self.quiet.saturating_add(cycles);
            // The client is not to blame for cycles in which this thread was busy.
            self.neglected = if has_requests { 0 } else { self.neglected + 1 };
            self.items.raise_events(shared);
            self.is_due |= self.quiet >= self.terms.keep_alive || (self.enabled && self.items.has_news());
        }
        self.neglected <= self.terms.lifetime
    }

    pub fn next_tick(&self) -> Instant {
        self.items.next_sample().map_or(self.next_cycle, |sample| sample.min(self.next_cycle))
    }

    /// A response that lacks its header.
    pub fn publish(&mut self, shared: &Shared, size: usize) -> PublishResponse {
        if self.enabled && self.backlog.is_empty() {
            self.items.report(shared, &mut self.backlog);
        }
        let (view, room) = (View::new(shared), size.saturating_sub(ENVELOPE));
        let (mut values, mut events, mut used) = (Vec::new(), Vec::new(), 0);
        while self.enabled && values.len() + events.len() < self.terms.most_notifications {
            let Some(next) = self.backlog.front_mut() else { break };
            let length = next.fit(&view.model.codec, room);
            if used > 0 && used + length > room {
                break;
            }
            used += length;
            match self.backlog.pop_front() {
                Some(Notification::Value(value)) => values.push(value),
                Some(Notification::Event(event)) => events.push(event),
                None => {}
            }
        }
        let notification_message = if values.is_empty() && events.is_empty() {
            NotificationMessage::keep_alive(self.sequence_number, DateTime::now())
        } else {
            let message = NotificationMessage::data_change(self.sequence_number, DateTime::now(), values, events);
            self.sequence_number = self.sequence_number.checked_add(1).unwrap_or(1);
            self.remember(message.clone(), used, size);
            message
        };
        (self.is_due, self.quiet) = (self.enabled && !self.backlog.is_empty(), 0);
        PublishResponse {
            subscription_id: self.id,
            available_sequence_numbers: Some(self.unacknowledged()),
            more_notifications: self.is_due,
            notification_message,
            ..Default::default()
        }
    }

    pub fn acknowledge(&mut self, number: u32) -> Answer<()> {
        let index = self.sent.iter().position(|(message, _)| message.sequence_number == number);
        index.and_then(|index| self.sent.remove(index)).map(drop).ok_or(StatusCode::BadSequenceNumberUnknown)
    }

    pub fn republish(&self, number: u32) -> Answer<NotificationMessage> {
        let found = self.sent.iter().find(|(message, _)| message.sequence_number == number);
        found.map(|(message, _)| message.clone()).ok_or(StatusCode::BadMessageNotAvailable)
    }

    pub fn unacknowledged(&self) -> Vec<u32> {
        self.sent.iter().map(|(message, _)| message.sequence_number).collect()
    }

    fn remember(&mut self, message: NotificationMessage, size: usize, room: usize) {
        let is_full = |sent: &VecDeque<(_, usize)>| {
            sent.len() >= limits::UNACKNOWLEDGED || sent.iter().map(|it| it.1).sum::<usize>() > room
        };
        while is_full(&self.sent) {
            self.sent.pop_front();
        }
        self.sent.push_back((message, size));
    }
}
