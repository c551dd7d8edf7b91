//! A run's signals, from audio files and to WAV files. A file is a stream here, so that one of any length fits in memory.

mod decode;
mod error;
mod header;
mod kind;
mod read;
mod write;

pub use error::{Flaw, ReadError};
pub use read::SoundSource;
pub use write::{SoundSink, WriteError};

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use ntcc_runtime::Report;

    use super::*;

    /// Runs three units, and returns the file of their signal outputs.
    fn record(model: &str, input: Option<&[u8]>) -> Vec<u8> {
        let (mut engine, mut report, mut file) = (crate::engine(model), Report::default(), Cursor::new(Vec::new()));
        let mut source = input.map(|bytes| SoundSource::new(Cursor::new(bytes)).unwrap());
        let mut sink = SoundSink::new(&mut file, engine.program(), 8000).unwrap();
        for _ in 0..3 {
            source.iter_mut().for_each(|source| source.feed(&mut engine).unwrap());
            engine.tick(&mut report);
            sink.take(engine.program(), &report).unwrap();
        }
        sink.finish().unwrap();
        file.into_inner()
    }

    const RAMP: &str = "output signal y  def Up(x : real) = tell(y = x) || next Up(x + 0.25)  main = Up(0.25)";

    #[test]
    fn what_is_written_is_read_back_and_one_channel_goes_to_every_input() {
        let ramp = record(RAMP, None);
        let source = SoundSource::new(Cursor::new(&ramp)).unwrap();
        assert_eq!((source.rate(), source.channels(), source.frames()), (8000, 1, Some(3)));
        let mean = "input signal a  input signal b  output signal y  main = always tell(y = (a + b) / 2)";
        assert_eq!(record(mean, Some(&ramp)), ramp);
    }

    #[test]
    fn a_refusal_says_what_is_wrong() {
        let refusal = |bytes: &[u8]| SoundSource::new(Cursor::new(bytes)).err();
        assert!(matches!(refusal(&record(RAMP, None)[..30]), Some(ReadError::CutShort)));
        assert!(matches!(refusal(b"MThd, and more"), Some(ReadError::NoAudio("a MIDI file"))));
        assert!(matches!(refusal(b"\0\0\0\x20ftypM4A "), Some(ReadError::Unsupported(name)) if name.contains("M4A")));
    }
}
