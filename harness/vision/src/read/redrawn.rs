//! Letters and digits as another maker draws them. They are tried only in cells that show no glyph of the module's own
//! ROM, so they never make one of those harder to read.

use super::text::{SURE, UNKNOWN, drawings};
use lcdrig_spec::{Cells, Module};

/// A byte a row, from the top.
///
/// Source: Mullard SAA5050 data sheet (1982), figure 11. Its letters that descend need a ninth row, and are left out.
const MULLARD: &[(char, u64)] = &[
    ('0', 0x04_0a_11_11_11_0a_04_00),
    ('2', 0x0e_11_01_06_08_10_1f_00),
    ('3', 0x1f_01_02_06_01_11_0e_00),
    ('G', 0x0e_11_10_10_13_11_0f_00),
    ('J', 0x01_01_01_01_01_11_0e_00),
    ('S', 0x0e_11_10_0e_01_11_0e_00),
    ('V', 0x11_11_11_0a_0a_04_04_00),
    ('Y', 0x11_11_0a_04_04_04_04_00),
    ('b', 0x10_10_1e_11_11_11_1e_00),
    ('c', 0x00_00_0f_10_10_10_0f_00),
    ('d', 0x01_01_0f_11_11_11_0f_00),
    ('f', 0x02_04_04_0e_04_04_04_00),
    ('h', 0x10_10_1e_11_11_11_11_00),
    ('k', 0x08_08_09_0a_0c_0a_09_00),
    ('m', 0x00_00_1a_15_15_15_15_00),
    ('n', 0x00_00_1e_11_11_11_11_00),
    ('r', 0x00_00_0b_0c_08_08_08_00),
    ('s', 0x00_00_0f_10_0e_01_1e_00),
    ('t', 0x04_04_0e_04_04_04_02_00),
    ('u', 0x00_00_11_11_11_11_0f_00),
    ('v', 0x00_00_11_11_0a_0a_04_00),
];

/// Names the unread cells of `text` that show such a drawing. `odds` holds the log odds that each dot is on.
pub(super) fn completed(module: &Module, odds: &[f32], text: Vec<String>) -> Vec<String> {
    let ([width, height], rom) = (Cells::DOTS, drawings(module, &Default::default()));
    let cell = |column: usize, line: usize, test: fn(f32) -> bool| {
        let row = |row: usize| &odds[(line * height + row) * module.glass.columns + column * width..][..width];
        (0..height).fold(0, |rows, y| rows << 8 | row(y).iter().fold(0, |bits, &it| bits << 1 | u64::from(test(it))))
    };
    let line = |(line, text): (usize, &String)| {
        let read =
            |column| character(&rom, cell(column, line, |it| it > 0.0), cell(column, line, |it| it.abs() >= SURE));
        let unread = |(column, known)| if known == UNKNOWN { read(column).unwrap_or(UNKNOWN) } else { known };
        text.chars().enumerate().map(unread).collect()
    };
    text.iter().enumerate().map(line).collect()
}

/// The drawing that every dot leans to, if no one bad dot could have made it of another character.
fn character(rom: &[(char, [u8; 8])], on: u64, sure: u64) -> Option<char> {
    let &(character, _) = MULLARD.iter().find(|drawing| drawing.1 == on)?;
    let all = rom.iter().map(|&(other, rows)| (other, u64::from_be_bytes(rows))).chain(MULLARD.iter().copied());
    all.filter(|other| other.0 != character).all(|other| ((other.1 ^ on) & sure).count_ones() > 1).then_some(character)
}
