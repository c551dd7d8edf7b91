//! Checks processes, and reduces them to the program's few forms.

use ntcc_runtime::program::{
    Alternative, Binder, Comparison, Condition, Domain, Expr, Node, NodeId, Piece, Place, Plan, Process, Root, Scalar,
    Storage,
};

use super::Analyser;
use super::expression::Typed;
use super::extent::Holder;
use super::matching::Step;
use super::scope::{Meaning, Nature, Variable};
use super::types::{is_constant, unbounded};
use super::valued::Valued;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ast::{self, Name, Parameter, Passing, ProcessKind};

impl<'a> Analyser<'a> {
    pub(super) fn node(&mut self, process: Process, span: Span) -> NodeId {
        let site = self.site(span);
        self.program.nodes.push(Node { process, site, owner: self.owner, plan: Plan::default() });
        NodeId(self.program.nodes.len() as u32 - 1)
    }

    /// A process with an error stands as `skip`, so that what encloses it is still checked.
    pub(super) fn process(&mut self, process: &'a ast::Process) -> NodeId {
        let checked = self.scoped(|analyser| analyser.form(process)).unwrap_or(Process::Parallel(Vec::new()));
        self.node(checked, process.span)
    }

    /// Its frame is on the stack once for each level of processes, so the larger forms are never inlined into it.
    fn form(&mut self, process: &'a ast::Process) -> Option<Process> {
        let span = process.span;
        match &process.kind {
            ProcessKind::Skip => Some(Process::Parallel(Vec::new())),
            ProcessKind::Tell(constraint) => self.constraint(constraint).map(Process::Tell),
            ProcessKind::Parallel(parts) => {
                Some(Process::Parallel(parts.iter().map(|part| self.process(part)).collect()))
            }
            ProcessKind::Guarded { guard: Some(guard), weight: None, body } => self.guarded(guard, body, Process::When),
            ProcessKind::Choice(_) | ProcessKind::Sum(..) | ProcessKind::Guarded { .. } | ProcessKind::Otherwise(_) => {
                self.choice(process)
            }
            ProcessKind::If(test, then, None) => self.guarded(test, then, Process::When),
            ProcessKind::If(test, then, Some(otherwise)) => {
                let then = self.guarded(test, then, Process::When).map(|then| self.node(then, span));
                let denial = then.and_then(|_| self.condition_is(test, false));
                let otherwise = self.process(otherwise);
                Some(Process::Parallel(vec![then?, self.node(Process::When(denial?, otherwise), span)]))
            }
            ProcessKind::Unless(guard, body) => self.guarded(guard, body, Process::Unless),
            ProcessKind::Next(delay, body) => {
                let delay =
                    delay.as_ref().map_or(Some(Expr::Literal(1)), |delay| self.value_of(delay, Scalar::Int, "a delay"));
                let body = self.process(body);
                Some(Process::Next(delay?, body))
            }
            ProcessKind::Always(None, body) => Some(Process::Always(self.process(body))),
            ProcessKind::Eventually(None, body) => Some(Process::Eventually(None, self.process(body))),
            ProcessKind::Always(Some(units), body) | ProcessKind::Eventually(Some(units), body) => {
                let [first, last] =
                    [&units.0, &units.1].map(|unit| self.value_of(unit, Scalar::Int, "a number of units"));
                let body = self.process(body);
                Some(match process.kind {
                    ProcessKind::Always(..) => Process::During(first?, last?, body),
                    _ => Process::Eventually(Some((first?, last?)), body),
                })
            }
            ProcessKind::Par(name, domain, body) => {
                let (binders, body) = (self.loops_of_process(name, domain), self.process(body));
                self.within_steps(binders?.into_iter().map(Step::Bind).collect(), body, span)
            }
            ProcessKind::Let(name, value, body) => {
                let (bound, body) = (self.bind_value(name, value), self.process(body));
                bound.map(|(slot, value)| Process::Each(Binder::Value(slot, value), body))
            }
            ProcessKind::Local(locals, body) => {
                self.require_distinct(locals.iter().map(|local| &local.name));
                self.locals(locals, body)
            }
            ProcessKind::Call(name, arguments) => self.call(name, arguments),
            ProcessKind::Assign(cell, value) => self.assignment(cell, value),
            ProcessKind::Keep(variable, value) => self.keep(variable, value, span),
            ProcessKind::Wait(names, guard, body) if names.is_empty() => self.guarded(guard, body, Process::Wait),
            ProcessKind::Wait(names, guard, body) => {
                let (some, each) = (self.exists(names, guard), self.abs(names, guard, body));
                Some(Process::Wait(some?, self.node(each?, span)))
            }
            ProcessKind::Timeout(timeout) => self.timeout(timeout, span),
            ProcessKind::Search(search) => self.search(search, span),
            ProcessKind::Abs(names, guard, body) => self.abs(names, guard, body),
        }
    }

    fn guarded(
        &mut self,
        guard: &'a ast::Expr,
        body: &'a ast::Process,
        form: fn(Condition, NodeId) -> Process,
    ) -> Option<Process> {
        let (guard, body) = (self.guard(guard), self.process(body));
        Some(form(guard?, body))
    }

    #[inline(never)]
    fn choice(&mut self, process: &'a ast::Process) -> Option<Process> {
        let alternatives = self.alternatives(process)?;
        let mut misplaced = None;
        let allowed = usize::from(matches!(alternatives.last(), Some(Alternative::Otherwise(_))));
        for alternative in &alternatives[..alternatives.len() - allowed] {
            alternative.walk(&mut |inner| {
                if let Alternative::Otherwise(body) = inner {
                    misplaced = Some(self.program[self.program[*body].site].into());
                }
            });
        }
        match misplaced {
            Some(span) => self.error(span, "`otherwise` must be the last branch of its choice", "move it to the end"),
            None => Some(Process::Choice(alternatives)),
        }
    }

    fn alternatives(&mut self, operand: &'a ast::Process) -> Option<Vec<Alternative>> {
        Some(match &operand.kind {
            ProcessKind::Choice(operands) => self.each(operands, Self::alternatives)?.into_iter().flatten().collect(),
            ProcessKind::Sum(name, domain, body) => {
                let (binders, inner) =
                    self.scoped(|analyser| analyser.loops_of_process(name, domain).zip(analyser.alternatives(body)))?;
                binders.into_iter().rev().fold(inner, |inner, binder| match binder {
                    Binder::Member(slot, domain) => vec![Alternative::Sum(slot, domain, inner)],
                    Binder::Value(slot, value) => vec![Alternative::Sum(slot, Domain::List(vec![value]), inner)],
                    Binder::Fact { .. } => inner,
                })
            }
            ProcessKind::Otherwise(body) => vec![Alternative::Otherwise(self.process(body))],
            ProcessKind::Guarded { guard, weight, body } => {
                let guard = guard.as_ref().map_or(Some(Condition::Constant(true)), |guard| self.guard(guard));
                let weight = weight
                    .as_ref()
                    .map_or(Some(None), |weight| self.value_of(weight, Scalar::Real, "a weight").map(Some));
                let body = self.process(body);
                vec![Alternative::Branch { guard: guard?, weight: weight?, body }]
            }
            _ => vec![Alternative::Branch {
                guard: Condition::Constant(true),
                weight: None,
                body: self.process(operand),
            }],
        })
    }

    fn abs(&mut self, names: &'a [Name], guard: &'a ast::Expr, body: &'a ast::Process) -> Option<Process> {
        let (steps, body) = (self.matching(names, guard), self.process(body));
        self.within_steps(steps?, body, guard.span)
    }

    /// The steps, outermost first, around a body.
    fn within_steps(&mut self, steps: Vec<Step>, body: NodeId, span: Span) -> Option<Process> {
        let wrap = |step, body| match step {
            Step::Bind(binder) => Process::Each(binder, body),
            Step::Test(test) => Process::When(test, body),
        };
        let mut steps = steps.into_iter();
        let outermost = steps.next()?;
        Some(wrap(outermost, steps.rev().fold(body, |body, step| self.node(wrap(step, body), span))))
    }

    fn locals(&mut self, locals: &'a [Parameter], body: &'a ast::Process) -> Option<Process> {
        let (local, rest) = locals.split_first()?;
        let slot = self.slot(&local.name.text, true, Scalar::Int);
        let declared = self.local(local, slot);
        self.bind(&local.name, declared.as_ref().map(|declared| Meaning::Variable(declared.meaning.clone())));
        let mut body = match rest.first() {
            Some(next) => self.locals(rest, body).map(|inner| self.node(inner, next.name.span))?,
            None => self.process(body),
        };
        let DeclaredLocal { variable, initial, bounds, .. } = declared?;
        if let Some(bounds) = bounds {
            let span = local.name.span;
            let tell = self.node(Process::Tell(bounds), span);
            let always = self.node(Process::Always(tell), span);
            body = self.node(Process::Parallel(vec![always, body]), span);
        }
        Some(Process::Local { slot, variable, initial, body })
    }

    fn local(
        &mut self,
        Parameter { passing, name, shape }: &'a Parameter,
        slot: ntcc_runtime::program::SlotId,
    ) -> Option<DeclaredLocal> {
        let is_cell = *passing == Passing::Cell;
        let indices = self.index_types(&shape.indices, true);
        let plain =
            !is_cell && shape.indices.is_empty() && shape.ty.as_ref().is_some_and(|ty| !ty.set && ty.lists == 0);
        let Valued { mut ty, value: initial, has_firsts } = match (&shape.ty, &shape.value) {
            (_, Some(value)) if !is_cell => {
                return self.error(
                    value.span,
                    "a local variable has no first value",
                    "write `cell` before its name, or name a value with `let`",
                );
            }
            (_, None) if is_cell => {
                return self.error(
                    name.span,
                    "a cell needs a first value",
                    format!("write `cell {} : int = 0`", name.text),
                );
            }
            (Some(ty), None) if plain => self.open_type(ty)?.into(),
            (None, None) => unbounded(Scalar::Int.into()).into(),
            _ => self.valued(name, shape)?,
        };
        self.extents.note_type(Holder::Root(Root::Slot(slot)), &ty);
        // A range that depends on a definition's arguments is a constraint like any other.
        let varying = ty.range.take_if(|(low, high)| !is_constant(Piece::Expr(low)) || !is_constant(Piece::Expr(high)));
        let bounds = varying.map(|(low, high)| {
            let compare = if ty.scalar == Scalar::Real { Condition::CompareReals } else { Condition::Compare };
            let side = |comparison, end| {
                compare(comparison, Expr::Read(Place { root: Root::Slot(slot), indices: Vec::new() }), end)
            };
            Condition::And(vec![side(Comparison::AtLeast, low), side(Comparison::AtMost, high)])
        });
        let (storage, nature) =
            if is_cell { (Storage::LocalCell, Nature::Cell) } else { (Storage::Local, Nature::Variable) };
        let (variable, meaning) = self.add_variable(name, (ty, has_firsts), indices?, storage, nature)?;
        Some(DeclaredLocal { variable, meaning: Variable { root: Root::Slot(slot), ..meaning }, initial, bounds })
    }

    #[inline(never)]
    fn assignment(&mut self, cell: &'a ast::Expr, value: &'a ast::Expr) -> Option<Process> {
        self.refuse_item_of_list(cell)?;
        let (place, variable) =
            self.variable(cell, "only a cell can be assigned", "declare one with `cell name : int = 0`")?;
        self.whole_element(cell, &place, &variable)?;
        let ast::ExprKind::Place(name, _) = &cell.kind else { return None };
        let text = &name.text;
        let (what, hint) = match (variable.nature, variable.root) {
            (Nature::Parameter, Root::Slot(slot)) if !variable.kind.set => {
                self.cells.assigned.insert(slot);
                ("", String::new())
            }
            (Nature::Cell, _) => ("", String::new()),
            (Nature::Solved, _) => ("a solution", "copy it into a `cell` of your own".to_owned()),
            (Nature::HeldInput, _) => {
                ("an input", "only the patch changes an input; copy it into a `cell` of your own".to_owned())
            }
            _ => (
                "a variable",
                format!(
                    "`tell({text} = …)` gives it a value for this unit; to keep a value that changes, declare it with `cell`"
                ),
            ),
        };
        if !what.is_empty() {
            let error =
                Diagnostic::error(cell.span, format!("only a cell can be assigned, and `{text}` is {what}")).hint(hint);
            return self.report(error.related(self.binding(name)?.span, "declared here"));
        }
        Some(Process::Assign(place, self.value_of(value, variable.kind, &format!("a value for `{text}`"))?))
    }

    fn refuse_item_of_list(&mut self, cell: &'a ast::Expr) -> Option<()> {
        let ast::ExprKind::Place(name, indices) = &cell.kind else { return Some(()) };
        match self.binding(name).map(|binding| &binding.meaning) {
            Some(Meaning::Variable(list)) if list.kind.depth > 0 && indices.len() > list.indices.len() => self.error(
                cell.span,
                "a list is assigned as a whole",
                format!(
                    "write `{0} := {0}[0..i - 1] ++ [value] ++ {0}[i + 1..len({0})]`, or use an array of cells",
                    name.text
                ),
            ),
            _ => Some(()),
        }
    }

    #[inline(never)]
    fn keep(&mut self, target: &'a ast::Expr, value: &'a ast::Expr, span: Span) -> Option<Process> {
        let (mut place, variable) =
            self.variable(target, "`keep` needs a variable", "declare one with `var name : int`")?;
        self.whole_element(target, &place, &variable)?;
        if matches!(variable.nature, Nature::Cell | Nature::HeldInput | Nature::Solved) {
            return self.error(
                target.span,
                "`keep` needs a variable, but this has a value in every unit already",
                "a cell is changed with `:=`",
            );
        }
        let mut value = self.value_of(value, variable.kind, "the value kept")?;
        let mut bindings = Vec::new();
        let declared = if let ast::ExprKind::Place(name, _) = &target.kind { self.lookup(name) } else { None };
        let Some(Meaning::Variable(declared)) = declared else { return None };
        let indices = place.indices.iter_mut().zip(declared.indices).map(|(index, ty)| (index, ty.scalar.into()));
        for (expr, kind) in indices.chain([(&mut value, variable.kind)]) {
            let slot = self.value_slot("kept", kind);
            bindings.push(Binder::Value(slot, std::mem::replace(expr, Expr::Slot(slot))));
        }
        let kept = match variable.kind.set {
            true => Typed::Set(Domain::Variable(place), Some(variable.kind.scalar)),
            false => Typed::stored(Expr::Read(place), variable.kind),
        };
        let same = self.compare(Comparison::Equal, vec![(kept, span), (Typed::stored(value, variable.kind), span)])?;
        let tell = self.node(Process::Tell(same), span);
        let always = self.node(Process::Always(tell), span);
        Some(
            bindings.into_iter().rev().fold(Process::Next(Expr::Literal(1), always), |body, binder| {
                Process::Each(binder, self.node(body, span))
            }),
        )
    }
}

struct DeclaredLocal {
    variable: ntcc_runtime::program::VariableId,
    meaning: Variable,
    initial: Option<Expr>,
    bounds: Option<Condition>,
}
