//! `lcdrig photo`

use crate::{
    support::{Scratch, check, corpus},
    transcript::Transcript,
};
use image::{GrayImage, ImageFormat, Luma};
use insta::assert_snapshot;
use lcdrig_sim::{
    camera::{Renderer, Scene},
    socket::Light,
};
use lcdrig_spec::{Bitmap, Pattern};
use serde_json::json;
use std::sync::LazyLock;

const SET: &str = "photo all-on.jpg all-off.jpg checker.jpg checker-inverse.jpg --module wg12864a \
                   --expect all-on --expect all-off --expect checker --expect checker-inverse";

type Corners = [[f64; 2]; 4];

fn file(pattern: Pattern) -> String {
    format!("{}.jpg", pattern.name())
}

/// A folder with a photo of each pattern, and the true corners.
fn photos(spoil: impl Fn(&mut Bitmap), change: impl Fn(&mut Scene)) -> (Scratch, Corners) {
    let (scratch, module) = (Scratch::new(), lcdrig_fixtures::module("wg12864a").unwrap());
    let mut scene = Scene::random(&module, 7, [1200, 900]);
    change(&mut scene);
    let mut renderer = Renderer::new(&module.glass, &scene);
    for pattern in Pattern::ALL {
        let mut dots = pattern.bitmap(128, 64);
        spoil(&mut dots);
        let path = scratch.path().join(file(pattern));
        renderer.render_colour(&Light::showing(&dots)).save(path).unwrap();
    }
    (scratch, renderer.corners())
}

/// The photos of a sound unit are drawn once, and each test gets a copy.
static SOUND: LazyLock<([Vec<u8>; 4], Corners)> = LazyLock::new(|| {
    let (scratch, corners) = photos(|_| {}, |_| {});
    (Pattern::ALL.map(|pattern| std::fs::read(scratch.path().join(file(pattern))).unwrap()), corners)
});

fn sound() -> Scratch {
    let scratch = Scratch::new();
    for (pattern, photo) in Pattern::ALL.into_iter().zip(&SOUND.0) {
        scratch.write(&file(pattern), photo);
    }
    scratch
}

#[test]
fn a_sound_unit_passes_and_is_saved_only_when_asked() {
    let transcript = &Transcript::default();
    let scratch = sound();
    let record = scratch.run(&format!("{SET} --json")).exits(0).json();
    assert_eq!((&record["verdict"], &record["defects"]), (&json!("pass"), &json!([])));
    assert_eq!(check(&record, "pixel.dots")["count"], 128 * 64);
    assert!(scratch.records().is_empty());
    scratch.run(&format!("{SET} --out lcdrig-runs")).exits(0).noted_whole(transcript);
    assert_eq!(scratch.records().len(), 1);
    assert_snapshot!(transcript);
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
fn a_mask_leaves_out_its_own_dots_and_no_others() {
    // A busy quarter of the screen, which would pass for a foreign picture if it were judged.
    let clock = Bitmap::from_fn(128, 64, |x, _| x >= 90);
    let spoil = |dots: &mut Bitmap| (90 * 64..128 * 64).for_each(|at| dots.set(at / 64, at % 64, at * at % 7 < 2));
    let (scratch, _) = photos(spoil, |_| {});
    let mut expected = Pattern::Checker.bitmap(128, 64);
    scratch.write("masked.png", lcdrig_screens::png(&expected, Some(&clock), None));
    let line = "photo checker.jpg --module wg12864a --expect masked.png --json";
    assert_eq!(check(&scratch.run(line).exits(0).json(), "pixel.dots")["count"], 90 * 64);
    expected.set(89, 6, true);
    scratch.write("masked.png", lcdrig_screens::png(&expected, Some(&clock), None));
    let record = scratch.run(&format!("{line} --update")).exits(1).json();
    assert_eq!((&record["defects"][0]["column"], &record["screens"][0]["wrong"]), (&json!(89), &json!(1)));
    scratch.run(line).exits(0);
}

#[test]
fn the_text_in_a_photo_is_held_against_lines_with_wildcards() {
    let (scratch, module) = (Scratch::new(), lcdrig_fixtures::module("wh0802a").unwrap());
    let dots = lcdrig_vision::draw_text(&module, &["Hello,".into(), "At 12:34".into()]);
    let mut renderer = Renderer::new(&module.glass, &Scene::random(&module, 7, [800, 600]));
    renderer.render_colour(&Light::showing(&dots)).save(scratch.path().join("a.jpg")).unwrap();
    for (first, status) in [("H*", 0), ("J*", 1)] {
        let line = format!("photo a.jpg --module wh0802a --json --wildcards --text {first} --text");
        assert_eq!(
            check(&scratch.run_with(&line, &["At ??:??"]).exits(status).json(), "pixel.expected")["value"],
            f64::from(status)
        );
    }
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
    let transcript = &Transcript::default();
    let (scratch, corners) = (sound(), SOUND.1);
    let spelled = |corners: Corners| corners.map(|[x, y]| format!("{x:.0},{y:.0}")).join(",");
    let [a, b, c, d] = corners;
    let rough = [[a[0] - 2.0, a[1] + 1.0], [b[0] - 2.0, b[1] - 2.0], [c[0] + 2.0, c[1]], [d[0], d[1] + 2.0]];
    scratch.run(&format!("{SET} --corners {}", spelled(rough))).exits(0);
    scratch.run(&format!("{SET} --corners {}", spelled([a, d, c, b]))).exits(2).noted(transcript);
    scratch.run(&format!("{SET} --corners 1,2,3")).exits(2).noted(transcript);
    scratch.run(&format!("{SET} --corners 1,2,3,4,5,6,7,NaN")).exits(2).noted(transcript);
    assert_snapshot!(transcript);
}

#[test]
fn a_dark_photo_is_an_error_that_says_what_to_fix() {
    let transcript = &Transcript::default();
    let (scratch, _) = photos(|_| {}, |scene| scene.white = 0.002);
    scratch.run(SET).exits(4).noted(transcript);
    scratch.run("photo checker.jpg --module wg12864a").exits(4).noted(transcript);
    assert_snapshot!(transcript);
}

#[test]
fn another_module_is_named_and_not_judged() {
    let (transcript, scratch) = (&Transcript::default(), sound());
    scratch
        .run("photo checker.jpg --module ks0108-192x64 --expect checker --out lcdrig-runs")
        .exits(4)
        .noted(transcript);
    assert_snapshot!(transcript);
}

/// The dots of the picture's left half are drawn at another pitch than those of its right half.
#[test]
fn the_corners_of_a_refusal_can_be_pasted() {
    let (transcript, scratch) = (&Transcript::default(), Scratch::new());
    let picture = GrayImage::from_fn(640, 400, |x, y| {
        let is_in = |margin: u32| (90 + margin..550 - margin).contains(&x) && (75 + margin..325 - margin).contains(&y);
        let pitch = if x < 320 { 7 } else { 11 };
        Luma([if !is_in(0) || is_in(15) && (x / pitch + y / pitch) % 2 == 0 { 40 } else { 190 }])
    });
    picture.save(scratch.path().join("odd.png")).unwrap();
    let line = "photo odd.png --module ks0108-128x64 --expect checker";
    scratch.run(line).exits(4).noted(transcript);
    let record = scratch.run(&format!("{line} --json")).json();
    let corners = record["detected"]["likeliest_corners"].as_str().unwrap();
    scratch.run(&format!("{line} --corners {corners}")).exits(4).noted(transcript);
    assert_snapshot!(transcript);
}

/// With this unit, two thirds of the checker take a grid of smaller dots that ends a dot short of the frame's edge.
#[test]
fn a_cropped_frame_in_a_run_is_the_rigs_error() {
    let ran = Scratch::new().run("run wg320240b0 pixel --rig model --seed 7939 --fault camera-cropped --json");
    assert_eq!(ran.exits(4).json()["problem"]["kind"], "picture-cropped");
}

#[test]
fn a_cut_off_file_is_bad_input() {
    let transcript = &Transcript::default();
    let scratch = sound();
    let photo = image::open(scratch.path().join("checker.jpg")).unwrap().thumbnail(200, 150);
    for format in [ImageFormat::Jpeg, ImageFormat::Png, ImageFormat::Bmp, ImageFormat::Gif, ImageFormat::Pnm] {
        let mut bytes = std::io::Cursor::new(Vec::new());
        photo.write_to(&mut bytes, format).unwrap();
        let bytes = bytes.into_inner();
        for length in [bytes.len() / 2, bytes.len() - 40] {
            scratch.write("cut", &bytes[..length]);
            scratch.run("photo cut --module wg12864a").exits(2).noted(transcript);
        }
    }
    assert_snapshot!(transcript);
}

#[test]
fn a_file_that_is_no_usable_picture_is_bad_input() {
    let transcript = &Transcript::default();
    let scratch = Scratch::new();
    let files: [&[u8]; 6] = [
        b"\0\0\0\x18ftypheic\0\0\0\0mif1heic",
        b"RIFF\x20\0\0\0WEBPVP8 ",
        b"some notes",
        b"",
        b"P5\n9000 8000\n255\n",
        b"P5\n60000 60000\n255\n",
    ];
    for bytes in files {
        scratch.write("photo.jpg", bytes);
        scratch.run("photo photo.jpg --module wg12864a").exits(2).noted(transcript);
    }
    scratch.run("photo missing.jpg --module wg12864a").exits(2).noted(transcript);
    assert_snapshot!(transcript);
}

#[test]
fn a_wrong_expectation_is_bad_input() {
    let transcript = &Transcript::default();
    let scratch = sound();
    GrayImage::new(64, 128).save(scratch.path().join("small.png")).unwrap();
    let run = |line: &str| scratch.run(&format!("photo checker.jpg {line} --module wg12864a")).exits(2);
    run("--expect small.png").noted(transcript);
    run("--expect chequer").noted(transcript);
    run("all-on.jpg --expect checker").noted(transcript);
    run("small.png").noted(transcript);
    assert_snapshot!(transcript);
}

#[test]
#[ignore = "needs the corpus"]
fn a_real_photo_gives_its_text() {
    let transcript = &Transcript::default();
    let scratch = Scratch::new();
    scratch.write("photo.jpg", std::fs::read(corpus().join("photos/c20x4_rplcd.jpg")).unwrap());
    scratch.run("photo photo.jpg --module hd44780-20x4").exits(0).noted(transcript);
    assert_snapshot!(transcript);
}
