//! All that can be seen of a run, as text. The crate of generated code has a copy of this file.

use std::cell::Cell;

use ntcc_runtime::kernel::{Channels, Sample};
use ntcc_runtime::{Atom, Engine, Report};

/// The messages of one unit of a script, in which `|` parts the units and `,` their messages.
pub fn messages<'a>(engine: &Engine, unit: &'a str) -> Vec<(usize, Vec<Atom<'a>>)> {
    let message = |message: &'a str| {
        let mut words = message.split_whitespace();
        let port = words.next()?;
        Some((engine.program().inputs.iter().position(|input| input.name == port)?, words.map(Atom::parse).collect()))
    };
    unit.split(',').filter_map(message).collect()
}

pub fn send(engine: &mut Engine, unit: &str) {
    messages(engine, unit).iter().for_each(|(input, atoms)| engine.send(*input, atoms).unwrap());
}

/// One line: what a unit has sent, and what went wrong in it.
pub fn line(engine: &Engine, report: &Report) -> String {
    let sent = report.messages().map(|(output, values)| {
        let name = engine.program().outputs[output].name.clone();
        values.iter().fold(name, |line, &value| format!("{line} {}", engine.atom(value)))
    });
    sent.chain(report.problems.iter().map(ToString::to_string)).collect::<Vec<_>>().join(" / ")
}

/// A line for each unit; and how many units a kernel ran.
pub fn play(mut engine: Engine, script: &str) -> (Vec<String>, usize) {
    let (mut report, mut on_kernel) = (Report::default(), 0);
    let unit = |unit| {
        send(&mut engine, unit);
        let was_on_kernel = engine.is_on_kernel();
        engine.tick(&mut report);
        on_kernel += usize::from(engine.take_kernel_exit().is_none() && was_on_kernel);
        line(&engine, &report)
    };
    (script.split('|').map(unit).collect(), on_kernel)
}

/// The samples of each output, what the control outlets have sent, and how much went wrong. The input shares memory with the
/// first output.
pub fn block<S: Sample>(engine: &mut Engine, input: &[S]) -> (Vec<Vec<f64>>, String, usize) {
    let count = engine.program().outputs.iter().filter(|output| output.signal).count();
    let buffers = vec![Vec::from_iter(input.iter().copied().map(Cell::new)); count];
    let (outputs, mut report) = (Vec::from_iter(buffers.iter().map(Vec::as_slice)), Report::default());
    engine.process(S::audio(Channels { inputs: &outputs[..1], outputs: &outputs }), input.len(), &mut report);
    let problems = std::mem::take(&mut report.problems).len();
    // Adding 0 drops the sign of a zero, which the engine's words do not have.
    let samples = buffers.iter().map(|buffer| buffer.iter().map(|sample| sample.get().to_real() + 0.0).collect());
    (samples.collect(), line(engine, &report), problems)
}

/// A line for each block of a signal model, in which `|` parts the blocks. They are of many sizes.
pub fn play_blocks<S: Sample>(mut engine: Engine, script: &str) -> Vec<String> {
    let play = |(size, messages): (u32, &str)| {
        send(&mut engine, messages);
        let input =
            Vec::from_iter((size..2 * size).map(|sample| S::from_real(f64::from(sample * 37 % 101) / 50.0 - 1.0)));
        format!("{:?}", block(&mut engine, &input))
    };
    [64, 64, 7, 150, 64, 33].into_iter().cycle().zip(script.split('|')).map(play).collect()
}
