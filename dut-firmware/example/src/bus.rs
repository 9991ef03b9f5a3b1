//! Bus cycles a little slower than the sheets of the built-in modules allow, so that a stream can still pass them.

use rp2040_hal::pac;

/// The lanes, from GPIO 2 on.
const DATA: u32 = 0xff << 2;
const RS: u32 = 1 << 10;
const RW_RD: u32 = 1 << 11;
const E_WR: u32 = 1 << 12;
pub const FIRST_SELECT: u32 = 1 << 13;
pub const HALT: u32 = 1 << 14;
const RESET: u32 = 1 << 16;
const LANES: u32 = 0x7fff << 2;
const FUNCTION_SIO: u32 = 5;

/// Takes the lanes over, after [`crate::start`]. No other pin may then be an output of SIO.
pub fn claim() -> pac::SIO {
    // SAFETY: only the lanes' registers are written, and the examples that call this leave those pins alone.
    let (io, pads, sio) = unsafe { (pac::IO_BANK0::steal(), pac::PADS_BANK0::steal(), pac::SIO::steal()) };
    for pin in (0..30).filter(|pin| LANES >> pin & 1 != 0) {
        pads.gpio(pin).modify(|_, w| w.ie().set_bit());
        // SAFETY: it is one of the pin's functions.
        io.gpio(pin).gpio_ctrl().write(|w| unsafe { w.bits(FUNCTION_SIO) });
    }
    sio
}

/// At 125 MHz a turn of the loop takes 24 ns.
#[inline(always)]
pub fn wait_ns(ns: u32) {
    turn(ns / 24);
}

#[inline(always)]
fn turn(turns: u32) {
    // SAFETY: it changes one register and the flags.
    unsafe { core::arch::asm!("2: subs {0}, #1", "bhi 2b", inout(reg) turns => _, options(nomem, nostack)) }
}

/// `E_STROBE` is false for the bus with /RD and /WR.
pub struct Bus<const E_STROBE: bool> {
    sio: pac::SIO,
    /// The levels of the selects and of /HALT.
    pub steady: u32,
    /// The turns of the loop before, during and after a strobe.
    pub turns: [u32; 3],
}

impl<const E_STROBE: bool> Bus<E_STROBE> {
    const RESTING: u32 = if E_STROBE { 0 } else { RW_RD | E_WR };
    /// Before, during and after a strobe.
    const TIMES_NS: [u32; 3] = if E_STROBE { [216, 480, 432] } else { [168, 168, 216] };

    /// Resets the controller. Each cycle will be followed by `pause_ns`.
    pub fn start(sio: pac::SIO, steady: u32, pause_ns: u32) -> Self {
        let [before, during, after] = Self::TIMES_NS;
        let bus = Bus { sio, steady, turns: [before, during, after + pause_ns].map(|ns| ns / 24) };
        bus.put(Self::RESTING, LANES & !DATA);
        wait_ns(50_000);
        bus.put(Self::RESTING | RESET, LANES & !DATA);
        wait_ns(4_000_000);
        bus
    }

    #[inline(always)]
    fn put(&self, levels: u32, outputs: u32) {
        // SAFETY: any value of these registers is harmless to memory.
        self.sio.gpio_out().write(|w| unsafe { w.bits(levels | self.steady) });
        self.sio.gpio_oe().write(|w| unsafe { w.bits(outputs) });
    }

    #[inline(always)]
    fn cycle(&self, rs: bool, levels: u32, outputs: u32, strobe: u32) -> u8 {
        // SAFETY: as above.
        let flip = || self.sio.gpio_out_xor().write(|w| unsafe { w.bits(strobe) });
        self.put(Self::RESTING | RESET | levels | if rs { RS } else { 0 }, outputs);
        turn(self.turns[0]);
        flip();
        turn(self.turns[1]);
        let read = self.sio.gpio_in().read().bits() >> 2;
        // Longer than a stream's sample, so that the rig sees the status that was read.
        turn(2);
        flip();
        turn(self.turns[2]);
        read as u8
    }

    #[inline(never)]
    pub fn write(&self, rs: bool, byte: u8) {
        self.cycle(rs, u32::from(byte) << 2, LANES, E_WR);
    }

    /// Reads until the bits of `mask` have these `levels`.
    #[inline(never)]
    pub fn poll(&self, rs: bool, mask: u8, levels: u8) {
        let (reading, strobe) = if E_STROBE { (RW_RD, E_WR) } else { (0, RW_RD) };
        while self.cycle(rs, reading, LANES & !DATA, strobe) & mask != levels {}
    }
}
