//! All that can be seen of a run, as text. The crate of generated code has a copy of this file.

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
