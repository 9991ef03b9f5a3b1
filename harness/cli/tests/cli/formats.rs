//! Files of each released format version still open. The samples are never edited, but for the white space of long ones.

use crate::support::{Scratch, check, items, lcdrig, read_json, sample};
use lcdrig_record::{Problem, Record};
use lcdrig_rig::{JigError, RigError};
use serde_json::{Value, json};

const RECORD_1: &str = include_str!("../samples/record-1.json");

#[test]
fn a_record_of_schema_1_opens_whole() {
    let reread: Value = serde_json::from_str(&Record::from_json(RECORD_1).unwrap().to_json()).unwrap();
    assert_eq!(reread, serde_json::from_str::<Value>(RECORD_1).unwrap());
    assert!(Record::from_json(&RECORD_1.replacen("\"schema\": 1", "\"schema\": 99", 1)).is_err());
}

/// Users' adapters hold these ids, so a line of this snapshot must never change.
#[test]
fn the_adapters_of_released_modules_keep_their_ids() {
    let generic = ["hd44780-16x2", "hd44780-20x4", "ks0108-128x64", "ks0108-192x64", "t6963c-240x128"];
    let id = |name| {
        let bytes = lcdrig_rig::jig::AdapterId::of(&lcdrig_fixtures::module(name).unwrap()).to_bytes();
        format!("{}\n", String::from_utf8(bytes).unwrap().trim_end_matches('\0'))
    };
    insta::assert_snapshot!(crate::support::MODULES.into_iter().chain(generic).map(id).collect::<String>());
}

#[test]
fn defects_of_schema_1_open_whole() {
    let text = include_str!("../samples/defects-1.json");
    let defects: Vec<lcdrig_record::Defect> = serde_json::from_str(text).unwrap();
    assert_eq!(serde_json::to_value(defects).unwrap(), serde_json::from_str::<Value>(text).unwrap());
}

#[test]
fn screens_of_schema_1_open_whole() {
    let text = include_str!("../samples/screens-1.json");
    let screens: Vec<lcdrig_record::ScreenResult> = serde_json::from_str(text).unwrap();
    assert_eq!(serde_json::to_value(screens).unwrap(), serde_json::from_str::<Value>(text).unwrap());
}

#[test]
fn a_module_a_standard_and_a_script_of_format_1_still_run() {
    let scratch = Scratch::new();
    scratch.write("module.toml", include_str!("../samples/module-1.toml"));
    scratch.write("standard-1.toml", include_str!("../samples/standard-1.toml"));
    scratch.write("script.lcd", include_str!("../samples/script-1.lcd"));
    scratch.run("script script.lcd --module module.toml --rig model").exits(0);
}

#[test]
fn a_rig_file_of_format_1_still_opens() {
    lcdrig_drivers::RigFile::parse(lcdrig_spec::Source::new("rig.toml", include_str!("../samples/rig-1.toml")))
        .unwrap();
}

#[test]
fn the_experiments_of_format_1_open_whole() {
    let text = include_str!("../samples/experiments-1.json");
    let read = serde_json::to_value(lcdrig_record::upgrade::notebook(text).unwrap()).unwrap();
    let mut expected: Value = serde_json::from_str(text).unwrap();
    expected["format"] = 2.into();
    // A typed `drive` takes the place of the sentence in `twist`.
    let plain = serde_json::json!({ "blind": false, "crossed": null, "times_ns": {}, "read_width_ns": null });
    let blind =
        serde_json::json!({ "blind": true, "crossed": null, "times_ns": { "cycle": 4e4 }, "read_width_ns": 6e2 });
    for (at, (id, drive)) in [("charged-lines", plain), ("supply-current", blind)].into_iter().enumerate() {
        let experiment = expected["experiments"][at].as_object_mut().unwrap();
        experiment.remove("twist");
        experiment.extend([("id".into(), id.into()), ("drive".into(), drive)]);
    }
    assert_eq!(read, expected);
}

/// These records hold sentences where later ones hold observations and kinds of problem.
#[test]
fn a_diagnosis_of_release_1_opens_whole_and_is_made_again() {
    for fault in
        ["data-bridge", "ram-stuck", "lost-nibble", "column-dead", "camera-dark", "jig-lcd-gain", "wrong-module"]
    {
        let scratch = Scratch::new();
        let stored = read_json(&scratch.copy_sample(&format!("diagnoses-1/{fault}"), "run").join("record.json"));
        assert_eq!(json!(Record::from_json(&stored.to_string()).unwrap()), stored, "{fault}");
        assert!(stored["diagnoses"][0]["cause"].as_str().unwrap().starts_with(fault));
        let again = scratch.run("diagnose --from run --json").json();
        assert_eq!((&again["verdict"], findings(&again)), (&stored["verdict"], findings(&stored)), "{fault}");
    }
}

fn findings(record: &Value) -> Vec<[&Value; 4]> {
    items(&record["diagnoses"])
        .iter()
        .map(|it| ["cause", "explanation", "evidence", "of_rig"].map(|key| &it[key]))
        .collect()
}

/// That release confirmed no cause, and gave no pins.
#[test]
fn a_diagnosis_with_experiments_of_format_2_keeps_its_causes_as_likely_ones() {
    for fault in ["data-open", "data-setup"] {
        let scratch = Scratch::new();
        let stored = read_json(&scratch.copy_sample(&format!("diagnoses-2/{fault}"), "run").join("record.json"));
        let again = scratch.run("diagnose --from run --json").exits(1).json();
        assert_eq!(findings(&again), findings(&stored), "{fault}");
        assert_eq!(again["diagnoses"][0]["certainty"], "likely");
        items(&again["diagnoses"][0]["pins"]);
    }
}

#[test]
fn a_diagnosis_with_experiments_of_format_3_keeps_all_that_it_said() {
    let scratch = Scratch::new();
    let stored = read_json(&scratch.copy_sample("diagnoses-3/data-bridge", "run").join("record.json"));
    assert_eq!(stored["diagnoses"][0]["certainty"], "sure");
    assert_eq!(scratch.run("diagnose --from run --json").exits(1).json()["diagnoses"], stored["diagnoses"]);
}

/// No simulated fault reaches the LED supply, so its problem is put in place of the LCD supply's.
#[test]
fn a_fault_of_the_led_supply_is_not_taken_for_one_of_the_lcd_supply() {
    let typed = json!(Problem::from(&RigError::from(JigError::LedCurrent { set: 100.0, found: 116.0 })));
    assert_eq!((&typed["kind"], &typed["supply"]), (&json!("jig-supply"), &json!("led")));
    let of_release_1 = json!({
        "verdict": "error",
        "message": "the jig gives the LED 116.0 mA where 100.0 mA was set",
        "remedy": "check the adapter's LED leads, and run `lcdrig rig check`",
    });
    for problem in [typed, of_release_1] {
        let (scratch, mut record) = (Scratch::new(), read_json(&sample("diagnoses-1/jig-lcd-gain/record.json")));
        record["problem"] = problem;
        scratch.write("record.json", record.to_string());
        let again = scratch.run("diagnose --from record.json --json").exits(4).json();
        let causes: Vec<&Value> = items(&again["diagnoses"]).iter().map(|found| &found["cause"]).collect();
        assert_eq!((causes, &again["problem"]["kind"]), (vec![&json!("jig-led-gain=116%")], &json!("jig-supply")));
    }
}

#[test]
fn a_run_that_release_1_recorded_on_its_jig_names_the_release_that_replays_it() {
    let scratch = Scratch::new();
    scratch.copy_sample("recorded-run-1", "run");
    scratch.write("old.zip", include_bytes!("../samples/conversation-1.zip"));
    for line in ["replay run", "run wh0802a --rig old.zip"] {
        let said = scratch.run(line).exits(2).stderr;
        assert!(said.contains("32d4522"), "{said}");
    }
}

#[test]
fn a_run_with_a_conversation_of_format_2_replays() {
    let scratch = Scratch::new();
    let mut stored = read_json(&scratch.copy_sample("recorded-run-2", "run").join("record.json"));
    // That release credited the script's own check to the sheet.
    let credit = [("source", json!("echo.lcd")), ("basis", json!("house")), ("own", json!(true))];
    credit.into_iter().for_each(|(key, value)| stored["checks"][1][key] = value);
    let again = scratch.run("replay run --json").exits(0).json();
    assert_eq!((&again["checks"], &again["detected"]), (&stored["checks"], &stored["detected"]));
}

#[test]
fn a_soak_that_release_1_began_can_be_finished() {
    let scratch = Scratch::new();
    scratch.copy_sample("waiting-soak-1", "lcdrig-runs/soak_WH0802A-NGG-CT_static");
    let record = scratch.run("soak wh0802a static --rig model --applied --json").exits(0).json();
    assert_eq!(record["detected"]["inspection before"], "20261225-102332_WH0802A-NGG-CT");
    assert_eq!(check(&record, "electrical.supply_drift")["verdict"], "pass");
}

#[test]
#[ignore = "needs Python's jsonschema"]
fn records_meet_the_schema() {
    let scratch = Scratch::new();
    scratch.write("schema.json", lcdrig("schema").exits(0).stdout);
    let is_valid = |record: &str| {
        scratch.write("record.json", record);
        let program = "import json, jsonschema; jsonschema.validate(*(json.load(open(n)) for n in ['record.json', 'schema.json']))";
        std::process::Command::new("python3")
            .args(["-c", program])
            .current_dir(scratch.path())
            .output()
            .unwrap()
            .status
            .success()
    };
    assert!(is_valid(RECORD_1));
    assert!(is_valid(&lcdrig("run wh0802a --rig model --fault dot-dead=3,3 --json").stdout));
    assert!(is_valid(&lcdrig("run wh0802a --rig model --fault jig-vdd-gain=112% --json").stdout));
    assert!(!is_valid(&RECORD_1.replacen("\"fail\"", "\"bad\"", 1)));
}
