//! Sessions: who is logged in, on which channel. A session outlives its connection until its timeout.

use super::channel::Peer;
use super::services::Bookmarks;
use super::subscription::Publisher;
use super::{Answer, DOOR, Shared, limits};
use crate::access::{Deed, Login, Role};
use opcua::crypto::{SecurityPolicy, random};
use opcua::types::{ByteString, CreateSessionRequest, NodeId, StatusCode};
use parking_lot::Mutex;
use serde::Serialize;
use std::net::IpAddr;
use std::sync::Arc;
use std::time::{Duration, Instant};

#[derive(Default)]
pub struct Sessions {
    /// No session is locked while this is held.
    list: Mutex<Vec<Arc<Session>>>,
    /// One new session at a time, so that the limit holds.
    admission: Mutex<()>,
}

pub struct Session {
    /// The secret that each of its requests carries.
    pub token: NodeId,
    pub state: Mutex<SessionState>,
}

pub struct SessionState {
    pub peer: Peer,
    /// Its channel is still open, and that channel's thread serves its subscriptions.
    pub connected: bool,
    /// It was closed or has timed out. It stays listed while another session could take its subscriptions.
    pub ended: bool,
    /// `None` until it is activated.
    pub identity: Option<Identity>,
    /// The next activation must sign it.
    pub nonce: ByteString,
    pub timeout: Duration,
    pub last_heard: Instant,
    pub publisher: Publisher,
    pub bookmarks: Bookmarks,
    name: String,
    application: String,
    created: Instant,
}

#[derive(Clone, PartialEq)]
pub enum Identity {
    Anonymous,
    User(Login),
}

/// Who makes a request.
pub struct Caller {
    pub role: Role,
    pub identity: Identity,
    pub address: IpAddr,
}

/// Its texts come from the client.
#[derive(Clone, Debug, Serialize)]
pub struct SessionStatus {
    pub name: String,
    pub application: String,
    pub address: IpAddr,
    /// `None` for an anonymous client.
    pub user: Option<String>,
    pub role: Option<Role>,
    /// Such as `None` or `Basic256Sha256 SignAndEncrypt`.
    pub security: String,
    /// `false` while the session waits for its client to come back.
    pub connected: bool,
    pub age_s: u64,
    pub subscriptions: usize,
    pub monitored_items: usize,
}

const SHORTEST_TIMEOUT: Duration = Duration::from_secs(5);

impl Sessions {
    /// When all places are taken, a session that has ended, never logged in or lost its client makes room.
    pub fn create(&self, shared: &Shared, peer: &Peer, request: &CreateSessionRequest) -> Answer<Arc<Session>> {
        let _turn = self.admission.lock();
        let sessions = self.all();
        if sessions.len() >= shared.settings.max_sessions.get() as usize {
            let worth = |state: &SessionState| match state {
                SessionState { ended: true, .. } => Some(0),
                SessionState { identity: None, .. } => Some(1),
                SessionState { connected: false, .. } => Some(2),
                _ => None,
            };
            let spare = sessions.iter().enumerate().filter_map(|(index, it)| Some((worth(&it.state.lock())?, index)));
            let (_, index) = spare.min().ok_or(StatusCode::BadTooManySessions)?;
            sessions[index].state.lock().ended = true;
            self.remove(&sessions[index]);
        }
        let timeout =
            Duration::try_from_secs_f64(request.requested_session_timeout / 1000.0).ok().filter(|it| !it.is_zero());
        let short = |text: &str| text.chars().take(128).collect();
        let state = SessionState {
            peer: peer.clone(),
            connected: true,
            ended: false,
            identity: None,
            nonce: random::byte_string(32),
            timeout: timeout.unwrap_or(Duration::MAX).clamp(SHORTEST_TIMEOUT, limits::LONGEST_INTERVAL),
            last_heard: Instant::now(),
            publisher: Publisher::default(),
            bookmarks: Bookmarks::default(),
            name: short(request.session_name.as_ref()),
            application: short(request.client_description.application_name.text.as_ref()),
            created: Instant::now(),
        };
        let session = Arc::new(Session { token: NodeId::new(0, random::byte_string(32)), state: Mutex::new(state) });
        self.list.lock().push(session.clone());
        Ok(session)
    }

    pub fn find(&self, token: &NodeId) -> Answer<Arc<Session>> {
        self.list.lock().iter().find(|session| session.token == *token).cloned().ok_or(StatusCode::BadSessionIdInvalid)
    }

    pub fn all(&self) -> Vec<Arc<Session>> {
        self.list.lock().clone()
    }

    /// Ends the sessions that have timed out, and keeps the subscriptions of those with no connection sampling.
    pub fn look_after(&self, shared: &Shared) {
        for session in self.all() {
            // One that is busy is in its connection's hands.
            let Some(mut state) = session.state.try_lock() else { continue };
            state.ended |= state.last_heard.elapsed() > state.timeout || (!state.connected && state.identity.is_none());
            if state.ended || !state.connected {
                state.publisher.tick(shared, Instant::now());
            }
            if state.ended && state.publisher.is_empty() {
                drop(state);
                self.remove(&session);
            }
        }
    }

    /// The places that are taken. It takes no session's lock, so a session may ask while it holds its own.
    pub fn count(&self) -> usize {
        self.list.lock().len()
    }

    pub fn list(&self, shared: &Shared) -> Vec<SessionStatus> {
        let status = |session: &Arc<Session>| {
            let state = session.state.lock();
            let (identity, Peer { address, policy, mode, .. }) = (state.identity.as_ref()?, &state.peer);
            (!state.ended).then(|| SessionStatus {
                name: state.name.clone(),
                application: state.application.clone(),
                address: *address,
                user: identity.user().map(String::from),
                role: identity.role(shared),
                security: if *policy == SecurityPolicy::None { "None".into() } else { format!("{policy:?} {mode:?}") },
                connected: state.connected,
                age_s: state.created.elapsed().as_secs(),
                subscriptions: state.publisher.subscription_count(),
                monitored_items: state.publisher.item_count(),
            })
        };
        self.all().iter().filter_map(status).collect()
    }

    fn remove(&self, session: &Arc<Session>) {
        self.list.lock().retain(|other| !Arc::ptr_eq(other, session));
    }
}

impl SessionState {
    /// Checks a request's right to this session. A user who was removed meanwhile loses it.
    pub fn caller(&mut self, shared: &Shared, peer: &Peer) -> Answer<Caller> {
        if self.ended {
            return Err(StatusCode::BadSessionIdInvalid);
        }
        if self.peer.channel != peer.channel {
            return Err(StatusCode::BadSecureChannelIdInvalid);
        }
        let identity = self.identity.clone().ok_or(StatusCode::BadSessionNotActivated)?;
        let Some(role) = identity.role(shared) else {
            self.ended = true;
            self.publisher.delete_all();
            return Err(StatusCode::BadSessionClosed);
        };
        self.last_heard = Instant::now();
        Ok(Caller { role, identity, address: peer.address })
    }
}

impl Identity {
    pub fn user(&self) -> Option<&str> {
        if let Self::User(login) = self { Some(login.name()) } else { None }
    }

    fn role(&self, shared: &Shared) -> Option<Role> {
        if let Self::User(login) = self { shared.access.role(login) } else { shared.security.anonymous }
    }
}

impl Caller {
    pub fn record(&self, shared: &Shared, deeds: impl IntoIterator<Item = Deed>) {
        shared.access.audit.record(DOOR, self.address, self.identity.user(), deeds);
    }
}
