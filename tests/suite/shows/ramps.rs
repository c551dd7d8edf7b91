//! `ramp`, `X.duration` and `X.elapsed`.

use ntcc_runtime::Settings;

use crate::editing::edited;
use crate::support::{Run, folder, messages, ntcc};

/// The value of `x` in each of so many units, to five places; `-` where it has none.
fn values(run: &mut Run, units: usize) -> String {
    let value = |unit: Vec<String>| {
        let value = unit.iter().find_map(|line| line.strip_prefix("x ")?.parse::<f64>().ok());
        value.map_or("-".to_owned(), |value| ((value * 1e5).round() / 1e5).to_string())
    };
    let values = (0..units).map(|_| value(run.tick())).collect::<Vec<_>>().join(" ");
    assert_eq!(run.problems, [""; 0]);
    values
}

/// `;` stands for the end of a line. The model that it expands to must play the same, and so must the score if it is
/// saved and edited before each unit.
#[track_caller]
fn plays(score: &str, wanted: &str) {
    let (score, units) = (score.replace(';', "\n") + "\nbegin A.start", wanted.split(' ').count());
    assert_eq!(values(&mut Run::score(&score), units), wanted);
    let compiled = ntcc_language::compile_text("s.score", &score);
    let model = ntcc_language::score::expand(compiled.score.as_ref().unwrap(), &compiled.sources);
    assert_eq!(values(&mut Run::new(&model), units), wanted, "{model}");
    let mut run = Run::score(&score);
    for (unit, wanted) in wanted.split(' ').enumerate() {
        let losses;
        (run, losses) = edited(&run, &format!("{score}\npoint edit{unit}"));
        assert_eq!((values(&mut run, 1).as_str(), losses.as_str()), (wanted, ""), "edited before unit {unit}");
    }
}

#[test]
fn a_ramp_ends_in_the_last_unit_of_the_duration_and_stays_there_if_its_object_plays_on() {
    plays("output x : real; object A 5 { ramp x from 1 to 0 }", "1 0.75 0.5 0.25 0 -");
    plays("output x : real; input e : bool; object A 3..5 { ramp x from 0 to 1 }; A.end on e", "0 0.5 1 1 1 -");
    plays("output x : real; object A 1 { ramp x from 0 to 1 }", "1 -");
    plays("output x : real; param n = 3; object A n { ramp x from 0 to n }", "0 1.5 3 -");
    plays("output x : real; object A { ramp x from 0 to 1 }; A.start -> A.end after 3", "0 0.5 1 -");
    plays("output x : real; object A 2 { ramp x from 0 to 1 }; A.end -> A.start", "0 1 0 1 0");
}

#[test]
fn a_ramp_among_relations_lasts_as_they_place_its_object() {
    plays(
        "output x : real; object A 6 { texture B 1; texture C 1.. { ramp x from 0 to 4 }; B starts A; B meets C; C finishes A }",
        "- 0 1 2 3 4 -",
    );
}

#[test]
fn an_integer_gets_the_nearest_value_and_an_element_is_a_variable() {
    plays("output x : 0..127; object A 4 { ramp x from 0 to 127 }", "0 42 85 127");
    plays(
        "output x : real; var a[1..2] : real; main = always tell(x = a[2]); object A 3 { ramp a[1 + 1] to 4 }",
        "0 2 4",
    );
}

#[test]
fn break_points_and_curves() {
    let ramp = |legs: &str| format!("tick 1s; output x : real; object A 9 {{ ramp x {legs} }}");
    plays(&ramp("from 0 to 1 over 3s, hold 2, to 0"), "0 0.5 1 1 1 0.75 0.5 0.25 0");
    plays(&ramp("from 0 to 1 over 3,;  to 5 over 0,;  to 6 over 2"), "0 0.5 5 5.5 6 6");
    plays(&ramp("from 0 to 16 over 5 curve 2"), "0 1 4 9 16 16");
    plays(&ramp("from 0 to 32 curve smooth over 5"), "0 5 16 27 32");
    plays(&ramp("from 55 to 880 over 5 curve exponential"), "55 110 220 440 880");
    plays(&ramp("from 0 to 1 over A.duration / 3, to 0 over 1"), "0 0.5 1 0 0");
}

#[test]
fn without_from_it_starts_at_the_last_value_that_the_variable_had() {
    let rest = "object A 9 { ramp x from 0 to 8 }; object B 3 { ramp x to 0 }; A.start -> A.end after 3";
    plays(&format!("output x : real; {rest}; A.end -> B.start after 1"), "0 1 2 - 2 1 0 -");
    plays(&format!("output x : real = 6; {rest}; A.end -> B.start after 1"), "0 1 2 6 6 3 0 6");
    plays(
        "output x : real; object A 9 { var v : real; on start do tell(v = 4); while playing do tell(x = v)
            object B 3 { ramp v to 0 }; A.start -> B.start after 1 }",
        "4 4 2 0 -",
    );
}

#[test]
fn elapsed_and_duration_are_known_inside_and_outside() {
    plays("output x : int; object A 3 { while playing do tell(x = 10 * A.duration + A.elapsed) }", "30 31 32 -");
    plays("output x : int; object A 2 { on stop do tell(x = A.elapsed) }", "- - 2");
    plays("output x : int; object A 2; A.end -> A.start; main = always tell(x = A.elapsed)", "0 1 0 1");
    plays("output x : int; object A; A.end on A.elapsed = 3; main = always tell(x = A.elapsed)", "0 1 2 -");
    plays(
        "output x : int; object A 4; point p; A.start -> p after 9; begin q; point q; q -> A.start after 2; main = always tell(x = A.elapsed)",
        "0 1 0 1 2 3 -",
    );
    plays(
        "output x : int; tick 0.5s; object A 1.5s; texture Été A.duration { on stop do tell(x = Été.duration) }",
        "- - - 3",
    );
}

#[test]
fn a_rehearsal_and_an_edit_take_a_ramp_up_where_its_object_is() {
    let score = "output x : real\nobject A 9 {\nramp x from 0 to 8\npoint p\nA.start -> p after 3\n}\nbegin A.start";
    let from = Run::score(score).engine.program().starting_points().iter().position(|point| point == "p");
    assert_eq!(values(&mut Run::of_file("s.score", score, Settings { from, ..Settings::default() }), 2), "3 4");
    for earlier in ["", "ramp x from 0 to 1 over 2"] {
        let mut run = Run::score(&score.replace("ramp x from 0 to 8", earlier));
        run.play("||||");
        let (mut run, losses) = edited(&run, score);
        assert_eq!((values(&mut run, 2).as_str(), losses.as_str()), ("5 6", ""));
        assert_eq!(edited(&run, &score.replace("ramp x from 0 to 8", "")).1, "");
    }
}

#[test]
fn a_ramp_in_an_object_that_never_ends_can_be_proved() {
    let score = "output x : real\ninput e : bool\nobject A {\nramp x from 0 to 1 over 5\n}\nA.end on e\nbegin A.start
        property within = always not (x > 1)\nproperty low = always not (x = 1)";
    let run = ntcc(folder(&[("s.score", score)]).path(), &["verify", "s.score"]);
    assert!(run.out.starts_with("consistent: holds\nwithin: holds\nlow: fails"), "{}", run.out);
}

#[test]
fn a_ramp_that_outlasts_its_object_gets_a_warning() {
    let said = |duration: &str| {
        let object = format!("object A {duration} {{\nramp x to 1 over 3, hold 2\n}}");
        messages("s.score", &format!("output x : real\nparam n = 2\ninput e : bool\n{object}\nbegin A.start"))
    };
    assert!(said("4").contains("takes 5 ticks") && said("4").contains("lasts at most 4"), "{}", said("4"));
    for fitting in ["5", "2..5", "2..", "n"] {
        assert!(!said(fitting).contains("this ramp"), "{}", said(fitting));
    }
}

#[test]
fn ramp_is_still_a_name() {
    let mut run = Run::score("input go : bool\npoint ramp\npoint a\nramp on go\nramp chooses\na -> ramp\nbegin a");
    assert_eq!(run.play("| go"), "point a | point ramp");
}

#[test]
fn what_cannot_be_meant_is_refused_at_its_place() {
    for (score, place, cause) in [
        ("object A {;ramp x from 0 to 1;}", ":3:1", "`A` has no duration"),
        ("object A;main = tell(x = A.duration)", ":3:17", "`A` has no duration"),
        ("ramp x from 0 to 1", ":2:1", "belongs inside an object"),
        ("object A 3 {;ramp x to 1, to 2;}", ":3:12", "expected `over`"),
        ("object A 3 {;ramp x from 0;}", ":3:14", "expected `to`"),
        ("object A 3 {;ramp y to 1;}", ":3:6", "unknown name `y`"),
        ("object A 3 {;ramp \"/x\" to 1;}", ":3:6", "a `send` can pass on"),
        ("cell c : real = 0;object A 3 {;ramp c to 1;}", ":4:6", "has a value in every unit"),
        ("var b : bool;object A 3 {;ramp b from 0 to 1;}", ":4:6", "a ramp is of numbers"),
        ("object A 3 {;ramp x from 0 to \"é\";}", ":3:1", "this is a symbol"),
        ("var A_elapsed : int;object A 3 {;ramp x to 1;}", ":2:5", "needs the name"),
        ("object A 3;main = tell(x = B.elapsed)", ":3:17", "no object is named `B`"),
    ] {
        let said = messages("s.score", &format!("output x : real\n{}\nbegin A.start", score.replace(';', "\n")));
        assert!(said.contains(&format!("{place}\n")) && said.contains(cause), "{said}");
        assert!(!said.contains(['·', '‿']), "{said}");
    }
}
