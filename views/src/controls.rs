//! A control for each input, and for each element of a short array.

use ntcc_formats::trace::Word;
use ntcc_runtime::program::Scalar;
use ntcc_runtime::word::to_real;
use ntcc_runtime::{Atom, Engine, Field};
use serde_json::{Value, json};

/// An array with more has one control, into which the index is typed too. So have all after so many controls.
const MOST_ELEMENTS: u64 = 64;
const MOST_CONTROLS: usize = 256;

/// How a value of that type is set, and between which ends or among which names.
fn form(engine: &Engine, field: Option<Field>, is_held: bool) -> (&'static str, Value) {
    let Some(field @ Field { scalar, range: (low, high) }) = field else { return ("text", json!([])) };
    match scalar {
        Scalar::Bool => (if is_held { "switch" } else { "button" }, json!([])),
        Scalar::Enum(id) => ("choice", json!(engine.program()[id].values[low as usize..=high as usize])),
        Scalar::Int if field.is_bounded() && is_held => ("whole", json!([low, high])),
        Scalar::Real if field.is_bounded() && is_held => ("real", json!([to_real(low), to_real(high)])),
        _ => ("text", json!([])),
    }
}

fn spelled(atoms: &[Atom<'_>]) -> String {
    atoms.iter().map(|&atom| Word(atom).to_string()).collect::<Vec<_>>().join(" ")
}

/// What a page needs to show each control, and the message that it sends.
pub fn controls(engine: &Engine) -> Vec<Value> {
    let (program, mut all) = (engine.program(), Vec::new());
    for (position, input) in program.inputs.iter().enumerate() {
        let (signature, has_room) = (engine.input_signature(position), all.len() < MOST_CONTROLS);
        let is_held = program.is_held(position);
        let mut add = |message: String, (form, range): (&str, Value), value: Option<Vec<Atom<'_>>>| {
            all.push(json!({
                "message": message,
                "about": input.doc,
                "takes": signature.describe(program, input.subject),
                "form": form,
                "range": range,
                "value": value.as_deref().map(|atoms| spelled(&atoms[..atoms.len().min(MOST_CONTROLS)])),
                "followsClock": input.clock.map(|_| engine.follows_clock(position)),
            }))
        };
        match (&signature.keys[..], signature.value.filter(|_| !signature.has_many())) {
            ([], None) if signature.value.is_none() => add(input.name.clone(), ("button", json!([])), None),
            ([], field) => add(input.name.clone(), form(engine, field, is_held), engine.held_values(position)),
            (&[Field { scalar, range: (low, high) }], field @ Some(_))
                if high.abs_diff(low) < MOST_ELEMENTS && has_room =>
            {
                for index in low..=high {
                    let name = match scalar {
                        Scalar::Enum(id) => Atom::Symbol(&program[id].values[index as usize]),
                        _ => Atom::Int(index),
                    };
                    let value = engine.held_element(position, index).map(|value| vec![value]);
                    add(format!("{} {name}", input.name), form(engine, field, is_held), value);
                }
            }
            _ => add(input.name.clone(), form(engine, None, is_held), None),
        }
    }
    all
}
