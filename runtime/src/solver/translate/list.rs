//! Lists whose items, or the indices into which, may be unknown.

use smallvec::SmallVec;

use super::{Snag, Translated, Translator};
use crate::Word;
use crate::program::{Domain, Expr, Making, Recipe};
use crate::search::{Literal, Term};
use crate::solver::Fault;
use crate::solver::lists::Item;
use crate::store::Stop;

impl Translator<'_> {
    /// The scalar `list[index][further…]`.
    pub(super) fn item(&mut self, list: &Expr, index: &Expr, further: &[Word]) -> Translated<Term> {
        let mut index = self.term(index)?;
        if !self.network.values(index).is_narrow() {
            let length = self.length(list)?;
            index = self.confine(index, (0, length - 1));
        }
        self.select(index, |translator, at| {
            let path: SmallVec<[Word; 8]> = [at].into_iter().chain(further.iter().copied()).collect();
            translator.item_at(list, &path)
        })
    }

    /// The scalar at an index for each level.
    fn item_at(&mut self, list: &Expr, path: &[Word]) -> Translated<Term> {
        let Some((&index, further)) = path.split_first() else { return self.term(list) };
        match list {
            Expr::Item(outer, index) => self.item(outer, index, path),
            Expr::Made(making) if making.recipe.is_lazy() => match self.solver.item(list, &Expr::Literal(index))? {
                Item::Pending(item) => self.item_at(item, further),
                Item::Found(_) => Err(Stop::Unknown.into()),
            },
            Expr::Made(making) if making.depth == 1 => {
                let start = self.push_items(list)?;
                let (items, position) = (&self.state.terms[start..], usize::try_from(index).unwrap_or(usize::MAX));
                let item = items.get(position).copied().ok_or(Fault::Item { index, length: items.len() as u64 });
                self.state.terms.truncate(start);
                Ok(item.or_else(|fault| self.solver.fail(fault))?)
            }
            _ => {
                let view = self.solver.view(list)?;
                let item = path.iter().try_fold(view.items(&self.solver.store), |items, &index| {
                    let position = items.position(index).ok_or(Fault::Item { index, length: items.len() as u64 })?;
                    Ok(items.row(position))
                });
                let word = item.map(|item| item.words[0]).or_else(|fault| self.solver.fail(fault))?;
                Ok(self.network.constant(word))
            }
        }
    }

    pub(super) fn length(&mut self, list: &Expr) -> Translated<Word> {
        if !matches!(list, Expr::Made(making) if making.depth == 1 && !making.recipe.is_lazy()) {
            return Ok(self.solver.length(list)?);
        }
        let start = self.push_items(list)?;
        Ok(self.state.terms.drain(start..).len() as Word)
    }

    /// Puts the items of a list of scalars on the stack of terms, and returns where they begin.
    pub(super) fn push_items(&mut self, list: &Expr) -> Translated<usize> {
        self.push_items_by(list, Self::push_term)
    }

    /// `push` is for the items of a list that is written out or made by loops.
    fn push_items_by(&mut self, list: &Expr, push: fn(&mut Self, &Expr) -> Translated<()>) -> Translated<usize> {
        let start = self.state.terms.len();
        let Expr::Made(making) = list else {
            let view = self.solver.view(list)?;
            self.count_parts(view.items(&self.solver.store).len())?;
            let words = view.items(&self.solver.store).words;
            self.state.terms.extend(words.iter().map(|&word| self.network.constant(word)));
            return Ok(start);
        };
        let Making { recipe, .. } = &**making;
        match recipe {
            Recipe::Written(items) => items.iter().try_for_each(|item| push(self, item))?,
            Recipe::Joined(parts) => parts.iter().try_for_each(|part| self.push_items(part).map(drop))?,
            Recipe::Swept(sweep) => {
                self.sweep(&sweep.loops, Literal::TRUE, &mut |translator, is_taken| match is_taken {
                    Literal::TRUE => push(translator, &sweep.item),
                    // Its length is unknown. The solver finds what that waits for.
                    _ => Err(translator.solver.view(list).err().unwrap_or(Stop::Unknown).into()),
                })?
            }
            Recipe::Slice([whole, first, last]) => {
                let (first, last) = (self.solver.value(first)?, self.solver.value(last)?);
                self.push_items(whole)?;
                let cut = |index: Word| start + index.clamp(0, (self.state.terms.len() - start) as Word) as usize;
                let (first, end) = (cut(first), cut(last.saturating_add(1)));
                self.state.terms.truncate(end.max(first));
                self.state.terms.drain(start..first);
            }
        }
        Ok(start)
    }

    fn push_term(&mut self, expr: &Expr) -> Translated<()> {
        self.term(expr).map(|term| self.state.terms.push(term))
    }

    /// Where the value is at fault, the term has one that no other on the stack has.
    fn push_term_or_unique(&mut self, expr: &Expr) -> Translated<()> {
        let (provisos, term) = (self.state.provisos.len(), self.term(expr)?);
        let is_defined = self.with_provisos(provisos, Literal::TRUE);
        let unique = self.network.constant(Word::MIN + self.state.terms.len() as Word);
        self.state.terms.push(self.network.either(is_defined, term, unique));
        Ok(())
    }

    /// As [`Translator::push_items`], for the members of a set that is written out or made of a list. Some may be equal.
    pub(super) fn push_members(&mut self, domain: &Domain) -> Translated<usize> {
        match domain {
            Domain::Items(list) => self.push_items(list),
            Domain::List(items) => {
                let start = self.state.terms.len();
                items.iter().try_for_each(|item| self.push_term(item)).map(|()| start)
            }
            _ => Err(Snag::Stop(Stop::Unknown)),
        }
    }

    /// That the term equals one of these on the stack of terms.
    pub(super) fn is_among(&mut self, term: Term, others: std::ops::Range<usize>) -> Translated<Literal> {
        self.count_parts(others.len())?;
        let start = self.state.literals.len();
        self.state.literals.extend(self.state.terms[others].iter().map(|&other| !self.network.equal(term, other)));
        Ok(!self.all_from(start))
    }

    /// Gathers the size of such a set: each member counts unless it equals an earlier one.
    pub(super) fn count_members(&mut self, domain: &Domain) -> Translated<Word> {
        let start = self.push_members(domain)?;
        let count = (start..self.state.terms.len()).try_fold(0, |count, position| {
            self.is_among(self.state.terms[position], start..position)
                .map(|is_repeat| count + self.count_if(!is_repeat))
        });
        self.state.terms.truncate(start);
        count
    }

    /// As in a guard, two equal items refute it though a third is at fault.
    pub(super) fn are_distinct(&mut self, list: &Expr, wanted: bool) -> Translated<Literal> {
        let push = if wanted { Self::push_term } else { Self::push_term_or_unique };
        let (start, first) = (self.push_items_by(list, push)?, self.state.literals.len());
        match self.network.are_distinct(&self.state.terms[start..]) {
            Some(are_distinct) => self.state.literals.push(are_distinct),
            None => (start..self.state.terms.len()).try_for_each(|position| {
                self.is_among(self.state.terms[position], start..position)
                    .map(|is_repeat| self.state.literals.push(!is_repeat))
            })?,
        }
        self.state.terms.truncate(start);
        Ok(self.all_from(first))
    }

    /// Of two lists of scalars.
    pub(super) fn are_same_lists(&mut self, left: &Expr, right: &Expr) -> Translated<Literal> {
        let (start, middle, first) = (self.push_items(left)?, self.push_items(right)?, self.state.literals.len());
        let (left, right) = self.state.terms[start..].split_at(middle - start);
        self.state.literals.push(Literal::of(left.len() == right.len()));
        self.state.literals.extend(left.iter().zip(right).map(|(&left, &right)| self.network.equal(left, right)));
        self.state.terms.truncate(start);
        Ok(self.all_from(first))
    }
}
