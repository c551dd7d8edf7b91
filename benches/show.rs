//! `ntcc play` under load, and a long seek.

use std::io::Read;
use std::net::UdpSocket;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use ntcc_runtime::Engine;

use crate::support::playing::{Device, datagram, exchange, request, start, web_port};
use crate::support::{Run, command, folder, read};

const LENGTH: Duration = Duration::from_secs(60);
const TICK: Duration = Duration::from_millis(10);

/// Calls `act` at that interval until the minute is over, and makes up for those that are late.
fn every(interval: Duration, began: Instant, mut act: impl FnMut()) {
    for due in (0..).map(|count| interval * count).take_while(|&due| due < LENGTH) {
        std::thread::sleep(due.saturating_sub(began.elapsed()));
        act();
    }
}

fn open_museum() -> String {
    read("externals/museum_show.score").replace("hours open =", "const open = true //")
}

/// The museum show at a tick of 10 ms, with all of `play` in use. Each unit sends its number and the count of messages so far.
fn perform(clients: usize, messages_in_a_millisecond: usize) {
    let score = open_museum().replace("tick 100ms", "tick 10ms")
        + "input ordered dial(int, int)
           def Count(unit, heard) = send(\"/unit\", unit, heard + len(dial)) || let n = len(dial) in next Count(unit + 1, heard + n)
           main = Count(0, 0)";
    let (folder, ear, lamps) = (folder(&[("s.score", &score)]), Device::at(0), Device::at(0));
    let flags = format!(
        "--web 0 --state state --save-every 10s --record day --route /unit={} --osc-out {}",
        ear.port(),
        lamps.port()
    );
    let (mut player, port, mut said) = start(command(folder.path()), &format!("s.score {flags}"));
    let (web, began, served) = (web_port(&mut said), Instant::now(), AtomicU64::new(0));
    let mut arrivals = Vec::new();
    std::thread::scope(|scope| {
        for _ in 0..clients {
            let look = || exchange(web, &request("GET /state", "Host: localhost\r\n", "")).is_ok_and(|it| it.0 == 200);
            let served = &served;
            scope.spawn(move || {
                every(Duration::from_millis(200), began, || _ = served.fetch_add(look().into(), Ordering::Relaxed))
            });
        }
        scope.spawn(|| {
            let (socket, message) = (UdpSocket::bind("127.0.0.1:0").unwrap(), datagram("/dial 1"));
            let burst =
                || (0..messages_in_a_millisecond).for_each(|_| _ = socket.send_to(&message, ("127.0.0.1", port)));
            every(Duration::from_millis(1), began, burst)
        });
        let mut bytes = [0; 64];
        while began.elapsed() < LENGTH + 20 * TICK {
            let length = ear.0.recv(&mut bytes).unwrap();
            let number = |from: usize| u32::from_be_bytes(bytes[length - from..][..4].try_into().unwrap());
            arrivals.push((number(8), number(4), began.elapsed().as_secs_f64() * 1000.0));
        }
    });
    assert_eq!(player.terminate(), Some(0));
    let mut rest = String::new();
    said.read_to_string(&mut rest).unwrap();
    // The earliest, less its place on the grid, stands for being on time.
    let mut late: Vec<_> = arrivals.iter().map(|&(unit, _, time)| time - f64::from(unit) * 10.0).collect();
    late.sort_by(f64::total_cmp);
    let after = |part: f64| late[((late.len() - 1) as f64 * part) as usize] - late[0];
    let &(last, heard, _) = arrivals.last().unwrap();
    println!(
        "  {clients} clients, {} of {} looks served; {heard} of {} messages heard",
        served.into_inner(),
        clients * 300,
        messages_in_a_millisecond * 60_000
    );
    println!(
        "    {} of {} ticks arrived, {} overran; late by {:.2} ms at the median, {:.2} at the 99th percentile, {:.2} at worst",
        arrivals.len(),
        last + 1,
        rest.lines().find_map(|line| line.contains("overran").then(|| line.split(' ').next())?).unwrap_or("0"),
        after(0.5),
        after(0.99),
        after(1.0)
    );
}

/// The slices in which a host seeks a day of the open museum show.
fn seek() {
    let (mut run, mut slices) = (Run::score(&open_museum()), Vec::new());
    run.engine.seek(24 * 36_000, None, &[]);
    while run.engine.is_seeking() {
        let began = Instant::now();
        run.engine.go_on_seeking(Engine::SEEK_SLICE, &mut run.report);
        slices.push(began.elapsed().as_secs_f64() * 1000.0);
    }
    slices.sort_by(f64::total_cmp);
    let [median, high] = [50, 99].map(|percent| slices[slices.len() * percent / 100]);
    println!(
        "  seeking 24 hours: {} slices of {median:.2} ms at the median, {high:.2} at the 99th percentile",
        slices.len()
    );
}

pub fn under_load() {
    seek();
    perform(0, 0);
    perform(50, 10);
}
