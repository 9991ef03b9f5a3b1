//! The scripts and expected screens that a compilation reads, each of them once.

use crate::{
    plan::Place,
    syntax::{self, Statement},
};
use lcdrig_record::Input;
use lcdrig_screens::{ExpectedScreen, ScreenError};
use lcdrig_spec::{Glass, Module, Source, SourceError};
use std::{collections::HashMap, path::Path, rc::Rc};

const INSTRUCTIONS: &str = "instructions.lcd";

#[derive(Default)]
pub struct Library {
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

impl Library {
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
        [Library::suite(module), shipped(module, "experiments.lcd")]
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
        let scripts = self.files.iter().map(|(source, _)| Input::text("script", source));
        scripts.chain(self.screens.iter().filter_map(ExpectedScreen::input)).collect()
    }

    /// Reads the expected screen that `user` names, from the folder that `user` is in.
    pub(crate) fn screen(&mut self, user: &Source, name: &str, glass: &Glass) -> Result<ExpectedScreen, ScreenError> {
        let path = Path::new(user.name()).with_file_name(name);
        if let Some(known) = self.screens.iter().find(|known| known.file() == Some(&path)) {
            return Ok(known.clone());
        }
        ExpectedScreen::read(&path, glass).inspect(|screen| self.screens.push(screen.clone()))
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
    pub(crate) fn read(user: &Source, name: &str) -> Result<Source, String> {
        let path = Path::new(user.name()).with_file_name(name);
        if !path.is_file() {
            return Err(format!("there is no file {}", path.display()));
        }
        Source::read(&path).map_err(|cause| format!("cannot read {}: {cause}", path.display()))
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
