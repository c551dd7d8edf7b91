//! `ntcc play`: a model on its own, in real time.

mod clock;
#[cfg_attr(not(feature = "midi"), path = "no_devices.rs")]
mod devices;
mod notes;
mod osc;
mod state_file;
mod watch;

use std::fmt::Display;
use std::path::PathBuf;
use std::sync::mpsc::{Receiver, sync_channel};
use std::time::{Duration, Instant, UNIX_EPOCH};

use ntcc_formats::osc::{Command, Inbox, Obey, OscError};
use ntcc_host::Watcher;
use ntcc_runtime::{Engine, Report, Settings};
use ntcc_views::Tally;

use crate::failure::{Failure, Status, say};
use crate::model::Model;
use crate::options::{self, ChannelOptions, LimitOptions, ParameterOptions};
use clock::Clock;
use notes::{Ear, Hands};
use state_file::StateFile;

/// Messages that may wait for the clock's thread. Past that, their senders wait.
const BACKLOG: usize = 1 << 12;

#[derive(clap::Args)]
pub struct Arguments {
    /// A .ntcc or .score file
    model: PathBuf,
    /// The length of a unit, such as 10ms [default: the model's own]
    #[arg(long, value_name = "TIME", value_parser = options::milliseconds)]
    tick: Option<f64>,
    /// Takes OSC at this UDP port, from this machine only; or with an address, such as 0.0.0.0:9000, from others too
    #[arg(long, value_name = "[ADDRESS:]PORT")]
    osc_in: Option<String>,
    /// Sends the outputs as OSC to this port, in place of printing them; may be repeated
    #[arg(long, value_name = "[HOST:]PORT")]
    osc_out: Vec<String>,
    /// Takes notes from the MIDI port whose name has this text, or from a new port with `virtual`
    #[arg(long, value_name = "NAME")]
    midi_in: Option<String>,
    #[command(flatten)]
    channels: ChannelOptions,
    /// Plays notes on such a port
    #[arg(long, value_name = "NAME")]
    midi_out: Option<String>,
    /// Resumes from this file if it exists, and saves to it now and then and on stopping
    #[arg(long, value_name = "FILE")]
    state: Option<PathBuf>,
    /// How often to save
    #[arg(long, value_name = "TIME", default_value = "60s", value_parser = options::milliseconds, requires = "state")]
    save_every: f64,
    /// Whenever the model or one of its imports is saved, goes on with the new text
    #[arg(long)]
    watch: bool,
    /// Stops after this many units [default: on Ctrl-C or SIGTERM]
    #[arg(long, value_name = "N")]
    ticks: Option<u64>,
    /// Fixes every choice [default: different in each run]
    #[arg(long, value_name = "N", allow_negative_numbers = true, value_parser = options::seed)]
    seed: Option<u64>,
    #[command(flatten)]
    parameters: ParameterOptions,
    #[command(flatten)]
    limits: LimitOptions,
}

/// What reaches the clock's thread.
pub enum Event {
    Osc(Vec<u8>),
    #[cfg_attr(not(feature = "midi"), expect(dead_code, reason = "only a device sends it"))]
    Midi(Vec<u8>, Instant),
    Stop,
}

struct Performance<'a> {
    arguments: &'a Arguments,
    model: Model,
    given_seed: Option<u64>,
    engine: Engine,
    ear: Option<Ear>,
    hands: Option<Hands>,
    inbox: Inbox,
    refusals: u64,
    clock: Clock,
    state_file: Option<StateFile>,
    /// Of the version that plays; and whether an earlier one had problems.
    tally: Tally,
    was_troubled: bool,
}

impl Arguments {
    /// The length of a unit, if the model can be played at all.
    fn tick(&self, model: &Model) -> Result<f64, Failure> {
        if model.program.has_signals() {
            let reason = "a signal model needs a host with audio: build it, or use `ntcc run --wav-out`";
            return Err(Failure::new(Status::BadInput, reason));
        }
        self.tick
            .or(model.program.tick)
            .ok_or(Failure::new(Status::Usage, "give the length of a unit, such as --tick 10ms"))
    }

    fn start(&self, model: &Model, seed: Option<u64>) -> Result<Engine, Failure> {
        let (arguments, seed) =
            (&self.parameters.arguments(&model.program)?, seed.unwrap_or_else(ntcc_host::fresh_seed));
        model.start(Settings { arguments, seed, limits: self.limits.limits(), ..Settings::default() })
    }
}

/// Whether to say something for the so-manyth time: each of the first ten, then the 100th, the 1000th and so on.
fn is_worth_saying(count: u64) -> bool {
    count <= 10 || 10u64.pow(count.ilog10()) == count
}

impl Performance<'_> {
    fn refuse(&mut self, reason: impl Display) {
        self.refusals += 1;
        if is_worth_saying(self.refusals) {
            say(format_args!("refused ({} so far): {reason}", self.refusals));
        }
    }

    /// Runs one of the inbox's methods, with the time and a way to carry out commands.
    fn with_inbox(&mut self, method: impl FnOnce(&mut Inbox, Duration, &mut Engine, Obey<'_>) -> Vec<OscError>) {
        let obey = &mut |engine: &mut Engine, command| match command {
            Command::Seed(seed) => engine.seed(*self.given_seed.insert(seed)),
            Command::Reset => {
                match self.arguments.start(&self.model, self.given_seed) {
                    Ok(fresh) => *engine = fresh,
                    Err(failure) => _ = failure.report(),
                }
                self.hands.iter_mut().for_each(Hands::release_all);
            }
        };
        let errors = method(&mut self.inbox, UNIX_EPOCH.elapsed().unwrap_or_default(), &mut self.engine, obey);
        errors.into_iter().for_each(|error| self.refuse(error));
    }

    /// Takes what comes, and ends notes, until it is time. Returns false if told to stop.
    fn wait(&mut self, events: &Receiver<Event>, until: Instant) -> bool {
        for count in 0.. {
            let next = self.hands.as_mut().and_then(Hands::release_due).map_or(until, |release| release.min(until));
            match events.recv_timeout(next.saturating_duration_since(Instant::now())) {
                Ok(Event::Stop) => return false,
                Ok(Event::Osc(datagram)) => {
                    self.with_inbox(|inbox, now, engine, obey| inbox.receive(&datagram, now, engine, obey))
                }
                Ok(Event::Midi(bytes, time)) => {
                    let heard = self.ear.as_mut().map(|ear| ear.hear(&bytes, time, &mut self.engine));
                    heard.and_then(Result::err).into_iter().for_each(|error| self.refuse(error));
                }
                Err(_) if Instant::now() >= until => break,
                Err(_) => {}
            }
            // A flood of messages must not stop the clock.
            if count >= BACKLOG && Instant::now() >= until {
                break;
            }
        }
        true
    }
}

pub fn play(arguments: &Arguments) -> Result<(), Failure> {
    let model = Model::load(&arguments.model)?;
    let tick = arguments.tick(&model)?;
    let mut engine = arguments.start(&model, arguments.seed)?;
    let (sender, events) = sync_channel(BACKLOG);
    let stop = sender.clone();
    ctrlc::set_handler(move || drop(stop.send(Event::Stop))).map_err(|error| Failure::new(Status::BadInput, error))?;
    let channels = arguments.channels.channels();
    let ear = arguments.midi_in.as_ref().map(|name| Ear::open(name, channels, &engine, sender.clone())).transpose()?;
    let numbering = ear.as_ref().map(|ear| ear.keyboard.numbering()).unwrap_or_default();
    let hands = arguments.midi_out.as_ref().map(|name| Hands::open(name, &engine, tick, numbering)).transpose()?;
    arguments.osc_in.as_ref().map_or(Ok(()), |address| osc::listen(address, sender))?;
    let mut targets =
        arguments.osc_out.iter().map(|address| osc::Target::open(address)).collect::<Result<Vec<_>, _>>()?;
    let interval = Duration::from_secs_f64(arguments.save_every / 1000.0);
    let state_file = arguments.state.as_ref().map(|path| StateFile::new(path, interval));
    if let Some(file) = &state_file {
        engine = file.resume(engine, || arguments.start(&model, arguments.seed))?;
    }
    let watcher = arguments.watch.then(|| watch::start(&arguments.model)).transpose()?;
    let mut performance = Performance {
        arguments,
        model,
        given_seed: arguments.seed,
        engine,
        ear,
        hands,
        inbox: Inbox::default(),
        refusals: 0,
        clock: Clock::new(tick),
        state_file,
        tally: Tally::default(),
        was_troubled: false,
    };
    let (mut report, mut prints) = (Report::default(), targets.is_empty() && arguments.midi_out.is_none());
    let born = performance.clock.due();
    for _ in 0..arguments.ticks.unwrap_or(u64::MAX) {
        watcher.iter().filter_map(Watcher::take).for_each(|version| performance.update(version));
        if performance.engine.is_halted() && watcher.is_none() || !performance.wait(&events, performance.clock.due()) {
            break;
        }
        performance.with_inbox(Inbox::release);
        let (engine, time) = (&mut performance.engine, performance.clock.strike());
        engine.follow_clock(|| Some(time.saturating_duration_since(born).as_secs_f64() * 1000.0));
        engine.follow_local_time(ntcc_host::local_time);
        engine.tick(&mut report);
        targets.iter_mut().for_each(|target| target.send(engine, &report));
        performance.hands.iter_mut().for_each(|hands| hands.play(&report, time));
        // A reader that has gone does not stop the piece.
        prints =
            prints && ntcc_formats::trace::write_unit(&mut std::io::stdout().lock(), engine, &report, true).is_ok();
        report.notices.iter().for_each(say);
        report.problems.iter().filter(|problem| performance.tally.is_news(problem)).for_each(say);
        performance.state_file.iter_mut().for_each(|file| file.save_if_due(engine));
    }
    performance.with_inbox(|inbox, _, engine, obey| inbox.flush(engine, obey));
    let Performance { model, engine, hands, clock, state_file, tally, was_troubled, .. } = performance;
    drop(hands);
    clock.conclude();
    state_file.map_or(Ok(()), |file| file.finish(&engine))?;
    crate::run::conclude(&tally, &model.program)?;
    if was_troubled { Err(Failure::silent(Status::Troubled)) } else { Ok(()) }
}
