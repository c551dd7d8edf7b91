//! In place of `devices`, for a build that needs no system library.

use std::sync::mpsc::SyncSender;

use super::Event;
use crate::failure::{Failure, Status};

pub enum Input {}

pub enum Output {}

fn failure() -> Failure {
    let command = "cargo install --path . --features midi";
    Failure::new(
        Status::Usage,
        format!(
            "this ntcc was built without live MIDI. Install it with `{command}`; on Linux that needs libasound2-dev"
        ),
    )
}

impl Input {
    pub fn open(_: &str, _: SyncSender<Event>) -> Result<Self, Failure> {
        Err(failure())
    }
}

impl Output {
    pub fn open(_: &str) -> Result<Self, Failure> {
        Err(failure())
    }

    pub fn send(&mut self, _: [u8; 3]) {
        match *self {}
    }
}
