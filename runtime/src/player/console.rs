//! Keeps an error that repeats from flooding the host's console.

use std::collections::HashMap;

use crate::engine::ProblemKind;
use crate::program::SiteId;

/// Errors of one topic count as repeats of each other.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Topic {
    Problem(ProblemKind, SiteId),
    Input(usize),
    Rounded(usize),
    Message,
    File,
    Feedback,
    Flood,
}

/// So many different refusals of one topic are each printed: a patcher is trying things out.
const DIFFERENT_TEXTS: usize = 16;

#[derive(Default)]
pub struct Console {
    counts: HashMap<Topic, u64>,
    texts: HashMap<Topic, Vec<String>>,
    pub complaints: u64,
}

impl Console {
    fn count(&mut self, topic: Topic) -> u64 {
        let count = self.counts.entry(topic).or_default();
        *count += 1;
        *count
    }

    pub fn is_first(&mut self, topic: Topic) -> bool {
        self.count(topic) == 1
    }

    /// What to print, if anything: the 1st of a topic, the 10th, the 100th and so on.
    pub fn line(&mut self, topic: Topic, text: &str) -> Option<String> {
        let count = self.count(topic);
        self.complaints += 1;
        let texts = self.texts.entry(topic).or_default();
        let room = if matches!(topic, Topic::Problem(..)) { 1 } else { DIFFERENT_TEXTS };
        if texts.len() < room && !texts.iter().any(|earlier| earlier == text) {
            texts.push(text.to_owned());
            return Some(text.to_owned());
        }
        (10u64.pow(count.ilog10()) == count)
            .then(|| format!("{text} [{count} times so far; next reported at {count}0]"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_repeated_error_is_printed_at_each_power_of_ten_and_a_new_one_at_once() {
        let mut console = Console::default();
        let printed: Vec<_> = (1..=1000).filter(|_| console.line(Topic::File, "no such file").is_some()).collect();
        assert_eq!(printed, [1, 10, 100, 1000]);
        assert_eq!(console.line(Topic::File, "disk full").as_deref(), Some("disk full"));
        assert_eq!(console.complaints, 1001);
    }
}
