//! The commands of the ready-made workflows, run as they are written against the emulated board.

use crate::{
    support::{Ran, Scratch, program, shared},
    transcript::Transcript,
};
use insta::assert_snapshot;
use std::{collections::BTreeMap, path::Path, process::Command};

fn workflow(name: &str) -> std::path::PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../ci").join(name)
}

/// The workflow's commands in order, and its variables.
fn job(name: &str) -> (Vec<String>, BTreeMap<String, String>) {
    let text = std::fs::read_to_string(workflow(name)).unwrap();
    let commands = text.lines().filter_map(|line| line.trim().strip_prefix("run: ").or(line.trim().strip_prefix("- ")));
    let variables = text.lines().filter_map(|line| line.trim().split_once(": "));
    let variables = variables.filter(|(name, _)| *name == name.to_uppercase() && *name != "LCDRIG_RIG");
    let variables = variables.filter(|(_, value)| !value.starts_with("${{"));
    // A step that starts with a key, such as `name:`, has its command further down.
    let is_command = |line: &&str| line.split(' ').next().is_some_and(|word| !word.ends_with(':'));
    (
        commands.filter(is_command).map(String::from).collect(),
        variables.map(|(name, value)| (name.into(), value.into())).collect(),
    )
}

#[cfg(unix)]
#[test]
fn both_workflows_refuse_a_simulated_rig_and_hold_the_margins() {
    let (transcript, scratch) = (&Transcript::default(), Scratch::new());
    let (commands, variables) = job("bench/github.yml");
    assert_eq!((commands.clone(), variables.clone()), job("bench/gitlab.yml"), "one run stands for both");
    assert_eq!(commands.len(), 2);
    let run = |overrides: &[(&str, &str)]| {
        let script = format!("lcdrig() {{ \"$0\" \"$@\"; }}\n{}", commands.join("\n"));
        let mut shell = Command::new("sh");
        shell.args(["-ec", &script]).arg(program()).current_dir(scratch.path());
        let ran = Ran::of(shell.envs(&variables).env("LCDRIG_RIG", "emulated").envs(overrides.iter().copied()));
        Ran { line: commands.join(" && "), ..ran }.noted(transcript)
    };
    let baseline = |options: &str| {
        scratch.write("baseline.json", shared(&format!("run wg12864a --rig model --json {options}")).stdout)
    };
    baseline("");
    run(&[]).exits(4);
    run(&[("REQUIRE", "pixel.")]).exits(0);
    assert!(std::fs::read_to_string(scratch.path().join("junit.xml")).unwrap().contains("timing.read_delay"));
    baseline("--fault read-delay=40ns");
    run(&[("REQUIRE", "pixel.")]).exits(1);
    assert_snapshot!(transcript);
}

#[cfg(unix)]
#[test]
fn the_hosted_workflows_show_a_failing_screen_in_a_pull_request() {
    /// The tools of a hosted runner. The "build" is one whose label is a dot out.
    const STAND_INS: &str = r#"
        rustup() { if [ "$1" = run ]; then shift 3; "$@"; fi; }
        cargo() {
          case $1 in
            install) mkdir -p .lcdrig/bin && ln -s "$0" .lcdrig/bin/lcdrig;;
            build) mkdir -p "${FIRMWARE%/*}" && cp menu-label-out.elf "$FIRMWARE";;
          esac
        }
        gh() { [ "$1 $2 $3 $4" = "pr comment 7 --body-file" ] && cp "$5" comment.md; }
    "#;
    let ((steps, variables), gitlab) = (job("hosted/github.yml"), job("hosted/gitlab.yml"));
    assert_eq!((&steps[1..4], &variables), (&gitlab.0[..], &gitlab.1), "one run stands for both");
    let scratch = Scratch::new();
    crate::driver::copy_examples(&scratch);
    let ui = scratch.path().join("ui");
    std::fs::create_dir(&ui).unwrap();
    for file in std::fs::read_dir(workflow("../dut-firmware/example/menu")).unwrap().map(Result::unwrap) {
        std::fs::copy(file.path(), ui.join(file.file_name())).unwrap();
    }
    let status = |step: &String| {
        let mut shell = Command::new("sh");
        shell.args(["-ec", &format!("{STAND_INS}\n{step}")]).arg(program()).current_dir(scratch.path());
        shell.envs([("GITHUB_STEP_SUMMARY", "page.md"), ("PULL_REQUEST", "7"), ("PICTURES", "https://example.com/1")]);
        Ran::of(shell.envs(&variables).env("CI_PROJECT_DIR", scratch.path())).code
    };
    assert_eq!(steps.iter().map(status).collect::<Vec<_>>(), [0, 0, 0, 1, 0, 0]);

    let text = |path: &Path| std::fs::read_to_string(scratch.path().join(path)).unwrap();
    let (comment, junit) = (text("comment.md".as_ref()), text("junit.xml".as_ref()));
    assert_eq!(comment, text("page.md".as_ref()));
    assert!(comment.ends_with("[Download the pictures](https://example.com/1)\n"));
    // The manual shows this very drawing.
    let drawing = comment.split("```text").nth(1).and_then(|rest| rest.split("```").next()).unwrap();
    assert!(text(&workflow("../docs/ci.md")).contains(drawing), "{comment}");
    assert_eq!((comment.matches("#### `pixel.message`").count(), junit.matches("<failure").count()), (1, 1));
    let attached = junit.split("[[ATTACHMENT|").nth(1).and_then(|rest| rest.split("]]").next()).unwrap();
    assert!(attached.starts_with("evidence/") && attached.ends_with("/pixel.message-difference.png"), "{attached}");
    image::open(scratch.path().join(attached)).unwrap();
}

/// The files and commands of the manual's first steps, which start with no picture.
#[cfg(unix)]
#[test]
fn the_manual_takes_a_team_from_nothing_to_its_expected_screens() {
    let (page, scratch) = (std::fs::read_to_string(workflow("../docs/ci.md")).unwrap(), Scratch::new());
    let first = |kind: &str| page.split(&format!("```{kind}\n")).nth(1).and_then(|it| it.split("```").next()).unwrap();
    crate::driver::copy_examples(&scratch);
    std::fs::create_dir(scratch.path().join("ui")).unwrap();
    scratch.write("ui/rig.toml", first("toml"));
    scratch.write("ui/menu.lcd", first("text"));
    let status = |line: &str| scratch.run(line.split('#').next().unwrap().trim_start_matches("lcdrig")).code;
    assert_eq!(first("sh").lines().map(status).collect::<Vec<_>>(), [3, 0]);
    // The pictures that were made are the example's own.
    let own = workflow("../dut-firmware/example/menu/volume.png");
    let [made, own] = [scratch.path().join("ui/volume.png"), own].map(|path| image::open(path).unwrap().to_rgba8());
    assert!(made.pixels().zip(own.pixels()).all(|(made, own)| own.0[3] == 0 || made == own));
}

#[test]
#[ignore = "needs actionlint"]
fn the_github_workflows_pass_actionlint() {
    Ran::of(Command::new("actionlint").args(["bench/github.yml", "hosted/github.yml"].map(workflow))).exits(0);
}
