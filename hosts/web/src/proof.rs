//! What `ntcc verify` does, on one thread.

use std::sync::Arc;
use std::time::Duration;

use ntcc_runtime::{Engine, Settings};
use ntcc_verify::{Checker, Clock, Coverage, Options, Verdict};
use ntcc_views::proof::{self, Findings, NEVER_STUCK};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::files::{self, Files, Typed};

/// A browser gives a module 4 GiB at most, and a phone far less.
const MEMORY: usize = 1 << 30;
const NOTE_INTERVAL: Duration = Duration::from_millis(200);

#[derive(Deserialize)]
pub struct Task {
    files: Files,
    arguments: Typed,
    fair: bool,
    seconds: u32,
}

fn findings(task: &Task, clock: Clock<'_>, note: impl Fn(String)) -> Result<Value, Box<dyn std::error::Error>> {
    let compilation = task.files.importer().compile();
    let (program, score) = (Arc::new(compilation.program.ok_or("the text has errors")?), compilation.score.as_ref());
    let settings = Settings { arguments: &files::arguments(&program, &task.arguments), ..Settings::default() };
    let (engine, start) = (Engine::new(program.clone(), settings)?, clock());
    let options = Options {
        only: None,
        fair: task.fair,
        time: Duration::from_secs(task.seconds.into()),
        memory: MEMORY,
        script: None,
        objects: score.map(|score| score.objects[1..].iter().map(|object| object.name.clone()).collect()),
    };
    let mut due = start;
    let progress = move |coverage: &Coverage| {
        if clock() >= due {
            due = clock() + NOTE_INTERVAL;
            note(proof::so_far(coverage));
        }
    };
    let mut checker = Checker::with_clock(&engine, Engine::new(program.clone(), settings)?, options, clock, progress)?;
    let findings = Findings::gather(&mut checker, score, None);
    let report = findings.report(&mut checker, &program, settings, clock() - start)?;
    let stuck = findings.stuck().map(|run| (NEVER_STUCK.to_owned(), Verdict::Fails(run.clone())));
    let verdicts = findings.verdicts().iter().chain(&stuck).map(|(name, verdict)| match verdict {
        Verdict::Holds | Verdict::HoldsAlmostSurely => json!({"name": name, "verdict": "holds"}),
        Verdict::Fails(run) => json!({"name": name, "verdict": "fails", "trace": proof::trace(name, run, &engine)}),
        Verdict::Undecided => json!({"name": name, "verdict": "undecided"}),
    });
    Ok(json!({"verdicts": Vec::from_iter(verdicts), "report": report}))
}

/// `note` is told now and then how far it has come.
pub fn prove(task: &Task, clock: Clock<'_>, note: impl Fn(String)) -> Value {
    findings(task, clock, note).unwrap_or_else(|error| json!({"verdicts": [], "report": error.to_string()}))
}
