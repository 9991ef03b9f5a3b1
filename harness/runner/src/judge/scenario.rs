//! The screens of a firmware that could not be looked at, and the time that the others took to come.

use crate::evidence::{Response, Unlit};
use lcdrig_record::{Check, Verdict};
use lcdrig_spec::{Measurement, Module};

/// The board's crystal is good to a third of this share.
const CLOCK_TOLERANCE: f64 = 1e-4;
/// Response times are given in tenths of a millisecond.
const STEPS_A_MS: f64 = 10.0;

pub fn unlit(module: &Module, check: Check, unlit: Unlit) -> Check {
    let (verdict, reason) = match unlit {
        Unlit::Held(line) => (Verdict::Fail, format!("the firmware left {} low", module.signal_name(line))),
        Unlit::NotSetUp => (Verdict::Fail, "the firmware did not set the module up".into()),
        Unlit::Unknown => (Verdict::Inconclusive, "the controller may have been stopped in a gap of the trace".into()),
    };
    check.settled(verdict, format!("{reason}, so the LCD voltage stayed off"))
}

/// `screen` is the judged check of the screen that was waited for.
pub fn response(check: Check, response: Response, screen: &Check) -> Check {
    let unmeasured = if check.max.is_some() { Verdict::Inconclusive } else { Verdict::Skipped };
    let Response { cause, came } = response;
    match came {
        _ if screen.verdict == Verdict::Fail => check.skipped(format!("{} failed, so there is no time", screen.id)),
        Some(came) if response.has_come() => {
            let least = ((came[0] - cause[1]).max(0.0) / 1e6 * (1.0 - CLOCK_TOLERANCE) * STEPS_A_MS).floor();
            let most = ((came[1] - cause[0]) / 1e6 * (1.0 + CLOCK_TOLERANCE) * STEPS_A_MS).ceil();
            let middle = ((least + most) / 2.0).ceil();
            check.judged(Measurement::new(middle / STEPS_A_MS, (middle - least) / STEPS_A_MS))
        }
        Some(_) => check.settled(unmeasured, "the screen was there before, so it is no response"),
        None => check.settled(unmeasured, "the bus did not show when the screen came"),
    }
}

#[test]
fn a_response_time_holds_the_doubt_of_both_its_ends() {
    use lcdrig_spec::{Unit, Window};
    let declare = |id| Check::declare(&lcdrig_fixtures::module("wg12864a").unwrap(), id);
    let judged = |came_ms: Option<[f64; 2]>, verdict| {
        let check = declare("timing.home_response").with_window(Window::at_most(50.0), Unit::MS);
        let seen = Response { cause: [100e6, 102e6], came: came_ms.map(|ms| ms.map(|ms| ms * 1e6)) };
        let check = response(check, seen, &Check { verdict, ..declare("pixel.home") });
        (check.verdict, check.value.zip(check.uncertainty))
    };
    assert_eq!(judged(Some([140.0, 141.0]), Verdict::Pass), (Verdict::Pass, Some((39.5, 1.6))));
    assert_eq!(judged(Some([150.0, 151.0]), Verdict::Pass).0, Verdict::Inconclusive);
    assert_eq!(judged(Some([153.0, 154.0]), Verdict::Pass).0, Verdict::Fail);
    assert_eq!(judged(Some([140.0, 141.0]), Verdict::Fail), (Verdict::Skipped, None));
    for unmeasured in [None, Some([98.0, 99.0])] {
        assert_eq!(judged(unmeasured, Verdict::Pass), (Verdict::Inconclusive, None));
    }
}
