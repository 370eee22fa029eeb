//! The services of OPC 10000-4.

mod browse;
mod login;
mod write;

pub use browse::Bookmarks;
pub use login::{activate_session, close_session, create_session};

use super::channel::Peer;
use super::limits::{self, operations};
use super::probe::{Probe, stamped, with_view};
use super::session::{Caller, Session};
use super::space::View;
use super::{Answer, Shared, subscription};
use opcua::core::{RequestMessage, ResponseMessage};
use opcua::types::{
    BrowseNextResponse, BrowseResponse, CallResponse, CancelResponse, DataValue, ReadRequest, ReadResponse,
    RegisterNodesResponse, ResponseHeader, ServiceFault, StatusCode, TimestampsToReturn,
    TranslateBrowsePathsToNodeIdsResponse, UnregisterNodesResponse, WriteResponse,
};
use std::sync::Arc;

/// A response that is a list of results, one for each operation.
macro_rules! results {
    ($response:ident, $header:expr, $results:expr) => {
        $response { results: Some($results), response_header: $header, diagnostic_infos: None }.into()
    };
}
pub(super) use results;

pub fn fault(request_handle: u32, status: StatusCode) -> ResponseMessage {
    ServiceFault::new(request_handle, status).into()
}

/// Answers a request that needs an active session. `None` if the response comes later.
pub fn answer(
    shared: &Shared,
    peer: &Peer,
    session: &Arc<Session>,
    number: u32,
    request: RequestMessage,
) -> Answer<Option<ResponseMessage>> {
    let caller = session.state.lock().caller(shared, peer)?;
    let header = ResponseHeader::new_good(request.request_header());
    Ok(Some(match request {
        RequestMessage::Read(request) => results!(ReadResponse, header, read(shared, &caller, *request)?),
        RequestMessage::Write(request) => results!(WriteResponse, header, write::write(shared, &caller, *request)?),
        RequestMessage::Call(request) => results!(CallResponse, header, write::call(shared, &caller, *request)?),
        RequestMessage::Browse(request) => {
            results!(BrowseResponse, header, session.state.lock().bookmarks.browse(&View::new(shared), *request)?)
        }
        RequestMessage::BrowseNext(request) => {
            results!(BrowseNextResponse, header, session.state.lock().bookmarks.resume(&View::new(shared), *request)?)
        }
        RequestMessage::TranslateBrowsePathsToNodeIds(request) => {
            let (view, paths) = (View::new(shared), operations(request.browse_paths, limits::OPERATIONS)?);
            let found = paths.iter().map(|path| browse::translate(&view, path)).collect();
            results!(TranslateBrowsePathsToNodeIdsResponse, header, found)
        }
        // A name is found as fast as a number would be.
        RequestMessage::RegisterNodes(request) => {
            let ids = operations(request.nodes_to_register, limits::OPERATIONS)?;
            RegisterNodesResponse { response_header: header, registered_node_ids: Some(ids) }.into()
        }
        RequestMessage::UnregisterNodes(_) => UnregisterNodesResponse { response_header: header }.into(),
        // Every earlier request but Publish has been answered by now.
        RequestMessage::Cancel(_) => CancelResponse { response_header: header, cancel_count: 0 }.into(),
        other => return subscription::answer(shared, session, &caller, number, other),
    }))
}

fn read(shared: &Shared, caller: &Caller, request: ReadRequest) -> Answer<Vec<DataValue>> {
    let (wanted, timestamps) = (operations(request.nodes_to_read, limits::OPERATIONS)?, request.timestamps_to_return);
    if request.max_age < 0.0 {
        return Err(StatusCode::BadMaxAgeInvalid);
    }
    if timestamps == TimestampsToReturn::Invalid {
        return Err(StatusCode::BadTimestampsToReturnInvalid);
    }
    with_view(shared, |view| {
        let probe = Probe::new(view, caller.role, wanted.iter());
        let snapshot = probe.read(view)?;
        Ok(wanted
            .iter()
            .enumerate()
            .map(|(index, it)| stamped(snapshot.value(index), it.attribute_id, timestamps))
            .collect())
    })
}
