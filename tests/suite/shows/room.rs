//! `ntcc play` with devices: stops, resuming, routes, and systemd.

use std::collections::{BTreeMap, BTreeSet};
use std::os::unix::net::UnixDatagram;
use std::time::Duration;

use crate::audio::generate::Generator;
use crate::support::playing::{Device, PATIENCE, line_after, send, start};
use crate::support::{command, folder, ntcc, random_count, read};

#[test]
fn the_film_is_stopped_by_a_reset_and_by_the_end_and_started_again_on_resuming() {
    let (folder, device) = (folder(&[("s.score", &read("tests/faults/shows/film.score"))]), Device::at(0));
    let flags = format!("s.score --tick 2ms --state s.state --osc-out {}", device.port());
    let (mut player, port, _said) = start(command(folder.path()), &flags);
    let start_the_film = || (device.until("/point Intro.start"), send(port, "/go"), device.until("/point Intro.end"));
    start_the_film();
    send(port, "/reset");
    assert_eq!(device.until("/start Intro"), ["/stop Film", "/start Intro"]);
    start_the_film();
    assert_eq!((player.terminate(), device.drain()), (Some(0), vec!["/stop Film".to_owned()]));
    let (mut player, _, _said) = start(command(folder.path()), &flags);
    assert_eq!(device.until("/start Film").len(), 1);
    assert_eq!((player.terminate(), device.drain()), (Some(0), vec!["/stop Film".to_owned()]));
}

/// Linux would hold 256 of them unasked.
#[test]
fn messages_that_come_while_the_machine_stalls_are_kept() {
    let model = "input ordered dial(int, int)
        def Count(heard) = send(\"/heard\", heard) || let n = len(dial) in next Count(heard + n)  main = Count(0)";
    let (folder, device) = (folder(&[("m.ntcc", model)]), Device::at(0));
    let flags = format!("m.ntcc --tick 20ms --ticks 1000 --osc-out {}", device.port());
    let (player, port, _said) = start(command(folder.path()), &flags);
    player.signal("STOP");
    (0..400).for_each(|_| send(port, "/dial 1"));
    player.signal("CONT");
    device.until("/heard 400");
}

#[test]
fn go_resend_and_seek_come_over_osc_and_a_seek_without_end_can_be_left() {
    let (folder, device) = (folder(&[("s.score", super::operator::FILM)]), Device::at(0));
    let (mut player, port, mut said) =
        start(command(folder.path()), &format!("s.score --tick 1s --osc-out {}", device.port()));
    device.until("/load a.mov");
    for message in ["/go 0.0", "/go/Intro.end 1.0"] {
        send(port, message);
    }
    assert_eq!(device.until("/load b.mov")[0], "/start Film");
    send(port, "/resend");
    assert_eq!(
        device.until("/load b.mov"),
        ["/start Film", "/start Music", "/lamp 1 4", "/lamp 2 5", "/play", "/load b.mov"]
    );
    for message in ["/seek 200000000h", "/go", "/seek 2 min"] {
        send(port, message);
    }
    assert!(line_after(&mut said, "refused").contains("no point is waiting"));
    assert_eq!(
        device.until("/load a.mov"),
        ["/stop Film", "/stop Music", "/halt 2 1.0 3", "/start Intro", "/lamp 1 4", "/lamp 2 5", "/load a.mov"]
    );
    assert_eq!(player.terminate(), Some(0));
}

#[test]
fn each_message_goes_to_the_devices_of_its_longest_prefix() {
    let model = r#"output n : int  main = tell(n = 1) || send("/light") || send("/light/1", 2) || send("/light/1/x")
        || send("/lights") || send("/light/12", 0.5)"#;
    let [lamps, first, twin, rest] = [(); 4].map(|()| Device::at(0));
    let routes = [("/light/", &lamps), ("/light/1", &first), ("/light/1", &twin), ("/light/1", &twin)];
    let mut flags = format!("play m.ntcc --tick 1ms --ticks 1 --osc-out localhost:{}", rest.port());
    routes.iter().for_each(|(prefix, device)| flags += &format!(" --route {prefix}={}", device.port()));
    let run = ntcc(folder(&[("m.ntcc", model)]).path(), &flags.split(' ').collect::<Vec<_>>());
    assert_eq!(
        [lamps, first, twin, rest].map(|device| device.drain().join(", ")),
        ["/light, /light/12 0.5", "/light/1 2, /light/1/x", "/light/1 2, /light/1/x", "/n 1, /lights"],
        "{}",
        run.err
    );
}

#[test]
fn a_device_that_comes_up_late_is_brought_up_to_date_and_no_other_is_troubled() {
    let model = r#"main = send("/late/lamp", 1) || send("/early", 1)"#;
    let (folder, early, late) = (folder(&[("m.ntcc", model)]), Device::at(0), Device::at(0).port());
    let flags = format!("m.ntcc --tick 1h --route /late={late} --osc-out {}", early.port());
    let (_player, _, mut said) = start(command(folder.path()), &flags);
    line_after(&mut said, &format!("cannot send to 127.0.0.1:{late}"));
    assert_eq!((Device::at(late).until("/late/lamp 1").len(), early.drain()), (1, vec!["/early 1".to_owned()]));
}

/// What lamps and players know: the objects that play, and the last cue of each address.
#[derive(Clone, Debug, Default, PartialEq)]
struct Room(BTreeSet<String>, BTreeMap<String, String>);

impl Room {
    fn hear(&mut self, message: &str) {
        let (address, rest) = message.split_once(' ').unwrap();
        // OSC has shorter floats than a trace.
        let rest = rest.parse::<f32>().map_or(rest.to_owned(), |level| format!("{level:.4}"));
        match address {
            "/start" => _ = self.0.insert(rest),
            "/stop" => _ = self.0.remove(&rest),
            // A sound is over before any restart.
            "/point" | "/player/sound" => {}
            // A device is so when it comes up.
            _ if rest == "0.0000" || rest == "black.mp4" => _ = self.1.remove(address),
            _ => _ = self.1.insert(address.to_owned(), rest),
        }
    }
}

/// The museum is open and its visitors come from its seed, so an unbroken run says how the room must be in each unit.
#[test]
fn after_each_of_a_hundred_kills_the_devices_are_as_the_resumed_score_says() {
    let score =
        read("externals/museum_show.score").replace("hours open =", "const open = true //").replace("input ", "cell ")
            + "main = always (weight 30 do skip + (hall := not hall) + (forest := not forest) + (sea := not sea))";
    let folder = folder(&[("s.score", &score)]);
    let whole = ntcc(folder.path(), &["run", "s.score", "--seed", "1", "--ticks", "30000"]).out;
    let room_after = |unit: u64| {
        let mut room = Room::default();
        let lines = whole.lines().map(|line| line.split_once(' ').unwrap());
        for (_, message) in lines.take_while(|(tick, _)| tick.parse::<u64>().unwrap() <= unit) {
            room.hear(&message.strip_prefix("cue ").map_or(format!("/{message}"), str::to_owned));
        }
        room
    };
    let (lamp, player, mut random) = (Device::at(0), Device::at(0), Generator::new(1));
    let flags = format!("s.score --seed 1 --state s.state --route /light={} --osc-out {}", lamp.port(), player.port());
    let (mut room, mut were_ahead) = (Room::default(), 0);
    let listen = |room: &mut Room| [&lamp, &player].iter().flat_map(|it| it.drain()).for_each(|it| room.hear(&it));
    for round in 0..random_count(100) {
        let killed = start(command(folder.path()), &format!("{flags} --tick 0.5ms --save-every 30ms"));
        player.until("/start Day").iter().for_each(|message| room.hear(message));
        for _ in 0..random.below(40) {
            std::thread::sleep(Duration::from_millis(2));
            listen(&mut room);
        }
        drop(killed);
        listen(&mut room);
        // Every other time the power has gone for the devices too.
        let before = std::mem::take(&mut room);
        room = if round % 2 == 0 { before.clone() } else { room };
        // It runs one unit, and has sent all of that once it takes a message.
        let (_resumed, port, mut said) = start(command(folder.path()), &format!("{flags} --tick 1h"));
        let wanted = room_after(line_after(&mut said, "Resumed from s.state at unit ").parse().unwrap());
        player.until("/start Day").iter().for_each(|message| room.hear(message));
        send(port, "/nothing");
        line_after(&mut said, "refused");
        listen(&mut room);
        assert_eq!(room, wanted, "round {round}");
        were_ahead += usize::from(before.0 != wanted.0);
        if round % 10 == 9 {
            std::fs::remove_file(folder.path().join("s.state")).unwrap();
        }
    }
    assert!(were_ahead > 0);
}

#[test]
fn systemd_hears_that_it_is_ready_then_of_its_clock_however_long_a_unit_is_and_of_its_end() {
    let folder = folder(&[("m.ntcc", "main = skip")]);
    let (path, mut ntcc) = (folder.path().join("notify"), command(folder.path()));
    let systemd = UnixDatagram::bind(&path).unwrap();
    systemd.set_read_timeout(Some(PATIENCE)).unwrap();
    ntcc.env("NOTIFY_SOCKET", &path).env("WATCHDOG_USEC", "300000").env_remove("WATCHDOG_PID");
    let (mut player, _, _said) = start(ntcc, "m.ntcc --tick 1h");
    let mut heard = std::iter::repeat_with(|| {
        let mut bytes = [0; 64];
        let length = systemd.recv(&mut bytes).unwrap();
        String::from_utf8_lossy(&bytes[..length]).into_owned()
    });
    assert_eq!(Vec::from_iter(heard.by_ref().take(4)), ["READY=1", "WATCHDOG=1", "WATCHDOG=1", "WATCHDOG=1"]);
    std::thread::scope(|scope| {
        scope.spawn(|| player.terminate());
        assert_eq!(heard.find(|message| message != "WATCHDOG=1").unwrap(), "STOPPING=1");
    });
}
