//! What JavaScript calls. These are plain functions of numbers, since an AudioWorklet lacks what generated glue needs.
//!
//! Bytes pass through numbered buffers. No pointer comes in, so nothing that the page does can break Rust's rules.

#![expect(unsafe_code, reason = "only for the names of the exports, which nothing else in the module has")]

use std::cell::{Cell, RefCell};

use serde::Deserialize;
use serde_json::{Value, json};

use crate::stage::{self, BLOCK, Stage};
use crate::{page, proof, questions};

/// A request, and then its reply.
const JSON: usize = 0;
/// A file or a compiled program that goes with either.
const ATTACHMENT: usize = 1;
/// How far a proof has come; or after a trap, what the panic said.
const NOTE: usize = 2;

thread_local! {
    static BUFFERS: [RefCell<Vec<u8>>; 3] = Default::default();
    /// Left and right in, then left and right out.
    static SAMPLES: [[Cell<f32>; BLOCK]; 4] = const { [const { [const { Cell::new(0.0) }; BLOCK] }; 4] };
    static STAGE: RefCell<Option<Stage>> = const { RefCell::new(None) };
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
enum Request {
    Question(questions::Question),
    Proof(proof::Task),
    Order(stage::Order),
}

fn put(buffer: usize, bytes: Vec<u8>) -> Vec<u8> {
    BUFFERS.with(|buffers| buffers[buffer].replace(bytes))
}

/// Gives a buffer that length, for the page to fill.
#[unsafe(no_mangle)]
pub extern "C" fn resize(buffer: usize, length: usize) {
    put(buffer, vec![0; length]);
}

/// It holds until the next call of any other function.
#[unsafe(no_mangle)]
pub extern "C" fn address(buffer: usize) -> *mut u8 {
    BUFFERS.with(|buffers| buffers[buffer].borrow_mut().as_mut_ptr())
}

#[unsafe(no_mangle)]
pub extern "C" fn length(buffer: usize) -> usize {
    BUFFERS.with(|buffers| buffers[buffer].borrow().len())
}

/// Call once, first.
#[unsafe(no_mangle)]
pub extern "C" fn start() {
    std::panic::set_hook(Box::new(|panic| _ = put(NOTE, panic.to_string().into())));
}

fn reply(request: Request, attachment: &mut Vec<u8>) -> Value {
    match request {
        Request::Question(question) => questions::answer(question, attachment),
        Request::Order(order) => STAGE.with_borrow_mut(|stage| stage::obey(stage, order, &std::mem::take(attachment))),
        Request::Proof(task) => {
            let note = |text: String| {
                put(NOTE, text.into());
                page::show_note();
                put(NOTE, Vec::new());
            };
            proof::prove(&task, &page::now, note)
        }
    }
}

/// Replaces the request and its attachment by the reply and its.
#[unsafe(no_mangle)]
pub extern "C" fn call() {
    let (request, mut attachment) = (serde_json::from_slice(&put(JSON, Vec::new())), put(ATTACHMENT, Vec::new()));
    let reply = request.map_or_else(|error| json!({"misread": error.to_string()}), |it| reply(it, &mut attachment));
    put(JSON, reply.to_string().into());
    put(ATTACHMENT, attachment);
}

/// Where the four channels of a block are.
#[unsafe(no_mangle)]
pub extern "C" fn samples() -> *const f32 {
    SAMPLES.with(|samples| samples.as_ptr().cast())
}

/// Plays a block. If it returns true, the first buffer has news for the page.
#[unsafe(no_mangle)]
pub extern "C" fn render() -> bool {
    let news = STAGE.with_borrow_mut(|stage| SAMPLES.with(|samples| stage.as_mut()?.render(samples)));
    news.map(|news| put(JSON, news.to_string().into())).is_some()
}
