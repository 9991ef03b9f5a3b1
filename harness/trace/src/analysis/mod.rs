//! A capture from its edges to its verdicts: bus cycles, instructions, screen, timing and mistakes.

mod connect;
mod judge;
mod live;
mod objections;
mod order;
mod part;
mod record;
mod replay;
mod run;
mod screens;
mod viewer;
mod watch;

pub use judge::Analysed;
pub use live::Live;
pub use order::{Discounted, Sighting};
pub use part::Part;
pub use record::AnalysisError;
pub use replay::Watcher;
pub use run::Analysis;
pub use screens::{judge_screens, seen_screen};
