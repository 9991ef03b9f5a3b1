//! `lcdrig script`

use crate::support::{Ran, Scratch, check, lcdrig};

fn run(module: &str, script: &str, options: &str) -> Ran {
    let scratch = Scratch::new();
    scratch.write("mine.lcd", script);
    let ran = scratch.run(&format!("script mine.lcd --module {module} --rig model {options}"));
    assert_eq!(scratch.records().is_empty(), ran.code == 2, "{ran:?}");
    ran
}

#[test]
fn a_copy_of_the_suite_makes_the_same_checks() {
    let copy = run("wg12864a", &lcdrig("modules wg12864a --print suite").stdout, "--json").exits(0).json();
    assert_eq!(copy["checks"], lcdrig("run wg12864a --rig model --json").json()["checks"]);
}

#[test]
fn a_mistake_is_shown_with_its_line_and_column() {
    for (script, place, complaint) in [
        ("start\n  set_pgae 1\n", "2:3", "did you mean `set_page`"),
        ("start\nset_page 8\n", "2:10", "0 to 7"),
        ("start\ndata 0x100\n", "2:6", "a byte"),
        ("start\nwait 40\n", "2:6", "with its unit"),
        ("start\nfor x in 1..3\n", "2:1", "has no `end`"),
        ("start\nexpect data 1 mask 0\n", "2:20", "1 to 255"),
        ("start\nreset low\nlcd on\n", "3:1", "DC harms the glass"),
        ("check function.mine\n  start\nend\n", "scripts/", "cannot stand inside"),
        ("format 2\n", "1:8", "update lcdrig"),
    ] {
        let ran = run("wg12864a", script, "").exits(2).says(complaint);
        assert!(ran.stderr.contains(&format!("mine.lcd:{place}")) || place == "scripts/", "{}", ran.stderr);
    }
}

#[test]
fn a_script_that_checks_nothing_is_refused() {
    for script in ["", "# only words\n", "start\ndata 1, 2\n", "start\nif 1 == 2\n expect data 1\nend\n"] {
        run("wg12864a", script, "").exits(2).says("checks nothing");
    }
    run("wg12864a", "start\ncheck function.mine\n data 1\nend\n", "").exits(2).says("could never fail");
}

#[test]
fn each_kind_of_expectation_can_hold_and_can_fail() {
    let written = "start\nclear_display\ndata \"Hello\"\n";
    for (holds, fails, complaint) in [
        (
            "ddram_address 0\nexpect data \"He\"",
            "ddram_address 0\nexpect data \"Ha\"",
            "read 0x65 for 0x61 at mine.lcd:5",
        ),
        ("poll status 0x05", "poll status 0x06", "never became 0x06"),
        ("expect text \"Hello\"", "expect text \"Hullo\"", "reads \"Hello   \""),
        ("expect ink box(0, 0, 5, 8)", "expect ink box(0, 8, 5, 8)", "is blank"),
        (
            "draw checker\nexpect picture checker",
            "draw checker\nexpect picture checker ^ box(7, 3, 1, 1)",
            "column 7, row 3",
        ),
    ] {
        run("wh0802a", &format!("{written}{holds}\n"), "").exits(0);
        let record = run("wh0802a", &format!("{written}{fails}\n"), "--json").exits(1).json();
        let message = &check(&record, "function.script")["message"];
        assert!(message.as_str().unwrap().contains(complaint), "{message}");
    }
}

#[test]
fn a_timing_is_what_the_pins_did() {
    let script = |width| {
        format!(
            "start\ncheck timing.strobe_width\n pace off\n timing strobe_width {width}\n data 1\n expect trace strobe_width\nend\n"
        )
    };
    let record = run("wg12864a", &script("800ns"), "--json").exits(0).json();
    assert_eq!(check(&record, "timing.strobe_width")["value"], 800.0);
    // The host broke the promise, so the module is not to blame.
    run("wg12864a", &script("300ns"), "").exits(4).says("the rig drove the bus outside this limit");
}

#[test]
fn a_strobe_that_is_too_short_loses_the_write() {
    let script = |width| {
        format!(
            "start\nmove_to 0, 0\npace off\nwait 100us\ntiming strobe_width {width}\ndata 0x5A\ntiming default\npace_by_status\nread_from 0, 0\nexpect data 0x5A\n"
        )
    };
    run("wg12864a", &script("limit"), "").exits(0);
    run("wg12864a", &script("40ns"), "").exits(1);
}
