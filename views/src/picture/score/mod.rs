//! A score as boxes, points and arrows, each at its date in a plain first lap.
//!
//! Points fall into `columns`, by date. Parts and arrows get `rows`. Then `spacing` widens time wherever a label needs
//! the room, as notation does. So in any score no label meets another, an arrow or the edge of a box.

mod captions;
mod columns;
mod figure;
mod links;
mod rows;
mod skyline;
mod spacing;

use ntcc_language::Sources;
use ntcc_language::score::Score;

pub use super::svg::text_width;
use super::svg::{ACCENT, AXIS_HEIGHT, COLOURS, FAINT, INK, Svg};
pub use figure::{Dot, Figure, Frame, Label, Line, Stop, Tone};
pub use links::{Link, LinkKind, links};

/// The pixels that a whole score takes before any widening, unless a unit would then take more than the second.
const WIDTH: f64 = 700.0;
const WIDEST_UNIT: f64 = 60.0;

/// The pixels of a unit at which a score is seen best.
pub fn natural_scale(score: &Score) -> f64 {
    let units = score.points.iter().map(|point| point.date).max().unwrap_or(0).max(1) as f64;
    (WIDTH.max(score.objects.len() as f64 * 8.0) / units).min(WIDEST_UNIT)
}

/// Where everything goes. `text` is the score's, and a unit takes at least `scale` pixels.
pub fn lay_out(score: &Score, text: &str, scale: f64) -> Figure {
    let (captions, links) = (captions::Captions { score, text }, links(score));
    let columns = columns::assign(score, &links);
    let rows = rows::assign(&captions, &links, &columns);
    spacing::space(&captions, &links, &columns, &rows, scale)
}

/// A whole SVG document. `sources` are those that the score was compiled from.
pub fn draw(score: &Score, sources: &Sources) -> String {
    let figure = lay_out(score, &sources.files[0].text, natural_scale(score));
    let mut svg = Svg::new(0.0, figure.scale);
    for (x, time) in &figure.ticks {
        svg.path(&format!("M{x:.1} {}V{:.1}", AXIS_HEIGHT - 10.0, figure.height), "#e3e7ec", "");
        svg.text((*x, AXIS_HEIGHT - 16.0), "middle", FAINT, time);
    }
    for frame in &figure.frames {
        let colours = match frame.colour {
            _ if frame.is_silent => ("white", FAINT),
            Some(colour) => COLOURS[colour],
            None => (["#e9edf2", "#f4f6f9"][frame.depth % 2], FAINT),
        };
        svg.rectangle((frame.x, frame.y), (frame.width, frame.height), colours, frame.is_supple);
        svg.name_last("object", &frame.name);
    }
    for line in &figure.lines {
        match line.kind {
            LinkKind::Arrow => svg.path(&line.path, INK, r#"marker-end="url(#head)""#),
            LinkKind::Conditional => svg.path(&line.path, INK, r#"marker-end="url(#head)" stroke-dasharray="6 3""#),
            LinkKind::Relation => svg.path(&line.path, FAINT, r#"stroke-dasharray="2 3""#),
        }
    }
    for dot in &figure.dots {
        let (radius, colour) = if dot.waits { (5.5, ACCENT) } else { (3.5, INK) };
        svg.circle((dot.x, dot.y), radius, if dot.is_reached { colour } else { "white" }, colour);
        svg.name_last("point", &dot.name);
    }
    for label in &figure.labels {
        let colour = match label.tone {
            Tone::Name => INK,
            Tone::Note => FAINT,
            Tone::Condition => ACCENT,
        };
        svg.text((label.x, label.y), if label.ends_at_x { "end" } else { "start" }, colour, &label.text);
    }
    svg.reach(figure.width);
    svg.finish(figure.height + 10.0)
}
