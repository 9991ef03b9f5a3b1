//! Inspection by eye at a terminal: whether a person is there, and the key that answers each picture.

use crate::{
    database::login,
    failure::Failure,
    keys::{Gone, Keys},
    output,
    streams::Stream,
};
use lcdrig_record::{
    eye::{Prompt, Seen},
    own::Query,
};
use lcdrig_reports::terminal;
use lcdrig_runner::{Event, Operator};
use std::{
    io::IsTerminal,
    time::{Duration, Instant},
};

pub const TICK: Duration = Duration::from_millis(100);
/// A terminal may have a program at it and no person. With no key in this time, the run goes on without one.
const FIRST_PATIENCE: Duration = Duration::from_secs(60);
/// A person who has walked away does not leave the module on for ever.
pub const PATIENCE: Duration = Duration::from_secs(600);
const SKIP: char = 's';

#[derive(Debug, Clone, Copy, PartialEq, Default, clap::ValueEnum)]
enum When {
    /// On a terminal, unless the output is piped or JSON, or CI is set
    #[default]
    Auto,
    Always,
    Never,
}

#[derive(Debug, Clone, Default, clap::Args)]
pub struct EyeArgs {
    /// When to ask you: a script's questions, and about the glass on a rig with no camera
    #[arg(long, value_enum, value_name = "WHEN", default_value = "auto")]
    by_eye: When,
}

/// The same, for a command that takes no other name.
#[derive(Debug, Clone, clap::Args)]
pub struct NamedEyeArgs {
    /// Your name, for what you judge by eye [default: your login]
    #[arg(long, env = "LCDRIG_OPERATOR", value_name = "NAME")]
    by: Option<String>,

    #[command(flatten)]
    when: EyeArgs,
}

/// Someone at the terminal who can judge the glass.
pub struct Person {
    pub name: String,
    first_patience: Duration,
}

impl EyeArgs {
    /// Output that a program reads means that a program is in charge, and is not kept waiting.
    pub fn person(&self, name: &str, json: bool) -> Result<Option<Person>, Failure> {
        let has_terminal = Stream::Err.is_terminal() && std::io::stdin().is_terminal() && Keys::are_ours();
        let is_watched = !json && Stream::Out.is_terminal() && std::env::var_os("CI").is_none_or(|ci| ci.is_empty());
        let person = |first_patience| Some(Person { name: name.into(), first_patience });
        match self.by_eye {
            When::Always if !has_terminal => Err(Failure::input("--by-eye always needs a terminal")
                .help("standard input and standard error have to be one; --by-eye never runs without")),
            When::Always => Ok(person(PATIENCE)),
            When::Auto if has_terminal && is_watched => Ok(person(FIRST_PATIENCE)),
            When::Auto | When::Never => Ok(None),
        }
    }
}

impl NamedEyeArgs {
    pub fn person(&self, json: bool) -> Result<Option<Person>, Failure> {
        let tidy = |name: &str| name.replace(char::is_control, " ").trim().to_string();
        let given = self.by.as_deref().map(tidy).filter(|name| !name.is_empty());
        self.when.person(&given.unwrap_or_else(|| tidy(&login())), json)
    }
}

impl Person {
    /// Draws the picture, and waits for one key.
    pub fn look(&self, prompt: &Prompt, cancelled: &dyn Fn() -> bool) -> Option<Seen> {
        let mut keys = Keys::open().ok()?;
        let patience = if prompt.step == 1 { self.first_patience } else { PATIENCE };
        let width = console::Term::stderr().size_checked().map_or(80, |(_, columns)| columns.into());
        let mut keys_text: Vec<String> = Seen::ALL[1..].iter().map(|seen| format!("{} {seen}", seen.key())).collect();
        keys_text.insert(0, format!("Enter or {} {}", Seen::Matches.key(), Seen::Matches));
        keys_text.push(format!("{SKIP} skip the rest"));
        output::note(&terminal::prompt(prompt, &keys_text, width));
        if patience < PATIENCE {
            let (name, seconds) = (&self.name, patience.as_secs());
            output::note(&format!(
                "The rig has no camera, so you judge the glass, as `{name}`. With no key in {seconds} s, it is not judged."
            ));
        }
        let seen = answer(&mut |time| keys.next(time), patience, cancelled).ok().flatten();
        output::note(&seen.map_or("> not judged".into(), |seen| format!("> {seen}")));
        seen
    }
}

type NextKey<'a> = &'a mut dyn FnMut(Duration) -> Result<Option<char>, Gone>;

/// Takes the first key that stands alone, with quiet before and after it. So a key that was typed ahead, a key that
/// is held and a scanner's burst answer nothing.
fn answer(next: NextKey, patience: Duration, cancelled: &dyn Fn() -> bool) -> Result<Option<Seen>, Gone> {
    let (start, mut has_typed, mut is_quiet, mut has_hinted) = (Instant::now(), false, false, false);
    while !cancelled() && start.elapsed() < if has_typed { PATIENCE } else { patience } {
        let Some(key) = next(if is_quiet { TICK } else { Prompt::QUIET_BEFORE })? else {
            (is_quiet, has_hinted) = (true, false);
            continue;
        };
        let is_alone = std::mem::take(&mut is_quiet) && next(Prompt::QUIET_AFTER)?.is_none();
        has_typed = true;
        let hint = match (key.to_ascii_lowercase(), Seen::from_key(key)) {
            _ if !is_alone => "Not taken: look at the module first, and then press one key by itself.",
            ('\n' | '\r', _) => return Ok(Some(Seen::Matches)),
            (SKIP, _) => return Ok(None),
            (_, Some(seen)) => return Ok(Some(seen)),
            (_, None) => "Not taken: that key is none of those above.",
        };
        if !std::mem::replace(&mut has_hinted, true) {
            output::note(hint);
        }
    }
    Ok(None)
}

/// An operator whose pictures and questions take another way.
pub struct Looking<'a> {
    pub operator: &'a dyn Operator,
    pub inspector: Option<&'a str>,
    pub look: &'a dyn Fn(&Prompt) -> Option<Seen>,
    pub ask: &'a dyn Fn(&Query) -> Option<String>,
}

impl Operator for Looking<'_> {
    fn event(&self, event: Event) {
        self.operator.event(event);
    }

    fn cancelled(&self) -> bool {
        self.operator.cancelled()
    }

    fn confirm(&self, question: &str) -> Option<bool> {
        self.operator.confirm(question)
    }

    fn inspector(&self) -> Option<&str> {
        self.inspector
    }

    fn look(&self, prompt: &Prompt) -> Option<Seen> {
        (self.look)(prompt)
    }

    fn ask(&self, query: &Query) -> Option<String> {
        (self.ask)(query)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each key comes so many ms after the one before. The terminal closes long after the last.
    fn answer_to(keys: &[(u64, char)], patience: Duration) -> Option<Seen> {
        let mut keys: Vec<_> = keys.iter().map(|&(ms, key)| (Duration::from_millis(ms), Some(key))).collect();
        keys.push((Duration::from_secs(5), None));
        keys.reverse();
        let mut next = |time: Duration| match keys.last_mut() {
            Some((wait, _)) if *wait > time => {
                *wait -= time;
                Ok(None)
            }
            _ => keys.pop().and_then(|(_, key)| key).map(Some).ok_or(Gone),
        };
        crate::streams::capture(|| answer(&mut next, patience, &|| false).ok().flatten()).0
    }

    #[test]
    fn only_a_key_that_stands_alone_answers() {
        let answer = |keys: &[(u64, char)]| answer_to(keys, PATIENCE);
        assert_eq!(answer(&[(900, '\n')]), Some(Seen::Matches));
        assert_eq!(answer(&[(0, 'y'), (900, 'x'), (900, 'D')]), Some(Seen::Dot));
        assert_eq!(answer(&[(900, 's'), (900, 'y')]), None);
        let scan = [(2000, 'y'), (10, '1'), (10, '7'), (10, '\n')];
        let held = |first, every| [[(first, 'y')].as_slice(), &[(every, 'y'); 50]].concat();
        for keys in [&[(0, 'y')][..], &[(600, '\n')], &scan, &held(660, 30), &held(1000, 90), &held(500, 500)] {
            assert_eq!(answer(keys), None, "{keys:?}");
        }
    }

    #[test]
    fn a_terminal_with_nobody_at_it_is_not_waited_for() {
        assert_eq!(answer_to(&[(900, 'y')], Duration::ZERO), None);
    }
}
