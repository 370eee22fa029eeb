//! One connection's thread: it answers requests one by one, and between them serves its sessions' subscriptions.

use super::channel::{self, Channel};
use super::services::{self, fault};
use super::session::Session;
use super::{Answer, Shared, endpoints, limits};
use opcua::core::{RequestMessage, ResponseMessage};
use opcua::types::{FindServersResponse, GetEndpointsResponse, ResponseHeader, StatusCode};
use std::net::TcpStream;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};
use tracing::debug;

struct Connection<'a> {
    shared: &'a Shared,
    channel: Channel<'a>,
    sessions: Vec<Arc<Session>>,
}

/// How soon a withdrawn certificate, or a session's end, is noticed.
const CHECK_INTERVAL: Duration = Duration::from_millis(500);

pub fn serve(socket: &TcpStream, shared: &Shared, has_session: &AtomicBool) {
    let Ok(channel) = Channel::new(socket, shared) else { return };
    let mut connection = Connection { shared, channel, sessions: Vec::new() };
    let reason = connection.run(has_session).err().unwrap_or(StatusCode::Good);
    debug!("the OPC UA connection from {} ends: {reason}", connection.channel.peer.address);
    drop(connection);
    channel::hang_up(socket, reason);
}

impl Connection<'_> {
    fn run(&mut self, has_session: &AtomicBool) -> Answer<()> {
        let mut last_used = Instant::now();
        loop {
            let (next, in_use) = self.publish()?;
            has_session.store(in_use, Ordering::Relaxed);
            if in_use {
                last_used = Instant::now();
            } else if last_used.elapsed() > limits::IDLE_TIME {
                return Err(StatusCode::BadTimeout);
            }
            let received = self.channel.receive(next)?;
            self.channel.check_trust()?;
            let (number, request) = match received {
                Some((_, RequestMessage::CloseSecureChannel(_))) => return Ok(()),
                Some(request) => request,
                None => continue,
            };
            let handle = request.request_header().request_handle;
            if let Some(response) = self.answer(number, request).unwrap_or_else(|status| Some(fault(handle, status))) {
                self.channel.send(number, &response)?;
            }
        }
    }

    /// Tells when to come again, and whether anyone is logged in.
    fn publish(&mut self) -> Answer<(Instant, bool)> {
        let (now, mut responses, mut in_use) = (Instant::now(), Vec::new(), false);
        let mut next = now + CHECK_INTERVAL;
        self.sessions.retain(|session| {
            let mut state = session.state.lock();
            if state.peer.channel != self.channel.peer.channel {
                return false;
            }
            if state.ended {
                responses.extend(state.publisher.refuse_requests(StatusCode::BadSessionClosed));
                return false;
            }
            // A client that waits for its notifications is not silent.
            if state.publisher.has_requests() {
                state.last_heard = now;
            }
            next = state.publisher.tick(self.shared, now).map_or(next, |due| due.min(next));
            responses.extend(state.publisher.respond(self.shared, now, self.channel.response_size));
            in_use |= state.identity.is_some();
            true
        });
        responses.iter().try_for_each(|(number, response)| self.channel.send(*number, response))?;
        Ok((next, in_use))
    }

    /// `None` if the response comes later.
    fn answer(&mut self, number: u32, request: RequestMessage) -> Answer<Option<ResponseMessage>> {
        let (shared, peer, url) = (self.shared, &self.channel.peer, self.channel.url.as_str());
        let response_header = ResponseHeader::new_good(request.request_header());
        let session = shared.sessions.find(&request.request_header().authentication_token);
        Ok(Some(match request {
            RequestMessage::GetEndpoints(request) => {
                let mut found = endpoints::endpoints(shared, url);
                let profiles = request.profile_uris.unwrap_or_default();
                found.retain(|endpoint| profiles.is_empty() || profiles.contains(&endpoint.transport_profile_uri));
                GetEndpointsResponse { response_header, endpoints: Some(found) }.into()
            }
            RequestMessage::FindServers(request) => {
                let (mut found, uris) =
                    (vec![endpoints::application(shared, url)], request.server_uris.unwrap_or_default());
                found.retain(|server| uris.is_empty() || uris.contains(&server.application_uri));
                FindServersResponse { response_header, servers: Some(found) }.into()
            }
            RequestMessage::FindServersOnNetwork(_)
            | RequestMessage::RegisterServer(_)
            | RequestMessage::RegisterServer2(_) => {
                return Err(StatusCode::BadServiceUnsupported);
            }
            RequestMessage::CreateSession(request) => {
                let (session, response) = services::create_session(shared, peer, url, &request)?;
                self.sessions.push(session);
                self.channel.limit_responses(request.max_response_message_size as usize);
                response.into()
            }
            RequestMessage::ActivateSession(request) => {
                let session = session?;
                let response = services::activate_session(shared, peer, &session, &request)?;
                self.sessions.retain(|other| !Arc::ptr_eq(other, &session));
                self.sessions.push(session);
                self.channel.allow_large_requests();
                response.into()
            }
            RequestMessage::CloseSession(request) => services::close_session(peer, &*session?, &request)?.into(),
            other => return services::answer(shared, peer, &session?, number, other),
        }))
    }
}

impl Drop for Connection<'_> {
    fn drop(&mut self) {
        for session in &self.sessions {
            let mut state = session.state.lock();
            if state.peer.channel == self.channel.peer.channel {
                state.connected = false;
                state.publisher.refuse_requests(StatusCode::BadSecureChannelClosed);
            }
        }
    }
}
