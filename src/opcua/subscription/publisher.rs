//! A session's subscriptions, and the Publish requests that wait for them.

use super::cycle::Subscription;
use crate::opcua::services::fault;
use crate::opcua::{Answer, Shared, limits};
use opcua::core::ResponseMessage;
use opcua::types::{DateTime, NotificationMessage, PublishRequest, PublishResponse, ResponseHeader, StatusCode};
use std::collections::VecDeque;
use std::time::{Duration, Instant};

#[derive(Default)]
pub struct Publisher {
    /// The one that was served longest ago is first.
    subscriptions: Vec<Subscription>,
    requests: VecDeque<Waiting>,
    /// The last message of each subscription that has expired or moved.
    farewells: VecDeque<(u32, NotificationMessage)>,
}

struct Waiting {
    number: u32,
    handle: u32,
    deadline: Option<Instant>,
    acknowledged: Option<Vec<StatusCode>>,
}

/// Each with the number of its request.
type Responses = Vec<(u32, ResponseMessage)>;

impl Publisher {
    /// Samples what is due, and tells when something is next.
    pub fn tick(&mut self, shared: &Shared, now: Instant) -> Option<Instant> {
        let has_requests = self.has_requests();
        let expired: Vec<_> = self.subscriptions.extract_if(.., |it| !it.tick(shared, now, has_requests)).collect();
        expired.iter().for_each(|subscription| self.bid_farewell(subscription, StatusCode::BadTimeout));
        self.subscriptions.iter().map(Subscription::next_tick).min()
    }

    /// Answers the requests that there is something for, in messages of at most `size` bytes.
    pub fn respond(&mut self, shared: &Shared, now: Instant, size: usize) -> Responses {
        let mut responses = Vec::new();
        while self.has_requests() {
            let Some(mut response) = self.next_message(shared, size) else { break };
            let Some(request) = self.requests.pop_front() else { break };
            (response.response_header, response.results) =
                (ResponseHeader::new_good(request.handle), request.acknowledged);
            responses.push((request.number, response.into()));
        }
        if self.subscriptions.is_empty() {
            responses.extend(self.refuse_requests(StatusCode::BadNoSubscription));
        }
        self.requests.retain(|request| {
            let is_late = request.deadline.is_some_and(|deadline| now > deadline);
            responses.extend(is_late.then(|| (request.number, fault(request.handle, StatusCode::BadTimeout))));
            !is_late
        });
        responses
    }

    pub fn refuse_requests(&mut self, status: StatusCode) -> Responses {
        self.requests.drain(..).map(|request| (request.number, fault(request.handle, status))).collect()
    }

    pub fn delete_all(&mut self) {
        self.subscriptions.clear();
    }

    pub fn has_requests(&self) -> bool {
        !self.requests.is_empty()
    }

    pub fn is_empty(&self) -> bool {
        self.subscriptions.is_empty()
    }

    pub fn subscription_count(&self) -> usize {
        self.subscriptions.len()
    }

    pub fn item_count(&self) -> usize {
        self.subscriptions.iter().map(|subscription| subscription.items.len()).sum()
    }

    pub(super) fn accept(&mut self, number: u32, request: PublishRequest) -> Answer<()> {
        if self.requests.len() >= limits::PUBLISH_REQUESTS {
            return Err(StatusCode::BadTooManyPublishRequests);
        }
        if request.subscription_acknowledgements.as_ref().is_some_and(|it| it.len() > limits::OPERATIONS) {
            return Err(StatusCode::BadTooManyOperations);
        }
        let acknowledged = request.subscription_acknowledgements.filter(|it| !it.is_empty()).map(|list| {
            let results = list.iter().map(|it| self.find(it.subscription_id)?.acknowledge(it.sequence_number));
            results.map(super::status).collect()
        });
        self.subscriptions.iter_mut().for_each(Subscription::keep);
        let (handle, patience) = (request.request_header.request_handle, request.request_header.timeout_hint);
        let deadline = (patience > 0).then(|| Instant::now() + Duration::from_millis(patience.into()));
        self.requests.push_back(Waiting { number, handle, deadline, acknowledged });
        Ok(())
    }

    /// For one more subscription with that many items.
    pub(super) fn check_room(&self, shared: &Shared, items: usize) -> Answer<()> {
        if self.subscriptions.len() >= shared.settings.max_subscriptions.get() as usize {
            return Err(StatusCode::BadTooManySubscriptions);
        }
        let fits = self.item_count() + items <= shared.settings.max_monitored_items.get() as usize;
        fits.then_some(()).ok_or(StatusCode::BadTooManyMonitoredItems)
    }

    pub(super) fn add(&mut self, subscription: Subscription) -> u32 {
        self.subscriptions.push_mut(subscription).id
    }

    pub(super) fn has(&self, id: u32) -> bool {
        self.subscriptions.iter().any(|subscription| subscription.id == id)
    }

    /// Any use of a subscription starts its lifetime anew.
    pub(super) fn find(&mut self, id: u32) -> Answer<&mut Subscription> {
        let subscription =
            self.subscriptions.iter_mut().find(|it| it.id == id).ok_or(StatusCode::BadSubscriptionIdInvalid)?;
        subscription.keep();
        Ok(subscription)
    }

    pub(super) fn remove(&mut self, id: u32) -> Answer<Subscription> {
        self.subscriptions.extract_if(.., |it| it.id == id).next().ok_or(StatusCode::BadSubscriptionIdInvalid)
    }

    /// For another session.
    pub(super) fn give_up(&mut self, id: u32) -> Answer<Subscription> {
        self.remove(id).inspect(|subscription| self.bid_farewell(subscription, StatusCode::GoodSubscriptionTransferred))
    }

    fn bid_farewell(&mut self, subscription: &Subscription, status: StatusCode) {
        self.farewells.truncate(limits::PUBLISH_REQUESTS);
        let message = NotificationMessage::status_change(subscription.sequence_number, DateTime::now(), status);
        self.farewells.push_back((subscription.id, message));
    }

    fn next_message(&mut self, shared: &Shared, size: usize) -> Option<PublishResponse> {
        if let Some((subscription_id, notification_message)) = self.farewells.pop_front() {
            return Some(PublishResponse { subscription_id, notification_message, ..Default::default() });
        }
        let due = self.subscriptions.iter().enumerate().filter(|(_, subscription)| subscription.is_due);
        let (index, _) = due.min_by_key(|(_, subscription)| std::cmp::Reverse(subscription.terms.priority))?;
        self.subscriptions[index..].rotate_left(1);
        self.subscriptions.last_mut().map(|subscription| subscription.publish(shared, size))
    }
}
