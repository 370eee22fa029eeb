//! What the server offers to clients that look for a way in.

use super::Shared;
use opcua::crypto::SecurityPolicy;
use opcua::types::{
    ApplicationDescription, ApplicationType, EndpointDescription, MessageSecurityMode, UserTokenPolicy, UserTokenType,
    profiles,
};

/// Weakest first.
pub const POLICIES: [SecurityPolicy; 3] =
    [SecurityPolicy::Aes128Sha256RsaOaep, SecurityPolicy::Basic256Sha256, SecurityPolicy::Aes256Sha256RsaPss];

pub const PRODUCT_URI: &str = "urn:gantry";

/// They have the URL that the client dialled, which works for it through any name, forwarded port or NAT.
pub fn endpoints(shared: &Shared, url: &str) -> Vec<EndpointDescription> {
    let plain = shared.security.insecure.then_some((SecurityPolicy::None, MessageSecurityMode::None));
    let modes = [MessageSecurityMode::Sign, MessageSecurityMode::SignAndEncrypt];
    let secured = modes.into_iter().flat_map(|mode| POLICIES.map(|policy| (policy, mode)));
    let levels = plain.into_iter().zip(0..).chain(secured.zip(1..));
    let describe = |((policy, mode), security_level): ((SecurityPolicy, _), u8)| EndpointDescription {
        endpoint_url: url.into(),
        server: application(shared, url),
        server_certificate: shared.security.identity.encoded.clone(),
        security_mode: mode,
        security_policy_uri: policy.to_uri().into(),
        user_identity_tokens: Some(tokens(shared, policy)),
        transport_profile_uri: profiles::TRANSPORT_PROFILE_URI_BINARY.into(),
        security_level,
    };
    levels.map(describe).collect()
}

pub fn application(shared: &Shared, url: &str) -> ApplicationDescription {
    ApplicationDescription {
        application_uri: shared.security.identity.uri.as_str().into(),
        product_uri: PRODUCT_URI.into(),
        application_name: "Gantry".into(),
        application_type: ApplicationType::Server,
        discovery_urls: Some(vec![url.into()]),
        ..Default::default()
    }
}

fn tokens(shared: &Shared, policy: SecurityPolicy) -> Vec<UserTokenPolicy> {
    // A password is encrypted even where nothing else is.
    let policy = if policy == SecurityPolicy::None { SecurityPolicy::Basic256Sha256 } else { policy };
    let password = UserTokenPolicy {
        policy_id: format!("password-{}", policy.to_str()).into(),
        token_type: UserTokenType::UserName,
        security_policy_uri: policy.to_uri().into(),
        ..Default::default()
    };
    let anonymous =
        UserTokenPolicy { policy_id: "anonymous".into(), token_type: UserTokenType::Anonymous, ..Default::default() };
    shared.security.anonymous.map(|_| anonymous).into_iter().chain([password]).collect()
}
