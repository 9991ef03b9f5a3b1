//! What goes wrong in the drivers. A `cause` is the text of an outside library or program.

use lcdrig_record::{Problem, ProblemKind};
use lcdrig_rig::RigError;
use miette::Diagnostic;
use std::{io, path::PathBuf, time::Duration};
use thiserror::Error;

const JOIN_GROUP: &str = "add this user to the port's group (dialout or uucp), and log in again";
const RESTART_BENCH: &str = "start `lcdrig bench` again, and use the rig file that it writes";

/// Of the bench's lock, its firmware and its ports.
#[derive(Debug, Error, Diagnostic)]
pub enum OpenError {
    #[error("cannot lock the bench at {bench}: {cause}")]
    #[diagnostic(help("make sure that this user can create or read {}", file.display()))]
    Lock { bench: String, file: PathBuf, cause: io::Error },
    #[error("another run holds the bench at {bench}")]
    #[diagnostic(help("run again when it has ended, or queue for the bench with --wait"))]
    Held { bench: String },
    #[error("{FIRMWARE_VARIABLE} names {}, which cannot be read: {cause}", path.display())]
    #[diagnostic(help("{UNSET_FIRMWARE}"))]
    FirmwareUnreadable { path: PathBuf, cause: io::Error },
    #[error("{FIRMWARE_VARIABLE} names {}, which is not an lcdrig firmware", path.display())]
    #[diagnostic(help("{UNSET_FIRMWARE}"))]
    FirmwareForeign { path: PathBuf },
    #[error("the firmware is not an ELF that fits a Pico's flash")]
    #[diagnostic(help("{UNSET_FIRMWARE}"))]
    FirmwareMisfit,
    #[error("cannot reach the port {port}: {cause}")]
    #[diagnostic(help("check that its server is running"))]
    PortServer { port: String, cause: io::Error },
    #[error("cannot open the port {path}: {cause}")]
    #[diagnostic(help("{}", match cause.kind() {
        serialport::ErrorKind::Io(io::ErrorKind::PermissionDenied) => JOIN_GROUP,
        _ if *is_missing => "plug the board or its probe in, or correct `path` under [port]",
        _ => "check that it is a serial port, and close any other program that has it open",
    }))]
    SerialPort { path: String, is_missing: bool, cause: serialport::Error },
    #[error("cannot send to the firmware's serial port: {cause}")]
    #[diagnostic(help("check its cable and your right to open it, or correct `path` under [inputs.serial]"))]
    FirmwarePort { cause: String },
    #[error("cannot reach the {role} at {place}: {cause}")]
    #[diagnostic(help("{}", match cause.kind() {
        io::ErrorKind::PermissionDenied => JOIN_GROUP,
        _ => "switch it on and check its cable, or correct its `path` in the rig file",
    }))]
    Instrument { role: String, place: String, cause: io::Error },
}

/// Names another ELF to use in place of the built-in one.
pub const FIRMWARE_VARIABLE: &str = "LCDRIG_FIRMWARE";
const UNSET_FIRMWARE: &str = "unset LCDRIG_FIRMWARE, or point it at an ELF that ci/firmware built";

impl From<OpenError> for RigError {
    fn from(error: OpenError) -> RigError {
        let kind = match &error {
            OpenError::Lock { .. } | OpenError::Held { .. } => ProblemKind::BenchLock,
            OpenError::FirmwareUnreadable { .. } | OpenError::FirmwareForeign { .. } | OpenError::FirmwareMisfit => {
                ProblemKind::Firmware
            }
            OpenError::PortServer { .. } | OpenError::SerialPort { .. } | OpenError::FirmwarePort { .. } => {
                ProblemKind::Port
            }
            OpenError::Instrument { role, .. } => ProblemKind::InstrumentUnusable { role: role.clone() },
        };
        RigError::reported(kind, &error)
    }
}

/// Of a Pico on its own USB cable.
#[derive(Debug, Error, Diagnostic)]
pub enum PicoError {
    #[error("cannot list the USB devices: {0}")]
    #[diagnostic(help("in a container or a virtual machine, pass the Pico through"))]
    NoUsb(io::Error),
    #[error("the board {serial} is not connected{}", others.iter().map(|it| format!("; there is {it}")).collect::<String>())]
    #[diagnostic(help("plug it in, with a cable that carries data; `lcdrig rig setup` loads a new or blank Pico"))]
    Absent { serial: String, others: Vec<String> },
    #[error("{PICO_2}")]
    #[diagnostic(help("{USE_A_PICO}"))]
    Pico2,
    #[error("the Pico runs another program")]
    #[diagnostic(help("to replace that, {HOLD_BOOTSEL}"))]
    OtherProgram,
    #[error("the Pico in BOOTSEL cannot be opened, and its drive RPI-RP2 is not mounted: {0}")]
    #[diagnostic(help("{INSTALL_RULES}; or mount the drive, and copy the output of `lcdrig generate uf2` to it"))]
    OutOfReach(io::Error),
    #[error("cannot write to the drive RPI-RP2: {0}")]
    #[diagnostic(help("{INSTALL_RULES}; or mount the drive so that this user can write to it"))]
    Drive(io::Error),
    #[error("the Pico stopped answering as it was loaded: {0}")]
    #[diagnostic(help("{HOLD_BOOTSEL}, and run `lcdrig rig setup`; if it happens again, try another cable"))]
    Interrupted(io::Error),
    #[error("the Pico's flash failed verification: it does not hold what was written")]
    #[diagnostic(help("run `lcdrig rig setup` again; if that does not help, replace the Pico"))]
    Verification,
    #[error("the Pico at USB {socket} was loaded, and did not come back as an lcdrig board")]
    #[diagnostic(help(
        "plug it in again, with BOOTSEL let go; a virtual machine must be given it anew, since its USB id has changed"
    ))]
    NotBack { socket: String },
    #[error("the board {serial} runs another build, and did not reboot into BOOTSEL to be updated")]
    #[diagnostic(help("{HOLD_BOOTSEL}, and run `lcdrig rig setup`"))]
    NoBootsel { serial: String },
    #[error("cannot open the port of the board {serial}: {cause}")]
    #[diagnostic(help("{}", match cause.kind() {
        io::ErrorKind::PermissionDenied => format!("{INSTALL_RULES}; or {JOIN_GROUP}"),
        io::ErrorKind::ResourceBusy => format!("close the program that has it open; if that is ModemManager, {INSTALL_RULES}"),
        _ => "plug it in again".into(),
    }))]
    Port { serial: String, cause: io::Error },
}

const PICO_2: &str = "this is a Pico 2, whose RP2350 cannot run lcdrig's firmware; nothing was written to it";
const USE_A_PICO: &str = "use a Pico or a Pico H, which have an RP2040";
const HOLD_BOOTSEL: &str = "hold the Pico's BOOTSEL button while you plug it in";
const INSTALL_RULES: &str = "install the rules that `lcdrig generate udev` prints, and plug it in again";

impl From<PicoError> for RigError {
    fn from(error: PicoError) -> RigError {
        let is_of_port = matches!(error, PicoError::NoUsb(_) | PicoError::Absent { .. } | PicoError::Port { .. });
        RigError::reported(if is_of_port { ProblemKind::Port } else { ProblemKind::Firmware }, &error)
    }
}

#[derive(Debug, Error)]
pub enum ProbeError {
    #[error("no debug probe is connected")]
    NoneConnected,
    #[error("no connected probe is `{select}`")]
    NoMatch { select: String, connected: Vec<String> },
    #[error("{matching} probes are connected, and none is chosen")]
    Ambiguous { matching: usize, connected: Vec<String> },
    #[error("[second_board] selects {probe}, which is the rig's own probe")]
    RigsOwn { probe: String },
    #[error("cannot open the probe {probe}: {cause}")]
    Open { probe: String, is_denied: bool, cause: String },
    #[error("the Debug Probe {probe} has the firmware {version}, and probe-rs refuses any before 2.2.0")]
    Outdated { probe: String, version: String },
    #[error("the probe {probe} is there, and probe-rs cannot use it: {cause}")]
    Unusable { probe: String, cause: String },
    #[error("the probe vanished while it was in use")]
    Vanished { is_served: bool },
    #[error("{PICO_2}")]
    Pico2,
    #[error("cannot reach the probes at {server}: {cause}")]
    Server { server: String, cause: io::Error },
    #[error("the probe {probe} cannot do SWD at {khz} kHz: {cause}")]
    Speed { probe: String, khz: u32, cause: String },
    #[error("probe-rs knows no chip `{chip}`")]
    UnknownChip { chip: String },
    #[error("the firmware does not fit the {chip}: {cause}")]
    Misfit { chip: String, cause: String },
    #[error("the board's flash failed verification: it does not hold what was written")]
    Verification,
    #[error("the probe cannot {verb} the board: {cause}")]
    Failed { verb: &'static str, cause: String },
    #[error("the second board has no firmware")]
    Unloaded,
}

impl ProbeError {
    /// `section` is the one of the rig file that names this probe.
    fn remedy(&self, section: &str) -> String {
        use ProbeError::*;
        match self {
            NoneConnected => "plug the probe in, with a cable that carries data".into(),
            NoMatch { connected, .. } | Ambiguous { connected, .. } => {
                format!("set `select` under [{section}] in the rig file to one of: {}", connected.join(", "))
            }
            RigsOwn { .. } => "give the serial number of the second board's probe".into(),
            Open { is_denied: true, .. } => INSTALL_RULES.into(),
            Outdated { .. } => "update it to 2.2.3 or later: take its lid off, hold its BOOTSEL button while you plug it \
                                in, and copy debugprobe.uf2 from github.com/raspberrypi/debugprobe/releases to its drive"
                .into(),
            Unusable { .. } => "plug it in again; if that does not help, update its own firmware".into(),
            Vanished { is_served: false } => "check the probe's USB cable and its hub, and run again".into(),
            Pico2 => USE_A_PICO.into(),
            Open { .. } => "close any debugger that is using it, or plug it in again".into(),
            Server { .. } | Vanished { is_served: true } => RESTART_BENCH.into(),
            Speed { .. } => format!("set another `speed_khz` under [{section}], or use a Raspberry Pi Debug Probe"),
            UnknownChip { .. } => "give a name that `probe-rs chip list` prints".into(),
            Misfit { chip, .. } => format!("give an ELF that was built and linked for the {chip}"),
            Verification => format!(
                "lower `speed_khz` under [{section}] or shorten the probe's wires; if that does not help, replace the board"
            ),
            Failed { .. } => "check that the board has power, and the probe's SWCLK, SWDIO and ground wires".into(),
            Unloaded => "load one first".into(),
        }
    }

    pub fn of_second_board(self) -> RigError {
        let board = if matches!(self, ProbeError::Unloaded) { "" } else { "second board: " };
        Problem::error(ProblemKind::SecondBoard, format!("{board}{self}"), self.remedy("second_board")).into()
    }
}

impl From<ProbeError> for RigError {
    fn from(error: ProbeError) -> RigError {
        Problem::error(ProblemKind::Probe, &error, error.remedy("probe")).into()
    }
}

#[derive(Debug, Error, Diagnostic)]
pub enum CameraError {
    #[error("the camera at {server} does not answer: {cause}")]
    #[diagnostic(help("{RESTART_BENCH}"))]
    Server { server: String, cause: io::Error },
    #[error("the camera's command `{program}` {fault}")]
    #[diagnostic(help("try the `command` of [camera] by hand: it saves a JPEG or PNG as {{file}}, or prints one"))]
    Command { program: String, fault: ProgramFault },
    #[error("ffmpeg reads the camera, and cannot be run: {cause}")]
    #[diagnostic(help("install ffmpeg, or give the program's path as `ffmpeg` in [camera]"))]
    NoFfmpeg { cause: io::Error },
    #[error("the camera {device} {fault}")]
    #[diagnostic(help(
        "check its cable, the keys of [camera], that no other program has it open, and that you may open it (on Linux, \
         the group `video`)"
    ))]
    Stream { device: String, fault: StreamFault },
    #[error("the camera {device} has no size {}x{}", wanted[0], wanted[1])]
    #[diagnostic(help("set `size` in [camera] to one of: {}", offered.join(", ")))]
    NoSuchSize { device: String, wanted: [u32; 2], offered: Vec<String> },
    #[error("the camera {device} gives frames of {}x{}, where {}x{} was asked for", found[0], found[1], wanted[0], wanted[1])]
    #[diagnostic(help("set `size` in [camera] to one that the camera has in the format that `options` names, if any"))]
    OtherSize { device: String, wanted: [u32; 2], found: [u32; 2] },
    #[error("the camera's frames are stale: {:.1} s old", age.as_secs_f64())]
    #[diagnostic(help("lower `size` or `rate` in [camera], so that this computer keeps up"))]
    Stale { age: Duration },
    #[error("{program} sets the camera's controls, and cannot be run: {cause}")]
    #[diagnostic(help("install v4l-utils, or give the program's path as `v4l2_ctl` in [camera]"))]
    NoControls { program: String, cause: io::Error },
    #[error("{fault}")]
    #[diagnostic(help("`v4l2-ctl --device {device} --list-ctrls` shows what the camera takes"))]
    Control { device: String, fault: ControlFault },
}

#[derive(Debug, Error)]
pub enum ProgramFault {
    #[error("cannot be run: {0}")]
    Start(#[from] io::Error),
    #[error("did not end within {} s", .0.as_secs_f64())]
    Hangs(Duration),
    #[error("failed: {0}")]
    Failed(String),
    #[error("gave no picture")]
    NoPicture,
    #[error("gave a picture that cannot be read: {0}")]
    BadPicture(String),
}

#[derive(Debug, Error)]
pub enum StreamFault {
    #[error("gave no frame in {} s", .0.as_secs_f64())]
    Hangs(Duration),
    #[error("has stopped")]
    Stopped,
    #[error("cannot be read: {0}")]
    Failed(String),
}

#[derive(Debug, Error)]
pub enum ControlFault {
    #[error("`{program} {request}` {fault}")]
    Program { program: String, request: String, fault: ProgramFault },
    #[error("the camera has no control {name}")]
    Unknown { name: String },
    #[error("the camera's {name} is {min} to {max}, not {value}")]
    OutOfRange { name: String, min: i64, max: i64, value: i64 },
    #[error("the camera did not take {name} = {value}")]
    Ignored { name: String, value: i64 },
}

#[derive(Debug, Error, Diagnostic)]
pub enum AnalyserError {
    #[error("the analyser's channel {channel} is both {first} and {second}")]
    #[diagnostic(help("{CORRECT_CHANNELS}"))]
    SharedChannel { channel: String, first: lcdrig_spec::Signal, second: lcdrig_spec::Signal },
    #[error("the analyser has no channel for {line}, which {part} needs")]
    #[diagnostic(help("{CORRECT_CHANNELS}"))]
    NoChannel { line: lcdrig_spec::Signal, part: String },
    #[error("an fx2lafw analyser samples at 12 MHz at most once a channel above D7 is used, as {channel} is")]
    #[diagnostic(help("set sample_rate = \"12 MHz\" under [analyser], or use only D0 to D7"))]
    TooWide { channel: String },
    #[error("there is no folder for the analyser's files: {0}")]
    #[diagnostic(help("set TMPDIR to one"))]
    NoFolder(io::Error),
    #[error("cannot run sigrok-cli: {0}")]
    #[diagnostic(help("install it, or give its path as `program` under [analyser]"))]
    NoProgram(io::Error),
    #[error("the analyser {fault}{}{cause}", if cause.is_empty() { "" } else { ": " })]
    #[diagnostic(help("check that `sigrok-cli --scan` finds it, and that [analyser] in the rig file suits it"))]
    Acquisition { fault: AcquisitionFault, cause: String },
    #[error("the analyser was not armed")]
    #[diagnostic(help("run again"))]
    NotArmed,
    #[error("the analyser's capture cannot be read: {cause}")]
    #[diagnostic(help("{SAMPLE_SLOWER}"))]
    Unreadable { cause: String },
    #[error("the analyser's capture is short: {samples} of {wanted} samples{said}")]
    #[diagnostic(help("{SAMPLE_SLOWER}"))]
    Short { samples: u64, wanted: u64, said: String },
    #[error("the analyser sampled at {mhz} MHz, and not at {wanted_mhz} MHz")]
    #[diagnostic(help("give a sample_rate that `sigrok-cli --show` lists for it"))]
    Rate { mhz: f64, wanted_mhz: f64 },
    #[error("the analyser's capture lacks the channel {channel}")]
    #[diagnostic(help("name it as `sigrok-cli --show` does"))]
    ChannelMissing { channel: String },
    #[error("the analyser sees far more edges than the board makes")]
    #[diagnostic(help("check its ground lead and its clips"))]
    Noise,
}

const CORRECT_CHANNELS: &str = "correct [analyser.channels] in the rig file";
const SAMPLE_SLOWER: &str = "lower sample_rate in the rig file, or give the analyser a USB port of its own";

#[derive(Debug, Error)]
pub enum AcquisitionFault {
    #[error("did not start")]
    NotStarted,
    #[error("failed")]
    Failed,
    #[error("did not {verb} within {} s", patience.as_secs())]
    Hangs { verb: &'static str, patience: Duration },
}

#[derive(Debug, Error, Diagnostic)]
pub enum LabgridError {
    #[error("labgrid-client is not on the PATH")]
    #[diagnostic(help("install it with `pip install labgrid`"))]
    NoClient,
    #[error("`labgrid-client {arguments}` failed: {cause}")]
    #[diagnostic(help("check that the coordinator and the exporter run, and what `labgrid-client places` lists"))]
    Call { arguments: String, cause: String },
    #[error("labgrid-client named no {what}")]
    #[diagnostic(help("use labgrid 25.0 or later"))]
    Nonsense { what: &'static str },
    #[error("no labgrid place is chosen")]
    #[diagnostic(help("give `tags` under [labgrid], or set LG_PLACE"))]
    NoPlaceChosen,
    #[error("no free labgrid place has {}", tags.join(" "))]
    #[diagnostic(help("queue for one with --wait, or check the tags with `labgrid-client -v places`"))]
    NoFreePlace { tags: Vec<String> },
    #[error("the labgrid place {place} has no available resource or tag `{name}`")]
    #[diagnostic(help("check its exporter, or use one of these in the rig file: {}", known.join(", ")))]
    NoResource { place: String, name: String, known: Vec<String> },
    #[error("at the labgrid place {place}: {cause}")]
    #[diagnostic(help("check what the place exports"))]
    BadResource { place: String, cause: String },
}

#[derive(Debug, Error, Diagnostic)]
#[diagnostic(help("record the run again"))]
pub enum ReplayError {
    #[error("the conversation is damaged: {0}")]
    Damaged(serde_json::Error),
    #[error("the conversation lacks a frame")]
    NoFrame,
    #[error("the {0} is missing")]
    NoPart(String),
    #[error("{cause}")]
    Profile { cause: String },
}

/// `now` and `then` say what each run does at this step.
#[derive(Debug, Error, Diagnostic)]
#[error("the replay differs from the recording at step {step}: it {now}{}", match then == now {
    true => " that is not the recorded one".into(),
    false => format!(", where the recorded run {then}"),
})]
#[diagnostic(help(
    "replay with the script, module file, options and lcdrig version of the recorded run, or record it again"
))]
pub struct Difference {
    pub step: usize,
    pub now: String,
    pub then: String,
}

macro_rules! kinds {
    ($($error:ty => $kind:ident),*) => {$(
        impl From<$error> for RigError {
            fn from(error: $error) -> RigError {
                RigError::reported(ProblemKind::$kind, &error)
            }
        }
    )*};
}

kinds!(CameraError => Camera, AnalyserError => Analyser, LabgridError => Labgrid, ReplayError => Replay, Difference => Replay);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_errors_of_a_stored_conversation_load() {
        let stored = r#"["OverCurrent", {"Link": "gone"}, {"Part": {"message": "no frame", "remedy": "look"}}]"#;
        let reported = RigError::Reported { kind: None, message: "no frame".into(), remedy: "look".into() };
        let errors: Vec<RigError> = serde_json::from_str(stored).unwrap();
        assert_eq!(errors, [RigError::OverCurrent, RigError::Link("gone".into()), reported]);
    }

    #[test]
    fn an_error_keeps_its_kind_through_a_conversation() {
        let error = RigError::from(CameraError::Command { program: "snap".into(), fault: ProgramFault::NoPicture });
        let played: RigError = serde_json::from_value(serde_json::to_value(error).unwrap()).unwrap();
        let remedy = "try the `command` of [camera] by hand: it saves a JPEG or PNG as {file}, or prints one";
        let message = "the camera's command `snap` gave no picture";
        assert_eq!(Problem::from(&played), Problem::error(ProblemKind::Camera, message, remedy));
    }

    #[test]
    fn every_error_of_a_replay_has_its_remedy() {
        assert_eq!(RigError::from(ReplayError::NoFrame).remedy(), "record the run again");
    }
}
