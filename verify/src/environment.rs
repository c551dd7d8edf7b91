//! All that may arrive before one unit.
//!
//! A queue tells one value per unit, and a held input may be set anew in each. So one message per port, or per
//! element or fact of one, covers every environment. Lists and ordered inputs have no such bound.

use std::collections::BTreeSet;

use ntcc_runtime::program::{Expr, Formula, Piece, Scalar, Subject};
use ntcc_runtime::word::{from_real, to_real};
use ntcc_runtime::{Atom, Engine, Field, Word};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

/// Past these, only some are tried: values of one dial; dials of one port; ways to set all dials.
const MAX_VALUES: usize = 1 << 16;
const MAX_DIALS: usize = 256;
const MAX_MOVES: usize = 1 << 20;

/// How many ways are tried in each state, when not all can be.
const SAMPLED_MOVES: usize = 64;

/// The longest list that is tried, and the most messages at an ordered input before one unit.
const LONGEST_TRIED: usize = 4;

/// An input, and its arguments.
pub type Message<'a> = (usize, Vec<Atom<'a>>);

/// One thing that the environment decides.
struct Dial<'a> {
    input: usize,
    is_held: bool,
    /// The first is how it stands if nothing comes.
    positions: Vec<Option<Vec<Atom<'a>>>>,
}

#[derive(Default)]
pub struct Environment<'a> {
    dials: Vec<Dial<'a>>,
    /// The positions of the dials in each move, unless all moves are tried.
    sampled: Vec<Vec<usize>>,
    pub moves: usize,
    /// The inputs of which not every value is tried.
    pub too_wide: BTreeSet<usize>,
    /// In place of the dials: what arrives before each unit.
    pub script: Option<Vec<Vec<Message<'a>>>>,
}

/// Some or all of the ways to take one item of each list, and whether they are all.
fn combinations<'a>(
    lists: &[Vec<Atom<'a>>],
    most: usize,
    random: &mut Xoshiro256PlusPlus,
) -> (Vec<Vec<Atom<'a>>>, bool) {
    let count = lists.iter().fold(1, |count: usize, list| count.saturating_mul(list.len()));
    let one = |mut rest: usize| {
        let item = |list: &Vec<Atom<'a>>| {
            let position = if count > most { random.random_range(0..list.len()) } else { rest % list.len() };
            rest /= list.len();
            list[position]
        };
        lists.iter().map(item).collect()
    };
    ((0..count.min(most)).map(one).collect(), count <= most)
}

/// The values to try for one argument, and whether they are all. Otherwise they lie around the model's own numbers.
fn values<'a>(engine: &'a Engine, Field { scalar, range: (low, high) }: Field) -> (Vec<Atom<'a>>, bool) {
    let program = engine.program();
    let mut literals = BTreeSet::from([0, 1]);
    let mut note = |piece: Piece<'_>| match piece {
        Piece::Expr(Expr::Literal(word)) => drop(literals.insert(*word)),
        Piece::Expr(Expr::List(list)) if list.depth == 1 => literals.extend(list.words.iter().take(16)),
        Piece::Expr(Expr::Constant(id)) => drop(literals.insert(engine.constant(*id))),
        _ => {}
    };
    program.nodes.iter().flat_map(|node| node.process.pieces()).for_each(|piece| piece.walk(&mut note));
    // Words do not say their type, but no real in use is as small as an integer.
    let is_real = |word: &Word| word.unsigned_abs() > 1 << 60;
    let within = |words: BTreeSet<Word>| words.into_iter().filter(|word| (low..=high).contains(word));
    match scalar {
        Scalar::Symbol => {
            (program.symbols.iter().map(String::as_str).chain(["other"]).map(Atom::Symbol).collect(), false)
        }
        Scalar::Enum(id) => {
            (program[id].values[low as usize..=high as usize].iter().map(|name| Atom::Symbol(name)).collect(), true)
        }
        Scalar::Real => {
            let near = literals.into_iter().map(|word| if is_real(&word) { to_real(word) } else { word as f64 });
            let reals =
                near.flat_map(|real| [real, real * 1.01, real * 0.99, -real]).chain([to_real(low), to_real(high), 0.5]);
            (
                within(reals.filter(|real| real.is_finite()).map(from_real).collect())
                    .map(|word| Atom::Real(to_real(word)))
                    .collect(),
                low == high,
            )
        }
        _ if high.abs_diff(low) < MAX_VALUES as u64 => ((low..=high).map(Atom::Int).collect(), true),
        _ => {
            let near = literals.into_iter().filter(|word| !is_real(word)).flat_map(|word| [word - 1, word, word + 1]);
            let ends = [low, high].into_iter().filter(|&end| end != Word::MIN && end != Word::MAX);
            (within(near.chain(ends).collect()).map(Atom::Int).collect(), false)
        }
    }
}

impl<'a> Environment<'a> {
    pub fn scripted(script: Vec<Vec<Message<'a>>>) -> Self {
        Self { moves: 1, script: Some(script), ..Self::default() }
    }

    /// `engine` has not been sent anything.
    pub fn new(engine: &'a Engine) -> Self {
        let (program, mut environment, mut random) =
            (engine.program(), Self::default(), Xoshiro256PlusPlus::seed_from_u64(0));
        let is_silent = |subject| {
            program
                .properties
                .iter()
                .any(|property| matches!(&property.formula, Formula::Silent(inputs) if inputs.contains(&subject)))
        };
        for input in (0..program.inputs.len()).filter(|&input| !is_silent(program.inputs[input].subject)) {
            if !environment.add_dials(engine, input, &mut random) {
                environment.too_wide.insert(input);
            }
        }
        let count = |dials: &mut dyn Iterator<Item = &Dial<'_>>| {
            dials.map(|dial| (dial.positions.len() as f64).log2()).sum::<f64>()
        };
        environment.moves =
            environment.dials.iter().fold(1, |moves: usize, dial| moves.saturating_mul(dial.positions.len()));
        if environment.moves > if environment.too_wide.is_empty() { MAX_MOVES } else { SAMPLED_MOVES } {
            let bits = |input: &usize| count(&mut environment.dials.iter().filter(|dial| dial.input == *input)) as u64;
            let widest = (0..program.inputs.len()).max_by_key(bits).filter(|_| environment.too_wide.is_empty());
            environment.too_wide.extend(widest);
            for moves in 0..SAMPLED_MOVES {
                let mut positions = Vec::new();
                environment.turn(&mut positions, moves as f64 / SAMPLED_MOVES as f64, &mut random);
                environment.sampled.push(positions);
            }
            environment.moves = SAMPLED_MOVES;
        }
        environment
    }

    /// Returns whether they cover all that the input takes.
    fn add_dials(&mut self, engine: &'a Engine, input: usize, random: &mut Xoshiro256PlusPlus) -> bool {
        let (port, signature, mut is_whole) = (&engine.program().inputs[input], engine.input_signature(input), true);
        let mut covered = |(list, whole): (Vec<_>, bool)| {
            is_whole &= whole;
            list
        };
        let keys: Vec<_> = signature.keys.iter().map(|&key| covered(values(engine, key))).collect();
        let members = signature.value.map_or(Vec::new(), |field| covered(values(engine, field)));
        let is_ordered = matches!(port.subject, Subject::Relation(id) if engine.program()[id].ordered);
        let takes_turns = port.queued || is_ordered;
        let (keys, has_all_keys) = combinations(&keys, if takes_turns { MAX_VALUES } else { MAX_DIALS }, random);
        let (contents, has_all_contents) = match port.subject {
            Subject::Relation(_) => (vec![Vec::new()], true),
            // There is no end to the lists, so a few of each short length stand for them.
            _ if signature.list => {
                let lists =
                    (0..=LONGEST_TRIED).flat_map(|length| combinations(&vec![members.clone(); length], 64, random).0);
                (lists.collect(), false)
            }
            _ if signature.set => {
                let (picks, is_whole) = combinations(
                    &vec![vec![Atom::Int(0), Atom::Int(1)]; members.len().min(64)],
                    MAX_VALUES / 16,
                    random,
                );
                let subset = |pick: Vec<_>| {
                    members
                        .iter()
                        .zip(pick)
                        .filter(|(_, pick)| *pick == Atom::Int(1))
                        .map(|(&member, _)| member)
                        .collect()
                };
                (picks.into_iter().map(subset).collect(), is_whole)
            }
            _ => (members.into_iter().map(|member| vec![member]).collect(), true),
        };
        let first = engine.held_values(input);
        if takes_turns {
            let positions: Vec<_> = [None].into_iter().chain(keys.into_iter().map(Some)).collect();
            for _ in 0..if is_ordered { LONGEST_TRIED } else { 1 } {
                self.dials.push(Dial { input, is_held: false, positions: positions.clone() });
            }
            return is_whole && has_all_keys && !is_ordered;
        }
        let stride = (keys.len() * contents.len()).div_ceil(4 * MAX_VALUES).max(1);
        for key in keys {
            let others = contents.iter().step_by(stride).filter(|&content| Some(content) != first.as_ref()).map(Some);
            let positions =
                [first.as_ref()].into_iter().chain(others).map(|content| Some([&key[..], content?].concat())).collect();
            self.dials.push(Dial { input, is_held: first.is_some(), positions });
        }
        is_whole && has_all_keys && has_all_contents && stride == 1
    }

    /// Turns each dial at random, with that chance. Otherwise a held one stays, and an event does not come.
    pub fn turn(&self, positions: &mut Vec<usize>, chance: f64, random: &mut Xoshiro256PlusPlus) {
        positions.resize(self.dials.len(), 0);
        // Where there are hundreds, a few at a time get further than most at once.
        let chance = chance * (8.0 / self.dials.len() as f64).min(1.0);
        for (position, dial) in positions.iter_mut().zip(&self.dials) {
            let kept = if dial.is_held { *position } else { 0 };
            *position = if random.random_bool(chance) { random.random_range(0..dial.positions.len()) } else { kept };
        }
    }

    /// What arrives before unit `time`, with the dials so.
    pub fn messages_at(&self, time: usize, positions: &[usize]) -> Vec<Message<'a>> {
        let turned = self
            .dials
            .iter()
            .zip(positions)
            .filter_map(|(dial, &position)| Some((dial.input, dial.positions[position].clone()?)));
        turned.chain(self.script.iter().filter_map(|script| script.get(time)).flatten().cloned()).collect()
    }

    pub fn messages(&self, time: usize, number: usize) -> Vec<Message<'a>> {
        let digit = |rest: &mut usize, dial: &Dial<'_>| {
            Some(std::mem::replace(rest, *rest / dial.positions.len()) % dial.positions.len())
        };
        self.messages_at(
            time,
            &self.sampled.get(number).cloned().unwrap_or_else(|| self.dials.iter().scan(number, digit).collect()),
        )
    }

    /// Every message that can arrive; those of a script in their order.
    pub fn all_messages(&self) -> impl Iterator<Item = (usize, &[Atom<'a>])> {
        let turned =
            self.dials.iter().flat_map(|dial| dial.positions.iter().flatten().map(|atoms| (dial.input, &atoms[..])));
        turned.chain(self.script.iter().flatten().flatten().map(|(input, atoms)| (*input, &atoms[..])))
    }

    /// A state tells the time only as long as a script does.
    pub fn time_after(&self, time: usize) -> usize {
        (time + 1).min(self.script.as_ref().map_or(0, Vec::len))
    }
}
