//! Drivers in the real binary, against pymodbus and simulated EtherCAT devices.
#![cfg(all(feature = "modbus", feature = "ethercat", feature = "gpio"))]

#[path = "../plugins/modbus/peers/peer.rs"]
mod peer;

use crate::support::{Bench, eventually};
use gantry_ethercat_sim::{DEVICE_INTERFACE, Simulator, State, enter_private_network, standard_chain};
use peer::Peer;

/// The driver runs in the fast task, and the slow one owns its channels.
const PROGRAM: &str = "PROGRAM Work VAR sensor AT %IW0 : INT; drive AT %QW0 : INT; ok : BOOL; END_VAR
  drive := sensor + 1; END_PROGRAM PROGRAM Idle END_PROGRAM
  CONFIGURATION Plant RESOURCE Cpu ON PLC TASK Fast(INTERVAL := T#5ms, PRIORITY := 0);
    TASK Slow(INTERVAL := T#20ms, PRIORITY := 1); PROGRAM Other WITH Fast : Idle; PROGRAM Main WITH Slow : Work;
  END_RESOURCE END_CONFIGURATION";

fn section(port: &str, policy: &str, target: &str) -> String {
    format!(
        "[[io.modbus]]\nhost = '127.0.0.1'\nport = {port}\ntimeout = '5s'\non_loss = '{policy}'
         [[io.modbus.device]]\nhealth = 'Main.ok'
         inputs = [{{ input_register = 0, to = '{target}' }}]
         outputs = [{{ holding_register = 3, to = 'Main.drive', safe = 7 }}]"
    )
}

#[test]
fn modbus_client_safe_values_and_each_loss_policy() {
    for (policy, after_loss) in [("hold", "41 42"), ("zero", "0 1"), ("fault", "41 7")] {
        let (mut device, bench) = (Peer::start("server.py", &["tcp", "0"]), Bench::new(PROGRAM));
        let drives = |device: &mut Peer, value| eventually(value, || device.ask("get 1 holding_register 3 1") == value);
        let port = device.place.clone();
        device.ask("set 1 input_register 0 41");
        bench.write("gantry.toml", section(&port, policy, "%IW0"));
        let running = bench.run("");
        drives(&mut device, "42");
        bench.write("gantry.toml", section("1", policy, "%IW0"));
        bench.fails("reload", 1, "cannot alter the `io` sections");
        bench.write("gantry.toml", section(&port, policy, "Main.sensor"));
        bench.write("main.st", PROGRAM.replace("sensor AT %IW0", "more : LINT; sensor"));
        bench.ok("reload");
        bench.ok("stop");
        drives(&mut device, "7");
        bench.ok("start");
        drives(&mut device, "42");

        drop(device);
        bench.reaches("Main.ok Main.sensor Main.drive", &format!("FALSE {after_loss}"));
        assert_eq!(bench.status()["devices"][0]["ok"], false);
        assert_eq!(bench.status()["fault"]["kind"] == "device-lost", policy == "fault");
        let mut device = Peer::start("server.py", &["tcp", &port]);
        bench.reaches("Main.ok", "TRUE");
        bench.ok("reset");
        drives(&mut device, "1");
        assert_eq!(running.terminate(), 0);
        drives(&mut device, "7");
    }
}

#[test]
fn modbus_server_reaches_the_located_variables() {
    let bench = Bench::new(
        "PROGRAM Main VAR wanted AT %MW1 : INT; twice AT %QW0 : INT; on AT %QX1.1 : BOOL; END_VAR
         twice := 2 * wanted; on := wanted > 0; END_PROGRAM",
    );
    let running = bench.run("--dialect openplc --modbus 127.0.0.1:0");
    let port = running.ready.split("Modbus on 127.0.0.1:").nth(1).unwrap().split([',', '\n']).next().unwrap();
    let mut panel = Peer::start("client.py", &[port]);
    assert_eq!(panel.ask("set holding_register 1025 21"), "ok");
    assert_eq!(panel.ask("get holding_register 1025 1"), "21");
    eventually("the program reacts", || panel.ask("get holding_register 0 1") == "42");
    assert_eq!(panel.ask("get coil 8 2"), "0 1");
    bench.ok("stop");
    assert_eq!(panel.ask("get coil 8 2"), "0 0");
}

fn simulated_bus() -> Option<Simulator> {
    match enter_private_network() {
        Err(error) if error.kind() == std::io::ErrorKind::PermissionDenied => {
            eprintln!("skipped: making a network namespace needs CAP_SYS_ADMIN");
            return None;
        }
        result => result.unwrap(),
    }
    Some(Simulator::start(DEVICE_INTERFACE, standard_chain()).unwrap())
}

#[test]
fn the_program_hears_of_a_pulled_link_within_three_cycles_and_a_reload_keeps_the_bus_in_op() {
    let Some(bus) = simulated_bus() else { return };
    let source = "PROGRAM Watch VAR linked : BOOL; scans, last_linked : DINT; END_VAR
          scans := scans + 1; IF linked THEN last_linked := scans; END_IF; END_PROGRAM
        CONFIGURATION Plant RESOURCE Cpu ON PLC TASK Cycle(INTERVAL := T#100ms, PRIORITY := 0);
          PROGRAM Main WITH Cycle : Watch; END_RESOURCE END_CONFIGURATION";
    let bench = Bench::new(source);
    bench.write("gantry.toml", include_str!("../configs/ethercat/gantry.toml").replace("lost_after = 10", ""));
    let _running = bench.run("");
    bench.reaches("Main.linked", "TRUE");
    let history = bus.chain().devices[1].history.clone();
    bench.write("main.st", source.replace("last_linked : DINT", "last_linked : LINT"));
    bench.ok("reload");
    assert_eq!(bus.chain().devices[1].history, history);
    bus.pull_link(0);
    let pulled = bench.numbers("Main.scans")[0];
    bench.reaches("Main.linked", "FALSE");
    assert!(bench.numbers("Main.last_linked")[0] < pulled + 3);
    bus.restore_link();
    bench.reaches("Main.linked", "TRUE");
}

#[test]
fn ethercat_example_from_the_bus_scan_to_a_fault() {
    let Some(bus) = simulated_bus() else { return };

    let bench = Bench::new(include_str!("../configs/ethercat/feeder.st"));
    bench.write("gantry.toml", bench.ok("scan ecat0"));
    bench.ok("check");
    bench.write("gantry.toml", include_str!("../configs/ethercat/gantry.toml"));
    let running = bench.run("");
    let drives =
        |values: [u8; 2]| eventually("the outputs follow", || [bus.outputs(2)[0], bus.outputs(3)[0]] == values);
    bus.set_inputs(1, &[1]);
    bus.set_inputs(3, &[84, 0, 0, 0]);
    drives([1, 42]);
    assert_eq!(bus.states(), [State::Op; 5]);
    bus.pull_link(1);
    bench.reaches("Main.linked Main.switch", "FALSE FALSE");
    bus.restore_link();
    bench.reaches("Main.linked", "TRUE");
    drives([1, 42]);
    bench.ok("set Main.ratio=0");
    drives([0, 0]);
    assert_eq!(bench.status()["fault"]["kind"], "division-by-zero");
    assert_eq!(running.terminate(), 3);
    assert_eq!(bus.states(), [State::Init; 5]);

    bus.save_capture(&bench.path("bus.pcap")).unwrap();
    let frames = |filter: &str| {
        let mut tshark = std::process::Command::new("tshark");
        tshark.arg("-nr").arg(bench.path("bus.pcap")).args(["-Y", filter]).output().unwrap().stdout.len()
    };
    assert!(frames("ecat") > 0 && frames("_ws.malformed") == 0);
}

#[test]
fn a_wrong_mapping_is_reported_on_its_line() {
    let bench = Bench::new(PROGRAM);
    let targets =
        [("Main.sensro", "did you mean `sensor`"), ("Main.ok", "the channel has 16"), ("Main.drive", "is an output")];
    for (target, message) in targets {
        bench.write("gantry.toml", section("502", "hold", target));
        bench.fails("check --message-format short", 1, "gantry.toml:8:");
        bench.fails("check", 1, message);
    }
}

#[test]
fn every_example_simulates_with_no_hardware_and_no_warning() {
    let examples = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/configs")).unwrap().flatten();
    for example in examples.map(|entry| entry.path()).filter(|path| path.join("gantry.toml").exists()) {
        let output = Bench::new("").command("sim --for 1s").arg(&example).output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{example:?}: {output:?}");
    }
}

#[test]
fn tasks_share_the_bits_of_a_register_and_a_renamed_input_misses_no_scan() {
    let source = "PROGRAM Low VAR sensor AT %IX0.0 : BOOL; lamp AT %QX0.0 : BOOL; END_VAR lamp := TRUE; END_PROGRAM
        PROGRAM High VAR sensor AT %IX1.0 : BOOL; near AT %QX0.1 : BOOL; far AT %QX1.1 : BOOL; level, gaps : INT; END_VAR
          near := sensor; far := sensor; IF level = 0 THEN gaps := gaps + 1; END_IF; END_PROGRAM
        PROGRAM Idle END_PROGRAM
        CONFIGURATION Plant RESOURCE Cpu ON PLC TASK Rare(INTERVAL := T#1h, PRIORITY := 2);
          TASK Bus(INTERVAL := T#50ms, PRIORITY := 1); TASK Fast(INTERVAL := T#2ms, PRIORITY := 0);
          PROGRAM L WITH Rare : Low; PROGRAM B WITH Bus : Idle; PROGRAM H WITH Fast : High; END_RESOURCE END_CONFIGURATION";
    let (mut device, bench) = (Peer::start("server.py", &["tcp", "0"]), Bench::new(source));
    let section = format!(
        "[[io.modbus]]\nhost = '127.0.0.1'\nport = {}\ntimeout = '5s'\ntask = 'Bus'\n[[io.modbus.device]]
         inputs = [{{ input_register = 0, to = '%IW0' }}, {{ input_register = 1, to = 'H.level' }}]
         outputs = [{{ holding_register = 0, to = '%QW0' }}]",
        device.place
    );
    bench.write("gantry.toml", &section);
    device.ask("set 1 input_register 1 5");
    let _running = bench.run("");
    for (input, output) in [("256", "515"), ("1", "1")] {
        device.ask(&format!("set 1 input_register 0 {input}"));
        eventually(output, || device.ask("get 1 holding_register 0 1") == output);
    }
    bench.write("main.st", source.replace("level", "height"));
    bench.write("gantry.toml", section.replace("level", "height"));
    bench.ok("reload");
    assert_eq!(bench.get("H.height H.gaps"), "5 0");
}
