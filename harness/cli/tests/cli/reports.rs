//! Reports, read back by other people's parsers.

use crate::support::Scratch;

#[test]
fn junit_has_a_case_for_each_check_and_shows_what_failed() {
    let scratch = Scratch::new();
    let ran = scratch.run("run wg12864a --rig model --fault read-delay=400ns --json --junit results/bench.xml");
    let record = ran.exits(1).json();
    let xml = std::fs::read_to_string(scratch.path().join("results/bench.xml")).unwrap();
    let checks = record["checks"].as_array().unwrap();
    let with = |verdict: &str| checks.iter().filter(|check| check["verdict"] == verdict).count();
    let counts = ["<testcase ", "<failure ", "<skipped "].map(|tag| xml.matches(tag).count());
    assert_eq!(counts, [checks.len(), with("fail") + with("inconclusive"), with("skipped")]);
    assert!(xml.contains("(simulated)") && xml.contains("limit at most 320 ns"), "{xml}");
    scratch.run("run wh0802a --rig model --junit results").exits(4).says("cannot write results");
}
