//! A chain of simulated EtherCAT SubDevices behind a network interface, for tests.
//!
//! Call [`enter_private_network`], start a [`Simulator`] on [`DEVICE_INTERFACE`] and point the driver at
//! [`MAIN_INTERFACE`]. Threads and processes started from the same thread are in the same network.

mod coe;
mod device;
mod model;
mod namespace;

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use gantry_ethercat::RawSocket;
use gantry_plugin_api::ThreadHint;

pub use crate::device::{Device, State};
pub use crate::model::{Model, Pdo, VENDOR, standard_chain};
pub use crate::namespace::{DEVICE_INTERFACE, MAIN_INTERFACE, enter_private_network};

/// A project section for [`standard_chain`].
pub const STANDARD_CONFIG: &str = include_str!("standard.toml");

/// Answers frames on a thread of its own, until it is dropped.
pub struct Simulator {
    chain: Arc<Mutex<Chain>>,
    stopping: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

/// The devices and their cables.
pub struct Chain {
    pub devices: Vec<Device>,
    /// How many devices frames reach.
    reach: usize,
    /// Frames still to be lost.
    pub frames_to_drop: u32,
    capture: Vec<u8>,
    started: Instant,
}

impl Simulator {
    pub fn start(interface: &str, models: Vec<Model>) -> std::io::Result<Self> {
        let socket = RawSocket::open(interface)?;
        let devices: Vec<_> = models.into_iter().map(Device::new).collect();
        // The header of a pcap file of Ethernet frames.
        let capture = [0xA1B2_C3D4u32, 0x0004_0002, 0, 0, 65_535, 1].into_iter().flat_map(u32::to_le_bytes).collect();
        let chain = Chain { reach: devices.len(), devices, frames_to_drop: 0, capture, started: Instant::now() };
        let (chain, stopping) = (Arc::new(Mutex::new(chain)), Arc::new(AtomicBool::new(false)));
        let (shared, stop) = (chain.clone(), stopping.clone());
        let thread = std::thread::spawn(move || {
            // Hardware answers at once, however busy the machine is.
            let _ = ThreadHint { priority: Some(90), cpus: Vec::new() }.apply();
            let mut buffer = [0; 1514];
            while !stop.load(Ordering::Relaxed) {
                socket.wait(Duration::from_millis(10));
                lock(&shared).devices.iter_mut().for_each(Device::check_watchdog);
                while let Some(frame) = socket.receive(&mut buffer) {
                    if lock(&shared).pass(frame).is_some() {
                        let _ = socket.send(frame);
                    }
                }
            }
        });
        Ok(Self { chain, stopping, thread: Some(thread) })
    }

    /// The chain, which answers no frame while this is held.
    pub fn chain(&self) -> MutexGuard<'_, Chain> {
        lock(&self.chain)
    }

    pub fn set_inputs(&self, device: usize, bytes: &[u8]) {
        self.chain().devices[device].inputs = bytes.to_vec();
    }

    /// What the device drives: zero unless it is in OP.
    pub fn outputs(&self, device: usize) -> Vec<u8> {
        self.chain().devices[device].outputs()
    }

    pub fn states(&self) -> Vec<State> {
        self.chain().devices.iter().map(Device::state).collect()
    }

    /// Pulls the cable in front of a device. At 0 no frame comes back; otherwise the device before closes the ring.
    pub fn pull_link(&self, device: usize) {
        let mut chain = self.chain();
        chain.reach = device.min(chain.devices.len());
    }

    pub fn restore_link(&self) {
        self.pull_link(usize::MAX);
    }

    /// Saves the frames so far, both ways, as a pcap file.
    pub fn save_capture(&self, path: &Path) -> std::io::Result<()> {
        let capture = self.chain().capture.clone();
        std::fs::write(path, capture)
    }
}

impl Drop for Simulator {
    fn drop(&mut self) {
        self.stopping.store(true, Ordering::Relaxed);
        if let Some(thread) = self.thread.take() {
            let _ = thread.join();
        }
    }
}

impl Chain {
    const MAX_CAPTURE_BYTES: usize = 64 << 20;

    /// Takes a frame through the devices. `None` means that it does not come back.
    fn pass(&mut self, frame: &mut [u8]) -> Option<()> {
        self.record(frame);
        if self.reach == 0 || self.frames_to_drop > 0 {
            self.frames_to_drop = self.frames_to_drop.saturating_sub(1);
            return None;
        }
        let arrival = Instant::now();
        for (position, device) in self.devices[..self.reach].iter_mut().enumerate() {
            device.begin_frame(arrival, self.reach - 1 - position);
            let mut rest = frame.get_mut(16..)?;
            loop {
                let flags = word(rest.get(..10)?, 6);
                let (datagram, next) = rest.split_at_mut_checked(12 + usize::from(flags & 0x7FF))?;
                device.process(datagram);
                if flags & 0x8000 == 0 {
                    break;
                }
                rest = next;
            }
        }
        // The first device marks the source address as locally administered.
        frame[6] |= 0x02;
        self.record(frame);
        Some(())
    }

    fn record(&mut self, frame: &[u8]) {
        if self.capture.len() < Self::MAX_CAPTURE_BYTES {
            let (time, length) = (self.started.elapsed(), frame.len() as u32);
            self.capture
                .extend([time.as_secs() as u32, time.subsec_micros(), length, length].map(u32::to_le_bytes).concat());
            self.capture.extend_from_slice(frame);
        }
    }
}

fn lock(chain: &Mutex<Chain>) -> MutexGuard<'_, Chain> {
    chain.lock().unwrap_or_else(|poisoned| poisoned.into_inner())
}

fn word(bytes: &[u8], offset: usize) -> u16 {
    u16::from_le_bytes([bytes[offset], bytes[offset + 1]])
}
