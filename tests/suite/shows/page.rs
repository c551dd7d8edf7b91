//! What `--web` serves, and to whom. `tests/platforms` has the page in a browser.

use std::io::Write;
use std::net::TcpStream;

use serde_json::{Value, json};

use super::operator::FILM;
use crate::support::playing::{PATIENCE, Running, exchange, request, start, web_port};
use crate::support::{command, folder, ntcc};

const HOST: &str = "Host: localhost\r\n";

fn serve(flags: &str) -> (Running, u16, tempfile::TempDir) {
    let score = format!(
        "{FILM}\nhours open = 0:00..24:00\nvar bad : int\nobject Slip {{ on start do tell(bad = 1 / (channel - 3)) }}\nbegin Slip.start"
    );
    let folder = folder(&[("s.score", &score)]);
    let (player, _, mut said) = start(command(folder.path()), &format!("s.score --tick 5ms --web 0{flags}"));
    (player, web_port(&mut said), folder)
}

fn post(port: u16, path: &str, body: &str) -> (u16, String) {
    exchange(port, &request(&format!("POST {path}"), HOST, body)).unwrap()
}

#[track_caller]
fn state_when(port: u16, is_wanted: impl Fn(&Value) -> bool) -> Value {
    let start = std::time::Instant::now();
    loop {
        let state = serde_json::from_str(&exchange(port, &request("GET /state", HOST, "")).unwrap().1).unwrap();
        if is_wanted(&state) {
            return state;
        }
        assert!(start.elapsed() < PATIENCE, "{state}");
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
}

#[test]
fn it_shows_the_piece_and_obeys() {
    let (_player, port, _folder) = serve("");
    let state = state_when(port, |state| state["playing"] == json!(["Intro", "Slip"]));
    assert_eq!(state["waiting"][0]["name"], "Intro.end");
    assert!(state["troubles"][0]["text"].as_str().unwrap().contains("fault in tick 0"), "{state}");
    assert!(exchange(port, &request("GET /picture", HOST, "")).unwrap().1.contains(r#"data-object="Film""#));
    for (path, body) in [("/go", ""), ("/input", "volume 0.25"), ("/input", "open 0")] {
        assert_eq!(post(port, path, body), (200, String::new()));
    }
    let state = state_when(port, |state| state["playing"][0] == "Film" && state["controls"][2]["value"] == "0");
    assert_eq!(
        [&state["controls"][1]["value"], &state["controls"][2]["followsClock"]],
        [&json!("0.25"), &json!(false)]
    );
    assert_eq!(post(port, "/input", "volume loud"), (422, "`volume` takes a number, not loud".into()));
    assert_eq!(post(port, "/seek", "1h").0, 200);
    let state = state_when(port, |state| state["seconds"].as_f64() > Some(3600.0));
    assert_eq!([&state["controls"][1]["value"], &state["controls"][2]["value"]], ["1", "0"]);
    assert_eq!(post(port, "/reset", "").0, 200);
    state_when(port, |state| state["seconds"].as_f64() < Some(3600.0) && state["controls"][2]["value"] == "1");
}

#[test]
fn another_site_and_what_is_too_large_are_refused_and_change_nothing() {
    let (_player, port, _folder) = serve("");
    let go = |headers: &str| request("POST /go", headers, "");
    for (request, status) in [
        (go(""), 403),
        (go("Host: other.example\r\n"), 403),
        (go("Host: localhost.other.example\r\n"), 403),
        (go("Host: localhost\r\nOrigin: http://other.example\r\n"), 403),
        (go("Host: localhost:80\r\nOrigin: http://localhost:81\r\n"), 403),
        (go("Host: localhost\r\nOrigin: null\r\n"), 403),
        (go("Host: localhost\r\nSec-Fetch-Site: cross-site\r\n"), 403),
        (go(&format!("{HOST}X: {}\r\n", "x".repeat(9000))), 431),
        (go(&HOST.repeat(100)), 431),
        (go(&format!("{HOST}Transfer-Encoding: chunked\r\n")), 411),
        (request("POST /go", HOST, &" ".repeat(50_000)), 413),
        (request("GET /go", HOST, ""), 404),
        (request("GET /../s.score", HOST, ""), 404),
        ("\u{1}\r\n\r\n".to_owned(), 400),
    ] {
        assert_eq!(exchange(port, &request).unwrap().0, status, "{request:.200}");
    }
    state_when(port, |state| state["waiting"][0]["name"] == "Intro.end");
    assert_eq!(exchange(port, &go("Host: localhost:80\r\nOrigin: http://localhost:80\r\n")).unwrap().0, 200);
}

#[test]
fn a_token_is_made_once_and_is_needed_for_all_that_is_the_pieces() {
    let (_player, port, folder) = serve(" --web-token token");
    let path = folder.path().join("token");
    let token = std::fs::read_to_string(&path).unwrap().trim().to_owned();
    assert_eq!(std::os::unix::fs::MetadataExt::mode(&path.metadata().unwrap()) & 0o777, 0o600);
    let status = |start: &str, given: &str| {
        exchange(port, &request(start, &format!("{HOST}Authorization: Bearer {given}\r\n"), "")).unwrap().0
    };
    for start in ["GET /", "GET /state", "GET /picture", "POST /resend"] {
        assert_eq!([&token[1..], &token.to_uppercase(), &token].map(|given| status(start, given)), [403, 403, 200]);
    }
    assert_eq!(exchange(port, &request(&format!("GET /?token={token}"), HOST, "")).unwrap().0, 200);
    let again = ["play", "s.score", "--tick", "1ms", "--ticks", "0", "--web", "0", "--web-token", "token"];
    assert_eq!(
        (ntcc(folder.path(), &again).status, std::fs::read_to_string(&path).unwrap().trim()),
        (Some(0), &*token)
    );
    std::fs::write(&path, "short").unwrap();
    assert!(ntcc(folder.path(), &again).err.contains("a token is 16 to 256"));
}

#[test]
fn clients_that_never_finish_shut_nobody_out_and_one_that_asks_too_often_is_told_so() {
    let (_player, port, _folder) = serve("");
    let stall = |_| {
        let mut stream = TcpStream::connect(("127.0.0.1", port)).unwrap();
        stream.write_all(b"GET /state HT").unwrap();
        std::thread::sleep(std::time::Duration::from_millis(1));
        stream
    };
    let _stalled: Vec<_> = (0..300).map(stall).collect();
    state_when(port, |state| state["playing"][0] == "Intro");
    let is_refused = |_| (0..500).any(|_| post(port, "/resend", "").0 == 429);
    assert!(
        std::thread::scope(|scope| [(); 8].map(|()| scope.spawn(move || is_refused(()))).map(|it| it.join().unwrap()))
            .contains(&true)
    );
}
