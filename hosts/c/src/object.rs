//! What the exported functions do. Each has the safety terms that the header gives it.

#![expect(clippy::missing_safety_doc, reason = "`exports.rs` states them")]

use std::cell::Cell;
use std::ffi::{CStr, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;
use std::time::Instant;

use ntcc_host::{Model, ModelError, Request};
use ntcc_runtime::kernel::{Audio, Channels};
use ntcc_runtime::{Host, Player};
use smallvec::SmallVec;

use crate::listener::{Listener, print};
use crate::types::{Atom, Callbacks, Kind};

/// A running model.
pub struct Object(Player<Listener>);

/// Null is an empty string. Nothing, if it is not UTF-8.
unsafe fn text<'a>(string: *const c_char) -> Option<&'a str> {
    // SAFETY: it is null or a terminated string.
    if string.is_null() { Some("") } else { unsafe { CStr::from_ptr(string) }.to_str().ok() }
}

/// Runs `method` with a share of the object, which a callback may free. No panic gets past this.
unsafe fn with<T: Default>(object: *const Object, method: impl FnOnce(&Player<Listener>) -> T) -> T {
    if object.is_null() {
        return T::default();
    }
    // SAFETY: the pointer is from `Rc::into_raw`, and the program's share has not been dropped.
    let object = unsafe {
        Rc::increment_strong_count(object);
        Rc::from_raw(object)
    };
    catch_unwind(AssertUnwindSafe(|| method(&object.0))).unwrap_or_else(|panic| {
        drop(catch_unwind(AssertUnwindSafe(|| object.0.halt(&*panic))));
        T::default()
    })
}

fn obey(player: &Player<Listener>, message: Option<(&str, &[ntcc_runtime::Atom<'_>])>) -> bool {
    let before = (player.complaints(), player.host.errors.get());
    match message {
        Some((name, atoms)) => match Request::of(player.host.model, player.program(), name, atoms) {
            Some(Ok(Request::Autosave(order))) => {
                player.host.steward.autosave(
                    player,
                    order.map(|(file, period)| (file.into(), period)),
                    player.host.born.elapsed(),
                );
                player.host.due.set(Some(Instant::now()));
                if !cfg!(windows) {
                    ntcc_host::finish_saves_at_exit();
                }
            }
            Some(Ok(Request::Feed(file, channels))) => player.host.steward.feed(player, file.into(), channels),
            Some(Err(usage)) => player.host.error(usage),
            _ => player.message(name, atoms),
        },
        None => player.host.error("a message must be in UTF-8"),
    }
    let is_fine = player.complaints() <= before.0 && player.host.errors.get() == before.1;
    attend(player);
    is_fine
}

fn has_silent_work(player: &Player<Listener>) -> bool {
    player.host.steward.has_silent_work(player)
}

fn wants_attention(player: &Player<Listener>) -> bool {
    has_silent_work(player) || player.host.due.get().is_some_and(|due| due <= Instant::now())
}

/// A C program has no clock of ours, so saves, seeks and feeds are looked after when it calls.
fn attend(player: &Player<Listener>) {
    if wants_attention(player) {
        player.host.due.set(None);
        player.host.steward.go_on_in_silence(player);
        let next = player.host.steward.attend(player, player.host.born.elapsed());
        player.host.due.set(player.host.due.get().or(next.and_then(|next| Instant::now().checked_add(next))));
    }
}

impl Object {
    pub unsafe fn create(model: &'static Model, arguments: *const c_char, callbacks: Callbacks) -> *const Self {
        // SAFETY: the caller's promise.
        let arguments = unsafe { text(arguments) };
        let player = catch_unwind(AssertUnwindSafe(|| {
            let arguments: Vec<_> = arguments
                .ok_or(ModelError::UnreadableArguments("the arguments must be in UTF-8"))?
                .split_whitespace()
                .map(ntcc_runtime::Atom::parse)
                .collect();
            let (program, settings) = model.built_in()?;
            Ok(Player::start(Listener::new(callbacks, model, &program), program, &arguments, settings)?)
        }));
        let player = player.unwrap_or(Err(ModelError::Panicked));
        player
            .inspect_err(|reason| print(callbacks, &reason.to_string()))
            .map_or(std::ptr::null(), |player| Rc::into_raw(Rc::new(Self(player))))
    }

    pub unsafe fn free(object: *const Self) {
        // SAFETY: the pointer is from `Rc::into_raw`, and this is the program's share.
        (!object.is_null()).then(|| unsafe { Rc::from_raw(object) }.0.host.is_freed.set(true));
    }

    pub unsafe fn send(object: *const Self, name: *const c_char, atoms: *const Atom, count: usize) -> bool {
        // SAFETY: the caller's promise.
        unsafe {
            let read = |Atom { kind, integer, real, symbol }| match kind {
                Kind::Int => Some(ntcc_runtime::Atom::Int(integer)),
                Kind::Real => Some(ntcc_runtime::Atom::from_double(real)),
                Kind::Symbol => text(symbol).map(ntcc_runtime::Atom::Symbol),
            };
            let atoms: Option<SmallVec<[_; 16]>> = (0..count).map(|position| read(*atoms.add(position))).collect();
            with(object, |player| obey(player, text(name).zip(atoms.as_deref())))
        }
    }

    pub unsafe fn send_text(object: *const Self, message: *const c_char) -> bool {
        // SAFETY: the caller's promise.
        unsafe {
            let words = text(message).map(str::split_whitespace);
            let atoms: SmallVec<[_; 16]> =
                words.clone().into_iter().flatten().skip(1).map(ntcc_runtime::Atom::parse).collect();
            with(object, |player| obey(player, words.map(|mut words| (words.next().unwrap_or_default(), &atoms[..]))))
        }
    }

    pub unsafe fn is_seeking(object: *const Self) -> bool {
        // SAFETY: the caller's promise.
        unsafe { with(object, has_silent_work) }
    }

    pub unsafe fn set_sample_rate(object: *const Self, rate: f64) {
        let set = |player: &Player<Listener>| {
            if rate.is_finite() && rate > 0.0 {
                player.set_sample_rate(rate)
            } else {
                player.host.error("a sample rate must be above 0")
            }
        };
        // SAFETY: the caller's promise.
        unsafe { with(object, set) }
    }

    pub unsafe fn process(
        object: *const Self,
        inputs: *const *const f32,
        outputs: *const *mut f32,
        count: usize,
    ) -> bool {
        // SAFETY: the caller's promise. Cells may share memory, and those of the inputs are only read.
        unsafe {
            let buffers = |buffers: *const *const f32, ports: usize| -> SmallVec<[&[Cell<f32>]; 32]> {
                (0..ports).map(|port| std::slice::from_raw_parts((*buffers.add(port)).cast(), count)).collect()
            };
            with(object, |player| {
                let (inputs, outputs) = (
                    buffers(inputs, player.program().signal_inputs()),
                    buffers(outputs.cast(), player.program().signal_outputs()),
                );
                let audio = Audio::Single(Channels { inputs: &inputs, outputs: &outputs });
                ntcc_host::without_denormals(|| player.perform(audio, count)) || wants_attention(player)
            })
        }
    }

    pub unsafe fn flush(object: *const Self) {
        let flush = |player: &Player<Listener>| {
            player.flush();
            attend(player);
        };
        // SAFETY: the caller's promise.
        unsafe { with(object, flush) }
    }
}
