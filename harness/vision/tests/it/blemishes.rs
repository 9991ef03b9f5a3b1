//! Marks of known size and place on simulated glass.

use crate::support::{
    PARTS, Stand, check, look_at, module, none_flawed, none_wrong, objections, places, rng, sweep, words,
};
use fastrand::Rng;
use lcdrig_sim::{
    camera::{Blemish, Look, Scene},
    fault::Fault,
};
use lcdrig_spec::{Group, Module, Pattern, Verdict};
use lcdrig_vision::{Inspection, Options, inspect};

#[test]
fn sound_glass_passes_every_check_on_a_bench() {
    let (modules, sets) = (PARTS.map(module), sweep(25, 1000));
    let flaw = |seed: usize| {
        let module = &modules[seed % PARTS.len()];
        let inspection = look_at(module, &Scene::bench(module, seed as u64));
        let is_sound = objections(&inspection).is_empty() && inspection.defects.is_empty();
        let judged = ["optical.contrast", "optical.faint_band", "cosmetic.spots_large"]
            .iter()
            .all(|id| check(&inspection, id).verdict == Verdict::Pass);
        (!is_sound || !judged).then(|| format!("{} seed {seed}: {}", module.part, words(&inspection)))
    };
    none_flawed(0..sets, flaw);
}

/// Also gives whether a cosmetic check failed.
fn look_at_fault(module: &Module, seed: usize, fault: &str) -> (Inspection, bool) {
    let scene = Scene::bench(module, seed as u64).with_faults(module, &[Fault::parse(fault, module).unwrap()]);
    let inspection = look_at(module, &scene);
    let failed = inspection.checks.iter().any(|it| it.id.is(Group::Cosmetic) && it.verdict == Verdict::Fail);
    (inspection, failed)
}

#[test]
fn each_kind_of_mark_is_one_defect_at_its_dot_and_fails() {
    const KINDS: [(&str, &str, &str, Option<&str>); 7] = [
        ("spot", "0.8mm", "spot", None),
        ("spot-lit", "1.2mm", "spot", Some("lit")),
        ("spot-unclear", "1.8mm", "spot", Some("unclear")),
        ("bubble", "1.8mm", "bubble", None),
        ("line", "4mm,0.15mm", "line", None),
        ("line-lit", "4mm,0.15mm", "line", Some("lit")),
        ("scratch", "4mm,0.15mm", "line", Some("grey")),
    ];
    let (modules, sets) = (PARTS.map(module), sweep(35, 700));
    let flaw = |seed: usize| {
        let (module, (name, size, kind, look)) = (&modules[seed % PARTS.len()], KINDS[seed % KINDS.len()]);
        let mut rng = rng(seed as u64);
        // What shows only on driven dots is cut short at the edge of the dots.
        let inset = if look == Some("lit") { (2.0 / module.glass.dot_pitch_mm[0]).ceil() as usize } else { 0 };
        let [column, row] = [module.glass.columns, module.glass.rows].map(|dots| rng.usize(inset..dots - inset));
        let text = format!("{name}={column},{row},{size}");
        let (inspection, failed) = look_at_fault(module, seed, &text);
        // The gap between two character cells can hide the end of such a line, and so move its middle.
        let slack = usize::from(name == "line-lit" && module.glass.cells.is_some());
        let is_at = |found: [usize; 2]| found[0].abs_diff(column).max(found[1].abs_diff(row)) <= slack;
        let is_right = matches!(&inspection.defects[..], [only] if only.kind.to_string() == kind)
            && inspection.blemishes.iter().all(|blemish| is_at(blemish.dot))
            && inspection.defects[0].look.as_ref().map(ToString::to_string).as_deref() == look
            && objections(&inspection).iter().all(|id| id.starts_with("cosmetic."));
        let label = if failed { "" } else { "NOT FAILED " };
        (!failed || !is_right).then(|| format!("{label}{} seed {seed} {text}: {}", module.part, words(&inspection)))
    };
    none_flawed(0..sets, flaw);
}

#[test]
fn a_mark_over_a_corner_of_the_dots_fails() {
    const KINDS: [(&str, &str); 5] = [
        ("spot", "0.8mm"),
        ("spot-unclear", "1.8mm"),
        ("bubble", "1.8mm"),
        ("line", "4mm,0.15mm"),
        ("scratch", "4mm,0.15mm"),
    ];
    let (modules, sets) = (PARTS.map(module), sweep(25, 400));
    let flaw = |seed: usize| {
        let (module, (name, size), corner) = (&modules[seed % 5], KINDS[seed / 5 % 5], seed % 4);
        let [column, row] = [corner % 2 * (module.glass.columns - 1), corner / 2 * (module.glass.rows - 1)];
        let text = format!("{name}={column},{row},{size}");
        let (inspection, failed) = look_at_fault(module, seed, &text);
        (!failed).then(|| format!("{} seed {seed} {text}: {}", module.part, words(&inspection)))
    };
    none_flawed(0..sets, flaw);
}

#[test]
fn a_scratch_that_runs_into_the_margin_is_no_reflection() {
    let (inspection, failed) = look_at_fault(&module("wg160128b"), 4749, "scratch=0,127,4mm,0.15mm");
    assert!(failed, "{}", words(&inspection));
}

/// Spots of 0.15 to 1 mm, each in a part of the glass of its own and within a third of a pitch of a dot's centre.
fn scatter(module: &Module, rng: &mut Rng) -> Vec<([usize; 2], Blemish)> {
    let glass = &module.glass;
    let spot = |part: usize| {
        let (across, down) = (glass.columns / 4, glass.rows / 2);
        let dot = [part % 4 * across + rng.usize(2..across - 2), part / 4 * down + rng.usize(2..down - 2)];
        let centre = glass.dot_centre_mm(dot[0], dot[1]);
        let centre = [0, 1].map(|axis| centre[axis] + (rng.f64() - 0.5) * 0.66 * glass.dot_pitch_mm[axis]);
        let look = if part % 4 == 3 { Look::Lit } else { Look::Idle };
        (dot, Blemish::round(look, centre, 0.15 + 0.85 * rng.f64().powi(2)))
    };
    (0..8).map(spot).collect()
}

#[test]
fn at_twelve_megapixels_a_spot_is_sized_to_four_hundredths_of_a_millimetre() {
    let (modules, sets) = (PARTS.map(module), sweep(1..3, 0..20));
    let (mut wrong, mut worst, mut count) = (Vec::new(), 0f64, 0);
    for seed in sets {
        let module = &modules[seed % PARTS.len()];
        let spots = scatter(module, &mut rng(seed as u64 + 1));
        let mut scene = Scene::random(module, 3000 + seed as u64, [4000, 3000]);
        scene.blemishes = spots.iter().map(|spot| spot.1).collect();
        let inspection = look_at(module, &scene);
        if inspection.defects.len() != spots.len() {
            wrong.push(format!("{} seed {seed}: {:?}", module.part, places(&inspection)));
        }
        for (dot, spot) in spots {
            let found = inspection.blemishes.iter().find(|found| found.dot == dot).map(|found| found.size());
            let miss = found.map_or(f64::INFINITY, |size| (size.value - spot.width_mm).abs());
            (worst, count) = (worst.max(miss), count + 1);
            if miss > 0.04 || found.is_some_and(|size| miss > size.uncertainty) {
                wrong.push(format!("{} seed {seed}: {found:.3?} for {spot:.3?} at {dot:?}", module.part));
            }
        }
    }
    println!("the worst of {count} spots is {worst:.3} mm out");
    none_wrong(&wrong, count);
}

/// Round marks at dots, under a bench camera with this many pixels a dot.
fn marked(module: &Module, pixels_a_dot: f64, marks: &[(Look, [usize; 2], f64)]) -> Scene {
    let mark = |&(look, [column, row], size): &(Look, [usize; 2], f64)| {
        Blemish::round(look, module.glass.dot_centre_mm(column, row), size)
    };
    Scene { blemishes: marks.iter().map(mark).collect(), ..Scene::bench_at(module, 7, pixels_a_dot) }
}

#[test]
fn each_module_is_graded_by_its_own_table() {
    use Look::{Grey, Idle, Lit};
    let apart = |look, size, count: usize| (0..count).map(|at| (look, [6 + 57 * at, 10 + 20 * at], size)).collect();
    let close = |size, count: usize| (0..count).map(|at| (Idle, [40 + 2 * at, 30], size)).collect::<Vec<_>>();
    let cases: [(&str, Vec<_>, &[&str]); 13] = [
        ("wg12864a", apart(Idle, 0.26, 2), &[]),
        ("wg12864a", apart(Idle, 0.25, 3), &["cosmetic.spots_medium"]),
        ("wg12864a", apart(Lit, 0.37, 1), &["cosmetic.spots_large"]),
        ("wg12864a", apart(Grey, 1.25, 1), &[]),
        ("wg12864a", close(0.15, 2), &["cosmetic.spacing"]),
        ("wg19264d", apart(Idle, 0.15, 2), &[]),
        ("wg19264d", apart(Idle, 0.15, 3), &["cosmetic.spots_small"]),
        ("wg19264d", apart(Idle, 0.29, 1), &["cosmetic.spots_large"]),
        ("wg19264d", apart(Lit, 0.17, 3), &[]),
        ("wg19264d", apart(Grey, 0.8, 2), &[]),
        ("wg19264d", apart(Grey, 1.25, 1), &["cosmetic.bubbles_large"]),
        ("wg19264d", close(0.15, 2), &[]),
        ("wg19264d", close(0.07, 3), &["cosmetic.spacing"]),
    ];
    for (part, marks, failing) in cases {
        let module = module(part);
        let inspection = look_at(&module, &marked(&module, 14.0, &marks));
        let is_decided = failing.iter().all(|id| check(&inspection, id).verdict == Verdict::Fail);
        assert!(objections(&inspection) == failing && is_decided, "{part} {marks:?}: {}", words(&inspection));
        assert_eq!(inspection.defects.len(), marks.len(), "{part} {marks:?}: {}", words(&inspection));
    }
}

#[test]
fn a_size_on_a_limit_is_inconclusive_and_one_too_small_for_the_camera_is_skipped() {
    let module = module("wg19264d");
    let inspection = look_at(&module, &marked(&module, 5.0, &[(Look::Idle, [50, 20], 0.25)]));
    assert_eq!(check(&inspection, "cosmetic.spots_large").verdict, Verdict::Inconclusive);
    let small = check(&inspection, "cosmetic.spots_small");
    assert_eq!(small.verdict, Verdict::Skipped);
    assert!(small.message.as_ref().unwrap().contains("needs 20 pixels a mm"), "{small:?}");
}

#[test]
fn a_spot_over_most_of_a_dot_is_no_bad_dot_and_a_bad_dot_is_no_spot() {
    for module in PARTS.map(module) {
        let size = 0.95 * module.glass.dot_size_mm[0];
        let scene = marked(&module, 8.0, &[(Look::Idle, [7, 3], size), (Look::Lit, [17, 11], size)]);
        let stick = |light: &mut lcdrig_sim::socket::Light| {
            (light.dots[4 * light.columns + 27], light.dots[12 * light.columns + 37]) = (0.0, 1.0);
        };
        let inspection = inspect(&module, &Stand::new(&module, &scene).set(stick), &Options::default());
        let expected = [("dot", 27, 4), ("dot", 37, 12), ("spot", 7, 3), ("spot", 17, 11)];
        assert_eq!(
            places(&inspection),
            expected.map(|(kind, x, y)| (kind.into(), Some(x), Some(y))),
            "{}",
            module.part
        );
    }
}

#[test]
fn one_plain_picture_shows_its_spots_and_passes_no_class() {
    for (module, (pattern, look)) in ["wg12864a", "wg19264d"]
        .map(module)
        .iter()
        .flat_map(|module| [(Pattern::AllOff, Look::Idle), (Pattern::AllOn, Look::Lit)].map(|case| (module, case)))
    {
        for marks in [&[][..], &[(look, [30, 12], 0.42)]] {
            let mut stand = Stand::new(module, &marked(module, 10.0, marks));
            let options = Options { corners: Some(stand.renderer.corners()), ..Options::default() };
            let inspection = inspect(module, &[stand.pattern(pattern, |_| {})], &options);
            let about = format!("{} {pattern:?}: {}", module.part, words(&inspection));
            assert_eq!(places(&inspection), vec![("spot".into(), Some(30), Some(12)); marks.len()], "{about}");
            assert!(inspection.blemishes.iter().all(|spot| (spot.size().value - 0.42).abs() <= 0.04), "{about}");
            let cosmetic = inspection.checks.iter().filter(|check| check.id.is(Group::Cosmetic));
            let judged: Vec<_> = cosmetic.map(|check| check.verdict).filter(|&it| it != Verdict::Skipped).collect();
            assert_eq!(judged, vec![Verdict::Fail; marks.len()], "{about}");
        }
    }
}
