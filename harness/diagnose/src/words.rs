//! Each cause in words: what is wrong, at which pins or place, and what to try.

use crate::{place, settle, suspect::Suspect};
use lcdrig_record::{Certainty, Diagnosis};
use lcdrig_spec::{Argument, Cause, CauseKind::*, Module, Pin, Signal};

const RESEAT: &str =
    "Reseat the module. If the fault stays, check the joint at that pin and its track to the controller.";
const INSPECT: &str =
    "Look for solder or swarf there, and measure with the power off. `lcdrig rig check` rules out the jig.";
const CONTROLLER: &str = "The controller is at fault: reject the module.";
const GLASS: &str = "The fault is inside the glass: reject the module.";
const BEZEL: &str =
    "Press on the bezel there. If that changes it, the zebra strip is dirty or loose; if not, a track is broken.";
const WIPE: &str =
    "Wipe the glass and the lens, and run again. A mark that stays where it is on another unit is on the lens.";
const BACKLIGHT: &str = "Check the backlight's joints and that its light guide is seated.";
const CROSSED: &str = "Check the adapter's wiring first, then the module's board.";
const CONTRAST: &str = "Measure V0 at its pin. A sound glass goes fully dark at one end of the contrast range.";

/// A line and its pin, such as `DB3 (pin 10)`.
fn line(module: &Module, signal: Signal) -> String {
    format!("{}{}", module.signal_name(signal), pin(module, Pin::Signal(signal)))
}

fn pin(module: &Module, pin: Pin) -> String {
    module.pin_number(pin).map(|number| format!(" (pin {number})")).unwrap_or_default()
}

/// What is wrong, and what to try.
fn words(cause: &Cause, module: &Module) -> (String, &'static str) {
    let (name, arguments) = (cause.name(), cause.arguments.iter().map(Argument::to_string).collect::<Vec<_>>());
    let text = |at: usize| arguments.get(at).map_or("?", String::as_str);
    let signal = |signals: &[Signal], at: usize| signals.get(cause.index(at)?).copied();
    let data = |at| signal(&Signal::ALL[..8], at).map_or("A data line".into(), |signal| line(module, signal));
    let select = |at| {
        signal(&[&[Signal::Cs1], module.choosing_lines()].concat(), at)
            .map_or("A select".into(), |signal| line(module, signal))
    };
    let number = |at| signal(&Signal::ALL[..8], at).and_then(|signal| module.pin_number(Pin::Signal(signal)));
    let [strobe, read] = [module.controller.bus.strobe(), module.controller.bus.read_line()];
    let dot = format!("column {}, row {}", text(0), text(1));
    let address = |at| cause.index(at).map_or("some address".into(), |address| format!("address {address:#06X}"));
    let open = |signal| (format!("{} does not reach the controller", line(module, signal)), RESEAT);
    let held_low = |signal| (format!("{} is held low", line(module, signal)), INSPECT);
    let outside = || {
        (
            format!("The module's {} is outside its sheet", name.replace('-', " ")),
            "Measure it at the pin, to rule out the jig.",
        )
    };
    let touch =
        || ("The touch panel is outside its sheet".into(), "Check its tail for creases and its connector for contact.");
    let backlight = || (format!("The backlight{} is at fault", pin(module, Pin::LedAnode)), BACKLIGHT);
    let Some(kind) = cause.kind() else {
        // It is named after a check, whose id starts with the part.
        return match name.split_once('-') {
            Some(("touch", _)) => touch(),
            Some(("backlight" | "led" | "lamp", _)) => backlight(),
            _ => outside(),
        };
    };
    match kind {
        DataStuckHigh => (format!("{} is shorted to VDD", data(0)), INSPECT),
        DataStuckLow => (format!("{} is shorted to ground", data(0)), INSPECT),
        DataOpen => (format!("{} does not reach the controller", data(0)), RESEAT),
        DataBridge => match (number(0), number(1)) {
            (Some(one), Some(other)) => {
                (format!("DB{} and DB{} are bridged: look between pins {one} and {other}", text(0), text(1)), INSPECT)
            }
            _ => ("Two data lines are bridged".into(), INSPECT),
        },
        DataSwap => (format!("{} and {} are crossed", data(0), data(1)), CROSSED),
        ReadMarginal => (
            format!("{} sometimes reads wrong", data(0)),
            "Touch the wire while `lcdrig loop` runs, and check its joint and the ground.",
        ),
        FloatingBus => ("The module takes writes and never drives the bus".into(), CONTROLLER),
        StrobeOpen => open(strobe),
        ReadOpen => open(read),
        StrobeRinging => (
            format!("{} rings, so some bytes are taken twice", line(module, strobe)),
            "Shorten the leads, check the ground, or put 100 Ω in series.",
        ),
        RsStuckHigh => (format!("{} stays high at the controller", line(module, Signal::Rs)), RESEAT),
        RsStuckLow => (format!("{} stays low at the controller", line(module, Signal::Rs)), RESEAT),
        LostNibble => (format!("The controller misses a pulse of {} on the 4-bit bus", line(module, strobe)), RESEAT),
        SelectStuck => (format!("{} is always active", select(0)), RESEAT),
        SelectDead => (format!("{} is never active", select(0)), RESEAT),
        SelectInverted => {
            (format!("{} works at the wrong level", select(0)), "Check the jumpers and the gate behind that pin.")
        }
        SelectSwap => (format!("{} and {} are crossed", select(0), select(1)), CROSSED),
        SelectPolarity => {
            ("Every select works at the other level than the sheet's".into(), "Check the jumpers, and the part number.")
        }
        ResetStuckLow => held_low(Signal::Reset),
        ResetOpen => open(Signal::Reset),
        HaltStuckLow => held_low(Signal::Halt),
        HaltOpen => open(Signal::Halt),
        RamStuck | RamCoupled | RamAddress if arguments.is_empty() => {
            let part = if kind == RamAddress { "An address line" } else { "A cell" };
            (format!("{part} of the display RAM is at fault"), "`lcdrig diagnose` on a rig finds which.")
        }
        RamStuck => (format!("Bit {} of the display RAM is stuck at {}", text(1), address(0)), "Reject the module."),
        CgramStuck => (format!("Bit {} of CGRAM is stuck at {}", text(1), address(0)), CONTROLLER),
        RamCoupled => (
            format!("Writing bit {} at {} flips bit {} at {}", text(1), address(0), text(3), address(2)),
            "Reject the module.",
        ),
        RamAddress => (
            format!("Address line {} of the display RAM is stuck", text(0)),
            "Where the RAM is a chip of its own, check that pin's joint.",
        ),
        InstructionBroken => (
            format!("The controller does not carry out `{}`", text(0)),
            "Reject the module if that instruction fails every time, and others with the same bits do not.",
        ),
        ReadDelay | ReadHold | Cycle | StrobeWidth | StrobeGap | AddressSetup | AddressHold | DataSetup | DataHold => (
            format!("The module is outside the sheet's {} time", name.replace('-', " ")),
            "`lcdrig shmoo` shows the margin. Check VDD at the pin, and whether the controller is the one ordered.",
        ),
        DotDead => (format!("The dot at {dot} does not turn on"), GLASS),
        DotStuck => (format!("The dot at {dot} does not turn off"), GLASS),
        ColumnDead => (format!("Column {} is dead", text(0)), BEZEL),
        RowDead => (format!("Row {} is dead", text(0)), BEZEL),
        ColumnShort => (format!("Column {} is shorted to the next", text(0)), BEZEL),
        RowShort => (format!("Row {} is shorted to the next", text(0)), BEZEL),
        ZebraContact | FaintBand => (format!("The columns from {} on are faint", text(0)), BEZEL),
        FaintRow => (format!("The rows from {} on are faint", text(0)), BEZEL),
        DriverDead => (
            format!("The band of driver chip {} is blank; column drivers count first, from 0", text(0)),
            "Check that chip's supply and bonds.",
        ),
        Spot | SpotLit | SpotUnclear => (format!("There is a spot at {dot}"), WIPE),
        Line | LineLit => (format!("There is a line at {dot}"), WIPE),
        Bubble | Scratch => (format!("There is a {name} at {dot}"), WIPE),
        LensDust => (
            format!("There is dust on the lens, over {dot}"),
            "Clean the lens, or teach lcdrig its dust with `lcdrig golden`.",
        ),
        WearsOut => ("The controller no longer takes what is on its data lines".into(), CONTROLLER),
        FontStrap => (format!("The controller is strapped for cells {} dots wide", text(0)), "Check the font jumpers."),
        ScanStalled => (
            format!("The scan stands still on row {}", text(0)),
            "Switch off: DC harms the glass. Check the crystal and the line clock.",
        ),
        V0Open => (format!("V0{} does not reach the drivers", pin(module, Pin::V0)), CONTRAST),
        VeeDead | VeeSpan => (
            format!("The negative supply{} is wrong", pin(module, Pin::Vee)),
            "Check the converter, and for a short on that pin.",
        ),
        LcdVoltage => ("The glass has its best contrast at another LCD voltage".into(), CONTRAST),
        GlassFaded => ("Driven dots turn only part of the way".into(), CONTRAST),
        GlassDark => ("Idle dots are partly on, as after static damage".into(), CONTRAST),
        Crosstalk => (
            "Idle dots follow the driven ones of their column".into(),
            "Check the bias resistors and their capacitors.",
        ),
        RiseTime | FallTime => ("The glass is too slow".into(), "Check that the module is at room temperature."),
        SupplyCurrent => (
            format!("The module draws too much from VDD{}", pin(module, Pin::Vdd)),
            "Look for a warm part, and for flux between pins.",
        ),
        SocketEmpty => ("The socket is empty, or the supply pins make no contact".into(), "Seat a module."),
        WrongModule | WrongGlass | WrongRom => {
            ("This is another part than the one ordered".into(), "Check the label against the order.")
        }
        Unknown => (
            "No fault that lcdrig knows fits what it saw".into(),
            "Try the failing check by hand in `lcdrig shell`, and `lcdrig compare` it with a good unit.",
        ),
        Rig => ("The rig could not finish the run".into(), "Mend the rig, and run again."),
        StrobeEdges => (
            format!("The rig's edges on {} are too slow", line(module, strobe)),
            "Shorten the leads, and check that the probe is set to 10x and compensated.",
        ),
        MeterError | MeterHangs | MeterNonsense | MeterOverload => (
            "An outside instrument gives no usable reading".into(),
            "Check its leads, its range and its profile. `lcdrig rig check` tries each instrument.",
        ),
        AdapterBlank | AdapterMissing | AdapterWrong => {
            ("The adapter is not the one for this module".into(), "Plug in the right adapter.")
        }
        JigLcdGain | JigLedGain | JigLineBridge | JigLineHigh | JigLineLow | JigPartBroken | JigPartMissing
        | JigShunt | JigVddGain => (
            format!(
                "The jig or its adapter is at fault: {} {}",
                name["jig-".len()..].replace('-', " "),
                arguments.join(" and ")
            ),
            "`lcdrig rig check` tests the jig with the loop-back adapter.",
        ),
        VddLow | VddHigh => (
            format!("The module stops working inside the sheet's range of VDD{}", pin(module, Pin::Vdd)),
            "`lcdrig shmoo` shows the edge. Check that pin's joint.",
        ),
        SupplyShort => (format!("VDD{} is shorted to ground{}", pin(module, Pin::Vdd), pin(module, Pin::Vss)), INSPECT),
        CameraBlurred | CameraBurntOut | CameraCropped | CameraDark | CameraElsewhere | CameraStale => {
            ("The camera's picture cannot be judged".into(), "`lcdrig preview` helps with aim, focus and exposure.")
        }
        BacklightDead | BacklightDim | BacklightFlicker | BacklightShadow | BacklightUneven | LampCurrent
        | LampVoltage | LedCurrent | LedVoltage => backlight(),
        TouchChatter | TouchInsulation | TouchLinearityX | TouchLinearityY | TouchOpen | TouchResistanceX
        | TouchResistanceY => touch(),
        InputHigh | InputLow | OutputHigh | OutputLow => outside(),
    }
}

/// `is_alone` says that no other cause was found, and that no failure is left unexplained.
pub fn describe(suspect: Suspect, is_alone: bool, module: &Module) -> Diagnosis {
    let (explanation, remedy) = words(&suspect.cause, module);
    let (certainty, to_settle) = match suspect.confirmed {
        _ if suspect.cause.is(Unknown) => (Certainty::Unknown, None),
        true if is_alone => (Certainty::Sure, None),
        true => (Certainty::Likely, Some(settle::AMONG_OTHERS.into())),
        false => (Certainty::Likely, Some(settle::measurement(&suspect.cause, module))),
    };
    Diagnosis {
        explanation: explanation + ".",
        evidence: Some(suspect.evidence),
        remedy: Some(remedy.into()),
        alike: suspect.alike,
        of_rig: suspect.of_rig || suspect.cause.is(LensDust),
        warning: None,
        certainty: Some(certainty),
        to_settle,
        size: suspect.size,
        pins: place::pins(&suspect.cause, module),
        glass: suspect.area.or_else(|| place::area(&suspect.cause, module)),
        worked_round: suspect.worked_round,
        hides: suspect.hides,
        cause: suspect.cause,
    }
}
