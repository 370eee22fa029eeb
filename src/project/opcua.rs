//! The `[opcua]` section of `gantry.toml`. docs/opcua.md describes each key.

use serde::Deserialize;
use std::net::{SocketAddr, ToSocketAddrs};
use std::num::NonZeroU32;

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct OpcUaSettings {
    pub address: Listen,
    /// Offer an endpoint with no security. `None` does so on loopback alone.
    pub allow_insecure: Option<bool>,
    /// `None` is an operator where that endpoint is offered, and nobody elsewhere.
    pub anonymous: Option<Anonymous>,
    /// More names and addresses for a new certificate.
    pub hostnames: Vec<String>,
    pub globals: Exposure,
    pub program_variables: Exposure,
    pub max_sessions: NonZeroU32,
    /// For each session.
    pub max_subscriptions: NonZeroU32,
    /// For each session.
    pub max_monitored_items: NonZeroU32,
    pub max_message_size: MessageSize,
}

/// `ADDR:PORT`, or `off`.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(try_from = "String")]
pub struct Listen(pub Option<SocketAddr>);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Anonymous {
    None,
    Viewer,
    Operator,
    Engineer,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Exposure {
    Hidden,
    ReadOnly,
    ReadWrite,
}

/// Bytes.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(try_from = "i64")]
pub struct MessageSize(pub usize);

impl Default for OpcUaSettings {
    fn default() -> Self {
        let count = |count| NonZeroU32::new(count).unwrap_or(NonZeroU32::MIN);
        Self {
            address: Listen(Some(SocketAddr::from(([127, 0, 0, 1], 4840)))),
            allow_insecure: None,
            anonymous: None,
            hostnames: Vec::new(),
            globals: Exposure::ReadWrite,
            program_variables: Exposure::Hidden,
            max_sessions: count(100),
            max_subscriptions: count(100),
            max_monitored_items: count(100_000),
            max_message_size: MessageSize(16 << 20),
        }
    }
}

impl std::str::FromStr for Listen {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if text == "off" {
            return Ok(Self(None));
        }
        let found = text.to_socket_addrs().ok().and_then(|addresses| addresses.min_by_key(SocketAddr::is_ipv6));
        found
            .map(|address| Self(Some(address)))
            .ok_or("expected `off`, or an address and a port such as 127.0.0.1:4840")
    }
}

impl TryFrom<String> for Listen {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        text.parse()
    }
}

impl TryFrom<i64> for MessageSize {
    type Error = &'static str;

    fn try_from(bytes: i64) -> Result<Self, Self::Error> {
        let fits = (1 << 16..=1 << 28).contains(&bytes);
        fits.then_some(Self(bytes as usize)).ok_or("the size must be from 65536 to 268435456 bytes")
    }
}
