//! The way through a script's sections: which are run, which are skipped, and what each `detect` settles on.

use super::overlap::Guest;
use crate::{
    acquire::Session,
    evidence::{Response, Sampling, SectionEvidence, Trace, wrong_read::WrongRead},
    judge,
    operator::Event,
    stop::Stop,
    suite::Suite,
};
use lcdrig_record::{Check, Stage, Unmet, Verdict};
use lcdrig_screens::Compared;
use lcdrig_script::{
    Measure,
    plan::{Kind, Section, Variant},
};
use lcdrig_spec::CheckId;
use std::collections::BTreeMap;

pub struct Runner<'a, 's> {
    pub suite: &'a Suite,
    pub session: &'a mut Session<'s>,
    /// Which value each `detect` so far has settled on.
    pub picks: Vec<usize>,
    /// By label.
    pub results: BTreeMap<String, Check>,
    /// Checks whose reads held, and whose frames are still to be read.
    pub waiting: Vec<(Check, SectionEvidence)>,
    /// Those that the user expected, once they are judged.
    pub screens: Vec<Compared>,
    /// The response times of a scenario, each with the label of its screen's check.
    pub responses: Vec<(Check, Response, String)>,
    /// The indices of the sections that wait for a later one's pictures, in their order.
    pub put_off: Vec<usize>,
    /// Those that have left `put_off` for the section that is being carried out.
    pub guests: Vec<Guest<'a>>,
    /// Of the sections that are timed or went wrong.
    pub trace: Trace,
    /// The first of each watched section that had one, with its check's label.
    pub wrong_reads: Vec<(String, WrongRead)>,
    /// Of all the statements outside any block so far, which share one check.
    loose: SectionEvidence,
}

impl<'a, 's> Runner<'a, 's> {
    pub fn new(suite: &'a Suite, session: &'a mut Session<'s>) -> Runner<'a, 's> {
        let (picks, results, waiting, screens, responses, put_off, guests, trace, wrong_reads, loose) =
            Default::default();
        Runner {
            suite,
            session,
            picks,
            results,
            waiting,
            screens,
            responses,
            put_off,
            guests,
            trace,
            wrong_reads,
            loose,
        }
    }

    pub fn variant(&self) -> &'a Variant {
        self.suite.variant(&self.picks)
    }

    /// A check may report again. A failure then stays, and a check that did not pass cannot come to pass.
    pub fn report(&mut self, check: Check) {
        let stands = |earlier: &Check| match earlier.verdict {
            Verdict::Pass | Verdict::Info => false,
            Verdict::Fail => check.verdict != Verdict::Fail,
            _ => check.verdict <= Verdict::Pass,
        };
        if self.results.get(&check.label()).is_some_and(stands) {
            return;
        }
        tracing::debug!("{}: {}", check.label(), check.verdict);
        self.session.operator.event(Event::Checked(&check));
        self.results.insert(check.label(), check);
    }

    pub fn is_open(&self, check: &Check) -> bool {
        !self.results.contains_key(&check.label())
    }

    pub fn checks_of<'b>(&self, sections: impl IntoIterator<Item = &'b Section>) -> Vec<Check> {
        sections.into_iter().flat_map(|section| self.suite.reported(self.variant(), section)).collect()
    }

    /// Skips the checks of these sections that have not reported and are not waiting for their frames to be read.
    pub fn skip(&mut self, sections: &[Section], reason: &str) {
        for check in self.checks_of(sections) {
            if self.is_open(&check) && !self.waiting.iter().any(|(waiting, _)| waiting.label() == check.label()) {
                self.report(check.skipped(reason));
            }
        }
    }

    pub fn has_failed(&self, id: &CheckId) -> bool {
        self.results.values().any(|check| check.id == *id && check.verdict == Verdict::Fail)
    }

    pub fn sections(&mut self) -> Result<(), Stop> {
        for check in self.suite.skipped(
            self.session.rig,
            self.session.eye.is_some(),
            self.session.operator.inspector().is_some(),
        ) {
            self.report(check);
        }
        for index in 0.. {
            let Some(section) = self.variant().sections.get(index) else { break };
            self.catch_up(|earlier| earlier.check.as_ref().is_some_and(|check| section.needs.contains(&check.id)))?;
            let is_needless =
                self.open_checks(section).is_empty() && !matches!(section.kind, Kind::Setup | Kind::Loose);
            let failed_need = section.needs.iter().find(|id| self.has_failed(id));
            if let Some(id) = failed_need {
                self.skip(std::slice::from_ref(section), &format!("{id} failed, and this check rests on it"));
            }
            if failed_need.is_some() || is_needless {
                self.picks.extend(section.detects.iter().map(|_| 0));
                continue;
            }
            if self.puts_off(index) {
                continue;
            }
            self.take_guests(section)?;
            let goes_on = self.make(index)?;
            self.release_guests();
            if !goes_on {
                let id = section.check.as_ref().map_or("the set-up", |check| check.id.as_str());
                let reason = format!("{id} failed, so the module could not be tested");
                for first in std::mem::take(&mut self.put_off) {
                    self.skip(&self.variant().sections[first..=first], &reason);
                }
                self.skip(&self.variant().sections[index + 1..], &reason);
                break;
            }
        }
        self.catch_up(|_| true)
    }

    /// The checks of a section that are to be made, and have not reported.
    pub fn open_checks(&self, section: &Section) -> Vec<Check> {
        self.checks_of([section]).into_iter().filter(|check| self.is_open(check)).collect()
    }

    /// Tells the operator what is being tested.
    pub fn announce(&self, section: &Section) {
        let first = self.open_checks(section).into_iter().next().filter(|_| section.kind != Kind::Glass);
        self.session.doing(first.as_ref().map_or("the glass", |check| check.id.as_str()));
    }

    /// Carries out the section at `index`, and says whether the script can go on after it.
    pub fn make(&mut self, index: usize) -> Result<bool, Stop> {
        let section = &self.variant().sections[index];
        self.announce(section);
        self.locate_for(section);
        if let Some(measure) = section.measure() {
            return self.measure(section, measure).map(|()| true);
        }
        if let Some((check, uncertainty)) = section.reading() {
            return self.take_reading(section, check.clone(), uncertainty).map(|()| true);
        }
        let found = match &section.detects {
            Some(setting) => self.detect(index, setting)?,
            None => self.steps(section)?,
        };
        Ok(self.conclude(index, found))
    }

    fn locate_for(&mut self, section: &Section) {
        if section.needs_meter() {
            self.session.frames.locate(self.suite.module());
        }
    }

    /// Judges what the section at `index` left, and says whether the script can go on after it.
    pub fn conclude(&mut self, index: usize, mut found: SectionEvidence) -> bool {
        let (section, rig) = (&self.variant().sections[index], &self.session.rig);
        let (shifters, analyser) = (rig.shifters, rig.analyser.as_deref().map(Sampling::of));
        for wanted in &section.timings {
            if let Some(check) = wanted.check.as_ref().or(section.check.as_ref()).filter(|check| self.is_open(check)) {
                self.report(judge::timing::judge(self.suite.module(), check, wanted, &found, shifters, analyser));
            }
        }
        if let Some((check, read)) = section.check.as_ref().zip(found.wrong_read) {
            self.wrong_reads.push((check.label(), read));
        }
        if !section.timings.is_empty() || found.tally.wrong > 0 {
            self.trace.samples.append(&mut found.trace.samples);
        }
        self.trace.captures.append(&mut found.trace.captures);
        let goes_on = match section.kind {
            Kind::Setup => found.tally.wrong == 0,
            Kind::Loose => !found.tally.cut_short,
            _ => true,
        };
        let is_loose = |section: &Section| section.kind == Kind::Loose && section.check.is_some();
        if is_loose(section) {
            self.loose.tally.add(&found.tally);
            self.loose.looks.append(&mut found.looks);
            self.loose.by_eye |= found.by_eye;
            if self.loose.tally.wrong == 0 && self.variant().sections[index + 1..].iter().any(is_loose) {
                return goes_on;
            }
            (found.tally, found.looks) = (self.loose.tally.clone(), std::mem::take(&mut self.loose.looks));
            found.by_eye = self.loose.by_eye;
        }
        let is_timing = section.timings.iter().any(|timing| timing.check.is_none());
        match (&section.check, found.tally.unmet()) {
            (Some(_), _) if is_timing => {}
            (Some(check), _) => match judge::section::judge(section, check.clone(), &found) {
                None => self.waiting.push((check.clone(), found)),
                Some(judged) => self.report(judged),
            },
            // Only a poll before a byte can go wrong in a section with no check. No picture is to be trusted after it.
            (None, Some(unmet)) => self.fail_first_open_check(index, unmet),
            (None, None) => {}
        }
        goes_on
    }

    /// Prepares the module as the section says, and measures.
    fn measure(&mut self, section: &Section, measure: Measure) -> Result<(), Stop> {
        let Some(unmet) = self.steps(section)?.tally.unmet() else { return self.read_meters(section, measure) };
        for check in self.open_checks(section) {
            self.report(judge::section::unready(check, unmet.clone()));
        }
        Ok(())
    }

    pub fn read_meters(&mut self, section: &Section, measure: Measure) -> Result<(), Stop> {
        self.locate_for(section);
        let checks = self.open_checks(section);
        let ids: Vec<CheckId> = checks.iter().map(|check| check.id.clone()).collect();
        for (check, readout) in checks.into_iter().zip(self.session.measure(measure, &ids)?) {
            self.report(judge::meters::judge(check, &readout));
        }
        Ok(())
    }

    /// Blames the first check from the section at `index` on that is still to report. A `glass` block is given up.
    fn fail_first_open_check(&mut self, index: usize, unmet: Unmet) {
        let sections = &self.variant().sections;
        let open = self.checks_of(&sections[index..]).into_iter().find(|check| self.is_open(check));
        if let Some(check) = open.or_else(|| self.checks_of(sections).pop()) {
            self.report(check.settled_by(Verdict::Fail, unmet.during(Stage::BetweenChecks)));
        }
        if sections[index].kind == Kind::Glass {
            self.session.frames.spoilt = true;
            self.skip(&sections[index..=index], "the test patterns could not be written");
        }
    }

    /// Tries each value of a setting until the section's reads hold. If none does, the nearest miss stands.
    fn detect(&mut self, index: usize, setting: &str) -> Result<SectionEvidence, Stop> {
        let (position, mut best) = (self.picks.len(), None::<(usize, SectionEvidence)>);
        let values = self.variant().choices[position].of;
        self.picks.push(0);
        for pick in 0..values {
            self.picks[position] = pick;
            let found = self.steps(&self.variant().sections[index])?;
            if found.tally.wrong == 0 {
                self.session.detected.insert(setting.into(), self.variant().choices[position].value.clone());
                return Ok(found);
            }
            let score = |found: &SectionEvidence| {
                (found.tally.compared - found.tally.wrong, std::cmp::Reverse(found.tally.wrong))
            };
            if best.as_ref().is_none_or(|(_, best)| score(&found) > score(best)) {
                best = Some((pick, found));
            }
        }
        let (pick, found) = best.unwrap_or_default();
        self.picks[position] = pick;
        Ok(found)
    }
}
