//! The address map (2.2), the reset controller (2.14) and the interrupt lines (2.3.2).

use crate::{
    NEVER, Wiring,
    cache::Cache,
    clocks::{CHIP_ID, CRYSTAL_STATUS, Plain},
    flash::{self, FlashChip},
    i2c::I2cBlock,
    memory::{FLASH, Memory},
    pins::Pins,
    timer::{SysTick, Timer, Watchdog},
    uart::{Line, Uart},
    usb::{self, Controller, Host},
};
use lcdrig_protocol::pins::{I2C_SCL, I2C_SDA, UART_TX};
use rp2040_emu::{
    bus::ppb::Ppb,
    core::{CoreBus, Nvic},
};

const ALL_BLOCKS: u32 = 0x01ff_ffff;
const SYSTICK_PENDING: u32 = 1 << 26;
/// The power-on state machine's register that says what the watchdog resets, and the bit of core 0 in it.
const WATCHDOG_SELECT: u32 = 0x4001_0008;
const CORE_0: u32 = 1 << 15;

/// A write to a register, through one of its four aliases (2.1.2).
#[derive(Clone, Copy)]
pub struct Write {
    pub value: u32,
    pub alias: u32,
}

impl Write {
    pub fn over(self, old: u32) -> u32 {
        match self.alias {
            0 => self.value,
            1 => old ^ self.value,
            2 => old | self.value,
            _ => old & !self.value,
        }
    }

    pub fn to(self, register: &mut u32) {
        *register = self.over(*register);
    }
}

pub enum Reset {
    Core,
    Chip,
}

/// A block that the reset controller holds, with its bit there.
#[derive(Clone, Copy)]
enum Block {
    Dma = 2,
    I2c = 3,
    Io = 5,
    Pads = 8,
    Pio0 = 10,
    Pio1 = 11,
    Timer = 21,
    Uart = 22,
    Usb = 24,
}

impl Block {
    const ALL: [Block; 9] = [
        Block::Dma,
        Block::I2c,
        Block::Io,
        Block::Pads,
        Block::Pio0,
        Block::Pio1,
        Block::Timer,
        Block::Uart,
        Block::Usb,
    ];

    fn at(base: u32) -> Option<Block> {
        Some(match base {
            0x4001_4000 => Block::Io,
            0x4001_c000 => Block::Pads,
            0x4003_4000 => Block::Uart,
            0x4004_4000 => Block::I2c,
            0x4005_4000 => Block::Timer,
            0x5000_0000 => Block::Dma,
            0x5011_0000 => Block::Usb,
            0x5020_0000 => Block::Pio0,
            0x5030_0000 => Block::Pio1,
            _ => return None,
        })
    }
}

pub struct Bus {
    /// The clock at which the current instruction began.
    pub now: u64,
    /// The core runs to this clock without a look at the other blocks. A write to one of them sets it to zero.
    pub run_to: u64,
    pub wants_reset: Option<Reset>,
    pub awaits_event: bool,
    pub memory: Memory,
    pub cache: Cache,
    pub flash: FlashChip,
    pub line: Line,
    pub host: Host,
    /// The boot ROM waits for a new image.
    pub is_in_bootsel: bool,
    pub pins: Pins,
    event: bool,
    fault: Option<u32>,
    nvic: Nvic,
    ppb: Ppb,
    systick: SysTick,
    held: u32,
    plain: Plain,
    timer: Timer,
    watchdog: Watchdog,
    uart: Uart,
    usb: Controller,
    i2c: I2cBlock,
}

impl Bus {
    pub fn new(wiring: Box<dyn Wiring>) -> Bus {
        Bus {
            now: 0,
            run_to: 0,
            wants_reset: None,
            awaits_event: false,
            memory: Memory::new(),
            cache: Cache::new(),
            flash: FlashChip::new(),
            line: Line::default(),
            host: Host::new(),
            is_in_bootsel: false,
            pins: Pins::new(wiring),
            event: false,
            fault: None,
            nvic: Nvic::new(),
            ppb: Ppb::new(),
            systick: SysTick::default(),
            held: ALL_BLOCKS,
            plain: Plain::default(),
            timer: Timer::new(0),
            watchdog: Watchdog::default(),
            uart: Uart::default(),
            usb: Controller::new(),
            i2c: I2cBlock::default(),
        }
    }

    pub fn reset_core(&mut self) {
        (self.nvic, self.ppb, self.systick) = (Nvic::new(), Ppb::new(), SysTick::default());
        (self.awaits_event, self.event, self.fault) = (false, false, None);
        (self.cache, self.is_in_bootsel) = (Cache::new(), false);
    }

    pub fn reset_blocks(&mut self) {
        self.hold(ALL_BLOCKS);
        self.pins.sio.reset();
        (self.plain, self.watchdog) = (Plain::default(), Watchdog::default());
    }

    fn hold(&mut self, blocks: u32) {
        self.pins.catch_up(self.now, &mut self.memory);
        let changed = std::mem::replace(&mut self.held, blocks) ^ blocks;
        for block in Block::ALL.into_iter().filter(|&block| changed & 1 << block as u32 != 0) {
            match block {
                Block::Dma => self.pins.dma = Default::default(),
                Block::I2c => self.i2c = I2cBlock::default(),
                Block::Io => self.pins.gpio.reset_io(),
                Block::Pads => self.pins.gpio.reset_pads(),
                Block::Pio0 => self.pins.pio[0] = Default::default(),
                Block::Pio1 => self.pins.pio[1] = Default::default(),
                Block::Timer => self.timer = Timer::new(self.now),
                Block::Uart => self.uart = Uart::default(),
                Block::Usb => self.usb = Controller::new(),
            }
        }
        self.pins.drive();
    }

    pub fn has_interrupt(&self) -> bool {
        self.nvic.pending_and_enabled() != 0 || self.ppb.icsr & SYSTICK_PENDING != 0
    }

    /// Brings every block up to now, and gives the clock of the next thing that one of them does by itself.
    pub fn settle(&mut self, halted: bool) -> u64 {
        self.pins.catch_up(self.now, &mut self.memory);
        self.settle_uart();
        let next_on_usb = self.host.catch_up(self.now, &mut self.usb);
        self.timer.catch_up(self.now);
        if self.systick.has_fired(self.now) {
            self.ppb.icsr |= SYSTICK_PENDING;
        }
        if self.watchdog.has_bitten(self.now, halted) && self.plain.read(WATCHDOG_SELECT) & CORE_0 != 0 {
            self.wants_reset = Some(Reset::Chip);
        }
        let lines = self.timer.interrupts()
            | u32::from(self.usb.interrupts() != 0) << 5
            | u32::from(self.pins.gpio.interrupts()) << 13
            | u32::from(self.uart.interrupts(self.now) != 0) << 20;
        // A line that is still high when its handler returns is pending again.
        let handled = (self.ppb.active >> 16) as u32;
        self.nvic.pending |= lines & !handled;
        let events = [
            if lines & handled != 0 { self.now } else { NEVER },
            self.pins.next_event(),
            self.uart.next_event(self.now, &self.line),
            next_on_usb,
            self.timer.next_event(),
            self.systick.next_event(),
            self.watchdog.next_event(),
        ];
        events.into_iter().fold(NEVER, u64::min).max(self.now + 1)
    }

    fn settle_uart(&mut self) {
        let connected = [self.line.rx_pin, UART_TX].map(|pin| self.pins.gpio.has_function(pin, super::gpio::UART));
        self.uart.catch_up(self.now, &mut self.line, connected);
    }

    /// Reads or writes a whole register. `None` is a bus fault.
    #[inline(never)]
    fn register(&mut self, address: u32, value: Option<u32>) -> Option<u32> {
        if value.is_some() {
            self.run_to = 0;
        }
        let (base, offset, now) = (address & !0x3fff, address & 0xffc, self.now);
        let write = value.map(|value| Write { value, alias: address >> 12 & 3 });
        let Some(block) = Block::at(base) else {
            return match base {
                0xd000_0000 => {
                    self.pins.catch_up(now, &mut self.memory);
                    Some(self.pins.access_sio(offset, value))
                }
                0xe000_c000 => Some(self.private(address & 0xfffc, value)),
                0x4000_c000 => Some(self.resets(offset, write)),
                0x4005_8000 => Some(self.watchdog.access(now, offset, write)),
                0x1400_0000..0x1900_0000 | 0x4000_0000..0x4007_0000 => Some(self.other(base | offset, write)),
                _ => None,
            };
        };
        if self.held & 1 << block as u32 != 0 {
            return Some(0);
        }
        self.pins.catch_up(now, &mut self.memory);
        let read = match block {
            Block::Timer => return Some(self.timer.access(now, offset, write)),
            Block::Uart => {
                self.settle_uart();
                self.run_to = 0;
                return Some(self.uart.access(now, offset, write));
            }
            Block::Usb => return Some(self.usb.access(now, offset, write, self.pins.gpio.feeds_usb())),
            Block::I2c => {
                let connected =
                    [I2C_SDA, I2C_SCL].iter().all(|&pin| self.pins.gpio.has_function(pin, super::gpio::I2C));
                return Some(self.i2c.access(now, offset, write, connected.then_some(&mut *self.pins.wiring)));
            }
            Block::Dma => self.pins.dma.access(now, offset, write),
            Block::Io => self.pins.gpio.access_io(offset, write),
            Block::Pads => self.pins.gpio.access_pads(offset, write),
            Block::Pio0 => self.pins.pio[0].access(offset, write),
            Block::Pio1 => self.pins.pio[1].access(offset, write),
        };
        if write.is_some() {
            self.pins.drive();
        }
        Some(read)
    }

    /// The registers of the blocks that are hardly modelled.
    fn other(&mut self, address: u32, write: Option<Write>) -> u32 {
        if let (CRYSTAL_STATUS, Some(stable)) = (address, self.plain.crystal_stable) {
            // Whoever looks is waiting for it, so the looks in between are skipped.
            self.now = self.now.max(stable.min(self.run_to));
        }
        let stored = self.plain.access(self.now, address, write);
        match address {
            CHIP_ID => (if self.host.sticks_in_reset { 1 } else { 2 }) << 28 | 0x2927,
            flash::STATUS => self.flash.status(),
            flash::DATA => self.flash.data(write.map(|write| write.value)),
            flash::SELECT if write.is_some() => {
                self.flash.set_select(stored);
                stored
            }
            _ => stored,
        }
    }

    #[inline(never)]
    fn usb_memory(&mut self, address: u32, size: usize, value: Option<u32>) -> Option<u32> {
        let (read, wakes_host) = self.usb.access_memory(address, size, value)?;
        if wakes_host {
            self.run_to = 0;
        }
        Some(read)
    }

    fn resets(&mut self, offset: u32, write: Option<Write>) -> u32 {
        match (offset, write) {
            (0, Some(write)) => self.hold(write.over(self.held) & ALL_BLOCKS),
            (0, None) => return self.held,
            (8, None) => return !self.held & ALL_BLOCKS,
            _ => {}
        }
        0
    }

    /// The core's own registers (2.4.8).
    fn private(&mut self, offset: u32, value: Option<u32>) -> u32 {
        match (offset, value) {
            (0xe010..=0xe01c, _) => return self.systick.access(self.now, offset & 0xf, value),
            (0xe100 | 0xe180, None) => return self.nvic.enabled,
            (0xe200 | 0xe280, None) => return self.nvic.pending,
            (0xe100, Some(lines)) => self.nvic.enabled |= lines,
            (0xe180, Some(lines)) => self.nvic.enabled &= !lines,
            (0xe200, Some(lines)) => self.nvic.pending |= lines,
            (0xe280, Some(lines)) => self.nvic.pending &= !lines,
            (0xe400..=0xe41c, _) => {
                let priorities = &mut self.nvic.priority.as_chunks_mut::<4>().0[(offset as usize & 0x1f) / 4];
                *priorities = value.map_or(*priorities, |value| (value & 0xc0c0_c0c0).to_le_bytes());
                return u32::from_le_bytes(*priorities);
            }
            (0xed0c, Some(0x05fa_0004)) => self.wants_reset = Some(Reset::Core),
            (_, Some(value)) => self.ppb.write32(offset, value),
            (_, None) => return self.ppb.read32(offset),
        }
        0
    }

    #[inline(always)]
    pub fn read(&mut self, address: u32, size: usize) -> Option<u32> {
        self.memory.read(address, size).or_else(|| match usb::MEMORY.contains(&address) {
            true => self.usb_memory(address, size, None),
            false => Some(self.register(address, None)? >> (8 * (address & 3))),
        })
    }

    /// A narrow write to a register fills all its lanes (2.1.4).
    #[inline(always)]
    pub fn write(&mut self, address: u32, size: usize, value: u32) -> bool {
        let lanes = [0x0101_0101, 0x0001_0001, 1][size / 2];
        self.memory.write(address, size, value)
            || match usb::MEMORY.contains(&address) {
                true => self.usb_memory(address, size, Some(value)).is_some(),
                false => self.register(address, Some(value.wrapping_mul(lanes))).is_some(),
            }
    }

    #[inline(always)]
    fn load(&mut self, address: u32, size: usize) -> u32 {
        if address & 0xff00_0000 == FLASH {
            self.now += self.cache.read(address);
        }
        self.read(address, size).unwrap_or_else(|| {
            self.fault = Some(address);
            0
        })
    }

    #[inline(always)]
    fn store(&mut self, address: u32, size: usize, value: u32) {
        if !self.write(address, size, value) {
            self.fault = Some(address);
        }
    }
}

impl CoreBus for Bus {
    #[inline(always)]
    fn read8(&mut self, address: u32) -> u8 {
        self.load(address, 1) as u8
    }

    #[inline(always)]
    fn read16(&mut self, address: u32) -> u16 {
        self.load(address, 2) as u16
    }

    #[inline(always)]
    fn read32(&mut self, address: u32) -> u32 {
        self.load(address, 4)
    }

    #[inline(always)]
    fn write8(&mut self, address: u32, value: u8) {
        self.store(address, 1, value.into());
    }

    #[inline(always)]
    fn write16(&mut self, address: u32, value: u16) {
        self.store(address, 2, value.into());
    }

    #[inline(always)]
    fn write32(&mut self, address: u32, value: u32) {
        self.store(address, 4, value);
    }

    fn set_active_pc(&mut self, _: u32) {}

    fn bus_fault(&self) -> bool {
        self.fault.is_some()
    }

    fn bus_fault_addr(&self) -> u32 {
        self.fault.unwrap_or(0)
    }

    fn clear_bus_fault(&mut self) {
        self.fault = None;
    }

    fn ppb(&self, _: usize) -> &Ppb {
        &self.ppb
    }

    fn ppb_mut(&mut self, _: usize) -> &mut Ppb {
        &mut self.ppb
    }

    fn nvic(&self, _: usize) -> &Nvic {
        &self.nvic
    }

    fn nvic_mut(&mut self, _: usize) -> &mut Nvic {
        &mut self.nvic
    }

    fn active_core(&self) -> usize {
        0
    }

    fn event_flag(&self, _: usize) -> bool {
        self.event
    }

    fn consume_event_flag(&mut self, _: usize) -> bool {
        std::mem::take(&mut self.event)
    }

    fn set_wfe_waiting(&mut self, _: usize, waiting: bool) {
        (self.awaits_event, self.run_to) = (waiting, 0);
    }

    fn signal_sev(&mut self) {
        self.event = true;
    }
}
