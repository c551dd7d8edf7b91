//! The back end that needs no compiler, and so serves on every platform.
//!
//! `code` turns each routine into instructions, and `run` does those for a block of samples. Nothing is allocated meanwhile.

mod code;
mod run;

use ntcc_runtime::kernel::{Kernel, OwnedKernel};

use crate::Plan;
use code::Code;

impl Plan {
    /// The kernel for this back end.
    pub fn portable(self) -> OwnedKernel {
        let Self { mut layout, special, general, .. } = self;
        let (special, general) = (Vec::from_iter(special.into_iter().map(Code::new)), Code::new(general));
        // The slots are further registers, of which the engine knows nothing.
        let (first_slot, slots) = (layout.registers.len(), special.iter().map(|code| code.slots).max());
        layout.registers.resize(first_slot + general.slots.max(slots.unwrap_or(0)), 0);
        OwnedKernel {
            layout,
            step: Box::new(move |memory, machine, audio, samples| {
                let code = special.iter().find(|code| code.routine.can_start(&memory.registers)).unwrap_or(&general);
                run::run((code, first_slot), memory, machine, audio, samples)
            }),
        }
    }

    /// The same, for [`Settings::kernel`](ntcc_runtime::Settings::kernel). Its memory is never freed.
    pub fn interpreted(self) -> &'static Kernel {
        let OwnedKernel { layout, step } = self.portable();
        Box::leak(Box::new(Kernel { layout, step: Box::leak(step) }))
    }
}

#[cfg(test)]
mod tests {
    use ntcc_runtime::Report;

    use crate::engine;

    /// Holds a kernel to the engine for 40 units, and gives the unit in which it left, if it did.
    fn compare(model: &str) -> Option<u64> {
        let mut plain = engine(model, None);
        let mut fast = engine(model, Some(crate::plan(&plain).unwrap().interpreted()));
        assert!(fast.is_on_kernel());
        let (mut expected, mut report) = (Report::default(), Report::default());
        for tick in 0..40 {
            plain.tick(&mut expected);
            fast.tick(&mut report);
            assert!(report.messages().eq(expected.messages()), "unit {tick}");
            assert_eq!(report.problems, expected.problems);
        }
        fast.take_kernel_exit()
    }

    #[test]
    fn choices_and_delays_draw_as_the_engine_does() {
        let model = "output note : int  def Walk(n) = tell(note = n) || (next Walk(n + 1) + next^3 Walk(n - 2))
                     main = eventually[0..4] Walk(60)";
        assert_eq!(compare(model), None);
    }

    #[test]
    fn the_engine_takes_over_at_a_fault_and_reports_it() {
        let model = "output y : int  cell n : int = 5  main = always (n := n - 1 || let v = 60 / n in tell(y = v))";
        assert_eq!(compare(model), Some(5));
    }
}
