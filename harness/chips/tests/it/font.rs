use crate::module;
use lcdrig_chips::Font;

#[test]
fn codes_follow_the_datasheets() {
    let tables: [(&str, &[(u8, char)]); 4] = [
        ("hd44780-16x2", &[(0x41, 'A'), (0x5c, '¥'), (0x7e, '→'), (0xb1, 'ア'), (0xdf, '°'), (0xf4, 'Ω'), (0xff, '█')]),
        ("wh0802a", &[(0xa0, 'Б'), (0xc7, 'я'), (0xd9, '↑'), (0xdf, '·'), (0xe0, 'Д'), (0xfd, '§'), (0xff, '█')]),
        ("wg160128b", &[(0x00, ' '), (0x21, 'A'), (0x3c, '\\'), (0x5e, '~'), (0x60, 'Ç'), (0x7f, 'ƒ')]),
        ("wg320240b0", &[(0x20, ' '), (0x41, 'A'), (0x5c, '¥'), (0x7f, '←')]),
    ];
    for (name, pairs) in tables {
        let font = Font::of(&module(name));
        for &(code, character) in pairs {
            assert_eq!((font.character(code), font.code(character)), (Some(character), Some(code)), "{name}");
        }
    }
}

#[test]
fn cyrillic_borrows_latin_letters() {
    assert_eq!(Font::of(&module("wh0802a")).code('Р'), Some(0x50));
    assert_eq!(Font::of(&module("hd44780-16x2")).code('Р'), None);
}

#[test]
fn every_character_has_dots_within_five_columns() {
    for name in ["hd44780-16x2", "wh0802a", "wg160128b", "wg320240b0"] {
        let font = Font::of(&module(name));
        for code in 0..=255 {
            let glyph = font.glyph(code);
            assert!(glyph.iter().all(|&row| row < 0x20), "{name} {code:#x}");
            if let Some(character) = font.character(code) {
                assert_eq!(glyph == [0; 8], character == ' ', "{name} {character}");
            }
        }
    }
}
