//! The program, as its users run it.

mod docs;
mod formats;
mod matrix;
mod model;
mod modules;
mod reports;
mod runs;
mod scripts;
mod support;
mod units;
mod usage;
