//! The files of a recording. The newest has the name that was given, and earlier ones end in `.1`, `.2` and so on.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use ntcc_formats::trace::Directive;
use ntcc_host::disk;
use ntcc_runtime::Snapshot;

use super::with_ending;
use crate::failure::say;

/// Only a file that starts so is ever moved or removed.
const HEADING: &str = "# Recorded by ntcc play. To repeat it: ntcc run MODEL --input FILE\n";

/// More than the days of a year.
const MOST_FILES: usize = 400;

/// One file has at most this part of the room, and stays well below what a trace may be.
const PARTS: u64 = 4;
const MOST_BYTES_IN_A_FILE: u64 = 64 << 20;

pub enum Entry {
    NewFile,
    Lines(String),
    /// With its unit.
    State(Box<Snapshot>, u64),
}

/// Why the writer asks for a new file.
#[derive(Default)]
pub struct Needs {
    pub room: AtomicBool,
    pub retry: AtomicBool,
}

pub struct Files {
    path: PathBuf,
    most_bytes: u64,
    pub needs: Arc<Needs>,
    /// Nothing after a failure.
    file: Option<File>,
    bytes: u64,
    /// The size at which a new file is asked for. Nothing once it has been.
    limit: Option<u64>,
    has_state: bool,
    failures: u64,
}

fn is_ours(path: &Path) -> bool {
    path.is_file() && disk::read_start(path, HEADING.len() - 1).is_ok_and(|head| HEADING.as_bytes().starts_with(&head))
}

impl Files {
    /// A place that cannot be written shows now.
    pub fn open(path: &Path, most_bytes: u64) -> io::Result<Self> {
        let mut files = Self {
            path: path.to_owned(),
            most_bytes,
            needs: Arc::default(),
            file: None,
            bytes: 0,
            limit: None,
            has_state: false,
            failures: 0,
        };
        files.begin().map(|()| files)
    }

    fn name(&self, age: usize) -> PathBuf {
        if age == 0 { self.path.clone() } else { with_ending(&self.path, age) }
    }

    fn room_of_a_file(&self) -> u64 {
        (self.most_bytes / PARTS).min(MOST_BYTES_IN_A_FILE)
    }

    /// Makes each file one older, and removes those that leave too little room for a new one.
    fn make_way(&self) -> io::Result<()> {
        let names: Vec<_> = (0..=MOST_FILES).map(|age| self.name(age)).take_while(|name| name.exists()).collect();
        if let Some(foreign) = names.iter().find(|name| !is_ours(name)) {
            return Err(io::Error::other(format!("{} is no recording, so it is left as it is", foreign.display())));
        }
        let mut room = self.most_bytes - self.room_of_a_file();
        let fits = |name: &&PathBuf| {
            room.checked_sub(name.metadata().map_or(0, |it| it.len())).map(|rest| room = rest).is_some()
        };
        let kept = names.iter().take(MOST_FILES).take_while(fits).count();
        names[kept..].iter().try_for_each(fs::remove_file)?;
        (0..kept).rev().try_for_each(|age| fs::rename(&names[age], self.name(age + 1)))
    }

    fn begin(&mut self) -> io::Result<()> {
        // One that nothing has been recorded in is used again.
        if self.file.is_some() && self.bytes == HEADING.len() as u64 {
            return Ok(());
        }
        (self.file, self.bytes, self.limit, self.has_state) = (None, 0, Some(self.room_of_a_file()), false);
        self.needs.retry.store(false, Ordering::Relaxed);
        self.make_way()?;
        self.file = Some(File::create(&self.path)?);
        self.write(HEADING)
    }

    fn write(&mut self, text: &str) -> io::Result<()> {
        let Some(file) = &mut self.file else { return Ok(()) };
        // Half a line would make the file unreadable.
        file.write_all(text.as_bytes()).inspect_err(|_| drop(file.set_len(self.bytes)))?;
        self.bytes += text.len() as u64;
        if self.limit.take_if(|limit| self.bytes > *limit).is_some() {
            self.needs.room.store(true, Ordering::Relaxed);
        }
        Ok(())
    }

    fn write_state(&mut self, snapshot: Snapshot, unit: u64) -> io::Result<()> {
        let line = format!("{unit} {}\n", Directive::State(snapshot.encode().map_err(io::Error::other)?));
        // A state that fills a file by itself would otherwise start one after another.
        if !std::mem::replace(&mut self.has_state, true) {
            self.limit = self.limit.map(|limit| limit.max(2 * line.len() as u64));
        }
        self.write(&line)
    }

    pub fn take(&mut self, entry: Entry) {
        let outcome = match entry {
            Entry::NewFile => self.begin(),
            Entry::Lines(lines) => self.write(&lines),
            Entry::State(snapshot, unit) => self.write_state(*snapshot, unit),
        };
        if let Err(error) = outcome {
            (self.file, self.failures) = (None, self.failures + 1);
            self.needs.retry.store(true, Ordering::Relaxed);
            if super::is_worth_saying(self.failures) {
                say(format_args!("cannot record to {}: {error}. The piece plays on", self.path.display()));
            }
        }
    }
}
