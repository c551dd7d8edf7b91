//! A set variable: its known members, what it is known to lack, and bounds on its size. Exact.
//!
//! Members from 0 to 127, such as pitches, are bits in the variable's own record.

use super::runs::size;
use super::trail::Undo;
use super::variable::Variable;
use super::{Bounds, Flags, MAP_ENTRY_BYTES, Outcome, Runs, Spot, Store, Var, add_run, common, gaps};
use crate::Word;
use crate::chunked::NONE;

#[inline(always)]
pub(super) fn small_bit(member: Word) -> Option<u128> {
    (0..128).contains(&member).then(|| 1 << member)
}

#[inline(always)]
pub(super) fn join(low: Word, high: Word) -> u128 {
    u128::from(low as u64) | u128::from(high as u64) << 64
}

#[inline(always)]
fn add_bit(set: &mut Variable, bit: u128) {
    set.low |= bit as Word;
    set.high |= (bit >> 64) as Word;
}

#[inline(always)]
fn take_lowest(bits: &mut u128) -> Option<Word> {
    let lowest = (*bits != 0).then(|| bits.trailing_zeros().into());
    *bits &= bits.wrapping_sub(1);
    lowest
}

/// The positions of the bits that are set, ascending.
pub struct Ones(u128);

impl Iterator for Ones {
    type Item = Word;

    #[inline(always)]
    fn next(&mut self) -> Option<Word> {
        take_lowest(&mut self.0)
    }

    #[inline(always)]
    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.0.count_ones() as usize, Some(self.0.count_ones() as usize))
    }
}

/// A copy of some words, to go through while the store changes.
#[derive(Clone)]
pub struct Members {
    bits: u128,
    /// Last first.
    runs: Runs,
}

impl From<Runs> for Members {
    fn from(mut runs: Runs) -> Self {
        runs.reverse();
        Self { bits: 0, runs }
    }
}

impl Iterator for Members {
    type Item = Word;

    fn next(&mut self) -> Option<Word> {
        take_lowest(&mut self.bits).or_else(|| {
            let (low, high) = self.runs.pop()?;
            self.runs.extend((low < high).then(|| (low + 1, high)));
            Some(low)
        })
    }
}

/// The members that a set had at some moment of this unit.
pub type Cursor = [Word; 3];

impl Store {
    #[inline(always)]
    fn bits(&self, set: Var) -> u128 {
        join(self[set].low, self[set].high)
    }

    #[inline(always)]
    pub fn has_member(&self, set: Var, member: Word) -> bool {
        match small_bit(member) {
            Some(bit) => self.bits(set) & bit != 0,
            None => self.detail(set).members.contains(&member),
        }
    }

    /// Whether membership is entailed or refuted, if either.
    #[inline(always)]
    pub fn decide_member(&self, set: Var, member: Word) -> Option<bool> {
        if self.has_member(set, member) {
            return Some(true);
        }
        let (low, high) = self.range(set);
        let told_absent = self[set].detail != NONE && (self.is_full(set) || self.hole_at(set, member).is_some());
        (member < low || member > high || told_absent).then_some(false)
    }

    /// The same for a set that a ledger has, by its words.
    #[inline(always)]
    pub fn decide_folded_member(&self, ledger: u32, (low, high): Bounds, member: Word) -> Option<bool> {
        if small_bit(member).is_some_and(|bit| join(low, high) & bit != 0) {
            return Some(true);
        }
        let (least, greatest) = self.ledger_range(ledger);
        (member < least || member > greatest).then_some(false)
    }

    /// The known members, ascending.
    pub fn members(&self, set: Var) -> impl Iterator<Item = Word> {
        let large = &self.detail(set).members;
        large.range(..0).copied().chain(Ones(self.bits(set))).chain(large.range(0..).copied())
    }

    /// The known members, if all are small. They borrow nothing.
    #[inline(always)]
    pub fn small_members(&self, set: Spot) -> Option<impl Iterator<Item = Word> + use<>> {
        match set {
            Spot::Made(set) => {
                (self[set].detail == NONE || self.detail(set).members.is_empty()).then(|| self.bits(set))
            }
            Spot::Folded(.., (low, high)) => Some(join(low, high)),
        }
        .map(Ones)
    }

    pub fn cursor(&self, set: Var) -> Cursor {
        [self[set].low, self[set].high, self.detail(set).member_log.len() as Word]
    }

    pub fn members_since(&self, set: Var, [low, high, logged]: Cursor) -> Members {
        let large = self.detail(set).member_log.get(logged as usize..).unwrap_or_default();
        Members {
            bits: self.bits(set) & !join(low, high),
            runs: large.iter().rev().map(|&member| (member, member)).collect(),
        }
    }

    /// The known members, ascending.
    pub fn copy_members(&self, set: Var) -> Members {
        if self.detail(set).members.is_empty() {
            self.members_since(set, [0; 3])
        } else {
            self.certain_members(set).into()
        }
    }

    fn member_count(&self, set: Var) -> Word {
        Word::from(self.bits(set).count_ones()) + self.detail(set).members.len() as Word
    }

    /// Whether its told size leaves room for no other member.
    fn is_full(&self, set: Var) -> bool {
        self.detail(set).card.is_some_and(|(_, most)| most == self.member_count(set))
    }

    pub fn certain_members(&self, set: Var) -> Runs {
        let mut runs = Runs::new();
        self.members(set).for_each(|member| add_run(&mut runs, (member, member)));
        runs
    }

    pub fn possible_members(&self, set: Var) -> Runs {
        if self.is_full(set) { self.certain_members(set) } else { self.outside_holes(set, self.range(set)) }
    }

    fn room(&self, set: Var) -> Word {
        size(&self.outside_holes(set, self.range(set)))
    }

    pub fn card(&self, set: Var) -> Bounds {
        let (least, most) = self.detail(set).card.unwrap_or((0, Word::MAX));
        let count = self.member_count(set);
        (least.max(count), if most == count { most } else { most.min(self.room(set)) })
    }

    /// Whether all of its members are known.
    pub fn is_closed(&self, set: Var) -> bool {
        self.card(set).1 == self.member_count(set)
    }

    /// Adds a member, if that needs no deduction. Otherwise does nothing.
    #[inline(always)]
    pub fn include_plainly(&mut self, set: Var, member: Word, lasting: bool) -> bool {
        let Some(bit) = small_bit(member) else { return false };
        let variable = &mut self.variables[set.0];
        let (low, high) = self.shapes[variable.shape()].range;
        if member < low || member > high || variable.detail != NONE || lasting && variable.is(Flags::TRAILED) {
            return false;
        }
        if join(variable.low, variable.high) & bit == 0 {
            variable.prepare_change(set, lasting, [&mut self.trail, &mut self.learned]);
            add_bit(variable, bit);
            variable.low_site = self.site;
            if variable.has_audience() {
                self.announce_to_all(set, lasting);
            }
        }
        true
    }

    #[inline(always)]
    fn put_member(&mut self, set: Var, member: Word) {
        self[set].low_site = self.site;
        if let Some(bit) = small_bit(member) {
            add_bit(&mut self[set], bit);
        } else {
            let detail = self.detail_mut(set);
            detail.members.insert(member);
            detail.member_log.push(member);
            self.loose_bytes += MAP_ENTRY_BYTES;
        }
    }

    pub fn include(&mut self, set: Var, member: Word) -> Outcome {
        match self.decide_member(set, member) {
            Some(true) => return Ok(()),
            Some(false) => {
                let full = self.is_full(set).then_some(self[set].high_site);
                let site = self.hole_at(set, member).map(|(.., site)| site).or(full);
                return self.conflict(set, site.unwrap_or(self.declared_site(set)));
            }
            None => {}
        }
        self.save(set);
        self.put_member(set, member);
        if small_bit(member).is_none() {
            self.save_detail(set, Undo::Member { var: set });
        }
        self.announce_member(set, member);
        Ok(())
    }

    pub fn include_all(&mut self, set: Var, runs: &[Bounds]) -> Outcome {
        runs.iter().flat_map(|&(low, high)| low..=high).try_for_each(|member| {
            self.step()?;
            self.include(set, member)
        })
    }

    /// Tells that none of these words is a member.
    pub fn exclude_members(&mut self, set: Var, runs: &[Bounds]) -> Outcome {
        if let Some(&(member, _)) = common(&self.certain_members(set), runs).first() {
            return self.conflict(set, self.member_site(set, member));
        }
        for bounds in common(&self.possible_members(set), runs) {
            self.add_holes(set, bounds);
        }
        self.fill_if_forced(set)
    }

    /// Tells that the set is exactly these words.
    pub fn close(&mut self, set: Var, runs: &[Bounds]) -> Outcome {
        self.include_all(set, runs)?;
        self.exclude_members(set, &gaps(runs.iter().copied(), self.range(set)))
    }

    pub fn narrow_card(&mut self, set: Var, least: i128, most: i128) -> Outcome {
        let (old_least, old_most) = self.card(set);
        if least > old_most.into() {
            return self.conflict(set, self[set].high_site);
        }
        if most < old_least.into() {
            return self.conflict(set, self[set].low_site);
        }
        let new = (least.max(old_least.into()) as Word, most.min(old_most.into()) as Word);
        if new == (old_least, old_most) {
            return Ok(());
        }
        self.save(set);
        let card = self.detail_mut(set).card.replace(new);
        self.save_detail(set, Undo::Card { var: set, card });
        if new.0 > old_least {
            self[set].low_site = self.site;
        }
        if new.1 < old_most {
            self[set].high_site = self.site;
        }
        self.announce(set, false);
        self.fill_if_forced(set)
    }

    /// A set that needs all the room it has left gets every possible member.
    fn fill_if_forced(&mut self, set: Var) -> Outcome {
        let Some((least, _)) = self.detail(set).card else { return Ok(()) };
        match self.room(set).cmp(&least) {
            std::cmp::Ordering::Less => self.conflict(set, self[set].low_site),
            std::cmp::Ordering::Equal => self.include_all(set, &self.possible_members(set)),
            std::cmp::Ordering::Greater => Ok(()),
        }
    }

    /// A set value: a set that has exactly these members for as long as something holds it.
    pub fn freeze(&mut self, runs: &[Bounds]) -> Outcome<Var> {
        let set = self.create_root(self.frozen_set_shape);
        for member in runs.iter().flat_map(|&(low, high)| low..=high) {
            self.step()?;
            self.put_member(set, member);
        }
        let count = self.member_count(set);
        self.detail_mut(set).card = Some((count, count));
        Ok(set)
    }
}
