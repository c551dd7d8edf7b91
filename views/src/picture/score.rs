//! A score as boxes, points and arrows, each at its date in a plain first lap.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashSet};

use ntcc_language::Sources;
use ntcc_language::score::{Allen, Arrow, ArrowKind, Length, Role, Score};

use super::svg::{ACCENT, AXIS_HEIGHT, COLOURS, FAINT, INK, Spot, Svg, shortened, text_width, time_label};

const ROW: f64 = 28.0;
const GAP: f64 = 28.0;
const WIDTH: f64 = 1000.0;
const LONGEST_CONDITION: usize = 32;

struct Drawing<'a> {
    score: &'a Score,
    sources: &'a Sources,
    svg: Svg,
    /// By the first point of each object or point: its top, and its height.
    places: Vec<(f64, f64)>,
    /// The cells of a coarse grid that hold text.
    written: HashSet<(i64, i64)>,
}

/// An object's `while` is shown at its start alone.
fn shown_points(score: &Score) -> impl Iterator<Item = usize> {
    (1..score.points.len()).filter(|&id| score.points[id].follows_while != Some(false))
}

/// A whole SVG document. `sources` are those that the score was compiled from.
pub fn draw(score: &Score, sources: &Sources) -> String {
    let units = score.points.iter().map(|point| point.date).max().unwrap_or(0).max(1) as f64;
    // A long chain of points gets the room that it needs.
    let dates: HashSet<_> = score.points.iter().map(|point| point.date).collect();
    let scale = (WIDTH.max(dates.len() as f64 * 50.0) / units).min(110.0);
    let places = vec![(0.0, ROW); score.points.len()];
    let mut drawing = Drawing { score, sources, svg: Svg::new(40.0, scale), places, written: HashSet::new() };
    let bottom = drawing.lay_out() + GAP;
    drawing.svg.axis(units, score.tick, bottom);
    (1..score.objects.len()).for_each(|object| drawing.object(object));
    shown_points(score).for_each(|point| drawing.point(point));
    // Those that an object's head stands for are not drawn.
    let is_drawn = |arrow: &&Arrow| {
        matches!(arrow.kind, ArrowKind::Written | ArrowKind::Constraint) && arrow.span != score.points[arrow.to].span
    };
    score.arrows.iter().filter(is_drawn).for_each(|arrow| drawing.arrow(arrow));
    for relation in &score.relations {
        let [first, second] = relation.sides;
        let (from, to) = match relation.allen {
            Allen::Before | Allen::Meets => (first.1, second.0),
            Allen::Starts | Allen::Equals | Allen::During => (first.0, second.0),
            Allen::Finishes => (first.1, second.1),
            Allen::Overlaps => (first.1, second.0),
        };
        let (from, to) = (drawing.spot(from), drawing.spot(to));
        drawing.svg.path(
            &format!("M{:.1} {:.1}L{:.1} {:.1}", from.0, from.1, to.0, to.1),
            FAINT,
            r#"stroke-dasharray="2 3""#,
        );
        drawing.label(((from.0 + to.0) / 2.0 + 4.0, (from.1 + to.1) / 2.0 + 4.0), FAINT, relation.allen.word());
    }
    drawing.svg.finish(bottom + 10.0)
}

impl Drawing<'_> {
    fn x(&self, point: usize) -> f64 {
        self.svg.x(self.score.points[point].date as f64)
    }

    fn length(&self, length: Length) -> String {
        let show = |time: ntcc_language::score::Time| match time.fixed {
            true => time_label(time.units as f64, self.score.tick),
            false => shortened(self.sources.text(time.span), LONGEST_CONDITION),
        };
        match length.most {
            _ if length.is_rigid() => show(length.least),
            most => format!("{}..{}", show(length.least).trim_end_matches(" s"), most.map_or(String::new(), show)),
        }
    }

    /// What stands to the right of a point, beside a plain one's name.
    fn remarks(&self, id: usize) -> String {
        let point = &self.score.points[id];
        let begins = point.incoming.iter().any(|&arrow| self.score.arrows[arrow].kind == ArrowKind::Begin);
        let word = if point.follows_while.is_some() { "while" } else { "on" };
        let condition =
            point.on.map(|span| format!("{word} {}", shortened(self.sources.text(span), LONGEST_CONDITION)));
        let words = [(begins, "begin"), (point.waits_all, "waits all"), (point.chooses, "chooses")];
        let words = words.into_iter().filter(|(applies, _)| *applies).map(|(_, word)| word.to_owned());
        words.chain(condition).collect::<Vec<_>>().join(", ")
    }

    /// Puts the parts of each object in the fewest rows, and returns the bottom of the whole.
    fn lay_out(&mut self) -> f64 {
        let score = self.score;
        let mut parts = vec![Vec::new(); score.objects.len()];
        for id in shown_points(score).filter(|&id| !matches!(score.points[id].role, Role::End(_))) {
            parts[score.container(id)].push(id);
        }
        for (object, parts) in score.objects.iter().zip(&mut parts).rev().filter(|(_, parts)| !parts.is_empty()) {
            parts.sort_by_key(|&id| score.points[id].date);
            let (mut busy, mut free) = (BinaryHeap::<Reverse<(i64, usize)>>::new(), BinaryHeap::new());
            let (mut heights, mut rows) = (Vec::<f64>::new(), Vec::new());
            for &id in parts.iter() {
                while let Some(Reverse((_, row))) = busy.peek().copied().filter(|until| until.0.0 <= self.x(id) as i64)
                {
                    busy.pop();
                    free.push(Reverse(row));
                }
                let row = free.pop().map_or(heights.len(), |Reverse(row)| row);
                heights.resize(heights.len().max(row + 1), 0.0);
                heights[row] = heights[row].max(self.places[id].1);
                busy.push(Reverse((self.reach(id) as i64, row)));
                rows.push(row);
            }
            let tops: Vec<_> = heights
                .iter()
                .scan(ROW + 20.0, |top, height| Some(std::mem::replace(top, *top + height + GAP)))
                .collect();
            parts.iter().zip(rows).for_each(|(&id, row)| self.places[id].0 = tops[row]);
            self.places[object.start].1 = ROW + 20.0 + heights.iter().map(|height| height + GAP).sum::<f64>();
        }
        self.places[0].0 = AXIS_HEIGHT - ROW;
        for id in 1..score.points.len() {
            self.places[id].0 += self.places[score.objects[score.container(id)].start].0;
        }
        self.places[0].0 + self.places[0].1
    }

    /// How far right an object or a point takes room.
    fn reach(&self, id: usize) -> f64 {
        let point = &self.score.points[id];
        match point.role {
            Role::Start(object) => {
                let last = self.score.objects[object].end;
                let remarks = self.remarks(last);
                let end = self.x(last) + if remarks.is_empty() { 10.0 } else { 14.0 + text_width(&remarks) };
                end.max(self.x(id) + 14.0 + text_width(&self.title(object)))
            }
            _ => self.x(id) + 20.0 + text_width(&point.name).max(text_width(&self.remarks(id))),
        }
    }

    fn title(&self, id: usize) -> String {
        let object = &self.score.objects[id];
        format!("{} {}", object.name, object.length.map_or(String::new(), |length| self.length(length)))
    }

    fn spot(&self, id: usize) -> Spot {
        let first =
            if let Role::End(object) = self.score.points[id].role { self.score.objects[object].start } else { id };
        let holds_parts = self.places[first].1 > ROW;
        (self.x(id), self.places[first].0 + if holds_parts { ROW - 4.0 } else { ROW / 2.0 })
    }

    /// Writes text at the spot, or as near above or below it as is free.
    fn label(&mut self, (x, y): Spot, colour: &str, text: &str) {
        let cells = |y: f64| {
            let columns = (x / 8.0) as i64..=((x + text_width(text)) / 8.0) as i64;
            columns.flat_map(move |column| (0..3).map(move |row| (column, (y / 4.0) as i64 - row)))
        };
        let mut heights = [0.0, -6.0, 6.0, -12.0, 12.0, -18.0, 18.0, 24.0].into_iter().map(|shift| y + shift);
        let y = heights.find(|&y| cells(y).all(|cell| !self.written.contains(&cell))).unwrap_or(y);
        self.written.extend(cells(y));
        self.svg.text((x, y), "start", colour, text);
    }

    fn object(&mut self, id: usize) {
        let object = &self.score.objects[id];
        let ((top, height), left, right) = (self.places[object.start], self.x(object.start), self.x(object.end));
        let colours = match object.silent {
            true => ("white", FAINT),
            false if self.score.is_leaf(id) => COLOURS[object.parent % COLOURS.len()],
            false => (["#e9edf2", "#f4f6f9"][object.depth % 2], FAINT),
        };
        let supple = !object.length.is_some_and(|length| length.is_rigid());
        self.svg.rectangle((left, top), ((right - left).max(2.0), height), colours, supple);
        self.svg.name_last("object", &object.name);
        // Arrows leave an object's start for its parts, so its name stands clear of them.
        let top = if object.start + 1 == object.end { top } else { top - 6.0 };
        self.label((left + 8.0, top + 18.0), INK, &object.name);
        if let Some(length) = object.length {
            self.label((left + 20.0 + text_width(&object.name), top + 18.0), FAINT, &self.length(length));
        }
    }

    fn point(&mut self, id: usize) {
        let (point, (x, y), remarks) = (&self.score.points[id], self.spot(id), self.remarks(id));
        let (radius, colour) = if point.on.is_some() { (5.5, ACCENT) } else { (3.5, INK) };
        self.svg.circle((x, y), radius, if point.reached { colour } else { "white" }, colour);
        self.svg.name_last("point", &point.name);
        if point.role == Role::Plain {
            self.label((x + 8.0, y - 5.0), INK, &point.name);
        }
        let offset = match point.role {
            Role::Start(_) => (0.0, self.places[id].0 - 4.0 - y),
            Role::End(_) => (8.0, -5.0),
            Role::Plain => (8.0, 14.0),
        };
        if !remarks.is_empty() {
            self.label((x + offset.0, y + offset.1), if point.on.is_some() { ACCENT } else { FAINT }, &remarks);
        }
    }

    fn arrow(&mut self, arrow: &Arrow) {
        let ((x, y), (to_x, to_y)) = (self.spot(arrow.from), self.spot(arrow.to));
        let (first, second) = if to_x < x || arrow.from == arrow.to {
            let top = y.min(to_y) - ROW - 6.0;
            ((x + 24.0, top), (to_x - 24.0, top))
        } else if to_x - x < 24.0 {
            ((x - 14.0, (y + to_y) / 2.0), (to_x - 14.0, (y + to_y) / 2.0))
        } else {
            let bend = ((to_x - x) / 2.0).min(60.0);
            ((x + bend, y), (to_x - bend, to_y))
        };
        let curve =
            format!("M{x:.1} {y:.1}C{:.1} {:.1} {:.1} {:.1} {to_x:.1} {to_y:.1}", first.0, first.1, second.0, second.1);
        let dashes = if arrow.condition().is_some() { r#" stroke-dasharray="6 3""# } else { "" };
        self.svg.path(&curve, INK, &format!(r#"marker-end="url(#head)"{dashes}"#));
        let length = Some(self.length(arrow.length)).filter(|length| length != "0" && length != "0..");
        let condition = arrow.condition().map(|(unless, span)| {
            format!(
                "{} {}",
                if unless { "unless" } else { "when" },
                shortened(self.sources.text(span), LONGEST_CONDITION)
            )
        });
        let text = length.into_iter().chain(condition).collect::<Vec<_>>().join(" ");
        let middle = |start: f64, first: f64, second: f64, end: f64| (start + 3.0 * (first + second) + end) / 8.0;
        let shift = if (to_x - x).abs() < 24.0 { 14.0 } else { -text_width(&text) / 2.0 };
        if !text.is_empty() {
            self.label(
                ((middle(x, first.0, second.0, to_x) + shift).max(2.0), middle(y, first.1, second.1, to_y) - 4.0),
                FAINT,
                &text,
            );
        }
    }
}
