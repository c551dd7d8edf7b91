//! Runs a kernel's graph directly. This is the meaning that the emitted code must match.

use std::ops::Range;

use ntcc_runtime::native::{Audio, Exit, Machine, Memory};

use super::Plan;
use super::graph::{Id, Kind, Type, compute, to_bits, to_word};
use super::unit::Action;

pub fn step(
    plan: &Plan,
    memory: &mut Memory,
    machine: &mut Machine,
    audio: Audio<'_>,
    samples: Range<usize>,
) -> (usize, Exit) {
    for sample in samples.clone() {
        let is_within = |(&register, &(low, high)): (&u32, &(i64, i64))| {
            (low..=high).contains(&(memory.registers[register as usize] as i64))
        };
        let unit = plan
            .special
            .iter()
            .find(|(registers, _)| registers.iter().all(is_within))
            .map_or(&plan.general, |special| &special.1);
        let (mut values, mut random) = (Vec::<(Type, u64)>::new(), machine.random.clone());
        for operation in &unit.graph.operations {
            let operands: Vec<_> = operation.operands.iter().map(|id| values[id.0 as usize]).collect();
            let (ty, bits) = (operation.ty, |position: usize| operands[position].1);
            let entry = |table: u32| memory.tables[table as usize].get(bits(0) as usize).copied();
            let result = compute(&operation.kind, ty, &operands).unwrap_or_else(|| match &operation.kind {
                Kind::Register(register) => memory.registers[*register as usize],
                Kind::Signal(channel, id) => audio
                    .read(*channel as usize, sample)
                    .map_or_else(|| to_bits(ty, machine.input(*id, &[]).unwrap_or(0)), f64::to_bits),
                Kind::Parameter(id) => to_bits(ty, machine.constant(*id)),
                Kind::SampleRate => to_bits(ty, machine.sample_rate()),
                Kind::Present(id, indices) => machine.input(*id, indices).is_some().into(),
                Kind::Input(id, indices) => to_bits(ty, machine.input(*id, indices).unwrap_or(0)),
                Kind::Load(table) => entry(*table).unwrap_or(0),
                Kind::InTable(table) => entry(*table).is_some().into(),
                Kind::Point if bits(1) != 0 => random.point(2, f64::from_bits(bits(2))).to_bits(),
                Kind::Chance if bits(1) != 0 => random.now_or_later().into(),
                Kind::Between if bits(1) != 0 => random.between(bits(2) as i64, bits(3) as i64) as u64,
                _ => 0,
            });
            values.push((ty, result));
        }
        let (bits, holds) = (|id: Id| values[id.0 as usize].1, |id: Id| values[id.0 as usize].1 != 0);
        let word = |id: &Id| to_word(values[id.0 as usize].0, bits(*id));
        if unit.checks.iter().any(|check| holds(check.when) && !holds(check.unless)) {
            return (sample, Exit::Leaves);
        }
        machine.random = random;
        let sends = holds(unit.sends) || matches!(audio, Audio::None);
        for effect in unit.effects.iter().filter(|effect| holds(effect.when)) {
            let operands = &effect.operands;
            match &effect.action {
                Action::Register(register) => memory.registers[*register as usize] = bits(operands[0]),
                Action::Store(table) => memory.tables[*table as usize][bits(operands[0]) as usize] = bits(operands[1]),
                Action::Fill(table) => memory.tables[*table as usize].fill(bits(operands[0])),
                Action::Signal(_, id) if matches!(audio, Audio::None) => machine.output(*id, &[], word(&operands[0])),
                Action::Signal(channel, _) => audio.write(*channel as usize, sample, f64::from_bits(bits(operands[0]))),
                Action::Output(id, indices) if sends => machine.output(*id, indices, word(&operands[0])),
                Action::Output(..) => {}
                Action::Fact(relation) => {
                    _ = machine.pass_fact(*relation, &operands.iter().map(word).collect::<Vec<_>>())
                }
            }
        }
        if sends {
            return (sample + 1, Exit::Sends);
        }
    }
    (samples.end, Exit::Ran)
}
