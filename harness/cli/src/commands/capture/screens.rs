//! The screens that are expected of a capture: its last one, or those of a scenario in their order.

use super::time_ns;
use crate::{commands::script, failure::Failure, screens::ExpectArgs};
use lcdrig_record::{CaptureInfo, Check, Input, Verdict, clock_time};
use lcdrig_runner::Suite;
use lcdrig_screens::{Compared, ExpectedScreen, SeenScreen};
use lcdrig_spec::Module;
use lcdrig_trace::{Analysis, AnalysisError, Discounted, Sighting, judge_screens};
use std::path::{Path, PathBuf};

#[derive(Debug, clap::Args)]
#[group(id = "screens")]
pub struct Args {
    #[command(flatten)]
    expected: ExpectArgs,

    /// Look for the screens of this scenario, in their order
    #[arg(long, value_name = "FILE", conflicts_with_all = ["expect", "text", "except", "update"])]
    scenario: Option<PathBuf>,

    /// How long a scenario's screen has to stay, to count as shown
    // The default is about one scan of a glass. A picture that stays for less is never on it whole.
    #[arg(long, value_name = "TIME", default_value = "20ms", value_parser = shown_ns, requires = "scenario")]
    shown_for: f64,
}

fn shown_ns(text: &str) -> Result<f64, String> {
    time_ns(text).and_then(|ns| if (1e6..=60e9).contains(&ns) { Ok(ns) } else { Err("it is from 1ms to 60s".into()) })
}

pub struct Expected {
    /// Each with its check, and its place in a scenario.
    screens: Vec<(Check, ExpectedScreen, Option<String>)>,
    /// The response times that have a limit.
    unmeasured: Vec<Check>,
    /// `Some` for a scenario.
    shown_ns: Option<f64>,
    pub inputs: Vec<Input>,
}

impl Args {
    pub fn read(&self, module: &Module) -> Result<Expected, Failure> {
        let Some(file) = &self.scenario else {
            let screen = self.expected.one(module)?;
            let inputs = screen.iter().filter_map(ExpectedScreen::input).collect();
            let screens = screen.into_iter().map(|screen| (ExpectedScreen::declare(module, "capture"), screen, None));
            return Ok(Expected { screens: screens.collect(), unmeasured: Vec::new(), shown_ns: None, inputs });
        };
        let scenario = Suite::scenario(module, &script::read(file)?)?;
        if let Some(path) = scenario.screens().filter(|it| it.expected.is_missing()).find_map(|it| it.expected.file()) {
            let help = format!("make it from the screen at one moment: --expect {} --at TIME --update", path.display());
            return Err(Failure::input(format!("there is no file {}", path.display())).help(help));
        }
        let screens = scenario.screens().map(|it| (it.check.clone(), it.expected.clone(), Some(it.place.to_string())));
        let limited = scenario.screens().filter_map(|it| it.wait.as_ref()).filter(|wait| wait.response.max.is_some());
        let unmeasured =
            limited.map(|wait| wait.response.clone().skipped("a capture does not tell when an input came"));
        let (screens, unmeasured) = (screens.collect(), unmeasured.collect());
        Ok(Expected { screens, unmeasured, shown_ns: Some(self.shown_for), inputs: scenario.files.clone() })
    }

    /// Whether `path` is the file of `--expect`.
    pub fn names(&self, path: &Path) -> bool {
        self.expected.names(path)
    }
}

impl Expected {
    pub fn checks(&self) -> Vec<Check> {
        self.screens.iter().map(|(check, ..)| check).chain(&self.unmeasured).cloned().collect()
    }

    /// Each screen's check, and what it rests on. `shown` is the screen of the record that `info` is from.
    pub fn judge(
        &self,
        analysis: &Analysis,
        info: &CaptureInfo,
        shown: &SeenScreen,
    ) -> Result<(Vec<Check>, Vec<Compared>), AnalysisError> {
        let all: Vec<&ExpectedScreen> = self.screens.iter().map(|(_, screen, _)| screen).collect();
        let mut sightings = match self.shown_ns {
            Some(shown_ns) => analysis.screens_in_order(&all, shown_ns, info)?.into_iter(),
            None => Vec::new().into_iter(),
        };
        let judged = self.screens.iter().map(|(check, expected, place)| {
            let (seen, at_ns, elsewhere, was_there) = match sightings.next() {
                Some(Sighting { seen, at_ns, elsewhere, was_there }) => (seen, Some(at_ns), elsewhere, was_there),
                None => (shown.clone(), info.screen_at_ns, None, false),
            };
            let place = place.clone().or(at_ns.map(clock_time)).unwrap_or_else(|| "the end of the capture".into());
            let screen = Compared { check: check.label(), place, expected: expected.clone(), seen, at_ns };
            let mut check = judge_screens(check.clone(), std::slice::from_ref(&screen));
            if was_there {
                let why =
                    "it shows only together with the screen before it, and a capture does not tell when an input came";
                check = check.settled(Verdict::Inconclusive, why);
            }
            if let (Some(message), Some((ns, why))) = (&mut check.message, elsewhere) {
                let why = match why {
                    Discounted::TooBrief => "for less than --shown-for",
                    Discounted::OutOfOrder => "that is out of order",
                };
                *message += &format!("; the screen does show at {}, but {why}", clock_time(ns));
            }
            (check, screen)
        });
        let (checks, screens): (Vec<_>, _) = judged.unzip();
        Ok(([checks, self.unmeasured.clone()].concat(), screens))
    }
}
