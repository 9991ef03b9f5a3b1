//! Adding a team's script to a suite.

use super::compiler::{Compiled, Compiler, Frame};
use crate::{
    plan::{Kind, Section},
    syntax::{Definition, Span},
};
use lcdrig_spec::CheckId;
use std::rc::Rc;

/// The suite has done these, so a script that also runs by itself may call them to no effect.
const DONE: [&str; 2] = ["find_module", "test_glass"];
/// Whatever check of the suite came last, the script finds the module as this leaves it.
const START: &str = "start";

impl Compiler<'_> {
    pub(super) fn also(&mut self) -> Compiled {
        let Some(script) = self.library.also.as_ref().map(|also| also.script.clone()) else { return Ok(()) };
        self.start(Section::new(Kind::Loose, None));
        for (_, (definition, _)) in self.definitions.iter_mut().filter(|(name, _)| DONE.contains(&name.as_str())) {
            *definition = Rc::new(Definition { name: definition.name.clone(), parameters: vec![], body: vec![] });
        }
        self.is_adding = true;
        self.frames[0] = Frame { source: script.clone(), span: 0..0, locals: None };
        let (start, source) = self.definitions[START].clone();
        self.within(Frame { source, span: 0..0, locals: Some(Default::default()) }, &start.body)?;
        self.file(&script)
    }

    /// Refuses an added check whose id means something else to lcdrig.
    pub(super) fn require_free(&self, id: &CheckId, span: &Span) -> Compiled {
        let Some(also) = self.library.also.as_ref().filter(|_| self.is_adding) else { return Ok(()) };
        if matches!(id, CheckId::Other(_)) && !also.taken.contains(id) {
            return Ok(());
        }
        let error = self.error(span, format!("{id} is one of lcdrig's own checks, which --also cannot replace"));
        Err(error.with_help(format!("put it in a check with an id of its own, such as {id}_ours")))
    }
}
