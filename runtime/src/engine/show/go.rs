//! The operator's button. It tells a waiting point what its time-out would, so a score needs no process for it.

use crate::Word;
use crate::engine::Engine;
use crate::program::timeline::{Activity, Timeline};
use crate::program::{NodeId, Program, SiteId, VariableId};
use crate::store::Var;

/// Why `go` fires nothing.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum GoError {
    #[error("`go` is for scores: a model has no points")]
    NoScore,
    #[error("the score has no interactive point `{0}`")]
    NoSuchPoint(String),
    #[error("`go`: no point is waiting")]
    NoneWaits,
    #[error("`go`: the window of `{0}` is not open")]
    Closed(String),
}

/// Whether a word names a point. An object's name stands for both of its own.
fn names(word: &str, point: &str) -> bool {
    word == point || point.split_once('.').is_some_and(|(object, _)| object == word)
}

/// The array of marks of an object's instance, if the process has it.
fn marks(program: &Program, timeline: &Timeline, object: usize, node: NodeId, words: &[Word]) -> Option<Var> {
    let name = &timeline.objects[object].marks;
    if object == 0 {
        return program.variables.iter().position(|it| it.name == *name).map(|id| Var::global(VariableId(id as u32)));
    }
    let position = program[node].plan.captures.iter().position(|&slot| program[slot].name == *name)?;
    Some(Var::from_word(words[position]))
}

impl Engine {
    /// Whether [`Engine::go`] could ever take that word.
    pub fn check_go(&self, word: Option<&str>) -> Result<(), GoError> {
        let timeline = self.program.timeline.as_ref().ok_or(GoError::NoScore)?;
        let is_named = |word: &&str| timeline.interactive_points().any(|id| names(word, &timeline.points[id].name));
        word.filter(|word| !is_named(word)).map_or(Ok(()), |word| Err(GoError::NoSuchPoint(word.to_owned())))
    }

    /// Fires a point in the coming unit, whatever its condition: the one that is named, or else the one that has waited
    /// longest. Returns its name.
    pub fn go(&mut self, word: Option<&str>) -> Result<String, GoError> {
        self.check_go(word)?;
        let waiting = if self.is_seeking() { Vec::new() } else { self.waiting_points() };
        let found = waiting.iter().find(|point| word.is_none_or(|word| names(word, point.name)));
        let refusal = || word.map_or(GoError::NoneWaits, |word| GoError::Closed(word.to_owned()));
        let name = found.ok_or_else(refusal)?.name.to_owned();
        self.call(&name);
        Ok(name)
    }

    pub(super) fn call(&mut self, name: &str) {
        let points = self.program.timeline.iter().flat_map(|timeline| &timeline.points);
        self.show.called.extend(points.into_iter().position(|point| point.name == name));
    }

    /// For each instance in which a point that was called waits: its array of marks, and the mark that makes it due.
    fn marks_to_tell(&self, timeline: &Timeline) -> Vec<(SiteId, Var, Word)> {
        let (program, called, mut all) = (&*self.program, &self.show.called, Vec::new());
        self.machine.for_each_waiting(program, |node, words, delay, _| {
            let mark = |activity| match (activity, timeline.entrance_reached(activity, delay)) {
                (Activity::Awaits { object, group }, _) => {
                    let group = &timeline.objects[object].groups[group];
                    Some((object, group.due.filter(|_| group.events.iter().any(|point| called.contains(point)))?))
                }
                (_, reached) => {
                    let (point, is_lap) = reached.filter(|(point, _)| called.contains(point))?;
                    let (point, side) = (&timeline.points[point], usize::from(is_lap));
                    Some((point.scopes[side], point.due[side]?))
                }
            };
            if let Some((object, index)) = timeline.activity_of(program, node).and_then(mark) {
                all.extend(marks(program, timeline, object, node, words).map(|root| (program[node].site, root, index)));
            }
        });
        all
    }

    /// As [`Machine::begin_unit`](crate::machine::Machine::begin_unit), for a unit that has been sent `go`.
    #[cold]
    pub(in crate::engine) fn begin_called_unit(&mut self) {
        let marks = self.program.timeline.as_ref().map_or(Vec::new(), |timeline| self.marks_to_tell(timeline));
        self.show.called.clear();
        self.machine.begin_unit(&self.program);
        for (site, root, index) in marks {
            let mark = self.machine.store_for_ports().element(root, [index]);
            self.machine.receive_value(site, mark, 1);
        }
    }
}
