//! The forms in which pieces are written: functions, lists, modules, time-outs, ordered ports and real time.

mod cookbook;
mod forms;
mod library;
mod modules;
mod ports;
mod time;

use crate::editing::edited;
use crate::support::Run;

/// What a model plays for a script, as [`Run::play`] has both. It must play the same if it is saved and edited before
/// each unit, with its inputs waiting; and on its kernel, if it has one.
#[track_caller]
fn played_with_problems(model: &str, script: &str) -> (String, Vec<String>) {
    let mut whole = Run::new(model);
    let (trace, mut broken, mut units) = (whole.play(script), Run::new(model), Vec::new());
    for (unit, messages) in script.split('|').enumerate() {
        messages.split(',').filter(|message| !message.trim().is_empty()).for_each(|message| broken.send(message));
        let losses;
        (broken, losses) = edited(&broken, &format!("const edit = {unit}\n{model}"));
        assert_eq!(losses, "", "before unit {unit} of\n{model}");
        units.push(broken.play(""));
    }
    assert_eq!(units.join(" | ").split_whitespace().collect::<Vec<_>>().join(" "), trace, "when edited:\n{model}");
    if let Ok(mut kernel) = crate::audio::kernels::on_kernel(&Run::new(model)) {
        assert_eq!((kernel.play(script), kernel.problems.len()), (trace.clone(), whole.problems.len()), "{model}");
    }
    (trace, whole.problems)
}

/// The same, for a model that has no conflict and no fault.
#[track_caller]
pub fn played(model: &str, script: &str) -> String {
    let (trace, problems) = played_with_problems(model, script);
    assert_eq!(problems, [""; 0], "{model}");
    trace
}

/// What an output of that type sends for an expression, after those declarations.
#[track_caller]
fn value(declarations: &str, ty: &str, expression: &str) -> String {
    let trace = played(&format!("{declarations}\noutput it : {ty}\nmain = tell(it = ({expression}))"), "");
    trace.strip_prefix("it").unwrap_or_else(|| panic!("{expression} has no value")).trim().to_owned()
}
