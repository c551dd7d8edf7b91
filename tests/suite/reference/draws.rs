//! Where the literal interpreter's choices come from: a seed, or a list, so that all can be tried in turn.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

#[derive(Clone)]
pub enum Draws {
    Random(Xoshiro256PlusPlus),
    /// For each draw of a unit so far: the option taken, and the last one. Further draws take their first.
    Listed {
        taken: Vec<(usize, usize)>,
        next: usize,
    },
}

impl Draws {
    pub fn seeded(seed: u64) -> Self {
        Self::Random(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    pub fn first_way() -> Self {
        Self::Listed { taken: Vec::new(), next: 0 }
    }

    /// The way through a unit that follows the one just taken.
    pub fn next_way(&self) -> Option<Self> {
        let Self::Listed { taken, .. } = self else { return None };
        let mut taken = taken[..=taken.iter().rposition(|(option, last)| option < last)?].to_vec();
        taken.last_mut()?.0 += 1;
        Some(Self::Listed { taken, next: 0 })
    }

    fn draw(&mut self, options: usize, at_random: impl FnOnce(&mut Xoshiro256PlusPlus) -> usize) -> usize {
        match self {
            _ if options == 1 => 0,
            Self::Random(random) => at_random(random),
            Self::Listed { taken, next } => {
                taken.extend((*next == taken.len()).then_some((0, options - 1)));
                *next += 1;
                taken[*next - 1].0
            }
        }
    }

    pub fn is_now(&mut self) -> bool {
        self.draw(2, |random| usize::from(!random.random_ratio(1, 8))) == 0
    }

    pub fn between(&mut self, first: i64, last: i64) -> i64 {
        first
            + self.draw((last - first + 1) as usize, |random| (random.random_range(first..=last) - first) as usize)
                as i64
    }

    pub fn weighted(&mut self, weights: &[i64]) -> usize {
        self.draw(weights.len(), |random| {
            let point = random.random::<f64>() * weights.iter().sum::<i64>() as f64;
            let mut tickets =
                (0..weights.len()).flat_map(|option| std::iter::repeat_n(option, weights[option] as usize));
            tickets.nth(point as usize).unwrap()
        })
    }
}
