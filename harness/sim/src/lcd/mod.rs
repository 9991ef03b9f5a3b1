//! The simulated module. It sees only pin levels, times and voltages, and answers with pins, currents and light.

use crate::fault::Kind;

pub const FAULTS: &[Kind] = &[];
