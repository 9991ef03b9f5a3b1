//! What sits in the jig's socket. Times are nanoseconds on the bench's clock, and never go back.

/// The voltages and currents that the jig feeds to the socket.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Supplies {
    /// In volts; zero when off.
    pub vdd: f64,
    /// In volts against ground; `None` while it is disconnected.
    pub v0: Option<f64>,
    /// The current through the LED or the lamp, in mA.
    pub backlight_ma: f64,
}

/// What the host does to the logic lines, one `Signal::bit` each.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Drive {
    /// The lines that the host drives. The others float, unless the module drives them.
    pub lines: u32,
    pub levels: u32,
}

/// The glass at one moment.
#[derive(Debug, Clone, PartialEq)]
pub struct Light {
    pub columns: usize,
    pub rows: usize,
    /// Row by row, how far each dot has turned: 0 is at rest, and 1 is as far as a sound dot turns at the best V0.
    pub dots: Vec<f32>,
    /// The backlight's brightness, where 1 is typical.
    pub backlight: f32,
}

pub trait Socket: Send {
    fn supply(&mut self, now_ns: u64, supplies: Supplies);

    fn drive(&mut self, now_ns: u64, drive: Drive);

    /// The level of every line, whoever drives it.
    fn levels(&mut self, now_ns: u64) -> u32;

    /// A time after `now_ns` before which [`Socket::levels`] stays the same unless the host acts; `None` for never.
    fn next_change(&self, now_ns: u64) -> Option<u64>;

    /// The current into VDD, in mA.
    fn supply_ma(&self) -> f64;

    /// `None` if the socket holds no glass.
    fn light(&mut self, now_ns: u64) -> Option<Light>;

    /// Each way in which the jig has exceeded a rating or broken the order of the supplies.
    fn breaches(&self) -> Vec<String>;
}
