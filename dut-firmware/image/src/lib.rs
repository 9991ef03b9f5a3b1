//! The built lcdrig firmware for the RP2040. `ci/firmware` rebuilds it.
//!
//! This crate is internal to lcdrig: its items may change in any release.

pub const ELF: &[u8] = include_bytes!("../firmware.elf");

/// A build's name is this, and then the stamp of its sources.
const PREFIX: &str = "lcdrig-rp2040 ";
const STAMP_DIGITS: usize = 16;

/// The build that a firmware will name in its handshake.
pub fn build_in(elf: &[u8]) -> Option<&str> {
    let name = elf.windows(PREFIX.len() + STAMP_DIGITS).find(|name| name.starts_with(PREFIX.as_bytes()))?;
    std::str::from_utf8(name).ok()
}

#[test]
fn the_image_was_built_from_the_stamped_sources() {
    assert_eq!(build_in(ELF), Some(&*format!("{PREFIX}{}", include_str!("../stamp").trim())));
}
