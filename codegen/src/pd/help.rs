//! A playable help patch, from a model's ports and doc comments.
//!
//! Controls step down to the right above the object and displays step down to the left below it,
//! so that every wire is straight and crosses nothing.

use ntcc_runtime::program::{Program, Scalar};
use ntcc_runtime::{Atom, Engine, Field};

use super::patch::{BoxId, CHARACTER_WIDTH, LINE_HEIGHT, Patch, escape};
use crate::ports;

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
/// `file` is the first argument, for an object that reads its model.
pub fn help_patch(name: &str, file: Option<&str>, engine: &Engine) -> String {
    let program = &**engine.program();
    let words: Vec<_> = [name.to_owned()]
        .into_iter()
        .chain(file.map(str::to_owned))
        .chain(engine.parameters().map(|(_, value)| value.to_string()))
        .map(|word| escape(&word))
        .collect();
    let typed = words.join(" ");
    let box_width = (program.inputs.len().max(program.outputs.len()) * PORT_SPACING / CHARACTER_WIDTH + 1)
        .max(typed.chars().count())
        .max(12);
    let mut help = Help { patch: Patch::default(), engine, program, box_width, y: MARGIN };

    help.introduction(name);
    let clock = help.clock(file.is_some());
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
    fn clock(&mut self, reads_files: bool) -> Vec<BoxId> {
        let has_signals = self.program.has_signals();
        let switch = self.row(
            MARGIN,
            ("obj", toggle(false, Atom::Int(0))),
            if has_signals { "Start audio." } else { "Start the clock." },
        );
        let clock = match has_signals {
            true => self.row(MARGIN, ("msg", "\\; pd dsp \\$1".to_owned()), "Each sample is one time unit."),
            false => {
                self.row(MARGIN, ("obj", ports::metro(self.program)), "Each bang at the left inlet runs one time unit.")
            }
        };
        self.y += if has_signals { LINE_HEIGHT } else { 0 };
        self.patch.connect(switch, 0, clock, 0);
        let messages = ports::messages(self.engine, reads_files);
        let message = |(message, text): (&str, &str)| self.row(MARGIN + 28, ("msg", message.to_owned()), text);
        messages.map(message).chain((!has_signals).then_some(clock)).collect()
    }

    fn control(&mut self, position: usize) -> BoxId {
        let (input, signature) = (&self.program.inputs[position], self.engine.input_signature(position));
        let inlets = self.program.inlets();
        let x = self.port_x(self.program.inlet(position), inlets);
        if input.signal {
            return self.row(
                x.max(MARGIN + 56),
                ("obj", "osc~ 220".to_owned()),
                &ports::describe_input(self.engine, position),
            );
        }
        if input.clock.is_some() {
            let message =
                format!("{} {}", escape(&input.name), ports::example_message(self.engine, position).join(" "));
            return self.row(MARGIN + 28, ("msg", message), &ports::describe_input(self.engine, position));
        }
        let held = self.engine.held_value(position);
        let control = match signature.single() {
            Some(Field { scalar: Scalar::Bool, .. }) => ("obj", held.map_or(BANG.to_owned(), |on| toggle(true, on))),
            Some(field @ Field { scalar: Scalar::Int | Scalar::Real, range }) => {
                let [low, high] = match field.is_bounded() {
                    true => [range.0, range.1].map(|end| ports::example(self.program, field, end)),
                    false => ["-1e+37", "1e+37"].map(str::to_owned),
                };
                // A held input's box starts at the input's first value.
                let (keeps, first) = (u8::from(held.is_some()), held.unwrap_or(Atom::Int(0)));
                ("obj", format!("nbx 6 20 {low} {high} 0 {keeps} {PLAIN_LOOK} {first} 256"))
            }
            _ => (
                "msg",
                ports::example_message(self.engine, position)
                    .iter()
                    .map(|word| escape(word))
                    .collect::<Vec<_>>()
                    .join(" "),
            ),
        };
        self.row(x, control, &ports::describe_input(self.engine, position))
    }

    fn display(&mut self, name: &str, outlet: usize) -> BoxId {
        let x = self.port_x(outlet, self.program.outputs.len() + 1);
        let Some(position) = (0..self.program.outputs.len()).find(|&output| self.program.outlet(output) == outlet)
        else {
            return self.row(x, ("obj", format!("print {}", escape(name))), ports::STATUS);
        };
        let (output, signature) = (&self.program.outputs[position], self.engine.output_signature(position));
        if output.signal {
            return self.loudspeaker(x, &ports::describe_output(self.engine, position));
        }
        let display = match signature.single().map(|field| field.scalar) {
            Some(Scalar::Bool) if output.default.is_some() => ("obj", toggle(false, Atom::Int(0))),
            Some(Scalar::Bool | Scalar::Int | Scalar::Real) => ("floatatom", "8 0 0 0 - - - 0".to_owned()),
            Some(Scalar::Symbol | Scalar::Enum(_)) => ("symbolatom", "14 0 0 0 - - - 0".to_owned()),
            None => ("listbox", "18 0 0 0 - - - 0".to_owned()),
        };
        self.row(x, display, &ports::describe_output(self.engine, position))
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
        ports::describe_parameters(self.engine).for_each(|text| self.paragraph(&text));
    }

    fn meta(&mut self, name: &str) {
        let (description, rate) = (
            self.program.about.split("\n\n").next().unwrap_or_default(),
            if self.program.has_signals() { "signal" } else { "control" },
        );
        self.patch.meta(
            (MARGIN, self.y),
            &[format!("NAME {name}"), format!("KEYWORDS {rate} ntcc"), format!("DESCRIPTION {description}")],
        );
    }
}
