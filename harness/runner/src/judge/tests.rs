//! Evidence made by hand, against the limits of the WG12864A's sheet.

use super::{meters, screen::Seen, section, timing};
use crate::evidence::{PressFault, Readout, SectionEvidence, Tally, Trace, Trial};
use lcdrig_protocol::{CLOCK_NS, Sample, pins::lane};
use lcdrig_record::{Check, Discrepancy, Observation, Stage, Verdict, Verdict::*};
use lcdrig_rig::{Shifters, jig::Draw};
use lcdrig_script::plan::{Expectation, Kind, Section, TimingCheck};
use lcdrig_spec::{Bitmap, CheckId, Measurement, Module, TimingRow, Unit, Window};
use lcdrig_vision::Reading;
use std::sync::LazyLock;

static MODULE: LazyLock<Module> = LazyLock::new(|| lcdrig_fixtures::module("wg12864a").unwrap());

fn within(id: CheckId, min: f64, max: f64) -> Check {
    Check::declare(&MODULE, id).with_window(Window { min: Some(min), max: Some(max) }, Unit::NONE)
}

fn tally(compared: u64, wrong: u64, unsure: u64) -> Tally {
    let mut tally = Tally::default();
    (tally.compared, tally.unsure) = (compared, unsure);
    tally.add_wrong(wrong, || Discrepancy::StrayAnswer { read: 0, place: "mine.lcd:1".into() });
    tally
}

fn outcome(check: Check) -> (Verdict, Option<Stage>) {
    (check.verdict, if let Some(Observation::Unmet(unmet)) = check.observation { unmet.during } else { None })
}

#[test]
fn a_count_passes_only_if_something_was_compared_and_nothing_is_in_doubt() {
    let verdict = |tally| section::count(Check::declare(&MODULE, CheckId::Data).counting("wrong"), &tally).verdict;
    let tallies = [tally(9, 0, 0), tally(0, 0, 0), tally(9, 0, 1), tally(9, 1, 0), tally(9, 1, 8)];
    assert_eq!(tallies.map(verdict), [Pass, Error, Inconclusive, Fail, Fail]);
}

#[test]
fn the_host_answers_for_an_input_level_and_the_module_for_an_output() {
    let judged = |id, volts: &[f64], wrong| {
        let check = within(id, 2.0, 5.0);
        let volts = volts.iter().map(|&volts| Measurement::new(volts, 0.05)).collect();
        let found = SectionEvidence { tally: tally(9, wrong, 0), volts, ..SectionEvidence::default() };
        outcome(section::judge(&Section::new(Kind::Check, Some(check.clone())), check, &found).unwrap())
    };
    assert_eq!(judged(CheckId::InputHigh, &[2.1], 0), (Pass, None));
    assert_eq!(judged(CheckId::InputHigh, &[2.1], 1), (Fail, Some(Stage::VoltageLimit)));
    assert_eq!(judged(CheckId::InputHigh, &[1.9], 1), (Error, None));
    assert_eq!(judged(CheckId::OutputHigh, &[4.0, 1.9, 4.0], 0), (Fail, None));
    assert_eq!(judged(CheckId::OutputHigh, &[4.0], 1), (Inconclusive, Some(Stage::Preparation)));
    assert_eq!(judged(CheckId::OutputHigh, &[4.0, f64::NAN], 0), (Error, None));
    assert_eq!(judged(CheckId::OutputHigh, &[], 0), (Error, None));
}

#[test]
fn a_strobe_at_its_limit_passes_only_if_the_trace_shows_it_there() {
    let judged = |width_ns: Option<u64>, wrong| {
        let strobes =
            width_ns.iter().flat_map(|width| (1..4).flat_map(move |n| [(n * 4000, lane::E_WR), (n * 4000 + width, 0)]));
        let sample = |(ns, strobe)| Sample {
            clock: ns / u64::from(CLOCK_NS),
            lanes: lane::RESET | lane::CS1 | strobe,
            opens_window: ns == 0,
        };
        let trace = Trace { samples: [(0, 0)].into_iter().chain(strobes).map(sample).collect(), ..Trace::default() };
        let found = SectionEvidence { tally: tally(3, wrong, 0), trace, ..SectionEvidence::default() };
        let wanted = TimingCheck { row: TimingRow::StrobeWidth, check: None, at_limit: true };
        let check = Check::declare(&MODULE, CheckId::StrobeWidth);
        outcome(timing::judge(&MODULE, &check, &wanted, &found, Shifters::SN74LVC8T245, None))
    };
    // The sheet asks for 450 ns, and the rig is sure of 13.
    assert_eq!(judged(Some(464), 0), (Pass, None));
    assert_eq!(judged(Some(464), 1), (Fail, Some(Stage::TimingLimit)));
    for astray in [Some(400), Some(456), Some(800), None] {
        assert_eq!(judged(astray, 0), (Error, None), "{astray:?}");
    }
}

#[test]
fn a_meter_is_judged_with_its_uncertainty_and_a_slow_edge_is_the_rigs_fault() {
    let verdict = |readout| meters::judge(within(CheckId::SupplyCurrent, 1.0, 5.0), &readout).verdict;
    let readouts = [4.0, 5.05, 6.0, f64::NAN].map(|value| Readout::Meter(Measurement::new(value, 0.1)));
    assert_eq!(readouts.map(verdict), [Pass, Inconclusive, Fail, Error]);
    assert_eq!(verdict(Readout::Edge(Measurement::new(6.0, 0.1))), Error);
    let presses = [true, false].map(|by_machine| Readout::PressFailed { fault: PressFault::AlwaysClosed, by_machine });
    assert_eq!(presses.map(verdict), [Fail, Inconclusive]);
}

#[test]
fn a_search_that_was_cut_off_cannot_pass() {
    let best = |contrasts: [f64; 3]| {
        let trial = |(volts, contrast)| Trial { set_volts: volts, volts: Measurement::exact(volts), contrast };
        let trials = [8.9, 9.0, 9.1].into_iter().zip(contrasts).map(trial).collect();
        meters::judge(within(CheckId::LcdVoltage, 8.5, 9.5), &Readout::Contrasts(trials)).verdict
    };
    assert_eq!([best([2.0, 3.0, 2.0]), best([1.0, 2.0, 3.0])], [Pass, Inconclusive]);

    let draw = |volts, ma| Draw { volts: Measurement::exact(volts), ma: Measurement::exact(ma) };
    let led = |last| {
        let steps = Readout::LedSteps { volts: 3.5, step_ma: 10.0, first: draw(3.0, 30.0), last };
        let check = meters::judge(within(CheckId::LedCurrent, 50.0, 100.0), &steps);
        (check.verdict, check.value)
    };
    assert_eq!(led([draw(3.4, 60.0), draw(3.6, 70.0)]), (Pass, Some(65.0)));
    assert_eq!(led([draw(3.3, 60.0), draw(3.4, 70.0)]), (Inconclusive, Some(80.0)));
}

#[test]
fn a_picture_leaves_out_bad_dots_and_doubts_unsure_ones() {
    let only = |column| Bitmap::from_fn(4, 1, |x, _| x == column);
    let counts = |unsure, bad| {
        let readings = [Reading { dots: only(1), unsure: only(unsure), confidence: Vec::new(), text: None }];
        let (seen, mut tally) =
            (Seen { module: &MODULE, golden: None, readings: &readings, bad_dots: &only(bad) }, Tally::default());
        let blank = Expectation::from(lcdrig_screens::ExpectedScreen::picture(only(9)));
        seen.compare(&blank, &"mine.lcd:1".into(), &mut tally);
        (tally.compared, tally.wrong, tally.unsure)
    };
    assert_eq!([counts(9, 9), counts(1, 9), counts(9, 1)], [(4, 1, 0), (4, 0, 1), (3, 0, 0)]);
}
