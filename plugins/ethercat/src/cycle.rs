//! The real-time loop: process data, supervision, and the way from SAFE-OP to OP. It allocates only when it ends.

use std::ops::Range;
use std::os::fd::AsFd;
use std::time::{Duration, Instant};

use ethercrab::RegisterAddress;
use gantry_plugin_api::exchange::{read_bits, write_bits};
use gantry_plugin_api::thread::wait_readable;
use gantry_plugin_api::{Direction, Field, Health, Loss};

use crate::bring_up::{Failure, Layout};
use crate::clock::BusClock;
use crate::config::BusConfig;
use crate::frame::{Command, Datagram, FIRST_STATION, Frames, MAX_DATA_BYTES, register, state, word};
use crate::socket::RawSocket;

/// Well inside the devices' usual process data watchdog of 100 ms, however slow the task is.
const LONGEST_SILENCE: Duration = Duration::from_millis(25);
/// How long a complete bus may stay short of OP before it is set up anew.
const OP_TIMEOUT: Duration = Duration::from_secs(10);
/// How long a device gets to act on a state request before the next one.
const REQUEST_INTERVAL: Duration = Duration::from_millis(50);
/// No device has this station address, so a request sent to it does nothing.
const NO_STATION: u16 = 0xFFFF;
/// A device on SYNC0 applies outputs a cycle after it gets them.
const SAFE_CYCLES_AT_STOP: u32 = 3;

pub struct Cycle<'a> {
    socket: &'a RawSocket,
    config: &'a BusConfig,
    layout: &'a Layout,
    clock: &'a BusClock,
    frames: Frames,
    time: Option<Datagram>,
    process_data: Vec<(Datagram, Range<usize>)>,
    census: Datagram,
    state_request: Datagram,
    devices: Vec<DeviceState>,
    sent_image: Vec<u8>,
    received_image: Vec<u8>,
    sent_at: Instant,
    /// When the bus was last either wholly in OP or incomplete.
    settled_at: Instant,
}

struct DeviceState {
    status_read: Datagram,
    /// AL status and AL status code, if the device answered.
    status: Option<(u16, u16)>,
    bad_cycles: u32,
    next_request: Instant,
}

impl<'a> Cycle<'a> {
    pub fn new(socket: &'a RawSocket, config: &'a BusConfig, layout: &'a Layout, clock: &'a BusClock) -> Self {
        let now = Instant::now();
        let mut frames = Frames::default();
        // First, so that the time is read as soon after the sending as can be.
        let time = layout
            .clocks
            .map(|clocks| frames.push(Command::Frmw, register(clocks.reference, RegisterAddress::DcSystemTime), 4));
        let chunks = chunks(layout).into_iter();
        let process_data =
            chunks.map(|chunk| (frames.push(Command::Lrw, chunk.start as u32, chunk.len()), chunk)).collect();
        let census = frames.push(Command::Brd, register(0, RegisterAddress::Type), 1);
        let device = |(station, _)| DeviceState {
            status_read: frames.push(Command::Fprd, register(station, RegisterAddress::AlStatus), 6),
            status: None,
            bad_cycles: config.lost_after,
            next_request: now,
        };
        let devices = (FIRST_STATION..).zip(&config.devices).map(device).collect();
        let state_request = frames.push(Command::Fpwr, register(NO_STATION, RegisterAddress::AlControl), 2);
        let image = vec![0; layout.outputs.last().map_or(0, |range| range.end)];
        let (sent_image, received_image) = (image.clone(), image);
        Self {
            socket,
            config,
            layout,
            clock,
            frames,
            time,
            process_data,
            census,
            state_request,
            devices,
            sent_image,
            received_image,
            sent_at: now,
            settled_at: now,
        }
    }

    /// Sends frames after each scan, and by itself while no scan asks. Returns why the bus has to be set up again, or
    /// `None` once the driver is stopped and the safe outputs are out.
    pub fn run(&mut self, field: &mut Field) -> Option<Failure> {
        let start_deadline = Instant::now() + 2 * OP_TIMEOUT;
        let mut due = Instant::now();
        let mut safe_cycles = 0;
        loop {
            let timeout = due.saturating_duration_since(Instant::now());
            let [is_rung, _] = wait_readable([field.doorbell().as_fd(), self.socket.as_fd()], timeout);
            if self.frames.receive(self.socket)
                && let Some(failure) = self.take_reply(field)
            {
                return Some(failure);
            }
            if is_rung {
                field.doorbell().wait(Duration::ZERO);
            } else if Instant::now() < due {
                continue;
            }
            if field.is_stopping() {
                if safe_cycles == SAFE_CYCLES_AT_STOP {
                    return None;
                }
                safe_cycles += 1;
            }
            if field.is_starting() && Instant::now() > start_deadline {
                return Some(Failure::passing(Loss::NoResponse, "frames do not come back within the task's period"));
            }
            // Other errors pass when the link is back, but a removed interface needs a new socket.
            if let Err(error) = self.send(field)
                && matches!(error.raw_os_error(), Some(libc::ENXIO | libc::ENODEV))
            {
                return Some(error.into());
            }
            let next =
                if is_rung { self.sent_at + self.clock.period * 2 } else { self.clock.next_idle_frame(self.sent_at) };
            due = next.min(self.sent_at + LONGEST_SILENCE);
        }
    }

    fn send(&mut self, field: &mut Field) -> std::io::Result<()> {
        if !self.frames.is_answered() {
            self.settled_at = Instant::now();
            self.devices.iter_mut().for_each(|device| device.bad_cycles = device.bad_cycles.saturating_add(1));
        }
        let outputs = field.images.outputs();
        for (channel, offset) in self.config.mapping.channels.iter().zip(&self.config.device_offsets) {
            if channel.direction == Direction::Output {
                let position = 8 * self.layout.outputs[channel.device].start + offset;
                write_bits(&mut self.sent_image, position, channel.bits, channel.read(outputs));
            }
        }
        for (datagram, chunk) in &self.process_data {
            self.frames.request(*datagram).copy_from_slice(&self.sent_image[chunk.clone()]);
        }
        let (station, request) = self.next_state_request().unwrap_or((NO_STATION, state::INIT));
        self.frames.set_address(self.state_request, register(station, RegisterAddress::AlControl));
        self.frames.request(self.state_request).copy_from_slice(&request.to_le_bytes());
        self.sent_at = Instant::now();
        self.frames.send(self.socket)
    }

    /// Leads one device a step from SAFE-OP to OP. It is in SAFE-OP at first, and again after its watchdog has run out.
    fn next_state_request(&mut self) -> Option<(u16, u16)> {
        let now = Instant::now();
        let in_safe_op = |device: &DeviceState| device.status.is_some_and(|(status, _)| status & 0xF == state::SAFE_OP);
        let waiting = (FIRST_STATION..).zip(&mut self.devices).filter(|(_, device)| in_safe_op(device));
        let (station, device) =
            waiting.min_by_key(|(_, device)| device.next_request).filter(|(_, device)| device.next_request <= now)?;
        device.next_request = now + REQUEST_INTERVAL;
        let (status, _) = device.status?;
        Some((station, if status & state::ERROR == 0 { state::OP } else { state::SAFE_OP | state::ERROR }))
    }

    fn take_reply(&mut self, field: &mut Field) -> Option<Failure> {
        if let (Some(datagram), Some(clocks)) = (self.time, self.layout.clocks)
            && let (time, 1..) = self.frames.reply(datagram)
            && self.frames.reply(self.devices[usize::from(clocks.reference - FIRST_STATION)].status_read).1 == 1
        {
            self.clock.observe(self.sent_at, (read_bits(time, 0, 32) as u32).wrapping_sub(clocks.first_pulse));
        }
        for device in &mut self.devices {
            let (data, counter) = self.frames.reply(device.status_read);
            device.status = (counter == 1).then(|| (word(data, 0) & state::MASK, word(data, 4)));
        }
        let counter_fault = self.take_process_data();
        field.images.publish(|image, health| {
            for (device, health) in self.devices.iter_mut().zip(health) {
                let loss = match device.status {
                    None => Some(Loss::NoResponse),
                    Some((state::OP, _)) => counter_fault,
                    Some((status, code)) => {
                        // The device has dropped its outputs. That is no glitch to wait out.
                        device.bad_cycles = self.config.lost_after;
                        Some(if status & state::ERROR == 0 { Loss::Connecting } else { Loss::Refused(code.into()) })
                    }
                };
                device.bad_cycles = loss.map_or(0, |_| device.bad_cycles.saturating_add(1));
                match loss {
                    None => *health = Health::Ok,
                    Some(loss) if device.bad_cycles >= self.config.lost_after => *health = Health::Lost(loss),
                    Some(_) => {}
                }
            }
            for (channel, offset) in self.config.mapping.channels.iter().zip(&self.config.device_offsets) {
                if channel.direction == Direction::Input && self.devices[channel.device].bad_cycles == 0 {
                    let position = 8 * self.layout.inputs[channel.device].start + offset;
                    channel.write(image, read_bits(&self.received_image, position, channel.bits));
                }
            }
        });
        if self.devices.iter().all(|device| device.bad_cycles == 0) {
            self.settled_at = self.sent_at;
            field.report_start(Ok(()));
            return None;
        }
        self.need_for_set_up(counter_fault)
    }

    /// Copies the process data in, and checks each working counter against the devices that answer.
    fn take_process_data(&mut self) -> Option<Loss> {
        let mut fault = None;
        for (datagram, chunk) in &self.process_data {
            let (data, actual) = self.frames.reply(*datagram);
            self.received_image[chunk.clone()].copy_from_slice(data);
            let touches = |range: &Range<usize>| u16::from(range.start.max(chunk.start) < range.end.min(chunk.end));
            let (mut expected, mut optional) = (0, 0);
            for (position, device) in self.devices.iter().enumerate() {
                let share = touches(&self.layout.inputs[position]) + 2 * touches(&self.layout.outputs[position]);
                match device.status {
                    Some((state::OP, _)) => expected += share,
                    // Outside OP a device may or may not count, and it is lost either way.
                    Some(_) => optional += share,
                    None => {}
                }
            }
            if !(expected..=expected + optional).contains(&actual) {
                fault = Some(Loss::WorkingCounter { expected, actual });
            }
        }
        fault
    }

    /// Set-up interrupts every device, so it waits until all are there and state requests cannot help.
    fn need_for_set_up(&mut self, counter_fault: Option<Loss>) -> Option<Failure> {
        if usize::from(self.frames.reply(self.census).1) < self.devices.len() {
            self.settled_at = self.sent_at;
            return None;
        }
        let is_overdue = self.sent_at - self.settled_at > OP_TIMEOUT;
        for (device, config) in self.devices.iter().zip(&self.config.devices) {
            match device.status {
                _ if device.bad_cycles < self.config.lost_after => {}
                None => return Some(Failure::passing(Loss::Connecting, format!("`{}` has restarted", config.name))),
                Some((state::OP, _)) => {}
                Some((status, code)) if is_overdue || status & 0xF < state::SAFE_OP => {
                    return Some(Failure::refusal(&config.name, "OP", code));
                }
                Some(_) => {}
            }
        }
        counter_fault.filter(|_| is_overdue).map(|loss| Failure::passing(loss, loss.to_string()))
    }
}

/// Cuts the process data into datagrams, between devices where it can, so that no device sees half an update.
fn chunks(layout: &Layout) -> Vec<Range<usize>> {
    let mut chunks: Vec<Range<usize>> = Vec::new();
    for range in layout.inputs.iter().chain(&layout.outputs).filter(|range| !range.is_empty()) {
        match chunks.last_mut() {
            Some(chunk) if range.end - chunk.start <= MAX_DATA_BYTES => chunk.end = range.end,
            _ => chunks.extend(
                range.clone().step_by(MAX_DATA_BYTES).map(|start| start..range.end.min(start + MAX_DATA_BYTES)),
            ),
        }
    }
    chunks
}
