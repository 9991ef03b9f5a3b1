//! Where a cause lies: at which pins of the connector, and on which part of the glass.

use lcdrig_record::GlassArea;
use lcdrig_spec::{Argument, Cause, CauseKind::*, Cells, Module, Pin, Selects, Signal};
use std::ops::Range;

pub fn column_drivers(module: &Module) -> usize {
    module.glass.columns.div_ceil(module.controller.driver_lines)
}

/// The numbers of the pins that it concerns, in rising order.
pub fn pins(cause: &Cause, module: &Module) -> Vec<u8> {
    let (bus, bit) = (module.controller.bus, Signal::bit);
    let places = || (0..2).filter_map(|at| cause.index(at));
    let named = |line: &Argument| Signal::ALL.into_iter().find(|it| it.name().eq_ignore_ascii_case(&line.to_string()));
    let (lines, others): (u32, &[Pin]) = match cause.kind() {
        Some(DataStuckHigh | DataStuckLow | DataOpen | DataBridge | DataSwap | ReadMarginal) => {
            (places().filter_map(|line| Signal::ALL[..8].get(line).copied()).map(bit).sum(), &[])
        }
        Some(JigLineHigh | JigLineLow | JigLineBridge) => {
            (cause.arguments.iter().filter_map(named).map(bit).sum(), &[])
        }
        Some(SelectStuck | SelectDead | SelectInverted | SelectSwap) => (
            places().filter_map(|select| module.choosing_lines().get(select.checked_sub(1)?).copied()).map(bit).sum(),
            &[],
        ),
        Some(SelectPolarity) => (Signal::SELECTS.map(bit).iter().sum(), &[]),
        Some(StrobeOpen | StrobeRinging | LostNibble | StrobeEdges) => (bit(bus.strobe()), &[]),
        Some(Cycle | StrobeWidth | StrobeGap) => (module.strobes(), &[]),
        Some(AddressSetup | AddressHold) => (module.controller.address_lines, &[]),
        Some(DataSetup | DataHold | ReadDelay | ReadHold | FloatingBus | WearsOut) => (Signal::DATA, &[]),
        Some(InputHigh | InputLow | OutputHigh | OutputLow) => (Signal::DATA, &[]),
        Some(ReadOpen) => (bit(bus.read_line()), &[]),
        Some(RsStuckHigh | RsStuckLow) => (bit(Signal::Rs), &[]),
        Some(ResetStuckLow | ResetOpen) => (bit(Signal::Reset), &[]),
        Some(HaltStuckLow | HaltOpen) => (bit(Signal::Halt), &[]),
        Some(FontStrap) => (bit(Signal::Fs), &[]),
        Some(SupplyCurrent | VddLow | VddHigh | JigVddGain) => (0, &[Pin::Vdd]),
        Some(SupplyShort | SocketEmpty) => (0, &[Pin::Vdd, Pin::Vss]),
        Some(V0Open | LcdVoltage | JigLcdGain) => (0, &[Pin::V0]),
        Some(VeeDead | VeeSpan) => (0, &[Pin::Vee]),
        Some(BacklightDead | BacklightDim | BacklightFlicker | LedVoltage | LedCurrent | JigLedGain) => {
            (0, &[Pin::LedAnode, Pin::LedCathode])
        }
        _ => (0, &[]),
    };
    let is_concerned = |pin: &Pin| matches!(pin, Pin::Signal(line) if lines & line.bit() != 0) || others.contains(pin);
    module.pins.iter().filter(|(_, (_, pin))| is_concerned(pin)).map(|(&number, _)| number).collect()
}

/// Whether the byte at an address of a character module's display RAM may show in this column of dots.
pub fn may_show(module: &Module, address: usize, column: usize) -> bool {
    let run = module.ram_runs().into_iter().find(|run| run.contains(&address));
    let Some((cells, run)) = module.glass.cells.zip(run) else { return true };
    // A line of the RAM feeds half a line of the glass, or one, or two.
    let width = if module.settings.split_line { cells.columns / 2 } else { cells.columns };
    let offset = address - run.start;
    offset < width * cells.lines.div_ceil(2) && offset % width == column / Cells::DOTS[0] % width
}

/// Whole columns (axis 0) or rows.
pub fn band(module: &Module, axis: usize, lines: Range<usize>) -> GlassArea {
    let whole = GlassArea { column: 0, row: 0, columns: module.glass.columns, rows: module.glass.rows, driver: None };
    match axis {
        0 => GlassArea {
            column: lines.start,
            columns: lines.end.min(whole.columns).saturating_sub(lines.start),
            ..whole
        },
        _ => GlassArea { row: lines.start, rows: lines.end.min(whole.rows).saturating_sub(lines.start), ..whole },
    }
}

fn of_driver(module: &Module, driver: usize) -> GlassArea {
    let (axis, chip) = driver.checked_sub(column_drivers(module)).map_or((0, driver), |chip| (1, chip));
    let lines = module.controller.driver_lines;
    GlassArea { driver: Some(driver), ..band(module, axis, chip * lines..(chip + 1) * lines) }
}

/// The part of the glass that it concerns, as far as its own arguments say.
pub fn area(cause: &Cause, module: &Module) -> Option<GlassArea> {
    let lines = |axis, count| cause.index(0).map(|first| band(module, axis, first..first + count));
    // The chip of a select drives columns of its own, and holds their RAM.
    let chip = |chip: usize| {
        let is_own = matches!(module.controller.selects, Selects::PerChip { .. }) && chip < module.chips();
        is_own.then(|| of_driver(module, chip))
    };
    let chip_bytes = module.ram_runs().last().map_or(1, |run| run.end) / module.chips();
    match cause.kind()? {
        DotDead | DotStuck | Spot | SpotLit | SpotUnclear | Line | LineLit | Scratch | Bubble | LensDust => {
            Some(GlassArea { column: cause.index(0)?, row: cause.index(1)?, columns: 1, rows: 1, driver: None })
        }
        ColumnDead | ZebraContact | FaintBand | BacklightShadow => lines(0, 1),
        RowDead | FaintRow | ScanStalled => lines(1, 1),
        ColumnShort => lines(0, 2),
        RowShort => lines(1, 2),
        DriverDead => Some(of_driver(module, cause.index(0)?)),
        SelectStuck | SelectDead | SelectInverted if !module.settings.encoded_selects => {
            chip(cause.index(0)?.checked_sub(1)?)
        }
        RamStuck | RamCoupled => chip(cause.index(0)? / chip_bytes.max(1)),
        _ => None,
    }
}
