//! In a drawn score no label meets another, a line or the edge of a box.

use ntcc_editor::Document;
use ntcc_views::picture::score::{Figure, text_width};

use crate::shipped;

/// Left, top, right and bottom.
type Area = [f64; 4];

fn meet(one: &Area, other: &Area) -> bool {
    one[0] < other[2] && other[0] < one[2] && one[1] < other[3] && other[1] < one[3]
}

/// Around each stretch of a path, and each of its corners.
fn stretches(path: &str) -> Vec<Area> {
    let numbers: Vec<f64> = path.split(['M', 'L', 'Q', ' ']).skip(1).map(|number| number.parse().unwrap()).collect();
    let around =
        |it: &[f64]| [it[0].min(it[2]) - 1.0, it[1].min(it[3]) - 1.0, it[0].max(it[2]) + 1.0, it[1].max(it[3]) + 1.0];
    numbers.windows(4).step_by(2).map(around).collect()
}

#[track_caller]
pub fn assert_is_clear(figure: &Figure, text: &str) {
    let mut taken: Vec<_> =
        figure.lines.iter().flat_map(|line| stretches(&line.path).into_iter().map(|it| (it, &line.key))).collect();
    for frame in &figure.frames {
        let (left, top, right, bottom) = (frame.x, frame.y, frame.x + frame.width, frame.y + frame.height);
        let edges = [
            [left, top, right, top],
            [left, bottom, right, bottom],
            [left, top, left, bottom],
            [right, top, right, bottom],
        ];
        taken.extend(edges.map(|edge| (edge, &frame.name)));
    }
    taken.extend(figure.dots.iter().map(|dot| ([dot.x - 5.5, dot.y - 5.5, dot.x + 5.5, dot.y + 5.5], &dot.name)));
    for label in &figure.labels {
        let width = text_width(&label.text);
        let left = if label.ends_at_x { label.x - width } else { label.x };
        let area = [left, label.y - 11.2, left + width, label.y + 2.9];
        assert_eq!(taken.iter().find(|(other, _)| meet(&area, other)), None, "`{}` at {area:?} in\n{text}", label.text);
        assert!(
            left >= 0.0 && area[2] <= figure.width + 0.01 && area[3] <= figure.height,
            "`{}` in\n{text}",
            label.text
        );
        taken.push((area, &label.text));
    }
    assert!(figure.dots.iter().all(|one| figure.dots.iter().all(|other| one.date >= other.date || one.x < other.x)));
}

#[test]
fn the_shipped_scores_are_clear_at_any_zoom() {
    for (name, text) in shipped(".score") {
        for scale in [None, Some(0.01), Some(300.0)] {
            let figure = ntcc_editor::score::draw(&Document::new(&name, &text), scale).unwrap().figure;
            assert!(figure.labels.len() > 8);
            assert_is_clear(&figure, &text);
        }
    }
}
