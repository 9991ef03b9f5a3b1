//! What a capture shows of a module of any family: the bytes, the screen, and the host's mistakes.

use crate::{
    Bits, Entry, Font, Picture, family,
    follow::{Follower, Log, Meaning, Misfit, Pace},
};
use lcdrig_spec::{Feature, Mistake, MistakeKind, Module, Register, SelectPolarity, Signal, Transfer, Verdict};
use std::sync::Arc;

#[derive(Debug, Clone)]
pub struct Observer {
    module: Arc<Module>,
    probed: u32,
    /// Why no instruction can be made out.
    blind: Option<&'static str>,
    /// What is judged if only the register select is missing.
    pace: Option<Pace>,
    follower: Box<dyn Follower>,
    /// Whether each command is one that no driver of this controller sends.
    foreign: Arc<[bool; 256]>,
    has_read: bool,
    /// Whether to ask the follower for its width after each cycle.
    has_widths: bool,
    log: Log,
}

impl Observer {
    /// How many cycles from the start of a capture [`Observer::new`] can use.
    pub const HEAD: usize = 2048;
    /// Among the probed lines, it says that they stand for the bytes of the controller's own serial interface.
    pub const SERIAL: u32 = 1 << 31;

    /// `probed` has the [`Signal::bit`] of each line that was sampled. `uncertainty_ns` is that of a time between two
    /// edges, or `None` if the capture has no times.
    ///
    /// `head` is the capture's first cycles, from which the bus width, the nibble phase and an open select polarity are
    /// worked out. They still have to be fed.
    pub fn new(module: &Module, probed: u32, uncertainty_ns: Option<f64>, head: &[Transfer]) -> Observer {
        let (probed, head) = (probed & (module.signals() | Self::SERIAL), &head[..head.len().min(Self::HEAD)]);
        let (module, has_widths) = (Arc::new(module.clone()), module.controller.has(Feature::FourBitBus));
        let (family, has_read) = (family(&module), head.iter().any(|transfer| transfer.read));
        let foreign = Arc::new(std::array::from_fn(|byte| family.is_foreign(byte as u8)));
        let observer = |follower: Box<dyn Follower>| {
            let blind = match () {
                () if probed & Signal::Rs.bit() == 0 => Some("the register select was not probed"),
                () if !probed & follower.data_lines() != 0 => Some("not every data line was probed"),
                () => None,
            };
            // A capture of fewer lines than these is made for timing, and may well leave out the reads.
            let pace = (blind.is_some() && !probed & follower.data_lines() == 0).then(|| {
                let needs_polls = has_read && module.controller.has(Feature::NeedsPolling);
                Pace::new(family.least_busy_ns(), follower.data_lines() != Signal::DATA, needs_polls)
            });
            let (module, foreign, log) = (module.clone(), Arc::clone(&foreign), Log::new(uncertainty_ns));
            Observer { module, probed, blind, pace, follower, foreign, has_read, has_widths, log }
        };
        let mut starts: Vec<Observer> = family.followers(&module, probed, head).into_iter().map(observer).collect();
        starts.sort_by_cached_key(|start| {
            let mut trial = start.clone();
            head.iter().for_each(|transfer| _ = trial.feed(transfer));
            trial.log.doubts
        });
        starts.remove(0)
    }

    /// Takes one strobe, and gives the byte that it completes.
    pub fn feed(&mut self, transfer: &Transfer) -> Option<Entry> {
        let mut completed = None;
        self.feed_to(*transfer, |entry, _| completed = Some(*entry));
        completed
    }

    /// As [`Observer::feed`], but lends the byte. To copy what was just written field by field stalls the processor
    /// for longer than the rest of the cycle takes.
    #[inline(always)]
    pub fn feed_to(&mut self, transfer: Transfer, visit: impl FnOnce(&Entry, &Observer)) {
        let rs = (self.probed & Signal::Rs.bit() != 0).then_some(transfer.levels & Signal::Rs.bit() != 0);
        let mut entry = Entry {
            at_ns: transfer.end_ns,
            read: transfer.read,
            register: rs.map(|rs| self.module.controller.register(transfer.read, rs)),
            byte: Bits::partly(transfer.levels as u8, self.probed as u8),
            chips: 0,
            by_enable: self.probed & Signal::E2.bit() != 0,
            meaning: Meaning::Plain(if transfer.read { "read" } else { "write" }),
        };
        self.has_read |= transfer.read;
        // A strobe whose start was missed is often a line that floated until the host woke up.
        self.log.muted = transfer.start_ns.is_none();
        let halted = self.probed & !transfer.levels & const { Signal::Reset.bit() | Signal::Halt.bit() } != 0;
        if self.blind.is_some() {
            self.feed_blind(transfer.start_ns, transfer.end_ns, transfer.read, transfer.levels, halted);
            return visit(&entry, self);
        }
        if self.follower.feed(&mut entry, transfer.levels, halted, &mut self.log).is_none() {
            return;
        }
        match entry.register {
            _ if entry.read || self.log.muted => {}
            Some(Register::Data) => self.log.fit.data(entry.byte.value()),
            _ => {
                self.log.fit.commands += 1;
                self.log.fit.foreign += u64::from(self.foreign[usize::from(entry.byte.value())]);
            }
        }
        visit(&entry, self);
    }

    #[cold]
    fn feed_blind(&mut self, start_ns: Option<f64>, end_ns: f64, read: bool, levels: u32, halted: bool) {
        let Some(chips) = self.follower.selected(levels, &mut self.log) else { return };
        // Hosts mostly select one chip, which tells the polarity of the selects.
        self.log.doubts += u64::from(chips.count_ones());
        let chips = if self.follower.select_polarity().is_some() { chips } else { chips.max(1) };
        if let Some(pace) = &mut self.pace {
            pace.take(&Transfer { start_ns, end_ns, read, levels }, chips, halted, &mut self.log);
        }
    }

    /// Forgets the mistakes so far, and keeps the state.
    pub fn judge_from(&mut self, from_ns: f64) {
        self.log.restart(from_ns);
    }

    /// Why the traffic seems to be meant for another chip, if so.
    pub fn misfit(&self) -> Option<Misfit> {
        self.log.fit.misfit(self.module.glass.cells.is_some())
    }

    /// A copy to draw from, with the usual set-up in place of what the capture does not show, and what that assumes.
    pub fn assuming_defaults(&self) -> (Observer, Vec<String>) {
        let mut assuming = self.clone();
        let assumed = if self.blind.is_some() { Vec::new() } else { assuming.follower.assume_defaults(&self.module) };
        (assuming, assumed)
    }

    /// Reset or /HALT has been low, and went high at `at_ns`.
    pub fn reset(&mut self, at_ns: f64) {
        self.follower.reset(at_ns);
    }

    /// Cycles may have been missed, so all state is unknown again. The mistakes stay.
    pub fn gap(&mut self) {
        self.follower.gap(&self.module, self.probed);
        self.pace.iter_mut().for_each(Pace::forget);
    }

    /// Whether DB3-0 are out of use.
    #[inline]
    pub fn four_bit(&self) -> bool {
        self.has_widths && self.follower.four_bit()
    }

    /// Where each chip has a select, the active level, as the module's file gives it or as the traffic suggests.
    pub fn select_polarity(&self) -> Option<SelectPolarity> {
        self.follower.select_polarity()
    }

    /// Whether every chip is known to scan the glass while reset and /HALT are high.
    pub fn scans(&self) -> bool {
        self.follower.chips().iter().all(|chip| chip.scans())
    }

    /// The glass after the last cycle, with whatever blinks showing.
    pub fn picture(&self) -> Picture {
        let mut picture = Picture::new(&self.module.glass);
        match self.blind {
            Some(_) => picture.fill(Bits::UNKNOWN),
            None => self.follower.chips().iter().for_each(|chip| chip.draw(0, &mut picture)),
        }
        picture
    }

    /// On a character module, each line of the glass, whether or not the display is on. U+FFFD stands for a cell that
    /// was not seen, and for a glyph that is no character.
    pub fn text(&self) -> Option<Vec<String>> {
        let font = Font::of(&self.module);
        let character = |code: &Option<u8>| match code.map(|code| (code, font.character(code))) {
            Some((_, Some(character))) => character,
            Some((code @ 0x10.., None)) if font.glyph(code) == [0; 8] => ' ',
            _ => char::REPLACEMENT_CHARACTER,
        };
        Some(self.follower.codes()?.iter().map(|line| line.iter().map(character).collect()).collect())
    }

    /// The state that the capture does not show, and that the picture takes to have its usual value.
    pub fn assumptions(&self) -> Vec<&'static str> {
        let mut assumed = Vec::new();
        for assumption in self.follower.chips().iter().flat_map(|chip| chip.assumptions()) {
            if !assumed.contains(&assumption) {
                assumed.push(assumption);
            }
        }
        assumed
    }

    /// Whether the display is known to be switched off.
    pub fn is_off(&self) -> bool {
        self.follower.chips().iter().all(|chip| chip.display_on() == Some(false))
    }

    /// Sentences on what the capture does not show, and on what was assumed in its place.
    pub fn notes(&self) -> Vec<String> {
        if let Some(why) = self.blind {
            return vec![format!("The instructions and the screen are unknown, since {why}.")];
        }
        let (assumed, mut notes) = (self.assumptions(), Vec::from_iter(self.follower.guessed_start()));
        if !assumed.is_empty() {
            notes.push(format!("Not seen in the capture, and assumed: {}.", assumed.join("; ")));
        }
        if self.is_off() {
            notes.push("The display is switched off, so the glass is blank.".into());
        }
        let unknown = self.picture().unknown();
        let count = unknown.dots().iter().filter(|&&dot| dot).count();
        if count > 0 {
            let all = unknown.dots().len();
            notes.push(format!("{count} of {all} dots depend on what the capture does not show, and are drawn blank."));
        }
        notes
    }

    /// In order of time, the first twenty of each kind and verdict.
    pub fn mistakes(&self) -> &[Mistake] {
        &self.log.mistakes
    }

    pub fn count(&self, kind: MistakeKind, verdict: Verdict) -> u64 {
        self.log.count(kind, verdict)
    }

    /// Why this capture could not show a mistake of this kind, if so.
    pub fn cannot_judge(&self, kind: MistakeKind) -> Option<&'static str> {
        use MistakeKind::*;
        let sees_reads = self.probed & (Signal::Rw.bit() | Signal::Rd.bit()) != 0;
        let selects = Signal::SELECTS[..self.module.selects()].iter().map(|select| select.bit()).sum::<u32>();
        let by_status = self.has_read && self.module.controller.has(Feature::NeedsPolling);
        self.blind.or(match kind {
            WriteWhileBusy if !self.log.has_times() && !by_status => Some("the capture has no times"),
            MissingStatusPoll | MissingDummyRead | TwoChipsRead if !sees_reads => Some("reads were not probed"),
            MissingStatusPoll if !self.has_read => Some("the host never reads, so it is judged by its waits"),
            _ if self.select_polarity().is_some() && self.probed & selects == 0 && kind != UndefinedInstruction => {
                Some("no select was probed")
            }
            TwoChipsRead if self.module.has_two_enables() => {
                (!self.probed & Signal::ENABLES != 0).then_some("only one enable was probed")
            }
            TwoChipsRead if (self.probed & selects).count_ones() < 2 => Some("fewer than two selects were probed"),
            _ => None,
        })
    }
}
