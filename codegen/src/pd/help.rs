//! A playable help patch, from a model's ports and doc comments.
//!
//! Controls step down to the right above the object and displays step down to the left below it,
//! so that every wire is straight and crosses nothing.

use ntcc_runtime::program::{Program, Scalar, Subject};
use ntcc_runtime::word::to_real;
use ntcc_runtime::{Atom, Engine, Field, Signature};

use super::patch::{BoxId, CHARACTER_WIDTH, LINE_HEIGHT, Patch, escape};

const MARGIN: usize = 24;
const GAP: usize = 10;
const BOX_HEIGHT: usize = 22;
/// The least distance between two inlets or two outlets.
const PORT_SPACING: usize = 35;
const TEXT_WIDTH: usize = 60;
const TALLEST_WINDOW: usize = 860;

const PLAIN_LOOK: &str = "empty empty empty 0 0 0 12 #fcfcfc #000000 #000000";
const BANG: &str = "bng 20 250 50 0 empty empty empty 0 0 0 12 #fcfcfc #000000 #000000";

fn toggle(keeps_state: bool, state: Atom<'_>) -> String {
    format!("tgl 20 {} {PLAIN_LOOK} {state} 1", u8::from(keeps_state))
}

struct Help<'a> {
    patch: Patch,
    engine: &'a Engine,
    program: &'a Program,
    /// The width of the object's box, in characters.
    box_width: usize,
    y: usize,
}

/// The help patch of the object `name`. `engine` has the model's default parameters.
pub fn help_patch(name: &str, engine: &Engine) -> String {
    let program = &**engine.program();
    let words: Vec<_> = [name.to_owned()]
        .into_iter()
        .chain(engine.parameters().map(|(_, value)| value.to_string()))
        .map(|word| escape(&word))
        .collect();
    let typed = words.join(" ");
    let box_width = (program.inputs.len().max(program.outputs.len()) * PORT_SPACING / CHARACTER_WIDTH + 1)
        .max(typed.chars().count())
        .max(12);
    let mut help = Help { patch: Patch::default(), engine, program, box_width, y: MARGIN };

    help.introduction(name);
    let clock = help.clock();
    let mut inputs: Vec<_> = (0..program.inputs.len()).collect();
    inputs.sort_by_key(|&input| program.inlet(input));
    let controls: Vec<_> = inputs.into_iter().map(|input| (help.control(input), program.inlet(input))).collect();
    help.y += GAP;
    let object = help.patch.add("obj", (MARGIN, help.y), &format!("{typed}, f {box_width}"));
    help.y += BOX_HEIGHT + 2 * GAP;
    clock.into_iter().for_each(|source| help.patch.connect(source, 0, object, 0));
    controls.into_iter().for_each(|(control, inlet)| help.patch.connect(control, 0, object, inlet));
    for outlet in (0..=program.outputs.len()).rev() {
        let display = help.display(name, outlet);
        help.patch.connect(object, outlet, display, 0);
    }
    help.parameters();
    help.meta(name);
    let width = help.text_column() + TEXT_WIDTH * CHARACTER_WIDTH + MARGIN;
    help.patch.finish(width, (help.y + BOX_HEIGHT + MARGIN).min(TALLEST_WINDOW))
}

impl Help<'_> {
    /// Where Pd draws one of `count` inlets or outlets.
    fn port_x(&self, port: usize, count: usize) -> usize {
        MARGIN + (self.box_width * CHARACTER_WIDTH - 3) * port / (count - 1).max(1)
    }

    fn text_column(&self) -> usize {
        MARGIN + self.box_width * CHARACTER_WIDTH + 150
    }

    fn paragraph(&mut self, text: &str) {
        let width = (self.text_column() - MARGIN) / CHARACTER_WIDTH + TEXT_WIDTH;
        self.y += self.patch.comment((MARGIN, self.y), width, text) + GAP;
    }

    /// A box, with its explanation to the right.
    fn row(&mut self, x: usize, (kind, contents): (&str, String), text: &str) -> BoxId {
        let id = self.patch.add(kind, (x, self.y), &contents);
        let height =
            if text.is_empty() { 0 } else { self.patch.comment((self.text_column(), self.y), TEXT_WIDTH, text) };
        self.y += height.max(BOX_HEIGHT) + GAP;
        id
    }

    fn introduction(&mut self, name: &str) {
        self.patch.add(
            "obj",
            (MARGIN, self.y),
            &format!("cnv 1 1 1 empty empty {} 0 10 0 20 #ffffff #000000 0", escape(&format!("[{name}]"))),
        );
        self.y += 2 * LINE_HEIGHT;
        for paragraph in self.program.about.split("\n\n").filter(|paragraph| !paragraph.is_empty()) {
            self.paragraph(paragraph);
        }
        self.y += GAP;
    }

    /// The boxes that feed the left inlet.
    fn clock(&mut self) -> Vec<BoxId> {
        let has_signals = self.program.has_signals();
        let switch = self.row(
            MARGIN,
            ("obj", toggle(false, Atom::Int(0))),
            if has_signals { "Start audio." } else { "Start the clock." },
        );
        let clock = match has_signals {
            true => self.row(MARGIN, ("msg", "\\; pd dsp \\$1".to_owned()), "Each sample is one time unit."),
            false => {
                self.row(MARGIN, ("obj", "metro 250".to_owned()), "Each bang at the left inlet runs one time unit.")
            }
        };
        self.y += if has_signals { LINE_HEIGHT } else { 0 };
        self.patch.connect(switch, 0, clock, 0);
        let seed =
            self.row(MARGIN + 14, ("msg", "seed 1".to_owned()), "With a seed, the same inputs play the same way.");
        let reset = self.row(MARGIN + 28, ("msg", "reset".to_owned()), "Forget everything and start again.");
        let files = [("save", "Write the whole state to a file beside the patch."), ("load", "Go on from that state.")];
        let [save, load] = files.map(|(verb, text)| self.row(MARGIN + 42, ("msg", format!("{verb} my.state")), text));
        [seed, reset, save, load].into_iter().chain((!has_signals).then_some(clock)).collect()
    }

    fn control(&mut self, position: usize) -> BoxId {
        let (input, signature) = (&self.program.inputs[position], self.engine.input_signature(position));
        let inlets = self.program.inputs.len() + usize::from(self.program.signal_inputs() == 0);
        let x = self.port_x(self.program.inlet(position), inlets);
        if input.signal {
            return self.row(
                x.max(MARGIN + 56),
                ("obj", "osc~ 220".to_owned()),
                &format!("{}: {} (a signal)", input.name, input.doc),
            );
        }
        let held = self.engine.held_value(position);
        let control = match signature.value.filter(|_| signature.keys.is_empty() && !signature.set) {
            Some(Field { scalar: Scalar::Bool, .. }) => ("obj", held.map_or(BANG.to_owned(), |on| toggle(true, on))),
            Some(field @ Field { scalar: Scalar::Int | Scalar::Real, range }) => {
                let [low, high] = match field.is_bounded() {
                    true => [range.0, range.1].map(|end| self.example(field, end)),
                    false => ["-1e+37", "1e+37"].map(str::to_owned),
                };
                // A held input's box starts at the input's first value.
                let (keeps, first) = (u8::from(held.is_some()), held.unwrap_or(Atom::Int(0)));
                ("obj", format!("nbx 6 20 {low} {high} 0 {keeps} {PLAIN_LOOK} {first} 256"))
            }
            _ => {
                let keys = signature.keys.iter().map(|key| self.example(*key, 0.clamp(key.range.0, key.range.1)));
                let value = signature.value.map(|value| self.example(value, 1.clamp(value.range.0, value.range.1)));
                let words: Vec<_> = keys.chain(value).collect();
                ("msg", if words.is_empty() { "bang".to_owned() } else { words.join(" ") })
            }
        };
        let first = held.map_or(String::new(), |value| format!(", at first {value}"));
        let text = format!("{}: {} ({}{first})", input.name, input.doc, self.arguments(input.subject, signature));
        self.row(x, control, &text)
    }

    fn example(&self, field: Field, word: i64) -> String {
        match field.scalar {
            Scalar::Bool | Scalar::Int => word.to_string(),
            Scalar::Real => Atom::Real(to_real(if word == 1 { 0 } else { word })).to_string(),
            Scalar::Symbol => "symbol-here".to_owned(),
            Scalar::Enum(id) => escape(&self.program[id].values[word as usize]),
        }
    }

    /// As the signature describes itself, but short where a relation names its columns.
    fn arguments(&self, subject: Subject, signature: &Signature) -> String {
        match subject {
            Subject::Relation(id) if self.program[id].columns.first().is_some_and(|column| !column.name.is_empty()) => {
                format!(
                    "a list: {}",
                    self.program[id].columns.iter().map(|column| column.name.as_str()).collect::<Vec<_>>().join(" ")
                )
            }
            _ => signature.describe(self.program, subject).replace(';', ","),
        }
    }

    fn display(&mut self, name: &str, outlet: usize) -> BoxId {
        let x = self.port_x(outlet, self.program.outputs.len() + 1);
        let Some(position) = (0..self.program.outputs.len()).find(|&output| self.program.outlet(output) == outlet)
        else {
            return self.row(
                x,
                ("obj", format!("print {}", escape(name))),
                "\"conflict TICK\" or \"fault TICK\" when something goes wrong. Pd's window says where.",
            );
        };
        let (output, signature) = (&self.program.outputs[position], self.engine.output_signature(position));
        if output.signal {
            return self.loudspeaker(x, &format!("{}: {} (a signal)", output.name, output.doc));
        }
        let display =
            match signature.value.filter(|_| signature.keys.is_empty() && !signature.set).map(|field| field.scalar) {
                Some(Scalar::Bool) if output.default.is_some() => ("obj", toggle(false, Atom::Int(0))),
                Some(Scalar::Bool | Scalar::Int | Scalar::Real) => ("floatatom", "8 0 0 0 - - - 0".to_owned()),
                Some(Scalar::Symbol | Scalar::Enum(_)) => ("symbolatom", "14 0 0 0 - - - 0".to_owned()),
                None => ("listbox", "18 0 0 0 - - - 0".to_owned()),
            };
        self.row(
            x,
            display,
            &format!("{}: {} ({})", output.name, output.doc, self.arguments(output.subject, signature)),
        )
    }

    /// Plays a signal quietly, and within bounds, whatever the model sends.
    fn loudspeaker(&mut self, x: usize, text: &str) -> BoxId {
        let boxes = [("clip~ -1 1", text), ("*~ 0.1", ""), ("dac~", "")];
        let [clip, gain, dac] = boxes.map(|(contents, text)| self.row(x, ("obj", contents.to_owned()), text));
        for (from, to, inlet) in [(clip, gain, 0), (gain, dac, 0), (gain, dac, 1)] {
            self.patch.connect(from, 0, to, inlet);
        }
        clip
    }

    fn parameters(&mut self) {
        self.y += GAP;
        for (position, (&id, (field, default))) in
            self.program.parameters.iter().zip(self.engine.parameters()).enumerate()
        {
            let parameter = &self.program[id];
            self.paragraph(&format!(
                "Argument {}, {}: {} ({}, by default {default})",
                position + 1,
                parameter.name,
                parameter.doc,
                field.describe(self.program)
            ));
        }
    }

    /// What deken's search reads.
    fn meta(&mut self, name: &str) {
        let mut meta = Patch::default();
        let description = self.program.about.split("\n\n").next().unwrap_or_default();
        let mut y = GAP;
        for line in [
            format!("NAME {name}"),
            format!("KEYWORDS {} ntcc", if self.program.has_signals() { "signal" } else { "control" }),
            format!("DESCRIPTION {description}"),
        ] {
            y += meta.comment((GAP, y), 70, &line) + GAP;
        }
        self.patch.subpatch((MARGIN, self.y), "META", &meta);
    }
}
