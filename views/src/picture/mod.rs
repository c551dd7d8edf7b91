//! Pictures in SVG: of a score, and of a run.

mod plot;
mod roll;
mod score;
mod svg;

pub use plot::Plot;
pub use score::draw;
