//! The menu example's scenario, one trial a check.

fn main() -> std::process::ExitCode {
    let path = |name| format!("{}/../../dut-firmware/example/{name}", env!("CARGO_MANIFEST_DIR"));
    let trials = lcdrig::Trials::new().rig(&path("menu/rig.toml")).out(env!("CARGO_TARGET_TMPDIR"));
    trials.scenario(path("menu/menu.lcd"), path("built/menu.elf"), "wg12864a").run()
}
