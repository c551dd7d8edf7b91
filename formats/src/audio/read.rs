//! From an audio file to a model's signal inputs.

use std::io::{Cursor, Read, Seek, SeekFrom};

use ntcc_runtime::kernel::Sample;
use ntcc_runtime::{Atom, Engine};
use symphonia::core::io::ReadOnlySource;

use super::decode::{Blocks, Seekable};
use super::header::{self, Coding, Header, Input};
use super::{Flaw, ReadError, kind};

/// Of a pipe, so much is kept in memory, and the header must be within it.
const HEAD_BYTES: u64 = 4 << 20;

enum Contents {
    Plain(Header),
    /// With the name of the format.
    Compressed(String),
}

fn examine(file: &mut dyn Input, size: Option<u64>) -> Result<Contents, ReadError> {
    let mut magic = Vec::new();
    file.rewind().and_then(|()| file.take(kind::MAGIC_BYTES).read_to_end(&mut magic))?;
    let Some(header) = header::read(file, &magic, size)? else {
        return Ok(Contents::Compressed(kind::compressed(&magic)?.to_owned()));
    };
    let name = |coding: &str| format!("{} with {coding}", header.container);
    match &header.format.coding {
        Coding::Adpcm(coding) if header.container == "WAV" => Ok(Contents::Compressed(name(coding))),
        Coding::Adpcm(coding) => Err(ReadError::Unsupported(name(coding))),
        Coding::Compressed(coding) => Err(ReadError::Unsupported(name(coding))),
        _ => Ok(Contents::Plain(header)),
    }
}

/// Sends a file's channels to the signal inputs, in the order in which those are declared.
pub struct SoundSource<'a> {
    blocks: Blocks<'a>,
    /// Frame after frame. There is one at `next`, unless the file is used up.
    samples: Vec<f64>,
    next: usize,
    frames: Option<u64>,
    decoded: u64,
    flaw: Option<Flaw>,
}

impl<'a> SoundSource<'a> {
    /// Reads the header. The samples are read as they are needed.
    pub fn new(mut file: impl Read + Seek + Send + Sync + 'a) -> Result<Self, ReadError> {
        let size = file.seek(SeekFrom::End(0))?;
        match examine(&mut file, Some(size))? {
            Contents::Plain(header) => {
                file.seek(SeekFrom::Start(header.start))?;
                Self::plain(file, &header, Some(size - header.start))
            }
            Contents::Compressed(name) => {
                file.rewind()?;
                Self::start(Blocks::compressed(Box::new(Seekable(file, size)), &name)?, None)
            }
        }
    }

    /// The same for a stream that cannot seek, and may never end.
    pub fn from_pipe(mut pipe: impl Read + Send + Sync + 'a) -> Result<Self, ReadError> {
        let mut head = Cursor::new(Vec::new());
        if (pipe.by_ref().take(HEAD_BYTES).read_to_end(head.get_mut())? as u64) < HEAD_BYTES {
            return Self::new(head);
        }
        match examine(&mut head, None)? {
            Contents::Plain(header) if header.start > HEAD_BYTES => Err(ReadError::Damaged("its header has no end")),
            Contents::Plain(header) => {
                head.set_position(header.start);
                Self::plain(head.chain(pipe), &header, None)
            }
            Contents::Compressed(name) => {
                head.set_position(0);
                Self::start(Blocks::compressed(Box::new(ReadOnlySource::new(head.chain(pipe))), &name)?, None)
            }
        }
    }

    /// `file` is at the first sample, and has `rest` bytes from there, if that is known.
    fn plain(file: impl Read + 'a, header: &Header, rest: Option<u64>) -> Result<Self, ReadError> {
        let mut blocks = Blocks::plain(Box::new(file.take(header.length.unwrap_or(u64::MAX))), &header.format)?;
        // Packets have no fixed width, so their bytes tell nothing.
        let frame = u64::from(header.format.width) * blocks.channels as u64;
        let [promised, rest] = [header.length, rest].map(|bytes| bytes?.checked_div(frame));
        let frames = promised.into_iter().chain(rest).min();
        // A file's shortfall is known now, and a pipe's only at its end.
        blocks.promised = promised.filter(|_| rest.is_none());
        let shortfall = rest.zip(promised).and_then(|(found, promised)| incomplete(found, promised));
        Ok(Self { frames, ..Self::start(blocks, header.flaw.or(shortfall))? })
    }

    fn start(blocks: Blocks<'a>, flaw: Option<Flaw>) -> Result<Self, ReadError> {
        let mut source = Self { frames: blocks.promised, blocks, samples: Vec::new(), next: 0, decoded: 0, flaw };
        source.read_ahead().map(|()| source)
    }

    fn read_ahead(&mut self) -> Result<(), ReadError> {
        self.next = 0;
        self.blocks.read(&mut self.samples)?;
        self.decoded += (self.samples.len() / self.channels()) as u64;
        if let Some(promised) = self.blocks.promised.filter(|_| self.is_used_up()) {
            self.flaw = self.flaw.or(incomplete(self.decoded, promised));
        }
        Ok(())
    }

    /// Samples a second.
    pub fn rate(&self) -> u32 {
        self.blocks.rate
    }

    /// The number of samples in each frame.
    pub fn channels(&self) -> usize {
        self.blocks.channels
    }

    /// How many samples to expect in each channel, if the file says. Only [`SoundSource::is_used_up`] is sure.
    pub fn frames(&self) -> Option<u64> {
        self.frames
    }

    /// Whether every sample has been sent.
    pub fn is_used_up(&self) -> bool {
        self.samples.is_empty()
    }

    /// What was found amiss since the last call. Some flaws show only at the end of the file.
    pub fn take_flaw(&mut self) -> Option<Flaw> {
        self.flaw.take()
    }

    /// Sends the next sample of each channel; call before every unit. A single channel goes to every input. An input
    /// with no channel is silent, as are all after the end.
    pub fn feed(&mut self, engine: &mut Engine) -> Result<(), ReadError> {
        let frame = self.samples.get(self.next..self.next + self.channels()).unwrap_or_default();
        let program = engine.program().clone();
        let inputs = (0..program.inputs.len()).filter(|&input| program.inputs[input].signal);
        for (channel, input) in inputs.enumerate() {
            let real = if let [only] = *frame { only } else { frame.get(channel).copied().unwrap_or(0.0) };
            engine.send(input, &[Atom::Real(real.to_real())])?;
        }
        self.next += frame.len();
        if self.next == self.samples.len() && !self.is_used_up() { self.read_ahead() } else { Ok(()) }
    }
}

fn incomplete(found: u64, promised: u64) -> Option<Flaw> {
    (found < promised).then_some(Flaw::Incomplete { found, promised })
}
