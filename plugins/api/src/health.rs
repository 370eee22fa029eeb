//! Whether a device answers, in a form fit for a real-time path.

use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering};

/// The state of one device.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Health {
    /// Its inputs are current and its outputs are delivered.
    Ok,
    /// Its inputs are stale. The driver keeps trying to get it back.
    Lost(Loss),
}

/// Why a device counts as lost.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Loss {
    /// It has not been reached yet, or is being set up again.
    Connecting,
    /// It did not answer in time.
    NoResponse,
    /// Only some devices of the bus took part in the cycle.
    WorkingCounter { expected: u16, actual: u16 },
    /// It refused a request or left its working state, with this code of its protocol.
    Refused(u32),
    /// It is not the device that the project describes.
    WrongDevice,
    /// Its answer broke the protocol.
    BadResponse,
    /// The operating system reported this `errno`.
    Os(i32),
}

/// A [`Health`] that one thread stores and others load, without waiting.
#[derive(Debug)]
pub struct HealthCell(AtomicU64);

impl Health {
    pub fn is_ok(self) -> bool {
        self == Self::Ok
    }
}

impl Default for Health {
    fn default() -> Self {
        Self::Lost(Loss::Connecting)
    }
}

impl HealthCell {
    pub fn new(health: Health) -> Self {
        Self(AtomicU64::new(pack(health)))
    }

    pub fn store(&self, health: Health) {
        self.0.store(pack(health), Ordering::Release);
    }

    pub fn load(&self) -> Health {
        let packed = self.0.load(Ordering::Acquire);
        let detail = packed as u32;
        Health::Lost(match packed >> 32 {
            0 => return Health::Ok,
            1 => Loss::Connecting,
            2 => Loss::NoResponse,
            3 => Loss::WorkingCounter { expected: (detail >> 16) as u16, actual: detail as u16 },
            4 => Loss::Refused(detail),
            5 => Loss::WrongDevice,
            6 => Loss::BadResponse,
            _ => Loss::Os(detail as i32),
        })
    }
}

impl Default for HealthCell {
    fn default() -> Self {
        Self::new(Health::default())
    }
}

impl From<&std::io::Error> for Loss {
    fn from(error: &std::io::Error) -> Self {
        match (error.raw_os_error(), error.kind()) {
            (Some(errno), _) => Self::Os(errno),
            (None, std::io::ErrorKind::InvalidData) => Self::BadResponse,
            (None, _) => Self::NoResponse,
        }
    }
}

impl fmt::Display for Health {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Ok => formatter.write_str("ok"),
            Self::Lost(loss) => write!(formatter, "lost: {loss}"),
        }
    }
}

impl fmt::Display for Loss {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Connecting => formatter.write_str("connecting"),
            Self::NoResponse => formatter.write_str("no response"),
            Self::WorkingCounter { expected, actual } => {
                write!(formatter, "working counter is {actual}, expected {expected}")
            }
            Self::Refused(code) => write!(formatter, "refused with code {code:#06x}"),
            Self::WrongDevice => formatter.write_str("not the configured device"),
            Self::BadResponse => formatter.write_str("malformed response"),
            Self::Os(errno) => write!(formatter, "{}", std::io::Error::from_raw_os_error(errno)),
        }
    }
}

fn pack(health: Health) -> u64 {
    let (kind, detail): (u64, u32) = match health {
        Health::Ok => (0, 0),
        Health::Lost(Loss::Connecting) => (1, 0),
        Health::Lost(Loss::NoResponse) => (2, 0),
        Health::Lost(Loss::WorkingCounter { expected, actual }) => (3, u32::from(expected) << 16 | u32::from(actual)),
        Health::Lost(Loss::Refused(code)) => (4, code),
        Health::Lost(Loss::WrongDevice) => (5, 0),
        Health::Lost(Loss::BadResponse) => (6, 0),
        Health::Lost(Loss::Os(errno)) => (7, errno as u32),
    };
    kind << 32 | u64::from(detail)
}
