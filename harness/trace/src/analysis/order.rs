//! Finds expected screens in a capture, in their order.

use super::{Analysis, AnalysisError, replay::Watcher};
use lcdrig_chips::Observer;
use lcdrig_record::CaptureInfo;
use lcdrig_screens::{ExpectedScreen, SeenScreen};

/// The screen is looked at so many times in the time for which it has to show.
const LOOKS: u64 = 10;
/// What it costs to take a stretch for a screen that is in doubt there, or wrong. Each dot adds one.
const UNSURE: u64 = 1 << 32;
const WRONG: u64 = 1 << 44;
const NEVER: u64 = 1 << 52;

/// Where a capture shows an expected screen, or comes nearest to it.
#[derive(Debug, Clone)]
pub struct Sighting {
    pub at_ns: f64,
    pub seen: SeenScreen,
    /// If it does not match there, a time at which it does, and why that does not count.
    pub elsewhere: Option<(f64, Discounted)>,
    /// It matches, but has done so ever since the screen before it.
    pub was_there: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Discounted {
    TooBrief,
    OutOfOrder,
}

/// A time in which each expected screen fares alike.
struct Stretch {
    /// Counts the looks before it.
    first: u64,
    at_ns: f64,
    /// The display is on, by a set-up that the capture shows.
    is_set_up: bool,
    /// For each expected screen, how much is wrong and how much unsure.
    counts: Vec<[u64; 2]>,
}

/// Looks at even steps, since drawing after every byte would take far longer than all the rest.
struct Looks<'a> {
    analysis: &'a Analysis<'a>,
    expected: &'a [&'a ExpectedScreen],
    step_ns: f64,
    /// The first look, the end of the even steps, and the last look.
    times_ns: [f64; 3],
    next_ns: Option<f64>,
    taken: u64,
    may_differ: bool,
    last: Option<SeenScreen>,
    stretches: Vec<Stretch>,
}

impl Watcher for Looks<'_> {
    fn changed(&mut self, _at_ns: f64, _observer: &Observer) {
        self.may_differ = true;
    }

    fn next_moment(&self) -> Option<f64> {
        self.next_ns
    }

    fn moment(&mut self, observer: &Observer) {
        let (Some(at_ns), [first_ns, quiet_ns, last_ns], first) = (self.next_ns, self.times_ns, self.taken) else {
            return;
        };
        self.taken += 1;
        let next_ns = first_ns + self.taken as f64 * self.step_ns;
        self.next_ns = (at_ns < last_ns).then_some(if next_ns < quiet_ns { next_ns } else { last_ns });
        if !std::mem::take(&mut self.may_differ) {
            return;
        }
        let seen = self.analysis.seen(observer);
        if self.last.as_ref() == Some(&seen) {
            return;
        }
        let compared = self.expected.iter().map(|screen| screen.compare(&seen, ""));
        let counts = compared.map(|it| [it.wrong, it.unsure]).collect();
        let is_set_up = observer.assumptions().is_empty() && !observer.is_off();
        if self.stretches.last().is_none_or(|last| last.counts != counts || last.is_set_up != is_set_up) {
            self.stretches.push(Stretch { first, at_ns, is_set_up, counts });
        }
        self.last = Some(seen);
    }
}

/// Keeps the screen at each of some times, which are in order.
struct Stills<'a> {
    analysis: &'a Analysis<'a>,
    times_ns: &'a [f64],
    screens: Vec<SeenScreen>,
}

impl Watcher for Stills<'_> {
    fn next_moment(&self) -> Option<f64> {
        self.times_ns.get(self.screens.len()).copied()
    }

    fn moment(&mut self, observer: &Observer) {
        self.screens.push(self.analysis.seen(observer));
    }

    fn has_had_enough(&self) -> bool {
        self.next_moment().is_none()
    }
}

/// For each stretch, what it costs to take the screen to show from there on, and the stretch that is worst in that time.
fn costs(stretches: &[Stretch], screen: usize) -> Vec<(u64, usize)> {
    // What RAM holds before a firmware first draws is no screen of that firmware.
    let drawn = stretches.iter().position(|it| it.is_set_up && it.counts[screen][1] == 0).unwrap_or(0);
    let cost = |at: usize| match stretches[at].counts[screen] {
        [0, 0] => 0,
        [_, unsure] if unsure > 0 && at < drawn => NEVER,
        [0, unsure] => UNSURE + unsure,
        [wrong, unsure] => WRONG + wrong + unsure,
    };
    let worst = |from: usize| {
        let within = (from..stretches.len()).take_while(|&at| stretches[at].first < stretches[from].first + LOOKS);
        within.map(|at| (cost(at), at)).fold((cost(from), from), |worst, it| if it.0 > worst.0 { it } else { worst })
    };
    (0..stretches.len()).map(worst).collect()
}

/// A stretch for each screen, none before that of the screen before, at the least cost in all. A screen that is wrong
/// in its place thus fails by itself, even if the same picture comes again later.
///
/// With each goes whether the screen has matched without a break since the one before. That proves nothing of what
/// an input or a wait between the two has done, so it costs as a doubt does.
fn cheapest(costs: &[Vec<(u64, usize)>]) -> Vec<(usize, bool)> {
    /// The least cost up to a screen if it is in some stretch or earlier, its stretch then, and the one before.
    #[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
    struct Way {
        total: u64,
        at: usize,
        before: usize,
        was_there: bool,
    }
    let mut best: Vec<Vec<Way>> = Vec::new();
    for own in costs {
        let (mut row, mut came): (Vec<Way>, usize) = (Vec::new(), 0);
        for (at, &(cost, _)) in own.iter().enumerate() {
            came = if cost > 0 { at + 1 } else { came };
            let after = |earlier: &Way, was_there: bool| {
                let total = earlier.total + cost + if was_there { UNSURE } else { 0 };
                Way { total, at, before: earlier.at, was_there }
            };
            let way = best.last().map_or(after(&Way::default(), false), |earlier| {
                let anew = came.checked_sub(1).map(|latest| after(&earlier[latest], false));
                anew.into_iter().fold(after(&earlier[at], true), Way::min)
            });
            row.push(row.last().map_or(way, |least| way.min(*least)));
        }
        best.push(row);
    }
    let back = |latest: &mut usize, row: &Vec<Way>| {
        let way = row[(*latest).min(row.len() - 1)];
        *latest = way.before;
        Some((way.at, way.was_there))
    };
    let mut places: Vec<_> = best.iter().rev().scan(usize::MAX, back).collect();
    places.reverse();
    places
}

impl Analysis<'_> {
    /// A screen counts if it matches for `shown_ns` on end, or up to the end. `info` is from an earlier pass.
    pub fn screens_in_order(
        &self,
        expected: &[&ExpectedScreen],
        shown_ns: f64,
        info: &CaptureInfo,
    ) -> Result<Vec<Sighting>, AnalysisError> {
        info.sample_rate_hz.ok_or(AnalysisError::Untimed)?;
        let ([start_ns, end_ns], step_ns) =
            (info.judged_ns.unwrap_or([info.start_ns, info.end_ns]), shown_ns / LOOKS as f64);
        let first_ns = start_ns.max(info.traffic_ns[0] - shown_ns - step_ns);
        let mut looks = Looks {
            analysis: self,
            expected,
            step_ns,
            times_ns: [first_ns, end_ns.min(info.traffic_ns[1] + shown_ns + step_ns), end_ns],
            next_ns: Some(first_ns.min(end_ns)),
            taken: 0,
            may_differ: true,
            last: None,
            stretches: Vec::new(),
        };
        self.run(&mut looks)?;
        let stretches = looks.stretches;
        let costs: Vec<_> = (0..expected.len()).map(|screen| costs(&stretches, screen)).collect();
        let (places, were_there): (Vec<_>, Vec<_>) = cheapest(&costs).into_iter().unzip();
        let time_ns = |screen: usize| stretches[costs[screen][places[screen]].1].at_ns;
        let mut times_ns: Vec<f64> = (0..expected.len()).map(time_ns).collect();
        times_ns.sort_by(f64::total_cmp);
        let mut stills = Stills { analysis: self, times_ns: &times_ns, screens: Vec::new() };
        self.run(&mut stills)?;
        let sighting = |screen: usize| {
            let (at_ns, own) = (time_ns(screen), &costs[screen]);
            let held = own.iter().position(|cost| cost.0 == 0).map(|at| (at, Discounted::OutOfOrder));
            let brief =
                stretches.iter().position(|it| it.counts[screen] == [0, 0]).map(|at| (at, Discounted::TooBrief));
            let elsewhere = held.or(brief).filter(|_| own[places[screen]].0 > 0);
            let seen = stills.screens[times_ns.partition_point(|&time_ns| time_ns < at_ns)].clone();
            let elsewhere = elsewhere.map(|(at, why)| (stretches[at].at_ns, why));
            Sighting { at_ns, seen, elsewhere, was_there: were_there[screen] }
        };
        Ok((0..expected.len()).map(sighting).collect())
    }
}
