//! Simulated glass with shadows, glow, films, burnt-out patches and wires. Doubt is allowed, and a wrong answer is not.

use crate::{
    single::text,
    support::{PARTS, Stand, check, frame_size, module, none_flawed, none_wrong, places, rng, sweep, verdict, words},
};
use lcdrig_record::Symptom;
use lcdrig_sim::camera::{Blemish, Look, RealGlass, Scene};
use lcdrig_spec::{Backlight, Bitmap, Module, Pattern, Verdict};
use lcdrig_vision::{Inspection, Options, Shot, ShotRole, inspect};

/// LCDRIG_DRAW chooses other scenes than those that the method was developed on. A sample has the `hard` ones of those.
fn seeds(hard: &[u64]) -> Vec<u64> {
    let first: u64 = std::env::var("LCDRIG_DRAW").map_or(0, |number| 1000 * number.parse::<u64>().unwrap());
    let tries = std::env::var("LCDRIG_TRIES").map_or(sweep(2, 100), |tries| tries.parse().unwrap());
    (first..first + tries).chain(sweep(hard, &[]).iter().copied()).collect()
}

#[derive(Debug, Clone, Copy)]
enum Shows {
    Text,
    /// Every second line of text is solid, as on a character module that was never initialised.
    SolidLines,
    Checker,
}

/// One photo, of each kind of module in turn.
fn photo(shows: Shows, seed: u64) -> (Module, Shot) {
    const MODULES: [&str; 4] = ["wh0802a", "hd44780-16x2", "wg12864a", "hd44780-20x4"];
    let module = module(MODULES[seed as usize % MODULES.len()]);
    let scene = Scene::random(&module, seed, frame_size(&module, seed % 15)).with_real_glass(&module.glass);
    let (columns, rows) = (module.glass.columns, module.glass.rows);
    let shown = match shows {
        Shows::Text => text(&module, &mut rng(seed)).0,
        Shows::SolidLines => Bitmap::from_fn(columns, rows, |_, row| (row / 8).is_multiple_of(2)),
        Shows::Checker => Pattern::Checker.bitmap(columns, rows),
    };
    let shot = Stand::new(&module, &scene).test("photo", shown, |_| {});
    (module, shot)
}

#[test]
fn with_nothing_expected_few_dots_of_a_photo_are_surely_wrong() {
    // Windows that a wire or glare has spoilt, grids that lock a dot out on one line or have no gaps between their
    // cells, and a reflection across a regular pattern.
    let cases: [(Shows, &[u64]); 3] = [
        (Shows::Text, &[731_012, 731_023, 5031, 1089, 1232]),
        (Shows::SolidLines, &[1002, 1040, 1050, 1057, 2051, 4098]),
        (Shows::Checker, &[3057, 1046]),
    ];
    none_flawed(cases, |(shows, hard)| {
        let (seeds, mut refused, [mut sure, mut unsure, mut wrong]) = (seeds(hard), 0, [0; 3]);
        for (module, shot) in seeds.iter().map(|&seed| photo(shows, seed)) {
            let shown = shot.expected.clone().unwrap();
            let read = inspect(&module, &[Shot { expected: None, role: ShotRole::Read, ..shot }], &Options::default());
            refused += usize::from(read.trouble.is_some());
            for reading in &read.readings {
                for ((read, doubted), on) in reading.dots.dots().iter().zip(reading.unsure.dots()).zip(shown.dots()) {
                    *(if *doubted { &mut unsure } else { &mut sure }) += 1;
                    wrong += usize::from(!doubted && read != on);
                }
            }
        }
        let count = seeds.len();
        let line = format!("{shows:?}: {refused} of {count} refused; {sure} dots sure, {wrong} wrong, {unsure} unsure");
        println!("{line}");
        (sure <= 3 * unsure || sure <= 1000 * wrong || 4 * refused > count).then_some(line)
    });
}

#[test]
fn in_one_photo_a_good_module_never_fails() {
    // A wire of the glass's own grey, thin reflections, and the edges of burnt-out patches.
    let cases: [(Shows, &[u64]); 3] = [
        (Shows::Text, &[731_012, 731_015, 731_023, 731_042, 731_097, 5031]),
        (Shows::SolidLines, &[1050, 1057, 4098, 417_043]),
        (Shows::Checker, &[1020, 3006, 3020, 417_070]),
    ];
    let cases = cases.into_iter().flat_map(|(shows, hard)| seeds(hard).into_iter().map(move |seed| (shows, seed)));
    none_flawed(cases, |(shows, seed)| {
        let (module, shot) = photo(shows, seed);
        let judged = inspect(&module, &[shot], &Options::default());
        (verdict(&judged) == Verdict::Fail)
            .then(|| format!("{shows:?} on {} seed {seed}: {}", module.part, words(&judged)))
    });
}

fn bench(seed: u64) -> (Module, Scene) {
    let module = module(PARTS[seed as usize % 3]);
    let scene = Scene::bench(&module, seed).with_real_glass(&module.glass);
    (module, scene)
}

/// With only what belongs to the module itself.
fn uncovered(module: &Module, seed: u64) -> Scene {
    let scene = Scene::bench(module, seed);
    let real = scene.clone().with_real_glass(&module.glass).real_glass;
    let shadow = if module.glass.backlight == Backlight::None { real.shadow } else { 0.0 };
    Scene { real_glass: RealGlass { shadow, reflections: Vec::new(), wires: Vec::new(), ..real }, ..scene }
}

/// Under a hood, perhaps with a dot that is dead.
fn inspected(module: &Module, scene: &Scene, dead: Option<usize>) -> Inspection {
    let shots = Stand::new(module, scene).set(|light| dead.into_iter().for_each(|dot| light.dots[dot] = 0.0));
    inspect(module, &shots, &Options { hooded: true, ..Options::default() })
}

fn worst(inspection: &Inspection) -> Verdict {
    inspection.checks.iter().map(|check| check.verdict).max().unwrap()
}

#[test]
fn on_a_bench_a_good_module_never_fails_and_a_dead_dot_or_a_spot_never_passes() {
    // A wire of the glass's own grey, a light wire, glare beside a wire, and reflections that are wide, faint or beside the margin.
    let seeds = seeds(&[731_051, 731_063, 731_016, 731_076, 5070, 5098, 902_060, 417_052]);
    let (mut wrong, mut passed, mut caught) = (Vec::new(), 0, [0; 2]);
    for &seed in &seeds {
        let (module, scene) = bench(seed);
        let (columns, good) = (module.glass.columns, inspected(&module, &scene, None));
        passed += usize::from(worst(&good) == Verdict::Pass);
        if good.checks.iter().any(|check| check.verdict == Verdict::Fail) {
            wrong.push(format!("{} seed {seed}: {}", module.part, words(&good)));
        }
        let dot = rng(seed).usize(..columns * module.glass.rows);
        let spot = Blemish::round(Look::Idle, module.glass.dot_centre_mm(dot % columns, dot / columns), 0.8);
        let spotted = Scene { blemishes: vec![spot], ..scene.clone() };
        let bad = [("dead dot", inspected(&module, &scene, Some(dot))), ("spot", inspected(&module, &spotted, None))];
        for ((name, bad), caught) in bad.into_iter().zip(&mut caught) {
            *caught += usize::from(worst(&bad) == Verdict::Fail);
            wrong.extend((worst(&bad) == Verdict::Pass).then(|| format!("seed {seed}: the {name} at {dot} passed")));
        }
    }
    let [dots, spots] = caught;
    println!(
        "{} scenes: a good module passed in {passed}; a dead dot failed in {dots}, a spot in {spots}",
        seeds.len()
    );
    none_wrong(&wrong, seeds.len());
    assert!(2 * dots.min(spots) >= seeds.len());
}

#[test]
fn a_burnt_out_patch_leaves_each_check_that_it_touches_inconclusive_and_a_dead_dot_beside_it_fails() {
    let (module, scene) = bench(731_017);
    let good = inspected(&module, &scene, None);
    for id in
        ["pixel.dots", "pixel.rows", "pixel.columns", "optical.faint_band", "optical.shadow", "cosmetic.spots_large"]
    {
        assert_eq!(check(&good, id).verdict, Verdict::Inconclusive, "{:?}", check(&good, id));
    }
    assert!(good.defects.is_empty(), "{}", words(&good));
    let bad = inspected(&module, &scene, Some(5 * module.glass.columns + 120));
    assert_eq!(places(&bad), [("dot".into(), Some(120), Some(5))]);
}

#[test]
fn a_blank_glass_whose_cells_show_is_blank() {
    for (seed, module) in (1..).zip(["wh0802a", "wg19264d"].map(module)) {
        let mut scene = uncovered(&module, seed);
        scene.real_glass.unlit = 0.12;
        let shots = Stand::new(&module, &scene).set(|light| light.dots.fill(0.0));
        let symptoms: Vec<_> =
            inspect(&module, &shots, &Options::default()).defects.into_iter().map(|it| it.symptom).collect();
        assert_eq!(symptoms, [Some(Symptom::Blank)], "{}", module.part);
    }
}

#[test]
fn the_module_s_own_shadows_and_glow_neither_fail_it_nor_disguise_a_dead_dot() {
    for seed in seeds(&[2, 3, 5, 902_020]) {
        let module = module(PARTS[seed as usize % PARTS.len()]);
        let (scene, columns) = (uncovered(&module, seed), module.glass.columns);
        let good = inspected(&module, &scene, None);
        assert!(worst(&good) == Verdict::Pass && good.defects.is_empty(), "seed {seed}: {}", words(&good));
        let contrast = check(&good, "optical.contrast");
        assert!(
            (contrast.value.unwrap() - scene.contrast).abs() < contrast.uncertainty.unwrap(),
            "seed {seed}: {contrast:?}"
        );
        let dot = rng(seed).usize(..columns * module.glass.rows);
        let found = places(&inspected(&module, &scene, Some(dot)));
        assert_eq!(found, [("dot".into(), Some(dot % columns), Some(dot / columns))], "seed {seed}");
    }
}
