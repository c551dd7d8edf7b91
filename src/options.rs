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

/// A length of time with its unit, in milliseconds.
pub fn milliseconds(text: &str) -> Result<f64, &'static str> {
    let mut units = [("ms", 1.0), ("s", 1000.0), ("min", 60_000.0)].into_iter();
    let length = units.find_map(|(unit, scale)| Some(text.strip_suffix(unit)?.trim().parse::<f64>().ok()? * scale));
    length
        .filter(|length| (0.001..=1e9).contains(length))
        .ok_or("give a time above 0 with its unit, such as 10ms or 0.5s")
}
