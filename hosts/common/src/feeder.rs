//! `feed FILE`: reads MIDI files for one box, in their order. A large one is read by another thread while the model plays on.

use std::collections::VecDeque;
use std::path::PathBuf;
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::time::Duration;

use ntcc_midi::{Channels, TooLongToFeed};
use ntcc_runtime::{Engine, Feed, Host, Player};

use crate::disk;
use crate::notes::{NoteFile, NotesError};

/// A file of up to this size is read at once, which takes less time than a block of audio.
const SMALL_BYTES: u64 = 32 << 10;

/// Over a million notes. Reading takes some forty times a file's size in memory, and a host must not run out.
const MOST_BYTES: usize = 8 << 20;

/// So many files may wait to be read; and none is read while so many messages wait to be fed.
const MOST_FILES: usize = 4096;
const MOST_MESSAGES: usize = 1 << 18;

/// How long one look waits for the other thread. A host that runs faster than real time then does not leave it behind.
const PATIENCE: Duration = Duration::from_micros(250);

#[derive(Debug, thiserror::Error)]
enum FeedError {
    #[error(transparent)]
    Notes(#[from] NotesError),
    #[error("cannot feed {}: {}", .0.display(), .1)]
    TooLong(PathBuf, TooLongToFeed),
}

/// What comes of reading a file: its feed, and remarks.
type Outcome = Result<(Feed, Vec<String>), FeedError>;

struct Order {
    path: PathBuf,
    channels: Channels,
}

impl Order {
    fn read(&self, engine: &Engine) -> Outcome {
        let (Self { path, channels }, tick, mut remarks) = (self, engine.program().tick, Vec::new());
        disk::refuse_special(path).map_err(|error| NotesError::File(path.clone(), error))?;
        let file = NoteFile { path, channels, tick, most_bytes: MOST_BYTES, picker: ("`feed FILE` with", " ") };
        let source = file.read(engine, |remark| remarks.push(remark))?;
        if source.is_used_up() && remarks.is_empty() {
            remarks.push(format!("warning: {} has no notes", path.display()));
        }
        Ok((source.into_feed(engine, tick).map_err(|error| FeedError::TooLong(path.clone(), error))?, remarks))
    }
}

#[derive(Default)]
pub struct Feeder {
    orders: VecDeque<Order>,
    reading: Option<Receiver<Outcome>>,
    /// The player's count of fresh starts when those were ordered. A later one cancels them.
    starts: u64,
}

impl Feeder {
    pub fn is_busy(&self) -> bool {
        self.reading.is_some() || !self.orders.is_empty()
    }

    fn drop_cancelled(&mut self, player: &Player<impl Host>) {
        if self.starts != player.fresh_starts() {
            *self = Self { starts: player.fresh_starts(), ..Self::default() };
        }
    }

    pub fn order(&mut self, player: &Player<impl Host>, path: PathBuf, channels: Channels) {
        self.drop_cancelled(player);
        if self.orders.len() == MOST_FILES {
            return player.complain_about_file(&format!("cannot feed {}: {MOST_FILES} files wait", path.display()));
        }
        self.orders.push_back(Order { path, channels });
    }

    /// Reads the next file, or starts to.
    fn begin(&mut self, player: &Player<impl Host>) -> Option<Outcome> {
        if player.left_to_feed() >= MOST_MESSAGES {
            return None;
        }
        let (order, engine) = (self.orders.pop_front()?, player.blank_engine()?);
        if !order.path.metadata().is_ok_and(|file| file.len() > SMALL_BYTES) {
            return Some(order.read(&engine));
        }
        let ((sender, receiver), name) = (sync_channel(1), order.path.display().to_string());
        let read = move || {
            crate::scribe::stand_back();
            // Nobody is listening if the box is gone, or has been reset.
            drop(sender.send(order.read(&engine)));
        };
        match std::thread::Builder::new().spawn(read) {
            Ok(_) => self.reading = Some(receiver),
            Err(error) => player.complain_about_file(&format!("cannot feed {name}: cannot start a thread: {error}")),
        }
        None
    }

    /// The next feed, if it is ready. It prints errors and remarks, and fires no outlet.
    pub fn take(&mut self, player: &Player<impl Host>) -> Option<Feed> {
        self.drop_cancelled(player);
        let outcome = match self.reading.as_ref().map(|reading| reading.recv_timeout(PATIENCE)) {
            None => self.begin(player)?,
            Some(Err(RecvTimeoutError::Timeout)) => return None,
            Some(received) => {
                self.reading = None;
                received.inspect_err(|_| player.complain_about_file("`feed`: internal error while reading")).ok()?
            }
        };
        let (feed, remarks) = outcome.inspect_err(|error| player.complain_about_file(&error.to_string())).ok()?;
        remarks.iter().for_each(|remark| player.host.notice(remark));
        Some(feed)
    }
}
