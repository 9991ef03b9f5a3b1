//! Forwarding for as long as the program runs.

use crate::{Error, Forwarder};
use serde::Serialize;
use std::{
    sync::{Arc, Mutex, PoisonError},
    thread,
    time::Duration,
};

/// The rest between two looks at the database. It doubles with each failure, up to the longest.
const REST: Duration = Duration::from_millis(500);
const LONGEST_REST: Duration = Duration::from_secs(30);

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Trouble {
    pub cause: String,
    /// `None` if the trouble is not the receiver's.
    pub waiting: Option<usize>,
}

/// Why forwarding is held up, for another thread to show.
#[derive(Clone, Default)]
pub struct Watch(Arc<Mutex<Option<Trouble>>>);

impl Watch {
    pub fn trouble(&self) -> Option<Trouble> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Gives what it was.
    fn set(&self, trouble: Option<Trouble>) -> Option<Trouble> {
        std::mem::replace(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner), trouble)
    }
}

impl Forwarder {
    /// The program may end at any moment of this. `changed` hears of each new cause of trouble, and of its end.
    pub fn follow(mut self, watch: &Watch, changed: impl Fn(Option<&Trouble>)) -> ! {
        let note = |trouble: Option<Trouble>| {
            if watch.set(trouble.clone()).map(|it| it.cause).as_ref() != trouble.as_ref().map(|it| &it.cause) {
                changed(trouble.as_ref());
            }
        };
        let mut rest = REST;
        loop {
            let sent = self.send(|| {
                note(None);
                rest = REST;
            });
            let trouble = sent.err().map(|error| {
                let waiting = if let Error::NotTaken { waiting, .. } = error { Some(waiting) } else { None };
                Trouble { cause: error.to_string(), waiting }
            });
            let next = if trouble.is_some() { LONGEST_REST.min(2 * rest) } else { REST };
            note(trouble);
            thread::sleep(rest.min(next));
            rest = next;
        }
    }
}
