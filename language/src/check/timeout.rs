//! Checks `do … watching` and `abort`.

use ntcc_runtime::program::{
    Binder, Expr, Holding, Place, Process, Referent, Root, SCOPE, Scalar, SlotId, Storage, Timeout,
};

use super::Analyser;
use super::scope::Nature;
use super::types::unbounded;
use crate::source::Span;
use crate::syntax::ast::{self, Name};

impl<'a> Analyser<'a> {
    fn scope_slot(&mut self, name: &str) -> (SlotId, Expr) {
        let slot = self.slot(name, true, Scalar::Int);
        self.program[slot].referent = Some(Referent { indices: 0, holding: Holding::Scalar, cell: false });
        (slot, Expr::Reference(Place { root: Root::Slot(slot), indices: Vec::new() }))
    }

    /// The time-out has its own scope under another name than the scope around it, as a saved state goes by names.
    #[inline(never)]
    pub(super) fn timeout(&mut self, written: &'a ast::Timeout, span: Span) -> Option<Process> {
        let ((own, scope), (inner, _)) = (self.scope_slot(&format!("own {SCOPE}")), self.scope_slot(SCOPE));
        let (body, guard) = (self.process(&written.body), self.guard(&written.guard));
        let then = written.then.as_ref().map(|then| self.process(then));
        // From the work list, where it waits for its scope to be opened.
        let body = self.node(Process::Next(Expr::Literal(0), body), span);
        let body = self.node(Process::Each(Binder::Value(inner, scope.clone()), body), span);
        let timeout = Timeout { scope, guard: guard?, is_strong: written.is_strong, then };
        let timeout = self.node(Process::Timeout(timeout), written.guard.span);
        let (name, ty) = (Name { text: SCOPE.to_owned(), span }, (unbounded(Scalar::Int.into()), false));
        let (variable, _) = self.add_variable(&name, ty, Vec::new(), Storage::Local, Nature::Variable)?;
        let body = self.node(Process::Parallel(vec![body, timeout]), span);
        Some(Process::Local { slot: own, variable, initial: None, body })
    }
}
