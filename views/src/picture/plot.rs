//! A run as lanes on a time axis: one for each port, element of an array, or score object.

use std::collections::{BTreeMap, HashMap};

use ntcc_language::score::Score;
use ntcc_runtime::program::{Program, Scalar, Subject};
use ntcc_runtime::{Atom, Engine, Report, Signature};

use super::roll::Roll;
use super::svg::{ACCENT, AXIS_HEIGHT, COLOURS, FAINT, INK, Svg, shortened, text_width};

const MAX_LANES: usize = 300;
/// A lane with more marks than this joins near ones, so a run of any length fits in memory.
const MAX_MARKS: usize = 2000;
const WIDTH: f64 = 900.0;
/// Between two lanes.
const GAP: f64 = 14.0;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Band {
    Input,
    Object,
    Output,
    Problem,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Look {
    Curve,
    Bars,
    Events,
    Notes,
}

struct Mark {
    first: u64,
    end: u64,
    low: f64,
    high: f64,
    text: String,
}

struct Lane {
    name: String,
    look: Look,
    /// Whether a value lasts until the next one.
    holds: bool,
    marks: Vec<Mark>,
    /// Marks that start within so many units are one.
    grain: u64,
    /// For notes, in place of marks.
    roll: Roll,
}

/// A band, a port, the indices of an element, and a look, as the cues of one address may be of several.
type LaneKey = (Band, usize, Vec<(i64, String)>, Look);

/// A picture of a run, made as the run goes on. Its memory is bounded, however long that is.
#[derive(Default)]
pub struct Plot {
    lanes: BTreeMap<LaneKey, Lane>,
    left_out: bool,
    /// Each score object's position.
    objects: HashMap<String, usize>,
    tick: Option<f64>,
    units: u64,
}

impl Lane {
    fn add(&mut self, mark: Mark) {
        let (grain, continues) = (self.grain, self.look == Look::Bars);
        match self.marks.last_mut() {
            Some(last) if continues && last.text == mark.text && last.high == mark.high && last.end == mark.first => {
                last.end = mark.end
            }
            Some(last) if last.first / grain == mark.first / grain && (grain > 1 || self.look == Look::Events) => {
                (last.end, last.low, last.high) = (mark.end, last.low.min(mark.low), last.high.max(mark.high));
                last.text = shortened(&format!("{}, {}", last.text, mark.text), if grain > 1 { 1 } else { 40 });
            }
            _ => self.marks.push(mark),
        }
        if self.marks.len() > MAX_MARKS {
            self.grain *= 2;
            std::mem::take(&mut self.marks).into_iter().for_each(|mark| self.add(mark));
        }
    }

    fn height(&self) -> f64 {
        match self.look {
            Look::Curve => 70.0,
            Look::Bars | Look::Events => 20.0,
            Look::Notes => self.roll.height(),
        }
    }

    fn draw(&self, svg: &mut Svg, top: f64, units: u64, colours: (&str, &str)) {
        if self.look == Look::Notes {
            return self.roll.draw(svg, &self.name, top, units, colours.1);
        }
        let height = self.height();
        let low = self.marks.iter().map(|mark| mark.low).fold(f64::MAX, f64::min);
        let high = self.marks.iter().map(|mark| mark.high).fold(f64::MIN, f64::max);
        svg.text((svg.x(0.0) - 12.0, top + height / 2.0 + 4.0), "end", INK, &self.name);
        let mut curve = String::new();
        for (position, mark) in self.marks.iter().enumerate() {
            let next = self.marks.get(position + 1).map_or(units, |next| next.first);
            let (left, room) = (svg.x(mark.first as f64), (next - mark.first) as f64 * svg.scale);
            let width = if self.holds { room } else { (mark.end - mark.first) as f64 * svg.scale }.max(1.5);
            let y = |value: f64| {
                top + height * if high > low { (high / 2.0 - value / 2.0) / (high / 2.0 - low / 2.0) } else { 0.5 }
            };
            match self.look {
                Look::Curve => curve += &format!("M{left:.1} {:.1}V{:.1}h{width:.1}", y(mark.high), y(mark.low)),
                Look::Bars if mark.high == 0.0 => curve += &format!("M{left:.1} {:.1}h{width:.1}", top + height),
                Look::Bars => {
                    let shade = (!mark.text.is_empty()).then(|| mark.text.bytes().map(usize::from).sum::<usize>());
                    svg.rectangle(
                        (left, top),
                        (width, height),
                        shade.map_or(colours, |shade| COLOURS[shade % COLOURS.len()]),
                        false,
                    );
                }
                Look::Events | Look::Notes => svg.circle((left, top + height / 2.0), 3.0, colours.1, colours.1),
            }
            if self.look != Look::Curve && !mark.text.is_empty() && text_width(&mark.text) + 8.0 < room {
                svg.text((left + 6.0, top + 14.0), "start", INK, &mark.text);
            }
        }
        if !curve.is_empty() {
            svg.path(&curve, colours.1, r#"stroke-width="2""#);
        }
        if self.look == Look::Curve {
            for (value, y) in [(high, top + 8.0), (low, top + height)] {
                let rounded = format!("{value:.3e}").parse().ok().filter(|_| value.fract() != 0.0).unwrap_or(value);
                svg.text((svg.x(units as f64) + 8.0, y), "start", FAINT, &Atom::Real(rounded).to_string());
            }
        }
    }
}

/// The pitch and the velocity, if this is a message of an ordered port whose first two columns are named so.
fn stroke(program: &Program, subject: Subject, atoms: &[Atom<'_>]) -> Option<(i64, i64)> {
    let Subject::Relation(id) = subject else { return None };
    let names = program[id].message_columns().iter().map(|column| column.name.as_str());
    match *atoms {
        _ if !program[id].ordered || !names.take(2).eq(["pitch", "velocity"]) => None,
        [Atom::Int(pitch @ 0..=127), Atom::Int(velocity), ..] => Some((pitch, velocity)),
        _ => None,
    }
}

impl Plot {
    /// With a score, each of its objects gets a lane. With `tick`, the milliseconds of a unit, the axis is in seconds.
    pub fn new(score: Option<&Score>, tick: Option<f64>) -> Self {
        let objects = score.iter().flat_map(|score| score.objects.iter().enumerate().skip(1));
        let objects = objects.map(|(id, object)| (object.name.clone(), id));
        Self { objects: objects.collect(), tick, ..Self::default() }
    }

    fn lane(&mut self, key: LaneKey, new: impl FnOnce() -> (String, bool)) -> Option<&mut Lane> {
        if self.lanes.len() == MAX_LANES && !self.lanes.contains_key(&key) {
            self.left_out = true;
            return None;
        }
        let look = key.3;
        Some(self.lanes.entry(key).or_insert_with(|| {
            let (name, holds) = new();
            Lane { name: shortened(&name, 40), look, holds, marks: Vec::new(), grain: 1, roll: Roll::default() }
        }))
    }

    fn note(&mut self, (band, port, name): (Band, usize, &str), tick: u64, (pitch, velocity): (i64, i64)) {
        if let Some(lane) = self.lane((band, port, Vec::new(), Look::Notes), || (name.to_owned(), false)) {
            lane.roll.stroke(tick, pitch, velocity);
        }
    }

    fn message(
        &mut self,
        port: (Band, usize, &str),
        signature: &Signature,
        holds: bool,
        tick: u64,
        atoms: &[Atom<'_>],
    ) {
        let (indices, values) = atoms.split_at(signature.value.map_or(0, |_| signature.keys.len()));
        let words = |atoms: &[Atom<'_>], between| atoms.iter().map(Atom::to_string).collect::<Vec<_>>().join(between);
        // A device keeps the level that it was sent last.
        let is_level = *signature == Signature::of_cues() && matches!(values, [Atom::Int(_) | Atom::Real(_)]);
        let look = match signature.value.filter(|_| !signature.has_many()).map(|field| field.scalar) {
            _ if is_level => Look::Curve,
            Some(Scalar::Int | Scalar::Real) => Look::Curve,
            Some(_) => Look::Bars,
            None => Look::Events,
        };
        let is_truth = signature.value.is_some_and(|field| field.scalar == Scalar::Bool);
        let value = match values.first() {
            Some(&Atom::Int(integer)) if look == Look::Curve || is_truth => integer as f64,
            Some(&Atom::Real(real)) if look == Look::Curve || is_truth => real,
            Some(Atom::Symbol("false")) if is_truth => 0.0,
            _ => 1.0,
        };
        let text = if look == Look::Curve || is_truth { String::new() } else { words(values, " ") };
        let order = |index: &Atom<'_>| {
            if let Atom::Int(integer) = index { (*integer, String::new()) } else { (0, index.to_string()) }
        };
        let name =
            || if indices.is_empty() { port.2.to_owned() } else { format!("{}[{}]", port.2, words(indices, ", ")) };
        let key = (port.0, port.1, indices.iter().map(order).collect(), look);
        if let Some(lane) = self.lane(key, || (name(), holds || is_level)) {
            lane.add(Mark { first: tick, end: tick + 1, low: value, high: value, text });
        }
    }

    /// Notes a message that the input has accepted, before the unit `tick`.
    pub fn input(&mut self, engine: &Engine, tick: u64, input: usize, atoms: &[Atom<'_>]) {
        let (port, holds) = (&engine.program().inputs[input], engine.program().is_held(input));
        let lane = (Band::Input, input, port.name.as_str());
        match stroke(engine.program(), port.subject, atoms) {
            Some(stroke) => self.note(lane, tick, stroke),
            None => self.message(lane, engine.input_signature(input), holds, tick, atoms),
        }
    }

    /// Call with the report of every unit, in order.
    pub fn unit(&mut self, engine: &Engine, report: &Report) {
        let (tick, mut playing) = (report.tick, Vec::new());
        self.units = tick + 1;
        for (output, values) in report.messages() {
            let (port, atoms) =
                (&engine.program().outputs[output], values.iter().map(|&value| engine.atom(value)).collect::<Vec<_>>());
            if let Some(stroke) = stroke(engine.program(), port.subject, &atoms) {
                self.note((Band::Output, output, &port.name), tick, stroke);
                continue;
            }
            match (atoms.first(), output) {
                (Some(Atom::Symbol(name)), 0 | 1) if self.objects.contains_key(*name) => {
                    playing.push((output == 0, (self.objects[*name], (*name).to_owned())))
                }
                (Some(Atom::Symbol(name)), 2) if !self.objects.is_empty() && name.contains('.') => {}
                _ => self.message(
                    (Band::Output, output, &port.name),
                    engine.output_signature(output),
                    port.changed,
                    tick,
                    &atoms,
                ),
            }
        }
        // An object that plays already stops before it starts again; any other starts before it stops.
        playing.sort_by_key(|&(starts, (id, _))| {
            let plays = self
                .lanes
                .get(&(Band::Object, id, Vec::new(), Look::Bars))
                .and_then(|lane| lane.marks.last())
                .is_some_and(|mark| mark.high > 0.0);
            starts == plays
        });
        for (starts, (id, name)) in playing {
            if let Some(lane) = self.lane((Band::Object, id, Vec::new(), Look::Bars), || (name, true)) {
                let level = f64::from(u8::from(starts));
                lane.add(Mark { first: tick, end: tick, low: level, high: level, text: String::new() });
            }
        }
        for problem in &report.problems {
            if let Some(lane) =
                self.lane((Band::Problem, 0, Vec::new(), Look::Events), || ("problems".to_owned(), false))
            {
                lane.add(Mark {
                    first: tick,
                    end: tick,
                    low: 0.0,
                    high: 0.0,
                    text: format!("{:?}", problem.kind).to_lowercase(),
                });
            }
        }
    }

    /// The units so far, as a whole SVG document.
    pub fn svg(&self) -> String {
        let names = self.lanes.values().map(|lane| text_width(&lane.name)).fold(20.0, f64::max);
        let mut svg = Svg::new(names + 24.0, (WIDTH / self.units.max(1) as f64).min(60.0));
        let heights = self.lanes.values().map(|lane| lane.height() + GAP);
        svg.axis(self.units as f64, self.tick, AXIS_HEIGHT + heights.sum::<f64>());
        let mut top = AXIS_HEIGHT;
        for (&(band, ..), lane) in &self.lanes {
            let colours = [COLOURS[2], COLOURS[0], COLOURS[1], (ACCENT, ACCENT)][band as usize];
            lane.draw(&mut svg, top, self.units, colours);
            top += lane.height() + GAP;
        }
        if self.left_out {
            svg.text((12.0, top + 8.0), "start", ACCENT, &format!("Only the first {MAX_LANES} lanes are shown."));
        }
        svg.finish(top + 16.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_run_keeps_few_marks_and_both_its_extremes() {
        let (mut engine, _) =
            crate::compiled("m.ntcc", "output n : int  def Up(i) = tell(n = i) || next Up(i + 1)  main = Up(7)");
        let (mut plot, mut report) = (Plot::new(None, None), Report::default());
        for _ in 0..5 * MAX_MARKS {
            engine.tick(&mut report);
            plot.unit(&engine, &report);
        }
        assert!(plot.lanes.values().all(|lane| lane.marks.len() <= MAX_MARKS));
        let svg = plot.svg();
        assert!(
            [">n</text>", ">7</text>", &format!(">{}</text>", 5 * MAX_MARKS + 6)]
                .iter()
                .all(|label| svg.contains(label))
        );
    }
}
