//! Tests of the vision crate. They share one binary, since linking is slow.

mod blemishes;
mod optics;
mod photos;
mod sets;
mod single;
mod stains;
mod support;
mod troubles;
