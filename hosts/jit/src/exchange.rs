//! Runs a routine's machine code: gives it what it reads of the engine and the host, and passes on what it sends.

use std::cell::Cell;
use std::ops::Range;

use ntcc_kernel::bits::{to_bits, to_word};
use ntcc_kernel::routine::{Action, Id, Routine, Type};
use ntcc_runtime::Word;
use ntcc_runtime::native::{Audio, ConstantId, Exit, Machine, Memory, VariableId};
use smallvec::SmallVec;

use crate::Precision;
use crate::callbacks::Draws;

/// Takes the registers, the words of the exchange, the random stream, and the ends of the samples.
pub type Entry = unsafe extern "C" fn(*mut u64, *mut u64, *mut Draws, usize, usize) -> usize;

/// The code returns the first sample that it did not run, above so many bits for the position of its exit.
pub const EXIT_BITS: u32 = 2;
pub const EXITS: [Exit; 3] = [Exit::Ran, Exit::Sends, Exit::Leaves];

/// What the code finds in a word of the exchange when it starts.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Given {
    /// The address of a table, which has at least that many entries.
    Table(u32, usize),
    TableLength(u32),
    /// The address of a channel's first sample.
    InputChannel(u32),
    OutputChannel(u32),
    IsBanged,
    Parameter(ConstantId, Type),
    SampleRate,
    Present(VariableId, Vec<Word>),
    Input(VariableId, Vec<Word>, Type),
}

/// The words of the exchange. Those that are `sent` come after those that are `given`.
#[derive(Default)]
pub struct Exchange {
    pub given: Vec<Given>,
    /// The position of each effect on a control outlet. A unit that sends leaves for each its flag, then its values.
    pub sent: Vec<usize>,
    pub sent_words: usize,
    pub draws: bool,
}

impl Exchange {
    pub fn len(&self) -> usize {
        self.given.len() + self.sent_words
    }
}

/// The values that an action gives to a control outlet, if it is one that does.
pub fn sent_by(action: &Action) -> Option<&[Id]> {
    match action {
        Action::Output { value, .. } => Some(std::slice::from_ref(value)),
        Action::Fact { columns, .. } => Some(columns),
        Action::Register { .. } | Action::Leave { .. } | Action::Store { .. } => None,
        Action::Fill { .. } | Action::Signal { .. } => None,
    }
}

pub struct Compiled {
    /// The code points into its values, for operators and constant tables.
    pub routine: Routine,
    pub exchange: Exchange,
    pub entry: Entry,
    pub precision: Precision,
}

fn address<S>(channels: &[&[Cell<S>]], channel: u32, end: usize) -> Option<u64> {
    Some(channels.get(channel as usize)?.get(..end)?.as_ptr().expose_provenance() as u64)
}

impl Compiled {
    /// Nothing, if the code could not safely run.
    #[inline(always)]
    fn find(
        &self,
        given: &Given,
        tables: &mut [Vec<u64>],
        machine: &Machine,
        block: (Audio<'_>, usize),
    ) -> Option<u64> {
        let (audio, end) = block;
        match (given, audio, self.precision) {
            (&Given::Table(table, least), ..) => {
                let entries = tables.get_mut(table as usize).filter(|entries| entries.len() >= least)?;
                Some(entries.as_mut_ptr().expose_provenance() as u64)
            }
            (&Given::TableLength(table), ..) => Some(tables.get(table as usize)?.len() as u64),
            (&Given::InputChannel(channel), Audio::Single(all), Precision::Single) => address(all.inputs, channel, end),
            (&Given::InputChannel(channel), Audio::Double(all), Precision::Double) => address(all.inputs, channel, end),
            (&Given::OutputChannel(channel), Audio::Single(all), Precision::Single) => {
                address(all.outputs, channel, end)
            }
            (&Given::OutputChannel(channel), Audio::Double(all), Precision::Double) => {
                address(all.outputs, channel, end)
            }
            (Given::InputChannel(_) | Given::OutputChannel(_), ..) => None,
            (Given::IsBanged, ..) => Some(matches!(audio, Audio::None).into()),
            (&Given::Parameter(id, ty), ..) => Some(to_bits(ty, machine.constant(id))),
            (Given::SampleRate, ..) => Some(to_bits(Type::Real, machine.sample_rate())),
            (Given::Present(input, indices), ..) => Some(machine.input(*input, indices).is_some().into()),
            (Given::Input(input, indices, ty), ..) => Some(to_bits(*ty, machine.input(*input, indices).unwrap_or(0))),
        }
    }

    /// As a [`Step`](ntcc_runtime::kernel::Step). The registers from `first_word` on are the exchange.
    pub fn run(
        &self,
        (Memory { registers, tables }, first_word): (&mut Memory, usize),
        machine: &mut Machine,
        audio: Audio<'_>,
        samples: Range<usize>,
    ) -> (usize, Exit) {
        let (registers, words) = registers[..first_word + self.exchange.len()].split_at_mut(first_word);
        for (given, word) in self.exchange.given.iter().zip(&mut *words) {
            let Some(found) = self.find(given, tables, machine, (audio, samples.end)) else {
                return (samples.start, Exit::Leaves);
            };
            *word = found;
        }
        let mut draws = Draws::from(machine.random());
        // SAFETY: the code touches only the plan's registers, the rows after those, and the words of the exchange, whose lengths were checked
        // above; tables, within the lengths that it was given; and channels, at samples before the end.
        let outcome =
            unsafe { (self.entry)(registers.as_mut_ptr(), words.as_mut_ptr(), &mut draws, samples.start, samples.end) };
        if self.exchange.draws {
            machine.set_random(draws.kept);
        }
        let exit = EXITS[outcome % (1 << EXIT_BITS)];
        if exit == Exit::Sends {
            self.send(&words[self.exchange.given.len()..], machine);
        }
        (outcome >> EXIT_BITS, exit)
    }

    fn send(&self, mut words: &[u64], machine: &mut Machine) {
        for action in self.exchange.sent.iter().map(|&effect| &self.routine.effects[effect].action) {
            let values = sent_by(action).unwrap_or_default();
            let (happens, all_bits) = (words[0] != 0, &words[1..=values.len()]);
            words = &words[1 + values.len()..];
            if !happens {
                continue;
            }
            let typed = values.iter().zip(all_bits).map(|(&value, &bits)| (self.routine[value].ty, bits));
            let row: SmallVec<[_; 32]> = typed.map(to_word).collect();
            if let Action::Output { output, indices, .. } = action {
                machine.output(*output, indices, row[0]);
            } else if let Action::Fact { relation, .. } = action {
                machine.pass_fact(*relation, &row);
            }
        }
    }
}
