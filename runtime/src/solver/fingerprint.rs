//! Recognises a guard as a constraint that was told, however little is known of its variables.
//!
//! A constraint's fingerprint is its value with each variable replaced by a hash of its identity.
//! Sums and products are really computed, so `x + y <= z` and `z >= y + x` come out the same.

use super::Solver;
use super::lists::Item;
use crate::Word;
use crate::mix::mix;
use crate::program::{Binary, Comparison, Condition, Domain, Expr, Piece, Place, Quantified, Unary};
use crate::store::{Outcome, Stop, Var};

enum Tag {
    Real,
    Operator,
    Equal,
    AtMost,
    Less,
    Not,
    Member,
    Subset,
    Fact,
    All,
    Any,
    Card,
    If,
    Truth,
    Count,
    Set,
    Item,
}

fn tagged(tag: Tag, parts: impl IntoIterator<Item = u64>) -> u64 {
    parts.into_iter().fold(mix(1, tag as u64), mix)
}

fn signed(hash: u64, wanted: bool) -> u64 {
    if wanted { hash } else { tagged(Tag::Not, [hash]) }
}

impl Solver {
    /// A boolean, and the value that it has once the condition was told to be as `wanted`. A condition with a part at
    /// fault has no form; whether that fault counts is for its parts to say.
    pub(super) fn memory_of(&mut self, condition: &Condition, wanted: bool) -> Outcome<Option<(Var, Word)>> {
        let faults = self.faults.len();
        let prints = self
            .print_condition(condition, wanted)
            .and_then(|this| Ok((this, self.print_condition(condition, !wanted)?)));
        self.faults.truncate(faults);
        if prints == Err(Stop::Fault) {
            return Ok(None);
        }
        let (this, opposite) = prints?;
        let told = self.store.memory_of((this ^ opposite) as Word);
        self.keep_process_on(told);
        Ok(Some((told, (this < opposite).into())))
    }

    fn print_condition(&mut self, condition: &Condition, wanted: bool) -> Outcome<u64> {
        self.store.step()?;
        Ok(match condition {
            Condition::Constant(truth) => (*truth == wanted).into(),
            Condition::Compare(comparison, left, right) => {
                self.print_comparison(comparison.when(wanted), left, right, false)?
            }
            Condition::CompareReals(comparison, left, right) => {
                self.print_comparison(comparison.when(wanted), left, right, true)?
            }
            Condition::Member(element, domain) => {
                signed(tagged(Tag::Member, [self.print(element, false)?, self.print_domain(domain)?]), wanted)
            }
            Condition::Subset(inner, outer) => {
                signed(tagged(Tag::Subset, [self.print_domain(inner)?, self.print_domain(outer)?]), wanted)
            }
            Condition::Fact(relation, arguments) => {
                let fact = self.values(arguments)?;
                let words = arguments.iter().zip(fact).map(|(argument, word)| match argument {
                    Expr::Reference(_) => self.store.identity(Var::from_word(word)),
                    _ => word as u64,
                });
                signed(tagged(Tag::Fact, words.chain([relation.0.into()])), wanted)
            }
            Condition::Not(inner) => self.print_condition(inner, !wanted)?,
            Condition::Remembered(inner) => self.print_condition(inner, wanted)?,
            Condition::And(parts) | Condition::Or(parts) => {
                let total = parts
                    .iter()
                    .try_fold(0, |total: u64, part| Ok(total.wrapping_add(self.print_condition(part, wanted)?)))?;
                tagged(if matches!(condition, Condition::And(_)) == wanted { Tag::All } else { Tag::Any }, [total])
            }
            Condition::All(quantified) | Condition::Any(quantified) => {
                let total = self.print_parts(quantified, wanted)?;
                tagged(if matches!(condition, Condition::All(_)) == wanted { Tag::All } else { Tag::Any }, [total])
            }
            Condition::Conflict
            | Condition::SameLists(..)
            | Condition::Distinct(_)
            | Condition::Known(_)
            | Condition::KnownSet(_)
            | Condition::Exists(..) => {
                return Err(Stop::Unknown);
            }
        })
    }

    fn print_parts(&mut self, quantified: &Quantified, wanted: bool) -> Outcome<u64> {
        crate::store::Members::from(self.whole(&quantified.domain)?).try_fold(0, |total: u64, member| {
            let part = self.bind_member(quantified, member);
            Ok(total.wrapping_add(self.print_condition(part, wanted)?))
        })
    }

    fn print_comparison(&mut self, comparison: Comparison, left: &Expr, right: &Expr, real: bool) -> Outcome<u64> {
        let difference = self.print(left, real)?.wrapping_sub(self.print(right, real)?);
        let below = if matches!(comparison, Comparison::Less | Comparison::AtMost) {
            difference
        } else {
            difference.wrapping_neg()
        };
        Ok(match comparison {
            Comparison::Equal | Comparison::NotEqual => {
                signed(tagged(Tag::Equal, [difference.min(below)]), comparison == Comparison::Equal)
            }
            Comparison::AtMost | Comparison::AtLeast => tagged(Tag::AtMost, [below]),
            Comparison::Less | Comparison::Greater if real => tagged(Tag::Less, [below]),
            Comparison::Less | Comparison::Greater => tagged(Tag::AtMost, [below.wrapping_add(1)]),
        })
    }

    fn print_place(&mut self, place: &Place) -> Outcome<u64> {
        self.place(place).map(|var| self.store.identity(var))
    }

    fn print_domain(&mut self, domain: &Domain) -> Outcome<u64> {
        match domain {
            Domain::Variable(place) => self.print_place(place),
            Domain::Range(low, high) => Ok(tagged(Tag::Set, [self.print(low, false)?, self.print(high, false)?])),
            Domain::List(items) => items
                .iter()
                .try_fold(0, |total: u64, item| Ok(total.wrapping_add(tagged(Tag::Set, [self.print(item, false)?])))),
            Domain::Value(_) | Domain::Items(_) | Domain::Combined(..) | Domain::Chain(..) => {
                Ok(tagged(Tag::Set, self.whole(domain)?.iter().flat_map(|&(low, high)| [low as u64, high as u64])))
            }
        }
    }

    fn print(&mut self, expr: &Expr, real: bool) -> Outcome<u64> {
        Ok(match expr {
            Expr::Read(place) => self.print_place(place)?,
            Expr::Unary(operator, operand) if !Piece::Expr(expr).is_timeless() => match operator {
                Unary::Negate => self.print(operand, real)?.wrapping_neg(),
                Unary::ToReal => tagged(Tag::Real, [self.print(operand, false)?, 0]),
                _ => tagged(Tag::Operator, [*operator as u64, self.print(operand, real || *operator != Unary::Abs)?]),
            },
            Expr::Binary(operator, left, right) if !Piece::Expr(expr).is_timeless() => {
                operation(*operator, self.print(left, real)?, self.print(right, real)?)
            }
            Expr::Chain(first, rest) if !Piece::Expr(expr).is_timeless() => self.print_chain(first, rest, real)?,
            Expr::Cases(cases, otherwise) => {
                cases.iter().rev().try_fold(self.print(otherwise, real)?, |otherwise, (test, then)| {
                    Ok(tagged(Tag::If, [self.print_condition(test, true)?, self.print(then, real)?, otherwise]))
                })?
            }
            Expr::If(test, then, otherwise) => tagged(
                Tag::If,
                [self.print_condition(test, true)?, self.print(then, real)?, self.print(otherwise, real)?],
            ),
            Expr::Truth(condition) => tagged(Tag::Truth, [self.print_condition(condition, true)?]),
            Expr::Count(quantified) => tagged(Tag::Count, [self.print_parts(quantified, true)?]),
            Expr::Card(domain) => tagged(Tag::Card, [self.print_domain(domain)?]),
            Expr::Fold(operator, sweep) if !Piece::Expr(expr).is_timeless() => {
                let mut total = None;
                self.sweep(&sweep.loops, &mut |solver| {
                    let item = solver.print(&sweep.item, real)?;
                    total = Some(total.map_or(item, |total| operation(*operator, total, item)));
                    Ok(())
                })?;
                total.unwrap_or(0)
            }
            Expr::Item(list, index) if !Piece::Expr(index).is_timeless() => {
                let list = self.evaluate(list)?;
                tagged(Tag::Item, [self.store.signature(Var::from_word(list)), self.print(index, false)?])
            }
            Expr::Item(list, index) => match self.item(list, index)? {
                Item::Pending(item) => self.print(item, real)?,
                Item::Found(view) => value(self.word_of(&view)?, real),
            },
            _ => value(self.evaluate(expr)?, real),
        })
    }

    /// A beginning that asks nothing of the store stands by its value, as it would on its own.
    fn print_chain(&mut self, first: &Expr, rest: &[(Binary, Expr)], real: bool) -> Outcome<u64> {
        let timeless = |expr: &Expr| Piece::Expr(expr).is_timeless();
        let (fixed, open) = rest.split_at(if timeless(first) {
            rest.iter().take_while(|(_, operand)| timeless(operand)).count()
        } else {
            0
        });
        let left =
            if fixed.is_empty() { self.print(first, real)? } else { value(self.evaluate_chain(first, fixed)?, real) };
        open.iter().try_fold(left, |left, (operator, right)| Ok(operation(*operator, left, self.print(right, real)?)))
    }
}

fn value(word: Word, real: bool) -> u64 {
    if real { tagged(Tag::Real, [word as u64]) } else { word as u64 }
}

fn operation(operator: Binary, left: u64, right: u64) -> u64 {
    match operator {
        Binary::Add | Binary::AddReals => left.wrapping_add(right),
        Binary::Subtract | Binary::SubtractReals => left.wrapping_sub(right),
        Binary::Multiply | Binary::MultiplyReals => left.wrapping_mul(right),
        _ => tagged(Tag::Operator, [operator as u64, left, right]),
    }
}
