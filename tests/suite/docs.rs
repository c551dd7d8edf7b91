//! The models and the commands in the docs do what the docs show.
//!
//! A fenced block whose language is followed by a file's name is that file. A `console` block is
//! `ntcc` commands, each after `$ `, with all that they print; they run beside the page's files.

use crate::support::{files, folder, ntcc, repository};

/// The words after the opening fence, and the text, of each block.
fn blocks(page: &str) -> impl Iterator<Item = (Vec<&str>, &str)> {
    let fenced = page.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap());
    fenced.map(|(info, text)| (info.split_whitespace().collect(), text))
}

fn pages() -> impl Iterator<Item = (std::path::PathBuf, String)> {
    let paths = files("docs", "md").into_iter().chain(["README.md", "CONTRIBUTING.md"].map(repository));
    paths.map(|path| (path.clone(), std::fs::read_to_string(path).unwrap()))
}

#[test]
fn every_model_checks_and_every_command_prints_what_is_shown() {
    let mut commands = 0;
    for (path, page) in pages() {
        let folder = folder(&[]);
        std::os::unix::fs::symlink(repository("externals"), folder.path().join("externals")).unwrap();
        for (info, text) in blocks(&page) {
            match info[..] {
                ["console"] => {
                    for exchange in format!("\n{text}").split("\n$ ntcc ").skip(1) {
                        let (command, shown) = exchange.split_once('\n').unwrap_or((exchange, ""));
                        let run = ntcc(folder.path(), &command.split_whitespace().collect::<Vec<_>>());
                        assert_eq!((run.err + &run.out).trim_end(), shown.trim_end(), "{path:?}: ntcc {command}");
                        commands += 1;
                    }
                }
                [language, name] => {
                    std::fs::write(folder.path().join(name), text).unwrap();
                    if language != "text" {
                        assert_eq!(ntcc(folder.path(), &["check", name]).err, "", "{path:?}");
                    }
                }
                _ => assert!(!matches!(info[..], ["ntcc" | "score"]), "{path:?} has a model without a name"),
            }
        }
    }
    assert!(commands > 5);
}

#[test]
fn every_link_leads_to_a_file() {
    for (path, page) in pages() {
        let prose = page.split('`').step_by(2).collect::<String>();
        for target in prose.split("](").skip(1).filter_map(|link| link.split([')', '#']).next()) {
            assert!(target.contains("://") || path.with_file_name("").join(target).exists(), "{path:?}: {target}");
        }
    }
}
