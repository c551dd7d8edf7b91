//! What the compiler says of scores: at their lines, and in their terms.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::support::{files, messages};

fn said(scores: &[&str]) -> String {
    scores.iter().map(|score| messages("s.score", &score.replace("; ", "\n"))).collect()
}

#[test]
fn errors() {
    insta::assert_snapshot!(said(&[
        "objcet A 3; object B 2 {; B.start -> B.end afer 1; B.end waits; A meats B",
        "object Bell 3; point Bell; object Gong 8..2; object Slow 2s; Gnog.end -> Gong; Gong.middle chooses; output start : int",
        "object A 0; object B 0..3; A.end -> B.start; B.end -> A.start; begin A.start",
        "input level : int; object A 2..; A.end on levle > 3; A.end -> A.start when level; begin A.start",
        "object P 5 {; texture Child 7; }",
        "object A 2; object B 2; object C 2; object D 2; A before B; B before D; B meets C; D before C; C before A",
        "object A 2 at 0; object B 2 at 5; A meets B",
        "input c : bool; object A 2; object B 2; A before B; point p; begin p; p -> B.start when c",
    ]));
}

#[test]
fn warnings() {
    insta::assert_snapshot!(said(&[
        "input c : bool; object A 2; point lost; point p; begin A.start; A.end -> p unless c; main = whenever stop(\"a\") do skip",
        "object P 3 {; object Long 5; P.start -> Long.start; }; begin P.start",
        "object P 9 {; object T1 4; object T2 5; object T5 2; P.start -> T1.start; T1.end chooses; T1.end -> T2.start
T1.end -> T5.start; T2.end -> P.end; T5.end -> P.end; }; begin P.start",
        "input c : bool; tick 10ms; object A 25ms; A.end on c; begin A.start",
        "input c : bool; texture A 3 at 0; event e on c; A meets e",
    ]));
}

#[test]
fn excesses_are_refused() {
    let related: String = (0..1500).map(|link| format!("object O{link} 1\nO{link} before O{}\n", link + 1)).collect();
    for (score, wanted) in [
        ("object A {\n".repeat(50_000), "levels deep"),
        (related + "object O1500 1", "more than 2000 points"),
        ("object A 99999999999999999999".to_owned(), "a time is from 0"),
        (String::new(), "the score is empty"),
    ] {
        assert!(said(&[&score]).contains(wanted), "{wanted}");
    }
}

#[test]
fn mangled_scores_run_or_get_an_error_in_their_own_terms() {
    let scores: Vec<_> =
        files("externals", "score").iter().map(|path| std::fs::read_to_string(path).unwrap()).collect();
    let (mut random, mut accepted) = (Xoshiro256PlusPlus::seed_from_u64(1), 0);
    for _ in 0..std::env::var("NTCC_RANDOM_MODELS").map_or(2000, |count| count.parse().unwrap()) {
        let score = &scores[random.random_range(0..scores.len())];
        let code = score.split_inclusive('\n').filter(|line| !line.starts_with("//"));
        let mut words: Vec<_> = code.flat_map(|line| line.trim_start_matches(' ').split_inclusive(' ')).collect();
        for _ in 0..random.random_range(1..3) {
            let (position, other) = (random.random_range(0..words.len()), random.random_range(0..words.len()));
            words[position] =
                ["", words[other], words[other], words[other], "0 ", "{ ", "at 2 "][random.random_range(0..7)];
        }
        let text = words.concat();
        let compilation = ntcc_language::compile_text("s.score", &text);
        for said in compilation.diagnostics.iter().map(|diagnostic| diagnostic.render(&compilation.sources, false)) {
            assert!(said.contains("hint: ") && !said.contains('·'), "{text}{said}");
        }
        let Some(program) = compilation.program.map(std::sync::Arc::new) else { continue };
        let from = Some(random.random_range(0..=program.starting_points().len()))
            .filter(|&from| from < program.starting_points().len());
        let mut engine =
            ntcc_runtime::Engine::new(program, ntcc_runtime::Settings { from, ..Default::default() }).unwrap();
        let mut report = ntcc_runtime::Report::default();
        for _ in 0..30 {
            engine.tick(&mut report);
            assert_eq!(report.problems, [], "{text}{from:?}");
        }
        accepted += 1;
    }
    assert!(accepted > 40, "{accepted}");
}
