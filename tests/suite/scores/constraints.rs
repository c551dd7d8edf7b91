//! Random scores of relations, against a list of all their solutions.

use ntcc_language::score::{Property, edit};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::trace;
use crate::support::{Run, messages, random_count};

const NAMES: [&str; 6] = ["P", "A", "B", "C", "e", "f"];
const RELATIONS: [&str; 7] = ["before", "meets", "overlaps", "starts", "during", "finishes", "equals"];
const LONGEST: i64 = 8;

/// The start and the end of each name. `P` holds the others; `e` and `f` are events.
type Dates = [(i64, i64); 6];

#[derive(Clone)]
struct Piece {
    lengths: [(i64, i64); 6],
    relations: Vec<(usize, usize, usize)>,
}

fn holds(relation: usize, a: (i64, i64), b: (i64, i64)) -> bool {
    match RELATIONS[relation] {
        "before" => a.1 < b.0,
        "meets" => a.1 == b.0,
        "overlaps" => a.0 < b.0 && b.0 < a.1 && a.1 < b.1,
        "starts" => a.0 == b.0 && a.1 < b.1,
        "during" => b.0 < a.0 && a.1 < b.1,
        "finishes" => a.1 == b.1 && b.0 < a.0,
        _ => a == b,
    }
}

impl Piece {
    /// Made to fit some dates, which it returns too, unless `wild`.
    fn random(random: &mut Xoshiro256PlusPlus, wild: bool) -> (Self, Dates) {
        let whole = random.random_range(5..=LONGEST);
        let dates: Dates = std::array::from_fn(|name| {
            let length = [whole, random.random_range(1..4), 0][(name > 0) as usize + (name > 3) as usize];
            let start = random.random_range(0..=whole - length);
            (start, start + length)
        });
        let lengths = dates.map(|(start, end)| match random.random_range(0..3) {
            0 => (end - start, end - start),
            _ if start == end => (0, 0),
            _ => ((end - start - 1).max(1), (end - start + 2).min(LONGEST)),
        });
        let mut relations = Vec::new();
        while relations.len() < 4 {
            let (a, relation, b) = (random.random_range(1..6), random.random_range(0..7), random.random_range(0..6));
            relations.extend(
                (a != b && (holds(relation, dates[a], dates[b]) || wild && random.random_ratio(1, 12)))
                    .then_some((a, relation, b)),
            );
        }
        (Self { lengths, relations }, dates)
    }

    fn text(&self, nominal: Option<Dates>) -> String {
        let mut text = "input pe : bool\ninput pf : bool\n".to_owned();
        for (id, (name, (least, most))) in NAMES.iter().zip(self.lengths).enumerate() {
            let at = nominal.filter(|_| id > 0).map_or(String::new(), |dates| format!(" at {}", dates[id].0));
            let lasts = nominal.map_or(String::new(), |dates| format!(" nominal {}", dates[id].1 - dates[id].0));
            text += &match id {
                4.. => format!("event {name}{at} on p{name} // {name}\n"),
                _ if least == most => format!("texture {name} {least}{at}{}\n", if id == 0 { " {" } else { "" }),
                _ => format!("texture {name} {least}..{most}{lasts}{at}{}\n", if id == 0 { " {" } else { "" }),
            };
        }
        let lines = self
            .relations
            .iter()
            .map(|&(a, relation, b)| format!("{} {} {}\n", NAMES[a], RELATIONS[relation], NAMES[b]));
        text + &lines.collect::<String>() + "}\nbegin P.start\n"
    }

    fn solutions(&self) -> Vec<Dates> {
        let mut partial = vec![[(0, 0); 6]];
        for (name, (least, most)) in self.lengths.into_iter().enumerate() {
            let spans = (0..=if name == 0 { 0 } else { LONGEST })
                .flat_map(|start| (least..=most).map(move |length| (start, start + length)));
            let extended = partial.iter().flat_map(|&dates| {
                spans
                    .clone()
                    .map(move |span| std::array::from_fn(|other| if other == name { span } else { dates[other] }))
            });
            let fits = |dates: &Dates| {
                let mut decided = self.relations.iter().filter(|&&(a, _, b)| a.max(b) == name);
                dates[name].1 <= dates[0].1 && decided.all(|&(a, relation, b)| holds(relation, dates[a], dates[b]))
            };
            partial = extended.filter(fits).collect();
        }
        partial
    }
}

fn perform(text: &str, inputs: &str) -> Dates {
    let mut run = Run::score(text);
    let played = trace(&mut run, inputs, LONGEST as u64 + 3);
    assert_eq!(run.problems, [""; 0]);
    let date = |point: String| {
        let ticks: Vec<_> = played.iter().filter_map(|line| line.strip_suffix(&format!(" point {point}"))).collect();
        assert_eq!(ticks.len(), 1, "{point} fires once\n{text}{inputs}\n{played:?}");
        ticks[0].parse().unwrap()
    };
    NAMES.map(|name| {
        if name < "a" {
            (date(format!("{name}.start")), date(format!("{name}.end")))
        } else {
            (date(name.into()), date(name.into()))
        }
    })
}

#[test]
fn every_performance_satisfies_every_relation() {
    let (mut accepted, mut forced) = (0, 0);
    for seed in 0..random_count(250) {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let (piece, nominal) = Piece::random(&mut random, false);
        let (solutions, text) = (piece.solutions(), piece.text((seed % 3 > 0).then_some(nominal)));
        for _ in 0..4 {
            let presses = [(); 2].map(|()| [(); 2].map(|()| random.random_range(0..LONGEST + 4)));
            let inputs: String = presses
                .iter()
                .zip(["pe", "pf"])
                .flat_map(|(ticks, port)| {
                    std::collections::BTreeSet::from(*ticks).into_iter().map(move |tick| format!("{tick} {port},"))
                })
                .collect();
            let dates = perform(&text, &inputs);
            assert!(solutions.contains(&dates), "{text}{inputs}\n{dates:?}");
            // An event that was not pressed fired because no solution that agrees with the past lets it wait.
            let now = dates[4].0;
            let agrees = |other: &&Dates| {
                let pairs = dates.iter().zip(*other).flat_map(|(ours, other)| [(ours.0, other.0), (ours.1, other.1)]);
                pairs.clone().all(|(ours, other)| if ours < now { other == ours } else { other >= now })
            };
            if presses[0].contains(&now) {
                accepted += 1;
            } else if !presses[1].contains(&now) {
                assert!(
                    solutions.iter().filter(agrees).all(|other| other[4].0 == now),
                    "forced too soon\n{text}{inputs}\n{dates:?}"
                );
                forced += 1;
            }
        }
    }
    assert!(accepted > 200 && forced > 200, "{accepted} {forced}");
}

#[test]
fn a_score_whose_events_come_on_time_plays_as_written() {
    for seed in 0..200 {
        let (piece, nominal) = Piece::random(&mut Xoshiro256PlusPlus::seed_from_u64(seed), false);
        let text = piece.text(Some(nominal));
        assert_eq!(perform(&text, &format!("{} pe, {} pf", nominal[4].0, nominal[5].0)), nominal, "{text}");
    }
}

#[test]
fn a_score_is_refused_exactly_when_it_has_no_solution() {
    let mut refused = 0;
    for seed in 0..300 {
        let (piece, _) = Piece::random(&mut Xoshiro256PlusPlus::seed_from_u64(seed), true);
        let said = messages("s.score", &piece.text(None));
        assert_eq!(
            said.contains("the score is impossible"),
            piece.solutions().is_empty(),
            "{}{said}",
            piece.text(None)
        );
        refused += usize::from(said.contains("impossible"));
    }
    assert!((50..280).contains(&refused), "{refused}");
}

#[test]
fn an_edit_changes_as_few_values_as_any_solution() {
    let values = |dates: &Dates| dates.iter().flat_map(|&(start, end)| [start, end - start]).collect::<Vec<_>>();
    let (mut refused, mut far_reaching) = (0, 0);
    for seed in 0..random_count(500) {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let (mut piece, nominal) = Piece::random(&mut random, false);
        let (text, old) = (piece.text(Some(nominal)), values(&nominal));
        let target = [1, 2, 3, 4, 5, 6, 7, 8, 10][random.random_range(0..9)];
        let new = (old[target] + random.random_range(-2..3)).clamp(target as i64 % 2, LONGEST);
        let (name, property) = (target / 2, [Property::Date, Property::Duration][target % 2]);
        if property == Property::Duration && piece.lengths[name].0 == piece.lengths[name].1 {
            piece.lengths[name] = (new, new);
        }
        let distance =
            |dates: &Dates| (0..12).filter(|&value| value != target && values(dates)[value] != old[value]).count();
        let solutions: Vec<_> = piece.solutions().into_iter().filter(|dates| values(dates)[target] == new).collect();
        let Ok(edited) = edit(&text, NAMES[name], property, &new.to_string()) else {
            assert!(solutions.is_empty(), "{text}{name} {property:?} {new}");
            refused += 1;
            continue;
        };
        let least = solutions.iter().map(distance).min().unwrap();
        let mut best = solutions.iter().filter(|dates| distance(dates) == least);
        assert!(edited.proved && edited.changes.len() == least + 1, "{text}{:?}", edited.changes);
        assert!(best.any(|dates| piece.text(Some(*dates)) == edited.apply(&text)), "{text}{}", edited.apply(&text));
        far_reaching += usize::from(least > 1);
    }
    assert!(refused > 30 && far_reaching > 20, "{refused} {far_reaching}");
}

/// A score of relations that has a solution.
pub fn random_score(seed: u64) -> String {
    Piece::random(&mut Xoshiro256PlusPlus::seed_from_u64(seed), false).0.text(None)
}
