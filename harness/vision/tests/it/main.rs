//! Tests of the vision crate. They share one binary, since linking is slow.

mod sets;
mod support;
