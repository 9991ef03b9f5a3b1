//! What the engine needs from a board.

use lcdrig_protocol::{Trace, stream::Tables};

/// The most steps, reads and clocks that are queued before [`Board::play`].
pub const BURST_STEPS: usize = 16 * crate::waveform::STEPS;
pub const BURST_READS: usize = 16;
pub const BURST_CLOCKS: u32 = 48_000;

/// What a step of a waveform does after it has set the 16 lanes, at its first clock.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Action {
    /// Lasts this many clocks, two at least.
    Hold(u16),
    /// Lasts three clocks, and reads the data pins as they were at its first.
    Sample,
    /// Lasts three clocks, and makes the data pins outputs at its last.
    Drive,
    /// Lasts three clocks, and makes the data pins inputs at its last.
    Release,
}

impl Action {
    pub const fn clocks(self) -> u16 {
        match self {
            Action::Hold(clocks) => clocks,
            Action::Sample | Action::Drive | Action::Release => 3,
        }
    }
}

/// The direct outputs. The engine changes one at a time.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Switches {
    pub vdd: bool,
    pub shifters: bool,
    pub lcd: bool,
    pub backlight: bool,
    /// Lanes 8 to 14 are outputs, and their shifter points at the module. Otherwise they are inputs, and it points back.
    pub host: bool,
}

pub trait Board {
    /// An [`Action`] in the form that is quickest to queue.
    type Step: Copy;

    /// Names the sources of this build.
    fn build(&self) -> &'static str;

    fn is_simulated(&self) -> bool;

    fn now_us(&mut self) -> u64;

    /// Sleeps for at least `us`, which is 1,000 at most.
    fn sleep_us(&mut self, us: u32);

    fn prepare(action: Action) -> Self::Step;

    /// Queues steps, each with the levels of the lanes.
    fn queue(&mut self, steps: impl Iterator<Item = (Self::Step, u16)>);

    /// Plays the queued steps back to back, and returns when the last has ended. The lanes then keep their levels.
    ///
    /// `reads` has one byte for each [`Action::Sample`]. With `trace`, the pins are sampled at every clock from before
    /// the first step until after the last, as one window.
    fn play(&mut self, reads: &mut [u8], trace: Option<&mut Trace>);

    /// Whether an edge has come late since the last call.
    fn take_stall(&mut self) -> bool;

    /// Adds the lanes' changes since the last call to `trace`. The first call starts the recording, and
    /// [`Board::switch`] ends it when the shifters go off.
    fn listen(&mut self, trace: &mut Trace);

    /// Starts to make the words of a [`lcdrig_protocol::stream`], and gives the clock. It ends a [`Board::listen`].
    fn start_sampling(&mut self) -> u64;

    /// The oldest words that have not been released, up to a batch of them, and the memory to code them with.
    fn sampled(&mut self) -> (&[u32], &mut Tables);

    /// Frees the oldest `words`. It gives false if any have been overwritten or missed.
    fn release(&mut self, words: usize) -> bool;

    fn stop_sampling(&mut self);

    /// The memory that is left for the queue, while the board makes a stream.
    fn spare(&mut self) -> &mut [u8];

    fn switch(&mut self, switches: Switches);

    fn over_current(&mut self) -> bool;

    /// Says whether the device acknowledged.
    fn i2c(&mut self, address: u8, write: &[u8], read: &mut [u8]) -> bool;
}
