//! The crates stand as `docs/architecture.md` draws them, and the hosts' files as their `lib.rs` lists them.

use std::collections::BTreeSet;
use std::path::Path;
use std::process::Command;

use crate::support::{files, repository};

/// Pairs of a folder and one that it uses.
type Uses = BTreeSet<(String, String)>;

fn read(path: &str) -> String {
    std::fs::read_to_string(repository(path)).unwrap()
}

fn drawn() -> Uses {
    let mut uses = Uses::new();
    for (users, used) in read("docs/architecture.md").lines().filter_map(|line| line.trim().split_once(" --> ")) {
        for user in users.split(" & ") {
            uses.extend(used.split(" & ").map(|used| (user.to_owned(), used.to_owned())));
        }
    }
    uses
}

/// What the manifests say of the product's crates, without what only tests use.
fn declared() -> Uses {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["metadata", "--no-deps", "--format-version", "1"]).current_dir(repository(""));
    let metadata: serde_json::Value = serde_json::from_slice(&cargo.output().unwrap().stdout).unwrap();
    let folder = |path: &serde_json::Value| {
        let path = path.as_str().unwrap().trim_end_matches("Cargo.toml");
        let inner = Path::new(path).strip_prefix(metadata["workspace_root"].as_str().unwrap()).unwrap();
        if inner == Path::new("") { "src".to_owned() } else { inner.display().to_string() }
    };
    let mut uses = Uses::new();
    for package in metadata["packages"].as_array().unwrap() {
        let dependencies = package["dependencies"].as_array().unwrap().iter();
        let own = dependencies.filter(|dependency| dependency["path"].is_string() && dependency["kind"] != "dev");
        uses.extend(own.map(|dependency| (folder(&package["manifest_path"]), folder(&dependency["path"]))));
    }
    uses.retain(|(user, _)| !user.starts_with("tests/"));
    uses
}

fn leads(arrows: &Uses, from: &str, to: &str) -> bool {
    arrows.iter().any(|(user, used)| user == from && (used == to || leads(arrows, used, to)))
}

#[test]
fn the_picture_of_the_crates_matches_their_manifests() {
    let (drawn, declared) = (drawn(), declared());
    assert!(!declared.is_empty());
    assert_eq!(drawn.difference(&declared).next(), None, "this arrow is no dependency");
    assert_eq!(declared.iter().find(|(user, used)| !leads(&drawn, user, used)), None, "the picture lacks this");
}

/// The modules that a file names after `crate::`, alone or in braces.
fn modules_used(source: &str) -> impl Iterator<Item = &str> {
    let names = source.split("crate::").skip(1).flat_map(|rest| match rest.strip_prefix('{') {
        Some(list) => list.split('}').next().unwrap().split(',').collect(),
        None => vec![rest],
    });
    names.filter_map(|name| name.trim().split(|letter: char| !letter.is_alphanumeric() && letter != '_').next())
}

#[test]
fn each_file_of_a_host_uses_only_the_layers_below_its_own() {
    for host in ["hosts/pd/src", "hosts/max/src"] {
        let root = read(&format!("{host}/lib.rs"));
        let layers: Vec<_> = root.lines().filter_map(|line| line.strip_prefix("//! | ")?.split(" | ").next()).collect();
        let depth = |module: &str| {
            let row = layers.iter().position(|layer| layer.contains(&format!("`{module}`")));
            row.unwrap_or_else(|| panic!("{host}/lib.rs has no layer for `{module}`"))
        };
        for path in files(host, "rs").iter().filter(|path| !path.ends_with("lib.rs")) {
            let own = depth(path.file_stem().unwrap().to_str().unwrap());
            for used in modules_used(&std::fs::read_to_string(path).unwrap()) {
                assert!(depth(used) > own, "{path:?} uses `{used}`, which is not below it");
            }
        }
    }
}
