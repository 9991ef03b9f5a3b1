//! The scripts and expected screens that a compilation reads, each of them once.

use crate::{
    Also,
    plan::Place,
    syntax::{self, Statement},
};
use lcdrig_record::{Input, own::ALSO};
use lcdrig_screens::{ExpectedScreen, ScreenError};
use lcdrig_spec::{FileLimit, Glass, Module, Source, SourceError};
use std::{
    collections::HashMap,
    io,
    path::{Path, PathBuf},
    rc::Rc,
};

const INSTRUCTIONS: &str = "instructions.lcd";
const EXPERIMENTS: &str = "experiments.lcd";

#[derive(Default)]
pub struct Library {
    pub(crate) also: Option<Also>,
    /// The files that scripts have named, by their paths.
    loaded: Vec<(PathBuf, Vec<u8>)>,
    /// In the order of their first use.
    files: Vec<(Source, Rc<[Statement]>)>,
    screens: Vec<ExpectedScreen>,
    places: HashMap<(String, usize), Place>,
    /// By a file's name, where each of its lines ends.
    line_ends: HashMap<String, Vec<usize>>,
}

fn shipped(module: &Module, name: &str) -> Source {
    let path = format!("scripts/{}/{name}", module.controller.family.name());
    lcdrig_fixtures::file(&path).expect("every family ships its scripts")
}

/// A user's file must not pass for a shipped one that has the same path.
fn users_name(path: &str) -> String {
    if lcdrig_fixtures::file(path).is_some() { format!("./{path}") } else { path.into() }
}

impl Library {
    /// One with which a compilation goes on to the script of `also`.
    pub fn with(also: Option<Also>) -> Library {
        let also =
            also.map(|also| Also { script: Source::new(&users_name(also.script.name()), also.script.text()), ..also });
        Library { also, ..Library::default() }
    }

    pub fn into_loaded(self) -> Vec<(PathBuf, Vec<u8>)> {
        self.loaded
    }

    /// True for a file that lcdrig ships, and for a copy of the suite that was left as it is.
    pub(crate) fn is_shipped(module: &Module, source: &Source) -> bool {
        lcdrig_fixtures::file(source.name()).is_some() || source.text() == Library::suite(module).text()
    }

    /// The built-in suite of a module's family.
    pub fn suite(module: &Module) -> Source {
        shipped(module, "suite.lcd")
    }

    /// What every script for this module starts with.
    pub fn preludes(module: &Module) -> impl Iterator<Item = Source> {
        ["scripts/common.lcd", "scripts/meters.lcd"]
            .into_iter()
            .filter_map(lcdrig_fixtures::file)
            .chain([shipped(module, INSTRUCTIONS)])
    }

    /// The first line of each instruction that a script can call, without its `define`.
    pub fn instructions(module: &Module) -> Vec<String> {
        let usages = |source: Source| -> Vec<String> {
            source.text().lines().filter_map(|line| Some(line.strip_prefix("define ")?.into())).collect()
        };
        Library::preludes(module).flat_map(usages).collect()
    }

    /// The files whose instructions an experiment can call besides.
    pub(crate) fn of_experiments(module: &Module) -> [Source; 2] {
        [Library::suite(module), shipped(module, EXPERIMENTS)]
    }

    /// Whether a module's family has an instruction for experiments that not every family has.
    pub fn has_experiment(module: &Module, instruction: &str) -> bool {
        shipped(module, EXPERIMENTS).text().lines().any(|line| line.strip_prefix("define ") == Some(instruction))
    }

    pub(crate) fn is_instructions(source: &Source) -> bool {
        source.name().starts_with("scripts/") && source.name().ends_with(INSTRUCTIONS)
    }

    /// Whether a statement stands in a script that lcdrig ships, and not in a user's.
    pub fn ships(place: &str) -> bool {
        place.rsplit_once(':').is_some_and(|(file, _)| lcdrig_fixtures::file(file).is_some())
    }

    /// The files that were read, for a record.
    pub fn inputs(&self) -> Vec<Input> {
        let added = self.also.as_ref().and_then(|also| self.files.iter().position(|(it, _)| *it == also.script));
        let kind = |index| if added.is_some_and(|first| index >= first) { ALSO } else { "script" };
        let scripts = self.files.iter().enumerate().map(|(index, (source, _))| Input::text(kind(index), source));
        scripts.chain(self.screens.iter().filter_map(ExpectedScreen::input)).collect()
    }

    /// Reads the expected screen that `user` names, from the folder that `user` is in.
    pub(crate) fn screen(&mut self, user: &Source, name: &str, glass: &Glass) -> Result<ExpectedScreen, ScreenError> {
        let path = Path::new(user.name()).with_file_name(name);
        if let Some(known) = self.screens.iter().find(|known| known.file() == Some(&path)) {
            return Ok(known.clone());
        }
        let fetch = |limit| self.load(&path, limit)?.map(Vec::from).ok_or(io::ErrorKind::NotFound.into());
        ExpectedScreen::fetched(&path, glass, fetch).inspect(|screen| self.screens.push(screen.clone()))
    }

    pub(crate) fn parsed(&mut self, source: &Source) -> Result<Rc<[Statement]>, SourceError> {
        if let Some((_, statements)) = self.files.iter().find(|(known, _)| known.name() == source.name()) {
            return Ok(statements.clone());
        }
        let statements: Rc<[Statement]> = syntax::parse(source)?.into();
        self.files.push((source.clone(), statements.clone()));
        Ok(statements)
    }

    /// Reads the file that `user` names in a `use`, from the folder that `user` is in.
    pub(crate) fn read(&mut self, user: &Source, name: &str) -> Result<Source, String> {
        let path = Path::new(user.name()).with_file_name(name);
        match self.load(&path, FileLimit::TEXT) {
            Ok(Some(bytes)) => Ok(Source::decode(&users_name(&path.display().to_string()), bytes)),
            Ok(None) => Err(format!("there is no file {}", path.display())),
            Err(cause) => Err(format!("cannot read {}: {cause}", path.display())),
        }
    }

    /// The one way to a file that a script names, so that fixing the script misses none. `None` if there is none.
    fn load(&mut self, path: &Path, limit: FileLimit) -> io::Result<Option<&[u8]>> {
        if self.loaded.iter().all(|(known, _)| known != path) {
            let bytes = match self.also.as_ref().and_then(|also| also.fixed.as_ref()) {
                Some(fixed) => fixed.get(path).map(Vec::from),
                None => path.is_file().then(|| limit.read(path)).transpose()?,
            };
            self.loaded.extend(bytes.map(|bytes| (path.into(), bytes)));
        }
        Ok(self.loaded.iter().find(|(known, _)| known == path).map(|(_, bytes)| bytes.as_slice()))
    }

    pub(crate) fn place(&mut self, source: &Source, offset: usize) -> Place {
        let place = || {
            let find = || source.text().match_indices('\n').map(|(end, _)| end).collect();
            let ends: &Vec<usize> = self.line_ends.entry(source.name().into()).or_insert_with(find);
            format!("{}:{}", source.name(), ends.partition_point(|&end| end < offset) + 1).into()
        };
        self.places.entry((source.name().into(), offset)).or_insert_with(place).clone()
    }
}
