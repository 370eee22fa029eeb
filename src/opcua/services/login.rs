//! Creating, activating and closing sessions.

use crate::opcua::channel::Peer;
use crate::opcua::session::{Identity, Session};
use crate::opcua::{Answer, DOOR, Shared, endpoints};
use opcua::crypto::{
    SecurityPolicy, X509, create_signature_data, legacy_decrypt_secret, random, verify_signature_data,
};
use opcua::types::{
    ActivateSessionRequest, ActivateSessionResponse, AnonymousIdentityToken, ByteString, CloseSessionRequest,
    CloseSessionResponse, CreateSessionRequest, CreateSessionResponse, ExtensionObject, Guid, MessageSecurityMode,
    NodeId, ResponseHeader, SignatureData, StatusCode, UserNameIdentityToken,
};
use std::sync::Arc;
use std::time::Instant;

/// PKCS #1 v1.5 is not among them: its padding errors would let a client use the key.
const PASSWORD_CIPHERS: [&str; 2] =
    ["http://www.w3.org/2001/04/xmlenc#rsa-oaep", "http://opcfoundation.org/UA/security/rsa-oaep-sha2-256"];

pub fn create_session(
    shared: &Shared,
    peer: &Peer,
    url: &str,
    request: &CreateSessionRequest,
) -> Answer<(Arc<Session>, CreateSessionResponse)> {
    let identity = &shared.security.identity;
    let server_signature = match peer.policy {
        SecurityPolicy::None if shared.security.insecure => SignatureData::null(),
        SecurityPolicy::None => return Err(StatusCode::BadSecurityPolicyRejected),
        _ if request.client_certificate != peer.certificate => return Err(StatusCode::BadSecurityChecksFailed),
        _ if request.client_nonce.len() < 32 => return Err(StatusCode::BadNonceInvalid),
        policy => create_signature_data(&identity.key, policy, &request.client_certificate, &request.client_nonce)?,
    };
    let session = shared.sessions.create(shared, peer, request)?;
    let state = session.state.lock();
    let response = CreateSessionResponse {
        response_header: ResponseHeader::new_good(&request.request_header),
        session_id: NodeId::new(1, Guid::new()),
        authentication_token: session.token.clone(),
        revised_session_timeout: state.timeout.as_millis() as f64,
        server_nonce: state.nonce.clone(),
        server_certificate: identity.encoded.clone(),
        server_endpoints: Some(endpoints::endpoints(shared, url)),
        server_software_certificates: None,
        server_signature,
        max_request_message_size: shared.settings.max_message_size.0 as u32,
    };
    drop(state);
    Ok((session, response))
}

pub fn activate_session(
    shared: &Shared,
    peer: &Peer,
    session: &Session,
    request: &ActivateSessionRequest,
) -> Answer<ActivateSessionResponse> {
    let (nonce, known) = {
        let state = session.state.lock();
        (state.nonce.clone(), state.peer.clone())
    };
    // A session moves only to a channel of the same client, with the same security.
    if (known.policy, known.mode, &known.certificate) != (peer.policy, peer.mode, &peer.certificate) {
        return Err(StatusCode::BadSecurityChecksFailed);
    }
    if peer.policy != SecurityPolicy::None {
        let (client, own) = (X509::from_byte_string(&peer.certificate)?, &shared.security.identity.certificate);
        verify_signature_data(&request.client_signature, peer.policy, &client, own, nonce.as_ref())
            .or(Err(StatusCode::BadApplicationSignatureInvalid))?;
    }
    let identity = identify(shared, peer, &request.user_identity_token, &nonce)?;
    let mut state = session.state.lock();
    if state.ended || state.nonce != nonce {
        return Err(StatusCode::BadSessionIdInvalid);
    }
    if state.peer.channel != peer.channel {
        match &state.identity {
            None => return Err(StatusCode::BadSecureChannelIdInvalid),
            Some(before) if *before != identity => return Err(StatusCode::BadIdentityChangeNotSupported),
            Some(_) => state.publisher.refuse_requests(StatusCode::BadSecureChannelClosed),
        };
    }
    (state.peer, state.connected, state.identity) = (peer.clone(), true, Some(identity));
    (state.nonce, state.last_heard) = (random::byte_string(32), Instant::now());
    let response_header = ResponseHeader::new_good(&request.request_header);
    Ok(ActivateSessionResponse {
        response_header,
        server_nonce: state.nonce.clone(),
        results: None,
        diagnostic_infos: None,
    })
}

pub fn close_session(peer: &Peer, session: &Session, request: &CloseSessionRequest) -> Answer<CloseSessionResponse> {
    let mut state = session.state.lock();
    if state.peer.channel != peer.channel {
        return Err(StatusCode::BadSecureChannelIdInvalid);
    }
    state.ended = true;
    if request.delete_subscriptions {
        state.publisher.delete_all();
    }
    Ok(CloseSessionResponse { response_header: ResponseHeader::new_good(&request.request_header) })
}

fn identify(shared: &Shared, peer: &Peer, token: &ExtensionObject, nonce: &ByteString) -> Answer<Identity> {
    if token.is_null() || token.inner_is::<AnonymousIdentityToken>() {
        return shared.security.anonymous.map(|_| Identity::Anonymous).ok_or(StatusCode::BadIdentityTokenRejected);
    }
    let token = token.inner_as::<UserNameIdentityToken>().ok_or(StatusCode::BadIdentityTokenInvalid)?;
    let is_protected = match token.encryption_algorithm.as_ref() {
        "" => peer.mode == MessageSecurityMode::SignAndEncrypt,
        cipher => PASSWORD_CIPHERS.contains(&cipher) && token.password.len() <= 1024,
    };
    if !is_protected {
        return Err(StatusCode::BadIdentityTokenInvalid);
    }
    // What does not decrypt is treated as a wrong password, so that it is slowed and looks no different.
    let password = legacy_decrypt_secret(token, nonce.as_ref(), &shared.security.identity.key).unwrap_or_default();
    let login = shared.access.log_in(DOOR, peer.address, token.user_name.as_ref(), password.as_ref());
    login.map(Identity::User).ok_or(StatusCode::BadUserAccessDenied)
}
