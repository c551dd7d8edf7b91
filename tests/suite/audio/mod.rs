//! Signal models: their kernels, their objects in real Pd, the library, and WAV files.

pub mod calm;
mod eventful;
mod files;
mod formats;
pub mod generate;
mod host;
pub mod kernels;
mod library;
mod relay;
