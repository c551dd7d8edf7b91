//! From a program and its creation arguments to an engine.

use std::sync::Arc;

use super::Engine;
use super::clocks::Clocks;
use super::describe::miscount;
use crate::kernel::{AnyKernel, Kernel, OwnedKernel, Running};
use crate::machine::{Machine, Native};
use crate::ports::{Atom, Field, Inlet, Names, Outlet, Signature};
use crate::program::{ConstantId, Expr, Program, Scalar, SiteId, Storage, Subject, Type, VariableId};
use crate::solver::Solver;
use crate::store::{Bounds, Limits, Var, bounds_of};
use crate::word::from_real;
use crate::{NoValue, Word};

/// An output array with a default sends every element, so it may have at most this many.
const DEFAULTED_ELEMENTS: u128 = 1 << 20;

/// So many elements of global lists are made at once, and not by the tick that first uses each.
const READY_ELEMENTS: u64 = 1 << 14;

/// All that an engine is made with, besides its program.
#[derive(Clone, Copy)]
pub struct Settings<'a> {
    /// In declared order. A parameter with none here has its default.
    pub arguments: &'a [Option<Atom<'a>>],
    /// For a score: a position in [`Program::starting_points`].
    pub from: Option<usize>,
    pub seed: u64,
    pub limits: Limits,
    pub sample_rate: f64,
    /// Code generated from the same program.
    pub native: Option<Native>,
    /// Likewise.
    pub kernel: Option<&'static Kernel>,
}

impl Default for Settings<'_> {
    fn default() -> Self {
        Self {
            arguments: &[],
            from: None,
            seed: 0,
            limits: Limits::default(),
            sample_rate: 48_000.0,
            native: None,
            kernel: None,
        }
    }
}

/// Why a model cannot start with these arguments.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct SetupError {
    /// The declaration that does not work out.
    pub site: SiteId,
    pub message: String,
}

type Setup<T> = Result<T, SetupError>;

struct Builder<'a> {
    program: &'a Program,
    solver: Solver,
    names: Names,
}

impl Builder<'_> {
    fn evaluate(&mut self, expr: &Expr, name: &str, site: SiteId) -> Setup<Word> {
        self.solver.value(expr).map_err(|_| self.failure(name, site))
    }

    fn failure(&self, name: &str, site: SiteId) -> SetupError {
        SetupError { site, message: format!("in the declaration of `{name}`: {}", NoValue::after(&self.solver)) }
    }

    fn field(&mut self, ty: &Type, name: &str, site: SiteId) -> Setup<Field> {
        let Some((low, high)) = &ty.range else {
            return Ok(Field { scalar: ty.scalar, range: bounds_of(self.program, ty.scalar) });
        };
        let range = (self.evaluate(low, name, site)?, self.evaluate(high, name, site)?);
        if range.0 > range.1 {
            let [low, high] = [range.0, range.1].map(|word| self.names.show(ty.scalar, word));
            return Err(SetupError { site, message: format!("the range {low}..{high} of `{name}` is empty") });
        }
        Ok(Field { scalar: ty.scalar, range })
    }

    fn misfit(&self, name: &str, site: SiteId, field: Field, value: impl std::fmt::Display) -> SetupError {
        SetupError { site, message: format!("`{name}` takes {}, not {value}", field.describe(self.program)) }
    }

    /// A declared value that must fit its type.
    fn fitting(&mut self, expr: &Expr, name: &str, site: SiteId, field: Field, is_frozen: bool) -> Setup<Word> {
        let word = self.evaluate(expr, name, site)?;
        let misfit = match is_frozen {
            true => self.solver.store().first_outside(Var::from_word(word), field.range),
            false => Some(word).filter(|word| !(field.range.0..=field.range.1).contains(word)),
        };
        misfit.map_or(Ok(word), |word| Err(self.misfit(name, site, field, self.names.show(field.scalar, word))))
    }

    /// Works out every constant, and returns the parameters' types.
    fn constants(&mut self, arguments: &[Option<Atom<'_>>]) -> Setup<Vec<Field>> {
        let program = self.program;
        if arguments.len() > program.parameters.len() {
            let names: Vec<_> = program.parameters.iter().map(|&id| program[id].name.as_str()).collect();
            let takes = if names.is_empty() {
                "no arguments".to_owned()
            } else {
                format!("at most these arguments: {}", names.join(" "))
            };
            return Err(SetupError { site: program[program.main].site, message: format!("the model takes {takes}") });
        }
        let mut fields = Vec::new();
        for (id, constant) in (0..).map(ConstantId).zip(&program.constants) {
            let field = self.field(&constant.ty, &constant.name, constant.site)?;
            let given = program
                .parameters
                .iter()
                .zip(arguments)
                .find(|(parameter, _)| **parameter == id)
                .and_then(|(_, atom)| *atom)
                .map(|atom| in_units(atom, field.scalar, program.tick));
            let word = match given {
                Some(atom) => field
                    .read(program, &mut self.names, atom)
                    .ok_or_else(|| self.misfit(&constant.name, constant.site, field, atom))?,
                None => self.fitting(&constant.value, &constant.name, constant.site, field, false)?,
            };
            self.solver.define(id, word);
            fields.push(field);
        }
        Ok(program.parameters.iter().map(|id| fields[id.index()]).collect())
    }

    fn variables(&mut self) -> Setup<Vec<Signature>> {
        let variables = self.program.variables.iter().map(|variable| {
            let keys = variable
                .indices
                .iter()
                .map(|index| self.field(index, &variable.name, variable.site))
                .collect::<Setup<_>>()?;
            Ok(Signature {
                keys,
                value: Some(self.field(&variable.ty, &variable.name, variable.site)?),
                set: variable.ty.set,
                list: variable.ty.depth > 0,
            })
        });
        variables.collect()
    }

    fn relations(&mut self) -> Setup<Vec<Signature>> {
        let relations = self.program.relations.iter().map(|relation| {
            let keys = relation.columns.iter().map(|column| match column.reference {
                true => Ok(Field { scalar: Scalar::Int, range: (Word::MIN, Word::MAX) }),
                false => self.field(&column.ty, &relation.name, relation.site),
            });
            Ok(Signature { keys: keys.collect::<Setup<_>>()?, value: None, set: false, list: false })
        });
        relations.collect()
    }

    fn first_value(&mut self, id: VariableId, expr: &Expr, signature: &Signature) -> Setup<Word> {
        let variable = &self.program[id];
        let field = signature.value.unwrap_or(Field { scalar: variable.ty.scalar, range: (Word::MIN, Word::MAX) });
        let (name, site) = (&variable.name, variable.site);
        let (word, store) =
            (self.fitting(expr, name, site, field, variable.first_holding().is_frozen())?, self.solver.store());
        match variable.has_firsts.then(|| store.miscount(Var::global(id), store.items(Var::from_word(word)))) {
            Some(Some((given, wanted))) => Err(SetupError { site, message: miscount(name, given, wanted) }),
            _ => Ok(word),
        }
    }

    fn outlet(&mut self, position: usize, signature: Signature) -> Setup<Outlet> {
        let output = &self.program.outputs[position];
        let (Subject::Variable(id), Some(default)) = (output.subject, &output.default) else {
            return Ok(Outlet::new(self.program, position, signature, None));
        };
        let default = self.first_value(id, default, &signature)?;
        if signature.has_many() {
            self.solver.store_mut().for_ports().hold(Var::from_word(default));
        }
        let size = signature
            .keys
            .iter()
            .fold(1u128, |size, key| size.saturating_mul(u128::from(key.range.1.abs_diff(key.range.0)) + 1));
        if size > DEFAULTED_ELEMENTS {
            let message = format!(
                "`{}` has a default, so each of its elements is sent: it may have at most {DEFAULTED_ELEMENTS}",
                output.name
            );
            return Err(SetupError { site: self.program[id].site, message });
        }
        let mut outlet = Outlet::new(self.program, position, signature, Some(default));
        outlet.list_defaults(&mut self.solver.store_mut().for_ports());
        Ok(outlet)
    }
}

/// A time, such as `2s`, as the integer that it is in the text of a model with that tick.
fn in_units(atom: Atom<'_>, scalar: Scalar, tick: Option<f64>) -> Atom<'_> {
    let (Atom::Symbol(text), Scalar::Int, Some(tick)) = (atom, scalar, tick) else { return atom };
    crate::time::milliseconds(text).map_or(atom, |length| Atom::Real((length / tick).round()))
}

fn ranges(fields: &[Field]) -> Vec<Bounds> {
    fields.iter().map(|field| field.range).collect()
}

impl Engine {
    /// A model before its unit 0.
    pub fn new(program: Arc<Program>, settings: Settings<'_>) -> Result<Self, SetupError> {
        let solver = Solver::new(&program, from_real(settings.sample_rate));
        let mut builder = Builder { program: &program, solver, names: Names::new(&program) };
        let parameters = builder.constants(settings.arguments)?;
        if let Some((id, point)) = program.starting_point.zip(settings.from) {
            builder.solver.define(id, point as Word + 1);
        }
        let (variables, relations) = (builder.variables()?, builder.relations()?);

        let values: Vec<_> = variables.iter().filter_map(|signature| Some(signature.value?.range)).collect();
        let indices: Vec<_> = variables.iter().map(|signature| ranges(&signature.keys)).collect();
        let columns = relations.iter().map(|signature| ranges(&signature.keys)).collect();
        builder.solver.lay_out(&program, &values, &indices, columns);
        let mut ready_elements = READY_ELEMENTS;
        for (id, signature) in (0..).map(VariableId).zip(&variables) {
            if let Storage::GlobalCell(first) = &program[id].storage {
                let first = builder.first_value(id, first, signature)?;
                let started = builder.solver.store_mut().for_loading().start_cell(Var::global(id), first, &program[id]);
                started.map_err(|_| builder.failure(&program[id].name, program[id].site))?;
            }
            if let ([key], Storage::Global | Storage::GlobalCell(_)) = (&signature.keys[..], &program[id].storage)
                && let Some(left) = ready_elements.checked_sub(key.range.1.abs_diff(key.range.0))
            {
                ready_elements = left;
                (key.range.0..=key.range.1)
                    .for_each(|index| _ = builder.solver.store_mut().for_ports().element(Var::global(id), [index]));
            }
        }

        let signature = |subject| match subject {
            Subject::Variable(id) => variables[id.index()].clone(),
            Subject::Relation(id) if program.cues.contains(&id) => Signature::of_cues(),
            Subject::Relation(id) => {
                let whole = &relations[id.index()];
                Signature { keys: whole.keys[usize::from(program[id].ordered)..].to_vec(), ..*whole }
            }
        };
        let inlets = program
            .inputs
            .iter()
            .enumerate()
            .map(|(position, input)| Inlet::new(&program, position, signature(input.subject)))
            .collect();
        let mut outlets = Vec::new();
        let (mut outlet_of, mut array_outlets) = (vec![0; variables.len()], Vec::new());
        for (position, output) in program.outputs.iter().enumerate() {
            outlets.push(builder.outlet(position, signature(output.subject))?);
            if let Subject::Variable(id) = output.subject {
                outlet_of[id.index()] = position;
                array_outlets.extend((!program[id].indices.is_empty()).then_some(position));
            }
        }

        let Builder { mut solver, names, .. } = builder;
        solver.set_limits(settings.limits);
        let mut machine = Machine::new(solver, settings.seed, settings.native);
        let kernel =
            settings.kernel.and_then(|kernel| Running::start(AnyKernel::Built(kernel), &program, &mut machine));
        if kernel.is_none() {
            machine.run_next(&program, program[program.main].body, &[]);
        }
        let signal = |is_signal: bool, subject| match subject {
            Subject::Variable(id) if is_signal => Some((Var::global(id), program[id].site)),
            _ => None,
        };
        let signal_inputs = program.inputs.iter().filter_map(|input| signal(input.signal, input.subject)).collect();
        let signal_outputs =
            program.outputs.iter().filter_map(|output| Some(signal(output.signal, output.subject)?.0)).collect();
        let firings = program.timeline.as_ref().map(|timeline| (timeline.firings, vec![0; program.symbols.len()]));
        Ok(Self {
            firings,
            clocks: Clocks::new(&program),
            program,
            machine,
            names,
            inlets,
            outlets,
            cues: Default::default(),
            outlet_of,
            array_outlets,
            parameters,
            signal_inputs,
            signal_outputs,
            kernel,
            relay: Default::default(),
            bounds_reached: Default::default(),
            searches: Vec::new(),
            show: Default::default(),
            journal: None,
            halted: false,
        })
    }

    /// Has a kernel of the same program run its units, if that was made for these arguments and fits in memory. The engine
    /// must have run no unit, and been sent nothing.
    pub fn use_kernel(&mut self, kernel: Arc<OwnedKernel>) {
        if let Some(running) = Running::start(AnyKernel::Owned(kernel), &self.program, &mut self.machine) {
            self.machine.forget_processes();
            self.kernel = Some(running);
        }
    }
}
