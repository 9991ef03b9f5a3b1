//! What the page shows while the rig is at work, and the operator's answers to it.

use crate::{Screen, desk::Desk, state::Unsaved, visit::Visit};
use base64::{Engine, prelude::BASE64_STANDARD};
use lcdrig_lots::{Author, Lot, Run, Serial, random_hex, refuse};
use lcdrig_record::{
    Record,
    eye::{Prompt, Seen},
    own::Query,
};
use lcdrig_store::Error;
use serde::Serialize;
use std::thread;

#[derive(Default)]
pub struct Bench {
    pub running: Option<Progress>,
    /// Why the last unit could not be lit up.
    pub unlit: Option<String>,
    pub closing: bool,
}

#[derive(Debug, Clone, Default, Serialize)]
pub struct Job {
    id: String,
    pub lot: String,
    pub serial: Serial,
    /// False if the unit is only lit up.
    pub is_test: bool,
    operator: String,
}

impl Job {
    pub fn new(lot: &Lot, serial: &Serial, by: &Author, is_test: bool) -> Job {
        Job { id: random_hex(), lot: lot.id().into(), serial: serial.clone(), is_test, operator: by.name.clone() }
    }
}

#[derive(Debug, Clone, Default, Serialize)]
pub struct Progress {
    pub job: Job,
    planned: usize,
    done: usize,
    doing: String,
    /// One that takes a yes or a no.
    question: Option<String>,
    look: Option<Look>,
    /// A question of a team's script.
    query: Option<Query>,
    /// Names whichever of them is up, so that an answer is never taken for the next one's.
    asked: Option<String>,
    #[serde(skip)]
    answer: Option<Answer>,
    #[serde(skip)]
    cancelled: bool,
}

impl Progress {
    pub fn of(job: Job) -> Progress {
        Progress { job, ..Progress::default() }
    }

    fn stop_asking(&mut self) {
        (self.question, self.look, self.query, self.asked) = Default::default();
    }
}

/// A test pattern to judge by eye. Its pictures are `data:` URLs.
#[derive(Debug, Clone, Serialize)]
struct Look {
    step: usize,
    steps: usize,
    words: String,
    picture: String,
    simulated: Option<String>,
}

#[derive(Debug, Clone, PartialEq)]
enum Answer {
    /// `None` if the operator cannot tell.
    Entered(Option<String>),
    Confirmed(bool),
    Seen(Seen),
}

pub fn reply(Visit { desk, by, form, .. }: &Visit) -> Result<String, Error> {
    let Some(progress) = &mut desk.bench().running else { return Ok(String::new()) };
    let is_current = progress.asked.as_deref() == Some(&form["asked"]);
    let answer = match &form["reply"] {
        "stop" => {
            progress.cancelled = true;
            None
        }
        _ if by.name != progress.job.operator && progress.question.is_none() => {
            refuse!("{} started this test, and is named as its inspector; stop it", progress.job.operator)
        }
        word @ ("entered" | "yes" | "no" | "unknown") if progress.query.is_some() => {
            let text = if word == "entered" { &form["reading"] } else { word };
            is_current.then(|| Answer::Entered((word != "unknown").then(|| text.into())))
        }
        // Its question has gone.
        "entered" | "unknown" => None,
        word @ ("yes" | "no") => {
            let is_meant = progress.question.is_some() && (is_current || form["asked"].is_empty());
            is_meant.then_some(Answer::Confirmed(word == "yes"))
        }
        word => match serde_json::from_value(word.into()) {
            Err(_) => refuse!("`{word}` is no reply"),
            Ok(seen) => (progress.look.is_some() && is_current).then_some(Answer::Seen(seen)),
        },
    };
    if answer.is_some() {
        progress.answer = answer;
        progress.stop_asking();
    }
    Ok(String::new())
}

impl Desk {
    fn show(&self, change: impl FnOnce(&mut Progress)) {
        if let Some(progress) = &mut self.bench().running {
            change(progress);
        }
    }

    /// An answer that came before a cancel still counts, since it may be a defect.
    fn ask(&self, put: impl FnOnce(&mut Progress)) -> Option<Answer> {
        self.show(|it| {
            put(it);
            (it.asked, it.answer) = (Some(random_hex()), None);
        });
        while !self.cancelled() && self.bench().running.as_ref()?.answer.is_none() {
            thread::sleep(Desk::TICK);
        }
        self.show(Progress::stop_asking);
        self.bench().running.as_mut()?.answer.take()
    }
}

impl Screen for Desk {
    fn planned(&self, checks: usize) {
        self.show(|progress| (progress.planned, progress.done) = (checks, 0));
    }

    fn doing(&self, what: &str) {
        self.show(|progress| progress.doing = what.into());
    }

    fn checked(&self) {
        self.show(|progress| progress.done += 1);
    }

    fn failed_so_far(&self, record: Record) {
        self.change_test(|test| test.unsaved = Some(Unsaved::of(&Run { record, files: Vec::new() })));
    }

    fn cancelled(&self) -> bool {
        let bench = self.bench();
        bench.closing || bench.running.as_ref().is_some_and(|progress| progress.cancelled)
    }

    fn confirm(&self, question: &str) -> Option<bool> {
        self.ask(|it| it.question = Some(question.into())).map(|answer| answer == Answer::Confirmed(true))
    }

    fn look(&self, prompt: &Prompt) -> Option<Seen> {
        let url = |screen| {
            let png = lcdrig_reports::prompt_png(&prompt.glass, screen).expect("a picture in memory can be encoded");
            format!("data:image/png;base64,{}", BASE64_STANDARD.encode(png))
        };
        let (picture, simulated) = (url(&prompt.picture), prompt.simulated.as_ref().map(url));
        let look = Look { step: prompt.step, steps: prompt.steps, words: prompt.words.clone(), picture, simulated };
        match self.ask(|it| it.look = Some(look))? {
            Answer::Seen(seen) => Some(seen),
            _ => None,
        }
    }

    fn enter(&self, query: &Query) -> Option<String> {
        if let Answer::Entered(text) = self.ask(|it| it.query = Some(query.clone()))? { text } else { None }
    }
}
