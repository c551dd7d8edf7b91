//! What goes on in the background for one box, whichever version of its model plays: `autosave`, `watch` and `feed`.
//!
//! A host hands it the messages, and calls [`Steward::attend`] as soon after that as it asks.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use ntcc_midi::Channels;
use ntcc_runtime::{Atom, Host, OwnedAtom, Player, Program};

use crate::feeder::Feeder;
use crate::keeper::{Keeper, News};
use crate::watcher::{Version, Watcher};
use crate::{Model, ModelError, Planned, Playable, Reading, lock};

/// How often it looks whether another thread has finished.
const INTERVAL: Duration = Duration::from_millis(10);

/// A message that is younger than some models, whose inputs keep their names.
pub enum Request {
    Update,
    Watch(bool),
    /// A file, and how often. With no file it stops.
    Autosave(Option<(String, Option<Duration>)>),
    /// A MIDI file, and the channels to take from it.
    Feed(String, Channels),
}

impl Request {
    pub const WORDS: [&str; 4] = ["update", "watch", "autosave", "feed"];

    /// Nothing if the message is the player's. An error says how to write it.
    pub fn of(
        model: &Model,
        program: &Program,
        selector: &str,
        atoms: &[Atom<'_>],
    ) -> Option<Result<Self, &'static str>> {
        let number = |atom: Atom<'_>| match atom {
            Atom::Int(integer) => Some(integer as f64),
            Atom::Real(real) => Some(real),
            Atom::Symbol(_) => None,
        };
        let request = match (selector, atoms) {
            ("update", _) if model.reads_files() => Ok(Self::Update),
            ("watch", []) if model.reads_files() => Ok(Self::Watch(true)),
            ("watch", &[on, ..]) if model.reads_files() => {
                number(on).map(|on| Self::Watch(on != 0.0)).ok_or("`watch` takes 1 or 0")
            }
            ("autosave", []) => Ok(Self::Autosave(None)),
            ("autosave", [file]) => Ok(Self::Autosave(Some((file.to_string(), None)))),
            ("autosave", [file, seconds @ ..]) => {
                let period = seconds
                    .first()
                    .filter(|_| seconds.len() == 1)
                    .and_then(|&seconds| Duration::try_from_secs_f64(number(seconds)?).ok());
                let request = period.map(|period| {
                    Self::Autosave(Some((file.to_string(), Some(period).filter(|period| !period.is_zero()))))
                });
                request.ok_or("`autosave` takes the name of a file, and to repeat, a number of seconds")
            }
            ("feed", [file]) => Ok(Self::Feed(file.to_string(), Channels::default())),
            ("feed", _) => {
                let words: Vec<_> = atoms.iter().map(Atom::to_string).collect();
                let request = words
                    .split_first()
                    .and_then(|(file, channels)| Some(Self::Feed(file.clone(), channels.join(",").parse().ok()?)));
                request
                    .ok_or("`feed` takes the name of a MIDI file, and perhaps channels, as in `feed song.mid 1-9 11`")
            }
            _ => return None,
        };
        (!program.inputs.iter().any(|input| input.name == selector)).then_some(request)
    }
}

struct Routine {
    path: PathBuf,
    period: Duration,
    due: Duration,
}

struct Watch {
    path: PathBuf,
    watcher: Watcher<(Reading, Option<Planned>)>,
    /// Whether the last version had errors.
    was_refused: bool,
}

/// Times are counted from any fixed moment.
#[derive(Default)]
pub struct Steward {
    pub keeper: Keeper,
    routine: Mutex<Option<Routine>>,
    watch: Mutex<Option<Watch>>,
    /// What the watcher has planned for the last version that was taken.
    planned: Mutex<Option<(Arc<Program>, Planned)>>,
    feeder: Mutex<Feeder>,
}

impl Steward {
    fn save_later(&self, player: &Player<impl Host>, path: &Path) {
        match player.snapshot() {
            Ok(snapshot) => self.keeper.write_later(path, snapshot),
            Err(reason) => player.complain_about_file(&format!("cannot save {}: {reason}", path.display())),
        }
    }

    /// One save beside a routine leaves that as it is.
    pub fn autosave(&self, player: &Player<impl Host>, order: Option<(PathBuf, Option<Duration>)>, now: Duration) {
        let Some((path, period)) = order else { return *lock(&self.routine) = None };
        self.save_later(player, &path);
        period
            .inspect(|&period| *lock(&self.routine) = Some(Routine { path, period, due: now.saturating_add(period) }));
    }

    /// Has the player learn a MIDI file, after those that it has been given already. Outlets may fire.
    pub fn feed(&self, player: &Player<impl Host>, path: PathBuf, channels: Channels) {
        lock(&self.feeder).order(player, path, channels);
        self.go_on_in_silence(player);
    }

    /// Takes a seek or a feed a little further. Outlets may fire.
    pub fn go_on_in_silence(&self, player: &Player<impl Host>) {
        let feed = lock(&self.feeder).take(player);
        feed.map_or_else(|| player.go_on_seeking(), |feed| player.feed(feed));
    }

    /// Whether that has more to do.
    pub fn has_silent_work(&self, player: &Player<impl Host>) -> bool {
        player.is_seeking() || lock(&self.feeder).is_busy()
    }

    /// Gives a new player a kernel, if its object makes those; or says why a signal model has none.
    pub fn give_kernel(&self, model: &Model, player: &Player<impl Host>) {
        let ahead = lock(&self.planned).take().filter(|(program, _)| std::ptr::eq(&**program, player.program()));
        let planned = ahead.map(|(_, planned)| planned).or_else(|| Some(model.planner()?(player.blank_engine()?)));
        match planned.map(|planned| planned.map(|kernel| player.use_kernel(kernel))) {
            // At control rate the engine is quick enough.
            _ if !model.has_signals() => {}
            None | Some(Ok(true) | Err(None)) => {}
            Some(Ok(false)) => player.host.notice("its arrays are too large for a kernel, so it takes far more time"),
            Some(Err(Some(reason))) => player.host.notice(&reason),
        }
    }

    /// Watches that file and its imports, or with none stops. `arguments` are those of the box.
    pub fn watch(
        &self,
        model: &'static Model,
        path: Option<PathBuf>,
        arguments: &[Atom<'_>],
    ) -> Result<(), ModelError> {
        let arguments: Vec<OwnedAtom> = arguments.iter().map(|&atom| atom.into()).collect();
        let compile = move |path: &Path| {
            let (mut reading, arguments) = (model.compile(path), Vec::from_iter(arguments.iter().map(OwnedAtom::atom)));
            let planned = reading.program.as_ref().and_then(|program| model.plan(program, &arguments));
            let files = std::mem::take(&mut reading.files);
            ((reading, planned), files)
        };
        let start =
            |path: PathBuf| Ok(Watch { watcher: Watcher::start(path.clone(), compile)?, path, was_refused: false });
        *lock(&self.watch) =
            path.map(start).transpose().map_err(|error: std::io::Error| ModelError::NoThread(error.kind()))?;
        Ok(())
    }

    /// The model as it has been saved, unless that is what plays, whose fingerprint is `playing`. `print` gets its errors and warnings.
    pub fn take_update(
        &self,
        model: &Model,
        playing: u64,
        mut print: impl FnMut(bool, &str),
    ) -> Option<Result<Playable, ModelError>> {
        let mut watch = lock(&self.watch);
        let watch = watch.as_mut()?;
        let Version { compiled: (compiled, planned), is_first } = watch.watcher.take()?;
        if is_first && compiled.program.as_ref().is_some_and(|program| program.fingerprint == playing) {
            return None;
        }
        let playable = model.accept(&watch.path, compiled, &mut print);
        if std::mem::replace(&mut watch.was_refused, playable.is_err()) && playable.is_ok() {
            print(false, &format!("{} has no errors now", watch.path.display()));
        }
        *lock(&self.planned) = playable.as_ref().ok().map(|(program, _)| program.clone()).zip(planned);
        Some(playable)
    }

    /// Says what has come of saves, and makes one that is due. Returns how soon to call it again, if at all; a
    /// host first calls [`Steward::go_on_in_silence`].
    pub fn attend(&self, player: &Player<impl Host>, now: Duration) -> Option<Duration> {
        let was_busy = self.keeper.is_busy();
        for news in self.keeper.take_news() {
            match news {
                News::Failed(text) => player.complain_about_file(&text),
                News::Copied(text) => player.host.notice(&text),
            }
        }
        let due = lock(&self.routine)
            .as_mut()
            .filter(|routine| routine.due <= now && !was_busy && !player.is_seeking())
            .map(|routine| {
                routine.due = now.saturating_add(routine.period);
                routine.path.clone()
            });
        due.inspect(|path| self.save_later(player, path));
        let is_waiting = was_busy || self.keeper.is_busy() || lock(&self.watch).is_some();
        let next = lock(&self.routine)
            .as_ref()
            .map(|routine| routine.due.saturating_sub(now))
            .filter(|next| !was_busy || *next > INTERVAL);
        let soon = [is_waiting.then_some(INTERVAL), self.has_silent_work(player).then_some(Duration::ZERO)];
        soon.into_iter().chain([next]).flatten().min().map(|next| next.max(Duration::from_millis(1)))
    }
}
