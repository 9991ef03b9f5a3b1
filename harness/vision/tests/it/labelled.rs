//! The corpus's real photos with their labels, and how a reading compares with those.

use crate::support::module;
use image::{DynamicImage, ImageDecoder, ImageReader, RgbImage};
use lcdrig_screens::ExpectedScreen;
use lcdrig_spec::{Bitmap, Cells, Module, Source};
use lcdrig_vision::{Frame, Inspection, Options, Reading, Shot, ShotRole, draw_text, photos, pictures};
use serde_json::Value;
use std::{
    io::Cursor,
    ops::Range,
    path::{Path, PathBuf},
};

/// The third of the hard photos that the method was not developed on.
const HELD_OUT: [&str; 9] = [
    "c16x2_behind_panel.jpg",
    "c16x2_blue_hotspot.jpg",
    "c16x2_colour_clutter.jpg",
    "c16x2_dim_far.jpg",
    "c16x2_few_chars_shadow.jpg",
    "c20x4_acrylic_reflection.jpg",
    "g128x64_colour_grey.jpg",
    "g128x64_cyan_glow.jpg",
    "g128x64_panda_off_by_one.jpg",
];

/// A label gives a character, which is held against the HD44780's drawing. These photos draw one otherwise, as
/// model-labelled from enlargements.
const REDRAWN: [(&str, char, [&str; 7]); 3] = [
    ("c16x2_behind_panel.jpg", 'b', ["#....", "#....", "####.", "#...#", "#...#", "#...#", "####."]),
    ("c16x2_behind_panel.jpg", 'r', [".....", ".....", ".#.##", ".##..", ".#...", ".#...", ".#..."]),
    ("c20x4_ascii.jpg", '[', [".###.", ".#...", ".#...", ".#...", ".#...", ".#...", ".###."]),
];

/// Dots that are not as their characters have them, model-labelled from enlargements: a photo, the columns, the row and
/// their state. The first is a cursor. In the second the `t` of the first "started" has a dead dot, at the end of its foot.
const CORRECTED: [(&str, Range<usize>, usize, bool); 2] =
    [("c20x4_ascii.jpg", 0..5, 7, true), ("c20x4_film_tilted.jpg", 64..65, 21, false)];

const UNKNOWN: char = char::REPLACEMENT_CHARACTER;

pub struct Photo {
    pub name: String,
    pub module: Module,
    pub bytes: Vec<u8>,
    pub pixels_a_dot: f64,
    pub corners: Option<[[f64; 2]; 4]>,
    pub text: Option<Vec<String>>,
    pub dots: Option<Bitmap>,
}

fn corpus() -> PathBuf {
    PathBuf::from(std::env::var_os("LCDRIG_CORPUS").expect("LCDRIG_CORPUS must name the corpus folder"))
}

fn labels(folder: &Path) -> Vec<Value> {
    serde_json::from_slice(&std::fs::read(folder.join("photos.json")).unwrap()).unwrap()
}

fn generic(name: &str) -> Module {
    if name != "hd44780-40x2" {
        return module(name);
    }
    let file = lcdrig_fixtures::file("modules/hd44780-16x2.toml").unwrap();
    let text = file.text().replace("[16, 2]", "[40, 2]").replace("66.0 mm", "152.0 mm").replace("16x2", "40x2");
    lcdrig_fixtures::parse_module(&Source::new(name, &text)).unwrap()
}

/// LCDRIG_PHOTOS chooses: `held-out`, `all`, or a part of the names of the others. Without it, all but the held-out.
fn is_chosen(name: &str) -> bool {
    match std::env::var("LCDRIG_PHOTOS").unwrap_or_default().as_str() {
        "all" => true,
        "held-out" => HELD_OUT.contains(&name),
        parts => !HELD_OUT.contains(&name) && parts.split(',').any(|part| name.contains(part)),
    }
}

/// Those of hard-photos that are chosen.
pub fn hard() -> Vec<Photo> {
    hard_where(is_chosen)
}

fn hard_where(is_chosen: impl Fn(&str) -> bool) -> Vec<Photo> {
    let folder = corpus().join("hard-photos");
    let photo = |label: Value| {
        let name = label["file"].as_str().filter(|name| is_chosen(name))?.to_string();
        let module = generic(label["module"].as_str().unwrap());
        let bitmap =
            |file: &str| ExpectedScreen::read(&folder.join(file), &module.glass).unwrap().dots().unwrap().clone();
        Some(Photo {
            bytes: std::fs::read(folder.join(&name)).unwrap(),
            pixels_a_dot: label["pixels_a_dot"].as_f64().unwrap(),
            corners: serde_json::from_value(label["corners"].clone()).unwrap(),
            text: serde_json::from_value(label["text"].clone()).unwrap(),
            dots: label["dots"].as_str().map(bitmap),
            name,
            module,
        })
    };
    labels(&folder).into_iter().filter_map(photo).collect()
}

/// Those of the seven earlier photos that are chosen.
pub fn earlier() -> Vec<Photo> {
    earlier_where(is_chosen)
}

fn earlier_where(is_chosen: impl Fn(&str) -> bool) -> Vec<Photo> {
    let photo = |label: Value| {
        let file = label["file"].as_str().unwrap();
        let name = file.rsplit('/').next().filter(|name| is_chosen(name))?.to_string();
        let module = module(match label["module"].as_str().unwrap() {
            "16x2" => "hd44780-16x2",
            "20x4" => "hd44780-20x4",
            "128x64" => "ks0108-128x64",
            _ => "t6963c-240x128",
        });
        let line = |line: &Value| line.as_str().unwrap_or_default().replace('\\', "¥");
        Some(Photo {
            bytes: std::fs::read(corpus().join(file)).unwrap(),
            pixels_a_dot: label["px_per_dot"].as_f64().unwrap(),
            corners: serde_json::from_value(label["corners_tl_tr_br_bl"].clone()).unwrap(),
            text: label["text_rows"].as_array().map(|lines| lines.iter().map(line).collect()),
            dots: name.contains("checker").then(|| Bitmap::from_fn(80, 16, |column, row| (column % 5 + row) % 2 == 1)),
            name,
            module,
        })
    };
    labels(&corpus().join("photos")).into_iter().filter_map(photo).collect()
}

/// How a reading compares with a label. Only what is labelled counts.
#[derive(Debug, Default)]
pub struct Score {
    pub sure_dots: usize,
    pub unsure_dots: usize,
    /// Each one's column and row.
    pub wrong_dots: Vec<[usize; 2]>,
    pub unread_characters: usize,
    pub wrong_characters: usize,
}

impl Photo {
    pub fn is_labelled(&self) -> bool {
        self.text.is_some() || self.dots.is_some()
    }

    pub fn has_text(&self) -> bool {
        self.text.is_some()
    }

    /// A hard or an earlier one, whichever are chosen.
    pub fn named(name: &str) -> Photo {
        let is_it = |other: &str| other.starts_with(name);
        hard_where(is_it).into_iter().chain(earlier_where(is_it)).next().unwrap()
    }

    /// With LCDRIG_KEEP, the pictures that a user would get are saved in the folder that it names.
    pub fn inspect(&self, frame: Frame, expected: Option<Bitmap>) -> Inspection {
        let role = if expected.is_some() { ShotRole::Test } else { ShotRole::Read };
        let mut shots = [Shot { name: self.name.clone(), frame, expected, role }];
        let inspection = photos::inspect(&self.module, &mut shots, &[], Options::default());
        if let Some(folder) = std::env::var_os("LCDRIG_KEEP") {
            for picture in pictures::of(&shots, &inspection) {
                let file = format!("{}-{role:?}-{}", self.name, picture.file);
                std::fs::write(Path::new(&folder).join(file), picture.bytes).unwrap();
            }
        }
        inspection
    }

    pub fn frame(&self) -> Frame {
        Frame::decode(&self.bytes).unwrap()
    }

    /// Upright, as its EXIF orientation has it.
    pub fn pixels(&self) -> RgbImage {
        let reader = ImageReader::new(Cursor::new(&self.bytes)).with_guessed_format().unwrap();
        let mut decoder = reader.into_decoder().unwrap();
        let (orientation, mut image) = (decoder.orientation().unwrap(), DynamicImage::from_decoder(decoder).unwrap());
        image.apply_orientation(orientation);
        image.into_rgb8()
    }

    /// Row by row, the state of each dot that the label gives.
    fn truth(&self) -> Vec<Option<bool>> {
        let (columns, [width, height]) = (self.module.glass.columns, Cells::DOTS);
        if let Some(dots) = &self.dots {
            return dots.dots().iter().map(|&on| Some(on)).collect();
        }
        let mut truth = vec![None; columns * self.module.glass.rows];
        for (line, text) in self.text.iter().flatten().enumerate() {
            for (cell, character) in text.chars().enumerate().filter(|(_, character)| *character != UNKNOWN) {
                let rom = draw_text(&self.module, &[character.into()]);
                let redrawn = REDRAWN.iter().find(|it| it.0 == self.name && it.1 == character);
                for (x, y) in (0..height).flat_map(|y| (0..width).map(move |x| (x, y))) {
                    let on = redrawn.map_or(rom.get(x, y), |it| it.2.get(y).is_some_and(|row| &row[x..=x] == "#"));
                    truth[(line * height + y) * columns + cell * width + x] = Some(on);
                }
            }
        }
        for (_, across, row, on) in CORRECTED.into_iter().filter(|it| it.0 == self.name) {
            truth[row * columns..][across].fill(Some(on));
        }
        truth
    }

    /// The true picture. Where the label says nothing, it is what was read.
    pub fn picture(&self, reading: &Reading) -> Bitmap {
        let (truth, glass) = (self.truth(), &self.module.glass);
        Bitmap::from_fn(glass.columns, glass.rows, |x, y| {
            truth[y * glass.columns + x].unwrap_or(reading.dots.get(x, y))
        })
    }

    pub fn score(&self, reading: &Reading) -> Score {
        let (mut score, columns) = (Score::default(), self.module.glass.columns);
        for (dot, on) in self.truth().into_iter().enumerate().filter_map(|(dot, on)| Some((dot, on?))) {
            if reading.unsure.dots()[dot] {
                score.unsure_dots += 1;
            } else {
                score.sure_dots += 1;
                score.wrong_dots.extend((reading.dots.dots()[dot] != on).then_some([dot % columns, dot / columns]));
            }
        }
        let lines = self.text.iter().flatten().zip(reading.text.iter().flatten());
        for (label, read) in lines.flat_map(|(label, read)| label.chars().zip(read.chars())) {
            // The label of a drawing of the program's own is UNKNOWN. One that is only an underline reads as a space.
            if label != read && (label, read) != (UNKNOWN, ' ') {
                *(if read == UNKNOWN { &mut score.unread_characters } else { &mut score.wrong_characters }) += 1;
            }
        }
        score
    }
}
