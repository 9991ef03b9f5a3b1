//! Acquiring: all that touches the rig. It gives evidence, and decides nothing about the module.

mod arrival;
mod camera;
mod eye;
mod lcd_voltage;
mod led;
mod listen;
mod meters;
mod own;
mod power;
mod presses;
mod scenario;
mod session;
mod settling;
mod starter;
mod steps;

#[cfg(test)]
pub(crate) use listen::folding;
pub(crate) use scenario::Player;
pub use session::Session;
pub(crate) use steps::Pass;
