//! Warnings for what is allowed, but is most likely a slip.

use std::collections::HashSet;

use ntcc_runtime::program::{
    Alternative, Binder, Comparison, Condition, Domain, Expr, Node, Piece, Place, Process, Program, RelationId, Root,
    SiteId, Storage, Subject, Variable,
};

use crate::diagnostic::Diagnostic;

struct Survey<'a> {
    program: &'a Program,
    /// What some `tell` mentions, or some call or fact is given.
    told: HashSet<Root>,
    told_relations: HashSet<RelationId>,
    denied_relations: HashSet<RelationId>,
    used: HashSet<Root>,
    used_relations: HashSet<RelationId>,
    locals: std::collections::HashMap<Root, &'a Variable>,
}

/// Why a guard can never be entailed, and what to do about it.
type Obstacle = (String, String);

pub fn warnings(program: &Program) -> Vec<Diagnostic> {
    let survey = Survey::new(program);
    let mut warnings = survey.idle_ports();
    warnings.extend(uncalled(program).chain(shadowed_inputs(program)));
    let in_library = |node: &&Node| program.files[program[node.site].file as usize].starts_with("std/");
    warnings.extend(program.nodes.iter().filter(|node| !in_library(node)).filter_map(|node| survey.slip(node)));
    warnings
}

fn warning(program: &Program, site: SiteId, title: String, hint: &str) -> Diagnostic {
    Diagnostic::warning(program[site].into(), title).hint(hint)
}

/// Pd and Max take messages of these names for their own, or change their arguments.
fn shadowed_inputs(program: &Program) -> impl Iterator<Item = Diagnostic> {
    let is_shadowed = |name: &str| match name {
        "dsp" | "dsp64" => program.has_signals(),
        _ => ["float", "int", "list", "pointer", "symbol"].contains(&name),
    };
    program.inputs.iter().filter(move |input| !input.signal && is_shadowed(&input.name)).map(|input| {
        let site = match input.subject {
            Subject::Variable(id) => program[id].site,
            Subject::Relation(id) => program[id].site,
        };
        let title =
            format!("Pd and Max have their own message `{}`, so it may not reach this input by name", input.name);
        warning(program, site, title, "rename the input, or use its own inlet")
    })
}

fn uncalled(program: &Program) -> impl Iterator<Item = Diagnostic> {
    let calls = program.nodes.iter().filter_map(|node| match node.process {
        Process::Call(definition, _) if definition != node.owner => Some(definition.index()),
        _ => None,
    });
    let called: HashSet<_> = calls.chain([program.main.index()]).collect();
    let unused = program
        .definitions
        .iter()
        .enumerate()
        .filter(move |(id, definition)| !called.contains(id) && program[definition.site].file == 0);
    unused.map(|(_, definition)| {
        warning(
            program,
            definition.site,
            format!("`{}` is never called", definition.name),
            "call it from `main`, joined with `||`",
        )
    })
}

impl<'a> Survey<'a> {
    fn new(program: &'a Program) -> Self {
        let mut survey = Self {
            program,
            told: HashSet::new(),
            told_relations: HashSet::new(),
            denied_relations: HashSet::new(),
            used: HashSet::new(),
            used_relations: HashSet::new(),
            locals: std::collections::HashMap::new(),
        };
        for node in &program.nodes {
            if let Process::Local { slot, variable, .. } = node.process {
                survey.locals.insert(Root::Slot(slot), &program[variable]);
            }
            if let Process::Search(search) = &node.process {
                survey.told.extend(search.targets.iter().map(|target| target.place.root));
            }
            let tells = matches!(node.process, Process::Tell(_));
            node.process.pieces().into_iter().for_each(|piece| piece.walk(&mut |piece| survey.note(piece, tells)));
        }
        for input in &program.inputs {
            match input.subject {
                Subject::Variable(id) => survey.told.insert(Root::Global(id)),
                Subject::Relation(id) => {
                    // The list of an ordered input's messages exists only where something uses it.
                    survey.told.extend(program[id].arrivals.map(Root::Global));
                    survey.used_relations.extend(program[id].arrivals.map(|_| id));
                    survey.told_relations.insert(id)
                }
            };
        }
        survey
    }

    fn note(&mut self, piece: Piece<'_>, tells: bool) {
        match piece {
            Piece::Expr(Expr::Reference(place)) => self.told.extend([place.root]),
            Piece::Place(place) => {
                self.used.insert(place.root);
                self.told.extend(tells.then_some(place.root));
            }
            Piece::Condition(Condition::Fact(relation, _)) | Piece::Binder(Binder::Fact { relation, .. }) => {
                self.used_relations.insert(*relation);
                self.told_relations.extend(tells.then_some(*relation));
            }
            Piece::Condition(Condition::Not(_)) | Piece::Expr(Expr::Truth(_) | Expr::Count(_)) if tells => {
                piece.walk(&mut |inner| {
                    self.denied_relations.extend(if let Piece::Condition(Condition::Fact(relation, _)) = inner {
                        Some(*relation)
                    } else {
                        None
                    });
                })
            }
            _ => {}
        }
    }

    fn idle_ports(&self) -> Vec<Diagnostic> {
        let program = self.program;
        let idle = |subject, variables: &HashSet<Root>, relations: &HashSet<RelationId>| match subject {
            Subject::Variable(id) => (!variables.contains(&Root::Global(id))).then_some(program[id].site),
            Subject::Relation(id) => (!relations.contains(&id)).then_some(program[id].site),
        };
        let outputs = program.outputs.iter().filter_map(|output| {
            let site = idle(output.subject, &self.told, &self.told_relations)?;
            Some(warning(
                program,
                site,
                format!("the output `{}` is never told", output.name),
                "an output sends what a process tells of it: `tell(…)`",
            ))
        });
        let inputs = program.inputs.iter().filter_map(|input| {
            let site = idle(input.subject, &self.used, &self.used_relations)?;
            Some(warning(
                program,
                site,
                format!("the input `{}` is never used", input.name),
                "react to it with `whenever … do`, or remove it",
            ))
        });
        outputs.chain(inputs).collect()
    }

    fn declaration(&self, root: Root) -> Option<&'a Variable> {
        match root {
            Root::Global(id) => Some(&self.program[id]),
            Root::Slot(_) => self.locals.get(&root).copied(),
        }
    }

    fn is_cell(&self, root: Root) -> bool {
        self.declaration(root)
            .is_some_and(|variable| matches!(variable.storage, Storage::GlobalCell(_) | Storage::LocalCell))
    }

    fn slip(&self, node: &Node) -> Option<Diagnostic> {
        let never = |title: &str, (reason, hint): Obstacle| {
            warning(self.program, node.site, title.to_owned(), &hint).label(reason)
        };
        match &node.process {
            Process::When(guard, _) | Process::Wait(guard, _) => {
                Some(never("nothing can entail this guard", self.obstacle(guard, true)?))
            }
            Process::Unless(guard, _) => {
                Some(never("nothing can entail this guard, so the `unless` always fires", self.obstacle(guard, true)?))
            }
            Process::Timeout(timeout) => Some(never(
                "nothing can entail this guard, so the process is never stopped",
                self.obstacle(&timeout.guard, true)?,
            )),
            Process::Each(binder, _) => Some(never("this never runs its body", self.binder_obstacle(binder)?)),
            Process::Choice(alternatives) => {
                let mut obstacle = None;
                alternatives.iter().for_each(|alternative| {
                    alternative.walk(&mut |alternative| {
                        if let Alternative::Branch { guard, .. } = alternative {
                            obstacle = obstacle.take().or_else(|| self.obstacle(guard, true));
                        }
                    });
                });
                Some(never("a branch of this choice is never enabled", obstacle?))
            }
            Process::Tell(
                constraint @ (Condition::Compare(Comparison::Equal, Expr::Read(_), _)
                | Condition::CompareReals(Comparison::Equal, Expr::Read(_), _)
                | Condition::SameLists(Expr::Read(_), _)),
            ) => {
                let has_variable = Piece::Condition(constraint)
                    .any(|piece| matches!(piece, Piece::Place(place) if !self.is_cell(place.root)));
                let title = "this `tell` changes nothing: a cell or a held input has its value already".to_owned();
                (!has_variable).then(|| {
                    warning(
                        self.program,
                        node.site,
                        title,
                        "to change a cell, write `cell := value`; any other value told here is a conflict",
                    )
                })
            }
            _ => None,
        }
    }

    fn untold(&self, place: &Place) -> Option<Obstacle> {
        let name = &self
            .declaration(place.root)
            .filter(|_| !self.told.contains(&place.root) && !self.is_cell(place.root))?
            .name;
        Some((format!("`{name}` is never told"), format!("tell `{name}` somewhere, or declare it as an `input`")))
    }

    fn untold_relation(&self, relation: RelationId) -> Option<Obstacle> {
        let name = &self.program[relation].name;
        (!self.told_relations.contains(&relation)).then(|| {
            (format!("no fact of `{name}` is ever told"), format!("tell one, or declare `{name}` as an `input`"))
        })
    }

    fn binder_obstacle(&self, binder: &Binder) -> Option<Obstacle> {
        match binder {
            Binder::Fact { relation, .. } => self.untold_relation(*relation),
            Binder::Value(_, Expr::Read(place)) | Binder::Member(_, Domain::Variable(place)) => self.untold(place),
            _ => None,
        }
    }

    fn obstacle(&self, guard: &Condition, wanted: bool) -> Option<Obstacle> {
        let absence =
            || Some(("what is unknown is not false".to_owned(), "react to absence with `unless … next`".to_owned()));
        match guard {
            Condition::Not(inner) => self.obstacle(inner, !wanted),
            Condition::And(parts) | Condition::Or(parts) if matches!(guard, Condition::And(_)) == wanted => {
                parts.iter().find_map(|part| self.obstacle(part, wanted))
            }
            Condition::And(parts) | Condition::Or(parts) => {
                parts.iter().map(|part| self.obstacle(part, wanted)).collect::<Option<Vec<_>>>()?.pop()
            }
            Condition::All(quantified) | Condition::Any(quantified) => self.obstacle(&quantified.condition, wanted),
            Condition::Known(_) | Condition::KnownSet(_) | Condition::Exists(..) if !wanted => absence(),
            Condition::Fact(relation, _) if !wanted => absence().filter(|_| !self.denied_relations.contains(relation)),
            Condition::Fact(relation, _) => self.untold_relation(*relation),
            Condition::Exists(binder, rest) => self.binder_obstacle(binder).or_else(|| self.obstacle(rest, true)),
            Condition::Known(Expr::Read(place)) => self.untold(place),
            Condition::Member(_, Domain::Variable(place)) if wanted => self.untold(place),
            Condition::Compare(comparison, left, right) | Condition::CompareReals(comparison, left, right) => {
                let comparison = comparison.when(wanted);
                self.comparison_obstacle(comparison, left, right)
                    .or_else(|| self.comparison_obstacle(comparison.mirrored(), right, left))
            }
            _ => None,
        }
    }

    fn comparison_obstacle(&self, comparison: Comparison, side: &Expr, other: &Expr) -> Option<Obstacle> {
        let Expr::Read(place) = side else { return None };
        let variable = self.declaration(place.root)?;
        match (&variable.ty.range, other) {
            (Some((Expr::Literal(low), Expr::Literal(high))), Expr::Literal(value)) => {
                let witnesses =
                    [*low, *high, *value.max(low).min(high)].map(|witness| comparison.holds(witness, *value));
                let reason = format!("no value in the range of `{}` satisfies it", variable.name);
                match witnesses {
                    [false, false, false] => Some((reason, "change the comparison, or the declared range".to_owned())),
                    [true, true, true] => None,
                    _ => self.untold(place),
                }
            }
            (Some(_), _) if comparison != Comparison::Equal => None,
            _ => self.untold(place),
        }
    }
}
