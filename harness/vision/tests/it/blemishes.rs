//! Marks of known size and place on simulated glass.

use crate::support::{PARTS, Stand, module, none_wrong, places, sweep};
use fastrand::Rng;
use lcdrig_record::Check;
use lcdrig_sim::{
    camera::{Blemish, Look, Scene},
    fault::Fault,
};
use lcdrig_spec::{Module, Verdict};
use lcdrig_vision::{Inspection, Options, inspect};

pub fn look_at(module: &Module, scene: &Scene) -> Inspection {
    inspect(module, &Stand::new(module, scene).set(|_| {}), &Options::default())
}

pub fn check<'a>(inspection: &'a Inspection, id: &str) -> &'a Check {
    inspection.checks.iter().find(|check| check.id == id).unwrap_or_else(|| panic!("no check {id}"))
}

/// The ids of the checks that neither passed nor were skipped.
pub fn objections(inspection: &Inspection) -> Vec<&str> {
    inspection.checks.iter().filter(|check| check.verdict > Verdict::Pass).map(|check| check.id.as_str()).collect()
}

pub fn words(inspection: &Inspection) -> String {
    let defects: Vec<_> = inspection.defects.iter().take(4).map(|defect| &defect.description).collect();
    format!("{:?} {defects:?}", objections(inspection))
}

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
    none_wrong(&(0..sets).filter_map(flaw).collect::<Vec<_>>(), sets);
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
        let mut rng = Rng::with_seed((seed as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15));
        let (column, row) = (rng.usize(..module.glass.columns), rng.usize(..module.glass.rows));
        let text = format!("{name}={column},{row},{size}");
        let scene = Scene::bench(module, seed as u64).with_faults(module, &[Fault::parse(&text, module).unwrap()]);
        let inspection = look_at(module, &scene);
        let failed = inspection.checks.iter().any(|it| it.id.starts_with("cosmetic.") && it.verdict == Verdict::Fail);
        let is_right = places(&inspection) == [(kind.into(), Some(column), Some(row))]
            && inspection.defects[0].look.as_deref() == look
            && objections(&inspection).iter().all(|id| id.starts_with("cosmetic."));
        let label = if failed { "" } else { "NOT FAILED " };
        (!failed || !is_right).then(|| format!("{label}{} seed {seed} {text}: {}", module.part, words(&inspection)))
    };
    none_wrong(&(0..sets).filter_map(flaw).collect::<Vec<_>>(), sets);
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
        let spots = scatter(module, &mut Rng::with_seed((seed as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15)));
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
