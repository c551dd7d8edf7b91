//! How the patches are drawn: nothing overlaps, and no wire passes through a box, a comment or a label.
//!
//! Sizes are estimates for font size 12.

use crate::support::{files, read};

/// The files of `pd-patches` that are checked, with their subpatches.
const TIDY: &[&str] = &[
    "improviser-demo.pd",
    "ensemble-demo.pd",
    "ensemble_shared-demo.pd",
    "ensemble_viewpoints-demo.pd",
    "partner-demo.pd",
    "parts/partner-panel.pd",
    "parts/partner-key.pd",
    "parts/roll.pd",
    "parts/roll-line.pd",
    "parts/keys~.pd",
    "parts/key~.pd",
    "parts/panel.pd",
    "parts/midi-voices.pd",
    "parts/midi-in.pd",
    "parts/midi-key.pd",
    "parts/midi-out.pd",
    "parts/pace.pd",
    "parts/speaker~.pd",
    "parts/synth~.pd",
    "parts/tune.pd",
    "parts/voice~.pd",
];

const CHARACTER: f64 = 7.0;
const LINE: f64 = 16.0;
/// What a box adds to the width and the height of its text.
const PADDING: f64 = 4.0;
/// The width of an inlet or an outlet.
const PORT: f64 = 7.0;

#[derive(Clone, Copy, Default)]
struct Rectangle {
    x: f64,
    y: f64,
    width: f64,
    height: f64,
}

impl Rectangle {
    fn overlaps(self, other: Self) -> bool {
        let begins_before_end = |a: Self, b: Self| a.x < b.x + b.width && a.y < b.y + b.height;
        begins_before_end(self, other) && begins_before_end(other, self)
    }

    /// Walks the wire a pixel at a time. To touch the edge is not to cross.
    fn is_crossed(self, from: (f64, f64), to: (f64, f64)) -> bool {
        let steps = (to.0 - from.0).hypot(to.1 - from.1).ceil();
        (1..steps as u32).map(|step| f64::from(step) / steps).any(|part| {
            let (x, y) = (from.0 + part * (to.0 - from.0), from.1 + part * (to.1 - from.1));
            self.overlaps(Self { x, y, ..Self::default() })
        })
    }

    /// The x of a port's middle. Ports are spread from edge to edge.
    fn port(self, index: usize, count: usize) -> f64 {
        self.x + PORT / 2.0 + (self.width - PORT) * index as f64 / (count.max(2) - 1) as f64
    }
}

/// A box, a comment, a GUI or a graph.
#[derive(Default)]
struct Item {
    text: String,
    body: Rectangle,
    label: Option<Rectangle>,
    inlets: usize,
    outlets: usize,
}

impl Item {
    fn rectangles(&self) -> impl Iterator<Item = Rectangle> {
        std::iter::once(self.body).chain(self.label)
    }
}

#[derive(Default)]
struct Canvas {
    items: Vec<Item>,
    /// Each is an item, its outlet, another item and its inlet.
    wires: Vec<[usize; 4]>,
    subpatches: Vec<(String, Canvas)>,
    /// Its width and height, if it is a graph on its parent.
    graph: Option<(f64, f64)>,
    /// The names of its arrays that Pd writes above it.
    arrays: Vec<String>,
}

/// A statement of a file, without its escapes, and the `N` of a closing `, f N`.
struct Record {
    words: Vec<String>,
    columns: Option<usize>,
}

fn records(text: &str) -> Vec<Record> {
    let text = text.replace("\\;", "\u{1}").replace("\\,", "\u{2}").replace("\\ ", "\u{3}").replace('\\', "");
    let unescape = |word: &str| word.replace('\u{1}', ";").replace('\u{2}', ",").replace('\u{3}', " ");
    let record = |statement: &str| {
        let (words, format) = statement.split_once(',').unwrap_or((statement, ""));
        let columns = format.split_whitespace().nth(1).map(|columns| columns.parse().unwrap());
        Record { words: words.split_whitespace().map(unescape).collect(), columns }
    };
    // A subpatch has its width in a statement of its own.
    text.replace(";\n#X f ", ", f ").split(';').map(record).collect()
}

fn number(word: &str) -> f64 {
    word.parse().unwrap()
}

/// Pd wraps at 60 characters unless it is given a width, and starts a line after a semicolon.
fn text_size(words: &[&str], columns: Option<usize>) -> (f64, f64) {
    let mut lines = Vec::new();
    for sentence in words.join(" ").replace(" ,", ",").replace(" ;", ";").split_inclusive(';') {
        let first = lines.len();
        for length in sentence.split_whitespace().map(|word| word.chars().count()) {
            match lines[first..].last_mut() {
                Some(line) if *line + 1 + length <= columns.unwrap_or(60) => *line += 1 + length,
                _ => lines.push(length),
            }
        }
    }
    let columns = columns.unwrap_or(lines.iter().copied().fold(3, usize::max));
    (columns as f64 * CHARACTER + PADDING, lines.len().max(1) as f64 * LINE + PADDING)
}

/// A label that starts at `x`, with its middle at `y`.
fn label(text: &str, x: f64, y: f64, font: f64) -> Rectangle {
    let (width, height) = (text.chars().count() as f64 * CHARACTER * font / 12.0, LINE * font / 12.0);
    Rectangle { x, y: y - height / 2.0, width, height }
}

/// The body and the label of a GUI, if these words make one.
fn gui(x: f64, y: f64, words: &[&str]) -> Option<(Rectangle, Option<Rectangle>)> {
    let at = |index: usize| number(words[index]);
    let (margin, width, height, label_at) = match *words.first()? {
        "bng" => (0.0, at(1), at(1), 7),
        "tgl" => (0.0, at(1), at(1), 5),
        "hsl" => (3.0, at(1) + 5.0, at(2), 9),
        "vsl" => (0.0, at(1), at(2), 9),
        "hradio" => (0.0, at(1) * at(4), at(1), 7),
        "vradio" => (0.0, at(1), at(1) * at(4), 7),
        "nbx" => (0.0, at(1) * at(13) * 31.0 / 36.0 + at(2) / 2.0 + PADDING, at(2), 9),
        "cnv" => (0.0, at(2), at(3), 6),
        _ => return None,
    };
    let text = words[label_at];
    let label = (text != "empty").then(|| label(text, x + at(label_at + 1), y + at(label_at + 2), at(label_at + 4)));
    Some((Rectangle { x: x - margin, y, width, height }, label))
}

/// The label of a number, symbol or list box, which is left of it, right, above or below.
fn atom_label(body: Rectangle, side: &str, text: &str) -> Rectangle {
    let beside = label(text, body.x, body.y + body.height / 2.0, 12.0);
    match side {
        "0" => Rectangle { x: body.x - beside.width - 3.0, ..beside },
        "1" => Rectangle { x: body.x + body.width + 2.0, ..beside },
        "2" => Rectangle { y: body.y - LINE, ..beside },
        _ => Rectangle { y: body.y + body.height + 2.0, ..beside },
    }
}

/// How many inlets and outlets an object has at least. Its wires may show that there are more.
fn ports(words: &[&str]) -> (usize, usize) {
    match words {
        ["route" | "sel" | "select", cases @ ..] => (1, cases.len() + 1),
        ["t" | "trigger" | "unpack", kinds @ ..] => (1, kinds.len()),
        ["pack", kinds @ ..] => (kinds.len(), 1),
        ["list", "split", ..] | ["notein"] | ["poly", ..] => (1, 3),
        ["ctlin", _] => (1, 2),
        ["makenote" | "noteout" | "clip" | "clip~" | "line" | "vline~", ..] => (3, 1),
        [name, ..] if files("externals", "ntcc").iter().any(|model| model.ends_with(format!("{name}.ntcc"))) => {
            let model = read(&format!("externals/{name}.ntcc"));
            let count = |keyword| {
                1 + model.lines().filter(|line| line.starts_with(keyword) && !line.contains(" from ")).count()
            };
            (count("input "), count("output "))
        }
        _ => (1, 1),
    }
}

/// The file of `parts` that an object names, from a demo or from another part.
fn abstraction(name: &str) -> Option<Canvas> {
    let file = format!("{}.pd", name.trim_start_matches("parts/"));
    let exists = files("pd-patches/parts", "pd").iter().any(|part| part.ends_with(&file));
    exists.then(|| Canvas::parse(&read(&format!("pd-patches/parts/{file}"))))
}

impl Item {
    /// `inside` is the canvas of a subpatch or an abstraction.
    fn new(kind: &str, x: f64, y: f64, words: &[&str], columns: Option<usize>, inside: Option<&Canvas>) -> Self {
        let (width, height) = inside.and_then(|canvas| canvas.graph).unwrap_or_else(|| text_size(words, columns));
        let mut item = Self { text: words.join(" "), body: Rectangle { x, y, width, height }, ..Self::default() };
        if let Some(canvas) = inside {
            (item.inlets, item.outlets) = (canvas.count("inlet"), canvas.count("outlet"));
            let (width, height) = text_size(&[], canvas.arrays.iter().map(String::len).max());
            let height = (height - PADDING) * canvas.arrays.len() as f64;
            item.label = (height > 0.0).then_some(Rectangle { x, y: y - height, width, height });
        } else if kind == "obj" {
            (item.inlets, item.outlets) = ports(words);
            (item.body, item.label) = gui(x, y, words).unwrap_or((item.body, None));
        } else if let ("floatatom" | "symbolatom" | "listbox", [columns, _, _, side, text, ..]) = (kind, words) {
            (item.body.width, item.body.height) = text_size(&[], Some(columns.parse().unwrap()));
            item.label = (*text != "-").then(|| atom_label(item.body, side, text));
        }
        item
    }
}

impl Canvas {
    fn parse(text: &str) -> Self {
        let mut open: Vec<Self> = Vec::new();
        for Record { words, columns } in records(text) {
            let words: Vec<_> = words.iter().map(String::as_str).collect();
            match words[..] {
                ["#N", "canvas", ..] => open.push(Self::default()),
                ["#X", "restore", x, y, ref words @ ..] => {
                    let (inside, parent) = (open.pop().unwrap(), open.last_mut().unwrap());
                    parent.items.push(Item::new("obj", number(x), number(y), words, columns, Some(&inside)));
                    parent.subpatches.push((words.join(" "), inside));
                }
                ["#X", ref words @ ..] => open.last_mut().unwrap().add(words, columns),
                _ => {}
            }
        }
        open.pop().unwrap()
    }

    fn add(&mut self, words: &[&str], columns: Option<usize>) {
        match *words {
            [kind @ ("obj" | "msg" | "text" | "floatatom" | "symbolatom" | "listbox"), x, y, ref words @ ..] => {
                let inside = words.first().filter(|_| kind == "obj").and_then(|name| abstraction(name));
                self.items.push(Item::new(kind, number(x), number(y), words, columns, inside.as_ref()));
            }
            ["connect", from, outlet, to, inlet] => {
                let [from, outlet, to, inlet] = [from, outlet, to, inlet].map(|word| number(word) as usize);
                self.items[from].outlets = self.items[from].outlets.max(outlet + 1);
                self.items[to].inlets = self.items[to].inlets.max(inlet + 1);
                self.wires.push([from, outlet, to, inlet]);
            }
            ["coords", _, _, _, _, width, height, shown, ..] if shown != "0" => {
                self.graph = Some((number(width), number(height)));
            }
            // These take no room, but wires count them. The flag 8 hides an array's name.
            ["array", name, _, _, flags] => {
                self.items.push(Item::default());
                self.arrays.extend((number(flags) < 8.0).then(|| name.to_owned()));
            }
            ["scalar", ..] => self.items.push(Item::default()),
            _ => {}
        }
    }

    /// How many objects of this class it has, with or without a tilde.
    fn count(&self, class: &str) -> usize {
        self.items.iter().filter(|item| item.text.split([' ', '~']).next() == Some(class)).count()
    }

    fn flaws(&self) -> Vec<String> {
        let mut flaws = Vec::new();
        for (index, item) in self.items.iter().enumerate() {
            let overlaps = |other: &&Item| item.rectangles().any(|a| other.rectangles().any(|b| a.overlaps(b)));
            let others = self.items[..index].iter().filter(overlaps);
            flaws.extend(others.map(|other| format!("[{}] overlaps [{}]", item.text, other.text)));
        }
        for &[from, outlet, to, inlet] in &self.wires {
            let (from, to) = (&self.items[from], &self.items[to]);
            let start = (from.body.port(outlet, from.outlets), from.body.y + from.body.height);
            let end = (to.body.port(inlet, to.inlets), to.body.y);
            let crossed = self.items.iter().filter(|item| item.rectangles().any(|part| part.is_crossed(start, end)));
            flaws.extend(crossed.map(|item| format!("[{}] to [{}] crosses [{}]", from.text, to.text, item.text)));
        }
        for (name, subpatch) in &self.subpatches {
            flaws.extend(subpatch.flaws().iter().map(|flaw| format!("{name}: {flaw}")));
        }
        flaws
    }
}

#[test]
fn nothing_overlaps_and_no_wire_crosses_anything() {
    let flaws = TIDY.iter().flat_map(|file| {
        let flaws = Canvas::parse(&read(&format!("pd-patches/{file}"))).flaws();
        flaws.into_iter().map(move |flaw| format!("{file}: {flaw}\n"))
    });
    let flaws: String = flaws.collect();
    assert!(flaws.is_empty(), "{flaws}");
}

#[test]
fn a_badly_drawn_patch_is_found_out() {
    let patch = r"#N canvas 0 0 400 300 12;
#X obj 20 20 loadbang;
#X text 10 60 in the way;
#X obj 20 100 print;
#X obj 200 20 tgl 20 0 empty empty long\ label 24 10 0 12 #fcfcfc #000000 #000000 0 1;
#X floatatom 280 20 5 0 0 0 - - - 0;
#N canvas 0 0 400 300 (subpatch) 0;
#X array notes 8 float 0;
#X coords 0 1 8 0 100 60 1 0 0;
#X restore 200 100 graph;
#X msg 290 150 corner;
#X msg 210 70 name;
#N canvas 0 0 400 300 loop 0;
#X obj 20 20 f;
#X obj 20 60 + 1;
#X connect 1 0 0 1;
#X restore 20 200 pd loop;
#X f 20;
#X msg 150 200 wide;
#X connect 0 0 2 0;
";
    assert_eq!(
        Canvas::parse(patch).flaws(),
        [
            "[5 0 0 0 - - - 0] overlaps [tgl 20 0 empty empty long label 24 10 0 12 #fcfcfc #000000 #000000 0 1]",
            "[corner] overlaps [graph]",
            "[name] overlaps [graph]",
            "[wide] overlaps [pd loop]",
            "[loadbang] to [print] crosses [in the way]",
            "pd loop: [+ 1] to [f] crosses [f]",
            "pd loop: [+ 1] to [f] crosses [+ 1]",
        ]
    );
}
