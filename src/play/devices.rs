//! The system's MIDI ports.

use std::sync::mpsc::SyncSender;
use std::time::Instant;

use midir::{MidiIO, MidiInput, MidiInputConnection, MidiOutput, MidiOutputConnection};

use super::Event;
use crate::failure::{Failure, Status};

const CLIENT: &str = "ntcc";

pub struct Input(#[expect(dead_code, reason = "it is open until it is dropped")] MidiInputConnection<()>);

pub struct Output(MidiOutputConnection);

fn failure(reason: impl std::fmt::Display) -> Failure {
    Failure::new(Status::BadInput, format!("cannot open the MIDI port: {reason}"))
}

fn find<T: MidiIO>(system: &T, wanted: &str) -> Result<T::Port, Failure> {
    let ports: Vec<_> =
        system.ports().into_iter().filter_map(|port| Some((system.port_name(&port).ok()?, port))).collect();
    let names = ports.iter().map(|(name, _)| format!("\n  {name}")).collect::<String>();
    let found = ports.into_iter().find(|(name, _)| name.to_lowercase().contains(&wanted.to_lowercase()));
    found.map(|(_, port)| port).ok_or_else(|| {
        failure(format!(
            "none has `{wanted}` in its name. There are:{}",
            if names.is_empty() { " none" } else { &names }
        ))
    })
}

impl Input {
    pub fn open(name: &str, events: SyncSender<Event>) -> Result<Self, Failure> {
        let system = MidiInput::new(CLIENT).map_err(failure)?;
        // The driver's thread must not wait.
        let receive =
            move |_, bytes: &[u8], _: &mut ()| drop(events.try_send(Event::Midi(bytes.to_vec(), Instant::now())));
        #[cfg(unix)]
        if name == "virtual" {
            return midir::os::unix::VirtualInput::create_virtual(system, "in", receive, ()).map(Self).map_err(failure);
        }
        let port = find(&system, name)?;
        system.connect(&port, "in", receive, ()).map(Self).map_err(failure)
    }
}

impl Output {
    pub fn open(name: &str) -> Result<Self, Failure> {
        let system = MidiOutput::new(CLIENT).map_err(failure)?;
        #[cfg(unix)]
        if name == "virtual" {
            return midir::os::unix::VirtualOutput::create_virtual(system, "out").map(Self).map_err(failure);
        }
        let port = find(&system, name)?;
        system.connect(&port, "out").map(Self).map_err(failure)
    }

    /// A device that has been unplugged does not stop the piece.
    pub fn send(&mut self, message: [u8; 3]) {
        let _ = self.0.send(&message);
    }
}
