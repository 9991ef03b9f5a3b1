//! From a script's tree to sections of steps. All of a script is evaluated here, before any power comes on.

mod also;
mod blocks;
mod budget;
mod bus;
mod compiler;
mod emitter;
mod evaluate;
mod expectations;
mod functions;
mod levels;
mod overlap;
mod own;
mod scenario;
mod screens;
mod selects;
mod statements;
mod value;

pub use compiler::Scope;
pub use statements::names as statement_names;

use crate::{
    Library, Target,
    plan::{Kind, Section, Variant},
    scenario::Scenario,
};
use compiler::{Compiled, Compiler};
use lcdrig_spec::Source;

/// Each combination of detected settings is compiled before the run.
const MOST_VARIANTS: usize = 64;

/// Compiles `script` after the instructions of the module's family, once for each combination of the settings that it
/// detects. The first guess comes first.
pub fn compile(script: &Source, target: Target, library: &mut Library) -> Compiled<Vec<Variant>> {
    each_choice(script, |picks| {
        let mut compiler = Compiler::new(script, target, library, picks, None)?;
        compiler.file(script)?;
        compiler.also()?;
        compiler.finish()?;
        Ok(compiler.variant)
    })
}

/// Compiles one more piece of a script that is run as it is typed, and gives the scope that each variant leaves.
pub fn compile_more(script: &Source, target: Target, scope: Option<&Scope>) -> Compiled<(Vec<Variant>, Vec<Scope>)> {
    let (mut library, mut scopes) = (Library::default(), Vec::new());
    let variants = each_choice(script, |picks| {
        let mut compiler = Compiler::new(script, target, &mut library, picks, scope)?;
        compiler.file(script)?;
        compiler.start(Section::new(Kind::Loose, None));
        let Compiler { variant, globals, definitions, bus, .. } = compiler;
        scopes.push(Scope { globals, definitions, bus });
        Ok(variant)
    })?;
    Ok((variants, scopes))
}

/// Compiles `script` as a scenario, which has statements of its own and none of the controller's instructions.
pub fn compile_scenario(script: &Source, target: Target) -> Compiled<Scenario> {
    let mut library = Library::default();
    let mut compiler = Compiler::new(script, target, &mut library, &[], Some(&Scope::fresh(target)))?;
    compiler.scenario = Some(Default::default());
    compiler.file(script)?;
    let scenario = compiler.scenario.unwrap_or_default().scenario;
    Ok(Scenario { files: library.inputs(), ..scenario })
}

/// `compile` is given which value to take at each `detect`.
fn each_choice(script: &Source, mut compile: impl FnMut(&[usize]) -> Compiled<Variant>) -> Compiled<Vec<Variant>> {
    let mut variants = vec![compile(&[])?];
    loop {
        let choices = &variants[variants.len() - 1].choices;
        let Some(open) = choices.iter().rposition(|choice| choice.index + 1 < choice.of) else { break };
        if variants.len() == MOST_VARIANTS {
            return Err(script.error(0..0, format!("its `detect` statements make over {MOST_VARIANTS} combinations")));
        }
        let mut picks: Vec<usize> = choices[..=open].iter().map(|choice| choice.index).collect();
        picks[open] += 1;
        variants.push(compile(&picks)?);
    }
    Ok(variants)
}

impl Scope {
    /// The statements, instructions, values and functions that a line can name.
    pub fn words(&self) -> impl Iterator<Item = &str> {
        let built_in = statement_names().chain(functions::FUNCTIONS.iter().map(|function| function.name));
        self.globals
            .keys()
            .chain(self.definitions.keys())
            .map(String::as_str)
            .chain(built_in.map(|word| -> &str { word }))
    }
}
