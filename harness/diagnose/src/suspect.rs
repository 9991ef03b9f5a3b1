//! A cause that is suspected, with what speaks for it and what follows from it.

use lcdrig_record::{Aspect, Check, Diagnosis, GlassArea, Size, SizeBound, experiments::Workaround};
use lcdrig_spec::{Argument, Cause, CauseKind};

#[derive(Debug, Clone)]
pub struct Suspect {
    pub cause: Cause,
    /// What was seen that points to it, for people.
    pub evidence: String,
    pub alike: Vec<Cause>,
    pub of_rig: bool,
    /// An experiment came out as only this cause would have it. With a `cure`, the module must then pass as well.
    pub confirmed: bool,
    pub size: Option<Size>,
    /// Where the cause alone does not say how far it reaches.
    pub area: Option<GlassArea>,
    /// The workaround so far, with what gets round this fault too.
    pub cure: Option<Workaround>,
    pub worked_round: bool,
    /// What it spoils, unless it is worked round.
    pub hides: Vec<Aspect>,
    /// What was seen that it does not account for.
    pub unexplained: Option<String>,
}

/// With no more digits than two of the uncertainty.
pub fn size(value: f64, uncertainty: f64, unit: &str) -> Size {
    let scale = if uncertainty.is_normal() { 10f64.powf(1.0 - uncertainty.log10().floor()).max(1.0) } else { 1e3 };
    // The small step keeps an uncertainty that is round already from going up.
    let uncertainty = (uncertainty * scale - 1e-9).ceil() / scale + 0.0;
    Size { value: (value * scale).round() / scale + 0.0, uncertainty, unit: unit.into(), bound: None }
}

impl Suspect {
    pub fn new(cause: impl Into<Cause>, evidence: impl Into<String>) -> Suspect {
        let (alike, of_rig, confirmed, size, area, cure, worked_round, hides, unexplained) = Default::default();
        let (cause, evidence) = (cause.into(), evidence.into());
        Suspect { cause, evidence, alike, of_rig, confirmed, size, area, cure, worked_round, hides, unexplained }
    }

    /// Causes that the same evidence fits equally, the more common first.
    pub fn any_of(causes: impl IntoIterator<Item: Into<Cause>>, evidence: &str) -> Vec<Suspect> {
        Suspect::rivals(causes.into_iter().map(|cause| Suspect::new(cause, evidence)).collect())
    }

    /// Makes each the rival of the others.
    pub fn rivals(suspects: Vec<Suspect>) -> Vec<Suspect> {
        let causes: Vec<Cause> = suspects.iter().map(|suspect| suspect.cause.clone()).collect();
        let others = |cause: &Cause| causes.iter().filter(|other| *other != cause).cloned().collect();
        suspects.into_iter().map(|suspect| Suspect { alike: others(&suspect.cause), ..suspect }).collect()
    }

    pub fn is_any(&self, kinds: &[CauseKind]) -> bool {
        kinds.iter().any(|&kind| self.cause.is(kind))
    }

    /// The same kind at the same place, whatever its size.
    pub fn is_same(&self, other: &Suspect) -> bool {
        let place = |suspect: &Suspect| -> Vec<String> {
            let fixed = suspect.cause.arguments.iter().filter(|it| !matches!(it, Argument::Amount { .. }));
            fixed.map(Argument::to_string).collect()
        };
        self.cause.name() == other.cause.name() && place(self) == place(other)
    }

    pub fn confirmed_if(self, confirmed: bool) -> Suspect {
        Suspect { confirmed, ..self }
    }

    pub fn cured_by(self, cure: Workaround) -> Suspect {
        Suspect { cure: Some(cure), ..self }
    }

    pub fn hiding(mut self, aspects: &[Aspect]) -> Suspect {
        self.hides.extend(aspects);
        self
    }

    /// Gives it its size, which also becomes the cause's next argument.
    pub fn sized(self, value: f64, uncertainty: f64, unit: &str) -> Suspect {
        let size = size(value, uncertainty, unit);
        Suspect { cause: self.cause.with(Argument::amount(size.value, unit)), size: Some(size), ..self }
    }

    /// Gives it the value of a check, if that has one.
    pub fn sized_by(self, check: &Check) -> Suspect {
        match check.value {
            Some(value) => self.sized(value, check.uncertainty.unwrap_or(0.0), &check.unit),
            None => self,
        }
    }

    /// With a `bound`, the rig's range ended at the size that it has been given.
    pub fn bounded(self, bound: Option<SizeBound>) -> Suspect {
        Suspect { size: self.size.map(|size| Size { bound, ..size }), ..self }
    }
}

/// What an earlier release found. It confirmed nothing.
impl From<&Diagnosis> for Suspect {
    fn from(old: &Diagnosis) -> Suspect {
        let suspect = Suspect::new(old.cause.clone(), old.evidence.clone().unwrap_or_default());
        Suspect { alike: old.alike.clone(), of_rig: old.of_rig, ..suspect }
    }
}
