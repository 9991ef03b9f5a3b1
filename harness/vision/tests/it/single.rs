//! One picture by itself.

use crate::{
    labelled::Photo,
    support::{PARTS, Stand, frame_size, miss, module, none_flawed, none_wrong, rng, sweep, words},
};
use fastrand::Rng;
use image::{DynamicImage, ImageEncoder, Rgb, codecs::jpeg::JpegEncoder};
use lcdrig_chips::Font;
use lcdrig_record::Symptom;
use lcdrig_sim::{
    camera::{Patch, Scene},
    socket::Light,
};
use lcdrig_spec::{Bitmap, Module, Pattern, Verdict};
use lcdrig_vision::{Frame, Options, Shot, ShotRole, inspect, photos};

const GENERIC: [&str; 5] = ["hd44780-16x2", "hd44780-20x4", "ks0108-128x64", "ks0108-192x64", "t6963c-240x128"];

/// Lines of random length, in cells of 6 by 8 dots on a graphic module.
pub fn text(module: &Module, rng: &mut Rng) -> (Bitmap, Vec<String>) {
    let (glass, font) = (&module.glass, Font::of(&self::module("hd44780-16x2")));
    let width = if glass.cells.is_some() { 5 } else { 6 };
    let count = glass.columns / width;
    let mut line = |_| {
        let length = rng.usize(count / 2..=count);
        (0..count).map(|at| if at >= length || rng.usize(..6) == 0 { ' ' } else { rng.alphanumeric() }).collect()
    };
    let lines: Vec<String> = (0..glass.rows / 8).map(&mut line).collect();
    let font = if glass.cells.is_some() { Font::of(module) } else { font };
    let dot = |column: usize, row: usize| {
        let code = lines[row / 8].as_bytes().get(column / width);
        code.is_some_and(|&code| font.glyph(code)[row % 8] << (column % width) & 0x10 != 0)
    };
    (Bitmap::from_fn(glass.columns, glass.rows, dot), lines)
}

/// A sample has the `hard` seeds too. Text leaves it open where the dots of a graphic module end, so only there may any
/// be unsure.
fn check(hard: &[u64], content: impl Fn(&Module, &mut Rng) -> (Bitmap, Option<Vec<String>>)) {
    let modules: Vec<Module> = PARTS.into_iter().chain(GENERIC).map(module).collect();
    let seeds: Vec<u64> = (0..sweep(10, 100)).chain(sweep(hard, &[]).iter().copied()).collect();
    let mut wrong = Vec::new();
    for &seed in &seeds {
        let module = &modules[seed as usize % modules.len()];
        let (shown, lines) = content(module, &mut rng(seed));
        let mut stand = Stand::new(module, &Scene::random(module, seed, frame_size(module, seed)));
        let inspection = inspect(module, &[stand.snap(&shown)], &Options::default());
        let flaw = match (&inspection.grid, inspection.readings.first()) {
            (Some(grid), Some(reading)) => {
                let off = miss(grid, stand.renderer.corners());
                let misread = reading.dots.dots().iter().zip(shown.dots()).filter(|(a, b)| a != b).count();
                let text_differs = module.glass.cells.is_some() && lines.is_some() && reading.text != lines;
                let is_open = module.glass.cells.is_none() && lines.is_some() && inspection.leeway != [0; 2];
                let unsure = reading.unsure.dots().iter().filter(|&&unsure| unsure).count();
                (off > 0.5 || misread > 0 || text_differs || unsure > 0 && !is_open)
                    .then(|| format!("{off:.2} dots out, {misread} misread, {unsure} unsure, {:?}", reading.text))
            }
            _ => inspection.trouble.map(|trouble| trouble.to_string()),
        };
        wrong.extend(flaw.map(|flaw| format!("{} seed {seed}: {flaw}", module.part)));
    }
    none_wrong(&wrong, seeds.len());
}

#[test]
fn text_is_read() {
    // The letters and the dots give grids that read alike.
    check(&[50, 76], |module, rng| {
        let (dots, lines) = text(module, rng);
        (dots, Some(lines))
    });
}

#[test]
fn random_dots_are_read() {
    check(&[], |module, rng| (Bitmap::from_fn(module.glass.columns, module.glass.rows, |_, _| rng.bool()), None));
}

#[test]
fn each_pattern_is_read_alone() {
    // Solid cells that look like letters from half a cell aside, and a bezel that runs out of the frame.
    for (pattern, hard) in [(Pattern::AllOn, &[86][..]), (Pattern::Checker, &[]), (Pattern::CheckerInverse, &[26])] {
        check(hard, |module, _| (pattern.bitmap(module.glass.columns, module.glass.rows), None));
    }
}

#[test]
fn the_other_checker_shows_the_wrong_state_and_is_not_stuck() {
    let module = module("wg12864a");
    let reverse = |light: &mut Light| light.dots.iter_mut().for_each(|dot| *dot = 1.0 - *dot);
    let shot = Stand::new(&module, &Scene::bench(&module, 1)).pattern(Pattern::Checker, reverse);
    let symptoms: Vec<_> = inspect(&module, &[shot], &Options::default()).defects.iter().map(|it| it.symptom).collect();
    assert_eq!(symptoms, [Some(Symptom::WrongState)]);
}

#[test]
fn glare_at_the_edge_of_an_all_on_picture_neither_fails_the_module_nor_makes_it_another() {
    let module = module("wg12864a");
    let scene = Scene::bench(&module, 1);
    let [_, right, below, _] = Stand::new(&module, &scene).renderer.corners();
    none_flawed([0.3, 0.6], |strength| {
        let glare = Patch { centre_px: [0, 1].map(|axis| (right[axis] + below[axis]) / 2.0), width_px: 25.0, strength };
        let mut stand = Stand::new(&module, &Scene { glare: vec![glare], ..scene.clone() });
        let found = photos::inspect(&module, &mut [stand.pattern(Pattern::AllOn, |_| {})], &[], Options::default());
        let worst = found.checks.iter().map(|check| check.verdict).max();
        (worst != Some(Verdict::Inconclusive)).then(|| format!("{strength}: {:?} {}", found.trouble, words(&found)))
    });
}

/// Its letters fill a third of each line, so the grid may end some dots short.
#[test]
#[ignore = "needs the corpus"]
fn a_mark_just_past_the_end_of_a_line_leaves_the_last_character_unread() {
    let photo = Photo::named("c16x2_few_chars_shadow");
    let (grid, mut pixels) = (photo.inspect(photo.frame(), None).grid.unwrap(), photo.pixels());
    let [x, y] = grid.glass().dot_centre_mm(79, 3);
    let [x, y] = grid.pixel([x + 3.0 * grid.glass().dot_pitch_mm[0], y]).map(|at| at as u32);
    let half = grid.pixels_per_dot() as u32;
    (x - half..x + half).for_each(|x| (y - half..y + half).for_each(|y| pixels.put_pixel(x, y, Rgb([20; 3]))));
    let text = photo.inspect(Frame::new(pixels.into()), None).readings[0].text.clone().unwrap();
    assert_eq!(text, ["Hello          \u{fffd}", "World           "]);
}

#[test]
fn a_photo_is_turned_as_its_exif_orientation_says() {
    let module = module("wh0802a");
    let (shown, lines) = text(&module, &mut Rng::with_seed(1));
    let mut stand = Stand::new(&module, &Scene::random(&module, 1, [640, 480]));
    let upright = DynamicImage::from(stand.renderer.render_colour(&Light::showing(&shown)));
    for (tag, stored) in
        [(3, upright.rotate180()), (6, upright.rotate270()), (8, upright.rotate90()), (2, upright.fliph())]
    {
        // A big-endian TIFF header, and a directory whose one entry is the orientation (tag 0x0112).
        let exif = [b"MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0".as_slice(), &[tag], &[0; 6]].concat();
        let mut bytes = Vec::new();
        let mut encoder = JpegEncoder::new_with_quality(&mut bytes, 90);
        encoder.set_exif_metadata(exif).unwrap();
        stored.write_with_encoder(encoder).unwrap();
        let shot =
            Shot { name: "photo".into(), frame: Frame::decode(&bytes).unwrap(), expected: None, role: ShotRole::Read };
        let inspection = inspect(&module, &[shot], &Options::default());
        assert_eq!(inspection.readings[0].text.as_ref(), Some(&lines), "orientation {tag}");
    }
}
