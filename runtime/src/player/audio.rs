//! Audio as the clock. A block only computes; what it has to say leaves afterwards.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::console::Topic;
use super::{Host, Player};
use crate::kernel::Audio;

impl<H: Host> Player<H> {
    /// What `samplerate` gives from now on, also after a reset or a load.
    pub fn set_sample_rate(&self, rate: f64) {
        self.sample_rate.set(rate);
        self.with_engine(|engine| engine.set_sample_rate(rate));
    }

    /// Runs a unit for each sample. It asks the host only for local time. If it returns true, call
    /// [`Player::flush`] soon, from where messages may be sent.
    #[inline]
    pub fn perform(&self, audio: Audio<'_>, samples: usize) -> bool {
        let (Ok(mut engine), Ok(mut pending)) = (self.engine.try_borrow_mut(), self.pending.try_borrow_mut()) else {
            audio.silence(0..samples);
            return false;
        };
        let Some(running) = engine.as_mut().filter(|engine| !engine.is_seeking()) else {
            audio.silence(0..samples);
            return false;
        };
        running.follow_local_time(|| self.host.local_time());
        if let Err(panic) = catch_unwind(AssertUnwindSafe(|| running.process(audio, samples, &mut pending))) {
            *engine = None;
            self.panic.set(Some(panic));
            audio.silence(0..samples);
            return true;
        }
        !pending.is_empty() || running.has_long_stay()
    }

    /// Sends what the blocks since the last call have to send, unit by unit.
    pub fn flush(&self) {
        if let Some(panic) = self.panic.take() {
            return self.halt(&*panic);
        }
        let Ok(mut report) = self.report.try_borrow_mut() else { return };
        report.begin(0);
        std::mem::swap(&mut *report, &mut *self.pending.borrow_mut());
        if report.overflowed {
            self.complain(
                Topic::Flood,
                "the control outputs send too much for one block, and some is dropped. Declare them `changed`",
            );
        }
        if let Some(tick) = self.with_engine(|engine| engine.take_long_stay()).flatten() {
            self.host.notice(&format!(
                "since sample {tick} the model has needed the engine. It sounds the same, but takes far more time"
            ));
        }
        self.interrupted.set(false);
        self.send(&report);
        self.send_letters();
    }
}
