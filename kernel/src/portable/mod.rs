//! The back end that needs no compiler, and so serves on every platform.
//!
//! `code` turns each routine into instructions, and `run` does those sample by sample. Between a model's recurrences, `rows`
//! does each for a whole chunk of samples. Nothing is allocated meanwhile.

mod code;
mod instruction;
mod rows;
mod run;

use ntcc_runtime::kernel::{Kernel, OwnedKernel};

use crate::Plan;
use crate::chunks::{Itinerary, Manner, Target, waves};
use crate::routine::Routine;
use code::Code;
use rows::Rows;

/// A special routine, with the parts of its itinerary.
struct Special {
    plain: Code,
    itinerary: Option<Itinerary>,
    parts: Vec<Code>,
}

impl Special {
    fn new(routine: Routine) -> Self {
        let (itinerary, parts) = Itinerary::new(&routine, Target::Rows, waves).unzip();
        let first_row = itinerary.as_ref().map_or(0, |itinerary| itinerary.end);
        let code = |(manner, part)| Code {
            rows: (manner == Manner::Wide).then(|| Rows::new(&part, first_row)),
            ..Code::new(part)
        };
        Self { plain: Code::new(routine), itinerary, parts: parts.into_iter().flatten().map(code).collect() }
    }
}

impl Plan {
    /// The kernel for this back end.
    pub fn portable(self) -> OwnedKernel {
        let Self { mut layout, special, general, .. } = self;
        let (special, general) = (Vec::from_iter(special.into_iter().map(Special::new)), Code::new(general));
        let codes = || special.iter().flat_map(|special| special.parts.iter().chain([&special.plain]));
        // The rows, and then the slots, are further registers, of which the engine knows nothing.
        let row_ends = codes().filter_map(|code| Some(code.rows.as_ref()?.end));
        let first_slot = row_ends.fold(layout.registers.len(), usize::max);
        layout.registers.resize(first_slot + codes().map(|code| code.slots).fold(general.slots, usize::max), 0);
        OwnedKernel {
            layout,
            step: Box::new(move |memory, machine, audio, samples| {
                match special.iter().find(|special| special.plain.routine.can_start(&memory.registers)) {
                    Some(Special { plain, itinerary: Some(itinerary), parts }) => {
                        itinerary.run((memory, machine, audio), samples, |part, memory, machine, samples| {
                            let code = part.map_or(plain, |part| &parts[part]);
                            run::run((code, first_slot), memory, machine, audio, samples)
                        })
                    }
                    special => {
                        let code = special.map_or(&general, |special| &special.plain);
                        run::run((code, first_slot), memory, machine, audio, samples)
                    }
                }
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
