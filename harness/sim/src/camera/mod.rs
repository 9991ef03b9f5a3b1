//! The simulated camera, and the faults that only it can see.

use crate::fault::Kind;

pub const FAULTS: &[Kind] = &[];
