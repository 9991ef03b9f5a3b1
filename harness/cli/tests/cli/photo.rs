//! `lcdrig photo`

use crate::support::{Scratch, check, corpus};
use image::{GrayImage, ImageFormat, Luma};
use lcdrig_sim::{
    camera::{Renderer, Scene},
    socket::Light,
};
use lcdrig_spec::{Bitmap, Pattern};
use serde_json::json;

const SET: &str = "photo all-on.jpg all-off.jpg checker.jpg checker-inverse.jpg --module wg12864a \
                   --expect all-on --expect all-off --expect checker --expect checker-inverse";

/// A folder with a photo of each pattern, and the true corners.
fn photos(spoil: impl Fn(&mut Bitmap), change: impl Fn(&mut Scene)) -> (Scratch, [[f64; 2]; 4]) {
    let (scratch, module) = (Scratch::new(), lcdrig_fixtures::module("wg12864a").unwrap());
    let mut scene = Scene::random(&module, 7, [1200, 900]);
    change(&mut scene);
    let mut renderer = Renderer::new(&module.glass, &scene);
    for pattern in Pattern::ALL {
        let mut dots = pattern.bitmap(128, 64);
        spoil(&mut dots);
        let path = scratch.path().join(format!("{}.jpg", pattern.name()));
        renderer.render_colour(&Light::showing(&dots)).save(path).unwrap();
    }
    (scratch, renderer.corners())
}

fn sound() -> Scratch {
    photos(|_| {}, |_| {}).0
}

#[test]
fn a_sound_unit_passes_and_is_saved_only_when_asked() {
    let scratch = sound();
    let record = scratch.run(&format!("{SET} --json")).exits(0).json();
    assert_eq!((&record["verdict"], &record["defects"]), (&json!("pass"), &json!([])));
    assert_eq!(check(&record, "pixel.dots")["count"], 128 * 64);
    assert!(scratch.records().is_empty());
    scratch.run(&format!("{SET} --out lcdrig-runs")).exits(0).says("Saved");
    assert_eq!(scratch.records().len(), 1);
}

#[test]
fn a_dead_dot_and_a_dead_column_fail_at_their_places() {
    let spoil = |dots: &mut Bitmap| {
        dots.set(17, 5, false);
        (0..64).for_each(|row| dots.set(90, row, false));
    };
    let record = photos(spoil, |_| {}).0.run(&format!("{SET} --json")).exits(1).json();
    let places = record["defects"].as_array().unwrap().iter().map(|it| json!([it["kind"], it["column"], it["row"]]));
    assert_eq!(places.collect::<Vec<_>>(), [json!(["column", 90, null]), json!(["dot", 17, 5])]);
}

#[test]
fn with_nothing_expected_the_screen_is_only_read() {
    let record = sound().run("photo checker.jpg --module ks0108-128x64 --json").exits(0).json();
    assert_eq!(record["screen"]["dots"], json!(Pattern::Checker.bitmap(128, 64).to_strings()));
    assert_eq!((&record["verdict"], &record["detected"]["polarity"]), (&json!("info"), &json!("positive")));
}

#[test]
fn a_bitmap_is_expected_as_pbm_or_png() {
    let (scratch, dots) = (sound(), Pattern::Checker.bitmap(128, 64));
    scratch.write("dots.pbm", format!("P1\n128 64\n{}\n", dots.to_strings().join("\n")));
    let picture = GrayImage::from_fn(128, 64, |x, y| Luma([if dots.get(x as usize, y as usize) { 0 } else { 255 }]));
    picture.save(scratch.path().join("dots.png")).unwrap();
    for bitmap in ["dots.pbm", "dots.png"] {
        scratch.run(&format!("photo checker.jpg --module wg12864a --expect {bitmap}")).exits(0);
        scratch.run(&format!("photo checker-inverse.jpg --module wg12864a --expect {bitmap}")).exits(1);
    }
}

#[test]
fn rough_corners_are_enough() {
    let (scratch, corners) = photos(|_| {}, |_| {});
    let spelled = |corners: [[f64; 2]; 4]| corners.map(|[x, y]| format!("{x:.0},{y:.0}")).join(",");
    let [a, b, c, d] = corners;
    let rough = [[a[0] - 2.0, a[1] + 1.0], [b[0] - 2.0, b[1] - 2.0], [c[0] + 2.0, c[1]], [d[0], d[1] + 2.0]];
    scratch.run(&format!("{SET} --corners {}", spelled(rough))).exits(0);
    scratch.run(&format!("{SET} --corners {}", spelled([a, d, c, b]))).exits(2).says("clockwise");
    scratch.run(&format!("{SET} --corners 1,2,3")).exits(2).says("8 numbers");
    scratch.run(&format!("{SET} --corners 1,2,3,4,5,6,7,NaN")).exits(2).says("not a number");
}

#[test]
fn a_dark_photo_is_an_error_that_says_what_to_fix() {
    let (scratch, _) = photos(|_| {}, |scene| scene.white = 0.002);
    scratch.run(SET).exits(4).says("too dark").says("lengthen the exposure");
    scratch.run("photo checker.jpg --module wg12864a").exits(4).says("too dark");
}

#[test]
fn a_cut_off_file_is_bad_input() {
    let scratch = sound();
    let photo = image::open(scratch.path().join("checker.jpg")).unwrap().thumbnail(200, 150);
    for format in [ImageFormat::Jpeg, ImageFormat::Png, ImageFormat::Bmp, ImageFormat::Gif, ImageFormat::Pnm] {
        let mut bytes = std::io::Cursor::new(Vec::new());
        photo.write_to(&mut bytes, format).unwrap();
        let bytes = bytes.into_inner();
        for length in [bytes.len() / 2, bytes.len() - 40] {
            scratch.write("cut", &bytes[..length]);
            scratch.run("photo cut --module wg12864a").exits(2).says("cannot read cut").says("cut off");
        }
    }
}

#[test]
fn a_file_that_is_no_usable_picture_is_bad_input() {
    let scratch = Scratch::new();
    let files: [(&[u8], &str); 6] = [
        (b"\0\0\0\x18ftypheic\0\0\0\0mif1heic", "heif-convert"),
        (b"RIFF\x20\0\0\0WEBPVP8 ", "WEBP format"),
        (b"some notes", "not a picture"),
        (b"", "empty"),
        (b"P5\n9000 8000\n255\n", "9000 x 8000 pixels, past the limit of 64 megapixels"),
        (b"P5\n60000 60000\n255\n", "past the limit of 64 megapixels"),
    ];
    for (bytes, cause) in files {
        scratch.write("photo.jpg", bytes);
        scratch.run("photo photo.jpg --module wg12864a").exits(2).says(cause);
    }
    scratch.run("photo missing.jpg --module wg12864a").exits(2).says("missing.jpg");
}

#[test]
fn a_wrong_expectation_is_bad_input() {
    let scratch = sound();
    GrayImage::new(64, 128).save(scratch.path().join("small.png")).unwrap();
    let run = |line: &str| scratch.run(&format!("photo checker.jpg {line} --module wg12864a")).exits(2);
    run("--expect small.png").says("64 x 128 pixels, and the module has 128 x 64 dots");
    run("--expect chequer").says("checker-inverse");
    run("all-on.jpg --expect checker").says("once per image");
    run("small.png").says("not all of one size");
}

#[test]
#[ignore = "needs the corpus"]
fn a_real_photo_gives_its_text() {
    let scratch = Scratch::new();
    scratch.write("photo.jpg", std::fs::read(corpus().join("photos/c20x4_rplcd.jpg")).unwrap());
    scratch.run("photo photo.jpg --module hd44780-20x4").exits(0).says("\"Raspberry Pi HD44780\"");
}
