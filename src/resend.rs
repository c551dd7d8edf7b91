//! A `resend` that leaves with the coming unit. So no device is sent what that unit is about to undo.

use ntcc_runtime::{Engine, Report};

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Resend {
    #[default]
    No,
    Plain,
    AfterCrash,
}

impl Resend {
    pub fn ask(&mut self, stops_others: bool) {
        *self = Ord::max(*self, if stops_others { Self::AfterCrash } else { Self::Plain });
    }

    /// Call after each unit.
    pub fn add_to(&mut self, report: &mut Report, engine: &Engine) {
        match std::mem::take(self) {
            _ if engine.is_halted() => {}
            Self::No => {}
            Self::Plain => engine.resend(report),
            Self::AfterCrash => engine.resend_and_stop_others(report),
        }
    }
}
