//! A team's own measurements, and `--also`. The programs are `sh` and `cat`, and the meter is a socket of the test's.

use crate::{
    support::{Scratch, check, items, sample},
    terminal::Terminal,
    transcript::Transcript,
};
use insta::assert_snapshot;
use serde_json::{Value, json};
use std::{
    fs,
    io::{BufRead, BufReader, Write},
    net::TcpListener,
};

const RAIL: &str = "check electrical.rail \"The carrier's rail\"\n source \"Drawing 114\"\n \
                    expect instrument \"dmm\", \"dc_volts\" min 3200mV max 3400mV uncertainty 1mV\nend\n";
const HEIGHT: &str =
    "check cosmetic.height\n aql 0.65\n expect program \"gauge\" min 8.9mm max 9.3mm uncertainty 0.02mm\nend\n";
const ASKED: &str = "check manual.mass\n expect number \"Weigh it.\" min 12g max 14g uncertainty 0.1g\nend\n\
                     check manual.foil\n aql 2.5\n expect no \"Is the foil torn?\"\nend\n";
const LOT: &str = "lot open wh0802a --supplier S --size 3 --every-unit --simulated";

/// A simulated rig whose meter answers with the file `volts`, and whose gauge runs the file `gauge`.
fn bench(script: &str) -> Scratch {
    let (scratch, listener) = (Scratch::new(), TcpListener::bind("127.0.0.1:0").unwrap());
    let (volts, address) = (scratch.write("volts", "+3.30120000E+00"), listener.local_addr().unwrap());
    std::thread::spawn(move || {
        for stream in listener.incoming().flatten() {
            for line in BufReader::new(&stream).lines().map_while(Result::ok) {
                let answer = match line.as_str() {
                    "*IDN?" => "Keysight Technologies,34461A,1,A".into(),
                    "SYST:ERR?" => "+0,\"No error\"".into(),
                    "MEAS:VOLT:DC?" => fs::read_to_string(&volts).unwrap(),
                    _ => continue,
                };
                (&stream).write_all(format!("{answer}\n").as_bytes()).unwrap();
            }
        }
    });
    let meter = format!("[meters.dmm]\nprofile = 'keysight-3446x'\npath = 'socket://{address}'\n");
    let gauge = "[programs.gauge]\ncommand = ['sh', 'gauge', '$HOME; false']\ntimeout = '60 s'\n";
    scratch.write("rig.toml", format!("format = 1\n[simulated]\nrig = 'model'\n{meter}{gauge}"));
    scratch.write("gauge", "echo \"$1|$LCDRIG_PART|$LCDRIG_SERIAL|$LCDRIG_CHECK\" > told; echo 9.1");
    scratch.write("team.lcd", script);
    scratch
}

fn fields(check: &Value, names: &str) -> Value {
    names.split(' ').map(|name| check[name].clone()).collect()
}

#[test]
fn readings_go_through_the_decision_rule_and_are_replayed() {
    let scratch = bench("start\nuse \"both.lcd\"\n");
    scratch.write("both.lcd", [RAIL, HEIGHT].concat());
    let line = "run wh0802a --also team.lcd --rig rig.toml --serial A1 --json";
    let record = scratch.run(&format!("{line} --record")).exits(0).json();
    // The profile's 0.005 % of the reading and 0.0035 % of the 10 V range, and the script's 1 mV.
    assert_eq!(
        fields(check(&record, "electrical.rail"), "value uncertainty unit min source basis aql"),
        json!([3301.2, 1.6, "mV", 3200.0, "Drawing 114", "house", 0.65])
    );
    assert_eq!(
        fields(check(&record, "cosmetic.height"), "value uncertainty source aql origin"),
        json!([9.1, 0.02, "both.lcd", 0.65, { "kind": "program", "name": "gauge" }])
    );
    assert_eq!(fields(check(&record, "function.data"), "basis own"), json!(["sheet", null]));
    let told = fs::read_to_string(scratch.path().join("told")).unwrap();
    assert_eq!(told, "$HOME; false|WH0802A-NGG-CT|A1|cosmetic.height\n");

    let recorded = scratch.records().remove(0);
    for (printed, code) in [("9.29", 3), ("9330 um", 1)] {
        scratch.write("gauge", format!("echo {printed}"));
        scratch.run(&format!("{line} height")).exits(code);
    }
    let causes = scratch.run("diagnose --from lcdrig-runs --json").exits(1).json()["diagnoses"].clone();
    assert!(matches!(items(&causes), [only] if only["cause"] == "unknown"), "{causes}");
    ["both.lcd", "team.lcd", "gauge"].iter().for_each(|file| fs::remove_file(scratch.path().join(file)).unwrap());
    let again = scratch.run(&format!("replay {} --json", recorded.display())).exits(0).json();
    assert_eq!(again["checks"], record["checks"]);
}

#[test]
fn a_meter_or_a_program_that_fails_is_a_rig_error() {
    let (scratch, transcript) = (bench(&["start\n", RAIL, HEIGHT].concat()), &Transcript::default());
    let run = || scratch.run("script team.lcd --module wh0802a --rig rig.toml").exits(4).noted(transcript);
    for program in ["echo 9.1; echo no probe >&2; exit 3", "true", "echo NaN", "echo 9,1", "echo 9.9E37", "yes 9.1"] {
        scratch.write("gauge", program);
        run();
    }
    let rig = fs::read_to_string(scratch.path().join("rig.toml")).unwrap();
    scratch.write("gauge", "echo 9.1; sleep 600");
    for (old, new) in [("60 s", "50 ms"), ("'sh', ", "'./missing', ")] {
        scratch.write("rig.toml", rig.replace(old, new));
        run();
    }
    scratch.write("volts", "-9.90000000E+37");
    run();
    assert_snapshot!(transcript);
}

#[test]
fn a_reading_that_cannot_be_taken_is_no_pass() {
    let others =
        [("electrical.amps", "\"dmm\", \"dc_volts\" max 9mA"), ("electrical.set", "\"dmm\", \"VOLT 30;*OPC?\" max 1V")];
    let others = others.map(|(id, rest)| format!("check {id}\n expect instrument {rest}\nend\n")).concat();
    let elsewhere = [RAIL.replace("dmm", "other"), HEIGHT.replace("gauge", "true")].concat();
    let (scratch, transcript) = (bench(&["start\n", &elsewhere, &others, ASKED].concat()), &Transcript::default());
    scratch.run("script team.lcd --module wh0802a --rig rig.toml").exits(3).noted(transcript);
    scratch.run("script team.lcd --module wh0802a --rig rig.toml --require cosmetic.height").exits(4);
    assert_snapshot!(transcript);
}

#[test]
fn a_mistake_in_the_script_or_the_rig_file_is_named() {
    let (scratch, transcript) = (bench(HEIGHT), &Transcript::default());
    let rig = fs::read_to_string(scratch.path().join("rig.toml")).unwrap();
    for (old, new) in [("keysight-3446x", "rigol-dp800"), ("meters.dmm", "meters.chamber")] {
        scratch.write("rig.toml", rig.replace(old, new).replace(&rig[rig.find("socket").unwrap()..], "socket://a:1'"));
        scratch.run("run wh0802a --also team.lcd --rig rig.toml").exits(2).noted(transcript);
    }
    let in_check = [
        "expect program \"a\" uncertainty 1mm",
        "expect program \"a\" max 9mm",
        "expect program \"a\" min 9mm max 8mm uncertainty 0",
        "expect program \"a\" min 900um max 8mm uncertainty 0",
        "expect program \"a\" max 9mm uncertainty 1",
        "expect yes \"A?\"\n expect yes \"B?\"",
        "expect text \"A\"\n expect yes \"B?\"",
        "aql 1.0",
        "expect status 0\n expect trace read_delay max 100ns",
    ];
    let whole = ["check function.data\nend", "check function.march\nend", "measure vee", "expect yes \"A?\"", "start"];
    for script in
        in_check.map(|body| format!("check manual.a\n {body}\nend")).into_iter().chain(whole.map(String::from))
    {
        scratch.write("team.lcd", script);
        scratch.run("run wh0802a --also team.lcd --list").exits(2).noted(transcript);
    }
    assert_snapshot!(transcript);
}

#[test]
fn no_sheet_answers_for_a_scripts_own_check() {
    let traced = "check timing.quick\n pace off\n expect status 0 mask 0x80\n expect trace read_delay max 1ns\nend\n";
    let scratch =
        bench(&format!("expect status 0 mask 0x80\ncheck function.data_2\n expect status 0xFF\nend\n{traced}"));
    scratch.run(&format!("{LOT} --also team.lcd")).exits(0);
    let record = scratch.run("lot test 1 A1 --rig model --json").exits(1).json();
    for (id, verdict) in [("function.script", "pass"), ("function.data_2", "fail"), ("timing.quick", "fail")] {
        assert_eq!(fields(check(&record, id), "verdict basis source"), json!([verdict, "house", "team.lcd"]), "{id}");
    }
    assert_eq!(fields(check(&record, "timing.quick"), "max unit"), json!([1.0, "ns"]));
    assert_eq!(fields(check(&record, "timing.read_delay"), "verdict basis"), json!(["pass", "sheet"]));
    // Its id starts as that of a check of the contacts does, which would earn the unit a second try.
    assert_eq!(scratch.lot("1")["units"][0]["result"], "fail");
}

#[test]
fn a_person_at_a_terminal_answers() {
    let scratch = bench(ASKED);
    let mut terminal =
        Terminal::run(&scratch, "run wh0802a manual --also team.lcd --rig model --by Ana --serial 13 --record");
    for answer in ["", "13", "12,500", "131", "13,11\x7f", "maybe", "y"] {
        terminal.shows(&["or `skip`: "]);
        terminal.types(&format!("{answer}\n"));
    }
    let shown = terminal.exits(1);
    let hints: Vec<&str> = shown.lines().filter_map(|line| Some(line.split_once("Not taken: ")?.1)).collect();
    assert_eq!(hints.len(), 5);
    assert_snapshot!(hints.join("\n"));
    let record = crate::support::read_json(&scratch.records()[0]);
    let origin = json!({ "kind": "number", "question": "Weigh it.", "by": "Ana" });
    assert_eq!(fields(check(&record, "manual.mass"), "verdict value origin"), json!(["pass", 13.1, origin]));
    assert_eq!(fields(check(&record, "manual.foil"), "verdict aql"), json!(["fail", 2.5]));
    assert_eq!(scratch.run("replay lcdrig-runs --out again --json").exits(1).json()["checks"], record["checks"]);
}

#[test]
fn a_lot_keeps_its_script_and_takes_no_run_without_it() {
    let script =
        "use \"height.lcd\"\ncheck function.hi\n clear_display\n data \"Hi\"\n expect picture \"hi.png\"\nend\n";
    let (scratch, transcript) = (bench(script), &Transcript::default());
    scratch.write("height.lcd", HEIGHT);
    scratch.run(&format!("{LOT} --also team.lcd")).exits(2).noted(transcript);
    scratch.run("run wh0802a function.hi --also team.lcd --rig model --update --out first");
    scratch.run(&format!("{LOT} --also team.lcd")).exits(0).noted(transcript);
    scratch.run(LOT).exits(0);
    scratch.write("height.lcd", HEIGHT.replace("9.3mm", "99mm"));
    scratch.write("gauge", "echo 9.5");
    for (options, out) in [("--also team.lcd", "edited"), ("", "plain")] {
        scratch.run(&format!("run wh0802a --rig rig.toml --serial A2 --out {out} {options}")).exits(0);
        scratch.run(&format!("lot import 1 {out}")).exits(2).noted(transcript);
    }
    scratch.run("lot import 2 edited").exits(2).noted(transcript);
    ["height.lcd", "team.lcd", "hi.png"].iter().for_each(|file| fs::remove_file(scratch.path().join(file)).unwrap());

    scratch.run("lot backup copy.db").exits(0);
    scratch.run("lot restore copy.db --db other.db").exits(0);
    scratch.run("lot test 1 A1 --rig rig.toml --db other.db").exits(1).noted(transcript);
    scratch.run("lot module 1 own.toml").exits(0).noted(transcript);
    scratch.run("run own.toml --also own.also/team.lcd --rig rig.toml --serial A2 --out own").exits(1);
    scratch.run("lot import 1 own").exits(0);
    // A retest takes no failure back.
    scratch.write("gauge", "echo 9.1");
    scratch.run("lot test 1 A2 --retest --rig rig.toml").exits(0);
    assert_eq!(scratch.lot("1")["units"][0]["failures"][0]["key"], "cosmetic.height");
    scratch.run("lot verify").exits(0);
    assert_snapshot!(transcript);
}

#[test]
fn a_unit_that_missed_the_teams_check_is_in_doubt_until_a_retest() {
    let scratch = bench(&format!("{HEIGHT}check function.logo\n draw checker\n expect picture checker\nend\n"));
    scratch.run(&format!("{LOT} --also team.lcd")).exits(0);
    scratch.run("lot test 1 A1 --rig model --no-camera").exits(3);
    scratch.run("lot checklist 1 A1 --all-met").exits(0);
    let keys = |unit: usize, list: &str| -> Value {
        scratch.lot("1")["units"][unit][list].as_array().unwrap().iter().map(|it| it["key"].clone()).collect()
    };
    assert_eq!(keys(0, "doubts"), json!(["cosmetic.height", "function.logo"]));
    scratch.run("lot test 1 A1 --retest --rig rig.toml").exits(0);
    assert_eq!(scratch.lot("1")["units"][0]["result"], "pass");

    // A program that breaks casts no doubt on what the suite had found.
    scratch.write("gauge", "exit 1");
    scratch.run("lot test 1 A2 --rig rig.toml --fault read-delay=130ns").exits(4);
    assert_eq!([keys(1, "failures"), keys(1, "doubts")], [json!(["timing.read_delay"]), json!([])]);
}

#[test]
fn a_lot_with_a_script_of_entry_format_3_still_opens() {
    let scratch = bench("");
    fs::copy(sample("lot-with-script-3.db"), scratch.path().join("lcdrig.db")).unwrap();
    let record = scratch.run("lot test 1 A1 --rig rig.toml --json").exits(0).json();
    assert_eq!(check(&record, "cosmetic.height")["max"], 9.3);
}
