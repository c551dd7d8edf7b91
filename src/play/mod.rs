//! `ntcc play`: a model on its own, in real time.

mod address;
mod clock;
mod desk;
#[cfg_attr(not(feature = "midi"), path = "no_devices.rs")]
mod devices;
mod log;
mod notes;
mod osc;
mod outputs;
mod performance;
mod record;
mod record_files;
mod routes;
mod state_file;
mod systemd;
mod target;
mod watch;
mod web;

use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::sync::mpsc::sync_channel;
use std::time::{Duration, Instant};

use ntcc_formats::osc::Inbox;
use ntcc_runtime::{Engine, Settings};

use crate::failure::{Failure, Status};
use crate::model::Model;
use crate::options::{self, ChannelOptions, LimitOptions, ParameterOptions};
use crate::resend::Resend;
use address::Address;
use clock::Clock;
use desk::Desk;
use log::Log;
use notes::{Ear, Hands};
use outputs::Outputs;
use performance::Performance;
use record::Recorder;
use routes::Route;
use state_file::StateFile;
use systemd::Supervisor;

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
    #[arg(long, value_name = "[ADDRESS:]PORT", value_parser = Address::parse)]
    osc_in: Option<Address>,
    /// Sends the outputs as OSC to this port, in place of printing them; may be repeated
    #[arg(long, value_name = "[HOST:]PORT", value_parser = Address::parse)]
    osc_out: Vec<Address>,
    /// Sends the addresses that start so to this device, and not to --osc-out; may be repeated
    #[arg(long, value_name = "/PREFIX=[HOST:]PORT", value_parser = Route::parse)]
    route: Vec<Route>,
    /// Serves the operator's page at this port, to this machine only; or with an address, such as 0.0.0.0:8080, to
    /// others that have its token
    #[arg(long, value_name = "[ADDRESS:]PORT", value_parser = Address::parse)]
    web: Option<Address>,
    /// Keeps the page's token in this file, which is made if there is none [default: a new token in each run]
    #[arg(long, value_name = "FILE", requires = "web")]
    web_token: Option<PathBuf>,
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
    /// Writes a trace with which `ntcc run --input` repeats the performance. Earlier days become FILE.1, FILE.2 and so on
    #[arg(long, value_name = "FILE")]
    record: Option<PathBuf>,
    /// The room that all those files may take
    #[arg(long, value_name = "MIB", default_value_t = 256, requires = "record", value_parser = clap::value_parser!(u32).range(1..))]
    record_limit: u32,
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
    Web(web::Question),
    Stop,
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
        model.start_playing(Settings { arguments, seed, limits: self.limits.limits(), ..Settings::default() })
    }
}

/// Whether to say something for the so-manyth time: each of the first ten, then the 100th, the 1000th and so on.
fn is_worth_saying(count: u64) -> bool {
    count <= 10 || 10u64.pow(count.ilog10()) == count
}

/// `piece.state.playing`, for `piece.state`.
fn with_ending(path: &Path, ending: impl Display) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(format!(".{ending}"));
    name.into()
}

pub fn play(arguments: &Arguments) -> Result<(), Failure> {
    let model = Model::load(&arguments.model)?;
    let tick = arguments.tick(&model)?;
    let seed = arguments.seed.unwrap_or_else(ntcc_host::fresh_seed);
    let mut engine = arguments.start(&model, Some(seed))?;
    let (sender, events) = sync_channel(BACKLOG);
    let stop = sender.clone();
    ctrlc::set_handler(move || drop(stop.send(Event::Stop))).map_err(|error| Failure::new(Status::BadInput, error))?;
    let channels = arguments.channels.channels();
    let ear = arguments.midi_in.as_ref().map(|name| Ear::open(name, channels, &engine, sender.clone())).transpose()?;
    let numbering = ear.as_ref().map(|ear| ear.keyboard.numbering()).unwrap_or_default();
    let hands = arguments.midi_out.as_ref().map(|name| Hands::open(name, &engine, tick, numbering)).transpose()?;
    arguments.osc_in.as_ref().map_or(Ok(()), |address| osc::listen(address, sender.clone()))?;
    arguments.web.as_ref().map_or(Ok(()), |address| web::open(address, arguments.web_token.as_deref(), sender))?;
    let mut log = Log::default();
    let outputs = Outputs::open(arguments, hands, &mut log)?;
    let interval = Duration::from_secs_f64(arguments.save_every / 1000.0);
    let state_file = arguments.state.as_ref().map(|path| StateFile::new(path, interval));
    let mut resend = Resend::No;
    if let Some(file) = &state_file {
        (engine, resend) = file.resume(engine, || arguments.start(&model, arguments.seed))?;
    }
    let watcher = arguments.watch.then(|| watch::start(&arguments.model)).transpose()?;
    let room = u64::from(arguments.record_limit) << 20;
    let mut recorder = arguments.record.as_ref().map(|path| Recorder::open(path, room)).transpose()?;
    recorder.iter_mut().for_each(|recorder| recorder.open_file(&mut engine, state_file.is_none().then_some(seed)));
    let desk =
        Desk { recorder, arguments, model: model.into(), tick, given_seed: arguments.seed, outputs, resend, log };
    let (inbox, clock) = (Inbox::default(), Clock::new(tick));
    let (supervisor, chores_due) = (Supervisor::find(), Instant::now());
    Performance { engine, desk, ear, inbox, clock, state_file, watcher, supervisor, chores_due }.run(&events)
}
