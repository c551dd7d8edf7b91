//! Random models, under edits that keep their meaning and under any.

use ntcc_runtime::state::{Datum, Knowledge};
use ntcc_runtime::{Engine, Limits, Report, Settings};

use crate::audio::generate::Generator;
use crate::paths::{Case, transcript};
use crate::reference::model::PASSED;
use crate::support::{Run, random_messages, random_seeds, shipped_models};

const DECLARING: [&str; 9] = ["const", "param", "enum", "input", "output", "var", "cell", "rel", "import"];

/// With a comment, new declarations, and the old ones in another order. Outputs keep theirs, which a trace shows; and so do
/// variables that are passed to a `def`, as copies of a choice draw in that order.
fn reworded(text: &str, round: usize) -> String {
    let declares = |piece: &str| DECLARING.contains(&piece.split(' ').next().unwrap_or_default());
    let is_movable = |piece: &&str| {
        let is_passed = piece.split([' ', '[']).nth(1).is_some_and(|name| PASSED.contains(&name));
        declares(piece) && !piece.contains("output") && !piece.contains("input") && !is_passed
    };
    let pieces = text
        .lines()
        .flat_map(|line| if line.split("  ").all(declares) { line.split("  ").collect() } else { vec![line] });
    let (mut moved, rest): (Vec<_>, Vec<_>) = pieces.partition(is_movable);
    moved.reverse();
    let turn = round % moved.len().max(1);
    moved.rotate_left(turn);
    let news = format!(
        "cell extra : int = {round}\ndef New{round}(k) = next^2 always extra := k\nproperty p{round} = always true"
    );
    format!("// Round {round}\n{news}\n{}\n{}", moved.join("\n"), rest.join("\n"))
}

/// What a unit sends, and the kinds of its problems. Their lines have moved.
fn without_places(line: &str) -> Vec<&str> {
    let mut items: Vec<_> = line
        .split(" / ")
        .map(|item| if item.starts_with("m.ntcc") { item.split(' ').nth(1).unwrap() } else { item })
        .collect();
    items.dedup();
    items
}

#[test]
fn an_edit_that_keeps_the_meaning_changes_no_trace() {
    for case in random_seeds(450).map(Case::random) {
        let (mut engine, mut report) = (case.engine(None), Report::default());
        for (tick, (unit, wanted)) in case.script.split('|').zip(&case.lines).enumerate() {
            transcript::send(&mut engine, unit);
            if (tick + case.seed as usize).is_multiple_of(5) {
                let losses;
                (engine, losses) =
                    Run::new(&reworded(&case.text, tick)).engine.resume(&engine.save_state().unwrap()).unwrap();
                assert_eq!(losses.to_string(), "", "seed {}, tick {tick}\n{}", case.seed, case.text);
            }
            engine.tick(&mut report);
            let got = transcript::line(&engine, &report);
            let [mut got, mut wanted] = [&got, wanted].map(|line| without_places(line));
            [&mut got, &mut wanted].into_iter().for_each(|items| items.sort_unstable());
            [&mut got, &mut wanted].into_iter().for_each(Vec::dedup);
            assert_eq!(got, wanted, "seed {}, tick {tick}\n{}\n{}", case.seed, case.text, case.script);
        }
    }
}

#[test]
fn nor_does_it_for_a_shipped_model() {
    for path in shipped_models() {
        let (name, text) = (path.file_name().unwrap().to_str().unwrap(), std::fs::read_to_string(&path).unwrap());
        let run = || Run::of_file(name, &text, Settings { seed: 1, ..Settings::default() });
        let (mut whole, mut broken, mut generator) = (run(), run(), Generator::new(3));
        for tick in 0..200 {
            for message in random_messages(&whole.engine, |count| generator.below(count)) {
                [&mut whole, &mut broken].into_iter().for_each(|run| run.send(&message));
            }
            if tick % 23 == 7 {
                let losses;
                (broken, losses) = super::edited(&broken, &format!("{text}\ndef Unused{tick} = skip"));
                assert_eq!(losses, "", "{name}");
            }
            assert_eq!(broken.tick(), whole.tick(), "{name} at {tick}");
        }
    }
}

#[test]
fn copies_of_a_choice_draw_in_the_order_of_the_new_declarations() {
    let played = |before: &str, after: &str| {
        let text = |variables: &str| {
            format!(
                "{variables}  output first : bool
                def Race(var v) = next eventually tell(v = 1)
                main = Race(x) || Race(y) || always when known(x) do tell(first)"
            )
        };
        let mut run = Run::with(&text(before), Settings { seed: 3, ..Settings::default() });
        run.tick();
        super::edited(&run, &text(after)).0.play(&"|".repeat(40))
    };
    let (one_way, other_way) = ("var x : int  var y : int", "var y : int  var x : int");
    assert_ne!(played(one_way, one_way), played(other_way, other_way));
    assert_eq!(played(one_way, other_way), played(other_way, other_way));
}

/// Changes a number, a type or a keyword; drops, doubles or moves a line or an operand of `||`.
fn mutated(text: &str, generator: &mut Generator) -> String {
    let between = ["\n", "||", " ", " "][generator.below(4)];
    let mut pieces: Vec<_> = text.split(between).map(str::to_owned).collect();
    let (at, other) = (generator.below(pieces.len()), generator.below(pieces.len()));
    let swaps = [
        ("int", "0..3"),
        ("int", "real"),
        ("real", "int"),
        ("bool", "int"),
        ("cell", "var"),
        ("var", "cell"),
        ("always", "next"),
        ("next", "always"),
        ("when", "wait"),
        ("wait", "when"),
        ("next", "next^4"),
        ("tell", "always tell"),
        ("object", "interval"),
    ];
    match generator.below(7) {
        0 => drop(pieces.remove(at)),
        1 => pieces.insert(other, pieces[at].clone()),
        2 => pieces.swap(at, other),
        3 | 4 => {
            let (old, new) = swaps[generator.below(swaps.len())];
            let at = (at..pieces.len()).chain(0..at).find(|&at| pieces[at].contains(old)).unwrap_or(at);
            pieces[at] = pieces[at].replacen(old, new, 1);
        }
        _ => {
            let at = (at..pieces.len()).find(|&at| pieces[at].contains(char::is_numeric)).unwrap_or(at);
            pieces[at] = pieces[at].replacen(char::is_numeric, &generator.below(9).to_string(), 1);
        }
    }
    pieces.join(between)
}

/// Whether each cell and each known value is within the range that the text gives it, where that is two numbers.
fn keeps_to_types(engine: &Engine) -> bool {
    use ntcc_runtime::program::Expr::Literal;
    let state = engine.state();
    state.known.iter().all(|(path, knowledge)| {
        match (&engine.program()[state.variable(path.owner)].ty.range, knowledge) {
            (Some((Literal(low), Literal(high))), Knowledge::Value(word) | Knowledge::Cell(Datum::Word(word))) => {
                (low..=high).contains(&word)
            }
            _ => true,
        }
    })
}

#[test]
fn no_edit_makes_a_load_fail_or_hold_a_value_outside_its_type() {
    let shipped = shipped_models().into_iter().chain([crate::support::repository("tests/states/1/everything.ntcc")]);
    let shipped: Vec<_> = shipped
        .map(|path| (format!("m.{}", path.extension().unwrap().display()), std::fs::read_to_string(path).unwrap()))
        .collect();
    let (mut edits, mut lossy, mut on_kernels) = (0, 0, 0);
    for seed in random_seeds(200) {
        let mut generator = Generator::new(seed);
        let (name, mut text) = match seed % 4 {
            0 => shipped[seed as usize / 4 % shipped.len()].clone(),
            1 => ("m.ntcc".to_owned(), generator.model()),
            _ => ("m.ntcc".to_owned(), Case::random(seed).text),
        };
        let settings = Settings { limits: Limits { steps: 50_000, ..Limits::default() }, ..Settings::default() };
        let mut run = Run::of_file(&name, &text, settings);
        for _ in 0..12 {
            let new_text = mutated(&text, &mut generator);
            let Some(program) =
                ntcc_language::compile_text(&name, &new_text).program.filter(|_| !run.engine.is_halted())
            else {
                continue;
            };
            let blank = Engine::new(program.into(), settings).unwrap();
            let (program, bytes) = (blank.program().clone(), run.engine.save_state().unwrap());
            let kernel = ntcc_kernel::plan(&blank).ok().filter(|_| seed % 4 == 1).map(|plan| plan.interpreted());
            let resumed = |blank: Engine| {
                blank.resume(&bytes).unwrap_or_else(|error| panic!("seed {seed}: {error}\n{text}\n{new_text}"))
            };
            let ((engine, losses), mut twin) = (
                resumed(blank),
                kernel.map(|kernel| {
                    Run::of(resumed(Engine::new(program, Settings { kernel: Some(kernel), ..settings }).unwrap()).0)
                }),
            );
            assert!(keeps_to_types(&engine), "seed {seed}\n{text}\n{new_text}");
            (edits, lossy) = (edits + 1, lossy + usize::from(!losses.is_empty()));
            on_kernels += usize::from(twin.as_ref().is_some_and(|twin| twin.engine.is_on_kernel()));
            (run, text) = (Run::of(engine), new_text);
            for _ in 0..5 {
                for message in random_messages(&run.engine, |count| generator.below(count)) {
                    twin.iter_mut().chain([&mut run]).for_each(|run| drop(run.try_send(&message)));
                }
                let sent = run.tick();
                twin.iter_mut().for_each(|twin| assert_eq!(twin.tick(), sent, "on a kernel, seed {seed}\n{text}"));
            }
        }
    }
    println!("{edits} edits, {lossy} with losses, {on_kernels} on kernels");
    assert!(edits > 3 * random_seeds(200).count() && 30 * lossy > edits && 30 * on_kernels > edits);
}
