//! What became of a section's expectations.

use lcdrig_protocol::{Ending, Mismatch};
use lcdrig_record::{Discrepancy, Observation, Unmet};
use lcdrig_rig::{Findings, RigError};
use lcdrig_script::plan::{BusStep, Place};

#[derive(Debug, Clone, Default)]
pub struct Tally {
    /// Reads, polls, dots and characters.
    pub compared: u64,
    pub wrong: u64,
    /// Dots that the camera could not read either way.
    pub unsure: u64,
    /// What was unsure, if it was not dots.
    pub doubt: Option<Observation>,
    /// A poll ran out of time, so the rest of the section was dropped.
    pub cut_short: bool,
    /// The first thing that went wrong.
    first: Option<Discrepancy>,
    wrongly_high: u8,
    wrongly_low: u8,
}

impl Tally {
    pub fn add_wrong(&mut self, count: u64, what: impl FnOnce() -> Discrepancy) {
        self.wrong += count;
        if count > 0 {
            self.first.get_or_insert_with(what);
        }
    }

    pub fn add(&mut self, later: &Tally) {
        self.compared += later.compared;
        self.wrongly_high |= later.wrongly_high;
        self.wrongly_low |= later.wrongly_low;
        if let Some(first) = &later.first {
            self.add_wrong(later.wrong, || first.clone());
        }
    }

    /// Adds what a program found, and gives the bytes that it read only to report them.
    ///
    /// `shift` is how many bytes of ops the runner put before the step's own.
    pub fn add_program(
        &mut self,
        step: &BusStep,
        shift: usize,
        findings: &Findings,
    ) -> Result<Vec<(Place, Vec<u8>)>, RigError> {
        let outcome = &findings.outcome;
        let place = |mismatch: &Mismatch| {
            let op = step.places.iter().find(|(offset, _)| offset + shift == usize::from(mismatch.op_offset));
            op.map_or("the script", |(_, place)| place).to_string()
        };
        self.compared += u64::from(outcome.compared);
        self.wrongly_high |= outcome.wrongly_high;
        self.wrongly_low |= outcome.wrongly_low;
        self.add_wrong(outcome.wrong.into(), || {
            let first = outcome.first_wrong[0].unwrap_or_default();
            let Mismatch { read, expected, mask, .. } = first;
            let (byte, sweep) = (first.index, first.counter.into());
            Discrepancy::WrongRead { read, expected, mask, byte, sweep, place: place(&first) }
        });
        if let Ending::TimedOut(poll) = outcome.ending {
            (self.compared, self.cut_short) = (self.compared + 1, true);
            let Mismatch { read, expected, mask, .. } = poll;
            self.add_wrong(1, || Discrepancy::StatusStuck { read, expected, mask, place: place(&poll) });
        } else if findings.kept.len() != step.kept.iter().map(|kept| kept.count).sum::<usize>() {
            return Err(RigError::Protocol("it kept another number of reads than it was asked to".into()));
        }

        let (mut rest, mut reported) = (&findings.kept[..], Vec::new());
        for kept in &step.kept {
            let Some((bytes, after)) = rest.split_at_checked(kept.count) else { break };
            rest = after;
            let Some(floating) = kept.floating else {
                reported.push((kept.place.clone(), bytes.to_vec()));
                continue;
            };
            self.compared += bytes.len() as u64;
            for &read in bytes.iter().filter(|&&byte| (byte ^ floating) & kept.mask != 0) {
                self.add_wrong(1, || Discrepancy::StrayAnswer { read, place: kept.place.to_string() });
            }
        }
        Ok(reported)
    }

    /// What went wrong, if anything did.
    pub fn unmet(&self) -> Option<Unmet> {
        Some(Unmet::new(self.first.clone()?, self.wrong, self.wrongly_high, self.wrongly_low))
    }
}
