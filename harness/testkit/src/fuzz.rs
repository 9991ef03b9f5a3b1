//! A seeded fuzzer that damages good inputs.

use fastrand::Rng;
use std::{
    panic::{self, AssertUnwindSafe},
    sync::mpsc::{self, RecvTimeoutError},
    thread,
    time::{Duration, Instant},
};

/// A case that takes this long has hung, however busy the machine is.
const HANG: Duration = Duration::from_secs(60);

/// Words that parsers get wrong: the ends of each number type, and the marks of each syntax.
const WORDS: &str = "0 -1 1 7 8 33 255 256 65535 65536 2147483648 4294967295 4294967296 9223372036854775807 \
    18446744073709551615 99999999999999999999999 1e308 1e-320 1e30000 nan inf 0x 0.5 , ; . .. : = # $end $var $comment \
    \" ' \\ [ ] { } ( ) * / % << x z b µ é \u{feff} \u{1f600}";

/// Makes one to four changes to `bytes`.
pub fn mutate(random: &mut Rng, bytes: &mut Vec<u8>) {
    for _ in 0..=random.usize(..4).min(random.usize(..4)) {
        // Headers are short and at the start, and most of a parser is about them.
        let reach = if random.bool() { bytes.len().min(600) } else { bytes.len() };
        let at = random.usize(..=reach);
        let end = bytes.len().min(at + [1, 2, 8, 64][random.usize(..4)]);
        let around = |at: usize, inside: fn(&u8) -> bool| {
            let start = bytes[..at].iter().rposition(|byte| !inside(byte)).map_or(0, |before| before + 1);
            start..at + bytes[at..].iter().take_while(|byte| inside(byte)).count()
        };
        let [line, other_line] = [at, random.usize(..=bytes.len())].map(|at| around(at, |&byte| byte != b'\n'));
        let [word, other_word] = [at, random.usize(..=bytes.len())].map(|at| around(at, u8::is_ascii_alphanumeric));
        let special = random.choice(WORDS.split(' ').collect::<Vec<_>>()).unwrap_or_default().as_bytes().to_vec();
        let (range, with) = match random.u8(..11) {
            0 => (at..end, (at..end).map(|_| random.u8(..)).collect()),
            1 => (at..end, bytes[at..end].iter().map(|byte| byte ^ 1 << random.u8(..8)).collect()),
            2 => (at..end, vec![[0x00, 0xff, b'\n', b' '][random.usize(..4)]; end - at]),
            3 => (at..end, Vec::new()),
            4 => (at..bytes.len(), Vec::new()),
            5 => (at..at, bytes[at..end].repeat([1, 3, 300][random.usize(..3)])),
            6 => (at..at, special),
            7 => (word, special),
            8 => (word, bytes[other_word].to_vec()),
            9 => (line, Vec::new()),
            _ => (line.start..line.start, [&bytes[other_line], b"\n"].concat()),
        };
        bytes.splice(range, with);
    }
}

/// Runs `case` on the seeds up to `cases`, or on new ones for `LCDRIG_FUZZ_SECONDS`. A panic or a hang fails.
///
/// `LCDRIG_FUZZ_SEED` is the first seed, which a failure names.
pub fn fuzz(name: &'static str, cases: u64, mut case: impl FnMut(&mut Rng)) {
    let setting = |name: &str| std::env::var(name).ok().map(|text| text.parse::<u64>().expect("a whole number"));
    let (first, seconds) = (setting("LCDRIG_FUZZ_SEED").unwrap_or(0), setting("LCDRIG_FUZZ_SECONDS"));
    let (started, (sender, receiver)) = (Instant::now(), mpsc::channel());
    thread::spawn(move || {
        let mut seed = first;
        loop {
            match receiver.recv_timeout(HANG) {
                Ok(next) => seed = next,
                Err(RecvTimeoutError::Disconnected) => return,
                // Nothing else can stop the thread that hangs, and a test's own output would die with it.
                Err(RecvTimeoutError::Timeout) => {
                    let message = format!("{name} hangs with LCDRIG_FUZZ_SEED={seed}\n");
                    let _ = std::io::Write::write_all(&mut std::io::stderr(), message.as_bytes());
                    std::process::exit(1);
                }
            }
        }
    });
    let goes_on = |seed: &u64| seconds.map_or(seed - first < cases, |seconds| started.elapsed().as_secs() < seconds);
    let run = |seed: u64| {
        sender.send(seed).expect("the watchdog listens");
        let result = panic::catch_unwind(AssertUnwindSafe(|| case(&mut Rng::with_seed(seed))));
        assert!(result.is_ok(), "{name} fails with LCDRIG_FUZZ_SEED={seed}");
    };
    println!("{name}: {} cases from seed {first}", (first..).take_while(goes_on).map(run).count());
}
