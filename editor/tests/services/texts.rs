//! Formatting, and questions about damaged texts.

use ntcc_editor::{Document, apply, boxes, complete, definition, format, highlight, hover, score, symbols};

use crate::{Dice, NoImports, comments, shipped};

fn formatted(name: &str, text: &str) -> String {
    apply(text, &format(&Document::new(name, text)).unwrap_or_else(|error| panic!("{name}: {}\n{text}", error.title)))
}

#[test]
fn formatting_does_not_depend_on_the_old_indentation_and_keeps_every_comment() {
    for (name, text) in [shipped(".ntcc"), shipped(".score")].concat() {
        let (once, mut dice) = (formatted(&name, &text), Dice(1));
        assert_eq!((comments(&once), formatted(&name, &once)), (comments(&text), once.clone()), "{name}");
        let shift = |line: &str| {
            format!("{}{}{}\n", " ".repeat(1 + dice.below(9)), line.trim_start(), "\t".repeat(dice.below(2)))
        };
        assert_eq!(formatted(&name, &text.lines().map(shift).collect::<String>()), once, "{name}");
    }
}

#[test]
fn any_text_gets_answers_whose_places_are_in_it() {
    const SCRAPS: [&str; 14] = ["(", ")", "{", "}", "[", "\"", "é", ".", "..", "\n", "def ", " for ", "/*", " || "];
    let (mut dice, mut formats) = (Dice(2), 0);
    for (name, text) in [shipped(".ntcc"), shipped(".score")].concat().into_iter().filter(|(_, text)| text.len() < 5000)
    {
        for _ in 0..12 {
            let mut letters: Vec<_> = text.chars().collect();
            let start = dice.below(letters.len());
            let end = (start + dice.pick(&[0, 1, 9, 9999])).min(letters.len());
            letters.splice(start..end, dice.pick(&SCRAPS).chars());
            let text = String::from_iter(letters);
            let (document, is_in) = (Document::new(&name, &text), |start, end| text.get(start..end).is_some());
            assert!(highlight(&document).iter().all(|&(start, end, _)| is_in(start, end)));
            assert!(symbols(&document).iter().all(|symbol| is_in(symbol.bytes.start, symbol.bytes.end)));
            for offset in [start, start + 2, dice.below(text.len() + 9)] {
                assert!(hover(&document, offset, &mut NoImports).is_none_or(|hover| is_in(hover.start, hover.end)));
                assert!(is_in(complete(&document, offset, &mut NoImports).start, text.len()));
                let found = definition(&document, offset, &mut NoImports);
                assert!(found.is_none_or(|found| found.text.get(found.place.start..found.place.end).is_some()));
            }
            let is_drawn = boxes::draw(&document, &mut NoImports).is_some();
            assert!(!name.ends_with(".score") || is_drawn || score::draw(&document, None).is_err());
            // Both need only that it has no error of syntax.
            if is_drawn {
                let once = formatted(&name, &text);
                assert_eq!((comments(&once), formatted(&name, &once)), (comments(&text), once.clone()), "{name}");
                formats += 1;
            }
        }
    }
    assert!(formats > 50, "{formats}");
}
