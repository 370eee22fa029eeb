//! Runs the standard chain on an interface, and takes commands on standard input, one a line.

use std::process::ExitCode;

use gantry_ethercat_sim::{Simulator, standard_chain};

const USAGE: &str = "usage: gantry-ethercat-sim INTERFACE
commands: set DEVICE HEX-BYTE..., get DEVICE, states, pull DEVICE, restore, restart DEVICE, capture FILE";

fn main() -> ExitCode {
    let Some(interface) = std::env::args().nth(1).filter(|argument| !argument.starts_with('-')) else {
        eprintln!("{USAGE}");
        return ExitCode::from(2);
    };
    let simulator = match Simulator::start(&interface, standard_chain()) {
        Ok(simulator) => simulator,
        Err(error) => {
            eprintln!("cannot open {interface}: {error}");
            return ExitCode::FAILURE;
        }
    };
    println!("ready");
    for line in std::io::stdin().lines().map_while(Result::ok) {
        let words: Vec<&str> = line.split_whitespace().collect();
        println!("{}", execute(&simulator, &words).unwrap_or_else(|| format!("error: cannot do `{line}`")));
    }
    ExitCode::SUCCESS
}

fn execute(simulator: &Simulator, words: &[&str]) -> Option<String> {
    let count = simulator.states().len();
    let device = |word: &str| word.parse().ok().filter(|device| *device < count);
    match *words {
        ["set", position, ref bytes @ ..] => {
            let bytes: Option<Vec<u8>> = bytes.iter().map(|byte| u8::from_str_radix(byte, 16).ok()).collect();
            simulator.set_inputs(device(position)?, &bytes?);
        }
        ["get", position] => return Some(format!("{:02x?}", simulator.outputs(device(position)?))),
        ["states"] => return Some(format!("{:?}", simulator.states())),
        ["pull", position] => simulator.pull_link(device(position)?),
        ["restore"] => simulator.restore_link(),
        ["restart", position] => simulator.chain().devices[device(position)?].power_cycle(),
        ["capture", path] => simulator.save_capture(path.as_ref()).ok()?,
        _ => return None,
    }
    Some("ok".into())
}
