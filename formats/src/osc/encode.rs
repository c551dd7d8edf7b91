//! From a unit's messages to datagrams. They have only the types that every receiver knows: `i`, `f` and `s`.

use ntcc_runtime::{Atom, Engine, ProblemKind, Report, Value};
use rosc::{OscMessage, OscPacket, OscType};

fn datagram<'a>(name: &str, atoms: impl IntoIterator<Item = Atom<'a>>) -> Option<Vec<u8>> {
    let argument = |atom| match atom {
        Atom::Int(integer) => integer.try_into().map_or(OscType::Float(integer as f32), OscType::Int),
        Atom::Real(real) => OscType::Float((real as f32).clamp(f32::MIN, f32::MAX)),
        Atom::Symbol(text) => OscType::String(text.to_owned()),
    };
    let addr = format!("/{}", name.strip_prefix('/').unwrap_or(name));
    let message = OscMessage { addr, args: atoms.into_iter().map(argument).collect() };
    rosc::encoder::encode(&OscPacket::Message(message)).ok()
}

/// A datagram for each message of a unit, then `/conflict TICK` or `/fault TICK` for each of its problems. A cue goes to
/// its own address.
pub fn encode(engine: &Engine, report: &Report) -> impl Iterator<Item = Vec<u8>> {
    let messages = report.messages().filter_map(|(output, values)| {
        let (name, values) = match values {
            [Value::Name(address), rest @ ..] if engine.program().cue_output() == Some(output) => {
                (engine.name(*address), rest)
            }
            _ => (engine.program().outputs[output].name.as_str(), values),
        };
        datagram(name, values.iter().map(|&value| engine.atom(value)))
    });
    messages.chain(report.problems.iter().filter_map(|problem| {
        let word = if problem.kind == ProblemKind::Conflict { "conflict" } else { "fault" };
        datagram(word, [Atom::Int(problem.tick as i64)])
    }))
}

/// Whether a value is an integer past 32 bits, which goes as a float.
pub fn is_rounded(value: &Value) -> bool {
    matches!(*value, Value::Int(integer) if i32::try_from(integer).is_err())
}
