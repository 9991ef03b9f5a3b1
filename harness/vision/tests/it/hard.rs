//! Hard real photos, with no corners given: nothing may be surely wrong. Run with `--nocapture` to see each result.

use crate::{
    labelled::{self, Photo, Score},
    photos::Change,
    support::{miss, none_wrong, rng, sweep, verdict},
};
use image::RgbImage;
use lcdrig_spec::{Bitmap, Verdict};
use lcdrig_vision::{Frame, Grid, Trouble};
use rayon::prelude::*;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Outcome {
    /// Every labelled character is read, or on a graphic module every dot, and no dot is surely wrong.
    Exact,
    Unsure,
    /// It has no label but its corners, and the grid lies on those.
    Found,
    Refused,
    SurelyWrong,
}

/// Prints a line about it.
fn outcome(photo: &Photo) -> (Outcome, Score) {
    /// In dots. Some corners are labelled only to about one.
    const ASTRAY: f64 = 1.5;
    let inspection = photo.inspect(photo.frame(), None);
    let (Some(grid), Some(reading)) = (&inspection.grid, inspection.readings.first()) else {
        let trouble = inspection.trouble.unwrap();
        println!("{:32} Refused: {trouble}", photo.name);
        let is_mistaken = matches!(trouble, Trouble::OtherSize { .. } | Trouble::OtherPolarity(_));
        return (if is_mistaken { Outcome::SurelyWrong } else { Outcome::Refused }, Score::default());
    };
    let (score, off) = (photo.score(reading), photo.corners.map_or(0.0, |corners| miss(grid, corners)));
    let leeway = inspection.leeway[0].max(inspection.leeway[1]);
    let outcome = match () {
        () if !score.wrong_dots.is_empty() || score.wrong_characters > 0 => Outcome::SurelyWrong,
        () if !photo.is_labelled() && off > ASTRAY + leeway as f64 => Outcome::SurelyWrong,
        () if !photo.is_labelled() => Outcome::Found,
        () if score.unread_characters > 0 || !photo.has_text() && score.unsure_dots > 0 => Outcome::Unsure,
        () => Outcome::Exact,
    };
    println!(
        "{:32} {:11} labelled dots: {} sure, {} wrong; all dots: {} unsure; characters: {} unread, {} wrong; \
         corners {off:.1} dots out, leeway {leeway}",
        photo.name,
        format!("{outcome:?}"),
        score.sure_dots,
        score.wrong_dots.len(),
        reading.unsure.dots().iter().filter(|&&unsure| unsure).count(),
        score.unread_characters,
        score.wrong_characters,
    );
    if matches!(outcome, Outcome::SurelyWrong | Outcome::Unsure) {
        let wrong = &score.wrong_dots[..score.wrong_dots.len().min(12)];
        println!("    {:?} {wrong:?}", reading.text.as_deref().unwrap_or_default());
    }
    (outcome, score)
}

/// With the number of sure dots, and of those that are wrong. Prints the totals.
fn outcomes(photos: &[Photo]) -> (Vec<Outcome>, [usize; 2]) {
    let (outcomes, scores): (Vec<Outcome>, Vec<Score>) = photos.iter().map(outcome).unzip();
    let kinds = [Outcome::Exact, Outcome::Unsure, Outcome::Found, Outcome::Refused, Outcome::SurelyWrong];
    let sure = scores.iter().map(|score| score.sure_dots).sum();
    let wrong = scores.iter().map(|score| score.wrong_dots.len()).sum();
    println!(
        "{} photos, {} with a label: {:?}; {sure} sure dots, {wrong} of them wrong",
        photos.len(),
        photos.iter().filter(|photo| photo.is_labelled()).count(),
        kinds.map(|kind| (kind, count(&outcomes, kind))),
    );
    (outcomes, [sure, wrong])
}

fn count(outcomes: &[Outcome], kind: Outcome) -> usize {
    outcomes.iter().filter(|&&outcome| outcome == kind).count()
}

#[test]
#[ignore = "needs the corpus"]
fn no_hard_photo_is_surely_wrong_and_most_are_exact() {
    let photos = labelled::hard();
    let (outcomes, _) = outcomes(&photos);
    assert_eq!(count(&outcomes, Outcome::SurelyWrong), 0);
    assert!(count(&outcomes, Outcome::Refused) <= 3);
    assert!(3 * count(&outcomes, Outcome::Exact) >= 2 * photos.iter().filter(|photo| photo.is_labelled()).count());
}

#[test]
#[ignore = "needs the corpus"]
fn no_earlier_photo_is_surely_wrong() {
    let (outcomes, _) = outcomes(&labelled::earlier());
    assert_eq!(count(&outcomes, Outcome::SurelyWrong) + count(&outcomes, Outcome::Refused), 0);
}

/// Every second one with text is also upside down. LCDRIG_DRAW chooses other changes.
#[test]
#[ignore = "needs the corpus"]
fn few_dots_are_wrong_when_hard_photos_are_turned_rescaled_and_recompressed() {
    let draw: u64 = std::env::var("LCDRIG_DRAW").map_or(0, |number| number.parse().unwrap());
    let mut changed = Vec::new();
    for round in 0..sweep(1, 10) {
        for (index, photo) in (0..).zip(labelled::hard()).step_by(sweep(4, 1)) {
            let mut picture = photo.pixels();
            let (mut corners, seed) = (photo.corners.unwrap_or_default(), 1000 * draw + 37 * round + index);
            if photo.has_text() && seed % 2 == 1 {
                image::imageops::rotate180_in_place(&mut picture);
                corners = corners.map(|[x, y]| [f64::from(picture.width()) - x, f64::from(picture.height()) - y]);
            }
            let (bytes, corners) = Change::random(seed, photo.pixels_a_dot).apply(&picture, corners);
            changed.push(Photo { bytes, corners: photo.corners.map(|_| corners), ..photo });
        }
    }
    let (outcomes, [sure, wrong]) = outcomes(&changed);
    assert!(1000 * wrong < sure && 4 * count(&outcomes, Outcome::Refused) <= changed.len());
}

#[test]
#[ignore = "needs the corpus"]
fn no_good_module_fails_against_its_true_picture() {
    let photos: Vec<Photo> = labelled::hard().into_iter().filter(Photo::is_labelled).collect();
    let failure = |photo: &Photo| {
        let picture = photo.picture(photo.inspect(photo.frame(), None).readings.first()?);
        let judged = photo.inspect(photo.frame(), Some(picture));
        println!("{:32} {}", photo.name, verdict(&judged));
        let failed = judged.checks.iter().find(|check| check.verdict == Verdict::Fail)?;
        Some(format!("{}: {}, {:?}", photo.name, failed.id, judged.defects.first().map(|defect| &defect.description)))
    };
    none_wrong(&photos.iter().filter_map(failure).collect::<Vec<_>>(), photos.len());
}

/// Replaces the square of one dot by that of the nearest dot of the `photo` in the other state.
fn paint(painted: &mut RgbImage, photo: &RgbImage, grid: &Grid, shown: &Bitmap, [column, row]: [usize; 2]) {
    let glass = grid.glass();
    let all = (0..glass.rows).flat_map(|y| (0..glass.columns).map(move |x| [x, y]));
    let others = all.filter(|&[x, y]| shown.get(x, y) != shown.get(column, row));
    let [x, y] = others.min_by_key(|&[x, y]| x.abs_diff(column).pow(2) + y.abs_diff(row).pow(2)).unwrap();
    let (centre, to, from) = (glass.dot_centre_mm(column, row), grid.dot_centre(column, row), grid.dot_centre(x, y));
    let reach = 2.0 * grid.pixels_per_dot();
    let span = |axis: usize, side: u32| (to[axis] - reach) as u32..((to[axis] + reach) as u32).min(side);
    for (x, y) in span(1, photo.height()).flat_map(|y| span(0, photo.width()).map(move |x| (x, y))) {
        let mm = grid.mm([f64::from(x) + 0.5, f64::from(y) + 0.5]);
        if (0..2).all(|axis| (mm[axis] - centre[axis]).abs() <= glass.dot_pitch_mm[axis] / 2.0) {
            let source = [f64::from(x) + from[0] - to[0], f64::from(y) + from[1] - to[1]];
            let colour = image::imageops::interpolate_bilinear(photo, source[0] as f32, source[1] as f32);
            painted.put_pixel(x, y, colour.unwrap_or(*photo.get_pixel(x, y)));
        }
    }
}

/// The dots in groups that are painted into one copy of the photo, since finding the glass is nearly all the work.
fn far_apart(dots: impl Iterator<Item = [usize; 2]>) -> Vec<Vec<[usize; 2]>> {
    const TOGETHER: usize = 8;
    /// No dot then lies among those whose doubt could withhold another's defect.
    const APART: usize = 9;
    let mut groups: Vec<Vec<[usize; 2]>> = Vec::new();
    for dot in dots {
        let is_far = |other: &[usize; 2]| (0..2).any(|axis| other[axis].abs_diff(dot[axis]) >= APART);
        match groups.iter_mut().find(|group| group.len() < TOGETHER && group.iter().all(is_far)) {
            Some(group) => group.push(dot),
            None => groups.push(vec![dot]),
        }
    }
    groups
}

/// LCDRIG_TRIES sets the tries for each photo. With one try, only every third photo is taken.
#[test]
#[ignore = "needs the corpus"]
fn a_dot_that_is_painted_in_or_out_is_reported_or_unsure() {
    let each = std::env::var("LCDRIG_TRIES").map_or(sweep(1, 100), |tries| tries.parse().unwrap());
    let (mut tries, mut missed, mut passed, mut all_reported) = (0, Vec::new(), 0, 0);
    let photos = labelled::earlier().into_iter().chain(labelled::hard()).filter(|photo| photo.pixels_a_dot >= 4.0);
    for (index, photo) in (0..).zip(photos).step_by(if each > 1 { 1 } else { 3 }) {
        let clean = photo.inspect(photo.frame(), None);
        let (Some(grid), Some(reading)) = (&clean.grid, clean.readings.first()) else { continue };
        let (shown, picture) = (photo.picture(reading), photo.pixels());
        let (mut rng, mut reported) = (rng(index), 0);
        let choose = |attempt: u64| {
            let dots = (0..shown.dots().len()).filter(|&dot| shown.dots()[dot] == attempt.is_multiple_of(2));
            rng.choice(dots.collect::<Vec<_>>()).map(|dot| [dot % shown.columns(), dot / shown.columns()]).unwrap()
        };
        let judge = |dots: &[[usize; 2]]| {
            let mut painted = picture.clone();
            dots.iter().for_each(|&dot| paint(&mut painted, &picture, grid, &shown, dot));
            photo.inspect(Frame::new(painted.into()), Some(shown.clone()))
        };
        let groups = far_apart((index..index + each).map(choose));
        for (dots, judged) in groups.iter().zip(groups.par_iter().map(|dots| judge(dots)).collect::<Vec<_>>()) {
            passed += usize::from(verdict(&judged) == Verdict::Pass);
            for &[column, row] in dots {
                let is_unsure = judged.readings.first().is_none_or(|reading| reading.unsure.get(column, row));
                if judged.bad_dots.get(column, row) {
                    reported += 1;
                } else if !is_unsure {
                    // The others of its group would have kept it from passing.
                    let alone = verdict(&judge(&[[column, row]]));
                    passed += usize::from(alone == Verdict::Pass);
                    missed.push(format!("{}: {column},{row}, and the verdict is {alone}", photo.name));
                }
                tries += 1;
            }
        }
        println!("{:32} {reported} of {each} reported", photo.name);
        all_reported += reported;
    }
    println!(
        "{tries} tries: {all_reported} reported, {} neither reported nor unsure, {passed} passed {missed:#?}",
        missed.len()
    );
    assert!(tries > 0 && passed == 0 && 100 * missed.len() <= tries);
}
