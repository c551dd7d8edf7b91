//! A playable help patcher, from a model's ports and doc comments. It is laid out as Pd's is.

use ntcc_runtime::program::Scalar;
use ntcc_runtime::{Engine, Signature};
use serde_json::{Value, json};

use crate::ports::{describe_input, describe_output, describe_parameters, example_message};

const MARGIN: usize = 24;
const ROW: usize = 32;
const PORT_SPACING: usize = 40;
const TEXT_WIDTH: usize = 440;

#[derive(Default)]
struct Patcher {
    boxes: Vec<Value>,
    lines: Vec<Value>,
    y: usize,
    text_column: usize,
}

impl Patcher {
    fn add(&mut self, class: &str, text: &str, [x, y, width, height]: [usize; 4]) -> usize {
        let id = format!("obj-{}", self.boxes.len());
        self.boxes.push(
            json!({ "box": { "id": id, "maxclass": class, "text": text, "patching_rect": [x, y, width, height] } }),
        );
        self.boxes.len() - 1
    }

    /// Returns its height.
    fn comment(&mut self, x: usize, width: usize, text: &str) -> usize {
        let height = 6 + 14 * (6 * text.chars().count()).div_ceil(width).max(1);
        self.add("comment", &text.replace('\n', " "), [x, self.y, width, height]);
        height
    }

    /// A box, with its explanation to the right.
    fn row(&mut self, x: usize, class: &str, text: &str, about: &str) -> usize {
        let width = if matches!(class, "toggle" | "button") { 22 } else { 7 * text.chars().count().max(8) + 10 };
        let id = self.add(class, text, [x, self.y, width, 22]);
        self.y += if about.is_empty() { ROW } else { ROW.max(self.comment(self.text_column, TEXT_WIDTH, about) + 8) };
        id
    }

    fn connect(&mut self, (from, outlet): (usize, usize), (to, inlet): (usize, usize)) {
        self.lines.push(json!({ "patchline": { "source": [format!("obj-{from}"), outlet], "destination": [format!("obj-{to}"), inlet] } }));
    }
}

/// The box for a port of one number or one boolean.
fn number_box(signature: &Signature) -> Option<&'static str> {
    match signature.single()?.scalar {
        Scalar::Bool => Some("toggle"),
        Scalar::Int => Some("number"),
        Scalar::Real => Some("flonum"),
        Scalar::Symbol | Scalar::Enum(_) => None,
    }
}

/// `file` is the first argument, for an object that reads its model.
pub fn help_patcher(name: &str, file: Option<&str>, engine: &Engine) -> String {
    let program = &**engine.program();
    let (inlets, outlets) = (program.inlets(), program.outputs.len() + 1);
    let arguments = file.map(str::to_owned).into_iter().chain(engine.parameters().map(|(_, value)| value.to_string()));
    let typed = arguments.fold(name.to_owned(), |typed, word| format!("{typed} {word}"));
    let width = (PORT_SPACING * inlets.max(outlets)).max(7 * typed.chars().count() + 10);
    let port_x = |port: usize, count: usize| MARGIN + (width - 19) * port / (count - 1).max(1);
    let mut patcher = Patcher { y: MARGIN, text_column: MARGIN + width + 170, ..Patcher::default() };
    for paragraph in [name].into_iter().chain(program.about.split("\n\n")).filter(|paragraph| !paragraph.is_empty()) {
        patcher.y += patcher.comment(MARGIN, patcher.text_column + TEXT_WIDTH, paragraph) + 6;
    }
    let mut sources = Vec::new();
    if !program.has_signals() {
        let switch = patcher.row(MARGIN, "toggle", "", "Start the clock.");
        sources.push((
            patcher.row(
                MARGIN,
                "newobj",
                &crate::ports::metro(program),
                "Each bang at the left inlet runs one time unit.",
            ),
            0,
        ));
        patcher.connect((switch, 0), (sources[0].0, 0));
    }
    sources.extend(
        crate::ports::messages(engine, file.is_some())
            .map(|(message, about)| (patcher.row(MARGIN + 28, "message", message, about), 0)),
    );
    for (position, input) in program.inputs.iter().enumerate() {
        let (class, text) = match (number_box(engine.input_signature(position)), engine.held_value(position)) {
            _ if input.signal => ("newobj", "cycle~ 220".to_owned()),
            _ if input.clock.is_some() => {
                ("message", format!("{} {}", input.name, example_message(engine, position).join(" ")))
            }
            (Some("toggle"), None) => ("button", String::new()),
            (Some(class), _) => (class, String::new()),
            (None, _) => ("message", example_message(engine, position).join(" ")),
        };
        let inlet = program.inlet(position);
        let x = if input.clock.is_some() { MARGIN + 28 } else { port_x(inlet, inlets) };
        sources.push((patcher.row(x, class, &text, &describe_input(engine, position)), inlet));
    }
    let object = patcher.add("newobj", &typed, [MARGIN, patcher.y + 8, width, 22]);
    patcher.y += 48;
    sources.into_iter().for_each(|(source, inlet)| patcher.connect((source, 0), (object, inlet)));
    let status = patcher.row(port_x(outlets - 1, outlets), "newobj", &format!("print {name}"), crate::ports::STATUS);
    patcher.connect((object, outlets - 1), (status, 0));
    for (position, output) in program.outputs.iter().enumerate().rev() {
        let (outlet, about) = (program.outlet(position), describe_output(engine, position));
        let chain = match number_box(engine.output_signature(position)) {
            _ if output.signal => vec![("newobj", "clip~ -1. 1."), ("newobj", "*~ 0.1"), ("ezdac~", "")],
            Some(class) => vec![(class, "")],
            None => vec![("newobj", "prepend set"), ("message", "")],
        };
        let mut from = (object, outlet);
        for (position, (class, text)) in chain.into_iter().enumerate() {
            let display = patcher.row(port_x(outlet, outlets), class, text, if position == 0 { &about } else { "" });
            (0..=usize::from(class == "ezdac~")).for_each(|inlet| patcher.connect(from, (display, inlet)));
            from = (display, 0);
        }
    }
    describe_parameters(engine)
        .for_each(|text| patcher.y += patcher.comment(MARGIN, patcher.text_column + TEXT_WIDTH, &text) + 6);
    let (version, size) = (
        json!({ "major": 8, "minor": 0, "revision": 0 }),
        [60, 80, patcher.text_column + TEXT_WIDTH + 2 * MARGIN, (patcher.y + MARGIN).min(860)],
    );
    format!(
        "{:#}\n",
        json!({ "patcher": { "fileversion": 1, "appversion": version, "rect": size, "boxes": patcher.boxes, "lines": patcher.lines } })
    )
}
