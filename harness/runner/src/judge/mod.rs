//! Judging: from a declared check and its evidence to a verdict. Nothing here sees a rig, a clock or a file.

pub mod eye;
pub mod glass;
pub mod listening;
pub mod meters;
pub mod own;
pub mod scenario;
mod screen;
pub mod section;
#[cfg(test)]
mod tests;
pub mod timing;
