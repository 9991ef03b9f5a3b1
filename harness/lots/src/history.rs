//! The entries of a history. Once stored, none is changed or removed.

use crate::{
    Attempt, Closing, Criteria, Directive, Error, Nonconformity, Opening, Question, Serial, Series, random_hex,
    text::required,
};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

/// Who did something, and where.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Author {
    pub name: String,
    pub station: String,
}

impl Author {
    pub fn new(name: &str, station: &str) -> Result<Author, Error> {
        Ok(Author { name: required("a name", name, 100)?, station: required("the station's name", station, 100)? })
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Entry {
    format: u32,
    /// Unique, so that an entry that is sent twice is stored once.
    pub id: String,
    /// The lot's id, or the name of a history that belongs to no lot.
    pub stream: String,
    pub at: Timestamp,
    pub by: Author,
    pub event: Event,
    /// Absent in format 1, and where the event changes no unit.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) shown: Option<Shown>,
}

/// What a station knew and showed when it made an entry. It holds in whatever order the entries reach the database.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
pub(crate) struct Shown {
    /// The unit's place in the sample.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub place: Option<usize>,
    /// The run looked like poor contact, and was shown as a failure all the same.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub no_reseat: bool,
    /// Of an override to pass, the ids of the entries whose failures its author could see.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub seen: Vec<String>,
}

/// Where `serial` is optional, `None` means the lot as a whole.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Event {
    Opened(Opening),
    /// Apart from the opening, so that a list of lots need not read it.
    Specified(Criteria),
    Tested {
        serial: Serial,
        attempt: Attempt,
    },
    /// The run with this record was made on an empty socket.
    Voided {
        serial: Serial,
        record: String,
    },
    Answered {
        serial: Option<Serial>,
        met: Vec<String>,
        failed: Vec<Nonconformity>,
        note: String,
        photo: Option<String>,
    },
    Overridden {
        serial: Option<Serial>,
        pass: bool,
        findings: Vec<Nonconformity>,
        reason: String,
    },
    Waived {
        question: Question,
        reason: String,
    },
    Closed(Closing),
    Directed {
        series: Series,
        directive: Directive,
        reason: String,
    },
    Golden {
        part: String,
        serial: Serial,
        attempt: Attempt,
    },
}

impl Event {
    /// What it reports as failed.
    pub(crate) fn failures(&self) -> &[Nonconformity] {
        match self {
            Event::Tested { attempt, .. } => &attempt.failures,
            Event::Answered { failed, .. } | Event::Overridden { pass: false, findings: failed, .. } => failed,
            _ => &[],
        }
    }

    /// The record of the run that it declares to be of an empty socket.
    pub(crate) fn voids(&self) -> Option<&String> {
        if let Event::Voided { record, .. } = self { Some(record) } else { None }
    }
}

impl Entry {
    /// Format 2 has what the station showed, and a result's id is that of its run.
    const FORMAT: u32 = 2;
    /// Only of criteria that hold a team's script, so that a release which would leave that out refuses the lot.
    const FORMAT_WITH_SCRIPT: u32 = 3;

    /// For a lot's own events, use [`crate::Lot::entries`].
    pub fn new(stream: &str, by: &Author, event: Event) -> Entry {
        // One run is one result, however often, under whichever serial and into whichever lot it is imported.
        let id = match &event {
            Event::Tested { attempt, .. } => attempt.run.clone().unwrap_or_else(|| attempt.record.clone()),
            _ => random_hex(),
        };
        let (stream, at) = (stream.into(), Timestamp::now());
        let has_script = matches!(&event, Event::Specified(criteria) if criteria.script.is_some());
        let format = if has_script { Self::FORMAT_WITH_SCRIPT } else { Self::FORMAT };
        Entry { format, id, stream, at, by: by.clone(), event, shown: None }
    }

    pub fn is_format_1(&self) -> bool {
        self.format == 1
    }

    /// Whether the author of this override knew of an earlier entry. Format 1 does not say, and counts as yes.
    pub(crate) fn has_seen(&self, id: &String) -> bool {
        self.shown.as_ref().is_none_or(|shown| shown.seen.contains(id))
    }

    /// The name under which a database files the entry.
    pub fn kind(&self) -> &'static str {
        match self.event {
            Event::Opened(_) => "opened",
            Event::Specified(_) => "specified",
            Event::Tested { .. } => "tested",
            Event::Voided { .. } => "voided",
            Event::Answered { .. } => "answered",
            Event::Overridden { .. } => "overridden",
            Event::Waived { .. } => "waived",
            Event::Closed(_) => "closed",
            Event::Directed { .. } => "directed",
            Event::Golden { .. } => "golden",
        }
    }

    pub fn serial(&self) -> Option<&Serial> {
        match &self.event {
            Event::Tested { serial, .. } | Event::Voided { serial, .. } | Event::Golden { serial, .. } => Some(serial),
            Event::Answered { serial, .. } | Event::Overridden { serial, .. } => serial.as_ref(),
            _ => None,
        }
    }

    /// The entry in a few words, without its author and serial.
    pub fn describe(&self) -> String {
        let keys = |list: &[Nonconformity]| Nonconformity::keys(list, ", ");
        let noted = |text: String, note: &str| if note.is_empty() { text } else { format!("{text}: {note}") };
        match &self.event {
            Event::Opened(opening) => noted("opened the lot".into(), &opening.delivery.note),
            Event::Specified(Criteria { module_file, script: Some(script), .. }) => {
                format!("took the limits from {module_file} and {}", script.name())
            }
            Event::Specified(criteria) => format!("took the limits from {}", criteria.module_file),
            Event::Tested { attempt, .. } | Event::Golden { attempt, .. } => {
                let why = [Some(keys(&attempt.failures)).filter(|it| !it.is_empty()), attempt.problem.clone()];
                let why = why.into_iter().flatten().collect::<Vec<_>>().join("; then ");
                noted(format!("tested, {}", attempt.verdict), &why)
            }
            Event::Voided { .. } => "declared that the socket was empty".into(),
            Event::Answered { failed, note, .. } if failed.is_empty() => noted("checklist, all met".into(), note),
            Event::Answered { failed, note, .. } => noted(format!("checklist, failed {}", keys(failed)), note),
            Event::Overridden { pass, findings, reason, .. } => {
                noted(format!("overrode {} to {}", keys(findings), if *pass { "pass" } else { "fail" }), reason)
            }
            Event::Waived { question, reason } => noted(format!("waived {}", question.key), reason),
            Event::Closed(closing) => noted(format!("closed the lot as {}", closing.decision), &closing.note),
            Event::Directed { directive, reason, .. } => noted(directive.describe().into(), reason),
        }
    }

    pub fn to_json(&self) -> String {
        serde_json::to_string(self).expect("an entry has only string keys")
    }

    pub fn from_json(text: &str) -> Result<Entry, Error> {
        #[derive(Deserialize)]
        struct Header {
            format: u32,
        }
        let parsed = serde_json::from_str::<Entry>(text);
        let format = match &parsed {
            Ok(entry) => entry.format,
            Err(_) => serde_json::from_str::<Header>(text).map_or(Self::FORMAT, |header| header.format),
        };
        if format > Self::FORMAT_WITH_SCRIPT {
            return Err(Error::Unreadable(format!(
                "an entry of format {format}, from a newer lcdrig; update this one"
            )));
        }
        parsed.map_err(|cause| Error::Unreadable(format!("a damaged entry: {cause}")))
    }
}
