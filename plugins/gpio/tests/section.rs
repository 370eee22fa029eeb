//! What can be tested without a GPIO chip.

use std::time::Duration;

use gantry_gpio::Gpio;
use gantry_plugin_api::testing::{Rig, errors};
use gantry_plugin_api::{StartContext, configure};

#[test]
fn lines_become_channels_and_events() {
    let text = r#"[[io.gpio]]
chip = "gpiochip0"
inputs = [
  { line = "START", to = "%IX0.0", active_low = true, bias = "pull-up", debounce = "5ms" },
  { line = 4, edge = "both", release = "OnPulse" },
]
outputs = [{ line = 5, to = "lamp" }, { line = 6, to = "brake", safe = true, drive = "open-drain" }]"#;
    let (sections, errors) = configure(&[&Gpio], text);
    assert_eq!(errors, []);
    let mapping = &sections[0].mapping;
    assert_eq!(
        mapping.channels.iter().map(|channel| &channel.target.value).collect::<Vec<_>>(),
        ["%IX0.0", "lamp", "brake"]
    );
    assert_eq!(mapping.safe_outputs(), [0b10]);
    assert_eq!(&text[mapping.events[0].task.span.clone()], "\"OnPulse\"");
}

#[test]
fn mistakes_are_reported_with_their_lines() {
    let text = r#"[[io.gpio]]
inputs = [
  { line = 3, to = "%IX0.0" },
  { line = "A", to = "%IW0" },
  { line = "B", to = "%IX0.1", edge = "rising" },
  { line = "C", to = "%IX0.2", bias = "pullup" },
]
outputs = [{ line = "B", to = "%QX0.0" }]"#;
    let expected = [
        "3: a line given by its offset needs the section's `chip`",
        "4: a channel of 16 bits is not possible here; the widths are [1]",
        "5: `edge` needs `release`, the SINGLE task that the edge releases",
        "6: `bias` cannot be `pullup` (did you mean `pull-up`?)",
        "8: line `B` is used twice",
    ];
    assert_eq!(errors(&Gpio, text), expected);
}

#[test]
fn a_path_that_is_no_chip_is_named() {
    let path = concat!(env!("CARGO_TARGET_TMPDIR"), "/no-such-chip");
    let text = format!("[[io.gpio]]\nchip = {path:?}\ninputs = [{{ line = 0, to = 'x' }}]");
    let error = Rig::start(&Gpio, &text, StartContext::cyclic(Duration::from_millis(10))).err().unwrap();
    assert!(error.0.starts_with(&format!("cannot open the GPIO chip {path}: ")), "{error}");
}
