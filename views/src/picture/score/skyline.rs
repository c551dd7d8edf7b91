//! How far the picture reaches at each height, while it is filled from one side.

use std::collections::BTreeMap;

/// Two heights, in any order.
pub type Band = (f64, f64);

/// Each entry holds from its height down to the next. Above the first, nothing has been placed.
#[derive(Default)]
pub struct Skyline(BTreeMap<i64, f64>);

fn pixels((one, other): Band) -> (i64, i64) {
    (one.min(other).floor() as i64, one.max(other).ceil() as i64)
}

impl Skyline {
    fn at(&self, height: i64) -> f64 {
        self.0.range(..=height).next_back().map_or(f64::NEG_INFINITY, |(_, &reach)| reach)
    }

    /// The furthest that anything in the band reaches.
    pub fn reach(&self, band: Band) -> f64 {
        let (top, bottom) = pixels(band);
        self.0.range(top..bottom).fold(self.at(top), |furthest, (_, &reach)| furthest.max(reach))
    }

    /// Makes the band reach at least that far.
    pub fn raise(&mut self, band: Band, least: f64) {
        let (top, bottom) = pixels(band);
        let edges = [top, bottom].map(|edge| (edge, self.at(edge)));
        self.0.extend(edges);
        let mut above = None;
        for (height, reach) in Vec::from_iter(self.0.range(top..bottom).map(|(&height, &reach)| (height, reach))) {
            let reach = reach.max(least);
            // Level stretches become one, so that the next long band finds few entries.
            if above.replace(reach) == Some(reach) {
                self.0.remove(&height)
            } else {
                self.0.insert(height, reach)
            };
        }
    }

    /// Puts something of that width as near as the gap allows, and no nearer than `least`. Returns its near edge.
    pub fn place(&mut self, band: Band, least: f64, gap: f64, width: f64) -> f64 {
        let near = least.max(self.reach(band) + gap);
        self.raise(band, near + width);
        near
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_thing_passes_only_what_is_in_its_band() {
        let mut skyline = Skyline::default();
        assert_eq!(skyline.place((0.0, 10.0), 5.0, 2.0, 20.0), 5.0);
        assert_eq!(skyline.place((10.0, 20.0), 5.0, 2.0, 1.0), 5.0);
        assert_eq!(skyline.place((15.0, 9.0), 5.0, 2.0, 0.0), 27.0);
        assert_eq!([(0.0, 9.0), (15.0, 30.0)].map(|band| skyline.reach(band)), [25.0, 6.0]);
    }
}
