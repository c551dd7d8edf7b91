//! Gives each part of an object a row, and each link a lane along one, so that a chain runs straight.

use std::collections::{BTreeMap, HashMap};
use std::ops::RangeInclusive;

use ntcc_language::score::{Object, Role, Score};

use super::captions::Captions;
use super::columns::{Columns, shown_points};
use super::links::Link;
use crate::picture::svg::AXIS_HEIGHT;

/// A box reaches so far above the line through its points, and one without parts as far below.
pub const HALF_BOX: f64 = 13.0;
/// What a line of text takes.
pub const TEXT: f64 = 15.0;
const GAP: f64 = 9.0;
/// After so many full rows a new one is made, so that a score with thousands is still drawn at once.
const ROWS_TRIED: usize = 64;

/// Heights from the top of the picture.
pub struct Rows {
    /// By point.
    pub of_point: Vec<f64>,
    /// By link.
    pub lanes: Vec<f64>,
    /// By object. The first is that of the whole.
    pub bottoms: Vec<f64>,
}

/// Along a row, each column has four places: where links come in, its points, where links go out, and the way to the next.
type Places = RangeInclusive<usize>;

fn inlet(column: usize) -> usize {
    4 * column
}

fn outlet(column: usize) -> usize {
    4 * column + 2
}

#[derive(Default)]
struct Row {
    /// The first and the last place of each thing in it.
    taken: BTreeMap<usize, usize>,
    /// The room that it needs on each side of its line.
    above: f64,
    below: f64,
}

impl Row {
    fn is_free(&self, places: &Places) -> bool {
        self.taken.range(..=places.end()).next_back().is_none_or(|(_, last)| last < places.start())
    }

    fn take(&mut self, places: Places, above: f64, below: f64) {
        self.taken.insert(*places.start(), *places.end());
        (self.above, self.below) = (self.above.max(above), self.below.max(below));
    }
}

/// The inside of one object.
struct Sheet<'a> {
    columns: &'a [usize],
    rows: Vec<Row>,
    /// For the points of the parts that have a row.
    row_of: HashMap<usize, usize>,
}

impl Sheet<'_> {
    fn free_row(&mut self, first: usize, places: &Places) -> usize {
        let found = (first..self.rows.len()).take(ROWS_TRIED).find(|&row| self.rows[row].is_free(places));
        found.unwrap_or_else(|| {
            self.rows.push(Row::default());
            self.rows.len() - 1
        })
    }

    /// The row for a part: that of a point which leads to it, or else one with room for the lane too.
    fn row_for(&mut self, places: &Places, sources: &[usize]) -> usize {
        let columns = self.columns;
        let from = |place: usize| place.min(*places.start())..=*places.end();
        let straight = sources.iter().find_map(|source| {
            self.row_of.get(source).filter(|&&row| self.rows[row].is_free(&from(outlet(columns[*source]) + 1)))
        });
        match (straight.copied(), sources.first()) {
            (Some(row), _) => row,
            (None, Some(source)) => {
                self.free_row(self.row_of.get(source).map_or(0, |row| row + 1), &from(outlet(columns[*source])))
            }
            (None, None) => self.free_row(0, places),
        }
    }

    fn lane_for(&mut self, link: &Link, has_caption: bool) -> usize {
        let (from, to) = (outlet(self.columns[link.from]), inlet(self.columns[link.to]));
        let [from_row, to_row] = [link.from, link.to].map(|point| self.row_of.get(&point).copied());
        // In the row of one of its ends, that end has its own place already.
        let places = |row: Option<usize>| match row {
            _ if to < from => to..=from,
            Some(_) => from + usize::from(row == from_row)..=to - usize::from(row == to_row),
            None => from..=to,
        };
        let is_free = |row: &usize| self.rows[*row].is_free(&places(Some(*row)));
        let own = to_row.filter(is_free).or(from_row.filter(is_free));
        let row = own.unwrap_or_else(|| self.free_row(from_row.max(to_row).unwrap_or(0), &places(None)));
        self.rows[row].take(places(Some(row)), if has_caption { TEXT + 2.0 } else { 2.0 }, 2.0);
        row
    }
}

/// The object inside which a link is drawn.
fn home(score: &Score, link: &Link) -> usize {
    let [one, other] = [link.from, link.to].map(|point| match score.points[point].role {
        Role::Start(object) | Role::End(object) => object,
        Role::Plain => score.points[point].scope,
    });
    if one == other && [link.from, link.to].iter().all(|&point| score.points[point].role != Role::Plain) {
        return score.objects[one].parent;
    }
    score.common_scope(one, other)
}

struct Planner<'a> {
    captions: &'a Captions<'a>,
    links: &'a [Link],
    columns: &'a [usize],
    /// By object: the first and the last column of anything in it. A part's dates need not lie within its object's.
    reaches: Vec<[usize; 2]>,
    /// Until the end, each is counted from the line of the object around it.
    rows: Rows,
}

impl Planner<'_> {
    /// The last point of a part, and the room that it needs above and below its line.
    fn extent(&self, part: usize) -> (usize, f64, f64) {
        let (score, has_caption) = (self.captions.score, |point| !self.captions.of_point(point).is_empty());
        let Role::Start(object) = score.points[part].role else {
            return (part, 6.0, 6.0 + TEXT * if has_caption(part) { 2.0 } else { 1.0 });
        };
        let end = score.objects[object].end;
        (
            end,
            HALF_BOX + if has_caption(part) || has_caption(end) { TEXT + 1.0 } else { 0.0 },
            self.rows.bottoms[object],
        )
    }

    /// The objects inside this one must have been filled.
    fn fill(&mut self, object: usize, parts: &mut [usize], own_links: &[usize]) {
        let (columns, links) = (self.columns, self.links);
        let (mut sheet, mut lanes) = (Sheet { columns, rows: Vec::new(), row_of: HashMap::new() }, BTreeMap::new());
        let mut incoming = HashMap::<_, Vec<_>>::new();
        for &id in own_links.iter().filter(|&&id| columns[links[id].from] < columns[links[id].to]) {
            incoming.entry(links[id].to).or_default().push(id);
        }
        let captions = self.captions;
        let mut route = |sheet: &mut Sheet<'_>, id: usize| {
            lanes.entry(id).or_insert_with(|| sheet.lane_for(&links[id], !captions.of_link(&links[id]).is_empty()));
        };
        parts.sort_by_key(|&part| columns[part]);
        for &part in parts.iter() {
            let (last, above, below) = self.extent(part);
            let reach = match captions.score.points[part].role {
                Role::Start(inner) => self.reaches[inner],
                _ => [columns[part]; 2],
            };
            let mut arrivals = incoming.remove(&part).unwrap_or_default();
            arrivals.sort_by_key(|&id| std::cmp::Reverse(columns[links[id].from]));
            let places = inlet(reach[0])..=outlet(reach[1]);
            let row = sheet.row_for(&places, &Vec::from_iter(arrivals.iter().map(|&id| links[id].from)));
            sheet.rows[row].take(places, above, below);
            sheet.row_of.extend([(part, row), (last, row)]);
            self.reaches[object] = [self.reaches[object][0].min(reach[0]), self.reaches[object][1].max(reach[1])];
            // The link that the row was chosen for goes first.
            arrivals.sort_by_key(|&id| sheet.row_of.get(&links[id].from) != Some(&row));
            arrivals.into_iter().for_each(|id| route(&mut sheet, id));
        }
        own_links.iter().for_each(|&id| route(&mut sheet, id));
        let (mut bottom, mut lines) = (HALF_BOX, Vec::new());
        for row in &sheet.rows {
            lines.push(bottom + row.above + if lines.is_empty() { 2.0 } else { 0.0 });
            bottom = lines[lines.len() - 1] + row.below + GAP;
        }
        sheet.row_of.iter().for_each(|(&point, &row)| self.rows.of_point[point] = lines[row]);
        lanes.iter().for_each(|(&link, &row)| self.rows.lanes[link] = lines[row]);
        self.rows.bottoms[object] = bottom;
    }
}

pub fn assign(captions: &Captions<'_>, links: &[Link], columns: &Columns) -> Rows {
    let (score, count) = (captions.score, captions.score.objects.len());
    let (mut parts, mut own_links) = (vec![Vec::new(); count], vec![Vec::new(); count]);
    for id in shown_points(score).filter(|&id| !matches!(score.points[id].role, Role::End(_))) {
        parts[score.container(id)].push(id);
    }
    links.iter().enumerate().for_each(|(id, link)| own_links[home(score, link)].push(id));
    let rows =
        Rows { of_point: vec![0.0; score.points.len()], lanes: vec![0.0; links.len()], bottoms: vec![0.0; count] };
    let reach = |object: &Object| {
        let [start, end] = [object.start, object.end].map(|point| columns.of_point.get(point).copied().unwrap_or(0));
        [start.min(end), start.max(end)]
    };
    let mut planner = Planner {
        captions,
        links,
        columns: &columns.of_point,
        reaches: score.objects.iter().map(reach).collect(),
        rows,
    };
    (0..count).rev().for_each(|object| planner.fill(object, &mut parts[object], &own_links[object]));
    let mut rows = planner.rows;
    rows.of_point[0] = AXIS_HEIGHT - 6.0;
    for id in 1..score.points.len() {
        rows.of_point[id] += rows.of_point[score.objects[score.container(id)].start];
    }
    for (id, object) in score.objects.iter().enumerate() {
        rows.bottoms[id] += rows.of_point[object.start];
        own_links[id].iter().for_each(|&link| rows.lanes[link] += rows.of_point[object.start]);
    }
    rows
}
