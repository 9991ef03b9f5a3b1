//! Bad usage and input.

use crate::support::{Scratch, lcdrig};

#[test]
fn an_unknown_module_is_named() {
    lcdrig("run wg999").exits(2).says("unknown module `wg999`").says("WG12864A-TFH-N");
    lcdrig("faults wg1").exits(2).says("several modules");
}

#[test]
fn a_bad_fault_is_named() {
    lcdrig("run wg12864a --fault data-brige=1,2").exits(2).says("did you mean `data-bridge`");
    lcdrig("run wg12864a --fault dot-dead=128,0").exits(2).says("COLUMN is 0 to 127");
    lcdrig("run wg12864a --fault read-delay=NaNns").exits(2).says("read-delay=NaNns");
}

#[test]
fn a_filter_that_matches_nothing_is_refused() {
    lcdrig("run wg12864a timing.read_dely").exits(2).says("matches no check").says("did you mean `timing.read_delay`");
}

#[test]
fn a_run_whose_checks_are_all_skipped_does_not_pass() {
    lcdrig("run wh0802a timing.read_hold --rig model").exits(4).says("can make none of the checks");
}

#[test]
fn an_output_folder_that_cannot_be_made_is_named() {
    let scratch = Scratch::new();
    scratch.write("taken", "");
    scratch.run("run wg12864a --out taken/runs").exits(4).says("cannot write taken/runs");
}

#[test]
fn options_of_a_simulated_rig_are_refused_on_another() {
    lcdrig("run wg12864a --rig bench.toml --fault data-open=1").exits(2).says("for a simulated rig");
    lcdrig("run wg12864a --rig emulatd").exits(2).says("cannot read the rig file emulatd");
}

#[test]
fn a_waiver_for_no_check_is_refused() {
    lcdrig("run wg12864a --allow-inconclusive timing.cycel").exits(2).says("did you mean `timing.cycle`");
}
