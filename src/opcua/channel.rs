//! One connection's transport and secure channel (OPC 10000-6): bytes to requests, and responses to bytes.

use super::endpoints::POLICIES;
use super::{Answer, Shared, limits};
use opcua::core::comms::chunker::Chunker;
use opcua::core::comms::message_chunk::{MessageChunk, MessageChunkHeader, MessageIsFinalType};
use opcua::core::comms::secure_channel::{Role, SecureChannel};
use opcua::core::comms::security_header::AsymmetricSecurityHeader;
use opcua::core::comms::sequence_number::SequenceNumberHandle;
use opcua::core::comms::tcp_types::{AcknowledgeMessage, ErrorMessage, HelloMessage};
use opcua::core::{RequestMessage, ResponseMessage};
use opcua::crypto::{SecurityPolicy, X509};
use opcua::sync::RwLock;
use opcua::types::{
    ByteString, ChannelSecurityToken, ContextOwned, DateTime, DecodingOptions, MessageSecurityMode, NamespaceMap,
    OpenSecureChannelRequest, OpenSecureChannelResponse, ResponseHeader, SecurityTokenRequestType, ServiceFault,
    SimpleBinaryDecodable, SimpleBinaryEncodable, StatusCode,
};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use std::io::{Read, Write};
use std::net::{IpAddr, Shutdown, TcpStream};
use std::os::fd::AsFd;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::{Duration, Instant};

/// An error from any method ends the connection.
pub struct Channel<'a> {
    /// Its channel is 0 until it is open.
    pub peer: Peer,
    /// The URL that the client dialled.
    pub url: String,
    /// The largest response that the client takes.
    pub response_size: usize,
    socket: &'a TcpStream,
    shared: &'a Shared,
    secure: SecureChannel,
    options: DecodingOptions,
    greeted: bool,
    /// When the handshake must be over, and then when the keys expire.
    deadline: Instant,
    /// The trusted file that has the client's certificate.
    voucher: Option<PathBuf>,
    chunk_size: usize,
    received: Vec<u8>,
    /// The start of a request, and its size so far.
    chunks: (Vec<MessageChunk>, usize),
    incoming: SequenceNumberHandle,
    outgoing: SequenceNumberHandle,
}

/// Who is at the other end of a channel.
#[derive(Clone)]
pub struct Peer {
    pub channel: u32,
    pub address: IpAddr,
    pub policy: SecurityPolicy,
    pub mode: MessageSecurityMode,
    /// Trusted. Null with no security.
    pub certificate: ByteString,
}

const HEADER: usize = 8;
const CHUNK_HEADER: usize = 12;
/// A chunk's headers, padding and signature take less than this.
const CHUNK_OVERHEAD: usize = 128;
const SMALLEST_CHUNK: usize = 8192;

/// Tells whether there is something to read, or an end, before the time is up.
pub fn await_input(socket: &impl AsFd, patience: Duration) -> bool {
    let timeout = Timespec { tv_sec: patience.as_secs() as _, tv_nsec: patience.subsec_nanos() as _ };
    poll(&mut [PollFd::new(socket, PollFlags::IN)], Some(&timeout)).is_ok_and(|ready| ready > 0)
}

/// Says why, as far as that can be done without waiting, and closes.
pub fn hang_up(mut socket: &TcpStream, reason: StatusCode) {
    let _ = socket.set_nonblocking(true);
    if reason.is_bad() {
        let _ = socket.write_all(&ErrorMessage::from_status_code(reason).encode_to_vec());
    }
    let _ = socket.shutdown(Shutdown::Write);
}

pub fn decoding_options(message_size: usize) -> DecodingOptions {
    DecodingOptions {
        max_message_size: message_size,
        max_chunk_count: message_size / (SMALLEST_CHUNK - CHUNK_OVERHEAD) + 1,
        max_string_length: message_size,
        max_byte_string_length: message_size,
        max_array_length: limits::ARRAY_LENGTH.min(message_size),
        ..DecodingOptions::default()
    }
}

impl<'a> Channel<'a> {
    pub fn new(socket: &'a TcpStream, shared: &'a Shared) -> std::io::Result<Self> {
        socket.set_nonblocking(false)?;
        socket.set_nodelay(true)?;
        socket.set_write_timeout(Some(limits::STALL_TIME))?;
        let message_size = shared.settings.max_message_size.0;
        // Whoever has not logged in has no use for large messages, and must not make the server reserve room for them.
        let options = decoding_options(limits::CHUNK_SIZE);
        let context = ContextOwned::new_default(NamespaceMap::new(), options.clone());
        let store = Arc::new(RwLock::new(shared.security.certificates.store()));
        let mut secure = SecureChannel::new(store, Role::Server, Arc::new(RwLock::new(context)));
        secure.set_cert(Some(shared.security.identity.certificate.clone()));
        secure.set_private_key(Some(shared.security.identity.key.clone()));
        let (address, policy) = (socket.peer_addr()?.ip().to_canonical(), SecurityPolicy::None);
        Ok(Self {
            peer: Peer {
                channel: 0,
                address,
                policy,
                mode: MessageSecurityMode::None,
                certificate: ByteString::null(),
            },
            url: format!("opc.tcp://{}", socket.local_addr()?),
            response_size: message_size,
            greeted: false,
            deadline: Instant::now() + limits::HANDSHAKE_TIME,
            voucher: None,
            chunk_size: limits::CHUNK_SIZE,
            received: Vec::new(),
            chunks: Default::default(),
            incoming: SequenceNumberHandle::new(true),
            outgoing: SequenceNumberHandle::new(true),
            socket,
            shared,
            secure,
            options,
        })
    }

    /// For a client that has logged in.
    pub fn allow_large_requests(&mut self) {
        self.options = decoding_options(self.shared.settings.max_message_size.0);
        self.secure.set_decoding_options(self.options.clone());
    }

    /// Zero is no limit.
    pub fn limit_responses(&mut self, size: usize) {
        if size > 0 {
            self.response_size = self.response_size.min(size);
        }
    }

    pub fn check_trust(&self) -> Answer<()> {
        let trusted = self.voucher.as_ref().is_none_or(|file| file.exists());
        trusted.then_some(()).ok_or(StatusCode::BadCertificateUntrusted)
    }

    /// Makes one step towards the next request, and gives it with its number if it is complete.
    pub fn receive(&mut self, until: Instant) -> Answer<Option<(u32, RequestMessage)>> {
        if Instant::now() > self.deadline {
            return Err(StatusCode::BadTimeout);
        }
        if let Some(frame) = self.take_frame()? {
            return if self.greeted { self.take_chunk(frame) } else { self.greet(&frame).map(|()| None) };
        }
        if await_input(self.socket, until.saturating_duration_since(Instant::now())) {
            let mut buffer = [0; limits::CHUNK_SIZE];
            let count = self.socket.read(&mut buffer).ok().filter(|&count| count > 0);
            self.received.extend(&buffer[..count.ok_or(StatusCode::BadConnectionClosed)?]);
        }
        Ok(None)
    }

    pub fn send(&mut self, request: u32, response: &ResponseMessage) -> Answer<()> {
        let encode = |response: &ResponseMessage| {
            Chunker::encode(self.outgoing.clone(), request, self.response_size, self.chunk_size, &self.secure, response)
        };
        let fault = || ServiceFault::new(response.response_header().request_handle, StatusCode::BadResponseTooLarge);
        let chunks = encode(response).or_else(|_| encode(&fault().into()))?;
        self.outgoing.increment(chunks.len() as u32);
        for chunk in &chunks {
            let mut secured = vec![0; chunk.data.len() + 4096];
            let size = self.secure.apply_security(chunk, &mut secured)?;
            self.socket.write_all(&secured[..size]).map_err(|_| StatusCode::BadConnectionClosed)?;
        }
        Ok(())
    }

    /// Judges a frame by its header, before the rest has come.
    fn take_frame(&mut self) -> Answer<Option<Vec<u8>>> {
        let Some(&[a, b, c, _, size @ ..]) = self.received.first_chunk::<HEADER>() else { return Ok(None) };
        let expected = match &[a, b, c] {
            b"HEL" => !self.greeted,
            b"OPN" => self.greeted,
            b"MSG" | b"CLO" => self.peer.channel != 0,
            _ => false,
        };
        // The channel's code slices a signature off without looking whether there is room for one.
        let least = if self.peer.policy == SecurityPolicy::None { 24 } else { 56 };
        match u32::from_le_bytes(size) as usize {
            _ if !expected => Err(StatusCode::BadTcpMessageTypeInvalid),
            size if size > limits::CHUNK_SIZE => Err(StatusCode::BadTcpMessageTooLarge),
            size if size < least => Err(StatusCode::BadDecodingError),
            size if size > self.received.len() => Ok(None),
            size => {
                let rest = self.received.split_off(size);
                Ok(Some(std::mem::replace(&mut self.received, rest)))
            }
        }
    }

    fn greet(&mut self, mut frame: &[u8]) -> Answer<()> {
        let hello = HelloMessage::decode(&mut frame, &self.options)?;
        if !hello.is_valid_buffer_sizes() {
            return Err(StatusCode::BadTcpNotEnoughResources);
        }
        if hello.endpoint_url.len() > 4096 {
            return Err(StatusCode::BadTcpEndpointUrlInvalid);
        }
        if hello.endpoint_url.as_ref().starts_with("opc.tcp://") {
            self.url = hello.endpoint_url.to_string();
        }
        self.chunk_size = self.chunk_size.min(hello.receive_buffer_size as usize);
        self.limit_responses(hello.max_message_size as usize);
        self.limit_responses(hello.max_chunk_count as usize * (self.chunk_size - CHUNK_OVERHEAD));
        let largest = decoding_options(self.shared.settings.max_message_size.0);
        let acknowledge = AcknowledgeMessage::new(
            0,
            hello.send_buffer_size.min(limits::CHUNK_SIZE as u32),
            self.chunk_size as u32,
            largest.max_message_size as u32,
            largest.max_chunk_count as u32,
        );
        self.greeted = true;
        self.socket.write_all(&acknowledge.encode_to_vec()).map_err(|_| StatusCode::BadConnectionClosed)
    }

    fn take_chunk(&mut self, frame: Vec<u8>) -> Answer<Option<(u32, RequestMessage)>> {
        let header = MessageChunkHeader::decode(&mut &frame[..], &self.options)?;
        let opening = header.message_type.is_open_secure_channel();
        let certificate = opening.then(|| self.screen(&frame[CHUNK_HEADER..])).transpose()?;
        let chunk = self.secure.verify_and_remove_security_server(frame.into())?;
        let info = chunk.chunk_info(&self.secure)?;
        let (request, number) = (info.sequence_header.request_id, info.sequence_header.sequence_number);
        if self.peer.channel == 0 {
            self.incoming.set(number.min(self.incoming.max_value()));
        }
        self.incoming.validate_and_increment(number)?;
        self.chunks.1 += info.body_length;
        self.chunks.0.push(chunk);
        if self.chunks.1 > self.options.max_message_size || self.chunks.0.len() > self.options.max_chunk_count {
            return Err(StatusCode::BadRequestTooLarge);
        }
        // Only a whole request may open a channel, so that no part of it is unchecked.
        if opening && (header.is_final != MessageIsFinalType::Final || self.chunks.0.len() > 1) {
            return Err(StatusCode::BadTcpMessageTypeInvalid);
        }
        if header.is_final == MessageIsFinalType::Intermediate {
            return Ok(None);
        }
        let (chunks, _) = std::mem::take(&mut self.chunks);
        if header.is_final == MessageIsFinalType::FinalError {
            return Ok(None);
        }
        Chunker::validate_chunks(&self.secure, &chunks)?;
        let response: ResponseMessage = match (Chunker::decode(&chunks, &self.secure, None), certificate) {
            (Ok(RequestMessage::OpenSecureChannel(open)), Some(certificate)) => self.open(&open, certificate)?.into(),
            (Ok(RequestMessage::OpenSecureChannel(_)), None) | (_, Some(_)) => {
                return Err(StatusCode::BadTcpMessageTypeInvalid);
            }
            (Ok(message), None) => return Ok(Some((request, message))),
            (Err(error), None) => {
                let error = error.with_request_id(request);
                ServiceFault::new(error.full_context().ok_or(error.status())?.1, error.status()).into()
            }
        };
        self.send(request, &response).map(|()| None)
    }

    /// Checks the policy and the certificate of an opening request, before the private key touches any of it.
    fn screen(&mut self, mut header: &[u8]) -> Answer<ByteString> {
        let header = AsymmetricSecurityHeader::decode(&mut header, &self.options)?;
        let (policy, renewing) =
            (SecurityPolicy::from_uri(header.security_policy_uri.as_ref()), self.peer.channel != 0);
        if (renewing && policy != self.peer.policy) || !(policy == SecurityPolicy::None || POLICIES.contains(&policy)) {
            return Err(StatusCode::BadSecurityPolicyRejected);
        }
        // Any client may ask for the endpoints. Whether it gets a session is decided later.
        if policy == SecurityPolicy::None {
            return Ok(ByteString::null());
        }
        let certificate = X509::from_byte_string(&header.sender_certificate)?;
        if renewing && certificate.as_byte_string() != self.peer.certificate {
            return Err(StatusCode::BadSecurityChecksFailed);
        }
        let voucher = self.shared.security.certificates.admit(&certificate, self.peer.address);
        self.voucher = Some(voucher.ok_or(StatusCode::BadCertificateUntrusted)?);
        certificate.is_time_valid(&DateTime::now().as_chrono())?;
        if !certificate.key_length().is_ok_and(|bits| policy.is_valid_keylength(bits)) {
            return Err(StatusCode::BadCertificatePolicyCheckFailed);
        }
        Ok(certificate.as_byte_string())
    }

    fn open(
        &mut self,
        request: &OpenSecureChannelRequest,
        certificate: ByteString,
    ) -> Answer<OpenSecureChannelResponse> {
        static NEXT_ID: AtomicU32 = AtomicU32::new(1);
        let (policy, mode, renewing) = (self.secure.security_policy(), request.security_mode, self.peer.channel != 0);
        let secured = matches!(mode, MessageSecurityMode::Sign | MessageSecurityMode::SignAndEncrypt);
        let fits = if policy == SecurityPolicy::None { mode == MessageSecurityMode::None } else { secured };
        if !fits || (renewing && mode != self.peer.mode) {
            return Err(StatusCode::BadSecurityModeRejected);
        }
        if renewing != (request.request_type == SecurityTokenRequestType::Renew) {
            return Err(StatusCode::BadRequestTypeInvalid);
        }
        if secured && request.client_nonce.as_ref() == self.secure.remote_nonce() {
            return Err(StatusCode::BadNonceInvalid);
        }
        let longest = limits::LONGEST_INTERVAL.as_millis() as u32;
        let lifetime = if request.requested_lifetime == 0 { longest } else { request.requested_lifetime };
        let token = ChannelSecurityToken {
            channel_id: if renewing { self.peer.channel } else { NEXT_ID.fetch_add(1, Ordering::Relaxed).max(1) },
            token_id: self.secure.token_id().wrapping_add(1),
            created_at: DateTime::now(),
            revised_lifetime: lifetime.clamp(1000, longest),
        };
        self.secure.set_security_mode(mode);
        self.secure.set_security_token(token.clone());
        self.secure.set_remote_cert_from_byte_string(&certificate)?;
        self.secure.validate_secure_channel_nonce_length(&request.client_nonce)?;
        self.secure.set_remote_nonce_from_byte_string(&request.client_nonce)?;
        self.secure.create_random_nonce();
        if secured {
            self.secure.derive_keys();
        }
        self.peer = Peer { channel: token.channel_id, address: self.peer.address, policy, mode, certificate };
        let lifetime = Duration::from_millis(token.revised_lifetime.into());
        self.deadline = Instant::now() + lifetime + (lifetime / 4).max(limits::HANDSHAKE_TIME);
        Ok(OpenSecureChannelResponse {
            response_header: ResponseHeader::new_good(&request.request_header),
            server_protocol_version: 0,
            security_token: token,
            server_nonce: self.secure.local_nonce_as_byte_string(),
        })
    }
}
