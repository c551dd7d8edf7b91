//! `std/music`, `std/notes` and `std/calendar`.

use std::collections::BTreeMap;

use super::{played, value};
use crate::audio::generate::Generator;
use crate::support::{Run, numbers};

#[test]
fn music_has_the_values_of_the_textbooks() {
    for (ty, expression, wanted) in [
        (
            "list of int",
            "[C4, Fs3, Bb2, A0, C8, Eb, octave_of(B3), round(mtof(A5)), round(ftom(261.63))]",
            "60 54 46 21 108 3 3 880 60",
        ),
        ("list of symbol", "[name_of(Db5), name_of(B0)]", "C# B"),
        ("list of int", "[degree(D4, minor, steps) for steps in -2..8]", "58 60 62 64 65 67 69 70 72 74 76"),
        ("list of int", "[quantise(C, pentatonic, p) for p in 59..71]", "60 60 60 62 62 64 64 67 67 67 69 69 72"),
        ("list of int", "[p for p in 60..71 if in_scale(G, dominant_seventh, p)]", "62 65 67 71"),
        ("list of int", "thirds(C4, major, 4, 4) ++ inversion(chord(A3, minor_triad), 2)", "67 71 74 77 64 69 72"),
        (
            "list of int",
            "reversed([1, 2, 3]) ++ rotated([1, 2, 3], -1) ++ mirrored([62], 60) ++ ascending([3, 1, 3])",
            "3 2 1 3 1 2 58 1 3",
        ),
        ("list of bool", "[euclid(3, 8, i) for i in 0..8]", "1 0 0 1 0 0 1 0 1"),
        ("list of real", "[snap(0.62, 0.25), until_grid(5, 4), until_grid(8, 4)]", "0.5 3 0"),
    ] {
        assert_eq!(value("import \"std/music\"", ty, expression), wanted, "{expression}");
    }
}

#[test]
fn opening_hours_go_past_midnight_and_keep_to_closed_dates() {
    let model = "import \"std/calendar\"
        const hours = [[tuesday, friday, at(10, 0), at(18, 0)], [saturday, monday, at(20, 0), at(2, 30)]]
        const closed = [[20270228], [1224, 102], [20270810, 20270812]]
        input asked : list of int  output open : bool
        main = always tell(open = is_open(hours, closed, asked[0], asked[1], at(asked[2], asked[3])))";
    for (asked, wanted) in [
        ("20270202 2 9 59", 0),
        ("20270202 2 10 0", 1),
        ("20270205 5 18 0", 0),
        ("20270206 6 1 0", 0),
        ("20270207 7 2 29", 1),
        ("20270209 2 2 29", 1),
        ("20270209 2 2 30", 0),
        ("20270228 7 1 0", 1),
        ("20270228 7 21 0", 0),
        ("20270301 1 1 0", 0),
        ("20271231 5 12 0", 0),
        ("20280103 1 1 0", 0),
        ("20280104 2 12 0", 1),
        ("20270811 3 12 0", 0),
    ] {
        assert_eq!(played(model, &format!("asked {asked}")), format!("open {wanted}"), "{asked}");
    }
    let eves = "[day_before(date) for date in [20280301, 21000301, 20270501, 20270101]]";
    assert_eq!(value("import \"std/calendar\"", "list of int", eves), "20280229 21000228 20270430 20261231");
}

const KEYS: &str = "import \"std/notes\"  input ordered key(int, 0..127, 0..127)  input panic : bool";

#[test]
fn held_keys_are_known_in_their_own_unit_and_the_pedal_holds_them() {
    let model = format!(
        "{KEYS} input pedal : bool = false  output held : list of int
         main = KeysWithPedal(key, pedal, held) || whenever panic do Hush"
    );
    assert_eq!(
        played(
            &model,
            "key 64 9, key 60 9, key 50 9, key 50 0 | pedal 1, key 64 0, key 67 9 | key 64 9, key 60 0 | pedal 0 | panic |"
        ),
        "held 64 60 | held 64 60 67 | held 60 67 64 | held 67 64 | held 67 64 | held"
    );
}

#[test]
fn a_new_key_takes_the_voice_longest_silent_or_steals_the_oldest() {
    let model = format!(
        "{KEYS} cell pitch[0..2] : 0..127 = 0  cell velocity[0..2] : int = 0  output now : list of int  output attack(int)
         main = Voices(3, key, pitch, velocity) || whenever panic do Hush || always abs v : started(v) do tell(attack(v))
             || next always tell(now = [pitch[v] * (if velocity[v] > 0 then 1 else -1) for v in 0..2])"
    );
    assert_eq!(
        played(&model, "key 60 9, key 62 9 | key 60 0, key 64 9 | key 65 9, key 67 9 | key 62 0, key 64 5 | panic | |"),
        "| now 60 62 0, attack 0, attack 1 | now -60 62 64, attack 2 | now 65 67 64, attack 0, attack 1 \
         | now 65 67 64, attack 2 | now 65 67 64 | now -65 -67 -64"
    );
}

const PLAYER: &str = "import \"std/notes\"  input play(int, int, int)  input panic : bool  input stop : bool
    output ordered note(int, int, int)
    main = Notes || always abs n, p, v : stroke(n, p, v) do tell(note(n, p, v)) || whenever panic do Hush
        || do always abs p, v, length : play(p, v, length) do Note(p, v, length) watching stop";

#[test]
fn a_note_ends_at_its_length_at_its_next_strike_or_on_a_hush() {
    assert_eq!(
        played(PLAYER, "play 60 90 2, play 64 80 9 | play 64 70 0 | play 67 90 99, stop | | panic |"),
        "note 60 90, note 64 80 | note 64 0, note 64 70 | note 60 0, note 64 0, note 67 90 | | | note 67 0"
    );
}

/// Each key that is left on, for a synthesiser that needs a note-off for every note-on.
pub fn stuck(messages: &[String]) -> Vec<i64> {
    let mut down = BTreeMap::<i64, u32>::new();
    for stroke in numbers(messages, "note") {
        let count = down.entry(stroke[0]).or_default();
        *count = if stroke[1] > 0 { *count + 1 } else { count.saturating_sub(1) };
    }
    down.into_iter().filter(|&(_, count)| count > 0).map(|(pitch, _)| pitch).collect()
}

#[test]
fn no_note_is_left_on_whatever_is_played() {
    for seed in 0..50 {
        let (mut run, mut random, mut sent) = (Run::new(PLAYER), Generator::new(seed), Vec::new());
        for unit in 0..50 {
            for _ in 0..random.below(4) * usize::from(unit < 40) {
                run.send(&format!("play {} {} {}", 60 + random.below(3), 1 + random.below(3), random.below(8)));
            }
            ["panic", "stop"]
                .iter()
                .filter(|_| unit > 9 && random.below(20) == 0)
                .for_each(|message| run.send(message));
            sent.extend(run.tick());
        }
        assert!(stuck(&sent).is_empty() && sent.len() > 4 && run.problems.is_empty(), "seed {seed}: {sent:?}");
    }
}

#[test]
fn an_hour_of_playing_that_waited_for_the_clock_is_taken_in_one_unit() {
    let model = format!(
        "{KEYS} input pedal : bool = true  output held : list of int  cell pitch[0..7] : int = 0  cell velocity[0..7] : int = 0
         main = KeysWithPedal(key, pedal, held) || Voices(8, key, pitch, velocity)"
    );
    let mut run = Run::new(&model);
    (0..20_000).for_each(|stroke| run.send(&format!("key {} {}", 60 + stroke / 2 % 3, 90 * (1 - stroke % 2))));
    assert_eq!((run.play("| pedal 0"), run.problems), ("held 61 62 60 | held".to_owned(), vec![]));
}
