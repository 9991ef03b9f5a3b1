//! Real photos that are cut or turned, and corners that are only rough.

use crate::{
    labelled::{Photo, Score},
    support::{miss, none_flawed, sweep},
};
use image::imageops;
use lcdrig_vision::{Frame, Options, Shot, ShotRole, Trouble, photos};

#[test]
#[ignore = "needs the corpus"]
fn a_cropped_glass_is_called_cropped() {
    // Each with the axis, and the shares of the dots between which the photo is kept.
    let cuts = [
        ("c16x2_shadows_full", 0, [-9.0, 0.7]),
        ("g128x64_life_sparse", 1, [0.3, 9.0]),
        ("c20x4_acrylic_reflection", 1, [-9.0, 0.6]),
        ("g128x64_cyan_glow", 0, [0.2, 9.0]),
        ("c16x2_burnt_out", 0, [0.12, 9.0]),
        ("g128x64_panda_colour", 0, [-9.0, 0.7]),
    ];
    none_flawed(cuts.into_iter().take(sweep(2, 6)), |(name, axis, kept)| {
        let photo = Photo::named(name);
        let ([first, _, last, _], picture) = (photo.corners.unwrap(), photo.pixels());
        let (mut from, mut to) = ([0; 2], [picture.width(), picture.height()]);
        [from[axis], to[axis]] = kept.map(|share: f64| (first[axis] + share * (last[axis] - first[axis])) as u32);
        let cut = imageops::crop_imm(&picture, from[0], from[1], to[0] - from[0], to[1] - from[1]).to_image();
        let found = photo.inspect(Frame::new(cut.into()), None);
        (found.trouble != Some(Trouble::Cropped) || found.guess.is_none())
            .then(|| format!("{name}: {:?}", found.trouble))
    });
}

#[test]
#[ignore = "needs the corpus"]
fn a_whole_glass_on_a_board_that_is_cut_off_is_found() {
    let photo = Photo::named("g128x64_reflection_far");
    assert!(miss(&photo.inspect(photo.frame(), None).grid.unwrap(), photo.corners.unwrap()) < 1.0);
}

#[test]
#[ignore = "needs the corpus"]
fn a_photo_may_lie_any_way_up() {
    let is_misread = |score: &Score| 1000 * score.wrong_dots.len() >= score.sure_dots;
    none_flawed(["c16x2_shadows_full", "g128x64_panda_colour"].map(Photo::named), |photo| {
        let mut picture = photo.pixels();
        let is_wrong = |_: &u32| {
            picture = imageops::rotate90(&picture);
            let found = photo.inspect(Frame::new(picture.clone().into()), photo.dots.clone());
            found.readings.first().is_none_or(|it| it.text != photo.text || is_misread(&photo.score(it)))
        };
        [90, 180, 270].into_iter().find(is_wrong).map(|degrees| format!("{} at {degrees}°", photo.name))
    });
}

#[test]
#[ignore = "needs the corpus"]
fn corners_that_are_some_dots_out_are_enough() {
    none_flawed(["c20x4_acrylic_reflection", "g128x64_raspberry_cropped"].map(Photo::named), |photo| {
        let (true_corners, slips) = (photo.corners.unwrap(), [[-2.5, -2.0], [2.0, -1.5], [2.5, 2.0], [-1.5, 2.5]]);
        let corners =
            [0, 1, 2, 3].map(|at| [0, 1].map(|axis| true_corners[at][axis] + slips[at][axis] * photo.pixels_a_dot));
        let mut shots = [Shot { name: photo.name.clone(), frame: photo.frame(), expected: None, role: ShotRole::Read }];
        let found =
            photos::inspect(&photo.module, &mut shots, &[], Options { corners: Some(corners), ..Options::default() });
        let out = found.grid.map(|grid| miss(&grid, true_corners));
        out.is_none_or(|out| out > 0.6).then(|| format!("{}: {out:?} dots out, {:?}", photo.name, found.trouble))
    });
}
