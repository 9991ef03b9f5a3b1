//! The jig's I2C parts at the level of their registers. Each knows only the voltages at its pins.

use lcdrig_emulator::I2c;

/// The register that the next read starts at, and a write's word for it.
fn word_of(bytes: &[u8], pointer: &mut u8) -> Option<u16> {
    *pointer = *bytes.first()?;
    Some(u16::from_be_bytes(*bytes[1..].first_chunk()?))
}

fn give(bytes: &mut [u8], register: &[u8]) {
    bytes.iter_mut().zip(register.iter().cycle()).for_each(|(byte, &value)| *byte = value);
}

/// INA228.
#[derive(Debug, Clone)]
pub struct Monitor {
    pointer: u8,
    config: u16,
    threshold: u16,
    /// ALATCH and SHNTOL of DIAG_ALRT.
    latches: bool,
    is_over: bool,
    started_ns: u64,
    /// The last finished conversions of the shunt and of VBUS.
    results: [f64; 2],
}

impl Default for Monitor {
    fn default() -> Monitor {
        Monitor {
            pointer: 0,
            config: 0xfb68,
            threshold: 0x7fff,
            latches: false,
            is_over: false,
            started_ns: 0,
            results: [0.0; 2],
        }
    }
}

impl Monitor {
    fn period_ns(&self) -> u64 {
        let field = |shift: u16| usize::from(self.config >> shift & 7);
        let enabled = [9, 6, 3].into_iter().enumerate().filter(|(bit, _)| self.config >> (12 + bit) & 1 != 0);
        let us: u64 = enabled.map(|(_, shift)| [50, 84, 150, 280, 540, 1052, 2074, 4120][field(shift)]).sum();
        1000 * us * [1, 4, 16, 64, 128, 256, 512, 1024][field(0)]
    }

    /// Compares the shunt with its threshold, and says whether the alert pin is low.
    pub fn watch(&mut self, shunt_volts: f64) -> bool {
        self.is_over = self.is_over && self.latches || shunt_volts > f64::from(self.threshold as i16) * 5e-6;
        self.is_over
    }

    /// When the conversions began whose results it holds at `now_ns`.
    pub fn sampled_ns(&self, now_ns: u64) -> u64 {
        let (period_ns, since_ns) = (self.period_ns().max(1), now_ns.saturating_sub(self.started_ns));
        self.started_ns + (since_ns / period_ns).saturating_sub(1) * period_ns
    }

    /// `inputs` are the volts across the shunt and at VBUS.
    pub fn transfer(&mut self, now_ns: u64, transfer: I2c, inputs: [f64; 2]) {
        if now_ns >= self.started_ns + self.period_ns() {
            self.results = inputs;
        }
        match transfer {
            I2c::Write(bytes) => match (word_of(bytes, &mut self.pointer), self.pointer) {
                (Some(0x8000..), 0x00) => *self = Monitor { started_ns: now_ns, ..Monitor::default() },
                (Some(word), 0x01) => (self.config, self.started_ns) = (word, now_ns),
                (Some(word), 0x0b) => self.latches = word & 0x8000 != 0,
                (Some(word), 0x0c) => self.threshold = word,
                _ => {}
            },
            I2c::Read(bytes) => {
                let code =
                    |volts: f64, step: f64| (((volts / step) as i32).clamp(-0x8_0000, 0x7_ffff) << 12).to_be_bytes();
                match self.pointer {
                    0x01 => give(bytes, &self.config.to_be_bytes()),
                    0x04 => give(bytes, &code(self.results[0], 312.5e-9)[..3]),
                    0x05 => give(bytes, &code(self.results[1].max(0.0), 195.3125e-6)[..3]),
                    0x0b => give(
                        bytes,
                        &[u8::from(self.latches) << 7, u8::from(std::mem::take(&mut self.is_over)) << 6 | 1],
                    ),
                    0x0c => give(bytes, &self.threshold.to_be_bytes()),
                    0x3e => give(bytes, b"TI"),
                    0x3f => give(bytes, &[0x22, 0x81]),
                    _ => give(bytes, &[0]),
                }
            }
        }
    }
}

/// ADS1115, for single conversions of one input against ground.
#[derive(Debug, Clone, Default)]
pub struct Adc {
    pointer: u8,
    config: u16,
    result: i16,
    /// When the conversion under way ends, and with what.
    converting: Option<(u64, i16)>,
}

impl Adc {
    pub fn transfer(&mut self, now_ns: u64, transfer: I2c, input: impl FnOnce(usize) -> f64) {
        if let Some((_, code)) = self.converting.take_if(|(end_ns, _)| now_ns >= *end_ns) {
            self.result = code;
        }
        match transfer {
            I2c::Write(bytes) => {
                let Some(word) = word_of(bytes, &mut self.pointer).filter(|_| self.pointer == 1) else { return };
                self.config = word & 0x7fff;
                if word & 0xc000 == 0xc000 {
                    let range = [6.144, 4.096, 2.048, 1.024, 0.512, 0.256, 0.256, 0.256][usize::from(word >> 9 & 7)];
                    let rate = [8, 16, 32, 64, 128, 250, 475, 860][usize::from(word >> 5 & 7)];
                    let code = (input(usize::from(word >> 12 & 3)) / range * 32768.0).round() as i16;
                    self.converting = Some((now_ns + 1_000_000_000 / rate, code));
                }
            }
            I2c::Read(bytes) if self.pointer == 0 => give(bytes, &self.result.to_be_bytes()),
            I2c::Read(bytes) => give(bytes, &(self.config | u16::from(self.converting.is_none()) << 15).to_be_bytes()),
        }
    }
}

/// DAC7578, with LDAC held high. Only "write and update" is taken to reach an output.
#[derive(Debug, Clone, Default)]
pub struct Dac {
    command: u8,
    inputs: [u16; 8],
    outputs: [u16; 8],
}

impl Dac {
    /// A channel's output, as a share of the reference.
    pub fn share(&self, channel: usize) -> f64 {
        f64::from(self.outputs[channel] >> 4) / 4096.0
    }

    pub fn transfer(&mut self, transfer: I2c) {
        match transfer {
            I2c::Write(bytes) => {
                let Some(word) = word_of(bytes, &mut self.command) else { return };
                let (action, chosen) = (self.command >> 4, usize::from(self.command & 15));
                for channel in (0..8).filter(|&channel| chosen == channel || chosen == 15) {
                    if matches!(action, 0 | 3) {
                        self.inputs[channel] = word & 0xfff0;
                    }
                    if action == 3 {
                        self.outputs[channel] = self.inputs[channel];
                    }
                }
            }
            I2c::Read(bytes) => {
                let registers = if self.command >> 4 == 0 { self.inputs } else { self.outputs };
                give(bytes, &registers[usize::from(self.command & 7)].to_be_bytes());
            }
        }
    }
}

/// MCP23017, with its registers paired. Every pin has a pull-down outside.
#[derive(Debug, Clone)]
pub struct Expander {
    pointer: usize,
    registers: [u8; 0x16],
}

impl Default for Expander {
    fn default() -> Expander {
        Expander { pointer: 0, registers: std::array::from_fn(|register| if register < 2 { 0xff } else { 0 }) }
    }
}

impl Expander {
    pub fn outputs(&self, port: usize) -> u8 {
        self.registers[0x14 + port] & !self.registers[port]
    }

    /// What it drives on one pin. `None` if that is an input.
    pub fn pin(&self, port: usize, bit: u8) -> Option<bool> {
        (self.registers[port] >> bit & 1 == 0).then(|| self.outputs(port) >> bit & 1 != 0)
    }

    /// `inputs` are the levels at port B, and `changed` those of its pins that have moved since the last transfer.
    pub fn transfer(&mut self, transfer: I2c, inputs: u8, changed: u8) {
        self.registers[0x0f] |= changed & self.registers[0x05] & self.registers[0x01];
        (self.registers[0x12], self.registers[0x13]) = (self.outputs(0), self.outputs(1) | inputs & self.registers[1]);
        let next = |pointer: &mut usize| std::mem::replace(pointer, (*pointer + 1) % 0x16);
        match transfer {
            I2c::Write(&[pointer, ref values @ ..]) => {
                self.pointer = usize::from(pointer) % 0x16;
                for &value in values {
                    match next(&mut self.pointer) {
                        0x0e..=0x11 => {}
                        port @ (0x12 | 0x13) => self.registers[port + 2] = value,
                        register => self.registers[register] = value,
                    }
                }
            }
            I2c::Write(_) => {}
            I2c::Read(bytes) => {
                for byte in bytes {
                    let register = next(&mut self.pointer);
                    *byte = self.registers[register];
                    if matches!(register, 0x11 | 0x13) {
                        self.registers[0x0f] = 0;
                    }
                }
            }
        }
    }
}

/// TCA9534.
#[derive(Debug, Clone)]
pub struct Drains {
    pointer: usize,
    /// Input, output, polarity and configuration.
    registers: [u8; 4],
}

impl Default for Drains {
    fn default() -> Drains {
        Drains { pointer: 0, registers: [0, 0xff, 0, 0xff] }
    }
}

impl Drains {
    /// The pins that are low outputs.
    pub fn low(&self) -> u8 {
        let [_, output, _, inputs] = self.registers;
        !output & !inputs
    }

    /// `outside` is what each pin has while it is an input. Those in `stuck` are high whatever it does.
    pub fn transfer(&mut self, transfer: I2c, outside: u8, stuck: u8) {
        let [_, output, polarity, inputs] = self.registers;
        self.registers[0] = (outside & inputs | output & !inputs | stuck) ^ polarity & inputs;
        match transfer {
            I2c::Write(&[pointer, ref values @ ..]) => {
                self.pointer = usize::from(pointer & 3);
                self.registers[self.pointer] = values.last().copied().unwrap_or(self.registers[self.pointer]);
            }
            I2c::Write(_) => {}
            I2c::Read(bytes) => bytes.fill(self.registers[self.pointer]),
        }
    }
}

/// TMP117.
pub fn thermometer(transfer: I2c, celsius: f64) {
    if let I2c::Read(bytes) = transfer {
        give(bytes, &((celsius * 128.0).round() as i16).to_be_bytes());
    }
}

/// 24AA02.
#[derive(Debug, Clone)]
pub struct Memory {
    pointer: u8,
    cells: [u8; 256],
    busy_until_ns: u64,
}

impl Memory {
    pub fn holding(bytes: &[u8]) -> Memory {
        let cells = std::array::from_fn(|at| bytes.get(at).copied().unwrap_or(0xff));
        Memory { pointer: 0, cells, busy_until_ns: 0 }
    }

    /// It does not acknowledge while it stores a page.
    pub fn transfer(&mut self, now_ns: u64, transfer: I2c) -> bool {
        if now_ns < self.busy_until_ns {
            return false;
        }
        match transfer {
            I2c::Write(&[pointer, ref values @ ..]) => {
                self.pointer = pointer;
                for (index, &value) in values.iter().enumerate() {
                    self.cells[usize::from(pointer & !7) + (usize::from(pointer) + index) % 8] = value;
                    self.busy_until_ns = now_ns + 5_000_000;
                }
            }
            I2c::Write(_) => {}
            I2c::Read(bytes) => {
                for byte in bytes {
                    *byte = self.cells[usize::from(self.pointer)];
                    self.pointer = self.pointer.wrapping_add(1);
                }
            }
        }
        true
    }
}
