//! The program, as its users run it.

mod analyser;
#[cfg(unix)]
mod backpack;
mod bench_time;
mod benches;
#[cfg(unix)]
mod by_eye;
mod capture;
mod claim;
mod database;
mod datasheet_waves;
mod dependencies;
mod diagnosis;
mod diagnosis_sweeps;
mod docs;
#[cfg(unix)]
mod driver;
mod driver_corpus;
mod durability;
mod exhibits;
mod families;
mod formats;
mod forward;
mod fuzz;
mod jig;
#[cfg(target_os = "linux")]
mod labgrid;
mod limits;
mod log;
mod lot_fields;
mod lot_inputs;
mod lots;
mod matrix;
mod meters;
mod model;
mod modules;
mod optics;
mod outputs;
mod overlap;
#[cfg(unix)]
mod own_checks;
mod photo;
mod pico;
mod redraw;
mod replay;
mod reports;
mod runs;
#[cfg(unix)]
mod scenario;
mod screens;
mod scripts;
#[cfg(unix)]
mod served;
#[cfg(unix)]
mod setup;
mod sheets;
mod shmoo;
mod soak;
mod starter;
mod station;
mod support;
#[cfg(unix)]
mod terminal;
mod tools;
mod transcript;
mod unforeseen;
mod units;
mod untidy;
mod usage;
mod variants;
mod viewer;
mod windows;
mod workflows;
