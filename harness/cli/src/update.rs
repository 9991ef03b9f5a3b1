//! `--update`: the screens that were seen become the expected ones. It never changes a verdict.

use crate::{failure::Failure, out_file::OutFile, output};
use lcdrig_lots::plural;
use lcdrig_record::{Record, ScreenResult, Verdict};
use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
};

/// Gives the bytes of a file of evidence, by its name.
pub type Evidence<'a> = &'a dyn Fn(&str) -> Option<Vec<u8>>;

/// Rewrites each file that did not match, and says so. A file that cannot be written does not hold up the others.
pub fn accept(record: &Record, evidence: Evidence) -> Result<(), Failure> {
    if record.problem.is_some() {
        output::warn("--update changed nothing, since the run ended early");
        return Ok(());
    }
    let mut by_file = BTreeMap::<PathBuf, Vec<&ScreenResult>>::new();
    for (file, screen) in record.screens.iter().filter_map(|screen| Some((Path::new(screen.file.as_ref()?), screen))) {
        by_file.entry(file.canonicalize().unwrap_or_else(|_| file.into())).or_default().push(screen);
    }
    let (mut changed, mut written) = (0, Ok(()));
    for (path, screens) in by_file.iter().filter(|(_, all)| all.iter().any(|screen| screen.verdict != Verdict::Pass)) {
        let name = screens[0].file.as_deref().unwrap_or_default();
        match replacement(screens, evidence) {
            Err(why) => output::warn(&format!("{name} is not updated: {why}")),
            Ok(bytes) => {
                let words = if path.exists() { change(name, screens[0]) } else { format!("Created {name}") };
                let saved = OutFile::over(path).save(&bytes).inspect(|()| output::note(&words));
                changed += usize::from(saved.is_ok());
                written = written.and(saved);
            }
        }
    }
    output::note(match changed {
        0 => "--update changed no file.",
        _ => "The verdict is against the files as they were. Look at the new ones, and run again without --update.",
    });
    written
}

fn change(name: &str, screen: &ScreenResult) -> String {
    let thing = if screen.excerpt.as_ref().is_some_and(|excerpt| excerpt.is_text) { "character" } else { "dot" };
    format!("Updated {name}: {} changed", plural(screen.wrong as usize, thing))
}

/// The new content of a file, if all the screens that it stands for agree on one.
fn replacement(screens: &[&ScreenResult], evidence: Evidence) -> Result<Vec<u8>, String> {
    if let Some(why) = screens.iter().find_map(|screen| screen.unacceptable) {
        return Err(why.to_string());
    }
    let content = |screen: &ScreenResult| evidence(screen.replacement.as_ref()?);
    let first = content(screens[0]);
    match screens[1..].iter().find(|other| content(other) != first) {
        Some(other) => {
            let places = format!("{} and at {}", screens[0].place, other.place);
            Err(format!("it is expected at {places}, where the screens differ"))
        }
        None => first.ok_or_else(|| "the new screen was not saved".into()),
    }
}
