//! `ntcc play`, with real Pd for OSC and a JACK server of its own for MIDI.

use std::io::{BufRead, BufReader, Read};
use std::net::UdpSocket;
use std::path::Path;
use std::process::{ChildStderr, Command};

use crate::support::playing::Running;
use crate::support::{command, finish, folder, ntcc, pd};

const COUNTER: &str = "output n : int  def Count(i) = tell(n = i) || next Count(i + 1)  main = Count(0)";

/// Returns once it listens, with its port.
fn start(ntcc: Command, flags: &str) -> (Running, u16, BufReader<ChildStderr>) {
    crate::support::playing::start(ntcc, &format!("m.ntcc {flags}"))
}

#[test]
fn pd_and_the_player_talk_osc() {
    let model =
        "input room[1..3] : real  input say : symbol  output heard(int, real, symbol)  cell word : symbol = \"none\"
        main = always (word := say || par i in 1..3 : tell(heard(i, 2 * room[i], word)))";
    let (folder, free) =
        (folder(&[("m.ntcc", model)]), UdpSocket::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port());
    let (mut player, port, mut said) = start(command(folder.path()), &format!("--tick 2ms --osc-out {free}"));
    UdpSocket::bind("127.0.0.1:0").unwrap().send_to(b"not OSC", ("127.0.0.1", port)).unwrap();
    let (connect, receive) =
        (format!("msg connect 127.0.0.1 {port}"), format!("obj netreceive -u -b {free} 127.0.0.1"));
    let boxes = [
        "obj loadbang",
        &connect,
        "obj netsend -u -b",
        "msg set room, 9 1, set say, symbol é",
        "obj oscformat",
        "obj delay 300",
        "msg set room 2, 0.4",
        &receive,
        "obj oscparse",
        "obj print",
        "msg ; pd quit",
    ];
    let wires = [
        "0 0 1 0", "1 0 2 0", "0 0 3 0", "3 0 4 0", "4 0 2 0", "0 0 5 0", "5 0 6 0", "6 0 4 0", "7 0 8 0", "8 0 9 0",
        "8 0 10 0",
    ];
    std::fs::write(folder.path().join("osc.pd"), pd::patch(&boxes, &wires)).unwrap();
    let heard = finish(
        Command::new("timeout")
            .args("60 pd -nogui -noaudio -nomidi -noprefs -nrt -stderr osc.pd".split(' '))
            .current_dir(&folder),
    );
    assert_eq!((heard.err.trim(), player.terminate()), ("print: list heard 2 0.8 é", Some(0)));
    let mut rest = String::new();
    said.read_to_string(&mut rest).unwrap();
    assert!(rest.contains("7 bytes is not OSC") && rest.contains("`room` takes a whole number from 1 to 3"), "{rest}");
}

#[test]
fn no_unit_sees_half_a_bundle() {
    let model = "input a : int  input b : int  output both : int  output half : bool
        main = always (when known(a) and known(b) do tell(both = a + b)
            || when known(a) do unless known(b) next tell(half) || when known(b) do unless known(a) next tell(half))";
    let folder = folder(&[("m.ntcc", model)]);
    let (mut player, port, _said) = start(command(folder.path()), "--tick 1ms");
    let (socket, mut lines) =
        (UdpSocket::bind("127.0.0.1:0").unwrap(), BufReader::new(player.0.stdout.take().unwrap()).lines());
    let element = |name: u8, value: u8| [0, 0, 0, 12, b'/', name, 0, 0, b',', b'i', 0, 0, 0, 0, 0, value];
    for burst in 0..50 {
        for value in 4 * burst..4 * burst + 4 {
            let bundle = [*b"#bundle\0\0\0\0\0\0\0\0\x01", element(b'a', value), element(b'b', 0)].concat();
            socket.send_to(&bundle, ("127.0.0.1", port)).unwrap();
        }
        for value in 4 * burst..4 * burst + 4 {
            let line = lines.next().unwrap().unwrap();
            assert!(line.ends_with(&format!(" both {value}")), "{line}");
        }
    }
}

/// Linux has a broadcast address on its loopback too.
#[test]
fn a_broadcast_arrives_and_a_failed_send_is_reported() {
    let (folder, ear) = (folder(&[("m.ntcc", COUNTER)]), UdpSocket::bind("127.255.255.255:0").unwrap());
    ear.set_read_timeout(Some(std::time::Duration::from_secs(20))).unwrap();
    let run = play(folder.path(), &format!("--ticks 1 --osc-out {} --osc-out 0", ear.local_addr().unwrap()));
    assert!(run.err.contains("cannot send to 127.0.0.1:0 (1 so far)"), "{}", run.err);
    let mut datagram = [1; 12];
    ear.recv(&mut datagram).unwrap();
    assert_eq!(&datagram, b"/n\0\0,i\0\0\0\0\0\0");
}

fn play(folder: &Path, flags: &str) -> crate::support::Finished {
    ntcc(folder, &format!("play m.ntcc --tick 1ms {flags}").split(' ').collect::<Vec<_>>())
}

#[test]
fn it_saves_on_sigterm_and_resumes_and_sets_a_damaged_state_aside() {
    let folder = folder(&[("m.ntcc", COUNTER)]);
    let (mut player, _, _said) = start(command(folder.path()), "--tick 5ms --state s");
    let mut lines = BufReader::new(player.0.stdout.take().unwrap()).lines();
    assert_eq!((lines.next().unwrap().unwrap().as_str(), player.terminate()), ("0 n 0", Some(0)));
    let next = lines.count() + 1;
    assert_eq!(play(folder.path(), "--state s --ticks 1").out, format!("{next} n {next}\n"));
    std::fs::write(folder.path().join("s"), b"ntccsave and no more").unwrap();
    assert_eq!(play(folder.path(), "--state s --ticks 1").out, "0 n 0\n");
    assert_eq!(std::fs::read(folder.path().join("s.refused-1")).unwrap(), b"ntccsave and no more");
    assert_eq!(
        (play(folder.path(), "--state m.ntcc --ticks 1").status, play(folder.path(), "--state no/s --ticks 1").status),
        (Some(1), Some(1))
    );
}

#[cfg(feature = "jack")]
#[test]
fn live_notes_are_paired_and_played_and_released_on_sigterm() {
    use std::process::Stdio;
    use std::time::Duration;

    // The test is its own MIDI keyboard, in a second run of itself that has the server's name set.
    if std::env::var_os("NTCC_TEST_SERVER").is_none() {
        let server = format!("ntcc-test-{}", std::process::id());
        let mut jackd = Command::new("jackd");
        jackd.args(["-n", &server, "--no-realtime", "-d", "dummy", "-p", "2048"]).env("JACK_NO_AUDIO_RESERVATION", "1");
        let mut jackd = Running(jackd.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap());
        finish(Command::new("jack_wait").args(["-s", &server, "-w", "-t", "30"]));
        let mut again = Command::new(std::env::current_exe().unwrap());
        let inner = finish(
            again
                .arg("live_notes")
                .envs(["NTCC_TEST_SERVER", "JACK_DEFAULT_SERVER"].map(|name| (name, &server)))
                .env("JACK_NO_START_SERVER", "1"),
        );
        jackd.terminate();
        return assert!(inner.out.contains("1 passed"), "{}{}", inner.out, inner.err);
    }
    let model = "input heard(0..127, int, 0..127)  output play(0..127, int, 0..127)
        main = always abs p, d, v : heard(p, d, v) and d > 0 do tell(play(p + 12, 600000, v) and play(p + 1, 20, v))";
    let folder = folder(&[("m.ntcc", model)]);
    let (mut player, _, _said) = start(command(folder.path()), "--tick 5ms --midi-in virtual --midi-out virtual");
    let (input, output, (sender, received)) =
        (midir::MidiInput::new("ear").unwrap(), midir::MidiOutput::new("keys").unwrap(), std::sync::mpsc::channel());
    let (from, to) = (input.ports().remove(0), output.ports().remove(0));
    let _ear = input.connect(&from, "ear", move |_, bytes, ()| drop(sender.send(bytes.to_vec())), ()).unwrap();
    let mut keys = output.connect(&to, "keys").unwrap();
    for message in [[0x90, 60, 80], [0x90, 60, 0]] {
        std::thread::sleep(Duration::from_millis(400));
        keys.send(&message).unwrap();
    }
    let next = || received.recv_timeout(Duration::from_secs(20)).unwrap();
    assert_eq!([next(), next(), next()], [[0x90, 61, 80], [0x90, 72, 80], [0x80, 61, 0]]);
    assert_eq!((player.terminate(), next()), (Some(0), vec![0x80, 72, 0]));
}

#[test]
fn with_watch_it_goes_on_with_each_text_that_is_saved() {
    let folder = folder(&[("m.ntcc", COUNTER)]);
    let (mut player, _, said) = start(command(folder.path()), "--tick 2ms --watch --state it.state --save-every 5ms");
    let (mut said, mut lines) =
        (said.lines().map(Result::unwrap), BufReader::new(player.0.stdout.take().unwrap()).lines().map(Result::unwrap));
    let write = |text: &str| std::fs::write(folder.path().join("m.ntcc"), text).unwrap();
    lines.next();
    write(&COUNTER[..40]);
    assert!(said.any(|line| line == "The old model plays on"));
    write(&COUNTER.replace("n = i", "n = -i"));
    let first = lines.find(|line| line.contains('-')).unwrap();
    let tick = first.split(' ').next().unwrap();
    assert_eq!(
        (&first, said.find(|line| line.starts_with("Updated"))),
        (&format!("{tick} n -{tick}"), Some(format!("Updated at unit {tick}")))
    );
    write("output n : int  main = skip");
    assert!(said.any(|line| line.ends_with("; not kept: a process of `Count` (was m.ntcc:1)")));
    assert!(said.any(|line| line == "what it.state had is kept in it.state.before-1"));
    assert_eq!(player.terminate(), Some(0));
}

#[test]
fn a_state_that_loses_something_on_resuming_is_kept_whole_in_a_copy() {
    let folder = folder(&[("m.ntcc", COUNTER)]);
    play(folder.path(), "--ticks 2 --state it.state");
    let whole = std::fs::read(folder.path().join("it.state")).unwrap();
    std::fs::write(folder.path().join("m.ntcc"), "output n : int  main = always tell(n = 7)").unwrap();
    let resumed = play(folder.path(), "--ticks 1 --state it.state");
    assert_eq!(resumed.out, "2 n 7\n");
    assert!(
        resumed
            .err
            .contains("not kept: a process of `Count` (was m.ntcc:1). The whole state is kept in it.state.before-1"),
        "{}",
        resumed.err
    );
    assert_eq!(std::fs::read(folder.path().join("it.state.before-1")).unwrap(), whole);
}
