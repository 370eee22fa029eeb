//! The I/O drivers that this build has.

use gantry_plugin_api::Plugin;

pub const PLUGINS: &[&dyn Plugin] = &[];
