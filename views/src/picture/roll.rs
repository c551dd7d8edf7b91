//! Note-ons and note-offs as a piano roll.

use std::collections::{BTreeMap, HashMap};

use super::svg::{FAINT, INK, Svg};

/// With more notes than this, near ones of one pitch are joined, so a run of any length fits in memory.
const MAX_NOTES: usize = 8000;

/// Pixels for a semitone.
const SEMITONE: f64 = 3.0;

#[derive(Clone, Copy)]
struct Note {
    first: u64,
    /// Nothing while it sounds.
    end: Option<u64>,
    velocity: i64,
}

#[derive(Default)]
pub struct Roll {
    /// By pitch, in the order of time.
    notes: BTreeMap<i64, Vec<Note>>,
    /// By pitch: how many of its keys are down, as on several channels.
    down: HashMap<i64, usize>,
    count: usize,
    /// Notes that start within so many units of the last one's end are one with it.
    grain: u64,
}

impl Roll {
    /// A velocity of 0 ends the note. The pitch must be one of MIDI's.
    pub fn stroke(&mut self, tick: u64, pitch: i64, velocity: i64) {
        let (notes, down) = (self.notes.entry(pitch).or_default(), self.down.entry(pitch).or_default());
        *down = if velocity > 0 { *down + 1 } else { down.saturating_sub(1) };
        if velocity > 0 || *down == 0 {
            notes.last_mut().into_iter().for_each(|last| last.end = last.end.or(Some(tick)));
        }
        if velocity > 0 {
            notes.push(Note { first: tick, end: None, velocity });
            self.count += 1;
        }
        while self.count > MAX_NOTES {
            self.coarsen();
        }
    }

    fn coarsen(&mut self) {
        self.grain = 2 * self.grain + 1;
        for notes in self.notes.values_mut() {
            notes.dedup_by(|next, last| {
                let is_near = last.end.is_some_and(|end| next.first - end < self.grain);
                is_near.then(|| last.end = next.end).is_some()
            });
        }
        self.count = self.notes.values().map(Vec::len).sum();
    }

    /// Whole octaves, from a C.
    fn range(&self) -> (i64, i64) {
        let pitches = || self.notes.keys().copied();
        (pitches().min().unwrap_or(60) / 12 * 12, pitches().max().unwrap_or(60) / 12 * 12 + 12)
    }

    pub fn height(&self) -> f64 {
        (self.range().1 - self.range().0) as f64 * SEMITONE
    }

    /// Louder notes are darker.
    pub fn draw(&self, svg: &mut Svg, name: &str, top: f64, units: u64, colour: &str) {
        let (low, high) = self.range();
        let y = |pitch: i64| top + (high - pitch) as f64 * SEMITONE;
        svg.text((svg.x(0.0) - 12.0, top + self.height() / 2.0 + 4.0), "end", INK, name);
        for pitch in (low..high).step_by(12) {
            svg.path(&format!("M{:.1} {:.1}H{:.1}", svg.x(0.0), y(pitch), svg.x(units as f64)), "#e3e7ec", "");
            svg.text((svg.x(units as f64) + 8.0, y(pitch) + 4.0), "start", FAINT, &format!("C{}", pitch / 12 - 1));
        }
        let mut paths = BTreeMap::<i64, String>::new();
        for (&pitch, note) in self.notes.iter().flat_map(|(pitch, notes)| notes.iter().map(move |note| (pitch, note))) {
            // A little short, so that a note which is struck again shows as two.
            let width = ((note.end.unwrap_or(units) - note.first) as f64 * svg.scale - 0.7).max(1.0);
            *paths.entry(note.velocity.min(127) / 16).or_default() +=
                &format!("M{:.1} {:.1}h{width:.1}", svg.x(note.first as f64), y(pitch));
        }
        for (loudness, path) in paths {
            let opacity = 0.51 + 0.07 * loudness as f64;
            svg.path(&path, colour, &format!(r#"stroke-width="{SEMITONE}" stroke-opacity="{opacity:.2}""#));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn drawn(roll: &Roll, units: u64) -> String {
        let mut svg = Svg::new(0.0, 1.0);
        roll.draw(&mut svg, "key", 0.0, units, "red");
        svg.finish(100.0)
    }

    #[test]
    fn a_note_lasts_until_its_last_key_is_up_or_the_run_ends() {
        let mut roll = Roll::default();
        for (tick, pitch, velocity) in [(0, 60, 90), (0, 71, 90), (10, 60, 90), (20, 60, 0), (30, 60, 0), (35, 60, 0)] {
            roll.stroke(tick, pitch, velocity);
        }
        assert!(drawn(&roll, 50).contains(r#""M0.0 36.0h9.3M10.0 36.0h19.3M0.0 3.0h49.3""#));
    }

    #[test]
    fn a_long_run_keeps_few_notes_and_both_its_ends() {
        let mut roll = Roll::default();
        (0..100_000)
            .for_each(|tick| roll.stroke(5 * tick, 60 + tick as i64 / 2 % 5, if tick % 2 == 0 { 90 } else { 0 }));
        let notes = || roll.notes.values().flatten();
        assert!(notes().count() <= MAX_NOTES);
        assert_eq!(
            (notes().map(|note| note.first).min(), notes().filter_map(|note| note.end).max()),
            (Some(0), Some(499_995))
        );
    }
}
