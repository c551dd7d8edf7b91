//! Places the columns from left to right, each as soon as its date and all that stands in its way allow.
//!
//! A link leaves its first point to the right, goes up or down a track to its lane, along that, and by another track into
//! its second point from the left. The links of one point share its track. Lanes have rows of their own, so only tracks,
//! labels and the edges of boxes can meet; and each of those is placed past all that it could meet.

use std::fmt::Write;

use ntcc_language::score::Role;

use super::captions::{Caption, Captions};
use super::columns::{Columns, shown_points};
use super::figure::{Dot, Figure, Frame, Label, Line, Stop, Tone};
use super::links::{Link, LinkKind};
use super::rows::{HALF_BOX, Rows, TEXT};
use super::skyline::{Band, Skyline};
use crate::picture::svg::{COLOURS, Spot, round_step, text_width, time_label};

const MARGIN: f64 = 30.0;
/// Between things that have nothing to do with each other, and between the labels of a caption.
const GAP: f64 = 7.0;
const DOT: f64 = 6.0;
/// The least lengths of a link before its first turn, and after its last.
const STUB: f64 = 10.0;
const HEAD: f64 = 18.0;
const CORNER: f64 = 5.0;
/// How far text reaches below its baseline.
const DESCENT: f64 = 3.0;

/// A caption that waits for its place.
struct Text {
    key: String,
    caption: Caption,
    baseline: f64,
    /// That of a link reaches to its lane, so that the lane is long enough.
    band: Band,
}

impl Text {
    fn new(key: String, caption: Caption, baseline: f64) -> Self {
        Self { key, caption, baseline, band: (baseline + DESCENT - TEXT, baseline + DESCENT) }
    }

    fn width(&self) -> f64 {
        self.caption.iter().map(|(_, text)| text_width(text) + GAP).sum::<f64>() - GAP
    }
}

struct Spacer<'a> {
    captions: &'a Captions<'a>,
    links: &'a [Link],
    columns: &'a [usize],
    rows: &'a Rows,
    /// By point: the links that leave it, and those that enter it.
    leaving: Vec<Vec<usize>>,
    entering: Vec<Vec<usize>>,
    /// By point: its place, and those of its two tracks.
    x: Vec<f64>,
    out_track: Vec<f64>,
    in_track: Vec<f64>,
    skyline: Skyline,
    labels: Vec<Label>,
}

impl Spacer<'_> {
    /// What a point takes: with the edge of its box, if it has one.
    fn body(&self, point: usize) -> Band {
        let y = self.rows.of_point[point];
        match self.captions.score.points[point].role {
            Role::Start(object) | Role::End(object) => (y - HALF_BOX, self.rows.bottoms[object]),
            Role::Plain => (y - DOT, y + DOT),
        }
    }

    /// What the track of these links of a point takes.
    fn track(&self, point: usize, links: &[usize]) -> Option<Band> {
        let (y, lanes) = (self.rows.of_point[point], links.iter().map(|&link| self.rows.lanes[link]));
        (!links.is_empty()).then(|| (lanes.clone().fold(y, f64::min) - 2.0, lanes.fold(y, f64::max) + 2.0))
    }

    fn link_texts(&self, point: usize, lead_back: bool) -> Vec<Text> {
        let leads_back = |link: &Link| self.columns[link.to] <= self.columns[link.from];
        let text = |&id: &usize| {
            let (link, lane) = (&self.links[id], self.rows.lanes[id]);
            let text = Text::new(link.key.clone(), self.captions.of_link(link), lane - 5.0);
            (leads_back(link) == lead_back).then_some(Text { band: (text.band.0, lane + 1.0), ..text })
        };
        self.leaving[point].iter().filter_map(text).collect()
    }

    /// The captions that end at a point.
    fn texts_before(&self, point: usize) -> Vec<Text> {
        let (own, mut texts) = (&self.captions.score.points[point], self.link_texts(point, true));
        if let Role::End(_) = own.role {
            let baseline = self.rows.of_point[point] - HALF_BOX - DESCENT - 1.0;
            texts.push(Text::new(format!("point {}", own.name), self.captions.of_point(point), baseline));
        }
        texts
    }

    /// The captions that start at a point, each with its least distance from it.
    fn texts_after(&self, point: usize) -> Vec<(Text, f64)> {
        let (own, y) = (&self.captions.score.points[point], self.rows.of_point[point]);
        let (key, remarks) = (format!("point {}", own.name), self.captions.of_point(point));
        let mut texts = match own.role {
            Role::Start(id) => {
                let title = format!("object {}", self.captions.score.objects[id].name);
                vec![
                    (Text::new(title, self.captions.of_object(id), y + 4.0), STUB),
                    (Text::new(key, remarks, y - HALF_BOX - DESCENT - 1.0), 0.0),
                ]
            }
            Role::End(_) => Vec::new(),
            Role::Plain => vec![
                (Text::new(key.clone(), vec![(Tone::Name, own.name.clone())], y + DOT + TEXT - DESCENT), -4.0),
                (Text::new(key, remarks, y + DOT + 2.0 * TEXT - DESCENT), -4.0),
            ],
        };
        let track = self.out_track[point] - self.x[point];
        texts.extend(self.link_texts(point, false).into_iter().map(|text| (text, track + GAP)));
        texts
    }

    fn write(&mut self, Text { key, caption, baseline, .. }: Text, mut x: f64, ends_at_x: bool) {
        let in_order: Vec<_> = if ends_at_x { caption.into_iter().rev().collect() } else { caption };
        for (tone, text) in in_order {
            let step = (text_width(&text) + GAP) * if ends_at_x { -1.0 } else { 1.0 };
            self.labels.push(Label { key: key.clone(), text, tone, x, y: baseline, ends_at_x });
            x += step;
        }
    }

    /// Places the points of a column and what stands to their left, and returns where the column is.
    fn place_column(&mut self, points: &[usize], least: f64) -> f64 {
        // These distances are counted leftwards from the column.
        let (mut mirror, mut needs, mut texts) = (Skyline::default(), Vec::new(), Vec::new());
        for &point in points {
            mirror.raise(self.body(point), DOT);
            needs.push((self.body(point), 0.0, DOT));
        }
        for &point in points {
            if let Some(band) = self.track(point, &self.entering[point]) {
                self.in_track[point] = mirror.place(band, HEAD, GAP, 0.0);
                needs.push((band, self.in_track[point], 0.0));
            }
        }
        for text in points.iter().flat_map(|&point| self.texts_before(point)).filter(|text| !text.caption.is_empty()) {
            let distance = mirror.place(text.band, 0.0, GAP, text.width());
            needs.push((text.band, distance, text.width()));
            texts.push((text, distance));
        }
        // A point stays beside the track that leaves it.
        let tracks = points.iter().filter_map(|&point| self.track(point, &self.leaving[point]));
        let least = tracks.fold(least, |x, band| x.max(self.skyline.reach(band) + GAP - STUB));
        let x =
            needs.iter().fold(least, |x, &(band, near, width)| x.max(self.skyline.reach(band) + GAP + near + width));
        needs.into_iter().for_each(|(band, near, _)| self.skyline.raise(band, x - near));
        texts.into_iter().for_each(|(text, distance)| self.write(text, x - distance, true));
        points.iter().for_each(|&point| (self.x[point], self.in_track[point]) = (x, x - self.in_track[point]));
        x
    }

    /// Places what stands to the right of a column's points.
    fn place_beside(&mut self, points: &[usize]) {
        for &point in points {
            if let Some(band) = self.track(point, &self.leaving[point]) {
                self.out_track[point] = self.skyline.place(band, self.x[point] + STUB, GAP, 0.0);
            }
        }
        for &point in points {
            for (text, distance) in self.texts_after(point).into_iter().filter(|(text, _)| !text.caption.is_empty()) {
                let x = self.skyline.place(text.band, self.x[point] + distance, GAP, text.width());
                self.write(text, x, false);
            }
        }
    }

    fn frame(&self, id: usize) -> Frame {
        let score = self.captions.score;
        let object = &score.objects[id];
        let (top, bottom) = self.body(object.start);
        Frame {
            name: object.name.clone(),
            parent: self.name_of(object.parent),
            depth: object.depth,
            x: self.x[object.start],
            y: top,
            width: (self.x[object.end] - self.x[object.start]).max(2.0),
            height: bottom - top,
            dates: [object.start, object.end].map(|point| score.points[point].date),
            colour: score.is_leaf(id).then_some(object.parent % COLOURS.len()),
            is_silent: object.silent,
            is_supple: !object.length.is_some_and(|length| length.is_rigid()),
        }
    }

    /// The whole has none.
    fn name_of(&self, object: usize) -> Option<String> {
        (object > 0).then(|| self.captions.score.objects[object].name.clone())
    }

    fn dot(&self, id: usize) -> Dot {
        let point = &self.captions.score.points[id];
        Dot {
            name: point.name.clone(),
            owner: if let Role::Start(object) | Role::End(object) = point.role { self.name_of(object) } else { None },
            parent: self.name_of(self.captions.score.container(id)),
            x: self.x[id],
            y: self.rows.of_point[id],
            date: point.date,
            waits: point.on.is_some(),
            is_reached: point.reached,
        }
    }

    fn line(&self, id: usize) -> Line {
        let (&Link { ref key, kind, from, to, .. }, lane) = (&self.links[id], self.rows.lanes[id]);
        let [from_y, to_y] = [from, to].map(|point| self.rows.of_point[point]);
        let tip = self.x[to] - if kind == LinkKind::Relation { 0.0 } else { DOT - 1.0 };
        let mut spots = vec![(self.x[from], from_y)];
        spots.extend([(self.out_track[from], from_y), (self.out_track[from], lane)].iter().filter(|_| lane != from_y));
        spots.extend([(self.in_track[to], lane), (self.in_track[to], to_y)].iter().filter(|_| lane != to_y));
        spots.push((tip, to_y));
        Line { key: key.clone(), kind, path: with_round_corners(&spots) }
    }
}

/// The data of a path through spots, each straight above, below or beside the one before.
fn with_round_corners(spots: &[Spot]) -> String {
    let towards = |(x, y): Spot, (other_x, other_y): Spot| {
        let step = |distance: f64| (distance / 2.0).clamp(-CORNER, CORNER);
        format!("{:.1} {:.1}", x + step(other_x - x), y + step(other_y - y))
    };
    let (first, last) = (spots[0], spots[spots.len() - 1]);
    let mut data = format!("M{}", towards(first, first));
    for turn in spots.windows(3) {
        let [before, corner, after] = [0, 1, 2].map(|spot| towards(turn[1], turn[spot]));
        let _ = write!(data, "L{before}Q{corner} {after}");
    }
    data + "L" + &towards(last, last)
}

/// Round times, as many as have room.
fn ticks(figure: &Figure, tick: Option<f64>) -> Vec<(f64, String)> {
    let (step, last) = (round_step(figure.scale, tick), figure.stops.last().map_or(0, |stop| stop.date));
    let (mut ticks, mut right) = (Vec::new(), f64::NEG_INFINITY);
    for time in (0..=(last as f64 / step) as u64).map(|mark| mark as f64 * step) {
        let (x, label) = (figure.x(time), time_label(time, tick));
        if x - text_width(&label) / 2.0 > right + GAP {
            right = x + text_width(&label) / 2.0;
            ticks.push((x, label));
        }
    }
    ticks
}

pub fn space(captions: &Captions<'_>, links: &[Link], columns: &Columns, rows: &Rows, scale: f64) -> Figure {
    let (score, count) = (captions.score, captions.score.points.len());
    let (mut leaving, mut entering) = (vec![Vec::new(); count], vec![Vec::new(); count]);
    for (id, link) in links.iter().enumerate() {
        leaving[link.from].push(id);
        entering[link.to].push(id);
    }
    let ([x, out_track, in_track], mut skyline) = ([(); 3].map(|()| vec![0.0; count]), Skyline::default());
    let whole = (0.0, rows.bottoms[0]);
    skyline.raise(whole, 0.0);
    let (labels, of_point) = (Vec::new(), &columns.of_point);
    let mut spacer =
        Spacer { captions, links, columns: of_point, rows, leaving, entering, x, out_track, in_track, skyline, labels };
    let mut points = vec![Vec::new(); columns.dates.len()];
    shown_points(score).for_each(|point| points[of_point[point]].push(point));
    let mut stops = Vec::<Stop>::new();
    for (points, &date) in points.iter().zip(&columns.dates) {
        let least = stops.last().map_or(MARGIN, |last| last.right + (date - last.date) as f64 * scale);
        let x = spacer.place_column(points, least);
        spacer.place_beside(points);
        match stops.last_mut().filter(|last| last.date == date) {
            Some(last) => last.right = x,
            None => stops.push(Stop { date, left: x, right: x }),
        }
    }
    let figure = Figure {
        width: spacer.skyline.reach(whole).max(MARGIN),
        height: rows.bottoms[0],
        scale,
        stops,
        ticks: Vec::new(),
        frames: (1..score.objects.len()).map(|id| spacer.frame(id)).collect(),
        dots: shown_points(score).map(|id| spacer.dot(id)).collect(),
        lines: (0..links.len()).map(|id| spacer.line(id)).collect(),
        labels: spacer.labels,
    };
    Figure { ticks: ticks(&figure, score.tick), ..figure }
}
