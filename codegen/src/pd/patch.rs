//! Writes Pd's patch format.

use std::fmt::Write;

/// The size of a character at font size 12, in pixels.
pub const CHARACTER_WIDTH: usize = 7;
pub const LINE_HEIGHT: usize = 16;

#[derive(Clone, Copy)]
pub struct BoxId(usize);

#[derive(Default)]
pub struct Patch {
    boxes: String,
    wires: String,
    count: usize,
}

/// One word, so that Pd reads it as itself.
pub fn escape(word: &str) -> String {
    let mut escaped = String::new();
    for character in word.chars().filter(|character| !character.is_control()) {
        match character {
            ',' | ';' | '$' | '\\' | ' ' => escaped.extend(['\\', character]),
            // Pd's editor passes text through Tcl, where a lone brace breaks the window.
            '{' => escaped.push('('),
            '}' => escaped.push(')'),
            _ => escaped.push(character),
        }
    }
    escaped
}

/// A word of a comment. Pd would read `20.` as a number, and lose the end of the sentence.
fn prose(word: &str) -> String {
    match word.strip_suffix('.').filter(|number| number.parse::<i64>().is_ok()) {
        Some(number) => format!("{number} ."),
        None => escape(word),
    }
}

/// The lines that Pd wraps the text to.
fn line_count(text: &str, width: usize) -> usize {
    let (mut lines, mut used) = (1, 0);
    for length in text.split_whitespace().map(|word| word.chars().count()) {
        if used > 0 && used + 1 + length > width {
            (lines, used) = (lines + 1, 0);
        }
        used += length + usize::from(used > 0);
        (lines, used) = (lines + (used - 1) / width, (used - 1) % width + 1);
    }
    lines
}

impl Patch {
    /// `kind` is `obj`, `msg`, `floatatom` and so on; `contents` is already escaped.
    pub fn add(&mut self, kind: &str, (x, y): (usize, usize), contents: &str) -> BoxId {
        let _ = writeln!(self.boxes, "#X {kind} {x} {y} {contents};");
        self.count += 1;
        BoxId(self.count - 1)
    }

    /// Adds a comment `width` characters wide, and returns its height.
    pub fn comment(&mut self, position: (usize, usize), width: usize, text: &str) -> usize {
        let words: Vec<_> = text.replace(',', " , ").replace(';', " ; ").split_whitespace().map(prose).collect();
        self.add("text", position, &format!("{}, f {width}", words.join(" ")));
        line_count(text, width) * LINE_HEIGHT
    }

    /// What deken's search reads.
    pub fn meta(&mut self, position: (usize, usize), lines: &[String]) {
        let mut meta = Self::default();
        lines.iter().fold(10, |y, line| y + meta.comment((10, y), 70, line) + 10);
        self.subpatch(position, "META", &meta);
    }

    fn subpatch(&mut self, position: (usize, usize), name: &str, inner: &Self) {
        let _ = writeln!(
            self.boxes,
            "#N canvas 100 100 520 220 {name} 0;\n{}{}#X restore {} {} pd {name};",
            inner.boxes, inner.wires, position.0, position.1
        );
        self.count += 1;
    }

    pub fn connect(&mut self, from: BoxId, outlet: usize, to: BoxId, inlet: usize) {
        let _ = writeln!(self.wires, "#X connect {} {outlet} {} {inlet};", from.0, to.0);
    }

    pub fn finish(self, width: usize, height: usize) -> String {
        format!("#N canvas 60 60 {width} {height} 12;\n{}{}", self.boxes, self.wires)
    }
}
