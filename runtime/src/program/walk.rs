//! One traversal of expressions and processes, for every analysis of them.

use super::{
    Aim, Alternative, Binder, Condition, Domain, Expr, NodeId, Pattern, Place, Process, Quantified, Recipe, Root,
    SlotId, Sweep,
};

/// Any part of a process that is not itself a process.
#[derive(Clone, Copy)]
pub enum Piece<'a> {
    Expr(&'a Expr),
    Place(&'a Place),
    Domain(&'a Domain),
    Condition(&'a Condition),
    Binder(&'a Binder),
    /// A name is bound here.
    Binding(SlotId),
}

impl<'a> Piece<'a> {
    /// Visits this piece, then all within it.
    pub fn walk(self, visit: &mut dyn FnMut(Piece<'a>)) {
        visit(self);
        self.for_each_child(&mut |child| child.walk(visit));
    }

    pub fn any(self, test: impl Fn(Piece<'a>) -> bool) -> bool {
        let mut found = false;
        self.walk(&mut |piece| found |= test(piece));
        found
    }

    /// How many levels of pieces it has. Each loop of a sweep is one more.
    pub fn height(self) -> usize {
        let (mut below, mut loops) = (0, 0);
        self.for_each_child(&mut |child| {
            loops +=
                usize::from(matches!((self, child), (Self::Expr(Expr::Fold(..) | Expr::Made(_)), Self::Binding(_))));
            below = below.max(child.height());
        });
        below + loops + 1
    }

    /// What this very piece costs to copy or to compile. Most cost 1.
    pub fn weight(self) -> usize {
        1 + if let Self::Expr(Expr::List(list)) = self { list.words.len() / 16 } else { 0 }
    }

    /// The slot that this very piece reads.
    pub fn slot(self) -> Option<SlotId> {
        match self {
            Self::Expr(Expr::Slot(slot)) | Self::Place(Place { root: Root::Slot(slot), .. }) => Some(*slot),
            _ => None,
        }
    }

    /// Whether it means the same in every unit, because it asks nothing of the store.
    pub fn is_timeless(self) -> bool {
        !self.any(|piece| {
            matches!(
                piece,
                Self::Expr(Expr::Read(_) | Expr::SampleRate)
                    | Self::Domain(Domain::Variable(_))
                    | Self::Condition(Condition::Conflict | Condition::Fact(..))
                    | Self::Binder(Binder::Fact { .. })
            )
        })
    }

    fn for_each_child(self, visit: &mut dyn FnMut(Piece<'a>)) {
        match self {
            Self::Expr(expr) => expr_children(expr, visit),
            Self::Place(place) => place.indices.iter().map(Self::Expr).for_each(visit),
            Self::Domain(Domain::Range(low, high)) => [low, high].map(Self::Expr).into_iter().for_each(visit),
            Self::Domain(Domain::List(items)) => items.iter().map(Self::Expr).for_each(visit),
            Self::Domain(Domain::Variable(place)) => visit(Self::Place(place)),
            Self::Domain(Domain::Value(value) | Domain::Items(value)) => visit(Self::Expr(value)),
            Self::Domain(Domain::Combined(_, left, right)) => {
                [Self::Domain(left), Self::Domain(right)].into_iter().for_each(visit)
            }
            Self::Domain(Domain::Chain(first, rest)) => {
                visit(Self::Domain(first));
                rest.iter().for_each(|(_, operand)| visit(Self::Domain(operand)));
            }
            Self::Condition(condition) => condition_children(condition, visit),
            Self::Binder(Binder::Value(slot, value)) => {
                [Self::Expr(value), Self::Binding(*slot)].into_iter().for_each(visit)
            }
            Self::Binder(Binder::Member(slot, domain)) => {
                [Self::Domain(domain), Self::Binding(*slot)].into_iter().for_each(visit)
            }
            Self::Binder(Binder::Fact { columns, .. }) => columns.iter().for_each(|column| match column {
                Pattern::Key(key) => visit(Self::Expr(key)),
                Pattern::Bind(slot) => visit(Self::Binding(*slot)),
            }),
            Self::Binding(_) => {}
        }
    }
}

fn quantified_children<'a>(quantified: &'a Quantified, visit: &mut dyn FnMut(Piece<'a>)) {
    visit(Piece::Domain(&quantified.domain));
    visit(Piece::Binding(quantified.slot));
    visit(Piece::Condition(&quantified.condition));
}

fn expr_children<'a>(expr: &'a Expr, visit: &mut dyn FnMut(Piece<'a>)) {
    match expr {
        Expr::Literal(_) | Expr::Constant(_) | Expr::Slot(_) | Expr::SampleRate | Expr::List(_) => {}
        Expr::Read(place) | Expr::Reference(place) => visit(Piece::Place(place)),
        Expr::Snapshot(domain) | Expr::Card(domain) => visit(Piece::Domain(domain)),
        Expr::Unary(_, operand) | Expr::Length(operand) => visit(Piece::Expr(operand)),
        Expr::Binary(_, left, right) | Expr::Item(left, right) => {
            [Piece::Expr(left), Piece::Expr(right)].into_iter().for_each(visit)
        }
        Expr::If(test, then, otherwise) => {
            [Piece::Condition(test), Piece::Expr(then), Piece::Expr(otherwise)].into_iter().for_each(visit)
        }
        Expr::Chain(first, rest) => {
            visit(Piece::Expr(first));
            rest.iter().for_each(|(_, operand)| visit(Piece::Expr(operand)));
        }
        Expr::Cases(cases, otherwise) => {
            cases.iter().flat_map(|(test, then)| [Piece::Condition(test), Piece::Expr(then)]).for_each(&mut *visit);
            visit(Piece::Expr(otherwise));
        }
        Expr::Truth(condition) => visit(Piece::Condition(condition)),
        Expr::Count(quantified) => quantified_children(quantified, visit),
        Expr::Within(within) => [&within.value, &within.low, &within.high].map(Piece::Expr).into_iter().for_each(visit),
        Expr::Fold(_, sweep) => sweep_children(sweep, visit),
        Expr::Made(making) => match &making.recipe {
            Recipe::Written(parts) | Recipe::Joined(parts) => parts.iter().map(Piece::Expr).for_each(visit),
            Recipe::Slice(parts) => parts.iter().map(Piece::Expr).for_each(visit),
            Recipe::Swept(sweep) => sweep_children(sweep, visit),
        },
    }
}

fn sweep_children<'a>(sweep: &'a Sweep, visit: &mut dyn FnMut(Piece<'a>)) {
    sweep.loops.iter().for_each(|round| quantified_children(round, visit));
    visit(Piece::Expr(&sweep.item));
}

fn condition_children<'a>(condition: &'a Condition, visit: &mut dyn FnMut(Piece<'a>)) {
    match condition {
        Condition::Constant(_) | Condition::Conflict => {}
        Condition::Compare(_, left, right)
        | Condition::CompareReals(_, left, right)
        | Condition::SameLists(left, right) => {
            [left, right].map(Piece::Expr).into_iter().for_each(visit);
        }
        Condition::Member(element, domain) => [Piece::Expr(element), Piece::Domain(domain)].into_iter().for_each(visit),
        Condition::Subset(inner, outer) => [inner, outer].map(Piece::Domain).into_iter().for_each(visit),
        Condition::Fact(_, arguments) => arguments.iter().map(Piece::Expr).for_each(visit),
        Condition::Known(value) | Condition::Distinct(value) => visit(Piece::Expr(value)),
        Condition::KnownSet(domain) => visit(Piece::Domain(domain)),
        Condition::Not(inner) | Condition::Remembered(inner) => visit(Piece::Condition(inner)),
        Condition::And(parts) | Condition::Or(parts) => parts.iter().map(Piece::Condition).for_each(visit),
        Condition::All(quantified) | Condition::Any(quantified) => quantified_children(quantified, visit),
        Condition::Exists(binder, rest) => [Piece::Binder(binder), Piece::Condition(rest)].into_iter().for_each(visit),
    }
}

impl Alternative {
    /// Visits this alternative and all within it.
    pub fn walk<'a>(&'a self, visit: &mut dyn FnMut(&'a Self)) {
        visit(self);
        if let Self::Sum(_, _, inner) = self {
            inner.iter().for_each(|alternative| alternative.walk(visit));
        }
    }
}

impl Process {
    /// Its outermost pieces, without those of the processes within it.
    pub fn pieces(&self) -> Vec<Piece<'_>> {
        match self {
            Self::Parallel(_) | Self::Always(_) | Self::Eventually(None, _) => Vec::new(),
            Self::Tell(condition)
            | Self::When(condition, _)
            | Self::Unless(condition, _)
            | Self::Wait(condition, _) => {
                vec![Piece::Condition(condition)]
            }
            Self::Timeout(timeout) => vec![Piece::Expr(&timeout.scope), Piece::Condition(&timeout.guard)],
            Self::Search(search) => {
                let mut pieces = Vec::from_iter(search.bound.iter().map(Piece::Expr));
                for target in &search.targets {
                    pieces.push(Piece::Place(&target.place));
                    pieces.extend(target.ranges.iter().flat_map(|(first, last)| [first, last].map(Piece::Expr)));
                }
                pieces.extend(search.rules.iter().map(|(_, rule)| Piece::Condition(rule)));
                match &search.aim {
                    Aim::Any => {}
                    Aim::Least(cost) => pieces.push(Piece::Expr(cost)),
                    Aim::Every(slots) => pieces.extend(slots.iter().copied().map(Piece::Binding)),
                }
                pieces
            }
            Self::Next(delay, _) => vec![Piece::Expr(delay)],
            Self::During(first, last, _) | Self::Eventually(Some((first, last)), _) => {
                vec![Piece::Expr(first), Piece::Expr(last)]
            }
            Self::Each(binder, _) => vec![Piece::Binder(binder)],
            Self::Local { slot, initial, .. } => {
                initial.iter().map(Piece::Expr).chain([Piece::Binding(*slot)]).collect()
            }
            Self::Call(_, arguments) => arguments.iter().map(Piece::Expr).collect(),
            Self::Assign(cell, value) => vec![Piece::Place(cell), Piece::Expr(value)],
            Self::Choice(alternatives) => {
                let mut pieces = Vec::new();
                for alternative in alternatives {
                    alternative.walk(&mut |alternative| match alternative {
                        Alternative::Branch { guard, weight, .. } => {
                            pieces.push(Piece::Condition(guard));
                            pieces.extend(weight.iter().map(Piece::Expr));
                        }
                        Alternative::Otherwise(_) => {}
                        Alternative::Sum(slot, domain, _) => {
                            pieces.extend([Piece::Domain(domain), Piece::Binding(*slot)])
                        }
                    });
                }
                pieces
            }
        }
    }

    /// The processes written within it. A call has none.
    pub fn children(&self) -> Vec<NodeId> {
        match self {
            Self::Parallel(parts) => parts.clone(),
            Self::Timeout(timeout) => Vec::from_iter(timeout.then),
            Self::Search(search) => [search.body].into_iter().chain(search.otherwise).collect(),
            Self::Tell(_) | Self::Call(..) | Self::Assign(..) => Vec::new(),
            Self::When(_, body)
            | Self::Unless(_, body)
            | Self::Wait(_, body)
            | Self::Next(_, body)
            | Self::Always(body)
            | Self::During(_, _, body)
            | Self::Eventually(_, body)
            | Self::Each(_, body)
            | Self::Local { body, .. } => vec![*body],
            Self::Choice(alternatives) => {
                let mut bodies = Vec::new();
                for alternative in alternatives {
                    alternative.walk(&mut |alternative| {
                        if let Alternative::Branch { body, .. } | Alternative::Otherwise(body) = alternative {
                            bodies.push(*body);
                        }
                    });
                }
                bodies
            }
        }
    }
}

/// A constraint that says one thing of one variable, and can be written straight to the store.
#[derive(Clone, Copy)]
pub enum Plain<'a> {
    Value(&'a Place, &'a Expr),
    Member(&'a Place, &'a Expr),
}

impl Condition {
    pub fn as_plain(&self) -> Option<Plain<'_>> {
        use super::Comparison::Equal;
        match self {
            Self::Compare(Equal, left, right) | Self::CompareReals(Equal, left, right) => match (left, right) {
                (Expr::Read(place), value) | (value, Expr::Read(place)) => Some(Plain::Value(place, value)),
                _ => None,
            },
            Self::Member(member, Domain::Variable(set)) => Some(Plain::Member(set, member)),
            _ => None,
        }
    }
}

impl Plain<'_> {
    /// Whether it is the same constraint in every unit.
    pub fn is_timeless(self) -> bool {
        let (Self::Value(place, operand) | Self::Member(place, operand)) = self;
        Piece::Place(place).is_timeless() && Piece::Expr(operand).is_timeless()
    }
}
