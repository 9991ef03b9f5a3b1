//! For each family, a waveform written from its datasheet alone gives the exact picture through `capture`.
//!
//! The pins, edges, instructions and expected dots here owe nothing to the controllers' models or the simulator.

use crate::support::Scratch;
use serde_json::Value;

/// A table of levels in the form of a Logic 2 export, with a microsecond between rows.
struct Table {
    text: String,
    now_us: u64,
}

impl Table {
    fn new(control: &str) -> Table {
        Table { text: format!("Time [us],{control},D0,D1,D2,D3,D4,D5,D6,D7\n"), now_us: 0 }
    }

    fn row(&mut self, control: &[u8], data: u8) {
        let levels = control.iter().copied().chain((0..8).map(|bit| data >> bit & 1));
        self.text +=
            &format!("{}.000,{}\n", self.now_us, levels.map(|level| level.to_string()).collect::<Vec<_>>().join(","));
        self.now_us += 1;
    }

    /// One write: the lines settle, the strobe comes and goes, and the bus rests for `rest_us`.
    fn write(&mut self, idle: &[u8], active: &[u8], data: u8, rest_us: u64) {
        [idle, active, idle].into_iter().for_each(|control| self.row(control, data));
        self.now_us += rest_us;
    }

    #[track_caller]
    fn shows(self, module: &str, [columns, rows]: [usize; 2], dot: impl Fn(usize, usize) -> bool) -> Value {
        let scratch = Scratch::new();
        scratch.write("bus.csv", self.text);
        let record =
            scratch.run(&format!("capture bus.csv --module {module} --sample-rate 100MHz --json")).exits(0).json();
        let expected: Vec<String> =
            (0..rows).map(|y| (0..columns).map(|x| if dot(x, y) { '1' } else { '0' }).collect()).collect();
        assert_eq!(record["screen"]["dots"], serde_json::json!(expected));
        assert_eq!(
            (&record["screen"]["unsure"], &record["capture"]["findings"]),
            (&Value::Null, &serde_json::json!([]))
        );
        record
    }
}

/// A picture with no symmetry, so that no mirrored, shifted or swapped reading of it is right.
fn scatter(x: usize, y: usize) -> bool {
    (x * x * 7 + y * 13 + x * y * 3 + x / 9) % 11 < 4
}

fn byte(bit: impl Fn(usize) -> bool) -> u8 {
    (0..8).map(|place| u8::from(bit(place)) << place).sum()
}

/// HD44780U datasheet, figure 24 and tables 5 and 6: 4 bits, and eight glyphs in CGRAM.
#[test]
fn hd44780() {
    let mut bus = Table::new("RS,R/W,E");
    for (nibble, rest_us) in [(0x30, 4200), (0x30, 150), (0x30, 60), (0x20, 60)] {
        bus.write(&[0, 0, 0], &[0, 0, 1], nibble, rest_us);
    }
    let mut send = |rs: u8, byte: u8| {
        bus.write(&[rs, 0, 0], &[rs, 0, 1], byte & 0xf0, 0);
        bus.write(&[rs, 0, 0], &[rs, 0, 1], byte << 4, if (rs, byte) == (0, 0x01) { 2500 } else { 60 });
    };
    [0x28, 0x08, 0x01, 0x06, 0x0c, 0x40].into_iter().for_each(|command| send(0, command));
    (0..64).for_each(|address| send(1, byte(|bit| bit < 5 && scatter(address / 8 * 5 + 4 - bit, address % 8))));
    let glyph = |column: usize, line: usize| (column + line * 3) % 8;
    for (line, address) in [0x00, 0x40, 0x14, 0x54].into_iter().enumerate() {
        send(0, 0x80 | address);
        (0..20).for_each(|column| send(1, glyph(column, line) as u8));
    }
    bus.shows("hd44780-20x4", [100, 32], |x, y| scatter(glyph(x / 5, y / 8) * 5 + x % 5, y % 8));
}

/// KS0108B datasheet, "Display control instruction": bit 0 is the top of a page, and the start line scrolls up.
#[test]
fn ks0108() {
    for (module, names, chips, active) in
        [("wg12864a", "D/I,R/W,E,CS1,CS2", 2, 1), ("wg19264d", "RS,RW,E,/CS1,/CS2,/CS3", 3, 0)]
    {
        let mut bus = Table::new(names);
        for chip in 0..chips {
            let control = |rs: u8, e: u8| {
                [rs, 0, e]
                    .into_iter()
                    .chain((0..chips).map(|select| u8::from(select != chip) ^ active))
                    .collect::<Vec<u8>>()
            };
            let mut send = |rs: u8, byte: u8| bus.write(&control(rs, 0), &control(rs, 1), byte, 60);
            [0x3f, 0xc0 + 5].into_iter().for_each(|command| send(0, command));
            for page in 0..8 {
                [0xb8 + page as u8, 0x40].into_iter().for_each(|command| send(0, command));
                (0..64).for_each(|column| send(1, byte(|bit| scatter(chip * 64 + column, page * 8 + bit))));
            }
        }
        bus.shows(module, [chips * 64, 64], |x, y| scatter(x, (y + 5) % 64));
    }
}

/// T6963C datasheet, "Command definitions": operands first, a status check before each byte, and an auto write.
#[test]
fn t6963c() {
    let mut bus = Table::new("C/D,/RD,/WR,/CE");
    let mut send = |operands: &[u8], command: Option<u8>| {
        for (cd, byte) in operands.iter().map(|&byte| (0, byte)).chain(command.map(|byte| (1, byte))) {
            bus.write(&[1, 1, 1, 1], &[1, 0, 1, 0], 0x2f, 10);
            bus.write(&[cd, 1, 1, 1], &[cd, 1, 0, 0], byte, 10);
        }
    };
    send(&[0x00, 0x02], Some(0x42));
    send(&[32, 0], Some(0x43));
    send(&[0x00, 0x00], Some(0x40));
    send(&[32, 0], Some(0x41));
    send(&[], Some(0x80));
    send(&[], Some(0x98));
    for y in 0..128 {
        send(&(0x200 + y as u16 * 32).to_le_bytes(), Some(0x24));
        send(&[], Some(0xb0));
        (0..20).for_each(|column| send(&[byte(|bit| scatter(column * 8 + 7 - bit, y))], None));
        send(&[], Some(0xb2));
    }
    bus.shows("wg160128b", [160, 128], scatter);
}

/// RA8835 specification 3.0, section 6: two graphic layers, exclusive-ored, the second written down its columns.
#[test]
fn ra8835() {
    let mut bus = Table::new("A0,/RD,/WR,/CS");
    let mut send = |command: u8, parameters: &[u8]| {
        for (a0, byte) in [(1, command)].into_iter().chain(parameters.iter().map(|&byte| (0, byte))) {
            bus.write(&[a0, 1, 1, 0], &[a0, 1, 0, 0], byte, 1);
        }
    };
    let wedge = |x: usize, y: usize| x > 2 * y;
    send(0x40, &[0x30, 0x87, 0x07, 0x27, 0x39, 0xef, 0x28, 0x00]);
    send(0x44, &[0x00, 0x00, 0xef, 0x80, 0x25, 0xef, 0x00, 0x00, 0x00, 0x00]);
    send(0x5a, &[0x00]);
    send(0x5b, &[0x0d]);
    send(0x4c, &[]);
    send(0x46, &[0x00, 0x00]);
    send(0x42, &(0..9600).map(|at| byte(|bit| scatter(at % 40 * 8 + 7 - bit, at / 40))).collect::<Vec<_>>());
    send(0x4f, &[]);
    for column in 0..40 {
        send(0x46, &(0x2580 + column as u16).to_le_bytes());
        send(0x42, &(0..240).map(|y| byte(|bit| wedge(column * 8 + 7 - bit, y))).collect::<Vec<_>>());
    }
    send(0x59, &[0x14]);
    bus.shows("wg320240b0", [320, 240], |x, y| scatter(x, y) != wedge(x, y));
}
