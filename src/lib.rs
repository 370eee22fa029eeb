//! Gantry, a soft PLC.
