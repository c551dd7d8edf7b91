//! What the page offers for a model, before it plays.

use ntcc_formats::midi::{Keyboard, Voices};
use ntcc_runtime::{Engine, Program, Settings};
use serde_json::{Value, json};

use crate::files::{self, Typed};

/// Arguments that do not fit are refused when it is played, and give the defaults here.
pub fn panel(program: Program, arguments: &Typed) -> Option<Value> {
    let program = std::sync::Arc::new(program);
    let plain = Engine::new(program.clone(), Settings::default()).ok()?;
    let settings = Settings { arguments: &files::arguments(&program, arguments), ..Settings::default() };
    let own = (!arguments.is_empty()).then(|| Engine::new(program.clone(), settings).ok()).flatten();
    let engine = own.as_ref().unwrap_or(&plain);
    let parameters = program.parameters.iter().zip(plain.parameters()).map(|(&id, (field, default))| {
        json!({"name": program[id].name, "about": program[id].doc, "takes": field.describe(&program), "default": default.to_string()})
    });
    let signal_inputs = program.inputs.iter().filter(|input| input.signal).map(|input| &input.name);
    Some(json!({
        "about": program.about,
        "tick": program.tick,
        "hasSignals": program.has_signals(),
        "signalInputs": Vec::from_iter(signal_inputs),
        "hasKeyboard": Keyboard::if_meant(engine).is_some(),
        "hasNotes": !Voices::all_meant(engine, 1.0).is_empty(),
        "parameters": Vec::from_iter(parameters),
        "controls": ntcc_views::controls(engine),
    }))
}
