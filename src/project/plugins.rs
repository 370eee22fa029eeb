//! The I/O drivers that this build has.

use gantry_plugin_api::Plugin;

pub const PLUGINS: &[&dyn Plugin] = &[
    #[cfg(feature = "ethercat")]
    &gantry_ethercat::EtherCat,
    #[cfg(feature = "gpio")]
    &gantry_gpio::Gpio,
    #[cfg(feature = "modbus")]
    &gantry_modbus::Modbus,
];
