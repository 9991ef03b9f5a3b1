//! `lcdrig lot switching`

use crate::{
    database::Who,
    failure::{Exit, Failure},
    output,
};
use lcdrig_lots::{Directive, Series, Store};
use lcdrig_reports::terminal::{Align, Table};

/// Show the severity that a supplier's next lot gets, or direct a change
#[derive(Debug, clap::Args)]
#[command(group = clap::ArgGroup::new("directive").args(["allow_reduced", "end_reduced", "resume"]).requires("reason"))]
pub struct Args {
    /// A part number, the start of one, or a module file
    module: String,

    /// As the lots name it
    #[arg(long, value_name = "NAME")]
    supplier: String,

    /// Follow the simulated lots
    #[arg(long)]
    simulated: bool,

    /// Production is steady: ten accepted lots in a row lead to reduced inspection
    #[arg(long)]
    allow_reduced: bool,

    /// Production is irregular: return to normal inspection
    #[arg(long)]
    end_reduced: bool,

    /// The supplier has taken corrective action: start stopped sampling again, on tightened
    #[arg(long)]
    resume: bool,

    /// Why
    #[arg(long, value_name = "TEXT", requires = "directive")]
    reason: Option<String>,

    /// Print JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    who: Who,
}

impl Args {
    pub fn run(self, store: &mut Store) -> Result<Exit, Failure> {
        let module = lcdrig_fixtures::module(&self.module)?;
        let series = Series { supplier: self.supplier, part: module.part.clone(), simulated: self.simulated };
        let directives = [
            (self.allow_reduced, Directive::AllowReduced),
            (self.end_reduced, Directive::EndReduced),
            (self.resume, Directive::Resume),
        ];
        if let Some(((_, directive), reason)) = directives.into_iter().find(|(given, _)| *given).zip(self.reason) {
            store.direct(&series, directive, &reason, &self.who.named()?)?;
        }
        let classes = store.switching(&module, &series)?;
        if self.json {
            let classes = classes.iter().map(|(aql, switch)| {
                let mut class = serde_json::json!(switch);
                class["aql"] = (*aql).into();
                class
            });
            output::print_json(&serde_json::json!({ "classes": classes.collect::<Vec<_>>() }));
            return Ok(Exit::Success);
        }
        let headings = ["AQL", "next lot", "reduced", "lots since the last change"];
        let mut table = Table::new(&headings.map(|heading| (heading, Align::Left)));
        for (aql, switch) in classes {
            let rejected = switch.spell.iter().filter(|&&accepted| !accepted).count();
            table.row(vec![
                aql.to_string(),
                if switch.stopped { "stopped".into() } else { switch.severity.to_string() },
                if switch.reduced_allowed { "allowed" } else { "not allowed" }.into(),
                format!(
                    "{}, {rejected} rejected; {} accepted in a row",
                    switch.spell.len(),
                    switch.accepted_in_a_row()
                ),
            ]);
        }
        output::print(&table.render(output::width()));
        Ok(Exit::Success)
    }
}
