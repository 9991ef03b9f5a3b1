//! How likely each byte is in what ordinary drivers send. The weights are estimates, and only rank maps.

use lcdrig_spec::Family;

/// The natural logarithm of each byte's probability.
pub(super) type Odds = [f32; 256];

fn odds(weight: impl Fn(u8) -> f32) -> Odds {
    let total: f32 = (0..=255).map(&weight).sum();
    std::array::from_fn(|byte| (weight(byte as u8) / total).ln())
}

pub(super) fn commands(family: Family) -> Odds {
    odds(|byte| match (family, byte) {
        (Family::Hd44780, 0x01 | 0x06 | 0x0c | 0x28 | 0x38 | 0x80 | 0xc0) => 60.0,
        (Family::Hd44780, 0x02 | 0x08 | 0x0d..=0x0f | 0x30 | 0x40 | 0x94 | 0xd4) => 15.0,
        (Family::Hd44780, 0x14 | 0x18 | 0x1c | 0x10 | 0x32 | 0x33 | 0x81..=0x93 | 0xc1..=0xd3) => 3.0,
        (Family::Hd44780, 0x41..=0x7f) if byte % 8 == 0 => 3.0,
        (Family::Hd44780, 0x03..=0x0b | 0x95..=0xa7 | 0xd5..=0xe7) => 0.5,
        (Family::Ks0108, 0x40) => 200.0,
        (Family::Ks0108, 0x3e | 0x3f | 0xb8..=0xc0) => 40.0,
        (Family::Ks0108, 0x41..=0x7f) => 3.0,
        (Family::Ks0108, 0xc1..=0xff) => 0.5,
        (Family::T6963c, 0x24 | 0xb0 | 0xb2 | 0xc0) => 150.0,
        (Family::T6963c, 0x21 | 0x22 | 0x40..=0x43 | 0x80 | 0x81 | 0x94 | 0x98 | 0x9c) => 20.0,
        (Family::T6963c, 0x83 | 0x84 | 0x88 | 0x89 | 0x90..=0xa7 | 0xb1 | 0xc1..=0xc5 | 0xf0..=0xff) => 3.0,
        (Family::Ra8835, 0x42 | 0x46) => 200.0,
        (Family::Ra8835, 0x40 | 0x44 | 0x4c | 0x58..=0x5b | 0x5d) => 30.0,
        (Family::Ra8835, 0x43 | 0x47 | 0x4d..=0x4f | 0x53 | 0x5c) => 5.0,
        _ => 0.02,
    })
}

pub(super) fn data(family: Family) -> Odds {
    odds(|byte| match (family, byte) {
        (Family::Hd44780, b' ') => 100.0,
        (Family::Hd44780, b'e' | b't' | b'a' | b'o' | b'i' | b'n' | b's' | b'r' | b'l' | b'0') => 30.0,
        (Family::Hd44780, b'a'..=b'z' | b'1'..=b'9' | b'.' | b':') => 10.0,
        (Family::Hd44780, b'A'..=b'Z' | 0x00 | 0x1f) => 5.0,
        (Family::Hd44780, 0x01..=0x7f | 0xdf | 0xff) => 2.0,
        (Family::Hd44780, _) => 0.3,
        (_, 0x00) => 50.0,
        (_, 0xff) => 10.0,
        _ => 1.0,
    })
}

/// What a read with RS low gives on a bus with R/W.
pub(super) fn statuses(family: Family) -> Odds {
    odds(|byte| match (family, byte) {
        (Family::Ks0108, 0x00) => 1000.0,
        (Family::Ks0108, 0x80) => 200.0,
        (Family::Ks0108, _) if byte & 0x4f == 0 => 20.0,
        (Family::Ks0108, _) => 0.02,
        (_, 0x00..=0x27 | 0x40..=0x67 | 0x80..=0xa7 | 0xc0..=0xe7) => 1.0,
        _ => 0.1,
    })
}
