//! Scenarios, with the example firmware on the second board.

use crate::{
    driver::{EXAMPLES, copy_examples},
    served::Served,
    support::{Scratch, check, items},
    transcript::Transcript,
};
use insta::assert_snapshot;
use lcdrig_drivers::probe::ProbedBoard;
use lcdrig_rig::Link;
use lcdrig_runner::{Driver, Exercise, Suite, Unattended};
use lcdrig_sim::{
    bench::{BoardKind, Simulation},
    fault::{Fault, Kind},
};
use lcdrig_spec::{Source, Verdict};
use serde_json::{Value, json};
use std::{fs, path::Path, sync::LazyLock};

const MENU: &str = "--module wg12864a --scenario menu.lcd --json";
const SCREENS: [&str; 5] = ["pixel.home", "pixel.volume", "pixel.louder", "pixel.second_item", "pixel.message"];

/// What the example's own scenario leaves out. A reset forgets the volume, and a long press goes home.
const MORE: &str = r#"
let clock = box(96, 0, 32, 12)
wait 200ms
check pixel.back
  press select for 20ms
  turn knob, 5 each 12ms
  turn knob, -2 each 12ms
  wait 50ms
  expect picture "louder.png" except clock
end
check pixel.held
  hold next
  wait until picture "home.png" except clock
  release next
end
check pixel.restarted
  reset
  wait until picture "home.png" except clock within 300ms
end
check pixel.forgotten
  press select
  expect picture "volume.png" except clock
end
"#;

const HELLO: &str = "check pixel.hello\n  wait until text \"Hello,\", like(\"b*\") within 1s\nend\n";

/// The examples and the menu's files. `model.toml` is its rig file for the quicker rig.
fn furnish(scratch: &Scratch) {
    copy_examples(scratch);
    let menu = Path::new(EXAMPLES).join("menu");
    for file in fs::read_dir(&menu).unwrap().map(Result::unwrap).filter(|file| file.file_name() != "rig.toml") {
        fs::copy(file.path(), scratch.path().join(file.file_name())).unwrap();
    }
    let rig = fs::read_to_string(menu.join("rig.toml")).unwrap();
    scratch.write("model.toml", rig.replace("[simulated]", "[simulated]\nrig = \"model\""));
    scratch.write("more.lcd", MORE);
    scratch.write("hello.lcd", HELLO);
}

fn scratch() -> Scratch {
    let scratch = Scratch::new();
    furnish(&scratch);
    scratch
}

fn with_verdict<'a>(record: &'a Value, verdict: &str) -> Vec<&'a str> {
    let checks = items(&record["checks"]).iter().filter(|check| check["verdict"] == verdict);
    checks.map(|check| check["id"].as_str().unwrap()).collect()
}

/// The value and the uncertainty of a screen's response time.
fn response_ms(record: &Value, screen: &str) -> [f64; 2] {
    ["value", "uncertainty"].map(|key| check(record, &format!("timing.{screen}_response"))[key].as_f64().unwrap())
}

/// The good build's run, which was recorded.
static GOOD: LazyLock<(Scratch, Value)> = LazyLock::new(|| {
    let scratch = scratch();
    let record = scratch.run(&format!("driver menu.elf {MENU} --rig model.toml --record")).exits(0).json();
    (scratch, record)
});

/// Runs a build that has a mistake, and gives the record and the folder of its evidence.
fn failing(scratch: &Scratch, build: &str) -> (Value, std::path::PathBuf) {
    let record = scratch.run(&format!("driver menu-{build}.elf {MENU} --rig model.toml")).exits(1).json();
    (record, scratch.records()[0].with_file_name(""))
}

/// The dots of a picture that are black, as column and row.
fn black(path: &Path) -> Vec<[u32; 2]> {
    let picture = image::open(path).unwrap().into_rgba8();
    // The clock is in the title.
    let dots = picture.enumerate_pixels().filter(|(x, y, pixel)| pixel.0 == [0, 0, 0, 255] && (*x < 96 || *y >= 12));
    dots.map(|(x, y, _)| [x, y]).collect()
}

fn seen(record: &Value, folder: &Path, id: &str) -> Vec<[u32; 2]> {
    let screen = items(&record["screens"]).iter().find(|screen| screen["check"] == id).unwrap();
    assert!(folder.join(screen["difference"].as_str().unwrap()).exists());
    black(&folder.join(screen["seen"].as_str().unwrap()))
}

#[test]
fn the_menu_shows_its_five_screens_in_time() {
    let record = &GOOD.1;
    assert_eq!((&record["verdict"], &record["complete"]), (&json!("pass"), &json!(true)));
    for id in SCREENS.into_iter().chain(["function.bus_heard", "function.write_while_busy", "timing.strobe_width"]) {
        assert_eq!(check(record, id)["verdict"], "pass", "{id}");
    }
    let timed = check(record, "timing.volume_response");
    assert_eq!([&timed["verdict"], &timed["basis"], &timed["max"]], [&json!("pass"), &json!("house"), &json!(150.0)]);
    assert_snapshot!(timed["title"], @r#""From the press of select to the bus write that completes pixel.volume""#);
    assert_eq!(check(record, "timing.message_response")["verdict"], "info");
}

#[test]
fn a_label_that_is_one_dot_out_fails_its_screen_alone() {
    let scratch = scratch();
    let (record, folder) = failing(&scratch, "label-out");
    assert_eq!(with_verdict(&record, "fail"), ["pixel.message"]);
    assert_eq!(check(&record, "timing.message_response")["verdict"], "skipped");
    let moved = |[x, y]: [u32; 2]| [x + u32::from((22..32).contains(&y)), y];
    let expected: Vec<_> = black(&scratch.path().join("message.png")).into_iter().map(moved).collect();
    assert_eq!(seen(&record, &folder, "pixel.message"), expected);
}

#[test]
fn a_dead_button_fails_from_its_first_press_on() {
    let scratch = scratch();
    let (record, folder) = failing(&scratch, "dead-button");
    assert_eq!(with_verdict(&record, "fail"), SCREENS[3..]);
    assert_eq!(seen(&record, &folder, "pixel.second_item"), black(&scratch.path().join("home.png")));
}

#[test]
fn a_slow_redraw_fails_the_response_time_by_what_it_adds() {
    let (record, _) = failing(&scratch(), "slow-redraw");
    assert_eq!(with_verdict(&record, "fail"), ["timing.volume_response"]);
    let ([slow, its_doubt], [good, doubt]) = (response_ms(&record, "home"), response_ms(&GOOD.1, "home"));
    // That build sleeps for 150 ticks of a millisecond, of which the first may be short.
    assert!((slow - good - 150.0).abs() <= its_doubt + doubt + 1.0 && doubt < 4.0, "{slow} and {good} ± {doubt}");
}

#[test]
fn a_recorded_scenario_is_replayed() {
    let (scratch, recorded) = &*GOOD;
    let tape = scratch.records()[0].with_file_name("conversation.zip");
    let replay = |elf: &str| scratch.run(&format!("driver {elf} {MENU} --out replays --rig {}", tape.display()));
    assert_eq!(replay("menu.elf").exits(0).json()["checks"], recorded["checks"]);
    replay("menu-label-out.elf").exits(4);
    assert!(scratch.run("replay lcdrig-runs").exits(2).stderr.contains("--rig"));
}

#[test]
fn every_input_works_on_the_starter_board_and_with_no_camera() {
    let line = "driver menu.elf --module wg12864a --scenario more.lcd --rig model.toml --starter --no-camera --json";
    let record = scratch().run(line).exits(0).json();
    assert_eq!(items(&record["screens"]).len(), 4);
    assert!(record["detected"]["screens"].is_string() && record["screen"].is_null());
    // The firmware goes home after 500 ms, and a redraw takes under 150.
    assert!((500.0..650.0).contains(&response_ms(&record, "held")[0]));
}

/// The served bench has the jig's header on GP17 to GP22, and its rig file names the serial port.
#[test]
fn a_real_rig_file_works_the_inputs_and_a_reset_never_meets_the_lcd_voltage() {
    let bench = Served::start("wg12864a");
    furnish(&bench.scratch);
    bench.scratch.write("wired.toml", bench.text() + "[inputs.buttons]\nnext = 1\nselect = 2\n");
    let steps = "let clock = box(96, 0, 32, 12)\n\
        check pixel.message\n wait 200ms\n send \"Hello, bench!\"\n press next\n press select\n\
        wait until picture \"message.png\" except clock\nend\n\
        check pixel.home\n reset\n wait until picture \"home.png\" except clock\nend\n";
    bench.scratch.write("short.lcd", steps);
    bench.scratch.run("driver menu.elf --module wg12864a --scenario short.lcd --rig wired.toml").exits(0);
    // The journal is searched for breaches as it is read.
    let journal = bench.stop();
    let of_firmware = journal.iter().rev().map(|(_, event)| event).take_while(|&event| event != "VDD on");
    assert_eq!(of_firmware.filter(|&event| event == "LCD voltage on").count(), 2, "{journal:?}");
}

#[test]
fn a_simulated_rig_takes_the_firmwares_own_pins() {
    let scratch = scratch();
    let pins = |db4, db5| {
        let lines =
            format!("DB4 = \"GP{db4}\"\nDB5 = \"GP{db5}\"\nDB6 = \"GP8\"\nDB7 = \"GP9\"\nRS = \"GP10\"\nE = \"GP12\"");
        scratch.write(
            "own.toml",
            format!("format = 1\n[simulated]\nrig = \"model\"\n[simulated.pins]\n{lines}\nRW = \"low\"\n"),
        );
        scratch.run("driver hello.elf --module wh0802a --scenario hello.lcd --rig own.toml --json")
    };
    let record = pins(6, 7).exits(0).json();
    assert_eq!(check(&record, "timing.hello_response")["verdict"], "pass");
    scratch.write("hello.lcd", HELLO.replace("within 1s", "timeout 400ms"));
    assert!(with_verdict(&pins(7, 6).exits(1).json(), "fail").contains(&"pixel.hello"));
}

#[test]
fn a_screen_that_was_there_already_has_no_response_time() {
    let scratch = scratch();
    let wait = "wait until picture \"home.png\" except box(96, 0, 32, 12) within 50ms timeout 60ms";
    scratch.write("menu.lcd", format!("check pixel.home\n wait 200ms\n turn knob, 1\n {wait}\nend\n"));
    let record = scratch.run(&format!("driver menu.elf {MENU} --rig model.toml --no-camera")).exits(3).json();
    assert_eq!(with_verdict(&record, "inconclusive"), ["timing.home_response"]);
}

#[test]
fn a_controller_that_does_not_scan_gets_no_lcd_voltage() {
    let scratch = scratch();
    scratch.write("blank.lcd", "check pixel.blank\n wait 80ms\n expect picture all_off\nend\n");
    let message = |options: &str| {
        let record = scratch.run(&format!("driver hello.elf --scenario blank.lcd --json {options}")).exits(1).json();
        assert!(record["screen"].is_null());
        check(&record, "pixel.blank")["message"].clone()
    };
    assert_snapshot!(message("--module wg12864a --rig model"), @r#""the firmware left RST low, so the LCD voltage stayed off""#);
    // An RA8835 scans only after SYSTEM SET, and these wires carry other bytes.
    let pins = "DB0 = \"GP6\"\nRS = \"GP10\"\nWR = \"GP12\"\nCS = \"low\"\nRESET = \"high\"\n";
    scratch.write("own.toml", format!("format = 1\n[simulated]\nrig = \"model\"\n[simulated.pins]\n{pins}"));
    assert_snapshot!(message("--module wg320240b0 --rig own.toml --no-camera"), @r#""the firmware did not set the module up, so the LCD voltage stayed off""#);
}

#[test]
fn a_line_of_the_header_that_stays_high_is_no_dead_button() {
    let module = lcdrig_fixtures::module("wg12864a").unwrap();
    let stuck = Fault::parse_among("jig-part-broken=button-stuck", &module, &Vec::from_iter(Kind::of_jig())).unwrap();
    let simulation = Simulation { faults: vec![stuck], ..Simulation::new(BoardKind::Model, 1) };
    let bench = simulation.bench(&module);
    let mut rig = bench.rig(Link::open(bench.board.port()).unwrap()).unwrap();
    rig.camera = None;
    rig.second_board = Some(Box::new(ProbedBoard::pico(bench.second_board())));
    rig.input_wiring.buttons.insert("third".into(), 3);

    let script = Source::new("stuck.lcd", "check pixel.blank\n press third\n expect picture all_on\nend\n");
    let exercise = Exercise::Scenario(Suite::scenario(&module, &script).unwrap());
    let elf = fs::read(Path::new(EXAMPLES).join("built/menu.elf")).unwrap().into();
    let suite = Suite::for_driver(&module, Driver { elf, exercise }, Vec::new()).unwrap();
    let record = suite.run(&mut rig, suite.record(), &Unattended).record;
    assert!(record.verdict == Verdict::Error && record.checks.iter().all(|check| check.verdict == Verdict::Skipped));
    assert_snapshot!(record.problem.unwrap().message, @"button 3 does not go low");
}

#[test]
fn mistakes_are_refused_at_their_lines_before_the_rig_opens() {
    let (transcript, scratch) = (&Transcript::default(), scratch());
    let refused = |line: &str| scratch.run(line).exits(2).noted(transcript);
    let line = "driver menu.elf --module wg12864a --scenario bad.lcd --rig";
    for body in [
        "press nxet",
        "turn select, 1",
        "command 0x3F",
        "display_on",
        "release next",
        "expect status 0",
        "wait until picture all_on within 1s timeout 1s",
        "expect picture all_on",
    ] {
        scratch.write("bad.lcd", format!("check pixel.blank\n  {body}\n  expect picture all_off\nend\n"));
        refused(&format!("{line} model.toml"));
    }
    for script in
        ["press next", "check pixel.dots\nend", "check function.menu\nend", "check pixel.menu\nend", "glass\nend"]
    {
        scratch.write("bad.lcd", format!("{script}\n"));
        refused(&format!("{line} model.toml"));
    }
    scratch.write("bad.lcd", "send \"go\"\ncheck pixel.blank\n  expect picture all_off\nend\n");
    refused(&format!("{line} model"));
    refused("script bad.lcd --module wg12864a");
    for sections in [
        "[simulated]\n[inputs.buttons]\nnext = 1",
        "[simulated]\n[inputs.buttons]\nnext = \"GP5\"",
        "[simulated]\n[inputs.serial]\npath = \"GP21\"",
        "[simulated.pins]\nRS = \"GP1\"\nE = \"GP1\"",
        "[port]\npath = \"absent\"\n[inputs.buttons]\nnext = \"GP17\"",
        "[port]\npath = \"absent\"\n[inputs]\nbuttons = { next = 2 }\nencoders.knob = { a = 1, b = 2 }",
    ] {
        scratch.write("bad.toml", format!("format = 1\n{sections}\n"));
        refused(&format!("{line} bad.toml"));
    }
    assert!(scratch.records().is_empty());
    assert_snapshot!(transcript);
}
