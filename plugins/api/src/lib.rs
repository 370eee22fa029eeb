//! The interface between Gantry and its I/O drivers.
