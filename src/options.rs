//! Options that several commands share.

use ntcc_runtime::Limits;

#[derive(clap::Args)]
pub struct LimitOptions {
    /// Halt the model if one unit takes more steps than this
    #[arg(long, value_name = "N", default_value_t = Limits::default().steps, value_parser = clap::value_parser!(u64).range(1000..=200_000_000))]
    max_steps: u64,
    /// Halt the model if its state takes more memory than this
    #[arg(long, value_name = "MIB", default_value_t = Limits::default().memory >> 20, value_parser = clap::value_parser!(u64).range(1..=16_384))]
    max_memory: u64,
}

impl LimitOptions {
    pub fn limits(&self) -> Limits {
        Limits { steps: self.max_steps, memory: self.max_memory << 20 }
    }
}
