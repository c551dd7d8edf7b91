//! The `ntcc` command.

mod build;
mod check;
mod failure;
mod fmt;
mod input;
mod lsp;
mod model;
mod new;
mod options;
mod package;
mod play;
mod resend;
mod run;
mod score;
mod verify;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// Compiles timed concurrent constraint models into Pure Data and Max externals.
#[derive(Parser)]
#[command(
    version,
    after_help = "Exit status: 0 fine; 1 bad model, bad input file or failed build; 2 bad usage; 3 the run had conflicts or faults;\n\
                  4 a property fails; 5 a property is undecided and none fails."
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Start a model from an example
    New(new::Arguments),
    /// Show a model's errors and warnings, its ports, and how it will be built
    Check(check::Arguments),
    /// Run a model and print what it sends
    Run(run::Arguments),
    /// Build externals and their help patches
    Build(build::Arguments),
    /// Make a deken archive or a Max package of some models
    Package(package::Arguments),
    /// Prove a model's properties, or find a run that breaks one
    Verify(verify::Arguments),
    /// Play a model on its own, in real time, over OSC and MIDI
    Play(play::Arguments),
    /// Draw, edit or expand a score
    #[command(subcommand)]
    Score(score::Command),
    /// Give models and scores the usual spaces and indentation
    Fmt(fmt::Arguments),
    /// Serve an editor by the Language Server Protocol, on standard input and output
    Lsp(lsp::Arguments),
}

fn main() -> ExitCode {
    let outcome = match Arguments::parse().command {
        Command::New(arguments) => new::new(&arguments),
        Command::Check(arguments) => check::check(&arguments),
        Command::Run(arguments) => run::run(&arguments),
        Command::Build(arguments) => build::build(&arguments),
        Command::Package(arguments) => package::package(&arguments),
        Command::Verify(arguments) => verify::verify(&arguments),
        Command::Play(arguments) => play::play(&arguments),
        Command::Score(command) => score::score(&command),
        Command::Fmt(arguments) => fmt::fmt(&arguments),
        Command::Lsp(_) => lsp::serve(),
    };
    outcome.map_or_else(failure::Failure::report, |()| ExitCode::SUCCESS)
}
