//! The OPC UA server, as two independent clients see it. The scripts in `peers/` are the tests.
//!
//! To run one of the asyncua ones alone: `GANTRY=target/debug/gantry target/peers/venv/bin/python SCRIPT TEST`.

use crate::support::Bench;
use std::process::Command;

const PYTHON: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/target/peers/venv/bin/python");
const NODE_PACKAGES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/target/peers/node");
const SCRIPTS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/integration/opcua/peers");

#[track_caller]
fn passes(command: &mut Command, script: &str) {
    command.arg(format!("{SCRIPTS}/{script}")).env("GANTRY", env!("CARGO_BIN_EXE_gantry"));
    let output = command.output().expect("scripts/test installs the clients");
    let text = String::from_utf8_lossy;
    assert!(output.status.success(), "{script}:\n{}{}", text(&output.stdout), text(&output.stderr));
}

#[test]
fn asyncua_reads_writes_and_subscribes_to_every_type() {
    passes(&mut Command::new(PYTHON), "values.py");
}

#[test]
fn node_opcua_reads_writes_and_subscribes_to_every_type() {
    let bench = Bench::new(include_str!("programs/types.st"));
    let running = bench.run("--opcua 127.0.0.1:0");
    let url = running.ready.split([' ', ',', '\n']).find(|word| word.starts_with("opc.tcp://")).unwrap();
    let mut node = Command::new("node");
    // The client keeps a certificate under its home.
    node.env("HOME", bench.path("home")).env_remove("XDG_CONFIG_HOME");
    passes(node.env("NODE_PACKAGES", NODE_PACKAGES).env("URL", url), "values.js");
}

#[test]
fn the_address_space_follows_the_companion_model() {
    passes(&mut Command::new(PYTHON), "model.py");
}

#[test]
fn subscriptions_follow_the_standard() {
    passes(&mut Command::new(PYTHON), "subscriptions.py");
}

#[test]
fn clients_live_through_reloads_faults_and_lost_devices() {
    passes(&mut Command::new(PYTHON), "operation.py");
}

#[test]
fn only_those_with_the_right_get_in() {
    passes(&mut Command::new(PYTHON), "security.py");
}

#[test]
fn limits_and_broken_messages_leave_the_controller_running() {
    passes(&mut Command::new(PYTHON), "limits.py");
}

#[test]
fn an_address_beyond_loopback_needs_security_or_a_waiver() {
    let in_private_network = |program: &str| {
        let mut command = Command::new("unshare");
        command.args(["--map-root-user", "--net", program]);
        command
    };
    if !in_private_network("true").output().is_ok_and(|output| output.status.success()) {
        return eprintln!("skipped: this user may not make a network namespace");
    }
    passes(&mut in_private_network(PYTHON), "network.py");
}
