//! EtherCAT frames that are built once and sent many times, and the broadcasts that need no set-up.

use std::io;
use std::time::{Duration, Instant};

use ethercrab::RegisterAddress;

use crate::socket::RawSocket;

pub const ETHER_TYPE: u16 = 0x88A4;
pub const MAX_FRAME_BYTES: usize = 1514;
/// The most data that one datagram can carry.
pub const MAX_DATA_BYTES: usize = MAX_FRAME_BYTES - FRAME_HEADER - DATAGRAM_HEADER - COUNTER_BYTES;
/// `ethercrab` numbers the devices from here, in bus order.
pub const FIRST_STATION: u16 = 0x1000;

const MIN_FRAME_BYTES: usize = 60;
const FRAME_HEADER: usize = 16;
const DATAGRAM_HEADER: usize = 10;
const COUNTER_BYTES: usize = 2;
const SOURCE_ADDRESS: [u8; 6] = [0x10; 6];
const BROADCAST_TIMEOUT: Duration = Duration::from_millis(500);

/// Values of the AL control and AL status registers.
pub mod state {
    pub const INIT: u16 = 1;
    pub const PRE_OP: u16 = 2;
    pub const SAFE_OP: u16 = 4;
    pub const OP: u16 = 8;
    /// In the status an error; in a request, its acknowledgement.
    pub const ERROR: u16 = 0x10;
    pub const MASK: u16 = 0x1F;
}

#[derive(Clone, Copy)]
pub enum Command {
    Fprd = 4,
    Fpwr = 5,
    Brd = 7,
    Bwr = 8,
    Lrw = 12,
    Frmw = 14,
}

/// Datagrams packed into as few frames as hold them, with the replies to the last sending.
#[derive(Default)]
pub struct Frames {
    frames: Vec<Frame>,
    /// The index of the first frame in the last sending; the others follow.
    first_index: u8,
}

/// The place of a datagram in [`Frames`].
#[derive(Clone, Copy)]
pub struct Datagram {
    frame: usize,
    start: usize,
    length: usize,
}

struct Frame {
    request: [u8; MAX_FRAME_BYTES],
    reply: [u8; MAX_FRAME_BYTES],
    end: usize,
    last_datagram: usize,
    is_answered: bool,
}

/// The address field for a register of a station.
pub fn register(station: u16, register: RegisterAddress) -> u32 {
    u32::from(u16::from(register)) << 16 | u32::from(station)
}

/// How many devices answer.
pub fn count_devices(socket: &RawSocket) -> io::Result<usize> {
    Ok(broadcast(socket, Command::Brd, RegisterAddress::Type, 0)?.map_or(0, |(_, count)| count.into()))
}

/// Takes every device that answers down to INIT, one state at a time, and stops its SYNC0.
pub fn return_to_init(socket: &RawSocket) {
    let ask = |command, register, value| broadcast(socket, command, register, value).ok().flatten();
    for step in [state::SAFE_OP, state::PRE_OP, state::INIT] {
        let deadline = Instant::now() + BROADCAST_TIMEOUT;
        let mut is_requested = false;
        while Instant::now() < deadline {
            // A broadcast read gives the OR of all states.
            let Some((states, _)) = ask(Command::Brd, RegisterAddress::AlStatus, 0) else { return };
            if states & 0xF < 2 * step {
                break;
            }
            if !is_requested {
                ask(Command::Bwr, RegisterAddress::AlControl, step | state::ERROR);
                is_requested = true;
            }
        }
    }
    ask(Command::Bwr, RegisterAddress::DcSyncActive, 0);
}

impl Frames {
    pub fn push(&mut self, command: Command, address: u32, length: usize) -> Datagram {
        let size = DATAGRAM_HEADER + length + COUNTER_BYTES;
        if self.frames.last().is_none_or(|frame| frame.end + size > MAX_FRAME_BYTES) {
            self.frames.push(Frame::new());
        }
        let number = self.frames.len() - 1;
        let frame = &mut self.frames[number];
        let start = frame.end;
        if start > FRAME_HEADER {
            // "More datagrams follow."
            frame.request[frame.last_datagram + 7] |= 0x80;
        }
        frame.request[start] = command as u8;
        frame.request[start + 2..start + 6].copy_from_slice(&address.to_le_bytes());
        frame.request[start + 6..start + 8].copy_from_slice(&(length as u16).to_le_bytes());
        (frame.last_datagram, frame.end) = (start, start + size);
        frame.request[14..16].copy_from_slice(&(0x1000 | (frame.end - FRAME_HEADER) as u16).to_le_bytes());
        Datagram { frame: number, start, length }
    }

    pub fn set_address(&mut self, datagram: Datagram, address: u32) {
        self.frames[datagram.frame].request[datagram.start + 2..][..4].copy_from_slice(&address.to_le_bytes());
    }

    pub fn request(&mut self, datagram: Datagram) -> &mut [u8] {
        &mut self.frames[datagram.frame].request[datagram.start + DATAGRAM_HEADER..][..datagram.length]
    }

    /// The data and working counter that came back.
    pub fn reply(&self, datagram: Datagram) -> (&[u8], u16) {
        let (data, rest) =
            self.frames[datagram.frame].reply[datagram.start + DATAGRAM_HEADER..].split_at(datagram.length);
        (data, word(rest, 0))
    }

    /// Sends every frame. Replies to earlier sendings are ignored from now on.
    pub fn send(&mut self, socket: &RawSocket) -> io::Result<()> {
        self.first_index = self.first_index.wrapping_add(self.frames.len() as u8);
        for (number, frame) in self.frames.iter_mut().enumerate() {
            frame.request[FRAME_HEADER + 1] = self.first_index.wrapping_add(number as u8);
            frame.is_answered = false;
        }
        self.frames.iter().try_for_each(|frame| socket.send(&frame.request[..frame.end.max(MIN_FRAME_BYTES)]).map(drop))
    }

    /// Takes in what has arrived, and tells whether that completed the last sending.
    pub fn receive(&mut self, socket: &RawSocket) -> bool {
        let was_answered = self.is_answered();
        let mut buffer = [0; MAX_FRAME_BYTES];
        while let Some(reply) = socket.receive(&mut buffer) {
            let number = reply.get(FRAME_HEADER + 1).map(|index| index.wrapping_sub(self.first_index));
            let Some(frame) = number.and_then(|number| self.frames.get_mut(usize::from(number))) else { continue };
            // The frame's length, and its first command and register, come back as they were sent.
            let is_same = |range: std::ops::Range<usize>| reply[range.clone()] == frame.request[range];
            if reply.len() >= frame.end && is_same(12..FRAME_HEADER + 2) && is_same(FRAME_HEADER + 4..FRAME_HEADER + 6)
            {
                frame.reply[..frame.end].copy_from_slice(&reply[..frame.end]);
                frame.is_answered = true;
            }
        }
        !was_answered && self.is_answered()
    }

    pub fn is_answered(&self) -> bool {
        self.frames.iter().all(|frame| frame.is_answered)
    }
}

/// The little-endian word at a byte offset.
pub fn word(bytes: &[u8], offset: usize) -> u16 {
    u16::from_le_bytes([bytes[offset], bytes[offset + 1]])
}

impl Frame {
    fn new() -> Self {
        let mut request = [0; MAX_FRAME_BYTES];
        request[..6].fill(0xFF);
        request[6..12].copy_from_slice(&SOURCE_ADDRESS);
        request[12..14].copy_from_slice(&ETHER_TYPE.to_be_bytes());
        Self { request, reply: [0; MAX_FRAME_BYTES], end: FRAME_HEADER, last_datagram: FRAME_HEADER, is_answered: true }
    }
}

/// One word to or from every device. Returns the word and the working counter, or `None` if nothing came back.
fn broadcast(
    socket: &RawSocket,
    command: Command,
    address: RegisterAddress,
    value: u16,
) -> io::Result<Option<(u16, u16)>> {
    let mut frames = Frames::default();
    let datagram = frames.push(command, register(0, address), 2);
    frames.request(datagram).copy_from_slice(&value.to_le_bytes());
    frames.send(socket)?;
    let deadline = Instant::now() + BROADCAST_TIMEOUT;
    while Instant::now() < deadline {
        socket.wait(deadline.saturating_duration_since(Instant::now()));
        if frames.receive(socket) {
            let (data, counter) = frames.reply(datagram);
            return Ok(Some((word(data, 0), counter)));
        }
    }
    Ok(None)
}
