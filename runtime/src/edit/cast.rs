//! All the processes that a model could ever start, with what their names stand for as far as the text says.
//!
//! A *context* is one call of a definition, or one member of a `par`; a call of a definition from within itself goes
//! back to the context that it is in. A *visit* is a process in a context. So `Voice(60) || Voice(64)` has two contexts,
//! and in each the pitch is fixed. An edit is understood by comparing the casts of two versions.

use std::collections::{HashMap, HashSet};

use super::known::{Evaluator, Known};
use crate::kernel::Owner;
use crate::machine::Machine;
use crate::mix::mix;
use crate::program::{Binder, DefinitionId, Expr, NodeId, Process, Program, Scalar, SlotId, VariableId};
use crate::state::{Datum, Entry, Path};

/// Past these, all further calls of a definition share one context, in which nothing is fixed.
const MAX_VISITS: usize = 50_000;
const MAX_DEPTH: u32 = 256;

/// Each round finds more that is not fixed. After so many, no parameter counts as fixed.
const MAX_ROUNDS: usize = 12;

pub struct Context {
    pub entry: Entry,
    /// Whose text it runs.
    pub definition: DefinitionId,
    /// The numbers of the `when`s whose guard never holds here.
    pub shut: Vec<u32>,
    /// For a call: what is called, which planning may have made from `definition`.
    called: Option<DefinitionId>,
    /// As for its first visit.
    holds: u32,
    /// The same in every round.
    key: u64,
    depth: u32,
}

#[derive(Clone, Copy)]
pub struct Visit {
    pub context: usize,
    pub node: NodeId,
    /// The visit that starts it, which comes before it.
    pub parent: Option<usize>,
    /// Whether it may start more than once.
    pub repeats: bool,
    /// Whether it starts all the visits within it at once, whatever the store holds.
    pub passes: bool,
    /// How many of those that lead to it do not. With none, it starts in unit 0.
    pub holds: u32,
    /// The nearest `always` that it is, or is within.
    pub always: Option<usize>,
}

#[derive(Default)]
pub struct Cast {
    /// Each after its parent.
    pub contexts: Vec<Context>,
    pub visits: Vec<Visit>,
    /// The first value of each visit that makes a cell, if it is known.
    pub initials: HashMap<usize, Datum>,
    /// The type of the members of each `par`, by its context and its number.
    pub member_types: HashMap<(usize, usize), Scalar>,
    positions: HashMap<(usize, NodeId), usize>,
    by_node: HashMap<NodeId, Vec<usize>>,
    values: HashMap<(usize, SlotId), Known>,
}

/// What the rounds so far have found, by the keys of contexts.
#[derive(Default)]
struct Findings {
    /// A context that is called again, and each of its parameters that may then differ.
    changing: HashSet<(u64, Option<SlotId>)>,
    has_given_up: bool,
}

struct Round<'a> {
    program: &'a Program,
    machine: &'a mut Machine,
    findings: &'a mut Findings,
    cast: Cast,
    pending: Vec<Visit>,
    shared: HashMap<DefinitionId, usize>,
    shared_bodies: HashSet<NodeId>,
}

impl Cast {
    /// `machine` is that of the model before its unit 0. Of a score, only what the composer wrote is in the cast.
    pub fn of(program: &Program, machine: &mut Machine) -> Self {
        let mut findings = Findings::default();
        for round in 1.. {
            let found = findings.changing.len();
            findings.has_given_up = round > MAX_ROUNDS;
            let (cast, pending, shared, shared_bodies) = Default::default();
            let cast = Round { program, machine, findings: &mut findings, cast, pending, shared, shared_bodies }.run();
            if findings.has_given_up || findings.changing.len() == found {
                return cast;
            }
        }
        Self::default()
    }

    pub fn visit(&self, context: usize, node: NodeId) -> Option<usize> {
        self.positions.get(&(context, node)).copied()
    }

    pub fn visits_of(&self, node: NodeId) -> &[usize] {
        self.by_node.get(&node).map_or(&[], Vec::as_slice)
    }

    /// A context, then the others of the same call that it is a member within.
    pub fn scopes(&self, context: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(context), |&inner| self.contexts[inner].entry.enclosing())
    }

    pub fn opens_in_unit_0(&self, context: usize) -> bool {
        self.contexts[context].holds == 0
    }

    pub fn known(&self, context: usize, slot: SlotId) -> Option<&Known> {
        self.scopes(context).find_map(|scope| self.values.get(&(scope, slot)))
    }

    /// The declaration of a global, or of the local that a visit makes.
    pub fn variable(&self, program: &Program, owner: Owner) -> Option<VariableId> {
        match owner {
            Owner::Global(id) => Some(id),
            Owner::Local(maker) => match program[self.visits[maker as usize].node].process {
                Process::Local { variable, .. } => Some(variable),
                _ => None,
            },
        }
    }

    pub fn fixed(&self, context: usize, slot: SlotId) -> Option<&Datum> {
        self.known(context, slot).filter(|known| known.is_fixed).map(|known| &known.value)
    }
}

impl Round<'_> {
    fn run(mut self) -> Cast {
        let program = self.program;
        if let Some(root) = program.timeline.as_ref().map_or(Some(program.main), |timeline| timeline.beside) {
            let context = self.open(Entry::Root, root, 0, 0);
            self.cast.contexts[context].called = Some(root);
            let repeats = self.findings.changing.contains(&(0, None)) || self.findings.has_given_up;
            self.pending.push(Visit { repeats, holds: 0, ..Self::detached(context, program[root].body) });
        }
        if let Some(timeline) = &program.timeline {
            let own = (0..).map(NodeId).zip(&program.nodes).filter(|(id, _)| !timeline.is_written[id.index()]);
            let around = own.filter(|(_, node)| Some(node.owner) != timeline.beside);
            let attached = around.flat_map(|(_, node)| node.process.children());
            attached.filter(|node| timeline.is_written[node.index()]).for_each(|node| self.share(node));
        }
        self.pending.reverse();
        while let Some(visit) = self.pending.pop() {
            let start = self.pending.len();
            self.visit(visit);
            self.pending[start..].reverse();
        }
        self.cast
    }

    fn detached(context: usize, node: NodeId) -> Visit {
        Visit { context, node, parent: None, repeats: true, passes: false, holds: 1, always: None }
    }

    fn open(&mut self, entry: Entry, definition: DefinitionId, key: u64, holds: u32) -> usize {
        let depth = entry.parent().map_or(0, |parent| self.cast.contexts[parent].depth + 1);
        self.cast.contexts.push(Context { entry, definition, shut: Vec::new(), called: None, holds, key, depth });
        self.cast.contexts.len() - 1
    }

    /// Visits a process in the context that all share, once.
    fn share(&mut self, node: NodeId) {
        if self.shared_bodies.insert(node) {
            let owner = self.program[node].owner;
            let context = match self.shared.get(&owner) {
                Some(&context) => context,
                None => self.open(Entry::Shared, owner, mix(1, owner.0.into()), 1),
            };
            self.shared.insert(owner, context);
            self.pending.push(Self::detached(context, node));
        }
    }

    fn evaluate<T>(&mut self, context: usize, ask: impl FnOnce(&mut Evaluator<'_>) -> T) -> T {
        ask(&mut Evaluator { machine: self.machine, slots: &|slot| self.cast.known(context, slot).cloned() })
    }

    fn bind(&mut self, context: usize, slot: SlotId, known: Option<Known>) {
        self.cast.values.extend(known.map(|known| ((context, slot), known)));
    }

    fn visit(&mut self, mut visit: Visit) {
        let (program, id, context) = (self.program, self.cast.visits.len(), visit.context);
        // Planning may have put a process of the same label around it.
        visit.node = program[visit.node].plan.label.node;
        let (node, number) = (visit.node, program[visit.node].plan.label.number);
        let mut inner = Visit { parent: Some(id), ..visit };
        let mut bodies: Vec<_> = program[node].process.children().into_iter().map(|body| (context, body)).collect();
        visit.passes = match &program[node].process {
            Process::Parallel(_) => true,
            Process::Call(definition, arguments) => {
                self.call(inner, *definition, arguments);
                true
            }
            Process::Local { slot, variable, initial, .. } => {
                let holding = program[*variable].first_holding();
                let initial =
                    initial.as_ref().and_then(|initial| self.evaluate(context, |known| known.value(initial, holding)));
                self.cast.initials.extend(initial.map(|initial| (id, initial.value)));
                let value = Datum::Variable(Path::whole(Owner::Local(id as u32)));
                self.bind(context, *slot, Some(Known { value, is_fixed: true }));
                true
            }
            Process::Each(Binder::Value(slot, value), _) => {
                let known = self.evaluate(context, |known| known.value(value, program[*slot].holding()));
                self.bind(context, *slot, known);
                true
            }
            Process::Each(binder, body) => {
                let members = self.members(visit, binder);
                inner.repeats |= members.is_none();
                members.map(|members| bodies = members.into_iter().map(|member| (member, *body)).collect()).is_some()
            }
            Process::When(guard, _) => {
                let holds = self.evaluate(context, |known| known.decide(guard));
                if holds == Some(false) {
                    self.cast.contexts[context].shut.push(number);
                    bodies.clear();
                }
                holds.is_some()
            }
            Process::Always(_) => {
                (visit.always, inner.always, inner.repeats) = (Some(id), Some(id), true);
                false
            }
            Process::During(..) => {
                inner.repeats = true;
                false
            }
            _ => false,
        };
        inner.holds += u32::from(!visit.passes);
        self.pending.extend(bodies.into_iter().map(|(context, node)| Visit { context, node, ..inner }));
        self.cast.positions.entry((context, node)).or_insert(id);
        self.cast.by_node.entry(node).or_default().push(id);
        self.cast.visits.push(visit);
    }

    fn has_room(&self, context: usize, more: usize) -> bool {
        self.cast.visits.len() + self.pending.len() + more < MAX_VISITS && self.cast.contexts[context].depth < MAX_DEPTH
    }

    /// A context for each member of a `par`, if those are fixed.
    fn members(&mut self, Visit { context: parent, node, holds, .. }: Visit, binder: &Binder) -> Option<Vec<usize>> {
        let Binder::Member(slot, domain) = binder else { return None };
        let members = self.evaluate(parent, |known| known.members(domain))?;
        (members.is_fixed && self.has_room(parent, members.value.len())).then_some(())?;
        let (part, scalar) = (self.program[node].plan.label.number, self.program[*slot].scalar);
        self.cast.member_types.insert((parent, part as usize), scalar);
        let open = |value| {
            let key = mix(mix(self.cast.contexts[parent].key, node.0.into()), value as u64);
            let member = self.open(Entry::Member { parent, part, scalar, value }, self.program[node].owner, key, holds);
            self.bind(member, *slot, Some(Known { value: Datum::Word(value), is_fixed: true }));
            member
        };
        Some(members.value.into_iter().map(open).collect())
    }

    /// `from` is as the visits within the call are, but for its context and its node.
    fn call(&mut self, from: Visit, called: DefinitionId, arguments: &[Expr]) {
        let (program, parent) = (self.program, from.context);
        let (body, parameters) = (program[called].body, &program[called].parameters);
        let values: Vec<_> = arguments
            .iter()
            .zip(parameters)
            .map(|(expr, &slot)| self.evaluate(parent, |known| known.value(expr, program[slot].holding())))
            .collect();
        let mut around = std::iter::successors(Some(parent), |&inner| self.cast.contexts[inner].entry.parent());
        let earlier = around.find(|&outer| self.cast.contexts[outer].called == Some(called));
        // With nothing to hold it up, a recursion ends by fixed guards, and each level is a context.
        if let Some(earlier) = earlier.filter(|&earlier| self.cast.contexts[earlier].holds < from.holds) {
            let key = self.cast.contexts[earlier].key;
            let differs = |&(&slot, value): &(&SlotId, &Option<Known>)| {
                self.cast.fixed(earlier, slot).is_some() && value.as_ref() != self.cast.known(earlier, slot)
            };
            let changing = parameters.iter().zip(&values).filter(differs).map(|(&slot, _)| Some(slot));
            return self.findings.changing.extend(changing.chain([None]).map(|slot| (key, slot)));
        }
        if !self.has_room(parent, 1) {
            return self.share(body);
        }
        let key = mix(self.cast.contexts[parent].key, from.node.0.into());
        let context = self.open(
            Entry::Call { parent, part: program[from.node].plan.label.number },
            program[body].owner,
            key,
            from.holds,
        );
        self.cast.contexts[context].called = Some(called);
        let changes = |findings: &Findings, slot| findings.has_given_up || findings.changing.contains(&(key, slot));
        for (&slot, value) in parameters.iter().zip(values) {
            let is_changing = changes(self.findings, Some(slot));
            self.bind(context, slot, value.map(|known| Known { is_fixed: known.is_fixed && !is_changing, ..known }));
        }
        self.pending.push(Visit { context, node: body, repeats: from.repeats || changes(self.findings, None), ..from });
    }
}
