//! `--wav-in` and `--wav-out`.

use hound::{SampleFormat, WavSpec, WavWriter};

use crate::support::pd::read_wav;
use crate::support::{folder, ntcc};

const SWAP: &str = "input signal a  input signal b  output signal left  output signal right  output rate : real
    main = tell(rate = samplerate) || always tell(left = b and right = a)";
const RUN: [&str; 6] = ["run", "swap.ntcc", "--wav-in", "in.wav", "--wav-out", "out.wav"];

fn wav(channels: u16, bits: u16, format: SampleFormat) -> Vec<u8> {
    let (mut bytes, spec) =
        (Vec::new(), WavSpec { channels, sample_rate: 22_050, bits_per_sample: bits, sample_format: format });
    let mut writer = WavWriter::new(std::io::Cursor::new(&mut bytes), spec).unwrap();
    for real in
        [0.5, -1.0, 0.25].into_iter().flat_map(|real| (0..channels).map(move |channel| real / f64::from(1 << channel)))
    {
        match format {
            SampleFormat::Float => writer.write_sample(real as f32).unwrap(),
            SampleFormat::Int => writer.write_sample((real * 2f64.powi(i32::from(bits) - 1)) as i32).unwrap(),
        }
    }
    writer.finalize().unwrap();
    bytes
}

fn swapped(bytes: &[u8]) -> Vec<Vec<f32>> {
    let folder = folder(&[("swap.ntcc", SWAP)]);
    std::fs::write(folder.path().join("in.wav"), bytes).unwrap();
    let finished = ntcc(folder.path(), &RUN);
    assert_eq!((finished.status, finished.out.as_str()), (Some(0), "0 rate 22050\n"), "{}", finished.err);
    read_wav(&folder.path().join("out.wav"))
}

#[test]
fn every_depth_and_channel_count_is_read() {
    let formats = [8, 16, 24, 32].map(|bits| (bits, SampleFormat::Int));
    for (bits, format) in formats.into_iter().chain([(32, SampleFormat::Float)]) {
        assert_eq!(swapped(&wav(1, bits, format)), [[0.5, -1.0, 0.25]; 2]);
        for channels in [2, 5] {
            assert_eq!(swapped(&wav(channels, bits, format)), [[0.25, -0.5, 0.125], [0.5, -1.0, 0.25]]);
        }
    }
}

#[test]
fn odd_chunks_and_a_streamed_length_are_read() {
    let plain = wav(2, 16, SampleFormat::Int);
    let odd =
        [&plain[..12], b"JUNK\x03\0\0\0abc\0", &plain[12..36], b"LIST\x01\0\0\0x\0", &plain[36..], b"id3 \0\0\0\0"]
            .concat();
    let streamed = [&plain[..40], &[0xff; 4], &plain[44..]].concat();
    assert_eq!([swapped(&odd), swapped(&streamed)], [swapped(&plain), swapped(&plain)]);
}

#[test]
fn a_bad_file_is_refused_and_the_earlier_output_stays() {
    let whole = wav(2, 16, SampleFormat::Int);
    for (bytes, reason) in
        [(&whole[..30], "it is cut short"), (b"OggS and so on, for a while", "it is Ogg with neither")]
    {
        let folder = folder(&[("swap.ntcc", SWAP), ("out.wav", "earlier")]);
        std::fs::write(folder.path().join("in.wav"), bytes).unwrap();
        let finished = ntcc(folder.path(), &RUN);
        assert!(finished.status == Some(1) && finished.err.contains(reason), "{}", finished.err);
        assert_eq!(std::fs::read_to_string(folder.path().join("out.wav")).unwrap(), "earlier");
        assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 3);
    }
}
