//! A request that is not carried out.

use crate::runtime::Refusal;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};

/// It is sent as plain text: a sentence for the user.
#[derive(Debug)]
pub struct Failure {
    pub status: StatusCode,
    pub message: String,
}

impl Failure {
    pub fn new(status: StatusCode, message: impl Into<String>) -> Self {
        Self { status, message: message.into() }
    }
}

impl From<String> for Failure {
    fn from(message: String) -> Self {
        Self::new(StatusCode::BAD_REQUEST, message)
    }
}

impl From<Refusal> for Failure {
    fn from(refusal: Refusal) -> Self {
        let status = match refusal {
            Refusal::ProgramChanged => StatusCode::CONFLICT,
            Refusal::ShutDown => StatusCode::SERVICE_UNAVAILABLE,
            Refusal::Other(_) => StatusCode::BAD_REQUEST,
        };
        Self::new(status, refusal.to_string())
    }
}

impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        (self.status, self.message).into_response()
    }
}

/// Runs work that may wait for the controller, off the thread that serves the connections.
pub async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, Failure> + Send + 'static,
) -> Result<T, Failure> {
    let broken = |_| Failure::new(StatusCode::INTERNAL_SERVER_ERROR, "the request failed; see the controller's log");
    tokio::task::spawn_blocking(work).await.map_err(broken)?
}
