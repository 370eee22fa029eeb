//! From an unknown bus to SAFE-OP: identities, SDO writes, process data layout and SYNC0.

use std::ops::Range;
use std::time::{Duration, Instant};

use ethercrab::error::{Error, MailboxError};
use ethercrab::{AlStatusCode, Command, MainDevice, RegisterAddress, SubDevice};
use gantry_plugin_api::{Direction, Loss};

use crate::clock::BusClock;
use crate::config::{BusConfig, DeviceConfig, SdoWrite};
use crate::frame::{self, FIRST_STATION, state};
use crate::session::{self, Group};
use crate::socket::RawSocket;

/// Frames that let the devices' clock loops settle before SYNC0 starts.
const CLOCK_SETTLING_FRAMES: u32 = 10_000;
const FIRST_PULSE_DELAY: Duration = Duration::from_millis(100);
const SAFE_OP_TIMEOUT: Duration = Duration::from_secs(10);
const CYCLIC_UNIT_WITH_SYNC0: u8 = 0b11;

/// Where each device's process data is in the logical address space: all inputs, then all outputs.
pub struct Layout {
    pub inputs: Vec<Range<usize>>,
    pub outputs: Vec<Range<usize>>,
    pub clocks: Option<Clocks>,
}

#[derive(Clone, Copy)]
pub struct Clocks {
    /// The station address of the reference clock.
    pub reference: u16,
    /// The low 32 bits of the bus time of the first SYNC0 pulse.
    pub first_pulse: u32,
}

/// Why the bus is not working.
pub struct Failure {
    pub loss: Loss,
    pub message: String,
    /// Trying again will not help until someone changes the project or the bus.
    pub is_lasting: bool,
}

pub fn to_safe_op(
    socket: &RawSocket,
    config: &BusConfig,
    clock: &BusClock,
    is_cancelled: &dyn Fn() -> bool,
) -> Result<Layout, Failure> {
    let (found, wanted) = (frame::count_devices(socket)?, config.devices.len());
    if found != wanted {
        let message = format!("the project has {wanted} devices, but {found} answer");
        // Missing devices may only be switched off.
        return Err(if found > wanted {
            Failure::mismatch(message)
        } else {
            Failure::passing(Loss::NoResponse, message)
        });
    }
    let settling_frames = if config.uses_clocks() { CLOCK_SETTLING_FRAMES } else { 0 };
    session::run(socket, settling_frames, is_cancelled, async |main| {
        let group = to_pre_op(main).await?;
        if group.len() != wanted {
            return Err(Failure::passing(Loss::NoResponse, "the bus changed during set-up"));
        }
        // Nothing is written to any device before all are known to be the right ones.
        for (position, (device, wanted)) in group.iter(main).zip(&config.devices).enumerate() {
            check_identity(position, &device, wanted)?;
        }
        for (device, wanted) in group.iter(main).zip(&config.devices) {
            for &SdoWrite { index, subindex, bits, value } in &wanted.sdo_writes {
                let written = match bits {
                    8 => device.sdo_write(index, subindex, value as u8).await,
                    16 => device.sdo_write(index, subindex, value as u16).await,
                    _ => device.sdo_write(index, subindex, value).await,
                };
                let place = || format!("`{}`, SDO write to {index:#06X}:{subindex}", wanted.name);
                written.map_err(|error| Failure::from(error).within(&place()))?;
            }
        }
        let reference =
            group.iter(main).find(|device| device.dc_support().any()).map(|device| device.configured_address());
        let group =
            group.into_pre_op_pdi(main).await.map_err(|error| Failure::from(error).within("mapping the PDOs"))?;
        let mut end = 0;
        let mut allot = |bytes: usize| {
            end += bytes;
            end - bytes..end
        };
        let inputs = group.iter(main).map(|device| allot(device.inputs_raw().len())).collect();
        let outputs = group.iter(main).map(|device| allot(device.outputs_raw().len())).collect();
        let mut layout = Layout { inputs, outputs, clocks: None };
        check_sizes(config, &layout)?;
        if let Some(reference) = reference.filter(|_| config.uses_clocks()) {
            layout.clocks = Some(start_sync0(main, config, reference, clock).await?);
        }
        enter_safe_op(main, config).await?;
        Ok(layout)
    })
}

pub async fn to_pre_op(main: &MainDevice<'_>) -> Result<Group, Failure> {
    let group = main.init_single_group(ethercrab::std::ethercat_now).await;
    group.map_err(|error| Failure::from(error).within("going to PRE-OP"))
}

impl Failure {
    pub fn passing(loss: Loss, message: impl Into<String>) -> Self {
        Self { loss, message: message.into(), is_lasting: false }
    }

    /// A device has refused to go to the state `wanted`, with this AL status code.
    pub fn refusal(device: &str, wanted: &str, code: u16) -> Self {
        let message = format!("`{device}` does not go to {wanted}: {}", AlStatusCode::from(code));
        Self::passing(Loss::Refused(code.into()), message)
    }

    fn mismatch(message: String) -> Self {
        Self { loss: Loss::WrongDevice, message, is_lasting: true }
    }

    fn within(self, place: &str) -> Self {
        Self { message: format!("{place}: {}", self.message), ..self }
    }
}

impl From<std::io::Error> for Failure {
    fn from(error: std::io::Error) -> Self {
        Self::passing(Loss::from(&error), error.to_string())
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error {
            Error::Mailbox(MailboxError::Aborted { code, .. }) => {
                Self { loss: Loss::Refused(code.into()), message: format!("refused: {code}"), is_lasting: true }
            }
            Error::Mailbox(MailboxError::NoReadMailbox | MailboxError::NoWriteMailbox) => {
                Self::mismatch("the device has no mailbox, so it takes no SDO writes or PDO assignment".into())
            }
            Error::PdiTooLong { .. } | Error::Capacity(_) => Self::mismatch(error.to_string()),
            Error::Timeout(_) | Error::WorkingCounter { .. } => Self::passing(Loss::NoResponse, error.to_string()),
            _ => Self::passing(Loss::BadResponse, error.to_string()),
        }
    }
}

fn check_identity(position: usize, device: &SubDevice, wanted: &DeviceConfig) -> Result<(), Failure> {
    let found = device.identity();
    let prefix = format!("`{}` at position {position} is {:?}", wanted.name, device.name());
    for (key, wanted, found) in [
        ("vendor", Some(wanted.vendor), found.vendor_id),
        ("product", Some(wanted.product), found.product_id),
        ("revision", wanted.revision, found.revision),
        ("serial", wanted.serial, found.serial),
    ] {
        if let Some(wanted) = wanted.filter(|wanted| *wanted != found) {
            return Err(Failure::mismatch(format!(
                "{prefix} with {key} {found:#010X}, but the project says {wanted:#010X}"
            )));
        }
    }
    if wanted.sync0_shift.is_some() && !device.dc_support().any() {
        return Err(Failure::mismatch(format!("{prefix}, which has no distributed clock for `sync0`")));
    }
    Ok(())
}

fn check_sizes(config: &BusConfig, layout: &Layout) -> Result<(), Failure> {
    for (position, device) in config.devices.iter().enumerate() {
        for (key, wanted, found) in [
            ("input_bytes", device.input_bytes, layout.inputs[position].len()),
            ("output_bytes", device.output_bytes, layout.outputs[position].len()),
        ] {
            if let Some(wanted) = wanted.filter(|wanted| *wanted != found) {
                return Err(Failure::mismatch(format!(
                    "`{}` has {key} = {found}, but the project says {wanted}",
                    device.name
                )));
            }
        }
    }
    for (channel, offset) in config.mapping.channels.iter().zip(&config.device_offsets) {
        let side = if channel.direction == Direction::Input { &layout.inputs } else { &layout.outputs };
        let bytes = side[channel.device].len();
        if offset + channel.bits as usize > 8 * bytes {
            let (target, device) = (&channel.target.value, &config.devices[channel.device].name);
            return Err(Failure::mismatch(format!("`{target}` is mapped past the {bytes} bytes that `{device}` has")));
        }
    }
    Ok(())
}

async fn start_sync0(
    main: &MainDevice<'_>,
    config: &BusConfig,
    reference: u16,
    clock: &BusClock,
) -> Result<Clocks, Error> {
    let read_time =
        async |station| Command::fprd(station, RegisterAddress::DcSystemTime.into()).receive::<u64>(main).await;
    let delay = FIRST_PULSE_DELAY + Duration::from_millis(2) * config.devices.len() as u32;
    let now = read_time(reference).await?;
    let first_pulse = (now + delay.as_nanos() as u64) as u32;
    clock.observe(Instant::now(), (now as u32).wrapping_sub(first_pulse));
    for (station, device) in (FIRST_STATION..).zip(&config.devices) {
        let Some(shift) = device.sync0_shift else { continue };
        // The reference may count only 32 bits, so the upper half comes from the device's own clock.
        let own_time = read_time(station).await?;
        let ahead = first_pulse.wrapping_sub(own_time as u32) as i32;
        if ahead < 0 {
            return Err(Error::StateTransition);
        }
        let start = own_time + ahead as u64 + shift.as_nanos() as u64;
        let write = |register: RegisterAddress| Command::fpwr(station, register.into());
        write(RegisterAddress::DcSync0CycleTime).send_receive::<u32>(main, clock.period.as_nanos() as u32).await?;
        write(RegisterAddress::DcSyncStartTime).send_receive::<u64>(main, start).await?;
        write(RegisterAddress::DcSyncActive).send_receive::<u8>(main, CYCLIC_UNIT_WITH_SYNC0).await?;
    }
    Ok(Clocks { reference, first_pulse })
}

/// Unlike `ethercrab`'s own transition, this names the device that refuses, and its reason, at once.
async fn enter_safe_op(main: &MainDevice<'_>, config: &BusConfig) -> Result<(), Failure> {
    Command::bwr(RegisterAddress::AlControl.into()).send(main, state::SAFE_OP).await?;
    let deadline = Instant::now() + SAFE_OP_TIMEOUT;
    for (station, device) in (FIRST_STATION..).zip(&config.devices) {
        loop {
            let [status, _, code] =
                Command::fprd(station, RegisterAddress::AlStatus.into()).receive::<[u16; 3]>(main).await?;
            if status & state::MASK == state::SAFE_OP {
                break;
            }
            if status & state::ERROR != 0 || Instant::now() > deadline {
                return Err(Failure::refusal(&device.name, "SAFE-OP", code));
            }
        }
    }
    Ok(())
}
