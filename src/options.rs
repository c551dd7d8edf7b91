//! Options that several commands share.

use ntcc_formats::midi::Channels;
use ntcc_formats::{UnknownName, trace};
use ntcc_runtime::{Atom, Limits, Program};

use crate::failure::{Failure, Status};

#[derive(clap::Args)]
pub struct ParameterOptions {
    /// Sets a parameter; may be repeated
    #[arg(long = "param", value_name = "NAME=VALUE")]
    settings: Vec<String>,
}

impl ParameterOptions {
    /// The creation arguments, in declared order.
    pub fn arguments(&self, program: &Program) -> Result<Vec<Option<Atom<'_>>>, Failure> {
        let mut arguments = vec![None; program.parameters.len()];
        for setting in &self.settings {
            let usage = |reason: String| Failure::new(Status::Usage, format!("--param {setting}: {reason}"));
            let (name, value) = setting.split_once('=').ok_or_else(|| usage("write NAME=VALUE".to_owned()))?;
            let names = || program.parameters.iter().map(|&id| program[id].name.as_str());
            let position = names()
                .position(|known| known == name.trim())
                .ok_or_else(|| usage(UnknownName::new("parameter", name, names()).to_string()))?;
            arguments[position] = Some(trace::atom(program[program.parameters[position]].ty.scalar, value.trim()));
        }
        Ok(arguments)
    }

    /// These settings, after others that they override.
    pub fn after(&self, mut settings: Vec<String>) -> Self {
        settings.extend_from_slice(&self.settings);
        Self { settings }
    }

    /// As they were typed, each after a space.
    pub fn flags(&self) -> String {
        self.settings.iter().map(|setting| format!(" --param {setting}")).collect()
    }
}

/// A negative seed means what it does in a patch.
pub fn seed(text: &str) -> Result<u64, &'static str> {
    text.parse().or(text.parse::<i64>().map(|seed| seed as u64)).map_err(|_| "a seed is a whole number")
}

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
    ntcc_runtime::time::milliseconds(text)
        .filter(|length| (0.001..=1e9).contains(length))
        .ok_or("give a time above 0 with its unit, such as 10ms or 0.5s")
}

/// For a command that has `--midi-in`.
#[derive(clap::Args)]
pub struct ChannelOptions {
    /// Takes notes from these channels only, such as 1-9,11-16 [default: all]
    #[arg(long, value_name = "LIST", requires = "midi_in")]
    midi_channels: Option<Channels>,
}

impl ChannelOptions {
    pub fn channels(&self) -> Channels {
        self.midi_channels.clone().unwrap_or_default()
    }
}
