//! Guards that are long conjunctions, such as that of a join of thousands of arrows.
//!
//! What is entailed stays so for the rest of the unit. So all copies of a `when` with the same captures
//! ask each part only until it holds, and while one of them sleeps the others are only counted. Without
//! this, each of n arrivals would start a copy that asks n parts.

use super::{Machine, Phase, Task};
use crate::program::{Condition, NodeId, Program};
use crate::store::Outcome;
use crate::twins::{Twins, hash_of};

/// A shorter conjunction costs less to ask again than to look up.
pub const WIDE: usize = 64;

#[derive(Clone)]
struct Progress {
    /// The first copy.
    task: Task,
    /// How many of the first parts hold.
    entailed: usize,
    /// The copy that last went to sleep.
    sleeper: Option<u32>,
    /// The copies that go on when it does.
    followers: usize,
}

/// How far this unit's wide guards have come.
#[derive(Clone, Default)]
pub struct WideGuards {
    progress: Vec<Progress>,
    by_hash: Twins,
}

impl WideGuards {
    #[inline]
    pub fn clear(&mut self) {
        if !self.progress.is_empty() {
            self.progress.clear();
            self.by_hash.clear();
        }
    }
}

impl Machine {
    /// Starts `node`, which is `when parts do body`.
    #[inline(never)]
    pub(super) fn start_wide(&mut self, program: &Program, node: NodeId, parts: &[Condition], body: NodeId) -> Outcome {
        let words = self.capture(program, node);
        let id = self.progress_of(program, node, &words);
        if self.agenda.wide.progress[id].sleeper.is_some_and(|sleeper| self.agenda.is_asleep(sleeper)) {
            self.agenda.wide.progress[id].followers += 1;
            return Ok(());
        }
        for part in &parts[self.agenda.wide.progress[id].entailed..] {
            if !self.solver.holds(part, true)? {
                self.agenda.wide.progress[id].sleeper = self.sleep(program, node, Phase::Start);
                return Ok(());
            }
            self.agenda.wide.progress[id].entailed += 1;
        }
        for _ in 0..=std::mem::take(&mut self.agenda.wide.progress[id].followers) {
            self.store_mut().step()?;
            self.restore(program, node, &words);
            self.enter(program, body);
        }
        Ok(())
    }

    fn progress_of(&mut self, program: &Program, node: NodeId, words: &[crate::Word]) -> usize {
        let agenda = &mut self.agenda;
        let hash = hash_of(node, words);
        let is_same = |task: Task| task.node() == node && agenda.words_of(program, task) == words;
        let known = agenda.wide.by_hash.with_hash(hash).find(|&id| is_same(agenda.wide.progress[id as usize].task));
        known.map(|id| id as usize).unwrap_or_else(|| {
            let (id, task) = (agenda.wide.progress.len(), agenda.task(node, Phase::Start, words));
            agenda.wide.progress.push(Progress { task, entailed: 0, sleeper: None, followers: 0 });
            agenda.wide.by_hash.insert(hash, id as u32);
            id
        })
    }
}
