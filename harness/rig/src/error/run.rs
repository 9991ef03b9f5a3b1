//! Why a rig that answers cannot do the job that it was given.

use crate::instrument_role::InstrumentRole;
use lcdrig_record::ProblemKind;
use std::path::PathBuf;

#[derive(Debug, Clone, PartialEq, thiserror::Error, miette::Diagnostic)]
pub enum RunError {
    #[error("this rig has no camera")]
    #[diagnostic(help("{ADD_ONE}"))]
    NoCamera,
    #[error("this rig has no {0}")]
    #[diagnostic(help("{ADD_ONE}"))]
    NoInstrument(InstrumentRole),
    #[error("the program `{name}` printed {printed:?}, which {why}")]
    #[diagnostic(help("it has to print one number on standard output, and anything else on standard error"))]
    NoReading { name: String, printed: String, why: String },
    #[error("this rig has no second board")]
    #[diagnostic(help("add [second_board] to the rig file"))]
    NoSecondBoard,
    #[error("a breadboard has nothing to press a button with")]
    #[diagnostic(help("use the starter board or the jig, which have the header BUTTONS"))]
    NoButtons,
    #[error("this rig has no input for `{0}`")]
    #[diagnostic(help("add it under [inputs] in the rig file"))]
    NoInput(String),
    #[error("a starter bench cannot set or measure this")]
    #[diagnostic(help("use the jig"))]
    NoJig,
    #[error("a starter bench cannot run this soak")]
    #[diagnostic(help(
        "use the jig, whose thermometer V0 follows; a storage test also works with a chamber in the rig file"
    ))]
    NoJigForSoak,
    #[error("this rig can make none of the checks that were asked for")]
    #[diagnostic(help("each skipped check says what the rig lacks"))]
    NothingJudged,

    #[error("a real rig is required, and `{name}` is simulated")]
    #[diagnostic(help("give the rig file of a real bench with --rig or LCDRIG_RIG"))]
    Simulated { name: String },
    #[error("a real rig is required, and this one is simulated")]
    #[diagnostic(help("give a rig file with --rig"))]
    SimulatedLoopBack,
    #[error("{id} is required, and {} skipped: {why}", if *has_run { "was" } else { "would be" })]
    #[diagnostic(help("use a rig that can make this check, or narrow --require"))]
    RequiredSkipped { id: String, why: String, has_run: bool },

    #[error("a starter bench gives up to {volts} V, which {part} may not have")]
    #[diagnostic(help("use the jig, whose VDD is adjustable"))]
    StarterVolts { volts: f64, part: String },
    #[error("this bench gives only 5 V, and {part} is made for {usual} V")]
    #[diagnostic(help("use the starter board, which gives 3.3 V if the adapter has no R78, or else the jig"))]
    FiveVoltsOnly { usual: f64, part: String },
    #[error("the starter board gives a VDD of {found:.2} V, which is outside the operating range of {part}")]
    #[diagnostic(help("use a shorter USB cable or a powered hub, or else the jig, whose VDD is adjustable"))]
    StarterOutOfRange { found: f64, part: String },
    #[error("the starter board gives an LED up to {ma:.0} mA, which {part} may not have")]
    #[diagnostic(help("use the jig, whose LED current is adjustable"))]
    StarterLed { ma: f64, part: String },
    #[error("the trimmer gives an LCD voltage of {found:.2} V, which is beyond the rating of {most} V")]
    #[diagnostic(help("turn the trimmer RV1 towards VDD, and check the adapter's Zener diode D40"))]
    TrimmerBeyondRating { found: f64, most: f64 },
    #[error(
        "the trimmer gives an LCD voltage of {found:.2} V, too far from the sheet's {usual:.2} V to judge the glass"
    )]
    #[diagnostic(help(
        "turn the trimmer RV1, which `lcdrig rig setup` reads out live; if it has no effect, check U24 and the adapter's D40"
    ))]
    TrimmerAstray { found: f64, usual: f64 },
    #[error("the jig cannot drive the bus with a VDD below {} V", crate::circuit::LEAST_BUS_VDD)]
    #[diagnostic(help("ask for a higher VDD"))]
    VddTooLow,
    #[error("the bench is wired for {wired_for}, not for {part}, so the power stayed off")]
    #[diagnostic(help("{REWIRE}"))]
    WiredForOther { wired_for: String, part: String },
    #[error("nobody confirmed that the bench is wired for {part}, so the power stayed off")]
    #[diagnostic(help("{REWIRE}"))]
    WiringUnconfirmed { part: String },
    #[error("a starter bench cannot see what is wired to it")]
    #[diagnostic(help("wire the loop-back in, and add --loop-back-in"))]
    LoopBackUnconfirmed,

    #[error("the module is at {celsius:.1} °C, where it may not be powered")]
    #[diagnostic(help("let it come back into its operating range"))]
    Temperature { celsius: f64 },
    #[error("nobody set the chamber to {climate}")]
    #[diagnostic(help("add [instruments.chamber] to the rig file, or run the soak at a terminal"))]
    ChamberNotSet { climate: String },
    #[error("the chamber has not reached {climate} after {hours} hours")]
    #[diagnostic(help("check its door, its water and its own limits"))]
    ChamberTooSlow { climate: String, hours: u64 },

    #[error("the analyser's capture is dead: it has none of the {made} strobes")]
    #[diagnostic(help("{CLIPS}"))]
    CaptureDead { made: u64 },
    #[error("the analyser's capture is short: it has {seen} of the {made} strobes")]
    #[diagnostic(help("raise `length` or `sample_rate` under [analyser] in the rig file"))]
    CaptureShort { seen: u64, made: u64 },
    #[error("the analyser sees no edge on {}, which the board saw move", lines.join(", "))]
    #[diagnostic(help("{CLIPS}"))]
    CaptureLacksLines { lines: Vec<String> },
    #[error("the inverter gives no voltage")]
    #[diagnostic(help("check the inverter, its supply, and the probe on its output"))]
    InverterDead,
    #[error("its calibration was due on {due}")]
    #[diagnostic(help("calibrate it, and put the new dates in the rig file"))]
    CalibrationOverdue { role: String, due: String },

    #[error("the module fails {id} with the rig's own firmware: {why}")]
    #[diagnostic(help("put in a module that passes `lcdrig run`"))]
    ModuleFails { id: String, why: String },
    #[error("the module shows nothing: {why}")]
    #[diagnostic(help("put a module that works in the socket"))]
    ModuleBlank { why: String },

    #[error("the board's trace is full")]
    #[diagnostic(help("a block with `expect trace` holds about a thousand bus cycles, polls included: shorten it"))]
    TraceFull,
    /// The script does not compile for this rig's shifters.
    #[error("{cause}")]
    #[diagnostic(help("check [shifters] in the rig file"))]
    Shifters { cause: String },
    /// The script of an experiment does not compile for this module.
    #[error("{title}: {cause}")]
    #[diagnostic(help("check the module file"))]
    Experiment { title: String, cause: String },
    /// The golden unit does not suit this camera's frames.
    #[error("{cause}")]
    #[diagnostic(help("teach it again with this camera, by `lcdrig golden`"))]
    Golden { cause: String },
    #[error("cannot read {}: {cause}", path.display())]
    #[diagnostic(help("put the file back"))]
    InspectionLost { path: PathBuf, cause: String },
    #[error("the inspection in {} has an error", folder.display())]
    #[diagnostic(help("its record says what to put right"))]
    InspectionError { folder: PathBuf },
    #[error("{cause}")]
    #[diagnostic(help("check the folder's permissions and free space, and run the same command again"))]
    SoakNotSaved { cause: String },
}

const ADD_ONE: &str = "add one to the rig file";
const REWIRE: &str = "rewire the bench, and name the part number in `wired_for` under [jig] in the rig file";
const CLIPS: &str = "check its clips, its ground lead and [analyser.channels] in the rig file";

impl RunError {
    pub(super) fn kind(&self) -> ProblemKind {
        use RunError::*;
        match self {
            NoCamera | NoInstrument(_) | NoSecondBoard | NoJig | NoJigForSoak | NothingJudged => {
                ProblemKind::Unequipped
            }
            Simulated { .. } | SimulatedLoopBack | RequiredSkipped { .. } => ProblemKind::Requirement,
            StarterVolts { .. } | StarterOutOfRange { .. } | StarterLed { .. } => ProblemKind::Interlock,
            TrimmerBeyondRating { .. } | FiveVoltsOnly { .. } => ProblemKind::Interlock,
            NoReading { name, .. } => ProblemKind::Program { name: name.clone() },
            VddTooLow | NoButtons | NoInput(_) => ProblemKind::Unequipped,
            TrimmerAstray { .. } => ProblemKind::Wiring,
            WiredForOther { .. } | WiringUnconfirmed { .. } | LoopBackUnconfirmed => ProblemKind::Wiring,
            Temperature { .. } | ChamberNotSet { .. } | ChamberTooSlow { .. } => ProblemKind::Climate,
            CaptureDead { .. } | CaptureShort { .. } | CaptureLacksLines { .. } => ProblemKind::Analyser,
            InverterDead => ProblemKind::Inverter,
            CalibrationOverdue { role, .. } => ProblemKind::InstrumentUnusable { role: role.clone() },
            ModuleFails { .. } | ModuleBlank { .. } => ProblemKind::ModuleUnfit,
            TraceFull | Shifters { .. } | Experiment { .. } | Golden { .. } => ProblemKind::UnusableInput,
            InspectionLost { .. } | InspectionError { .. } => ProblemKind::UnusableInput,
            SoakNotSaved { .. } => ProblemKind::NotSaved,
        }
    }
}
