//! When a screen came, going by what the controller was sent.

use crate::evidence::Moment;
use lcdrig_record::Verdict;

/// Follows one screen through the comparisons of it with what the controller holds.
#[derive(Debug, Default)]
pub(super) struct Arrival {
    /// That of the last comparison. It is inconclusive while the controller's RAM is not known, as after a gap.
    verdict: Option<Verdict>,
    /// The screen was surely not there before this.
    absent_until_ns: f64,
    came: Option<Moment>,
}

impl Arrival {
    /// `writes` has the times of the first and the last write since the comparison before.
    pub fn note(&mut self, writes: Moment, verdict: Verdict) {
        if self.verdict.replace(verdict) == Some(Verdict::Fail) {
            self.absent_until_ns = writes[0];
        }
        match verdict {
            Verdict::Pass => _ = self.came.get_or_insert([self.absent_until_ns, writes[1]]),
            Verdict::Fail => self.came = None,
            _ => {}
        }
    }

    /// `None` unless it is there now.
    pub fn came(&self) -> Option<Moment> {
        self.came.filter(|_| self.verdict == Some(Verdict::Pass))
    }
}

#[test]
fn a_screen_comes_when_it_stays_and_a_gap_only_adds_doubt() {
    use Verdict::*;
    let came = |verdicts: &[Verdict]| {
        let mut arrival = Arrival::default();
        (1..).zip(verdicts).for_each(|(n, &verdict)| arrival.note([f64::from(10 * n), f64::from(10 * n + 1)], verdict));
        arrival.came()
    };
    assert_eq!(came(&[Fail, Pass, Pass]), Some([20.0, 21.0]));
    assert_eq!(came(&[Fail, Pass, Fail, Pass]), Some([40.0, 41.0]));
    assert_eq!(came(&[Fail, Inconclusive, Inconclusive, Pass]), Some([20.0, 41.0]));
    assert_eq!(came(&[Pass, Inconclusive, Pass]), Some([0.0, 11.0]));
    assert_eq!([came(&[Pass, Fail]), came(&[Pass, Inconclusive])], [None; 2]);
}
