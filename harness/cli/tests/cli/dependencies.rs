//! Each crate keeps within its boundary, which docs/architecture.md explains. Tests may join any crates.

use crate::support::{Ran, items};
use std::{
    collections::{BTreeMap, BTreeSet},
    process::Command,
};

/// What each crate may depend on within the workspace. `lcdrig` itself joins them all.
const ALLOWED: &[(&str, &str)] = &[
    ("protocol", ""),
    ("engine", "protocol"),
    ("image", ""),
    ("process", ""),
    ("spec", ""),
    ("fixtures", "spec"),
    ("record", "spec"),
    ("chips", "spec"),
    ("bus", "protocol spec"),
    ("screens", "record spec"),
    ("trace", "chips record screens spec"),
    ("vision", "chips record screens spec"),
    ("script", "bus fixtures protocol record screens spec"),
    ("rig", "bus protocol record spec"),
    ("drivers", "bus fixtures image process protocol record rig spec trace"),
    ("runner", "bus protocol record rig screens script spec trace vision"),
    ("diagnose", "bus protocol record rig runner script spec"),
    ("emulator", "protocol"),
    ("sim", "bus chips emulator engine fixtures protocol record rig spec"),
    ("lots", "record spec"),
    ("store", "lots record spec"),
    ("reports", "lots record spec"),
    ("forward", "lots process record reports spec store"),
    ("station", "forward lots record reports spec store"),
    ("testkit", "fixtures spec"),
];

/// Outside crates that are slow to build or touch the world, and the only crates that may come to link each.
const CONFINED: &[(&str, &str)] = &[
    ("probe-rs", "drivers"),
    ("sqlx", "store forward station"),
    ("tokio", "store forward station"),
    ("ureq", "forward station"),
    ("axum", "station"),
    ("rp2040-emu", "emulator sim"),
];

/// Each crate of the workspace with its dependencies, by their names without `lcdrig-`, or as `outside NAME`.
fn workspace() -> BTreeMap<String, Vec<String>> {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["metadata", "--format-version", "1", "--no-deps", "--offline"]).current_dir(env!("CARGO_MANIFEST_DIR"));
    let name = |entry: &serde_json::Value| {
        let name = entry["name"].as_str().unwrap();
        name.strip_prefix("lcdrig-").map_or_else(|| format!("outside {name}"), String::from)
    };
    let metadata = Ran::of(&mut cargo).exits(0).json();
    let crates = items(&metadata["packages"]).iter().filter(|package| package["name"] != "lcdrig").map(|package| {
        let dependencies = package["dependencies"].as_array().unwrap().iter();
        (name(package), dependencies.filter(|dependency| dependency["kind"] != "dev").map(name).collect())
    });
    crates.collect()
}

fn reached<'a>(workspace: &'a BTreeMap<String, Vec<String>>, name: &str) -> BTreeSet<&'a str> {
    let direct = workspace.get(name).into_iter().flatten();
    direct.flat_map(|next| reached(workspace, next).into_iter().chain([next.as_str()])).collect()
}

#[test]
fn no_crate_depends_on_one_beyond_its_boundary() {
    let (workspace, mut breaches) = (workspace(), Vec::new());
    let is_among = |name: &str, names: &str| names.split(' ').any(|one| one == name);
    assert!(workspace.keys().eq(BTreeSet::from_iter(ALLOWED.iter().map(|row| row.0))), "each crate has a row");
    for (name, allowed) in ALLOWED {
        let inner = workspace[*name].iter().filter(|other| workspace.contains_key(*other));
        breaches.extend(inner.filter(|other| !is_among(other, allowed)).map(|other| format!("{name} > {other}")));
    }
    for (outside, users) in CONFINED {
        let outside = format!("outside {outside}");
        let linking: Vec<_> = workspace.keys().filter(|name| reached(&workspace, name).contains(&*outside)).collect();
        assert!(!linking.is_empty(), "no crate uses {outside}");
        breaches.extend(linking.iter().filter(|name| !is_among(name, users)).map(|name| format!("{name} > {outside}")));
    }
    assert_eq!(breaches, [""; 0]);
}
