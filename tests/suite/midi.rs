//! `--midi-in` and `--midi-out`.

use std::path::{Path, PathBuf};

use ntcc_formats::midi::{Note, read};

use crate::support::{Finished, folder, ntcc, python, repository};

const ECHO: &str = "input heard(0..127, int, 0..127)  output play(0..127, int, 0..127)
main = always abs p, d, v : heard(p, d, v) do tell(play(p, d, v))";

/// Hexadecimal bytes, with any spaces.
fn bytes(hex: &str) -> Vec<u8> {
    let digits: Vec<_> = hex.chars().filter_map(|digit| digit.to_digit(16)).collect();
    digits.chunks(2).map(|pair| (pair[0] * 16 + pair[1]) as u8).collect()
}

fn chunk(name: &str, contents: &[u8]) -> Vec<u8> {
    [name.as_bytes(), &(contents.len() as u32).to_be_bytes(), contents].concat()
}

/// With a division of 100 and the usual tempo, a tick is 5 ms.
fn file(format: u8, division: u16, tracks: &[&str]) -> Vec<u8> {
    let header = chunk("MThd", &[[0, format, 0, tracks.len() as u8].as_slice(), &division.to_be_bytes()].concat());
    [header].into_iter().chain(tracks.iter().map(|track| chunk("MTrk", &bytes(track)))).flatten().collect()
}

fn run(model: &str, midi: &[u8], flags: &[&str]) -> Finished {
    let folder = folder(&[("m.ntcc", model)]);
    std::fs::write(folder.path().join("in.mid"), midi).unwrap();
    ntcc(folder.path(), &[&["run", "m.ntcc", "--midi-in", "in.mid"], flags].concat())
}

/// `ONSET PITCH DURATION VELOCITY` of each note, between commas.
#[track_caller]
fn heard(midi: &[u8]) -> String {
    let run = run(ECHO, midi, &["--tick", "1ms"]);
    assert_eq!((run.status, run.err.as_str()), (Some(0), ""));
    run.out.replace(" play", "").lines().collect::<Vec<_>>().join(", ")
}

#[test]
fn notes_last_as_long_as_they_sound() {
    for (what, track, wanted) in [
        ("running status, velocity 0", "00 903c40 0a 3c00 00 3e50 14 3e00", "0 60 50 64, 50 62 100 80"),
        ("running status past a meta event", "00 903c40 00 ff0100 0a 3c00", "0 60 50 64"),
        (
            "a tempo change within a note",
            "00 903c40 0a ff5103 0f4240 0a 803c00 00 903e40 01 3e00",
            "0 60 150 64, 150 62 10 64",
        ),
        ("the pedal", "00 b0407f 00 903c40 0a 3c00 0a b04000 00 903e40 0a 3e00", "0 60 100 64, 100 62 50 64"),
        ("a key held past the pedal", "00 b0407f 00 903c40 0a b04000 0a 803c00", "0 60 100 64"),
        (
            "struck again under the pedal",
            "00 b0407f 00 903c40 01 3c00 09 3c50 01 3c00 13 b04000",
            "0 60 50 64, 50 60 100 80",
        ),
        ("struck again, released twice", "00 903c40 0a 3c50 01 3c00 13 3c00", "0 60 50 64, 50 60 100 80"),
        (
            "struck again, released once",
            "00 903c40 0a 3c50 0a 3c00 0a 3c60 0a 3c00",
            "0 60 50 64, 50 60 50 80, 150 60 50 96",
        ),
        (
            "each strike just before the last one's release",
            "00 903c40 64 3c40 00 3c00 64 3c40 00 3c00 64 3c00",
            "0 60 500 64, 500 60 500 64, 1000 60 500 64",
        ),
        (
            "a row of repeated notes that overlap",
            "00 903c40 14 3c40 02 3c00 12 3c40 02 3c00 12 3c00",
            "0 60 100 64, 100 60 100 64, 200 60 100 64",
        ),
        ("never released", "00 903c40 14 ff2f00", "0 60 100 64"),
        ("all notes off", "00 903c40 0a b07b00 14 ff2f00", "0 60 50 64"),
        ("a release of nothing", "00 803c00 00 f0027ef7 00 c005", ""),
    ] {
        assert_eq!(heard(&file(0, 100, &[track])), wanted, "{what}");
    }
}

#[test]
fn every_layout_of_file_is_read() {
    let (first, second) = ("00 ff5103 0f4240 00 903c40 0a 3c00 00 ff2f00", "00 913040 0a 3000 00 ff2f00");
    let plain = file(1, 100, &[first, "", second]);
    assert_eq!(heard(&plain), "0 48 100 64, 0 60 100 64");
    assert_eq!(heard(&file(2, 100, &[first, second])), "0 60 100 64, 100 48 50 64");
    assert_eq!(heard(&file(0, 0xe728, &[first])), "0 60 10 64");
    let riff =
        [b"RIFF\0\0\0\0RMIDjunk\x01\0\0\0x\0data".as_slice(), &(plain.len() as u32).to_le_bytes(), &plain].concat();
    let alien = [&plain[..14], &chunk("XFIH", b"odd"), &plain[14..], b"\x1a\x1a"].concat();
    assert_eq!([heard(&riff), heard(&alien)], [heard(&plain), heard(&plain)]);
}

#[test]
fn without_a_tick_each_unit_has_one_note_from_low_to_high() {
    let model = "input level : int = 0  input pitch : 0..127  output o : int  main = always tell(o = pitch + level)";
    assert_eq!(run(model, &file(0, 100, &["00 904340 00 3c40 7f 3040"]), &[]).out, "0 o 60\n1 o 67\n2 o 48\n");
}

#[test]
fn a_bad_file_gets_an_error_that_says_so() {
    let whole = file(1, 100, &["00 903c40 0a 3c00 00 ff2f00", "00 ff2f00"]);
    let cuts = (1..whole.len()).map(|length| (whole[..length].to_vec(), "cut short"));
    let others = [
        (Vec::new(), "not a MIDI file"),
        (b"60 62 64\n".to_vec(), "not a MIDI file"),
        (b"RIFF\0\0\0\0WAVEfmt ".to_vec(), "WAV"),
    ];
    for (midi, wanted) in
        cuts.chain(others).chain([(file(0, 100, &["00 3c40"]), "damaged"), (file(0, 0, &[""]), "damaged")])
    {
        let run = run(ECHO, &midi, &[]);
        assert!(
            run.status == Some(1) && run.out.is_empty() && run.err.contains("in.mid") && run.err.contains(wanted),
            "{midi:?}: {}",
            run.err
        );
    }
    assert!(
        run("input p : 0..59  main = whenever p > 0 do skip", &whole, &[])
            .err
            .contains("note 1, at 0.000 s: `p` takes a whole number from 0 to 59")
    );
    assert!(run("main = skip", &whole, &[]).err.contains("no input for notes"));
}

#[test]
fn a_dense_file_never_overflows_a_queue() {
    let model = "input pitch : 0..127  output changed all : bool  cell n : int = 0
main = whenever known(pitch) do n := n + 1 || wait n = 70000 do tell(all)";
    let run = run(model, &file(0, 100, &[&"00 903c40".repeat(70_000)]), &["--tick", "10ms"]);
    assert_eq!((run.status, run.out.as_str()), (Some(0), "70000 all 1\n"));
}

/// Files that mido writes; and other people's recordings too, where the shared material lies beside the repository. Each
/// comes with its number of notes.
fn performances(folder: &Path) -> Vec<(String, PathBuf)> {
    let written = ["first.mid", "second.mid", "third.mid"].map(|name| folder.join(name));
    let mut files: Vec<_> =
        written.map(|path| (python("midi_performance.py", &[&path]).trim().to_owned(), path)).into();
    let list = std::fs::read_to_string(repository("../shared/midi/SOURCES.tsv")).unwrap_or_default();
    for row in list.lines().skip(1).map(|row| row.split('\t').collect::<Vec<_>>()) {
        files.push((row[1].to_owned(), repository("../shared/midi").join(row[0])));
    }
    files
}

#[test]
fn whole_performances_have_all_their_notes() {
    let folder = folder(&[]);
    for (count, path) in performances(folder.path()) {
        let run = run(ECHO, &std::fs::read(&path).unwrap(), &[]);
        assert_eq!((run.status, run.out.lines().count().to_string()), (Some(0), count), "{path:?}: {}", run.err);
    }
}

#[test]
fn mido_reads_back_what_is_written() {
    let model = "output play(0..127, int, 0..127)
main = always[0..299] sum p in 60..63 : sum d in {0, 7, 10, 45} : (tell(play(p, d, p + d)) || (skip + tell(play(40, 3, 1))))";
    let folder = folder(&[("m.ntcc", model)]);
    for tick in [Some(10), None] {
        let flags = tick.map(|_| ["--tick", "10ms"]).into_iter().flatten();
        let run = ntcc(
            folder.path(),
            &["run", "m.ntcc", "--ticks", "310", "--midi-out", "out.mid"].into_iter().chain(flags).collect::<Vec<_>>(),
        );
        let played: Vec<Vec<u64>> =
            run.out.lines().map(|line| line.split(' ').filter_map(|word| word.parse().ok()).collect()).collect();
        let (mut wanted, mut onset) = (Vec::new(), 0);
        for unit in played.chunk_by(|a, b| a[0] == b[0]) {
            wanted
                .extend(unit.iter().map(|note| [tick.map_or(onset, |tick| tick * note[0]), note[1], note[2], note[3]]));
            onset += unit.iter().map(|note| note[2]).max().unwrap();
        }
        wanted.sort_unstable();
        let wanted: String = wanted
            .iter()
            .map(|[onset, pitch, duration, velocity]| format!("{onset} {pitch} {duration} {velocity}\n"))
            .collect();
        assert!(played.len() > 400);
        assert_eq!(python("midi_notes.py", &[&folder.path().join("out.mid")]), wanted);
    }
}

#[test]
fn durations_are_those_of_pretty_midi() {
    let (folder, mut compared) = (folder(&[]), 0);
    let plain = folder.path().join("plain.mid");
    // The small files of odd layouts are beyond pretty_midi.
    for (_, path) in performances(folder.path()).into_iter().filter(|(count, _)| count.len() > 2) {
        let number = |word: &str| word.parse::<f64>().unwrap();
        let said = python("midi_durations.py", &[&path, &plain]);
        let theirs: Vec<Vec<_>> = said.lines().map(|line| line.split(' ').map(number).collect()).collect();
        let ours = read(&std::fs::read(&plain).unwrap()).unwrap().notes;
        let is_near = |a: f64, b: f64| (a - b).abs() < 0.01;
        for note in &ours {
            // Where a key is struck while it is down, pretty_midi ends both notes at the first release.
            let likes = ours.iter().filter(|other| other.pitch == note.pitch && !std::ptr::eq(*other, note));
            let touches = |other: &Note| {
                other.onset <= note.onset + note.duration + 0.01 && note.onset <= other.onset + other.duration + 0.01
            };
            if note.duration > 0.0 && !likes.into_iter().any(touches) {
                let is_same = |their: &Vec<f64>| {
                    is_near(their[0], note.onset)
                        && their[1] == f64::from(note.pitch)
                        && is_near(their[2], note.duration)
                };
                assert!(theirs.iter().any(is_same), "{path:?}: {note:?}");
                compared += 1;
            }
        }
    }
    assert!(compared > 300, "{compared}");
}

/// Echoes a file through voices of that type, at 10 ms a unit. Gives the run, and what it wrote.
fn echoed(voices: &str, midi: &[u8], flags: &[&str]) -> (Finished, ntcc_formats::midi::Piece) {
    let model = format!(
        "input heard({voices}, 0..127, int, 0..127)  output play({voices}, 0..127, int, 0..127)
         main = always abs c, p, d, v : heard(c, p, d, v) do tell(play(c, p, d, v))"
    );
    let folder = folder(&[]);
    let written = folder.path().join("out.mid");
    let finished = run(&model, midi, &[&["--tick", "10ms", "--midi-out", written.to_str().unwrap()], flags].concat());
    (finished, read(&std::fs::read(written).unwrap()).unwrap())
}

#[test]
fn each_port_has_its_own_channels_and_pedals() {
    let (held, short) = ("00 b0407f 00 903c40 64 3c00 8608 b04000", "00 904840 64 4800");
    for [first, second] in [["00 ff210103", "00 ff210104"], ["00 ff090141", "00 ff090142"]] {
        let midi = file(1, 100, &[&format!("{first} {held}"), &format!("{second} {short}")]);
        let (finished, written) = echoed("int", &midi, &[]);
        assert_eq!(finished.out, "0 play 1 60 4380 64\n0 play 17 72 500 64\n");
        assert_eq!(written, read(&midi).unwrap());
    }
}

#[test]
fn a_rest_at_the_end_is_played_and_written() {
    let midi = file(0, 100, &["00 903c40 14 3c00 827c ff2f00"]);
    assert_eq!(echoed("int", &midi, &[]).1.length, 2000.0);
    assert_eq!(echoed("int", &midi, &["--ticks", "300"]).1.length, 3000.0);
    let counted = run(
        "input p : int  output o : bool  main = always tell(o) || whenever p > 0 do skip",
        &midi,
        &["--tick", "10ms"],
    );
    assert_eq!(counted.out.lines().last(), Some("199 o 1"));
}

#[test]
fn what_is_read_and_written_again_keeps_its_channels() {
    let midi = file(0, 100, &["00 913c40 00 994040 00 9b4340 28 813c00 00 894000 00 8b4300"]);
    for (voices, wanted, notice) in [("int", [2, 10, 12], ""), ("1..3", [1, 2, 3], "not take all of 2, 10, 12")] {
        let (finished, written) = echoed(voices, &midi, &[]);
        let heard: Vec<u8> =
            finished.out.lines().map(|line| line.split(' ').nth(2).unwrap().parse().unwrap()).collect();
        assert_eq!((heard, written), (wanted.to_vec(), read(&midi).unwrap()));
        assert!(finished.err.contains(notice), "{}", finished.err);
    }
}

#[test]
fn drums_get_a_notice_and_a_flag_picks_channels() {
    let midi = file(0, 100, &["00 903c40 00 992440 28 803c00 00 892400"]);
    let notice = "note: in.mid has drums on channel 10, and they come as pitches; --midi-channels 1 leaves them out\n";
    assert_eq!(run(ECHO, &midi, &[]).err, notice);
    for (channels, wanted) in [("1-9,11-16", "0 play 60 200 64\n"), ("10", "0 play 36 200 64\n")] {
        let finished = run(ECHO, &midi, &["--midi-channels", channels]);
        assert_eq!((&*finished.out, &*finished.err), (wanted, ""));
    }
    assert!(run(ECHO, &midi, &["--midi-channels", "5"]).err.contains("no notes on those channels; it uses 1, 10"));
}

#[test]
fn ordered_ports_take_and_give_note_ons_and_note_offs() {
    let model = "input ordered key(int, 0..127, 0..127, 1..16)  output ordered note(int, 0..127, 0..127, 1..16)
                 main = always abs n, p, v, c : key(n, p, v, c) do tell(note(n, p, v, c))";
    // A key is struck again as it ends, beside a drum that lasts for less than a unit.
    let midi = file(0, 100, &["00 903c40 14 3c00 00 3c50 00 992460 01 2400 13 803c00"]);
    let folder = folder(&[("m.ntcc", model)]);
    std::fs::write(folder.path().join("in.mid"), &midi).unwrap();
    let flags = ["run", "m.ntcc", "--midi-in", "in.mid", "--midi-out", "out.mid", "--tick", "50ms"];
    assert_eq!(
        ntcc(folder.path(), &flags).out.replace(" note", "").lines().collect::<Vec<_>>(),
        ["0 60 64 1", "2 60 0 1", "2 36 96 10", "2 60 80 1", "2 36 0 10", "4 60 0 1"]
    );
    let written = read(&std::fs::read(folder.path().join("out.mid")).unwrap()).unwrap().notes;
    let notes: Vec<_> = written.iter().map(|note| (note.onset, note.pitch, note.velocity, note.channel)).collect();
    assert_eq!(notes, [(0.0, 60, 64, 0), (100.0, 36, 96, 9), (100.0, 60, 80, 0)]);
    assert_eq!([written[0].duration, written[2].duration], [100.0; 2]);
    assert_eq!(run(model, &midi, &[]).out.lines().last(), Some("5 note 60 0 1"), "with no tick, one in each unit");
}
