//! `ntcc run`: a model's trace, without a host.

mod inputs;
mod notes;
mod outputs;
mod replay;
mod sound;
mod time;
mod units;

use std::path::PathBuf;

use ntcc_formats::UnknownName;
use ntcc_formats::trace;
use ntcc_runtime::{Engine, Program, Report, Settings};
use ntcc_views::Tally;

use crate::failure::{Failure, Status, say};
use crate::model::Model;
use crate::options::{ChannelOptions, LimitOptions, ParameterOptions};
use crate::resend::Resend;
use inputs::Inputs;
use outputs::Outputs;
use replay::Replay;
use sound::InputFile;
use time::Clocks;
use units::{Length, run_units};

#[derive(clap::Args)]
pub struct Arguments {
    /// A .ntcc or .score file
    model: PathBuf,
    /// How many units to run [default: until the input is used up, then 16, and the length of a score]
    #[arg(long, value_name = "N")]
    ticks: Option<u64>,
    /// A trace to feed the inputs: lines of TICK PORT ARGUMENTS. `-` is standard input
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,
    /// Fixes every choice [default: different in each run]
    #[arg(long, value_name = "N", allow_negative_numbers = true, value_parser = crate::options::seed)]
    seed: Option<u64>,
    #[command(flatten)]
    parameters: ParameterOptions,
    /// Also show, on standard error, what each unit knew and what was still waiting
    #[arg(long)]
    explain: bool,
    /// Feeds a MIDI file's notes to the first input that fits: one note per unit, or with --tick at their times
    #[arg(long, value_name = "FILE")]
    midi_in: Option<PathBuf>,
    /// Has the model hear a MIDI file in silence first, as an object's `feed` does. Ticks in and out count from its end. May be repeated
    #[arg(long, value_name = "FILE", conflicts_with_all = ["seek", "from"])]
    feed: Vec<PathBuf>,
    #[command(flatten)]
    channels: ChannelOptions,
    /// Writes the notes of the first output that fits to a MIDI file
    #[arg(long, value_name = "FILE")]
    midi_out: Option<PathBuf>,
    /// Feeds an audio file's channels to the signal inputs. `-` is standard input. Without --ticks, the run is as long as the file
    #[arg(long, value_name = "FILE")]
    wav_in: Option<PathBuf>,
    /// Writes the signal outputs to a WAV file, a channel each, and leaves them out of the trace
    #[arg(long, value_name = "FILE")]
    wav_out: Option<PathBuf>,
    /// The value of `samplerate` [default: that of --wav-in, or 48000]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=10_000_000))]
    rate: Option<u32>,
    /// Goes on from a saved state, also of an earlier version of the model. Units keep their numbers, and --ticks counts the further ones
    #[arg(long, value_name = "FILE", conflicts_with = "from")]
    load: Option<PathBuf>,
    /// Saves the whole state after the last unit
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
    /// The length of a unit for MIDI files, plots and clocks, such as 10ms or 0.5s [default: the model's own]
    #[arg(long, value_name = "TIME", value_parser = crate::options::milliseconds)]
    tick: Option<f64>,
    /// The local time of unit 0, for `hours` and for inputs from `minute`, `weekday` and `date` [default: 2001-01-01T00:00, a Monday]
    #[arg(long, value_name = "DATE", value_parser = time::start)]
    start: Option<jiff::civil::DateTime>,
    /// The time zone of --start, such as Europe/Paris [default: one without daylight saving]
    #[arg(long, value_name = "NAME", value_parser = time::zone)]
    zone: Option<jiff::tz::TimeZone>,
    /// Rehearses a score from this point, such as B.start or door
    #[arg(long, value_name = "POINT")]
    from: Option<String>,
    /// Runs to this time in silence and with no inputs, then sends all that plays. --ticks counts the units from there
    #[arg(long, value_name = "TIME", conflicts_with_all = ["load", "from"])]
    seek: Option<String>,
    /// Draws the run, with a lane for each port or score object
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    limits: LimitOptions,
}

fn starting_point(model: &Model, name: &str) -> Result<usize, Failure> {
    let points = model.program.starting_points();
    points.iter().position(|point| point == name || point.strip_suffix(".start") == Some(name)).ok_or_else(|| {
        let reason = match &model.score {
            None => "only a score has points to start from".to_owned(),
            Some(score) if score.points.iter().any(|point| point.name == name) => {
                "arrows drive this point inside relations, so it has no date; start from a point that they place"
                    .to_owned()
            }
            Some(_) => UnknownName::new("point", name, points.iter().map(String::as_str)).to_string(),
        };
        Failure::new(Status::Usage, format!("--from {name}: {reason}"))
    })
}

impl Arguments {
    /// The milliseconds of a unit, if those are fixed.
    fn tick(&self, engine: &Engine) -> Option<f64> {
        self.tick.or(engine.program().tick)
    }
}

/// `--seek`. Unlike an object's, it moves local time on, and reports each problem.
fn seek(time: &str, tick: Option<f64>, engine: &mut Engine, clocks: &Clocks, tally: &mut Tally) -> Result<(), Failure> {
    let usage = |error| Failure::new(Status::Usage, format!("--seek {time}: {error}"));
    let (unit, mut report) = (ntcc_runtime::time::units(time, tick).map_err(usage)?, Report::default());
    while engine.now() < unit && !engine.is_halted() {
        clocks.feed(engine);
        engine.tick(&mut report);
        report.problems.iter().filter(|problem| tally.is_news(problem)).for_each(say);
    }
    Ok(())
}

pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    let model = Model::load(&arguments.model)?;
    let sound =
        arguments.wav_in.as_ref().map(|path| InputFile::open(path, &model.program, arguments.rate)).transpose()?;
    let rate = arguments.rate.or(sound.as_ref().map(|file| file.sound.rate()));
    let rate = rate.unwrap_or(Settings::default().sample_rate as u32);
    let text = arguments.input.as_ref().map_or(Ok(String::new()), |path| crate::input::text(path))?;
    let parameters = arguments.parameters.after(trace::parameters(&text));
    let settings = Settings {
        sample_rate: rate.into(),
        arguments: &parameters.arguments(&model.program)?,
        seed: arguments.seed.unwrap_or_else(ntcc_host::fresh_seed),
        from: arguments.from.as_ref().map(|name| starting_point(&model, name)).transpose()?,
        limits: arguments.limits.limits(),
        ..Settings::default()
    };
    let (mut engine, keeper, mut tally) =
        (model.start_playing(settings)?, ntcc_host::Keeper::default(), Tally::default());
    if let Some(path) = &arguments.load {
        engine = crate::model::load_state(&keeper, engine, path)?;
    }
    let mut replay = Replay::new(&model, settings, Clocks::new(&engine, arguments));
    if !arguments.feed.is_empty() {
        replay.clocks.feed(&mut engine);
        notes::feed(arguments, &mut engine, &mut tally)?;
        replay.resend = Resend::Plain;
    }
    if let Some(time) = &arguments.seek {
        let tick = if model.program.has_signals() { Some(1000.0 / f64::from(rate)) } else { arguments.tick(&engine) };
        seek(time, tick, &mut engine, &replay.clocks, &mut tally)?;
        replay.resend = Resend::Plain;
    }
    let mut inputs = Inputs::open(arguments, text, sound, &mut engine)?;
    let length = Length::new(arguments, &model, &inputs, &engine, rate);
    let numbering = inputs.notes.as_ref().map(|notes| notes.numbering().clone()).unwrap_or_default();
    let expected = match length {
        Length::Units(units) => Some(units),
        _ => inputs.sound.as_ref().and_then(|file| file.sound.frames()),
    };
    let mut outputs = Outputs::open((arguments, &model), &engine, (numbering, rate), expected, tally)?;
    run_units(&mut engine, &mut replay, &mut inputs, &mut outputs, length)?;
    let tally = outputs.finish()?;
    arguments.save.as_ref().map_or(Ok(()), |path| crate::model::save_state(&keeper, &engine, path))?;
    conclude(&tally, &model.program)
}

/// Says how many problems were not shown, and fails if there was any.
pub fn conclude(tally: &Tally, program: &Program) -> Result<(), Failure> {
    tally.totals(program).for_each(say);
    if tally.is_empty() { Ok(()) } else { Err(Failure::silent(Status::Troubled)) }
}
