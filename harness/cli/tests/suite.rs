//! The built-in suites, one trial a check.

fn main() -> std::process::ExitCode {
    let modules = ["wh0802a", "wg12864a", "wg19264d", "wg160128b", "wg320240b0"];
    modules.into_iter().fold(lcdrig::Trials::new(), lcdrig::Trials::suite).out(env!("CARGO_TARGET_TMPDIR")).run()
}
