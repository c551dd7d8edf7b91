//! The store and its troubles, in the model's own terms.

use super::{Engine, Problem, ProblemKind, Report};
use crate::Word;
use crate::machine::{Cause, Incident};
use crate::program::timeline::Timeline;
use crate::program::{Items, NodeId, RelationId, SCOPE, Scalar, SiteId, Storage, Variable};
use crate::solver::Fault;
use crate::store::{Bounds, Clash, Overrun, Var, gaps};

/// A description lists at most this many members, holes, elements or facts of one thing.
const LISTED: usize = 24;

/// A unit as it ended.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Explanation {
    /// What was known, a line per variable or fact: `pitch in 63..72`. A local has its declaration's place beside it.
    pub known: Vec<String>,
    /// The processes that were still waiting, and how many of each.
    pub waiting: Vec<(NodeId, usize)>,
}

fn shortened(mut items: impl Iterator<Item = String>) -> String {
    let mut listed: Vec<_> = items.by_ref().take(LISTED).collect();
    listed.extend(items.next().map(|_| "…".to_owned()));
    listed.join(", ")
}

pub(super) fn miscount(array: &str, given: usize, wanted: u128) -> String {
    format!("`{array}` needs a list of {wanted} first values here, one for each index, and has {given}")
}

impl Engine {
    /// `delta[3, 60]`; nothing for the engine's own variables.
    fn name_of(&self, var: Var) -> Option<String> {
        let store = self.machine.store();
        let variable = &self.program[store.declaration(var).filter(|_| var != Var::NONE)?];
        let indices: Vec<_> = variable
            .indices
            .iter()
            .zip(&store.path(var)[1..])
            .map(|(ty, &index)| self.names.show(ty.scalar, index))
            .collect();
        Some(if indices.is_empty() {
            variable.name.clone()
        } else {
            format!("{}[{}]", variable.name, indices.join(", "))
        })
    }

    fn scalar_of(&self, var: Var) -> Scalar {
        self.machine.store().declaration(var).map_or(Scalar::Int, |id| self.program[id].ty.scalar)
    }

    fn show_range(&self, scalar: Scalar, (low, high): Bounds) -> String {
        let end = |word: Word| {
            if word == Word::MIN || word == Word::MAX { String::new() } else { self.names.show(scalar, word) }
        };
        if low == high { self.names.show(scalar, low) } else { format!("{}..{}", end(low), end(high)) }
    }

    fn show_runs(&self, scalar: Scalar, runs: &[Bounds]) -> String {
        let items = runs.iter().flat_map(|&(low, high)| match scalar {
            Scalar::Int | Scalar::Real if high.abs_diff(low) > 1 => vec![self.show_range(scalar, (low, high))],
            _ => (low..=high).take(LISTED + 1).map(|word| self.names.show(scalar, word)).collect(),
        });
        format!("{{{}}}", shortened(items))
    }

    fn show_list(&self, scalar: Scalar, items: Items<'_>) -> String {
        let show = |item: Items<'_>| match item.depth {
            0 => self.names.show(scalar, item.words[0]),
            _ => self.show_list(scalar, item),
        };
        format!("[{}]", shortened(items.rows().map(show)))
    }

    /// What is known of a variable, beside its name.
    fn knowledge(&self, var: Var) -> Option<String> {
        let (store, name, scalar) = (self.machine.store(), self.name_of(var)?, self.scalar_of(var));
        if self.program[store.declaration(var)?].ty.depth > 0 {
            return Some(format!(
                "{name} = {}",
                self.show_list(scalar, store.items(Var::from_word(store.value(var)?)))
            ));
        }
        if store.is_set(var) || store.holds_frozen(var) {
            return Some(self.set_knowledge(
                &name,
                scalar,
                if store.is_set(var) { var } else { Var::from_word(store.held(var)) },
            ));
        }
        let (low, high) = store.bounds(var);
        let bound = |sign: &str, word: Word, inward: Word| {
            // A strict bound on a real is stored as the word next to it; show the shorter spelling.
            let (loose, strict) = (self.names.show(scalar, word), self.names.show(scalar, word.saturating_sub(inward)));
            if scalar == Scalar::Real && strict.len() + 2 < loose.len() {
                format!("{name} {sign} {strict}")
            } else {
                format!("{name} {sign}= {loose}")
            }
        };
        let mut parts = match (low != Word::MIN, high != Word::MAX) {
            _ if low == high => vec![format!("{name} = {}", self.names.show(scalar, low))],
            (true, true) if scalar != Scalar::Real => {
                vec![format!("{name} in {}", self.show_range(scalar, (low, high)))]
            }
            (above, below) => {
                above.then(|| bound(">", low, 1)).into_iter().chain(below.then(|| bound("<", high, -1))).collect()
            }
        };
        let holes = gaps(store.possible_values(var), (low, high));
        parts.extend((!holes.is_empty()).then(|| format!("not {name} in {}", self.show_runs(scalar, &holes))));
        (!parts.is_empty()).then(|| parts.join(" and "))
    }

    fn set_knowledge(&self, name: &str, scalar: Scalar, set: Var) -> String {
        let store = self.machine.store();
        let members = store.certain_members(set);
        if store.is_closed(set) {
            return format!("{name} = {}", self.show_runs(scalar, &members));
        }
        let (possible, card) = (store.possible_members(set), store.card(set));
        let lacks = gaps(possible.iter().copied(), store.range(set));
        let mut parts = vec![format!("{} subset {name}", self.show_runs(scalar, &members))];
        parts.extend((!lacks.is_empty()).then(|| format!("{name} lacks {}", self.show_runs(scalar, &lacks))));
        if card != (crate::store::size(&members), crate::store::size(&possible)) {
            parts.push(format!("card({name}) in {}", self.show_range(Scalar::Int, card)));
        }
        parts.join(" and ")
    }

    fn show_fact(&self, relation: RelationId, fact: Vec<Word>) -> String {
        let columns = self.program[relation].columns.iter().zip(fact).map(|(column, word)| {
            if column.reference {
                self.name_of(Var::from_word(word)).unwrap_or_default()
            } else {
                self.names.show(column.ty.scalar, word)
            }
        });
        let (name, hidden) = match self.program.cues.contains(&relation) {
            true => ("send", 1),
            false => (self.program[relation].name.as_str(), 0),
        };
        format!("{name}({})", columns.skip(hidden).collect::<Vec<_>>().join(", "))
    }

    pub(super) fn explain(&self) -> Explanation {
        let store = self.machine.store();
        let mut variables: Vec<_> =
            store.informed().filter_map(|var| Some((store.declaration(var)?, store.path(var), var))).collect();
        // Such names are a score's own bookkeeping.
        let is_own = |name: &str| self.program.starting_point.is_some() && name.contains(['·', Timeline::KEPT]);
        variables.retain(|(id, ..)| !is_own(&self.program[*id].name));
        variables.retain(|(id, ..)| self.program[*id].name != SCOPE);
        variables.sort_unstable();
        let mut known = Vec::new();
        let mut add = |name: &str, count: usize, lines: &mut dyn Iterator<Item = String>| {
            known.extend(lines.take(LISTED));
            known.extend((count > LISTED).then(|| format!("… and {} more of {name}", count - LISTED)));
        };
        for group in variables.chunk_by(|a, b| a.0 == b.0) {
            // A local may have the name of a global, or of another local.
            let Variable { name, site, storage, .. } = &self.program[group[0].0];
            let mark = match storage {
                Storage::Local | Storage::LocalCell => format!("  (local, {})", self.program.locate(*site)),
                Storage::Global | Storage::GlobalCell(_) => String::new(),
            };
            add(name, group.len(), &mut group.iter().filter_map(|(.., var)| Some(self.knowledge(*var)? + &mark)));
        }
        let parkings = self.program.timeline.as_ref().and_then(|timeline| timeline.parkings);
        for (id, relation) in (0..).map(RelationId).zip(&self.program.relations).filter(|it| Some(it.0) != parkings) {
            add(&relation.name, store.facts(id).len(), &mut store.facts(id).map(|fact| self.show_fact(id, fact)));
        }
        let mut nodes: Vec<_> = self.machine.waiting(&self.program).collect();
        let place = |&node: &NodeId| {
            let site = self.program[self.program[node].site];
            (site.file, site.start)
        };
        nodes.sort_by_key(place);
        Explanation {
            known,
            waiting: nodes.chunk_by(|a, b| place(a) == place(b)).map(|group| (group[0], group.len())).collect(),
        }
    }

    fn describe_conflict(&self, site: SiteId, Clash { var, site: other }: Clash) -> String {
        let (tick, store) = (self.machine.now(), self.machine.store());
        if var == Var::NONE {
            return format!("conflict in tick {tick}: this can never hold, and is refused");
        }
        let subject = self.name_of(var).map_or(String::new(), |name| format!(" on `{name}`"));
        let other_place = self.program.locate(other);
        let is_assignment = |node: &crate::program::Node| {
            node.site == site && matches!(node.process, crate::program::Process::Assign(..))
        };
        if store.is_assigned(var) && self.program.nodes.iter().any(is_assignment) {
            return format!(
                "conflict in tick {tick}{subject}: {other_place} assigns it another value, so this assignment is refused"
            );
        }
        let knowledge = self.knowledge(var).map_or(String::new(), |knowledge| format!(" ({knowledge})"));
        format!("conflict in tick {tick}{subject}: this contradicts {other_place}{knowledge}, and is refused")
    }

    fn describe_fault(&self, fault: Fault) -> String {
        let store = self.machine.store();
        let outside = |scalar, value, range, what: String| {
            format!("{} is outside {}, the {what}", self.names.show(scalar, value), self.show_range(scalar, range))
        };
        match fault {
            Fault::Arithmetic(_)
            | Fault::NegativeDelay(_)
            | Fault::Item { .. }
            | Fault::LongList
            | Fault::LargeSearch
            | Fault::NoItems => fault.plain_cause().unwrap_or_default(),
            Fault::Firsts { cell, given, wanted } => miscount(&self.name_of(cell).unwrap_or_default(), given, wanted),
            Fault::Index { row, index } => {
                let variable = store.declaration(row).map(|id| &self.program[id]);
                let scalar = variable
                    .and_then(|variable| variable.indices.get(store.path(row).len() - 1))
                    .map_or(Scalar::Int, |ty| ty.scalar);
                let name = variable.map_or("", |variable| &variable.name);
                format!("the index {}", outside(scalar, index, store.range(row), format!("range of `{name}`")))
            }
            Fault::Parameter { parameter, is_result, scalar, value, range } => {
                let role = if is_result { "result of" } else { "parameter" };
                outside(scalar, value, range, format!("type of the {role} `{}`", self.program[parameter].name))
            }
            Fault::Cell { cell, value } => {
                let what = format!("type of the cell `{}`", self.name_of(cell).unwrap_or_default());
                outside(self.scalar_of(cell), value, store.value_range(cell), what)
            }
            Fault::Column { relation, column, value } => {
                let what = format!("type of column {} of `{}`", column + 1, self.program[relation].name);
                outside(
                    self.program[relation].columns[column].ty.scalar,
                    value,
                    self.machine.column_range(relation, column),
                    what,
                )
            }
        }
    }

    fn describe_runaway(&self, overrun: Overrun) -> (SiteId, String) {
        let limits = self.machine.store().limits();
        let node = &self.program[self.machine.runaway().unwrap_or(self.program[self.program.main].body)];
        let excess = match overrun {
            Overrun::Steps => format!("the unit took more than {} steps", limits.steps),
            Overrun::Memory => format!("the model needs more than {} MiB", limits.memory >> 20),
        };
        let name = &self.program[node.owner].name;
        (
            node.site,
            format!(
                "fault in tick {}: `{name}` ran away: {excess}. The model is halted until it is reset",
                self.machine.now()
            ),
        )
    }

    /// A search that stops at its bound gets a notice the 1st time, the 10th, the 100th and so on.
    fn report_bounds(&mut self, report: &mut Report) {
        for &Incident { site, ref cause } in self.machine.incidents().kept() {
            let &Cause::Bound { has_solution } = cause else { continue };
            let count = *self.bounds_reached.entry(site).and_modify(|count| *count += 1).or_insert(1);
            if 10u64.pow(count.ilog10()) == count {
                let (place, tick) = (self.program.locate(site), self.machine.now());
                let outcome = if has_solution { "what it has found so far" } else { "no solution" };
                let repeats = if count > 1 {
                    format!(" [{count} times so far; next reported at {count}0]")
                } else {
                    String::new()
                };
                report
                    .notices
                    .push(format!("{place}: in tick {tick} the search stopped at its bound, with {outcome}{repeats}"));
            }
        }
    }

    #[cold]
    pub(super) fn report_problems(&mut self, report: &mut Report) {
        let tick = self.machine.now();
        self.report_bounds(report);
        // A fault in every sample of a block is described for the first few.
        if !self.halted && report.problems.len() >= 16 {
            return self.machine.forget_incidents();
        }
        let problem = |kind, site, text: String| Problem {
            kind,
            site,
            tick,
            message: format!("{}: {text}", self.program.locate(site)),
        };
        let describe = |&Incident { site, ref cause }: &Incident| match *cause {
            Cause::Bound { .. } => None,
            Cause::Conflict(clash) => Some(problem(ProblemKind::Conflict, site, self.describe_conflict(site, clash))),
            Cause::Fault(fault) => {
                let text = format!("fault in tick {tick}: {}; this process is dropped", self.describe_fault(fault));
                Some(problem(ProblemKind::Fault, site, text))
            }
        };
        let mut problems: Vec<_> = self.machine.incidents().kept().iter().filter_map(describe).collect();
        let place = |problem: &Problem| (self.program[problem.site].file, self.program[problem.site].start);
        problems.sort_by(|a, b| place(a).cmp(&place(b)).then_with(|| a.message.cmp(&b.message)));
        problems.dedup();
        report.problems.append(&mut problems);
        if let Some(overrun) = self.machine.store().overrun() {
            let (site, text) = self.describe_runaway(overrun);
            report.problems.push(problem(ProblemKind::Halt, site, text));
        }
        let further = self.machine.incidents().further();
        if let Some(last) = report.problems.last_mut().filter(|_| further > 0) {
            last.message += &format!(" (and {further} more in this tick)");
        }
        self.machine.forget_incidents();
    }
}
