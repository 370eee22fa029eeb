//! What a driver offers the program: devices, channels and events.

use crate::Spanned;

/// Everything the runtime needs to know about one section, for any driver.
///
/// The driver has checked its own side. The runtime checks the program's side, and reports at the given spans: that the
/// task, each target and each event's task exist; that a target is as wide as its channel and of the right direction;
/// and that no two inputs or health targets, of any drivers, write the same place.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Mapping {
    /// The task on whose scan thread the driver runs. `None` means the fastest cyclic task.
    pub task: Option<Spanned<String>>,
    /// The driver cannot work with a SINGLE task.
    pub needs_period: bool,
    /// The length of the slice given to `read_inputs`.
    pub input_bytes: usize,
    /// The length of the slice given to `write_outputs`.
    pub output_bytes: usize,
    pub devices: Vec<Device>,
    pub channels: Vec<Channel>,
    pub events: Vec<Event>,
}

/// Something that can be lost on its own.
#[derive(Clone, Debug, PartialEq)]
pub struct Device {
    /// Its name in `status`, unique within the section.
    pub name: String,
    pub on_loss: LossPolicy,
    /// A BOOL variable or `%IX` address that the runtime sets, before each scan, to whether the device is healthy.
    pub health: Option<Spanned<String>>,
}

/// What the runtime does while a device is lost. In each case its inputs have bad quality in OPC UA.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum LossPolicy {
    /// Fault the controller, before a scan sees the stale inputs.
    #[default]
    Fault,
    /// Go on with the last good inputs.
    Hold,
    /// Go on with the device's inputs at zero.
    Zero,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Input,
    Output,
}

/// One value in the driver's input or output image. Images are little-endian, and bit 0 is a byte's lowest.
#[derive(Clone, Debug, PartialEq)]
pub struct Channel {
    /// An index into [`Mapping::devices`].
    pub device: usize,
    pub direction: Direction,
    /// The position in the image of its direction.
    pub bit_offset: usize,
    /// 1, 8, 16, 32 or 64. The bits are copied as they are: the target's type gives them their meaning.
    pub bits: u32,
    /// A direct address (`%IX0.1`, `%QW4`) or a variable's name (`pump`, `Main.level`, `valves[2]`).
    pub target: Spanned<String>,
    /// The raw value of an output while the controller is not running.
    pub safe: u64,
}

/// Something in the field that releases a SINGLE task, through [`EventSink`](crate::EventSink).
#[derive(Clone, Debug, PartialEq)]
pub struct Event {
    pub task: Spanned<String>,
}

impl Mapping {
    /// Appends a channel to the image of its direction, aligned to its width, and returns its bit offset.
    pub fn push(
        &mut self,
        device: usize,
        direction: Direction,
        bits: u32,
        target: Spanned<String>,
        safe: u64,
    ) -> usize {
        let previous = self.channels.iter().rev().find(|channel| channel.direction == direction);
        let end = previous.map_or(0, |channel| channel.bit_offset + channel.bits as usize);
        let bit_offset = end.next_multiple_of(bits as usize);
        let bytes = (bit_offset + bits as usize).div_ceil(8);
        match direction {
            Direction::Input => self.input_bytes = bytes,
            Direction::Output => self.output_bytes = bytes,
        }
        self.channels.push(Channel { device, direction, bit_offset, bits, target, safe });
        bit_offset
    }

    /// The output image with every channel at its safe value.
    pub fn safe_outputs(&self) -> Vec<u8> {
        let mut image = vec![0; self.output_bytes];
        for channel in self.channels.iter().filter(|channel| channel.direction == Direction::Output) {
            channel.write(&mut image, channel.safe);
        }
        image
    }
}

impl Channel {
    /// The channel's raw value in `image`, zero-extended.
    pub fn read(&self, image: &[u8]) -> u64 {
        crate::exchange::read_bits(image, self.bit_offset, self.bits)
    }

    /// Stores the low bits of `value` in `image`.
    pub fn write(&self, image: &mut [u8], value: u64) {
        crate::exchange::write_bits(image, self.bit_offset, self.bits, value);
    }
}
