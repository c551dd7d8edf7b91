//! Gestures on processes.

use ntcc_editor::boxes::{Gesture, Kind, Piece, Shape, Side, draw, perform};
use ntcc_editor::{Document, Refusal, apply};

use crate::{Dice, NoImports, comments, shipped};

fn within(shape: &Shape) -> Vec<&Shape> {
    let bodies = shape.pieces.iter().filter_map(|piece| if let Piece::Body(body) = piece { Some(body) } else { None });
    [shape].into_iter().chain(bodies.flat_map(within)).collect()
}

/// The key and the text of each box, and whether it has no other inside.
fn all_boxes(text: &str) -> Vec<(String, &str, bool)> {
    let drawing = draw(&Document::new("m.ntcc", text), &mut NoImports).unwrap_or_else(|| panic!("{text}"));
    let shapes = drawing.definitions.iter().flat_map(|definition| within(&definition.body));
    shapes.map(|it| (it.key.clone(), &text[it.start..it.end], within(it).len() == 1 && it.kind != Kind::Skip)).collect()
}

fn after(text: &str, gesture: &Gesture) -> Result<String, Refusal> {
    Ok(apply(text, &perform(&Document::new("m.ntcc", text), gesture, &mut NoImports)?.edits))
}

/// A gesture is its name and its arguments, between `;`. A box goes by its text.
#[track_caller]
fn check(process: &str, gesture: &str, wanted: &str) {
    let text = format!("main = {process}");
    let key = |words: &str| all_boxes(&text).into_iter().find(|it| it.1 == words).unwrap().0;
    let gesture = match gesture.split(';').collect::<Vec<_>>()[..] {
        [how @ ("add" | "or"), beside, leaf] => {
            Gesture::Add { beside: key(beside), leaf: leaf.into(), as_choice: how == "or" }
        }
        ["wrap", own, wrapper] => Gesture::Wrap { key: key(own), wrapper: wrapper.into() },
        ["unwrap", own] => Gesture::Unwrap { key: key(own) },
        ["remove", own] => Gesture::Remove { key: key(own) },
        ["before", own, beside] => Gesture::Move { key: key(own), beside: key(beside), side: Side::Before },
        ["after", own, beside] => Gesture::Move { key: key(own), beside: key(beside), side: Side::After },
        ["fill", before, old, value] => {
            let start = text.find(&format!("{before}{old}")).unwrap() + before.len();
            Gesture::Fill { start, end: start + old.len(), value: value.into() }
        }
        _ => unreachable!(),
    };
    let outcome = after(&text, &gesture).unwrap_or_else(|refusal| refusal.title);
    assert_eq!(outcome.replace("main = ", ""), wanted);
}

#[test]
fn a_gesture_writes_just_the_brackets_that_it_needs() {
    check("skip", "add;skip;tell", "tell(true)");
    check("A", "add;A;tell", "A || tell(true)");
    check("next A || B", "add;A;tell", "next (A || tell(true)) || B");
    check("A + B", "add;A;skip", "(A || skip) + B");
    check("c := 1", "or;c := 1;skip", "(c := 1) + skip");
    check("A || B", "wrap;A || B;next", "next (A || B)");
    check("A + B", "wrap;A;watching", "(do A watching false) + B");
    check("if a then A else B", "wrap;A;if", "if a then if true then A else skip else B");
    check("next (A || B) || C", "unwrap;next (A || B)", "A || B || C");
    check("always next (A || B)", "unwrap;next (A || B)", "always (A || B)");
    check("A || B || C", "before;C;A", "C || A || B");
    check("A || B || C", "after;A;B", "B || A || C");
    check("A || next skip", "after;A;skip", "next A");
    check("next A || B + C", "after;next A;C", "B + C + next A");
    check("next A", "after;next A;A", "a box cannot move into itself");
}

#[test]
fn lines_and_comments_stay() {
    let list = "A // first\n    || B // second\n    || C";
    check(list, "add;B;skip", "A // first\n    || B // second\n    || skip\n    || C");
    check(list, "remove;C", "A // first\n    || B // second\n");
    check(list, "remove;B", "A // first\n    // second\n    || C");
    check("A\n    || B\n    || C", "remove;B", "A\n    || C");
    check("next // soon\n    A", "unwrap;next // soon\n    A", "// soon\n    A");
}

#[test]
fn a_field_takes_what_fits_there() {
    check("next A", "fill;next;;n + 1", "next^(n + 1) A");
    check("next^2 A", "fill;next;^2;", "next A");
    check("always A", "fill;always;;0..3", "always[0..3] A");
    check("when true do A", "fill;when ;true;pedal", "input pedal : bool\n\nwhen pedal do A");
    check("tell(true)", "fill;tell(;true;x ==", "`==` is not an operator");
    check("tell(true) || A", "fill;tell(;true;x) //", "a field has one line, and no comment");
}

#[test]
fn random_gestures_lose_no_box_and_no_comment() {
    let leaves = |text: &str| {
        let words = |text: &str| text.split_whitespace().collect::<String>();
        let mut leaves: Vec<_> = all_boxes(text).into_iter().filter(|it| it.2).map(|it| words(it.1)).collect();
        leaves.sort();
        leaves
    };
    let (mut dice, mut taken) = (Dice(3), 0);
    for (name, mut text) in
        shipped(".ntcc").into_iter().filter(|(_, text)| text.len() < 4000 && !all_boxes(text).is_empty())
    {
        let wrappers = draw(&Document::new(&name, &text), &mut NoImports).unwrap().wrappers;
        for _ in 0..12 {
            let (boxes, mut wanted) = (all_boxes(&text), leaves(&text));
            let [key, beside] = [(); 2].map(|()| dice.pick(&boxes).0.clone());
            let gesture = match dice.below(4) {
                0 => Gesture::Wrap { key, wrapper: dice.pick(&wrappers).0.clone() },
                1 => Gesture::Add { beside, leaf: "tell".into(), as_choice: dice.below(2) == 0 },
                _ => Gesture::Move { key, beside, side: *dice.pick(&[Side::Before, Side::After]) },
            };
            wanted.extend(matches!(gesture, Gesture::Add { .. }).then(|| "tell(true)".to_owned()));
            wanted.sort();
            match after(&text, &gesture) {
                Ok(edited) => {
                    assert_eq!(
                        (leaves(&edited), comments(&edited).len()),
                        (wanted, comments(&text).len()),
                        "{gesture:?}\n{text}\n{edited}"
                    );
                    (text, taken) = (edited, taken + 1);
                }
                Err(refusal) => assert_eq!(refusal.title, "a box cannot move into itself", "{gesture:?}\n{text}"),
            }
        }
    }
    assert!(taken > 200, "{taken}");
}
