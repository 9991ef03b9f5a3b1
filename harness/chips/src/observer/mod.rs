//! Follows another host's bus cycles from any starting point. What it did not see is unknown, and never a mistake.

mod character;
mod columns;
mod entry;
mod findings;
mod layers;
mod stack;

pub use entry::Entry;
pub use findings::{Finding, FindingKind};

use crate::{Bits, Chip, Font, Picture};
use character::{Character, Width};
use columns::Columns;
use entry::Meaning;
use findings::Log;
use layers::Layers;
use lcdrig_spec::{Family, Module, SelectPolarity, Signal, Transfer, Verdict};
use stack::Stack;
use std::sync::Arc;

/// What no single cycle tells.
#[derive(Debug, Clone, Copy)]
struct Start {
    polarity: SelectPolarity,
    width: Width,
    /// DB3-0 are not wired.
    narrow: bool,
}

#[derive(Debug, Clone)]
enum Follower {
    Character(Character),
    Columns(Columns),
    Stack(Stack),
    Layers(Layers),
}

#[derive(Debug, Clone)]
pub struct Observer {
    module: Arc<Module>,
    probed: u32,
    start: Start,
    /// Why no instruction can be made out.
    blind: Option<&'static str>,
    follower: Follower,
    log: Log,
}

impl Follower {
    fn new(module: &Module, probed: u32, start: Start) -> Follower {
        match module.controller.family() {
            Family::Hd44780 => Follower::Character(Character::new(module, start.width, start.narrow)),
            Family::Ks0108 => Follower::Columns(Columns::new(module, probed, start.polarity)),
            Family::T6963c => Follower::Stack(Stack::new(module, probed)),
            Family::Ra8835 => Follower::Layers(Layers::new(module)),
        }
    }

    fn chips(&self) -> Vec<&dyn Chip> {
        match self {
            Follower::Character(follower) => vec![&follower.chip],
            Follower::Columns(follower) => follower.chips().collect(),
            Follower::Stack(follower) => vec![&follower.chip],
            Follower::Layers(follower) => vec![&follower.chip],
        }
    }
}

impl Observer {
    /// How many cycles from the start of a capture [`Observer::new`] can use.
    pub const HEAD: usize = 2048;

    /// `probed` has the [`Signal::bit`] of each line that was sampled. `uncertainty_ns` is that of a time between two
    /// edges, or `None` if the capture has no times.
    ///
    /// `head` is the capture's first cycles, from which the bus width, the nibble phase and an open select polarity are
    /// worked out. They still have to be fed.
    pub fn new(module: &Module, probed: u32, uncertainty_ns: Option<f64>, head: &[Transfer]) -> Observer {
        let probed = probed & module.signals();
        let (module, family) = (Arc::new(module.clone()), module.controller.family());
        let head = &head[..head.len().min(Self::HEAD)];
        let narrow = family == Family::Hd44780 && (probed & 0x0f == 0 || character::looks_narrow(head));
        let blind = match () {
            () if probed & Signal::Rs.bit() == 0 => Some("the register select was not probed"),
            () if !probed & if narrow { 0xf0 } else { 0xff } != 0 => Some("not every data line was probed"),
            () => None,
        };
        // The first of each is taken where the traffic does not decide.
        let polarities = match (module.settings.select_polarity, module.selects()) {
            (Some(polarity), _) => vec![polarity],
            (None, 3) => vec![SelectPolarity::Low, SelectPolarity::High],
            (None, 2) => vec![SelectPolarity::High, SelectPolarity::Low],
            (None, _) => vec![SelectPolarity::High],
        };
        let widths = if narrow { &[Width::Eight, Width::Four, Width::MidByte][..] } else { &[Width::Eight] };
        let observer = |start| {
            let (follower, log) = (Follower::new(&module, probed, start), Log::new(uncertainty_ns));
            Observer { module: module.clone(), probed, start, blind, follower, log }
        };
        let doubts = |&start: &Start| {
            let mut trial = observer(start);
            head.iter().for_each(|transfer| _ = trial.feed(transfer));
            trial.log.doubts
        };
        let starts =
            polarities.iter().flat_map(|&polarity| widths.iter().map(move |&width| Start { polarity, width, narrow }));
        let usual = Start { polarity: polarities[0], width: widths[0], narrow };
        observer(if polarities.len() * widths.len() > 1 { starts.min_by_key(doubts).unwrap_or(usual) } else { usual })
    }

    /// Takes one strobe, and gives the byte that it completes.
    #[inline]
    pub fn feed(&mut self, transfer: &Transfer) -> Option<Entry> {
        let rs = (self.probed & Signal::Rs.bit() != 0).then_some(transfer.levels & Signal::Rs.bit() != 0);
        let mut entry = Entry {
            at_ns: transfer.end_ns,
            read: transfer.read,
            register: rs.map(|rs| self.module.controller.register(transfer.read, rs)),
            byte: Bits::partly(transfer.levels as u8, self.probed as u8),
            chips: 0,
            meaning: Meaning::Plain(if transfer.read { "read" } else { "write" }),
        };
        if self.blind.is_some() {
            return Some(entry);
        }
        // A strobe whose start was missed is often a line that floated until the host woke up.
        self.log.muted = transfer.start_ns.is_none();
        let log = &mut self.log;
        if let Follower::Columns(follower) = &self.follower {
            entry.chips = follower.selected(transfer.levels, log)?;
        }
        let low = self.probed & !transfer.levels & (Signal::Reset.bit() | Signal::Halt.bit());
        if low != 0 && !entry.is_status() {
            log.fail(entry.at_ns, FindingKind::Initialisation, || {
                "The controller is accessed while reset or /HALT is low, so the access is lost.".into()
            });
            return Some(Entry { meaning: Meaning::Plain("ignored in reset"), ..entry });
        }
        entry.meaning = match &mut self.follower {
            Follower::Character(follower) => follower.take(&mut entry, log)?,
            Follower::Columns(follower) => follower.take(&entry, log),
            Follower::Stack(follower) => follower.take(&entry, log),
            Follower::Layers(follower) => follower.take(&entry, log),
        };
        Some(entry)
    }

    /// Reset or /HALT has been low, and went high at `at_ns`.
    pub fn reset(&mut self, at_ns: f64) {
        match &mut self.follower {
            Follower::Character(_) => {}
            Follower::Columns(follower) => follower.reset(at_ns),
            Follower::Stack(follower) => follower.reset(),
            Follower::Layers(follower) => follower.reset(at_ns),
        }
    }

    /// Cycles may have been missed, so all state is unknown again. The findings stay.
    pub fn gap(&mut self) {
        let width = if self.four_bit() { Width::Four } else { Width::Eight };
        self.follower = Follower::new(&self.module, self.probed, Start { width, ..self.start });
    }

    /// Whether DB3-0 are out of use.
    #[inline]
    pub fn four_bit(&self) -> bool {
        matches!(&self.follower, Follower::Character(follower) if follower.four_bit())
    }

    /// The level that selects a KS0108, as the module's file gives it or as the traffic suggests.
    pub fn select_polarity(&self) -> Option<SelectPolarity> {
        matches!(self.follower, Follower::Columns(_)).then_some(self.start.polarity)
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

    /// On a character module, the codes on each line of the glass, whether or not the display is on.
    pub fn codes(&self) -> Option<Vec<Vec<Option<u8>>>> {
        if let Follower::Character(follower) = &self.follower { Some(follower.chip.codes()) } else { None }
    }

    /// [`Observer::codes`] as text. U+FFFD stands for a cell that was not seen, and for a glyph that is no character.
    pub fn text(&self) -> Option<Vec<String>> {
        let font = Font::of(&self.module);
        let character = |code: &Option<u8>| match code.map(|code| (code, font.character(code))) {
            Some((_, Some(character))) => character,
            Some((code @ 0x10.., None)) if font.glyph(code) == [0; 8] => ' ',
            _ => char::REPLACEMENT_CHARACTER,
        };
        Some(self.codes()?.iter().map(|line| line.iter().map(character).collect()).collect())
    }

    /// Sentences on what the capture does not show, and on what was assumed in its place.
    pub fn notes(&self) -> Vec<String> {
        if let Some(why) = self.blind {
            return vec![format!("The instructions and the screen are unknown, since {why}.")];
        }
        let (chips, mut notes) = (self.follower.chips(), Vec::new());
        if self.select_polarity().is_some() && self.module.settings.select_polarity.is_none() {
            let level = if self.start.polarity == SelectPolarity::High { "high" } else { "low" };
            notes.push(format!("The selects are taken to be active {level}, which fits the traffic best."));
        }
        if self.start.width != Width::Eight {
            let place = if self.start.width == Width::MidByte { ", in the middle of a byte" } else { "" };
            notes.push(format!("The capture is taken to start in 4-bit mode{place}, which fits the traffic best."));
        }
        let mut assumed = Vec::new();
        for assumption in chips.iter().flat_map(|chip| chip.assumptions()) {
            if !assumed.contains(&assumption) {
                assumed.push(assumption);
            }
        }
        if !assumed.is_empty() {
            notes.push(format!("Not seen in the capture, and assumed: {}.", assumed.join("; ")));
        }
        if chips.iter().all(|chip| chip.display_on() == Some(false)) {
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
    pub fn findings(&self) -> &[Finding] {
        &self.log.findings
    }

    pub fn count(&self, kind: FindingKind, verdict: Verdict) -> u64 {
        self.log.count(kind, verdict)
    }

    /// Why this capture could not show a mistake of this kind, if so.
    pub fn cannot_judge(&self, kind: FindingKind) -> Option<&'static str> {
        use FindingKind::*;
        let sees_reads = self.probed & (Signal::Rw.bit() | Signal::Rd.bit()) != 0;
        let selects = Signal::SELECTS[..self.module.selects()].iter().map(|select| select.bit()).sum::<u32>();
        let by_status = sees_reads && matches!(self.follower, Follower::Stack(_));
        self.blind.or(match kind {
            WhileBusy if !self.log.has_times() && !by_status => Some("the capture has no times"),
            MissingPoll | MissingDummyRead | TwoChipsRead if !sees_reads => Some("reads were not probed"),
            _ if self.select_polarity().is_some() && self.probed & selects == 0 && kind != UndefinedInstruction => {
                Some("no select was probed")
            }
            TwoChipsRead if (self.probed & selects).count_ones() < 2 => Some("fewer than two selects were probed"),
            _ => None,
        })
    }
}
