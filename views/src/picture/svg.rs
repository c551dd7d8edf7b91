//! The few shapes that the pictures use, on a time axis.

use std::fmt::Write;

pub const INK: &str = "#243447";
pub const FAINT: &str = "#6b7785";
pub const ACCENT: &str = "#d1481f";
/// A fill and its outline.
pub const COLOURS: [(&str, &str); 5] = [
    ("#cfe0f5", "#3a6ea5"),
    ("#d3efd6", "#3c8a4a"),
    ("#ffe9b8", "#b07d12"),
    ("#ead9f2", "#7d4b96"),
    ("#f7d6d0", "#b0503c"),
];
pub const AXIS_HEIGHT: f64 = 34.0;

pub type Spot = (f64, f64);

pub struct Svg {
    shapes: String,
    /// Drawn last, so that nothing covers them.
    labels: String,
    left: f64,
    /// Pixels per unit.
    pub scale: f64,
    right: f64,
}

/// No less than the width in DejaVu Sans, the widest of the usual fonts, at 12 pixels.
pub fn text_width(text: &str) -> f64 {
    let width = |character| match character {
        'i' | 'j' | 'l' | 'I' | 'J' | ' ' | '.' | ',' | '\'' => 3.9,
        'f' | 'r' | 't' | '(' | ')' | '[' | ']' | ':' | '/' | '-' | '|' | '!' => 5.0,
        'm' | 'w' | 'M' | 'W' | '%' => 12.0,
        'a'..='z' | '0'..='9' | '_' | '"' | 'à'..='å' | 'ç'..='ÿ' => 7.7,
        'A'..='Z' => 9.5,
        '!'..='?' | '['..='~' => 10.1,
        _ => 13.5,
    };
    text.chars().map(width).sum()
}

/// The units between round times that are far enough apart for their labels.
pub fn round_step(scale: f64, tick: Option<f64>) -> f64 {
    let unit = tick.map_or(1.0, |tick| 1000.0 / tick);
    let least = (56.0 / scale).max(1.0) / unit;
    let decade = 10f64.powf(least.log10().floor());
    unit * decade * [1.0, 2.0, 5.0].into_iter().find(|step| step * decade >= least).unwrap_or(10.0)
}

pub fn shortened(text: &str, most: usize) -> String {
    let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
    if text.chars().count() > most { text.chars().take(most - 1).chain(['…']).collect() } else { text }
}

fn escape(text: &str) -> String {
    let text =
        text.replace(|character: char| character.is_control() || matches!(character, '\u{fffe}' | '\u{ffff}'), " ");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

/// A time as a composer would say it, given the milliseconds of a tick.
pub fn time_label(units: f64, tick: Option<f64>) -> String {
    match tick {
        Some(tick) if units > 0.0 => format!("{} s", (units * tick * 1e3).round() / 1e6),
        _ => units.to_string(),
    }
}

impl Svg {
    pub fn new(left: f64, scale: f64) -> Self {
        Self { shapes: String::new(), labels: String::new(), left, scale, right: 0.0 }
    }

    pub fn x(&self, time: f64) -> f64 {
        self.left + time * self.scale
    }

    /// Grid lines from the axis down to `bottom`, at round times.
    pub fn axis(&mut self, units: f64, tick: Option<f64>, bottom: f64) {
        let step = round_step(self.scale, tick);
        for time in (0..=(units / step) as u64).map(|mark| mark as f64 * step) {
            self.path(&format!("M{:.1} {}V{bottom:.1}", self.x(time), AXIS_HEIGHT - 10.0), "#e3e7ec", "");
            self.text((self.x(time), AXIS_HEIGHT - 16.0), "middle", FAINT, &time_label(time, tick));
        }
        self.right = self.right.max(self.x(units));
    }

    /// Makes the picture at least so wide.
    pub fn reach(&mut self, right: f64) {
        self.right = self.right.max(right);
    }

    /// Lets a page find the last shape, by the attribute `data-KIND`.
    pub fn name_last(&mut self, kind: &str, name: &str) {
        self.shapes.truncate(self.shapes.trim_end_matches("/>\n").len());
        let _ = writeln!(self.shapes, r#" data-{kind}="{}"/>"#, escape(name).replace('"', "&quot;"));
    }

    pub fn rectangle(&mut self, (x, y): Spot, (width, height): Spot, (fill, stroke): (&str, &str), dashed: bool) {
        let dashes = if dashed { r#" stroke-dasharray="5 3""# } else { "" };
        let size = format!(r#"x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" rx="3""#);
        let _ = writeln!(self.shapes, r#"<rect {size} fill="{fill}" stroke="{stroke}"{dashes}/>"#);
        self.right = self.right.max(x + width);
    }

    pub fn circle(&mut self, (x, y): Spot, radius: f64, fill: &str, stroke: &str) {
        let _ =
            writeln!(self.shapes, r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius}" fill="{fill}" stroke="{stroke}"/>"#);
    }

    /// `more` is further attributes.
    pub fn path(&mut self, data: &str, stroke: &str, more: &str) {
        let _ = writeln!(self.shapes, r#"<path d="{data}" fill="none" stroke="{stroke}" {more}/>"#);
    }

    /// `anchor` is `start`, `middle` or `end`.
    pub fn text(&mut self, (x, y): Spot, anchor: &str, fill: &str, text: &str) {
        let _ = writeln!(
            self.labels,
            r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}" fill="{fill}">{}</text>"#,
            escape(text)
        );
        let reach = match anchor {
            "start" => 1.0,
            "middle" => 0.5,
            _ => 0.0,
        };
        self.right = self.right.max(x + reach * text_width(text));
    }

    pub fn finish(self, height: f64) -> String {
        let (width, height) = ((self.right + 30.0).ceil(), height.ceil());
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}"
 font-family="sans-serif" font-size="12">
<defs><marker id="head" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="7" markerHeight="7" orient="auto">
<path d="M0 0L8 4L0 8z" fill="{INK}"/></marker></defs>
<rect width="100%" height="100%" fill="white"/>
{}{}</svg>
"#,
            self.shapes, self.labels
        )
    }
}
