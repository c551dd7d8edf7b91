//! Variables: which side of each equation gets a value, and what is then read, assigned and sent.

use std::collections::{BTreeMap, HashMap, HashSet};

use ntcc_runtime::kernel::Owner;
use ntcc_runtime::program::{
    Comparison, Condition, Expr, Holding, Piece, Place, Process, Program, SiteId, Storage, Subject, VariableId,
};

use super::cancel::cancels;
use super::graph::{FALSE, Id, Kind, TRUE, Type};
use super::model::{Model, Variable};
use super::unit::Action;
use super::value::{Occasion, Value};
use super::weave::{Weaver, plain, type_of};
use super::{Outcome, cell, obstacle};

const OPEN: &str = "this equation may be left with unknowns on which the engine would go on deducing";

/// To a kernel a list variable's value is its length, and the only list that it tells is the empty one.
static NO_ITEMS: Expr = Expr::Literal(0);

#[derive(Clone)]
struct Equation<'a> {
    step: usize,
    target: Variable,
    source: &'a Expr,
}

#[derive(Default)]
pub struct Variables<'a> {
    equations: Vec<Equation<'a>>,
    telling: HashMap<Variable, Vec<usize>>,
    /// Constraints that can only be checked, and facts for an output.
    others: Vec<(usize, &'a Condition)>,
    /// The steps that tell something else, and why the kernel cannot.
    foreign: Vec<(usize, &'static str)>,
    /// `None` while it is being worked out.
    values: HashMap<Variable, Option<Value>>,
    /// When an equation runs and its source has no value; and the variables that it then ties.
    open: Vec<(Id, Vec<Variable>, SiteId)>,
    /// A variable, when it is asked for without a value, and whether beside another.
    pub doubts: Vec<(Variable, Id, bool, SiteId, &'static str)>,
    pub cells: cell::Cells,
}

fn is_cell(program: &Program, model: &Model<'_>, owner: Owner) -> bool {
    matches!(program[model.declaration(owner)].storage, Storage::GlobalCell(_) | Storage::LocalCell)
}

fn is_input(program: &Program, owner: Owner) -> bool {
    matches!(owner, Owner::Global(id) if program.is_input(id))
}

fn refuse_declarations(program: &Program, model: &Model<'_>) -> Outcome<()> {
    let all = (0..program.variables.len() as u32).map(VariableId);
    let globals = all.filter(|&id| matches!(program[id].storage, Storage::Global | Storage::GlobalCell(_)));
    for id in globals.chain(model.locals.iter().map(|local| local.variable)) {
        let (variable, is_output) =
            (&program[id], program.outputs.iter().any(|out| out.subject == Subject::Variable(id)));
        let is_local_array = variable.storage == Storage::LocalCell && !variable.indices.is_empty();
        let reason = match variable.ty.holding() {
            Holding::Set if !model.is_shared || is_output || is_local_array => "this is a set",
            Holding::List(_) if !model.is_shared || is_output || is_local_array => "this is a list that is not fixed",
            _ if is_local_array && variable.has_firsts => "only a global array has a list of first values in a kernel",
            _ if is_local_array && variable.indices.iter().any(|index| index.range.is_none()) => {
                "this array has an index without a range"
            }
            _ => continue,
        };
        return obstacle(variable.site, reason);
    }
    Ok(())
}

fn conjuncts<'a>(constraint: &'a Condition, parts: &mut Vec<&'a Condition>) {
    match plain(constraint) {
        Condition::And(inner) => inner.iter().for_each(|part| conjuncts(part, parts)),
        part => parts.push(part),
    }
}

impl<'a> Variables<'a> {
    pub fn new(program: &'a Program, model: &Model<'a>) -> Outcome<Self> {
        let (mut variables, mut either_way) = (Self::default(), Vec::new());
        refuse_declarations(program, model)?;
        for (id, step) in model.steps.iter().enumerate().filter(|(_, step)| step.leaves.is_none()) {
            let (Process::Tell(constraint), mut parts) = (&program[step.node].process, Vec::new()) else {
                continue;
            };
            conjuncts(constraint, &mut parts);
            let is_variable = |place: &Place| {
                model.root(place, &step.scope).is_some_and(|(owner, _)| !is_cell(program, model, owner))
            };
            let target = |side: &Expr| {
                if let Expr::Read(place) = side {
                    model.variable(place, &step.scope).filter(|_| is_variable(place))
                } else {
                    None
                }
            };
            for part in parts {
                let ways: Vec<_> = match part {
                    Condition::Compare(Comparison::Equal, left, right)
                    | Condition::CompareReals(Comparison::Equal, left, right) => [(left, right), (right, left)]
                        .into_iter()
                        .filter_map(|(side, source)| Some(Equation { step: id, target: target(side)?, source }))
                        .collect(),
                    Condition::SameLists(left, right) => [(left, right), (right, left)]
                        .into_iter()
                        .filter(|(_, source)| model.fixed_length(source, &step.scope) == Some(0))
                        .filter_map(|(side, _)| Some(Equation { step: id, target: target(side)?, source: &NO_ITEMS }))
                        .collect(),
                    _ => Vec::new(),
                };
                match (&ways[..], part) {
                    ([only], _) => variables.equations.push(only.clone()),
                    ([first, second], _) => either_way.push([first.clone(), second.clone()]),
                    (_, Condition::Fact(relation, _)) if !program[*relation].queried => {
                        variables.others.push((id, part))
                    }
                    (_, Condition::Fact(..)) => variables.foreign.push((id, "this tells a fact that is asked for")),
                    _ if Piece::Condition(part)
                        .any(|piece| matches!(piece, Piece::Place(place) if is_variable(place))) =>
                    {
                        variables.foreign.push((id, "this does not give one fixed variable a value, as `x = …` does"))
                    }
                    _ => variables.others.push((id, part)),
                }
            }
        }
        // Between two variables, the value goes from the one that has another source.
        let mut sourced: HashSet<_> = variables.equations.iter().map(|equation| equation.target.clone()).collect();
        while !either_way.is_empty() {
            let has_source =
                |equation: &Equation<'_>| sourced.contains(&equation.target) || is_input(program, equation.target.0);
            let way =
                |ways: &[Equation<'a>; 2]| (0..2).find(|&way| has_source(&ways[1 - way]) && !has_source(&ways[way]));
            let (mut decided, rest): (Vec<_>, Vec<_>) = either_way.into_iter().partition(|ways| way(ways).is_some());
            either_way = rest;
            if decided.is_empty() {
                decided = std::mem::take(&mut either_way);
            }
            let chosen: Vec<_> = decided
                .iter()
                .map(|ways| ways[way(ways).unwrap_or(is_input(program, ways[0].target.0).into())].clone())
                .collect();
            sourced.extend(chosen.iter().map(|equation| equation.target.clone()));
            variables.equations.extend(chosen);
        }
        for (position, equation) in variables.equations.iter().enumerate() {
            variables.telling.entry(equation.target.clone()).or_default().push(position);
        }
        Ok(variables)
    }
}

impl Weaver<'_> {
    /// Of a list, it gives the length.
    pub fn read(&mut self, place: &Place, ty: Type, at: Occasion<'_>) -> Outcome<Value> {
        if let Some((cell, _)) =
            self.model.root(place, at.scope).filter(|root| is_cell(self.program, self.model, root.0))
        {
            let is_list = matches!(self.program[self.model.declaration(cell)].ty.holding(), Holding::List(_));
            return match (is_list.then(|| self.length_in(cell)).flatten(), self.why_unkept(cell)) {
                (Some(length), _) => Ok(Value::sure(length)),
                (None, Some(reason)) => self.foreign_value(ty, at, reason),
                (None, None) => self.read_cell(place, at),
            };
        }
        let Some(variable) = self.model.variable(place, at.scope) else {
            return self.foreign_value(ty, at, "the index here is not fixed; only an array of cells can have such");
        };
        self.require_indices(&variable, at)?;
        let value = self.variable(&variable, at.site)?;
        Ok(Value { linear: vec![variable], ..value })
    }

    pub fn require_indices(&mut self, (owner, indices): &Variable, at: Occasion<'_>) -> Outcome<()> {
        for (ty, &index) in self.program[self.model.declaration(*owner)].indices.iter().zip(indices) {
            let index = self.graph.int(index);
            self.require_fit(ty, index, at.when, at.site)?;
        }
        Ok(())
    }

    pub fn variable(&mut self, variable: &Variable, site: SiteId) -> Outcome<Value> {
        match self.variables.values.get(variable) {
            Some(Some(value)) => return Ok(value.clone()),
            Some(None) => {
                let name = &self.program[self.model.declaration(variable.0)].name;
                return obstacle(
                    site,
                    format!("`{name}` depends on itself within one unit, so the equations cannot be ordered"),
                );
            }
            None => self.variables.values.insert(variable.clone(), None),
        };
        let value = self.deeper(site, |weaver| weaver.merge_equations(variable))?;
        self.variables.values.insert(variable.clone(), Some(value.clone()));
        Ok(value)
    }

    fn merge_equations(&mut self, variable: &Variable) -> Outcome<Value> {
        let (program, id) = (self.program, self.model.declaration(variable.0));
        let is_scalar = program[id].ty.holding() == Holding::Scalar;
        let ty = if is_scalar { type_of(program[id].ty.scalar) } else { Type::Int };
        let lists_messages = program.relations.iter().any(|relation| relation.arrivals == Some(id));
        let mut merged = Value { known: Id(lists_messages.into()), ..Value::sure(self.graph.bits(ty, 0)) };
        if is_input(program, variable.0) && !is_scalar {
            merged.known = self.graph.add(Kind::OnEngine, Type::Flag, &[]);
        } else if is_input(program, variable.0) {
            merged.known = self.graph.add(Kind::Present(id, variable.1.clone()), Type::Flag, &[]);
            merged.value = self.graph.add(Kind::Input(id, variable.1.clone()), ty, &[]);
        }
        // A range of one value is that value.
        if let Some([low, high]) = self.range(&program[id].ty, program[id].site)?.filter(|_| is_scalar) {
            let is_single = self.graph.compare(Comparison::Equal, low, high);
            self.check(is_single, FALSE, program[id].site, "the range of this has one value");
        }
        for position in self.variables.telling.get(variable).cloned().unwrap_or_default() {
            let Equation { step, source, .. } = self.variables.equations[position];
            let step = &self.model.steps[step];
            let at = Occasion { scope: &step.scope, when: self.happens(step.cause)?, site: program[step.node].site };
            self.require_indices(variable, at)?;
            let told = self.needed(source, ty, at)?;
            if ty == Type::Real && cancels(self.model, source, at.scope, &told.linear) {
                return obstacle(at.site, "a variable cancels out of this, as in `w - w`; leave it out");
            }
            let (tells, open) = (self.graph.and(at.when, told.known), self.graph.and_not(at.when, told.known));
            self.variables.open.push((open, [std::slice::from_ref(variable), &told.linear].concat(), at.site));
            self.require_fit(&program[id].ty, told.value, if is_scalar { tells } else { FALSE }, at.site)?;
            let (both, same) =
                (self.graph.and(tells, merged.known), self.graph.compare(Comparison::Equal, told.value, merged.value));
            self.check(both, same, at.site, "this is in conflict in every unit");
            // The first equation's value stands for none, so a variable that has one equation needs no selection.
            merged.value =
                if merged.known == FALSE { told.value } else { self.select_told(tells, told.value, &merged) };
            merged.known = self.graph.or(merged.known, tells);
        }
        Ok(merged)
    }

    fn select_told(&mut self, tells: Id, told: Id, merged: &Value) -> Id {
        let fallback = self.graph.select(merged.known, merged.value, told);
        self.graph.select(tells, told, fallback)
    }

    pub fn leave_other_tells(&mut self) -> Outcome<()> {
        for (step, reason) in std::mem::take(&mut self.variables.foreign) {
            let (step, is_shared) = (&self.model.steps[step], self.model.is_shared);
            let when = if is_shared { self.happens(step.cause)? } else { TRUE };
            self.leave_to_engine(Occasion { scope: &step.scope, when, site: self.program[step.node].site }, reason)?;
        }
        Ok(())
    }

    /// An open equation matters if the engine could solve it backwards, or narrow a range through it.
    fn check_open_equations(&mut self) -> Outcome<()> {
        let open: Vec<_> =
            std::mem::take(&mut self.variables.open).into_iter().filter(|equation| equation.0 != FALSE).collect();
        let mut families = Vec::<HashSet<Variable>>::new();
        for (_, tied, _) in &open {
            let (joined, apart): (Vec<_>, _) =
                families.into_iter().partition(|family| tied.iter().any(|variable| family.contains(variable)));
            families = apart;
            families.push(joined.into_iter().flatten().chain(tied.iter().cloned()).collect());
        }
        let ranges = |variable: &Variable| {
            let family = families.iter().filter(|family| family.contains(variable)).flatten();
            family.filter(|member| self.is_bounded(member.0)).count()
        };
        let ranges: HashMap<_, _> =
            open.iter().flat_map(|equation| &equation.1).map(|variable| (variable.clone(), ranges(variable))).collect();
        let mut tied_when = HashMap::<Variable, Id>::new();
        for (is_open, tied, site) in open {
            let has_value = self.variable(&tied[0], site)?.known;
            let solves =
                if tied.len() > 1 && ranges[&tied[0]] > 1 { is_open } else { self.graph.and(is_open, has_value) };
            self.check(solves, FALSE, site, OPEN);
            for variable in tied {
                let earlier = tied_when.get(&variable).copied().unwrap_or(FALSE);
                tied_when.insert(variable, self.graph.or(earlier, is_open));
            }
        }
        for (variable, asked, beside_another, site, reason) in std::mem::take(&mut self.variables.doubts) {
            if let Some(&tied) = tied_when
                .get(&variable)
                .filter(|_| beside_another || ranges[&variable] > usize::from(self.is_bounded(variable.0)))
            {
                let doubtful = self.graph.and(asked, tied);
                self.check(doubtful, FALSE, site, reason);
            }
        }
        Ok(())
    }

    /// Returns when the control outlets have something to send.
    pub fn finish_variables(&mut self) -> Outcome<Id> {
        let program = self.program;
        for equation in self.variables.equations.clone() {
            self.variable(&equation.target, program[self.model.steps[equation.step].node].site)?;
        }
        let mut sends = FALSE;
        for (step, constraint) in self.variables.others.clone() {
            let step = &self.model.steps[step];
            let at = Occasion { scope: &step.scope, when: self.happens(step.cause)?, site: program[step.node].site };
            let Condition::Fact(relation, arguments) = constraint else {
                let holds = self.entailment(constraint, at)?.entailed;
                self.check(at.when, holds, at.site, "this is in conflict in every unit");
                continue;
            };
            let columns = &program[*relation].columns;
            let (known, fact) =
                self.operands(arguments.iter().zip(columns.iter().map(|column| type_of(column.ty.scalar))), at)?;
            let told = self.graph.and(at.when, known);
            columns
                .iter()
                .zip(&fact)
                .try_for_each(|(column, &word)| self.require_fit(&column.ty, word, told, at.site))?;
            self.effect(Action::Fact(*relation), told, &fact);
            sends = self.graph.or(sends, told);
        }
        self.assign_cells()?;
        let outputs = self.outputs()?;
        self.check_open_equations()?;
        Ok(self.graph.or(sends, outputs))
    }

    fn outputs(&mut self) -> Outcome<Id> {
        let (program, mut sends, mut channel) = (self.program, FALSE, 0);
        for output in &program.outputs {
            let Subject::Variable(id) = output.subject else { continue };
            let (owner, site, ty) = (Owner::Global(id), program[id].site, type_of(program[id].ty.scalar));
            let mut elements: BTreeMap<_, _> =
                self.variables.telling.keys().filter(|told| told.0 == owner).map(|told| (told.1.clone(), ())).collect();
            elements.extend(program[id].indices.is_empty().then(|| (Vec::new(), ())));
            for (indices, ()) in elements {
                let at = Occasion { scope: &Default::default(), when: TRUE, site };
                let Value { known, value, .. } = self.variable(&(owner, indices.clone()), site)?;
                self.doubt_output(&(owner, indices.clone()), known, at);
                if output.signal {
                    let silence = self.graph.bits(ty, 0);
                    let sample = self.graph.select(known, value, silence);
                    self.effect(Action::Signal(channel, id), TRUE, &[sample]);
                    channel += 1;
                    continue;
                }
                self.effect(Action::Output(id, indices), known, &[value]);
                let has_news = match (output.changed, &output.default) {
                    (true, _) => self.has_changed(known, value),
                    (false, default) => {
                        if default.is_some() {
                            TRUE
                        } else {
                            known
                        }
                    }
                };
                sends = self.graph.or(sends, has_news);
            }
            if output.default.is_some() && !output.signal && !program[id].indices.is_empty() {
                // The elements that nothing tells send their default too.
                let has_news = if output.changed { self.has_changed(TRUE, FALSE) } else { TRUE };
                sends = self.graph.or(sends, has_news);
            }
        }
        Ok(sends)
    }

    fn doubt_output(&mut self, variable: &Variable, known: Id, at: Occasion<'_>) {
        let asked = self.graph.not(known);
        self.variables.doubts.push((variable.clone(), asked, false, at.site, OPEN));
    }

    /// Whether it differs from the unit before. In the first unit it does.
    fn has_changed(&mut self, known: Id, value: Id) -> Id {
        let (state, ty) = (self.graph.flag_as_int(known), self.graph[value].ty);
        let blank = self.graph.bits(ty, 0);
        let value = self.graph.select(known, value, blank);
        let differs = [(state, 2), (value, 0)].map(|(now, first)| {
            let register = self.new_register(first);
            let before = self.register(register, self.graph[now].ty);
            self.effect(Action::Register(register), TRUE, &[now]);
            self.graph.compare(Comparison::NotEqual, now, before)
        });
        self.graph.or(differs[0], differs[1])
    }
}
