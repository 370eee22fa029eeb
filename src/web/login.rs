//! Who is calling: a browser by its cookie, or a program such as Prometheus by Basic authentication.

use super::failure::{Failure, blocking};
use super::{DOOR, Shared};
use crate::access::{Deed, Login, Role};
use axum::Json;
use axum::extract::{ConnectInfo, FromRequestParts, State};
use axum::http::request::Parts;
use axum::http::{HeaderMap, StatusCode, header};
use axum::response::{IntoResponse, Response};
use base64::Engine;
use parking_lot::Mutex;
use serde::Deserialize;
use std::collections::HashMap;
use std::io::Read;
use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;
use std::time::{Duration, Instant};
use tokio::sync::Semaphore;

pub struct Logins {
    required: bool,
    /// It holds the port, since a browser gives a cookie to every port of a host.
    cookie: String,
    secure: bool,
    /// With the time of the last use.
    known: Mutex<HashMap<Proof, (Login, Instant)>>,
    /// A check may wait for seconds, so only so many get a thread.
    checks: Arc<Semaphore>,
}

/// Having one shows that the request may read.
pub struct Caller {
    pub user: Option<String>,
    pub role: Role,
    from: IpAddr,
}

#[derive(Deserialize)]
pub struct Credentials {
    name: String,
    password: String,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Proof {
    Cookie(String),
    Basic(String),
}

const IDLE_LIMIT: Duration = Duration::from_secs(30 * 60);
const MOST_LOGINS: usize = 256;

impl Logins {
    pub fn new(required: bool, port: u16, secure: bool) -> Self {
        let (cookie, checks) = (format!("gantry-{port}"), Arc::new(Semaphore::new(8)));
        Self { required, cookie, secure, known: Mutex::default(), checks }
    }

    fn proof(&self, headers: &HeaderMap) -> Option<Proof> {
        let text = |name: &str| headers.get(name)?.to_str().ok();
        let mut cookies = text("cookie").unwrap_or_default().split(';').filter_map(|pair| pair.trim().split_once('='));
        let cookie = cookies.find(|(name, _)| *name == self.cookie).map(|(_, token)| Proof::Cookie(token.into()));
        cookie.or_else(|| Some(Proof::Basic(text("authorization")?.strip_prefix("Basic ")?.into())))
    }

    fn find(&self, proof: &Proof) -> Option<Login> {
        let mut known = self.known.lock();
        let (login, used) = known.get_mut(proof).filter(|(_, used)| used.elapsed() < IDLE_LIMIT)?;
        *used = Instant::now();
        Some(login.clone())
    }

    fn remember(&self, proof: Proof, login: Login) {
        let mut known = self.known.lock();
        known.retain(|_, (_, used)| used.elapsed() < IDLE_LIMIT);
        if known.len() >= MOST_LOGINS
            && let Some(oldest) = known.iter().min_by_key(|(_, (_, used))| *used).map(|(proof, _)| proof.clone())
        {
            known.remove(&oldest);
        }
        known.insert(proof, (login, Instant::now()));
    }

    fn set_cookie(&self, value: &str) -> Response {
        let secure = if self.secure { "; Secure" } else { "" };
        let cookie = format!("{}={value}; Path=/; HttpOnly; SameSite=Strict{secure}", self.cookie);
        ([(header::SET_COOKIE, cookie)], Json(())).into_response()
    }
}

impl FromRequestParts<Arc<Shared>> for Caller {
    type Rejection = Failure;

    async fn from_request_parts(parts: &mut Parts, shared: &Arc<Shared>) -> Result<Self, Failure> {
        let stranger = || Failure::new(StatusCode::UNAUTHORIZED, "log in first");
        let from = parts.extensions.get::<ConnectInfo<SocketAddr>>().ok_or_else(stranger)?.0.ip().to_canonical();
        if !shared.logins.required {
            return Ok(Self { user: None, role: Role::Engineer, from });
        }
        let proof = shared.logins.proof(&parts.headers).ok_or_else(stranger)?;
        let login = match (shared.logins.find(&proof), &proof) {
            (Some(login), _) => login,
            (None, Proof::Cookie(_)) => return Err(stranger()),
            (None, Proof::Basic(encoded)) => {
                let login = verify(shared, from, decode_basic(encoded).ok_or_else(stranger)?).await?;
                shared.logins.remember(proof.clone(), login.clone());
                login
            }
        };
        let Some(role) = shared.access.role(&login) else {
            shared.logins.known.lock().remove(&proof);
            return Err(stranger());
        };
        Ok(Self { user: Some(login.name().to_owned()), role, from })
    }
}

impl Caller {
    /// Does something if the caller's role is at least `needed`, and notes the outcome for each target and value.
    pub(super) fn perform<T>(
        &self,
        shared: &Shared,
        (needed, action): (Role, &'static str),
        targets: Vec<(String, String)>,
        act: impl FnOnce() -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let outcome = self.require(needed).and_then(|()| act());
        let result = outcome.as_ref().map_or_else(|failure| format!("refused: {}", failure.message), |_| "done".into());
        let result: String = result.chars().take(500).collect();
        let deeds = targets.into_iter().map(|(target, value)| Deed { action, target, value, result: result.clone() });
        shared.access.audit.record(DOOR, self.from, self.user.as_deref(), deeds);
        outcome
    }

    pub fn require(&self, needed: Role) -> Result<(), Failure> {
        if self.role < needed {
            return Err(Failure::new(StatusCode::FORBIDDEN, format!("that needs the role `{needed}`")));
        }
        Ok(())
    }
}

pub async fn log_in(
    State(shared): State<Arc<Shared>>,
    ConnectInfo(from): ConnectInfo<SocketAddr>,
    Json(credentials): Json<Credentials>,
) -> Result<Response, Failure> {
    let login = verify(&shared, from.ip().to_canonical(), credentials).await?;
    let mut secret = [0; 32];
    let filled = std::fs::File::open("/dev/urandom").and_then(|mut source| source.read_exact(&mut secret));
    filled.map_err(|_| Failure::new(StatusCode::INTERNAL_SERVER_ERROR, "the system gave no random numbers"))?;
    let token = base64::engine::general_purpose::URL_SAFE_NO_PAD.encode(secret);
    shared.logins.remember(Proof::Cookie(token.clone()), login);
    Ok(shared.logins.set_cookie(&token))
}

pub async fn log_out(State(shared): State<Arc<Shared>>, headers: HeaderMap) -> Response {
    if let Some(proof) = shared.logins.proof(&headers) {
        shared.logins.known.lock().remove(&proof);
    }
    shared.logins.set_cookie("; Max-Age=0")
}

async fn verify(shared: &Arc<Shared>, from: IpAddr, credentials: Credentials) -> Result<Login, Failure> {
    let (turn, access) = (shared.logins.checks.clone().acquire_owned().await, shared.access.clone());
    blocking(move || {
        let login = access.log_in(DOOR, from, &credentials.name, credentials.password.as_bytes());
        drop(turn);
        login.ok_or_else(|| Failure::new(StatusCode::UNAUTHORIZED, "the name or the password is wrong"))
    })
    .await
}

fn decode_basic(encoded: &str) -> Option<Credentials> {
    let text = String::from_utf8(base64::engine::general_purpose::STANDARD.decode(encoded).ok()?).ok()?;
    text.split_once(':').map(|(name, password)| Credentials { name: name.into(), password: password.into() })
}
