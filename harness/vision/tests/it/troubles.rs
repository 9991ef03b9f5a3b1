//! Frames that must not be judged, and blank modules, which must be.

use crate::support::{PARTS, Stand, frame_size, module, none_wrong, sweep, verdict};
use fastrand::Rng;
use image::{GrayImage, Luma};
use lcdrig_sim::{camera::Scene, fault::Fault};
use lcdrig_spec::{Module, Pattern, Verdict};
use lcdrig_vision::{Frame, Inspection, Options, Shot, ShotRole, Trouble, inspect};

/// Inspects the shots that `take` gives for each module and some seeds.
fn check(take: impl Fn(&Module, u64) -> Vec<Shot>, right: impl Fn(&Inspection) -> bool) {
    let (mut wrong, seeds) = (Vec::new(), sweep(1, 10));
    for (part, module) in PARTS.map(module).iter().enumerate() {
        for seed in (0..seeds).map(|seed| seed * 11 + part as u64) {
            let inspection = inspect(module, &take(module, seed), &Options::default());
            if !right(&inspection) {
                wrong.push(format!("{} seed {seed}: {}, {:?}", module.part, verdict(&inspection), inspection.trouble));
            }
        }
    }
    none_wrong(&wrong, PARTS.len() * seeds as usize);
}

fn refused(trouble: Trouble) -> impl Fn(&Inspection) -> bool {
    move |inspection| inspection.trouble.as_ref() == Some(&trouble) && verdict(inspection) == Verdict::Error
}

/// Tests of the four patterns, with the frames that `frame` gives whatever is shown.
fn set_of(module: &Module, mut frame: impl FnMut() -> Frame) -> Vec<Shot> {
    let test = |pattern: Pattern| {
        let expected = Some(pattern.bitmap(module.glass.columns, module.glass.rows));
        Shot { name: pattern.name().into(), frame: frame(), expected, role: ShotRole::Test }
    };
    Pattern::ALL.map(test).into()
}

/// A set, and each of its patterns alone, through a camera with a fault.
fn check_camera(fault: &str, trouble: Trouble) {
    let take = |module: &Module, seed: u64| {
        let scene = Scene::bench(module, seed).with_faults(module, &[Fault::parse(fault, module).unwrap()]);
        let shots = Stand::new(module, &scene).set(|_| {});
        for alone in shots.chunks(1) {
            let verdict = verdict(&inspect(module, alone, &Options::default()));
            let is_judged = [Verdict::Pass, Verdict::Fail].contains(&verdict);
            assert!(!is_judged, "{} seed {seed}: {} alone: {verdict}", module.part, alone[0].name);
        }
        shots
    };
    check(take, refused(trouble));
}

#[test]
fn dark_frames_are_refused() {
    check_camera("camera-dark", Trouble::Dark);
}

#[test]
fn burnt_out_frames_are_refused() {
    check_camera("camera-burnt-out", Trouble::BurntOut);
}

#[test]
fn blurred_frames_are_refused() {
    check_camera("camera-blurred", Trouble::Blurred);
}

#[test]
fn cropped_frames_are_refused() {
    check_camera("camera-cropped", Trouble::Cropped);
}

#[test]
fn frames_of_the_bench_top_are_refused() {
    check_camera("camera-elsewhere", Trouble::NotFound);
}

#[test]
fn a_crop_of_a_few_dots_on_any_side_is_refused() {
    let take = |module: &Module, seed: u64| {
        let mut scene = Scene::bench(module, seed);
        let (axis, side) = (seed as usize % 2, if seed % 4 < 2 { 1.0 } else { -1.0 });
        let dots = module.glass.active_area_mm()[axis] - 4.0 * module.glass.dot_pitch_mm[axis];
        scene.pose.centre_px[axis] =
            (f64::from(scene.size_px[axis]) * (1.0 + side) - side * dots * scene.pose.pixels_a_mm) / 2.0;
        Stand::new(module, &scene).set(|_| {})
    };
    check(take, refused(Trouble::Cropped));
}

/// Two thirds of a checker take a whole grid of dots of two thirds the size.
#[test]
fn a_crop_that_a_smaller_grid_just_fits_is_refused() {
    let take = |module: &Module, seed: u64| {
        let mut scene = Scene::bench(module, seed);
        let (dot, width) = (module.glass.dot_pitch_mm[0], module.glass.active_area_mm()[0]);
        let past_middle = width / 6.0 + 0.3 * (seed % 6) as f64 * dot;
        scene.pose.centre_px[0] = f64::from(scene.size_px[0]) - past_middle * scene.pose.pixels_a_mm;
        Stand::new(module, &scene).set(|_| {})
    };
    check(take, refused(Trouble::Cropped));
}

#[test]
fn a_frozen_camera_is_refused() {
    let take = |module: &Module, seed: u64| {
        let frozen = Stand::new(module, &Scene::bench(module, seed)).pattern(Pattern::ALL[seed as usize % 4], |_| {});
        set_of(module, || frozen.frame.clone())
    };
    check(take, |inspection| matches!(inspection.trouble, Some(Trouble::Stale(_))));
}

#[test]
fn a_camera_that_runs_a_frame_behind_is_refused() {
    let take = |module: &Module, seed: u64| {
        let mut stand = Stand::new(module, &Scene::bench(module, seed));
        let (mut shots, mut late) = (stand.set(|_| {}), stand.pattern(Pattern::AllOff, |_| {}).frame);
        shots.iter_mut().for_each(|shot| std::mem::swap(&mut shot.frame, &mut late));
        shots
    };
    check(take, |inspection| matches!(inspection.trouble, Some(Trouble::Stale(_))));
}

#[test]
fn pictures_of_other_things_are_refused() {
    let take = |module: &Module, seed: u64| {
        let mut rng = Rng::with_seed(seed);
        let things: Vec<[u32; 5]> = (0..40).map(|_| [640, 480, 200, 200, 200].map(|most| rng.u32(..most))).collect();
        set_of(module, || {
            let picture = GrayImage::from_fn(640, 480, |x, y| {
                let top = things.iter().find(|it| x.abs_diff(it[0]) < it[2] / 3 && y.abs_diff(it[1]) < it[3] / 3);
                Luma([top.map_or(110, |thing| 25 + thing[4] as u8) + rng.u8(..4)])
            });
            Frame::new(picture.into())
        })
    };
    check(take, |inspection| inspection.trouble.is_some());
}

#[test]
fn another_module_never_passes() {
    let take = |asked: &Module, seed: u64| {
        let others: Vec<Module> = PARTS.map(module).into_iter().filter(|other| other.part != asked.part).collect();
        let shown = &others[seed as usize % others.len()];
        let mut shots = Stand::new(shown, &Scene::bench(shown, seed)).set(|_| {}).into_iter();
        set_of(asked, || shots.next().unwrap().frame)
    };
    check(take, refused(Trouble::NotFound));
}

#[test]
fn a_blank_module_fails() {
    let failed = |inspection: &Inspection| inspection.trouble.is_none() && verdict(inspection) == Verdict::Fail;
    for state in [0.0, 1.0] {
        let set = |module: &Module, scene: Scene| Stand::new(module, &scene).set(|light| light.dots.fill(state));
        check(|module, seed| set(module, Scene::bench(module, seed)), failed);
        check(|module, seed| set(module, Scene::random(module, seed, frame_size(module, 0))), failed);
    }
}

#[test]
fn a_blank_module_fails_in_one_picture() {
    let take = |module: &Module, seed: u64| {
        vec![Stand::new(module, &Scene::bench(module, seed)).pattern(Pattern::AllOn, |light| light.dots.fill(0.0))]
    };
    check(take, |inspection| inspection.trouble.is_none() && verdict(inspection) == Verdict::Fail);
}

#[test]
fn a_set_in_which_the_camera_moved_by_half_a_dot_is_refused() {
    let take = |module: &Module, seed: u64| {
        let (mut scene, axis) = (Scene::bench(module, seed), seed as usize % 2);
        let mut shots = Stand::new(module, &scene).set(|_| {});
        scene.pose.centre_px[axis] += 0.5 * scene.pose.pixels_a_mm * module.glass.dot_pitch_mm[axis];
        shots[2] = Stand::new(module, &scene).pattern(Pattern::ALL[2], |_| {});
        shots
    };
    check(take, refused(Trouble::Moved(Pattern::ALL[2].name().into())));
}

#[test]
fn the_slanted_edge_of_a_blank_window_is_not_taken_for_dots() {
    let module = module("wg19264d");
    let scene = Scene::random(&module, 79, frame_size(&module, 0));
    let shots = Stand::new(&module, &scene).set(|light| light.dots.fill(0.0));
    assert_eq!(verdict(&inspect(&module, &shots, &Options::default())), Verdict::Fail);
}

#[test]
fn a_module_with_no_backlight_and_no_dots_fails() {
    let take = |module: &Module, seed: u64| {
        Stand::new(module, &Scene::bench(module, seed)).set(|light| {
            light.dots.fill(0.0);
            light.backlight = 0.0;
        })
    };
    check(take, |inspection| inspection.trouble.is_none() && verdict(inspection) == Verdict::Fail);
}
