//! One scalar's possible values: two bounds, and holes between them. Exact.

use super::trail::Undo;
use super::{Bounds, Flags, MAP_ENTRY_BYTES, Outcome, Runs, Spot, Store, Var, gaps};
use crate::Word;
use crate::chunked::NONE;
use crate::program::{Comparison, SiteId};

impl Store {
    /// The first value, last value and teller of the hole that holds `value`.
    pub(super) fn hole_at(&self, var: Var, value: Word) -> Option<(Word, Word, SiteId)> {
        let (&start, &(end, site)) = self.detail(var).holes.range(..=value).next_back()?;
        (value <= end).then_some((start, end, site))
    }

    /// What is left of `bounds` without the variable's holes.
    pub(super) fn outside_holes(&self, var: Var, bounds: Bounds) -> Runs {
        let from = self.hole_at(var, bounds.0).map_or(bounds.0, |(start, ..)| start);
        gaps(self.detail(var).holes.range(from..).map(|(&start, &(end, _))| (start, end)), bounds)
    }

    pub fn possible_values(&self, var: Var) -> Runs {
        self.outside_holes(var, (self[var].low, self[var].high))
    }

    /// The stretches of values that a scalar cannot have, each with who last said so.
    pub fn exclusions(&self, var: Var) -> impl Iterator<Item = (Bounds, SiteId)> {
        let variable = &self[var];
        let below = variable.low.checked_sub(1).map(|last| ((Word::MIN, last), variable.low_site));
        let above = variable.high.checked_add(1).map(|first| ((first, Word::MAX), variable.high_site));
        let holes = self.detail(var).holes.iter().map(|(&first, &(last, site))| ((first, last), site));
        below.into_iter().chain(above).chain(holes)
    }

    /// Whether the variable has lost some values of its type, and still has several.
    #[inline(always)]
    pub fn is_known_in_part(&self, var: Var) -> bool {
        let variable = &self[var];
        variable.is(Flags::TRAILED | Flags::LEARNED)
            && variable.value().is_none()
            && ((variable.low, variable.high) != self.range(var) || !self.detail(var).holes.is_empty())
    }

    /// Whether more may be told of a variable or a set in this unit.
    pub fn may_narrow(&self, var: Var) -> bool {
        self[var].is(Flags::SET) || self[var].value().is_none()
    }

    /// Gives a variable these bounds without anyone hearing of it, and returns those that the caller must put back.
    pub fn suppose(&mut self, var: Var, bounds: Bounds) -> Bounds {
        let variable = &mut self[var];
        (std::mem::replace(&mut variable.low, bounds.0), std::mem::replace(&mut variable.high, bounds.1))
    }

    #[inline]
    fn is_in_hole(&self, var: Var, value: Word) -> bool {
        self[var].detail != NONE && self.hole_at(var, value).is_some()
    }

    /// Whether `var comparison value` is entailed or refuted, if either.
    #[inline(always)]
    pub fn decide(&self, var: Var, comparison: Comparison, value: Word) -> Option<bool> {
        self.decide_at(Spot::Made(var), comparison, value)
    }

    #[inline(always)]
    pub fn decide_at(&self, spot: Spot, comparison: Comparison, value: Word) -> Option<bool> {
        let (low, high) = self.bounds_at(spot);
        let is_in_hole = || matches!(spot, Spot::Made(var) if self.is_in_hole(var, value));
        match comparison {
            _ if low == high => Some(comparison.holds(low, value)),
            Comparison::Equal | Comparison::NotEqual if low <= value && value <= high && !is_in_hole() => None,
            Comparison::Equal => Some(false),
            Comparison::NotEqual => Some(true),
            _ => (comparison.holds(low, value) == comparison.holds(high, value)).then(|| comparison.holds(low, value)),
        }
    }

    #[inline(always)]
    pub fn bounds_at(&self, spot: Spot) -> Bounds {
        match spot {
            Spot::Made(var) => self.bounds(var),
            Spot::Folded(.., bounds) => bounds,
        }
    }

    /// Gives a variable its value, if that needs no deduction. Otherwise does nothing.
    #[inline(always)]
    pub fn fix_plainly(&mut self, var: Var, value: Word, lasting: bool) -> bool {
        let variable = &mut self.variables[var.0];
        if value < variable.low || value > variable.high || lasting && variable.is(Flags::TRAILED | Flags::CELL) {
            return false;
        }
        if variable.low == variable.high {
            return true;
        }
        if variable.detail != NONE {
            return false;
        }
        variable.prepare_change(var, lasting, [&mut self.trail, &mut self.learned]);
        (variable.low, variable.high, variable.low_site, variable.high_site) = (value, value, self.site, self.site);
        if variable.has_audience() {
            self.announce_to_all(var, lasting);
        }
        true
    }

    #[inline]
    pub fn fix(&mut self, var: Var, value: Word) -> Outcome {
        if self.fix_plainly(var, value, false) { Ok(()) } else { self.narrow(var, value.into(), value.into()) }
    }

    /// Keeps the values from `low` to `high`, and carries the change along differences.
    pub fn narrow(&mut self, var: Var, low: i128, high: i128) -> Outcome {
        if self.narrow_alone(var, low, high)? && self[var].detail != NONE {
            self.propagate_from(var)?;
        }
        Ok(())
    }

    /// Returns whether anything changed.
    pub(super) fn narrow_alone(&mut self, var: Var, low: i128, high: i128) -> Outcome<bool> {
        let old = self[var];
        if low > old.high.into() {
            return self.conflict(var, if old.is(Flags::CELL) { old.low_site } else { old.high_site });
        }
        if high < old.low.into() {
            return self.conflict(var, old.low_site);
        }
        let (mut low, mut high) = (low.max(old.low.into()) as Word, high.min(old.high.into()) as Word);
        if (low, high) == (old.low, old.high) {
            return Ok(false);
        }
        if old.detail != NONE {
            while let Some((_, end, site)) = self.hole_at(var, low) {
                if end >= high {
                    return self.conflict(var, site);
                }
                low = end + 1;
            }
            while let Some((start, ..)) = self.hole_at(var, high) {
                high = start - 1;
            }
        }
        self.save(var);
        let site = self.site;
        let variable = &mut self[var];
        if low > variable.low {
            (variable.low, variable.low_site) = (low, site);
        }
        if high < variable.high {
            (variable.high, variable.high_site) = (high, site);
        }
        self.announce(var, false);
        Ok(true)
    }

    /// Removes the values from `low` to `high`.
    pub fn exclude(&mut self, var: Var, low: i128, high: i128) -> Outcome {
        let (least, greatest) = (i128::from(self[var].low), i128::from(self[var].high));
        if high < least || low > greatest || low > high {
            Ok(())
        } else if low <= least {
            self.narrow(var, high + 1, i128::MAX)
        } else if high >= greatest {
            self.narrow(var, i128::MIN, low - 1)
        } else {
            self.add_holes(var, (low as Word, high as Word));
            Ok(())
        }
    }

    pub(super) fn add_holes(&mut self, var: Var, bounds: Bounds) {
        let new = self.outside_holes(var, bounds);
        if new.is_empty() {
            return;
        }
        self.save(var);
        for (start, end) in new {
            let site = self.site;
            self.detail_mut(var).holes.insert(start, (end, site));
            self.loose_bytes += MAP_ENTRY_BYTES;
            self.save_detail(var, Undo::Hole { var, start });
        }
        self.announce(var, false);
    }

    /// Tells `var comparison value`.
    pub fn restrict(&mut self, var: Var, comparison: Comparison, value: i128) -> Outcome {
        match comparison {
            Comparison::Equal => self.narrow(var, value, value),
            Comparison::NotEqual => self.exclude(var, value, value),
            Comparison::Less => self.narrow(var, i128::MIN, value - 1),
            Comparison::AtMost => self.narrow(var, i128::MIN, value),
            Comparison::Greater => self.narrow(var, value + 1, i128::MAX),
            Comparison::AtLeast => self.narrow(var, value, i128::MAX),
        }
    }

    /// The bounds, without one that is only the end of the 64 bits. Deducing from such a bound
    /// would ripple through every chain of constraints and say nothing.
    #[inline]
    pub fn finite_bounds(&self, var: Var) -> (Option<i128>, Option<i128>) {
        let (low, high) = (self[var].low, self[var].high);
        (
            (low != Word::MIN || low == high).then_some(low.into()),
            (high != Word::MAX || low == high).then_some(high.into()),
        )
    }
}
