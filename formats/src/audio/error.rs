//! What can be wrong with an audio file.

use std::io;

use ntcc_runtime::InputError;

/// Each message reads well after "cannot read FILE: ".
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ReadError {
    #[error(transparent)]
    Io(io::Error),
    #[error("it is empty")]
    Empty,
    #[error("it is cut short, before its first sample")]
    CutShort,
    #[error("it is damaged: {0}")]
    Damaged(&'static str),
    /// The words name the format, such as "WAV with GSM 6.10".
    #[error("it is {0}, which ntcc does not read. Export it as plain WAV or FLAC")]
    Unsupported(String),
    #[error("it is {0}, and no audio file")]
    NoAudio(&'static str),
    #[error("it does not start as any audio file does. WAV, AIFF, CAF, AU, FLAC, Ogg Vorbis and MP3 are read")]
    Unknown,
    #[error(transparent)]
    Refused(#[from] InputError),
}

impl From<io::Error> for ReadError {
    fn from(error: io::Error) -> Self {
        if error.kind() == io::ErrorKind::UnexpectedEof { Self::CutShort } else { Self::Io(error) }
    }
}

/// A flaw in a file whose samples are read all the same. Each message reads well after the file's name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Flaw {
    #[error("was never closed, as its header has no length; all that follows the header is read")]
    Unclosed,
    #[error("is cut short or damaged: it has {found} of the {promised} samples that its header promises")]
    Incomplete { found: u64, promised: u64 },
}
