//! Audio files as other programs write them.

use std::io::Cursor;
use std::path::Path;
use std::process::{Command, Stdio};

use ntcc_formats::audio::{Flaw, ReadError, SoundSource};
use rand::{RngExt, SeedableRng};

use crate::support::{Run, command, finish, folder, ntcc, python, repository};

const THRU: &str =
    "input signal a  input signal b  output signal x  output signal y  main = always tell(x = a and y = b)";

/// The first two channels, frame by frame, and the last flaw.
fn play(mut source: SoundSource<'_>) -> Result<(Vec<f64>, Option<Flaw>), ReadError> {
    thread_local!(static RUN: std::cell::RefCell<Run> = Run::new(THRU).into());
    let mut samples = Vec::new();
    RUN.with_borrow_mut(|Run { engine, report, .. }| {
        while !source.is_used_up() {
            source.feed(engine)?;
            engine.tick(report);
            samples.extend(report.messages().map(|(_, values)| match values {
                [ntcc_runtime::Value::Real(real)] => *real,
                other => panic!("{other:?} is no sample"),
            }));
        }
        Ok((samples, source.take_flaw()))
    })
}

fn decode(bytes: &[u8]) -> Result<(Vec<f64>, Option<Flaw>), ReadError> {
    play(SoundSource::new(Cursor::new(bytes))?)
}

/// A file's name, its format and its coding in libsndfile's words, its bytes, and the samples that libsndfile reads.
fn libsndfiles_kinds() -> Vec<([String; 3], Vec<u8>, Vec<f64>)> {
    let folder = folder(&[]);
    let kind = |line: &str| {
        let words: [String; 3] = line.split(' ').map(str::to_owned).collect::<Vec<_>>().try_into().unwrap();
        let read = |ending| std::fs::read(folder.path().join(format!("{}{ending}", words[0]))).unwrap();
        let samples = read(".samples").as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes)).collect();
        (words.clone(), read(""), samples)
    };
    python("sound_files.py", &[folder.path()]).lines().filter(|line| line.contains('-')).map(kind).collect()
}

#[test]
fn each_kind_of_libsndfile_is_read_as_it_reads_it_or_refused_by_name() {
    let (mut read, mut wrong) = (0, Vec::new());
    for ([name, format, coding], bytes, wanted) in libsndfiles_kinds() {
        let is_plain = coding.starts_with("PCM_") || ["FLOAT", "DOUBLE", "ULAW", "ALAW"].contains(&&*coding);
        let is_lossy = ["VORBIS", "MPEG_LAYER_III", "IMA_ADPCM", "MS_ADPCM"].contains(&&*coding);
        let is_promised = match &*format {
            "WAV" => is_plain || coding.ends_with("_ADPCM") && is_lossy && !name.ends_with("BIG"),
            "WAVEX" | "RF64" | "W64" | "AIFF" | "AU" => is_plain,
            _ => ["CAF", "FLAC", "MP3"].contains(&&*format) || coding == "VORBIS",
        };
        // Two decoders of a lossy format round differently.
        let tolerance = if is_lossy { 0.002 } else { 0.0 };
        let is_near = |(found, wanted): (&f64, &f64)| (found - wanted).abs() <= tolerance;
        match decode(&bytes) {
            Ok((samples, None)) if samples.len() == wanted.len() && samples.iter().zip(&wanted).all(is_near) => {
                read += 1
            }
            Ok((samples, flaw)) => {
                let first = samples.iter().zip(&wanted).position(|pair| !is_near(pair));
                wrong.push(format!(
                    "{name}: {} of {} samples, wrong from {first:?}, {flaw:?}",
                    samples.len(),
                    wanted.len()
                ));
            }
            Err(ReadError::Unsupported(said)) if !is_promised && names(&said, &format) => {}
            Err(error) => wrong.push(format!("{name}: {error}")),
        }
    }
    assert!(wrong.is_empty() && read > 100, "{read} were read\n{}", wrong.join("\n"));
}

fn names(refusal: &str, format: &str) -> bool {
    refusal.to_uppercase().replace("WAVE64", "W64").contains(format)
}

#[test]
fn no_damage_panics() {
    let mut random = rand::rngs::Xoshiro256PlusPlus::seed_from_u64(1);
    let (mut refused, mut opened) = (0, 0);
    for ([name, ..], bytes, _) in libsndfiles_kinds().iter().filter(|kind| kind.0[0].ends_with("FILE")) {
        for _ in 0..crate::support::random_count(40) {
            let mut bytes = bytes[..random.random_range(bytes.len() / 2..=bytes.len() * 2).min(bytes.len())].to_vec();
            let (place, byte) =
                (random.random_range(0..128), [0, 1, 0x7f, 0xff, random.random()][random.random_range(0..5)]);
            bytes[place] = byte;
            let outcome = std::panic::catch_unwind(|| SoundSource::new(Cursor::new(&bytes)).is_ok());
            let count = if outcome.unwrap_or_else(|_| panic!("{name} with {byte} at {place}")) {
                &mut opened
            } else {
                &mut refused
            };
            *count += 1;
        }
    }
    assert!(refused > 0 && opened > 0);
}

fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(repository("tests/fixtures/audio").join(name)).unwrap()
}

fn mono(bytes: &[u8]) -> (Vec<f64>, Option<Flaw>) {
    decode(bytes).map(|(samples, flaw)| (samples.into_iter().step_by(2).collect(), flaw)).unwrap()
}

#[test]
fn padded_samples_are_read_wherever_they_stand() {
    let (high, wanted) = (fixture("24-in-32.wav"), (vec![0.5, 0.25, -0.5, 0.003_906_25], None));
    assert_eq!(mono(&high), wanted);
    // The same under a plain header; and as ALSA writes it, in the low bytes.
    let plain = [&high[..16], &[16, 0, 0, 0, 1, 0], &high[22..34], &[24, 0], &high[60..]].concat();
    let low: Vec<_> =
        high[68..].as_chunks().0.iter().flat_map(|&bytes| (i32::from_le_bytes(bytes) >> 8).to_le_bytes()).collect();
    assert_eq!(mono(&plain), wanted);
    assert_eq!(mono(&[&plain[..44], &low].concat()), wanted);
    let wide =
        [&plain[..32], &[8, 0, 64, 0], &plain[36..44], &(1i64 << 62).to_le_bytes(), &i64::MIN.to_le_bytes()].concat();
    assert_eq!(mono(&wide), (vec![0.5, -1.0], None));
}

#[test]
fn what_pd_leaves_is_read() {
    assert_eq!(mono(&fixture("pd-24-bit-odd.wav")), (vec![0.5; 3], None));
    let unclosed = fixture("unclosed.wav");
    assert_eq!(mono(&unclosed), (vec![0.5; 4], Some(Flaw::Unclosed)));
    assert_eq!(mono(&[&unclosed[..44], b"LIST\x04\0\0\0INFO"].concat()), (vec![], None));
    let mut aiff = fixture("from-pd.aif");
    let (samples, flaw) = mono(&aiff);
    assert_eq!((samples.len(), samples[2], flaw), (515, 201.0 / 32768.0, None));
    aiff[22..26].fill(0);
    aiff[42..46].copy_from_slice(&8u32.to_be_bytes());
    assert_eq!(mono(&aiff), (samples, Some(Flaw::Unclosed)));
}

#[test]
fn a_flaw_is_a_warning_and_the_samples_play() {
    let folder = folder(&[("m.ntcc", "input signal x  output signal y  main = always tell(y = x)")]);
    let (unclosed, cut) = (fixture("unclosed.wav"), fixture("24-in-32.wav")[..78].to_vec());
    for (bytes, lines, warning) in
        [(unclosed, 4, "was never closed"), (cut, 2, "is cut short or damaged: it has 2 of the 4")]
    {
        std::fs::write(folder.path().join("in.wav"), bytes).unwrap();
        let run = ntcc(folder.path(), &["run", "m.ntcc", "--wav-in", "in.wav"]);
        assert_eq!((run.status, run.out.lines().count()), (Some(0), lines));
        assert!(run.err.starts_with(&format!("warning: in.wav {warning}")), "{}", run.err);
    }
}

/// What the command prints of a tone that sox writes to a pipe, which is endless without `length`.
fn piped(folder: &Path, kind: &str, length: &[&str], flags: &[&str]) -> String {
    let mut sox = Command::new("sox");
    sox.args("-V1 -D -n -r 8000 -c 2 -b 16 -t".split(' '))
        .args([kind, "-", "synth"])
        .args(length)
        .args(["sine", "440"]);
    let mut sox = sox.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let output =
        command(folder).args(["run", "m.ntcc"]).args(flags).stdin(sox.stdout.take().unwrap()).output().unwrap();
    sox.wait().unwrap();
    assert_eq!((output.status.code(), &*String::from_utf8_lossy(&output.stderr)), (Some(0), ""), "{kind}");
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn a_pipe_gives_what_a_file_does_even_if_it_never_ends() {
    let folder = folder(&[("m.ntcc", THRU)]);
    finish(
        Command::new("sox").args("-D -n -r 8000 -c 2 -b 16 in.wav synth 0.2 sine 440".split(' ')).current_dir(&folder),
    );
    let wanted = ntcc(folder.path(), &["run", "m.ntcc", "--wav-in", "in.wav"]).out;
    assert_eq!(wanted.lines().count(), 3200);
    for (kind, name) in [("wav", "-"), ("wav", "/dev/stdin"), ("aiff", "-"), ("au", "-"), ("flac", "-")] {
        assert_eq!(piped(folder.path(), kind, &["0.2"], &["--wav-in", name]), wanted, "{kind}");
    }
    let endless = piped(folder.path(), "wav", &[], &["--wav-in", "-", "--ticks", "1000"]);
    assert!(endless.lines().eq(wanted.lines().take(2000)));
}
