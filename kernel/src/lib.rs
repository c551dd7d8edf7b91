//! The kernel compiler: a model whose processes are bounded and whose equations can be ordered becomes straight-line
//! code. It does not know who will run that code.
//!
//! [`plan`] is the way in, and [`routine`] is all that a back end needs to read.
//!
//! Inside, `unroll` lists every process that can run in a unit, and the places in which processes wait for later ones.
//! `weave` makes of those a graph of operations. `steady`, `modes` and `ranges` make smaller graphs for the units after
//! the start, and `hoist` turns each graph into a routine. For a signal model, `chunks` adds a way to run
//! it for many samples at a time.

#![deny(clippy::disallowed_methods, clippy::disallowed_types, clippy::print_stdout, clippy::print_stderr)]

mod ages;
pub mod bits;
mod bounded;
mod cancel;
mod cell;
mod choice;
pub mod chunks;
mod foreign;
mod graph;
mod hoist;
mod list;
mod mirror;
mod model;
mod modes;
mod portable;
mod ranges;
mod remnant;
pub mod routine;
mod schedule;
mod steady;
mod timeout;
mod unit;
mod unroll;
mod value;
mod variable;
mod weave;

use ntcc_runtime::Engine;
use ntcc_runtime::kernel::chunks::Record;
use ntcc_runtime::kernel::{Layout, MIRROR_LENGTH, Table};
use ntcc_runtime::program::{ConstantId, Program, Scalar, SiteId};

use routine::Routine;
use unit::Unit;

/// A kernel's unit costs all that could happen in it, so at control rate only a small one pays.
const MAX_CONTROL_OPERATIONS: usize = 2000;
const MAX_SIGNAL_OPERATIONS: usize = 20_000;

/// What keeps a model from being a kernel. The model is not at fault, and the engine runs it.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{reason}")]
pub struct Obstacle {
    /// The process or the declaration that is in the way.
    pub site: SiteId,
    /// About that place, as "this uses a set".
    pub reason: String,
}

impl Obstacle {
    /// A line that tells the user of a signal model what this costs.
    pub fn warning(&self, program: &Program) -> String {
        let (place, reason) = (program.locate(self.site), &self.reason);
        format!("{place}: {reason}, so the model is no kernel. It sounds the same, but takes far more time")
    }
}

type Outcome<T> = Result<T, Obstacle>;

fn obstacle<T>(site: SiteId, reason: impl Into<String>) -> Outcome<T> {
    Err(Obstacle { site, reason: reason.into() })
}

/// A model as a kernel: its memory, and the routines that run its units.
#[derive(Clone, Debug)]
pub struct Plan {
    /// What the registers and the tables stand for. The engine needs it to take over.
    pub layout: Layout,
    /// For the units after the start. The first that [can start](Routine::can_start) is the one to run.
    pub special: Vec<Routine>,
    /// For any other unit. It never [stays](Routine::stays), so that a special one takes over as soon as it can.
    pub general: Routine,
    /// The length of each of the layout's tables, unless a parameter decides it.
    pub table_lengths: Vec<Option<usize>>,
    /// The lines for which the engine runs a unit, whenever they are reached after the start.
    pub foreign: Vec<Obstacle>,
}

/// Compiles an engine's program. Nothing of the engine is read but that and its parameters.
///
/// If the kernel's shape depends on a parameter, it is made for the engine's value, which [`Layout::assumed`] records.
pub fn plan(engine: &Engine) -> Outcome<Plan> {
    let program = &**engine.program();
    if program.starting_point.is_some() {
        return obstacle(program[program.main].site, "a score costs only what is under way, which a kernel would not");
    }
    let shaping =
        (0..).map(ConstantId).zip(&program.constants).filter(|(_, constant)| constant.ty.scalar != Scalar::Real);
    let shaping: Vec<_> = shaping.map(|(id, _)| (id, engine.constant(id))).collect();
    // A kernel for every value of the parameters is tried first.
    match plan_assuming(engine, Vec::new()) {
        Err(_) if !shaping.is_empty() => {
            let mut plan = plan_assuming(engine, shaping.clone())?;
            for (spared, _) in shaping.iter().filter(|_| (2..=12).contains(&shaping.len())) {
                let fewer = plan.layout.assumed.iter().copied().filter(|(id, _)| id != spared).collect();
                plan = plan_assuming(engine, fewer).unwrap_or(plan);
            }
            Ok(plan)
        }
        outcome => outcome,
    }
}

fn plan_assuming(engine: &Engine, assumed: Vec<(ConstantId, i64)>) -> Outcome<Plan> {
    // What a wide kernel takes on may have no order, or be too much. The engine can still run the units that have it.
    plan_as(engine, assumed.clone(), true).or_else(|obstacle| match engine.program().has_signals() {
        true => plan_as(engine, assumed, false).or(Err(obstacle)),
        false => Err(obstacle),
    })
}

fn plan_as(engine: &Engine, assumed: Vec<(ConstantId, i64)>, is_wide: bool) -> Outcome<Plan> {
    let program = &**engine.program();
    let (model, site) = (unroll::unroll(program, assumed, is_wide)?, program[program.main].site);
    let (mut layout, general) = weave::weave(program, &model)?;
    let (constants, steady) = steady::specialise(&general, &layout, model.is_shared)?;
    let on_kernel = steady.on_kernel();
    let (operations, most) =
        (on_kernel.live().len(), if program.has_signals() { MAX_SIGNAL_OPERATIONS } else { MAX_CONTROL_OPERATIONS });
    if operations > most {
        return obstacle(site, format!("a unit would take more than {most} operations"));
    }
    let has_modes = program.has_signals() && operations <= MAX_CONTROL_OPERATIONS;
    let modes = if has_modes { modes::specialise(&general, &steady, &constants, &layout) } else { Vec::new() };
    let length = |table: &Table| match *table {
        Table::Ring(length) => Some(length as usize),
        Table::Mirror(_) => Some(MIRROR_LENGTH),
        Table::Cells(owner) => program[layout.variable(owner)].indices.iter().try_fold(1usize, |length, index| {
            let [low, high] =
                index.range.as_ref().map(|(low, high)| [low, high].map(|end| model.fixed(end, &Default::default())))?;
            length.checked_mul(usize::try_from(high?.checked_sub(low?)?).ok()? + 1).filter(|&length| length < 1 << 31)
        }),
    };
    let table_lengths: Vec<_> = layout.tables.iter().map(length).collect();
    let record = program.has_signals().then(|| Record::add_to(&mut layout));
    let tighten = |(constants, unit): (steady::Values, Unit)| {
        let (mut registers, mut unit) = ranges::narrow(program, &unit.on_kernel(), &table_lengths);
        registers.extend(constants.into_iter().map(|(register, bits)| (register, (bits as i64, bits as i64))));
        let chunked = record.map(|record| chunks::chunked(&unit, &registers, &table_lengths, record, site));
        unit.merge_finite_checks();
        Ok(Routine { chunked: chunked.transpose()?.flatten(), ..hoist::hoist(&unit, &registers, site)? })
    };
    let mut foreign = Vec::from_iter(
        on_kernel.checks.iter().filter(|check| check.is_foreign).map(|check| (check.site, check.reason)),
    );
    foreign.sort_unstable();
    foreign.dedup_by_key(|(site, _)| *site);
    let foreign = foreign.into_iter().map(|(site, reason)| Obstacle { site, reason: reason.into() }).collect();
    let special = modes.into_iter().chain([(constants, steady)]).map(tighten).collect::<Outcome<_>>()?;
    let general = hoist::hoist(&Unit { stays: graph::FALSE, ..general.on_kernel() }, &ranges::Registers::new(), site)?;
    Ok(Plan { layout, special, general, table_lengths, foreign })
}

impl Plan {
    /// The most operations in a unit, once the model has started.
    pub fn operations(&self) -> usize {
        self.special.iter().map(|routine| routine.values.len()).max().unwrap_or(0)
    }
}

#[cfg(test)]
fn engine(model: &str, kernel: Option<&'static ntcc_runtime::kernel::Kernel>) -> Engine {
    let program = ntcc_language::compile_text("m.ntcc", model).program.unwrap();
    Engine::new(program.into(), ntcc_runtime::Settings { kernel, ..Default::default() }).unwrap()
}
