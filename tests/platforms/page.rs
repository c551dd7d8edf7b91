//! The operator's page in Chromium, at a phone's width.

use std::process::Command;

use crate::support::playing::{start, web_port};
use crate::support::{command, folder, repository};
use crate::tools::succeed;

/// It has an input of each kind, and markup wherever a composer's text reaches the page.
const SCORE: &str = r#"tick 10ms
    enum Mood { calm, wild }
    hours open = 0:00..24:00
    /// <img src=x onerror="document.title='markup'">
    input word : symbol = "<b>bold</b>"
    input knock : bool
    input lit[1..2] : bool = false
    input mood : Mood = calm
    input level : 0..10 = 5
    object Day while open {
        object Intro
        object Film
        Day.start -> Intro.start
        Intro.end on word = "</text><b>"
        Intro.end -> Film.start
        Film.end on knock and lit[2] and mood = wild and level = 10 and word = "typed"
    }"#;

#[test]
fn an_operator_runs_a_piece_from_a_phone() {
    let token = "a-token-of-the-test";
    let folder = folder(&[("a_piece_with_a_name_that_is_too_long_for_one_line.score", SCORE), ("token", token)]);
    let flags = "a_piece_with_a_name_that_is_too_long_for_one_line.score --web 0 --web-token token";
    let (player, _, mut said) = start(command(folder.path()), flags);
    let address = format!("http://127.0.0.1:{}/?token={token}", web_port(&mut said));
    let mut node = Command::new("node");
    node.arg(repository("tests/platforms/page.cjs")).args([address, player.0.id().to_string()]);
    assert_eq!(succeed(&mut node), "done\n");
}
