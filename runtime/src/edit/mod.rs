//! Takes a state from one version of a model to another. `docs/live.md` has the rules as a user meets them.
//!
//! Saving calls [`describe`], which puts a state into terms that need no program. Loading calls [`carry`], which finds
//! what each of those terms is in the program at hand. An unedited model is the case in which all is found.
//!
//! | Files | Job |
//! | --- | --- |
//! | `cast`, `known` | What a program could start, and with which values. |
//! | `describe`, `origins`, `settled`, `playing` | Saving: where each process and each piece of knowledge comes from. |
//! | `align`, `counterparts`, `values`, `contexts` | Loading: what each old thing is now. |
//! | `knowledge`, `processes`, `growth`, `scopes`, `resume` | The new state: what is known, what goes on, what starts, and a score. |
//! | `losses` | What is left over. |

mod align;
mod cast;
mod contexts;
mod counterparts;
mod describe;
mod growth;
mod knowledge;
mod known;
mod losses;
mod origins;
mod playing;
mod processes;
mod resume;
mod scopes;
mod settled;
mod values;

pub use describe::{Taken, describe};
pub use losses::Losses;

use crate::Word;
use crate::machine::Machine;
use crate::mix::mix;
use crate::ports::Field;
use crate::program::{ConstantId, Program, RelationId, SiteId, VariableId};
use crate::state::{Saved, State, Waiting};
use crate::store::Var;
use cast::Cast;
use counterparts::Counterparts;
use values::Converter;

/// A model before its unit 0, on which expressions may be tried.
pub struct Blank<'a> {
    pub program: &'a Program,
    pub machine: &'a mut Machine,
}

impl Blank<'_> {
    fn value(&self, id: VariableId) -> Field {
        Field { scalar: self.program[id].ty.scalar, range: self.machine.store().value_range(Var::global(id)) }
    }

    fn indices(&self, id: VariableId) -> Vec<Field> {
        let ranges = self.machine.store().index_ranges(id);
        self.program[id]
            .indices
            .iter()
            .zip(ranges)
            .map(|(index, range)| Field { scalar: index.scalar, range })
            .collect()
    }

    fn columns(&self, id: RelationId) -> Vec<Field> {
        let field = |(position, column): (usize, &crate::program::Column)| Field {
            scalar: column.ty.scalar,
            range: self.machine.column_range(id, position),
        };
        self.program[id].columns.iter().enumerate().map(field).collect()
    }

    fn constants(&self) -> Vec<Word> {
        (0..self.program.constants.len() as u32).map(|id| self.machine.constant(ConstantId(id))).collect()
    }

    /// A hash of `start` and of the constants.
    fn with_constants(&self, start: u64) -> u64 {
        self.constants().into_iter().fold(start, |hash, word| mix(hash, word as u64))
    }

    /// A hash of all processes as they are written, and of the constants.
    fn digest(&self) -> u64 {
        let parts = self.program.outlines.iter().flat_map(|outline| &outline.parts);
        self.with_constants(parts.fold(0, |hash, part| mix(hash, u64::from(part.text) << 32 | u64::from(part.size))))
    }
}

/// A saved state on its way into a program.
struct Edit<'a> {
    blank: Blank<'a>,
    program: &'a Program,
    saved: &'a Saved,
    counterparts: Counterparts<'a>,
    converter: Converter<'a>,
    /// The types of each variable's indices.
    indices: Vec<Vec<Field>>,
    /// For each saved local: its position in `new`.
    locals: Vec<Option<u32>>,
    new: Carried,
}

#[derive(Default)]
pub struct Carried {
    pub state: State,
    /// As for a [`Restorer`](crate::state::Restorer).
    pub tellers: Vec<Option<SiteId>>,
    pub losses: Losses,
}

/// The state from which the program goes on. `saved` must be sound, and `symbols` has the program's word for each of its own.
pub fn carry<'a>(blank: Blank<'a>, saved: &'a Saved, symbols: Vec<Word>) -> Carried {
    let program = blank.program;
    let is_unedited = (saved.legend.fingerprint, saved.legend.processes) == (program.fingerprint, blank.digest());
    let digest = program.timeline.as_ref().map(|timeline| blank.with_constants(timeline.digest.into()));
    let is_same_score = digest == saved.score.as_ref().map(|score| score.digest);
    let cast = (!is_unedited).then(|| Cast::of(program, blank.machine));
    let resettles =
        cast.as_ref().is_some_and(|cast| settled::digest(program, cast, &blank.constants()) != saved.lineage.settling);
    let mut edit = Edit {
        indices: (0..program.variables.len() as u32).map(|id| blank.indices(VariableId(id))).collect(),
        blank,
        program,
        saved,
        counterparts: Counterparts::new(program, &saved.legend, is_same_score),
        converter: Converter::new(program, &saved.legend.enums, symbols),
        locals: Vec::new(),
        new: Carried::default(),
    };
    edit.carry_store(resettles);
    if saved.moment.tick == 0 {
        let node = program[program[program.main].body].plan.label.node;
        edit.new.state.processes.push(Waiting { node, captures: Vec::new(), delay: 0, last: None });
        return edit.new;
    }
    edit.carry_processes(cast.as_ref(), is_same_score, resettles);
    if !is_same_score {
        edit.resume_score();
    }
    edit.settle_scopes();
    edit.new
}
