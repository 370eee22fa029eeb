//! The driver against simulated devices, each test in a network of its own.

use std::process::Command;
use std::time::Duration;

use gantry_ethercat::EtherCat;
use gantry_ethercat_sim::*;
use gantry_plugin_api::testing::{Rig, errors};
use gantry_plugin_api::{Health, Loss, StartContext, StartError, ThreadHint};

const PERIOD: Duration = Duration::from_millis(10);
const NO_RESPONSE: Health = Health::Lost(Loss::NoResponse);

fn simulate(models: Vec<Model>) -> Option<Simulator> {
    match enter_private_network() {
        Err(error) if error.kind() == std::io::ErrorKind::PermissionDenied => {
            eprintln!("skipped: making a network namespace needs CAP_SYS_ADMIN");
            return None;
        }
        result => result.unwrap(),
    }
    Some(Simulator::start(DEVICE_INTERFACE, models).unwrap())
}

fn try_start(config: &str) -> Result<Rig, StartError> {
    let thread = ThreadHint { priority: Some(50), cpus: Vec::new() };
    Rig::start(&EtherCat, config, StartContext { thread, ..StartContext::cyclic(PERIOD) })
}

fn start(config: &str) -> Rig {
    let mut rig = try_start(config).unwrap();
    rig.scan_until(Rig::is_healthy);
    rig
}

/// Clock set-up takes 10,000 frames, which most tests can do without.
fn without_clocks() -> String {
    STANDARD_CONFIG.replace("sync0 = true\n", "")
}

fn count_frames(bus: &Simulator, filter: &str) -> usize {
    let name = format!("ethercat-{}-{:?}.pcap", std::process::id(), std::thread::current().id());
    let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    bus.save_capture(&path).unwrap();
    let output = Command::new("tshark")
        .arg("-nr")
        .arg(&path)
        .args(["-Y", filter])
        .output()
        .expect("scripts/test installs tshark");
    std::fs::remove_file(path).unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8_lossy(&output.stdout).lines().count()
}

#[test]
fn exchanges_data_goes_safe_and_leaves_op_in_well_formed_frames() {
    let Some(bus) = simulate(standard_chain()) else { return };
    bus.set_inputs(1, &[0b0010_0001]);
    bus.set_inputs(3, &[0x34, 0x12, 0xFF, 0x7F]);
    bus.set_inputs(4, &[0x37, 0x02, 4, 3, 2, 1]);
    let mut rig = try_start(&STANDARD_CONFIG.replace("\"%QW3\" }", "\"%QW3\", safe = 6 }")).unwrap();
    assert_eq!(bus.states(), [State::Op; 5]);
    rig.scan();
    assert!(rig.is_healthy());
    let inputs = ["%IX0.0", "%IX0.1", "%IX0.5", "%IW1", "%IW2", "%IW3", "%ID2"].map(|target| rig.input(target));
    assert_eq!(inputs, [1, 0, 1, 0x1234, 0x7FFF, 0x0237, 0x0102_0304]);
    assert_eq!(bus.chain().devices[4].object(0x6060, 0), Some(8));

    for (target, value) in [("%QX0.1", 1), ("%QX0.7", 1), ("%QW2", 0xBEEF), ("%QW3", 15), ("%QD2", 0x0A0B_0C0D)] {
        rig.set_output(target, value);
    }
    let outputs = || [bus.outputs(2), bus.outputs(3), bus.outputs(4)].concat();
    let driven = [0x82, 0, 0, 0xEF, 0xBE, 15, 0, 0x0D, 0x0C, 0x0B, 0x0A];
    rig.scan_until(|_| outputs() == driven);
    rig.running = false;
    rig.scan_until(|_| outputs() == [0, 0, 0, 0, 0, 6, 0, 0, 0, 0, 0]);
    assert_eq!(bus.states(), [State::Op; 5]);
    rig.running = true;
    rig.scan_until(|_| outputs() == driven);

    rig.driver.stop();
    for device in &bus.chain().devices {
        assert!(
            device.history.ends_with(&[State::Op, State::SafeOp, State::PreOp, State::Init]),
            "{:?}",
            device.history
        );
        assert_eq!(device.sync0_period(), None);
    }
    assert_eq!(bus.chain().devices[4].last_outputs_in_op, [6, 0, 0, 0, 0, 0]);
    assert_eq!(count_frames(&bus, "_ws.malformed || _ws.expert.severity >= warning || !ecat"), 0);
    assert!(count_frames(&bus, "ecat.cmd == 12 && ecat.cnt == 9") > 0);
}

#[test]
fn the_task_falls_into_phase_with_sync0() {
    let Some(bus) = simulate(standard_chain()) else { return };
    let mut rig = start(&STANDARD_CONFIG.replace("sync0 = true", "sync0 = true\nsync0_shift = '7ms'"));
    // Only now, or the set-up thread would inherit the priority and starve the other tests.
    let _ = ThreadHint { priority: Some(50), cpus: Vec::new() }.apply();
    assert_eq!(bus.chain().devices[4].sync0_period(), Some(10_000_000));
    // Frames follow the cycle start by 1 ms, and so this device's pulse by 4 ms.
    rig.scan_until(|_| {
        bus.chain().devices[4].sync0_phases.iter().filter(|phase| (3_700_000..4_600_000).contains(*phase)).count() > 48
    });
}

#[test]
fn a_pulled_link_is_noticed_within_three_cycles_and_recovered_from() {
    let Some(bus) = simulate(standard_chain()) else { return };
    bus.set_inputs(1, &[1]);
    let mut rig = start(&without_clocks());
    rig.set_output("%QX0.0", 1);
    bus.pull_link(0);
    (0..3).for_each(|_| rig.scan());
    assert_eq!(rig.health(), [NO_RESPONSE; 5]);
    bus.set_inputs(1, &[2]);
    rig.scan_until(|_| bus.states()[2..] == [State::SafeOp; 3]);
    assert_eq!(rig.input("%IX0.0"), 1);
    bus.restore_link();
    rig.scan_until(|rig| rig.is_healthy() && bus.outputs(2) == [1]);
    assert_eq!([rig.input("%IX0.0"), rig.input("%IX0.1")], [0, 1]);
    assert_eq!(bus.chain().devices[1].history, [State::PreOp, State::SafeOp, State::Op]);
}

#[test]
fn an_interface_that_goes_down_is_recovered_from() {
    let Some(_bus) = simulate(standard_chain()) else { return };
    let mut rig = start(&without_clocks());
    let set =
        |state| assert!(Command::new("ip").args(["link", "set", MAIN_INTERFACE, state]).status().unwrap().success());
    set("down");
    rig.scan_until(|rig| rig.health() == [NO_RESPONSE; 5]);
    set("up");
    rig.scan_until(Rig::is_healthy);
}

#[test]
fn devices_before_a_break_go_on_and_restarted_ones_are_set_up_again() {
    let Some(bus) = simulate(standard_chain()) else { return };
    bus.set_inputs(3, &[7]);
    let mut rig = start(&without_clocks());
    bus.pull_link(3);
    bus.chain().devices[4].power_cycle();
    bus.set_inputs(1, &[4]);
    rig.set_output("%QX0.3", 1);
    let split = [Health::Ok, Health::Ok, Health::Ok, NO_RESPONSE, NO_RESPONSE];
    rig.scan_until(|rig| rig.health() == split && rig.input("%IX0.2") == 1 && bus.outputs(2) == [8]);
    assert_eq!(rig.input("%IW1"), 7);
    bus.restore_link();
    rig.scan_until(Rig::is_healthy);
    assert_eq!(bus.chain().devices[4].object(0x6060, 0), Some(8));
}

#[test]
fn a_wrong_working_counter_is_never_taken_as_data() {
    let Some(bus) = simulate(standard_chain()) else { return };
    bus.set_inputs(1, &[1]);
    let mut rig = start(&without_clocks());
    bus.chain().devices[1].ignores_process_data = true;
    rig.scan_until(|rig| {
        assert_eq!(rig.input("%IX0.0"), 1);
        rig.health()[1] == Health::Lost(Loss::WorkingCounter { expected: 9, actual: 8 })
    });
    bus.chain().devices[1].ignores_process_data = false;
    rig.scan_until(Rig::is_healthy);
}

#[test]
fn lost_frames_below_the_limit_are_ridden_out() {
    let Some(bus) = simulate(standard_chain()) else { return };
    let mut rig = start(&without_clocks().replace("\"ecat0\"", "\"ecat0\"\nlost_after = 50"));
    bus.chain().frames_to_drop = 5;
    rig.scan_until(|rig| {
        assert!(rig.is_healthy());
        bus.chain().frames_to_drop == 0
    });
}

#[test]
fn a_bus_that_is_absent_at_start_comes_up_later() {
    let Some(bus) = simulate(standard_chain()) else { return };
    bus.pull_link(0);
    let mut rig = try_start(&without_clocks()).unwrap();
    rig.scan();
    assert!(rig.health().iter().all(|health| !health.is_ok()));
    bus.restore_link();
    rig.scan_until(Rig::is_healthy);
}

#[test]
fn a_frame_lost_during_set_up_does_not_fail_the_start() {
    let Some(bus) = simulate(standard_chain()) else { return };
    bus.chain().frames_to_drop = 1;
    let _rig = try_start(&without_clocks()).unwrap();
    assert_eq!(bus.states(), [State::Op; 5]);
}

#[test]
fn a_project_that_does_not_match_the_bus_is_refused() {
    let Some(bus) = simulate(standard_chain()) else { return };
    let config = without_clocks();
    let last_device = &config[config.rfind("[[io.ethercat.device]]").unwrap()..];
    for (from, to, expected) in [
        (
            "product = 3",
            "product = 9",
            "`digital_out` at position 2 is \"DO8\" with product 0x00000003, but the project says 0x00000009",
        ),
        ("product = 3", "product = 3\nrevision = 2", "with revision 0x00000001"),
        ("product = 3", "product = 3\nsync0 = true", "no distributed clock"),
        ("product = 3", "product = 3\nrx_pdos = [0x1600]", "has no mailbox"),
        ("input_bytes = 1", "input_bytes = 2", "`digital_in` has input_bytes = 1, but the project says 2"),
        ("0x6060", "0x6061", "`drive`, SDO write to 0x6061:0: refused"),
        ("[0x1A00, 0x1A01]", "[0x1A00]", "`%ID2` is mapped past the 2 bytes that `drive` has"),
        (last_device, "", "the project has 4 devices, but 5 answer"),
        ("ecat0", "ecat9", "there is no network interface `ecat9`"),
    ] {
        let error = try_start(&config.replace(from, to)).err().expect(expected).0;
        assert!(error.contains(expected), "{error}");
        assert_eq!(bus.states(), [State::Init; 5]);
    }
}

#[test]
fn a_scan_prints_a_configuration_that_runs() {
    let Some(bus) = simulate(standard_chain()) else { return };
    let config = gantry_ethercat::scan(MAIN_INTERFACE).unwrap();
    assert_eq!(bus.states(), [State::Init; 5]);
    assert!(config.contains("name = \"Drive_4\"") && config.contains("# tx_pdos = [0x1A00]"), "{config}");
    bus.set_inputs(1, &[0x80]);
    bus.set_inputs(4, &[1, 2]);
    let mut rig = start(&config);
    assert_eq!([rig.input("%IX0.7"), rig.input("%IW3")], [1, 0x0201]);
    rig.set_output("%QW2", 0x0304);
    rig.scan_until(|_| bus.outputs(3) == [0, 0, 4, 3]);
    drop(rig);
    bus.pull_link(0);
    assert!(gantry_ethercat::scan(MAIN_INTERFACE).unwrap_err().0.contains("no EtherCAT device answers"));
}

#[test]
fn process_data_may_span_frames() {
    let pdos = vec![Pdo::uniform(0x1600, 100, 32), Pdo::uniform(0x1A00, 100, 32)];
    let Some(bus) = simulate(vec![Model { name: "Wide", product: 6, pdos, ..Model::default() }; 5]) else { return };
    let mut rig = start(&gantry_ethercat::scan(MAIN_INTERFACE).unwrap());
    for device in 0..5 {
        let (value, last) = (device as u8 + 1, 100 * device + 99);
        bus.set_inputs(device, &[value; 400]);
        rig.set_output(&format!("%QD{last}"), value.into());
        let expected = u64::from(value) * 0x0101_0101;
        rig.scan_until(|rig| rig.input(&format!("%ID{last}")) == expected && bus.outputs(device)[396] == value);
    }
}

#[test]
fn mistakes_in_the_section_are_reported_with_their_lines() {
    let text = r#"[[io.ethercat]]
[[io.ethercat.device]]
vendor = 2
prodcut = 1
output_bytes = 2
sdo = [{ index = 0x8000, bits = 12, value = 1 }]
outputs = [
  { to = "%QX0.0", count = 4 },
  { byte = 0, bit = 3, to = "%QX1.0" },
  { byte = 1, to = "%QW4" },
]"#;
    let expected = [
        "1: `interface` is missing",
        "2: `product` is missing",
        "4: unknown key `prodcut` (did you mean `product`?)",
        "6: an SDO write has 8, 16 or 32 bits",
        "9: byte 0, bit 3 already belongs to another output",
        "10: this needs 3 bytes of process data, but there are 2",
    ];
    assert_eq!(errors(&EtherCat, text), expected);
}
