//! All that a rig said in a run, in order, saved so that the run can be made again with no hardware.
//!
//! The file is a zip of `conversation.json` and the camera's frames as PNG.

mod file;
mod parts;
mod recorded;

pub use file::TapeError;
pub use recorded::Recorded;

use crate::error::{Difference, ReplayError};
use image::DynamicImage;
use lcdrig_rig::{Rig, RigError, inputs::InputWiring};
use parts::Equipment;
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// One question to a part of the rig, and its answer.
#[derive(Debug, Clone, Serialize, Deserialize)]
struct Exchange {
    part: String,
    asked: String,
    answer: serde_json::Value,
}

#[derive(Debug, Clone)]
pub struct Conversation {
    equipment: Equipment,
    exchanges: Vec<Exchange>,
    frames: Vec<DynamicImage>,
}

struct Reel {
    conversation: Conversation,
    /// While it is played, the next exchange.
    position: Option<usize>,
    /// Nothing after the first difference means anything.
    difference: Option<RigError>,
}

/// A conversation that is being recorded or played, as the rig's parts share it.
#[derive(Clone)]
pub struct Tape(Arc<Mutex<Reel>>);

fn brief(exchange: Option<(&str, &str)>) -> String {
    match exchange {
        Some((part, asked)) if asked.starts_with("Load") || asked.starts_with("Run") => {
            format!("sends the {part} a bus program")
        }
        Some((part, asked)) => format!("asks the {part} for `{}`", asked.chars().take(100).collect::<String>()),
        None => "has ended".into(),
    }
}

impl Tape {
    /// From now on, all that `rig` says goes on the tape.
    pub fn record(rig: &mut Rig) -> Tape {
        let conversation = Conversation { equipment: Equipment::of(rig), exchanges: Vec::new(), frames: Vec::new() };
        let tape = Tape(Arc::new(Mutex::new(Reel { conversation, position: None, difference: None })));
        parts::overhear(rig, &tape);
        tape
    }

    /// What was said. `rig` is the one that was recorded, whose operator may have vouched for its wiring meanwhile.
    pub fn finish(self, rig: &Rig) -> Conversation {
        let mut reel = self.lock();
        let Conversation { exchanges, frames, .. } = &mut reel.conversation;
        Conversation {
            equipment: Equipment::of(rig),
            exchanges: std::mem::take(exchanges),
            frames: std::mem::take(frames),
        }
    }

    fn lock(&self) -> MutexGuard<'_, Reel> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Asks the part through `live` and notes its answer, or gives the answer that it once gave.
    fn exchange<T: Serialize + DeserializeOwned>(
        &self,
        part: &str,
        asked: String,
        live: impl FnOnce() -> T,
    ) -> Result<T, RigError> {
        let damaged = |cause| RigError::from(ReplayError::Damaged(cause));
        let Some(position) = self.lock().position else {
            let answer = live();
            let exchange =
                Exchange { part: part.into(), asked, answer: serde_json::to_value(&answer).map_err(damaged)? };
            self.lock().conversation.exchanges.push(exchange);
            return Ok(answer);
        };
        let reel = &mut *self.lock();
        let recorded = reel.conversation.exchanges.get(position);
        match recorded.filter(|recorded| reel.difference.is_none() && recorded.part == part && recorded.asked == asked)
        {
            Some(recorded) => {
                reel.position = Some(position + 1);
                T::deserialize(&recorded.answer).map_err(damaged)
            }
            None => {
                let (then, now) = (brief(recorded.map(|it| (&*it.part, &*it.asked))), brief(Some((part, &asked))));
                Err(reel.difference.get_or_insert(Difference { step: position + 1, now, then }.into()).clone())
            }
        }
    }
}

impl Conversation {
    pub fn input_wiring(&self) -> InputWiring {
        self.equipment.input_wiring.clone()
    }

    /// A rig that answers as the recorded one did, for as long as it is asked the same. No module is behind it.
    pub fn play(&self) -> Result<Rig, RigError> {
        let reel = Reel { conversation: self.clone(), position: Some(0), difference: None };
        self.equipment.stand_in(&Tape(Arc::new(Mutex::new(reel))))
    }
}
