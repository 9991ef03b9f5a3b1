//! Letters that are not drawn as the module's ROM draws them.

use crate::{
    labelled::Photo,
    support::{Stand, frame_size, module},
};
use lcdrig_sim::camera::Scene;
use lcdrig_spec::Bitmap;
use lcdrig_vision::{Options, draw_text, inspect};

/// Where the 5x7 font of Adafruit's GFX library differs from the HD44780's, a byte a row. The reader has no table of it.
const STRANGE: [(char, u64); 24] = [
    ('2', 0x0e_11_01_0e_10_10_1f_00),
    ('3', 0x1f_01_02_06_01_11_0e_00),
    ('6', 0x07_08_10_1e_11_11_0e_00),
    ('7', 0x1f_01_01_02_04_08_10_00),
    ('9', 0x0e_11_11_0f_01_02_1c_00),
    ('G', 0x0f_11_10_10_13_11_0f_00),
    ('M', 0x11_1b_15_15_15_11_11_00),
    ('T', 0x1f_15_04_04_04_04_04_00),
    ('Z', 0x1f_01_02_0e_08_10_1f_00),
    ('a', 0x00_00_0c_02_0e_12_0f_00),
    ('b', 0x10_10_16_19_11_19_16_00),
    ('c', 0x00_00_0e_11_10_11_0e_00),
    ('d', 0x01_01_0d_13_11_13_0d_00),
    ('f', 0x02_05_04_0e_04_04_04_00),
    ('g', 0x00_00_0e_13_13_0d_01_0e),
    ('j', 0x02_00_02_02_02_12_0c_00),
    ('p', 0x00_00_16_19_19_16_10_10),
    ('q', 0x00_00_0d_13_13_0d_01_01),
    ('t', 0x04_04_1f_04_04_05_02_00),
    ('y', 0x00_00_11_11_0f_01_11_0e),
    ('s', 0x00_00_0f_10_0e_01_1e_00),
    ('m', 0x00_00_1a_15_15_15_15_00),
    ('S', 0x0e_11_10_0e_01_11_0e_00),
    ('Y', 0x11_11_0a_04_04_04_04_00),
];

#[test]
fn a_font_that_is_not_known_gives_no_wrong_character() {
    let module = module("hd44780-20x4");
    let usual = draw_text(&module, &["The usual letters 01", "", "", "and some more: 45678"].map(String::from));
    let shown = Bitmap::from_fn(100, 32, |x, y| match STRANGE.get((y / 8 * 20 + x / 5).wrapping_sub(20)) {
        Some((_, rows)) => rows.to_be_bytes()[y % 8] << (x % 5) & 0x10 != 0,
        None => usual.get(x, y),
    });
    for seed in 0..3 {
        let mut stand = Stand::new(&module, &Scene::random(&module, seed, frame_size(&module, 5 * seed)));
        let reading = inspect(&module, &[stand.snap(&shown)], &Options::default()).readings.remove(0);
        assert_eq!(reading.dots, shown, "the dots come from the picture alone");
        let text = reading.text.unwrap().concat();
        let pairs = STRANGE.iter().map(|drawing| drawing.0).zip(text.chars().skip(20));
        let (right, rest): (Vec<_>, Vec<_>) = pairs.partition(|(drawn, read)| drawn == read);
        println!("{} of {} are read", right.len(), STRANGE.len());
        assert!(!right.is_empty() && rest.iter().all(|pair| pair.1 == char::REPLACEMENT_CHARACTER), "{rest:?}");
    }
}

#[test]
#[ignore = "needs the corpus"]
fn another_makers_letters_are_read_in_a_real_photo() {
    let photo = Photo::named("c16x2_behind_panel");
    assert_eq!(photo.inspect(photo.frame(), None).readings[0].text, photo.text);
}
