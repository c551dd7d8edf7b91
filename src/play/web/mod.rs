//! `--web`: the operator's page. Its thread asks the clock's for what it needs, and neither waits for the other.

mod gate;
mod http;
mod status;

use std::net::TcpListener;
use std::path::Path;
use std::sync::mpsc::{Receiver, SyncSender, TryRecvError, sync_channel};
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use ntcc_formats::osc::Command;

use super::Event;
use super::address::Address;
use crate::failure::{Failure, Status, say};
use crate::model::Model;
use gate::Gate;
use http::{Request, Response, Site};
pub use status::{Sight, sight};

/// However many clients there are, the clock's thread is asked for a sight of the piece no more often.
const FRESH: Duration = Duration::from_millis(100);

const FILES: [(&str, &str, &str); 3] = [
    ("/", "text/html", include_str!("page/index.html")),
    ("/page.css", "text/css", include_str!("page/page.css")),
    ("/page.js", "text/javascript", include_str!("page/page.js")),
];

pub enum Order {
    Command(Command),
    /// As a line of a trace, without its tick.
    Input(String),
}

/// Each with room for its one answer.
pub enum Question {
    Look(SyncSender<Sight>),
    /// An error is for the operator to read.
    Obey(Order, SyncSender<Result<(), String>>),
}

enum Promise {
    State,
    Picture,
    Order(Receiver<Result<(), String>>),
}

struct Page {
    gate: Gate,
    events: SyncSender<Event>,
    coming: Option<Receiver<Sight>>,
    /// When it came; the state as it is served; and the model.
    seen: Option<(Instant, Response, Arc<Model>)>,
    picture: Option<(Weak<Model>, Response)>,
}

impl Page {
    fn ask(&self, question: Question) -> bool {
        self.events.try_send(Event::Web(question)).is_ok()
    }

    /// Nothing until a fresh one has come.
    fn look(&mut self) -> Option<(Response, Arc<Model>)> {
        match self.coming.as_ref().map(Receiver::try_recv) {
            Some(Ok(Sight { state, model })) => {
                let state = Response { status: 200, kind: "application/json", body: state.to_string().into() };
                (self.coming, self.seen) = (None, Some((Instant::now(), state, model)));
            }
            Some(Err(TryRecvError::Disconnected)) => self.coming = None,
            _ => {}
        }
        let fresh = self.seen.as_ref().filter(|(time, ..)| time.elapsed() < FRESH);
        if fresh.is_none() && self.coming.is_none() {
            let (answer, coming) = sync_channel(1);
            self.coming = self.ask(Question::Look(answer)).then_some(coming);
        }
        fresh.map(|(_, state, model)| (state.clone(), model.clone()))
    }

    fn picture(&mut self, model: &Arc<Model>) -> Response {
        self.picture.take_if(|(drawn, _)| !drawn.ptr_eq(&Arc::downgrade(model)));
        let draw = || match &model.score {
            Some(score) => {
                let body = ntcc_views::picture::draw(score, &model.sources).into();
                Response { status: 200, kind: "image/svg+xml", body }
            }
            None => Response::text(404, "Only a score has a picture."),
        };
        self.picture.get_or_insert_with(|| (Arc::downgrade(model), draw())).1.clone()
    }
}

impl Site for Page {
    type Promise = Promise;

    fn take(&mut self, request: Request) -> Result<Promise, Response> {
        let file = FILES.iter().find(|file| file.0 == request.path);
        self.gate.admit(&request, file.is_some() && request.path != "/")?;
        let text = request.body.trim().to_owned();
        let order = match (request.method.as_str(), request.path.as_str(), file) {
            ("GET", _, Some(&(_, kind, body))) => return Err(Response { status: 200, kind, body: body.into() }),
            ("GET", "/state", _) => return Ok(Promise::State),
            ("GET", "/picture", _) => return Ok(Promise::Picture),
            ("POST", "/go", _) => Order::Command(Command::Go(Some(text).filter(|point| !point.is_empty()))),
            ("POST", "/reset", _) => Order::Command(Command::Reset),
            ("POST", "/resend", _) => Order::Command(Command::Resend),
            ("POST", "/seek", _) => Order::Command(Command::Seek(text)),
            ("POST", "/input", _) => Order::Input(text),
            _ => return Err(Response::text(404, "There is no such thing here.")),
        };
        let (answer, coming) = sync_channel(1);
        let is_asked = self.ask(Question::Obey(order, answer));
        is_asked.then_some(Promise::Order(coming)).ok_or_else(|| Response::text(503, "The piece is busy. Try again."))
    }

    fn answer(&mut self, promise: &Promise) -> Option<Response> {
        Some(match promise {
            Promise::State => self.look()?.0,
            Promise::Picture => self.look().map(|(_, model)| self.picture(&model))?,
            Promise::Order(coming) => match coming.try_recv().ok()? {
                Ok(()) => Response::text(200, ""),
                Err(reason) => Response::text(422, reason),
            },
        })
    }
}

/// A page that other machines can reach always has a token: that of the file, or else a new one.
pub fn open(address: &Address, token_file: Option<&Path>, events: SyncSender<Event>) -> Result<(), Failure> {
    let failure = |error| Failure::new(Status::BadInput, format!("--web {address}: cannot listen: {error}"));
    let listener = address.look_up().and_then(TcpListener::bind).map_err(failure)?;
    let own = listener.local_addr().map_err(failure)?;
    let (token, shown) = match token_file {
        Some(path) => (Some(gate::token_in(path)?), format!("?token=… with the token in {}", path.display())),
        None if own.ip().is_loopback() => (None, String::new()),
        None => {
            let token = gate::new_token().map_err(|error| Failure::of_flag("--web", error))?;
            (Some(token.clone()), format!("?token={token}"))
        }
    };
    let place = if own.ip().is_unspecified() { format!("THIS-MACHINE:{}", own.port()) } else { own.to_string() };
    say(format_args!("The page is at http://{place}/{shown}"));
    let gate = Gate::new(own.ip().is_loopback(), &address.host, token);
    let page = Page { gate, events, coming: None, seen: None, picture: None };
    std::thread::Builder::new().spawn(move || http::serve(&listener, page)).map(drop).map_err(failure)
}
