//! What the checker has found, in the model's own terms.

mod story;
mod summary;

use std::sync::Arc;
use std::time::Duration;

use ntcc_language::score::Score;
use ntcc_runtime::{Engine, Program, Settings, SetupError};
use ntcc_verify::{Checker, Counterexample, Survey, Verdict};

pub use story::trace;
pub use summary::{chances, limits, so_far};

/// What a score can be asked by name, besides its own properties.
pub const NEVER_STUCK: &str = "never_stuck";

/// The verdicts on a model's properties, and for a score, its survey.
pub struct Findings<'a> {
    verdicts: Vec<(String, Verdict<'a>)>,
    survey: Option<(&'a Score, Survey<'a>)>,
    /// The one property that was asked for.
    only: Option<&'a str>,
}

impl<'a> Findings<'a> {
    /// Runs the checker, which may take all the time that it was given. `only` is as in its options, and `score` is
    /// there if those have its objects. To get stuck is a failure only if `only` is [`NEVER_STUCK`].
    pub fn gather(checker: &mut Checker<'a>, score: Option<&'a Score>, only: Option<&'a str>) -> Self {
        let mut verdicts = checker.check();
        let survey = score.map(|score| (score, checker.survey()));
        if let Some((_, survey)) = survey.as_ref().filter(|_| only == Some(NEVER_STUCK)) {
            let otherwise = if survey.is_whole { Verdict::Holds } else { Verdict::Undecided };
            let verdict = survey.stuck.as_ref().map_or(otherwise, |stuck| Verdict::Fails(stuck.run.clone()));
            verdicts.push((NEVER_STUCK.to_owned(), verdict));
        }
        Self { verdicts, survey, only }
    }

    /// Each property, and what is known of it.
    pub fn verdicts(&self) -> &[(String, Verdict<'a>)] {
        &self.verdicts
    }

    /// Each property that fails, and a run that breaks it.
    pub fn failures(&self) -> impl Iterator<Item = (&str, &Counterexample<'a>)> {
        self.verdicts.iter().filter_map(|(name, verdict)| match verdict {
            Verdict::Fails(run) => Some((name.as_str(), run)),
            _ => None,
        })
    }

    /// Whether any property is undecided.
    pub fn is_undecided(&self) -> bool {
        self.verdicts.iter().any(|(_, verdict)| matches!(verdict, Verdict::Undecided))
    }

    /// A run in which the score gets stuck, unless that is among the failures.
    pub fn stuck(&self) -> Option<&Counterexample<'a>> {
        Some(&self.survey.as_ref()?.1.stuck.as_ref().filter(|_| self.only.is_none())?.run)
    }

    /// The run most worth replaying, and what it breaks: the property that was asked for, or else the first that fails.
    pub fn counterexample(&self) -> Option<(&str, &Counterexample<'a>)> {
        let asked = self.failures().find(|(name, _)| Some(*name) == self.only);
        asked.or(self.failures().next()).or(self.stuck().map(|run| (NEVER_STUCK, run)))
    }

    /// The verdicts, the story of each failure, and how far the checker looked in `time`. The stories are played on new
    /// engines, so `program` and `settings` must be those of the checker's.
    pub fn report(
        &self,
        checker: &mut Checker<'_>,
        program: &Arc<Program>,
        settings: Settings<'_>,
        time: Duration,
    ) -> Result<String, SetupError> {
        let tell = |run| Engine::new(program.clone(), settings).map(|engine| story::tell(run, engine));
        let mut text = String::new();
        for (name, verdict) in &self.verdicts {
            let word = match verdict {
                Verdict::Holds | Verdict::HoldsAlmostSurely => "holds",
                Verdict::Fails(_) => "fails",
                Verdict::Undecided => "undecided",
            };
            text += &format!("{name}: {word}\n");
        }
        for (name, _) in self.verdicts.iter().filter(|(_, verdict)| matches!(verdict, Verdict::HoldsAlmostSurely)) {
            text += &format!(
                "\n`{name}` is true with probability 1. Only choices that go one way for ever can break it.\n"
            );
        }
        for (name, run) in self.failures() {
            text += &format!("\n{}\n{}", story::heading(name, run, checker.options().fair), tell(run)?);
        }
        text.extend(self.survey.as_ref().map(|(score, survey)| summary::survey(survey, score, program)));
        text.extend(self.stuck().map(tell).transpose()?);
        text += &format!("\n{}\n", summary::coverage(&checker.coverage(), time));
        if self.is_undecided() || self.survey.as_ref().is_some_and(|(_, survey)| !survey.is_whole) {
            text += &limits(checker, program);
        }
        if checker.is_vacuous() {
            text += "Warning: no run satisfies the assumptions, so any property is true.\n";
        }
        Ok(text)
    }
}

#[cfg(test)]
mod tests {
    use ntcc_verify::Options;

    use super::*;

    #[test]
    fn a_failure_is_told_as_a_story_and_as_a_trace() {
        let model =
            "input go : bool  output lit : bool  main = whenever go do next tell(lit)  property dark = always not lit";
        let [(engine, _), (twin, _)] = [(); 2].map(|()| crate::compiled("m.ntcc", model));
        let options = Options {
            only: None,
            fair: false,
            time: Duration::from_secs(1),
            memory: 1 << 28,
            script: None,
            objects: None,
        };
        let mut checker = Checker::with_clock(&engine, twin, options, &|| Duration::ZERO, |_| {}).unwrap();
        let findings = Findings::gather(&mut checker, None, None);
        let report = findings.report(&mut checker, engine.program(), Settings::default(), Duration::ZERO).unwrap();
        assert!(report.starts_with("consistent: holds\ndark: fails\n"), "{report}");
        assert!(report.contains("\n  unit 0: gets go 1\n  unit 1: sends lit 1\n"), "{report}");
        let (name, run) = findings.counterexample().unwrap();
        assert!(trace(name, run, &engine).ends_with("\n0 go 1\n2 @end\n"));
    }
}
