//! What the page shows of a performance. `page.js` has the same shape as its types.

use std::sync::Arc;

use serde_json::{Value, json};

use crate::model::{Model, stem};
use crate::play::performance::Performance;

pub struct Sight {
    pub state: Value,
    pub model: Arc<Model>,
}

/// The most names in each list. A larger score still plays.
const MOST_SHOWN: usize = 500;

pub fn sight(Performance { engine, desk, clock, .. }: &Performance<'_>) -> Sight {
    let seconds = |units: u64| units as f64 * desk.tick / 1000.0;
    let waiting = engine.waiting_points().into_iter().take(MOST_SHOWN);
    let waiting =
        waiting.map(|point| json!({"name": point.name, "seconds": seconds(engine.now().saturating_sub(point.since))}));
    let devices = desk.outputs.routes.targets().iter().map(|it| json!({"name": it.name, "fails": it.fails()}));
    let troubles = desk
        .log
        .troubles()
        .map(|it| json!({"count": it.count, "text": it.text, "seconds": it.time.elapsed().as_secs()}));
    let (overruns, worst) = clock.overruns();
    let state = json!({
        "name": stem(&desk.arguments.model),
        "version": engine.program().fingerprint.to_string(),
        "isScore": desk.model.score.is_some(),
        "status": if engine.is_halted() { "halted" } else if engine.is_seeking() { "seeking" } else { "playing" },
        "unit": engine.now(),
        "seconds": seconds(engine.now()),
        "minute": ntcc_host::local_time().map(|time| time.minute),
        "playing": Vec::from_iter(engine.playing().into_iter().take(MOST_SHOWN)),
        "waiting": Vec::from_iter(waiting),
        "controls": ntcc_views::controls(engine),
        "devices": Vec::from_iter(devices),
        "troubles": Vec::from_iter(troubles),
        "overruns": overruns,
        "worstOverrun": worst,
    });
    Sight { state, model: desk.model.clone() }
}
