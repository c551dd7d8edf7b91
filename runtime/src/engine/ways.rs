//! All the ways that one unit can go.

use super::{Inquiry, Probe, Report};
use crate::Word;
use crate::kernel::Audio;
use crate::machine::Draw;
use crate::ports::Atom;
use crate::program::NodeId;
use crate::state::{ForEachWaiting, State, Taker};

/// One unit, from one state and with certain inputs. Each way through it runs only from where it leaves the one before.
pub struct Ways<'a> {
    probe: &'a mut Probe,
    state: &'a State,
    messages: &'a [(usize, Vec<Atom<'a>>)],
    inquiry: &'a Inquiry,
}

impl Probe {
    /// `state` is as for [`Probe::go_to`], which must be called before the next [`Probe::step`].
    pub fn ways<'a>(
        &'a mut self,
        state: &'a State,
        messages: &'a [(usize, Vec<Atom<'a>>)],
        inquiry: &'a Inquiry,
    ) -> Ways<'a> {
        self.forks.clear(inquiry.room);
        Ways { probe: self, state, messages, inquiry }
    }
}

impl Ways<'_> {
    /// Runs the unit as [`Probe::step`] does with these forced draws, but leaves the random stream as it is.
    pub fn take(&mut self, forced: &[u64], answers: &mut Vec<bool>, report: &mut Report) {
        let random = self.probe.engine.machine.random();
        answers.clear();
        if self.run(forced, report) {
            let engine = &mut self.probe.engine;
            self.inquiry.answer(&mut engine.machine, answers);
            engine.machine.end_unit(&engine.program);
        }
        answers.resize(self.inquiry.questions().len(), false);
        self.probe.engine.machine.set_random(random);
    }

    /// Returns false if the model halts.
    fn run(&mut self, forced: &[u64], report: &mut Report) -> bool {
        let Probe { engine, forks, .. } = &mut *self.probe;
        if !engine.machine.run_from_fork(&engine.program, forks, forced) {
            self.probe.go_to(self.state);
            if !self.probe.begin(self.messages, Some(forced), report) {
                return false;
            }
            let Probe { engine, forks, .. } = &mut *self.probe;
            engine.machine.run_unit_with_forks(&engine.program, forks);
        }
        let engine = &mut self.probe.engine;
        report.begin(engine.machine.now());
        engine.halted = engine.machine.store().overrun().is_some();
        if engine.halted || !engine.machine.incidents().kept().is_empty() {
            engine.report_problems(report);
        }
        if self.inquiry.hears_outputs && !engine.halted {
            engine.outlets.iter_mut().for_each(|outlet| outlet.clear(&mut engine.machine.store_for_ports()));
            engine.collect(Audio::None, report);
        }
        !engine.halted
    }

    /// The probe, as the last way has left it.
    pub fn probe(&self) -> &Probe {
        self.probe
    }

    /// The decisions of the last way, as [`Probe::draws`] has them.
    pub fn draws(&self) -> &[Draw] {
        self.probe.draws()
    }

    /// What [`Probe::state`] gives after the last way, but for what `changed` outputs have sent. A process that has
    /// captured only scalars is left out and is given to `plain`, with the fields of its
    /// [`Waiting`](crate::state::Waiting), which spares their allocations.
    pub fn state(&mut self, mut plain: impl FnMut(NodeId, &[Word], u64, Option<u64>)) -> State {
        let engine = &mut self.probe.engine;
        engine.machine.retire_spent(&engine.program);
        let (program, machine, mut has_others) = (&*engine.program, &engine.machine, false);
        machine.for_each_waiting(program, |node, words, delay, last| match program[node].plan.holds_references {
            true => has_others = true,
            false => plain(node, words, delay, last),
        });
        let others: ForEachWaiting<'_> = &|visit| {
            if has_others {
                machine.for_each_waiting(program, |node, words, delay, last| {
                    program[node].plan.holds_references.then(|| visit(node, words, delay, last));
                });
            }
        };
        let mut state = Taker::new(program, machine.store(), others).state();
        engine.inlets.iter().for_each(|inlet| inlet.list_queue(machine.store(), &mut state.queued));
        state
    }
}
