//! What the camera measures in a run, the golden unit, the preview and the pictures.

use crate::{
    model::{modules, outcome, run},
    support::{Scratch, check, full_sweep, lcdrig, read_json},
    transcript::Transcript,
};
use insta::assert_snapshot;
use lcdrig_record::{Record, Verdict};
use lcdrig_runner::{Plan, Suite};
use lcdrig_sim::{fault::Fault, lcd::Specimen};
use lcdrig_spec::Module;
use serde_json::Value;

const GOLDEN_1: &str = include_str!("../samples/golden-1.json");

fn with_fault(module: &Module, fault: &str, seed: u64) -> Record {
    let suite = Suite::built_in(module, Plan::Inspection).unwrap();
    run(&suite, Specimen::new(module, seed), &[Fault::parse(fault, module).unwrap()]).0
}

fn objections(record: &Record) -> Vec<&str> {
    record.checks.iter().filter(|check| check.verdict > Verdict::Pass).map(|check| check.id.as_str()).collect()
}

#[test]
fn washed_out_glass_and_a_faint_band_fail_the_default_plan() {
    let cases = [
        ("glass-faded=30%", "optical.contrast"),
        ("faint-band=12,35%", "optical.faint_band"),
        ("faint-row=9,35%", "optical.faint_band"),
    ];
    for module in modules() {
        for (seed, (fault, id)) in (1..=if full_sweep() { 30 } else { 3 }).zip(cases.iter().cycle()) {
            let record = with_fault(&module, fault, seed);
            let is_caught = record.verdict == Verdict::Fail && objections(&record).contains(id);
            assert!(is_caught, "{} --seed {seed} --fault {fault}: {}", module.part, outcome(&record));
        }
    }
}

#[test]
fn glare_and_a_film_fail_no_check_of_a_good_unit_and_do_not_pass_its_luminance() {
    let record = Scratch::new().run("run wg12864a --rig model --real-glass --seed 731021 --json").json();
    assert_eq!(record["verdict"], "inconclusive");
    for id in ["pixel.dots", "optical.luminance", "optical.faint_band", "cosmetic.spots_large"] {
        let check = check(&record, id);
        assert!(check["verdict"] == "inconclusive" && check["message"].as_str().unwrap().contains("glare"), "{check}");
    }
}

#[test]
fn each_fault_of_the_backlight_fails_its_own_check() {
    for (part, fault, id) in [
        ("wg12864a", "backlight-dim=55%", "optical.luminance"),
        ("wg12864a", "backlight-shadow=40,40%", "optical.shadow"),
        ("wg12864a", "backlight-flicker=20%", "optical.flicker"),
        ("wg320240b0", "backlight-uneven=50%", "optical.uniformity"),
        ("wg320240b0", "backlight-dead", "optical.backlight"),
    ] {
        let record = with_fault(&lcdrig_fixtures::module(part).unwrap(), fault, 2);
        // The meters see a dead lamp too.
        let lamp =
            ["electrical.lamp_voltage", "electrical.lamp_current"].into_iter().filter(|_| fault == "backlight-dead");
        let ids: Vec<&str> = lamp.chain([id]).collect();
        assert!(record.verdict == Verdict::Fail && objections(&record) == ids, "{fault}: {}", outcome(&record));
    }
}

#[test]
fn a_camera_at_fault_fails_no_check() {
    for fault in ["camera-dark", "camera-cropped", "camera-stale"] {
        let record = with_fault(&lcdrig_fixtures::module("wg12864a").unwrap(), fault, 1);
        assert_eq!(record.verdict, Verdict::Error, "{fault}");
        assert!(record.checks.iter().all(|check| check.verdict != Verdict::Fail), "{fault}: {}", outcome(&record));
    }
}

#[test]
fn the_true_response_times_lie_within_the_uncertainty() {
    for (first, module) in (1..).zip(modules()) {
        let suite = Suite::built_in(&module, Plan::Full).unwrap().filtered("_time").unwrap();
        for seed in first..first + if full_sweep() { 10 } else { 1 } {
            let mut unit = Specimen::new(&module, seed);
            unit.rise_ms *= if seed % 2 == 0 { 3.5 } else { 1.0 };
            let record = run(&suite, unit.clone(), &[]).0;
            for (id, ms) in [("optical.rise_time", unit.rise_ms), ("optical.fall_time", unit.fall_ms)] {
                let found = record.checks.iter().find(|check| check.id == id).unwrap();
                let verdict = if ms > found.max.unwrap() { Verdict::Fail } else { Verdict::Pass };
                let is_near = (found.value.unwrap() - ms).abs() <= found.uncertainty.unwrap();
                assert!(is_near && found.verdict == verdict, "{} seed {seed}, {ms} ms: {found:?}", module.part);
            }
        }
    }
}

#[test]
fn a_size_class_that_is_required_has_to_be_resolved() {
    let transcript = &Transcript::default();
    lcdrig("run wh0802a --rig model --require cosmetic.spots").exits(4).noted(transcript);
    lcdrig("run wh0802a --rig model --require cosmetic.spots --camera-pixels 16").exits(0);
    assert_snapshot!(transcript);
}

fn teach(scratch: &Scratch, module: &str, more: &str, transcript: &Transcript) -> Value {
    scratch.run(&format!("golden {module} golden.json --rig model {more}")).exits(0).noted(transcript);
    read_json(&scratch.path().join("golden.json"))
}

#[test]
fn dust_that_the_golden_unit_showed_is_not_blamed_on_another() {
    let transcript = &Transcript::default();
    let (scratch, dusty) = (Scratch::new(), "--fault lens-dust=60,30,1.8mm");
    assert_eq!(teach(&scratch, "wg12864a", dusty, transcript)["dust"].as_array().unwrap().len(), 1);
    let run = |more: &str| scratch.run(&format!("run wg12864a --rig model --seed 4 {more}"));
    run(dusty).exits(1).noted(transcript);
    run(&format!("{dusty} --golden golden.json")).exits(0);
    run(&format!("{dusty} --golden golden.json --fault spot=60,30,0.5mm")).exits(1).noted(transcript);
    run("--golden golden.json").exits(0);
    assert_snapshot!(transcript);
}

#[test]
fn the_golden_unit_raises_the_least_contrast() {
    let transcript = &Transcript::default();
    let scratch = Scratch::new();
    teach(&scratch, "wg12864a", "", transcript);
    let line = "run wg12864a --rig model --json --fault glass-faded=78%";
    scratch.run(line).exits(0);
    let record = scratch.run(&format!("{line} --golden golden.json")).exits(1).json();
    assert!(check(&record, "optical.contrast")["source"].as_str().unwrap().contains("golden unit"));
    assert!(record["inputs"].as_array().unwrap().iter().any(|input| input["kind"] == "golden"));
    assert_snapshot!(transcript);
}

#[test]
fn the_golden_unit_teaches_every_glyph() {
    let transcript = &Transcript::default();
    for (module, count, letter) in [("wh0802a", 224, "99"), ("wg160128b", 128, "67"), ("wg320240b0", 160, "99")] {
        let scratch = Scratch::new();
        let mut golden = teach(&scratch, module, "", transcript);
        assert_eq!(golden["glyphs"].as_object().unwrap().len(), count);
        let line = format!("run {module} glyphs --rig model --seed 2 --plan full --golden golden.json");
        scratch.run(&line).exits(0);
        golden["glyphs"][letter][0] = 1.into();
        scratch.write("golden.json", golden.to_string());
        scratch.run(&line).exits(1).noted(transcript);
    }
    assert_snapshot!(transcript);
}

#[test]
fn text_is_read_by_the_taught_glyphs() {
    let transcript = &Transcript::default();
    let (scratch, mut golden) = (Scratch::new(), serde_json::from_str::<Value>(GOLDEN_1).unwrap());
    let run = || scratch.run("run wh0802a --rig model --golden golden.json");
    scratch.write("golden.json", GOLDEN_1);
    run().exits(0);
    let glyphs = &mut golden["glyphs"];
    (glyphs["99"], glyphs["100"]) = (glyphs["100"].clone(), glyphs["99"].clone());
    scratch.write("golden.json", golden.to_string());
    run().exits(1).noted(transcript);
    assert_snapshot!(transcript);
}

#[test]
fn a_bad_unit_or_a_bad_file_is_no_golden_unit() {
    let transcript = &Transcript::default();
    let scratch = Scratch::new();
    for fault in ["dot-dead=3,3", "spot=3,3,0.6mm", "wrong-rom"] {
        scratch.run(&format!("golden wh0802a golden.json --rig model --fault {fault}")).exits(1).noted(transcript);
        assert!(!scratch.path().join("golden.json").exists());
    }
    scratch.write("golden.json", GOLDEN_1);
    scratch.run("run wg12864a --golden golden.json").exits(2).noted(transcript);
    scratch.run("golden wg12864a golden.json").exits(2).noted(transcript);
    scratch.run("run wh0802a --rig model --golden golden.json --camera-pixels 8").exits(4).noted(transcript);
    scratch.run("run wh0802a --golden nowhere.json").exits(2).noted(transcript);
    for text in ["{\"format\": 2}", &GOLDEN_1[..200]] {
        scratch.write("golden.json", text);
        scratch.run("run wh0802a --golden golden.json").exits(2).noted(transcript);
    }
    assert_snapshot!(transcript);
}

#[test]
fn the_preview_says_what_to_fix() {
    let transcript = &Transcript::default();
    let (scratch, line) = (Scratch::new(), "preview wg12864a --rig model");
    assert_eq!(scratch.run(&format!("{line} --frames 2")).exits(0).noted(transcript).stdout.lines().count(), 2);
    assert!(std::fs::read(scratch.path().join("lcdrig-preview.jpg")).unwrap().starts_with(&[0xff, 0xd8]));
    let factor = |fault: &str| {
        scratch.run(&format!("{line} --json --fault {fault}")).exits(4).json()["exposure_factor"].as_f64().unwrap()
    };
    assert!(factor("camera-dark") > 2.0 && factor("camera-burnt-out") < 1.0);
    // A frame's noise decides whether this cause is given as certain.
    let blurred = scratch.run(&format!("{line} --fault camera-blurred")).exits(4).stdout;
    assert!(blurred.contains("too blurred to tell one dot from the next: focus on the dots"), "{blurred}");
    scratch.run(&format!("{line} --fault camera-cropped")).exits(4).noted(transcript);
    scratch.run(&format!("{line} --fault strobe-open")).exits(4).noted(transcript);
    assert_snapshot!(transcript);
}

/// How many pixels of a saved picture are strongly red.
fn red(path: &std::path::Path) -> usize {
    image::open(path).unwrap().into_rgb8().pixels().filter(|pixel| pixel[0] > 200 && pixel[1] < 110).count()
}

#[test]
fn a_run_and_a_photo_save_pictures_of_the_defects() {
    let pictures = |faults: &str, code: i32| {
        let scratch = Scratch::new();
        scratch.run(&format!("run wg12864a --rig model {faults}")).exits(code);
        let folder = scratch.records()[0].with_file_name("");
        let frames = ["01-all-on", "02-all-off"].map(|name| format!("{}frame-{name}.png", folder.display()));
        let photo = "photo --module wg12864a --expect all-on --expect all-off --out lcdrig-runs";
        scratch.run_with(photo, &[&frames[0], &frames[1]]).exits(code);
        let reds = |record: &std::path::PathBuf| {
            let text = std::fs::read_to_string(record).unwrap();
            ["glass.jpg", "expected-and-seen.png"].map(|file| {
                assert!(text.contains(file));
                red(&record.with_file_name(file))
            })
        };
        scratch.records().iter().map(reds).collect::<Vec<_>>()
    };
    let (sound, marked) = (pictures("", 0), pictures("--fault spot=30,12,0.5mm --fault dot-dead=60,40", 1));
    assert_eq!((sound.len(), marked.len()), (2, 2));
    for (sound, marked) in sound.iter().zip(marked) {
        assert!(sound[0] == 0 && marked[0] > 200 && marked[1] > sound[1] + 50, "{sound:?} {marked:?}");
    }
}
