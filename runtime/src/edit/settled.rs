//! Knowledge that the text alone has settled, as `always tell(tempo = 90)` does.
//!
//! Such an `always` tells once and for good, and then is gone. If it is edited, what it told is dropped and it runs
//! again. What a model has learned from its inputs or its choices is never among this.

use std::collections::{BTreeSet, HashMap};

use super::cast::Cast;
use crate::Word;
use crate::kernel::Owner;
use crate::mix::mix;
use crate::program::{Condition, Expr, Piece, Place, Process, Program, Root, SiteId, VariableId};
use crate::state::{Datum, Knowledge, Path, State};

/// Whether all that an `always` reads is fixed, so that it can be started again.
pub fn can_restart(program: &Program, cast: &Cast, always: usize) -> bool {
    let visit = cast.visits[always];
    // What is told under a time-out is never known for good.
    let must_stay = |scope| cast.fixed(visit.context, scope).is_none_or(|scope| scope.local().is_some());
    !program[visit.node].plan.scope.is_some_and(must_stay)
        && program[visit.node].plan.captures.iter().all(|&slot| match cast.fixed(visit.context, slot) {
            Some(Datum::Variable(Path { owner: Owner::Local(_), .. })) => !visit.repeats,
            fixed => fixed.is_some(),
        })
}

/// A hash of all that such an `always` does, whatever their order.
pub fn digest(program: &Program, cast: &Cast, constants: &[Word]) -> u64 {
    let name = |name: &str| u64::from(crc32fast::hash(name.as_bytes()));
    let restarts: Vec<_> =
        (0..cast.visits.len()).map(|id| cast.visits[id].always == Some(id) && can_restart(program, cast, id)).collect();
    let settling = cast.visits.iter().filter(|visit| visit.always.is_some_and(|always| restarts[always]));
    let hashes = settling.map(|visit| {
        let node = &program[visit.node];
        let mut hash = u64::from(program.outlines[node.owner.index()].parts[node.plan.label.number as usize].text);
        let mut add = |piece: Piece<'_>| {
            let words = match (piece, piece.slot().and_then(|slot| cast.fixed(visit.context, slot))) {
                (Piece::Expr(&Expr::Literal(word)), _) | (_, Some(&Datum::Word(word))) => vec![word],
                (Piece::Expr(Expr::Constant(id)), _) => vec![constants[id.index()]],
                (Piece::Expr(Expr::List(list)), _) | (_, Some(Datum::List(list))) => list.words.clone(),
                (_, Some(Datum::Set(members))) => members.iter().flat_map(|&(low, high)| [low, high]).collect(),
                (_, Some(Datum::Variable(Path { owner, indices }))) => {
                    hash = mix(hash, cast.variable(program, *owner).map_or(0, |id| name(&program[id].name)));
                    indices.clone()
                }
                // The text does not show the operators within a function.
                (Piece::Expr(Expr::Unary(operator, _)), _) => vec![*operator as Word],
                (Piece::Expr(Expr::Binary(operator, ..) | Expr::Fold(operator, _)), _) => vec![*operator as Word],
                (Piece::Expr(Expr::Chain(_, rest)), _) => rest.iter().map(|link| link.0 as Word).collect(),
                (Piece::Condition(Condition::Compare(comparison, ..) | Condition::CompareReals(comparison, ..)), _) => {
                    vec![*comparison as Word]
                }
                (Piece::Condition(Condition::Constant(truth)), _) => vec![(*truth).into()],
                (Piece::Condition(Condition::Not(_) | Condition::Or(_) | Condition::Any(_)), _) => vec![0],
                (Piece::Place(&Place { root: Root::Global(id), .. }), _) => vec![name(&program[id].name) as Word],
                _ => Vec::new(),
            };
            hash = words.into_iter().fold(hash, |hash, word| mix(hash, word as u64));
        };
        node.process.pieces().into_iter().for_each(|piece| piece.walk(&mut add));
        mix(hash, 0)
    });
    hashes.fold(0, u64::wrapping_add)
}

/// The `tell`s within an `always`.
#[derive(Default)]
struct Tells {
    /// By site: the `always` of each visit, if they can all be started again.
    restarts: HashMap<SiteId, Option<Vec<usize>>>,
    /// The sites that name each variable; under nothing, those that may name any.
    naming: HashMap<Option<VariableId>, BTreeSet<SiteId>>,
}

impl Tells {
    fn of(program: &Program, cast: &Cast) -> Self {
        let mut tells = Self::default();
        let mut around = HashMap::<_, Vec<_>>::new();
        for visit in &cast.visits {
            let (Process::Tell(told), Some(always)) = (&program[visit.node].process, visit.always) else { continue };
            around.entry(program[visit.node].site).or_default().push(always);
            Piece::Condition(told).walk(&mut |piece| {
                let Piece::Place(place) = piece else { return };
                let variable = match place.root {
                    Root::Global(id) => Some(id),
                    Root::Slot(slot) => match cast.fixed(visit.context, slot) {
                        Some(Datum::Variable(path)) => cast.variable(program, path.owner),
                        _ => None,
                    },
                };
                tells.naming.entry(variable).or_default().insert(program[visit.node].site);
            });
        }
        for (site, all) in around {
            // Of several that start later, there is no telling which has.
            let have_run = all.len() == 1 || all.iter().all(|&always| cast.visits[always].holds == 0);
            let restarts = have_run && all.iter().all(|&always| can_restart(program, cast, always));
            tells.restarts.insert(site, restarts.then_some(all));
        }
        tells
    }

    fn settles(&self, site: &SiteId) -> bool {
        self.restarts.get(site).is_some_and(Option::is_some)
    }

    /// Whether only the text has a say in a variable. Of a set or a range, the store keeps only one of the tellers.
    fn settles_all_of(&self, variable: VariableId) -> bool {
        let sites = |variable| self.naming.get(&variable).into_iter().flatten();
        sites(Some(variable)).next().is_some()
            && sites(Some(variable)).chain(sites(None)).all(|site| self.settles(site))
    }
}

/// The positions among `tellers` of what the text has settled, and each `always` that has told some of it.
pub fn find(program: &Program, cast: &Cast, state: &State, tellers: &[Option<SiteId>]) -> (Vec<u32>, BTreeSet<usize>) {
    let (tells, mut by_variable, mut sites) = (Tells::of(program, cast), HashMap::new(), BTreeSet::new());
    let mut is_settled = |position: usize, teller: Option<SiteId>| {
        let mut all_of = |path: &Path| {
            let variable = state.variable(path.owner);
            *by_variable.entry(variable).or_insert_with(|| tells.settles_all_of(variable))
        };
        let is_settled = match (state.known.get(position), teller) {
            (Some((_, Knowledge::Cell(_))), _) => false,
            (Some((path, Knowledge::Set(_))), _) => teller.is_none_or(|site| tells.settles(&site)) && all_of(path),
            (Some((path, Knowledge::Values(_))), None) => all_of(path),
            (_, teller) => teller.is_some_and(|site| tells.settles(&site)),
        };
        sites.extend(teller.filter(|_| is_settled));
        is_settled
    };
    let positions = (0..).zip(tellers).filter(|&(position, &teller)| is_settled(position as usize, teller));
    let positions = positions.map(|(position, _)| position).collect();
    (positions, sites.iter().filter_map(|site| tells.restarts[site].as_ref()).flatten().copied().collect())
}
