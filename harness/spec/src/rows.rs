//! Every row that a module file may hold: its id, its unit, and what a bench can do about it.

use crate::Unit;

/// What a row is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// A bench with the right parts measures it.
    Measured,
    /// A rating that the rig never exceeds, and does not test.
    Interlock,
    /// It sets up a test or describes the product, and rejects nothing.
    Information(&'static str),
    /// A person judges it.
    Manual(&'static str),
    /// No bench of this kind can judge it.
    OutOfReach(&'static str),
}

#[derive(Debug, Clone, Copy)]
pub struct Row {
    pub id: &'static str,
    pub title: &'static str,
    pub unit: Unit,
    pub role: Role,
}

const fn row(id: &'static str, title: &'static str, unit: Unit, role: Role) -> Row {
    Row { id, title, unit, role }
}

/// The row with this id.
pub fn find(id: &str) -> Option<&'static Row> {
    ALL.iter().find(|row| row.id == id)
}

const CURVE: Role = Role::Information("a point on the curve of V0 against temperature, not a tolerance");
const CONE: Role = Role::Manual("the camera looks from one direction only");
const MECHANICAL: Role = Role::Manual("it needs a mechanical gauge");

/// In the order of the sheets.
pub const ALL: &[Row] = {
    use Role::*;
    &[
        row("rating.operating_temperature", "Operating temperature", Unit::CELSIUS, Interlock),
        row("rating.storage_temperature", "Storage temperature", Unit::CELSIUS, Interlock),
        row("rating.input_voltage", "Input voltage", Unit::V, Interlock),
        row("rating.vdd", "Logic supply", Unit::V, Interlock),
        row("rating.lcd_voltage", "LCD voltage, VDD - V0", Unit::V, Interlock),
        row("rating.vee", "Negative supply", Unit::V, Interlock),
        row("rating.led_reverse_voltage", "LED reverse voltage", Unit::V, Interlock),
        row("electrical.vdd", "Logic supply range", Unit::V, Measured),
        row("electrical.lcd_voltage", "LCD voltage at 25 °C", Unit::V, Measured),
        row("electrical.lcd_voltage_cold", "LCD voltage at -20 °C", Unit::V, CURVE),
        row("electrical.lcd_voltage_hot", "LCD voltage at 70 °C", Unit::V, CURVE),
        row("electrical.vee", "Negative supply output", Unit::V, Measured),
        row("electrical.input_high", "Input high level", Unit::V, Measured),
        row("electrical.input_low", "Input low level", Unit::V, Measured),
        row("electrical.output_high", "Output high level", Unit::V, Measured),
        row("electrical.output_low", "Output low level", Unit::V, Measured),
        row("electrical.supply_current", "Supply current", Unit::MA, Measured),
        row("electrical.led_current", "LED current at 3.5 V", Unit::MA, Measured),
        row("electrical.led_voltage", "LED voltage at the typical current", Unit::V, Measured),
        row("electrical.lamp_voltage", "Lamp voltage, rms", Unit::V, Measured),
        row("electrical.lamp_current", "Lamp current, rms", Unit::MA, Measured),
        row("electrical.lamp_power", "Lamp power", Unit::W, Information("typical only")),
        row("electrical.lamp_starting_voltage", "Lamp starting voltage", Unit::V, Information("typical only")),
        row("timing.cycle", "Cycle time", Unit::NS, Measured),
        row("timing.strobe_width", "Strobe width", Unit::NS, Measured),
        row("timing.strobe_gap", "Gap between strobes", Unit::NS, Measured),
        row("timing.strobe_rise", "Strobe rise time", Unit::NS, Measured),
        row("timing.strobe_fall", "Strobe fall time", Unit::NS, Measured),
        row("timing.address_setup", "Address set-up time", Unit::NS, Measured),
        row("timing.address_hold", "Address hold time", Unit::NS, Measured),
        row("timing.data_setup", "Data set-up time", Unit::NS, Measured),
        row("timing.data_hold", "Data hold time", Unit::NS, Measured),
        row("timing.read_delay", "Read access time", Unit::NS, Measured),
        row("timing.read_hold", "Output hold time", Unit::NS, Measured),
        row(
            "timing.bus_release",
            "Bus release time",
            Unit::NS,
            OutOfReach("a released line keeps its level, so no digital trace shows the moment"),
        ),
        row("optical.view_vertical", "Viewing cone, vertical", Unit::DEGREE, CONE),
        row("optical.view_horizontal", "Viewing cone, horizontal", Unit::DEGREE, CONE),
        row("optical.contrast", "Contrast ratio", Unit::NONE, Measured),
        row("optical.rise_time", "Response time, rise", Unit::MS, Measured),
        row("optical.fall_time", "Response time, fall", Unit::MS, Measured),
        row("optical.luminance", "Backlight luminance", Unit::NIT, Measured),
        row("optical.chromaticity_x", "Chromaticity x", Unit::NONE, Measured),
        row("optical.chromaticity_y", "Chromaticity y", Unit::NONE, Measured),
        row("optical.uniformity", "Nine-point uniformity", Unit::PERCENT, Measured),
        row("optical.backlight_life", "Backlight life", Unit::HOUR, Information("an estimate, for reference")),
        row("touch.resistance_x", "Touch resistance, X", Unit::OHM, Measured),
        row("touch.resistance_y", "Touch resistance, Y", Unit::OHM, Measured),
        row("touch.insulation", "Touch insulation", Unit::MEGOHM, Measured),
        row("touch.chatter", "Touch chatter", Unit::MS, Measured),
        row("touch.linearity_x", "Touch linearity, X", Unit::PERCENT, Measured),
        row("touch.linearity_y", "Touch linearity, Y", Unit::PERCENT, Measured),
        row("touch.force", "Operating force", Unit::GRAM, MECHANICAL),
        row("touch.hardness", "Surface hardness", Unit::PENCIL, MECHANICAL),
        row("touch.transmission", "Light transmission", Unit::PERCENT, OutOfReach("the panel is bonded to the glass")),
        row("touch.durability", "Pen strokes endured", Unit::NONE, OutOfReach("the test destroys the unit")),
    ]
};
