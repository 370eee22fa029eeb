//! The limits that the project file does not set. docs/opcua.md states them.

use super::Answer;
use opcua::types::StatusCode;
use std::time::Duration;

/// Nodes or items in one request to read, write, monitor, translate or register.
pub const OPERATIONS: usize = 100_000;
pub const BROWSED_NODES: usize = 1_000;
pub const METHOD_CALLS: usize = 10;
pub const REFERENCES_PER_NODE: usize = 10_000;
pub const CONTINUATION_POINTS: usize = 100;
pub const ARRAY_LENGTH: usize = 1 << 22;
pub const NODE_ID_LENGTH: usize = 1024;
pub const CHUNK_SIZE: usize = 65_535;

/// Of sampling and of publishing.
pub const SHORTEST_INTERVAL: Duration = Duration::from_millis(10);
/// Of sampling, publishing, a session's timeout, a subscription's lifetime and a channel's keys.
pub const LONGEST_INTERVAL: Duration = Duration::from_secs(3600);
pub const QUEUE_LENGTH: usize = 1_000;
/// What one item's queue may hold, unless a single value is larger.
pub const QUEUE_BYTES: usize = 1 << 20;
pub const PUBLISH_REQUESTS: usize = 100;
/// Messages that a subscription keeps until the client acknowledges them.
pub const UNACKNOWLEDGED: usize = 20;

/// For opening a secure channel.
pub const HANDSHAKE_TIME: Duration = Duration::from_secs(10);
/// For a connection that has no session.
pub const IDLE_TIME: Duration = Duration::from_secs(120);
/// For a client that takes nothing of what is sent to it.
pub const STALL_TIME: Duration = Duration::from_secs(30);

/// The list of a request, if it is neither empty nor too long.
pub fn operations<T>(list: Option<Vec<T>>, limit: usize) -> Answer<Vec<T>> {
    match list.unwrap_or_default() {
        list if list.is_empty() => Err(StatusCode::BadNothingToDo),
        list if list.len() > limit => Err(StatusCode::BadTooManyOperations),
        list => Ok(list),
    }
}
