//! Gestures on scores.

use ntcc_editor::score::{Gesture, draw, inspect, perform};
use ntcc_editor::{Document, Refusal, apply};

use crate::figures::assert_is_clear;
use crate::{Dice, NoImports, comments, shipped};

fn after(text: &str, gesture: &Gesture) -> Result<String, Refusal> {
    Ok(apply(text, &perform(&Document::new("s.score", text), gesture, &mut NoImports)?.edits))
}

/// A gesture is its name and its arguments, between `;`.
fn gesture(words: &str) -> Gesture {
    let some = |word: &str| Some(word.to_owned()).filter(|word| !word.is_empty());
    match words.split(';').collect::<Vec<_>>()[..] {
        ["add", parent, date, duration] => {
            Gesture::Add { parent: some(parent), date: date.parse().unwrap(), duration: duration.parse().ok() }
        }
        ["move", key, parent, date] => {
            Gesture::Move { key: key.into(), parent: some(parent), date: date.parse().unwrap() }
        }
        ["stretch", key, duration] => Gesture::Stretch { key: key.into(), duration: duration.parse().unwrap() },
        ["connect", from, to] => Gesture::Connect { from: from.into(), to: to.into() },
        ["remove", key] => Gesture::Remove { key: key.into() },
        [key, form, ref values @ ..] => {
            Gesture::Submit { key: some(key), form: form.into(), values: values.iter().map(|&it| it.into()).collect() }
        }
        _ => unreachable!(),
    }
}

#[track_caller]
fn check(text: &str, gestures: &[&str], wanted: &str) {
    assert_eq!(gestures.iter().fold(text.to_owned(), |text, words| after(&text, &gesture(words)).unwrap()), wanted);
}

const CHAIN: &str = "object A 2 // first\nobject B 3\n\nbegin A.start\nA.end -> B.start after 1 // then\n";

#[test]
fn a_score_is_made_from_nothing() {
    let gestures = [
        "add;;0;20",
        "add;;30;15",
        "object Box1;name;Intro",
        "connect;Intro.end;Box2.start",
        "object Intro;on;knock",
        "object Intro;most;5",
        "arrow Intro.end Box2.start 0;guard;not late",
        "object Box2;cue;/light/1;0.8 on;at its start",
        "object Box2;ramp;level;;1;smooth",
        "add;Box2;35;",
    ];
    let wanted = "\
tick 100ms

input knock : bool
input late : bool = false
output level : real

object Intro 2s..5s
object Box2 1.5s {
    on start do send(\"/light/1\", 0.8, \"on\")
    ramp level to 1 curve smooth
    point point1
    Box2.start -> point1 after 0.5s
}
begin Intro.start
Intro.end -> Box2.start after 1s when not late
Intro.end on knock
";
    check("tick 100ms\n", &gestures, wanted);
}

#[test]
fn a_box_moves_by_whatever_holds_it() {
    check(CHAIN, &["move;object B;;7"], &CHAIN.replace("after 1", "after 5"));
    check(CHAIN, &["move;object B;;2", "stretch;object B;9"], &CHAIN.replace(" after 1", "").replace("B 3", "B 9"));
    check(CHAIN, &["move;object A;;4"], &CHAIN.replace("A 2", "A 2 at 4").replace("begin A.start\n", ""));
    let refusal = after(CHAIN, &gesture("move;object B;;1")).unwrap_err();
    assert_eq!(
        (refusal.title.as_str(), refusal.keys),
        ("`B.start` cannot come before `A.end`", vec!["arrow A.end B.start 0".to_owned()])
    );
}

#[test]
fn related_boxes_follow_and_an_impossible_move_names_what_clashes() {
    let duet = "object Duet 20 {\n    texture Solo 4..10 nominal 6\n    texture Both 8..16 nominal 14\n    Solo starts Duet\n    \
        Solo meets Both\n    Both finishes Duet\n}\n";
    check(
        duet,
        &["stretch;object Solo;8"],
        &duet.replace("nominal 6", "nominal 8").replace("nominal 14", "nominal 12"),
    );
    let refusal = after(duet, &gesture("move;object Both;Duet;15")).unwrap_err();
    assert!(
        refusal.clashes.contains(&"`Duet` lasts 20".to_owned()) && refusal.keys == ["object Duet", "object Both"],
        "{refusal:?}"
    );
    check(
        "object A 2 at 1\nobject B 3 at 9\n",
        &["object A;relate;meets;B"],
        "object A 2 at 1\nobject B 3\n\nA meets B\n",
    );
}

#[test]
fn nesting_takes_the_comments_along_and_removing_leaves_the_rest_in_place() {
    let apart = "object Outer 9 // big\n// Small.\nobject A 2 at 3 // first\nbegin Outer.start\n";
    let nested = "object Outer 9 { // big\n    // Small.\n    object A 2 // first\n    Outer.start -> A.start after 4\n}\nbegin Outer.start\n";
    check(apart, &["move;object A;Outer;4"], nested);
    check(nested, &["move;object A;;3"], &apart.replace(" // big", " { // big\n}"));
    check(CHAIN, &["remove;object A"], "// first\nobject B 3 at 3\n\n// then\n");
    let named = "object A 2\nobject B 2\nat most 1 of A, B\nproperty p = always (start(\"A\") -> point(\"A.end\") or A.elapsed = 0)\n";
    check(
        named,
        &["object A;name;Été", "remove;object B"],
        &named.replace("object B 2\n", "").replace(", B", "").replace('A', "Été"),
    );
}

#[test]
fn random_gestures_leave_a_score_that_is_drawn_clearly() {
    let (mut dice, mut taken, mut placed) = (Dice(4), 0, 0);
    let blank = ("blank".to_owned(), "tick 500ms\nobject A 2s\nbegin A.start\n".to_owned());
    for (_, mut text) in shipped(".score").into_iter().chain([blank.clone(), blank.clone(), blank]) {
        for _ in 0..120 {
            let document = Document::new("s.score", &text);
            let drawing = draw(&document, Some(1.0 + dice.below(40) as f64)).unwrap();
            assert_is_clear(&drawing.figure, &text);
            let (dots, keys): (_, Vec<_>) =
                (&drawing.figure.dots, drawing.statements.iter().map(|it| it.0.clone()).collect());
            let date = dice.below(30) as i64;
            let gesture = match (!dots.is_empty()).then(|| (dice.below(12), dice.pick(&keys).clone(), dice.pick(dots)))
            {
                None => gesture("add;;0;4"),
                Some((0 | 1, _, dot)) => {
                    Gesture::Add { parent: dot.owner.clone(), date, duration: [None, Some(3)][dice.below(2)] }
                }
                Some((2 | 3, key, dot)) => Gesture::Move { key, parent: dot.parent.clone(), date },
                Some((4, key, _)) => Gesture::Stretch { key, duration: date },
                Some((5 | 6, _, dot)) => Gesture::Connect { from: dot.name.clone(), to: dice.pick(dots).name.clone() },
                Some((7, key, _)) if dots.len() > 12 => Gesture::Remove { key },
                Some((_, key, _)) => {
                    let forms = inspect(&document, Some(&key)).unwrap().forms;
                    let (form, typed) =
                        (dice.pick(&forms), ["", "3", "name", "a and b", "}", "é é"].map(str::to_owned));
                    let values = form
                        .inputs
                        .iter()
                        .map(|it| dice.pick(if it.options.is_empty() { &typed[..] } else { &it.options }).clone());
                    Gesture::Submit { key: Some(key), form: form.key.clone(), values: values.collect() }
                }
            };
            let Ok(edited) = after(&text, &gesture) else { continue };
            assert!(
                matches!(gesture, Gesture::Remove { .. }) || comments(&edited).len() == comments(&text).len(),
                "{gesture:?}\n{text}"
            );
            if let Gesture::Move { key, date, .. } = &gesture {
                let figure = draw(&Document::new("s.score", &edited), None).unwrap().figure;
                let name = key.split(' ').nth(1).unwrap();
                placed += usize::from(
                    figure.dots.iter().any(|dot| dot.name.split('.').next() == Some(name) && dot.date == *date),
                );
            }
            (text, taken) = (edited, taken + 1);
        }
    }
    assert!(taken > 400 && placed > 20, "{taken} {placed}");
}
