//! Signal models: their kernels, their objects in real Pd, the library, and WAV files.

mod files;
mod generate;
mod host;
mod kernels;
mod library;
