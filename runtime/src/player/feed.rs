//! `feed`, once the host has read its file.

use super::console::Topic;
use super::{Host, Player};
use crate::engine::{Engine, Feed};

/// A feed comes in the middle of a performance, so it leaves the host most of its time.
const FEED_SLICE: u64 = Engine::SEEK_SLICE / 3;

impl<H: Host> Player<H> {
    /// The same model with the same arguments, before its unit 0. Another thread can check messages against it.
    pub fn blank_engine(&self) -> Option<Engine> {
        self.arguments.start(&self.program, self.settings).ok()
    }

    /// Releases the notes, and runs the first slice of the feed. [`Player::go_on_seeking`] runs the rest.
    pub fn feed(&self, feed: Feed) {
        if self.with_engine(|engine| engine.is_halted()) != Some(false) {
            return self.complain(Topic::File, "`feed`: the model has halted; send `reset` first");
        }
        // A note that the last block of audio has struck must be on before it can be released.
        if self.has_signals {
            self.flush();
        }
        self.write_release();
        self.with_engine(|engine| {
            engine.follow_local_time(|| self.host.local_time());
            engine.feed(feed);
        });
        self.go_on_seeking();
    }

    /// How many messages of feeds are still to be sent.
    pub fn left_to_feed(&self) -> usize {
        self.with_engine(|engine| engine.left_to_feed()).flatten().unwrap_or(0)
    }

    /// How often the box has started again or loaded a state. That cancels a feed, also one that is still being read.
    pub fn fresh_starts(&self) -> u64 {
        self.fresh_starts.get()
    }

    fn is_feeding(&self) -> bool {
        self.with_engine(|engine| engine.left_to_feed()).flatten().is_some()
    }

    /// The work for one slice of silent units.
    #[cold]
    pub(super) fn slice(&self) -> u64 {
        if self.is_feeding() { FEED_SLICE } else { Engine::SEEK_SLICE }
    }

    /// So that a `save` which follows a `feed` has all of the file.
    pub(super) fn finish_feeding(&self) {
        if self.is_feeding() {
            self.seek_for(u64::MAX);
        }
    }
}
