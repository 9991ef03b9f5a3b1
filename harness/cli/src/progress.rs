//! The operator at a terminal: a progress bar and questions on standard error, and the signals that stop a run.

use crate::{eye::Person, interrupt, streams::Stream};
use indicatif::{MultiProgress, ProgressBar, ProgressDrawTarget, ProgressStyle};
use lcdrig_record::{
    eye::{Prompt, Seen},
    own::Query,
};
use lcdrig_reports::terminal::for_terminal;
use lcdrig_runner::{Event, Operator};
use std::{
    io::{IsTerminal, Write},
    sync::{LazyLock, mpsc},
    time::Duration,
};

const TICK: Duration = Duration::from_millis(100);

static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

/// Takes the bar off the terminal while `write` writes whole lines to standard error.
pub fn above_the_bar<T>(write: impl FnOnce() -> T) -> T {
    BARS.suspend(write)
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar())
}

/// The bar shows only on a terminal, and goes when this is dropped.
pub struct Console(ProgressBar, Option<Person>);

impl Console {
    pub fn new() -> Console {
        Console::with(None)
    }

    /// `person` judges the glass if the rig has no camera.
    pub fn with(person: Option<Person>) -> Console {
        // Until the checks are planned there is nothing to count.
        let bar = ProgressBar::hidden().with_style(style("{spinner} {wide_msg}"));
        if Stream::Err.is_terminal() {
            BARS.add(bar.clone()).enable_steady_tick(TICK);
        }
        Console(bar, person)
    }

    /// Asks for a line of text. The caller has seen that there is a terminal.
    pub fn ask(&self, question: &str) -> Option<String> {
        self.0
            .suspend(|| write!(Stream::Err, "{question} ").ok().and_then(|()| self.answer()))
            .map(|line| line.trim().into())
    }

    /// Gives the terminal to the person, if there is one.
    fn with_person<T>(&self, ask: impl FnOnce(&Person) -> Option<T>) -> Option<T> {
        let person = self.1.as_ref()?;
        self.0.disable_steady_tick();
        let _ = BARS.clear();
        // `suspend` would hold up a log line of the keep-alive thread, and the keep-alive with it.
        BARS.set_draw_target(ProgressDrawTarget::hidden());
        let answer = ask(person);
        BARS.set_draw_target(ProgressDrawTarget::stderr());
        self.0.enable_steady_tick(TICK);
        answer
    }

    /// A line from standard input. It gives up at the end of the input, and on a signal.
    fn answer(&self) -> Option<String> {
        let (sender, receiver) = mpsc::channel();
        std::thread::spawn(move || sender.send(std::io::stdin().lines().next()));
        while !self.cancelled() {
            match receiver.recv_timeout(TICK) {
                Err(mpsc::RecvTimeoutError::Timeout) => {}
                line => return line.ok()??.ok(),
            }
        }
        None
    }
}

impl Operator for Console {
    fn event(&self, event: Event) {
        match event {
            Event::Planned(checks) => {
                self.0.set_position(0);
                self.0.set_length(checks as u64);
                self.0.set_style(style("{spinner} {bar:30} {pos}/{len} {wide_msg}"));
            }
            Event::Doing(what) => self.0.set_message(for_terminal(what, false)),
            Event::Checked(_) => self.0.inc(1),
        }
    }

    fn cancelled(&self) -> bool {
        interrupt::signal().is_some()
    }

    fn confirm(&self, question: &str) -> Option<bool> {
        if !std::io::stdin().is_terminal() || !Stream::Err.is_terminal() {
            return None;
        }
        self.0.suspend(|| {
            loop {
                write!(Stream::Err, "{question} [y/n] ").ok()?;
                match self.answer()?.trim().to_lowercase().as_str() {
                    "y" | "yes" => return Some(true),
                    "n" | "no" => return Some(false),
                    _ => {}
                }
            }
        })
    }

    fn inspector(&self) -> Option<&str> {
        self.1.as_ref().map(|person| person.name.as_str())
    }

    fn look(&self, prompt: &Prompt) -> Option<Seen> {
        self.with_person(|person| person.look(prompt, &|| self.cancelled()))
    }

    fn ask(&self, query: &Query) -> Option<String> {
        self.with_person(|_| crate::query::ask(query, &|| self.cancelled()))
    }
}

impl Drop for Console {
    fn drop(&mut self) {
        self.0.finish_and_clear();
        BARS.remove(&self.0);
    }
}

/// Nobody, but signals stop the run.
pub struct Signals;

impl Operator for Signals {
    fn cancelled(&self) -> bool {
        interrupt::signal().is_some()
    }
}
