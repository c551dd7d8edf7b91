//! Lists every process that can run in a unit, and the places in which they wait for later ones.
//!
//! Each call and each round of a `par` has a context of its own, but a call that recurs returns to
//! the context in which the recursion began. A place is a process in a context. So two uses of one
//! definition keep apart, and a definition that recurs through `next` is one place with registers.

use std::collections::{HashMap, HashSet};

use ntcc_runtime::Word;
use ntcc_runtime::kernel::Owner;
use ntcc_runtime::program::{
    Alternative, Binder, ConstantId, DefinitionId, Domain, Expr, NodeId, Pattern, Process, Program, SlotId,
};

use super::foreign::{FACTS, LIST, MEMBERS, SET};
use super::model::{ALWAYS, Arrival, Binding, Branch, Cause, Local, Model, NOT_NOW, Place, Scope, Step, Wait, with};
use super::timeout::is_abort;
use super::{Outcome, obstacle};

const MAX_STEPS: usize = 10_000;
const MAX_DEPTH: usize = 400;
const MAX_DEFINITIONS: usize = 500;

/// The copies of one remnant that have a place: enough for a chord.
const REMNANT_COPIES: Word = 4;

/// The context around it, the call or the `par`, the round, and the definition that it enters.
type Context = (usize, NodeId, Word, Option<DefinitionId>);
type PlaceKey = (NodeId, usize, Wait, Vec<Binding>);

struct Unroller<'a> {
    program: &'a Program,
    /// For each definition, those that it can lead to.
    reaches: Vec<HashSet<DefinitionId>>,
    contexts: Vec<Context>,
    context_ids: HashMap<Context, usize>,
    /// The captures that were seen to vary. Finding one more starts the unrolling again.
    varying: HashSet<(NodeId, usize, usize)>,
    found_varying: bool,
    model: Model<'a>,
    places: HashMap<PlaceKey, usize>,
    place_contexts: Vec<usize>,
    locals: HashMap<(NodeId, usize), u32>,
}

fn reaches(program: &Program) -> Vec<HashSet<DefinitionId>> {
    let from = |body: NodeId| {
        let (mut found, mut pending) = (HashSet::new(), vec![body]);
        while let Some(node) = pending.pop() {
            match program[node].process {
                Process::Call(callee, _) => pending.extend(found.insert(callee).then_some(program[callee].body)),
                ref process => pending.extend(process.children()),
            }
        }
        found
    };
    program.definitions.iter().map(|definition| from(definition.body)).collect()
}

pub fn unroll(program: &Program, assumed: Vec<(ConstantId, Word)>, is_wide: bool) -> Outcome<Model<'_>> {
    if program.definitions.len() > MAX_DEFINITIONS {
        return obstacle(program[program.main].site, format!("the model has more than {MAX_DEFINITIONS} definitions"));
    }
    let mut unroller = Unroller {
        program,
        reaches: reaches(program),
        contexts: vec![(0, NodeId(0), 0, Some(program.main))],
        context_ids: HashMap::new(),
        varying: HashSet::new(),
        found_varying: false,
        model: Model::default(),
        places: HashMap::new(),
        place_contexts: Vec::new(),
        locals: HashMap::new(),
    };
    loop {
        let main = Place {
            node: program[program.main].body,
            wait: Wait::OneUnit,
            captures: Vec::new(),
            arrivals: Vec::new(),
            ring: None,
            gate: None,
        };
        unroller.model = Model {
            assumed: assumed.clone(),
            is_shared: program.has_signals(),
            is_wide,
            places: vec![main],
            ..Model::default()
        };
        (unroller.places, unroller.locals, unroller.place_contexts) = (HashMap::new(), HashMap::new(), vec![0]);
        let mut place = 0;
        while place < unroller.model.places.len() {
            unroller.wake(place)?;
            place += 1;
        }
        if !std::mem::take(&mut unroller.found_varying) {
            super::bounded::check(program, &mut unroller.model)?;
            unroller.model.find_gates(program);
            return Ok(unroller.model);
        }
    }
}

impl<'a> Unroller<'a> {
    fn wake(&mut self, place: usize) -> Outcome<()> {
        let Place { node, wait, ref captures, .. } = self.model.places[place];
        let scope = self.program[node].plan.captures.iter().copied().zip(captures.iter().cloned()).collect();
        let node = match self.program[node].process {
            Process::During(_, _, body) if wait == Wait::Span => body,
            _ => node,
        };
        self.start(node, &scope, self.place_contexts[place], Cause::Due(place))
    }

    fn context(&mut self, context: Context) -> usize {
        *self.context_ids.entry(context).or_insert_with(|| {
            self.contexts.push(context);
            self.contexts.len() - 1
        })
    }

    /// Sends a process to wait for a later unit.
    fn send(
        &mut self,
        (node, wait): (NodeId, Wait),
        scope: &Scope,
        context: usize,
        cause: Cause,
        longest: Option<Word>,
    ) {
        let captures: Vec<_> = self.program[node].plan.captures.iter().map(|slot| scope[slot].clone()).collect();
        let variables =
            captures.iter().filter(|capture| matches!(capture, Binding::Variable(_) | Binding::List(_))).cloned();
        let count = self.model.places.len();
        let id = *self.places.entry((node, context, wait, variables.collect())).or_insert(count);
        if id == count {
            let kept = |(position, capture): (usize, &Binding)| match capture {
                Binding::Variable(_) | Binding::List(_) => capture.clone(),
                Binding::Fixed(_) if !self.varying.contains(&(node, context, position)) => capture.clone(),
                _ => Binding::Kept(id, position),
            };
            let captures = captures.iter().enumerate().map(kept).collect();
            self.model.places.push(Place { node, wait, captures, arrivals: Vec::new(), ring: None, gate: None });
            self.place_contexts.push(context);
        }
        for (position, (kept, new)) in self.model.places[id].captures.iter().zip(&captures).enumerate() {
            if matches!(kept, Binding::Fixed(_)) && kept != new {
                self.found_varying |= self.varying.insert((node, context, position));
            }
        }
        self.model.places[id].arrivals.push(Arrival { cause, captures, longest });
    }

    fn start(&mut self, node: NodeId, scope: &Scope, context: usize, cause: Cause) -> Outcome<()> {
        let (program, site) = (self.program, self.program[node].site);
        if self.model.steps.len() >= MAX_STEPS || self.model.causes(cause).count() > MAX_DEPTH {
            return obstacle(
                site,
                format!("unrolled, a unit has more than {MAX_STEPS} processes, or {MAX_DEPTH} within each other"),
            );
        }
        let step = self.model.steps.len();
        self.model.steps.push(Step { node, scope: scope.clone(), cause, branches: Vec::new(), leaves: None });
        let [then, always, not_now] = [0, ALWAYS, NOT_NOW].map(|outcome| Cause::After(step, outcome));
        let with = |slot, binding| with(scope, slot, binding);
        match &program[node].process {
            Process::Tell(_) | Process::Assign(..) => {}
            Process::Parallel(parts) => {
                // What is beside a new `abort` is its process, which starts once that has found its guard not to hold.
                let (abort, mut cause) =
                    (parts.iter().find(|&&part| is_abort(program, part) && self.model.is_wide), always);
                if let Some(&abort) = abort {
                    cause = Cause::After(self.model.steps.len(), NOT_NOW);
                    self.start(abort, scope, context, always)?;
                }
                parts
                    .iter()
                    .filter(|&part| Some(part) != abort)
                    .try_for_each(|&part| self.start(part, scope, context, cause))?
            }
            process @ (Process::When(guard, body) | Process::Wait(guard, body)) => {
                let truth = self.model.fixed_truth(guard, scope);
                if truth != Some(false) {
                    self.start(*body, scope, context, if truth.is_some() { always } else { then })?;
                }
                if matches!(process, Process::Wait(..)) && truth.is_none() {
                    self.send((node, Wait::OneUnit), scope, context, not_now, None);
                }
            }
            Process::Unless(guard, body) => match self.model.fixed_truth(guard, scope) {
                Some(true) => {}
                truth => self.send(
                    (*body, Wait::OneUnit),
                    scope,
                    context,
                    if truth.is_some() { always } else { not_now },
                    None,
                ),
            },
            Process::Always(body) => {
                self.start(*body, scope, context, always)?;
                self.send((node, Wait::OneUnit), scope, context, always, None);
            }
            Process::Next(delay, body) => match self.model.fixed(delay, scope) {
                Some(0) => self.start(*body, scope, context, always)?,
                Some(1) => self.send((*body, Wait::OneUnit), scope, context, always, None),
                longest => self.delay(*body, scope, context, step, longest.is_none(), longest)?,
            },
            Process::Eventually(None, body) => {
                self.start(*body, scope, context, then)?;
                self.send((node, Wait::OneUnit), scope, context, not_now, None);
            }
            Process::Eventually(Some((first, last)), body) => {
                let may_be_now = self.model.fixed(first, scope).is_none_or(|first| first == 0);
                self.delay(*body, scope, context, step, may_be_now, self.model.fixed(last, scope))?;
            }
            Process::During(first, _, body) => {
                if self.model.fixed(first, scope).is_none_or(|first| first == 0) {
                    self.start(*body, scope, context, then)?;
                }
                self.send((node, Wait::Span), scope, context, not_now, self.model.fixed(first, scope));
            }
            Process::Choice(alternatives) => self.branches(step, alternatives, scope, context)?,
            Process::Each(Binder::Value(slot, value), body) => match self.binding((*slot, value), scope, step, 0) {
                Ok(bound) => self.start(*body, &with(*slot, bound), context, then)?,
                Err(reason) => self.refuse(step, reason)?,
            },
            Process::Each(Binder::Member(slot, Domain::Variable(_)), body) if self.model.is_shared => {
                self.on_match(step, &[*slot], *body, context)?
            }
            Process::Each(Binder::Member(slot, domain), body) => {
                let members = self.model.members(domain, scope);
                if members.is_none() {
                    self.refuse(step, MEMBERS)?;
                }
                for member in members.into_iter().flatten() {
                    let context = self.context((context, node, member, None));
                    self.start(*body, &with(*slot, Binding::Fixed(member)), context, always)?;
                }
            }
            Process::Each(Binder::Fact { columns, .. }, body) if self.model.is_shared => {
                let bound = |pattern: &Pattern| if let Pattern::Bind(slot) = *pattern { Some(slot) } else { None };
                self.on_match(step, &Vec::from_iter(columns.iter().filter_map(bound)), *body, context)?
            }
            Process::Each(Binder::Fact { .. }, _) => return obstacle(site, FACTS),
            Process::Local { slot, variable, body, .. } => {
                let count = self.model.locals.len() as u32;
                let local = *self.locals.entry((node, context)).or_insert(count);
                self.model.locals.extend((local == count).then(|| Local { variable: *variable, makers: Vec::new() }));
                self.model.locals[local as usize].makers.push(step);
                self.start(*body, &with(*slot, Binding::Variable((Owner::Local(local), Vec::new()))), context, then)?;
            }
            Process::Search(_) => self.refuse(step, "this is a search")?,
            Process::Timeout(timeout) if timeout.is_strong && !self.model.is_wide => {
                self.refuse(step, "this is an `abort`")?
            }
            Process::Timeout(timeout) => {
                match timeout.then {
                    Some(body) if timeout.is_strong => self.start(body, scope, context, then)?,
                    Some(body) => self.send((body, Wait::OneUnit), scope, context, then, None),
                    None => {}
                }
                self.send((node, Wait::OneUnit), scope, context, not_now, None);
            }
            Process::Call(callee, arguments) => self.call(step, *callee, arguments, scope, context)?,
        }
        if self.model.steps[step].leaves.is_some() && self.model.is_wide {
            self.await_remnants(step, context);
        }
        Ok(())
    }

    fn await_remnants(&mut self, step: usize, context: usize) {
        let Step { node, ref scope, .. } = self.model.steps[step];
        for (remnant, scope) in self.model.remnants(self.program, node, scope) {
            let copies = if scope.values().any(|capture| *capture == Binding::Matched) { REMNANT_COPIES } else { 1 };
            for copy in 0..copies {
                let context = self.context((context, remnant, copy, None));
                self.send((remnant, Wait::OneUnit), &scope, context, Cause::After(step, 0), None);
            }
        }
    }

    /// A delay of 0 in a definition that recurs would unroll for ever, so that is left to the engine.
    fn delay(
        &mut self,
        body: NodeId,
        scope: &Scope,
        context: usize,
        step: usize,
        may_be_now: bool,
        longest: Option<Word>,
    ) -> Outcome<()> {
        self.send((body, Wait::Timer), scope, context, Cause::After(step, NOT_NOW), longest);
        let owner = self.program[body].owner;
        if may_be_now && self.reaches[owner.index()].contains(&owner) {
            self.leave(body, Cause::After(step, 0));
        } else if may_be_now {
            self.start(body, scope, context, Cause::After(step, 0))?;
        }
        Ok(())
    }

    fn leave(&mut self, node: NodeId, cause: Cause) {
        self.model.steps.push(Step {
            node,
            scope: Scope::new(),
            cause,
            branches: Vec::new(),
            leaves: Some("this recurs within a unit"),
        });
    }

    /// For a step that a kernel cannot do.
    fn refuse(&mut self, step: usize, reason: &'static str) -> Outcome<()> {
        self.model.steps[step].leaves = Some(reason);
        if self.model.is_shared { Ok(()) } else { obstacle(self.program[self.model.steps[step].node].site, reason) }
    }

    /// A match comes only in a unit of the engine. But what it starts needs places, to go on in the kernel.
    fn on_match(&mut self, step: usize, slots: &[SlotId], body: NodeId, context: usize) -> Outcome<()> {
        if slots.iter().any(|&slot| self.program[slot].reference) {
            return Ok(());
        }
        let bound = slots.iter().map(|&slot| (slot, Binding::Matched));
        let scope = self.model.steps[step].scope.clone().into_iter().chain(bound).collect();
        self.start(body, &scope, context, Cause::After(step, 0))
    }

    /// Or else why a kernel cannot pass that value.
    fn binding(
        &self,
        (slot, value): (SlotId, &Expr),
        scope: &Scope,
        step: usize,
        position: usize,
    ) -> Result<Binding, &'static str> {
        Ok(match value {
            Expr::Reference(place) => {
                Binding::Variable(self.model.variable(place, scope).ok_or("which variable this passes is not fixed")?)
            }
            _ if self.program[slot].depth > 0 => Binding::List(self.model.fixed_list(value, scope).ok_or(LIST)?),
            _ if self.program[slot].reference => return Err(SET),
            Expr::Slot(slot) => scope[slot].clone(),
            _ => self.model.fixed(value, scope).map_or(Binding::Computed(step, position), Binding::Fixed),
        })
    }

    fn call(
        &mut self,
        step: usize,
        callee: DefinitionId,
        arguments: &[Expr],
        scope: &Scope,
        context: usize,
    ) -> Outcome<()> {
        let (program, node, then) = (self.program, self.model.steps[step].node, Cause::After(step, 0));
        let mut inner = Scope::new();
        for (position, (&slot, argument)) in program[callee].parameters.iter().zip(arguments).enumerate() {
            match self.binding((slot, argument), scope, step, position) {
                Ok(bound) => inner.insert(slot, bound),
                Err(reason) => return self.refuse(step, reason),
            };
        }
        let calls = self.model.causes(self.model.steps[step].cause).filter_map(|cause| match cause {
            Cause::After(step, _) => {
                if let Process::Call(called, _) = program[self.model.steps[step].node].process {
                    Some(called)
                } else {
                    None
                }
            }
            Cause::Due(_) => None,
        });
        let (calls, is_fixed) = (
            calls.collect::<Vec<_>>(),
            inner
                .values()
                .all(|binding| matches!(binding, Binding::Fixed(_) | Binding::List(_) | Binding::Variable(_))),
        );
        let again = calls.iter().filter(|&&called| called == callee).count();
        let counts_down =
            inner.values().any(|binding| matches!(binding, Binding::Fixed(_))) && calls.first() == Some(&callee);
        if again > 0 && calls.first() == Some(&callee) && !(counts_down && (is_fixed || again < 64)) {
            return self.refuse(step, "this recurs within a unit, to a depth that is not fixed");
        }
        // States that hand over to each other within a unit rarely go round more than once.
        if again > 0 && !counts_down {
            self.leave(node, then);
            return Ok(());
        }
        let recurs = |entered: DefinitionId| {
            self.reaches[callee.index()].contains(&entered) && self.reaches[entered.index()].contains(&callee)
        };
        let mut around = std::iter::successors(Some(context), |&inner| (inner != 0).then(|| self.contexts[inner].0));
        let context = match around.find(|&outer| self.contexts[outer].3.is_some_and(recurs)) {
            Some(began) if again == 0 => began,
            _ => self.context((context, node, 0, Some(callee))),
        };
        self.start(program[callee].body, &inner, context, then)
    }

    fn branches(&mut self, step: usize, alternatives: &'a [Alternative], scope: &Scope, context: usize) -> Outcome<()> {
        for alternative in alternatives {
            let taken = Cause::After(step, self.model.steps[step].branches.len());
            match alternative {
                Alternative::Branch { guard, .. } if self.model.fixed_truth(guard, scope) == Some(false) => {}
                Alternative::Branch { guard, weight, body } => {
                    self.model.steps[step].branches.push(Branch {
                        scope: scope.clone(),
                        guard,
                        weight: weight.as_ref(),
                    });
                    self.start(*body, scope, context, taken)?;
                }
                Alternative::Otherwise(body) => self.start(*body, scope, context, taken)?,
                Alternative::Sum(slot, domain, inner) => {
                    let Some(members) = self.model.members(domain, scope) else {
                        return self.refuse(step, "what this chooses from is not fixed, or has more than 1024 members");
                    };
                    for member in members {
                        let scope = with(scope, *slot, Binding::Fixed(member));
                        self.branches(step, inner, &scope, context)?;
                    }
                }
            }
        }
        Ok(())
    }
}
