//! The commands of the bench workflows, run as they are written against the emulated board.

use crate::support::{Ran, Scratch};
use std::{path::Path, process::Command};

fn workflow(name: &str) -> std::path::PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../ci/bench").join(name)
}

/// Runs the workflow's commands in order, with its own variables but for `overrides`.
fn run(name: &str, scratch: &Scratch, overrides: &[(&str, &str)]) -> Ran {
    let text = std::fs::read_to_string(workflow(name)).unwrap();
    let commands: Vec<&str> = text
        .lines()
        .filter_map(|line| line.trim().strip_prefix("run: ").or(line.trim().strip_prefix("- ")))
        .filter(|line| line.starts_with("lcdrig "))
        .collect();
    assert_eq!(commands.len(), 2);
    let variables =
        text.lines().filter_map(|line| line.trim().split_once(": ")).filter(|(name, _)| *name == name.to_uppercase());
    let script = format!("lcdrig() {{ \"$0\" \"$@\"; }}\n{}", commands.join("\n"));
    let mut shell = Command::new("sh");
    shell.args(["-ec", &script, env!("CARGO_BIN_EXE_lcdrig")]).current_dir(scratch.path());
    shell.envs(variables).env("LCDRIG_RIG", "emulated").envs(overrides.iter().copied()).output().unwrap().into()
}

#[cfg(unix)]
#[test]
fn both_workflows_refuse_a_simulated_rig_and_hold_the_margins() {
    for name in ["github.yml", "gitlab.yml"] {
        let scratch = Scratch::new();
        let baseline = |options: &str| {
            scratch.write("baseline.json", scratch.run(&format!("run wg12864a --rig model --json {options}")).stdout)
        };
        baseline("");
        run(name, &scratch, &[]).exits(4).says("a real rig is required");
        run(name, &scratch, &[("REQUIRE", "pixel.")]).exits(0).says("NO WORSE");
        assert!(std::fs::read_to_string(scratch.path().join("junit.xml")).unwrap().contains("timing.read_delay"));
        baseline("--fault read-delay=40ns");
        run(name, &scratch, &[("REQUIRE", "pixel.")]).exits(1).says("WORSE: 1 of");
    }
}

#[test]
#[ignore = "needs actionlint"]
fn the_github_workflow_passes_actionlint() {
    Ran::from(Command::new("actionlint").arg(workflow("github.yml")).output().unwrap()).exits(0);
}
