//! Running a show: cues, ramps, opening hours, and the operator's messages.

mod cues;
mod hours;
mod in_pd;
mod operator;
mod page;
mod ramps;
mod random;
mod record;
mod room;
