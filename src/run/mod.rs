//! `ntcc run`: a model's trace, without a host.

mod notes;
mod replay;
mod sound;
mod time;

use std::io::{BufWriter, Write};
use std::path::PathBuf;

use ntcc_formats::UnknownName;
use ntcc_formats::midi::NoteSink;
use ntcc_formats::trace;
use ntcc_runtime::{Atom, Engine, Program, Report, Settings};
use ntcc_views::Tally;
use ntcc_views::picture::Plot;

use crate::failure::{Failure, Status, say};
use crate::model::Model;
use crate::options::{ChannelOptions, LimitOptions, ParameterOptions};
use crate::resend::Resend;
use replay::Replay;
use sound::{InputFile, OutputFile};

/// Without `--ticks`, a run goes on for this many units after its input is used up.
const TRAILING_UNITS: u64 = 16;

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

pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    let model = Model::load(&arguments.model)?;
    let mut sound_in =
        arguments.wav_in.as_ref().map(|path| InputFile::open(path, &model.program, arguments.rate)).transpose()?;
    let rate = arguments
        .rate
        .or(sound_in.as_ref().map(|file| file.sound.rate()))
        .unwrap_or(Settings::default().sample_rate as u32);
    let path = arguments.input.as_deref().unwrap_or("-".as_ref());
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
    let mut engine = model.start(settings)?;
    let keeper = ntcc_host::Keeper::default();
    if let Some(path) = &arguments.load {
        engine = crate::model::load_state(&keeper, engine, path)?;
    }
    let tick = arguments.tick.or(model.program.tick);
    let clocks = time::Clocks::new(&engine, arguments);
    let mut replay =
        Replay { model: &model, settings, clocks, resend: Resend::No, sounding: Default::default(), is_over: false };
    let (mut report, mut tally) = (Report::default(), Tally::default());
    if let Some(time) = &arguments.seek {
        let tick = if model.program.has_signals() { Some(1000.0 / f64::from(rate)) } else { tick };
        let usage = |error| Failure::new(Status::Usage, format!("--seek {time}: {error}"));
        let unit = ntcc_runtime::time::units(time, tick).map_err(usage)?;
        while engine.now() < unit && !engine.is_halted() {
            replay.clocks.feed(&mut engine);
            engine.tick(&mut report);
            report.problems.iter().filter(|problem| tally.is_news(problem)).for_each(say);
        }
        replay.resend = Resend::Plain;
    }
    let mut input = crate::input::parse(path, &text, &engine)?;
    drop(text);
    if input.is_recording() && (arguments.seek.is_some() || arguments.load.is_some() || arguments.from.is_some()) {
        return Err(Failure::new(
            Status::Usage,
            "a recording says where it starts: leave out --seek, --load and --from",
        ));
    }
    if input.length().is_some() {
        engine.seed(0);
        engine.stop_clocks();
    }
    let channels = arguments.channels.channels();
    let mut notes_in = arguments
        .midi_in
        .as_ref()
        .map(|path| notes::read(("--midi-in", path), &channels, &engine, tick))
        .transpose()?;
    let numbering = notes_in.as_ref().map(|notes| notes.numbering().clone()).unwrap_or_default();
    let notes_out = arguments.midi_out.as_ref().map(|_| NoteSink::new(&engine, tick, numbering));
    let mut notes_out = notes_out.transpose().map_err(|error| Failure::of_flag("--midi-out", error))?;
    let mut sound_out =
        arguments.wav_out.as_ref().map(|path| OutputFile::open(path, &model.program, rate)).transpose()?;
    let mut out = BufWriter::new(std::io::stdout().lock());
    let mut plot = arguments.plot.as_ref().map(|_| Plot::new(model.score.as_ref(), tick));
    let last_date = model.score.iter().flat_map(|score| &score.points).map(|point| point.date as u64).max();
    let trailing = if sound_out.is_some() { rate.into() } else { TRAILING_UNITS + last_date.unwrap_or(0) };
    let ticks = arguments.ticks.or(input.length());
    // A pipe's length is not known before its end.
    let ends_with_sound = ticks.is_none() && sound_in.is_some();
    let last_rest = notes_in.as_ref().filter(|_| ticks.is_none()).map_or(0, |notes| notes.units());
    // A recording may number its units anew, so they are counted here.
    let (mut done, mut end) = (0, ticks.unwrap_or(trailing).max(last_rest.saturating_sub(engine.now())));
    let expected = ticks.or(sound_in.as_ref().and_then(|file| file.sound.frames()));
    let progress = sound::progress(expected.filter(|_| sound_out.is_some()));
    loop {
        let sound = sound_in.as_ref().filter(|_| ends_with_sound);
        let is_done = |engine: &Engine| engine.is_halted() || sound.map_or(done >= end, |file| file.sound.is_used_up());
        // A recording has stops after its last unit.
        if is_done(&engine) && !input.is_recording() {
            break;
        }
        let has_input = !input.is_used_up() || notes_in.as_ref().is_some_and(|notes| !notes.is_used_up());
        while let Some(directive) = input
            .feed(&mut engine, |engine, port, atoms| plot.iter_mut().for_each(|plot| plot.input(engine, port, atoms)))
            .map_err(|error| crate::input::refusal(path, &[error]))?
        {
            plot = plot.map(|plot| if directive.opens_part() { Plot::new(model.score.as_ref(), tick) } else { plot });
            replay.obey(directive, &mut engine, &mut report)?;
            trace::write_unit(&mut out, &engine, &report, true)?;
        }
        if is_done(&engine) || replay.is_over {
            break;
        }
        done += 1;
        if ticks.is_none() && (has_input || engine.has_queued_input()) {
            end = end.max(done + trailing);
        }
        let seen = |engine: &Engine, port, atoms: &[Atom<'_>]| {
            plot.iter_mut().for_each(|plot| plot.input(engine, port, atoms))
        };
        if let Some(notes) = &mut notes_in {
            notes.feed(&mut engine, seen);
        }
        sound_in.as_mut().map_or(Ok(()), |sound| sound.feed(&mut engine))?;
        replay.clocks.feed(&mut engine);
        if arguments.explain {
            let explanation = engine.tick_explained(&mut report);
            out.flush()?;
            say(ntcc_views::explain(&model.program, &model.sources, report.tick, &explanation));
            engine
                .explained_searches()
                .iter()
                .for_each(|search| say(ntcc_views::explain_search(&model.program, &model.sources, search)));
        } else {
            engine.tick(&mut report);
        }
        notes_out.iter_mut().for_each(|notes| notes.take(&report));
        replay.sounding.hear_all(&model.program, &report);
        replay.resend.add_to(&mut report, &engine);
        trace::write_unit(&mut out, &engine, &report, sound_out.is_none())?;
        sound_out.as_mut().map_or(Ok(()), |sound| sound.take(&model.program, &report))?;
        if report.tick % 4096 == 4095 {
            progress.inc(4096);
        }
        plot.iter_mut().for_each(|plot| plot.unit(&engine, &report));
        let news = report.problems.iter().filter(|problem| tally.is_news(problem)).map(|problem| &problem.message);
        for line in report.notices.iter().chain(news) {
            out.flush()?;
            progress.suspend(|| say(line));
        }
    }
    out.flush()?;
    if let Some((path, plot)) = arguments.plot.as_ref().zip(plot) {
        crate::model::write_file(path, plot.svg().as_bytes())?;
    }
    progress.finish_and_clear();
    arguments.midi_out.as_ref().zip(notes_out).map_or(Ok(()), |(path, sink)| notes::write(path, &sink))?;
    sound_out.map_or(Ok(()), OutputFile::finish)?;
    arguments.save.as_ref().map_or(Ok(()), |path| crate::model::save_state(&keeper, &engine, path))?;
    conclude(&tally, &model.program)
}

/// Says how many problems were not shown, and fails if there was any.
pub fn conclude(tally: &Tally, program: &Program) -> Result<(), Failure> {
    tally.totals(program).for_each(say);
    if tally.is_empty() { Ok(()) } else { Err(Failure::silent(Status::Troubled)) }
}
