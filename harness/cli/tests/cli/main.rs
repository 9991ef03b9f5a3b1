//! The program, as its users run it.

#[cfg(unix)]
mod benches;
mod docs;
mod formats;
mod matrix;
mod model;
mod modules;
mod reports;
mod runs;
mod scripts;
#[cfg(unix)]
mod served;
mod support;
mod units;
mod usage;
