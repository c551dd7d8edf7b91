//! Pictures in SVG: of a score, and of a run.

mod plot;
mod roll;
pub mod score;
mod svg;

pub use plot::Plot;
pub use score::draw;
