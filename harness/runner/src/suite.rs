//! A script compiled for one module, and the choice of its checks to make.

use crate::declare;
use lcdrig_record::{Check, Input, Record};
use lcdrig_rig::{Shifters, inputs::InputWiring, ratings::Ratings};
use lcdrig_script::{
    Also, Bench, Deviation, Library, Measure, Plan, Scope, Target,
    plan::{Expectation, Kind, Section, Variant},
    scenario::{InputKind, Scenario},
};
use lcdrig_spec::{CheckId, Module, Source, SourceError};
use lcdrig_vision::{Golden, GoldenError};
use std::{collections::BTreeSet, path::PathBuf, sync::Arc, time::Duration};

#[derive(Debug, thiserror::Error, miette::Diagnostic)]
pub enum SuiteError {
    #[error(transparent)]
    #[diagnostic(transparent)]
    Script(#[from] SourceError),
    #[error("{0} checks nothing, so it could never fail")]
    #[diagnostic(help("add an `expect` or a `poll`, in a `check` block or outside any"))]
    ChecksNothing(String),
    #[error("{0} expects no screen")]
    #[diagnostic(help("add a `check` block with an `expect` or a `wait until`"))]
    ExpectsNoScreen(String),
    #[error("{script} cannot be kept with the lot: {cause}")]
    #[diagnostic(help("each file that it reads has to exist, and be named by its path from the script's folder"))]
    Unfixed { script: String, cause: String },
    #[error("the filter `{filter}` matches no check of the {plan} plan")]
    #[diagnostic(help("{help}"))]
    MatchesNothing { filter: String, plan: Plan, help: String },
}

/// A team's own firmware, to be tested on the rig's second board.
#[derive(Debug, Clone)]
pub struct Driver {
    pub elf: Arc<[u8]>,
    pub exercise: Exercise,
}

/// What is asked of a team's own firmware.
#[derive(Debug, Clone)]
pub enum Exercise {
    /// It is left alone for `time`, and the glass should then show `expected`.
    Run {
        time: Duration,
        expected: Option<Expectation>,
    },
    Scenario(Scenario),
}

#[derive(Debug, Clone)]
pub struct Suite {
    module: Module,
    plan: Plan,
    script: Source,
    /// The name of the command in the record.
    command: &'static str,
    inputs: Vec<Input>,
    shifters: Shifters,
    /// One for each combination of the settings that the script detects, the first guess first.
    variants: Vec<Variant>,
    filter: Option<String>,
    /// The labels of the checks to make. `None` is all.
    selected: Option<BTreeSet<String>>,
    /// `Some` for an experiment.
    deviation: Option<Deviation>,
    pub(crate) also: Option<Also>,
    /// The files that the scripts named.
    pub(crate) loaded: Vec<(PathBuf, Vec<u8>)>,
    pub(crate) traces_failures: bool,
    pub(crate) golden: Option<Arc<Golden>>,
    /// The unit is to become the golden one.
    pub(crate) teaching: bool,
    /// The firmware under test, whose checks are reported in place of the script's.
    pub(crate) driver: Option<Driver>,
}

impl Suite {
    /// The suite that ships for the module's controller.
    pub fn built_in(module: &Module, plan: Plan) -> Result<Suite, SuiteError> {
        Ok(Suite { command: "run", ..Suite::from_script(module, plan, &Library::suite(module))? })
    }

    fn uncompiled(module: &Module, plan: Plan, script: &Source, shifters: Shifters) -> Suite {
        Suite {
            module: module.clone(),
            plan,
            script: script.clone(),
            command: "script",
            inputs: Vec::new(),
            shifters,
            variants: Vec::new(),
            filter: None,
            selected: None,
            deviation: None,
            also: None,
            loaded: Vec::new(),
            traces_failures: false,
            golden: None,
            teaching: false,
            driver: None,
        }
    }

    fn target(&self) -> Target<'_> {
        Target { module: &self.module, plan: self.plan, bench: self, deviation: self.deviation.as_ref() }
    }

    pub(crate) fn compiled(self) -> Result<Suite, SourceError> {
        let mut library = Library::with(self.also.clone());
        let variants = lcdrig_script::compile(&self.script, self.target(), &mut library)?;
        let (inputs, loaded) = (library.inputs(), library.into_loaded());
        Ok(Suite { variants, inputs, loaded, ..self })
    }

    /// A script that may only read and judge nothing, with the bus driven as `deviation` says.
    pub fn experiment(
        module: &Module,
        script: &str,
        deviation: &Deviation,
        shifters: Shifters,
    ) -> Result<Suite, SourceError> {
        let suite = Suite::uncompiled(module, Plan::Inspection, &Source::new("experiment", script), shifters);
        Suite { deviation: Some(deviation.clone()), ..suite }.compiled()
    }

    /// An experiment that makes the checks of `script`, and holds them against this suite's golden unit.
    pub fn varied(
        &self,
        module: &Module,
        plan: Plan,
        script: &Source,
        deviation: &Deviation,
    ) -> Result<Suite, SourceError> {
        let suite = Suite::uncompiled(module, plan, script, self.shifters);
        Suite { deviation: Some(deviation.clone()), golden: self.golden.clone(), ..suite }.compiled()
    }

    /// What was typed into a shell, and the scope that each of its variants leaves.
    pub(crate) fn typed(
        module: &Module,
        script: &Source,
        shifters: Shifters,
        scope: Option<&Scope>,
    ) -> Result<(Suite, Vec<Scope>), SourceError> {
        let suite = Suite::uncompiled(module, Plan::Inspection, script, shifters);
        let (variants, scopes) = lcdrig_script::compile_more(script, suite.target(), scope)?;
        Ok((Suite { variants, ..suite }, scopes))
    }

    /// Whether its last screen is one of the user's own, and not a test pattern of the built-in suite.
    pub(crate) fn draws_for_user(&self) -> bool {
        !self.is_experiment() && (self.driver.is_some() || self.command == "script")
    }

    pub(crate) fn is_experiment(&self) -> bool {
        self.deviation.is_some()
    }

    /// Samples the pins in every check, and keeps the trace of those whose reads go wrong.
    pub fn tracing_failures(self) -> Suite {
        Suite { traces_failures: true, ..self }
    }

    /// Keeps the LCD voltage at its value for 25 °C.
    pub(crate) fn with_fixed_lcd_voltage(mut self) -> Suite {
        self.module.limits.retain(|id, _| !matches!(id, CheckId::LcdVoltageCold | CheckId::LcdVoltageHot));
        self
    }

    /// The script that it was compiled from.
    pub fn script(&self) -> &Source {
        &self.script
    }

    pub fn from_script(module: &Module, plan: Plan, script: &Source) -> Result<Suite, SuiteError> {
        let suite = Suite::uncompiled(module, plan, script, Shifters::SN74LVC8T245).compiled()?;
        let checks =
            |section: &Section| section.kind != Kind::Setup && !declare::of_section(module, section).is_empty();
        if !suite.variants.iter().all(|variant| variant.sections.iter().any(checks)) {
            return Err(SuiteError::ChecksNothing(suite.script.name().into()));
        }
        Ok(suite)
    }

    /// The default plan and a look at every glyph, by which a good unit becomes the golden one.
    pub fn teaching(module: &Module) -> Result<Suite, SuiteError> {
        let (default, full) = (Suite::built_in(module, Plan::Inspection)?, Suite::built_in(module, Plan::Full)?);
        let glyphs = full.variants[0].sections.iter().filter(|section| section.needs_golden());
        let checks = default.checks().into_iter().chain(glyphs.filter_map(|section| section.check.clone()));
        let labels = checks.map(|check| check.label()).collect();
        Ok(Suite { command: "golden", teaching: true, ..full.only(labels) })
    }

    /// Tests a team's own firmware. `inputs` are the files that `driver` was made from.
    pub fn for_driver(module: &Module, driver: Driver, inputs: Vec<Input>) -> Result<Suite, SuiteError> {
        let script = Source::new("driver", "format 1\nstart\ntest_glass\n");
        let mut suite = Suite::from_script(module, Plan::Inspection, &script)?;
        suite.inputs.extend(inputs);
        Ok(Suite { command: "driver", driver: Some(driver), ..suite })
    }

    /// Compiles a scenario, for [`Exercise::Scenario`].
    pub fn scenario(module: &Module, script: &Source) -> Result<Scenario, SuiteError> {
        let suite = Suite::uncompiled(module, Plan::Inspection, script, Shifters::SN74LVC8T245);
        let scenario = lcdrig_script::compile_scenario(script, suite.target())?;
        match scenario.screens().count() {
            0 => Err(SuiteError::ExpectsNoScreen(script.name().into())),
            _ => Ok(scenario),
        }
    }

    /// The scenario that it plays, if any.
    pub(crate) fn played(&self) -> Option<&Scenario> {
        if let Exercise::Scenario(scenario) = &self.driver.as_ref()?.exercise { Some(scenario) } else { None }
    }

    /// Refuses a scenario that works an input which is not wired.
    pub fn require_inputs(&self, wiring: &InputWiring) -> Result<(), SourceError> {
        let wired = |kind| match kind {
            InputKind::Button => wiring.buttons.keys().map(String::as_str).collect(),
            InputKind::Encoder => wiring.encoders.keys().map(String::as_str).collect(),
            InputKind::SerialPort => wiring.line_ending.iter().map(|_| "").collect(),
        };
        self.played().map_or(Ok(()), |scenario| scenario.require_inputs(wired))
    }

    /// Holds each unit against the golden one that `file` describes.
    pub fn with_golden(mut self, file: &Source) -> Result<Suite, GoldenError> {
        self.golden = Some(Arc::new(Golden::parse(file.text(), &self.module)?));
        self.inputs.push(Input::text("golden", file));
        Ok(self)
    }

    pub fn module(&self) -> &Module {
        &self.module
    }

    pub fn plan(&self) -> Plan {
        self.plan
    }

    /// Keeps the checks that have `filter` in their id or conditions, and what those cannot do without.
    pub fn filtered(self, filter: &str) -> Result<Suite, SuiteError> {
        let all = self.checks();
        let labels: BTreeSet<String> = all.iter().map(Check::label).filter(|label| label.contains(filter)).collect();
        if labels.is_empty() {
            let help = match lcdrig_spec::nearest(filter, all.iter().map(|check| check.id.as_str())) {
                Some(id) => format!("did you mean `{id}`?"),
                None => "a filter is any part of a check's id, such as `timing`; --list shows the checks".into(),
            };
            return Err(SuiteError::MatchesNothing { filter: filter.into(), plan: self.plan, help });
        }
        Ok(Suite { filter: Some(filter.into()), ..self.only(labels) })
    }

    /// Keeps the checks with these labels, and what those cannot do without.
    pub fn only(self, labels: BTreeSet<String>) -> Suite {
        Suite { selected: Some(labels), ..self }
    }

    /// The checks that a run will report, as declared.
    pub fn checks(&self) -> Vec<Check> {
        self.checks_of(&self.variants[0])
    }

    /// The record of a run that has not begun. It is an error as it stands.
    pub fn record(&self) -> Record {
        let mut record = Record::new(self.command, &self.module);
        record.inputs.extend(self.inputs.iter().cloned());
        (record.plan, record.filter) = (Some(self.plan.to_string()), self.filter.clone());
        record.checks = self.checks();
        let all = self.variants[0].sections.iter().flat_map(|section| declare::of_section(&self.module, section));
        let made: BTreeSet<String> = record.checks.iter().map(Check::label).collect();
        record.complete = self.teaching
            || self.driver.is_some()
            || all.filter(Check::is_essential).all(|check| made.contains(&check.label()));
        record
    }

    /// The same suite with its timing worked out for other level shifters, if `shifters` are others.
    pub(crate) fn retimed(&self, shifters: Shifters) -> Result<Option<Suite>, SourceError> {
        if shifters == self.shifters {
            return Ok(None);
        }
        Suite { shifters, ..self.clone() }.compiled().map(Some)
    }

    /// The index of the first variant whose choices begin with `picks`.
    pub(crate) fn variant_index(&self, picks: &[usize]) -> usize {
        let fits = |variant: &Variant| variant.choices.iter().zip(picks).all(|(choice, &pick)| choice.index == pick);
        self.variants.iter().position(fits).unwrap_or(0)
    }

    pub(crate) fn variant(&self, picks: &[usize]) -> &Variant {
        &self.variants[self.variant_index(picks)]
    }

    pub(crate) fn checks_of(&self, variant: &Variant) -> Vec<Check> {
        if self.driver.is_some() {
            return declare::of_driver(&self.module, self.played());
        }
        // The statements outside any block share one check, wherever they stand.
        let mut has_loose = false;
        let all = variant.sections.iter().flat_map(|section| self.reported(variant, section));
        all.filter(|check| check.id != CheckId::Script || !std::mem::replace(&mut has_loose, true)).collect()
    }

    fn is_selected(&self, check: &Check) -> bool {
        self.selected.as_ref().is_none_or(|labels| labels.contains(&check.label()))
    }

    /// False for a check that is made only because others cannot do without it.
    pub(crate) fn is_asked_for(&self, variant: &Variant, check: &Check) -> bool {
        let setups = variant.sections.iter().filter(|section| section.kind == Kind::Setup);
        let is_setup = setups.flat_map(|section| &section.check).any(|setup| setup.label() == check.label());
        self.is_selected(check) && (self.selected.is_some() || !is_setup)
    }

    /// The checks of a section that go in the record. Whatever runs is reported, so that no failure is hidden.
    pub(crate) fn reported(&self, variant: &Variant, section: &Section) -> Vec<Check> {
        let declared = declare::of_section(&self.module, section);
        let is_read_by = |other: &Section| other.looks() && !self.reported(variant, other).is_empty();
        let runs = match section.kind {
            Kind::Setup | Kind::Loose => true,
            _ if declared.iter().any(|check| self.is_selected(check)) => true,
            Kind::Glass => variant.sections.iter().any(is_read_by),
            Kind::Check | Kind::Measure => false,
        };
        if runs { declared } else { Vec::new() }
    }
}

impl Bench for Suite {
    fn shifters(&self) -> Shifters {
        self.shifters
    }

    fn usual_vdd(&self, module: &Module) -> f64 {
        Ratings::of(module).usual_vdd
    }

    fn refuses_vdd(&self, module: &Module, volts: f64) -> Option<String> {
        Ratings::of(module).vdd(volts).err().map(|refused| refused.to_string())
    }

    fn measures(&self, module: &Module, measure: Measure) -> bool {
        !declare::of_measure(module, measure).is_empty()
    }
}
