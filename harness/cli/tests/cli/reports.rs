//! Reports, read back by other people's parsers.

use crate::{
    lots::AWKWARD,
    support::{Ran, Scratch},
    transcript::Transcript,
};
use insta::assert_snapshot;

#[test]
fn junit_has_a_case_for_each_check_and_shows_what_failed() {
    let transcript = &Transcript::default();
    let scratch = Scratch::new();
    let ran = scratch.run("run wg12864a --rig model --fault read-delay=400ns --json --junit results/bench.xml");
    let record = ran.exits(1).json();
    let xml = std::fs::read_to_string(scratch.path().join("results/bench.xml")).unwrap();
    let checks = record["checks"].as_array().unwrap();
    let with = |verdict: &str| checks.iter().filter(|check| check["verdict"] == verdict).count();
    let counts = ["<testcase ", "<failure ", "<skipped "].map(|tag| xml.matches(tag).count());
    assert_eq!(counts, [checks.len(), with("fail") + with("inconclusive"), with("skipped")]);
    assert!(xml.contains("(simulated)") && xml.contains("limit at most 320 ns"), "{xml}");
    scratch.run("run wh0802a --rig model --junit results").exits(4).noted(transcript);
    assert_snapshot!(transcript);
}

/// A closed lot of two, in which every name and note is awkward, and the first unit has failed.
fn awkward_lot() -> Scratch {
    let scratch = Scratch::new();
    let open = "lot open wh0802a --size 2 --every-unit --simulated --supplier";
    let field = &format!("<img src>={AWKWARD}");
    let texts = [AWKWARD, "--date-code", AWKWARD, "--note", AWKWARD, "--by", AWKWARD, "--field", field];
    scratch.run_with(open, &texts).exits(0);
    scratch.inspect(AWKWARD, "--fault dot-dead=3,3").exits(1);
    scratch.inspect("0017", "").exits(0);
    scratch.run_with("lot checklist 1 --all-met --note", &[AWKWARD]).exits(0);
    scratch.run_with("lot waive 1 --unmeasured --by Ann --reason", &[AWKWARD]).exits(0);
    scratch.run("lot close 1").exits(0);
    scratch
}

#[test]
fn awkward_text_stays_text_in_pages_and_file_names() {
    let transcript = &Transcript::default();
    let scratch = awkward_lot();
    let unit = scratch.run_with("report lot 1", &[AWKWARD]);
    for page in [scratch.run("report lot 1"), scratch.run("report trends"), unit].map(|ran| ran.exits(0).stdout) {
        assert!(page.contains("=1+1&lt;img src=x&gt;&quot;") && page.contains("液晶"), "{page}");
        assert!(
            !page.contains("<img src=x")
                && !page.contains("<img src>")
                && !page.contains("<script")
                && !page.contains("href="),
            "{page}"
        );
        assert!(page.contains("No physical module was tested"));
    }
    assert_eq!(scratch.records().len(), 2);
    scratch.run("report lot 1 -o lot.pdf").exits(2).noted(transcript);
    scratch.run("report unit lcdrig-runs").exits(2).noted(transcript);
    scratch.run("report trends --supplier nobody").exits(2).noted(transcript);
    assert_snapshot!(transcript);
}

#[test]
#[ignore = "needs Python's openpyxl"]
fn the_workbook_the_csv_and_the_junit_file_hold_the_right_values() {
    let scratch = awkward_lot();
    for line in ["lot 1 -o lot.xlsx", "lot 1 -o lot.csv", "lot 1 -o lot.xml", "unit lcdrig-runs -o units.xml"] {
        scratch.run(&format!("report {line}")).exits(0);
    }
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/python/read_reports.py");
    let mut python = std::process::Command::new("python3");
    Ran::of(python.args([script, AWKWARD]).current_dir(scratch.path())).exits(0);
}
