//! `update`, `watch`, `autosave` and `feed`, and the clock that looks after them and after a `seek`.

use std::time::Duration;

use ntcc_host::Request;
use ntcc_runtime::Host;

use crate::object::{Instance, Object, with_instance};
use crate::{abi, loader};

/// Pd's own time, so that a period is as exact as a `[metro]`.
fn now() -> Duration {
    Duration::try_from_secs_f64(abi::milliseconds() / 1000.0).unwrap_or_default()
}

/// As [`loader::reload`], but a little later if the old model would lose outputs or could not release its notes.
///
/// # Safety
/// `object` must be live, and `instance` its instance.
pub unsafe fn reload(object: *mut Object, instance @ Instance { player, .. }: &Instance, goes_on: bool) {
    let put_off = &player.host.owner.put_off;
    // SAFETY: the caller's promise.
    unsafe {
        if player.has_more_to_send() && (goes_on || player.has_notes_on()) {
            put_off.set(Some(goes_on && put_off.get() != Some(false)));
            abi::clock_delay((*object).attention, 0.0);
        } else {
            loader::reload(object, instance, goes_on)
        }
    }
}

/// # Safety
/// `object` must be live, and `instance` its instance.
pub unsafe fn obey(object: *mut Object, instance: &Instance, request: Request) {
    let (player, owner, canvas) = (&instance.player, &instance.player.host.owner, instance.player.host.canvas);
    match request {
        // SAFETY: the caller's promise.
        Request::Update => return unsafe { reload(object, instance, true) },
        Request::Watch(is_on) => {
            let path = instance.file.as_ref().filter(|_| is_on).map(|file| loader::find(canvas, file)).transpose();
            path.and_then(|path| owner.steward.watch(instance.model, path, &player.arguments()))
                .unwrap_or_else(|reason| player.host.error(&reason.to_string()));
        }
        Request::Autosave(order) => {
            ntcc_host::finish_saves_at_exit();
            owner.steward.autosave(player, order.map(|(file, period)| (canvas.beside(&file), period)), now());
        }
        Request::Feed(file, channels) => {
            owner.steward.feed(player, canvas.find(&file).unwrap_or_else(|| canvas.beside(&file)), channels)
        }
    }
    if !owner.was_freed() {
        // SAFETY: no message has deleted the object.
        unsafe { abi::clock_delay((*object).attention, 0.0) }
    }
}

pub unsafe extern "C" fn attend(object: *mut Object) {
    let method = |instance @ Instance { model, player, .. }: &Instance| {
        // What the last block of audio has to say belongs to the model that is about to be replaced.
        player.flush();
        let owner = &player.host.owner;
        if !player.host.is_deleted() {
            owner.steward.go_on_in_silence(player);
        }
        if owner.was_freed() {
            return;
        }
        if player.host.is_deleted() {
            // SAFETY: the object lives, though its outputs have given it another instance.
            return unsafe { abi::clock_delay((*object).attention, 0.0) };
        }
        let saved = owner.steward.take_update(model, player.program().fingerprint, |is_error, line| {
            loader::print(object.cast(), is_error, line)
        });
        let next = owner.steward.attend(player, now());
        // SAFETY: the object lives, with this instance, and nothing here sends a message to the patch.
        unsafe {
            next.inspect(|next| abi::clock_delay((*object).attention, next.as_secs_f64() * 1000.0));
            match (owner.put_off.take(), saved) {
                (goes_on, Some(saved)) => loader::replace(object, instance, saved, goes_on.unwrap_or(true)),
                (Some(goes_on), None) => loader::reload(object, instance, goes_on),
                (None, None) => {}
            }
        }
    };
    // SAFETY: the clock is freed with the object.
    unsafe { with_instance(object, method) }
}
