//! Tests of the `lcdrig` program as a whole. They share one binary, since linking is slow.

mod support;
mod usage;
