//! Wait-free passage of images between the scan thread and a driver's own thread.

use crate::{Health, Mapping};

/// Creates the two ends of an exchange. The inputs start at zero and `Connecting`, the outputs at their safe values.
pub fn exchange(mapping: &Mapping) -> (ScanEnd, FieldEnd) {
    let latest = Inputs { image: vec![0; mapping.input_bytes], health: vec![Health::default(); mapping.devices.len()] };
    let safe_outputs = mapping.safe_outputs();
    let (input_writer, input_reader) = triple_buffer::triple_buffer(&latest);
    let (output_writer, output_reader) = triple_buffer::triple_buffer(&safe_outputs);
    (
        ScanEnd { inputs: input_reader, outputs: output_writer, safe_outputs },
        FieldEnd { inputs: input_writer, outputs: output_reader, latest },
    )
}

/// The end for the scan thread. Its methods mirror [`Driver`](crate::Driver).
pub struct ScanEnd {
    inputs: triple_buffer::Output<Inputs>,
    outputs: triple_buffer::Input<Vec<u8>>,
    safe_outputs: Vec<u8>,
}

/// The end for the thread that talks to the devices.
pub struct FieldEnd {
    inputs: triple_buffer::Input<Inputs>,
    outputs: triple_buffer::Output<Vec<u8>>,
    latest: Inputs,
}

impl ScanEnd {
    /// Latches the newest inputs together with their health. Tells whether they were published since the last call.
    pub fn read_inputs(&mut self, inputs: &mut [u8]) -> bool {
        let fresh = self.inputs.update();
        inputs.copy_from_slice(&self.inputs.output_buffer().image);
        fresh
    }

    pub fn health(&self, device: usize) -> Health {
        self.inputs.output_buffer().health[device]
    }

    pub fn write_outputs(&mut self, outputs: &[u8]) {
        self.outputs.input_buffer_mut().copy_from_slice(outputs);
        self.outputs.publish();
    }

    pub fn go_safe(&mut self) {
        self.outputs.input_buffer_mut().copy_from_slice(&self.safe_outputs);
        self.outputs.publish();
    }
}

impl FieldEnd {
    /// The newest outputs.
    pub fn outputs(&mut self) -> &[u8] {
        self.outputs.read()
    }

    /// Lets `update` change the last input image and each device's health, and publishes them together.
    pub fn publish(&mut self, update: impl FnOnce(&mut [u8], &mut [Health])) {
        update(&mut self.latest.image, &mut self.latest.health);
        let next = self.inputs.input_buffer_mut();
        next.image.copy_from_slice(&self.latest.image);
        next.health.copy_from_slice(&self.latest.health);
        self.inputs.publish();
    }
}

/// Reads up to 64 bits at any bit offset of a little-endian image.
pub fn read_bits(image: &[u8], bit_offset: usize, bits: u32) -> u64 {
    let bytes = &image[bit_offset / 8..(bit_offset + bits as usize).div_ceil(8)];
    let window = bytes.iter().rev().fold(0u128, |window, byte| window << 8 | u128::from(*byte));
    (window >> (bit_offset % 8) & ((1 << bits) - 1)) as u64
}

/// Writes the low `bits` of `value` at any bit offset of a little-endian image.
pub fn write_bits(image: &mut [u8], bit_offset: usize, bits: u32, value: u64) {
    let mask = ((1u128 << bits) - 1) << (bit_offset % 8);
    let window = u128::from(value) << (bit_offset % 8) & mask;
    for (index, byte) in image[bit_offset / 8..(bit_offset + bits as usize).div_ceil(8)].iter_mut().enumerate() {
        *byte = *byte & !(mask >> (8 * index)) as u8 | (window >> (8 * index)) as u8;
    }
}

#[derive(Clone)]
struct Inputs {
    image: Vec<u8>,
    health: Vec<Health>,
}
