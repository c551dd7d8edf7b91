//! Which ports of a model carry notes, and their messages as notes.

use ntcc_runtime::program::{Scalar, Storage, Subject};
use ntcc_runtime::{Atom, Engine, Signature, Value};

use super::{Note, Numbering};

/// The velocity, where a model gives only pitches.
const PLAIN_VELOCITY: f64 = 90.0;

/// A note is cut to this, about twelve days.
const LONGEST_MILLISECONDS: f64 = 1e9;

/// The model has no port whose messages could be notes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "the model has no {kind} for notes. Declare `{kind} pitch : 0..127`, or `{kind} notes(0..127, int, 0..127)` for \
     pitch, duration and velocity"
)]
pub struct NoNotePort {
    /// "input" or "output".
    pub kind: &'static str,
}

/// A port, and how many arguments it has: a pitch; with a duration and a velocity; or with a voice first.
#[derive(Clone, Copy)]
pub struct NotePort {
    pub position: usize,
    pub arguments: usize,
}

fn note_arguments(signature: &Signature, is_event: bool) -> Option<usize> {
    let is_number = |scalar| matches!(scalar, Scalar::Int | Scalar::Real);
    match (signature.value, &signature.keys[..]) {
        (Some(value), []) if value.scalar == Scalar::Int && !signature.has_many() && is_event => Some(1),
        (None, keys @ ([_, _, _] | [_, _, _, _])) if keys.iter().all(|key| is_number(key.scalar)) => Some(keys.len()),
        _ => None,
    }
}

/// The first port that fits. One with a voice counts only if it is the first, or there is no other.
fn first_port(arguments: impl Iterator<Item = Option<usize>>, kind: &'static str) -> Result<NotePort, NoNotePort> {
    let ports: Vec<_> = arguments
        .enumerate()
        .filter_map(|(position, arguments)| Some(NotePort { position, arguments: arguments? }))
        .collect();
    let plain = ports.iter().find(|port| port.arguments < 4 || port.position == 0);
    plain.or(ports.first()).copied().ok_or(NoNotePort { kind })
}

impl NotePort {
    pub fn input(engine: &Engine) -> Result<Self, NoNotePort> {
        let program = engine.program();
        let is_event = |subject| matches!(subject, Subject::Variable(id) if program[id].storage == Storage::Global);
        let ports = program
            .inputs
            .iter()
            .enumerate()
            .map(|(input, port)| note_arguments(engine.input_signature(input), is_event(port.subject)));
        first_port(ports, "input")
    }

    pub fn output(engine: &Engine) -> Result<Self, NoNotePort> {
        let ports =
            (0..engine.program().outputs.len()).map(|output| note_arguments(engine.output_signature(output), true));
        first_port(ports, "output")
    }

    pub fn has_voices(self) -> bool {
        self.arguments == 4
    }

    /// A note as this port's arguments.
    pub fn message(self, voice: i64, note: &Note) -> Vec<Atom<'static>> {
        let all = [voice, note.pitch.into(), note.duration.round() as i64, note.velocity.into()].map(Atom::Int);
        all[usize::from(!self.has_voices())..][..self.arguments].to_vec()
    }
}

/// An output's message as a note, unless its pitch is none. A pitch alone lasts for `unit` ms.
pub fn note(values: &[Value], onset: f64, unit: f64, numbering: &Numbering) -> Option<Note> {
    let number = |position: usize| match values[position] {
        Value::Int(integer) => integer as f64,
        Value::Real(real) => real,
        Value::Name(_) => 0.0,
    };
    let (voice, pitch, duration, velocity) = match values.len() {
        1 => (1.0, number(0), unit, PLAIN_VELOCITY),
        3 => (1.0, number(0), number(1), number(2)),
        _ => (number(0), number(1), number(2), number(3)),
    };
    let (duration, velocity) = (duration.clamp(0.0, LONGEST_MILLISECONDS), velocity.round().clamp(1.0, 127.0) as u8);
    (0.0..=127.0).contains(&pitch).then(|| Note {
        onset,
        duration,
        pitch: pitch.round() as u8,
        velocity,
        channel: numbering.channel(voice),
    })
}
