//! Edges to bus cycles, with every row of the timing table measured on the way.
//!
//! A time is NaN while its edge has not been seen, so that nothing is measured from it. A line that did not move
//! around a cycle shows only that its set-up or hold was at least so long, and that is no reading.

use crate::{
    Change,
    read_data::{StatusArrival, status_may_move},
    timing::{AnomalyKind, Timing},
};
use lcdrig_spec::{Bus, Edge, Module, Register, SelectPolarity, Selects, Signal, TimingRow, Transfer};

const UNSEEN: f64 = f64::NAN;
const E: u64 = Signal::E.bit() as u64;
const RD: u64 = Signal::Rd.bit() as u64;
const WR: u64 = Signal::Wr.bit() as u64;
const RS: u64 = Signal::Rs.bit() as u64;
const RW: u64 = Signal::Rw.bit() as u64;
const CS: u64 = Signal::Cs1.bit() as u64;
const RESET: u64 = Signal::Reset.bit() as u64;

/// A pulse or a break under this share of the least strobe width is a glitch, and not just a hasty cycle.
const GLITCH_SHARE: f64 = 0.2;

/// A first strobe this long, with the address moving in it, is the pins of a host that is being reset.
const FLOATING_NS: f64 = 5e6;

/// Levels are the low half of a `u64`, and the high half marks lines that are `x` or `z`. This names lines in both.
const fn both_halves(lines: u32) -> u64 {
    (lines as u64) << 32 | lines as u64
}

fn least_width_ns(module: &Module) -> f64 {
    module.timing(TimingRow::StrobeWidth).and_then(|limit| limit.window().min).unwrap_or(0.0)
}

/// Whether a break of one sample is surely shorter than any that a host means: a strobe's width, or 100 ns.
pub(crate) fn shows_glitches(module: &Module, sample_ns: f64) -> bool {
    2.0 * sample_ns < least_width_ns(module).max(100.0)
}

/// What the module's description says about its bus.
#[derive(Debug, Clone, Copy)]
struct Rules {
    /// The level of RS in a read of the status.
    status_level: u64,
    probed: u64,
    /// The levels of the lines that were not probed.
    assumed: u32,
    address: u64,
    /// The lines that are strobes, and those of them that are active low.
    strobes: u64,
    inverted: u64,
    /// A select that is part of the strobe: while it is high there is none.
    gate: u64,
    /// Whether a strobe that no select lets through still goes to the follower, which judges the selects' polarity.
    keeps_unselected: bool,
    /// The selects, and their levels while the bus serves something else. Empty if that cannot be told.
    selects: u64,
    deselected: u64,
    cycle_edge: Edge,
    address_setup_edge: Edge,
    data_setup_edge: Edge,
    /// The lengths under which a strobe is a spike, a strobe is a blip, and a gap is a dropout.
    glitch_ns: [f64; 3],
}

impl Rules {
    fn new(module: &Module, probed: u32, polarity: Option<SelectPolarity>) -> Rules {
        let (controller, probed) = (module.controller, probed & module.signals());
        let all_selects = module.signals() & Signal::SELECTS.map(Signal::bit).iter().sum::<u32>();
        let selects = if probed & all_selects == all_selects { u64::from(all_selects) } else { 0 };
        let (selects, deselected) = match (controller.selects, polarity) {
            // The highest number is that of no chip.
            (_, Some(SelectPolarity::High)) if module.settings.encoded_selects => (selects, selects),
            (_, Some(SelectPolarity::Low)) if module.settings.encoded_selects => (selects, 0),
            (Selects::One, _) | (_, Some(SelectPolarity::Low)) => (selects, selects),
            (_, Some(SelectPolarity::High)) => (selects, 0),
            (_, None) => (0, 0),
        };
        let (strobes, inverted) = if controller.bus == Bus::EStrobe { (E, 0) } else { (RD | WR, RD | WR) };
        let gated = controller.bus == Bus::RdWr && controller.address_lines & Signal::Cs1.bit() == 0;
        Rules {
            status_level: if controller.register(true, true) == Register::Control { RS } else { 0 },
            probed: both_halves(probed),
            assumed: ((inverted | RESET) as u32 | Signal::Halt.bit()) & !probed,
            address: both_halves(controller.address_lines),
            strobes,
            inverted,
            gate: if gated { CS } else { 0 },
            keeps_unselected: controller.selects != Selects::One,
            selects,
            deselected,
            cycle_edge: controller.reference_edge(TimingRow::Cycle),
            address_setup_edge: controller.reference_edge(TimingRow::AddressSetup),
            data_setup_edge: controller.reference_edge(TimingRow::DataSetup),
            glitch_ns: [least_width_ns(module) * GLITCH_SHARE; 3],
        }
    }

    /// The strobes that are active. One that is `x` or `z` is not.
    #[inline]
    fn active(&self, levels: u64) -> u64 {
        if levels & self.gate != 0 { 0 } else { (levels ^ self.inverted) & self.strobes & !(levels >> 32) }
    }

    #[inline]
    fn selected(&self, levels: u64) -> bool {
        self.selects == 0 || levels & self.selects != self.deselected
    }
}

/// The strobe that is in progress.
#[derive(Debug, Clone, Copy)]
struct Strobe {
    /// Every strobe line that has been active in it. Empty between strobes.
    lines: u64,
    start_ns: f64,
    selected: bool,
    /// The last change of the address up to the start.
    address_ready_ns: f64,
    /// The first change of the address after the start, and the levels before it.
    address_moved: Option<(f64, u64)>,
    status: StatusArrival,
}

/// The data of the last cycle, until it changes.
#[derive(Debug, Clone, Copy)]
struct HeldData {
    since_ns: f64,
    row: TimingRow,
    lines: u64,
    /// The levels, if they are a status.
    status: Option<u64>,
}

/// Finds the bus cycles in a module's line levels, and measures them.
#[derive(Debug, Clone)]
pub struct Decoder {
    rules: Rules,
    data: u64,
    /// `None` before the first sample and after a gap.
    levels: Option<u64>,
    strobe: Strobe,
    last_start_ns: f64,
    last_end_ns: f64,
    /// The last changes that no cycle has yet measured its set-up from.
    address_changed_ns: f64,
    data_changed_ns: f64,
    address_held_since_ns: f64,
    held: HeldData,
    /// The last two status reads, since on a 4-bit bus each is half of one. A floating bus keeps showing them.
    statuses: [Option<u64>; 2],
    timing: Timing,
    /// While the edges are redrawn, the timing as it was before.
    sampled: Option<Box<Timing>>,
    /// Times the strobes of E2, which it is given as E.
    second: Option<Box<Decoder>>,
}

impl Decoder {
    /// `probed` has the [`Signal::bit`] of each line that was sampled. Of the others, /RD, /WR, reset and /HALT count
    /// as high, and the rest as low.
    pub fn new(module: &Module, probed: u32) -> Decoder {
        let one = |probed| {
            let rules = Rules::new(module, probed, module.settings.select_polarity);
            Decoder::resuming(rules, both_halves(Signal::DATA), Timing::new(module))
        };
        let has_second = probed & module.signals() & Signal::E2.bit() != 0;
        let probed = probed & !Signal::E2.bit();
        Decoder { second: has_second.then(|| Box::new(one(probed | Signal::E.bit()))), ..one(probed) }
    }

    fn resuming(rules: Rules, data: u64, timing: Timing) -> Decoder {
        Decoder {
            rules,
            data,
            levels: None,
            strobe: Strobe {
                lines: 0,
                start_ns: UNSEEN,
                selected: false,
                address_ready_ns: UNSEEN,
                address_moved: None,
                status: StatusArrival::new(0),
            },
            last_start_ns: UNSEEN,
            last_end_ns: UNSEEN,
            address_changed_ns: UNSEEN,
            data_changed_ns: UNSEEN,
            address_held_since_ns: UNSEEN,
            held: HeldData { since_ns: UNSEEN, row: TimingRow::DataHold, lines: 0, status: None },
            statuses: [None; 2],
            timing,
            sampled: None,
            second: None,
        }
    }

    /// Says whether DB3-0 are out of use from here on, so that their edges measure nothing.
    pub fn set_four_bit(&mut self, four_bit: bool) {
        self.data = both_halves(if four_bit { 0xf0 } else { Signal::DATA });
    }

    /// Takes the polarity that the traffic shows, so that another device's cycles measure nothing.
    pub(crate) fn set_select_polarity(&mut self, module: &Module, polarity: SelectPolarity) {
        self.rules = Rules::new(module, self.rules.probed as u32, Some(polarity));
    }

    /// Lets a pulse of one sample count as a glitch, since none shorter can be seen. Call it after the polarity is set.
    pub(crate) fn set_sample_period(&mut self, module: &Module, sample_ns: f64) {
        let [_, blip_ns, dropout_ns] = &mut self.rules.glitch_ns;
        if 2.0 * sample_ns < least_width_ns(module) {
            *blip_ns = blip_ns.max(1.5 * sample_ns);
        }
        if shows_glitches(module, sample_ns) {
            *dropout_ns = dropout_ns.max(1.5 * sample_ns);
        }
    }

    /// What has been measured so far does not count, and nothing is measured from the cycles so far.
    pub(crate) fn forget_timing(&mut self, module: &Module) {
        self.timing = Timing::new(module);
        (self.last_start_ns, self.last_end_ns) = (UNSEEN, UNSEEN);
        (self.address_held_since_ns, self.held.since_ns) = (UNSEEN, UNSEEN);
    }

    /// From one strobe to the next, each given by its start and its end, as the timing table measures a cycle.
    #[inline]
    pub(crate) fn cycle_ns(&self, one: [f64; 2], next: [f64; 2]) -> f64 {
        match self.rules.cycle_edge {
            Edge::Start => next[0] - one[0],
            Edge::End => next[1] - one[1],
        }
    }

    pub(crate) fn has_one_enable(&self) -> bool {
        self.second.is_none()
    }

    /// [`Decoder::take`] for one enable and no gap, `x` or `z`. With no rare way out, the cycle stays in registers.
    #[inline(always)]
    pub(crate) fn take_plain(&mut self, change: &Change) -> Option<Transfer> {
        self.feed_one(change.time_ns, change.levels, 0)
    }

    /// Takes one change of a capture, which may be a mark.
    #[inline]
    pub(crate) fn take(&mut self, change: &Change) -> Option<Transfer> {
        match change.undefined {
            Change::NO_DATA => self.gap(),
            Change::REDRAWN => self.sampled = Some(Box::new(self.timing.clone())),
            Change::SAMPLED => self.measure_again(change.time_ns),
            undefined => return self.feed_with_undefined(change.time_ns, change.levels, undefined),
        }
        None
    }

    /// Drops what redrawn edges have measured, and all of them but those of a strobe that ends at `now_ns`.
    #[cold]
    fn measure_again(&mut self, now_ns: f64) {
        if let Some(sampled) = self.sampled.take() {
            self.timing.go_back_to(*sampled);
        }
        self.second.iter_mut().for_each(|second| second.measure_again(now_ns));
        if self.last_end_ns != now_ns {
            (self.last_start_ns, self.last_end_ns) = (UNSEEN, UNSEEN);
            (self.address_held_since_ns, self.held.since_ns) = (UNSEEN, UNSEEN);
        }
        for changed_ns in [&mut self.address_changed_ns, &mut self.data_changed_ns] {
            *changed_ns = if *changed_ns == now_ns { now_ns } else { UNSEEN };
        }
    }

    /// Nothing was sampled before the next feed: its levels are no edge, and nothing is measured across the gap.
    #[cold]
    pub fn gap(&mut self) {
        self.second.iter_mut().for_each(|second| second.gap());
        *self = Decoder { second: self.second.take(), ..Decoder::resuming(self.rules, self.data, self.timing.clone()) };
    }

    /// Takes the levels of all lines from `time_ns` on, and gives the cycle that this ends, if any.
    #[inline]
    pub fn feed(&mut self, time_ns: f64, levels: u32) -> Option<Transfer> {
        self.feed_with_undefined(time_ns, levels, 0)
    }

    /// As [`Decoder::feed`], for a simulator's trace in which the lines of `undefined` are `x` or `z`.
    #[inline]
    fn feed_with_undefined(&mut self, time_ns: f64, levels: u32, undefined: u32) -> Option<Transfer> {
        let first = self.feed_one(time_ns, levels, undefined);
        if self.second.is_none() { first } else { self.feed_second(time_ns, levels, undefined, first) }
    }

    /// Each chip is timed by its own enable, and the readings go into one table. Strobes that end together are one cycle.
    #[cold]
    fn feed_second(&mut self, time_ns: f64, levels: u32, undefined: u32, first: Option<Transfer>) -> Option<Transfer> {
        let (e1, e2) = (Signal::E.bit(), Signal::E2.bit());
        let as_first = |lines: u32| lines & !e1 | if lines & e2 != 0 { e1 } else { 0 };
        let second = self.second.as_mut()?;
        (second.data, second.rules.glitch_ns) = (self.data, self.rules.glitch_ns);
        std::mem::swap(&mut self.timing, &mut second.timing);
        let ended = second.feed_one(time_ns, as_first(levels), as_first(undefined));
        std::mem::swap(&mut self.timing, &mut second.timing);
        let Some(ended) = ended else { return first };
        self.timing.strobes -= u64::from(first.is_some());
        let cycle = first.unwrap_or(Transfer { levels: ended.levels & !e1, ..ended });
        Some(Transfer { levels: cycle.levels | e2, ..cycle })
    }

    #[inline(always)]
    fn feed_one(&mut self, time_ns: f64, levels: u32, undefined: u32) -> Option<Transfer> {
        let probed = self.rules.probed as u32;
        let now = u64::from(undefined & probed) << 32 | u64::from(levels & probed | self.rules.assumed);
        let active = self.rules.active(now);
        let Some(before) = self.levels.replace(now) else {
            self.begin(UNSEEN, active, now, now);
            return None;
        };
        // Edges in one sample have no known order. The strobe's end comes first and its start last, which makes
        // each hold and set-up among them zero.
        if self.strobe.lines == 0 || self.strobe.lines & active != 0 {
            self.go_on(time_ns, active, before, now);
            return None;
        }
        let transfer = self.end(time_ns, before);
        self.go_on(time_ns, active, before, now);
        transfer
    }

    /// Takes all of a change but the end of a strobe.
    #[inline(always)]
    fn go_on(&mut self, time_ns: f64, active: u64, before: u64, now: u64) {
        if (before ^ now) & self.rules.address != 0 {
            self.address_change(time_ns, before, now);
        }
        if self.strobe.lines != 0 {
            self.strobe.lines |= active;
        } else if active != 0 {
            self.begin(time_ns, active, before, now);
        }
        if (before ^ now) & both_halves(Signal::DATA) != 0 {
            self.data_change(time_ns, before, now);
        }
    }

    pub fn finish(self) -> Timing {
        self.timing
    }

    #[inline]
    fn begin(&mut self, start_ns: f64, lines: u64, before: u64, now: u64) {
        self.strobe = Strobe {
            lines,
            start_ns,
            selected: self.rules.selected(now),
            address_ready_ns: self.address_changed_ns,
            address_moved: None,
            status: StatusArrival::new(before),
        };
    }

    #[inline(always)]
    fn address_change(&mut self, time_ns: f64, before: u64, now: u64) {
        self.timing.measure(TimingRow::AddressHold, self.address_held_since_ns, time_ns);
        (self.address_held_since_ns, self.address_changed_ns) = (UNSEEN, time_ns);
        if self.strobe.lines != 0 {
            self.strobe.selected |= self.rules.selected(now);
            self.strobe.address_moved.get_or_insert((time_ns, before));
        }
    }

    #[inline(always)]
    fn data_change(&mut self, time_ns: f64, before: u64, now: u64) {
        let held = &mut self.held;
        if (before ^ now) & held.lines != 0 && !held.status.is_some_and(|was| status_may_move(was, now, held.lines)) {
            self.timing.measure(held.row, held.since_ns, time_ns);
            held.lines = 0;
        }
        if (before ^ now) & self.data != 0 {
            self.data_changed_ns = time_ns;
            if self.strobe.lines != 0 {
                self.strobe.status.change(time_ns, now, self.data);
            }
        }
    }

    /// `levels` are those just before the strobe's end.
    #[inline(always)]
    fn end(&mut self, end_ns: f64, mut levels: u64) -> Option<Transfer> {
        let mut strobe = self.strobe;
        self.strobe.lines = 0;
        let start_ns = strobe.start_ns;
        // A strobe whose start was missed is often a line that floated until the host woke up.
        let measurable = strobe.selected && !start_ns.is_nan() && levels & RESET != 0;
        if strobe.lines == RD | WR {
            if measurable {
                self.timing.note(AnomalyKind::BothStrobes, start_ns, end_ns);
            }
            return None;
        }
        if !strobe.selected && !self.rules.keeps_unselected {
            return None;
        }
        if strobe.address_moved.is_some() && self.timing.strobes == 0 && end_ns - start_ns > FLOATING_NS {
            (strobe.address_moved, self.address_changed_ns, self.timing.floated) = (None, UNSEEN, true);
        }
        let released = self.address_released(&strobe, end_ns);
        if let Some((_, held)) = released {
            levels = levels & !self.rules.address | held & self.rules.address;
        }
        let read = strobe.lines == RD || strobe.lines == E && levels & RW != 0;
        if measurable {
            self.measure_strobe(start_ns, end_ns);
            self.measure_address(&strobe, end_ns, released.map(|(time_ns, _)| time_ns));
            self.measure_data(&strobe, end_ns, read, levels);
        }
        self.timing.strobes += 1;
        Some(Transfer { start_ns: (!start_ns.is_nan()).then_some(start_ns), end_ns, read, levels: levels as u32 })
    }

    /// A change of address in a strobe is a late set-up in its first half, and an early release in its second.
    #[inline]
    fn address_released(&self, strobe: &Strobe, end_ns: f64) -> Option<(f64, u64)> {
        let early = |&(time_ns, _): &(f64, u64)| time_ns > (strobe.start_ns + end_ns) / 2.0;
        strobe.address_moved.filter(|moved| self.rules.address_setup_edge == Edge::Start && early(moved))
    }

    #[inline(always)]
    fn measure_strobe(&mut self, start_ns: f64, end_ns: f64) {
        let timing = &mut self.timing;
        timing.measure(TimingRow::StrobeWidth, start_ns, end_ns);
        timing.measure(TimingRow::StrobeGap, self.last_end_ns, start_ns);
        match self.rules.cycle_edge {
            Edge::Start => timing.measure(TimingRow::Cycle, self.last_start_ns, start_ns),
            Edge::End => timing.measure(TimingRow::Cycle, self.last_end_ns, end_ns),
        }
        let [spike_ns, blip_ns, dropout_ns] = self.rules.glitch_ns;
        if end_ns - start_ns < spike_ns {
            timing.note(AnomalyKind::Spike, start_ns, end_ns);
        } else if start_ns - self.last_end_ns < dropout_ns {
            timing.note(AnomalyKind::Dropout, self.last_end_ns, start_ns);
        } else if end_ns - start_ns < blip_ns {
            timing.note(AnomalyKind::Blip, start_ns, end_ns);
        }
        (self.last_start_ns, self.last_end_ns) = (start_ns, end_ns);
    }

    #[inline(always)]
    fn measure_address(&mut self, strobe: &Strobe, end_ns: f64, released_ns: Option<f64>) {
        let (timing, last_ns) = (&mut self.timing, self.address_changed_ns);
        (self.address_held_since_ns, self.address_changed_ns) = (end_ns, UNSEEN);
        if self.rules.address_setup_edge == Edge::End {
            return timing.measure(TimingRow::AddressSetup, last_ns, end_ns);
        }
        let (ready_ns, released_ns) = match strobe.address_moved {
            Some((first_ns, _)) if released_ns.is_none() && last_ns > (strobe.start_ns + end_ns) / 2.0 => {
                (first_ns, Some(last_ns))
            }
            _ if released_ns.is_some() => (strobe.address_ready_ns, released_ns),
            _ => (last_ns, None),
        };
        timing.measure(TimingRow::AddressSetup, ready_ns, strobe.start_ns);
        if let Some(released_ns) = released_ns {
            timing.measure(TimingRow::AddressHold, end_ns, released_ns);
            (self.address_held_since_ns, self.address_changed_ns) = (UNSEEN, last_ns);
        }
    }

    #[inline(always)]
    fn measure_data(&mut self, strobe: &Strobe, end_ns: f64, read: bool, levels: u64) {
        let (start_ns, changed_ns) = (strobe.start_ns, std::mem::replace(&mut self.data_changed_ns, UNSEEN));
        // With RS not probed, any read may be of the status.
        let is_status = read && (self.rules.probed & RS == 0 || levels & RS == self.rules.status_level);
        let status = is_status.then_some(levels & self.data);
        if !read {
            let latch_ns = if self.rules.data_setup_edge == Edge::End { end_ns } else { start_ns };
            self.timing.measure(TimingRow::DataSetup, changed_ns, latch_ns);
            if (levels & (self.data | self.rules.address)) >> 32 != 0 {
                self.timing.note(AnomalyKind::UndefinedLevel, start_ns, end_ns);
            }
        } else if is_status {
            if !self.statuses.contains(&Some(strobe.status.before & self.data)) {
                self.timing.measure(TimingRow::ReadDelay, start_ns, strobe.status.at_ns);
            }
        } else if changed_ns >= start_ns {
            self.timing.measure(TimingRow::ReadDelay, start_ns, changed_ns);
        }
        self.statuses = [status, self.statuses[0].filter(|_| is_status)];
        let row = if read { TimingRow::ReadHold } else { TimingRow::DataHold };
        self.held = HeldData { since_ns: end_ns, row, lines: self.data, status };
    }
}
