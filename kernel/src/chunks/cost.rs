//! Whether passes pay. Costs are rough, and are for one sample, in additions.

use ntcc_runtime::program::{Binary, Unary};

use super::{Manner, Pass, Target};
use crate::routine::{Id, Operation, Routine, Stage};

/// Those of a built object are on the stack of the host's audio thread. So many take 96 KiB.
const MOST_ROWS: usize = 192;

/// A move to or from a row, and the note that lets a store be undone.
const MOVE: f64 = 1.0;
const NOTE: f64 = 4.0;

/// Passes must save a fifth, as these figures are rough and a bet can be lost.
const WORTH_WHILE: f64 = 0.8;

impl Target {
    /// What a loop costs by itself, and how many times as fast a wide pass is.
    fn figures(self) -> (f64, f64) {
        match self {
            Self::Vectors => (2.0, 3.0),
            Self::Pairs => (4.0, 1.8),
            Self::Rows => (3.0, 5.0),
        }
    }
}

fn of_value(routine: &Routine, id: Id) -> f64 {
    match routine[id].operation {
        Operation::Register(_) | Operation::Not(_) => 0.0,
        Operation::Unary { operator: Unary::Sqrt | Unary::Floor, .. }
        | Operation::Binary { operator: Binary::DivideReals, .. } => 4.0,
        Operation::Unary {
            operator: Unary::Exp | Unary::Log | Unary::Sin | Unary::Cos | Unary::Tan | Unary::Tanh,
            ..
        }
        | Operation::Binary { operator: Binary::PowerReals | Binary::RemainderReals, .. } => 40.0,
        _ => 1.0,
    }
}

fn of_stage(routine: &Routine, stage: &Stage) -> f64 {
    stage.values.iter().map(|&id| of_value(routine, id)).sum::<f64>() + stage.checks.len() as f64
}

fn of_passes(calm: &Routine, passes: &[Pass], target: Target) -> f64 {
    let (of_loop, speed_up) = target.figures();
    let of_pass = |pass: &Pass| {
        let work = of_loop + of_stage(calm, &pass.stage) + MOVE * (pass.takes.len() + pass.leaves.len()) as f64;
        if pass.manner == Manner::Serial { work } else { work / speed_up }
    };
    passes.iter().map(of_pass).sum::<f64>() + NOTE * calm.stores() as f64
}

/// The fastest of these ways to split `calm`, if it is faster than the plain routine.
pub fn best(plain: &Routine, calm: &Routine, ways: [Vec<Pass>; 2], target: Target) -> Option<Vec<Pass>> {
    let rows = |passes: &[Pass]| passes.iter().map(|pass| pass.leaves.len()).sum::<usize>() + 2 * calm.stores();
    let most = WORTH_WHILE * (target.figures().0 + of_stage(plain, &plain.each));
    let costed = ways.into_iter().map(|passes| (of_passes(calm, &passes, target), passes));
    let worthy = costed.filter(|(cost, passes)| *cost < most && rows(passes) <= MOST_ROWS);
    worthy.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, passes)| passes)
}
