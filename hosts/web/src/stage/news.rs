//! What has happened since the page was last told.

use std::cell::Cell;

use ntcc_formats::trace::{self, Word};
use ntcc_runtime::program::timeline::Timeline;
use ntcc_runtime::program::{NodeId, Process};
use ntcc_runtime::{Atom, Engine, OwnedAtom, Report, Signature};
use serde::Serialize;
use serde_json::{Value, json};

use super::synth::Synth;

/// Of each kind, in one piece of news. Further messages are only counted.
const MOST_MESSAGES: usize = 20_000;
const MOST_COMPLAINTS: usize = 20;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
enum Manner {
    /// A value that stays until the next.
    Held,
    Event,
    Start,
    Stop,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Message {
    unit: u64,
    is_input: bool,
    /// As a trace has it.
    line: String,
    /// A port, an element of one, a cue's address, or an object. Empty if it is drawn in none.
    lane: String,
    manner: Manner,
    /// What it says there.
    text: String,
    number: Option<f64>,
}

pub struct Status {
    pub is_running: bool,
    pub is_scripted: bool,
    pub first_unit: u64,
}

#[derive(Default)]
pub struct News {
    /// Whether the page should be told at once.
    pub is_urgent: bool,
    /// Whether all that the page has been told before belongs to another run.
    is_fresh: bool,
    messages: Vec<Message>,
    left_out: usize,
    /// Each MIDI message, with its unit.
    notes: Vec<(u64, [u8; 3])>,
    /// For each block: its first unit, and its least and greatest sample.
    waves: Vec<(u64, f32, f32)>,
    complaints: Vec<String>,
}

fn spelled(atoms: &[Atom<'_>]) -> String {
    atoms.iter().map(|&atom| Word(atom).to_string()).collect::<Vec<_>>().join(" ")
}

fn message(unit: u64, port: &str, signature: &Signature, atoms: &[Atom<'_>], is_held: bool) -> Message {
    let (keys, values) =
        atoms.split_at(if signature.value.is_some() { signature.keys.len().min(atoms.len()) } else { 0 });
    let with = |atoms: &[Atom<'_>]| format!("{port}{}{}", if atoms.is_empty() { "" } else { " " }, spelled(atoms));
    let number = match *values {
        [Atom::Int(integer)] => Some(integer as f64),
        [Atom::Real(real)] => Some(real),
        _ => None,
    };
    let manner = if is_held { Manner::Held } else { Manner::Event };
    Message {
        unit,
        is_input: false,
        line: format!("{unit} {}", with(atoms)),
        lane: with(keys),
        manner,
        text: spelled(values),
        number,
    }
}

/// The first bytes of the processes of the model's own file that have acted and that wait; and a score's objects that play
/// and points that wait.
pub fn lights(engine: &mut Engine) -> Value {
    let (mut acted, program) = (engine.take_acted(), engine.program());
    // These have the place of a process inside them, which may not have acted.
    acted.retain(|&node| match &program[node].process {
        Process::Parallel(parts) => parts.is_empty(),
        Process::Always(body) => program[program[*body].site] != program[program[node].site],
        other => !matches!(other, Process::Choice(_)),
    });
    let places = |nodes: Vec<NodeId>| {
        let sites = nodes.into_iter().map(|node| program[program[node].site]);
        Vec::from_iter(sites.filter(|site| site.file == 0).map(|site| site.start))
    };
    json!({
        "acted": places(acted),
        "pending": places(engine.pending_processes()),
        "playing": engine.playing(),
        "waiting": Vec::from_iter(engine.waiting_points().iter().map(|point| point.name)),
    })
}

impl News {
    fn add(&mut self, make: impl FnOnce() -> Message) {
        if self.messages.len() < MOST_MESSAGES { self.messages.push(make()) } else { self.left_out += 1 }
    }

    /// Forgets a run that is over, all but the ends of its notes.
    pub fn begin_again(&mut self) {
        *self = Self { is_fresh: true, notes: std::mem::take(&mut self.notes), ..Self::default() };
    }

    pub fn complain(&mut self, text: String) {
        self.complaints.extend((self.complaints.len() < MOST_COMPLAINTS).then_some(text));
    }

    pub fn input(&mut self, engine: &Engine, input: usize, atoms: &[OwnedAtom]) {
        let (unit, name) = (engine.now(), &engine.program().inputs[input].name);
        let plain: Vec<_> = atoms.iter().map(OwnedAtom::atom).collect();
        let shown = || message(unit, name, engine.input_signature(input), &plain, engine.program().is_held(input));
        self.add(|| Message { is_input: true, line: trace::input_line(unit, name, atoms), ..shown() });
    }

    pub fn go(&mut self, unit: u64, point: &str) {
        let (line, lane, text) = (format!("{unit} @go {point}"), "go".to_owned(), point.to_owned());
        self.add(|| Message { unit, is_input: true, line, lane, manner: Manner::Event, text, number: None });
    }

    pub fn outputs(&mut self, engine: &Engine, report: &Report) {
        let program = engine.program();
        for (output, values) in report.messages() {
            self.add(|| {
                let (port, atoms) =
                    (&program.outputs[output], Vec::from_iter(values.iter().map(|&value| engine.atom(value))));
                let shown = message(report.tick, &port.name, engine.output_signature(output), &atoms, port.changed);
                match program.timeline.as_ref().map(|_| output) {
                    Some(Timeline::START) => Message { lane: shown.text.clone(), manner: Manner::Start, ..shown },
                    Some(Timeline::STOP) => Message { lane: shown.text.clone(), manner: Manner::Stop, ..shown },
                    // The starts and ends of objects are seen in their own lanes.
                    Some(_) if port.name == "point" && shown.text.contains('.') => {
                        Message { lane: String::new(), ..shown }
                    }
                    _ => shown,
                }
            });
        }
        report
            .problems
            .iter()
            .map(ToString::to_string)
            .chain(report.notices.iter().cloned())
            .for_each(|it| self.complain(it));
    }

    /// Plays a MIDI message, and passes it on.
    pub fn sound(&mut self, synth: &mut Synth, unit: u64, message: [u8; 3]) {
        synth.hear(message);
        self.notes.extend((self.notes.len() < MOST_MESSAGES).then_some((unit, message)));
    }

    pub fn has_notes(&self) -> bool {
        !self.notes.is_empty()
    }

    pub fn wave(&mut self, unit: u64, block: &[Cell<f32>]) {
        let samples = block.iter().map(Cell::get);
        self.waves.push((unit, samples.clone().fold(0.0, f32::min), samples.fold(0.0, f32::max)));
    }

    pub fn take(&mut self, engine: &mut Engine, status: Status) -> Value {
        let Self { is_fresh, messages, left_out, notes, waves, complaints, .. } = std::mem::take(self);
        let state = match () {
            () if engine.is_halted() => "halted",
            () if engine.is_seeking() => "seeking",
            () if status.is_running => "playing",
            () => "paused",
        };
        json!({
            "state": state,
            "isFresh": is_fresh,
            "isScripted": status.is_scripted,
            "unit": engine.now(),
            "firstUnit": status.first_unit,
            "messages": messages,
            "leftOut": left_out,
            "notes": notes,
            "waves": waves,
            "complaints": complaints,
            "lights": lights(engine),
            "controls": ntcc_views::controls(engine),
        })
    }
}
