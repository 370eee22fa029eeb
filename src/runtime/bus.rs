//! Running drivers, and the way of their channels to and from the lanes.
//!
//! A driver runs on one task's thread, but its channels may belong to any task. So inputs go to each lane that uses
//! them, to be latched before its own scans, and each lane offers its outputs after them.

use super::application::{Application, fixed_interval};
use super::lane::Lane;
use super::release::Trigger;
use super::wiring::{Port, Source};
use crate::jit::Arena;
use gantry_plugin_api::{Channel, Driver, Health, HealthCell, LossPolicy, Mapping};
use std::collections::BTreeMap;
use std::sync::Arc;
use triple_buffer::{Input, Output, triple_buffer};

/// The health of each device of each bus, as of its last cycle.
pub type DeviceHealth = Vec<Arc<[HealthCell]>>;

#[derive(Default)]
pub struct LaneIo {
    pub buses: Vec<Bus>,
    intakes: Vec<Intake>,
    outlets: Vec<Outlet>,
    /// The lane is woken to take inputs that changed, since its releases are irregular or depend on them.
    eager: bool,
}

pub struct Bus {
    /// An index into the project's `io` sections.
    pub index: usize,
    /// It moves from lane to lane in an online change.
    pub hardware: Option<Hardware>,
    policies: Vec<LossPolicy>,
    health: Arc<[HealthCell]>,
    feeds: Vec<Feed>,
    drains: Vec<Drain>,
}

/// A started driver with its images.
pub struct Hardware {
    pub driver: Box<dyn Driver>,
    inputs: Vec<u8>,
    outputs: Vec<u8>,
}

struct Feed {
    sources: Vec<Source>,
    values: Vec<u64>,
    buffer: Input<Vec<u64>>,
    wake: Option<Arc<Trigger>>,
    started: bool,
}

struct Intake {
    ports: Vec<Port>,
    buffer: Output<Vec<u64>>,
    /// Until the first delivery the variables keep what they have.
    started: bool,
}

struct Outlet {
    ports: Vec<Port>,
    buffer: Input<Vec<u64>>,
}

struct Drain {
    /// Each with those of its bits that the lane owns.
    channels: Vec<(Channel, u64)>,
    buffer: Output<Vec<u64>>,
}

/// Gives the lanes their parts of the application's buses, as yet without hardware.
pub fn connect(application: &Application, lanes: &mut [Lane], triggers: &[Arc<Trigger>], health: &DeviceHealth) {
    let ownership = &application.ownership;
    for lane in lanes.iter_mut() {
        let is_task = application.policies.get(lane.index).is_some_and(|policy| policy.fifo_priority.is_some());
        lane.io.eager = is_task && (lane.has_signals() || fixed_interval(&application.image, lane.index).is_none());
    }
    for (index, (wiring, section)) in application.wiring.buses.iter().zip(&application.project.io).enumerate() {
        let policies = section.mapping.devices.iter().map(|device| device.on_loss).collect();
        let health = health[index].clone();
        let mut bus = Bus { index, hardware: None, policies, health, feeds: Vec::new(), drains: Vec::new() };

        let mut inputs = BTreeMap::<usize, (Vec<Source>, Vec<Port>)>::new();
        for (source, port) in &wiring.inputs {
            let homes = ownership.split(port.range(), port.bit).map(|it| (it.lane, port.part(&it.range, it.bit)));
            let copies = ownership.shadows_of(port.range()).map(|shadow| {
                let part = port.part(&shadow.home, None);
                (shadow.reader, Port { offset: shadow.copy + (part.offset - shadow.home.start), ..part })
            });
            for (lane, port) in copies.chain(homes) {
                inputs.entry(lane).or_default().extend([(source.clone(), port)]);
            }
        }
        for (lane, (sources, ports)) in inputs {
            let values = vec![1; ports.len()];
            let (input, output) = triple_buffer(&values);
            let wake = (lanes[lane].io.eager && lane != wiring.task).then(|| triggers[lane].clone());
            bus.feeds.push(Feed { sources, values, buffer: input, wake, started: false });
            lanes[lane].io.intakes.push(Intake { ports, buffer: output, started: false });
        }

        let mut outputs = BTreeMap::<usize, (Vec<(Channel, u64)>, Vec<Port>)>::new();
        for (channel, port) in &wiring.outputs {
            for stretch in ownership.split(port.range(), port.bit) {
                let part = port.part(&stretch.range, stretch.bit);
                outputs.entry(stretch.lane).or_default().extend([((channel.clone(), part.mask()), part)]);
            }
        }
        for (lane, (channels, ports)) in outputs {
            let (input, output) = triple_buffer(&channels.iter().map(|(channel, mask)| channel.safe & mask).collect());
            bus.drains.push(Drain { channels, buffer: output });
            lanes[lane].io.outlets.push(Outlet { ports, buffer: input });
        }
        lanes[wiring.task].io.buses.push(bus);
    }
}

impl Hardware {
    pub fn new(driver: Box<dyn Driver>, mapping: &Mapping) -> Self {
        Self { driver, inputs: vec![0; mapping.input_bytes], outputs: mapping.safe_outputs() }
    }
}

impl LaneIo {
    /// Reads the drivers and delivers their inputs. Returns a lost device that must fault the controller, if any.
    pub fn read_buses(&mut self) -> Option<(usize, usize, Health)> {
        self.buses
            .iter_mut()
            .fold(None, |first, bus| first.or(bus.read().map(|device| (bus.index, device, bus.health[device].load()))))
    }

    /// Delivers the inputs that the drivers last gave, to lanes that an online change has just made.
    pub fn deliver_last_inputs(&mut self) {
        self.buses.iter_mut().for_each(Bus::deliver);
    }

    pub fn write_buses(&mut self) {
        for bus in &mut self.buses {
            let Some(hardware) = &mut bus.hardware else { continue };
            for drain in &mut bus.drains {
                for ((channel, mask), value) in drain.channels.iter().zip(drain.buffer.read()) {
                    let others = channel.read(&hardware.outputs) & !mask;
                    channel.write(&mut hardware.outputs, others | value);
                }
            }
            hardware.driver.write_outputs(&hardware.outputs);
        }
    }

    pub fn go_safe(&mut self) {
        self.drivers().for_each(|driver| driver.go_safe());
    }

    /// By how much to move the task's releases. It can follow only one bus's clock.
    pub fn release_correction(&mut self) -> i64 {
        let corrections = self.drivers().map(|driver| driver.release_correction());
        corrections.fold(0, |first, correction| if first == 0 { correction } else { first })
    }

    /// Whether inputs have come that should not wait for the next release.
    pub fn has_urgent_inputs(&self) -> bool {
        self.eager && self.intakes.iter().any(|intake| intake.buffer.updated())
    }

    pub(super) fn take_inputs(&mut self, arena: &Arena) {
        for intake in &mut self.intakes {
            intake.started |= intake.buffer.update();
            for (port, value) in intake.ports.iter().zip(intake.buffer.output_buffer()).filter(|_| intake.started) {
                let value = value >> port.shift;
                match port.bit {
                    Some(bit) => arena.write_bit(port.offset, bit, value & 1 != 0),
                    None => arena.write(port.offset, &value.to_le_bytes()[..port.length as usize]),
                }
            }
        }
    }

    pub(super) fn offer_outputs(&mut self, arena: &Arena) {
        for outlet in &mut self.outlets {
            for (port, value) in outlet.ports.iter().zip(outlet.buffer.input_buffer_mut()) {
                let mut bytes = [0; 8];
                arena.read(port.offset, &mut bytes[..port.length as usize]);
                *value = port.bit.map_or(u64::from_le_bytes(bytes), |bit| u64::from(bytes[0] >> bit & 1)) << port.shift;
            }
            outlet.buffer.publish();
        }
    }

    fn drivers(&mut self) -> impl Iterator<Item = &mut Box<dyn Driver>> {
        self.buses.iter_mut().filter_map(|bus| Some(&mut bus.hardware.as_mut()?.driver))
    }
}

impl Bus {
    fn read(&mut self) -> Option<usize> {
        let Hardware { driver, inputs, .. } = self.hardware.as_mut()?;
        driver.read_inputs(inputs);
        self.health.iter().enumerate().for_each(|(device, cell)| cell.store(driver.health(device)));
        self.deliver();
        let must_fault = |&device: &usize| self.policies[device] == LossPolicy::Fault;
        (0..self.policies.len()).filter(must_fault).find(|&device| !self.health[device].load().is_ok())
    }

    fn deliver(&mut self) {
        let Some(Hardware { inputs, .. }) = &self.hardware else { return };
        let is_lost = |device: usize| !self.health[device].load().is_ok();
        for feed in &mut self.feeds {
            let mut changed = !std::mem::replace(&mut feed.started, true);
            for (source, kept) in feed.sources.iter().zip(&mut feed.values) {
                let value = match source {
                    Source::Channel(it) if self.policies[it.device] == LossPolicy::Zero && is_lost(it.device) => 0,
                    Source::Channel(channel) => channel.read(inputs),
                    Source::Health(device) => u64::from(!is_lost(*device)),
                };
                changed |= std::mem::replace(kept, value) != value;
            }
            if changed {
                feed.buffer.input_buffer_mut().copy_from_slice(&feed.values);
                feed.buffer.publish();
                feed.wake.iter().for_each(|trigger| trigger.bell.ring());
            }
        }
    }
}
