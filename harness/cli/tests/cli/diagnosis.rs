//! `lcdrig diagnose`, on known faults.

use crate::{
    support::{MODULES, Scratch, check, full_sweep, items, lcdrig, read_json},
    transcript::Transcript,
};
use fastrand::Rng;
use insta::assert_snapshot;
use lcdrig_sim::fault::{Fault, Kind, Parameter};
use lcdrig_spec::Module;
use rayon::prelude::*;
use serde_json::{Value, json};

fn diagnose(module: &str, faults: &[&Fault], seed: u64) -> Value {
    let faults: String = faults.iter().map(|fault| format!(" --fault {fault}")).collect();
    diagnose_and_reword(&format!("{module} --seed {seed}{faults}"))
}

/// Gives the record of a diagnosis, once its saved run has given the same causes with every sentence changed.
fn diagnose_and_reword(options: &str) -> Value {
    let scratch = Scratch::new();
    let record = scratch.run(&format!("diagnose {options} --rig model --json")).json();
    let saved = ["record.json", "experiments.json"].map(|file| scratch.records()[0].with_file_name(file));
    for path in saved.iter().filter(|path| path.exists()) {
        let mut document = read_json(path);
        reword(&mut document);
        std::fs::write(path, document.to_string()).unwrap();
    }
    let again = scratch.run("diagnose --from lcdrig-runs --json").json();
    let doubts = |record: &Value| {
        Vec::from_iter(record["diagnoses"].as_array().unwrap().iter().map(|it| it["certainty"].clone()))
    };
    assert_eq!((causes(&again), doubts(&again)), (causes(&record), doubts(&record)), "{options}, reworded");
    record
}

fn reword(document: &mut Value) {
    match document {
        Value::Array(items) => items.iter_mut().for_each(reword),
        Value::Object(fields) => {
            for (name, value) in fields {
                match name.as_str() {
                    "message" | "remedy" | "description" if value.is_string() => *value = "other words".into(),
                    _ => reword(value),
                }
            }
        }
        _ => {}
    }
}

fn causes(record: &Value) -> Vec<&str> {
    record["diagnoses"].as_array().unwrap().iter().map(|found| found["cause"].as_str().unwrap()).collect()
}

/// A fault at a random place, spelt as a diagnosis spells it.
fn draw(kind: &'static Kind, module: &Module, rng: &mut Rng) -> Fault {
    let value = |parameter: &Parameter| match *parameter {
        Parameter::Amount { failing, .. } => failing(module),
        _ => rng.choice(parameter.choices(module)).unwrap() as f64,
    };
    let mut fault = Fault { kind, arguments: kind.parameters.iter().map(value).collect() };
    match kind.cause.name() {
        "data-bridge" | "data-swap" | "select-swap" => fault.arguments.sort_by(f64::total_cmp),
        // Two KS0108s share no cells.
        "ram-coupled" if module.selects() > 1 => {
            fault.arguments[2] = (fault.index(0) / 512 * 512 + fault.index(2) % 512) as f64
        }
        _ => {}
    }
    if fault.names_one_thing_twice() { draw(kind, module, rng) } else { fault }
}

/// `ci/parts/previous-release` tries the faults that this prints.
#[test]
fn a_fault_of_every_kind_is_read_as_it_is_spelt() {
    for name in MODULES {
        let (module, rng) = (lcdrig_fixtures::module(name).unwrap(), &mut Rng::with_seed(1));
        let faults: Vec<Fault> = Kind::of(&module).map(|kind| draw(kind, &module, rng)).collect();
        assert!(!faults.is_empty(), "{name}");
        for fault in faults {
            assert_eq!(Fault::parse(&fault.to_string(), &module).unwrap().arguments, fault.arguments, "{fault}");
            println!("fault\t{name}\t{fault}");
        }
    }
}

/// The other tests here reword the runs of the module's faults.
#[test]
fn a_fault_of_the_rig_is_named_by_its_kind_and_not_by_its_words() {
    let named = [
        "wh0802a --fault adapter-blank",
        "wh0802a --fault adapter-missing",
        "wh0802a --fault wrong-module=wg19264d",
        "wh0802a --fault jig-part-missing=u15",
        "wh0802a --fault jig-vdd-gain=112%",
        "wg19264d --fault jig-lcd-gain=116%",
        "wh0802a --fault camera-dark",
        "wh0802a --fault camera-stale",
        "wg320240b0 --fault meter-overload",
    ]
    .map(|options| {
        let record = diagnose_and_reword(options);
        format!("{options}: {} {:?}", record["problem"]["kind"].as_str().unwrap(), causes(&record))
    });
    assert_snapshot!(named.join("\n"));
}

#[test]
fn a_fault_far_beyond_its_limit_is_confirmed_and_measured() {
    for (module, name, size, unit) in [
        ("wg12864a", "strobe-width", 650.0, "ns"),
        ("wg12864a", "lcd-voltage", 7.2, "V"),
        ("wg12864a", "lcd-voltage", 10.4, "V"),
        ("wg19264d", "cycle", 2550.0, "ns"),
        ("wg160128b", "strobe-width", 218.0, "ns"),
        ("wh0802a", "cycle", 4600.0, "ns"),
        ("wh0802a", "vdd-low", 5.2, "V"),
        ("wh0802a", "input-high", 4.2, "V"),
    ] {
        let record = diagnose_and_reword(&format!("{module} --fault {name}={size}{unit}"));
        let (causes, found) = (causes(&record), &record["diagnoses"][0]);
        assert!(
            causes.len() == 1 && causes[0].starts_with(name) && found["certainty"] == "sure",
            "{name}: {causes:?} {found}"
        );
        let [value, uncertainty] = ["value", "uncertainty"].map(|key| found["size"][key].as_f64().unwrap());
        assert!((value - size).abs() <= uncertainty && uncertainty < size / 10.0, "{found}");
    }
}

#[test]
fn a_first_fault_is_worked_round_and_a_second_found_behind_it() {
    for (module, first, second) in [
        ("wg12864a", "data-swap=1,5", "ram-stuck=700,3"),
        ("wg12864a", "select-inverted=2", "row-dead=9"),
        ("wg12864a", "select-dead=1", "column-dead=100"),
        ("wg19264d", "floating-bus", "dot-dead=5,6"),
        ("wh0802a", "data-stuck-low=3", "column-dead=7"),
        ("wh0802a", "data-open=1", "cgram-stuck=45,0"),
        ("wg12864a", "read-marginal=1", "ram-address=7"),
        ("wg12864a", "reset-open", "dot-dead=7,22"),
        ("wg12864a", "ram-address=3", "row-dead=9"),
        ("wg12864a", "rs-stuck-high", "dot-stuck=30,40"),
        ("wh0802a", "strobe-open", "column-dead=7"),
        ("wg12864a", "wrong-glass", "column-dead=7"),
        ("wg160128b", "data-stuck-low=3", "dot-dead=5,5"),
    ] {
        let record = diagnose_and_reword(&format!("{module} --fault {first} --fault {second}"));
        assert_eq!(causes(&record), [first, second]);
        assert_eq!(record["diagnoses"][0]["worked_round"], true, "{first}");
    }
}

#[test]
fn a_lost_data_line_is_no_stuck_register_select() {
    for faults in [&["data-bridge=6,7"][..], &["data-stuck-high=7"], &["data-stuck-high=2", "data-open=6"]] {
        assert_eq!(causes(&diagnose_and_reword(&format!("wh0802a --fault {}", faults.join(" --fault ")))), faults);
    }
}

#[test]
fn a_bad_byte_of_a_character_module_explains_no_dot_of_another_cell() {
    for (address, dot) in [(20, "3,3"), (2, "30,12")] {
        let faults = [format!("ram-stuck={address},3"), format!("dot-dead={dot}")];
        let record = diagnose_and_reword(&format!("wh0802a --fault {}", faults.join(" --fault ")));
        assert_eq!(causes(&record), faults);
    }
}

#[test]
fn what_a_first_fault_leaves_is_examined_and_the_rest_is_said_to_be_hidden() {
    for (module, first, second, hidden) in [
        ("wg12864a", "data-stuck-high=2", "strobe-width=700ns", "lines memory instructions patterns"),
        ("wg12864a", "select-dead=1", "input-high=4.2V", "lines memory instructions patterns"),
        ("wh0802a", "ram-address=0", "output-high=1V", "lines memory instructions patterns"),
        ("wg12864a", "rs-stuck-low", "strobe-width=700ns", "lines memory instructions timing levels patterns"),
        ("wg12864a", "strobe-open", "led-voltage=4V", "lines memory instructions timing levels patterns"),
        ("wg12864a", "reset-stuck-low", "spot=60,30,1mm", "lines memory instructions timing levels glass backlight"),
    ] {
        let record = diagnose_and_reword(&format!("{module} --fault {first} --fault {second}"));
        let (causes, found) = (causes(&record), &record["diagnoses"]);
        assert!(causes[0] == first && causes[1].split('=').next() == second.split('=').next(), "{causes:?}");
        assert_eq!(found[0]["hides"], json!(Vec::from_iter(hidden.split(' '))), "{first}");
        assert!(found[1]["certainty"] == "likely" && found[1]["to_settle"].is_string(), "{second}");
    }
}

#[test]
fn a_dead_control_line_is_found_beside_a_fault_of_the_wiring() {
    let record = diagnose_and_reword("wg12864a --fault select-stuck=2 --fault rs-stuck-low");
    assert_eq!(causes(&record), ["select-stuck=2", "rs-stuck-low"]);
}

#[test]
fn a_fault_that_is_alone_brings_no_other_cause_with_it() {
    for options in
        ["wg160128b --seed 3779 --fault read-open", "wg19264d --fault strobe-open", "wh0802a --fault read-open"]
    {
        let record = diagnose_and_reword(options);
        let (causes, rivals) = (causes(&record), items(&record["diagnoses"][0]["alike"]));
        assert!(options.ends_with(causes[0]), "{causes:?}");
        assert!(
            causes[1..].iter().all(|&it| !it.starts_with("instruction") && rivals.contains(&it.into())),
            "{causes:?}"
        );
    }
}

#[test]
fn a_cell_that_disturbs_an_earlier_one_as_it_is_cleared_is_found() {
    let record = diagnose_and_reword("wg19264d --seed 2067 --fault ram-coupled=480,5,342,5,low");
    assert_eq!(causes(&record), ["ram-coupled=480,5,342,5,low"]);
}

#[test]
fn a_blank_glass_that_a_high_voltage_turns_is_the_controllers_fault() {
    let record = diagnose_and_reword("wg160128b --seed 2 --fault instruction-broken=display-mode");
    assert_eq!(causes(&record), ["instruction-broken=display-mode"]);
}

#[test]
fn a_cause_has_its_pins_and_its_part_of_the_glass() {
    let record = diagnose_and_reword("wg12864a --fault data-bridge=3,4");
    assert_eq!(record["diagnoses"][0]["pins"], json!([10, 11]));
    let record = diagnose_and_reword("wg12864a --fault driver-dead=1");
    assert_eq!(
        record["diagnoses"][0]["glass"],
        json!({ "column": 64, "row": 0, "columns": 64, "rows": 64, "driver": 1 })
    );
}

#[test]
fn a_life_is_spelt_in_a_unit_that_suits_it() {
    let module = lcdrig_fixtures::module("wh0802a").unwrap();
    for text in ["wears-out=39s", "wears-out=100min", "wears-out=1.5h", "wears-out=30h", "wears-out=0h"] {
        assert_eq!(Fault::parse(text, &module).unwrap().to_string(), text);
    }
}

#[test]
fn good_units_get_no_diagnosis() {
    (0..if full_sweep() { 100 } else { 2 }).into_par_iter().for_each(|seed| {
        let record = diagnose(MODULES[seed % 5], &[], seed as u64);
        assert!(record["verdict"] == "pass" && causes(&record).is_empty(), "seed {seed}: {}", record["verdict"]);
    });
}

#[test]
fn a_fault_with_a_fixed_name_is_spelt_exactly() {
    let module = lcdrig_fixtures::module("wg12864a").unwrap();
    for text in [
        "data-stuck-high=6",
        "data-stuck-low=0",
        "data-open=7",
        "data-swap=1,5",
        "ram-stuck=700,3",
        "dot-dead=127,63",
        "column-dead=64",
        "row-dead=0",
    ] {
        assert_eq!(causes(&diagnose("wg12864a", &[&Fault::parse(text, &module).unwrap()], 3))[0], text);
    }
    for (text, id) in [("read-delay=400ns", "timing.read_delay"), ("supply-current=9mA", "electrical.supply_current")] {
        let fault = Fault::parse(text, &module).unwrap();
        let record = diagnose("wg12864a", &[&fault], 3);
        let found = Fault::parse(causes(&record)[0], &module).unwrap();
        let uncertainty = check(&record, id)["uncertainty"].as_f64().unwrap();
        assert!(
            found.kind.cause == fault.kind.cause && (found.arguments[0] - fault.arguments[0]).abs() <= uncertainty,
            "{found}"
        );
    }
}

#[test]
fn each_fault_of_the_data_lines_is_spelt_exactly() {
    let pairs = || (0..8).flat_map(|one| (one + 1..8).map(move |other| format!("{one},{other}")));
    let lines = ["stuck-high", "stuck-low", "open"].map(|kind| (0..8).map(move |bit| format!("data-{kind}={bit}")));
    let pairs = ["bridge", "swap"].map(|kind| pairs().map(move |pair| format!("data-{kind}={pair}")));
    let faults: Vec<String> = lines.into_iter().flatten().chain(pairs.into_iter().flatten()).collect();
    let cases: Vec<(&str, &str)> = match full_sweep() {
        true => MODULES.iter().flat_map(|&module| faults.iter().map(move |fault| (module, fault.as_str()))).collect(),
        false => vec![("wh0802a", "data-swap=3,6")],
    };
    let miss = |(seed, (module, fault)): (usize, &(&str, &str))| {
        let record = diagnose_and_reword(&format!("{module} --seed {seed} --fault {fault}"));
        let causes = causes(&record);
        (causes.first() != Some(fault)).then(|| format!("{module} --seed {seed} --fault {fault}: {causes:?}"))
    };
    let misses: Vec<String> = cases.par_iter().enumerate().filter_map(miss).collect();
    assert!(misses.is_empty(), "{} of {}:\n{}", misses.len(), cases.len(), misses.join("\n"));
}

#[test]
fn a_bridge_is_explained_by_its_pins_and_again_from_the_saved_run() {
    let transcript = &Transcript::default();
    let scratch = Scratch::new();

    scratch.run("diagnose wh0802a --fault data-bridge=4,3").exits(1).noted_whole(transcript);
    scratch.run("diagnose --from lcdrig-runs --rig no-such-rig").exits(1).noted(transcript);
    assert_snapshot!(transcript);
}

#[test]
fn a_plain_run_is_explained_as_far_as_it_goes() {
    let transcript = &Transcript::default();
    for fault in ["column-dead=5", "ram-stuck=900,1"] {
        let scratch = Scratch::new();
        scratch.run(&format!("run wg12864a --rig model --fault {fault}")).exits(1);
        scratch.run("diagnose --from lcdrig-runs").exits(1).noted(transcript);
    }
    assert_snapshot!(transcript);
}

#[test]
fn it_says_what_it_cannot_tell_apart_and_when_nothing_fits() {
    let transcript = &Transcript::default();
    lcdrig("diagnose wg160128b --rig model --fault halt-stuck-low").exits(1).noted(transcript);
    let scratch = Scratch::new();
    scratch.write("mine.lcd", "start\ncheck manual.odd\n  expect status 0xFF\nend\n");
    scratch.run("script mine.lcd --module wh0802a --rig model").exits(1);
    scratch.run("diagnose --from lcdrig-runs").exits(1).noted(transcript);
    assert_snapshot!(transcript);
}

#[test]
fn one_fault_on_unit_after_unit_points_at_the_jig() {
    let scratch = Scratch::new();
    let warning = |seed: u32| {
        let record =
            scratch.run(&format!("diagnose wh0802a --rig model --fault data-open=2 --seed {seed} --json")).json();
        record["diagnoses"][0]["warning"].as_str().map(String::from)
    };
    assert_eq!([1, 1, 1, 2].map(warning), [None, None, None, None]);
    assert!(warning(3).unwrap().contains("3 units in a row, so suspect the jig"));
}

#[test]
fn a_short_that_stays_when_the_module_is_taken_out_is_the_jigs() {
    use lcdrig_sim::bench::{BoardKind, Simulation};
    let module = lcdrig_fixtures::module("wg12864a").unwrap();
    let kinds: Vec<&Kind> = Kind::all().chain(Kind::of_jig()).collect();
    let faults = ["jig-line-high=db3", "socket-empty"].map(|text| Fault::parse_among(text, &module, &kinds).unwrap());
    let mut rig = Simulation { faults: faults.to_vec(), ..Simulation::new(BoardKind::Model, 1) }.open(&module).unwrap();
    let (suite, _) = lcdrig_diagnose::suites(&module, Default::default()).unwrap();
    let record = lcdrig_diagnose::diagnose(&suite, None, &mut rig, suite.record(), &lcdrig_runner::Unattended).record;
    assert_eq!((record.diagnoses[0].cause.to_string(), record.diagnoses[0].of_rig), ("jig-line-high=db3".into(), true));
}
