//! `gantry scan`

use super::{Failure, print};

#[derive(clap::Args)]
pub struct Arguments {
    /// The network interface of an EtherCAT bus that no controller is using. Its devices are reset
    interface: String,
}

pub fn execute(Arguments { interface }: Arguments) -> Result<(), Failure> {
    print(&gantry_ethercat::scan(&interface).map_err(|error| error.to_string())?)
}
