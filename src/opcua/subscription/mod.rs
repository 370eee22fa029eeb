//! Subscriptions and monitored items: their services here, and their work in the modules below.

mod cycle;
mod event_filter;
mod item;
mod items;
mod publisher;

pub use publisher::Publisher;

use super::limits::{self, operations};
use super::services::results;
use super::session::{Caller, Identity, Session};
use super::{Answer, Shared};
use cycle::{Subscription, Terms};
use opcua::core::{RequestMessage, ResponseMessage};
use opcua::types::{
    CreateMonitoredItemsResponse, CreateSubscriptionResponse, DeleteMonitoredItemsResponse,
    DeleteSubscriptionsResponse, ModifyMonitoredItemsResponse, ModifySubscriptionResponse, RepublishResponse,
    ResponseHeader, SetMonitoringModeResponse, SetPublishingModeResponse, SetTriggeringResponse, StatusCode,
    TimestampsToReturn, TransferResult, TransferSubscriptionsResponse,
};
use std::sync::Arc;
use std::time::Duration;

/// `None` if the response comes later.
pub fn answer(
    shared: &Shared,
    session: &Arc<Session>,
    caller: &Caller,
    number: u32,
    request: RequestMessage,
) -> Answer<Option<ResponseMessage>> {
    let header = ResponseHeader::new_good(request.request_header());
    if let RequestMessage::TransferSubscriptions(request) = request {
        let results = operations(request.subscription_ids, limits::BROWSED_NODES)?.into_iter().map(|id| {
            let numbers = transfer(shared, session, caller, id, request.send_initial_values);
            TransferResult { status_code: status(numbers.clone().map(drop)), available_sequence_numbers: numbers.ok() }
        });
        return Ok(Some(results!(TransferSubscriptionsResponse, header, results.collect())));
    }
    let publisher = &mut session.state.lock().publisher;
    let each = |ids, act: &mut dyn FnMut(u32) -> Answer<()>| {
        operations(ids, limits::OPERATIONS).map(|ids| ids.into_iter().map(|id| status(act(id))).collect::<Vec<_>>())
    };
    Ok(Some(match request {
        RequestMessage::Publish(request) => return publisher.accept(number, *request).map(|()| None),
        RequestMessage::Republish(request) => {
            let message = publisher.find(request.subscription_id)?.republish(request.retransmit_sequence_number)?;
            RepublishResponse { response_header: header, notification_message: message }.into()
        }
        RequestMessage::CreateSubscription(request) => {
            let terms = Terms::new(
                request.requested_publishing_interval,
                request.requested_max_keep_alive_count,
                request.requested_lifetime_count,
                request.max_notifications_per_publish,
                request.priority,
            );
            publisher.check_room(shared, 0)?;
            let subscription = Subscription::new(shared, terms, request.publishing_enabled);
            CreateSubscriptionResponse {
                response_header: header,
                subscription_id: publisher.add(subscription),
                revised_publishing_interval: milliseconds(terms.interval),
                revised_lifetime_count: terms.lifetime,
                revised_max_keep_alive_count: terms.keep_alive,
            }
            .into()
        }
        RequestMessage::ModifySubscription(request) => {
            let terms = Terms::new(
                request.requested_publishing_interval,
                request.requested_max_keep_alive_count,
                request.requested_lifetime_count,
                request.max_notifications_per_publish,
                request.priority,
            );
            publisher.find(request.subscription_id)?.set_terms(terms);
            ModifySubscriptionResponse {
                response_header: header,
                revised_publishing_interval: milliseconds(terms.interval),
                revised_lifetime_count: terms.lifetime,
                revised_max_keep_alive_count: terms.keep_alive,
            }
            .into()
        }
        RequestMessage::SetPublishingMode(request) => {
            let mut set = |id| publisher.find(id).map(|subscription| subscription.enabled = request.publishing_enabled);
            results!(SetPublishingModeResponse, header, each(request.subscription_ids.clone(), &mut set)?)
        }
        RequestMessage::DeleteSubscriptions(request) => {
            results!(
                DeleteSubscriptionsResponse,
                header,
                each(request.subscription_ids, &mut |id| publisher.remove(id).map(drop))?
            )
        }
        RequestMessage::CreateMonitoredItems(request) => {
            let room = (shared.settings.max_monitored_items.get() as usize).saturating_sub(publisher.item_count());
            let (wanted, timestamps) =
                (operations(request.items_to_create, limits::OPERATIONS)?, valid(request.timestamps_to_return)?);
            let items = &mut publisher.find(request.subscription_id)?.items;
            results!(CreateMonitoredItemsResponse, header, items.create(shared, caller.role, wanted, timestamps, room)?)
        }
        RequestMessage::ModifyMonitoredItems(request) => {
            let (wanted, timestamps) =
                (operations(request.items_to_modify, limits::OPERATIONS)?, valid(request.timestamps_to_return)?);
            let items = &mut publisher.find(request.subscription_id)?.items;
            let results = wanted.into_iter().map(|wanted| items.modify(wanted, timestamps));
            results!(ModifyMonitoredItemsResponse, header, results.collect())
        }
        RequestMessage::SetMonitoringMode(request) => {
            let (items, mode) = (&mut publisher.find(request.subscription_id)?.items, request.monitoring_mode);
            results!(
                SetMonitoringModeResponse,
                header,
                each(request.monitored_item_ids, &mut |id| items.set_mode(id, mode))?
            )
        }
        RequestMessage::DeleteMonitoredItems(request) => {
            let items = &mut publisher.find(request.subscription_id)?.items;
            results!(
                DeleteMonitoredItemsResponse,
                header,
                each(request.monitored_item_ids, &mut |id| items.delete(id))?
            )
        }
        RequestMessage::SetTriggering(request) => {
            let (items, trigger) = (&mut publisher.find(request.subscription_id)?.items, request.triggering_item_id);
            items.check(trigger)?;
            let remove_results = each(request.links_to_remove, &mut |id| items.link(trigger, id, false)).ok();
            let add_results = each(request.links_to_add, &mut |id| items.link(trigger, id, true)).ok();
            add_results.as_ref().or(remove_results.as_ref()).ok_or(StatusCode::BadNothingToDo)?;
            SetTriggeringResponse { response_header: header, add_results, remove_results, ..Default::default() }.into()
        }
        _ => return Err(StatusCode::BadServiceUnsupported),
    }))
}

/// Only the same user takes over a subscription, or an anonymous client with the same certificate.
fn transfer(shared: &Shared, session: &Arc<Session>, caller: &Caller, id: u32, resend: bool) -> Answer<Vec<u32>> {
    let certificate = session.state.lock().peer.certificate.clone();
    let owner = shared.sessions.all().into_iter().find(|other| other.state.lock().publisher.has(id));
    let owner = owner.ok_or(StatusCode::BadSubscriptionIdInvalid)?;
    if !Arc::ptr_eq(&owner, session) {
        let items = {
            let mut state = owner.state.lock();
            let is_known = caller.identity != Identity::Anonymous
                || (!certificate.is_null() && state.peer.certificate == certificate);
            if !is_known || state.identity.as_ref() != Some(&caller.identity) {
                return Err(StatusCode::BadUserAccessDenied);
            }
            state.publisher.find(id)?.items.len()
        };
        session.state.lock().publisher.check_room(shared, items)?;
        let subscription = owner.state.lock().publisher.give_up(id)?;
        session.state.lock().publisher.add(subscription);
    }
    let mut state = session.state.lock();
    let subscription = state.publisher.find(id)?;
    if resend {
        subscription.items.resend();
    }
    Ok(subscription.unacknowledged())
}

fn status(outcome: Answer<()>) -> StatusCode {
    outcome.err().unwrap_or(StatusCode::Good)
}

fn valid(timestamps: TimestampsToReturn) -> Answer<TimestampsToReturn> {
    (timestamps != TimestampsToReturn::Invalid).then_some(timestamps).ok_or(StatusCode::BadTimestampsToReturnInvalid)
}

fn milliseconds(interval: Duration) -> f64 {
    interval.as_millis() as f64
}

/// The interval that the server grants. Few different ones keep the number of readings small.
fn revise(milliseconds: f64) -> Duration {
    let asked = (milliseconds.ceil() as u64).clamp(1, limits::LONGEST_INTERVAL.as_millis() as u64);
    let step = 10_u64.pow(asked.ilog10().saturating_sub(1));
    Duration::from_millis(asked.next_multiple_of(step)).max(limits::SHORTEST_INTERVAL)
}
