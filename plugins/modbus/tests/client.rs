//! The client against a pymodbus server.

#[path = "../peers/peer.rs"]
mod peer;

use std::time::Duration;

use gantry_modbus::Modbus;
use gantry_plugin_api::testing::{Rig, errors};
use gantry_plugin_api::{Health, Loss, StartContext};
use peer::Peer;

const DEVICES: &str = r#"
timeout = "2s"
[[io.modbus.device]]
inputs = [
  { discrete_input = 3, to = "%IX0.0", count = 10 },
  { coil = 50, to = "echo" },
  { input_register = 0, to = "%IW10", count = 200 },
  { holding_register = 10, to = "%ID1" },
  { holding_register = 10, to = "%ID2", word_order = "low-first" },
  { holding_register = 10, to = "%IL2" },
]
outputs = [
  { coil = 1, to = "%QX0.0", count = 9 },
  { holding_register = 20, to = "%QW1", safe = 7 },
  { holding_register = 21, to = "%QD1" },
]
[[io.modbus.device]]
unit = 2
word_order = "low-first"
single_writes = true
outputs = [{ holding_register = 0, to = "%QD2" }, { holding_register = 2, to = "%QW9" }, { coil = 0, to = "lamp" }]
"#;

fn start(text: &str) -> Rig {
    Rig::start(&Modbus, &format!("[[io.modbus]]\n{text}"), StartContext::cyclic(Duration::from_millis(10))).unwrap()
}

fn tcp(port: &str) -> String {
    format!("host = '127.0.0.1'\nport = {port}\n")
}

fn exchange_restart_and_stop(kind: &str, mut server: Peer, link: &str) {
    server.ask("set 1 discrete_input 3 1 0 0 0 0 0 0 0 0 1");
    server.ask("set 1 coil 50 1");
    server.ask("set 1 input_register 199 4711");
    server.ask("set 1 holding_register 10 0x1122 0x3344 0x5566 0x7788");
    let mut rig = start(&format!("{link}{DEVICES}"));
    assert_eq!(server.ask("get 1 holding_register 20 1"), "7");
    rig.scan();
    assert!(rig.is_healthy());
    let inputs =
        ["%IX0.0", "%IX0.1", "%IX1.1", "echo", "%IW209", "%ID1", "%ID2", "%IL2"].map(|target| rig.input(target));
    assert_eq!(inputs, [1, 0, 1, 1, 4711, 0x1122_3344, 0x3344_1122, 0x1122_3344_5566_7788]);

    for (target, value) in
        [("%QX0.1", 1), ("%QX1.0", 1), ("%QW1", 9), ("%QD1", 0x1_0002), ("%QD2", 0x3_0004), ("%QW9", 5), ("lamp", 1)]
    {
        rig.set_output(target, value);
    }
    let outputs = |server: &mut Peer| {
        ["1 coil 1 9", "1 holding_register 20 3", "2 holding_register 0 3", "2 coil 0 1"]
            .map(|place| server.ask(&format!("get {place}")))
    };
    let (driven, safe) = (["0 1 0 0 0 0 0 0 1", "9 1 2", "4 3 5", "1"], ["0 0 0 0 0 0 0 0 0", "7 0 0", "0 0 0", "0"]);
    rig.scan_until(|_| outputs(&mut server) == driven);
    assert_eq!(server.ask("functions"), "1 2 3 4 5 6 15 16");
    rig.running = false;
    rig.scan_until(|_| outputs(&mut server) == safe);
    rig.running = true;

    let place = server.place.clone();
    drop(server);
    rig.scan_until(|rig| rig.health().iter().all(|health| !health.is_ok()));
    assert_eq!(rig.input("%IW209"), 4711);
    let mut server = Peer::start("server.py", &[kind, &place]);
    rig.scan_until(|rig| rig.is_healthy() && outputs(&mut server) == driven);
    assert_eq!(rig.input("%IW209"), 0);

    rig.driver.stop();
    assert_eq!(outputs(&mut server), safe);
}

#[test]
fn tcp_exchanges_data_survives_a_server_restart_and_stops_safe() {
    let server = Peer::start("server.py", &["tcp", "0"]);
    let link = tcp(&server.place);
    exchange_restart_and_stop("tcp", server, &link);
}

#[test]
fn rtu_exchanges_data_survives_a_server_restart_and_stops_safe() {
    let path = format!("{}/modbus-line-{}", env!("CARGO_TARGET_TMPDIR"), std::process::id());
    let server = Peer::start("server.py", &["rtu", &path]);
    exchange_restart_and_stop("rtu", server, &format!("serial = {path:?}\nparity = 'none'\n"));
    std::fs::remove_file(path).unwrap();
}

#[test]
fn an_exception_loses_only_its_device_and_a_slow_poll_does_not_delay_safe_outputs() {
    let mut server = Peer::start("server.py", &["tcp", "0"]);
    let devices = "poll = '3600s'\ntimeout = '10s'
[[io.modbus.device]]
inputs = [{ input_register = 9000, to = '%IW0' }]
[[io.modbus.device]]
unit = 2
outputs = [{ holding_register = 0, to = '%QW0', safe = 3 }]";
    let mut rig = start(&(tcp(&server.place) + devices));
    rig.scan();
    assert_eq!(rig.health(), [Health::Lost(Loss::Refused(2)), Health::Ok]);
    server.ask("set 2 holding_register 0 99");
    rig.running = false;
    rig.scan_until(|_| server.ask("get 2 holding_register 0 1") == "3");
}

#[test]
fn a_silent_device_times_out() {
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let link = tcp(&listener.local_addr().unwrap().port().to_string());
    let mut rig = start(&(link + "timeout = '50ms'\n[[io.modbus.device]]\ninputs = [{ coil = 0, to = 'x' }]"));
    rig.scan();
    assert_eq!(rig.health(), [Health::Lost(Loss::NoResponse)]);
}

#[test]
fn mistakes_are_reported_with_their_lines() {
    let text = r#"[[io.modbus]]
host = "plc:502"
baud = 9600
[[io.modbus.device]]
inputs = [
  { coil = 0, to = "%IW0" },
  { to = "%IW0" },
  { input_register = 65535, to = "%ID0" },
]
outputs = [
  { input_register = 0, to = "%QW0" },
  { holding_register = 0, to = "%QD1" },
  { holding_register = 1, to = "%QW9" },
]"#;
    let expected = [
        "2: `host` takes no port; set `port`",
        "3: `baud` needs `serial`",
        "6: a channel of 16 bits is not possible here; the widths are [1]",
        "7: give one of `coil`, `discrete_input`, `input_register` and `holding_register`",
        "8: this runs past address 65535",
        "11: `input_register` cannot be written; an output is a `coil` or a `holding_register`",
        "13: holding_register 1 already belongs to another output",
    ];
    assert_eq!(errors(&Modbus, text), expected);
}
