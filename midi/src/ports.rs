//! Which ports of a model carry notes, and their messages as notes.

use ntcc_runtime::program::{Program, Scalar, Storage, Subject};
use ntcc_runtime::{Atom, Engine, Field, Signature, Value};

use super::{Note, Numbering};

/// The velocity, where a model gives only pitches.
const PLAIN_VELOCITY: f64 = 90.0;

/// A note is cut to this, about twelve days.
const LONGEST_MILLISECONDS: f64 = 1e9;

/// The model has no port whose messages could be notes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "the model has no {kind} for notes. Declare `{kind} pitch : 0..127`; `{kind} notes(0..127, int, 0..127)` for \
     pitch, duration and velocity; or `{kind} ordered key(int, 0..127, 0..127)` for note-ons and note-offs"
)]
pub struct NoNotePort {
    /// "input" or "output".
    pub kind: &'static str,
}

/// What a port's messages hold.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Pitch,
    /// A pitch, a duration and a velocity; with a voice first, if it has those.
    Note {
        has_voices: bool,
    },
    /// A pitch, and a velocity that is 0 for a note-off; with a channel last, if it has those.
    Stroke {
        has_voices: bool,
    },
}

#[derive(Clone, Copy)]
pub struct NotePort {
    pub position: usize,
    pub form: Form,
}

/// A note-on, or with a velocity of 0 a note-off.
#[derive(Clone, Copy)]
pub struct Stroke {
    pub pitch: u8,
    pub velocity: u8,
    pub channel: u16,
}

fn form(program: &Program, subject: Subject, signature: &Signature) -> Option<Form> {
    let are_numbers = signature.keys.iter().all(|key| matches!(key.scalar, Scalar::Int | Scalar::Real));
    match (subject, signature.keys.len()) {
        (Subject::Variable(id), _) => {
            let is_pitch = signature.single()?.scalar == Scalar::Int && program[id].storage == Storage::Global;
            is_pitch.then_some(Form::Pitch)
        }
        _ if !are_numbers => None,
        (Subject::Relation(id), count @ (2 | 3)) if program[id].ordered => {
            Some(Form::Stroke { has_voices: count == 3 })
        }
        (_, count @ (3 | 4)) => Some(Form::Note { has_voices: count == 4 }),
        _ => None,
    }
}

/// The first port for strokes, or else the first that fits. One with a voice first counts only if it is the first, or
/// there is no other.
fn first_port(forms: impl Iterator<Item = Option<Form>>, kind: &'static str) -> Result<NotePort, NoNotePort> {
    let ports = forms.enumerate().filter_map(|(position, form)| Some(NotePort { position, form: form? }));
    let rank = |port: &NotePort| match port.form {
        Form::Stroke { .. } => 0,
        Form::Note { has_voices: true } if port.position > 0 => 2,
        _ => 1,
    };
    ports.min_by_key(rank).ok_or(NoNotePort { kind })
}

/// Whether the input that would get notes is declared as one of MIDI's pitches, and does not only happen to fit.
pub fn has_pitch_input(engine: &Engine) -> bool {
    NotePort::input(engine).is_ok_and(|port| {
        let signature = engine.input_signature(port.position);
        let pitch = signature.keys.get(usize::from(port.voice() == Some(0))).or(signature.value.as_ref());
        pitch.is_some_and(|field| field.range == (0, 127))
    })
}

/// Whether a port that fits notes is meant for them, to judge by its name and its range.
fn is_meant_for_notes(name: &str, signature: &Signature) -> bool {
    let has_pitches = |field: &Field| field.range.0 >= 0 && (60..=127).contains(&field.range.1);
    let name = name.to_lowercase();
    signature.keys.iter().take(2).chain(&signature.value).any(has_pitches)
        || ["pitch", "note", "key"].iter().any(|word| name.contains(word))
}

impl NotePort {
    /// The note input, if a musician would expect a keyboard to play it.
    pub fn playable(engine: &Engine) -> Option<Self> {
        Self::input(engine).ok().filter(|port| {
            is_meant_for_notes(&engine.program().inputs[port.position].name, engine.input_signature(port.position))
        })
    }

    /// The outputs that a musician would expect to hear: the first for notes, and if that has a pitch alone, all such.
    pub fn audible(engine: &Engine) -> Vec<Self> {
        let (program, signature) = (engine.program(), |output| engine.output_signature(output));
        let ports = program.outputs.iter().enumerate().map(|(output, port)| {
            form(program, port.subject, signature(output)).filter(|_| is_meant_for_notes(&port.name, signature(output)))
        });
        match first_port(ports.clone(), "output") {
            Ok(Self { form: form @ Form::Pitch, .. }) => {
                ports.enumerate().filter(|it| it.1 == Some(form)).map(|(position, _)| Self { position, form }).collect()
            }
            first => first.into_iter().collect(),
        }
    }

    pub fn input(engine: &Engine) -> Result<Self, NoNotePort> {
        let ports = engine.program().inputs.iter().enumerate();
        first_port(
            ports.map(|(input, port)| form(engine.program(), port.subject, engine.input_signature(input))),
            "input",
        )
    }

    pub fn output(engine: &Engine) -> Result<Self, NoNotePort> {
        let ports = engine.program().outputs.iter().enumerate();
        first_port(
            ports.map(|(output, port)| form(engine.program(), port.subject, engine.output_signature(output))),
            "output",
        )
    }

    /// The position of the voice among the arguments.
    pub fn voice(self) -> Option<usize> {
        match self.form {
            Form::Note { has_voices: true } => Some(0),
            Form::Stroke { has_voices: true } => Some(2),
            _ => None,
        }
    }

    pub fn has_voices(self) -> bool {
        self.voice().is_some()
    }

    pub fn has_strokes(self) -> bool {
        matches!(self.form, Form::Stroke { .. })
    }

    /// A note as this port's arguments.
    pub fn message(self, voice: i64, note: &Note) -> Vec<Atom<'static>> {
        let (pitch, duration, velocity) = (note.pitch.into(), note.duration.round() as i64, note.velocity.into());
        let words: &[i64] = match self.form {
            Form::Pitch => &[pitch],
            Form::Note { has_voices: false } => &[pitch, duration, velocity],
            Form::Note { has_voices: true } => &[voice, pitch, duration, velocity],
            Form::Stroke { has_voices: false } => &[pitch, velocity],
            Form::Stroke { has_voices: true } => &[pitch, velocity, voice],
        };
        words.iter().copied().map(Atom::Int).collect()
    }
}

fn number(value: Value) -> f64 {
    match value {
        Value::Int(integer) => integer as f64,
        Value::Real(real) => real,
        Value::Name(_) => 0.0,
    }
}

fn key(pitch: f64) -> Option<u8> {
    (0.0..=127.0).contains(&pitch).then(|| pitch.round() as u8)
}

/// An ordered output's message, unless its pitch is none. A channel in it means what it does to Pd's `[noteout]`.
pub fn stroke(values: &[Value], numbering: &Numbering) -> Option<Stroke> {
    Some(Stroke {
        pitch: key(number(values[0]))?,
        velocity: number(values[1]).ceil().clamp(0.0, 127.0) as u8,
        channel: values
            .get(2)
            .map_or(numbering.channel(1.0), |&channel| Numbering::Direct.channel(number(channel).max(1.0))),
    })
}

/// An output's message as a note, unless its pitch is none. A pitch alone lasts for `unit` ms.
pub fn note(values: &[Value], onset: f64, unit: f64, numbering: &Numbering) -> Option<Note> {
    let number = |position: usize| number(values[position]);
    let (voice, pitch, duration, velocity) = match values.len() {
        1 => (1.0, number(0), unit, PLAIN_VELOCITY),
        3 => (1.0, number(0), number(1), number(2)),
        _ => (number(0), number(1), number(2), number(3)),
    };
    let (duration, velocity) = (duration.clamp(0.0, LONGEST_MILLISECONDS), velocity.round().clamp(1.0, 127.0) as u8);
    Some(Note { onset, duration, pitch: key(pitch)?, velocity, channel: numbering.channel(voice) })
}
