//! From a file's bytes to blocks of samples, by `symphonia`'s decoders.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use symphonia::core::audio::Channels;
use symphonia::core::codecs::audio::well_known as codecs;
use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder};
use symphonia::core::errors::Error;
use symphonia::core::formats::{FormatReader, TrackType};
use symphonia::core::io::{MediaSource, MediaSourceStream};
use symphonia::core::packet::Packet;

use super::ReadError;
use super::header::{Coding, Format};

const BLOCK_FRAMES: usize = 1024;
const MAX_CHANNELS: u32 = 4096;
const MAX_RATE: f64 = 1e7;

/// A file that can seek, and its size.
pub struct Seekable<R>(pub R, pub u64);

impl<R: Read> Read for Seekable<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

impl<R: Seek> Seek for Seekable<R> {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.0.seek(position)
    }
}

impl<R: Read + Seek + Send + Sync> MediaSource for Seekable<R> {
    fn is_seekable(&self) -> bool {
        true
    }

    fn byte_len(&self) -> Option<u64> {
        Some(self.1)
    }
}

enum Packets<'a> {
    /// Samples of `width` bytes, of which the decoder gets those in `kept`, the least first.
    Plain {
        bytes: Box<dyn Read + 'a>,
        width: usize,
        kept: Range<usize>,
        is_big_endian: bool,
    },
    Sized {
        bytes: Box<dyn Read + 'a>,
        sizes: std::vec::IntoIter<u32>,
    },
    Compressed {
        reader: Box<dyn FormatReader + 'a>,
        track: u32,
    },
}

pub struct Blocks<'a> {
    pub rate: u32,
    pub channels: usize,
    /// How many frames there are, if a compressed file says so exactly.
    pub promised: Option<u64>,
    packets: Packets<'a>,
    decoder: Box<dyn AudioDecoder>,
}

/// `name` is that of the format.
fn refusal(error: Error, name: &str) -> ReadError {
    match error {
        Error::IoError(error) => error.into(),
        Error::DecodeError(reason) | Error::LimitError(reason) => ReadError::Damaged(reason),
        _ => ReadError::Unsupported(name.to_owned()),
    }
}

fn check(rate: f64, channels: u32) -> Result<(), ReadError> {
    match ((1.0..=MAX_RATE).contains(&rate), (1..=MAX_CHANNELS).contains(&channels)) {
        (false, _) => Err(ReadError::Damaged("its sample rate is not from 1 to 10,000,000")),
        (_, false) => Err(ReadError::Damaged("it does not have from 1 to 4,096 channels")),
        _ => Ok(()),
    }
}

impl<'a> Blocks<'a> {
    /// `bytes` are the samples and nothing else.
    pub fn plain(bytes: Box<dyn Read + 'a>, format: &Format) -> Result<Self, ReadError> {
        check(format.rate, format.channels)?;
        let (mut parameters, width) = (AudioCodecParameters::new(), format.width as usize);
        parameters
            .with_sample_rate(format.rate.round() as u32)
            .with_channels(Channels::Discrete(format.channels as u16));
        let (codec, kept) = match (&format.coding, width) {
            (Coding::Unsigned, 1) => (codecs::CODEC_ID_PCM_U8, 0..1),
            (Coding::Signed, 1) => (codecs::CODEC_ID_PCM_S8, 0..1),
            (Coding::Signed, 2) => (codecs::CODEC_ID_PCM_S16LE, 0..2),
            (Coding::Signed, 3) | (Coding::SignedLow, 4) => (codecs::CODEC_ID_PCM_S24LE, 0..3),
            (Coding::Signed, 4..=8) => (codecs::CODEC_ID_PCM_S32LE, width - 4..width),
            (Coding::Float, 4) => (codecs::CODEC_ID_PCM_F32LE, 0..4),
            (Coding::Float, 8) => (codecs::CODEC_ID_PCM_F64LE, 0..8),
            (Coding::MuLaw, 1) => (codecs::CODEC_ID_PCM_MULAW, 0..1),
            (Coding::ALaw, 1) => (codecs::CODEC_ID_PCM_ALAW, 0..1),
            (Coding::AppleLossless { settings, packets }, _) => {
                parameters.for_codec(codecs::CODEC_ID_ALAC).with_extra_data(settings[..].into());
                let packets = Packets::Sized { bytes, sizes: packets.clone().into_iter() };
                return Self::new(&parameters, packets, "CAF with this kind of Apple Lossless");
            }
            _ => return Err(ReadError::Damaged("its samples have a size that their coding cannot have")),
        };
        parameters.for_codec(codec).with_max_frames_per_packet(BLOCK_FRAMES as u64);
        Self::new(&parameters, Packets::Plain { bytes, width, kept, is_big_endian: format.is_big_endian }, "PCM")
    }

    /// `file` is whole, with its header.
    pub fn compressed(file: Box<dyn MediaSource + 'a>, name: &str) -> Result<Self, ReadError> {
        let stream = MediaSourceStream::new(file, Default::default());
        let reader =
            symphonia::default::get_probe().probe(&Default::default(), stream, Default::default(), Default::default());
        let reader = reader.map_err(|error| refusal(error, name))?;
        let track = reader.default_track(TrackType::Audio);
        let found = track.and_then(|track| Some((track, track.codec_params.as_ref()?.audio()?.clone())));
        let (track, parameters) = found.ok_or_else(|| ReadError::Unsupported(name.to_owned()))?;
        // Other formats only estimate their length, or count their padding.
        let promised = track.num_frames.filter(|_| parameters.codec == codecs::CODEC_ID_FLAC);
        let packets = Packets::Compressed { track: track.id, reader };
        Ok(Self { promised, ..Self::new(&parameters, packets, name)? })
    }

    fn new(parameters: &AudioCodecParameters, packets: Packets<'a>, name: &str) -> Result<Self, ReadError> {
        let rate = parameters.sample_rate.unwrap_or(0);
        let channels = parameters.channels.as_ref().map_or(0, Channels::count);
        check(rate.into(), channels as u32)?;
        let decoder = symphonia::default::get_codecs().make_audio_decoder(parameters, &Default::default());
        Ok(Self { rate, channels, promised: None, packets, decoder: decoder.map_err(|error| refusal(error, name))? })
    }

    fn next_packet(&mut self) -> Result<Option<Packet>, Error> {
        match &mut self.packets {
            Packets::Plain { bytes, width, kept, is_big_endian } => {
                let (mut block, frame) = (Vec::new(), *width * self.channels);
                bytes.take((frame * BLOCK_FRAMES) as u64).read_to_end(&mut block)?;
                let frames = block.len() / frame;
                let mut data = Vec::with_capacity(block.len());
                for sample in block[..frames * frame].chunks_exact_mut(*width) {
                    if *is_big_endian {
                        sample.reverse();
                    }
                    data.extend_from_slice(&sample[kept.clone()]);
                }
                Ok((frames > 0).then(|| Packet::new(0, Default::default(), (frames as u64).into(), data)))
            }
            Packets::Sized { bytes, sizes } => {
                let (Some(size), mut data) = (sizes.next(), Vec::new()) else { return Ok(None) };
                let is_whole = bytes.take(size.into()).read_to_end(&mut data)? == size as usize;
                let packet = is_whole.then(|| Packet::new(0, Default::default(), Default::default(), data));
                packet.map(Some).ok_or(Error::DecodeError("its last packets are missing"))
            }
            Packets::Compressed { reader, track } => loop {
                match reader.next_packet() {
                    Ok(Some(packet)) if packet.track_id != *track => {}
                    Err(Error::IoError(error)) if error.kind() == io::ErrorKind::UnexpectedEof => return Ok(None),
                    packet => return packet,
                }
            },
        }
    }

    /// Replaces `samples` by the next whole frames, or empties it at the end.
    pub fn read(&mut self, samples: &mut Vec<f64>) -> Result<(), ReadError> {
        let refusal = |error| refusal(error, "several sounds in a row");
        samples.clear();
        while samples.is_empty() {
            let Some(packet) = self.next_packet().map_err(refusal)? else { break };
            let block = self.decoder.decode(&packet).map_err(refusal)?;
            if block.spec().channels().count() != self.channels {
                return Err(ReadError::Damaged("its number of channels changes"));
            }
            block.copy_to_vec_interleaved(samples);
        }
        Ok(())
    }
}
