//! Keeps each process that runs under a time-out with a time-out to run under.

use std::collections::HashSet;

use super::Edit;
use super::losses::Loss;
use crate::state::Waiting;

impl Edit<'_> {
    /// Drops a second time-out of one scope. A process whose time-out an edit has lost would never run again: it stops too.
    pub(super) fn settle_scopes(&mut self) {
        let (program, mut kept) = (self.program, HashSet::new());
        let local = |process: &Waiting, position: Option<usize>| process.captures[position?].local();
        self.new.state.processes.retain(|process| {
            program[process.node].own_scope().is_none()
                || process.delay == 0
                    && local(process, program[process.node].own_scope()).is_some_and(|own| kept.insert(own))
        });
        loop {
            let is_orphan = |process: &mut Waiting| {
                local(process, program[process.node].scope()).is_some_and(|scope| !kept.contains(&scope))
            };
            let orphans: Vec<_> = self.new.state.processes.extract_if(.., is_orphan).collect();
            if orphans.is_empty() {
                return;
            }
            for orphan in orphans {
                let node = &program[orphan.node];
                local(&orphan, node.own_scope()).inspect(|own| _ = kept.remove(own));
                self.lose_process(Loss::Process, &program[node.owner].name, self.line(node.site));
            }
        }
    }
}
