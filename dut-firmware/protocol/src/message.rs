//! Requests and replies. The board speaks only when spoken to, and every new request is a keep-alive.
//!
//! A request that repeats the last sequence number gets the last reply again and is not carried out, so the host may
//! always send again.
//!
//! Recorded conversations hold requests as they print, and replies in postcard. So variants are only ever appended.

use crate::{BusStyle, stream::Coding};
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Request<'a> {
    /// Starts a session, with the module powered down. Whatever its sequence number, it is carried out.
    Hello,
    KeepAlive,
    /// Switches the rails, in the safe order.
    Power(Rails),
    /// Stores part of a program: [`crate::Op`]s in postcard, one after another.
    Load {
        offset: u16,
        bytes: &'a [u8],
    },
    /// Stores the last part of a program, and starts it.
    Run {
        offset: u16,
        bytes: &'a [u8],
    },
    /// Goes on with a program that answered [`Reply::Running`].
    Continue,
    /// Asks for part of what the last program left.
    Fetch {
        buffer: Buffer,
        offset: u16,
    },
    /// Writes `write`, then after a repeated start reads `read` bytes. Either may be empty.
    I2c {
        address: u8,
        write: &'a [u8],
        read: u8,
    },
    /// Starts a [`crate::stream`] of what another host does. A program or a change of the rails ends it.
    StartStream(Coding),
    /// Asks for the stream's next bytes. The board waits a few milliseconds for enough to fill its reply.
    Stream,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Buffer {
    /// The bytes of [`crate::Op::Keep`].
    Kept,
    /// A [`crate::Trace`].
    Trace,
}

/// What is switched on. The bus and the LCD voltage need the logic supply.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
pub struct Rails {
    pub vdd: bool,
    pub bus: BusDrive,
    pub lcd: bool,
    pub backlight: bool,
}

impl Rails {
    pub const OFF: Rails = Rails { vdd: false, bus: BusDrive::Off, lcd: false, backlight: false };
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
pub enum BusDrive {
    #[default]
    Off,
    /// The board is the bus's host. It starts with the reset line low.
    Host(BusStyle),
    /// Another host drives the bus, and the board only samples it.
    Listen(BusStyle),
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Response<'a> {
    pub status: Status,
    #[serde(borrow)]
    pub reply: Reply<'a>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
pub struct Status {
    /// The board's clock, which is the rig's.
    pub now_us: u64,
    pub rails: Rails,
    /// Why the board cut the power by itself. It stays off until the next [`Request::Hello`].
    pub trip: Option<Trip>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Trip {
    HostSilent,
    OverCurrent,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Reply<'a> {
    /// `build` names the sources that the firmware was built from. `simulated` is true unless it runs on a chip.
    Hello {
        build: &'a str,
        simulated: bool,
    },
    Done,
    Running,
    Finished(Outcome),
    Bytes(&'a [u8]),
    Refused(Refusal),
    /// The request arrived damaged, or the board has only now started. The sequence number of this reply means nothing.
    Damaged,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Refusal {
    /// There has been no [`Request::Hello`] since the board started.
    NoSession,
    Tripped,
    /// The rails are not on, or may not be on together.
    Rails,
    BadProgram,
    BadTiming,
    /// No I2C device acknowledged.
    NoAcknowledge,
    /// A burst ran out of steps, so one of its edges came late.
    Stalled,
}

/// What a program found.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
pub struct Outcome {
    pub ending: Ending,
    /// How many reads and explicit polls were compared, and how many of them were wrong.
    pub compared: u32,
    pub wrong: u32,
    /// The bits that were ever high when they should be low, and the reverse.
    pub wrongly_high: u8,
    pub wrongly_low: u8,
    pub first_wrong: [Option<Mismatch>; 4],
    pub kept_bytes: u16,
    pub trace_bytes: u16,
    pub trace_overflowed: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
pub enum Ending {
    #[default]
    Completed,
    /// A poll ran out of time, and the rest of the program was dropped.
    TimedOut(Mismatch),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
pub struct Mismatch {
    /// Where the op starts in the program.
    pub op_offset: u16,
    /// Which byte of the op.
    pub index: u32,
    /// The counter of the innermost loop.
    pub counter: u16,
    pub expected: u8,
    pub mask: u8,
    pub read: u8,
}
