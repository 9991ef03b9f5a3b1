//! Photos of another module than the one that is named, and faulty units that must not be taken for such.

use crate::{
    labelled::Photo,
    single::text,
    support::{Stand, frame_size, module, none_flawed, rng, sweep, verdict},
};
use lcdrig_sim::{camera::Scene, socket::Light};
use lcdrig_spec::{Bitmap, Glass, Module, Pattern, Polarity, Verdict};
use lcdrig_vision::{Inspection, Options, Shot, Trouble, draw_text, photos};

fn inspect(module: &Module, shots: &[Shot]) -> Inspection {
    photos::inspect(module, &mut shots.to_vec(), &[], Options::default())
}

fn stand(module: &Module, seed: u64) -> Stand<'_> {
    Stand::new(module, &Scene::random(module, seed, frame_size(module, 0)))
}

fn unless(trouble: Trouble, found: &Inspection) -> Option<String> {
    (found.trouble != Some(trouble)).then(|| format!("{}, {:?}", verdict(found), found.trouble))
}

fn other_size(named: &Module, shown: &Module) -> Trouble {
    Trouble::OtherSize { named: named.glass.size(), seen: Some(shown.glass.size()) }
}

#[test]
fn a_module_of_another_size_is_named_and_not_judged() {
    let pairs = [
        ("hd44780-16x2", "hd44780-20x2"),
        ("ks0108-128x64", "ks0108-192x64"),
        ("hd44780-20x4", "hd44780-16x2"),
        ("ks0108-128x64", "t6963c-240x128"),
    ];
    none_flawed(pairs.into_iter().take(sweep(2, 4)), |(shown, named)| {
        let (shown, named) = (module(shown), module(named));
        let (mut stand, Glass { columns, rows, .. }) = (stand(&shown, 0), &named.glass);
        let read = inspect(&named, &[stand.snap(&text(&shown, &mut rng(0)).0)]);
        let mut set = stand.set(|_| {});
        set.iter_mut().zip(Pattern::ALL).for_each(|(shot, it)| shot.expected = Some(it.bitmap(*columns, *rows)));
        let judged = [&set[..], &set[..1], &set[2..3]].map(|shots| verdict(&inspect(&named, shots)));
        let is_judged = judged.iter().any(|it| [Verdict::Pass, Verdict::Fail].contains(it));
        let flaw = unless(other_size(&named, &shown), &read).or(is_judged.then(|| format!("{judged:?}")))?;
        Some(format!("{} as {}: {flaw}", shown.part, named.part))
    });
}

#[test]
fn a_larger_module_does_not_pass_by_showing_only_what_a_smaller_one_could() {
    let (shown, named) = (module("hd44780-20x4"), module("hd44780-16x2"));
    let lines = ["Sixteen letters,", "and only 2 lines"].map(String::from);
    let shot = stand(&shown, 1).test("text", draw_text(&shown, &lines), |_| {});
    let found = inspect(&named, &[Shot { expected: Some(draw_text(&named, &lines)), ..shot }]);
    assert_eq!(verdict(&found), Verdict::Error);
}

#[test]
fn glass_of_the_other_polarity_is_named_and_not_judged() {
    let parts = [("wh0802a", Polarity::Negative), ("wg12864a", Polarity::Negative), ("wg19264d", Polarity::Positive)];
    none_flawed(parts.into_iter().take(sweep(1, 3)), |(part, polarity)| {
        let named = module(part);
        let shown = Module { glass: Glass { polarity: Some(polarity), ..named.glass.clone() }, ..named.clone() };
        let mut stand = stand(&shown, 2);
        let (set, text) = (stand.set(|_| {}), [stand.test("text", text(&shown, &mut rng(2)).0, |_| {})]);
        // With every dot reversed as well, its light is that of a good unit's dots.
        let reversed = stand.set(reverse);
        let cases = [&set[..], &set[..1], &set[2..3], &text, &reversed].into_iter().enumerate();
        let flaw = |(case, shots)| Some((case, unless(Trouble::OtherPolarity(polarity), &inspect(&named, shots))?));
        let flaws: Vec<_> = cases.filter_map(flaw).collect();
        (!flaws.is_empty()).then(|| format!("{part}: {flaws:?}"))
    });
}

fn reverse(light: &mut Light) {
    light.dots.iter_mut().for_each(|dot| *dot = 1.0 - *dot);
}

/// What is left of a 192x64 without its last chip is a 128x64, and of a 20x4 without its lower half a 20x2.
#[test]
fn a_faulty_unit_is_not_taken_for_another_module() {
    none_flawed(["hd44780-20x4", "wh0802a", "wg19264d"].into_iter().take(sweep(1, 3)).map(module), |module| {
        let (mut stand, Glass { columns, rows, .. }) = (stand(&module, 3), &module.glass);
        let kill = |light: &mut Light, is_dead: &dyn Fn(usize) -> bool| {
            light.dots.iter_mut().enumerate().filter(|(at, _)| is_dead(*at)).for_each(|(_, dot)| *dot = 0.0);
        };
        let right = |light: &mut Light| kill(light, &|at| 3 * (at % columns) >= 2 * columns);
        let lower = |light: &mut Light| kill(light, &|at| 2 * (at / columns) >= *rows);
        let faults: [&dyn Fn(&mut Light); 3] = [&reverse, &right, &lower];
        let outcomes = faults.map(|fault| {
            let text = [stand.test("text", text(&module, &mut rng(3)).0, fault)];
            [inspect(&module, &stand.set(fault)), inspect(&module, &text)].map(|it| (verdict(&it), it.trouble))
        });
        // One photo may leave a doubt.
        let is_right = |[set, one]: &[(Verdict, Option<Trouble>); 2]| {
            let is_slip = matches!(one.1, Some(Trouble::OtherSize { .. } | Trouble::OtherPolarity(_)));
            set.0 == Verdict::Fail && one.0 != Verdict::Pass && !is_slip
        };
        (!outcomes.iter().all(is_right)).then(|| format!("{}: {outcomes:?}", module.part))
    });
}

#[test]
fn a_picture_that_is_drawn_at_twice_its_size_is_no_smaller_module() {
    let (module, small) = (module("t6963c-240x128"), text(&module("ks0108-128x64"), &mut rng(4)).0);
    let doubled = Bitmap::from_fn(240, 128, |x, y| small.get(x / 2, y / 2));
    assert_eq!(inspect(&module, &[stand(&module, 4).snap(&doubled)]).trouble, None);
}

#[test]
#[ignore = "needs the corpus"]
fn real_photos_of_other_modules_are_named() {
    let cases = [
        ("c20x4_rplcd", "hd44780-16x2"),
        ("g128x64_panda_colour", "t6963c-240x128"),
        ("g128x64_panda_colour", "wg12864a"),
        ("g128x64_triangle", "ks0108-192x64"),
        ("g128x64_life_sparse", "t6963c-240x128"),
        ("c16x2_shadows_full", "hd44780-20x2"),
    ];
    none_flawed(cases.into_iter().take(sweep(4, 6)), |(name, named)| {
        let (photo, named) = (Photo::named(name), module(named));
        let trouble =
            if named.generic { other_size(&named, &photo.module) } else { Trouble::OtherPolarity(Polarity::Negative) };
        let photo = Photo { module: named, ..photo };
        Some(format!("{name} as {}: {}", photo.module.part, unless(trouble, &photo.inspect(photo.frame(), None))?))
    });
}
