//! Writes the captures of the benchmarks: `make-capture FILE CYCLES [SAMPLES]`.
//!
//! A host draws random dots on a WG12864A with a status poll before each byte, and is sampled at 24 MHz. With SAMPLES,
//! the cycles come in ten bursts spread over so many samples. FILE ends in .sr, .vcd, .csv (Logic 2) or .rows (sigrok).

use lcdrig_testkit::{Format, Host};
use std::{error::Error, path::Path};

const RATE_HZ: u64 = 24_000_000;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [file, cycles, samples @ ..] = &arguments[..] else { return Err("usage: FILE CYCLES [SAMPLES]".into()) };
    let (cycles, samples) = (cycles.parse::<usize>()?, samples.first().map(|text| text.parse::<u64>()).transpose()?);
    let format = match file.rsplit('.').next() {
        Some("sr") => Format::SIGROK,
        Some("vcd") => Format::Vcd,
        Some("csv") => Format::Logic2Csv,
        Some("rows") => Format::SigrokCsv,
        _ => return Err("FILE ends in .sr, .vcd, .csv or .rows".into()),
    };
    let (mut host, mut random) = (Host::new(&lcdrig_fixtures::module("wg12864a")?), fastrand::Rng::with_seed(1));
    let bursts = if samples.is_some() { 10 } else { 1 };
    for burst in 0..bursts {
        host.now = host.now.max((samples.unwrap_or(0) * burst / bursts * 1_000_000_000 / RATE_HZ) as i64);
        host.draw(cycles / bursts as usize, || random.u8(..));
    }
    let mut wave = host.sampled(RATE_HZ);
    wave.samples = wave.samples.max(samples.unwrap_or(0));
    wave.save_as(Path::new(file), format);
    Ok(())
}
