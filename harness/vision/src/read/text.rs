//! The characters that the cells of a character module show.

use lcdrig_chips::Font;
use lcdrig_spec::{Bitmap, Cells, Module};
use std::collections::BTreeMap;

/// By code, the rows from the top, with bit 0 rightmost.
pub type Glyphs = BTreeMap<u8, [u8; 8]>;

/// The log odds at which a reading counts as sure: a thousand to one.
pub(super) const SURE: f32 = 6.9;
/// With so much against it in all, a glyph is not what a cell shows, even if no one dot is sure.
const MOST_AGAINST: f32 = 3.0 * SURE;
pub(super) const UNKNOWN: char = char::REPLACEMENT_CHARACTER;
pub(super) const UNDERLINE: u8 = 0x1f;
/// What some compatible controllers draw in place of the HD44780's glyph.
const VARIANTS: [(char, [u8; 8]); 7] = [
    ('[', [0x0e, 0x08, 0x08, 0x08, 0x08, 0x08, 0x0e, 0x00]),
    ('7', [0x1f, 0x11, 0x01, 0x02, 0x04, 0x04, 0x04, 0x00]),
    ('A', [0x0e, 0x11, 0x11, 0x1f, 0x11, 0x11, 0x11, 0x00]),
    ('A', [0x04, 0x0a, 0x11, 0x11, 0x1f, 0x11, 0x11, 0x00]),
    ('D', [0x1e, 0x11, 0x11, 0x11, 0x11, 0x11, 0x1e, 0x00]),
    ('g', [0x00, 0x00, 0x0f, 0x11, 0x0f, 0x01, 0x0e, 0x00]),
    ('i', [0x04, 0x00, 0x04, 0x0c, 0x04, 0x04, 0x0e, 0x00]),
];

/// Each drawing that the module may show, once. `taught` glyphs replace the built-in ones.
pub(super) fn drawings(module: &Module, taught: &Glyphs) -> Vec<(char, [u8; 8])> {
    let (font, mut glyphs) = (Font::of(module), vec![(' ', [0; 8])]);
    let glyph = |code| taught.get(&code).copied().unwrap_or(font.glyph(code));
    for (character, glyph) in (0..=255).filter_map(|code| Some((font.character(code)?, glyph(code)))).chain(VARIANTS) {
        if glyphs.iter().all(|known| known.1 != glyph) {
            glyphs.push((character, glyph));
        }
    }
    glyphs
}

/// A string a line. `odds` holds the log odds that each dot is on.
pub(super) fn read(module: &Module, odds: &[f32], taught: &Glyphs) -> Option<Vec<String>> {
    let (cells, glyphs, [width, height]) = (module.glass.cells?, drawings(module, taught), Cells::DOTS);
    let cell = |column: usize, line: usize| {
        let row = |row: usize| &odds[(line * height + row) * module.glass.columns + column * width..][..width];
        character(&glyphs, std::array::from_fn(row))
    };
    let text = (0..cells.lines).map(|line| (0..cells.columns).map(|column| cell(column, line)).collect()).collect();
    Some(super::redrawn::completed(module, odds, text))
}

/// The dots of these lines, in the built-in glyphs. A character that the ROM lacks is blank.
pub fn draw_text(module: &Module, lines: &[String]) -> Bitmap {
    let (font, [width, height]) = (Font::of(module), Cells::DOTS);
    Bitmap::from_fn(module.glass.columns, module.glass.rows, |x, y| {
        let code = lines.get(y / height).and_then(|line| font.code(line.chars().nth(x / width)?));
        code.is_some_and(|code| font.glyph(code)[y % height] >> (width - 1 - x % width) & 1 == 1)
    })
}

/// The one glyph that agrees with every sure dot, and fits clearly better than any other.
fn character(glyphs: &[(char, [u8; 8])], odds: [&[f32]; 8]) -> char {
    // For each row and each five dots that it could show: the odds against them, in sum and of the worst dot.
    let against: [[[f32; 2]; 32]; 8] = odds.map(|row| {
        std::array::from_fn(|bits| {
            let dots = row.iter().rev().enumerate().map(|(bit, &odds)| if bits >> bit & 1 == 1 { -odds } else { odds });
            dots.fold([0.0f32; 2], |[sum, worst], odds| [sum + odds.max(0.0), worst.max(odds)])
        })
    });
    let misfit = |glyph: [u8; 8]| {
        let mut rows: [[f32; 2]; 8] = std::array::from_fn(|row| against[row][usize::from(glyph[row] & 0x1f)]);
        let cursor = against[7][usize::from(UNDERLINE)];
        rows[7] = if cursor[0] < rows[7][0] { cursor } else { rows[7] };
        rows.into_iter().fold([0.0f32; 2], |[sum, worst], row| [sum + row[0], worst.max(row[1])])
    };
    let mut fits: Vec<_> = glyphs.iter().map(|&(character, glyph)| (misfit(glyph), character)).collect();
    fits.sort_by(|a, b| a.0[0].total_cmp(&b.0[0]));
    let ([sum, worst], character) = fits[0];
    let alone = fits.iter().find(|other| other.1 != character).is_none_or(|next| next.0[0] - sum >= SURE);
    if alone && worst < SURE && sum < MOST_AGAINST { character } else { UNKNOWN }
}
