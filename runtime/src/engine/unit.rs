//! Runs units: by the kernel for as long as that can, and otherwise by the machine.

use std::ops::Range;

use super::{Engine, Explanation, Report};
use crate::Word;
use crate::kernel::{Audio, Exit};
use crate::machine::SearchRecord;
use crate::ports::Inlet;
use crate::program::NodeId;
use crate::word::{from_real, to_real};

impl Engine {
    /// Runs one unit, and puts what it sends in `report`.
    #[inline]
    pub fn tick(&mut self, report: &mut Report) {
        report.begin(self.machine.now());
        self.run_some(Audio::None, 0..1, report);
    }

    /// As [`Engine::tick`], and says what was known and what was waiting when the unit ended.
    pub fn tick_explained(&mut self, report: &mut Report) -> Explanation {
        report.begin(self.machine.now());
        if self.halted {
            return Explanation::default();
        }
        self.leave_kernel(false);
        self.fill_seconds();
        self.begin_unit();
        self.machine.record_searches();
        let goes_on = self.run_machine(Audio::None, 0, report);
        self.searches = self.machine.take_search_records();
        if !goes_on {
            return Explanation::default();
        }
        self.machine.unfold_ledgers();
        let explanation = self.explain();
        self.end_unit();
        self.consider_kernel();
        explanation
    }

    /// The searches of the last unit that was explained, in the order in which they were made.
    pub fn explained_searches(&self) -> &[SearchRecord] {
        &self.searches
    }

    /// The processes that have acted since the last call, for an editor to show. The first call starts the watch. Native
    /// code and kernels are not seen.
    pub fn take_acted(&mut self) -> Vec<NodeId> {
        self.machine.take_gone_through(&self.program)
    }

    /// The processes that wait for a later unit, each once. Call between units. A kernel's are not seen.
    pub fn pending_processes(&self) -> Vec<NodeId> {
        let mut is_pending = vec![false; self.program.nodes.len()];
        if !self.halted {
            self.machine.for_each_waiting(&self.program, |node, _, _, _| is_pending[node.index()] = true);
        }
        (0..).map(NodeId).zip(is_pending).filter_map(|(node, is_pending)| is_pending.then_some(node)).collect()
    }

    /// Runs a unit for each sample, and adds what the control outputs send to `report`.
    #[inline]
    pub fn process(&mut self, audio: Audio<'_>, samples: usize, report: &mut Report) {
        let mut done = 0;
        while done < samples {
            done = self.run_some(audio, done..samples, report);
        }
    }

    /// Runs at least the first of the samples, and returns the first that it did not.
    #[inline(always)]
    fn run_some(&mut self, audio: Audio<'_>, samples: Range<usize>, report: &mut Report) -> usize {
        if self.halted {
            audio.silence(samples.clone());
            return samples.end;
        }
        if self.kernel.is_some() && self.inlets.iter().any(Inlet::needs_engine) {
            self.leave_kernel(false);
        }
        if self.kernel.is_none() {
            self.read_signals(audio, samples.start);
        }
        let has_events = self.fill_seconds() | self.begin_unit();
        if let Some(running) = &mut self.kernel {
            // An event lasts for one unit, and so does a reading of the seconds.
            let end = if has_events { samples.start + 1 } else { samples.end };
            let (done, exit) = running.kernel.step()(&mut running.memory, &mut self.machine, audio, samples.start..end);
            if done > samples.start {
                self.machine.skip_to(self.now() + (done - samples.start) as u64 - 1);
                if exit == Exit::Sends || matches!(audio, Audio::None) {
                    self.collect(audio, report);
                }
                self.end_unit();
                return done;
            }
            self.read_signals(audio, samples.start);
            self.leave_kernel(true);
        }
        if self.run_machine(audio, samples.start, report) {
            self.end_unit();
            if self.relay.is_resting() {
                self.consider_kernel();
            }
        } else {
            audio.silence(samples.start..samples.start + 1);
        }
        samples.start + 1
    }

    /// Returns whether any input was told.
    #[inline(always)]
    pub(super) fn begin_unit(&mut self) -> bool {
        match self.show.called.is_empty() {
            true => self.machine.begin_unit(&self.program),
            false => self.begin_called_unit(),
        }
        let mut has_events = false;
        let is_due = |inlet: &&mut Inlet| inlet.waiting > 0 || inlet.lists_messages() && self.kernel.is_none();
        for inlet in self.inlets.iter_mut().filter(is_due) {
            inlet.deliver(&mut self.machine);
            has_events = true;
        }
        has_events
    }

    #[inline(always)]
    fn read_signals(&mut self, audio: Audio<'_>, sample: usize) {
        for (channel, &(input, site)) in self.signal_inputs.iter().enumerate() {
            if let Some(real) = audio.read(channel, sample) {
                self.machine.store_for_ports().overwrite(input, from_real(real), site);
            }
        }
    }

    /// Returns false if the model halts.
    #[inline(always)]
    pub(super) fn run_machine(&mut self, audio: Audio<'_>, sample: usize, report: &mut Report) -> bool {
        self.machine.run_unit(&self.program);
        self.halted = self.machine.store().overrun().is_some();
        if self.halted || !self.machine.incidents().kept().is_empty() {
            self.report_problems(report);
        }
        if self.halted {
            return false;
        }
        for (channel, &output) in self.signal_outputs.iter().enumerate() {
            audio.write(channel, sample, self.machine.value(output).map_or(0.0, to_real));
        }
        self.collect(audio, report);
        true
    }

    #[inline(always)]
    pub(super) fn collect(&mut self, audio: Audio<'_>, report: &mut Report) {
        if let Some((relation, dates)) = &mut self.firings {
            for &point in self.machine.store().sent_facts(*relation) {
                dates.get_mut(point as usize).into_iter().for_each(|date| *date = self.machine.now() + 1);
            }
            self.note_waits();
        }
        let store = &mut self.machine.store_for_ports();
        while let Some(element) = store.next_listed() {
            if let Some(id) = store.declaration(element) {
                self.outlets[self.outlet_of[id.index()]].list(element);
            }
        }
        let has_audio = !matches!(audio, Audio::None);
        if has_audio && report.is_full() {
            return;
        }
        if let Some(output) = self.program.cue_output() {
            self.cues.collect(&self.program, output, store, &self.names, report);
        }
        for outlet in self.outlets.iter_mut().rev().filter(|outlet| !(has_audio && outlet.is_signal)) {
            outlet.collect(store, &self.names, report);
        }
    }

    #[inline(always)]
    pub(super) fn end_unit(&mut self) {
        let busy = self.machine.store().steps_in_unit() > 1000;
        self.machine.end_unit(&self.program);
        if self.kernel.is_none() && (busy || self.machine.now().is_multiple_of(64)) {
            let queued: usize = self.inlets.iter().map(|inlet| inlet.waiting).sum();
            self.machine.count_memory(queued * size_of::<Word>() + self.names.bytes());
        }
        let store = &mut self.machine.store_for_ports();
        for &position in &self.array_outlets {
            self.outlets[position].prune(store);
        }
        self.machine.reclaim();
    }
}
