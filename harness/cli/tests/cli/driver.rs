//! `lcdrig driver`, with the example firmware on the second board.

use crate::{
    benches::is_rig_error,
    served::Served,
    support::{Scratch, check},
    transcript::Transcript,
};
use insta::assert_snapshot;
use serde_json::json;
use std::path::PathBuf;

const HELLO: &str = "driver hello.elf --module wh0802a --text Hello, --text bench!";

pub const EXAMPLES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../dut-firmware/example");

/// The examples lie beside a freshly built firmware, if one is named.
pub fn copy_examples(scratch: &Scratch) {
    let built = PathBuf::from(EXAMPLES).join("built");
    for name in std::fs::read_dir(&built).unwrap().map(|file| file.unwrap().file_name()) {
        let name = name.to_str().unwrap();
        let fresh = std::env::var_os("LCDRIG_FIRMWARE").map(|image| PathBuf::from(image).with_file_name(name));
        scratch.write(name, std::fs::read(fresh.filter(|path| path.exists()).unwrap_or(built.join(name))).unwrap());
    }
}

fn scratch() -> Scratch {
    let scratch = Scratch::new();
    copy_examples(&scratch);
    scratch
}

#[test]
fn the_example_passes_on_both_rigs() {
    for rig in ["emulated", "model"] {
        let record = scratch().run(&format!("{HELLO} --rig {rig} --json")).exits(0).json();
        assert_eq!(record["screen"]["text"], json!(["Hello,  ", "bench!  "]));
        assert_eq!((&record["verdict"], &record["complete"]), (&json!("pass"), &json!(true)));
        for id in ["function.bus_heard", "function.write_while_busy", "timing.strobe_width", "pixel.expected"] {
            assert_eq!(check(&record, id)["verdict"], "pass", "{id}");
        }
        // The crate holds each strobe for 2 ms, and sends 22 bytes in nibbles.
        assert!((check(&record, "timing.strobe_width")["value"].as_f64().unwrap() - 2e6).abs() < 5e3);
        assert_eq!(record["capture"]["cycles"], 44);
    }
}

#[test]
fn a_strobe_that_is_too_short_fails_that_check() {
    let record = scratch().run("driver hello-short-strobe.elf --module wh0802a --json").exits(1).json();
    let width = check(&record, "timing.strobe_width");
    assert!(width["verdict"] == "fail" && width["value"].as_f64() < width["min"].as_f64(), "{width}");
    assert_eq!(check(&record, "timing.data_hold")["verdict"], "pass");
}

#[test]
fn another_picture_or_a_silent_firmware_fails() {
    let transcript = &Transcript::default();
    let scratch = scratch();
    let line = "driver hello.elf --module wh0802a --rig model";
    let record = scratch.run(&format!("{line} --json --text Hello, --text bunch!")).exits(1).json();
    assert_eq!(check(&record, "pixel.expected")["value"], 1.0);
    scratch.run(&format!("{line} --expect all-off")).exits(1).noted(transcript);
    scratch.run(&format!("{line} --run-for 10ms")).exits(1).noted(transcript);
    assert_eq!(scratch.run(&format!("{line} --json")).exits(0).json()["complete"], false);
    // Another compiler lays the example out differently in flash, which moves its edges by a few cache misses.
    let times = regex_lite::Regex::new(r" +(\d+\.\d+ [mµ]s|worst at|spread)").unwrap();
    assert_snapshot!(times.replace_all(&transcript.to_string(), " [T]"));
}

#[test]
fn a_module_that_is_left_in_reset_gets_no_lcd_voltage() {
    let bench = Served::start("wg12864a");
    copy_examples(&bench.scratch);
    let line = "driver hello.elf --module wg12864a --expect all-off --run-for 200ms --rig rig.toml";
    let record = bench.scratch.run(&format!("{line} --json")).exits(1).json();
    assert_snapshot!(check(&record, "pixel.expected")["message"], @r#""the firmware left RST low, so the LCD voltage stayed off""#);
    assert!(record["screen"].is_null() && check(&record, "function.bus_heard")["verdict"] == "fail");
    let journal = bench.stop();
    let last_power_on = journal.iter().rposition(|(_, event)| event == "VDD on").unwrap();
    assert!(journal[last_power_on..].iter().all(|(_, event)| !event.starts_with("LCD")), "{journal:?}");
}

#[test]
fn the_second_board_is_reached_through_a_rig_file_and_leaves_later_runs_alone() {
    let transcript = &Transcript::default();
    let bench = Served::start("wh0802a");
    copy_examples(&bench.scratch);
    for line in [HELLO, "run wh0802a", HELLO] {
        bench.scratch.run(&format!("{line} --rig rig.toml")).exits(0);
    }
    for (from, to) in
        [("select = \"second\"", "select = \"rig\""), ("select = \"second\"", "select = \"second\"\nchip = \"RP9999\"")]
    {
        bench.scratch.write("wrong.toml", bench.text().replace(from, to));
        is_rig_error(bench.scratch.run(&format!("{HELLO} --rig wrong.toml --json")), &bench.scratch).noted(transcript);
    }
    bench.scratch.write("one.toml", bench.text().split("[second_board]").next().unwrap());
    is_rig_error(bench.scratch.run(&format!("{HELLO} --rig one.toml --json")), &bench.scratch).noted(transcript);
    bench.stop();
    assert_snapshot!(transcript);
}

#[test]
fn the_benchs_module_is_not_what_is_judged() {
    let transcript = &Transcript::default();
    let scratch = scratch();
    let broken = scratch.run(&format!("{HELLO} --rig model --fault data-stuck-high=7 --json"));
    is_rig_error(broken, &scratch).noted(transcript);
    scratch.run(&format!("{HELLO} --rig model --fault dot-dead=0,0")).exits(0);
    assert_snapshot!(transcript);
}

#[test]
fn bad_input_is_refused_before_the_rig_opens() {
    let transcript = &Transcript::default();
    let scratch = scratch();
    scratch.write("hello.uf2", "UF2\n");
    for line in [
        "absent.elf --module wh0802a",
        "hello.uf2 --module wh0802a",
        "hello.elf --module wh0802a --text 123456789",
        "hello.elf --module wg12864a --text x",
        "hello.elf --module wh0802a --run-for 2min",
    ] {
        scratch.run(&format!("driver {line}")).exits(2).noted(transcript);
    }
    assert!(scratch.records().is_empty());
    assert_snapshot!(transcript);
}
