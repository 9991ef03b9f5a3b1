//! Tests of the vision crate. They share one binary, since linking is slow.

mod blemishes;
mod hard;
mod labelled;
mod letters;
mod optics;
mod photos;
mod real_glass;
mod refusals;
mod sets;
mod single;
mod slips;
mod stains;
mod support;
mod troubles;
