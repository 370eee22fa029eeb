use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::time::Duration;

use gantry_plugin_api::exchange::{read_bits, write_bits};
use gantry_plugin_api::testing::{Rig, errors};
use gantry_plugin_api::*;

/// Copies its output image to its input image, and panics on the byte 0xEE.
struct Echo(Mapping);

impl Plugin for Echo {
    fn name(&self) -> &'static str {
        "echo"
    }

    fn configure(&self, section: &Table<'_>, mapping: &mut Mapping) -> Box<dyn Setup> {
        let device = section.device(mapping, "echo", LossPolicy::Fault);
        section.duration("delay", Duration::ZERO..=Duration::from_secs(1));
        for (key, direction) in [("inputs", Direction::Input), ("outputs", Direction::Output)] {
            for run in section.tables(key).iter().filter_map(|entry| entry.targets(direction, &[1, 8, 16, 32, 64])) {
                for target in run.targets {
                    mapping.push(device, direction, run.bits, target, run.safe);
                }
            }
        }
        Box::new(Echo(mapping.clone()))
    }
}

impl Setup for Echo {
    fn start(&self, _: StartContext) -> Result<Box<dyn Driver>, StartError> {
        let staleness = Some(Staleness { reads: 2, age: Duration::from_secs(60) });
        let body = |field: &mut Field| {
            field.report_start(Ok(()));
            while !field.is_stopping() {
                field.doorbell().wait(Duration::from_secs(1));
                let outputs = field.images.outputs().to_vec();
                assert_ne!(outputs[0], 0xEE);
                field.images.publish(|image, health| {
                    image.copy_from_slice(&outputs);
                    health[0] = Health::Ok;
                });
            }
        };
        Ok(Box::new(ThreadedDriver::spawn("echo", &self.0, Wake::EveryScan, staleness, body)?))
    }
}

fn echo() -> Echo {
    Echo(Mapping::default())
}

fn start() -> Rig {
    let text = "[io.echo]\ninputs = [{ to = '%IB0' }]\noutputs = [{ to = '%QB0', safe = -2 }]";
    Rig::start(&echo(), text, StartContext::cyclic(Duration::from_millis(1))).unwrap()
}

#[test]
fn every_mistake_is_reported_with_its_line() {
    let text = r#"other = 1
[[io.echo]]
on_los = "hold"
on_loss = "hlod"
delay = 5
inputs = [
  { to = "%QX0.0" },
  { to = "%IW0", bits = 8 },
  { to = "level", count = 2 },
  { to = "%IX0.0", safe = true },
  { bits = 1 },
]
outputs = [{ to = "%QB0", safe = 256 }]
[io.ecoh]
"#;
    let expected = [
        "3: unknown key `on_los` (did you mean `on_loss`?)",
        "4: `on_loss` cannot be `hlod` (did you mean `hold`?)",
        "5: `delay` must be a duration from 0ns to 1s, such as \"10ms\"",
        "7: an input cannot be mapped to the output `%QX0.0`",
        "8: `%IW0` has 16 bits, but the channel has 8",
        "9: `count` needs `to` to be one direct address; list variables in `to`",
        "10: `safe` is only for outputs",
        "11: `to` is missing",
        "13: `safe` must be a whole number from -128 to 255",
        "14: unknown key `ecoh` (did you mean `echo`?)",
    ];
    assert_eq!(errors(&echo(), text), expected);
    assert_eq!(errors(&echo(), &format!("\u{feff}{}", text.replace('\n', "\r\n"))), expected);
}

#[test]
fn runs_of_channels_are_laid_out_in_order() {
    let text = "[[io.echo]]\noutputs = [{ to = '%qx0.7', count = 2, safe = true }, { to = ['a', 'b'], bits = 32, safe = 1.5 }]\n[[io.echo]]";
    let (sections, errors) = configure(&[&echo()], text);
    assert_eq!(errors, []);
    assert_eq!([&sections[0].name, &sections[1].name], ["echo", "echo2"]);
    let mapping = &sections[0].mapping;
    let layout: Vec<_> = mapping.channels.iter().map(|channel| (&*channel.target.value, channel.bit_offset)).collect();
    assert_eq!(layout, [("%QX0.7", 0), ("%QX1.0", 1), ("a", 32), ("b", 64)]);
    assert_eq!(mapping.safe_outputs(), [3, 0, 0, 0, 0, 0, 0xC0, 0x3F, 0, 0, 0xC0, 0x3F]);
}

#[test]
fn bits_are_moved_at_every_offset_without_touching_neighbours() {
    for bits in [1, 8, 16, 32, 64] {
        for offset in 0..17 {
            let (mut image, value) = ([0xFF; 16], 0x0123_4567_89AB_CDE4u64);
            let mask = (1u128 << bits) - 1;
            write_bits(&mut image, offset, bits, value);
            assert_eq!(u128::from_le_bytes(image), !(mask << offset) | (u128::from(value) & mask) << offset);
            assert_eq!(read_bits(&image, offset, bits), value & mask as u64);
        }
    }
}

#[test]
fn health_survives_its_cell() {
    let counter = Loss::WorkingCounter { expected: 9, actual: 65535 };
    for loss in [
        Loss::Connecting,
        Loss::NoResponse,
        counter,
        Loss::Refused(!0),
        Loss::WrongDevice,
        Loss::BadResponse,
        Loss::Os(5),
    ] {
        assert_eq!(HealthCell::new(Health::Lost(loss)).load(), Health::Lost(loss));
    }
    assert_eq!(HealthCell::new(Health::Ok).load(), Health::Ok);
}

#[test]
fn a_thread_that_panics_loses_its_devices() {
    let mut rig = start();
    rig.running = false;
    rig.scan_until(|rig| rig.is_healthy() && rig.input("%IB0") == 0xFE);
    rig.running = true;
    rig.set_output("%QB0", 0xEE);
    rig.scan_until(|rig| rig.health() == [Health::Lost(Loss::NoResponse)]);
}

#[test]
fn the_scan_side_allocates_nothing() {
    let mut rig = start();
    let before = ALLOCATIONS.get();
    for _ in 0..10_000 {
        let mut image = [0];
        rig.driver.read_inputs(&mut image);
        rig.driver.health(0);
        rig.driver.write_outputs(&[1]);
        rig.driver.go_safe();
    }
    assert_eq!(ALLOCATIONS.get(), before);
    assert!(before > 0);
}

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: every call is passed on to the system allocator unchanged.
#[allow(unsafe_code)]
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller's promises are those that the system allocator needs.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the pointer came from `System.alloc` with this layout.
        unsafe { System.dealloc(pointer, layout) }
    }
}
